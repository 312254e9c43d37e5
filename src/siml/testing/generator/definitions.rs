//! Generates a program's top level, and the definitions of functions and variables at any level.

use std::mem::{replace, take};

use super::expressions::COMPARISONS;
use super::plan::Feature::{
    BoundaryValues, Effects, Enums, Externs, Functions, Imports, Library, Noise, Recursion, Unset,
};
use super::state::{GeneratedFunction, GeneratedName, Generator};
use super::terms::{GeneratedExpr, Ty};
use crate::source::NamedText;

impl Generator<'_> {
    /// Writes a whole program that is not a template.
    pub(super) fn program(&mut self) {
        if self.plan.has(Library) {
            self.put("import \"std:math\";").line().put("import \"std:random\";");
        }
        // Half the time the large part comes first, so that what follows has large ids and
        // addresses.
        let large_part = if self.rng.percent(50) { Some(self.large_part()) } else { None };
        for _ in 0..self.draw_count(0, 2) {
            self.definition('g', "");
        }
        if self.has(Effects, 40) {
            self.define_combiner();
        }
        for _ in 0..self.draw_count(1, 4) {
            self.top_level(true);
        }
        let large_part = large_part.unwrap_or_else(|| self.large_part());
        self.population(&large_part);
        if self.rng.percent(20) {
            self.definition('g', "");
        }
        if self.plan.large.is_none() && self.rng.percent(8) {
            self.boundary_condition();
        }
    }

    fn top_level(&mut self, may_import: bool) {
        let plan = &self.plan;
        match self.rng.below(17) {
            0..3 if plan.has(Enums) => {
                let count = self.rng.between(1, 3);
                self.enumeration(count);
            }
            3 if plan.has(Externs) => self.forward_declared_variable(),
            4 if plan.has(Externs) => self.forward_declared_function(),
            5 if plan.has(Externs) && plan.has(Recursion) => self.mutual_recursion(),
            6 if plan.has(Imports) && may_import => self.import(),
            7..10 if plan.has(Effects) => self.define_effect(true),
            10 if plan.has(Noise) && !plan.needs_short_iterate() => self.uncalled_function(),
            11.. if plan.has(Functions) => self.function(),
            _ => self.definition('g', ""),
        }
    }

    /// Writes some definitions to a file of their own, and imports it once or twice. The file's
    /// extension keeps a search for programs from mistaking it for one.
    fn import(&mut self) {
        let file = format!("{}-{}.inc", self.name, self.files.len() + 1);
        let importer = take(&mut self.text);
        if self.rng.percent(30) {
            self.line().put(&format!("import \"{file}\";"));
        }
        for _ in 0..self.rng.between(1, 2) {
            self.top_level(false);
        }
        let text = replace(&mut self.text, importer) + "\n";
        for _ in 0..self.rng.between(1, 2) {
            self.line().put(&format!("import \"lib/{file}\";"));
        }
        self.files.push(NamedText { name: format!("lib/{file}"), text });
    }

    /// Defines an enum with `count` enumerands, and returns its type.
    pub(super) fn enumeration(&mut self, count: usize) -> Ty {
        let number = self.fresh('E').number;
        let enumerands =
            Vec::from_iter((0..count).map(|index| format!("E{number}_{index}"))).join(", ");
        self.line().put(&format!("enum E{number} {{ {enumerands} }}"));
        self.enums.push(Ty::Enum(number, count));
        Ty::Enum(number, count)
    }

    /// Defines a global that a function uses above its definition.
    fn forward_declared_variable(&mut self) {
        let name = self.fresh('g');
        let ty = self.any_type();
        self.line().put(&format!("extern {ty} {name};")).bind(name, ty, true);
        self.function();
        if self.plan.risk > 0 {
            self.definition('g', "");
        }
        let value = self.literal(ty);
        self.define_variable(name, ty, value);
    }

    /// Defines a function that an initialiser calls above its definition.
    fn forward_declared_function(&mut self) {
        let global = self.fresh('g');
        let ty = self.any_type();
        let function = GeneratedFunction { result: Some(ty), ..self.signature(false) };
        self.declare(&function);
        let call = self.call(&function, 1);
        self.define_variable(global, ty, call);
        self.bind(global, ty, false).set = false;
        self.function_definition(&function);
        self.variables.pop();
        self.bind(global, ty, true);
        self.functions.push(function);
    }

    fn mutual_recursion(&mut self) {
        let first = self.signature(true);
        let second = self.signature(true);
        self.declare(&second);
        self.functions.push(second.clone());
        self.function_definition(&first);
        self.functions.push(first);
        self.function_definition(&second);
    }

    /// Defines a function, and makes it available to later code.
    pub(super) fn function(&mut self) {
        let recursive = self.has(Recursion, 30);
        let function = self.signature(recursive);
        if recursive {
            // It is in scope in its own body.
            self.functions.push(function.clone());
            self.function_definition(&function);
        } else {
            self.function_definition(&function);
            self.functions.push(function);
        }
    }

    /// Defines a function that nothing calls. It tests the front end alone, so it can combine
    /// operators in every way, whether or not they would get stuck.
    fn uncalled_function(&mut self) {
        let name = self.fresh('f');
        let ty = self.any_type();
        let risk = replace(&mut self.plan.risk, 0);
        let value = self.unchecked_expression(ty, 3);
        self.line().put(&format!("{ty} {name}() {{ ")).put_phrase("return ", &value, ";").put(" }");
        self.plan.risk = risk;
    }

    fn unchecked_expression(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        let (op, operands) = match (ty, self.rng.below(10)) {
            _ if depth == 0 => return self.leaf(ty),
            (Ty::Enum(..), _) | (_, 0) => return self.expression(ty, depth.min(2)),
            (_, 1) => {
                let sign = if ty == Ty::Bool { "!" } else { "-" };
                return self.unchecked_expression(ty, depth - 1).prefixed(sign);
            }
            (Ty::Bool, 2..7) => (self.rng.pick(["||", "&&", "==", "!="]), ty),
            (Ty::Bool, _) => (self.rng.pick(COMPARISONS), self.number_type()),
            _ => (self.rng.pick(["+", "-", "*", "/", "%", "^", "^", "...", "..."]), ty),
        };
        let left = self.unchecked_expression(operands, depth - 1);
        let right = self.unchecked_expression(operands, depth - 1);
        self.op(left, op, right)
    }

    fn signature(&mut self, recursive: bool) -> GeneratedFunction {
        let result = if self.rng.percent(75) { Some(self.any_type()) } else { None };
        let mut parameters = if recursive { vec![Ty::Int] } else { Vec::new() };
        for _ in 0..self.rng.pick([0, 0, 1, 1, 2, 2, 4]) {
            parameters.push(self.any_type());
        }
        let writes_no_global = self.writes_no_global || self.rng.percent(50);
        GeneratedFunction {
            name: self.fresh('f'),
            result,
            parameters,
            recursive,
            writes_no_global,
            is_combiner: false,
        }
    }

    /// Writes a function's header, brings its parameters into scope, and returns its text.
    /// If `has_counter`, the first parameter is a recursion's counter, which nothing may write.
    pub(super) fn header(
        &mut self,
        name: &str,
        result: Option<Ty>,
        parameters: &[Ty],
        has_counter: bool,
    ) -> String {
        let mut header = result.map_or("void".to_owned(), |ty| ty.to_string()) + " " + name + "(";
        for (index, &ty) in parameters.iter().enumerate() {
            let name = self.shadowing_name('p');
            header += &format!("{}{ty} {name}", if index > 0 { ", " } else { "" });
            self.bind(name, ty, !(has_counter && index == 0)).global = false;
        }
        header.push(')');
        self.put(&header);
        header
    }

    /// Writes an `extern` declaration of a function.
    fn declare(&mut self, GeneratedFunction { name, result, parameters, .. }: &GeneratedFunction) {
        self.line().put("extern ");
        self.scoped(&mut |g| _ = g.header(&name.to_string(), *result, parameters, false));
        self.put(";");
    }

    fn function_definition(&mut self, function: &GeneratedFunction) {
        let name = function.name.to_string();
        let outer_writes_no_global = replace(&mut self.writes_no_global, function.writes_no_global);
        self.result = function.result;
        self.line().scoped(&mut |g| {
            let header = g.header(&name, function.result, &function.parameters, function.recursive);
            let counter = function.recursive.then(|| g.variables[g.scope].name);
            g.expect_parse(name.clone(), header).put(" ").braced(&mut |g| match counter {
                Some(counter) => g.recursive_body(counter),
                None => g.body(0, 2),
            });
        });
        self.result = None;
        self.writes_no_global = outer_writes_no_global;
    }

    /// Writes a body that makes a recursive call only while `counter` is positive.
    fn recursive_body(&mut self, counter: GeneratedName) {
        self.line().put(&format!("if ({counter} > 0) "));
        self.counter = Some(counter);
        self.braced(&mut |g| {
            g.statements(0, 1, 1);
            if let Some(callee) = g.callee(&|f| f.recursive) {
                let call = g.call(&callee, 1);
                let name = g.fresh('v');
                if let Some(ty) = callee.result {
                    g.define_variable(name, ty, call);
                    g.bind(name, ty, true);
                } else {
                    g.line().put_phrase("", &call, ";");
                }
            }
            g.body(0, 1);
        });
        self.counter = None;
        if let Some(ty) = self.result {
            let value = self.leaf(ty);
            self.line().put_phrase("return ", &value, ";");
        }
    }

    /// Defines one or two variables, whose names start with `letter`. `prefix` is `watched ` or
    /// empty. A watched variable or a constant lacks its initialiser only as a risk.
    pub(super) fn definition(&mut self, letter: char, prefix: &str) {
        let ty = self.any_type();
        let constant = self.rng.percent(10);
        self.line().put(prefix).put(if constant { "const " } else { "" }).put(&format!("{ty} "));
        for index in 0..self.rng.pick([1, 1, 1, 1, 1, 2]) {
            let name = self.shadowing_name(letter);
            let set = !(self.takes_risk() || prefix.is_empty() && !constant && self.has(Unset, 25));
            let depth = self.rng.below(3);
            let value = if !set {
                None
            } else if self.has(BoundaryValues, 2) {
                Some(self.boundary_expression(ty))
            } else {
                Some(self.value(ty, depth))
            };
            self.put(if index == 0 { "" } else { ", " }).declarator(prefix, name, ty, value);
            self.bind(name, ty, !constant).set = set;
        }
        self.put(";");
    }

    /// Writes `ty name = value;` on a new line. It does not bring the variable into scope.
    pub(super) fn define_variable(&mut self, name: GeneratedName, ty: Ty, value: GeneratedExpr) {
        self.line().put(&format!("{ty} ")).declarator("", name, ty, Some(value)).put(";");
    }

    /// Writes `name` or `name = value`, and records its expected parse. `prefix` is `watched ` for
    /// a watched variable, and otherwise empty.
    pub(super) fn declarator(
        &mut self,
        prefix: &str,
        name: GeneratedName,
        ty: Ty,
        value: Option<GeneratedExpr>,
    ) -> &mut Self {
        let mut phrase = name.to_string();
        let mut meaning = format!("{prefix}{ty} {name}");
        if let Some(value) = value {
            phrase.extend([" = ", &value.text]);
            meaning.extend([" = ", &value.meaning]);
        }
        self.put(&phrase).expect_parse(phrase, meaning)
    }
}
