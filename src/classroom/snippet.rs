//! A phrase in a given state. It is put in a program, whose run is followed only while it is at the phrase.

use std::io::{self, Read};
use std::sync::Arc;

use super::answers::phrases::Phrases;
use super::answers::views::Views;
use crate::derivation::{Derivation, Map, TraceLimits, Value};
use crate::language::{
    Charts, Failure, Focus, Format, Language, PhraseTemplate, PhraseVariable, Program, Progress,
    RunContext, RunRequest, RunResult,
};
use crate::oracle::{EngineConfig, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics, EngineName, Options, Severity, Source, Span, excerpt};

type Loaded = Result<Box<dyn Program>, Failure>;

/// As the language loads it; but a lone phrase may also be a command, and have variables.
pub fn load(language: &'static dyn Language, case: Case) -> Loaded {
    let (profile, Source::Expression(text)) = (language.profile(), &case.source) else {
        return language.load(case);
    };
    if profile.runs_expressions && text.trim().is_empty() {
        return language.load(case);
    }
    let mut tries = Vec::new();
    if profile.runs_expressions && case.options.set.is_empty() {
        match language.load(case.clone()) {
            Err(Failure::Rejected(errors)) => tries.push(Err(Failure::Rejected(errors))),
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
    for PhraseTemplate { around: [before, after], within: [open, close], fuel } in
        (profile.frames)(&variables)
    {
        let phrase = format!("{open}{}{close}", text.trim());
        let window = before.len() as u32 + 1..(before.len() + 1 + phrase.len()) as u32;
        let fuel = case.options.fuel.map(|own| own.saturating_add(fuel));
        let options = Options { set: Vec::new(), arguments: None, fuel, ..case.options.clone() };
        let span = Span { start: window.start, end: window.end };
        let framed = language.load(Case {
            source: Source::Framed(format!("{before}\n{phrase}\n{after}\n"), window),
            options,
        });
        let names = variables.iter().map(|variable| variable.name.clone()).collect();
        let snippet = framed.map(|program| Snippet {
            program,
            window: span,
            names,
            options: case.options.clone(),
        });
        tries.extend(
            snippet
                .map(|own| own.is_one_phrase().then(|| Box::new(own) as Box<dyn Program>))
                .transpose(),
        );
    }
    // The best frame is one that fits; or else the one in which the phrase gets furthest.
    let rank = |own: &Loaded| match own {
        Ok(program) => (0, program.diagnostics().iter().count(), 0),
        Err(Failure::Rejected(all)) => {
            let mut errors = all.iter().filter(|message| message.severity == Severity::Error);
            match errors.find(|error| profile.syntax_errors.contains(&&*error.code)) {
                Some(_) if profile.runs_expressions && case.options.set.is_empty() => (2, 0, 0),
                Some(error) => (2, usize::MAX - error.place.line, usize::MAX - error.place.column),
                None => (1, all.iter().count(), 0),
            }
        }
        Err(_) => (3, 0, 0),
    };
    tries.into_iter().min_by_key(rank).unwrap_or_else(|| {
        Err(Failure::unable("`-e` holds no phrase", "give it a command or an expression"))
    })
}

struct Snippet {
    program: Box<dyn Program>,
    window: Span,
    names: Vec<String>,
    /// As they were given.
    options: Options,
}

impl Snippet {
    fn holds(&self, phrase: &Value) -> bool {
        let Span { start, end } = self.window;
        phrase
            .span()
            .is_some_and(|span| start <= span.start && span.end <= end && span.start < span.end)
    }

    /// An input of the phrase, without what only the frame has put there: the routine around the phrase, and its call.
    fn unframed(&self, v: &Value, book: &RuleSet) -> Value {
        let surrounds = |span: Span| span.start < self.window.start && self.window.end < span.end;
        let is_frame = |d: &Value| d.items().iter().filter_map(Value::span).any(surrounds);
        match v {
            Value::Map(all) if all.iter().any(|(_, d)| is_frame(d)) => {
                let others = all.iter().filter(|(_, d)| !is_frame(d));
                Value::Map(others.fold(Map::default(), |all, (key, d)| all.with(key, d.clone())))
            }
            Value::Tagged(tag, parts) if *tag == book.record("sto").0 => {
                let part = |(at, part)| match Some(at) {
                    at if at == book.part("depth") => Value::int(0),
                    at if at == book.part("arguments") => Value::seq([]),
                    _ => self.unframed(part, book),
                };
                Value::tagged(*tag, parts.iter().enumerate().map(part))
            }
            _ => v.clone(),
        }
    }

    fn is_one_phrase(&self) -> bool {
        let mut is_one = false;
        _ = self.program.with_goal(None, &[], &mut |stage| {
            let phrases = Phrases::of(stage);
            let mut spans =
                phrases.all().filter(|phrase| self.holds(phrase)).filter_map(Value::span);
            is_one = spans.next().is_some_and(|first| {
                spans.all(|span| first.start <= span.start && span.end <= first.end)
            });
        });
        is_one
    }

    /// Why the phrase is stuck, as the language itself tells it.
    fn failure(&self, rules: Option<&Arc<RuleSet>>, mut input: &[u8]) -> Failure {
        let how = RunRequest {
            rules,
            engine: rules.map_or(EngineName::Reference, |_| EngineName::Rules),
            ..RunRequest::PLAIN
        };
        let host = RunContext {
            input: &mut input,
            output: &mut io::sink(),
            progress: &Progress::default(),
            warn: &|_| (),
        };
        let exhausted = || Failure::exhausted("stack", "recurse less deeply");
        self.program
            .run(how, host)
            .map_or_else(|failure| failure, |(_, failure)| failure.unwrap_or_else(exhausted))
    }
}

impl Program for Snippet {
    fn diagnostics(&self) -> &Diagnostics {
        self.program.diagnostics()
    }

    fn options(&self) -> &Options {
        &self.options
    }

    fn reads(&self) -> bool {
        self.program.reads()
    }

    fn with_goal(
        &self,
        rules: Option<&Arc<RuleSet>>,
        input: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure> {
        let mut is_reached = false;
        self.program.with_goal(rules, input, &mut |whole| {
            let Some(mut stage) = whole.find(|_, inputs| self.holds(&inputs[0])) else { return };
            stage.inputs.iter_mut().for_each(|v| *v = self.unframed(v, whole.printer.rules));
            // The frame's own names are as good as built in.
            let is_given = |key| match Value::of_key(key) {
                Value::Name(name, _) => {
                    self.names.iter().any(|own| *own == whole.printer.names[name])
                }
                _ => false,
            };
            let environments = stage
                .inputs
                .iter()
                .filter_map(|v| if let Value::Map(e) = v { Some(e) } else { None });
            let others = environments.flat_map(Map::iter).filter(|(key, _)| !is_given(*key));
            stage.built_in = others.fold(Map::default(), |all, (key, d)| all.with(key, d.clone()));
            stage.program = stage.inputs[0].clone();
            is_reached = true;
            visit(&stage);
        })?;
        if is_reached { Ok(()) } else { Err(self.failure(rules, input)) }
    }

    /// Prints what the phrase writes, and then its value or else its variables.
    fn run(&self, how: RunRequest, host: RunContext) -> RunResult<Charts> {
        let is_plain = how.format == Format::Text && !how.chart && !how.histogram;
        if !is_plain || !matches!(how.engine, EngineName::Reference | EngineName::Rules) {
            return Err(Failure::needs_whole_program());
        }
        let (input, mut text) = (self.input(host.input)?, None);
        self.with_goal(how.rules, &input, &mut |stage| {
            text = stage.outputs(&mut { u64::MAX }).map(|outputs| {
                let views = Views::new(stage, &stage.inputs, &outputs);
                let state = views.untagged(
                    outputs
                        .iter()
                        .chain(&stage.inputs)
                        .find(|v| views.is_state(v))
                        .unwrap_or(&outputs[0]),
                );
                let mut text = views.output(state);
                text.extend(text.last().is_some_and(|last| *last != b'\n').then_some(b'\n'));
                let value = Some(&outputs[0]).filter(|v| {
                    !views.is_state(v) && !matches!(v, Value::Constant(_) | Value::Map(_))
                });
                let variables =
                    views.bindings(state).into_iter().filter(|_| value.is_none() || how.state);
                let lines = value
                    .map(|v| views.show(v))
                    .into_iter()
                    .chain(variables.map(|(name, v)| format!("{name} = {v}")));
                text.extend(lines.flat_map(|line| (line + "\n").into_bytes()));
                text
            });
        })?;
        // The host knows why a write has failed.
        let failure = text.map_or_else(
            || Some(self.failure(how.rules, &input)),
            |text| host.output.write_all(&text).ok().and(None),
        );
        Ok((Vec::new(), failure))
    }

    fn derive(
        &self,
        rules: Option<&Arc<RuleSet>>,
        focus: Focus,
        limits: TraceLimits,
        input: &mut dyn Read,
    ) -> RunResult<Derivation> {
        if focus.is_some() {
            return Err(Failure::unable("a lone phrase has no objects", "leave `--object` out"));
        }
        let (input, mut derivation, mut failure) = (self.input(input)?, None, None);
        self.with_goal(rules, &input, &mut |stage| {
            let title = excerpt(stage.printer.sources.text(self.window));
            derivation =
                stage.trace(title, limits, || match failure.insert(self.failure(rules, &input)) {
                    Failure::Stuck(all) => all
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

    fn gather(&self, _: &str, _: &str) -> Result<Case, Failure> {
        Err(Failure::needs_whole_program())
    }
}
