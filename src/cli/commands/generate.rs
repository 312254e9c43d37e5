//! `simref generate` writes generated programs and their expected output as a standalone test
//! suite.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::Omissions;
use crate::cli::args::engines::RulesFileArg;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{JudgementArg, ReadingArg};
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
    /// Write this many programs
    #[arg(long, value_name = "N", default_value_t = 100)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    count: u64,

    /// Derive all the programs from this seed
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rules_file: RulesFileArg,

    #[command(flatten)]
    judgement: JudgementArg,

    #[command(flatten)]
    omissions: Omissions,

    #[command(flatten)]
    reading_arg: ReadingArg,

    /// Write the suite into this folder
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: PathBuf,
}

const EXAMPLES: &str = "\
Examples:
  simref generate --count 500 --seed 1 -o suite
  simref generate --omit draws,big-ints -o plain-suite
  simref generate --lang triangle -o triangle-suite";

/// The description of the suite's layout, which is copied into each suite.
const README: &str = include_str!("suite.md");

/// The header of `index.csv`.
const COLUMNS: [&str; 9] =
    ["program", "iterations", "seed", "fuel", "input", "stdin", "stdout", "status", "stuck"];

/// What the index says about one program of the suite.
struct IndexEntry {
    /// The program's line of `index.csv`, in the order of [`COLUMNS`].
    cells: [String; COLUMNS.len()],
    is_stuck: bool,
}

impl Generate {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(None);
        self.reading_arg.check(&Applicability::to(language))?;
        self.judgement.check(&Applicability::to(language))?;
        if self.rules_file.load(language)?.is_some() {
            let fix = "leave `--rules` out; here it is only for a file that has its own grammar";
            return Err(Failure::cannot_proceed("the results of a suite are the reference's", fix));
        }
        let target = language.fuzz_target(&EngineConfig {
            judgement: self.judgement.judgement.clone(),
            omit: self.omissions.omit.clone(),
            is_amended: self.reading_arg.is_amended(),
            ..EngineConfig::default()
        })?;
        // The index is written last, so a suite that has one is complete.
        if self.output.join("index.csv").exists() {
            let cause = format!("`{}` holds a suite already", self.output.display());
            return Err(Failure::cannot_proceed(cause, "remove it, or name another folder"));
        }
        let mut written = NewFiles::in_folder(&self.output);
        let entries = self.write_cases(&*target, &mut written)?;
        written.add(&NamedText { name: "README.md".to_owned(), text: README.to_owned() })?;
        written.add(&NamedText { name: "index.csv".to_owned(), text: index_csv(&entries) })?;
        written.keep();
        let programs = plural(self.count, "program");
        let stuck = entries.iter().filter(|entry| entry.is_stuck).count();
        terminal::note(&format!("wrote {programs} ({stuck} stuck) to `{}`", self.output.display()));
        Ok(())
    }

    /// Generates programs until `--count` of them have been written.
    fn write_cases(
        &self,
        target: &dyn FuzzTarget,
        written: &mut NewFiles,
    ) -> Result<Vec<IndexEntry>, Failure> {
        let bar = terminal::progress_bar(self.count);
        let digits = self.count.to_string().len();
        let mut entries = Vec::new();
        let mut number = 0;
        while (entries.len() as u64) < self.count {
            let name = format!("case-{:0digits$}", entries.len() + 1);
            if let Some(entry) = self.write_case(target, number, &name, written)? {
                entries.push(entry);
                bar.inc(1);
            }
            number += 1;
        }
        bar.finish_and_clear();
        Ok(entries)
    }

    /// Generates one program, runs it on the reference, and writes its files and expected output.
    /// It returns `None`, and writes nothing, if the language leaves the result undefined.
    fn write_case(
        &self,
        target: &dyn FuzzTarget,
        number: u64,
        name: &str,
        written: &mut NewFiles,
    ) -> Result<Option<IndexEntry>, Failure> {
        let heading = format!("Program {number} of seed {}.", self.seed);
        let case = target.with_header(&target.generate(self.seed, number, name), &heading);
        let programs = BatchPrograms::Given(vec![case.clone()], None);
        let reference_alone = Batch { programs, only_engine: Some(0), is_shrink_attempt: false };
        let mut results = LocalExecutor::new(target).run_batch(&reference_alone)?;
        let stuck = match results.verdicts.pop().flatten() {
            Some(Verdict::Agreed(stuck)) => stuck,
            Some(Verdict::Undefined(_)) => return Ok(None),
            Some(Verdict::Inconclusive(why)) => {
                let cause = format!("program {number} has no result: {why}");
                return Err(Failure::cannot_proceed(cause, "raise the limit on memory"));
            }
            Some(
                Verdict::Diverged(_)
                | Verdict::FrequenciesAgree(_)
                | Verdict::Rejected
                | Verdict::CutShort,
            )
            | None => {
                let cause = format!("simref has a fault, which program {number} shows");
                return Err(Failure::cannot_proceed(cause, "please report it, with the seed"));
            }
        };
        let files = case.files();
        let expected = target.expected_output(&case);
        for file in files.iter().chain([&expected]) {
            written.add(file)?;
        }
        let options = &case.options;
        let is_stuck = stuck.is_some();
        let cell = |number: Option<u64>| number.map(|n| n.to_string()).unwrap_or_default();
        let stdin = files.iter().find(|file| file.name.ends_with(".in"));
        let cells = [
            files[0].name.clone(),
            cell(options.iterations),
            cell(options.seed),
            cell(options.fuel),
            options.arguments.clone().unwrap_or_default(),
            stdin.map(|file| file.name.clone()).unwrap_or_default(),
            expected.name,
            if is_stuck { "3" } else { "0" }.to_owned(),
            stuck.unwrap_or_default(),
        ];
        Ok(Some(IndexEntry { cells, is_stuck }))
    }
}

fn index_csv(entries: &[IndexEntry]) -> String {
    let mut table = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    _ = table.write_record(COLUMNS);
    for entry in entries {
        _ = table.write_record(&entry.cells);
    }
    String::from_utf8_lossy(&table.into_inner().unwrap_or_default()).into_owned()
}
