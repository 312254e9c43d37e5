//! `simref reduce` shrinks a user's program while the engines still disagree on it.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::{ComparisonArgs, seconds, set_command_deadline};
use crate::cli::args::first_line::CaseFlags;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::make_strict;
use crate::cli::io::campaign_report::{describe_finding, reproduce_line};
use crate::cli::io::destination::{Destination, write_folder};
use crate::cli::io::terminal;
use crate::language::{Failure, Program};
use crate::oracle::{
    Batch, BatchPrograms, Divergence, Executor, FeatureSurvey, FindingEvent, FindingsStore,
    FuzzTarget, LocalExecutor, Purpose, ShrinkStatus, Triage, Verdict,
};
use crate::source::{Case, NamedText, plural};

/// Shrink a program of your own, with its imports, for as long as engines disagree on it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Reduce {
    /// Shrink this program; the file itself is not changed
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// Keep the smallest program so far in this file; any other file that it needs goes beside it
    #[arg(short, long, value_name = "SMALL", value_hint = ValueHint::FilePath)]
    output: PathBuf,

    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    comparison: ComparisonArgs,

    #[command(flatten)]
    flags: CaseFlags,
}

const EXAMPLES: &str = "\
Example:
  simref reduce examples/commuters.model --against 'simref eval {file} --seed 9' -o small.model";

impl Reduce {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.comparison.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(Some(&self.file));
        let deadline = self.time.map(|time| Instant::now() + time);
        let applicability = Applicability::to(language);
        self.comparison.check(&applicability)?;
        self.comparison.check_file(language, &self.file)?;
        self.flags.check(&applicability)?;
        let mut given = self.flags.for_program(language, &self.file)?;
        let program = language.load(given.case.clone())?;
        let input = given.standard_input(language, &*program, true)?;
        let mut case = self.gather(&*program)?;
        case.options.input = input.bytes;
        // A program that passes `--strict` must still pass it as it shrinks. Otherwise shrinking could
        // end at a phrase that the command is right to read differently.
        make_strict(&mut given.case.options);
        let purpose = Purpose::Reduce { strict: language.load(given.case).is_ok() };
        let mut config = self.comparison.engine_config(language, purpose)?;
        config.judgement.clone_from(&case.options.judgement);
        set_command_deadline(&mut config, deadline);
        let target = &*language.fuzz_target(&config)?;
        limit_fuel(target, &mut case);
        self.check_destinations(&target.with_header(&case, ""))?;
        self.shrink(target, case, deadline)
    }

    /// Shrinks the program, saving each smaller version, and then reports the result.
    fn shrink(
        &self,
        target: &dyn FuzzTarget,
        case: Case,
        deadline: Option<Instant>,
    ) -> Result<(), Failure> {
        let original = BatchPrograms::Given(vec![case.clone()], None);
        let divergence = self.divergence(target, original.clone())?;
        terminal::note(&format!(
            "shrinking {}, into `{}`",
            plural(case.line_count(), "line"),
            self.output.display()
        ));
        let store = RefCell::new(FindingsStore::new(write_folder));
        let save = |files: &[_]| store.borrow_mut().save(self.folder(), files);
        let on_event = |event: FindingEvent| {
            if let FindingEvent::Kept(_, files) = event {
                // A failure is ignored here. The final version is saved again below, which reports it.
                _ = save(files);
            }
        };
        let mut finding =
            Triage::new((target, &mut LocalExecutor::new(target)), deadline, true, &on_event)
                .make_finding(0, (case, divergence), original)?;
        finding.files = finding.case_with_header(target).files().to_vec();
        terminal::print_result(&describe_finding(&self.file.to_string_lossy(), &finding))?;
        if finding.status == ShrinkStatus::Flaky {
            let fix = "make the command deterministic";
            return Err(Failure::cannot_proceed("a flaky divergence cannot be shrunk", fix));
        }
        save(&finding.files)?;
        let mut flags = self.comparison.flags_to_reproduce(&finding.divergence);
        flags.extend(self.language.flag_as_given());
        terminal::print_result(&reproduce_line(&self.output, &flags))
    }

    /// Returns the folder that the result is written to.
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
                return Err(Failure::cannot_proceed(
                    cause,
                    "move it away, or choose another name with `-o`",
                ));
            }
            Destination::open(Some(&path))?;
        }
        Ok(())
    }

    /// Copies the program into memory, and gives its imports and tables names that no file in the
    /// output folder has.
    fn gather(&self, program: &dyn Program) -> Result<Case, Failure> {
        let name = self.output.file_name().and_then(|name| name.to_str());
        let profile = self.language.of(Some(&self.file)).profile();
        let has_right_extension =
            profile.is_program(&self.output) || self.output.extension() == self.file.extension();
        let name = name.filter(|name| has_right_extension && *name != "-").ok_or_else(|| {
            let cause = format!(
                "`{}` is not a valid file name for a program in {}",
                self.output.display(),
                profile.name
            );
            Failure::cannot_proceed(
                cause,
                format!("write `-o small.{}`", profile.program_extensions[0]),
            )
        })?;
        let is_free = |file: &NamedText| self.folder().join(&file.name).symlink_metadata().is_err();
        let mut case = program.to_self_contained_case(name, "")?;
        for number in 2.. {
            if case.files()[1..].iter().all(is_free) {
                break;
            }
            case = program.to_self_contained_case(name, &number.to_string())?;
        }
        Ok(case)
    }

    /// Compares the engines on the original program. It fails if they do not diverge.
    fn divergence(
        &self,
        target: &dyn FuzzTarget,
        programs: BatchPrograms,
    ) -> Result<Divergence, Failure> {
        let batch = Batch { programs, only_engine: None, is_shrink_attempt: false };
        let reason = match LocalExecutor::new(target).run_batch(&batch)?.verdicts.pop().flatten() {
            Some(Verdict::Diverged(divergence)) => return Ok(*divergence),
            Some(Verdict::CutShort) => Verdict::CUT_SHORT.to_owned(),
            Some(Verdict::Inconclusive(reason)) => {
                format!("the comparison is inconclusive: {reason}")
            }
            Some(Verdict::Undefined(reason)) => format!("the run is undefined: {reason}"),
            _ => "the engines agree".to_owned(),
        };
        let cause =
            format!("there is nothing to shrink in `{}`, since {reason}", self.file.display());
        Err(Failure::cannot_proceed(
            cause,
            "give the flags with which `simref diff` shows the divergence",
        ))
    }
}

/// Gives the program a limit on fuel if it has none, because a smaller version may loop for ever. The
/// limit is the next power of ten above the number of steps that the original takes.
fn limit_fuel(target: &dyn FuzzTarget, case: &mut Case) {
    let steps = target
        .survey_features(case)
        .and_then(|survey| survey.steps)
        .unwrap_or(10 * FeatureSurvey::MAX_STEPS);
    case.options.fuel.get_or_insert(10_u64.pow(steps.max(100).ilog10() + 1));
}
