//! `simref fuzz`.

use std::fmt::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};

use super::diff::{nothing_compared, reproduce};
use super::engines::{Rivals, Threads, cores, seconds};
use super::languages::Choice;
use super::monitor::time_left;
use super::terminal;
use super::ward::{self, Ward};
use crate::language::Failure;
use crate::oracle::{self, Arena, Campaign, Finding, Local, News, Purpose, Reach, Referee, Report};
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
        let (start, language) = (Instant::now(), self.language.of(None));
        let rivals = self.rivals.chosen(language, Purpose::Fuzz)?;
        // One's own rules are best told apart by a result. Only if none differs do derivations count.
        let by_results = oracle::Rivals { derivations: rivals.rules.is_none(), ..rivals.clone() };
        let arena = language.arena(&by_results)?;
        if arena.engines().len() < 2 {
            return Err(nothing_compared());
        }
        if ward::is_ward() {
            let crowding = self.threads.count().div_ceil(cores()) as u64;
            return Ok(ward::serve(&mut Local::of(&*arena), ward::PATIENCE * crowding)?);
        }
        let campaign = Campaign {
            seed: self.seed,
            count: if self.time.is_some() { 1 << 62 } else { self.count },
            deadline: self.time.map(|time| start + time),
            findings: self.findings.into(),
            threads: self.threads.count(),
            stride: if rivals.are_built_in() { 8 } else { 1 },
        };
        let bar = terminal::progress(self.time.map_or(self.count, |time| time.as_millis() as u64));
        let tell = |news| match news {
            News::Ran(run) => {
                let done = self.time.map_or(run, |_| start.elapsed().as_millis() as u64);
                bar.set_position(done);
                bar.set_message(time_left(start.elapsed(), done, bar.length().unwrap_or(done)));
            }
            News::Shrinking(number) => {
                bar.finish_and_clear();
                terminal::note(&format!("program {number} shows a divergence; shrinking it"));
            }
        };
        let arguments = Vec::from_iter(std::env::args_os().skip(1));
        let fuzz = |campaign: &Campaign, arena: &dyn Arena| {
            let hire = || -> Box<dyn Referee> {
                if rivals.are_built_in() {
                    Box::new(Ward::of(arena, &arguments))
                } else {
                    Box::new(Local::of(arena))
                }
            };
            campaign.run(arena, &hire, &tell)
        };
        let mut report = fuzz(&campaign, &*arena)?;
        if rivals.rules.is_some() && report.findings.is_empty() && report.run > 0 {
            let again = Campaign { count: report.run.min(1000), deadline: None, ..campaign };
            let derived = fuzz(&again, &*language.arena(&rivals)?)?;
            if !derived.findings.is_empty() {
                terminal::note(&format!(
                    "no result differs in {}, but a derivation does",
                    plural(report.run, "program")
                ));
                report = derived;
            }
        }
        bar.finish_and_clear();

        report.findings.iter().try_for_each(|finding| self.save(finding, &*arena))?;
        terminal::verdict(summary(&report).trim_end())?;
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
    fn save(&self, finding: &Finding, arena: &dyn Arena) -> Result<(), Failure> {
        let Finding { number, case, divergence, files } = finding;
        let mut shown = files[0].text.lines().map(|line| format!("\n    {}", clipped(line)));
        let mut program: String = shown.by_ref().take(MOST_LINES).collect();
        program.extend(shown.next().map(|_| "\n    …"));
        let lines = plural(case.lines(), "line");
        let size = if divergence.shrinks { "shrunk to" } else { "it has" };
        terminal::verdict(&format!(
            "program {number}: the engines disagree\n{divergence}\n  {size} {lines}:{program}"
        ))?;

        // Another campaign's finding, or an edited one, is never overwritten.
        let taken = |folder: &PathBuf| files.iter().any(|file| file.would_replace(folder));
        let mut folders =
            [self.output.clone()].into_iter().chain((2..).map(|n| self.output.join(n.to_string())));
        let folder = folders.find(|folder| !taken(folder)).unwrap_or_default();
        for file in files {
            file.save(&folder)
                .map_err(|error| Failure::writing(&format!("`{}`", folder.display()), &error))?;
        }
        let path = folder.join(&files[0].name);
        // `diff` compares engines, and so sees no fault that they share.
        let again = match divergence.rival(&arena.engines()) {
            0 => format!(
                "  saved as {}\n  reproduce: simref fuzz{} --seed {} --count {}{}",
                path.display(),
                self.language.flag(),
                self.seed,
                number + 1,
                if self.rivals.are_usual() { "" } else { "  # with the same engines" }
            ),
            _ => reproduce(&path, self.rivals.flags(divergence)),
        };
        terminal::verdict(&format!("{again}\n"))
    }
}

/// A program that must stay large is shown only in part.
const MOST_LINES: usize = 60;

fn clipped(line: &str) -> String {
    line.char_indices().nth(400).map_or(line.to_owned(), |(at, _)| format!("{}…", &line[..at]))
}

fn summary(report: &Report) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    let mut line =
        |label: &str, value: &dyn std::fmt::Display| _ = writeln!(text, "{label:26}{value:>9}");
    line("programs", &report.run);
    line("  agreed", &report.agreed());
    line("    ran to the end", &report.finished);
    line("    stuck", &(report.agreed() - report.finished));
    for kind in &report.stuck_kinds {
        line(&format!("      {kind}"), report.stuck.get(*kind).unwrap_or(&0));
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
    for Reach { engine, noun, all, missed } in &report.reach {
        line(&format!("{noun} of {engine}"), &format!("{} of {all}", all - missed.len()));
        let list = || match *noun {
            "conditions" => {
                format!("not seen both to hold and to fail:\n  {}\n", missed.join("\n  "))
            }
            _ => format!("not reached on {engine}: {}\n", missed.join(" ")),
        };
        notes.extend((!missed.is_empty()).then(list));
    }
    text + &notes.concat()
}
