//! KAL's big-step rules, as they stand on paper. `semantics/` has a function for each.
//!
//! The names are those of the report's Appendix A. A function may assign to a global, so here
//! every expression passes the store on.

use super::tree::{Operator, Primitive, Routine, Shape};

const A1: &str = "⟨a_1, env, sto⟩ → ⟨v_1, sto′⟩";
const A2: &str = "⟨a_2, env, sto′⟩ → ⟨v_2, sto″⟩";
const E1: &str = "⟨e_1, env, sto⟩ → ⟨v_1, sto′⟩";
const E2: &str = "⟨e_2, env, sto′⟩ → ⟨v_2, sto″⟩";
const B1: &str = "⟨b_1, env, sto⟩ → ⟨v_1, sto′⟩";
const B2: &str = "⟨b_2, env, sto′⟩ → ⟨v_2, sto″⟩";
const E: &str = "⟨e, env, sto⟩ → ⟨v, sto′⟩";
const TRUE: &str = "⟨b, env, sto⟩ → ⟨true, sto′⟩";
const FALSE: &str = "⟨b, env, sto⟩ → ⟨false, sto′⟩";
const FITS: &str = "v fits its type";
const ARGUMENTS: &str = "⟨e_i, env, sto_i⟩ → ⟨v_i, sto_{i+1}⟩ for each e_i of APS";
const CALLEE: &str = "env′ is the globals with FPS; in sto′ each value has a new location";
const FREED: &str = "sto‴ = sto″ without those locations";
const BUDGET: &str = "fuel remains, and fewer than 10000 calls are open";

macro_rules! run {
    ($commands:literal) => {
        concat!("procedure Run() { ", $commands, " }")
    };
}

crate::derivation::rules! {
    "Arithmetic expressions" {
        Add "ADD": [A1, A2] => "⟨a_1 `+` a_2, env, sto⟩ → ⟨v, sto″⟩", where ["v = v_1 + v_2", FITS];
        "Operators have no precedence, so a chain of them goes from left to right.",
        Program(run!("WriteInt(1 + 2 * 3);"));

        Subtract "SUBTRACT": [A1, A2] => "⟨a_1 `-` a_2, env, sto⟩ → ⟨v, sto″⟩", where ["v = v_1 − v_2", FITS];
        "Both operands are ints, or both are floats.",
        Program(run!("WriteFloat(2.5 - 1.0);"));

        Multiply "MULTIPLY": [A1, A2] => "⟨a_1 `*` a_2, env, sto⟩ → ⟨v, sto″⟩", where ["v = v_1 · v_2", FITS];
        "The right operand sees whatever the left one has changed.",
        Program(run!("WriteInt(6 * 7);"));

        Divide "DIVIDE": [A1, A2] => "⟨a_1 `/` a_2, env, sto⟩ → ⟨v, sto″⟩", where ["v_2 ≠ 0", "v = v_1 / v_2, and trunc of that for ints", FITS];
        "No rule divides by zero, even for floats.",
        Program(run!("WriteInt(7 / 2);"));

        Modulo "MODULO": [A1, A2] => "⟨a_1 `%` a_2, env, sto⟩ → ⟨v, sto″⟩", where ["v_2 ≠ 0", "v = v_1 − trunc(v_1 / v_2) · v_2"];
        "The remainder takes the sign of the dividend.",
        Program(run!("WriteInt(-7 % 2);"));

        Negate "NEGATE": [A1] => "⟨`-`a_1, env, sto⟩ → ⟨v, sto′⟩", where ["v = −v_1", FITS];
        "The report has the primitive for this, and no rule.",
        Program(run!("WriteInt(-5);"));

        Parenthesis "PARENTHESIS": [E] => "⟨`(`e`)`, env, sto⟩ → ⟨v, sto′⟩";
        "It serves for every type.",
        Program(run!("WriteInt(1 + (2 * 3));"));

        Numeral "NUMERAL": [] => "⟨n, env, sto⟩ → ⟨v, sto⟩", where ["v is the int or float that n spells"];
        "A numeral with a point is a float.",
        Program(run!("WriteInt(42);"));

        Literal "LITERAL": [] => "⟨k, env, sto⟩ → ⟨v, sto⟩", where ["v is the char or bool that k spells"];
        "This does for the other two types what NUMERAL does for numbers.",
        Program(run!("WriteBool(true);"));

        Variable "VARIABLE": [] => "⟨x, env, sto⟩ → ⟨v, sto⟩", where ["env(x) = l", "v = sto(l)"];
        "Every variable has a value, from its declaration on.",
        Program(run!("int x; WriteInt(x);"));

        Constant "CONSTANT": [] => "⟨c, env, sto⟩ → ⟨v, sto⟩", where ["env(c) = l", "v = sto(l)"];
        "A constant has a location too, which no rule assigns to.",
        Program("constant int c = 3; procedure Run() { WriteInt(c); }");

        Array "ARRAY": [A1] => "⟨r`[`a_1`]`, env, sto⟩ → ⟨v, sto′⟩", where ["env(r) = (l_0, …, l_{n−1})", "0 ≤ v_1 < n", "v = sto′(l_i), for i = v_1"];
        "Indexes count from 0.",
        Program(run!("array int r[2]; WriteInt(r[1]);"));
    }

    "Boolean expressions" {
        EqualsTrue "EQUALS-TRUE": [E1, E2] => "⟨e_1 `==` e_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 = v_2"];
        "Any two values of one type can be compared, but not two arrays.",
        Program(run!("WriteBool(1 == 1);"));

        EqualsFalse "EQUALS-FALSE": [E1, E2] => "⟨e_1 `==` e_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 ≠ v_2"];
        "For each comparison, the values decide which of its two rules applies.",
        Program(run!("WriteBool(1 == 2);"));

        NotEqualsTrue "NOTEQUALS-TRUE": [E1, E2] => "⟨e_1 `!=` e_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 ≠ v_2"];
        "Its condition is that of EQUALS-FALSE.",
        Program(run!("WriteBool(1 != 2);"));

        NotEqualsFalse "NOTEQUALS-FALSE": [E1, E2] => "⟨e_1 `!=` e_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 = v_2"];
        "Negative zero equals zero.",
        Program(run!("WriteBool(1 != 1);"));

        GreaterThanTrue "GREATERTHAN-TRUE": [A1, A2] => "⟨a_1 `>` a_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 > v_2"];
        "Ints, floats and chars are ordered, and bools are not.",
        Program(run!("WriteBool(2 > 1);"));

        GreaterThanFalse "GREATERTHAN-FALSE": [A1, A2] => "⟨a_1 `>` a_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 ≤ v_2"];
        "No float is NaN, so one of the two rules always applies.",
        Program(run!("WriteBool(1 > 1);"));

        GreaterThanEqualsTrue "GREATERTHANEQUALS-TRUE": [A1, A2] => "⟨a_1 `>=` a_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 ≥ v_2"];
        "It holds for equal values too.",
        Program(run!("WriteBool(1 >= 1);"));

        GreaterThanEqualsFalse "GREATERTHANEQUALS-FALSE": [A1, A2] => "⟨a_1 `>=` a_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 < v_2"];
        "Its condition is that of LESSTHAN-TRUE.",
        Program(run!("WriteBool(1 >= 2);"));

        LessThanTrue "LESSTHAN-TRUE": [A1, A2] => "⟨a_1 `<` a_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 < v_2"];
        "Chars are ordered by their codes.",
        Program(run!("WriteBool(1 < 2);"));

        LessThanFalse "LESSTHAN-FALSE": [A1, A2] => "⟨a_1 `<` a_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 ≥ v_2"];
        "No value is less than itself.",
        Program(run!("WriteBool(1 < 1);"));

        LessThanEqualsTrue "LESSTHANEQUALS-TRUE": [A1, A2] => "⟨a_1 `<=` a_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 ≤ v_2"];
        "It holds wherever GREATERTHAN-FALSE would.",
        Program(run!("WriteBool(1 <= 1);"));

        LessThanEqualsFalse "LESSTHANEQUALS-FALSE": [A1, A2] => "⟨a_1 `<=` a_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 > v_2"];
        "Its condition is that of GREATERTHAN-TRUE.",
        Program(run!("WriteBool(2 <= 1);"));

        NotTrue "NOT-TRUE": [TRUE] => "⟨`!`b, env, sto⟩ → ⟨false, sto′⟩";
        "The rule is named for its premise.",
        Program(run!("WriteBool(!true);"));

        NotFalse "NOT-FALSE": [FALSE] => "⟨`!`b, env, sto⟩ → ⟨true, sto′⟩";
        "It applies to the single expression after it.",
        Program(run!("WriteBool(!false);"));

        AndTrue "AND-TRUE": [B1, B2] => "⟨b_1 `&&` b_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 and v_2 are true"];
        "Comparisons on its right need parentheses.",
        Program(run!("WriteBool(true && (1 < 2));"));

        AndFalse "AND-FALSE": [B1, B2] => "⟨b_1 `&&` b_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 or v_2 is false"];
        "Both sides are evaluated, so the first cannot guard the second.",
        Program(run!("WriteBool(false && true);"));

        OrTrue "OR-TRUE": [B1, B2] => "⟨b_1 `||` b_2, env, sto⟩ → ⟨true, sto″⟩", where ["v_1 or v_2 is true"];
        "Both sides are evaluated, even if the first is true.",
        Program(run!("WriteBool(true || false);"));

        OrFalse "OR-FALSE": [B1, B2] => "⟨b_1 `||` b_2, env, sto⟩ → ⟨false, sto″⟩", where ["v_1 and v_2 are false"];
        "It has the same precedence as every other operator.",
        Program(run!("WriteBool(false || false);"));
    }

    "Commands" {
        VarAss "VAR-ASS": [E] => "⟨x `=` e`;`, env, sto⟩ → sto′[l ↦ v]", where ["env(x) = l"];
        "The value is copied, so two variables never alias.",
        Program(run!("int x; x = 1;"));

        ArrayAss "ARRAY-ASS": [A1, E2] => "⟨r`[`a_1`] =` e_2`;`, env, sto⟩ → sto″[l_i ↦ v_2]", where ["env(r) = (l_0, …, l_{n−1})", "0 ≤ i = v_1 < n"];
        "The index is evaluated first, and tested last.",
        Program(run!("array int r[2]; r[0] = 1;"));

        IfTrue "IF-TRUE": [TRUE, "⟨C, env, sto′⟩ → sto″"] => "⟨`if (`b`)` C, env, sto⟩ → sto″";
        "If C returns, so does the whole command.",
        Program(run!("if (true) { WriteInt(1); }"));

        IfFalse "IF-FALSE": [FALSE] => "⟨`if (`b`)` C, env, sto⟩ → sto′";
        "Only the condition can have changed the store.",
        Program(run!("if (false) { WriteInt(1); }"));

        IfElseTrue "IF-ELSE-TRUE": [TRUE, "⟨C_1, env, sto′⟩ → sto″"] => "⟨`if (`b`)` C_1 `else` C_2, env, sto⟩ → sto″";
        "What the first block declares is freed before the command ends.",
        Program(run!("if (true) { WriteInt(1); } else { WriteInt(2); }"));

        IfElseFalse "IF-ELSE-FALSE": [FALSE, "⟨C_2, env, sto′⟩ → sto″"] => "⟨`if (`b`)` C_1 `else` C_2, env, sto⟩ → sto″";
        "The two blocks may declare the same names.",
        Program(run!("if (false) { WriteInt(1); } else { WriteInt(2); }"));

        WhileTrue "WHILE-TRUE": [TRUE, "⟨C, env, sto′⟩ → sto″", "⟨`while (`b`)` C, env, sto″⟩ → sto‴"] => "⟨`while (`b`)` C, env, sto⟩ → sto‴", where ["fuel remains"];
        "If C returns, so does the loop, and there is no last premise.",
        Program(run!("int i; while (i < 2) { i = i + 1; }"));

        WhileFalse "WHILE-FALSE": [FALSE] => "⟨`while (`b`)` C, env, sto⟩ → sto′";
        "A loop that does not return ends here.",
        Program(run!("while (false) { WriteInt(1); }"));

        Sequence "SEQUENCE": ["⟨S_i, env_i, sto_i⟩ → ⟨env_{i+1}, sto_{i+1}⟩ for i = 1, …, n"] => "⟨`{` S_1 … S_n `}`, env_1, sto_1⟩ → sto′",
        where ["sto′ = sto_{n+1} without the locations that the block declares"];
        "A declaration extends the environment for the rest of its block. The first command that returns ends the block, with its value.",
        Program(run!("int x; x = 1;"));

        Return "RETURN": [E] => "⟨`return` e`;`, env, sto⟩ → ⟨return v, sto′⟩";
        "In a procedure there is no expression, and no premise.",
        Program(run!("return; WriteInt(1);"));
    }

    "Calls" {
        CallVProc "CALL-V-PROC": [ARGUMENTS, "⟨C, env′, sto′⟩ → sto″"] => "⟨p`(`APS`)`, env, sto_1⟩ → sto‴",
        where ["env(p) = (C, FPS), and FPS has no array", CALLEE, FREED, BUDGET];
        "No name hides another, so every routine can run among all the globals.",
        Program("procedure P(int n) { WriteInt(n); } procedure Run() { P(1); }");

        CallVFunc "CALL-V-FUNC": [ARGUMENTS, "⟨C, env′, sto′⟩ → ⟨return v, sto″⟩"] => "⟨f`(`APS`)`, env, sto_1⟩ → ⟨v, sto‴⟩",
        where ["env(f) = (C, FPS), and FPS has no array", CALLEE, FREED, BUDGET];
        "As a command, its value is dropped.",
        Program("function int F(int n) { return n + 1; } procedure Run() { WriteInt(F(1)); }");

        CallRProc "CALL-R-PROC": [ARGUMENTS, "⟨C, env′, sto′⟩ → sto″"] => "⟨p`(`APS`)`, env, sto_1⟩ → sto‴",
        where ["env(p) = (C, FPS), and FPS has an array", CALLEE, FREED, BUDGET];
        "For an argument r[], the parameter is bound to r's own locations.",
        Program("array int r[1]; procedure P(array int s[]) { s[0] = 1; } procedure Run() { P(r[]); }");

        CallRFunc "CALL-R-FUNC": [ARGUMENTS, "⟨C, env′, sto′⟩ → ⟨return v, sto″⟩"] => "⟨f`(`APS`)`, env, sto_1⟩ → ⟨v, sto‴⟩",
        where ["env(f) = (C, FPS), and FPS has an array", CALLEE, FREED, BUDGET];
        "An array cannot be a result, but a function may fill one.",
        Program("array int r[1]; function int F(array int s[]) { return s[0]; } procedure Run() { WriteInt(F(r[])); }");

        Write "WRITE": [E] => "⟨`WriteInt(`e`)`, env, sto⟩ → sto′", where ["v is written"];
        "It is the same for WriteFloat, WriteChar and WriteBool. None ends the line.",
        Program(run!("WriteFloat(0.1 + 0.2);"));

        Read "READ": [] => "⟨`ReadInt()`, env, sto⟩ → ⟨v, sto⟩", where ["v is read"];
        "It is the same for ReadFloat, ReadChar and ReadBool. All but ReadChar pass over white space first.",
        Program(run!("WriteInt(ReadInt());"));

        Convert "CONVERT": [E1] => "⟨`ToInt(`e_1`)`, env, sto⟩ → ⟨v, sto′⟩", where ["v is the number or the code of v_1", FITS];
        "It is the same for ToFloat and ToChar. A float is rounded toward zero, and true is 1.",
        Program(run!("WriteInt(ToInt(2.9));"));

        SizeOf "SIZE-OF": [] => "⟨`SizeOf(`r`[])`, env, sto⟩ → ⟨n, sto⟩", where ["env(r) = (l_0, …, l_{n−1})"];
        "This is how a routine learns the length of its parameter.",
        Program(run!("array bool r[3]; WriteInt(SizeOf(r[]));"));
    }

    "Declarations and programs" {
        VarDecl "VAR-DECL": [] => "⟨T x`;`, env, sto⟩ → ⟨env[x ↦ l], sto[l ↦ v]⟩", where ["l = next", "v is the zero of T"];
        "In a loop, the variable starts afresh on each lap.",
        Program(run!("float x;"));

        ConstDecl "CONST-DECL": [] => "⟨`constant` T c `=` k`;`, env, sto⟩ → ⟨env[c ↦ l], sto[l ↦ v]⟩", where ["l = next", "v is the value that k spells"];
        "Constants are global, and their values are literals.",
        Program("constant int c = 3; procedure Run() { WriteInt(c); }");

        ArrayDecl "ARRAY-DECL": [] => "⟨`array` T r`[`n`];`, env, sto⟩ → ⟨env[r ↦ (l_0, …, l_{n−1})], sto[l_i ↦ v_i]⟩", where ["each l_i = next", "each v_i is the zero of T"];
        "An array that is declared with a string holds that string's characters instead.",
        Program(run!("array char r[] = \"hi\";"));

        ProcDecl "PROC-DECL": [] => "⟨`procedure` p`(`FPS`)` C, env, sto⟩ → ⟨env[p ↦ (C, FPS)], sto⟩";
        "A forward declaration has no body, and changes nothing.",
        Program(run!("return;"));

        FuncDecl "FUNC-DECL": [] => "⟨`function` T f`(`FPS`)` C, env, sto⟩ → ⟨env[f ↦ (C, FPS)], sto⟩";
        "Nothing is called until every declaration has been elaborated.",
        Program("function int F() { return 1; } procedure Run() { WriteInt(F()); }");

        Program "PROGRAM": ["⟨D_i, env_i, sto_i⟩ → ⟨env_{i+1}, sto_{i+1}⟩ for i = 1, …, n", "⟨`Run()`, env_{n+1}, sto_{n+1}⟩ → sto"] => "⟨D_1 … D_n, env_1, sto_1⟩ → sto",
        where ["env_1 holds the primitives, and the globals are env_{n+1}"];
        "The declarations of a library come first, under their qualified names.",
        Program("import StdIO; procedure Run() { StdIO.PrintInt(1); }");
    }
}

impl Rule {
    /// For a comparison, the first of its two.
    pub fn of(op: Operator) -> Self {
        match op {
            Operator::Add => Self::Add,
            Operator::Subtract => Self::Subtract,
            Operator::Multiply => Self::Multiply,
            Operator::Divide => Self::Divide,
            Operator::Modulo => Self::Modulo,
            Operator::Equals => Self::EqualsTrue,
            Operator::NotEquals => Self::NotEqualsTrue,
            Operator::Greater => Self::GreaterThanTrue,
            Operator::AtLeast => Self::GreaterThanEqualsTrue,
            Operator::Less => Self::LessThanTrue,
            Operator::AtMost => Self::LessThanEqualsTrue,
            Operator::And => Self::AndTrue,
            Operator::Or => Self::OrTrue,
        }
    }

    pub fn of_call(routine: &Routine) -> Self {
        match (
            routine.formals.iter().any(|(shape, _)| matches!(shape, Shape::Array(_))),
            routine.result,
        ) {
            (false, None) => Self::CallVProc,
            (false, Some(_)) => Self::CallVFunc,
            (true, None) => Self::CallRProc,
            (true, Some(_)) => Self::CallRFunc,
        }
    }

    pub fn of_primitive(primitive: Primitive) -> Self {
        match primitive {
            Primitive::Write(_) => Self::Write,
            Primitive::Read(_) => Self::Read,
            Primitive::Convert(_) => Self::Convert,
            Primitive::SizeOf => Self::SizeOf,
        }
    }
}
