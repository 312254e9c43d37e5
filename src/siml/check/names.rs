//! Resolves each use of a name to its definition, or reports the likeliest reason why it has none.

use super::checker::{Checker, MaybeType, NamedValue};
use super::definition_sites::NameSpace;
use super::errors::StaticError;
use super::program::{FunId, TypeId};
use super::type_rule::TypeRule;
use super::values::Type;
use crate::siml::syntax::tree::{Ident, TypeName, TypeNameKind};
use crate::siml::syntax::{
    function_hint, library_with_constant, library_with_function, type_hint, variable_hint,
};
use crate::source::{Advice, Diagnostic, Name, Problem, Span, closest};

/// The most searches for a similar name. Each reads every name, so without a limit a file full of
/// unknown names would take quadratic time.
const MAX_SUGGESTIONS: usize = 100;

impl Checker<'_> {
    /// Resolves a variable, enumerand or library constant, and gives the span of its definition.
    pub(super) fn variable(&mut self, name: Ident) -> Option<(NamedValue, Span)> {
        let binding = self.variables.lookup(name.name);
        let meaning =
            binding.map(|b| (b.meaning, b.span)).or_else(|| self.library_constant(name.name));
        self.finish_lookup(NameSpace::Variable, name, meaning)
    }

    /// Resolves a function, and gives the span of its definition.
    pub(super) fn function(&mut self, name: Ident) -> Option<(FunId, Span)> {
        let binding = self.functions.lookup(name.name);
        self.finish_lookup(NameSpace::Function, name, binding.map(|b| (b.meaning, b.span)))
    }

    pub(super) fn object_type(&mut self, name: Ident) -> Option<TypeId> {
        let meaning = self.types.lookup(name.name).map(|b| (b.meaning, b.span));
        Some(self.finish_lookup(NameSpace::Type, name, meaning)?.0)
    }

    pub(super) fn value_type(&mut self, ty: TypeName) -> MaybeType {
        match ty.kind {
            TypeNameKind::Int => Some(Type::Int),
            TypeNameKind::Float => Some(Type::Float),
            TypeNameKind::Bool => Some(Type::Bool),
            TypeNameKind::Enum(name) => {
                let meaning = self.enums.lookup(name).map(|b| (b.meaning, b.span));
                let name = Ident { name, span: ty.span };
                let finish =
                    |checker: &mut Self| checker.finish_lookup(NameSpace::Enum, name, meaning);
                Some(Type::Enum(self.applying(TypeRule::EnumType, finish)?.0))
            }
        }
    }

    /// Records a successful look-up for an editor, or reports a failed one.
    fn finish_lookup<T>(
        &mut self,
        space: NameSpace,
        name: Ident,
        meaning: Option<(T, Span)>,
    ) -> Option<(T, Span)> {
        let Some((_, defined)) = &meaning else { return self.report_unknown(space, name) };
        self.record_use(name.span, *defined);
        meaning
    }

    /// Reports a name that is not in scope, unless skipped text may have defined it.
    fn report_unknown<T>(&mut self, space: NameSpace, Ident { name, span }: Ident) -> Option<T> {
        if self.skipped.may_define(name) {
            return None;
        }
        let spelling = self.name_excerpt(name);
        if space == NameSpace::Variable && self.initialising == Some(name) {
            let fix = "a variable's scope starts after its initialiser: start from another value";
            return self.reject(StaticError::UsedBeforeDefinition(spelling, "").at(span).help(fix));
        }
        let member = self.definition_sites.members.get(&(space, name)).map(|site| (*site, ""));
        let global = self.definition_sites.globals.get(&(space, name)).map(|site| match space {
            NameSpace::Variable | NameSpace::Function => {
                (*site, ", or declare it with `extern` in this file")
            }
            NameSpace::Enum | NameSpace::Type => (*site, ""),
        });
        if let Some((definition, or_else)) = member.or(global) {
            let error = StaticError::UsedBeforeDefinition(spelling, or_else).at(span);
            return self.reject(error.related(definition, "defined here"));
        }
        let (error, hint, library) = match space {
            NameSpace::Variable => (
                StaticError::UnknownVariable(spelling.clone()),
                variable_hint(&spelling),
                library_with_constant(&spelling),
            ),
            NameSpace::Function => (
                StaticError::UnknownFunction(spelling.clone()),
                function_hint(&spelling),
                library_with_function(&spelling),
            ),
            NameSpace::Enum => {
                (StaticError::UnknownEnum(spelling.clone()), type_hint(&spelling), None)
            }
            NameSpace::Type => (StaticError::UnknownType(spelling.clone()), None, None),
        };
        let error = error.at(span);
        let diagnostic = if let Some(library) = library {
            self.advise_import(error, library)
        } else if let Some(advice) = hint.or(self.other_meaning(space, name).map(Advice::Explain)) {
            error.advise(advice)
        } else {
            error.did_you_mean(self.similar_name(space, &spelling))
        };
        self.reject(diagnostic)
    }

    /// Gives the error for an unknown name the advice to import this part of the library.
    fn advise_import(&self, error: Diagnostic, library: &str) -> Diagnostic {
        let import = format!("import \"{library}\";");
        let help = format!("add `{import}` above it");
        if self.is_lone_phrase {
            return error
                .help(format!("a lone phrase has no library; put it in a file, and {help}"));
        }
        let top_of_file = self.program.sources.file_of(error.span).span().before();
        error.help(help).fix(top_of_file, import + "\n")
    }

    /// The fix for a name that is defined, but as another sort of thing.
    fn other_meaning(&self, space: NameSpace, name: Name) -> Option<&'static str> {
        let is_type = self.types.lookup(name).is_some();
        match space {
            NameSpace::Variable if self.functions.lookup(name).is_some() => {
                Some("it is a function: call it, with parentheses")
            }
            NameSpace::Function if self.variables.lookup(name).is_some() => {
                Some("it is a variable: leave the parentheses out, or write `*` for a product")
            }
            NameSpace::Variable | NameSpace::Function | NameSpace::Enum if is_type => {
                Some("it is a type of objects, which only `create` can use; objects are not values")
            }
            _ => None,
        }
    }

    /// The name in scope that `spelling` is most likely a misspelling of, if any is close.
    pub(super) fn similar_name(&mut self, space: NameSpace, spelling: &str) -> Option<&str> {
        self.suggestions_made += 1;
        if self.suggestions_made > MAX_SUGGESTIONS {
            return None;
        }
        let (defined, built_in): (Vec<_>, &[&str]) = match space {
            NameSpace::Variable => (self.variables.visible().collect(), &["true", "false"]),
            NameSpace::Function => (self.functions.visible().collect(), &["intify", "floatify"]),
            NameSpace::Enum => (self.enums.visible().collect(), &["int", "float", "bool"]),
            NameSpace::Type => (self.types.visible().collect(), &[]),
        };
        let defined = defined.into_iter().map(|name| &self.program[name]);
        closest(spelling, defined.chain(built_in.iter().copied()))
    }
}
