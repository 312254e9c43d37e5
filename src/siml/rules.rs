//! SimL's transition rules, as they stand on paper. `semantics/` has a function for each.

use super::program::{BinaryOp, Expr, ExprKind};
use super::values::Type;

const E: &str = "⟨E, e⟩ → ⟨v, e′⟩";
const E1: &str = "⟨E_1, e⟩ → ⟨v_1, e′⟩";
const E2: &str = "⟨E_2, e′⟩ → ⟨v_2, e″⟩";
const ARGUMENTS: &str = "⟨E_i, e_i⟩ → ⟨v_i, e_{i+1}⟩ for i = 1, …, n";
const CLOSURE: &str = "c = (S, (V_1, …, V_n), e′_F, e′_V) = L_F(F, e_F, e_{FG})";
const CALLEE: &str =
    "e′ = e_{n+1} with e′_F[F ↦ c], e′_V[V_i ↦ l_i] and sto[l_i ↦ v_i], each l_i = next";
const CALLER: &str = "e‴ = e″ with the e_F and e_V of e_1";
const BUDGET: &str = "fuel remains, and fewer than 10000 calls are open";
const FITS: &str = "v fits its type";
const LOCATION: &str = "l = L_V(V, e_V, e_{VG})";

crate::derivation::rules! {
    "Literals and identifiers" {
        Lit "lit": [] => "⟨C, e⟩ → ⟨v, e⟩", where ["v is the value that C spells"];
        "A literal is its own value, and changes nothing.",
        Expression("42");

        Var "var": [] => "⟨V, e⟩ → ⟨v, e⟩", where [LOCATION, "v = sto(l)"];
        "The environment gives a variable's location, and the store gives the value there.",
        Program("int x = 3; int y = x;");

        Enumerand "enumerand": [] => "⟨V, e⟩ → ⟨v, e⟩", where ["V names the enumerand v"];
        "An enumerand is a constant. It has no location.",
        Program("enum Mode { Bus, Car } Mode m = Bus;");
    }

    "Arithmetic operators" {
        Plus "plus": [E1, E2] => "⟨E_1 `+` E_2, e⟩ → ⟨v, e″⟩", where ["v = v_1 + v_2", FITS];
        "The left operand goes first, and the right one sees whatever it changed.",
        Expression("1 + 2");

        Minus "minus": [E1, E2] => "⟨E_1 `-` E_2, e⟩ → ⟨v, e″⟩", where ["v = v_1 − v_2", FITS];
        "A chain of subtractions groups to the left.",
        Expression("10 - 3");

        Mult "mult": [E1, E2] => "⟨E_1 `*` E_2, e⟩ → ⟨v, e″⟩", where ["v = v_1 · v_2", FITS];
        "Both operands are evaluated, even if the first is zero.",
        Expression("6 * 7");

        IntDiv "int-div": [E1, E2] => "⟨E_1 `/` E_2, e⟩ → ⟨v, e″⟩",
        where ["v_1 and v_2 are ints, and v_2 ≠ 0", "v = trunc(v_1 / v_2)", FITS];
        "The quotient of two ints is rounded toward zero.",
        Expression("-7 / 2");

        FloatDiv "float-div": [E1, E2] => "⟨E_1 `/` E_2, e⟩ → ⟨v, e″⟩",
        where ["v_1 and v_2 are floats, and v_2 ≠ 0", "v = v_1 / v_2", FITS];
        "No rule divides by zero, so there are no infinities.",
        Expression("7.0 / 2.0");

        Mod "mod": [E1, E2] => "⟨E_1 `%` E_2, e⟩ → ⟨v, e″⟩",
        where ["v_2 ≠ 0", "v = v_1 − trunc(v_1 / v_2) · v_2, exactly"];
        "The remainder takes the sign of the dividend, for ints and for floats.",
        Expression("-7 % 3");

        Power "power": [E1, E2] => "⟨E_1 `^` E_2, e⟩ → ⟨v, e″⟩",
        where ["v_1 ≠ 0 or v_2 ≥ 0", "v_1 ≥ 0 or v_2 is whole", "v = pow(v_1, v_2), and trunc of that for ints", FITS];
        "A power of ints is exact, and a power of floats is fdlibm's. Zero to the power zero is one.",
        Expression("2 ^ 10");

        UnMinus "un-minus": ["⟨E, e⟩ → ⟨v′, e′⟩"] => "⟨`-`E, e⟩ → ⟨v, e′⟩", where ["v = −v′", FITS];
        "The sign binds more tightly than any binary operator.",
        Expression("-5");

        Paren "paren": [E] => "⟨`(`E`)`, e⟩ → ⟨v, e′⟩";
        "Parentheses shape the tree, and do nothing else.",
        Expression("(1 + 2) * 3");
    }

    "Probabilistic operators" {
        FloatRand "float-rand": [E1, E2] => "⟨E_1 `...` E_2, e⟩ → ⟨v, e″⟩",
        where ["v_1 ≤ v_2 are floats, and v_2 − v_1 fits a float", "u is the next draw, as a fraction", "v = min(v_1 + (v_2 − v_1) · u, v_2)"];
        "One draw picks a float from the range, uniformly.",
        Expression("0.0 ... 1.0");

        IntRand "int-rand": [E1, E2] => "⟨E_1 `...` E_2, e⟩ → ⟨v, e″⟩",
        where ["v_1 ≤ v_2 are ints", "d is the next draw", "v = v_1 + trunc(d · (v_2 − v_1 + 1) / 2^{64})"];
        "One draw picks an int from the range, both ends included.",
        Expression("1 ... 6");

        MultChoice "mult-choice": ["⟨W_j, e_{j−1}⟩ → ⟨w_j, e_j⟩ for j = 1, …, n", "⟨E_i, e_n⟩ → ⟨v, e′⟩"]
        => "⟨W_1 `:` E_1 `|` … `|` W_n `:` E_n, e_0⟩ → ⟨v, e′⟩",
        where ["each w_j ≥ 0, each s_j = w_1 + … + w_j fits a float, and s_n > 0", "u is the next draw, as a fraction", "i is the least with s_i > u · s_n or s_i = s_n"];
        "Every weight is evaluated, one draw picks a pair, and only that pair's value is evaluated.",
        Expression("0.7 : 1 | 0.3 : 2");
    }

    "Relational operators" {
        Equals "equals": [E1, E2] => "⟨E_1 `==` E_2, e⟩ → ⟨v, e″⟩", where ["v = T if v_1 = v_2, else F"];
        "Two values of any one type can be compared. Floats are compared exactly.",
        Expression("1 == 1");

        NotEquals "not-equals": [E1, E2] => "⟨E_1 `!=` E_2, e⟩ → ⟨v, e″⟩", where ["v = T if v_1 ≠ v_2, else F"];
        "The opposite of [equals].",
        Expression("true != false");

        LessThan "less-than": [E1, E2] => "⟨E_1 `<` E_2, e⟩ → ⟨v, e″⟩", where ["v = T if v_1 < v_2, else F"];
        "Only numbers have an order.",
        Expression("1 < 2");

        GreaterThan "greater-than": [E1, E2] => "⟨E_1 `>` E_2, e⟩ → ⟨v, e″⟩", where ["v = T if v_1 > v_2, else F"];
        "The left operand still goes first, so this is not [less-than] with its operands swapped.",
        Expression("1 > 2");

        LessThanEquals "less-than-equals": [E1, E2] => "⟨E_1 `<=` E_2, e⟩ → ⟨v, e″⟩",
        where ["v = T if v_1 ≤ v_2, else F"];
        "Like [less-than], but equal numbers pass.",
        Expression("2 <= 2");

        GreaterThanEquals "greater-than-equals": [E1, E2] => "⟨E_1 `>=` E_2, e⟩ → ⟨v, e″⟩",
        where ["v = T if v_1 ≥ v_2, else F"];
        "Like [greater-than], but equal numbers pass.",
        Expression("2 >= 3");
    }

    "Boolean operators" {
        AndSc "and-sc": [E1] => "⟨E_1 `&&` E_2, e⟩ → ⟨F, e′⟩", where ["v_1 = F"];
        "A false left operand settles the matter. The right one has no premise, so it never runs.",
        Expression("false && 1 / 0 == 1");

        And "and": [E1, E2] => "⟨E_1 `&&` E_2, e⟩ → ⟨v_2, e″⟩", where ["v_1 = T"];
        "After a true left operand, the right one decides.",
        Expression("true && false");

        OrSc "or-sc": [E1] => "⟨E_1 `||` E_2, e⟩ → ⟨T, e′⟩", where ["v_1 = T"];
        "A true left operand settles the matter. The right one has no premise, so it never runs.",
        Expression("true || 1 / 0 == 1");

        Or "or": [E1, E2] => "⟨E_1 `||` E_2, e⟩ → ⟨v_2, e″⟩", where ["v_1 = F"];
        "After a false left operand, the right one decides.",
        Expression("false || true");

        Not "not": ["⟨E, e⟩ → ⟨v′, e′⟩"] => "⟨`!`E, e⟩ → ⟨v, e′⟩", where ["v = ¬v′"];
        "Negation swaps true and false.",
        Expression("!true");
    }

    "Built-in functions" {
        Intify "intify": ["⟨E, e⟩ → ⟨v′, e′⟩"] => "⟨`intify(`E`)`, e⟩ → ⟨v, e′⟩", where ["v = trunc(v′)", FITS];
        "A float becomes an int, rounded toward zero. The checker inserts this where an int is expected.",
        Expression("intify(2.9)");

        Floatify "floatify": ["⟨E, e⟩ → ⟨v′, e′⟩"] => "⟨`floatify(`E`)`, e⟩ → ⟨v, e′⟩",
        where ["v is the float nearest to v′"];
        "An int becomes a float. The checker inserts this where a float is expected.",
        Expression("floatify(2)");
    }

    "Function calls" {
        FcallR "fcall-R": [ARGUMENTS, "⟨S, e′⟩ → e″^R"] => "⟨F`(`E_1, …, E_n`)`, e_1⟩ → ⟨v, e‴⟩",
        where [CLOSURE, BUDGET, CALLEE, CALLER, "v = sto″(retval)"];
        "The body runs in the environments of its definition, and must end R-tagged. The call takes the tag off.",
        Program("int twice(int n) { return 2 * n; } int x = twice(4);");

        FstatR "fstat-R": [ARGUMENTS, "⟨S, e′⟩ → e″^R"] => "⟨F`(`E_1, …, E_n`);`, e_1⟩ → e‴",
        where [CLOSURE, BUDGET, CALLEE, CALLER];
        "As a statement, a call drops its value. For a built-in function, the one premise is that function's rule.",
        Program("int one() { return 1; } int f() { one(); return 2; } int x = f();");

        FstatNoR "fstat-no-R": [ARGUMENTS, "⟨S, e′⟩ → e″"] => "⟨F`(`E_1, …, E_n`);`, e_1⟩ → e‴",
        where ["F is void", CLOSURE, BUDGET, CALLEE, CALLER];
        "A void function runs to the end of its body, so there is no tag to take off.",
        Program("void rest() {} int f() { rest(); return 2; } int x = f();");
    }

    "Variable modification" {
        Assign "assign": [E] => "⟨V `=` E`;`, e⟩ → e′ with sto′[l ↦ v]", where [LOCATION];
        "Assignment changes the store. The environment still maps the name to the same location.",
        Program("int f(int n) { n = 5; return n; } int x = f(1);");

        Increment "increment": [] => "⟨`++`V`;`, e⟩ → e with sto[l ↦ v]", where [LOCATION, "v = sto(l) + 1", FITS];
        "Adds one to an int or a float. It is a statement, and has no value.",
        Program("int f(int n) { ++n; return n; } int x = f(1);");

        Decrement "decrement": [] => "⟨`--`V`;`, e⟩ → e with sto[l ↦ v]", where [LOCATION, "v = sto(l) − 1", FITS];
        "Takes one from an int or a float.",
        Program("int f(int n) { --n; return n; } int x = f(1);");
    }

    "Conditionals" {
        IfTrue "if-true": [E, "⟨S, e′⟩ → e″"] => "⟨`if (`E`)` S, e⟩ → e″", where ["v = T"];
        "The condition holds, so the body runs.",
        Program("int f(int n) { if (n < 0) n = -n; return n; } int x = f(-1);");

        IfFalse "if-false": [E] => "⟨`if (`E`)` S, e⟩ → e′", where ["v = F"];
        "The body is passed over, but whatever the condition changed stays changed.",
        Program("int f(int n) { if (n < 0) n = -n; return n; } int x = f(1);");

        IfElseTrue "if-else-true": [E, "⟨S_1, e′⟩ → e″"] => "⟨`if (`E`)` S_1 `else` S_2, e⟩ → e″", where ["v = T"];
        "The condition holds, so only the first branch runs.",
        Program("int f(bool b) { if (b) return 1; else return 0; } int x = f(true);");

        IfElseFalse "if-else-false": [E, "⟨S_2, e′⟩ → e″"] => "⟨`if (`E`)` S_1 `else` S_2, e⟩ → e″", where ["v = F"];
        "The condition fails, so only the second branch runs.",
        Program("int f(bool b) { if (b) return 1; else return 0; } int x = f(false);");
    }

    "Looping" {
        WhileTrue "while-true": [E, "⟨S, e′⟩ → e″", "⟨`while (`E`)` S, e″⟩ → e‴"] => "⟨`while (`E`)` S, e⟩ → e‴",
        where ["v = T", "fuel remains"];
        "One lap, and then the whole loop again. A loop that never ends has no derivation.",
        Program("int f(int n) { while (n > 0) --n; return n; } int x = f(2);");

        WhileFalse "while-false": [E] => "⟨`while (`E`)` S, e⟩ → e′", where ["v = F"];
        "The condition fails, and the loop is over.",
        Program("int f(int n) { while (n > 0) --n; return n; } int x = f(0);");
    }

    "Blocks and variable definitions" {
        Block "block": ["⟨S_i, e_i⟩ → e_{i+1} for i = 1, …, n"] => "⟨`{` S_1 … S_n `}`, e_1⟩ → e′",
        where ["e′ = e_{n+1} with the e_V of e_1", "e′ is R-tagged if e_{n+1} is"];
        "The statements run in turn. Their variables are then forgotten, but changes to the store stay.",
        Program("int f(int n) { { int n = 2; } return n; } int x = f(1);");

        VarStat "var-stat": [] => "⟨τ V`;`, e⟩ → e with e_V[V ↦ l]", where ["l = next"];
        "Each time it runs, the name gets a fresh location that holds no value.",
        Program("int f() { int n; n = 1; return n; } int x = f();");

        VarStatE "var-stat-E": [E] => "⟨τ V `=` E`;`, e⟩ → e′ with e_V[V ↦ l] and sto′[l ↦ v]", where ["l = next"];
        "The initialiser runs first, so it still sees any outer variable of the same name.",
        Program("int f(int n) { int n = n + 1; return n; } int x = f(1);");
    }

    "Return statements" {
        Return "return": [E] => "⟨`return` E`;`, e⟩ → e″^R", where ["e″ = e′ with sto′[retval ↦ v]"];
        "The value is left at retval, and the environment is tagged so that the rest of the body is skipped.",
        Program("int f() { return 1; } int x = f();");

        RStatement "R-statement": [] => "⟨S, e^R⟩ → e^R";
        "In a tagged environment every statement does nothing. No other rule applies there.",
        Program("int f(int n) { return n; ++n; } int x = f(1);");
    }

    "Top-level constructs" {
        Import "import": ["⟨T_i, e_i, cl_i⟩ → ⟨e_{i+1}, cl_{i+1}⟩ for i = 1, …, n"]
        => "⟨`import \"`file`\";`, e_1, cl_1⟩ → ⟨e_{n+1}, cl_{n+1}⟩",
        where ["the file holds T_1 … T_n, or n = 0 if it has been read before"];
        "A file runs in the place of its first import.",
        Program("import \"examples/commuters.model\";");

        Create "create": [] => "⟨`create` C `of` F`(`E_1, …, E_n`);`, e, cl⟩ → ⟨e, cl′⟩",
        where ["cl′ = cl :: (C, F, (E_1, …, E_n))"];
        "Nothing is made yet. The order joins the creation list, with its arguments unevaluated.",
        Program("type T { void iterate(int t) {} } create 2 of T();");

        VarDecl "var-decl": [] => "⟨`extern` τ V`;`, e, cl⟩ → ⟨e, cl⟩";
        "A declaration speaks only to the checker.",
        Program("extern int x; int x = 1;");

        FunDecl "fun-decl": [] => "⟨`extern` τ F`(`V_1, …, V_n`);`, e, cl⟩ → ⟨e, cl⟩";
        "A declaration lets a function be called above its definition, and does nothing when it runs.",
        Program("extern int f(); int x = f(); int f() { return 1; }");

        VarTop "var-top": [] => "⟨τ V`;`, e, cl⟩ → ⟨e with e_{VG}[V ↦ l], cl⟩", where ["l = next"];
        "A global gets a location that holds no value.",
        Program("int x;");

        VarTopE "var-top-E": [E] => "⟨τ V `=` E`;`, e, cl⟩ → ⟨e″, cl⟩",
        where ["l = next", "e″ = e′ with e_{VG}[V ↦ l] and sto′[l ↦ v]"];
        "A global gets a location, and its first value.",
        Program("int x = 1;");

        FunTop "fun-top": [] => "⟨τ F`(`V_1, …, V_n`)` S, e, cl⟩ → ⟨e with e_{FG}[F ↦ c], cl⟩",
        where ["c = (S, (V_1, …, V_n), e_F, e_V)"];
        "A global function is recorded. These definitions run before the rest of the top level.",
        Program("int f() { return 1; }");

        EnumTop "enum-top": [] => "⟨`enum` N `{` V_1, …, V_n `}`, e, cl⟩ → ⟨e, cl⟩";
        "An enum speaks only to the checker.",
        Program("enum Mode { Bus, Car }");

        TypeDef "type-def": [] => "⟨`type` F `{` M_1 … M_n `}`, e, cl⟩ → ⟨e, cl⟩";
        "The type is only recorded. Its members run once for each object, in [instantiate].",
        Program("type T { void iterate(int t) {} }");
    }

    "Members of types" {
        FunType "fun-type": [] => "⟨τ F`(`V_1, …, V_n`)` S, e⟩ → e with e_F[F ↦ c]",
        where ["c = (S, (V_1, …, V_n), e_F, e_V)"];
        "A member function keeps the local environments, so it sees the members above it.",
        Program("type T { void iterate(int t) {} } create 1 of T();");

        VarType "var-type": [] => "⟨τ V`;`, e⟩ → e with e_V[V ↦ l]", where ["l = next"];
        "A field gets a location that holds no value.",
        Program("type T { int age; void iterate(int t) {} } create 1 of T();");

        VarTypeE "var-type-E": [E] => "⟨τ V `=` E`;`, e⟩ → e′ with e_V[V ↦ l] and sto′[l ↦ v]", where ["l = next"];
        "A field's initialiser runs anew for each object, with that object's draws.",
        Program("type T { int age = 18 ... 80; void iterate(int t) {} } create 2 of T();");

        EnumType "enum-type": [] => "⟨`enum` N `{` V_1, …, V_n `}`, e⟩ → e";
        "An enum inside a type also speaks only to the checker.",
        Program("type T { enum Mood { Up, Down } void iterate(int t) {} } create 1 of T();");
    }

    "The simulation" {
        Instantiate "instantiate": [ARGUMENTS, "⟨M_j, e′_j⟩ → e′_{j+1} for j = 1, …, m", "⟨F`(`v_1, …, v_n`);`, e′_{m+1}⟩ → e″"]
        => "⟨F`(`E_1, …, E_n`)`, e_1⟩ → ⟨o, e‴⟩",
        where ["the type F has the members M_1 … M_m, and e′_1 = e_{n+1}", "the last premise is left out if F has no constructor", "the object o is the e_F and e_V of e″", CALLER];
        "One object is made: its arguments, its members, and then its constructor.",
        Program("type T { int n; void T(int k) { n = k; } void iterate(int t) {} } create 1 of T(5);");

        Iterate "iterate": ["⟨`iterate(`t`);`, e′⟩ → e″", "⟨watch o, e″⟩ → row"] => "⟨o, t, e⟩ → ⟨row, e‴⟩",
        where ["e′ = e with the e_F and e_V of o", "e‴ = e″ with the e_F and e_V of e"];
        "One object takes its turn in iteration t, and gives a row.",
        Program("type T { watched int n = 0; void iterate(int t) { n = t; } } create 1 of T();");

        Watch "watch": [] => "⟨watch o, e⟩ → (v_1, …, v_n)",
        where ["V_1, …, V_n are the watched variables of o, in order", "each v_i = sto(e_V(V_i))"];
        "A row holds every watched value, or there is no row.",
        Program("type T { watched int n = 7; void iterate(int t) {} } create 1 of T();");

        Simulation "simulation": ["⟨T_1 … T_n, e_0, ()⟩ → ⟨e_1, cl⟩", "⟨cl, e_1⟩ → ⟨(o_1, …, o_m), e_2⟩", "⟨o_j, t, e⟩ → ⟨row_{t,j}, e′⟩ for t = 1, …, N and, within each, j = 1, …, m"]
        => "⟨T_1 … T_n, N⟩ → rows",
        where ["e_0 is empty, and function definitions go first", "an entry (C, F, (E_1, …, E_k)) of cl is [instantiate], C times over", "each [iterate] starts from the environment that the one before left"];
        "The whole top level runs, then the creation list, and then every object in every iteration.",
        Program("type T { watched int n = 0; void iterate(int t) { ++n; } } create 2 of T();");
    }
}

impl Rule {
    /// The rule for an expression. For `&&` and `||` it is the one that evaluates both operands.
    pub fn of(e: &Expr) -> Self {
        match &*e.kind {
            ExprKind::Lit(_) => Self::Lit,
            ExprKind::Var(_) => Self::Var,
            ExprKind::Enumerand(_) => Self::Enumerand,
            ExprKind::Negate(_) => Self::UnMinus,
            ExprKind::Not(_) => Self::Not,
            ExprKind::Paren(_) => Self::Paren,
            ExprKind::Choice(_) => Self::MultChoice,
            ExprKind::Call(_) => Self::FcallR,
            ExprKind::Intify(_) => Self::Intify,
            ExprKind::Floatify(_) => Self::Floatify,
            ExprKind::Binary(op, ..) => match op {
                BinaryOp::Or => Self::Or,
                BinaryOp::And => Self::And,
                BinaryOp::Equals => Self::Equals,
                BinaryOp::NotEquals => Self::NotEquals,
                BinaryOp::Less => Self::LessThan,
                BinaryOp::Greater => Self::GreaterThan,
                BinaryOp::LessEquals => Self::LessThanEquals,
                BinaryOp::GreaterEquals => Self::GreaterThanEquals,
                BinaryOp::Plus => Self::Plus,
                BinaryOp::Minus => Self::Minus,
                BinaryOp::Mult => Self::Mult,
                BinaryOp::Div if e.ty == Type::Int => Self::IntDiv,
                BinaryOp::Div => Self::FloatDiv,
                BinaryOp::Mod => Self::Mod,
                BinaryOp::Power => Self::Power,
                BinaryOp::Range if e.ty == Type::Int => Self::IntRand,
                BinaryOp::Range => Self::FloatRand,
            },
        }
    }
}
