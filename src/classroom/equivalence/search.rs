//! Runs two programs from many starting points, until their results differ.

use std::collections::HashSet;

use super::start::{StartSpace, StartingPoint, VariableType, boundary_numbers};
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
pub enum RunEnding {
    Finished,
    /// It is stuck, with this error's code and message.
    Stuck(String),
    OutOfFuel,
    /// simref itself has reached a limit, so nothing is known.
    GaveUp,
}

/// What one run prints, and how it ends.
pub struct RunOutcome {
    pub output: Vec<u8>,
    pub ending: RunEnding,
}

/// A starting point from which two programs behave differently.
pub struct Counterexample {
    /// The variables, the arguments, the input and the seed of the start.
    pub start: Options,
    pub outcomes: [RunOutcome; 2],
}

/// How a search that has found no difference has gone.
#[derive(Default)]
pub struct TrialCounts {
    /// From how many different starts both have the same result.
    pub same: usize,
    /// From how many neither has a result, and from how many that could not be decided.
    pub without_result: usize,
    pub undecided: usize,
    /// Whether the programs take nothing, so that there is only one start.
    pub has_one_start: bool,
}

/// The result of a search.
pub enum SearchResult {
    Different(Box<Counterexample>),
    NoDifference(TrialCounts),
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
    Different([RunOutcome; 2]),
}

impl EquivalenceSearch {
    pub fn run(&self) -> Result<SearchResult, Failure> {
        let mut texts = Vec::new();
        for case in &self.cases {
            let mut sources = Sources::default();
            let id = case.read(&mut sources)?;
            texts.push(sources.file(id).text.clone());
        }
        let boundaries = boundary_numbers(texts.iter().map(String::as_str));
        let space = self.start_space(&texts, &boundaries)?;
        let mut tally = TrialCounts { has_one_start: space.is_empty(), ..TrialCounts::default() };
        let mut tried = HashSet::new();
        // Few variables have few starts, so the search also ends if it keeps drawing the same ones.
        for number in 0..self.count.saturating_mul(3) {
            let start = space.random_start(&boundaries, &mut SeededRng::new(self.seed, number));
            if tried.len() as u64 == self.count {
                break;
            }
            if !tried.insert(start.clone()) {
                continue;
            }
            match self.trial(&space, &start) {
                Ok(Trial::Same) => tally.same += 1,
                Ok(Trial::NoResult) => tally.without_result += 1,
                // A value may be too large for the language, and then the start is not valid.
                Ok(Trial::Undecided) | Err(_) => tally.undecided += 1,
                Ok(Trial::Different(outcomes)) => {
                    return Ok(SearchResult::Different(Box::new(
                        self.shrink(&space, start, outcomes),
                    )));
                }
            }
        }
        Ok(SearchResult::NoDifference(tally))
    }

    /// Finds what can vary from one start to the next. It fails if either program has an error.
    fn start_space(&self, texts: &[String], boundaries: &[i64]) -> Result<StartSpace, Failure> {
        let capabilities = self.language.capabilities();
        let has_variables = matches!(self.cases[0].source, Source::Expression(_))
            || capabilities.queries.is_present();
        let mut space = StartSpace::default();
        if has_variables {
            space.variables = free_variables(self.language, &self.cases, texts);
            space = self.with_suitable_types(space, boundaries);
        }
        let start = space.random_start(&[], &mut SeededRng::new(0, 0));
        let loaded = |case| load(self.language, started(case, &space, &start, QUICK_FUEL));
        let programs = [loaded(&self.cases[0])?, loaded(&self.cases[1])?];
        let takes_arguments = self.language.profile().input == InputKind::Arguments;
        let [first, second] =
            programs.each_ref().map(|program| match &program.options().arguments {
                Some(values) if takes_arguments => values.split(',').count(),
                _ => 0,
            });
        if first != second {
            let cause = format!(
                "the first program takes {}, and the second {second}",
                plural(first, "value")
            );
            return Err(Failure::cannot_proceed(cause, "give both the same in/out variables"));
        }
        space.arguments = first;
        space.reads_input = programs.iter().any(|program| program.reads_input());
        space.has_seed = capabilities.simulation.is_present() && self.may_draw(&space, boundaries);
        Ok(space)
    }

    /// Whether either of the two takes a random draw, from any of a few starts.
    fn may_draw(&self, space: &StartSpace, boundaries: &[i64]) -> bool {
        let draws_from = |number| {
            let start = space.random_start(boundaries, &mut SeededRng::new(0, number));
            self.cases.iter().any(|case| {
                let subject = Subject {
                    language: self.language,
                    case: started(case, space, &start, QUICK_FUEL),
                    rules: self.engine.rules.clone(),
                };
                subject.with_goal(|goal| goal.takes_a_draw()).unwrap_or(false)
            })
        };
        let starts = if space.is_empty() { 1 } else { 4 * STARTS_PER_TYPING };
        (0..starts).any(draws_from)
    }

    /// Gives the variables the first types under which both phrases are valid, and can have a result. Failing
    /// that, it takes those under which most are not stuck.
    fn with_suitable_types(&self, guess: StartSpace, boundaries: &[i64]) -> StartSpace {
        use VariableType::{Bool, Char, Float, Int, IntArray};
        if guess.variables.is_empty() {
            return guess;
        }
        let mut best = None;
        for number in 0..MAX_TYPINGS {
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
                    .filter(|outcome| !matches!(outcome.ending, RunEnding::Stuck(_)))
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

    fn trial(&self, space: &StartSpace, start: &StartingPoint) -> Result<Trial, Failure> {
        let run = |index: usize, fuel| self.outcome(&self.cases[index], space, start, fuel);
        let mut outcomes = [run(0, QUICK_FUEL)?, run(1, QUICK_FUEL)?];
        for index in 0..2 {
            if outcomes[index].ending == RunEnding::OutOfFuel
                && outcomes[1 - index].ending == RunEnding::Finished
            {
                outcomes[index] = run(index, AMPLE_FUEL)?;
            }
        }
        Ok(match outcomes.each_ref().map(|outcome| &outcome.ending) {
            [RunEnding::Finished, RunEnding::Finished]
                if outcomes[0].output == outcomes[1].output =>
            {
                Trial::Same
            }
            [RunEnding::GaveUp, _] | [_, RunEnding::GaveUp] => Trial::Undecided,
            [RunEnding::Finished, _] | [_, RunEnding::Finished] => Trial::Different(outcomes),
            [RunEnding::Stuck(_), RunEnding::Stuck(_)] => Trial::NoResult,
            _ => Trial::Undecided,
        })
    }

    /// Runs one of the two from a start. It fails if the program is not valid with that start.
    fn outcome(
        &self,
        case: &Case,
        space: &StartSpace,
        start: &StartingPoint,
        fuel: u64,
    ) -> Result<RunOutcome, Failure> {
        let mut case = started(case, space, start, fuel);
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
        Ok(RunOutcome { output, ending: failure.as_ref().map_or(RunEnding::Finished, ending_of) })
    }

    /// Makes a start that tells the two apart as simple as it can.
    fn shrink(
        &self,
        space: &StartSpace,
        mut start: StartingPoint,
        mut outcomes: [RunOutcome; 2],
    ) -> Counterexample {
        let mut tries = 0..MAX_SHRINK_TRIES;
        let mut try_start =
            |simpler: StartingPoint| match tries.next().map(|_| self.trial(space, &simpler)) {
                Some(Ok(Trial::Different(outcomes))) => Some((simpler, outcomes)),
                _ => None,
            };
        while let Some(simpler) = space.simpler_starts(&start).into_iter().find_map(&mut try_start)
        {
            (start, outcomes) = simpler;
        }
        let mut options = Options::default();
        space.apply(&start, &mut options);
        Counterexample { start: options, outcomes }
    }
}

/// A case with the options of a start, and with this much fuel.
fn started(case: &Case, space: &StartSpace, start: &StartingPoint, fuel: u64) -> Case {
    let mut case = case.clone();
    space.apply(start, &mut case.options);
    case.options.fuel = Some(fuel);
    case
}

fn ending_of(failure: &Failure) -> RunEnding {
    match failure {
        Failure::WithNote(failure, _) => ending_of(failure),
        Failure::Stuck(diagnostics) => {
            match diagnostics.list.iter().find(|error| error.severity == Severity::Error) {
                Some(error) if error.code == OUT_OF_FUEL => RunEnding::OutOfFuel,
                Some(error) => RunEnding::Stuck(format!("{}: {}", error.code, error.message)),
                None => RunEnding::GaveUp,
            }
        }
        _ => RunEnding::GaveUp,
    }
}
