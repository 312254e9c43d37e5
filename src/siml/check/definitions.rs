//! Checks the definitions of variables, functions and enums, and `extern` declarations.

use super::checker::NamedValue;
use super::errors::StaticError;
use super::expressions::built_in;
use super::program::{
    Enum, EnumId, Expr, FunId, Function, Stmt, TypeId, Var, VarId, Variable, VariableDefinition,
};
use super::scopes::{Binding, Scopes};
use super::statements::may_complete;
use super::type_rule::TypeRule;
use super::values::{Type, Val};
use super::{Checker, MaybeType, Signature};
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Problem, Span};

impl Checker<'_> {
    /// Checks `int a = 1, b;` or the like, and returns a definition and a span for each variable. A
    /// `--set` option replaces the initialiser of a global.
    pub(super) fn variable_definitions(
        &mut self,
        variables: &tree::Variables,
    ) -> Vec<(VariableDefinition, Span)> {
        let ty = self.value_type(variables.ty);
        let mut define = |declarator: &tree::Declarator| {
            let tree::Declarator { name, initialiser: written } = declarator;
            // A variable's scope starts after its initialiser.
            self.initialising = Some(name.name);
            let mut initialiser =
                written.as_ref().and_then(|e| self.initialiser(TypeRule::Vardef, e, ty));
            if self.variables.is_global()
                && let Some((_, e)) = self.settings.remove(&name.name)
            {
                initialiser = self.initialiser(TypeRule::GlobalSet, e, ty);
            }
            self.initialising = None;
            let var = self.define_variable(*name, ty, variables.constant);
            let span = match variables.declarators.len() {
                1 => variables.span,
                _ => name.span.to(written.as_ref().map_or(name.span, |e| e.span)),
            };
            (VariableDefinition { var, initialiser }, span)
        };
        variables.declarators.iter().map(&mut define).collect()
    }

    /// Checks the first value of a variable of type `ty`, as `rule` does.
    fn initialiser(&mut self, rule: TypeRule, e: &tree::Expr, ty: MaybeType) -> Option<Expr> {
        self.applying(rule, |checker| checker.expect(e, ty))
    }

    pub(super) fn define_variable(&mut self, name: Ident, ty: MaybeType, constant: bool) -> Var {
        let is_duplicate =
            self.defined_twice(name, self.variables.local(name.name), self.scope_rule);
        let is_global = self.variables.is_global();
        let declared = self.variables.declaration(name.name).filter(|_| is_global && !is_duplicate);
        let id = self.variable_id(name, ty, constant, declared);
        self.program.variables[id.index()].span = name.span;
        if !is_duplicate {
            self.variables.define(name.name, NamedValue::Variable { id, ty, constant }, name.span);
        }
        Var { name: name.name, id }
    }

    /// Declares an `extern` variable, and defines it if only a flag can give it a value.
    pub(super) fn declare_variable(
        &mut self,
        name: Ident,
        ty: MaybeType,
        constant: bool,
    ) -> Option<VariableDefinition> {
        let earlier =
            self.variables.definition(name.name).or(self.variables.declaration(name.name));
        let id = self.variable_id(name, ty, constant, earlier);
        let is_defined = self.definition_sites.is_global_variable(name.name);
        let setting = if is_defined { None } else { self.settings.remove(&name.name) };
        let initialiser = setting.map(|(_, e)| self.initialiser(TypeRule::ExternSet, e, ty));
        self.variables.declare(name.name, NamedValue::Variable { id, ty, constant }, name.span);
        let var = Var { name: name.name, id };
        if let Some(initialiser) = initialiser {
            return Some(VariableDefinition { var, initialiser });
        }
        if self.has_parameter_sets && !is_defined && earlier.is_none() {
            self.awaiting_column.insert(id);
            return Some(VariableDefinition { var, initialiser: None });
        }
        None
    }

    /// Allocates a variable, or reuses the one that `earlier` introduced and checks that they
    /// agree.
    fn variable_id(
        &mut self,
        name: Ident,
        ty: MaybeType,
        constant: bool,
        earlier: Option<Binding<NamedValue>>,
    ) -> VarId {
        if let Some(earlier) = earlier {
            let before = match earlier.meaning {
                NamedValue::Variable { ty: t, constant: c, .. } if (t, c) == (ty, constant) => None,
                NamedValue::Variable { ty, constant, .. } => self.variable_type(ty, constant),
                NamedValue::Enumerand(..) | NamedValue::Constant(_) => Some("enumerand".to_owned()),
            };
            if let (Some(here), Some(before)) = (self.variable_type(ty, constant), before) {
                self.report_mismatch(name, here, before, earlier.span);
            }
            if let NamedValue::Variable { id, .. } = earlier.meaning {
                return id;
            }
        }
        self.program.variables.push(Variable { ty: ty.unwrap_or(Type::Int), span: name.span });
        VarId(self.program.variables.len() as u32 - 1)
    }

    /// Formats a variable's type for a message, such as `const int`.
    fn variable_type(&self, ty: MaybeType, constant: bool) -> Option<String> {
        Some(format!("{}{}", if constant { "const " } else { "" }, self.type_excerpt(ty?)))
    }

    /// Reports `watched` on variables that are not fields.
    pub(super) fn forbid_watched(&mut self, variables: &tree::Variables) {
        if let Some(span) = variables.watched {
            self.report_under(TypeRule::Watched, StaticError::WatchedOutsideType.at(span));
        }
    }

    /// Checks a function, and adds it to the program and to the current scope.
    pub(super) fn function_definition(&mut self, function: &tree::Function, span: Span) -> FunId {
        let name = function.header.name;
        let signature = self.signature(&function.header);
        let clashes = self.clashes(name, |checker| &checker.functions);
        let is_global = self.functions.is_global();
        if let Some(lookup) = self.lookups.lookup(name.name).filter(|_| !is_global && !clashes) {
            self.report_shadowing(name, lookup.span);
        }
        let declared = self.functions.declaration(name.name).filter(|_| is_global && !clashes);
        let id = self.function_id(name, &signature, declared);
        if self.functions.local(name.name).is_none() {
            self.functions.define(name.name, id, name.span);
        }
        self.signatures[id.index()] = signature.clone();

        self.current_function = id;
        self.has_return = false;
        let check_body = |checker: &mut Self| {
            let names = function.header.parameters.iter().map(|(_, name)| *name);
            let typed = names.zip(signature.parameters.iter());
            let parameters =
                typed.map(|(name, ty)| checker.define_variable(name, *ty, false)).collect();
            (parameters, checker.statement(&function.body))
        };
        let (parameters, body) =
            self.applying(TypeRule::Function, |checker| checker.scoped(check_body));
        let result = signature.result.flatten();
        // The enclosing type is added to the program after its members, so it gets the next index.
        let owner = (!is_global).then_some(TypeId(self.program.types.len() as u32));
        let checked = Function {
            name: name.name,
            name_span: name.span,
            owner,
            parameters,
            result,
            body,
            span,
        };
        if result.is_some() && !self.has_return {
            self.report_under(
                TypeRule::Function,
                StaticError::NoReturn(self.name_excerpt(name.name)).at(name.span),
            );
        } else if result.is_some() && may_complete(&function.body) {
            let warning =
                StaticError::MayNotReturn(self.name_excerpt(name.name)).at(name.span).warning();
            self.report(warning.related(checked.closing_brace(), "it may get here"));
        }
        self.program.functions[id.index()] = checked;
        id
    }

    /// Checks an `extern` declaration of a function.
    pub(super) fn declare_function(&mut self, header: &tree::FunctionHeader) {
        let name = header.name;
        let signature = self.signature(header);
        if self.lookup_flags.contains_key(&name.name) {
            return self.declare_lookup(header, signature);
        }
        let earlier =
            self.functions.definition(name.name).or(self.functions.declaration(name.name));
        let id = self.function_id(name, &signature, earlier);
        if built_in(&self.program[name.name]).is_none() {
            self.functions.declare(name.name, id, name.span);
        }
    }

    fn signature(&mut self, header: &tree::FunctionHeader) -> Signature {
        if built_in(&self.program[header.name.name]).is_some() {
            self.report_under(
                TypeRule::Header,
                StaticError::BuiltInRedefined(self.name_excerpt(header.name.name))
                    .at(header.name.span),
            );
        }
        let result = header.result.map(|ty| self.value_type(ty));
        let parameters = header.parameters.iter().map(|(ty, _)| self.value_type(*ty)).collect();
        Signature { result, parameters }
    }

    /// Allocates a function with an empty body, or reuses the one that `earlier` introduced and
    /// checks that they agree.
    fn function_id(
        &mut self,
        name: Ident,
        signature: &Signature,
        earlier: Option<Binding<FunId>>,
    ) -> FunId {
        if let Some(Binding { meaning: id, span, .. }) = earlier {
            self.require_agreement(name, signature, &self.signatures[id.index()].clone(), span);
            return id;
        }
        self.program.functions.push(Function {
            name: name.name,
            name_span: name.span,
            owner: None,
            parameters: Vec::new(),
            result: None,
            body: Stmt::default(),
            span: name.span,
        });
        self.signatures.push(signature.clone());
        FunId(self.signatures.len() as u32 - 1)
    }

    /// Reports a signature that contradicts the one that was given `before`, at `earlier`.
    pub(super) fn require_agreement(
        &mut self,
        name: Ident,
        signature: &Signature,
        before: &Signature,
        earlier: Span,
    ) {
        if signature.contradicts(before) {
            let (here, before) = (self.function_type(signature), self.function_type(before));
            self.report_mismatch(name, here, before, earlier);
        }
    }

    /// Formats a signature for a message, such as `int (float, bool)`.
    fn function_type(&self, Signature { result, parameters }: &Signature) -> String {
        let result = result.map_or("void".to_owned(), |ty| self.type_list(&[ty]));
        format!("{result} ({})", self.type_list(parameters))
    }

    /// Adds an enum and its enumerands to the program and to the current scope.
    pub(super) fn enum_definition(&mut self, enumeration: &tree::Enum) {
        let name = enumeration.name;
        let id = EnumId(self.program.enums.len() as u32);
        let enumerands = enumeration.enumerands.iter().map(|enumerand| enumerand.name).collect();
        self.program.enums.push(Enum { name: name.name, enumerands });
        self.clashes(name, |checker| &checker.enums);
        if self.enums.local(name.name).is_none() {
            self.enums.define(name.name, id, name.span);
        }
        for (position, &enumerand) in (0..).zip(&enumeration.enumerands) {
            let declared =
                self.variables.declaration(enumerand.name).filter(|_| self.variables.is_global());
            if !self.clashes(enumerand, |checker| &checker.variables) {
                self.defined_twice(enumerand, declared, self.rule);
            }
            if self.variables.local(enumerand.name).is_none() {
                let meaning = NamedValue::Enumerand(Val::Enum(id, position), Type::Enum(id));
                self.variables.define(enumerand.name, meaning, enumerand.span);
            }
        }
    }

    /// Reports an error and returns true if `name` is already defined in this scope or an outer
    /// one.
    fn clashes<T: Copy>(&mut self, name: Ident, space: fn(&Self) -> &Scopes<T>) -> bool {
        if self.defined_twice(name, space(self).local(name.name), self.scope_rule) {
            return true;
        }
        let outer = space(self).lookup(name.name).filter(|_| !space(self).is_global());
        outer.inspect(|outer| self.report_shadowing(name, outer.span)).is_some()
    }

    fn report_shadowing(&mut self, name: Ident, outer: Span) {
        let error = StaticError::Shadowing(self.name_excerpt(name.name)).at(name.span);
        self.report(error.related(outer, "the outer one"));
    }

    /// Reports an error under `rule`, and returns true, if there is an `earlier` definition.
    pub(super) fn defined_twice<T>(
        &mut self,
        name: Ident,
        earlier: Option<Binding<T>>,
        rule: Option<TypeRule>,
    ) -> bool {
        let Some(earlier) = earlier else { return false };
        let error = StaticError::DefinedTwice(self.name_excerpt(name.name)).at(name.span);
        self.report_under(rule, error.related(earlier.span, "first defined here"));
        true
    }

    fn report_mismatch(&mut self, name: Ident, here: String, before: String, earlier: Span) {
        let error =
            StaticError::DeclarationMismatch { name: self.name_excerpt(name.name), here, before };
        self.report(error.at(name.span).related(earlier, "first given here"));
    }
}

impl Signature {
    /// Whether two signatures differ. An unknown type has been reported already, and matches any.
    fn contradicts(&self, other: &Self) -> bool {
        let differ = |pair: (&MaybeType, &MaybeType)| matches!(pair, (Some(a), Some(b)) if a != b);
        self.result.is_some() != other.result.is_some()
            || self.parameters.len() != other.parameters.len()
            || self.result.iter().zip(&other.result).any(differ)
            || self.parameters.iter().zip(other.parameters.iter()).any(differ)
    }
}
