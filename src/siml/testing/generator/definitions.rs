//! The top level, and functions and variables anywhere.

use std::mem::{replace, take};

use super::expressions::COMPARISONS;
use super::plan::Feature::{
    Edges, Effects, Enums, Externs, Functions, Imports, Library, Noise, Recursion, Unset,
};
use super::state::{Function, Generator, Name};
use super::terms::{Term, Ty};
use crate::source::NamedText;

impl Generator<'_> {
    pub(super) fn program(&mut self) {
        if self.plan.has(Library) {
            self.put("import \"std:math\";").line().put("import \"std:random\";");
        }
        // What follows a giant has large numbers and addresses.
        let giant = self.rng.percent(50).then(|| self.giant());
        for _ in 0..self.some(0, 2) {
            self.definition('g', "");
        }
        if self.has(Effects, 40) {
            self.define_combiner();
        }
        for _ in 0..self.some(1, 4) {
            self.top_level(true);
        }
        let giant = giant.unwrap_or_else(|| self.giant());
        self.population(&giant);
        if self.rng.percent(20) {
            self.definition('g', "");
        }
        if self.plan.large.is_none() && self.rng.percent(8) {
            self.brink();
        }
    }

    fn top_level(&mut self, may_import: bool) {
        let plan = &self.plan;
        match self.rng.below(17) {
            0..3 if plan.has(Enums) => {
                let count = self.rng.between(1, 3);
                self.enumeration(count);
            }
            3 if plan.has(Externs) => self.early_variable(),
            4 if plan.has(Externs) => self.early_function(),
            5 if plan.has(Externs) && plan.has(Recursion) => self.mutual_recursion(),
            6 if plan.has(Imports) && may_import => self.import(),
            7..10 if plan.has(Effects) => self.effect('g'),
            10 if plan.has(Noise) && !plan.is_lean() => self.wild_function(),
            11.. if plan.has(Functions) => self.function(),
            _ => self.definition('g', ""),
        }
    }

    /// The extension keeps a search for programs from taking it for one.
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

    pub(super) fn enumeration(&mut self, count: usize) -> Ty {
        let number = self.fresh('E').1;
        let enumerands = Vec::from_iter((0..count).map(|at| format!("E{number}_{at}"))).join(", ");
        self.line().put(&format!("enum E{number} {{ {enumerands} }}"));
        self.enums.push(Ty::Enum(number, count));
        Ty::Enum(number, count)
    }

    /// A global that a function uses above its definition.
    fn early_variable(&mut self) {
        let (name, ty) = (self.fresh('g'), self.any_type());
        self.line().put(&format!("extern {ty} {name};")).bind(name, ty, true);
        self.function();
        if self.plan.risk > 0 {
            self.definition('g', "");
        }
        let value = self.literal(ty);
        self.line().put(&format!("{ty} ")).declarator("", name, ty, Some(value)).put(";");
    }

    /// A function that an initialiser calls above its definition.
    fn early_function(&mut self) {
        let (global, ty) = (self.fresh('g'), self.any_type());
        let function = Function { result: Some(ty), ..self.signature(false) };
        self.declare(&function);
        let call = self.call(&function, 1);
        self.line().put(&format!("{ty} ")).declarator("", global, ty, Some(call)).put(";");
        self.bind(global, ty, false).set = false;
        self.function_definition(&function);
        self.variables.pop();
        self.bind(global, ty, true);
        self.functions.push(function);
    }

    fn mutual_recursion(&mut self) {
        let (first, second) = (self.signature(true), self.signature(true));
        self.declare(&second);
        self.functions.push(second.clone());
        self.function_definition(&first);
        self.functions.push(first);
        self.function_definition(&second);
    }

    pub(super) fn function(&mut self) {
        let recursive = self.has(Recursion, 30);
        let function = self.signature(recursive);
        self.functions.extend(recursive.then(|| function.clone()));
        self.function_definition(&function);
        self.functions.extend((!recursive).then_some(function));
    }

    /// Nothing calls it, so its operators meet in every way, with no care for what they would do.
    fn wild_function(&mut self) {
        let (name, ty, risk) = (self.fresh('f'), self.any_type(), replace(&mut self.plan.risk, 0));
        let value = self.wild(ty, 3);
        self.line().put(&format!("{ty} {name}() {{ ")).say("return ", &value, ";").put(" }");
        self.plan.risk = risk;
    }

    fn wild(&mut self, ty: Ty, depth: usize) -> Term {
        let (op, operands) = match (ty, self.rng.below(10)) {
            _ if depth == 0 => return self.leaf(ty),
            (Ty::Enum(..), _) | (_, 0) => return self.expression(ty, depth.min(2)),
            (_, 1) => {
                return self.wild(ty, depth - 1).prefixed(if ty == Ty::Bool { "!" } else { "-" });
            }
            (Ty::Bool, 2..7) => (self.rng.pick(["||", "&&", "==", "!="]), ty),
            (Ty::Bool, _) => (self.rng.pick(COMPARISONS), self.number_type()),
            _ => (self.rng.pick(["+", "-", "*", "/", "%", "^", "^", "...", "..."]), ty),
        };
        let [left, right] = [(); 2].map(|()| self.wild(operands, depth - 1));
        self.op(left, op, right)
    }

    fn signature(&mut self, recursive: bool) -> Function {
        let result = self.rng.percent(75).then(|| self.any_type());
        let mut parameters = Vec::from_iter(recursive.then_some(Ty::Int));
        parameters.extend((0..self.rng.pick([0, 0, 1, 1, 2, 2, 4])).map(|_| self.any_type()));
        let aloof = self.aloof || self.rng.percent(50);
        Function { name: self.fresh('f'), result, parameters, recursive, aloof }
    }

    /// Gives it with the parameters' names, which are now in scope.
    pub(super) fn header(
        &mut self,
        name: &str,
        result: Option<Ty>,
        parameters: &[Ty],
        counts: bool,
    ) -> String {
        let mut header = result.map_or("void".to_owned(), |ty| ty.to_string()) + " " + name + "(";
        for (at, &ty) in parameters.iter().enumerate() {
            let name = self.shadowing_name('p');
            header += &format!("{}{ty} {name}", if at > 0 { ", " } else { "" });
            self.bind(name, ty, !(counts && at == 0)).global = false;
        }
        header.push(')');
        self.put(&header);
        header
    }

    fn declare(&mut self, Function { name, result, parameters, .. }: &Function) {
        self.line().put("extern ");
        self.scoped(&mut |g| _ = g.header(&name.to_string(), *result, parameters, false));
        self.put(";");
    }

    fn function_definition(&mut self, function: &Function) {
        let (name, aloof) = (function.name.to_string(), replace(&mut self.aloof, function.aloof));
        self.result = function.result;
        self.line().scoped(&mut |g| {
            let header = g.header(&name, function.result, &function.parameters, function.recursive);
            let counter = function.recursive.then(|| g.variables[g.scope].name);
            g.mean(name.clone(), header).put(" ").braced(&mut |g| match counter {
                Some(counter) => g.recursive_body(counter),
                None => g.body(0, 2),
            });
        });
        (self.result, self.aloof) = (None, aloof);
    }

    fn recursive_body(&mut self, counter: Name) {
        self.line().put(&format!("if ({counter} > 0) "));
        self.counter = Some(counter);
        self.braced(&mut |g| {
            g.statements(0, 1, 1);
            if let Some(callee) = g.callee(&|f| f.recursive) {
                let (call, name) = (g.call(&callee, 1), g.fresh('v'));
                if let Some(ty) = callee.result {
                    g.line().put(&format!("{ty} ")).declarator("", name, ty, Some(call)).put(";");
                    g.bind(name, ty, true);
                } else {
                    g.line().say("", &call, ";");
                }
            }
            g.body(0, 1);
        });
        self.counter = None;
        if let Some(ty) = self.result {
            let value = self.leaf(ty);
            self.line().say("return ", &value, ";");
        }
    }

    /// One or two variables. One without an initialiser is watched only as a risk.
    pub(super) fn definition(&mut self, letter: char, prefix: &str) {
        let (ty, constant) = (self.any_type(), self.rng.percent(10));
        self.line().put(prefix).put(if constant { "const " } else { "" }).put(&format!("{ty} "));
        for at in 0..self.rng.pick([1, 1, 1, 1, 1, 2]) {
            let name = self.shadowing_name(letter);
            let set = !(self.risky() || prefix.is_empty() && !constant && self.has(Unset, 25));
            let depth = self.rng.below(3);
            let value =
                set.then(|| if self.has(Edges, 2) { self.edge(ty) } else { self.value(ty, depth) });
            self.put(if at == 0 { "" } else { ", " }).declarator(prefix, name, ty, value);
            self.bind(name, ty, !constant).set = set;
        }
        self.put(";");
    }

    /// `prefix` is `watched `, if it is.
    pub(super) fn declarator(
        &mut self,
        prefix: &str,
        name: Name,
        ty: Ty,
        value: Option<Term>,
    ) -> &mut Self {
        let (mut phrase, mut meaning) = (name.to_string(), format!("{prefix}{ty} {name}"));
        if let Some(value) = value {
            phrase.extend([" = ", &value.text]);
            meaning.extend([" = ", &value.meaning]);
        }
        self.put(&phrase).mean(phrase, meaning)
    }
}
