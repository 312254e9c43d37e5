//! The top level, types and `create` statements, and what holds of a program as a whole.

use std::mem::take;
use std::sync::Arc;

use super::checker::{Checker, Named, Notes, Signature};
use super::errors::StaticError;
use super::imports::{Item, Module};
use super::later::{Later, Space};
use super::program::{
    Create, Definition, FunId, Member, MemberKind, Program, TopLevel, TopLevelKind, TypeDef, TypeId,
};
use super::table::TableFile;
use super::values::Type;
use crate::siml::syntax::Syntax;
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Diagnostic, Problem, Sources, Span, closest};

/// Everything that was parsed for one program.
#[derive(Default)]
pub struct Parsed {
    pub items: Vec<Item>,
    /// Initialisers that replace those of globals.
    pub settings: Vec<(Ident, tree::Expr)>,
    pub library: Vec<(Module, Vec<tree::TopLevel>)>,
    /// Each with the place of its flag.
    pub tables: Vec<(Span, TableFile)>,
    pub query: Option<tree::Expr>,
    /// The first file, from start to end.
    pub span: Span,
    /// Whether the text is only an expression or a statement.
    pub is_lone_phrase: bool,
}

/// Its program is fit to run only if no diagnostic is an error.
pub fn check(
    parsed: &Parsed,
    sources: Sources,
    syntax: Syntax,
    notes: Option<Notes>,
) -> Checker<'_> {
    let Syntax { strict, names, diagnostics, doubts } = syntax;
    let program =
        Program { sources: Arc::new(sources), names, span: parsed.span, ..Program::default() };
    let later = Later::globals(&parsed.items);
    let mut checker = Checker {
        program,
        diagnostics,
        doubts,
        strict,
        later,
        notes,
        is_lone_phrase: parsed.is_lone_phrase,
        ..Checker::default()
    };
    checker.program(parsed);
    checker
}

impl<'a> Checker<'a> {
    fn program(&mut self, parsed: &'a Parsed) {
        for setting @ (name, _) in &parsed.settings {
            if self.settings.insert(name.name, setting).is_some() {
                self.report(StaticError::SetTwice(self.spelling(name.name)).at(name.span));
            }
        }
        self.learn_library(&parsed.library);
        self.program.top_level = self.file(&parsed.items);
        self.resolve_counters();
        self.program.query = parsed.query.as_ref().and_then(|e| self.expression(e));
        self.require_definitions();
        for (name, _) in take(&mut self.settings).into_values() {
            let spelling = self.spelling(name.name);
            let error = StaticError::UnknownSetting(spelling.clone()).at(name.span);
            let error = error.did_you_mean(self.nearest(Space::Variable, &spelling));
            if !self.doubts.cover(name.name) {
                self.report(error);
            }
        }
        // After another error, the `create` may be there but wrong.
        let sound = !self.diagnostics.iter().any(Diagnostic::is_error);
        parsed
            .tables
            .iter()
            .filter(|_| sound)
            .for_each(|(flag, file)| self.create_from(*flag, file));
        if self.strict
            && sound
            && parsed.tables.is_empty()
            && let Some(error) = no_create(&self.program)
        {
            self.report(error);
        }
    }

    fn file(&mut self, items: &[Item]) -> Vec<TopLevel> {
        let outer = (
            take(&mut self.variables.declared_in_file),
            take(&mut self.functions.declared_in_file),
        );
        let mut checked = Vec::with_capacity(items.len());
        items.iter().for_each(|item| self.top_level(item, &mut checked));
        (self.variables.declared_in_file, self.functions.declared_in_file) = outer;
        checked
    }

    fn top_level(&mut self, item: &Item, checked: &mut Vec<TopLevel>) {
        use tree::TopLevelKind as Written;
        let span = item.construct.span;
        let kind = match &item.construct.kind {
            Written::Import { path, .. } => {
                self.library.imported.extend(path.parse::<Module>());
                Some(TopLevelKind::Import(self.file(&item.imported)))
            }
            Written::Create(create) => self.create(create).map(TopLevelKind::Create),
            Written::ExternVariables(variables) => {
                self.forbid_watched(variables);
                let ty = self.value_type(variables.ty);
                for tree::Declarator { name, initialiser } in &variables.declarators {
                    if let Some(e) = initialiser {
                        self.report(StaticError::ExternInitialiser.at(e.span));
                        self.doubts.add(name.name);
                    }
                    let definition = self.declare_variable(*name, ty, variables.constant);
                    checked.extend(definition.map(|definition| self.global(definition, span)));
                }
                Some(TopLevelKind::VariableDeclaration)
            }
            Written::ExternFunction(header) => {
                self.declare_function(header);
                Some(TopLevelKind::FunctionDeclaration)
            }
            Written::Variables(variables) => {
                self.forbid_watched(variables);
                let definitions = self.variable_definitions(variables).into_iter();
                return checked
                    .extend(definitions.map(|(definition, span)| self.global(definition, span)));
            }
            Written::Function(function) => {
                let id = self.function_definition(function, span);
                return self.program.hoisted.push(id);
            }
            Written::Enum(enumeration) => {
                self.enum_definition(enumeration);
                Some(TopLevelKind::Enum)
            }
            Written::Type(ty) => self.type_definition(ty).map(TopLevelKind::Type),
        };
        checked.extend(kind.map(|kind| TopLevel { kind, span }));
    }

    fn global(&mut self, definition: Definition, span: Span) -> TopLevel {
        self.program.globals.push(definition.var);
        TopLevel { kind: TopLevelKind::Variable(definition), span }
    }

    fn type_definition(&mut self, written: &tree::TypeDef) -> Option<TypeId> {
        let Ident { name, span: name_span } = written.name;
        let (members, fields, watched) = (Vec::new(), Vec::new(), Vec::new());
        let iterate = FunId::default();
        let mut ty =
            TypeDef { name, name_span, members, fields, watched, constructor: None, iterate };

        self.later.enter_type(&written.members);
        self.functions.open();
        self.enums.open();
        self.scoped(|checker| {
            written.members.iter().for_each(|member| checker.member(member, &mut ty))
        });
        ty.constructor = self.constructor(written.name);
        ty.iterate = self.iterate(written).unwrap_or(iterate);
        self.enums.close();
        self.functions.close();
        self.later.enter_type(&[]);

        if self.defined_twice(written.name, self.types.local(name)) {
            return None;
        }
        let id = TypeId(self.program.types.len() as u32);
        self.program.types.push(ty);
        self.types.define(name, id, name_span);
        Some(id)
    }

    fn member(&mut self, member: &tree::Member, ty: &mut TypeDef) {
        let kind = match &member.kind {
            tree::MemberKind::Variables(variables) => {
                for (definition, span) in self.variable_definitions(variables) {
                    ty.fields.push(definition.var);
                    ty.watched.extend(variables.watched.map(|_| definition.var));
                    ty.members.push(Member { kind: MemberKind::Variable(definition), span });
                }
                return;
            }
            tree::MemberKind::Function(f) => {
                MemberKind::Function(self.function_definition(f, member.span))
            }
            tree::MemberKind::Enum(enumeration) => {
                self.enum_definition(enumeration);
                MemberKind::Enum
            }
            // It may have been the constructor.
            tree::MemberKind::Broken => return self.doubts.add(ty.name),
        };
        ty.members.push(Member { kind, span: member.span });
    }

    fn constructor(&mut self, ty: Ident) -> Option<FunId> {
        let constructor = self.functions.local(ty.name)?;
        if self.signatures[constructor.meaning.index()].result.is_some() {
            self.report(
                StaticError::ConstructorNotVoid(self.spelling(ty.name)).at(constructor.span),
            );
        }
        Some(constructor.meaning)
    }

    fn iterate(&mut self, ty: &tree::TypeDef) -> Option<FunId> {
        let name = self.program.names.intern("iterate");
        if let Some(iterate) = self.functions.local(name) {
            let Signature { result, parameters } = &self.signatures[iterate.meaning.index()];
            if result.is_some() || !matches!(parameters[..], [Some(Type::Int) | None]) {
                self.report(StaticError::IterateSignature.at(iterate.span));
            }
            return Some(iterate.meaning);
        }
        let mut functions = Vec::new();
        for member in &ty.members {
            match &member.kind {
                tree::MemberKind::Broken => return None,
                tree::MemberKind::Function(f) => functions.push(&self.program[f.header.name.name]),
                _ => {}
            }
        }
        let mut error = StaticError::NoIterate(self.spelling(ty.name.name)).at(ty.name.span);
        if let Some(near) = closest("iterate", functions) {
            error = error.help(format!("should `{near}` be called `iterate`?"));
        }
        self.refuse(error)
    }

    fn create(&mut self, create: &tree::Create) -> Option<Create> {
        let tree::Create { count, counter, count_span, call } = create;
        let ty = self.object_type(call.callee);
        let constructor = ty.and_then(|ty| self.program[ty].constructor);
        let parameters = match constructor {
            Some(id) => Some(self.signatures[id.index()].parameters.clone()),
            None => ty.filter(|_| !self.doubts.cover(call.callee.name)).map(|_| [].into()),
        };
        let defined = constructor.map(|id| self.program[id].name_span);
        let arguments = self.arguments(call, parameters.as_deref(), defined);

        if let Some(name) = *counter {
            self.note_counter(call.span, Ident { name, span: *count_span });
        }
        self.count_objects(*count, ty?, *count_span);
        Some(Create { count: *count, ty: ty?, arguments: arguments?, table: None, span: call.span })
    }

    fn require_definitions(&mut self) {
        let set: std::collections::HashSet<_> =
            self.program.globals.iter().map(|var| var.id).collect();
        let variables = self.variables.undefined().into_iter().filter_map(|(name, binding)| {
            let or_else = format!(", or pass `--set {}=…`", self.spelling(name));
            let defined =
                matches!(binding.meaning, Named::Variable { id, .. } if set.contains(&id));
            (!defined).then_some((name, binding.span, or_else))
        });
        let functions =
            self.functions.undefined().into_iter().map(|(name, b)| (name, b.span, String::new()));
        for (name, span, or_else) in variables.chain(functions).collect::<Vec<_>>() {
            if !self.doubts.cover(name) {
                self.report(StaticError::NeverDefined(self.spelling(name), or_else).at(span));
            }
        }
    }
}

/// The error for a program that creates nothing, with flags that would run its types.
pub fn no_create(program: &Program) -> Option<Diagnostic> {
    if program.query.is_some() || program.creates().next().is_some() {
        return None;
    }
    let Some(last) = program.types.last() else {
        let fix = "define a `type T { … }`, and add `create 10 of T();`".to_owned();
        return Some(
            StaticError::NoCreate(fix).at(Span { end: program.span.start, ..program.span }),
        );
    };
    let flag = |ty: &TypeDef| {
        let parameters = ty.constructor.map_or(&[][..], |id| &program[id].parameters);
        let sample = |ty| match ty {
            Type::Int => "1",
            Type::Float => "1.0",
            Type::Bool => "true",
            Type::Enum(id) => &program[program[id].enumerands[0]],
        };
        let arguments: Vec<_> = parameters.iter().map(|var| sample(program[var.id].ty)).collect();
        format!("--create '10 of {}({})'", &program[ty.name], arguments.join(", "))
    };
    let flags: Vec<_> = program.types.iter().rev().take(5).rev().map(flag).collect();
    Some(StaticError::NoCreate(format!("add one, or pass {}", flags.join(" "))).at(last.name_span))
}
