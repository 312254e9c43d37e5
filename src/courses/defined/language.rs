//! Implements `Language` for a rules file that has its own grammar.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::program::ParsedProgram;
use super::results;
use super::testing::{TestedProgram, TestedRules};
use crate::derivation::{Derivation, TraceLimits};
use crate::language::{
    Capabilities, Charts, Failure, Focus, InputKind, Language, PosedQuery, Profile, Program,
    Queryable, RunContext, RunRequest, RunResult,
};
use crate::oracle::{EngineConfig, FuzzTarget, Verdict};
use crate::rules::{BuiltInRules, Goal, RuleSet};
use crate::source::{Case, Diagnostics, NamedText, Options, Source, Span, excerpt};

static WHILE_RULES: BuiltInRules =
    BuiltInRules::with_own_grammar("while", include_str!("../../../spec/while/while.rules"));
static ML_RULES: BuiltInRules =
    BuiltInRules::with_own_grammar("ml", include_str!("../../../spec/ml/ml.rules"));

pub static WHILE: DefinedLanguage = DefinedLanguage::new(&WHILE_RULES);
pub static ML: DefinedLanguage = DefinedLanguage::new(&ML_RULES);

/// A language that is nothing but a rules file.
pub struct DefinedLanguage {
    rules: &'static BuiltInRules,
    /// The user's file, or `None` if the language comes with simref.
    file: Option<PathBuf>,
    /// The language of the same name that comes with simref, if the user's file is a variant of one.
    base: Option<&'static BuiltInRules>,
    /// The built-in language that parses the programs, if the rules are a part of that language's.
    host: Option<&'static dyn Language>,
    profile: OnceLock<Profile>,
}

impl DefinedLanguage {
    const fn new(rules: &'static BuiltInRules) -> Self {
        Self { rules, file: None, base: None, host: None, profile: OnceLock::new() }
    }

    /// Makes the language of a user's file, which then lasts as long as the process.
    pub fn of_file(
        file: &Path,
        rules: BuiltInRules,
        base: Option<&'static BuiltInRules>,
    ) -> &'static Self {
        let rules = Box::leak(Box::new(rules));
        Box::leak(Box::new(Self { file: Some(file.to_owned()), base, ..Self::new(rules) }))
    }

    /// Makes a language of the type rules or the machine rules of `host`, which lasts as long as the
    /// process. To run a program in it is to derive that the program is well typed, or to derive its
    /// translation or its computation. `key` is what its derivations call it.
    pub fn of_part(
        host: &'static dyn Language,
        key: &'static str,
        part: &'static BuiltInRules,
        user_rules: Option<&Arc<RuleSet>>,
    ) -> &'static Self {
        let rules = Box::leak(Box::new(part.with_variant(part.as_in(user_rules).clone())));
        let is_typing = rules.rule_set().are_type_rules();
        let subject = if is_typing { "typing" } else { "machine" };
        let profile = Profile {
            key,
            name: format!("the {subject} of {}", host.profile().name).leak(),
            rules,
            input: if is_typing { InputKind::None } else { host.profile().input },
            object_extension: None,
            library_extension: None,
            ..*host.profile()
        };
        Box::leak(Box::new(Self { host: Some(host), profile: profile.into(), ..Self::new(rules) }))
    }

    /// The delimiters of each kind of comment. Every command asks for the profiles of the languages
    /// that come with simref, so theirs are read from the text, which is quicker than to check it.
    fn comment_delimiters(&self) -> Vec<(&'static str, &'static str)> {
        if let Some(grammar) = self.file.as_ref().and_then(|_| self.rules.rule_set().grammar()) {
            return grammar.comments.iter().map(|[open, close]| (&**open, &**close)).collect();
        }
        let declarations =
            self.rules.text.lines().filter_map(|line| line.strip_prefix("comment `"));
        let delimiters = |rest: &'static str| {
            let mut quoted = rest.split('`').step_by(2);
            (quoted.next().unwrap_or_default(), quoted.next().unwrap_or_default())
        };
        declarations.map(delimiters).collect()
    }

    /// The rules that the user's are a variant of, if those have every form that the user's have.
    fn comparable_base(&self) -> Option<&'static Arc<RuleSet>> {
        let base = self.base?.rule_set();
        let mut forms = self.rules.rule_set().sorts.forms.iter();
        forms.all(|(form, _)| base.sorts.form(*form).is_some()).then_some(base)
    }

    fn tested(&'static self) -> TestedRules {
        TestedRules {
            profile: self.profile(),
            rules: self.rules.rule_set(),
            base: self.comparable_base(),
            judgement: None,
        }
    }
}

impl Language for DefinedLanguage {
    fn profile(&self) -> &Profile {
        self.profile.get_or_init(|| Profile {
            key: self.rules.language,
            name: self.rules.language,
            program_extensions: std::slice::from_ref(&self.rules.language),
            object_extension: None,
            library_extension: None,
            comment_delimiters: self.comment_delimiters().leak(),
            rules: self.rules,
            own_options: &[],
            input: InputKind::None,
            has_result_variables: false,
            runs_expressions: true,
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::NONE.with_queries::<DefinedProgram>()
    }

    fn defining_file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    fn typed_language(&self) -> Option<&'static dyn Language> {
        self.host.filter(|_| self.rules.rule_set().are_type_rules())
    }

    fn load(&'static self, case: Case) -> Result<Box<dyn Program>, Failure> {
        let rules = self.rules.rule_set();
        let parsed = match (self.host, &case.source) {
            (None, _) => ParsedProgram::load(rules, case)?,
            // A goal may be any judgement of the part.
            (Some(_), Source::Goal(_)) => {
                let options = Options { judgement: None, ..case.options };
                ParsedProgram::load(rules, Case { options, ..case })?
            }
            (Some(host), _) => match host.type_system().filter(|_| rules.are_type_rules()) {
                Some(system) => ParsedProgram::load_for_typing(rules, system, case)?,
                None => ParsedProgram::load_for_machine(rules, host, case)?,
            },
        };
        Ok(Box::new(DefinedProgram { parsed, tested: self.tested() }))
    }

    fn fuzz_target(&'static self, config: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure> {
        self.tested().fuzz_target(config)
    }
}

/// A program of a language that its rules file defines.
pub struct DefinedProgram {
    parsed: ParsedProgram,
    tested: TestedRules,
}

impl Queryable for DefinedProgram {
    fn query(&self) -> PosedQuery<'_> {
        self.parsed.posed()
    }
}

impl Program for DefinedProgram {
    fn diagnostics(&self) -> &Diagnostics {
        &self.parsed.warnings
    }

    fn options(&self) -> &Options {
        &self.parsed.case.options
    }

    fn run(&self, request: RunRequest, context: RunContext) -> RunResult<Charts> {
        let posed = self.query();
        let (text, failure) = if request.shows_all_results {
            results::all_results(&posed)?
        } else {
            match posed.query.derive(&mut posed.solver(), &mut ()) {
                Ok(arguments) => (results::result_text(&posed, &arguments)?, None),
                Err(halt) => (String::new(), Some(posed.failure(&halt))),
            }
        };
        // The owner of the output knows if a write has failed, and reports it.
        _ = context.output.write_all(text.as_bytes());
        Ok((Vec::new(), failure))
    }

    fn derive(
        &self,
        _: Option<&Arc<RuleSet>>,
        _: Focus,
        limits: TraceLimits,
        _: &mut dyn Read,
    ) -> RunResult<Derivation> {
        let sources = &self.parsed.sources;
        let title = match &self.parsed.case.source {
            Source::Expression(text) | Source::Goal(text) => excerpt(text),
            _ => sources.name().to_owned(),
        };
        self.query().trace(&title, limits)
    }

    fn with_goal(
        &self,
        _: Option<&Arc<RuleSet>>,
        _: &[u8],
        _: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure> {
        Ok(())
    }

    fn compare(&self, config: &EngineConfig, _: Vec<u8>) -> Result<Option<Verdict>, Failure> {
        let case = &self.parsed.case;
        let config = EngineConfig { judgement: case.options.judgement.clone(), ..config.clone() };
        Ok(self.tested.engine_set(&config)?.diff(case, &TestedProgram::of(&self.parsed))?)
    }

    fn to_self_contained_case(&self, name: &str, _: &str) -> Result<Case, Failure> {
        let text = self.parsed.sources.file_of(Span::default()).text.clone();
        Ok(self.parsed.case.with_files(vec![NamedText { name: name.to_owned(), text }]))
    }
}
