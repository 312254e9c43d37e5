//! The top level, types and functions.

use std::mem::{replace, take};

use super::{Function, Generator, Name, Ty, Variable};
use crate::oracle::File;

impl Generator<'_> {
    pub(super) fn program(&mut self) {
        for _ in 0..self.dice.between(1, 2) {
            self.definition('g', "");
        }
        for _ in 0..self.dice.between(1, 4) {
            self.top_level(true);
        }
        // Objects that write no global may run on several threads.
        if self.independent {
            self.functions.clear();
            self.variables.iter_mut().for_each(|global| global.writable = false);
        }
        let types: Vec<_> =
            (0..self.dice.pick([1, 1, 2])).map(|_| self.type_definition()).collect();
        for at in 0..types.len() + self.dice.below(2) {
            let (name, parameters) = &types[at % types.len()];
            let count = self.dice.pick([0, 1, 1, 2, 2, 2, 3, 4]);
            self.line().put(format_args!("create {count} of {name}("));
            self.arguments(parameters, 2).put(");");
        }
        if self.dice.percent(20) {
            self.definition('g', "");
        }
        self.put("\n");
    }

    fn top_level(&mut self, may_import: bool) {
        match self.dice.below(16) {
            0..2 => self.definition('g', ""),
            2..4 => self.enumeration(),
            4 => self.early_variable(),
            5 => self.early_function(),
            6 => self.mutual_recursion(),
            7 if may_import => self.import(),
            8 | 9 => self.accumulator(),
            _ => self.function(),
        }
    }

    fn import(&mut self) {
        let file = format!("{}-{}.model", self.name, self.files.len() + 1);
        let importer = take(&mut self.text);
        if self.dice.percent(30) {
            self.line().put(format_args!("import \"{file}\";"));
        }
        for _ in 0..self.dice.between(1, 2) {
            self.top_level(false);
        }
        let text = replace(&mut self.text, importer) + "\n";
        for _ in 0..self.dice.between(1, 2) {
            self.line().put(format_args!("import \"lib/{file}\";"));
        }
        self.files.push(File { name: format!("lib/{file}"), text });
    }

    fn enumeration(&mut self) {
        let (number, count) = (self.fresh('E').1, self.dice.between(1, 3));
        self.line().put(format_args!("enum E{number} {{ E{number}_0"));
        (1..count).for_each(|at| _ = self.put(format_args!(", E{number}_{at}")));
        self.put(" }");
        self.enums.push(Ty::Enum(number, count));
    }

    /// A global that a function uses above its definition.
    fn early_variable(&mut self) {
        let (name, ty) = (self.fresh('g'), self.any_type());
        self.line().put(format_args!("extern {ty} {name};"));
        self.variables.push(Variable { name, ty, writable: true, set: true });
        self.function();
        if self.risk > 0 {
            self.definition('g', "");
        }
        self.line().put(format_args!("{ty} {name} = ")).literal(ty).put(";");
    }

    /// A function that an initialiser calls above its definition.
    fn early_function(&mut self) {
        let function = Function { result: Some(self.any_type()), ..self.signature(false) };
        let (global, ty) = (self.fresh('g'), function.result.unwrap_or(Ty::Int));
        self.declare(&function);
        self.line().put(format_args!("{ty} {global} = ")).call(&function, 1).put(";");
        self.variables.push(Variable { name: global, ty, writable: false, set: false });
        self.function_definition(&function);
        self.variables.pop();
        self.variables.push(Variable { name: global, ty, writable: true, set: true });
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

    /// A function whose calls leave their order behind, in a variable that its callers can read.
    fn accumulator(&mut self) {
        let Some(Variable { name: log, .. }) =
            self.variable(|v| v.ty == Ty::Int && v.writable && v.set)
        else {
            return self.function();
        };
        let (name, ty, step) = (self.fresh('f'), self.any_type(), self.dice.between(1, 6));
        self.line().put(format_args!("{ty} {name}({ty} p) {{ {log} = "));
        self.put(format_args!("({log} % 999) * 7 + {step}; return p; }}"));
        self.functions.push(Function {
            name,
            result: Some(ty),
            parameters: vec![ty],
            recursive: false,
        });
    }

    fn function(&mut self) {
        let recursive = self.dice.percent(20);
        let function = self.signature(recursive);
        self.functions.extend(recursive.then(|| function.clone()));
        self.function_definition(&function);
        self.functions.extend((!recursive).then_some(function));
    }

    fn signature(&mut self, recursive: bool) -> Function {
        let result = self.dice.percent(80).then(|| self.any_type());
        let mut parameters = Vec::from_iter(recursive.then_some(Ty::Int));
        parameters.extend((0..self.dice.below(3)).map(|_| self.any_type()));
        Function { name: self.fresh('f'), result, parameters, recursive }
    }

    fn header(
        &mut self,
        name: impl std::fmt::Display,
        result: Option<Ty>,
        parameters: &[Ty],
        counts: bool,
    ) {
        match result {
            Some(ty) => self.put(format_args!("{ty} {name}(")),
            None => self.put(format_args!("void {name}(")),
        };
        for (at, &ty) in parameters.iter().enumerate() {
            let (name, writable) = (self.shadowing_name('p'), !(counts && at == 0));
            self.put(if at > 0 { ", " } else { "" }).put(format_args!("{ty} {name}"));
            self.variables.push(Variable { name, ty, writable, set: true });
        }
        self.put(")");
    }

    fn declare(&mut self, function: &Function) {
        self.line().put("extern ");
        self.scoped(|g| g.header(function.name, function.result, &function.parameters, false));
        self.put(";");
    }

    fn function_definition(&mut self, function: &Function) {
        self.line().scoped(|g| {
            g.header(function.name, function.result, &function.parameters, function.recursive);
            g.result = function.result;
            let counter = function.recursive.then(|| g.variables[g.scope].name);
            g.put(" ").braced(|g| match counter {
                Some(counter) => g.recursive_body(counter),
                None => g.body(0, 2),
            });
            g.result = None;
        });
    }

    fn recursive_body(&mut self, counter: Name) {
        self.line().put(format_args!("if ({counter} > 0) "));
        self.counter = Some(counter);
        self.braced(|g| {
            g.statements(0, 1, 1);
            if let Some(callee) = g.dice.choose(g.functions.iter().filter(|f| f.recursive)).cloned()
            {
                g.line();
                if let Some(ty) = callee.result {
                    let name = g.fresh('v');
                    g.put(format_args!("{ty} {name} = ")).call(&callee, 1).put(";");
                    g.variables.push(Variable { name, ty, writable: true, set: true });
                } else {
                    g.call(&callee, 1).put(";");
                }
            }
            g.body(0, 1);
        });
        self.counter = None;
        if let Some(ty) = self.result {
            self.line().put("return ").leaf(ty).put(";");
        }
    }

    /// Recursion that stops near the limit on depth, or never, through a call that may be inlined.
    fn bottomless_recursion(&mut self) -> Name {
        let (depth, step, down) = (self.fresh('g'), self.fresh('f'), self.fresh('f'));
        let (limit, last) = (self.dice.between(9_997, 10_001), self.dice.between(9_996, 10_000));
        self.line().put(format_args!("int {depth} = 0;"));
        self.line().put(format_args!("void {step}() {{ {depth} = {depth} + 1; }}"));
        self.line()
            .put(format_args!("void {down}() {{ ++{depth}; if ({depth} == {last}) {step}(); "));
        self.put(format_args!("if ({depth} < {limit}) {down}(); }}"));
        down
    }

    fn type_definition(&mut self) -> (Name, Vec<Ty>) {
        let down = take(&mut self.bottomless).then(|| self.bottomless_recursion());
        let (name, outer) = (self.fresh('T'), (self.functions.len(), self.enums.len()));
        let constructed = self.dice.percent(40);
        let count = if constructed { self.dice.below(3) } else { 0 };
        let parameters: Vec<_> = (0..count).map(|_| self.any_type()).collect();
        self.line().put(format_args!("type {name} ")).braced(|g| {
            g.definition('a', "watched ");
            for _ in 0..g.dice.between(0, 3) {
                match g.dice.below(10) {
                    0 => g.enumeration(),
                    1 => g.accumulator(),
                    2 | 3 => g.function(),
                    4..7 => g.definition('a', ""),
                    _ => g.definition('a', "watched "),
                }
            }
            if constructed {
                g.constructor(name, &parameters);
            }
            g.line().scoped(|g| {
                g.header("iterate", None, &[Ty::Int], false);
                g.put(" ").braced(|g| {
                    down.into_iter().for_each(|down| _ = g.line().put(format_args!("{down}();")));
                    g.body(1, 4);
                });
            });
        });
        self.functions.truncate(outer.0);
        self.enums.truncate(outer.1);
        (name, parameters)
    }

    /// With a field of its own to give a first value to.
    fn constructor(&mut self, ty: Name, parameters: &[Ty]) {
        let (field, field_type) = (self.fresh('a'), parameters.first().copied().unwrap_or(Ty::Int));
        self.line().put(format_args!("watched {field_type} {field};"));
        self.line().scoped(|g| {
            g.header(ty, None, parameters, false);
            let first = g.variables.get(g.scope).map(|parameter| parameter.name);
            g.put(" ").braced(|g| {
                match first {
                    _ if g.risky() => {}
                    Some(parameter) => _ = g.line().put(format_args!("{field} = {parameter};")),
                    None => {
                        _ = g.line().put(format_args!("{field} = ")).value(field_type, 1).put(";")
                    }
                }
                g.body(0, 1);
            });
        });
        self.variables.push(Variable { name: field, ty: field_type, writable: true, set: true });
    }

    /// One or two variables. One without an initialiser is watched only as a risk.
    pub(super) fn definition(&mut self, letter: char, prefix: &str) {
        let (ty, constant) = (self.any_type(), self.dice.percent(10));
        self.line().put(prefix).put(if constant { "const " } else { "" }).put(ty);
        for at in 0..self.dice.pick([1, 1, 1, 1, 1, 2]) {
            let name = self.shadowing_name(letter);
            let set = !(self.risky() || prefix.is_empty() && !constant && self.dice.percent(15));
            self.put(if at == 0 { " " } else { ", " }).put(name);
            if set {
                let depth = self.dice.below(3);
                self.put(" = ").value(ty, depth);
            }
            self.variables.push(Variable { name, ty, writable: !constant, set });
        }
        self.put(";");
    }
}
