//! Resolves uses of the built-in library. A name refers to the library only if the program does not
//! define that name itself.

use std::mem::{replace, take};

use super::checker::{Checker, NamedValue, check_all};
use super::definition_sites::NameSpace;
use super::expressions::CheckedCall;
use super::imports::Module;
use super::program::{Call, Expr, ExprKind, FunId};
use super::values::{Primitive, Type, Val};
use crate::siml::syntax::tree::{self, TopLevelKind};
use crate::source::{Name, Span};

impl<'a> Checker<'a> {
    /// Indexes the functions and constants of the parsed modules by name.
    pub(super) fn index_library(&mut self, modules: &'a [(Module, Vec<tree::TopLevel>)]) {
        for (module, item) in
            modules.iter().flat_map(|(module, items)| items.iter().map(|item| (*module, item)))
        {
            let key = match &item.kind {
                TopLevelKind::Function(function) => {
                    (NameSpace::Function, function.header.name.name)
                }
                TopLevelKind::Variables(constant) => {
                    (NameSpace::Variable, constant.declarators[0].name.name)
                }
                _ => continue,
            };
            self.library.definitions.insert(key, (module, item));
        }
    }

    /// Whether `name` refers to the library here. Names that start with `_` are private to it.
    pub(super) fn refers_to_library(&self, space: NameSpace, name: Name) -> bool {
        let library = &self.library;
        let key = (space, name);
        if library.imported.is_empty() {
            return false;
        }
        let is_primitive =
            space == NameSpace::Function && self.program[name].parse::<Primitive>().is_ok();
        let module = library
            .definitions
            .get(&key)
            .map(|found| found.0)
            .or(is_primitive.then_some(Module::Math));
        let is_offered =
            |module| library.imported.contains(&module) && !self.program[name].starts_with('_');
        // Even a later definition hides the library's, so that a name never changes its meaning.
        let is_defined_by_program = space == NameSpace::Function
            && self.functions.lookup(name).is_some()
            || self.definition_sites.globals.contains_key(&key)
            || self.definition_sites.members.contains_key(&key);
        module
            .is_some_and(|module| library.is_inside || is_offered(module) && !is_defined_by_program)
    }

    /// The library constant that `name` refers to, if any, with the span of its definition.
    pub(super) fn library_constant(&self, name: Name) -> Option<(NamedValue, Span)> {
        let (_, item) = self.library.definitions.get(&(NameSpace::Variable, name))?;
        let TopLevelKind::Variables(constant) = &item.kind else { return None };
        let tree::Declarator { name: defined, initialiser } = &constant.declarators[0];
        let tree::ExprKind::Float(x) = *initialiser.as_ref()?.kind else { return None };
        self.refers_to_library(NameSpace::Variable, name)
            .then_some((NamedValue::Constant(Val::Float(x)), defined.span))
    }

    /// Checks a call of a library function. `abs`, `min` and `max` are overloaded: if every
    /// argument is an int, they stand for `iabs`, `imin` and `imax`.
    pub(super) fn library_call(&mut self, call: &tree::Call) -> Option<CheckedCall> {
        let (name, span) = (call.callee.name, call.span);
        if let Ok(primitive) = self.program[name].parse() {
            let argument = self.arguments(call, Some(&[Some(Type::Float)]), None)?.pop()?;
            return Some(CheckedCall::BuiltIn(Expr::new(
                ExprKind::Primitive(primitive, argument),
                Type::Float,
                span,
            )));
        }
        let overloaded_arity = match &self.program[name] {
            "abs" => Some(1),
            "min" | "max" => Some(2),
            _ => None,
        };
        let (id, arguments) = if overloaded_arity == Some(call.arguments.len()) {
            let given = check_all(call.arguments.iter().map(|e| self.expression(e)))?;
            let (name, ty) = if given.iter().all(|e| e.ty == Type::Int) {
                (self.program.names.get(&format!("i{}", &self.program[name]))?, Type::Int)
            } else {
                (name, Type::Float)
            };
            (
                self.library_function(name)?,
                check_all(given.into_iter().map(|e| self.convert(e, ty)))?,
            )
        } else {
            let id = self.library_function(name)?;
            let parameters = self.signatures[id.index()].parameters.clone();
            (id, self.arguments(call, Some(&parameters), Some(self.program[id].name_span))?)
        };
        self.record_use(call.callee.span, self.program[id].name_span);
        let result = self.signatures[id.index()].result;
        Some(CheckedCall::Function(
            Call { name: self.program[id].name, id, arguments, span },
            result,
        ))
    }

    /// Checks a library function and adds it to the program, the first time that it is called.
    ///
    /// It is checked in scopes that hold none of the program's names. It is then renamed to
    /// `std:name`, which cannot clash with a name in the program.
    fn library_function(&mut self, name: Name) -> Option<FunId> {
        if let Some(&id) = self.library.checked.get(&name) {
            return Some(id);
        }
        let (_, item) = *self.library.definitions.get(&(NameSpace::Function, name))?;
        let TopLevelKind::Function(function) = &item.kind else { return None };
        let variables = take(&mut self.variables);
        let functions = take(&mut self.functions);
        let lookups = take(&mut self.lookups);
        let caller = self.current_function;
        let caller_returns = self.has_return;
        let nesting = take(&mut self.nesting);
        let strict = take(&mut self.strict);
        let was_inside = replace(&mut self.library.is_inside, true);
        let id = self.function_definition(function, item.span);
        self.variables = variables;
        self.functions = functions;
        self.lookups = lookups;
        self.current_function = caller;
        self.has_return = caller_returns;
        self.nesting = nesting;
        self.strict = strict;
        self.library.is_inside = was_inside;

        if let Ok(distribution) = self.program[name].parse() {
            self.program.distributions.push((id, distribution));
        }
        let qualified = format!("std:{}", &self.program[name]);
        self.program.functions[id.index()].name = self.program.names.intern(&qualified);
        self.program.hoisted_functions.push(id);
        self.library.checked.insert(name, id);
        Some(id)
    }
}
