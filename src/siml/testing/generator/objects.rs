//! Generates types of objects, and their `create` statements.

use std::mem::replace;

use super::large_programs::LargePart;
use super::plan::Dimension::{Creates, Iterations, NameLength, Objects};
use super::plan::Feature::{
    BoundaryValues, Constructors, Effects, Enums, Functions, Loops, Ranges, Shadowing,
};
use super::state::{GeneratedName, Generator};
use super::terms::{GeneratedExpr, Ty};

/// A type that has been defined, and whose objects are to be created.
struct ObjectType {
    name: String,
    /// The types of its constructor's parameters.
    parameters: Vec<Ty>,
    /// How many of its objects are still to be created.
    count: usize,
}

/// A field that numbers the objects of a type from 1 to `count`.
#[derive(Clone, Copy)]
struct SerialNumber {
    field: GeneratedName,
    count: usize,
}

impl Generator<'_> {
    /// Defines the program's types, and creates their objects.
    pub(super) fn population(&mut self, large_part: &LargePart) {
        let stem = "T".repeat(self.plan.size(NameLength).unwrap_or(1));
        let mut object_types = Vec::new();
        let type_count = if self.plan.needs_short_iterate() {
            1
        } else {
            self.rng.pick([1, 1, 1, 1, 2, 1 + self.plan.size_factor.min(2)])
        };
        for index in 0..type_count {
            let count = match self.plan.large {
                Some((Objects, size)) if index == 0 => size,
                Some((Objects, _)) => self.rng.pick([1, 2, 40]),
                Some((_, 1000..)) => 1,
                Some(_) => self.rng.pick([1, 2, 5]),
                None => self.rng.pick([0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 11]),
            };
            let name = format!("{stem}{}", self.fresh('T').number);
            let parameters = self.type_definition(&name, count, (index == 0).then_some(large_part));
            object_types.push(ObjectType { name, parameters, count });
        }
        // A type's objects may be made in several statements, with others between them.
        let rounds = self.rng.pick([1, 1, 1, 2, 2, 3]);
        let first = self.rng.below(object_types.len());
        object_types.rotate_left(first);
        let mut made = 0;
        for round in (0..rounds).rev() {
            for object_type in &mut object_types {
                let most = object_type.count.min(5000);
                let count = if round == 0 { object_type.count } else { self.rng.below(most + 1) };
                object_type.count -= count;
                self.create(object_type, count, &mut made);
            }
        }
        for index in 0..self.plan.size(Creates).unwrap_or(0) {
            self.create(&object_types[index % 5 % object_types.len()], 1, &mut made);
        }
        self.put(&large_part.ending);
    }

    /// Writes one `create` statement. `made` counts those that have been written.
    fn create(&mut self, object_type: &ObjectType, count: usize, made: &mut usize) {
        let depth = if *made < 9 { 2 } else { 0 };
        let arguments =
            Vec::from_iter(object_type.parameters.iter().map(|&ty| self.value(ty, depth)));
        let GeneratedExpr { text, meaning, .. } =
            GeneratedExpr::call(&object_type.name, &arguments, Ty::Int);
        *made += 1;
        self.line().put(&format!("create {count} of {text};"));
        self.expect_parse(text, format!("create {count} of {meaning}, as number {made}"));
    }

    /// Defines a type that will have `count` objects, and returns the types of its constructor's
    /// parameters.
    fn type_definition(
        &mut self,
        name: &str,
        count: usize,
        large_part: Option<&LargePart>,
    ) -> Vec<Ty> {
        let has_many_objects = count > 16;
        let needs_short_iterate = self.plan.needs_short_iterate();
        let is_numbered = count > 1 && (has_many_objects || self.rng.percent(50));
        let serial = if is_numbered { Some(self.serial_numbers()) } else { None };
        let outer_functions = self.functions.len();
        let outer_effects = self.effects.len();
        let outer_enums = self.enums.len();
        let has_constructor = !needs_short_iterate && self.has(Constructors, 60);
        let arity = if has_constructor { self.rng.below(3) } else { 0 };
        let parameters: Vec<_> = (0..arity).map(|_| self.any_type()).collect();
        // Objects that write no global may run in lanes, and on threads.
        self.writes_no_global = self.rng.percent(if has_many_objects { 85 } else { 50 });
        let watched = if self.rng.percent(8) { "" } else { "watched " };

        // The four name spaces are separate, so a variable, an enum or a function may share the
        // type's name.
        if self.has(Shadowing, 10) {
            let redefinitions =
                ["int # = 1;", "enum # { #_ }", if has_constructor { "" } else { "void #() {}" }];
            let redefinition = self.rng.pick(redefinitions).replace('#', name);
            self.line().put(&redefinition);
        }
        let constructor = if has_constructor { format!(" its own {name}") } else { String::new() };
        self.expect_parse(name.to_owned(), format!("a type with{constructor} its own iterate"));
        self.line().put(&format!("type {name} ")).braced(&mut |g| {
            g.put(large_part.map_or("", |large_part| &large_part.members));
            let mut serial_number = None;
            if let Some(next) = serial {
                let field = g.fresh('a');
                g.line().put(&format!("int {field} = {next}();")).bind(field, Ty::Int, false);
                serial_number = Some(SerialNumber { field, count });
            }
            if has_many_objects {
                let random_field = g.fresh('a');
                g.line().put(&format!("int {random_field} = 0 ... 999999;"));
            }
            // A type may have no field at all.
            if !watched.is_empty() || g.rng.percent(60) {
                g.definition('a', watched);
            }
            let member_count = if needs_short_iterate { 0 } else { g.draw_count(0, 3) };
            for _ in 0..member_count {
                match g.rng.below(10) {
                    0 if g.plan.has(Enums) => _ = g.enumeration(2),
                    1 | 2 if g.plan.has(Effects) => g.define_effect(false),
                    3 | 4 if g.plan.has(Functions) => g.function(),
                    5..8 => g.definition('a', ""),
                    _ => g.definition('a', watched),
                }
            }
            if has_constructor {
                g.constructor(name, &parameters, watched);
            }
            g.iterate_function(large_part, serial_number, watched);
            // Sometimes add members that come after both the constructor and `iterate`, and so are
            // in the closure of neither.
            if g.rng.percent(20) {
                let field = g.fresh('a');
                let function = g.fresh('f');
                g.line().put(&format!("int {field} = 0; void {function}() {{}}"));
            }
        });
        self.functions.truncate(outer_functions);
        self.effects.truncate(outer_effects);
        self.enums.truncate(outer_enums);
        self.writes_no_global = false;
        parameters
    }

    /// Defines `iterate`, and above it the fields in which it stores its results.
    fn iterate_function(
        &mut self,
        large_part: Option<&LargePart>,
        serial_number: Option<SerialNumber>,
        watched: &str,
    ) {
        // The function is generated first, since its body decides which fields are needed. It goes
        // to a buffer that starts with a space, because `line` starts no new line in an empty one.
        let above = replace(&mut self.text, " ".to_owned());
        let mut result_fields = Vec::new();
        self.line().scoped(&mut |g| {
            g.header("iterate", None, &[Ty::Int], false);
            let t = g.variables[g.scope].name;
            g.put(" ").braced(&mut |g| {
                if let Some(large_part) = large_part {
                    g.put(&large_part.iterate_body.replace('#', &t.to_string()));
                }
                g.write_iterate_body(t, serial_number, &mut result_fields);
            });
        });
        let function = replace(&mut self.text, above);
        for (field, ty) in result_fields {
            self.line()
                .put(&format!("{watched}{ty} "))
                .declarator(watched, field, ty, None)
                .put(";");
        }
        self.put(&function[1..]);
    }

    /// Defines a function that counts from 1, so that no two objects are alike, and returns its
    /// name.
    fn serial_numbers(&mut self) -> GeneratedName {
        let made = self.fresh('g');
        let next = self.fresh('f');
        self.line().put(&format!("int {made} = 0;"));
        self.line().put(&format!("int {next}() {{ ++{made}; return {made}; }}"));
        next
    }

    /// Writes the body of `iterate`, whose parameter is `t`. The fields that it sets, and that
    /// nothing reads, are added to `result_fields` for the caller to define.
    fn write_iterate_body(
        &mut self,
        t: GeneratedName,
        serial_number: Option<SerialNumber>,
        result_fields: &mut Vec<(GeneratedName, Ty)>,
    ) {
        let mut results = Vec::new();
        if self.plan.size(Iterations).or(self.plan.size(Objects)).is_some() {
            let draw = self.op(GeneratedExpr::int(0), "...", GeneratedExpr::int(999_999));
            results.push(self.op(draw, "+", GeneratedExpr::word(t.to_string(), Ty::Int)));
        } else if self.has(Ranges, 20) {
            results.push(self.op(GeneratedExpr::int(0), "...", GeneratedExpr::int(999)));
        }
        if self.plan.size(Objects) > Some(1000) {
            let coin = self.op(GeneratedExpr::int(0), "...", GeneratedExpr::int(1));
            results.push(self.op(coin, "==", GeneratedExpr::int(0)));
        }
        // These test the summaries: values whose magnitude changes across the population, or whose
        // spread is small beside their magnitude.
        if let Some(SerialNumber { field, count: 500..5000 }) = serial_number {
            let id = GeneratedExpr::word(field.to_string(), Ty::Int);
            let (x, op, k) = match self.rng.below(5) {
                0 => (GeneratedExpr::float(self.rng.pick([1.1, 0.9, 0.5, -1.1])), "^", id),
                1 => (id, "*", GeneratedExpr::float(self.rng.pick([1e-320, -1e300, 0.1]))),
                2 => (id, "+", GeneratedExpr::float(self.rng.pick([1e9, -1e15]))),
                3 => (GeneratedExpr::int(self.rng.pick([i64::MAX, i64::MIN / 2, 300])), "-", id),
                _ => (GeneratedExpr::float(1e6), "/", id),
            };
            results.push(self.op(x, op, k));
        }
        while self.has(BoundaryValues, 40) {
            let ty = self.any_type();
            results.push(self.boundary_expression(ty));
        }
        while !self.effects.is_empty() && self.rng.percent(45) {
            results.push(if self.rng.percent(75) {
                self.order_sensitive_int()
            } else {
                self.order_sensitive_condition()
            });
        }
        for term in results {
            let field = self.fresh('a');
            self.line().put_phrase(&format!("{field} = "), &term, ";");
            result_fields.push((field, term.ty));
        }
        // Even a type that otherwise writes no global may get one write, which an analysis must not
        // overlook.
        if let Some(&effect) = self.rng.choose(self.effects.iter())
            && self.rng.percent(30)
        {
            let statement = self.statement_with_effect(effect);
            self.line().put(&statement);
        }
        let odds = if self.plan.size(Objects).is_some() { 30 } else { 8 };
        let needs_short_iterate = self.plan.needs_short_iterate();
        match serial_number {
            Some(serial_number) if !needs_short_iterate && self.rng.percent(odds) => {
                self.line().braced(&mut |g| g.body(0, 2));
                self.stuck_statement(t, serial_number, result_fields);
            }
            _ if needs_short_iterate => self.statements(0, 1, 0),
            _ => self.body(1, 4),
        }
    }

    /// Writes a statement that gets one object stuck in one iteration, after all the objects before
    /// it have run.
    fn stuck_statement(
        &mut self,
        t: GeneratedName,
        serial_number: SerialNumber,
        result_fields: &mut Vec<(GeneratedName, Ty)>,
    ) {
        let id = serial_number.field;
        let field = self.fresh('a');
        let which = self.rng.between(1, serial_number.count);
        let when = self.rng.between(1, self.plan.iterations.max(1) as usize);
        let distance = format!("({id} - {which}) * 9 + ({t} - {when})");
        let stuck_statement = match self.rng.below(6) {
            0 => format!("if ({id} != {which}) {field} = 1;"),
            1 => format!("{{ int u; if ({distance} != 0) u = 1; {field} = u; }}"),
            2 if self.plan.has(Ranges) => format!("{field} = {id} ... {which};"),
            // A later object loops for ever, so the thread that runs it has to be cancelled.
            3 if self.plan.has(Loops) => {
                format!("while ({id} > {which}) {{}} {field} = 1 / ({id} - {which});")
            }
            _ => format!("{field} = 99 / ({distance});"),
        };
        self.line().put(&stuck_statement);
        result_fields.push((field, Ty::Int));
    }

    /// Defines a constructor, and a field that it gives a first value to.
    fn constructor(&mut self, ty: &str, parameters: &[Ty], watched: &str) {
        let field = self.fresh('a');
        let field_type = parameters.first().copied().unwrap_or(Ty::Int);
        self.line().put(&format!("{watched}{field_type} {field};"));
        self.line().scoped(&mut |g| {
            let header = g.header(ty, None, parameters, false);
            let first = g.variables.get(g.scope).map(|parameter| parameter.term());
            g.expect_parse(ty.to_owned(), header).put(" ").braced(&mut |g| {
                if !g.takes_risk() {
                    let value = first.clone().unwrap_or_else(|| g.value(field_type, 1));
                    g.line().put_phrase(&format!("{field} = "), &value, ";");
                }
                g.body(0, 1);
            });
        });
        self.bind(field, field_type, true);
    }
}
