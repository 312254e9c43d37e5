//! Types of objects, and their `create` statements.

use std::mem::{replace, take};

use super::giants::Giant;
use super::plan::Dimension::{Creates, Iterations, Letters, Objects};
use super::plan::Feature::{
    Constructors, Edges, Effects, Enums, Functions, Loops, Ranges, Shadowing,
};
use super::state::{Generator, Name};
use super::terms::{Term, Ty};

struct Kind {
    name: String,
    parameters: Vec<Ty>,
    count: usize,
}

impl Generator<'_> {
    pub(super) fn population(&mut self, giant: &Giant) {
        let stem = "T".repeat(self.plan.size(Letters).unwrap_or(1));
        let mut kinds = Vec::new();
        for at in 0..if self.plan.is_lean() {
            1
        } else {
            self.rng.pick([1, 1, 1, 1, 2, 1 + self.plan.bulk.min(2)])
        } {
            let count = match self.plan.large {
                Some((Objects, size)) if at == 0 => size,
                Some((Objects, _)) => self.rng.pick([1, 2, 40]),
                Some((_, 1000..)) => 1,
                Some(_) => self.rng.pick([1, 2, 5]),
                None => self.rng.pick([0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 11]),
            };
            let name = format!("{stem}{}", self.fresh('T').1);
            let parameters = self.type_definition(&name, count, (at == 0).then_some(giant));
            kinds.push(Kind { name, parameters, count });
        }
        // A type's objects may be made in several statements, with others between them.
        let rounds = self.rng.pick([1, 1, 1, 2, 2, 3]);
        let first = self.rng.below(kinds.len());
        kinds.rotate_left(first);
        let mut made = 0;
        for round in (0..rounds).rev() {
            for kind in &mut kinds {
                let most = kind.count.min(5000);
                let count = if round == 0 { kind.count } else { self.rng.below(most + 1) };
                kind.count -= count;
                self.create(kind, count, &mut made);
            }
        }
        for at in 0..self.plan.size(Creates).unwrap_or(0) {
            self.create(&kinds[at % 5 % kinds.len()], 1, &mut made);
        }
        self.put(&giant.ending);
    }

    fn create(&mut self, kind: &Kind, count: usize, made: &mut usize) {
        let depth = if *made < 9 { 2 } else { 0 };
        let arguments = Vec::from_iter(kind.parameters.iter().map(|&ty| self.value(ty, depth)));
        let Term { text, meaning, .. } = Term::call(&kind.name, &arguments, Ty::Int);
        *made += 1;
        self.line().put(&format!("create {count} of {text};"));
        self.mean(text, format!("create {count} of {meaning}, as number {made}"));
    }

    /// Gives the types of its constructor's parameters.
    fn type_definition(&mut self, name: &str, count: usize, giant: Option<&Giant>) -> Vec<Ty> {
        let (is_crowd, is_lean) = (count > 16, self.plan.is_lean());
        let serial =
            (count > 1 && (is_crowd || self.rng.percent(50))).then(|| self.serial_numbers());
        let outer = (self.functions.len(), self.effects.len(), self.enums.len());
        let constructed = !is_lean && self.has(Constructors, 60);
        let arity = if constructed { self.rng.below(3) } else { 0 };
        let parameters: Vec<_> = (0..arity).map(|_| self.any_type()).collect();
        // Objects that write no global may run abreast, and on threads.
        self.aloof = self.rng.percent(if is_crowd { 85 } else { 50 });
        let watched = if self.rng.percent(8) { "" } else { "watched " };

        // The four name spaces are apart.
        if self.has(Shadowing, 10) {
            let namesakes =
                ["int # = 1;", "enum # { #_ }", if constructed { "" } else { "void #() {}" }];
            let namesake = self.rng.pick(namesakes).replace('#', name);
            self.line().put(&namesake);
        }
        let own = if constructed { format!(" its own {name}") } else { String::new() };
        self.mean(name.to_owned(), format!("a type with{own} its own iterate"));
        self.line().put(&format!("type {name} ")).braced(&mut |g| {
            g.put(giant.map_or("", |giant| &giant.members));
            let id = serial.map(|next| {
                let id = g.fresh('a');
                g.line().put(&format!("int {id} = {next}();")).bind(id, Ty::Int, false).name
            });
            if is_crowd {
                let luck = g.fresh('a');
                g.line().put(&format!("int {luck} = 0 ... 999999;"));
            }
            // It may have no field at all.
            if !watched.is_empty() || g.rng.percent(60) {
                g.definition('a', watched);
            }
            for _ in 0..if is_lean { 0 } else { g.some(0, 3) } {
                match g.rng.below(10) {
                    0 if g.plan.has(Enums) => _ = g.enumeration(2),
                    1 | 2 if g.plan.has(Effects) => g.effect('a'),
                    3 | 4 if g.plan.has(Functions) => g.function(),
                    5..8 => g.definition('a', ""),
                    _ => g.definition('a', watched),
                }
            }
            if constructed {
                g.constructor(name, &parameters, watched);
            }
            // The turn is written first, since it calls for fields to show things in.
            let (above, mut shown) = (replace(&mut g.text, " ".to_owned()), Vec::new());
            g.line().scoped(&mut |g| {
                g.header("iterate", None, &[Ty::Int], false);
                let t = g.variables[g.scope].name;
                g.put(" ").braced(&mut |g| {
                    g.put(
                        &giant
                            .map_or(String::new(), |giant| giant.turn.replace('#', &t.to_string())),
                    );
                    g.turn(t, id.map(|id| (id, count)), &mut shown);
                });
            });
            let turn = replace(&mut g.text, above);
            for (field, ty) in take(&mut shown) {
                g.line()
                    .put(&format!("{watched}{ty} "))
                    .declarator(watched, field, ty, None)
                    .put(";");
            }
            g.put(&turn[1..]);
            // Members that neither the constructor nor `iterate` has in its closure.
            if g.rng.percent(20) {
                let (field, function) = (g.fresh('a'), g.fresh('f'));
                g.line().put(&format!("int {field} = 0; void {function}() {{}}"));
            }
        });
        self.functions.truncate(outer.0);
        self.effects.truncate(outer.1);
        self.enums.truncate(outer.2);
        self.aloof = false;
        parameters
    }

    /// A function that counts from 1, so that no two objects are alike.
    fn serial_numbers(&mut self) -> Name {
        let (made, next) = (self.fresh('g'), self.fresh('f'));
        self.line().put(&format!("int {made} = 0;"));
        self.line().put(&format!("int {next}() {{ ++{made}; return {made}; }}"));
        next
    }

    /// The body of `iterate`. `shown` gets the fields that it sets and nothing reads.
    fn turn(&mut self, t: Name, id: Option<(Name, usize)>, shown: &mut Vec<(Name, Ty)>) {
        let mut exhibits = Vec::new();
        if self.plan.size(Iterations).or(self.plan.size(Objects)).is_some() {
            let draw = self.op(Term::int(0), "...", Term::int(999_999));
            exhibits.push(self.op(draw, "+", Term::word(t.to_string(), Ty::Int)));
        } else if self.has(Ranges, 20) {
            exhibits.push(self.op(Term::int(0), "...", Term::int(999)));
        }
        if self.plan.size(Objects) > Some(1000) {
            let coin = self.op(Term::int(0), "...", Term::int(1));
            exhibits.push(self.op(coin, "==", Term::int(0)));
        }
        // Values whose size changes through a crowd, or whose spread is small beside it.
        if let Some((id, 500..5000)) = id {
            let id = Term::word(id.to_string(), Ty::Int);
            let (x, op, k) = match self.rng.below(5) {
                0 => (Term::float(self.rng.pick([1.1, 0.9, 0.5, -1.1])), "^", id),
                1 => (id, "*", Term::float(self.rng.pick([1e-320, -1e300, 0.1]))),
                2 => (id, "+", Term::float(self.rng.pick([1e9, -1e15]))),
                3 => (Term::int(self.rng.pick([i64::MAX, i64::MIN / 2, 300])), "-", id),
                _ => (Term::float(1e6), "/", id),
            };
            exhibits.push(self.op(x, op, k));
        }
        while self.has(Edges, 40) {
            let ty = self.any_type();
            exhibits.push(self.edge(ty));
        }
        while !self.effects.is_empty() && self.rng.percent(45) {
            exhibits.push(if self.rng.percent(75) { self.clash() } else { self.clashing_test() });
        }
        for term in exhibits {
            let field = self.fresh('a');
            self.line().say(&format!("{field} = "), &term, ";");
            shown.push((field, term.ty));
        }
        // Even in an aloof type: one write of a global, which an analysis must not overlook.
        if let Some(&effect) = self.rng.choose(self.effects.iter())
            && self.rng.percent(30)
        {
            let statement = self.hiding(effect);
            self.line().put(&statement);
        }
        let odds = if self.plan.size(Objects).is_some() { 30 } else { 8 };
        match id.filter(|_| !self.plan.is_lean() && self.rng.percent(odds)) {
            Some(id) => {
                self.line().braced(&mut |g| g.body(0, 2));
                self.trap(t, id, shown);
            }
            None if self.plan.is_lean() => self.statements(0, 1, 0),
            None => self.body(1, 4),
        }
    }

    /// One object is stuck in one iteration, after all before it have had their turns.
    fn trap(&mut self, t: Name, (id, count): (Name, usize), shown: &mut Vec<(Name, Ty)>) {
        let (field, which) = (self.fresh('a'), self.rng.between(1, count));
        let when = self.rng.between(1, self.plan.iterations.max(1) as usize);
        let distance = format!("({id} - {which}) * 9 + ({t} - {when})");
        let trap = match self.rng.below(6) {
            0 => format!("if ({id} != {which}) {field} = 1;"),
            1 => format!("{{ int u; if ({distance} != 0) u = 1; {field} = u; }}"),
            2 if self.plan.has(Ranges) => format!("{field} = {id} ... {which};"),
            // On another thread, a later object may have to be given up.
            3 if self.plan.has(Loops) => {
                format!("while ({id} > {which}) {{}} {field} = 1 / ({id} - {which});")
            }
            _ => format!("{field} = 99 / ({distance});"),
        };
        self.line().put(&trap);
        shown.push((field, Ty::Int));
    }

    /// With a field of its own to give a first value to.
    fn constructor(&mut self, ty: &str, parameters: &[Ty], watched: &str) {
        let (field, field_type) = (self.fresh('a'), parameters.first().copied().unwrap_or(Ty::Int));
        self.line().put(&format!("{watched}{field_type} {field};"));
        self.line().scoped(&mut |g| {
            let header = g.header(ty, None, parameters, false);
            let first = g.variables.get(g.scope).map(|parameter| parameter.term());
            g.mean(ty.to_owned(), header).put(" ").braced(&mut |g| {
                if !g.risky() {
                    let value = first.clone().unwrap_or_else(|| g.value(field_type, 1));
                    g.line().say(&format!("{field} = "), &value, ";");
                }
                g.body(0, 1);
            });
        });
        self.bind(field, field_type, true);
    }
}
