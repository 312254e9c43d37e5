//! Presents a lone phrase as a program, so that commands can run it, trace it and mark derivations
//! of it. The language reads and checks the phrase, and its goal is derived here by the rules.

use std::io::Read;
use std::sync::Arc;

use super::answers::phrases::ProgramPhrases;
use super::answers::view::ValueView;
use crate::derivation::{Derivation, TraceLimits, Value};
use crate::language::machine::MachineProgram;
use crate::language::{
    Charts, CheckedPhrase, Failure, Focus, Format, Language, Program, RunContext, RunRequest,
    RunResult,
};
use crate::oracle::{EngineConfig, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics, EngineName, Options, Source, Span, excerpt};

/// Loads a case, which may be a whole program or a lone phrase.
pub fn load(language: &'static dyn Language, case: Case) -> Result<Box<dyn Program>, Failure> {
    if let Source::Expression(_) = case.source
        && let Some(phrase) = language.load_phrase(&case)?
    {
        return Ok(Box::new(Snippet { phrase, options: case.options }));
    }
    language.load(case)
}

/// A lone phrase that behaves as a program.
struct Snippet {
    phrase: Box<dyn CheckedPhrase>,
    options: Options,
}

impl Snippet {
    /// Why the phrase has no derivation, as the language itself tells it.
    fn failure(&self, rules: Option<&Arc<RuleSet>>, input: &[u8]) -> Failure {
        let failure = self.phrase.failure(rules, input);
        failure.unwrap_or_else(|| Failure::exhausted("stack", "recurse less deeply"))
    }
}

impl Program for Snippet {
    fn diagnostics(&self) -> &Diagnostics {
        self.phrase.diagnostics()
    }

    fn options(&self) -> &Options {
        &self.options
    }

    fn reads_input(&self) -> bool {
        self.phrase.reads_input()
    }

    fn with_goal(
        &self,
        rules: Option<&Arc<RuleSet>>,
        input: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure> {
        self.phrase.with_goal(rules, input, visit);
        Ok(())
    }

    /// Prints what the phrase writes, and then its value or else its variables.
    fn run(&self, request: RunRequest, context: RunContext) -> RunResult<Charts> {
        let is_plain = request.format == Format::Text && !request.chart && !request.histogram;
        if !is_plain || !matches!(request.engine, EngineName::Reference | EngineName::Rules) {
            return Err(Failure::needs_whole_program());
        }
        let input = self.read_input(context.input)?;
        let mut text = None;
        self.with_goal(request.rules, &input, &mut |goal| {
            let mut events_left = u64::MAX;
            text = goal
                .outputs(&mut events_left)
                .map(|outputs| printed_result(goal, &outputs, request.shows_state));
        })?;
        let Some(text) = text else {
            return Ok((Vec::new(), Some(self.failure(request.rules, &input))));
        };
        // The owner of the output knows if a write has failed, and reports it.
        _ = context.output.write_all(&text);
        Ok((Vec::new(), None))
    }

    fn derive(
        &self,
        rules: Option<&Arc<RuleSet>>,
        focus: Focus,
        limits: TraceLimits,
        input: &mut dyn Read,
    ) -> RunResult<Derivation> {
        if focus.is_some() {
            return Err(Failure::cannot_proceed(
                "a lone phrase has no objects",
                "leave `--object` out",
            ));
        }
        let input = self.read_input(input)?;
        let mut derivation = None;
        let mut failure = None;
        self.with_goal(rules, &input, &mut |root| {
            derivation = root.trace(title(root), limits, || {
                match failure.insert(self.failure(rules, &input)) {
                    Failure::Stuck(errors) => errors
                        .iter()
                        .map(|error| format!("{}: {}", error.code, error.message))
                        .collect(),
                    other => other.to_string(),
                }
            });
        })?;
        Ok((derivation.ok_or_else(Failure::needs_whole_program)?, failure))
    }

    fn by_machine_rules(&self) -> Result<Box<dyn MachineProgram + '_>, Failure> {
        self.phrase.by_machine_rules()
    }

    fn compare(&self, _: &EngineConfig, _: Vec<u8>) -> Result<Option<Verdict>, Failure> {
        Err(Failure::needs_whole_program())
    }

    fn to_self_contained_case(&self, _: &str, _: &str) -> Result<Case, Failure> {
        Err(Failure::needs_whole_program())
    }
}

/// The title of a phrase's derivation: its text, with any `;` or braces that were left out.
fn title(root: &Goal) -> String {
    match &root.program {
        Value::Phrase(phrase) if !phrase.is_in_source => {
            excerpt(&ProgramPhrases::of(root).text(phrase))
        }
        _ => excerpt(root.printer.sources.file_of(Span::default()).text.trim()),
    }
}

/// The text for a phrase that has run: what it wrote, its value if it has one, and its variables if it
/// has no value or if `shows_state`.
fn printed_result(goal: &Goal, outputs: &[Value], shows_state: bool) -> Vec<u8> {
    let view = ValueView::new(goal, &goal.inputs, outputs);
    let first = &outputs[0];
    let state = outputs.iter().chain(&goal.inputs).find(|value| view.is_state(value));
    let state = view.untagged(state.unwrap_or(first));
    let mut text = view.output(state);
    if text.last().is_some_and(|last| *last != b'\n') {
        text.push(b'\n');
    }
    let has_value = !view.is_state(first) && !matches!(first, Value::Constant(_) | Value::Map(_));
    if has_value {
        text.extend(format!("{}\n", view.show(first)).bytes());
    }
    if !has_value || shows_state {
        for (name, value) in view.bindings(state) {
            text.extend(format!("{name} = {value}\n").bytes());
        }
    }
    text
}
