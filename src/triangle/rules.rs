//! Triangle's big-step rules, as they stand on paper. `semantics/` has a function for each.

const TRUE: &str = "⟨E, e, sto⟩ → true";
const FALSE: &str = "⟨E, e, sto⟩ → false";
const ARGUMENTS: &str = "⟨AP_i, e, sto⟩ → a_i for i = 1, …, n";
const CALLEE: &str = "e″ = e′[I ↦ e(I), FP_i ↦ a_i]";
const BUDGET: &str = "fuel remains, and fewer than 10000 calls are open";
const ELABORATE: &str = "⟨D, e, sto⟩ → ⟨e′, sto′⟩";

crate::derivation::rules! {
    "Commands" {
        Skip "skip": [] => "⟨ , e, sto⟩ → sto";
        "The empty command does nothing. It is what an else with nothing after it holds.",
        Program("if false then puteol() else");

        Assign "assign": ["⟨E, e, sto⟩ → v", "⟨V, e, sto⟩ → x"] => "⟨V `:=` E, e, sto⟩ → sto[x ↦ v]";
        "The right side goes first. A whole array or record is copied, even if parts of it are undefined.",
        Program("let var n: Integer in n := 1");

        ProcCall "proc-call": [ARGUMENTS, "⟨C, e″, sto⟩ → sto′"] => "⟨I`(`AP_1, …, AP_n`)`, e, sto⟩ → sto′",
        where ["e(I) = (FP_1, …, FP_n, C, e′)", CALLEE, BUDGET];
        "The body runs in the environment of its declaration, with itself and its parameters added.",
        Program("let proc show (n: Integer) ~ putint(n) in show(7)");

        StandardProc "standard-proc": [ARGUMENTS] => "⟨I`(`AP_1, …, AP_n`)`, e, sto⟩ → sto′",
        where ["e(I) is a standard procedure p", "sto′ = p(a_1, …, a_n, sto)"];
        "All input and output is done here. The store stands for both streams as well.",
        Program("putint(42)");

        Seq "seq": ["⟨C_i, e, sto_i⟩ → sto_{i+1} for i = 1, …, n"] => "⟨C_1`;` …`;` C_n, e, sto_1⟩ → sto_{n+1}";
        "The brackets begin and end only group, and have no rule.",
        Program("begin putint(1); puteol() end");

        LetCommand "let-command": [ELABORATE, "⟨C, e′, sto′⟩ → sto″"] => "⟨`let` D `in` C, e, sto⟩ → sto‴", where ["sto‴ = sto″ without the locations of D"];
        "A variable lives for one activation of its block.",
        Program("let const n ~ 2 in putint(n)");

        IfTrue "if-true": [TRUE, "⟨C_1, e, sto⟩ → sto′"] => "⟨`if` E `then` C_1 `else` C_2, e, sto⟩ → sto′";
        "No expression changes the store, so the branch starts in the same one.",
        Program("if true then putint(1) else putint(2)");

        IfFalse "if-false": [FALSE, "⟨C_2, e, sto⟩ → sto′"] => "⟨`if` E `then` C_1 `else` C_2, e, sto⟩ → sto′";
        "The else is never left out, so it cannot dangle.",
        Program("if false then putint(1) else putint(2)");

        WhileTrue "while-true": [TRUE, "⟨C, e, sto⟩ → sto′", "⟨`while` E `do` C, e, sto′⟩ → sto″"] => "⟨`while` E `do` C, e, sto⟩ → sto″", where ["fuel remains"];
        "The last premise is the same loop, in the store that the body leaves.",
        Program("let var b: Boolean in begin b := true; while b do b := false end");

        WhileFalse "while-false": [FALSE] => "⟨`while` E `do` C, e, sto⟩ → sto";
        "A loop ends when its condition fails.",
        Program("while false do puteol()");
    }

    "Expressions" {
        Literal "literal": [] => "⟨L, e, sto⟩ → v", where ["v is the integer or character that L spells"];
        "There are no negative literals. True and false are names.",
        Program("putint(7)");

        Read "read": ["⟨V, e, sto⟩ → x"] => "⟨V, e, sto⟩ → v", where ["v = x if x is a value, and otherwise sto(x)", "v is defined, or is an array or a record"];
        "This is the rule that an undefined variable has no derivation for.",
        Program("putint(maxint)");

        FuncCall "func-call": [ARGUMENTS, "⟨E, e″, sto⟩ → v"] => "⟨I`(`AP_1, …, AP_n`)`, e, sto⟩ → v",
        where ["e(I) = (FP_1, …, FP_n, E, e′)", CALLEE, BUDGET];
        "A function's body is an expression, so a call has no side effects.",
        Program("let func twice (n: Integer): Integer ~ n * 2 in putint(twice(4))");

        StandardFunc "standard-func": [ARGUMENTS] => "⟨I`(`AP_1, …, AP_n`)`, e, sto⟩ → v", where ["e(I) is a standard function f", "v = f(a_1, …, a_n)"];
        "These are chr, ord, eof and eol.",
        Program("put(chr(65))");

        Unary "unary": ["⟨E, e, sto⟩ → v′"] => "⟨O E, e, sto⟩ → v", where ["v = e(O)(v′)"];
        "The only unary operator is negation of a truth value.",
        Program("if \\ false then putint(1) else");

        Binary "binary": ["⟨E_1, e, sto⟩ → v_1", "⟨E_2, e, sto⟩ → v_2"] => "⟨E_1 O E_2, e, sto⟩ → v", where ["v = e(O)(v_1, v_2)"];
        "An operator is a standard function. So both operands are evaluated, and all have one precedence.",
        Program("putint(1 + 2 * 3)");

        LetExpr "let-expr": [ELABORATE, "⟨E, e′, sto′⟩ → v"] => "⟨`let` D `in` E, e, sto⟩ → v";
        "The declarations end with the expression.",
        Program("putint(let const n ~ 3 in n * n)");

        ChooseTrue "choose-true": [TRUE, "⟨E_1, e, sto⟩ → v"] => "⟨`if` E `then` E_1 `else` E_2, e, sto⟩ → v";
        "Only the chosen branch is evaluated, so this can guard an index or a divisor.",
        Program("putint(if true then 1 else 1 / 0)");

        ChooseFalse "choose-false": [FALSE, "⟨E_2, e, sto⟩ → v"] => "⟨`if` E `then` E_1 `else` E_2, e, sto⟩ → v";
        "Both branches have one type.",
        Program("putint(if false then 1 else 2)");

        Record "record": ["⟨E_i, e, sto⟩ → v_i for i = 1, …, n"] => "⟨`{`I_1 `~` E_1, …`}`, e, sto⟩ → `{`I_1 `~` v_1, …`}`";
        "The order of the fields is part of the type.",
        Program("let const r ~ {x ~ 1, y ~ 2} in putint(r.y)");

        Array "array": ["⟨E_i, e, sto⟩ → v_i for i = 0, …, n"] => "⟨`[`E_0, …, E_n`]`, e, sto⟩ → [v_0, …, v_n]";
        "An array is a value like any other.",
        Program("let const a ~ [5, 6] in putint(a[1])");
    }

    "V-names and actual parameters" {
        SimpleName "simple-name": [] => "⟨I, e, sto⟩ → x", where ["x = e(I)"];
        "A V-name identifies a value or a variable. A variable is a location and a path into what it holds.",
        Program("let var n: Integer in n := 1");

        Field "field": ["⟨V, e, sto⟩ → x"] => "⟨V`.`I, e, sto⟩ → x.I";
        "A field of a variable is a variable.",
        Program("let var r: record n: Integer end in r.n := 1");

        Index "index": ["⟨V, e, sto⟩ → x", "⟨E, e, sto⟩ → i"] => "⟨V`[`E`]`, e, sto⟩ → x[i]", where ["0 ≤ i < the length of x"];
        "Each index is tested as soon as it is known.",
        Program("let var a: array 2 of Integer in a[1] := 1");

        VarArgument "var-argument": ["⟨V, e, sto⟩ → x"] => "⟨`var` V, e, sto⟩ → x";
        "The variable itself is passed, and nothing is read. Without a keyword, an argument is an expression.",
        Program("let var n: Integer; proc zero (var m: Integer) ~ m := 0 in zero(var n)");

        RoutineArgument "routine-argument": [] => "⟨`proc` I, e, sto⟩ → e(I)";
        "A routine takes its environment along. It is the same for func.",
        Program("let proc run (proc p ()) ~ p() in run(proc puteol)");
    }

    "Declarations and types" {
        Const "const": ["⟨E, e, sto⟩ → v"] => "⟨`const` I `~` E, e, sto⟩ → ⟨e[I ↦ v], sto⟩";
        "A constant is computed each time that its block is entered.",
        Program("let const n ~ 6 * 7 in putint(n)");

        Var "var": ["⟨T, e, sto⟩ → u"] => "⟨`var` I`:` T, e, sto⟩ → ⟨e[I ↦ l], sto[l ↦ u]⟩", where ["l = next"];
        "A new variable is undefined in every part.",
        Program("let var n: Integer in n := 1");

        Routine "routine": [] => "⟨`proc` I`(`FP_1, …, FP_n`) ~` C, e, sto⟩ → ⟨e[I ↦ (FP_1, …, FP_n, C, e)], sto⟩";
        "A routine sees itself and what comes before it, but nothing later. It is the same for func.",
        Program("let proc p () ~ puteol() in p()");

        Type "type": ["⟨T, e, sto⟩ → u"] => "⟨`type` I `~` T, e, sto⟩ → ⟨e[I ↦ u], sto⟩";
        "All that a run needs of a type is its undefined value, u.",
        Program("let type Count ~ Integer; var n: Count in n := 1");

        DeclSeq "decl-seq": ["⟨D_i, e_i, sto_i⟩ → ⟨e_{i+1}, sto_{i+1}⟩ for i = 1, …, n"] => "⟨D_1`;` …`;` D_n, e_1, sto_1⟩ → ⟨e_{n+1}, sto_{n+1}⟩";
        "Each declaration sees those before it.",
        Program("let const a ~ 1; const b ~ a + 1 in putint(b)");

        TypeName "type-name": [] => "⟨I, e, sto⟩ → u", where ["u = e(I)"];
        "A trace shows the undefined value of Boolean, Integer and Char as ⊥.",
        Program("let var c: Char in c := chr(0)");

        ArrayType "array-type": ["⟨T, e, sto⟩ → u"] => "⟨`array` n `of` T, e, sto⟩ → [u, …, u]", where ["there are n elements"];
        "The length is part of the type.",
        Program("let var a: array 3 of Integer in a[0] := 1");

        RecordType "record-type": ["⟨T_i, e, sto⟩ → u_i for i = 1, …, n"] => "⟨`record` I_1`:` T_1, … `end`, e, sto⟩ → `{`I_1 `~` u_1, …`}`";
        "Two record types are the same if their fields are, in name, type and order.",
        Program("let var r: record n: Integer, c: Char end in r.n := 1");
    }
}
