//! Runs two programs from many starting points, until their results differ.

use std::collections::HashSet;

use super::start::{Freedom, Start, VariableType, boundary_numbers};
use super::variables::free_variables;
use crate::classroom::answers::subject::Subject;
use crate::classroom::load;
use crate::language::{
    ChosenEngine, Failure, InputKind, Language, Progress, RunContext, RunRequest,
};
use crate::oracle::{OUT_OF_FUEL, SeededRng};
use crate::source::{Case, Options, Severity, Source, Sources, plural};

/// The fuel of each run at first. A run that uses it up, while the other has a result, gets `AMPLE_FUEL`.
const QUICK_FUEL: u64 = 1000;
pub const AMPLE_FUEL: u64 = 100_000;
/// How many ways to type the free variables are tried, and from how many starts each.
const MAX_TYPINGS: u64 = 400;
const STARTS_PER_TYPING: u64 = 12;
/// How many simpler starts are tried.
const MAX_SHRINK_TRIES: usize = 2000;

/// How one run ends.
#[derive(PartialEq)]
pub enum Ending {
    Finished,
    /// It is stuck, with this error's code and message.
    Stuck(String),
    OutOfFuel,
    /// simref itself has reached a limit, so nothing is known.
    GaveUp,
}

/// What one run prints, and how it ends.
pub struct Outcome {
    pub output: Vec<u8>,
    pub ending: Ending,
}

/// A starting point from which two programs behave differently.
pub struct Difference {
    /// The variables, the arguments, the input and the seed of the start.
    pub start: Options,
    pub outcomes: [Outcome; 2],
}

/// How a search that has found no difference has gone.
#[derive(Default)]
pub struct Tally {
    /// From how many different starts both have the same result.
    pub same: usize,
    /// From how many neither has a result, and from how many that could not be decided.
    pub without_result: usize,
    pub undecided: usize,
    /// Whether the programs take nothing, so that there is only one start.
    pub has_one_start: bool,
}

/// The result of a search.
pub enum Finding {
    Different(Box<Difference>),
    NoDifference(Tally),
}

/// A search for a difference between two programs, or two phrases, of one language.
pub struct EquivalenceSearch {
    pub language: &'static dyn Language,
    pub engine: ChosenEngine,
    /// The two, each with the options that all its runs share.
    pub cases: [Case; 2],
    /// How many starts to try.
    pub count: u64,
    pub seed: u64,
}

/// What one start shows.
enum Trial {
    Same,
    NoResult,
    Undecided,
    Different([Outcome; 2]),
}

impl EquivalenceSearch {
    pub fn run(&self) -> Result<Finding, Failure> {
        let mut texts = Vec::new();
        for case in &self.cases {
            let mut sources = Sources::default();
            let id = case.read(&mut sources)?;
            texts.push(sources.file(id).text.clone());
        }
        let boundaries = boundary_numbers(texts.iter().map(String::as_str));
        let freedom = self.freedom(&texts, &boundaries)?;
        let mut tally = Tally { has_one_start: freedom.is_empty(), ..Tally::default() };
        let mut tried = HashSet::new();
        // Few variables have few starts, so the search also ends if it keeps drawing the same ones.
        for number in 0..self.count.saturating_mul(3) {
            let start = freedom.random_start(&boundaries, &mut SeededRng::new(self.seed, number));
            if tried.len() as u64 == self.count || !tried.insert(start.clone()) {
                continue;
            }
            match self.trial(&freedom, &start) {
                Ok(Trial::Same) => tally.same += 1,
                Ok(Trial::NoResult) => tally.without_result += 1,
                // A value may be too large for the language, and then the start is not valid.
                Ok(Trial::Undecided) | Err(_) => tally.undecided += 1,
                Ok(Trial::Different(outcomes)) => {
                    return Ok(Finding::Different(Box::new(
                        self.shrink(&freedom, start, outcomes),
                    )));
                }
            }
        }
        Ok(Finding::NoDifference(tally))
    }

    /// Finds what can vary from one start to the next. It fails if either program has an error.
    fn freedom(&self, texts: &[String], boundaries: &[i64]) -> Result<Freedom, Failure> {
        let capabilities = self.language.capabilities();
        let has_variables = matches!(self.cases[0].source, Source::Expression(_))
            || capabilities.queries.is_present();
        let mut freedom = Freedom::default();
        if has_variables {
            freedom.variables = free_variables(self.language, &self.cases, texts);
            freedom = self.with_suitable_types(freedom, boundaries);
        }
        let start = freedom.random_start(&[], &mut SeededRng::new(0, 0));
        let mut argument_counts = Vec::new();
        for mut case in self.cases.clone() {
            freedom.apply(&start, &mut case.options);
            let program = load(self.language, case)?;
            let arguments = program
                .options()
                .arguments
                .as_ref()
                .filter(|_| self.language.profile().input == InputKind::Arguments);
            argument_counts.push((
                arguments.map_or(0, |values| values.split(',').count()),
                program.reads_input(),
            ));
        }
        let [(first, first_reads), (second, second_reads)] = argument_counts[..] else {
            return Ok(freedom);
        };
        if first != second {
            let cause = format!(
                "the first program takes {}, and the second {second}",
                plural(first, "value")
            );
            return Err(Failure::cannot_proceed(cause, "give both the same in/out variables"));
        }
        freedom.arguments = first;
        freedom.reads_input = first_reads || second_reads;
        freedom.has_seed =
            capabilities.simulation.is_present() && self.may_draw(&freedom, boundaries);
        Ok(freedom)
    }

    /// Whether either of the two takes a random draw, from any of a few starts.
    fn may_draw(&self, freedom: &Freedom, boundaries: &[i64]) -> bool {
        let draws_from = |number| {
            let start = freedom.random_start(boundaries, &mut SeededRng::new(0, number));
            self.cases.iter().any(|case| {
                let subject = Subject {
                    language: self.language,
                    case: started(case, freedom, &start, QUICK_FUEL),
                    rules: self.engine.rules.clone(),
                };
                subject.with_goal(|goal| goal.takes_a_draw()).unwrap_or(false)
            })
        };
        (0..if freedom.is_empty() { 1 } else { 4 * STARTS_PER_TYPING }).any(draws_from)
    }

    /// Gives the variables the first types under which both phrases are valid, and can have a result. Failing
    /// that, it takes those under which most are not stuck.
    fn with_suitable_types(&self, guess: Freedom, boundaries: &[i64]) -> Freedom {
        use VariableType::{Bool, Char, Float, Int, IntArray};
        let mut best = None;
        for number in 0..if guess.variables.is_empty() { 0 } else { MAX_TYPINGS } {
            let rng = &mut SeededRng::new(0, number);
            let mut typed = guess.clone();
            // The guess is tried first, and then further and further changes to it.
            for _ in 0..number.div_ceil(40).min(typed.variables.len() as u64) {
                let index = rng.below(typed.variables.len());
                typed.variables[index].1 = rng.pick([Int, Bool, Bool, Float, Char, IntArray]);
            }
            for _ in 0..STARTS_PER_TYPING {
                let start = typed.random_start(boundaries, rng);
                let run = |case| self.outcome(case, &typed, &start, QUICK_FUEL);
                let (Ok(first), Ok(second)) = (run(&self.cases[0]), run(&self.cases[1])) else {
                    break;
                };
                let running = [first, second]
                    .iter()
                    .filter(|outcome| !matches!(outcome.ending, Ending::Stuck(_)))
                    .count();
                if running == 2 {
                    return typed;
                }
                if best.as_ref().is_none_or(|(most, _)| running > *most) {
                    best = Some((running, typed.clone()));
                }
            }
        }
        best.map_or(guess, |(_, typed)| typed)
    }

    fn trial(&self, freedom: &Freedom, start: &Start) -> Result<Trial, Failure> {
        let run = |index: usize, fuel| self.outcome(&self.cases[index], freedom, start, fuel);
        let mut outcomes = [run(0, QUICK_FUEL)?, run(1, QUICK_FUEL)?];
        for index in 0..2 {
            if outcomes[index].ending == Ending::OutOfFuel
                && outcomes[1 - index].ending == Ending::Finished
            {
                outcomes[index] = run(index, AMPLE_FUEL)?;
            }
        }
        Ok(match outcomes.each_ref().map(|outcome| &outcome.ending) {
            [Ending::Finished, Ending::Finished] if outcomes[0].output == outcomes[1].output => {
                Trial::Same
            }
            [Ending::GaveUp, _] | [_, Ending::GaveUp] => Trial::Undecided,
            [Ending::Finished, _] | [_, Ending::Finished] => Trial::Different(outcomes),
            [Ending::Stuck(_), Ending::Stuck(_)] => Trial::NoResult,
            _ => Trial::Undecided,
        })
    }

    /// Runs one of the two from a start. It fails if the program is not valid with that start.
    fn outcome(
        &self,
        case: &Case,
        freedom: &Freedom,
        start: &Start,
        fuel: u64,
    ) -> Result<Outcome, Failure> {
        let mut case = started(case, freedom, start, fuel);
        let input = std::mem::take(&mut case.options.input);
        let shows_state = matches!(case.source, Source::Expression(_));
        let request = RunRequest {
            engine: self.engine.name,
            rules: self.engine.rules.as_ref(),
            shows_state,
            ..RunRequest::PLAIN
        };
        let mut output = Vec::new();
        let context = RunContext {
            input: &mut &input[..],
            output: &mut output,
            progress: &Progress::default(),
            warn: &|_| {},
        };
        let failure = load(self.language, case)?
            .run(request, context)
            .map_or_else(Some, |(_, failure)| failure);
        Ok(Outcome { output, ending: failure.as_ref().map_or(Ending::Finished, ending_of) })
    }

    /// Makes a start that tells the two apart as simple as it can.
    fn shrink(
        &self,
        freedom: &Freedom,
        mut start: Start,
        mut outcomes: [Outcome; 2],
    ) -> Difference {
        let mut tries = 0..MAX_SHRINK_TRIES;
        let mut try_start =
            |simpler: Start| match tries.next().map(|_| self.trial(freedom, &simpler)) {
                Some(Ok(Trial::Different(outcomes))) => Some((simpler, outcomes)),
                _ => None,
            };
        while let Some(simpler) =
            freedom.simpler_starts(&start).into_iter().find_map(&mut try_start)
        {
            (start, outcomes) = simpler;
        }
        let mut options = Options::default();
        freedom.apply(&start, &mut options);
        Difference { start: options, outcomes }
    }
}

/// A case with the options of a start, and with this much fuel.
fn started(case: &Case, freedom: &Freedom, start: &Start, fuel: u64) -> Case {
    let mut case = case.clone();
    freedom.apply(start, &mut case.options);
    case.options.fuel = Some(fuel);
    case
}

fn ending_of(failure: &Failure) -> Ending {
    match failure {
        Failure::WithNote(failure, _) => ending_of(failure),
        Failure::Stuck(diagnostics) => {
            match diagnostics.list.iter().find(|error| error.severity == Severity::Error) {
                Some(error) if error.code == OUT_OF_FUEL => Ending::OutOfFuel,
                Some(error) => Ending::Stuck(format!("{}: {}", error.code, error.message)),
                None => Ending::GaveUp,
            }
        }
        _ => Ending::GaveUp,
    }
}
