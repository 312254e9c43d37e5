//! Calls that write or draw, in every place where an analysis has to find them.

use super::expressions::COMPARISONS;
use super::plan::Feature::{Choices, Externs, Floats, Logic, Loops, Ranges};
use super::state::{Effect, Function, Generator, Name};
use super::terms::{Term, Ty};

impl Generator<'_> {
    /// A function with an effect of its own, and perhaps another that passes it on.
    pub(super) fn effect(&mut self, letter: char) {
        let (function, name) = (self.fresh('f'), self.fresh(letter));
        let log = (!self.has(Ranges, 20)).then(|| {
            self.line().put(&format!("int {name} = 1;"));
            *self.bind(name, Ty::Int, false)
        });
        let change = match log {
            Some(_) => self.rng.pick(["++#;", "--#;", "# = (# % 99) * 7 + 3;", "# = p % 9 + 2;"]),
            None => {
                self.rng.pick(["int v = 0 ... 9;", "if (0 ... 1 == p) {}", "floatify(1 ... 2);"])
            }
        };
        let change = self.placed(&change.replace('#', &name.to_string()));
        if self.rng.percent(30) {
            let void = self.fresh('f');
            self.line().put(&format!("void {void}(int p) {{ {change} }}"));
            self.line().put(&format!("int {function}(int p) {{ {void}(p); return p; }}"));
            self.offer(void, None, log.is_some_and(|log| log.global));
        } else {
            self.line().put(&format!("int {function}(int p) {{ {change} return p; }}"));
        }
        let mut effect = Effect { function, log };
        while self.rng.percent(35) {
            let relay = self.fresh('f');
            let body = match self.rng.percent(25) {
                true => format!("return ({}) * 0 + p;", self.buried(effect).text),
                false => self.hiding(effect) + " return p;",
            };
            effect.function = relay;
            // Its caller may stand above it.
            if letter == 'g' && self.has(Externs, 40) {
                effect.function = self.fresh('f');
                self.line().put(&format!("extern int {relay}(int p);"));
                self.line()
                    .put(&format!("int {}(int p) {{ return {relay}(p); }}", effect.function));
            }
            self.line().put(&format!("int {relay}(int p) {{ {body} }}"));
        }
        self.offer(effect.function, Some(Ty::Int), log.is_some_and(|log| log.global));
        self.effects.push(effect);
    }

    fn offer(&mut self, name: Name, result: Option<Ty>, writes_global: bool) {
        let (parameters, aloof) = (vec![Ty::Int], !writes_global);
        self.functions.push(Function { name, result, parameters, recursive: false, aloof });
    }

    /// A statement that runs this one once.
    fn placed(&mut self, statement: &str) -> String {
        let place = match self.rng.below(11) {
            0 => "if (true) #",
            1 => "if (1 > 0) # else {}",
            2 => "if (false) {} else #",
            3 => "{ int u = 0; # }",
            4 if self.plan.has(Loops) => "{ bool u = true; while (u) { # u = false; } }",
            5 if self.plan.has(Loops) => "{ while (false) # # }",
            6 if self.plan.has(Loops) => "{ while (1 > 2) # # }",
            _ => "#",
        };
        place.replace('#', statement)
    }

    /// A statement whose only effect is a call, somewhere within it.
    pub(super) fn hiding(&mut self, effect: Effect) -> String {
        let call = self.buried(effect);
        let statement = match self.rng.below(8) {
            0 => format!("{}(1);", effect.function),
            1 => "{ int u = #; }".to_owned(),
            2 => "{ int u; u = #; }".to_owned(),
            3 => "{ if ((#) > 1) {} }".to_owned(),
            4 => "{ if ((#) > 1) {} else {} }".to_owned(),
            5 if self.plan.has(Loops) => "while ((#) > 9999) {}".to_owned(),
            6 if let Some(plain) = self.combiner() => format!("{plain}(0, 0, #);"),
            _ => "floatify(#);".to_owned(),
        };
        self.placed(&statement.replace('#', &call.text))
    }

    /// A small int, whose evaluation makes the call.
    fn buried(&mut self, effect: Effect) -> Term {
        let argument = Term::int(self.rng.between(1, 5) as i64);
        let mut term = Term::call(&effect.function.to_string(), &[argument], Ty::Int);
        let one = || Term::float(1.0);
        for _ in 0..self.rng.pick([0, 0, 1, 1, 2]) {
            term = match self.rng.below(9) {
                0 => term.prefixed("-"),
                1 => term.parenthesised(),
                2 if self.plan.has(Floats) => {
                    Term::call("intify", &[Term::call("floatify", &[term], Ty::Float)], Ty::Int)
                }
                3 if self.plan.has(Choices) => {
                    Term::choice(vec![(Term::float(0.0), Term::int(0)), (one(), term)])
                }
                4 if self.plan.has(Choices) => {
                    let zero = self.op(term, "*", Term::float(0.0));
                    Term::choice(vec![(one(), Term::int(1)), (zero, Term::int(2))])
                }
                5 | 6 if let Some(plain) = self.combiner() => {
                    let mut arguments = [0, 1, 2].map(Term::int);
                    arguments[self.rng.below(3)] = term;
                    Term::call(&plain, &arguments, Ty::Int)
                }
                _ => {
                    let operands = self.rng.pick([1, 1, 2, 8, 19, 21, 45, 90]);
                    self.padded(term, operands)
                }
            };
        }
        term
    }

    /// A sum of so many more operands, in any shape.
    pub(super) fn padded(&mut self, term: Term, operands: usize) -> Term {
        let before = self.rng.pick([0, 50, 100]);
        (0..operands).fold(term, |sum, at| {
            match (self.rng.percent(before), Term::int(at as i64 % 2)) {
                (true, k) => self.op(k, "+", sum),
                (false, k) => self.op(sum, "+", k),
            }
        })
    }

    /// A function of three ints that has no effect, and shows each of them.
    pub(super) fn define_combiner(&mut self) {
        let name = self.fresh('c');
        let body = self.rng.pick(["", "", "int u = p; p = q; q = u; ", "if (q > 9999) return 0; "]);
        let sum = "(p % 50) * 3 + (q % 50) * 5 + r % 50";
        self.line().put(&format!("int {name}(int p, int q, int r) {{ {body}return {sum}; }}"));
        let (result, parameters) = (Some(Ty::Int), vec![Ty::Int; 3]);
        self.functions.push(Function { name, result, parameters, recursive: false, aloof: true });
    }

    fn combiner(&mut self) -> Option<String> {
        self.callee(&|f| f.name.0 == 'c').map(|f| f.name.to_string())
    }

    /// An int that reads a variable beside a call that changes it.
    pub(super) fn clash(&mut self) -> Term {
        let allowed = |effect: &&Effect| effect.log.is_some_and(|log| !(log.global && self.aloof));
        let Some(&effect @ Effect { log: Some(log), .. }) =
            self.rng.choose(self.effects.iter().filter(allowed))
        else {
            return self.leaf(Ty::Int);
        };
        let mut pair = [log.term(), self.buried(effect)];
        if self.rng.percent(15) {
            pair.reverse();
        }
        let [earlier, later] = pair;
        match self.rng.below(8) {
            0..3 if let Some(plain) = self.combiner() => {
                let mut arguments = vec![earlier, later];
                arguments.insert(self.rng.below(3), self.literal(Ty::Int));
                Term::call(&plain, &arguments, Ty::Int)
            }
            // The callee changes what its parameter was read from.
            3 => Term::call(&effect.function.to_string(), &[log.term()], Ty::Int),
            4 if self.plan.has(Ranges) => {
                let above = self.op(later, "+", Term::int(99_999));
                self.op(earlier, "...", above)
            }
            _ => {
                let op = self.rng.pick(["+", "-", "*", "/", "%"]);
                self.op(earlier, op, later)
            }
        }
    }

    /// The same, as a condition.
    pub(super) fn clashing_test(&mut self) -> Term {
        let (clash, op) = (self.clash(), self.rng.pick(COMPARISONS));
        let log = self.rng.choose(self.effects.iter().filter_map(|effect| effect.log));
        let mut test = self.op(log.map_or(Term::int(2), |log| log.term()), op, clash);
        if self.has(Logic, 30) {
            let (op, first) = (self.rng.pick(["&&", "||"]), self.leaf(Ty::Bool));
            test = self.op(first, op, test.prefixed("!"));
        }
        test
    }
}
