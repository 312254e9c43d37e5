//! `simref reduce`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};

use super::diff::reproduce;
use super::fuzz::hard_deadline;
use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::{ComparisonArgs, seconds};
use crate::cli::args::first_line::Flags;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::make_strict;
use crate::cli::io::campaign_report::described;
use crate::cli::io::destination::Destination;
use crate::cli::io::destination::write_folder;
use crate::cli::io::terminal;
use crate::language::{Failure, Program};
use crate::oracle::FindingsStore;
use crate::oracle::{
    Batch, BatchPrograms, Divergence, Executor, FindingEvent, FuzzTarget, LocalExecutor, Purpose,
    ShrinkStatus, Survey, Triage, Verdict,
};
use crate::source::{Case, NamedText, plural};

/// Shrink a program of your own, with its imports, for as long as engines disagree on it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Reduce {
    /// The program, which is not changed
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// Where the smallest program so far is kept; any other file that it needs goes beside it
    #[arg(short, long, value_name = "SMALL", value_hint = ValueHint::FilePath)]
    output: PathBuf,

    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rivals: ComparisonArgs,

    #[command(flatten)]
    flags: Flags,
}

const EXAMPLES: &str = "\
Example:
  simref reduce examples/commuters.model --against 'simref eval {file} --seed 9' -o small.model";

impl Reduce {
    pub fn run(&self) -> Result<(), Failure> {
        let (language, deadline) =
            (self.language.of(Some(&self.file)), self.time.map(|time| Instant::now() + time));
        let applicability = Applicability::to(language);
        self.rivals.check(&applicability)?;
        self.rivals.check_file(language, &self.file)?;
        self.flags.check(&applicability)?;
        let mut given = self.flags.for_program(language, &self.file)?;
        let program = language.load(given.case.clone())?;
        let (input, _) = given.standard_input(language, &*program, true)?;
        let mut case = self.gathered(&*program)?;
        case.options.input = input;
        // Otherwise shrinking could end at a phrase that the command is right to read differently.
        make_strict(&mut given.case.options);
        let purpose = Purpose::Reduce { strict: language.load(given.case).is_ok() };
        let arena = &*language
            .fuzz_target(&hard_deadline(self.rivals.chosen(language, purpose)?, deadline))?;
        // A smaller program may loop for ever.
        let steps =
            arena.survey(&case).and_then(|survey| survey.steps).unwrap_or(10 * Survey::STEPS);
        case.options.fuel.get_or_insert(10_u64.pow(steps.max(100).ilog10() + 1));

        let again = BatchPrograms::Given(vec![case.clone()], None);
        self.check_destinations(&arena.headed(&case, ""))?;
        let (lines, divergence) = (case.lines(), self.divergence(arena, again.clone())?);
        let shelf = RefCell::new(FindingsStore::new(write_folder));
        let put = |files: &[_]| shelf.borrow_mut().save(self.folder(), files);
        terminal::note(&format!(
            "shrinking {}, into `{}`",
            plural(lines, "line"),
            self.output.display()
        ));
        let tell = |news: FindingEvent| {
            if let FindingEvent::Kept(_, files) = news {
                // The last is tried again, and its failure is told.
                _ = put(files);
            }
        };
        let mut finding =
            Triage::new((arena, &mut LocalExecutor::of(arena)), deadline, true, &tell).examine(
                0,
                (case, divergence),
                again,
            )?;
        finding.files = finding.headed(arena).files().to_vec();
        terminal::verdict(&described(&self.file.to_string_lossy(), &finding))?;
        if finding.standing == ShrinkStatus::Flaky {
            let fix = "make the command deterministic";
            return Err(Failure::unable("a flaky divergence cannot be shrunk", fix));
        }
        put(&finding.files)?;
        let lang = self.language.lang.map(|lang| format!("--lang={}", lang.profile().key));
        let flags = self.rivals.flags(&finding.divergence).into_iter().chain(lang);
        terminal::verdict(&reproduce(&self.output, flags.collect()))
    }

    fn folder(&self) -> &Path {
        self.output.parent().unwrap_or(Path::new(""))
    }

    /// Makes sure, before any work is done, that the files of the result can be written.
    fn check_destinations(&self, case: &Case) -> Result<(), Failure> {
        for file in case.files() {
            let path = self.folder().join(&file.name);
            // Only the program's input can have a name that is taken, since its name is fixed.
            // It belongs to the program beside it, and is replaced only together with that.
            if path.exists() && !self.output.exists() {
                let cause = format!(
                    "`{}` exists, and the program's input would replace it",
                    path.display()
                );
                return Err(Failure::unable(
                    cause,
                    "move it away, or choose another name with `-o`",
                ));
            }
            Destination::open(Some(&path))?;
        }
        Ok(())
    }

    /// The program in memory, with names for its imports and tables that no file in the folder has.
    fn gathered(&self, program: &dyn Program) -> Result<Case, Failure> {
        let name = self.output.file_name().and_then(|name| name.to_str());
        let own = self.language.of(Some(&self.file)).profile();
        let fits = own.is_program(&self.output) || self.output.extension() == self.file.extension();
        let name = name.filter(|name| fits && *name != "-").ok_or_else(|| {
            let cause =
                format!("`{}` is no name for a program in {}", self.output.display(), own.name);
            Failure::unable(cause, format!("write `-o small.{}`", own.programs[0]))
        })?;
        let is_free = |file: &NamedText| self.folder().join(&file.name).symlink_metadata().is_err();
        let mut case = program.gather(name, "")?;
        for number in 2.. {
            if case.files()[1..].iter().all(is_free) {
                break;
            }
            case = program.gather(name, &number.to_string())?;
        }
        Ok(case)
    }

    fn divergence(
        &self,
        arena: &dyn FuzzTarget,
        programs: BatchPrograms,
    ) -> Result<Divergence, Failure> {
        let bout = Batch { programs, rival: None, hasty: false };
        let why = match LocalExecutor::of(arena).run_batch(&bout)?.verdicts.pop().flatten() {
            Some(Verdict::Diverged(divergence)) => return Ok(*divergence),
            Some(Verdict::Inconclusive(why)) => format!("the comparison is inconclusive: {why}"),
            Some(Verdict::Undefined(why)) => format!("the run is undefined: {why}"),
            _ => "the engines agree".to_owned(),
        };
        let cause = format!("there is nothing to shrink in `{}`, since {why}", self.file.display());
        Err(Failure::unable(cause, "give the flags with which `simref diff` shows the divergence"))
    }
}
