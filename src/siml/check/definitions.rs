//! Binding occurrences: definitions of variables, functions and enums, and `extern` declarations.

use super::checker::Named;
use super::errors::StaticError;
use super::expressions::built_in;
use super::program::{
    Definition, Enum, EnumId, FunId, Function, Stmt, TypeId, Var, VarId, Variable,
};
use super::scopes::{Binding, Scopes};
use super::statements::may_complete;
use super::values::{Type, Val};
use super::{Checker, Known, Signature};
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Problem, Span};

impl Checker<'_> {
    /// A definition for each declarator, with the text that it stands for.
    pub(super) fn variable_definitions(
        &mut self,
        variables: &tree::Variables,
    ) -> Vec<(Definition, Span)> {
        let ty = self.value_type(variables.ty);
        let mut define = |declarator: &tree::Declarator| {
            let tree::Declarator { name, initialiser: written } = declarator;
            // A variable's scope starts after its initialiser.
            self.initialising = Some(name.name);
            let mut initialiser = written.as_ref().and_then(|e| self.expect(e, ty));
            if self.variables.is_global()
                && let Some((_, e)) = self.settings.remove(&name.name)
            {
                initialiser = self.expect(e, ty);
            }
            self.initialising = None;
            let var = self.define_variable(*name, ty, variables.constant);
            let span = match variables.declarators.len() {
                1 => variables.span,
                _ => name.span.to(written.as_ref().map_or(name.span, |e| e.span)),
            };
            (Definition { var, initialiser }, span)
        };
        variables.declarators.iter().map(&mut define).collect()
    }

    fn define_variable(&mut self, name: Ident, ty: Known, constant: bool) -> Var {
        let twice = self.defined_twice(name, self.variables.local(name.name));
        let global = self.variables.is_global();
        let declared = self.variables.declaration(name.name).filter(|_| global && !twice);
        let id = self.variable_id(name, ty, constant, declared);
        self.program.variables[id.index()].span = name.span;
        if !twice {
            self.variables.define(name.name, Named::Variable { id, ty, constant }, name.span);
        }
        Var { name: name.name, id }
    }

    /// Declares an `extern` variable, and defines it if only a setting gives it a value.
    pub(super) fn declare_variable(
        &mut self,
        name: Ident,
        ty: Known,
        constant: bool,
    ) -> Option<Definition> {
        let earlier =
            self.variables.definition(name.name).or(self.variables.declaration(name.name));
        let id = self.variable_id(name, ty, constant, earlier);
        let setting = match self.later.is_global_variable(name.name) {
            true => None,
            false => self.settings.remove(&name.name),
        };
        let initialiser = setting.map(|(_, e)| self.expect(e, ty));
        self.variables.declare(name.name, Named::Variable { id, ty, constant }, name.span);
        initialiser.map(|initialiser| Definition { var: Var { name: name.name, id }, initialiser })
    }

    /// A new variable, unless `earlier` has introduced it already; then the two must agree.
    fn variable_id(
        &mut self,
        name: Ident,
        ty: Known,
        constant: bool,
        earlier: Option<Binding<Named>>,
    ) -> VarId {
        if let Some(earlier) = earlier {
            let before = match earlier.meaning {
                Named::Variable { ty: t, constant: c, .. } if (t, c) == (ty, constant) => None,
                Named::Variable { ty, constant, .. } => self.variable_type(ty, constant),
                Named::Enumerand(..) | Named::Constant(_) => Some("enumerand".to_owned()),
            };
            if let (Some(here), Some(before)) = (self.variable_type(ty, constant), before) {
                self.disagree(name, here, before, earlier.span);
            }
            if let Named::Variable { id, .. } = earlier.meaning {
                return id;
            }
        }
        self.program.variables.push(Variable { ty: ty.unwrap_or(Type::Int), span: name.span });
        VarId(self.program.variables.len() as u32 - 1)
    }

    fn variable_type(&self, ty: Known, constant: bool) -> Option<String> {
        Some(format!("{}{}", if constant { "const " } else { "" }, self.type_spelling(ty?)))
    }

    pub(super) fn forbid_watched(&mut self, variables: &tree::Variables) {
        if let Some(span) = variables.watched {
            self.report(StaticError::WatchedOutsideType.at(span));
        }
    }

    pub(super) fn function_definition(&mut self, function: &tree::Function, span: Span) -> FunId {
        let name = function.header.name;
        let signature = self.signature(&function.header);
        let clashes = self.clashes(name, |checker| &checker.functions);
        let global = self.functions.is_global();
        let declared = self.functions.declaration(name.name).filter(|_| global && !clashes);
        let id = self.function_id(name, &signature, declared);
        if self.functions.local(name.name).is_none() {
            self.functions.define(name.name, id, name.span);
        }
        self.signatures[id.index()] = signature.clone();

        (self.current, self.returns) = (id, false);
        let (parameters, body) = self.scoped(|checker| {
            let names = function.header.parameters.iter().map(|(_, name)| *name);
            let typed = names.zip(signature.parameters.iter());
            let parameters =
                typed.map(|(name, ty)| checker.define_variable(name, *ty, false)).collect();
            (parameters, checker.statement(&function.body))
        });
        let result = signature.result.flatten();
        let owner = (!global).then_some(TypeId(self.program.types.len() as u32));
        let checked = Function {
            name: name.name,
            name_span: name.span,
            owner,
            parameters,
            result,
            body,
            span,
        };
        if result.is_some() && !self.returns {
            self.report(StaticError::NoReturn(self.spelling(name.name)).at(name.span));
        } else if result.is_some() && may_complete(&function.body) {
            let warning =
                StaticError::MayNotReturn(self.spelling(name.name)).at(name.span).warning();
            self.report(warning.related(checked.closing_brace(), "it may get here"));
        }
        self.program.functions[id.index()] = checked;
        id
    }

    pub(super) fn declare_function(&mut self, header: &tree::Header) {
        let (name, signature) = (header.name, self.signature(header));
        let earlier =
            self.functions.definition(name.name).or(self.functions.declaration(name.name));
        let id = self.function_id(name, &signature, earlier);
        if built_in(&self.program[name.name]).is_none() {
            self.functions.declare(name.name, id, name.span);
        }
    }

    fn signature(&mut self, header: &tree::Header) -> Signature {
        if built_in(&self.program[header.name.name]).is_some() {
            self.report(
                StaticError::BuiltInRedefined(self.spelling(header.name.name)).at(header.name.span),
            );
        }
        let result = header.result.map(|ty| self.value_type(ty));
        let parameters = header.parameters.iter().map(|(ty, _)| self.value_type(*ty)).collect();
        Signature { result, parameters }
    }

    /// A new function, unless `earlier` has introduced it already; then the two must agree.
    fn function_id(
        &mut self,
        name: Ident,
        signature: &Signature,
        earlier: Option<Binding<FunId>>,
    ) -> FunId {
        if let Some(Binding { meaning: id, span, .. }) = earlier {
            let before = &self.signatures[id.index()];
            if signature.contradicts(before) {
                let (here, before) = (self.function_type(signature), self.function_type(before));
                self.disagree(name, here, before, span);
            }
            return id;
        }
        let (name_span, span, body) = (name.span, name.span, Stmt::default());
        let parameters = Vec::new();
        self.program.functions.push(Function {
            name: name.name,
            name_span,
            owner: None,
            parameters,
            result: None,
            body,
            span,
        });
        self.signatures.push(signature.clone());
        FunId(self.signatures.len() as u32 - 1)
    }

    fn function_type(&self, Signature { result, parameters }: &Signature) -> String {
        let result = result.map_or("void".to_owned(), |ty| self.type_list(&[ty]));
        format!("{result} ({})", self.type_list(parameters))
    }

    pub(super) fn enum_definition(&mut self, enumeration: &tree::Enum) {
        let (name, id) = (enumeration.name, EnumId(self.program.enums.len() as u32));
        let enumerands = enumeration.enumerands.iter().map(|enumerand| enumerand.name).collect();
        self.program.enums.push(Enum { name: name.name, enumerands });
        self.clashes(name, |checker| &checker.enums);
        if self.enums.local(name.name).is_none() {
            self.enums.define(name.name, id, name.span);
        }
        for (at, &enumerand) in (0..).zip(&enumeration.enumerands) {
            let declared =
                self.variables.declaration(enumerand.name).filter(|_| self.variables.is_global());
            if !self.clashes(enumerand, |checker| &checker.variables) {
                self.defined_twice(enumerand, declared);
            }
            if self.variables.local(enumerand.name).is_none() {
                let meaning = Named::Enumerand(Val::Enum(id, at), Type::Enum(id));
                self.variables.define(enumerand.name, meaning, enumerand.span);
            }
        }
    }

    /// Reports a name that may neither be defined again nor hide an outer one, if it does.
    fn clashes<T: Copy>(&mut self, name: Ident, space: fn(&Self) -> &Scopes<T>) -> bool {
        if self.defined_twice(name, space(self).local(name.name)) {
            return true;
        }
        let outer = space(self).lookup(name.name).filter(|_| !space(self).is_global());
        let Some(outer) = outer else { return false };
        let error = StaticError::Shadowing(self.spelling(name.name)).at(name.span);
        self.report(error.related(outer.span, "the outer one"));
        true
    }

    pub(super) fn defined_twice<T>(&mut self, name: Ident, earlier: Option<Binding<T>>) -> bool {
        let Some(earlier) = earlier else { return false };
        let error = StaticError::DefinedTwice(self.spelling(name.name)).at(name.span);
        self.report(error.related(earlier.span, "first defined here"));
        true
    }

    fn disagree(&mut self, name: Ident, here: String, before: String, earlier: Span) {
        let error =
            StaticError::DeclarationMismatch { name: self.spelling(name.name), here, before };
        self.report(error.at(name.span).related(earlier, "first given here"));
    }
}

impl Signature {
    /// A type that is not known has been reported, and contradicts nothing.
    fn contradicts(&self, other: &Self) -> bool {
        let differ = |pair: (&Known, &Known)| matches!(pair, (Some(a), Some(b)) if a != b);
        self.result.is_some() != other.result.is_some()
            || self.parameters.len() != other.parameters.len()
            || self.result.iter().zip(&other.result).any(differ)
            || self.parameters.iter().zip(other.parameters.iter()).any(differ)
    }
}
