//! Runs a lone phrase in a given state. The phrase is put into a template that makes a whole
//! program of it, and only the phrase's own part of that program's run is shown.

use std::cmp::Reverse;
use std::io::{self, Read};
use std::sync::Arc;

use super::answers::phrases::ProgramPhrases;
use super::answers::view::ValueView;
use crate::derivation::{Derivation, Map, TraceLimits, Value};
use crate::language::{
    Charts, Failure, Focus, Format, Language, PhraseTemplate, PhraseVariable, Profile, Program,
    Progress, RunContext, RunRequest, RunResult,
};
use crate::oracle::{EngineConfig, Verdict};
use crate::rules::{Goal, Role, RuleSet};
use crate::source::{Case, Diagnostics, EngineName, Options, Severity, Source, Span, excerpt};

type Loaded = Result<Box<dyn Program>, Failure>;

/// Loads a case as its language does, except that a lone phrase may also be a command, and have variables.
pub fn load(language: &'static dyn Language, case: Case) -> Loaded {
    let profile = language.profile();
    let Source::Expression(text) = &case.source else { return language.load(case) };
    if profile.runs_expressions && text.trim().is_empty() {
        return language.load(case);
    }
    let mut attempts = Vec::new();
    let may_run_directly = profile.runs_expressions && case.options.set.is_empty();
    if may_run_directly {
        match language.load(case.clone()) {
            Err(Failure::Rejected(errors)) => attempts.push(Err(Failure::Rejected(errors))),
            other => return other,
        }
    }
    let variables: Vec<_> = case
        .options
        .set
        .iter()
        .map(|setting| PhraseVariable::parse(&setting.text))
        .collect::<Result<_, _>>()?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    for template in (profile.phrase_templates)(&variables) {
        match Snippet::load(language, template, text.trim(), &variables, &case.options) {
            Ok(snippet) if snippet.is_one_phrase() => {
                attempts.push(Ok(Box::new(snippet) as Box<dyn Program>))
            }
            Ok(_) => {}
            Err(failure) => attempts.push(Err(failure)),
        }
    }
    let best =
        attempts.into_iter().min_by_key(|attempt| Rank::of(attempt, profile, may_run_directly));
    best.unwrap_or_else(|| {
        Err(Failure::cannot_proceed("`-e` holds no phrase", "give it a command or an expression"))
    })
}

/// How well a template suits a phrase. The least is the best: one in which the phrase loads, or else
/// the one in which it gets furthest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Loaded {
        warnings: usize,
    },
    Parsed {
        diagnostics: usize,
    },
    /// The line and the column of the error, of which a later one is better. They are `None` if the
    /// phrase may run directly, so that the error of that first attempt is the one reported.
    SyntaxError(Option<Reverse<(usize, usize)>>),
    Failed,
}

impl Rank {
    fn of(attempt: &Loaded, profile: &Profile, may_run_directly: bool) -> Self {
        let diagnostics = match attempt {
            Ok(program) => return Self::Loaded { warnings: program.diagnostics().iter().count() },
            Err(Failure::Rejected(diagnostics)) => diagnostics,
            Err(_) => return Self::Failed,
        };
        let mut errors = diagnostics.iter().filter(|message| message.severity == Severity::Error);
        match errors.find(|error| profile.syntax_errors.contains(&&*error.code)) {
            Some(_) if may_run_directly => Self::SyntaxError(None),
            Some(error) => Self::SyntaxError(Some(Reverse((error.place.line, error.place.column)))),
            None => Self::Parsed { diagnostics: diagnostics.iter().count() },
        }
    }
}

/// A lone phrase, which is loaded as a part of a whole program but behaves as a program itself.
struct Snippet {
    program: Box<dyn Program>,
    /// Where the phrase is in the program's text.
    window: Span,
    /// The names of the variables that the user has given.
    names: Vec<String>,
    /// The options as the user gave them, before the template's changes.
    options: Options,
}

impl Snippet {
    /// Loads the program that a template makes of a phrase.
    fn load(
        language: &'static dyn Language,
        template: PhraseTemplate,
        text: &str,
        variables: &[PhraseVariable],
        options: &Options,
    ) -> Result<Self, Failure> {
        let PhraseTemplate { surrounding_text: [before, after], delimiters: [open, close], fuel } =
            template;
        let phrase = format!("{open}{text}{close}");
        let start = before.len() as u32 + 1;
        let end = start + phrase.len() as u32;
        let fuel = options.fuel.map(|given| given.saturating_add(fuel));
        let program = language.load(Case {
            source: Source::WrappedPhrase(format!("{before}\n{phrase}\n{after}\n"), start..end),
            options: Options { set: Vec::new(), arguments: None, fuel, ..options.clone() },
        })?;
        let names = variables.iter().map(|variable| variable.name.clone()).collect();
        Ok(Self { program, window: Span { start, end }, names, options: options.clone() })
    }

    /// Whether a phrase of the program lies within the user's text.
    fn contains(&self, phrase: &Value) -> bool {
        let Span { start, end } = self.window;
        phrase
            .span()
            .is_some_and(|span| start <= span.start && span.end <= end && span.start < span.end)
    }

    /// An input of the phrase, without what only the template has put there: the routine around the
    /// phrase, and the depth and arguments of its call.
    fn without_template(&self, value: &Value, rule_set: &RuleSet) -> Value {
        let surrounds = |span: Span| span.start < self.window.start && self.window.end < span.end;
        let is_template =
            |binding: &Value| binding.items().iter().filter_map(Value::span).any(surrounds);
        match value {
            Value::Map(map) if map.iter().any(|(_, binding)| is_template(binding)) => {
                let mut kept = Map::default();
                for (key, binding) in map.iter().filter(|(_, binding)| !is_template(binding)) {
                    kept = kept.with(key, binding.clone());
                }
                Value::Map(kept)
            }
            Value::Tagged(tag, parts) if *tag == rule_set.state_tag() => {
                let parts = parts.iter().enumerate().map(|(index, part)| {
                    if Some(index) == rule_set.part_with_role(Role::Depth) {
                        Value::int(0)
                    } else if Some(index) == rule_set.part_with_role(Role::Arguments) {
                        Value::seq([])
                    } else {
                        self.without_template(part, rule_set)
                    }
                });
                Value::tagged(*tag, parts)
            }
            _ => value.clone(),
        }
    }

    /// The bindings among a goal's inputs that the user did not give. They count as built in.
    fn implicit_bindings(&self, goal: &Goal) -> Map {
        let is_given = |key| match Value::from_key(key) {
            Value::Name(name, _) => {
                self.names.iter().any(|given| *given == goal.printer.names[name])
            }
            _ => false,
        };
        let mut bindings = Map::default();
        for input in &goal.inputs {
            let Value::Map(environment) = input else { continue };
            for (key, binding) in environment.iter().filter(|(key, _)| !is_given(*key)) {
                bindings = bindings.with(key, binding.clone());
            }
        }
        bindings
    }

    /// Whether the user's text was parsed as one phrase, and not as several side by side.
    fn is_one_phrase(&self) -> bool {
        let mut is_one = false;
        _ = self.program.with_goal(None, &[], &mut |root| {
            let phrases = ProgramPhrases::of(root);
            let mut spans =
                phrases.iter().filter(|phrase| self.contains(phrase)).filter_map(Value::span);
            is_one = spans.next().is_some_and(|first| {
                spans.all(|span| first.start <= span.start && span.end <= first.end)
            });
        });
        is_one
    }

    /// Why the phrase is stuck, as the language itself tells it.
    fn failure(&self, rules: Option<&Arc<RuleSet>>, mut input: &[u8]) -> Failure {
        let request = RunRequest {
            rules,
            engine: rules.map_or(EngineName::Reference, |_| EngineName::Rules),
            ..RunRequest::PLAIN
        };
        let context = RunContext {
            input: &mut input,
            output: &mut io::sink(),
            progress: &Progress::default(),
            warn: &|_| (),
        };
        match self.program.run(request, context) {
            Ok((_, Some(failure))) | Err(failure) => failure,
            Ok((_, None)) => Failure::exhausted("stack", "recurse less deeply"),
        }
    }
}

impl Program for Snippet {
    fn diagnostics(&self) -> &Diagnostics {
        self.program.diagnostics()
    }

    fn options(&self) -> &Options {
        &self.options
    }

    fn reads_input(&self) -> bool {
        self.program.reads_input()
    }

    fn with_goal(
        &self,
        rules: Option<&Arc<RuleSet>>,
        input: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure> {
        let mut is_reached = false;
        self.program.with_goal(rules, input, &mut |whole| {
            let Some(mut goal) = whole.find(|_, inputs| self.contains(&inputs[0])) else { return };
            for input in &mut goal.inputs {
                *input = self.without_template(input, whole.printer.rules);
            }
            goal.built_in_bindings = self.implicit_bindings(&goal);
            goal.program = goal.inputs[0].clone();
            is_reached = true;
            visit(&goal);
        })?;
        if is_reached { Ok(()) } else { Err(self.failure(rules, input)) }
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
            let title = excerpt(root.printer.sources.text(self.window));
            derivation =
                root.trace(title, limits, || match failure.insert(self.failure(rules, &input)) {
                    Failure::Stuck(errors) => errors
                        .iter()
                        .map(|error| format!("{}: {}", error.code, error.message))
                        .collect(),
                    other => other.to_string(),
                });
        })?;
        Ok((derivation.ok_or_else(Failure::needs_whole_program)?, failure))
    }

    fn compare(&self, _: &EngineConfig, _: Vec<u8>) -> Result<Option<Verdict>, Failure> {
        Err(Failure::needs_whole_program())
    }

    fn to_self_contained_case(&self, _: &str, _: &str) -> Result<Case, Failure> {
        Err(Failure::needs_whole_program())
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
