//! Templates of programs that test a side condition at its boundary.

pub const BOUNDARY_PROGRAMS: &[&str] = &[
    "in/out x; x := «-9223372036854775808¦-9223372036854775807» / -1.",
    "in/out x; proc P; [ x := x + 1; P() ]; P().",
    "in/out x; proc P; x := x + 1; while x >= 0 do P().",
];
