//! `simref generate`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::Omissions;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::Manner;
use crate::cli::io::new_files::NewFiles;
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::oracle::{
    Batch, BatchPrograms, EngineConfig, Executor, FuzzTarget, LocalExecutor, Verdict,
};
use crate::source::{NamedText, plural};

/// Write generated programs with the reference's results, as a test suite that needs no simref
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    /// How many programs to write
    #[arg(long, value_name = "N", default_value_t = 100)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    count: u64,

    /// The number that all the programs follow from
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    omissions: Omissions,

    #[command(flatten)]
    manner: Manner,

    /// The folder for the suite
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: PathBuf,
}

const EXAMPLES: &str = "\
Examples:
  simref generate --count 500 --seed 1 -o suite
  simref generate --omit draws,big-ints -o plain-suite
  simref generate --lang triangle -o triangle-suite";

const README: &str = include_str!("suite.md");

const COLUMNS: [&str; 9] =
    ["program", "iterations", "seed", "fuel", "input", "stdin", "stdout", "status", "stuck"];

impl Generate {
    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(None);
        self.manner.check(&Applicability::to(language))?;
        let (omit, is_amended) = (self.omissions.omit.clone(), self.manner.is_amended());
        let arena =
            language.fuzz_target(&EngineConfig { omit, is_amended, ..EngineConfig::default() })?;
        // The index comes last, so a suite that has one is whole.
        if self.output.join("index.csv").exists() {
            let cause = format!("`{}` holds a suite already", self.output.display());
            return Err(Failure::unable(cause, "remove it, or name another folder"));
        }
        let (bar, mut index) = (terminal::progress(self.count), vec![COLUMNS.map(str::to_owned)]);
        let (mut number, mut stuck) = (0, 0);
        let mut written = NewFiles::in_folder(&self.output);
        while index.len() as u64 <= self.count {
            let name = format!("case-{:01$}", index.len(), self.count.to_string().len());
            if let Some(line) = self.write_case(&*arena, number, &name, &mut written)? {
                stuck += usize::from(!line[COLUMNS.len() - 1].is_empty());
                index.push(line);
                bar.inc(1);
            }
            number += 1;
        }
        bar.finish_and_clear();
        let mut table = csv::Writer::from_writer(Vec::new());
        // Writing to memory cannot fail.
        index.iter().for_each(|line| _ = table.write_record(line));
        let text = String::from_utf8_lossy(&table.into_inner().unwrap_or_default()).into_owned();
        written.add(&NamedText { name: "README.md".to_owned(), text: README.to_owned() })?;
        written.add(&NamedText { name: "index.csv".to_owned(), text })?;
        written.keep();
        let (programs, folder) = (plural(self.count, "program"), self.output.display());
        terminal::note(&format!("wrote {programs} ({stuck} stuck) to `{folder}`"));
        Ok(())
    }

    /// Gives its line of the index; or `None` if the language leaves its result open.
    fn write_case(
        &self,
        arena: &dyn FuzzTarget,
        number: u64,
        name: &str,
        written: &mut NewFiles,
    ) -> Result<Option<[String; COLUMNS.len()]>, Failure> {
        let intent = format!("Program {number} of seed {}.", self.seed);
        let case = arena.headed(&arena.generate(self.seed, number, name), &intent);
        let programs = BatchPrograms::Given(vec![case.clone()], None);
        let mut ruling = LocalExecutor::of(arena).run_batch(&Batch {
            programs,
            rival: Some(0),
            hasty: false,
        })?;
        let stuck = match ruling.verdicts.pop().flatten() {
            Some(Verdict::Agreed(stuck)) => stuck,
            Some(Verdict::Undefined(_)) => return Ok(None),
            Some(Verdict::Inconclusive(why)) => {
                let cause = format!("program {number} has no result: {why}");
                return Err(Failure::unable(cause, "raise the limit on memory"));
            }
            Some(Verdict::Diverged(_) | Verdict::Fair(_) | Verdict::Rejected) | None => {
                let cause = format!("simref has a fault, which program {number} shows");
                return Err(Failure::unable(cause, "please report it, with the seed"));
            }
        };
        let (files, expected, options) = (case.files(), arena.expected(&case), &case.options);
        files.iter().chain([&expected]).try_for_each(|file| written.add(file))?;
        let spelt = |n: Option<u64>| n.map(|n| n.to_string()).unwrap_or_default();
        let stdin = files.iter().find(|file| file.name.ends_with(".in"));
        Ok(Some([
            files[0].name.clone(),
            spelt(options.iterations),
            spelt(options.seed),
            spelt(options.fuel),
            options.arguments.clone().unwrap_or_default(),
            stdin.map(|file| file.name.clone()).unwrap_or_default(),
            expected.name,
            if stuck.is_some() { "3" } else { "0" }.to_owned(),
            stuck.unwrap_or_default(),
        ]))
    }
}
