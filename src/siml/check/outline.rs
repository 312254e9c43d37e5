//! Every binding occurrence of a program, with its scope. It is read off the syntax tree, which has even what is wrong.

use super::imports::{Item, Module};
use super::top_level::Parsed;
use crate::language::{Defined, Definition};
use crate::siml::syntax::tree::{
    Enum, Function, Header, MemberKind, Stmt, StmtKind, TopLevel, TopLevelKind, Variables,
};
use crate::source::{Sources, Span, with_stack};

struct Outline<'a> {
    sources: &'a Sources,
    all: Vec<Definition>,
    /// Where the innermost scope ends, and the definition that has opened it.
    scope: (u32, Option<usize>),
}

pub fn outline(parsed: &Parsed, sources: &Sources) -> Vec<Definition> {
    let mut outline = Outline { sources, all: Vec::new(), scope: (parsed.span.end, None) };
    for (module, constructs) in &parsed.library {
        let (first, mut import) = (outline.all.len(), None);
        constructs.iter().for_each(|construct| outline.construct(construct));
        Item::each(&parsed.items, &mut |construct| {
            let is_own = match &construct.kind {
                TopLevelKind::Import { path, .. } => path.parse::<Module>() == Ok(*module),
                _ => false,
            };
            import = import.or(is_own.then_some(construct.span));
        });
        let import = import.map(|span| sources.import_chain(span).last().unwrap_or(span));
        outline.all[first..].iter_mut().for_each(|own| {
            imported(own, import.filter(|_| !sources.text(own.name).starts_with('_')))
        });
    }
    for item in &parsed.items {
        let first = outline.all.len();
        Item::each(&item.imported, &mut |construct| outline.construct(construct));
        outline.all[first..].iter_mut().for_each(|own| imported(own, Some(item.construct.span)));
        outline.construct(&item.construct);
    }
    outline.all
}

/// A global of another file can be used after the import, and nothing else of it anywhere.
fn imported(definition: &mut Definition, import: Option<Span>) {
    let Span { start, end } = definition.scope;
    definition.scope.start = import.filter(|_| end < start).map_or(u32::MAX, |import| import.end);
}

impl Outline<'_> {
    fn text(&self, start: u32, end: u32) -> String {
        Vec::from_iter(self.sources.text(Span { start, end }).split_whitespace()).join(" ")
    }

    fn define(&mut self, kind: Defined, name: Span, whole: Span, heading: String) {
        let (end, within) = self.scope;
        // A variable's scope starts after its initialiser.
        let start =
            if let Defined::Variable | Defined::Constant = kind { whole.end } else { name.end };
        self.all.push(Definition {
            kind,
            name,
            whole,
            heading,
            scope: Span { start, end },
            within,
        });
    }

    fn inside(&mut self, scope: (u32, Option<usize>), walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.scope, scope);
        walk(self);
        self.scope = outer;
    }

    fn last(&self) -> Option<usize> {
        self.all.len().checked_sub(1)
    }

    fn construct(&mut self, TopLevel { kind, span }: &TopLevel) {
        match kind {
            TopLevelKind::Import { .. } | TopLevelKind::Create(_) => {}
            TopLevelKind::ExternVariables(all) | TopLevelKind::Variables(all) => {
                self.variables(all)
            }
            TopLevelKind::ExternFunction(header) => self.header(header, *span),
            TopLevelKind::Function(function) => self.function(function, *span),
            TopLevelKind::Enum(enumeration) => self.enumeration(enumeration, *span),
            TopLevelKind::Type(ty) => {
                let heading = format!("type {}", self.sources.text(ty.name.span));
                self.define(Defined::Type, ty.name.span, *span, heading);
                self.inside((span.end, self.last()), |outline| {
                    for member in &ty.members {
                        match &member.kind {
                            MemberKind::Variables(all) => outline.variables(all),
                            MemberKind::Function(own) => outline.function(own, member.span),
                            MemberKind::Enum(own) => outline.enumeration(own, member.span),
                            MemberKind::Broken => {}
                        }
                    }
                });
            }
        }
    }

    fn variables(&mut self, all: &Variables) {
        let kind = if all.constant { Defined::Constant } else { Defined::Variable };
        let ty = self.text(all.span.start, all.ty.span.end);
        for own in &all.declarators {
            let name = own.name.span;
            let whole = name.to(own.initialiser.as_ref().map_or(name, |e| e.span));
            self.define(kind, name, whole, format!("{ty} {}", self.sources.text(name)));
        }
    }

    fn header(&mut self, Header { result, name, parameters }: &Header, span: Span) {
        let result = result.map_or("void", |ty| self.sources.text(ty.span));
        let parameters =
            parameters.iter().map(|(ty, name)| self.text(ty.span.start, name.span.end));
        let heading = format!(
            "{result} {}({})",
            self.sources.text(name.span),
            Vec::from_iter(parameters).join(", ")
        );
        self.define(Defined::Function, name.span, span, heading);
    }

    fn function(&mut self, Function { header, body }: &Function, span: Span) {
        self.header(header, span);
        self.inside((span.end, self.last()), |outline| {
            for (ty, name) in &header.parameters {
                let heading = outline.text(ty.span.start, name.span.end);
                outline.define(Defined::Variable, name.span, name.span, heading);
            }
            outline.statement(body);
        });
    }

    fn enumeration(&mut self, Enum { name, enumerands }: &Enum, span: Span) {
        let ty = self.sources.text(name.span);
        self.define(Defined::Enum, name.span, span, self.text(span.start, span.end));
        self.inside((self.scope.0, self.last()), |outline| {
            for own in enumerands {
                let heading = format!("const {ty} {}", outline.sources.text(own.span));
                outline.define(Defined::Enumerand, own.span, own.span, heading);
            }
        });
    }

    fn statement(&mut self, s: &Stmt) {
        let parts = match &*s.kind {
            StmtKind::Variables(all) => return self.variables(all),
            StmtKind::Block(all) => {
                return self.inside((s.span.end, self.scope.1), |outline| {
                    all.iter().for_each(|s| with_stack(|| outline.statement(s)))
                });
            }
            StmtKind::While(_, body) => [Some(body), None],
            StmtKind::If(_, s1, s2) => [Some(s1), s2.as_ref()],
            _ => return,
        };
        for s in parts.into_iter().flatten() {
            self.inside((s.span.end, self.scope.1), |outline| with_stack(|| outline.statement(s)));
        }
    }
}
