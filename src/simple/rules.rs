//! Simple's valuation clauses, as they stand on paper. `semantics/` has a function for each.
//!
//! Each is written as its successful case. Wherever a premise gives an error, or a condition
//! fails, the clause gives an error too.

const N1: &str = "E⟦E_1⟧ e s = n_1";
const N2: &str = "E⟦E_2⟧ e s = n_2";
const TEST: &str = "B⟦B⟧ e s = t";
const FITS: &str = "it fits in 64 bits";
const ARRAY: &str = "e(I) = Array(a)";

crate::derivation::rules! {
    "Programs and blocks" {
        Program "program": ["K⟦K⟧ emptyenv s = p"] => "P⟦K`.`⟧ s = p";
        "A program starts with no names. Its poststore p is Ok(s) or Err(s), with the store as it then stands.",
        Program("begin skip end.");

        DeclBlock "decl-block": ["D⟦D⟧ e s = (e′, Ok(s′))", "C⟦C⟧ e′ s′ = Ok(s″)"] => "K⟦`decl` D `begin` C `end`⟧ e s = deallocate-locns l s″",
        where ["l = mark-locn s"];
        "The store is a stack: a block frees all that it has allocated.",
        Program("decl var x begin x := 1 end.");

        PlainBlock "plain-block": ["C⟦C⟧ e s = p"] => "K⟦`begin` C `end`⟧ e s = p";
        "Without declarations a block only groups commands.",
        Program("begin skip; skip end.");
    }

    "Declarations" {
        DeclSeq "decl-seq": ["D⟦D_i⟧ e_i s_i = (e_{i+1}, Ok(s_{i+1})) for i = 1, …, n"] => "D⟦D_1`;` …`;` D_n⟧ e_1 s_1 = (e_{n+1}, Ok(s_{n+1}))";
        "A later declaration hides an earlier one of the same name.",
        Program("decl var x; var y begin skip end.");

        DeclConst "decl-const": [] => "D⟦`const` I `=` N⟧ e s = (e[I ↦ Constant(N)], Ok(s))";
        "A constant lives in the environment, and takes no location.",
        Program("decl const n = 3 begin skip end.");

        DeclVar "decl-var": [] => "D⟦`var` I⟧ e s = (e[I ↦ Location(l)], Ok(s′))", where ["(l, Ok(s′)) = allocate-locn s"];
        "The new location holds nothing until it is assigned.",
        Program("decl var x begin skip end.");

        DeclArray "decl-array": [] => "D⟦`var` I`[`N`]`⟧ e s = (e[I ↦ Array(a)], Ok(s′))", where ["N > 0", "(a, Ok(s′)) = get-storage 1 (empty-array N) s"];
        "An array maps each index from 1 to N to a location of its own.",
        Program("decl var a[3] begin skip end.");
    }

    "Commands" {
        Seq "seq": ["C⟦C_i⟧ e s_i = Ok(s_{i+1}) for i = 1, …, n"] => "C⟦C_1`;` …`;` C_n⟧ e s_1 = Ok(s_{n+1})";
        "The first error ends the sequence.",
        Program("decl var x begin x := 1; x := x + 1 end.");

        While "while": [TEST, "K⟦K⟧ e s = Ok(s′) if t"] => "C⟦`while` B `do` K⟧ e s = f s", where ["f s = f s′ if t, and otherwise Ok(s)", "f is the least such function", "fuel remains after K"];
        "A loop is a fixed point. Each lap of a trace is one unfolding of f.",
        Program("decl var x begin x := 0; while x < 2 do begin x := x + 1 end end.");

        If "if": [TEST] => "C⟦`if` B `then` K⟧ e s = p", where ["p = K⟦K⟧ e s if t, and otherwise Ok(s)"];
        "The block's meaning is taken only if the condition holds.",
        Program("begin if true then begin skip end end.");

        IfElse "if-else": [TEST] => "C⟦`if` B `then` K_1 `else` K_2⟧ e s = p", where ["p = K⟦K_1⟧ e s if t, and otherwise K⟦K_2⟧ e s"];
        "An error in the block that is not taken does no harm.",
        Program("begin if false then begin skip end else begin skip end end.");

        Assign "assign": ["E⟦E⟧ e s = n"] => "C⟦I `:=` E⟧ e s = update l n s", where ["e(I) = Location(l)"];
        "The name is looked up before the expression is evaluated.",
        Program("decl var x begin x := 1 end.");

        AssignElement "assign-element": [N1, N2] => "C⟦I`[`E_1`] :=` E_2⟧ e s = update l n_2 s", where [ARRAY, "l = access-array n_1 a"];
        "The index is tested before the right side is evaluated.",
        Program("decl var a[2] begin a[1] := 5 end.");

        Block "block": ["K⟦K⟧ e s = p"] => "C⟦K⟧ e s = p";
        "A block may stand wherever a command may.",
        Program("begin begin skip end end.");

        Skip "skip": [] => "C⟦`skip`⟧ e s = Ok(s)";
        "It changes nothing.",
        Program("begin skip end.");
    }

    "Expressions" {
        Plus "plus": [N1, N2] => "E⟦E_1 `+` E_2⟧ e s = n_1 + n_2", where [FITS];
        "No expression changes the store.",
        Program("decl var x begin x := 1 + 2 end.");

        Minus "minus": [N1, N2] => "E⟦E_1 `-` E_2⟧ e s = n_1 − n_2", where [FITS];
        "A chain of subtractions groups to the left.",
        Program("decl var x begin x := 10 - 3 end.");

        Times "times": [N1, N2] => "E⟦E_1 `*` E_2⟧ e s = n_1 · n_2", where [FITS];
        "Both operands are evaluated, even if the first is zero.",
        Program("decl var x begin x := 6 * 7 end.");

        Divide "divide": [N1, N2] => "E⟦E_1 `/` E_2⟧ e s = trunc(n_1 / n_2)", where ["n_2 ≠ 0", FITS];
        "The quotient is rounded toward zero.",
        Program("decl var x begin x := -7 / 2 end.");

        Modulo "modulo": [N1, N2] => "E⟦E_1 `%` E_2⟧ e s = n_1 − trunc(n_1 / n_2) · n_2", where ["n_2 ≠ 0"];
        "The remainder takes the sign of the dividend.",
        Program("decl var x begin x := -7 % 2 end.");

        Negate "negate": ["E⟦E⟧ e s = n"] => "E⟦`-`E⟧ e s = −n", where [FITS];
        "The sign binds more tightly than any binary operator.",
        Program("decl var x begin x := -5 end.");

        Name "name": [] => "E⟦I⟧ e s = n", where ["e(I) = Constant(n), or e(I) = Location(l) and n = access l s"];
        "An array is no number, and a variable that was never assigned has none.",
        Program("decl const n = 3; var x begin x := n end.");

        Element "element": ["E⟦E⟧ e s = n"] => "E⟦I`[`E`]`⟧ e s = access l s", where [ARRAY, "l = access-array n a"];
        "Indexes count from 1.",
        Program("decl var a[2] begin a[1] := 5; a[2] := a[1] end.");

        Numeral "numeral": [] => "E⟦N⟧ e s = n", where ["n is the number that N spells"];
        "A numeral means the same in every environment and store.",
        Program("decl var x begin x := 42 end.");

        Length "length": [] => "E⟦I`.length`⟧ e s = length-array a", where [ARRAY];
        "The length is part of what the name denotes, so the store is not read.",
        Program("decl var a[4]; var n begin n := a.length end.");
    }

    "Boolean expressions" {
        Equal "equal": [N1, N2] => "B⟦E_1 `=` E_2⟧ e s = (n_1 = n_2)";
        "Only numbers are compared.",
        Program("begin if 1 = 1 then begin skip end end.");

        Unequal "unequal": [N1, N2] => "B⟦E_1 `!=` E_2⟧ e s = (n_1 ≠ n_2)";
        "It is the opposite of equal.",
        Program("begin if 1 != 2 then begin skip end end.");

        Less "less": [N1, N2] => "B⟦E_1 `<` E_2⟧ e s = (n_1 < n_2)";
        "Comparisons do not chain.",
        Program("begin if 1 < 2 then begin skip end end.");

        LessEqual "less-equal": [N1, N2] => "B⟦E_1 `<=` E_2⟧ e s = (n_1 ≤ n_2)";
        "It is the opposite of greater.",
        Program("begin if 2 <= 2 then begin skip end end.");

        Greater "greater": [N1, N2] => "B⟦E_1 `>` E_2⟧ e s = (n_1 > n_2)";
        "The left operand still goes first, which tells only if both are errors.",
        Program("begin if 2 > 1 then begin skip end end.");

        GreaterEqual "greater-equal": [N1, N2] => "B⟦E_1 `>=` E_2⟧ e s = (n_1 ≥ n_2)";
        "It is the opposite of less.",
        Program("begin if 2 >= 2 then begin skip end end.");

        Not "not": [TEST] => "B⟦`not` B⟧ e s = ¬t";
        "It binds more tightly than and, and less tightly than a comparison.",
        Program("begin if not false then begin skip end end.");

        And "and": ["B⟦B_1⟧ e s = t"] => "B⟦B_1 `and` B_2⟧ e s = t′", where ["t′ = B⟦B_2⟧ e s if t, and otherwise false"];
        "It short-circuits, so the first side can guard the second.",
        Program("begin if false and 1 / 0 = 1 then begin skip end end.");

        Or "or": ["B⟦B_1⟧ e s = t_1", "B⟦B_2⟧ e s = t_2"] => "B⟦B_1 `or` B_2⟧ e s = (t_1 or t_2)";
        "It does not short-circuit: an error on either side is the result.",
        Program("begin if true or false then begin skip end end.");

        True "true": [] => "B⟦`true`⟧ e s = true";
        "A truth value can be tested, but not stored.",
        Program("begin if true then begin skip end end.");

        False "false": [] => "B⟦`false`⟧ e s = false";
        "A loop with this condition never runs its block.",
        Program("begin while false do begin skip end end.");
    }
}
