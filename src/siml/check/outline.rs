//! Lists every definition of a program with its scope, for editors. The list is made from the
//! syntax tree, because the checked tree leaves out phrases that have errors.

use super::imports::{ImportedItem, Module};
use super::top_level::ParsedProgram;
use crate::language::{Definition, DefinitionKind};
use crate::siml::syntax::tree::{
    Enum, Function, FunctionHeader, MemberKind, Stmt, StmtKind, TopLevel, TopLevelKind, Variables,
};
use crate::source::{Sources, Span, with_stack};

/// A walk over the syntax tree that collects definitions.
struct Outline<'a> {
    sources: &'a Sources,
    definitions: Vec<Definition>,
    scope: Scope,
}

/// The innermost scope at some point of the walk.
#[derive(Clone, Copy)]
struct Scope {
    /// The offset at which the scope ends.
    end: u32,
    /// The index of the enclosing definition, or `None` at the top level.
    parent: Option<usize>,
}

/// Returns the definitions of the library, and then those of the program in source order.
pub fn outline(parsed: &ParsedProgram, sources: &Sources) -> Vec<Definition> {
    let scope = Scope { end: parsed.span.end, parent: None };
    let mut outline = Outline { sources, definitions: Vec::new(), scope };
    for (module, constructs) in &parsed.library {
        let first = outline.definitions.len();
        for construct in constructs {
            outline.construct(construct);
        }
        let import = first_import(&parsed.items, *module)
            .map(|span| sources.import_chain(span).last().unwrap_or(span));
        for definition in &mut outline.definitions[first..] {
            let is_private = sources.text(definition.name).starts_with('_');
            start_scope_at_import(definition, if is_private { None } else { import });
        }
    }
    for item in &parsed.items {
        let first = outline.definitions.len();
        ImportedItem::each(&item.imported, &mut |construct| outline.construct(construct));
        for definition in &mut outline.definitions[first..] {
            start_scope_at_import(definition, Some(item.construct.span));
        }
        outline.construct(&item.construct);
    }
    outline.definitions
}

/// The span of the first import of a library module, in any file.
fn first_import(items: &[ImportedItem], module: Module) -> Option<Span> {
    let mut first = None;
    ImportedItem::each(items, &mut |construct| {
        if first.is_none()
            && let TopLevelKind::Import { path, .. } = &construct.kind
            && path.parse::<Module>() == Ok(module)
        {
            first = Some(construct.span);
        }
    });
    first
}

/// Adjusts the scope of another file's definition: a global is visible in the main file after
/// `import`, and anything else is visible nowhere.
fn start_scope_at_import(definition: &mut Definition, import: Option<Span>) {
    // A global's scope ends with the main file, whose offsets precede those of every other file.
    let is_global = definition.scope.end < definition.scope.start;
    definition.scope.start = match import {
        Some(import) if is_global => import.end,
        _ => u32::MAX,
    };
}

impl Outline<'_> {
    /// The source text between two offsets, on one line.
    fn text(&self, start: u32, end: u32) -> String {
        Vec::from_iter(self.sources.text(Span { start, end }).split_whitespace()).join(" ")
    }

    fn define(&mut self, kind: DefinitionKind, name: Span, whole: Span, heading: String) {
        let Scope { end, parent: within } = self.scope;
        // A variable's scope starts after its initialiser.
        let start = if let DefinitionKind::Variable | DefinitionKind::Constant = kind {
            whole.end
        } else {
            name.end
        };
        self.definitions.push(Definition {
            kind,
            name,
            span: whole,
            signature: heading,
            scope: Span { start, end },
            parent: within,
        });
    }

    fn inside(&mut self, scope: Scope, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.scope, scope);
        walk(self);
        self.scope = outer;
    }

    /// The index of the most recent definition.
    fn last(&self) -> Option<usize> {
        self.definitions.len().checked_sub(1)
    }

    fn construct(&mut self, TopLevel { kind, span }: &TopLevel) {
        match kind {
            TopLevelKind::Import { .. } | TopLevelKind::Create(_) => {}
            TopLevelKind::ExternVariables(variables) | TopLevelKind::Variables(variables) => {
                self.variables(variables)
            }
            TopLevelKind::ExternFunction(header) => self.header(header, *span),
            TopLevelKind::Function(function) => self.function(function, *span),
            TopLevelKind::Enum(enumeration) => self.enumeration(enumeration, *span),
            TopLevelKind::Type(ty) => {
                let heading = format!("type {}", self.sources.text(ty.name.span));
                self.define(DefinitionKind::Type, ty.name.span, *span, heading);
                self.inside(Scope { end: span.end, parent: self.last() }, |outline| {
                    for member in &ty.members {
                        match &member.kind {
                            MemberKind::Variables(variables) => outline.variables(variables),
                            MemberKind::Function(function) => {
                                outline.function(function, member.span)
                            }
                            MemberKind::Enum(enumeration) => {
                                outline.enumeration(enumeration, member.span)
                            }
                            MemberKind::Broken => {}
                        }
                    }
                });
            }
        }
    }

    fn variables(&mut self, variables: &Variables) {
        let kind =
            if variables.constant { DefinitionKind::Constant } else { DefinitionKind::Variable };
        let ty = self.text(variables.span.start, variables.ty.span.end);
        for declarator in &variables.declarators {
            let name = declarator.name.span;
            let whole = name.to(declarator.initialiser.as_ref().map_or(name, |e| e.span));
            self.define(kind, name, whole, format!("{ty} {}", self.sources.text(name)));
        }
    }

    fn header(&mut self, FunctionHeader { result, name, parameters }: &FunctionHeader, span: Span) {
        let result = result.map_or("void", |ty| self.sources.text(ty.span));
        let parameters =
            parameters.iter().map(|(ty, name)| self.text(ty.span.start, name.span.end));
        let heading = format!(
            "{result} {}({})",
            self.sources.text(name.span),
            Vec::from_iter(parameters).join(", ")
        );
        self.define(DefinitionKind::Function, name.span, span, heading);
    }

    fn function(&mut self, Function { header, body }: &Function, span: Span) {
        self.header(header, span);
        self.inside(Scope { end: span.end, parent: self.last() }, |outline| {
            for (ty, name) in &header.parameters {
                let heading = outline.text(ty.span.start, name.span.end);
                outline.define(DefinitionKind::Variable, name.span, name.span, heading);
            }
            outline.statement(body);
        });
    }

    fn enumeration(&mut self, Enum { name, enumerands }: &Enum, span: Span) {
        let ty = self.sources.text(name.span);
        self.define(DefinitionKind::Enum, name.span, span, self.text(span.start, span.end));
        self.inside(Scope { end: self.scope.end, parent: self.last() }, |outline| {
            for enumerand in enumerands {
                let heading = format!("const {ty} {}", outline.sources.text(enumerand.span));
                outline.define(DefinitionKind::Enumerand, enumerand.span, enumerand.span, heading);
            }
        });
    }

    fn statement(&mut self, s: &Stmt) {
        let parts = match &*s.kind {
            StmtKind::Variables(variables) => return self.variables(variables),
            StmtKind::Block(body) => {
                return self.inside(
                    Scope { end: s.span.end, parent: self.scope.parent },
                    |outline| {
                        for s in body {
                            with_stack(|| outline.statement(s));
                        }
                    },
                );
            }
            StmtKind::While(_, body) => [Some(body), None],
            StmtKind::If(_, s1, s2) => [Some(s1), s2.as_ref()],
            _ => return,
        };
        for s in parts.into_iter().flatten() {
            self.inside(Scope { end: s.span.end, parent: self.scope.parent }, |outline| {
                with_stack(|| outline.statement(s))
            });
        }
    }
}
