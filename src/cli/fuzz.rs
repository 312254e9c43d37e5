//! `simref fuzz`.

use std::fmt::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};

use super::diff::{nothing_compared, reproduce};
use super::engines::{Engines, Rivals, Threads, seconds};
use super::language::Choice;
use super::monitor::time_left;
use super::{Failure, terminal};
use crate::course::testing::Tested;
use crate::oracle::{Campaign, Engine, Finding, Language, Report};
use crate::siml::testing::Siml;
use crate::source::plural;

/// Compare engines on generated programs, and shrink any that they disagree on
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fuzz {
    /// How many programs to try
    #[arg(long, value_name = "N", default_value_t = 10_000, conflicts_with = "time")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1 << 62))]
    count: u64,

    /// Go on for this long, instead
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,

    /// The number that all the programs follow from
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    language: Choice,

    #[command(flatten)]
    rivals: Rivals,

    #[command(flatten)]
    threads: Threads,

    /// Stop after this many different divergences
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    findings: u16,

    /// The folder for reproducers
    #[arg(short, long, value_name = "DIR", default_value = "findings", value_hint = ValueHint::DirPath)]
    output: PathBuf,
}

const EXAMPLES: &str = "\
Examples:
  simref fuzz --count 50000 --seed 1
  simref fuzz --lang epl
  simref fuzz --time 60 --against './mysiml {file} {iterations} {seed}'";

impl Fuzz {
    pub fn run(&self) -> Result<(), Failure> {
        match self.language.of(None).course() {
            Some(course) => self.campaign(&Tested(course), &self.rivals.for_course(course)?),
            None => self.campaign(&Siml, &self.rivals.for_siml()?),
        }
    }

    fn campaign<L: Language>(&self, language: &L, engines: &Engines<L>) -> Result<(), Failure> {
        let (engines, start): (Vec<_>, _) =
            (engines.iter().map(Box::as_ref).collect(), Instant::now());
        let campaign = Campaign {
            language,
            engines: &engines,
            seed: self.seed,
            count: if self.time.is_some() { 1 << 62 } else { self.count },
            deadline: self.time.map(|time| start + time),
            findings: self.findings.into(),
            threads: self.threads.count(),
        };
        let bar = terminal::progress(self.time.map_or(self.count, |time| time.as_millis() as u64));
        let report = campaign.search(|run| {
            let done = self.time.map_or(run, |_| start.elapsed().as_millis() as u64);
            bar.set_position(done);
            bar.set_message(time_left(start.elapsed(), done, bar.length().unwrap_or(done)));
        })?;
        bar.finish_and_clear();
        for Finding { number, .. } in &report.findings {
            terminal::note(&format!("program {number} shows a divergence; shrinking it"));
        }
        let report = campaign.shrink(report)?;

        report.findings.iter().try_for_each(|finding| self.save(finding))?;
        terminal::verdict(summary(language, &report, &engines).trim_end())?;
        let (seconds, threads) =
            (start.elapsed().as_secs_f64(), plural(campaign.threads, "thread"));
        terminal::note(&format!(
            "{seconds:.1} s on {threads}: {:.0} programs a second",
            report.run as f64 / seconds
        ));
        match (report.diverged, report.agreed()) {
            (1.., _) => Err(Failure::Disagreement),
            (_, 0) => Err(nothing_compared()),
            _ => Ok(()),
        }
    }

    /// The program is shown before it is saved, so that a failure to save does not lose it.
    fn save<L: Language>(
        &self,
        Finding { number, case, divergence }: &Finding<L>,
    ) -> Result<(), Failure> {
        let [(left, _), (right, _)] = &divergence.sides;
        let mut files = L::reproducer(
            case,
            &format!("{left} and {right} must agree on this: {}.", divergence.subject),
        );
        let program: String = files[0].text.lines().map(|line| format!("\n    {line}")).collect();
        let lines = plural(case.lines(), "line");
        terminal::verdict(&format!(
            "program {number}: the engines disagree\n{divergence}\n  shrunk to {lines}:{program}"
        ))?;

        // Another campaign's finding, or an edited one, is never overwritten.
        let taken = |folder: &PathBuf| {
            let differs = |file: &crate::oracle::File| {
                std::fs::read(folder.join(&file.name)).is_ok_and(|old| old != file.text.as_bytes())
            };
            files.iter().any(differs)
        };
        let mut folders =
            [self.output.clone()].into_iter().chain((2..).map(|n| self.output.join(n.to_string())));
        let folder = folders.find(|folder| !taken(folder)).unwrap_or_default();
        for file in &files {
            file.save(&folder)
                .map_err(|error| Failure::writing(&format!("`{}`", folder.display()), &error))?;
        }
        let path = folder.join(files.swap_remove(0).name);
        terminal::verdict(&format!("{}\n", reproduce(&path, self.rivals.flags(divergence))))
    }
}

fn summary<L: Language>(language: &L, report: &Report<L>, engines: &[&dyn Engine<L>]) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    let mut line =
        |label: &str, value: &dyn std::fmt::Display| _ = writeln!(text, "{label:26}{value:>9}");
    line("programs", &report.run);
    line("  agreed", &report.agreed());
    line("    ran to the end", &report.finished);
    line("    stuck", &(report.agreed() - report.finished));
    for kind in language.stuck_kinds() {
        line(&format!("      {kind}"), report.stuck.get(kind).unwrap_or(&0));
    }
    if report.undefined > 0 {
        line("  undefined", &report.undefined);
    }
    line("  inconclusive", &report.inconclusive.values().sum::<u64>());
    line("  diverged", &report.diverged);
    let mut notes: Vec<_> = report
        .inconclusive
        .iter()
        .map(|(why, count)| format!("{count} inconclusive: {why}\n"))
        .collect();
    for (engine, coverage) in engines.iter().zip(&report.coverage) {
        let Some((noun, all)) = engine.parts() else { continue };
        let missed: Vec<_> = all.iter().copied().filter(|name| !coverage.has(name)).collect();
        line(
            &format!("{noun} of {}", engine.name()),
            &format!("{} of {}", all.len() - missed.len(), all.len()),
        );
        notes.extend(
            (!missed.is_empty())
                .then(|| format!("not reached on {}: {}\n", engine.name(), missed.join(" "))),
        );
    }
    text + &notes.concat()
}
