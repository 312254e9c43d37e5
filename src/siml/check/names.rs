//! Applied occurrences: what a name means, or the best guess at why it means nothing.

use super::checker::{Checker, Known, Named};
use super::errors::StaticError;
use super::later::Space;
use super::program::{FunId, TypeId};
use super::values::Type;
use crate::siml::syntax::tree::{Ident, TypeName, TypeNameKind};
use crate::siml::syntax::{
    function_habit, library_with_constant, library_with_function, type_habit, variable_habit,
};
use crate::source::{Advice, Diagnostic, Name, Problem, Span, closest};

/// A search for a near name reads every name, so a file of mistakes would take quadratic time.
const MOST_SUGGESTIONS: usize = 100;

impl Checker<'_> {
    pub(super) fn variable(&mut self, name: Ident) -> Option<(Named, Span)> {
        let binding = self.variables.lookup(name.name);
        let meaning =
            binding.map(|b| (b.meaning, b.span)).or_else(|| self.library_constant(name.name));
        self.found(Space::Variable, name, meaning)
    }

    pub(super) fn function(&mut self, name: Ident) -> Option<(FunId, Span)> {
        let binding = self.functions.lookup(name.name);
        self.found(Space::Function, name, binding.map(|b| (b.meaning, b.span)))
    }

    pub(super) fn object_type(&mut self, name: Ident) -> Option<TypeId> {
        let meaning = self.types.lookup(name.name).map(|b| (b.meaning, b.span));
        Some(self.found(Space::Type, name, meaning)?.0)
    }

    pub(super) fn value_type(&mut self, ty: TypeName) -> Known {
        match ty.kind {
            TypeNameKind::Int => Some(Type::Int),
            TypeNameKind::Float => Some(Type::Float),
            TypeNameKind::Bool => Some(Type::Bool),
            TypeNameKind::Enum(name) => {
                let meaning = self.enums.lookup(name).map(|b| (b.meaning, b.span));
                Some(Type::Enum(self.found(Space::Enum, Ident { name, span: ty.span }, meaning)?.0))
            }
        }
    }

    fn found<T>(
        &mut self,
        space: Space,
        name: Ident,
        meaning: Option<(T, Span)>,
    ) -> Option<(T, Span)> {
        meaning.iter().for_each(|(_, defined)| self.note_use(name.span, *defined));
        meaning.or_else(|| self.unknown(space, name))
    }

    fn unknown<T>(&mut self, space: Space, Ident { name, span }: Ident) -> Option<T> {
        if self.doubts.cover(name) {
            return None;
        }
        let spelling = self.spelling(name);
        if space == Space::Variable && self.initialising == Some(name) {
            let fix = "a variable's scope starts after its initialiser: start from another value";
            return self.refuse(StaticError::UsedBeforeDefinition(spelling, "").at(span).help(fix));
        }
        let member = self.later.members.get(&(space, name)).map(|at| (*at, ""));
        let global = self.later.globals.get(&(space, name)).map(|at| match space {
            Space::Variable | Space::Function => {
                (*at, ", or declare it with `extern` in this file")
            }
            Space::Enum | Space::Type => (*at, ""),
        });
        if let Some((definition, or_else)) = member.or(global) {
            let error = StaticError::UsedBeforeDefinition(spelling, or_else).at(span);
            return self.refuse(error.related(definition, "defined here"));
        }
        let (error, hint, library) = match space {
            Space::Variable => (
                StaticError::UnknownVariable(spelling.clone()),
                variable_habit(&spelling),
                library_with_constant(&spelling),
            ),
            Space::Function => (
                StaticError::UnknownFunction(spelling.clone()),
                function_habit(&spelling),
                library_with_function(&spelling),
            ),
            Space::Enum => {
                (StaticError::UnknownEnum(spelling.clone()), type_habit(&spelling), None)
            }
            Space::Type => (StaticError::UnknownType(spelling.clone()), None, None),
        };
        let error = error.at(span);
        let diagnostic = if let Some(library) = library {
            self.advise_import(error, library)
        } else if let Some(advice) = hint.or(self.other_meaning(space, name).map(Advice::Explain)) {
            error.advise(advice)
        } else {
            error.did_you_mean(self.nearest(space, &spelling))
        };
        self.refuse(diagnostic)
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
    fn other_meaning(&self, space: Space, name: Name) -> Option<&'static str> {
        let is_type = self.types.lookup(name).is_some();
        match space {
            Space::Variable if self.functions.lookup(name).is_some() => {
                Some("it is a function: call it, with parentheses")
            }
            Space::Function if self.variables.lookup(name).is_some() => {
                Some("it is a variable: leave the parentheses out, or write `*` for a product")
            }
            Space::Variable | Space::Function | Space::Enum if is_type => {
                Some("it is a type of objects, which only `create` can use; objects are not values")
            }
            _ => None,
        }
    }

    pub(super) fn nearest(&mut self, space: Space, spelling: &str) -> Option<&str> {
        self.suggestions_made += 1;
        if self.suggestions_made > MOST_SUGGESTIONS {
            return None;
        }
        let (defined, given): (Vec<_>, &[&str]) = match space {
            Space::Variable => (self.variables.visible().collect(), &["true", "false"]),
            Space::Function => (self.functions.visible().collect(), &["intify", "floatify"]),
            Space::Enum => (self.enums.visible().collect(), &["int", "float", "bool"]),
            Space::Type => (self.types.visible().collect(), &[]),
        };
        let defined = defined.into_iter().map(|name| &self.program[name]);
        closest(spelling, defined.chain(given.iter().copied()))
    }
}
