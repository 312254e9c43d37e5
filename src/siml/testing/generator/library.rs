//! Generates what no strict program has: calls of the primitives and of the library, and floats
//! with exponents.

use super::state::Generator;
use super::terms::{GeneratedExpr, Ty};

impl Generator<'_> {
    /// Generates a call of a primitive or a library function, mostly with arguments in its domain.
    pub(super) fn library_call(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        let floats = [
            "sqrt",
            "sqrt",
            "exp",
            "exp",
            "log",
            "log",
            "max",
            "floor",
            "cos",
            "normal",
            "gamma",
            "exponential",
        ];
        let name = if ty == Ty::Int {
            self.rng.pick(["max", "iround", "poisson"])
        } else {
            self.rng.pick(floats)
        };
        let mixes = name == "max" && ty == Ty::Float && self.rng.percent(50);
        let (types, known_as) = match (name, ty) {
            ("max", Ty::Int) => (vec![ty; 2], "imax"),
            _ if mixes => (self.rng.pick([[Ty::Int, ty], [ty, Ty::Int]]).to_vec(), name),
            ("max" | "normal" | "gamma", _) => (vec![Ty::Float; 2], name),
            _ => (vec![Ty::Float], name),
        };
        let arguments = Vec::from_iter(types.into_iter().map(|ty| match self.rng.below(16) {
            0 => self.extreme(ty),
            1 => self.expression(ty, depth),
            2 if ty == Ty::Float => self.boundary_expression(ty),
            _ => {
                let small = self.small(ty, depth);
                let above = self.rng.pick([5, 5, 20]);
                self.op(small, "+", GeneratedExpr::number(above, ty))
            }
        }));
        let arguments = Vec::from_iter(
            arguments.into_iter().map(|term| if mixes { term.expected(ty) } else { term }),
        );
        match name {
            "sqrt" | "exp" | "log" => GeneratedExpr::call(name, &arguments, ty),
            _ => GeneratedExpr::of_library(name, known_as, &arguments, ty),
        }
    }

    /// Writes a template that redefines one of the library's names, and calls a primitive at the
    /// boundary of its domain.
    fn redefined_name_template(&mut self) {
        // The last of each triple is a primitive that the definition does not hide.
        let (definition, used, visible) = self.rng.pick([
            ("int abs(int n) { return n + 9; }", "abs(2)", "log"),
            ("int log(int n) { return n; }", "log(0)", "exp"),
            ("int pi = 3;", "pi", "log"),
        ]);
        let used = GeneratedExpr::word(used.to_owned(), Ty::Int);
        let (above, within) =
            if self.rng.percent(50) { (definition, "") } else { ("", definition) };
        let primitive = self.rng.pick(["sqrt", visible, "exp"]);
        let x = self.rng.pick([
            0.0,
            -0.0,
            -0.0,
            5e-324,
            -5e-324,
            1.0,
            709.782_712_893_384,
            709.8,
            -745.2,
        ]);
        let x = GeneratedExpr::scientific(x).text;
        let operand = self.rng.pick(["#", "# * floatify(t)"]).replace('#', &x);
        self.line()
            .put(&format!("{above}\ntype T {{\n    watched int n; watched float x; {within}"));
        self.line().put("    void iterate(int t) { ");
        self.put_phrase("n = ", &used, ";").put(&format!(" x = {primitive}({operand}); }}\n}}"));
        self.line().put("create 3 of T();");
    }

    /// Writes a template of floats with exponents, sometimes as arguments of the library functions
    /// that are overloaded for ints and floats.
    pub(super) fn numerals_template(&mut self) {
        let has_library = self.rng.percent(40);
        self.put(if has_library { "import \"std:math\";" } else { "" });
        if has_library && self.rng.percent(50) {
            return self.redefined_name_template();
        }
        for _ in 0..4 {
            let (name, count) = self.rng.pick([("abs", 1), ("min", 2), ("max", 2)]);
            let mut terms = Vec::from_iter((0..count).map(|_| match self.rng.below(3) {
                0 if has_library => GeneratedExpr::int(self.wide_int(20)),
                1 => GeneratedExpr::scientific(self.rng.below(9999) as f64 / 1e5),
                _ => GeneratedExpr::scientific(self.wide_float(1023)),
            }));
            let term = if !has_library {
                terms.swap_remove(0)
            } else if terms.iter().all(|term| term.ty == Ty::Int) {
                GeneratedExpr::of_library(name, &format!("i{name}"), &terms, Ty::Int)
            } else {
                let floats = terms.into_iter().map(|term| term.expected(Ty::Float));
                GeneratedExpr::of_library(name, name, &Vec::from_iter(floats), Ty::Float)
            };
            let global = self.fresh('g');
            self.define_variable(global, term.ty, term);
        }
    }
}
