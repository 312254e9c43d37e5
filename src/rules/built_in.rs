//! A language's own rules, and what someone else's must keep of them.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::check::load::check;
use super::errors::{Checked, RuleError};
use super::il::rule_set::{Judgement, RuleSet};
use super::il::sorts::{Class, Sort};
use super::syntax::parser;
use super::syntax::tree::Item;
use crate::source::{
    Diagnostic, Diagnostics, LoadError, Problem, ReadError, Sources, Span, read_file,
    with_deep_stack,
};

/// A language's own rules, and what any other file of rules for it must keep to.
pub struct BuiltInRules {
    pub language: &'static str,
    pub text: &'static str,
    /// The ways to be stuck.
    pub kinds: &'static [&'static str],
    /// The parts of the state that results are read from, which other rules must not rename.
    result_parts: &'static [&'static str],
    /// The name of the state itself, if other rules must keep that too.
    state: Option<&'static str>,
    /// The name and the text of a built-in file that amends them.
    amendment: Option<(&'static str, &'static str)>,
    rule_set: OnceLock<Arc<RuleSet>>,
    amended: OnceLock<Arc<RuleSet>>,
}

impl BuiltInRules {
    pub const fn new(
        language: &'static str,
        text: &'static str,
        kinds: &'static [&'static str],
        result_parts: &'static [&'static str],
    ) -> Self {
        Self {
            language,
            text,
            kinds,
            result_parts,
            state: None,
            amendment: None,
            rule_set: OnceLock::new(),
            amended: OnceLock::new(),
        }
    }

    pub const fn with_state_named(mut self, name: &'static str) -> Self {
        self.state = Some(name);
        self
    }

    pub const fn with_amendment(mut self, name: &'static str, text: &'static str) -> Self {
        self.amendment = Some((name, text));
        self
    }

    pub fn book(&self) -> &Arc<RuleSet> {
        self.rule_set.get_or_init(|| self.built_in(Sources::default()))
    }

    /// The name of one of the book's rules. Making the book takes longer than most runs.
    pub fn rule_name(&self, at: usize) -> Option<&'static str> {
        self.text.lines().filter_map(|line| line.strip_prefix("rule ")).nth(at)
    }

    pub fn amendment_name(&self) -> Option<&'static str> {
        self.amendment.map(|(name, _)| name)
    }

    /// The book with its amendment, if it has one.
    pub fn amended(&self) -> &Arc<RuleSet> {
        let Some((name, text)) = self.amendment else { return self.book() };
        self.amended.get_or_init(|| {
            let mut sources = Sources::default();
            _ = sources.add(&format!("<{name}.rules>"), None, text, None);
            self.built_in(sources)
        })
    }

    fn built_in(&self, mut sources: Sources) -> Arc<RuleSet> {
        self.add_to(&mut sources);
        let sources = Arc::new(sources);
        let checked =
            self.parse(&sources).and_then(|items| check(&items, sources.clone(), self.kinds));
        checked.map(Arc::new).unwrap_or_else(|errors| {
            panic!("simref's own rules are wrong:\n{}", Diagnostics::new(sources, errors))
        })
    }

    /// Someone's own rules for the language.
    pub fn load(&self, path: &Path) -> Result<Arc<RuleSet>, LoadError> {
        self.load_text(path, true, read_file(path))
    }

    /// They are called `path`, even if they are not `on_disk`.
    pub fn load_text(
        &self,
        path: &Path,
        on_disk: bool,
        text: Result<String, ReadError>,
    ) -> Result<Arc<RuleSet>, LoadError> {
        let mut sources = Sources::default();
        sources.open(path, on_disk, text)?;
        self.add_to(&mut sources);
        let sources = Arc::new(sources);
        let checked = self.parse(&sources).and_then(|items| self.variant(&items, sources.clone()));
        checked.map_err(|errors| LoadError::Rejected(Diagnostics::new(sources, errors)))
    }

    /// As their last file.
    fn add_to(&self, sources: &mut Sources) {
        _ = sources.add(&format!("<{}.rules>", self.language), None, self.text, None);
    }

    pub fn parse(&self, sources: &Sources) -> Result<Vec<Item>, Vec<Diagnostic>> {
        let [first, last] = [0, u32::MAX].map(|at| sources.file_of(Span { start: at, end: at }));
        with_deep_stack(|| parser::parse(first, last, self.language))
    }

    pub fn variant(
        &self,
        items: &[Item],
        sources: Arc<Sources>,
    ) -> Result<Arc<RuleSet>, Vec<Diagnostic>> {
        let (book, own) = (check(items, sources, self.kinds)?, self.book());
        let unlike = |what: String, span| vec![RuleError::UnlikeLanguage(what).at(span)];
        for wanted in &own.judgements {
            let size = |judgement: &Judgement| (judgement.inputs.len(), judgement.outputs.len());
            match book.judgements.iter().find(|theirs| theirs.name == wanted.name) {
                Some(theirs) if size(theirs) == size(wanted) => {}
                found => {
                    let (name, (inputs, outputs)) = (&wanted.name, size(wanted));
                    let what = format!(
                        "simref needs a judgement `{name}`, with {inputs} inputs and {outputs} outputs"
                    );
                    return Err(unlike(what, found.map_or(Span::default(), |theirs| theirs.span)));
                }
            }
        }
        let arity = |book: &RuleSet| {
            book.functions.iter().find(|f| f.name == "start").map(|f| f.parameters.len())
        };
        if let Some(count) = arity(own).filter(|count| arity(&book) != Some(*count)) {
            return Err(unlike(
                format!("simref needs `define start`, with {count} parameters"),
                Span::default(),
            ));
        }
        let foreign = book.sorts.forms.iter().find(|(form, _)| own.sorts.form(*form).is_none());
        if let Some((form, elements)) = foreign {
            let what = book.sorts.describe(&Sort::simple(Class::Form(*form)));
            let span = super::syntax::tree::Element::parts(elements)
                .next()
                .map_or(Span::default(), |part| part.1);
            return Err(unlike(format!("no program has {what}, since the parser is fixed"), span));
        }
        self.check_result_parts(&book).map_err(|error| vec![*error])?;
        Ok(Arc::new(book))
    }

    /// Makes sure that the state has the parts that a run's results are read from.
    fn check_result_parts(&self, book: &RuleSet) -> Checked {
        let records = || book.sorts.declared.iter().filter(|sort| !sort.parts.is_empty());
        let owner = |part: &str| Some(&book.sorts.declared[book.sorts.owner(part)?.0]);
        let state =
            self.result_parts.iter().find_map(|part| owner(part)).or_else(|| records().next());
        let span = state.map_or(Span::default(), |state| state.span);
        let refuse = |what: String, name: &str| {
            let help = format!(
                "call it `{name}`, as in the file that `simref rules --format source` prints"
            );
            Err(Box::new(RuleError::UnlikeLanguage(what).at(span).help(help)))
        };
        for part in self.result_parts {
            if owner(part).is_none_or(|owner| owner.span != span) {
                let what = format!(
                    "simref reads a run's results from a part of the state named `{part}`, and there is none"
                );
                return refuse(what, part);
            }
        }
        match self.state {
            Some(name) if state.is_none_or(|state| state.names[0] != name) => refuse(
                format!(
                    "simref reads a run's results from a state named `{name}`, and there is none"
                ),
                name,
            ),
            _ => Ok(()),
        }
    }
}
