//! Statements. `depth` is how many more may nest.

use super::{Generator, Ty, Variable};

impl Generator<'_> {
    /// A function's statements, and the `return` that it needs.
    pub(super) fn body(&mut self, least: usize, most: usize) {
        self.statements(least, most, 2);
        let Some(ty) = self.result else { return };
        self.line();
        if self.risky() {
            self.put("if (").value(Ty::Bool, 1).put(") ");
        }
        self.put("return ").value(ty, 2).put(";");
        if self.dice.percent(10) {
            self.line().simple_statement();
        }
    }

    pub(super) fn statements(&mut self, least: usize, most: usize, depth: usize) {
        for _ in 0..self.dice.between(least, most) {
            match self.dice.below(if depth == 0 { 12 } else { 20 }) {
                0..3 => self.definition('v', ""),
                3..12 => self.line().simple_statement(),
                12..16 => self.line().conditional(depth - 1),
                16..19 => self.r#loop(depth - 1),
                _ => self.line().braced(|g| g.statements(1, 2, depth - 1)),
            }
        }
    }

    fn simple_statement(&mut self) {
        match self.dice.below(24) {
            0..3 => {
                let risky = self.risky();
                let number = |v: &Variable| {
                    v.writable && (v.set || risky) && matches!(v.ty, Ty::Int | Ty::Float)
                };
                let Some(variable) = self.variable(number) else { return self.assignment() };
                let operator = self.dice.pick(["++", "--"]);
                self.put(operator).put(variable.name).put(";");
            }
            3..8 => match self.callee(|_| true) {
                Some(function) => _ = self.call(&function, 1).put(";"),
                None => self.assignment(),
            },
            8 if self.dice.percent(30) => _ = self.put("intify(").value(Ty::Float, 1).put(");"),
            _ => self.assignment(),
        }
    }

    fn assignment(&mut self) {
        let Some(Variable { name, ty, .. }) = self.variable(|v| v.writable) else {
            self.put("{}");
            return;
        };
        let depth = self.dice.between(1, 3);
        self.put(name).put(" = ").value(ty, depth).put(";");
        if let Some(variable) = self.variables.iter_mut().rfind(|v| v.name == name) {
            variable.set = true;
        }
    }

    fn conditional(&mut self, depth: usize) {
        self.put("if (").value(Ty::Bool, 2).put(") ").branch(depth);
        match self.dice.below(8) {
            0 => self.put(" else ").conditional(depth),
            1..4 => self.put(" else ").branch(depth),
            _ => {}
        }
    }

    fn branch(&mut self, depth: usize) {
        match (self.result, self.dice.below(20)) {
            (Some(ty), 0..6) => _ = self.put("return ").value(ty, 1).put(";"),
            (_, 0..11) => self.scoped(Self::simple_statement),
            (_, 11) => self.scoped(|g| g.definition('v', "")),
            _ => self.braced(|g| g.statements(1, 2, depth)),
        }
    }

    fn r#loop(&mut self, depth: usize) {
        if self.risky() {
            return self.line().put("while (").value(Ty::Bool, 1).put(") ").branch(depth);
        }
        let (name, laps) = (self.fresh('i'), self.dice.between(0, 3));
        self.line().put(format_args!("int {name} = 0;"));
        self.variables.push(Variable { name, ty: Ty::Int, writable: false, set: true });
        self.line().put(format_args!("while ({name} < {laps}"));
        if self.dice.percent(20) {
            self.put(" && (").value(Ty::Bool, 1).put(")");
        }
        self.put(") ").braced(|g| {
            // A variable that only the first lap assigns is unset in the second.
            if g.risk > 0 && g.dice.percent(15) {
                let stale = g.fresh('v');
                g.line().put(format_args!("int {stale};"));
                g.line().put(format_args!("if ({name} == 0) {stale} = 1;"));
                g.line().put(format_args!("++{stale};"));
            }
            g.statements(1, 2, depth);
            if let Some(ty) = g.result.filter(|_| g.dice.percent(30)) {
                g.line().put("if (").value(Ty::Bool, 1).put(") return ").value(ty, 1).put(";");
            }
            g.line().put(format_args!("++{name};"));
        });
    }
}
