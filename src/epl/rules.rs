//! EPL's big-step rules, as they stand on paper. `semantics/` has a function for each.

const A1: &str = "⟨A_1, e, sto⟩ → z_1";
const A2: &str = "⟨A_2, e, sto⟩ → z_2";
const B1: &str = "⟨B_1, e, sto⟩ → t_1";
const B2: &str = "⟨B_2, e, sto⟩ → t_2";
const TRUE: &str = "⟨B, e, sto⟩ → true";
const FALSE: &str = "⟨B, e, sto⟩ → false";
const FITS: &str = "z fits in 64 bits";

crate::derivation::rules! {
    "Arithmetic expressions" {
        Lit "lit": [] => "⟨z, e, sto⟩ → z";
        "A number is its own value.",
        Program("in/out x; x := 7.");

        Const "const": [] => "⟨I, e, sto⟩ → z", where ["e(I) = z"];
        "A constant's value is in the environment, and needs no location.",
        Program("in/out x; const c = 7; x := c.");

        Var "var": [] => "⟨I, e, sto⟩ → z", where ["e(I) = l", "z = sto(l)"];
        "The environment gives a variable's location, and the store gives the value there.",
        Program("in/out x; var y; x := y.");

        Plus "plus": [A1, A2] => "⟨A_1 `+` A_2, e, sto⟩ → z", where ["z = z_1 + z_2", FITS];
        "No expression changes the store, so both operands see the same one.",
        Program("in/out x; x := 1 + 2.");

        Minus "minus": [A1, A2] => "⟨A_1 `-` A_2, e, sto⟩ → z", where ["z = z_1 − z_2", FITS];
        "A chain of subtractions groups to the left.",
        Program("in/out x; x := 10 - 3.");

        Times "times": [A1, A2] => "⟨A_1 `*` A_2, e, sto⟩ → z", where ["z = z_1 · z_2", FITS];
        "Both operands are evaluated, even if the first is zero.",
        Program("in/out x; x := 6 * 7.");

        Divide "divide": [A1, A2] => "⟨A_1 `/` A_2, e, sto⟩ → z", where ["z_2 ≠ 0", "z = trunc(z_1 / z_2)", FITS];
        "The quotient is rounded toward zero.",
        Program("in/out x; x := -7 / 2.");
    }

    "Boolean expressions" {
        Compare "compare": [A1, A2] => "⟨A_1 R A_2, e, sto⟩ → t", where ["R is one of <, ≤, >, ≥, = and ≠", "t is whether z_1 R z_2"];
        "Every condition comes down to comparisons of numbers.",
        Program("in/out x; if x < 1 then x := 1.");

        Not "not": ["⟨B, e, sto⟩ → t"] => "⟨`not` B, e, sto⟩ → ¬t";
        "It binds more tightly than and, and less tightly than a comparison.",
        Program("in/out x; if not x > 1 then x := 1.");

        And "and": [B1, B2] => "⟨B_1 `and` B_2, e, sto⟩ → t", where ["t is whether t_1 and t_2 are both true"];
        "Both sides are evaluated, so the first cannot guard the second.",
        Program("in/out x; if x >= 0 and x < 9 then x := 1.");

        Or "or": [B1, B2] => "⟨B_1 `or` B_2, e, sto⟩ → t", where ["t is whether t_1 or t_2 is true"];
        "Both sides are evaluated, even if the first is true.",
        Program("in/out x; if x = 0 or x = 9 then x := 1.");
    }

    "Commands" {
        Assign "assign": ["⟨A, e, sto⟩ → z"] => "⟨I `:=` A, e, sto⟩ → sto[l ↦ z]", where ["e(I) = l"];
        "This is the only rule that changes a variable.",
        Program("in/out x; x := 1.");

        Seq "seq": ["⟨C_i, e, sto_i⟩ → sto_{i+1} for i = 1, …, n"] => "⟨C_1`;` …`;` C_n, e, sto_1⟩ → sto_{n+1}";
        "Each command starts in the store that the one before leaves.",
        Program("in/out x; x := 1; x := x + 1.");

        IfTrue "if-true": [TRUE, "⟨C_1, e, sto⟩ → sto′"] => "⟨`if` B `then` C_1 `else` C_2, e, sto⟩ → sto′";
        "It holds without the else part too.",
        Program("in/out x; if x = 0 then x := 1 else x := 2.");

        IfFalse "if-false": [FALSE, "⟨C_2, e, sto⟩ → sto′"] => "⟨`if` B `then` C_1 `else` C_2, e, sto⟩ → sto′";
        "Without an else part there is no second premise, and the store stays as it is.",
        Program("in/out x; if x = 5 then x := 1 else x := 2.");

        WhileTrue "while-true": [TRUE, "⟨C, e, sto⟩ → sto′", "⟨`while` B `do` C, e, sto′⟩ → sto″"]
        => "⟨`while` B `do` C, e, sto⟩ → sto″", where ["fuel remains after C"];
        "The last premise is the same loop again, in the store that the body leaves.",
        Program("in/out x; while x < 2 do x := x + 1.");

        WhileFalse "while-false": [FALSE] => "⟨`while` B `do` C, e, sto⟩ → sto";
        "Every loop that ends, ends by this rule.",
        Program("in/out x; while x > 0 do x := 0.");

        Call "call": ["⟨K, e′, sto⟩ → sto′"] => "⟨I`()`, e, sto⟩ → sto′",
        where ["e(I) = (K, e′)", "fuel remains, and fewer than 10000 calls are open"];
        "The body runs in the environment of its declaration, and not the caller's. That is static scope.",
        Program("in/out x; proc P; x := 1; P().");
    }

    "Declarations, blocks and programs" {
        Constants "constants": [] => "⟨`const` I_1 `=` z_1, …, I_n `=` z_n`;`, e, sto⟩ → ⟨e[I_i ↦ z_i], sto⟩";
        "A name hides any other of the same spelling, until its block ends.",
        Program("in/out x; const a = 1, b = 2; x := a + b.");

        Variables "variables": [] => "⟨`var` I_1, …, I_n`;`, e, sto⟩ → ⟨e[I_i ↦ l_i], sto[l_i ↦ 0]⟩", where ["each l_i = next"];
        "Each activation of a block gets new locations, which start at zero.",
        Program("in/out x; var a, b; x := a + b.");

        Procedures "procedures": [] => "⟨`proc` I_1`;` K_1`;` …`;` I_n`;` K_n`;`, e, sto⟩ → ⟨e′, sto⟩", where ["e′ = e[I_i ↦ (K_i, e′)]"];
        "The new environment refers to itself, so that all the procedures can call one another.",
        Program("in/out x; proc P; Q(); proc Q; x := 1; P().");

        Block "block": ["⟨D_C D_V D_P, e, sto⟩ → ⟨e′, sto′⟩", "⟨C, e′, sto′⟩ → sto″"] => "⟨D_C D_V D_P C, e, sto⟩ → sto‴",
        where ["sto‴ = sto″ without the locations of D_V"];
        "The three parts are elaborated in order. One that is empty has no premise.",
        Program("in/out x; var y; y := 2; x := y.");

        Program "program": ["⟨K, [I_i ↦ l_i], [l_i ↦ z_i]⟩ → sto"] => "⟨`in/out` I_1, …, I_n`;` K`.`, z_1, …, z_n⟩ → sto",
        where ["the results are sto(l_1), …, sto(l_n)"];
        "A program is a function from the first values of its variables to their last.",
        Program("in/out x, y; y := x + 1.");
    }
}
