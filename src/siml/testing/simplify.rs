//! The ways in which a SimL program could be smaller. The shrinker finds out which are valid.

use std::cmp::Reverse;
use std::ops::Range;

use crate::oracle::{Simplification, smaller};
use crate::siml::check::options::CREATE_FROM;
use crate::siml::syntax::tree::{
    Call, Expr, ExprKind, Function, Header, MemberKind, Stmt, StmtKind, TopLevel, TopLevelKind,
    TypeDef, Variables,
};
use crate::siml::syntax::{Syntax, parse_file, printer};
use crate::source::{Case, Diagnostic, Edit, Name, NamedText, Options, Sources, Span};

struct Parsed {
    sources: Sources,
    syntax: Syntax,
    /// Each file's span and constructs.
    files: Vec<(Span, Vec<TopLevel>)>,
}

fn parse(files: &[NamedText]) -> Option<Parsed> {
    let (mut sources, mut syntax, mut trees) = (Sources::default(), Syntax::default(), Vec::new());
    for file in files {
        let text = if is_table(file) { "" } else { &file.text };
        let id = sources.add(&file.name, None, text, None).ok()?;
        trees.push((sources.file(id).span(), parse_file(&sources, id, &mut syntax)));
    }
    (!syntax.diagnostics.iter().any(Diagnostic::is_error)).then_some(Parsed {
        sources,
        syntax,
        files: trees,
    })
}

fn is_table(file: &NamedText) -> bool {
    file.name.ends_with(".csv")
}

/// Prints each file afresh, and drops those that the first no longer imports.
pub fn tidy(files: &[NamedText]) -> Option<Vec<NamedText>> {
    let parsed = parse(files)?;
    let printed = files.iter().zip(&parsed.files).map(|(file, (_, items))| NamedText {
        name: file.name.clone(),
        text: if is_table(file) {
            file.text.clone()
        } else {
            printer::print(items, &parsed.syntax.names)
        },
    });
    let (mut kept, mut rest): (Vec<_>, Vec<_>) =
        printed.partition(|file| file.name == files[0].name);
    let is_needed = |file: &NamedText, kept: &[NamedText]| match is_table(file) {
        true => !file.text.is_empty(),
        false => kept.iter().any(|importer| importer.text.contains(&file.name)),
    };
    while let Some(at) = rest.iter().position(|file| is_needed(file, &kept)) {
        kept.push(rest.remove(at));
    }
    Some(kept)
}

pub fn simplifications(case: &Case) -> Vec<Simplification> {
    let Some(parsed) = parse(case.files()) else { return Vec::new() };
    let mut survey = Survey {
        parsed: &parsed,
        files: case.files(),
        offers: Vec::new(),
        lists: Vec::new(),
        calls: Vec::new(),
        values: Vec::new(),
        returns: Vec::new(),
        functions: Vec::new(),
        declarations: Vec::new(),
    };
    for (_, items) in &parsed.files {
        survey
            .drop_some(items.iter().map(|item| item.span))
            .into_iter()
            .for_each(|at| survey.top_level(&items[at]));
    }
    for (file, table) in case.files().iter().enumerate().filter(|(_, file)| is_table(file)) {
        let starts = Vec::from_iter(table.text.match_indices('\n').map(|(at, _)| at + 1));
        let rows = cuts(starts.len().saturating_sub(1)).into_iter();
        let without = |rows: Range<usize>| Edit {
            file,
            range: starts[rows.start]..starts[rows.end],
            text: String::new(),
        };
        survey.offers.extend(rows.map(|rows| vec![without(rows)]));
        survey.offers.push(vec![Edit { file, range: 0..table.text.len(), text: String::new() }]);
    }
    survey.merge_creates();
    survey.drop_parameters();
    survey.inline_functions();
    survey.offers.sort_by_key(|edits| {
        Reverse(
            edits
                .iter()
                .map(|edit| edit.range.len().saturating_sub(edit.text.len()))
                .sum::<usize>(),
        )
    });

    let options = simpler(&case.options).map(Simplification::Options);
    options.chain(survey.offers.into_iter().map(Simplification::Text)).collect()
}

fn simpler(own: &Options) -> impl Iterator<Item = Options> {
    let below = |n: Option<u64>| smaller(n.unwrap_or(0)).into_iter().map(Some);
    let iterations = below(own.iterations).map(|iterations| Options { iterations, ..own.clone() });
    // The draws of most seeds miss what one has hit, so many are tried.
    let seeds = (0..12).map(Some).filter(|seed| *seed < own.seed);
    let seeds = seeds.chain(below(own.seed).filter(|_| own.seed > Some(u16::MAX.into())));
    let fuel =
        own.fuel.filter(|fuel| *fuel > 300).map(|_| Options { fuel: Some(300), ..own.clone() });
    let tables = (0..own.own.values(CREATE_FROM).count()).map(|dropped| {
        let mut options = own.clone();
        let mut tables = options.own.take(CREATE_FROM);
        tables.remove(dropped);
        for table in tables {
            options.own.add(CREATE_FROM, table);
        }
        options
    });
    tables.chain(iterations).chain(seeds.map(|seed| Options { seed, ..own.clone() })).chain(fuel)
}

/// A longer list is cut in pieces, and only some of its items are looked into.
const SHORT: usize = 24;

/// The parts of a list to try without.
fn cuts(length: usize) -> Vec<Range<usize>> {
    let pieces = [1, 2, 4, 8, 16].into_iter().filter(|pieces| length >= 2 * pieces);
    let cut = |pieces| (0..pieces).map(move |at| at * length / pieces..(at + 1) * length / pieces);
    let ends = (0..length).filter(|at| length <= SHORT || *at < 4 || at + 12 >= length);
    pieces.flat_map(cut).chain(ends.map(|at| at..at + 1)).collect()
}

/// The positions of the items to look into, from the last: those at the ends, and the longest.
fn notable(items: &[Span]) -> Vec<usize> {
    let mut all = Vec::from_iter((0..items.len()).rev());
    if items.len() > SHORT {
        let middle = 8..items.len() - 4;
        all[middle.clone()].sort_by_key(|&at| Reverse(items[at].end - items[at].start));
        all.drain(middle.start + 12..middle.end);
    }
    all
}

struct Survey<'a> {
    parsed: &'a Parsed,
    files: &'a [NamedText],
    offers: Vec<Vec<Edit>>,
    /// Every list of parameters or arguments, with the function's name.
    lists: Vec<(Name, Vec<Span>)>,
    calls: Vec<(Name, Span)>,
    /// The expressions that are no operand of another.
    values: Vec<Span>,
    /// Those of the function at hand.
    returns: Vec<Span>,
    /// Each function's name, definition and body.
    functions: Vec<(Name, Span, Span)>,
    declarations: Vec<(Name, Span)>,
}

impl Survey<'_> {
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

    fn offer(&mut self, span: Span, text: &str) {
        self.offers.push(vec![self.edit(span, text)]);
    }

    fn promote(&mut self, whole: Span, part: Span) {
        self.offer(whole, self.parsed.sources.text(part));
    }

    /// Removes some of several items, with a separator for each.
    fn without(&self, items: &[Span], cut: &Range<usize>) -> Option<Edit> {
        let own = items.get(cut.start)?.to(*items.get(cut.end - 1)?);
        let span = match (cut.start.checked_sub(1), items.get(cut.end)) {
            (_, Some(next)) => Span { end: next.start, ..own },
            (Some(before), None) => Span { start: items[before].end, ..own },
            (None, None) => own,
        };
        Some(self.edit(span, ""))
    }

    /// Gives the positions of those that are worth looking into.
    fn drop_some(&mut self, items: impl Iterator<Item = Span>) -> Vec<usize> {
        let items = Vec::from_iter(items);
        let edits =
            Vec::from_iter(cuts(items.len()).iter().filter_map(|cut| self.without(&items, cut)));
        self.offers.extend(edits.into_iter().map(|edit| vec![edit]));
        notable(&items)
    }

    fn rename(&mut self, name: Name, to: &str) {
        let name = &self.parsed.syntax.names[name];
        let edits = self.files.iter().enumerate().flat_map(|(file, NamedText { text, .. })| {
            let edit =
                move |(at, _)| Edit { file, range: at..at + name.len(), text: to.to_owned() };
            text.match_indices(name).map(edit)
        });
        self.offers.push(edits.collect());
    }

    /// Leaves one `create`, with the objects of all.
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
            self.offers.push(creates.iter().map(edit).collect());
        }
    }

    /// An argument of `create` goes straight into the fields that have no initialiser.
    fn drop_constructor(&mut self, ty: &TypeDef) {
        let (mut removals, mut bare, mut arguments) = (Vec::new(), Vec::new(), Vec::new());
        for member in &ty.members {
            match &member.kind {
                MemberKind::Function(f) if f.header.name.name == ty.name.name => {
                    removals.push(self.edit(member.span, ""));
                }
                MemberKind::Variables(own) => {
                    bare.extend(own.declarators.iter().filter(|d| d.initialiser.is_none()));
                }
                _ => {}
            }
        }
        for item in self.parsed.files.iter().flat_map(|(_, items)| items) {
            if let TopLevelKind::Create(create) = &item.kind
                && create.call.callee.name == ty.name.name
            {
                let own = Vec::from_iter(create.call.arguments.iter().map(|e| e.span));
                removals.extend(
                    (!own.is_empty()).then(|| self.without(&own, &(0..own.len()))).flatten(),
                );
                arguments.extend(own);
            }
        }
        for argument in arguments.into_iter().take(4) {
            let initialiser = format!(" = {}", self.parsed.sources.text(argument));
            let edits = bare.iter().map(|d| self.edit(d.name.span.after(), &initialiser));
            self.offers.push(edits.chain(removals.iter().cloned()).collect());
        }
    }

    fn drop_parameters(&mut self) {
        let mut arities: Vec<_> =
            self.lists.iter().map(|(name, items)| (*name, items.len())).collect();
        arities.sort_unstable();
        arities.dedup();
        for (function, at) in arities
            .into_iter()
            .flat_map(|(name, arity)| cuts(arity).into_iter().map(move |at| (name, at)))
        {
            let lists = self.lists.iter().filter(|(name, _)| *name == function);
            self.offers.push(lists.filter_map(|(_, items)| self.without(items, &at)).collect());
        }
    }

    /// Removes a function, and puts a piece of it in the place of its calls or its declaration.
    fn inline_functions(&mut self) {
        for (name, definition, body) in self.functions.clone() {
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
            let mut offers: Vec<_> = pieces.map(|piece| replace(&self.calls, piece, 0)).collect();
            // A body stands for a call and its `;`.
            offers.extend([
                replace(&self.calls, body, 1),
                replace(&self.declarations, definition, 0),
            ]);
            self.offers.extend(offers);
        }
    }

    fn function(&mut self, function: &Function, definition: Span) {
        self.functions.push((function.header.name.name, definition, function.body.span));
        self.header(&function.header);
        self.statement(&function.body);
        let returns = std::mem::take(&mut self.returns).into_iter().map(|span| (span, "{}"));
        let void = function.header.result.map(|ty| (ty.span, "void"));
        self.offers.push(returns.chain(void).map(|(span, text)| self.edit(span, text)).collect());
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
                    self.offers.push(vec![self.edit(item.span, text), emptied]);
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
            TopLevelKind::Enum(own) => {
                _ = self.drop_some(own.enumerands.iter().map(|name| name.span))
            }
            TopLevelKind::Type(ty) => {
                self.rename(ty.name.name, "T");
                self.drop_constructor(ty);
                for at in self.drop_some(ty.members.iter().map(|member| member.span)) {
                    let member = &ty.members[at];
                    match &member.kind {
                        MemberKind::Variables(variables) => self.variables(variables),
                        MemberKind::Function(function) => self.function(function, member.span),
                        MemberKind::Enum(_) | MemberKind::Broken => {}
                    }
                }
            }
            TopLevelKind::Create(create) => {
                let head = Span { end: create.call.span.start, ..item.span };
                smaller(create.count)
                    .iter()
                    .for_each(|n| self.offer(head, &format!("create {n} of ")));
                self.call(&create.call);
            }
        }
    }

    fn header(&mut self, header: &Header) {
        let parameters = header.parameters.iter().map(|(ty, name)| ty.span.to(name.span));
        self.lists.push((header.name.name, parameters.collect()));
    }

    fn variables(&mut self, variables: &Variables) {
        let end = |d: &crate::siml::syntax::tree::Declarator| {
            d.initialiser.as_ref().map_or(d.name.span, |e| e.span)
        };
        self.drop_some(variables.declarators.iter().map(|d| d.name.span.to(end(d))));
        self.offer(Span { end: variables.ty.span.start, ..variables.span }, "");
        for declarator in &variables.declarators {
            self.offer(declarator.name.span.after().to(end(declarator)), "");
            declarator.initialiser.iter().for_each(|e| self.value(e));
        }
    }

    fn statement(&mut self, s: &Stmt) {
        self.offer(s.span, "{}");
        let calls_before = self.calls.len();
        match &*s.kind {
            StmtKind::Block(body) => {
                self.promote(s.span, Span { start: s.span.start + 1, end: s.span.end - 1 });
                for at in self.drop_some(body.iter().map(|s| s.span)) {
                    self.statement(&body[at]);
                }
            }
            StmtKind::Variables(variables) => self.variables(variables),
            StmtKind::While(e, s1) | StmtKind::If(e, s1, _) => {
                let s2 = if let StmtKind::If(_, _, Some(s2)) = &*s.kind { Some(s2) } else { None };
                s2.into_iter().for_each(|s2| self.offer(s1.span.after().to(s2.span), ""));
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
        for at in calls_before..self.calls.len() {
            self.offer(s.span, &format!("{};", self.parsed.sources.text(self.calls[at].1)));
        }
    }

    fn call(&mut self, call: &Call) {
        self.calls.push((call.callee.name, call.span));
        let spans = Vec::from_iter(call.arguments.iter().map(|e| e.span));
        notable(&spans).into_iter().for_each(|at| self.expression(&call.arguments[at]));
        self.lists.push((call.callee.name, spans));
    }

    fn expression(&mut self, e: &Expr) {
        ["0", "1", "0.0", "1.0", "true", "false"]
            .into_iter()
            .for_each(|literal| self.offer(e.span, literal));
        let parts: Vec<&Expr> = match &*e.kind {
            ExprKind::Int(n) => {
                smaller(*n as u64).iter().skip(2).for_each(|n| self.offer(e.span, &n.to_string()));
                Vec::new()
            }
            ExprKind::Float(_) | ExprKind::Bool(_) | ExprKind::Name(_) => Vec::new(),
            ExprKind::Call(call) => {
                call.arguments
                    .iter()
                    .take(SHORT)
                    .for_each(|argument| self.promote(e.span, argument.span));
                return self.call(call);
            }
            ExprKind::Paren(inner) | ExprKind::Not(inner) | ExprKind::Negate(inner) => vec![inner],
            ExprKind::Binary(_, e1, e2) => vec![e1, e2],
            ExprKind::Choice(pairs) => {
                let notable = self.drop_some(pairs.iter().map(|(w, v)| w.span.to(v.span)));
                notable.into_iter().flat_map(|at| [&pairs[at].0, &pairs[at].1]).collect()
            }
        };
        for part in parts {
            self.promote(e.span, part.span);
            // A long chain is followed in leaps, or it would make more offers than can be tried.
            let leap = if part.height > SHORT as u32 { part.height as usize / 4 } else { 0 };
            let inner =
                std::iter::successors(Some(part), |e| tallest_operand(e)).take(leap + 1).last();
            if let Some(inner) = inner {
                (leap > 0).then(|| self.promote(e.span, inner.span));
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
