//! `simref equiv` searches for a starting state or an input that tells two programs apart.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::classroom::{
    AMPLE_FUEL, Counterexample, EquivalenceSearch, RunEnding, RunOutcome, SearchResult, TrialCounts,
};
use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{RulesFileArg, refuse_object_file};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{JudgementArg, Overrides, ReadingArg, read_source};
use crate::cli::io::terminal;
use crate::language::{ChosenEngine, Failure};
use crate::source::{Case, Options, Source, command_line, excerpt, plural};

/// How many lines of each program's output are shown, from the first in which they differ.
const MAX_LINES: usize = 8;

/// Search for a starting state or an input that tells two programs or phrases apart
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Equiv {
    /// Compare these two programs
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "expressions")]
    files: Vec<PathBuf>,

    /// Compare two expressions or statements, each after its own -e; their free variables are varied
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    expressions: Vec<String>,

    /// Try this many starts
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..=10_000_000))]
    count: u64,

    /// Derive all the starts from this seed
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rules_file: RulesFileArg,

    #[command(flatten)]
    reading_arg: ReadingArg,

    /// Run each model for this many iterations [default: 1]
    #[arg(long, value_name = "N", help_heading = "For SimL only")]
    iterations: Option<u64>,

    #[command(flatten)]
    overrides: Overrides,

    #[command(flatten)]
    judgement: JudgementArg,
}

const EXAMPLES: &str = "\
The status is 4 if the two differ. A variable that `--set` names keeps that value in every start.

Examples:
  simref equiv --lang while -e 'x := x + 1; x := x * 2' -e 'x := 2 * x + 2'
  simref equiv examples/epl/gcd.epl examples/epl/gcd.epl --count 100";

impl Equiv {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(self.files.first().map(PathBuf::as_path));
        let applicability = Applicability::to(language);
        self.overrides.check(&applicability, !self.expressions.is_empty())?;
        self.reading_arg.check(&applicability)?;
        self.judgement.check(&applicability)?;
        applicability.require("--iterations", self.iterations.is_some(), |language| {
            language.capabilities().simulation.is_present()
        })?;
        let sources = match (&self.files[..], &self.expressions[..]) {
            ([first, second], []) => {
                let other = self.language.of(Some(second)).profile();
                if other.key != language.profile().key {
                    let cause = format!(
                        "the first program is in {}, and the second in {}",
                        language.profile().name,
                        other.name
                    );
                    return Err(Failure::cannot_proceed(
                        cause,
                        "name two programs of one language",
                    ));
                }
                for path in [first, second] {
                    refuse_object_file(language, path, None, &self.rules_file)?;
                }
                [read_source(first)?, read_source(second)?]
            }
            ([], [first, second]) => [first, second].map(|text| Source::Expression(text.clone())),
            _ => {
                let fix = "name two files, or give `-e` twice";
                return Err(Failure::cannot_proceed(
                    "`equiv` compares two programs or two phrases",
                    fix,
                ));
            }
        };
        let mut options = Options {
            iterations: self.iterations,
            judgement: self.judgement.judgement.clone(),
            ..self.overrides.options()
        };
        self.reading_arg.apply(language, &mut options);
        let search = EquivalenceSearch {
            language,
            engine: ChosenEngine::choose(
                language.profile(),
                None,
                self.rules_file.load(language)?,
            )?,
            cases: sources.map(|source| Case { source, options: options.clone() }),
            count: self.count,
            seed: self.seed,
        };
        match search.run()? {
            SearchResult::Different(difference) => {
                terminal::print_result(self.describe(&difference).trim_end())?;
                Err(Failure::AlreadyReported(Failure::Disagreement.exit_status()))
            }
            SearchResult::NoDifference(tally) => report_no_difference(&tally),
        }
    }

    fn describe(&self, Counterexample { start, outcomes }: &Counterexample) -> String {
        let mut flags = Vec::from_iter(
            start.set.iter().flat_map(|setting| ["--set".to_owned(), setting.text.clone()]),
        );
        flags.extend(
            start.arguments.iter().flat_map(|values| ["--input".to_owned(), values.clone()]),
        );
        flags.extend(
            start
                .seed
                .iter()
                .filter(|seed| **seed != 0)
                .flat_map(|seed| ["--seed".to_owned(), seed.to_string()]),
        );
        let mut text = "the two differ".to_owned();
        if !flags.is_empty() {
            text += &format!(
                " with {}",
                Vec::from_iter(flags.iter().map(|flag| shown_flag(flag))).join(" ")
            );
        }
        if !start.input.is_empty() {
            text += &format!(" on the input \"{}\"", start.input.escape_ascii());
        }
        text += "\n";
        let [first, second] =
            outcomes.each_ref().map(|outcome| String::from_utf8_lossy(&outcome.output));
        // Short outputs are shown whole, and long ones from where they part.
        let is_short = first.lines().count().max(second.lines().count()) <= MAX_LINES;
        let common = if is_short {
            0
        } else {
            first.lines().zip(second.lines()).take_while(|(a, b)| a == b).count()
        };
        let names = self
            .files
            .iter()
            .map(|path| path.display().to_string())
            .chain(self.expressions.iter().map(|text| excerpt(text)));
        for (name, outcome) in names.zip(outcomes) {
            text += &format!("  {name}\n{}", describe_outcome(outcome, common));
        }
        if start.seed.is_some()
            && outcomes.iter().all(|outcome| outcome.ending == RunEnding::Finished)
        {
            text += "they take random draws, and may still have the same distribution; `simref odds` shows each one's\n";
        }
        text
    }
}

/// A word of a command line, in quotation marks only if a shell needs them.
fn shown_flag(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "-=,._".contains(c));
    if is_plain { word.to_owned() } else { command_line([word]) }
}

/// Shows what a run has printed after its first `skipped` lines, and how it has ended.
fn describe_outcome(outcome: &RunOutcome, skipped: usize) -> String {
    let output = String::from_utf8_lossy(&outcome.output);
    let mut lines = Vec::from_iter(
        (skipped > 0).then(|| format!("(after {} that both print)", plural(skipped, "line"))),
    );
    let mut rest = output.lines().skip(skipped);
    lines.extend(rest.by_ref().take(MAX_LINES).map(excerpt));
    lines.extend(rest.next().map(|_| "…".to_owned()));
    match &outcome.ending {
        RunEnding::Finished if output.is_empty() => lines.push("prints nothing".to_owned()),
        RunEnding::Finished | RunEnding::GaveUp => {}
        RunEnding::Stuck(error) => lines.push(format!("is stuck: {error}")),
        RunEnding::OutOfFuel => lines.push(format!("has not ended with `--fuel {AMPLE_FUEL}`")),
    }
    lines.iter().map(|line| format!("    {line}\n")).collect()
}

fn report_no_difference(tally: &TrialCounts) -> Result<(), Failure> {
    let TrialCounts { same, without_result, undecided, has_one_start } = *tally;
    if same == 0 {
        let cause = format!(
            "neither has a result from any of {}, so nothing was compared",
            plural(without_result + undecided, "start")
        );
        return Err(Failure::cannot_proceed(
            cause,
            "run each with `simref eval`, or give a variable a value with `--set`",
        ));
    }
    if has_one_start {
        return terminal::print_result(
            "the two take no input, and their one run has the same result",
        );
    }
    let mut text =
        format!("no difference in {}", plural(same + without_result + undecided, "start"));
    if without_result > 0 {
        text += &format!("; from {without_result} both are stuck");
    }
    if undecided > 0 {
        text += &format!("; from {undecided} neither has ended within the limits");
    }
    terminal::print_result(&(text + "\nthis is no proof that the two are equivalent"))
}
