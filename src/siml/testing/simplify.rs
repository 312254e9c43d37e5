//! Lists the edits that could make a SimL program smaller. The shrinker finds out which are valid.

use std::cmp::Reverse;
use std::ops::Range;

use super::parsed_files::{ParsedFiles, is_table, parse};
use crate::oracle::{Simplification, smaller_numbers};
use crate::siml::check::options::{COLUMN, CREATE_FROM, TABLE};
use crate::siml::syntax::tree::{
    Call, Declarator, Expr, ExprKind, Function, FunctionHeader, MemberKind, Stmt, StmtKind,
    TopLevel, TopLevelKind, TypeDef, Variables,
};
use crate::source::{Case, Edit, Name, NamedText, Options, Span};

/// Lists simpler options first, and then edits of the text, those that remove the most first.
pub fn simplifications(case: &Case) -> Vec<Simplification> {
    let Some(parsed) = parse(case.files()) else { return Vec::new() };
    let mut finder = CandidateFinder {
        parsed: &parsed,
        files: case.files(),
        candidates: Vec::new(),
        lists: Vec::new(),
        calls: Vec::new(),
        values: Vec::new(),
        returns: Vec::new(),
        functions: Vec::new(),
        declarations: Vec::new(),
    };
    for (_, items) in &parsed.files {
        for index in finder.propose_removals(items.iter().map(|item| item.span)) {
            finder.top_level(&items[index]);
        }
    }
    for (file, table) in case.files().iter().enumerate().filter(|(_, file)| is_table(file)) {
        let starts = Vec::from_iter(table.text.match_indices('\n').map(|(index, _)| index + 1));
        let rows = cuts(starts.len().saturating_sub(1)).into_iter();
        let without = |rows: Range<usize>| Edit {
            file,
            range: starts[rows.start]..starts[rows.end],
            text: String::new(),
        };
        finder.candidates.extend(rows.map(|rows| vec![without(rows)]));
        finder.candidates.push(vec![Edit {
            file,
            range: 0..table.text.len(),
            text: String::new(),
        }]);
    }
    finder.merge_creates();
    finder.drop_parameters();
    finder.inline_functions();
    let bytes_saved = |edit: &Edit| edit.range.len().saturating_sub(edit.text.len());
    finder.candidates.sort_by_key(|edits| Reverse(edits.iter().map(bytes_saved).sum::<usize>()));

    let options = simpler_options(&case.options).map(Simplification::Options);
    options.chain(finder.candidates.into_iter().map(Simplification::Text)).collect()
}

/// Lists variants of the options: without one table, with fewer iterations, a smaller seed or less
/// fuel.
fn simpler_options(original: &Options) -> impl Iterator<Item = Options> {
    let below = |n: Option<u64>| smaller_numbers(n.unwrap_or(0)).into_iter().map(Some);
    let iterations =
        below(original.iterations).map(|iterations| Options { iterations, ..original.clone() });
    // On most other seeds the draws miss the fault, so many seeds are tried.
    let seeds = (0..12).map(Some).filter(|seed| *seed < original.seed);
    let seeds = seeds.chain(below(original.seed).filter(|_| original.seed > Some(u16::MAX.into())));
    let fuel = original
        .fuel
        .filter(|fuel| *fuel > 300)
        .map(|_| Options { fuel: Some(300), ..original.clone() });
    let mut without_a_table = Vec::new();
    for option in [CREATE_FROM, TABLE, COLUMN] {
        for dropped in 0..original.own.values(option).count() {
            let mut options = original.clone();
            let mut values = options.own.take(option);
            values.remove(dropped);
            for value in values {
                options.own.add(option, value);
            }
            without_a_table.push(options);
        }
    }
    without_a_table
        .into_iter()
        .chain(iterations)
        .chain(seeds.map(|seed| Options { seed, ..original.clone() }))
        .chain(fuel)
}

/// A list that is longer than this is cut in pieces, and only some of its items are looked into.
const SHORT_LIST: usize = 24;

/// The ranges of a list to try removing: the whole, its halves and so on, and then single items.
fn cuts(length: usize) -> Vec<Range<usize>> {
    let pieces = [1, 2, 4, 8, 16].into_iter().filter(|pieces| length >= 2 * pieces);
    let cut = |pieces| {
        (0..pieces).map(move |index| index * length / pieces..(index + 1) * length / pieces)
    };
    let ends =
        (0..length).filter(|index| length <= SHORT_LIST || *index < 4 || index + 12 >= length);
    pieces.flat_map(cut).chain(ends.map(|index| index..index + 1)).collect()
}

/// The positions of the items to look into, from the last: those at the ends, and the longest.
fn items_to_visit(items: &[Span]) -> Vec<usize> {
    let mut positions = Vec::from_iter((0..items.len()).rev());
    if items.len() > SHORT_LIST {
        let middle = 8..items.len() - 4;
        positions[middle.clone()]
            .sort_by_key(|&index| Reverse(items[index].end - items[index].start));
        positions.drain(middle.start + 12..middle.end);
    }
    positions
}

/// Where a function is defined.
#[derive(Clone, Copy)]
struct FunctionSpans {
    name: Name,
    definition: Span,
    body: Span,
}

/// Walks the syntax trees, and collects candidate simplifications.
struct CandidateFinder<'a> {
    parsed: &'a ParsedFiles,
    files: &'a [NamedText],
    /// Each candidate is a set of edits to be made together.
    candidates: Vec<Vec<Edit>>,
    /// Every list of parameters or arguments, with the function's name.
    lists: Vec<(Name, Vec<Span>)>,
    calls: Vec<(Name, Span)>,
    /// The expressions that are no operand of another.
    values: Vec<Span>,
    /// The `return` statements of the current function.
    returns: Vec<Span>,
    functions: Vec<FunctionSpans>,
    /// The `extern` declarations of functions.
    declarations: Vec<(Name, Span)>,
}

impl CandidateFinder<'_> {
    fn edit(&self, span: Span, text: &str) -> Edit {
        let file =
            self.parsed.files.iter().rposition(|(whole, _)| whole.start <= span.start).unwrap_or(0);
        let base = self.parsed.files[file].0.start;
        Edit {
            file,
            range: (span.start - base) as usize..(span.end - base) as usize,
            text: text.to_owned(),
        }
    }

    /// Proposes to replace the text at `span`.
    fn propose(&mut self, span: Span, text: &str) {
        self.candidates.push(vec![self.edit(span, text)]);
    }

    /// Proposes to replace a phrase by one of its parts.
    fn promote(&mut self, whole: Span, part: Span) {
        self.propose(whole, self.parsed.sources.text(part));
    }

    /// The edit that removes the items in `cut`, with a separator for each. `None` if there are no
    /// such items.
    fn without(&self, items: &[Span], cut: &Range<usize>) -> Option<Edit> {
        let removed = items.get(cut.start)?.to(*items.get(cut.end - 1)?);
        let span = match (cut.start.checked_sub(1), items.get(cut.end)) {
            (_, Some(next)) => Span { end: next.start, ..removed },
            (Some(before), None) => Span { start: items[before].end, ..removed },
            (None, None) => removed,
        };
        Some(self.edit(span, ""))
    }

    /// Proposes to remove parts of a list, and returns the positions of the items worth looking
    /// into.
    fn propose_removals(&mut self, items: impl Iterator<Item = Span>) -> Vec<usize> {
        let items = Vec::from_iter(items);
        let edits =
            Vec::from_iter(cuts(items.len()).iter().filter_map(|cut| self.without(&items, cut)));
        self.candidates.extend(edits.into_iter().map(|edit| vec![edit]));
        items_to_visit(&items)
    }

    /// Proposes to replace every occurrence of a name's text.
    fn rename(&mut self, name: Name, to: &str) {
        let name = &self.parsed.syntax.names[name];
        let edits = self.files.iter().enumerate().flat_map(|(file, NamedText { text, .. })| {
            let edit = move |(index, _)| Edit {
                file,
                range: index..index + name.len(),
                text: to.to_owned(),
            };
            text.match_indices(name).map(edit)
        });
        self.candidates.push(edits.collect());
    }

    /// Proposes to keep one `create` only, with as many objects as all of them had.
    fn merge_creates(&mut self) {
        let items = self.parsed.files.iter().flat_map(|(_, items)| items);
        let creates = Vec::from_iter(items.filter_map(|item| match &item.kind {
            TopLevelKind::Create(create) => Some((item.span, create)),
            _ => None,
        }));
        let total = creates.iter().fold(0, |total, (_, create)| create.count.saturating_add(total));
        for &(kept, create) in creates.iter().take(3).chain(creates.last()) {
            let merged =
                format!("create {total} of {};", self.parsed.sources.text(create.call.span));
            let edit =
                |&(span, _): &(Span, _)| self.edit(span, if span == kept { &merged } else { "" });
            self.candidates.push(creates.iter().map(edit).collect());
        }
    }

    /// Proposes to remove a constructor, and to use an argument of `create` as the initialiser of
    /// the fields that have none.
    fn drop_constructor(&mut self, ty: &TypeDef) {
        let mut removals = Vec::new();
        let mut uninitialised = Vec::new();
        let mut arguments = Vec::new();
        for member in &ty.members {
            match &member.kind {
                MemberKind::Function(f) if f.header.name.name == ty.name.name => {
                    removals.push(self.edit(member.span, ""));
                }
                MemberKind::Variables(fields) => {
                    uninitialised
                        .extend(fields.declarators.iter().filter(|d| d.initialiser.is_none()));
                }
                _ => {}
            }
        }
        for item in self.parsed.files.iter().flat_map(|(_, items)| items) {
            if let TopLevelKind::Create(create) = &item.kind
                && create.call.callee.name == ty.name.name
            {
                let spans = Vec::from_iter(create.call.arguments.iter().map(|e| e.span));
                if !spans.is_empty()
                    && let Some(removal) = self.without(&spans, &(0..spans.len()))
                {
                    removals.push(removal);
                }
                arguments.extend(spans);
            }
        }
        for argument in arguments.into_iter().take(4) {
            let initialiser = format!(" = {}", self.parsed.sources.text(argument));
            let edits = uninitialised.iter().map(|d| self.edit(d.name.span.after(), &initialiser));
            self.candidates.push(edits.chain(removals.iter().cloned()).collect());
        }
    }

    /// Proposes to remove some parameters of a function, together with their arguments in every
    /// call.
    fn drop_parameters(&mut self) {
        let mut arities: Vec<_> =
            self.lists.iter().map(|(name, items)| (*name, items.len())).collect();
        arities.sort_unstable();
        arities.dedup();
        for (function, arity) in arities {
            for cut in cuts(arity) {
                let lists = self.lists.iter().filter(|(name, _)| *name == function);
                self.candidates
                    .push(lists.filter_map(|(_, items)| self.without(items, &cut)).collect());
            }
        }
    }

    /// Proposes to remove a function, and to put a piece of it in place of its calls or its
    /// declaration.
    fn inline_functions(&mut self) {
        for FunctionSpans { name, definition, body } in self.functions.clone() {
            let within = |span: &Span| body.start <= span.start && span.end <= body.end;
            let pieces = self
                .values
                .iter()
                .chain(self.calls.iter().map(|(_, span)| span))
                .copied()
                .filter(within);
            let replace = |places: &[(Name, Span)], piece: Span, skip: u32| {
                let places = places.iter().filter(|(callee, _)| *callee == name);
                let text = self.parsed.sources.text(piece);
                let edits =
                    places.map(|(_, span)| self.edit(Span { end: span.end + skip, ..*span }, text));
                edits.chain([self.edit(definition, "")]).collect()
            };
            let mut candidates: Vec<_> =
                pieces.map(|piece| replace(&self.calls, piece, 0)).collect();
            // A body stands for a call and its `;`.
            candidates.extend([
                replace(&self.calls, body, 1),
                replace(&self.declarations, definition, 0),
            ]);
            self.candidates.extend(candidates);
        }
    }

    fn function(&mut self, function: &Function, definition: Span) {
        self.functions.push(FunctionSpans {
            name: function.header.name.name,
            definition,
            body: function.body.span,
        });
        self.header(&function.header);
        self.statement(&function.body);
        // Propose to make the function `void`.
        let returns = std::mem::take(&mut self.returns).into_iter().map(|span| (span, "{}"));
        let void = function.header.result.map(|ty| (ty.span, "void"));
        self.candidates
            .push(returns.chain(void).map(|(span, text)| self.edit(span, text)).collect());
    }

    fn value(&mut self, e: &Expr) {
        self.values.push(e.span);
        self.expression(e);
    }

    fn top_level(&mut self, item: &TopLevel) {
        match &item.kind {
            TopLevelKind::Import { path, .. } => {
                // The file's text moves here, and any other import of it then adds nothing.
                if let Some(file) = self.files.iter().position(|file| file.name == *path) {
                    let text = &self.files[file].text;
                    let emptied = Edit { file, range: 0..text.len(), text: String::new() };
                    self.candidates.push(vec![self.edit(item.span, text), emptied]);
                }
            }
            TopLevelKind::ExternVariables(variables) | TopLevelKind::Variables(variables) => {
                self.variables(variables)
            }
            TopLevelKind::ExternFunction(header) => {
                self.declarations.push((header.name.name, item.span));
                self.header(header);
            }
            TopLevelKind::Function(function) => self.function(function, item.span),
            TopLevelKind::Enum(definition) => {
                self.propose_removals(definition.enumerands.iter().map(|name| name.span));
            }
            TopLevelKind::Type(ty) => {
                self.rename(ty.name.name, "T");
                self.drop_constructor(ty);
                for index in self.propose_removals(ty.members.iter().map(|member| member.span)) {
                    let member = &ty.members[index];
                    match &member.kind {
                        MemberKind::Variables(variables) => self.variables(variables),
                        MemberKind::Function(function) => self.function(function, member.span),
                        MemberKind::Enum(_) | MemberKind::Broken => {}
                    }
                }
            }
            TopLevelKind::Create(create) => {
                let head = Span { end: create.call.span.start, ..item.span };
                for count in smaller_numbers(create.count) {
                    self.propose(head, &format!("create {count} of "));
                }
                self.call(&create.call);
            }
        }
    }

    fn header(&mut self, header: &FunctionHeader) {
        let parameters = header.parameters.iter().map(|(ty, name)| ty.span.to(name.span));
        self.lists.push((header.name.name, parameters.collect()));
    }

    fn variables(&mut self, variables: &Variables) {
        let end = |d: &Declarator| d.initialiser.as_ref().map_or(d.name.span, |e| e.span);
        self.propose_removals(variables.declarators.iter().map(|d| d.name.span.to(end(d))));
        self.propose(Span { end: variables.ty.span.start, ..variables.span }, "");
        for declarator in &variables.declarators {
            self.propose(declarator.name.span.after().to(end(declarator)), "");
            if let Some(e) = &declarator.initialiser {
                self.value(e);
            }
        }
    }

    fn statement(&mut self, s: &Stmt) {
        self.propose(s.span, "{}");
        let calls_before = self.calls.len();
        match &*s.kind {
            StmtKind::Block(body) => {
                self.promote(s.span, Span { start: s.span.start + 1, end: s.span.end - 1 });
                for index in self.propose_removals(body.iter().map(|s| s.span)) {
                    self.statement(&body[index]);
                }
            }
            StmtKind::Variables(variables) => self.variables(variables),
            StmtKind::While(e, s1) | StmtKind::If(e, s1, _) => {
                let s2 = if let StmtKind::If(_, _, Some(s2)) = &*s.kind { Some(s2) } else { None };
                if let Some(s2) = s2 {
                    self.propose(s1.span.after().to(s2.span), "");
                }
                for branch in [s1].into_iter().chain(s2) {
                    self.promote(s.span, branch.span);
                    self.statement(branch);
                }
                self.expression(e);
            }
            StmtKind::Assign(_, e) => self.value(e),
            StmtKind::Return(e) => {
                self.returns.push(s.span);
                self.value(e);
            }
            StmtKind::Call(call) => self.call(call),
            StmtKind::Increment(_) | StmtKind::Decrement(_) | StmtKind::Broken => {}
        }
        for index in calls_before..self.calls.len() {
            self.propose(s.span, &format!("{};", self.parsed.sources.text(self.calls[index].1)));
        }
    }

    fn call(&mut self, call: &Call) {
        self.calls.push((call.callee.name, call.span));
        let spans = Vec::from_iter(call.arguments.iter().map(|e| e.span));
        for index in items_to_visit(&spans) {
            self.expression(&call.arguments[index]);
        }
        self.lists.push((call.callee.name, spans));
    }

    fn expression(&mut self, e: &Expr) {
        for literal in ["0", "1", "0.0", "1.0", "true", "false"] {
            self.propose(e.span, literal);
        }
        let parts: Vec<&Expr> = match &*e.kind {
            ExprKind::Int(n) => {
                for n in smaller_numbers(*n as u64).iter().skip(2) {
                    self.propose(e.span, &n.to_string());
                }
                Vec::new()
            }
            ExprKind::Float(_) | ExprKind::Bool(_) | ExprKind::Name(_) => Vec::new(),
            ExprKind::Call(call) => {
                for argument in call.arguments.iter().take(SHORT_LIST) {
                    self.promote(e.span, argument.span);
                }
                return self.call(call);
            }
            ExprKind::Paren(inner) | ExprKind::Not(inner) | ExprKind::Negate(inner) => vec![inner],
            ExprKind::Binary(_, e1, e2) => vec![e1, e2],
            ExprKind::Choice(pairs) => {
                let items_to_visit =
                    self.propose_removals(pairs.iter().map(|(w, v)| w.span.to(v.span)));
                items_to_visit
                    .into_iter()
                    .flat_map(|index| [&pairs[index].0, &pairs[index].1])
                    .collect()
            }
        };
        for part in parts {
            self.promote(e.span, part.span);
            // A long chain is followed in leaps, or it would give more candidates than can be
            // tried.
            let leap = if part.height > SHORT_LIST as u32 { part.height as usize / 4 } else { 0 };
            let inner =
                std::iter::successors(Some(part), |e| tallest_operand(e)).take(leap + 1).last();
            if let Some(inner) = inner {
                if leap > 0 {
                    self.promote(e.span, inner.span);
                }
                self.expression(inner);
            }
        }
    }
}

fn tallest_operand(e: &Expr) -> Option<&Expr> {
    match &*e.kind {
        ExprKind::Paren(inner) => Some(inner),
        ExprKind::Binary(_, e1, e2) => Some(if e1.height > e2.height { e1 } else { e2 }),
        _ => None,
    }
}
