//! Checks the top level, types and `create` statements, and the rules about a program as a whole.

use std::collections::HashSet;
use std::mem::take;
use std::sync::Arc;

use super::checker::{Checker, EditorFacts, NamedValue, Signature};
use super::definition_sites::{DefinitionSites, NameSpace};
use super::errors::StaticError;
use super::imports::{ImportedItem, Module};
use super::lone_phrase::ParsedPhrase;
use super::program::{
    Create, EnumId, FunId, Member, MemberKind, Program, TopLevel, TopLevelKind, TypeDef, TypeId,
    VariableDefinition,
};
use super::table::TablePurpose;
use super::table_flags::{ColumnFlag, TableFlag};
use super::type_rule::TypeRule;
use super::values::Type;
use crate::siml::syntax::ParseContext;
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Diagnostic, Problem, Sources, Span, closest};

/// Everything that was parsed for one program.
#[derive(Default)]
pub struct ParsedProgram {
    pub items: Vec<ImportedItem>,
    /// Initialisers that replace those of globals.
    pub settings: Vec<(Ident, tree::Expr)>,
    pub library: Vec<(Module, Vec<tree::TopLevel>)>,
    pub tables: Vec<TableFlag>,
    pub column_flags: Vec<ColumnFlag>,
    /// The number of the row of `--set-from` whose values the globals are to have.
    pub parameter_set: u64,
    /// The expression of `--given`.
    pub condition: Option<tree::Expr>,
    /// The expression, if the source is a lone expression.
    pub query: Option<tree::Expr>,
    /// The source, if it is lone statements or an expression with variables.
    pub lone_phrase: Option<ParsedPhrase>,
    /// The span of the whole main file.
    pub span: Span,
    /// Whether the text is only an expression or a statement.
    pub is_lone_phrase: bool,
}

impl ParsedProgram {
    pub fn tables_for(&self, purpose: TablePurpose) -> impl Iterator<Item = &TableFlag> {
        self.tables.iter().filter(move |table| table.file.purpose == purpose)
    }
}

/// Checks a program, and returns the checker's final state. The program in it may be run only if
/// none of the diagnostics is an error.
pub fn check(
    parsed: &ParsedProgram,
    sources: Sources,
    syntax: ParseContext,
    editor_facts: Option<EditorFacts>,
) -> Checker<'_> {
    let ParseContext { strict, names, diagnostics, skipped } = syntax;
    let program =
        Program { sources: Arc::new(sources), names, span: parsed.span, ..Program::default() };
    let definition_sites = DefinitionSites::globals(&parsed.items);
    let mut checker = Checker {
        program,
        diagnostics,
        skipped,
        strict,
        definition_sites,
        editor_facts,
        scope_rule: Some(TypeRule::Program),
        is_lone_phrase: parsed.is_lone_phrase,
        column_flags: parsed.column_flags.clone(),
        has_parameter_sets: parsed.tables_for(TablePurpose::ParameterSets).next().is_some(),
        ..Checker::default()
    };
    checker.program(parsed);
    checker
}

impl<'a> Checker<'a> {
    fn program(&mut self, parsed: &'a ParsedProgram) {
        for setting @ (name, _) in &parsed.settings {
            if self.settings.insert(name.name, setting).is_some() {
                self.applying(TypeRule::Set, |checker| {
                    checker.report_set_twice(name.name, name.span)
                });
            }
            self.set_globals.insert(name.name, name.span);
        }
        for table in parsed.tables_for(TablePurpose::Lookup) {
            self.applying(TypeRule::Table, |checker| checker.add_lookup_flag(table));
        }
        self.index_library(&parsed.library);
        self.program.top_level = self.file(&parsed.items);
        if self.is_error_free()
            && let Some(table) = parsed.tables_for(TablePurpose::ParameterSets).next()
        {
            self.set_from(table, parsed.parameter_set);
            self.note_whether_sets_decide_population();
        }
        self.evaluate_count_variables();
        self.program.query = parsed.query.as_ref().and_then(|e| self.expression(e));
        self.program.lone_phrase =
            parsed.lone_phrase.as_ref().and_then(|phrase| self.lone_phrase(phrase));
        self.applying(TypeRule::Program, Self::require_definitions);
        self.applying(TypeRule::Table, Self::require_lookup_declarations);
        for (name, _) in take(&mut self.settings).into_values() {
            let spelling = self.name_excerpt(name.name);
            let error = StaticError::UnknownSetting(spelling.clone()).at(name.span);
            let error = error.did_you_mean(self.similar_name(NameSpace::Variable, &spelling));
            if !self.skipped.may_define(name.name) {
                self.report_under(TypeRule::Set, error);
            }
        }
        // After another error, the `create` may be there but wrong.
        let is_error_free = self.is_error_free();
        if is_error_free {
            self.read_lookups();
            for table in parsed.tables_for(TablePurpose::Objects) {
                self.create_from(table);
            }
        }
        if self.is_error_free() {
            self.report_unused_column_flags();
            if let Some(condition) = &parsed.condition {
                self.condition(condition);
            }
        }
        if self.strict
            && is_error_free
            && parsed.tables_for(TablePurpose::Objects).next().is_none()
            && let Some(error) = missing_create_error(&self.program)
        {
            self.report_under(TypeRule::Program, error);
        }
    }

    /// Checks the constructs of one file, which has its own set of `extern` declarations.
    fn file(&mut self, items: &[ImportedItem]) -> Vec<TopLevel> {
        let outer_variables = take(&mut self.variables.declared_in_file);
        let outer_functions = take(&mut self.functions.declared_in_file);
        let outer_lookups = take(&mut self.lookups.declared_in_file);
        let mut checked = Vec::with_capacity(items.len());
        for item in items {
            let rule = TypeRule::of_construct(&item.construct);
            self.applying(rule, |checker| checker.top_level(item, &mut checked));
        }
        self.variables.declared_in_file = outer_variables;
        self.functions.declared_in_file = outer_functions;
        self.lookups.declared_in_file = outer_lookups;
        checked
    }

    /// Checks one construct, and appends the checked constructs that it becomes to `checked`.
    fn top_level(&mut self, item: &ImportedItem, checked: &mut Vec<TopLevel>) {
        use tree::TopLevelKind as Written;
        let span = item.construct.span;
        let kind = match &item.construct.kind {
            Written::Import { path, .. } => {
                if let Ok(module) = path.parse::<Module>() {
                    self.library.imported.push(module);
                }
                Some(TopLevelKind::Import(self.file(&item.imported)))
            }
            Written::Create(create) => self.create(create).map(TopLevelKind::Create),
            Written::ExternVariables(variables) => {
                self.forbid_watched(variables);
                let ty = self.value_type(variables.ty);
                for tree::Declarator { name, initialiser } in &variables.declarators {
                    if let Some(e) = initialiser {
                        self.report_under(
                            TypeRule::ExternInitialiser,
                            StaticError::ExternInitialiser.at(e.span),
                        );
                        self.skipped.add(name.name);
                    }
                    if let Some(definition) = self.declare_variable(*name, ty, variables.constant) {
                        checked.push(self.global(definition, span));
                    }
                }
                Some(TopLevelKind::VariableDeclaration)
            }
            Written::ExternFunction(header) => {
                self.declare_function(header);
                Some(TopLevelKind::FunctionDeclaration)
            }
            Written::Variables(variables) => {
                self.forbid_watched(variables);
                for (definition, span) in self.variable_definitions(variables) {
                    checked.push(self.global(definition, span));
                }
                return;
            }
            Written::Function(function) => {
                let id = self.function_definition(function, span);
                self.program.hoisted_functions.push(id);
                return;
            }
            Written::Enum(enumeration) => {
                self.enum_definition(enumeration);
                Some(TopLevelKind::Enum)
            }
            Written::Type(ty) => self.type_definition(ty).map(TopLevelKind::Type),
        };
        if let Some(kind) = kind {
            checked.push(TopLevel { kind, span });
        }
    }

    /// Registers a global variable, and returns the construct that defines it.
    fn global(&mut self, definition: VariableDefinition, span: Span) -> TopLevel {
        self.program.globals.push(definition.var);
        TopLevel { kind: TopLevelKind::Variable(definition), span }
    }

    fn type_definition(&mut self, written: &tree::TypeDef) -> Option<TypeId> {
        let Ident { name, span: name_span } = written.name;
        let mut ty = TypeDef {
            name,
            name_span,
            members: Vec::new(),
            fields: Vec::new(),
            watched: Vec::new(),
            constructor: None,
            iterate: FunId::default(),
            condition: None,
        };
        let first_enum = self.program.enums.len() as u32;

        self.definition_sites.enter_type(&written.members);
        self.functions.open();
        self.enums.open();
        self.scoped(|checker| {
            for member in &written.members {
                checker.member(member, &mut ty);
            }
        });
        ty.constructor = self.constructor(written.name);
        ty.iterate = self.iterate(written).unwrap_or_default();
        self.enums.close();
        self.functions.close();
        self.definition_sites.enter_type(&[]);

        if self.defined_twice(written.name, self.types.local(name), self.scope_rule) {
            return None;
        }
        let id = TypeId(self.program.types.len() as u32);
        self.program.types.push(ty);
        let enums = first_enum..self.program.enums.len() as u32;
        self.member_enums.insert(id, enums.map(EnumId).collect());
        self.types.define(name, id, name_span);
        Some(id)
    }

    fn member(&mut self, member: &tree::Member, ty: &mut TypeDef) {
        let kind = match &member.kind {
            tree::MemberKind::Variables(variables) => {
                for (definition, span) in self.variable_definitions(variables) {
                    ty.fields.push(definition.var);
                    if variables.watched.is_some() {
                        ty.watched.push(definition.var);
                    }
                    ty.members.push(Member { kind: MemberKind::Variable(definition), span });
                }
                return;
            }
            tree::MemberKind::Function(f) => {
                let check = |checker: &mut Self| checker.function_definition(f, member.span);
                MemberKind::Function(self.applying(TypeRule::Method, check))
            }
            tree::MemberKind::Enum(enumeration) => {
                self.applying(TypeRule::MemberEnum, |checker| checker.enum_definition(enumeration));
                MemberKind::Enum
            }
            // The broken member may have been the constructor, which has the name of the type.
            tree::MemberKind::Broken => {
                self.skipped.add(ty.name);
                return;
            }
        };
        ty.members.push(Member { kind, span: member.span });
    }

    /// Finds the constructor of the type being checked, if it has one, and checks that it is
    /// `void`.
    fn constructor(&mut self, ty: Ident) -> Option<FunId> {
        let constructor = self.functions.local(ty.name)?;
        if self.signatures[constructor.meaning.index()].result.is_some() {
            self.report(
                StaticError::ConstructorNotVoid(self.name_excerpt(ty.name)).at(constructor.span),
            );
        }
        Some(constructor.meaning)
    }

    /// Finds the `iterate` function of the type being checked, and checks its signature.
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
        let mut error = StaticError::NoIterate(self.name_excerpt(ty.name.name)).at(ty.name.span);
        if let Some(near) = closest("iterate", functions) {
            error = error.help(format!("should `{near}` be called `iterate`?"));
        }
        self.reject(error)
    }

    fn create(&mut self, create: &tree::Create) -> Option<Create> {
        let tree::Create { count, count_variable: counter, count_span, call } = create;
        let ty = self.object_type(call.callee);
        let constructor = ty.and_then(|ty| self.program[ty].constructor);
        let parameters = match constructor {
            Some(id) => Some(self.signatures[id.index()].parameters.clone()),
            None if ty.is_none() || self.skipped.may_define(call.callee.name) => None,
            None => Some([].into()),
        };
        let defined = constructor.map(|id| self.program[id].name_span);
        let arguments = self.arguments(call, parameters.as_deref(), defined);

        if let Some(name) = *counter {
            self.record_count_variable(call.span, Ident { name, span: *count_span });
        }
        self.count_objects(*count, ty?, *count_span);
        Some(Create { count: *count, ty: ty?, arguments: arguments?, table: None, span: call.span })
    }

    /// Reports each `extern` name that neither a definition nor a flag defines.
    fn require_definitions(&mut self) {
        let mut globals: HashSet<_> = self.program.globals.iter().map(|var| var.id).collect();
        // If the table of parameter sets has not been read, it may have had any column.
        if self.program.parameter_sets.is_some() {
            globals.retain(|id| !self.awaiting_column.contains(id));
        }
        for (name, binding) in self.variables.undefined() {
            let is_set =
                matches!(binding.meaning, NamedValue::Variable { id, .. } if globals.contains(&id));
            if !is_set && !self.skipped.may_define(name) {
                let or_else = format!(", or pass `--set {}=…`", self.name_excerpt(name));
                self.report(
                    StaticError::NeverDefined(self.name_excerpt(name), or_else).at(binding.span),
                );
            }
        }
        for (name, binding) in self.functions.undefined() {
            if !self.skipped.may_define(name) {
                let or_else = format!(", or pass `--table {}=FILE.csv`", self.name_excerpt(name));
                let error = StaticError::NeverDefined(self.name_excerpt(name), or_else);
                self.report(error.at(binding.span));
            }
        }
    }
}

/// Returns the error for a program that creates nothing, which suggests options that would create
/// its types. `None` means that the program has something to run.
pub fn missing_create_error(program: &Program) -> Option<Diagnostic> {
    if program.query.is_some()
        || program.lone_phrase.is_some()
        || program.creates().next().is_some()
    {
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
