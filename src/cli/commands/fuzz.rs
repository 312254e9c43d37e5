//! `simref fuzz` runs a campaign of generated programs, saves its findings, and summarises it.
//!
//! When only built-in engines are compared, the batches run in worker processes, so that a crash or
//! a hang can be survived. A worker is this same command, started again with the same arguments.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{io, process};

use clap::{Args, ValueHint};
use indicatif::ProgressBar;

use super::diff::nothing_compared;
use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::{ComparisonArgs, Omissions, seconds, set_command_deadline};
use crate::cli::args::engines::{Threads, cores};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{JudgementArg, ReadingArg};
use crate::cli::io::campaign_report::{describe_finding, reproduce_line, summary};
use crate::cli::io::claims_report;
use crate::cli::io::destination::write_folder;
use crate::cli::io::junit::{JunitArg, JunitReport};
use crate::cli::io::monitor::time_left;
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::languages::LanguageRef;
use crate::oracle::grammar::claims::ClaimCampaign;
use crate::oracle::worker::{self, WorkerProcess};
use crate::oracle::{
    Campaign, CampaignReport, EngineConfig, Executor, Finding, FindingEvent, FindingsStore,
    FuzzTarget, LocalExecutor, Purpose, program_name,
};
use crate::source::{NamedText, plural};

/// Compare engines on generated programs, and shrink any that they disagree on
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fuzz {
    /// Try this many programs; with `--draws own`, the default is 100
    #[arg(long, value_name = "N", default_value_t = 10_000, conflicts_with = "time")]
    #[arg(default_value_if("draws", "own", "100"))]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1 << 62))]
    count: u64,

    /// Run for this long instead, including the time for shrinking
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,

    /// Derive all the programs from this seed
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    comparison: ComparisonArgs,

    /// Test the claims of the rules, each on this many generated cases, and compare no engines
    #[arg(long)]
    #[arg(conflicts_with_all = ["engines", "engine", "against", "omit", "judgement", "rejections", "findings", "output"])]
    claims: bool,

    #[command(flatten)]
    judgement: JudgementArg,

    #[command(flatten)]
    omissions: Omissions,

    #[command(flatten)]
    reading_arg: ReadingArg,

    #[command(flatten)]
    threads: Threads,

    /// Stop after this many different divergences
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    findings: u16,

    /// Save the programs that reproduce findings in this folder
    #[arg(short, long, value_name = "DIR", default_value = "findings", value_hint = ValueHint::DirPath)]
    output: PathBuf,

    #[command(flatten)]
    junit: JunitArg,
}

const EXAMPLES: &str = "\
Examples:
  simref fuzz --count 50000 --seed 1
  simref fuzz --lang epl
  simref fuzz --engine rules --rejections --count 500
  simref fuzz --lang ml --claims --count 500
  simref fuzz --time 60 --against './mysiml {file} {iterations} {seed}'
  simref fuzz --omit draws,big-ints,stuck-runs --against './mysiml {file} {iterations}'";

impl Fuzz {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.comparison.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        // A worker process has the same arguments as its parent, which writes the report.
        if worker::is_worker() {
            return self.fuzz(&mut JunitReport::unwanted());
        }
        self.junit.report_on("fuzz", |junit| self.fuzz(junit))
    }

    fn fuzz(&self, junit: &mut JunitReport) -> Result<(), Failure> {
        let start = Instant::now();
        let language = self.language.of(None);
        let applicability = Applicability::to(language);
        self.comparison.check(&applicability)?;
        self.reading_arg.check(&applicability)?;
        self.judgement.check(&applicability)?;
        applicability.require("--claims", self.claims, |language| {
            language.capabilities().queries.is_present() || language.type_system().is_some()
        })?;
        let deadline = self.time.map(|time| start + time);
        if self.claims {
            let campaign =
                ClaimCampaign { seed: self.seed, count: self.program_count(false), deadline };
            let rules = self.comparison.rules_file.load(language)?;
            return claims_report::test_claims(language, rules.as_ref(), campaign, junit);
        }
        let config = self.engine_config(language, deadline)?;
        // A different result shows a fault in a user's rules most clearly. So the first campaign
        // ignores their derivations, which are compared only if no result differs.
        let first_config =
            EngineConfig { compares_derivations: config.rules.is_none(), ..config.clone() };
        let target = language.fuzz_target(&first_config)?;
        if target.engine_names().len() < 2 {
            return Err(nothing_compared());
        }
        if worker::is_worker() {
            return self.serve_as_worker(&*target);
        }

        let campaign = self.first_campaign(&config, start);
        let recorder = RefCell::new(Recorder::new(self, start, junit));
        let mut report = run_campaign(&campaign, &*target, &config, &recorder)?;
        if config.rules.is_some() && report.findings.is_empty() && report.programs > 0 {
            let second = Campaign { count: report.programs.min(1000), deadline, ..campaign };
            recorder.borrow_mut().junit.clear();
            let second_target = language.fuzz_target(&config)?;
            let second_report = run_campaign(&second, &*second_target, &config, &recorder)?;
            if !second_report.findings.is_empty() {
                terminal::note(&format!(
                    "no result differs in {}, but a derivation does",
                    plural(report.programs, "program")
                ));
                report = second_report;
            }
        }
        let mut recorder = recorder.into_inner();
        recorder.bar.finish_and_clear();

        // Sampled runs do not record the rules that they reach.
        if config.sampling.is_some() {
            report.coverage.clear();
        }
        for finding in &report.findings {
            self.report_finding(finding, &*target, &mut recorder)?;
        }
        terminal::print_result(summary(&report).trim_end())?;
        let seconds = start.elapsed().as_secs_f64();
        terminal::note(&format!(
            "{seconds:.1} s on {}: {:.0} programs a second",
            plural(campaign.threads, "thread"),
            report.programs as f64 / seconds
        ));
        outcome(&report)
    }

    /// Builds the engine configuration that the flags describe.
    fn engine_config(
        &self,
        language: LanguageRef,
        deadline: Option<Instant>,
    ) -> Result<EngineConfig, Failure> {
        let mut config = self.comparison.engine_config(language, Purpose::Fuzz)?;
        config.omit = self.omissions.omit.clone();
        config.judgement.clone_from(&self.judgement.judgement);
        config.is_amended = self.reading_arg.is_amended();
        if let Some(sampling) = &mut config.sampling {
            sampling.programs = self.program_count(true);
        }
        set_command_deadline(&mut config, deadline);
        Ok(config)
    }

    /// Returns the most programs to try. Sampled programs share one chance of a false alarm, so their
    /// number needs a realistic bound even with `--time`.
    fn program_count(&self, is_sampled: bool) -> u64 {
        match self.time {
            None => self.count,
            Some(_) if is_sampled => 1_000_000,
            Some(_) => 1 << 62,
        }
    }

    /// Plans the main campaign. With a user's rules, it leaves the last quarter of the time for a
    /// second campaign, which compares derivations.
    fn first_campaign(&self, config: &EngineConfig, start: Instant) -> Campaign {
        let time =
            if config.rules.is_some() { self.time.map(|time| time * 3 / 4) } else { self.time };
        Campaign {
            seed: self.seed,
            count: self.program_count(config.sampling.is_some()),
            deadline: time.map(|time| start + time),
            max_findings: self.findings.into(),
            threads: self.threads.count(),
            min_batch_size: if config.are_built_in() { 8 } else { 1 },
        }
    }

    /// Runs the batches that the parent process sends, until it has no more.
    fn serve_as_worker(&self, target: &dyn FuzzTarget) -> Result<(), Failure> {
        // Workers that share a core need more time before an engine counts as hung.
        let workers_per_core = self.threads.count().div_ceil(cores()) as u64;
        let time_limit = worker::TIMEOUT_TICKS * workers_per_core;
        let executor = &mut LocalExecutor::new(target);
        Ok(worker::serve(executor, time_limit, &mut io::stdout(), process::exit)?)
    }

    /// Prints a finding, saves its final version, and adds its description to the JUnit report.
    fn report_finding(
        &self,
        finding: &Finding,
        target: &dyn FuzzTarget,
        recorder: &mut Recorder,
    ) -> Result<(), Failure> {
        let description = describe_finding(&format!("program {}", finding.number), finding);
        // The finding is printed first, so that a failure to save it does not lose it.
        terminal::print_result(&description)?;
        let path = recorder.save(finding.number, &finding.files)?;
        let instructions = self.how_to_reproduce(finding, &path, target);
        terminal::print_result(&format!("{instructions}\n"))?;
        let name = program_name(self.seed, finding.number);
        recorder.junit.set_details(&name, &format!("{description}\n{instructions}"));
        Ok(())
    }

    /// Returns the lines that tell how to reproduce a finding that is saved at `path`.
    fn how_to_reproduce(&self, finding: &Finding, path: &Path, target: &dyn FuzzTarget) -> String {
        // `diff` can reproduce only a divergence between two engines, and not a fault that they share.
        if finding.divergence.diverging_engine(&target.engine_names()) > 0 {
            let mut flags = self.comparison.flags_to_reproduce(&finding.divergence);
            flags.extend(self.language.defined().and(self.language.flag_as_given()));
            return reproduce_line(path, &flags);
        }
        let has_default_flags = self.comparison.has_default_engines()
            && self.omissions.omit.is_empty()
            && self.reading_arg.reading.is_none();
        format!(
            "  saved as {}\n  reproduce: simref fuzz{} --seed {} --count {}{}",
            path.display(),
            self.language.flag(),
            self.seed,
            finding.number + 1,
            if has_default_flags { "" } else { "  # with the same engines and flags" }
        )
    }
}

/// Runs one campaign: in worker processes if all the engines are built in, and otherwise in this one.
fn run_campaign(
    campaign: &Campaign,
    target: &dyn FuzzTarget,
    config: &EngineConfig,
    recorder: &RefCell<Recorder>,
) -> Result<CampaignReport, Failure> {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let new_executor = || -> Box<dyn Executor> {
        if config.are_built_in() {
            Box::new(WorkerProcess::new(target, &arguments))
        } else {
            Box::new(LocalExecutor::new(target))
        }
    };
    let on_event = |event: FindingEvent| recorder.borrow_mut().record(event);
    Ok(campaign.run(target, &new_executor, &on_event)?)
}

/// Decides the exit status. A campaign fails if it found a divergence, or if it tested too little.
fn outcome(report: &CampaignReport) -> Result<(), Failure> {
    if !report.diverged.is_empty() {
        return Err(Failure::Disagreement);
    }
    if report.agreed() == 0 {
        return Err(nothing_compared());
    }
    let inconclusive: u64 = report.inconclusive.values().sum();
    if 2 * inconclusive > report.programs {
        return Err(Failure::cannot_proceed(
            format!(
                "{inconclusive} of {} were inconclusive, so too little was tested",
                plural(report.programs, "program")
            ),
            "mend the causes above, or leave such programs out with `--omit`",
        ));
    }
    Ok(())
}

/// Follows a campaign as it runs. It moves the progress bar, collects the JUnit report, and keeps the
/// latest version of each finding on disk.
struct Recorder<'a> {
    command: &'a Fuzz,
    start: Instant,
    /// The progress bar, which counts milliseconds with `--time`, and otherwise programs.
    bar: ProgressBar,
    junit: &'a mut JunitReport,
    /// The saved files of each finding, by the number of its program.
    stores: HashMap<u64, FindingsStore<Failure>>,
}

impl<'a> Recorder<'a> {
    fn new(command: &'a Fuzz, start: Instant, junit: &'a mut JunitReport) -> Self {
        let length = command.time.map_or(command.count, |time| time.as_millis() as u64);
        Self { command, start, bar: terminal::progress_bar(length), junit, stores: HashMap::new() }
    }

    fn record(&mut self, event: FindingEvent) {
        match event {
            FindingEvent::Judged(number, verdict) => {
                self.junit.add_verdict(&program_name(self.command.seed, number), verdict);
                self.show_progress(number + 1);
            }
            FindingEvent::Found(number, files) | FindingEvent::Kept(number, files) => {
                if !self.stores.contains_key(&number) {
                    let note = format!("program {number} shows a divergence; shrinking it");
                    self.bar.suspend(|| terminal::note(&note));
                }
                // A failure is ignored here. The final version is saved again, which reports it.
                _ = self.save(number, files);
            }
            FindingEvent::Duplicate(number) => self.store(number).remove_all(),
        }
    }

    fn show_progress(&self, programs_run: u64) {
        let elapsed = self.start.elapsed();
        let done =
            if self.command.time.is_some() { elapsed.as_millis() as u64 } else { programs_run };
        self.bar.set_position(done);
        self.bar.set_message(time_left(elapsed, done, self.bar.length().unwrap_or(done)));
    }

    /// Saves a version of a finding in the place of the last one, and returns the program's path.
    fn save(&mut self, number: u64, files: &[NamedText]) -> Result<PathBuf, Failure> {
        let folder = &self.command.output;
        self.store(number).save_in_free_folder(folder, files)
    }

    fn store(&mut self, number: u64) -> &mut FindingsStore<Failure> {
        self.stores.entry(number).or_insert_with(|| FindingsStore::new(write_folder))
    }
}
