//! The ways in which a SimL program could be smaller. The shrinker finds out which are valid.

use super::Options;
use crate::oracle::{Case, Edit, File, Simplification};
use crate::siml::syntax::tree::{
    Call, Expr, ExprKind, Function, Header, MemberKind, Stmt, StmtKind, TopLevel, TopLevelKind,
    Variables,
};
use crate::siml::syntax::{Syntax, parse_file, printer};
use crate::source::{Diagnostic, Name, Sources, Span};

struct Parsed {
    sources: Sources,
    syntax: Syntax,
    /// Each file's span and constructs.
    files: Vec<(Span, Vec<TopLevel>)>,
}

fn parse(files: &[File]) -> Option<Parsed> {
    let (mut sources, mut syntax, mut trees) = (Sources::default(), Syntax::default(), Vec::new());
    for file in files {
        let id = sources.add(&file.name, None, &file.text, None).ok()?;
        trees.push((sources.file(id).span(), parse_file(&sources, id, &mut syntax)));
    }
    (!syntax.diagnostics.iter().any(Diagnostic::is_error)).then_some(Parsed {
        sources,
        syntax,
        files: trees,
    })
}

/// Prints each file afresh, and drops those that the first no longer imports.
pub fn tidy(files: &[File]) -> Option<Vec<File>> {
    let parsed = parse(files)?;
    let printed = files.iter().zip(&parsed.files).map(|(file, (_, items))| File {
        name: file.name.clone(),
        text: printer::print(items, &parsed.syntax.names),
    });
    let needed = |(at, file): &(usize, File)| *at == 0 || files[0].text.contains(&file.name);
    Some(printed.enumerate().filter(needed).map(|(_, file)| file).collect())
}

pub fn simplifications(case: &Case<Options>) -> Vec<Simplification<Options>> {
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
    parsed
        .files
        .iter()
        .flat_map(|(_, items)| items.iter().rev())
        .for_each(|item| survey.top_level(item));
    survey.drop_parameters();
    survey.inline_functions();
    survey.offers.sort_by_key(|edits| {
        std::cmp::Reverse(
            edits
                .iter()
                .map(|edit| edit.range.len().saturating_sub(edit.text.len()))
                .sum::<usize>(),
        )
    });

    let Options { loader, settings } = &case.options;
    let fewer = (0..settings.iterations).map(|n| settings.clone().iterations(n));
    let plainer = fewer.chain((settings.seed != 0).then(|| settings.clone().seed(0)));
    let options = plainer
        .map(|settings| Simplification::Options(Options { loader: loader.clone(), settings }));
    options.chain(survey.offers.into_iter().map(Simplification::Text)).collect()
}

struct Survey<'a> {
    parsed: &'a Parsed,
    files: &'a [File],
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

    /// Removes one of several items, with its separator.
    fn without(&self, items: &[Span], at: usize) -> Option<Edit> {
        let item = *items.get(at)?;
        let span = match (at.checked_sub(1), items.get(at + 1)) {
            (_, Some(next)) => Span { end: next.start, ..item },
            (Some(before), None) => Span { start: items[before].end, ..item },
            (None, None) => item,
        };
        Some(self.edit(span, ""))
    }

    fn drop_each(&mut self, items: &[Span]) {
        let edits: Vec<_> = (0..items.len()).filter_map(|at| self.without(items, at)).collect();
        self.offers.extend(edits.into_iter().map(|edit| vec![edit]));
    }

    fn drop_parameters(&mut self) {
        let mut arities: Vec<_> =
            self.lists.iter().map(|(name, items)| (*name, items.len())).collect();
        arities.sort_unstable();
        arities.dedup();
        for (function, at) in
            arities.into_iter().flat_map(|(name, arity)| (0..arity).map(move |at| (name, at)))
        {
            let lists = self.lists.iter().filter(|(name, _)| *name == function);
            self.offers.push(lists.filter_map(|(_, items)| self.without(items, at)).collect());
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
        self.offer(item.span, "");
        match &item.kind {
            TopLevelKind::Import { path, .. } => {
                let imported = self.files.iter().filter(|file| file.name == *path);
                imported.for_each(|file| self.offer(item.span, &file.text));
            }
            TopLevelKind::ExternVariables(variables) | TopLevelKind::Variables(variables) => {
                self.variables(variables)
            }
            TopLevelKind::ExternFunction(header) => {
                self.declarations.push((header.name.name, item.span));
                self.header(header);
            }
            TopLevelKind::Function(function) => self.function(function, item.span),
            TopLevelKind::Enum(_) => {}
            TopLevelKind::Type(ty) => {
                for member in ty.members.iter().rev() {
                    self.offer(member.span, "");
                    match &member.kind {
                        MemberKind::Variables(variables) => self.variables(variables),
                        MemberKind::Function(function) => self.function(function, member.span),
                        MemberKind::Enum(_) | MemberKind::Broken => {}
                    }
                }
            }
            TopLevelKind::Create(create) => self.call(&create.call),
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
        self.drop_each(
            &variables.declarators.iter().map(|d| d.name.span.to(end(d))).collect::<Vec<_>>(),
        );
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
                for s in body.iter().rev() {
                    self.offer(s.span, "");
                    self.statement(s);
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
        self.lists.push((call.callee.name, call.arguments.iter().map(|e| e.span).collect()));
        call.arguments.iter().for_each(|e| self.expression(e));
    }

    fn expression(&mut self, e: &Expr) {
        ["0", "1", "0.0", "1.0", "true", "false"]
            .into_iter()
            .for_each(|literal| self.offer(e.span, literal));
        let parts: Vec<&Expr> = match &*e.kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Bool(_) | ExprKind::Name(_) => {
                Vec::new()
            }
            ExprKind::Call(call) => {
                call.arguments.iter().for_each(|argument| self.promote(e.span, argument.span));
                return self.call(call);
            }
            ExprKind::Paren(inner) | ExprKind::Not(inner) | ExprKind::Negate(inner) => vec![inner],
            ExprKind::Binary(_, e1, e2) => vec![e1, e2],
            ExprKind::Choice(pairs) => {
                self.drop_each(&pairs.iter().map(|(w, v)| w.span.to(v.span)).collect::<Vec<_>>());
                pairs.iter().flat_map(|(w, v)| [w, v]).collect()
            }
        };
        for part in parts {
            self.promote(e.span, part.span);
            self.expression(part);
        }
    }
}
