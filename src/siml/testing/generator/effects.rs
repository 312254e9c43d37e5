//! Generates calls with side effects (a write or a draw), in every place where the VM's effect
//! analysis has to find them.

use super::expressions::COMPARISONS;
use super::plan::Feature::{Choices, Externs, Floats, Logic, Loops, Ranges};
use super::state::{EffectfulFunction, GeneratedFunction, GeneratedName, Generator};
use super::terms::{GeneratedExpr, Ty};

impl Generator<'_> {
    /// Defines a function with a side effect, and perhaps a chain of functions that call it.
    /// They are at the top level if `is_global`, and otherwise members of a type.
    pub(super) fn define_effect(&mut self, is_global: bool) {
        let function = self.fresh('f');
        let name = self.fresh(if is_global { 'g' } else { 'a' });
        let written_variable = if self.has(Ranges, 20) {
            None
        } else {
            self.line().put(&format!("int {name} = 1;"));
            Some(*self.bind(name, Ty::Int, false))
        };
        let change = match written_variable {
            Some(_) => self.rng.pick(["++#;", "--#;", "# = (# % 99) * 7 + 3;", "# = p % 9 + 2;"]),
            None => {
                self.rng.pick(["int v = 0 ... 9;", "if (0 ... 1 == p) {}", "floatify(1 ... 2);"])
            }
        };
        let change = self.wrap_in_control_flow(&change.replace('#', &name.to_string()));
        if self.rng.percent(30) {
            let void = self.fresh('f');
            self.line().put(&format!("void {void}(int p) {{ {change} }}"));
            self.line().put(&format!("int {function}(int p) {{ {void}(p); return p; }}"));
            self.make_callable(
                void,
                None,
                written_variable.is_some_and(|variable| variable.global),
            );
        } else {
            self.line().put(&format!("int {function}(int p) {{ {change} return p; }}"));
        }
        let mut effect = EffectfulFunction { function, written_variable };
        while self.rng.percent(35) {
            let relay = self.fresh('f');
            let body = if self.rng.percent(25) {
                format!("return ({}) * 0 + p;", self.expression_with_effect(effect).text)
            } else {
                self.statement_with_effect(effect) + " return p;"
            };
            effect.function = relay;
            // The relay's caller may stand above its definition.
            if is_global && self.has(Externs, 40) {
                effect.function = self.fresh('f');
                self.line().put(&format!("extern int {relay}(int p);"));
                self.line()
                    .put(&format!("int {}(int p) {{ return {relay}(p); }}", effect.function));
            }
            self.line().put(&format!("int {relay}(int p) {{ {body} }}"));
        }
        self.make_callable(
            effect.function,
            Some(Ty::Int),
            written_variable.is_some_and(|variable| variable.global),
        );
        self.effects.push(effect);
    }

    /// Lets later code call a function of one int.
    fn make_callable(&mut self, name: GeneratedName, result: Option<Ty>, writes_global: bool) {
        self.functions.push(GeneratedFunction {
            name,
            result,
            parameters: vec![Ty::Int],
            recursive: false,
            writes_no_global: !writes_global,
            is_combiner: false,
        });
    }

    /// Wraps a statement in control flow that runs it exactly once.
    fn wrap_in_control_flow(&mut self, statement: &str) -> String {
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

    /// Generates a statement whose only side effect is a call of `effect`, somewhere within it.
    pub(super) fn statement_with_effect(&mut self, effect: EffectfulFunction) -> String {
        let call = self.expression_with_effect(effect);
        let statement = match self.rng.below(8) {
            0 => format!("{}(1);", effect.function),
            1 => "{ int u = #; }".to_owned(),
            2 => "{ int u; u = #; }".to_owned(),
            3 => "{ if ((#) > 1) {} }".to_owned(),
            4 => "{ if ((#) > 1) {} else {} }".to_owned(),
            5 if self.plan.has(Loops) => "while ((#) > 9999) {}".to_owned(),
            6 if let Some(combiner) = self.combiner() => format!("{combiner}(0, 0, #);"),
            _ => "floatify(#);".to_owned(),
        };
        self.wrap_in_control_flow(&statement.replace('#', &call.text))
    }

    /// Generates an expression that gives a small int, and calls `effect` somewhere within it.
    fn expression_with_effect(&mut self, effect: EffectfulFunction) -> GeneratedExpr {
        let argument = GeneratedExpr::int(self.rng.between(1, 5) as i64);
        let mut term = GeneratedExpr::call(&effect.function.to_string(), &[argument], Ty::Int);
        let one = || GeneratedExpr::float(1.0);
        for _ in 0..self.rng.pick([0, 0, 1, 1, 2]) {
            term = match self.rng.below(9) {
                0 => term.prefixed("-"),
                1 => term.parenthesised(),
                2 if self.plan.has(Floats) => GeneratedExpr::call(
                    "intify",
                    &[GeneratedExpr::call("floatify", &[term], Ty::Float)],
                    Ty::Int,
                ),
                3 if self.plan.has(Choices) => GeneratedExpr::choice(vec![
                    (GeneratedExpr::float(0.0), GeneratedExpr::int(0)),
                    (one(), term),
                ]),
                4 if self.plan.has(Choices) => {
                    let zero = self.op(term, "*", GeneratedExpr::float(0.0));
                    GeneratedExpr::choice(vec![
                        (one(), GeneratedExpr::int(1)),
                        (zero, GeneratedExpr::int(2)),
                    ])
                }
                5 | 6 if let Some(combiner) = self.combiner() => {
                    let mut arguments = [0, 1, 2].map(GeneratedExpr::int);
                    arguments[self.rng.below(3)] = term;
                    GeneratedExpr::call(&combiner, &arguments, Ty::Int)
                }
                _ => {
                    let operands = self.rng.pick([1, 1, 2, 8, 19, 21, 45, 90]);
                    self.padded_sum(term, operands)
                }
            };
        }
        term
    }

    /// Adds `operands` small ints to `term`, in a sum of any shape.
    pub(super) fn padded_sum(&mut self, term: GeneratedExpr, operands: usize) -> GeneratedExpr {
        let before = self.rng.pick([0, 50, 100]);
        let mut sum = term;
        for index in 0..operands {
            let operand = GeneratedExpr::int(index as i64 % 2);
            sum = if self.rng.percent(before) {
                self.op(operand, "+", sum)
            } else {
                self.op(sum, "+", operand)
            };
        }
        sum
    }

    /// Defines a *combiner*: a function of three ints that has no side effect, and whose result
    /// depends on each of them.
    pub(super) fn define_combiner(&mut self) {
        let name = self.fresh('c');
        let body = self.rng.pick(["", "", "int u = p; p = q; q = u; ", "if (q > 9999) return 0; "]);
        let sum = "(p % 50) * 3 + (q % 50) * 5 + r % 50";
        self.line().put(&format!("int {name}(int p, int q, int r) {{ {body}return {sum}; }}"));
        self.functions.push(GeneratedFunction {
            name,
            result: Some(Ty::Int),
            parameters: vec![Ty::Int; 3],
            recursive: false,
            writes_no_global: true,
            is_combiner: true,
        });
    }

    /// The name of a combiner, if one is in scope.
    fn combiner(&mut self) -> Option<String> {
        self.callee(&|f| f.is_combiner).map(|f| f.name.to_string())
    }

    /// Generates an int expression that reads a variable beside a call that changes it, so that its
    /// value depends on the order of evaluation.
    pub(super) fn order_sensitive_int(&mut self) -> GeneratedExpr {
        let allowed = |effect: &&EffectfulFunction| {
            effect
                .written_variable
                .is_some_and(|variable| !(variable.global && self.writes_no_global))
        };
        let Some(&effect @ EffectfulFunction { written_variable: Some(written_variable), .. }) =
            self.rng.choose(self.effects.iter().filter(allowed))
        else {
            return self.leaf(Ty::Int);
        };
        let mut pair = [written_variable.term(), self.expression_with_effect(effect)];
        if self.rng.percent(15) {
            pair.reverse();
        }
        let [earlier, later] = pair;
        match self.rng.below(8) {
            0..3 if let Some(combiner) = self.combiner() => {
                let mut arguments = vec![earlier, later];
                arguments.insert(self.rng.below(3), self.literal(Ty::Int));
                GeneratedExpr::call(&combiner, &arguments, Ty::Int)
            }
            // The callee changes what its parameter was read from.
            3 => GeneratedExpr::call(
                &effect.function.to_string(),
                &[written_variable.term()],
                Ty::Int,
            ),
            4 if self.plan.has(Ranges) => {
                let above = self.op(later, "+", GeneratedExpr::int(99_999));
                self.op(earlier, "...", above)
            }
            _ => {
                let op = self.rng.pick(["+", "-", "*", "/", "%"]);
                self.op(earlier, op, later)
            }
        }
    }

    /// Generates a condition whose value depends on the order of evaluation.
    pub(super) fn order_sensitive_condition(&mut self) -> GeneratedExpr {
        let right = self.order_sensitive_int();
        let op = self.rng.pick(COMPARISONS);
        let written_variable =
            self.rng.choose(self.effects.iter().filter_map(|effect| effect.written_variable));
        let mut test = self.op(
            written_variable.map_or(GeneratedExpr::int(2), |variable| variable.term()),
            op,
            right,
        );
        if self.has(Logic, 30) {
            let op = self.rng.pick(["&&", "||"]);
            let first = self.leaf(Ty::Bool);
            test = self.op(first, op, test.prefixed("!"));
        }
        test
    }
}
