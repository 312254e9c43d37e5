//! Exponents, and calls of the primitives and of the library, which no strict program has.

use super::state::Generator;
use super::terms::{Term, Ty};

impl Generator<'_> {
    pub(super) fn library_call(&mut self, ty: Ty, depth: usize) -> Term {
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
            2 if ty == Ty::Float => self.edge(ty),
            _ => {
                let (small, above) = (self.small(ty, depth), self.rng.pick([5, 5, 20]));
                self.op(small, "+", Term::number(above, ty))
            }
        }));
        let arguments = Vec::from_iter(
            arguments.into_iter().map(|term| if mixes { term.expected(ty) } else { term }),
        );
        match name {
            "sqrt" | "exp" | "log" => Term::call(name, &arguments, ty),
            _ => Term::of_library(name, known_as, &arguments, ty),
        }
    }

    /// A primitive at the edge of its domain, beside a name that the program takes from the library.
    fn namesakes(&mut self) {
        let (own, used) = self.rng.pick([
            ("int abs(int n) { return n + 9; }", "abs(2)"),
            ("int log(int n) { return n; }", "log(0)"),
            ("int pi = 3;", "pi"),
        ]);
        let used = Term::word(used.to_owned(), Ty::Int);
        let (above, within) = if self.rng.percent(50) { (own, "") } else { ("", own) };
        let primitive =
            self.rng.pick(["sqrt", if own.contains("log") { "exp" } else { "log" }, "exp"]);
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
        let x = Term::scientific(x).text;
        let operand = self.rng.pick(["#", "# * floatify(t)"]).replace('#', &x);
        self.line()
            .put(&format!("{above}\ntype T {{\n    watched int n; watched float x; {within}"));
        self.line().put("    void iterate(int t) { ");
        self.say("n = ", &used, ";").put(&format!(" x = {primitive}({operand}); }}\n}}"));
        self.line().put("create 3 of T();");
    }

    /// Floats with exponents, and now and then the functions that have a form for each type of number.
    pub(super) fn numerals(&mut self) {
        let has_library = self.rng.percent(40);
        self.put(if has_library { "import \"std:math\";" } else { "" });
        if has_library && self.rng.percent(50) {
            return self.namesakes();
        }
        for _ in 0..4 {
            let (name, count) = self.rng.pick([("abs", 1), ("min", 2), ("max", 2)]);
            let mut terms = Vec::from_iter((0..count).map(|_| match self.rng.below(3) {
                0 if has_library => Term::int(self.wide_int(20)),
                1 => Term::scientific(self.rng.below(9999) as f64 / 1e5),
                _ => Term::scientific(self.wide_float(1023)),
            }));
            let term = if !has_library {
                terms.swap_remove(0)
            } else if terms.iter().all(|term| term.ty == Ty::Int) {
                Term::of_library(name, &format!("i{name}"), &terms, Ty::Int)
            } else {
                let floats = terms.into_iter().map(|term| term.expected(Ty::Float));
                Term::of_library(name, name, &Vec::from_iter(floats), Ty::Float)
            };
            let global = self.fresh('g');
            self.line()
                .put(&format!("{} ", term.ty))
                .declarator("", global, term.ty, Some(term))
                .put(";");
        }
    }
}
