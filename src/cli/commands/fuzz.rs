//! `simref fuzz`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{io, process};

use clap::{Args, ValueHint};

use super::diff::{nothing_compared, reproduce};
use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::{ComparisonArgs, Omissions, seconds};
use crate::cli::args::engines::{Threads, cores};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::Manner;
use crate::cli::io::campaign_report::{described, summary};
use crate::cli::io::destination::write_folder;
use crate::cli::io::junit::{Junit, JunitFile};
use crate::cli::io::monitor::time_left;
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::oracle::FindingsStore;
use crate::oracle::worker::{self, WorkerProcess};
use crate::oracle::{
    self, Campaign, Executor, Finding, FindingEvent, FuzzTarget, LocalExecutor, Purpose,
    program_name,
};
use crate::source::plural;

/// Compare engines on generated programs, and shrink any that they disagree on
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fuzz {
    /// How many programs to try; with `--draws own`, 100 by default
    #[arg(long, value_name = "N", default_value_t = 10_000, conflicts_with = "time")]
    #[arg(default_value_if("draws", "own", "100"))]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1 << 62))]
    count: u64,

    /// Go on for this long instead, shrinking included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,

    /// The number that all the programs follow from
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rivals: ComparisonArgs,

    #[command(flatten)]
    omissions: Omissions,

    #[command(flatten)]
    manner: Manner,

    #[command(flatten)]
    threads: Threads,

    /// Stop after this many different divergences
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    findings: u16,

    /// The folder for reproducers
    #[arg(short, long, value_name = "DIR", default_value = "findings", value_hint = ValueHint::DirPath)]
    output: PathBuf,

    #[command(flatten)]
    junit: JunitFile,
}

const EXAMPLES: &str = "\
Examples:
  simref fuzz --count 50000 --seed 1
  simref fuzz --lang epl
  simref fuzz --time 60 --against './mysiml {file} {iterations} {seed}'
  simref fuzz --omit draws,big-ints,stuck-runs --against './mysiml {file} {iterations}'";

impl Fuzz {
    pub fn run(&self) -> Result<(), Failure> {
        // A worker process has the same arguments as its parent, which writes the report.
        if worker::is_worker() {
            return self.fuzz(&mut Junit::unwanted());
        }
        self.junit.report_on("fuzz", |junit| self.fuzz(junit))
    }

    fn fuzz(&self, junit: &mut Junit) -> Result<(), Failure> {
        let (start, language) = (Instant::now(), self.language.of(None));
        let applicability = Applicability::to(language);
        self.rivals.check(&applicability)?;
        self.manner.check(&applicability)?;
        let (omit, is_amended) = (self.omissions.omit.clone(), self.manner.is_amended());
        let deadline = self.time.map(|time| start + time);
        let mut chosen = self.rivals.chosen(language, Purpose::Fuzz)?;
        // Programs that are sampled share one chance of a false alarm, and so must have a number.
        let most = if chosen.own_draws.is_some() { 1_000_000 } else { 1 << 62 };
        let count = self.time.map_or(self.count, |_| most);
        chosen.own_draws.iter_mut().for_each(|sampling| sampling.programs = count);
        let rivals = hard_deadline(oracle::EngineConfig { omit, is_amended, ..chosen }, deadline);
        // One's own rules are best told apart by a result. Only if none differs do derivations count.
        let by_results =
            oracle::EngineConfig { derivations: rivals.rules.is_none(), ..rivals.clone() };
        let arena = language.fuzz_target(&by_results)?;
        if arena.engines().len() < 2 {
            return Err(nothing_compared());
        }
        if worker::is_worker() {
            let crowding = self.threads.count().div_ceil(cores()) as u64;
            let (executor, time_limit) =
                (&mut LocalExecutor::of(&*arena), worker::PATIENCE * crowding);
            return Ok(worker::serve(executor, time_limit, &mut io::stdout(), process::exit)?);
        }
        let campaign = Campaign {
            seed: self.seed,
            count,
            // Derivations get the last quarter.
            deadline: if rivals.rules.is_some() {
                self.time.map(|time| start + time * 3 / 4)
            } else {
                deadline
            },
            findings: self.findings.into(),
            threads: self.threads.count(),
            stride: if rivals.are_built_in() { 8 } else { 1 },
        };
        let bar = terminal::progress(self.time.map_or(self.count, |time| time.as_millis() as u64));
        let junit = RefCell::new(junit);
        let shelves = RefCell::new(HashMap::new());
        let new_store = || FindingsStore::new(write_folder);
        let tell = |news: FindingEvent| match news {
            FindingEvent::Judged(number, verdict) => {
                junit.borrow_mut().verdict(&program_name(self.seed, number), verdict);
                let done = self.time.map_or(number + 1, |_| start.elapsed().as_millis() as u64);
                bar.set_position(done);
                bar.set_message(time_left(start.elapsed(), done, bar.length().unwrap_or(done)));
            }
            FindingEvent::Found(number, files) | FindingEvent::Kept(number, files) => {
                let shelves = &mut *shelves.borrow_mut();
                if !shelves.contains_key(&number) {
                    bar.suspend(|| {
                        terminal::note(&format!(
                            "program {number} shows a divergence; shrinking it"
                        ))
                    });
                }
                // The last is tried again, and its failure is told.
                _ = shelves
                    .entry(number)
                    .or_insert_with(new_store)
                    .save_in_free_folder(&self.output, files);
            }
            FindingEvent::Dropped(number) => {
                shelves.borrow_mut().entry(number).or_insert_with(new_store).remove_all()
            }
        };
        let arguments = Vec::from_iter(std::env::args_os().skip(1));
        let fuzz = |campaign: &Campaign, arena: &dyn FuzzTarget| {
            let hire = || -> Box<dyn Executor> {
                if rivals.are_built_in() {
                    Box::new(WorkerProcess::of(arena, &arguments))
                } else {
                    Box::new(LocalExecutor::of(arena))
                }
            };
            campaign.run(arena, &hire, &tell)
        };
        let mut report = fuzz(&campaign, &*arena)?;
        if rivals.rules.is_some() && report.findings.is_empty() && report.run > 0 {
            let again = Campaign { count: report.run.min(1000), deadline, ..campaign };
            junit.borrow_mut().clear();
            let derived = fuzz(&again, &*language.fuzz_target(&rivals)?)?;
            if !derived.findings.is_empty() {
                terminal::note(&format!(
                    "no result differs in {}, but a derivation does",
                    plural(report.run, "program")
                ));
                report = derived;
            }
        }
        bar.finish_and_clear();

        // Sampled runs are not watched for the rules that they reach.
        report.reach.retain(|_| rivals.own_draws.is_none());
        let (junit, mut shelves) = (junit.into_inner(), shelves.into_inner());
        for finding in &report.findings {
            let text = described(&format!("program {}", finding.number), finding);
            // It is shown first, so that a failure to save does not lose it.
            terminal::verdict(&text)?;
            let path = shelves
                .entry(finding.number)
                .or_insert_with(new_store)
                .save_in_free_folder(&self.output, &finding.files)?;
            let again = self.again(finding, &path, &*arena);
            terminal::verdict(&format!("{again}\n"))?;
            junit.explain(&program_name(self.seed, finding.number), &format!("{text}\n{again}"));
        }
        terminal::verdict(summary(&report).trim_end())?;
        let (seconds, threads) =
            (start.elapsed().as_secs_f64(), plural(campaign.threads, "thread"));
        terminal::note(&format!(
            "{seconds:.1} s on {threads}: {:.0} programs a second",
            report.run as f64 / seconds
        ));
        let inconclusive: u64 = report.inconclusive.values().sum();
        match (&report.diverged[..], report.agreed()) {
            ([_, ..], _) => Err(Failure::Disagreement),
            (_, 0) => Err(nothing_compared()),
            _ if 2 * inconclusive > report.run => Err(Failure::unable(
                format!(
                    "{inconclusive} of {} were inconclusive, so too little was tested",
                    plural(report.run, "program")
                ),
                "mend the causes above, or leave such programs out with `--omit`",
            )),
            _ => Ok(()),
        }
    }

    /// How to see a finding again.
    fn again(
        &self,
        Finding { number, divergence, .. }: &Finding,
        path: &Path,
        arena: &dyn FuzzTarget,
    ) -> String {
        // `diff` compares engines, and so sees no fault that they share.
        if divergence.rival(&arena.engines()) > 0 {
            return reproduce(path, self.rivals.flags(divergence));
        }
        let is_usual = self.rivals.are_usual()
            && self.omissions.omit.is_empty()
            && self.manner.reading.is_none();
        format!(
            "  saved as {}\n  reproduce: simref fuzz{} --seed {} --count {}{}",
            path.display(),
            self.language.flag(),
            self.seed,
            number + 1,
            if is_usual { "" } else { "  # with the same engines and flags" }
        )
    }
}

/// A command that is running when the time is up gets a second more.
pub fn hard_deadline(
    mut rivals: oracle::EngineConfig,
    deadline: Option<Instant>,
) -> oracle::EngineConfig {
    let end = deadline.map(|deadline| deadline + Duration::from_secs(1));
    rivals.command.iter_mut().for_each(|terms| terms.deadline = end);
    rivals
}
