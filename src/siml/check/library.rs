//! The built-in library. A name means it only where the program has no such name of its own.

use std::mem::{replace, take};

use super::checker::{Checker, Named, all};
use super::expressions::Called;
use super::imports::Module;
use super::later::Space;
use super::program::{Call, Expr, ExprKind, FunId};
use super::values::{Primitive, Type, Val};
use crate::siml::syntax::tree::{self, TopLevelKind};
use crate::source::{Name, Span};

impl<'a> Checker<'a> {
    pub(super) fn learn_library(&mut self, modules: &'a [(Module, Vec<tree::TopLevel>)]) {
        for (module, item) in
            modules.iter().flat_map(|(module, all)| all.iter().map(|item| (*module, item)))
        {
            let key = match &item.kind {
                TopLevelKind::Function(function) => (Space::Function, function.header.name.name),
                TopLevelKind::Variables(constant) => {
                    (Space::Variable, constant.declarators[0].name.name)
                }
                _ => continue,
            };
            self.library.definitions.insert(key, (module, item));
        }
    }

    pub(super) fn means_library(&self, space: Space, name: Name) -> bool {
        let (library, key) = (&self.library, (space, name));
        if library.imported.is_empty() {
            return false;
        }
        let is_primitive =
            space == Space::Function && self.program[name].parse::<Primitive>().is_ok();
        let module = library
            .definitions
            .get(&key)
            .map(|found| found.0)
            .or(is_primitive.then_some(Module::Math));
        let is_offered =
            |module| library.imported.contains(&module) && !self.program[name].starts_with('_');
        // One that comes later wins too, so that a name never changes its meaning halfway.
        let is_own = space == Space::Function && self.functions.lookup(name).is_some()
            || self.later.globals.contains_key(&key)
            || self.later.members.contains_key(&key);
        module.is_some_and(|module| library.is_inside || is_offered(module) && !is_own)
    }

    pub(super) fn library_constant(&self, name: Name) -> Option<(Named, Span)> {
        let (_, item) = self.library.definitions.get(&(Space::Variable, name))?;
        let TopLevelKind::Variables(constant) = &item.kind else { return None };
        let tree::Declarator { name: defined, initialiser } = &constant.declarators[0];
        let tree::ExprKind::Float(x) = *initialiser.as_ref()?.kind else { return None };
        self.means_library(Space::Variable, name)
            .then_some((Named::Constant(Val::Float(x)), defined.span))
    }

    pub(super) fn library_call(&mut self, call: &tree::Call) -> Option<Called> {
        let (name, span) = (call.callee.name, call.span);
        if let Ok(primitive) = self.program[name].parse() {
            let argument = self.arguments(call, Some(&[Some(Type::Float)]), None)?.pop()?;
            return Some(Called::BuiltIn(Expr::new(
                ExprKind::Primitive(primitive, argument),
                Type::Float,
                span,
            )));
        }
        let arity = match &self.program[name] {
            "abs" => Some(1),
            "min" | "max" => Some(2),
            _ => None,
        };
        let (id, arguments) = if arity == Some(call.arguments.len()) {
            let given = all(call.arguments.iter().map(|e| self.expression(e)))?;
            let (name, ty) = match given.iter().all(|e| e.ty == Type::Int) {
                true => (self.program.names.get(&format!("i{}", &self.program[name]))?, Type::Int),
                false => (name, Type::Float),
            };
            (self.library_function(name)?, all(given.into_iter().map(|e| self.convert(e, ty)))?)
        } else {
            let id = self.library_function(name)?;
            let parameters = self.signatures[id.index()].parameters.clone();
            (id, self.arguments(call, Some(&parameters), Some(self.program[id].name_span))?)
        };
        self.note_use(call.callee.span, self.program[id].name_span);
        let result = self.signatures[id.index()].result;
        Some(Called::Function(Call { name: self.program[id].name, id, arguments, span }, result))
    }

    /// Checks it, in scopes that hold none of the program's names, and gives it one that no program can have.
    fn library_function(&mut self, name: Name) -> Option<FunId> {
        if let Some(&id) = self.library.checked.get(&name) {
            return Some(id);
        }
        let (_, item) = *self.library.definitions.get(&(Space::Function, name))?;
        let TopLevelKind::Function(function) = &item.kind else { return None };
        let scopes = (take(&mut self.variables), take(&mut self.functions));
        let outer = (self.current, self.returns, take(&mut self.nesting), take(&mut self.strict));
        let was_inside = replace(&mut self.library.is_inside, true);
        let id = self.function_definition(function, item.span);
        (self.variables, self.functions) = scopes;
        (self.current, self.returns, self.nesting, self.strict) = outer;
        self.library.is_inside = was_inside;

        let own = format!("std:{}", &self.program[name]);
        self.program.functions[id.index()].name = self.program.names.intern(&own);
        self.program.hoisted.push(id);
        self.library.checked.insert(name, id);
        Some(id)
    }
}
