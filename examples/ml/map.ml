(* Squares each element of a list. Its type is int list. *)
let rec map = fun f -> fun list ->
    match list with [] -> [] | head :: tail -> f head :: map f tail
in map (fun n -> n * n) (1 :: 2 :: 3 :: [])
