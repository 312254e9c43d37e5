//! Templates for programs that take each side condition of the rules to its boundary values.

/// In a template, `«a¦b»` stands for either `a` or `b`, and the program's input follows `¶`.
pub const BOUNDARY_PROGRAMS: &[&str] = &[
    "let proc p () ~ p(); func f (): Integer ~ f() in «p()¦putint(f())»",
    "let func f (): Boolean ~ true in while «f()¦true» do begin end",
    "put(chr(«0 - 1¦0¦255¦256»))",
    "putint(«7¦maxint» «//¦/¦+¦*» (0 «+¦-» «0¦1¦2»))",
    "let var a: array 2 of Integer in begin a[0] := 1; «a[1] := 2;¦» if «a = a¦a = [1, 2]¦[1, \
     2] \\= a» then puteol() else end",
    "let var n: Integer in begin getint(var n); putint(n); geteol() end¶«¦ \
     ¦-¦+»«32767¦32768¦x¦»«¦ x»",
    // Every premise calls a routine, so that the fuel can run out in any of them.
    "let func f (n: Integer): Integer ~ n; proc p (var k: Integer) ~ k := 0; const c ~ f(1); \
     var a: array 2 of array 1 of record n: Integer end in begin p(var a[f(c)][f(0)].n); \
     while f(a[f(1)][f(0)].n) = 0 do a[1][0].n := f(1); if f(1) «=¦<» 1 then puteol() else; \
     putint(let const d ~ f(2) in if \\ (f(d) «=¦<» 2) then f(0) else f(d)) end",
    "let var n: Integer in putint(n)",
];
