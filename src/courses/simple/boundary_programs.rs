//! Templates of programs that test a side condition at its boundary.

pub const BOUNDARY_PROGRAMS: &[&str] = &[
    "decl var x begin while true do begin x := 0; while x < «1¦2» do begin x := x + 1 end end end.",
    "decl var x begin x := (-9223372036854775807 - «0¦1») «/¦*¦+» -1; x := -x end.",
    "decl var x begin x := 0; while «true¦x < 2» do begin x := x + 1 end end.",
    "decl var x; var a[2]; const c = 1 begin x := «u¦a¦x¦c¦x[1]¦u[1]¦a[1]¦u.length¦x.length» \
     end.",
    "decl var x; var a[2]; const c = 1 begin «u¦a¦c¦x[1]¦u[1]¦a[0]¦a[3]» := 1 end.",
];
