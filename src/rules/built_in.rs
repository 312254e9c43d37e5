//! Loads a language's built-in rules, and checks that a user's variant keeps what simref relies on.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use strum::IntoEnumIterator;

use super::check::advice::suggest_backticks;
use super::check::language::static_text;
use super::check::load::{LanguageFacts, check};
use super::errors::{Checked, RuleError};
use super::grammar::ambiguity::check_unambiguous;
use super::il::judgement::Judgement;
use super::il::roles::Role;
use super::il::rule_set::{OUT_OF_FUEL, RuleSet};
use super::il::sorts::{Sort, ValueClass};
use super::syntax::paragraphs::{FilePart, Heading, declared_parts};
use super::syntax::parser::{self, ProgramParser};
use super::syntax::tree::{Element, Item, Version};
use crate::source::{
    Diagnostic, Diagnostics, LoadError, Problem, ReadError, Sources, Span, plural, with_deep_stack,
};

/// A language's own rules, and what any other file of rules for it must keep to.
pub struct BuiltInRules {
    pub language: &'static str,
    /// The text of the built-in rules file.
    pub text: &'static str,
    /// The ways to be stuck, which an `else` may name.
    pub stuck_kinds: &'static [&'static str],
    parser: ProgramParser,
    /// Which part of a file these rules are.
    part: FilePart,
    /// The language's type rules and machine rules, if these are its transition rules.
    other_parts: &'static [&'static BuiltInRules],
    /// The functions that simref calls by name, each with its number of parameters.
    called_functions: &'static [(&'static str, usize)],
    /// The parts of the state that results are read from, which a file of version 1 must not rename.
    result_parts: &'static [&'static str],
    /// The name of the state itself, if other rules must keep that too.
    state: Option<&'static str>,
    /// The name and the text of a built-in file that amends them.
    amendment: Option<(&'static str, &'static str)>,
    /// The checked rules, and the same with the amendment. Each is made when it is first needed.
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
            stuck_kinds: kinds,
            parser: ProgramParser::BuiltIn,
            part: FilePart::Whole,
            other_parts: &[],
            called_functions: &[],
            result_parts,
            state: None,
            amendment: None,
            rule_set: OnceLock::new(),
            amended: OnceLock::new(),
        }
    }

    /// The rules of a language that its file alone defines.
    pub const fn with_own_grammar(language: &'static str, text: &'static str) -> Self {
        let mut rules = Self::new(language, text, &[OUT_OF_FUEL], &[]);
        rules.parser = ProgramParser::Derived;
        rules
    }

    /// The type rules of a built-in language. They have a grammar of their own, in which their
    /// derivations are written and read.
    pub const fn typing(language: &'static str, text: &'static str) -> Self {
        let mut rules = Self::with_own_grammar(language, text);
        rules.part = FilePart::Typing;
        rules
    }

    /// The rules of a built-in language's machine and its translation, which also have a grammar of
    /// their own. Every variant must keep the `called_functions`.
    pub const fn machine(
        language: &'static str,
        text: &'static str,
        called_functions: &'static [(&'static str, usize)],
    ) -> Self {
        let mut rules = Self::with_own_grammar(language, text);
        rules.part = FilePart::Machine;
        rules.called_functions = called_functions;
        rules
    }

    /// Gives transition rules the type rules or the machine rules that go with them.
    pub const fn with_other_parts(mut self, other_parts: &'static [&'static Self]) -> Self {
        self.part = FilePart::Transitions;
        self.other_parts = other_parts;
        self
    }

    /// The language's type rules or machine rules, if these are its transition rules and it has those.
    pub fn other_part(&self, part: FilePart) -> Option<&'static Self> {
        self.other_parts.iter().copied().find(|rules| rules.part == part)
    }

    /// These type rules or machine rules as a user's file has them, or else the built-in ones.
    /// `user_rules` are the transition rules of that file.
    pub fn as_in<'a>(&'a self, user_rules: Option<&'a Arc<RuleSet>>) -> &'a Arc<RuleSet> {
        let own = user_rules.and_then(|rules| rules.other_part(self.part));
        own.unwrap_or_else(|| self.rule_set())
    }

    /// These type rules or machine rules, with a user's variant in the place of the built-in rule set.
    pub fn with_variant(&self, variant: Arc<RuleSet>) -> Self {
        Self {
            rule_set: variant.into(),
            part: self.part,
            called_functions: self.called_functions,
            ..Self::with_own_grammar(self.language, self.text)
        }
    }

    /// Loads a user's file that defines a whole language, or that amends such a language's `base`.
    pub fn define(
        path: &Path,
        on_disk: bool,
        text: Result<String, ReadError>,
        key: &str,
        base: Option<&Self>,
    ) -> Result<Self, LoadError> {
        let rules = Self::with_own_grammar(static_text(key), base.map_or("", |base| base.text));
        let rule_set = rules.load_text(path, on_disk, text)?;
        _ = rules.rule_set.set(rule_set);
        Ok(rules)
    }

    /// Whether the file has the language's grammar too, so that no Rust is needed.
    pub fn has_own_grammar(&self) -> bool {
        self.parser == ProgramParser::Derived
    }

    /// Requires every variant to keep this name for the state.
    pub const fn with_state_named(mut self, name: &'static str) -> Self {
        self.state = Some(name);
        self
    }

    /// Adds a built-in file of amendments, given its name and its text.
    pub const fn with_amendment(mut self, name: &'static str, text: &'static str) -> Self {
        self.amendment = Some((name, text));
        self
    }

    /// The built-in rule set.
    pub fn rule_set(&self) -> &Arc<RuleSet> {
        self.rule_set.get_or_init(|| self.check_built_in(Sources::default()))
    }

    /// The name of the rule at an index. It is read from the text, because checking the rule set
    /// takes longer than most runs.
    pub fn rule_name(&self, index: usize) -> Option<&'static str> {
        self.text.lines().filter_map(|line| line.strip_prefix("rule ")).nth(index)
    }

    pub fn amendment_name(&self) -> Option<&'static str> {
        self.amendment.map(|(name, _)| name)
    }

    /// The built-in rule set with its amendment applied, if it has one.
    pub fn amended(&self) -> &Arc<RuleSet> {
        let Some((name, text)) = self.amendment else { return self.rule_set() };
        self.amended.get_or_init(|| {
            let mut sources = Sources::default();
            _ = sources.add(&format!("<{name}.rules>"), None, text, None);
            self.check_built_in(sources)
        })
    }

    /// Checks the built-in rules, after any amendment that is in `sources`. An error in them is a
    /// bug, and panics.
    fn check_built_in(&self, mut sources: Sources) -> Arc<RuleSet> {
        self.add_to(&mut sources);
        let sources = Arc::new(sources);
        let checked = self.parse(&sources).and_then(|items| self.check(&items, sources.clone()));
        checked.map(Arc::new).unwrap_or_else(|errors| {
            panic!("simref's own rules are wrong:\n{}", Diagnostics::new(sources, errors))
        })
    }

    /// Loads a user's rules from their text. Messages call them `path`, even if they are not
    /// `on_disk`.
    pub fn load_text(
        &self,
        path: &Path,
        on_disk: bool,
        text: Result<String, ReadError>,
    ) -> Result<Arc<RuleSet>, LoadError> {
        let mut sources = Sources::default();
        let file = sources.open(path, on_disk, text)?;
        let file = sources.file(file);
        let mut other_parts = Vec::new();
        for (part, span) in
            declared_parts(file).into_iter().filter(|_| self.part == FilePart::Transitions)
        {
            let Some(rules) = self.other_part(part) else {
                let what = format!("`{}` has no such part", self.language);
                let error = RuleError::UnlikeLanguage(what).at(span).help("remove this part");
                return Err(LoadError::Rejected(Diagnostics::new(Arc::new(sources), vec![error])));
            };
            other_parts.push(rules.load_text(path, on_disk, Ok(file.text.clone()))?);
        }
        self.add_to(&mut sources);
        let sources = Arc::new(sources);
        match self.parse(&sources).and_then(|items| self.variant(&items, sources.clone())) {
            Ok(rule_set) => Ok(Arc::new(RuleSet { other_parts, ..rule_set })),
            Err(errors) if self.has_own_grammar() => {
                let errors = suggest_backticks(errors, &sources);
                Err(LoadError::Rejected(Diagnostics::new(sources, errors)))
            }
            Err(errors) => Err(LoadError::Rejected(Diagnostics::new(sources, errors))),
        }
    }

    /// Adds the built-in rules as the last file of `sources`.
    fn add_to(&self, sources: &mut Sources) {
        if !self.text.is_empty() {
            let stem = self.part.word().unwrap_or(self.language);
            _ = sources.add(&format!("<{stem}.rules>"), None, self.text, None);
        }
    }

    /// The version of the first file of `sources`, or of the file that it amends.
    fn version(sources: &Sources) -> Version {
        let headings = sources.files().filter_map(|(_, file)| Heading::of(file).ok());
        headings
            .into_iter()
            .find(|heading| !heading.is_amendment)
            .map_or(Version::One, |heading| heading.version)
    }

    fn check(&self, items: &[Item], sources: Arc<Sources>) -> Result<RuleSet, Vec<Diagnostic>> {
        let facts = LanguageFacts {
            stuck_kinds: self.stuck_kinds,
            parser: self.parser,
            part: self.part,
            version: Self::version(&sources),
        };
        check(items, sources, facts)
    }

    /// Parses the first file of `sources`, which may amend the built-in rules in the last.
    pub fn parse(&self, sources: &Sources) -> Result<Vec<Item>, Vec<Diagnostic>> {
        let first = sources.file_of(Span { start: 0, end: 0 });
        let last = sources.file_of(Span { start: u32::MAX, end: u32::MAX });
        with_deep_stack(|| parser::parse(first, last, self.language, self.parser, self.part))
    }

    /// Checks a user's rules, and that they keep the built-in judgements, `start`, forms and parts
    /// of the state.
    pub fn variant(
        &self,
        items: &[Item],
        sources: Arc<Sources>,
    ) -> Result<RuleSet, Vec<Diagnostic>> {
        let rule_set = self.check(items, sources)?;
        if let Some(parser) = rule_set.parser().filter(|_| !self.part.restates_grammar()) {
            with_deep_stack(|| check_unambiguous(parser)).map_err(|error| vec![*error])?;
            return Ok(rule_set);
        }
        let built_in = self.rule_set();
        let unlike = |what: String, span| vec![RuleError::UnlikeLanguage(what).at(span)];
        for wanted in &built_in.judgements {
            let size = |judgement: &Judgement| (judgement.inputs.len(), judgement.outputs.len());
            match rule_set.judgements.iter().find(|candidate| candidate.name == wanted.name) {
                Some(candidate) if size(candidate) == size(wanted) => {}
                found => {
                    let name = &wanted.name;
                    let (inputs, outputs) = size(wanted);
                    let what = format!(
                        "simref needs a judgement `{name}`, with {inputs} inputs and {outputs} outputs"
                    );
                    return Err(unlike(
                        what,
                        found.map_or(Span::default(), |candidate| candidate.span),
                    ));
                }
            }
        }
        for (name, count) in self.called_functions {
            if rule_set.function_index(name, *count).is_none() {
                let what =
                    format!("simref needs `define {name}`, with {}", plural(*count, "parameter"));
                return Err(unlike(what, Span::default()));
            }
        }
        if self.part.restates_grammar() {
            let mut forms = built_in.sorts.forms.iter().map(|(form, _)| *form);
            let Some(form) = forms.find(|form| rule_set.sorts.form(*form).is_none()) else {
                return Ok(rule_set);
            };
            let what = built_in.sorts.describe(&Sort::simple(ValueClass::Form(form)));
            return Err(unlike(format!("these rules lack {what}"), Span::default()));
        }
        let arity =
            |rule_set: &RuleSet| Some(rule_set.functions[rule_set.roles.start?].parameters.len());
        if let Some(count) = arity(built_in).filter(|count| arity(&rule_set) != Some(*count)) {
            return Err(unlike(
                format!(
                    "simref needs `define start`, with {count} parameters; version 2 also needs `role start: start`"
                ),
                Span::default(),
            ));
        }
        let foreign =
            rule_set.sorts.forms.iter().find(|(form, _)| built_in.sorts.form(*form).is_none());
        if let Some((form, elements)) = foreign {
            let what = rule_set.sorts.describe(&Sort::simple(ValueClass::Form(*form)));
            let span = Element::parts(elements).next().map_or(Span::default(), |part| part.1);
            return Err(unlike(format!("no program has {what}, since the parser is fixed"), span));
        }
        // An amendment of version 1 must keep the names, as a whole file of version 1 must.
        let checked = match Heading::of(rule_set.sources.file_of(Span::default())) {
            Ok(Heading { version: Version::Two, .. }) => self.check_roles(&rule_set),
            _ => self.check_result_parts(&rule_set),
        };
        checked.map_err(|error| vec![*error])?;
        Ok(rule_set)
    }

    /// Makes sure that each role of the built-in state is that of a part of the state here too.
    fn check_roles(&self, rule_set: &RuleSet) -> Checked {
        let program =
            |rule_set: &RuleSet| Some(rule_set.judgements[rule_set.roles.program?].name.clone());
        if let Some(name) =
            program(self.rule_set()).filter(|name| program(rule_set).as_ref() != Some(name))
        {
            let what = format!("the file does not say that `{name}` runs a program");
            return Err(RuleError::UnlikeLanguage(what)
                .at(Span::default())
                .help(format!("write `run {name}`"))
                .into());
        }
        let [built_in, own] = [&**self.rule_set(), rule_set].map(RuleSet::state_roles);
        match Role::iter()
            .find(|role| built_in.contains(&Some(*role)) && !own.contains(&Some(*role)))
        {
            Some(role) => {
                let error = RuleError::UnlikeLanguage(format!(
                    "no part of the state has the role `{role}`"
                ));
                let span = rule_set
                    .roles
                    .sort(role)
                    .map_or(Span::default(), |sort| rule_set.sorts.declared[sort].span);
                Err(error
                    .at(span)
                    .help(format!("write `role {role}: NAME`, with the name of that part"))
                    .into())
            }
            None => Ok(()),
        }
    }

    /// Makes sure that the state has the parts that a run's results are read from.
    fn check_result_parts(&self, rule_set: &RuleSet) -> Checked {
        let records = || rule_set.sorts.declared.iter().filter(|sort| !sort.parts.is_empty());
        let owner =
            |part: &str| Some(&rule_set.sorts.declared[rule_set.sorts.record_with_part(part)?.0]);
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
