//! Generates statements. Throughout, `depth` is how many more statements may nest.

use super::plan::Dimension::Iterations;
use super::plan::Feature::{BoundaryValues, Conditionals, Floats, Loops};
use super::state::{GeneratedVariable, Generator};
use super::terms::{GeneratedExpr, Ty};

impl Generator<'_> {
    /// Writes a function's statements, and the `return` that it needs.
    pub(super) fn body(&mut self, least: usize, most: usize) {
        self.statements(least, most, self.plan.size_factor.min(2));
        let Some(ty) = self.result else { return };
        self.line();
        if self.takes_risk() {
            let test = self.value(Ty::Bool, 1);
            self.head("if", &test, "");
        }
        self.r#return(ty, 2);
        if self.rng.percent(10) {
            self.line().simple_statement();
        }
    }

    fn r#return(&mut self, ty: Ty, depth: usize) {
        let value = self.value(ty, depth);
        self.put_phrase("return ", &value, ";");
    }

    /// Writes the head of an `if` or a `while`. `sequel` is ` else` if an `else` will follow, and
    /// otherwise empty.
    fn head(&mut self, keyword: &str, test: &GeneratedExpr, sequel: &str) -> &mut Self {
        self.put(keyword).put(" (").put(&test.text).put(") ");
        self.expect_parse(test.text.clone(), format!("{keyword} ({}){sequel}", test.meaning))
    }

    /// Writes from `least` to `most` statements.
    pub(super) fn statements(&mut self, least: usize, most: usize, depth: usize) {
        for _ in 0..self.draw_count(least, most) {
            match self.rng.below(if depth == 0 { 12 } else { 21 }) {
                0..3 => self.definition('v', ""),
                12..17 if self.plan.has(Conditionals) => _ = self.line().conditional(depth - 1),
                17..20 if self.plan.has(Loops) => self.r#loop(depth - 1),
                20 => self.line().braced(&mut |g| g.statements(1, 2, depth - 1)),
                _ => self.line().simple_statement(),
            }
        }
    }

    fn simple_statement(&mut self) {
        let takes_risk = self.takes_risk();
        let number =
            |v: &GeneratedVariable| (v.set || takes_risk) && matches!(v.ty, Ty::Int | Ty::Float);
        match self.rng.below(24) {
            0..3 if let Some(variable) = self.target(&number) => {
                let operator = self.rng.pick(["++", "--"]);
                self.put_phrase(operator, &variable.term(), ";");
            }
            3..8 if let Some(function) = self.callee(&|_| true) => {
                let call = self.call(&function, 1);
                self.put_phrase("", &call, ";");
            }
            8 if self.has(Floats, 30) => {
                let call = GeneratedExpr::call("intify", &[self.value(Ty::Float, 1)], Ty::Int);
                self.put_phrase("", &call, ";");
            }
            _ => match self.target(&|_| true) {
                Some(variable) => self.assignment(variable),
                None => _ = self.put("{}"),
            },
        }
    }

    fn assignment(&mut self, GeneratedVariable { name, ty, .. }: GeneratedVariable) {
        let depth = self.rng.pick([0, 1, 1, 2, 2, 3, 3]);
        let value = match ty {
            // Over a long run, a value that feeds on itself would overflow.
            Ty::Int | Ty::Float if self.plan.size(Iterations).is_some() => self.small(ty, depth),
            _ if self.has(BoundaryValues, 3) => self.boundary_expression(ty),
            _ => self.value(ty, depth),
        };
        self.put_phrase(&format!("{name} = "), &value, ";");
        if let Some(variable) = self.variables.iter_mut().rfind(|v| v.name == name) {
            variable.set = true;
        }
    }

    /// Writes an `if`. Returns whether it ends open, so that an `else` after it would bind to it.
    fn conditional(&mut self, depth: usize) -> bool {
        let test = self.value(Ty::Bool, 2);
        let has_else = self.rng.percent(50);
        self.head("if", &test, if has_else { " else" } else { "" });
        let start = self.text.len();
        let is_open = self.branch(depth);
        if !has_else {
            return true;
        }
        if is_open {
            self.text.insert_str(start, "{ ");
            self.put(" }");
        }
        self.put(" else ");
        if self.rng.percent(25) { self.conditional(depth) } else { self.branch(depth) }
    }

    /// Writes the body of an `if`, an `else` or a `while`. Returns whether it ends in an open `if`.
    fn branch(&mut self, depth: usize) -> bool {
        match (self.result, self.rng.below(22)) {
            (Some(ty), 0..6) => self.r#return(ty, 1),
            (_, 0..11) => self.scoped(&mut Self::simple_statement),
            (_, 11) => self.scoped(&mut |g| g.definition('v', "")),
            (_, 12..15) if depth > 0 => return self.conditional(depth - 1),
            _ => self.braced(&mut |g| g.statements(1, 2, depth)),
        }
        false
    }

    /// Writes a `while`, which ends after at most three passes unless it takes a risk.
    fn r#loop(&mut self, depth: usize) {
        if self.takes_risk() {
            let test = self.value(Ty::Bool, 1);
            self.line().head("while", &test, "").branch(depth);
            return;
        }
        if self.rng.percent(8) {
            let never = GeneratedExpr::word("false".to_owned(), Ty::Bool);
            return self.line().head("while", &never, "").braced(&mut |g| g.statements(1, 2, 0));
        }
        let name = self.fresh('i');
        let passes = self.rng.between(0, 3);
        self.line().put(&format!("int {name} = 0;"));
        let counter = self.bind(name, Ty::Int, false).term();
        let mut test = self.op(counter, "<", GeneratedExpr::int(passes as i64));
        if self.rng.percent(20) {
            let also = self.value(Ty::Bool, 1);
            test = self.op(test, "&&", also);
        }
        self.line().head("while", &test, "").braced(&mut |g| {
            // A variable that only the first pass assigns is unset in the second.
            if g.plan.risk > 0 && g.rng.percent(15) {
                let stale = g.fresh('v');
                g.line().put(&format!("int {stale}; if ({name} == 0) {stale} = 1; ++{stale};"));
            }
            g.statements(1, 2, depth);
            if let Some(ty) = g.result
                && g.rng.percent(30)
            {
                let test = g.value(Ty::Bool, 1);
                g.line().head("if", &test, "").r#return(ty, 1);
            }
            g.line().put(&format!("++{name};"));
        });
    }
}
