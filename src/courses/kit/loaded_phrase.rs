//! Loads a lone phrase, and runs the rules on it in a state that holds its variables.

use std::io;
use std::sync::Arc;

use super::front::FrontEnd;
use super::prepared_run::{GivenVariables, PreparedRun};
use super::runtime::RunSettings;
use super::{Course, LonePhrase, Runtime, Terms};
use crate::language::machine::MachineProgram;
use crate::language::{CheckedPhrase, Failure, PhraseVariable};
use crate::rules::{Goal, RuleSet, driver};
use crate::source::{Case, Diagnostic, Diagnostics, Names, Options, Sources};

/// A checked lone phrase, together with its variables and the options of its run.
pub struct LoadedPhrase {
    course: &'static Course,
    options: Options,
    sources: Arc<Sources>,
    names: Names,
    warnings: Diagnostics,
    phrase: Box<dyn LonePhrase>,
    variables: Vec<PhraseVariable>,
}

impl LoadedPhrase {
    /// Parses and checks the phrase that is the source of `case`.
    pub fn load(course: &'static Course, case: &Case) -> Result<Self, Failure> {
        let mut front = FrontEnd::default();
        let file = case.read(&mut front.sources)?;
        let variables =
            PhraseVariable::read_all(&case.options.set, &mut front.sources, &mut front.names)?;
        let phrase = (course.load_phrase)(&mut front, file, &variables);
        let FrontEnd { sources, names, diagnostics, .. } = front;
        let is_rejected = diagnostics.iter().any(Diagnostic::is_error);
        let sources = Arc::new(sources);
        let warnings = Diagnostics::new(sources.clone(), diagnostics);
        let Some(phrase) = phrase.filter(|_| !is_rejected) else {
            return Err(Failure::Rejected(warnings));
        };
        let mut options = case.options.clone();
        options.own = options.own.declared_in(course.profile.own_options);
        Ok(Self { course, options, sources, names, warnings, phrase, variables })
    }

    fn settings(&self) -> RunSettings<'_> {
        RunSettings {
            names: &self.names,
            sources: &self.sources,
            profile: Some(&self.course.profile),
            arguments: &[],
            fuel: self.options.fuel,
            is_amended: self.options.is_amended(),
        }
    }

    /// Calls `visit` with a run of the phrase on this input, whose output is discarded.
    fn with_run<T>(
        &self,
        rules: Option<&Arc<RuleSet>>,
        mut input: &[u8],
        visit: impl FnOnce(&PreparedRun) -> T,
    ) -> T {
        let mut output = io::sink();
        let runtime = Runtime::new(self.settings(), &mut input, &mut output);
        let built_in = self.course.profile.rule_set(self.options.is_amended());
        let rule_set = self.course.rules_to_run(rules.map(Arc::as_ref), &self.options);
        let terms = Terms::new(built_in, rule_set, &self.names);
        self.phrase.register_terms(&terms);
        let given = GivenVariables { phrase: &*self.phrase, variables: &self.variables };
        visit(&PreparedRun::new(self.course, rule_set, terms, runtime).with_variables(given))
    }
}

impl CheckedPhrase for LoadedPhrase {
    fn diagnostics(&self) -> &Diagnostics {
        &self.warnings
    }

    fn reads_input(&self) -> bool {
        self.phrase.reads_input()
    }

    fn with_goal(&self, rules: Option<&Arc<RuleSet>>, input: &[u8], visit: &mut dyn FnMut(&Goal)) {
        self.with_run(rules, input, |run| driver::with_root_goal(run, visit));
    }

    fn by_machine_rules(&self) -> Result<Box<dyn MachineProgram + '_>, Failure> {
        let presented = self.phrase.by_machine_rules(self.settings(), &self.variables);
        Ok(presented.ok_or_else(Failure::no_machine_rules)?)
    }

    fn failure(&self, rules: Option<&Arc<RuleSet>>, input: &[u8]) -> Option<Failure> {
        self.with_run(rules, input, |run| driver::run(run, None)).into_failure(&self.sources)
    }
}
