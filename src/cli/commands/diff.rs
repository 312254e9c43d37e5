//! `simref diff` runs given programs on several engines, and reports where they first diverge.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::ComparisonArgs;
use crate::cli::args::first_line::{CaseFlags, ProgramToCompare};
use crate::cli::args::language::LanguageArg;
use crate::cli::io::campaign_report::{FLAKY, reproduce_line};
use crate::cli::io::junit::{JunitArg, JunitReport};
use crate::cli::io::search::programs;
use crate::cli::io::terminal;
use crate::language::{Failure, InputKind, Program};
use crate::languages::LanguageRef;
use crate::oracle::{
    Batch, BatchPrograms, EngineConfig, Executor, LocalExecutor, Purpose, Verdict,
};
use crate::source::{Case, EngineName, plural};

/// Run programs on several engines, and report the first thing that they disagree on
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// Compare these programs, and those found in these folders
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    comparison: ComparisonArgs,

    #[command(flatten)]
    flags: CaseFlags,

    #[command(flatten)]
    junit: JunitArg,
}

const EXAMPLES: &str = "\
A first line such as `// args: -n 3 --seed 7` gives a program its own defaults.

Examples:
  simref diff examples/epidemic.model examples/commuters.model -n 50
  simref diff examples/commuters.model --against 'simref eval {file} -n {iterations} --seed {seed}'";

/// A program that the command line names, or that was found in a folder.
struct ProgramFile {
    path: PathBuf,
    language: LanguageRef,
    /// Whether the command line names the file itself, and not its folder.
    is_named: bool,
}

/// The verdict on one program, with what is needed to reproduce it.
struct Comparison {
    verdict: Verdict,
    /// Whether the verdict is a divergence that did not recur on a second run.
    is_flaky: bool,
    /// The flags that run the program in the same way again, apart from the choice of engines.
    flags: Vec<String>,
    /// Whether the program's input was piped in.
    is_piped: bool,
}

/// The number of programs with each result.
#[derive(Default)]
struct Tally {
    agreed: usize,
    /// How many of the agreed programs are stuck.
    stuck: usize,
    /// How many of the agreed programs both checkers reject.
    rejected: usize,
    undefined: usize,
    inconclusive: usize,
    diverged: usize,
    /// The files in a folder that the checker rejects. They are not errors, since a folder may hold
    /// libraries, or tests of diagnostics.
    skipped: usize,
    /// The programs in a folder whose language does not have two of the engines.
    unmatched: usize,
    /// The highest exit status among the programs that could not be loaded.
    status: u8,
}

impl Diff {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.comparison.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        self.junit.report_on("diff", |junit| self.compare_all(junit))
    }

    fn compare_all(&self, junit: &mut JunitReport) -> Result<(), Failure> {
        let files = self.find_programs()?;
        self.check(&files)?;
        let config = self.engine_config(&files)?;
        let mut tally = Tally::default();
        for file in &files {
            let path = &file.path;
            match self.compare(&config, file) {
                Ok(Some(comparison)) => {
                    junit.add_verdict(&path.to_string_lossy(), &comparison.verdict);
                    tally.add(&comparison.verdict);
                    self.print(path, comparison)?;
                }
                Ok(None) if file.is_named => {
                    let cause = format!("`{}` has only one engine to run on", path.display());
                    return Err(Failure::cannot_proceed(
                        cause,
                        "compare it with your own, by `--against`",
                    ));
                }
                Ok(None) => tally.unmatched += 1,
                Err(Failure::Rejected(_)) if !file.is_named => tally.skipped += 1,
                Err(failure @ (Failure::Rejected(_) | Failure::AlreadyReported(_))) => {
                    terminal::print_failure(&failure);
                    junit.add_not_compared(&path.to_string_lossy(), &failure);
                    tally.status = tally.status.max(failure.exit_status());
                }
                Err(failure) => return Err(failure),
            }
        }
        terminal::print_result(&tally.summary())?;
        // One who names just two programs may think that they are compared with each other.
        if matches!(&files[..], [first, second] if first.is_named && second.is_named) {
            terminal::print_result(
                "each program was run on several engines, and only those were compared; `simref equiv` compares two programs",
            )?;
        }
        tally.outcome()
    }

    fn find_programs(&self) -> Result<Vec<ProgramFile>, Failure> {
        let mut files = Vec::new();
        for given in &self.paths {
            for path in programs(given, self.language)? {
                let language = self.language.of(Some(&path));
                let is_named = path == *given;
                files.push(ProgramFile { path, language, is_named });
            }
        }
        Ok(files)
    }

    /// Refuses the flags that do not apply to the programs.
    fn check(&self, files: &[ProgramFile]) -> Result<(), Failure> {
        let languages = files.iter().map(|file| file.language);
        let applicability = Applicability::to_any(languages, self.language.of(None));
        self.comparison.check(&applicability)?;
        self.flags.check(&applicability)?;
        for file in files {
            self.comparison.check_file(file.language, &file.path)?;
        }
        Ok(())
    }

    /// Builds the one engine configuration that is used for all the programs.
    fn engine_config(&self, files: &[ProgramFile]) -> Result<EngineConfig, Failure> {
        let language = files.first().map_or(self.language.of(None), |first| first.language);
        let mut config = self.comparison.engine_config(language, Purpose::Diff)?;
        if let Some(sampling) = &mut config.sampling {
            sampling.programs = files.len() as u64;
        }
        let is_mixed =
            files.iter().any(|file| file.language.profile().key != language.profile().key);
        if is_mixed && (config.command.is_some() || config.rules.is_some()) {
            return Err(Failure::cannot_proceed(
                "the programs are in several languages, and `--against` or `--rules` is for one",
                "choose one with `--lang`",
            ));
        }
        Ok(config)
    }

    /// Compares the engines on one program. It returns `None` if there are not two engines to compare.
    fn compare(
        &self,
        config: &EngineConfig,
        file: &ProgramFile,
    ) -> Result<Option<Comparison>, Failure> {
        let language = file.language;
        let given = self.flags.for_program(language, &file.path)?;
        let program = match language.load(given.case.clone()) {
            Ok(program) => program,
            Err(failure @ Failure::Rejected(_)) => {
                return self.compare_rejected(config, language, &given.case, failure);
            }
            // One file that cannot be loaded must not keep the others from being compared.
            Err(failure) => {
                terminal::print_failure(&failure);
                return Err(Failure::AlreadyReported(failure.exit_status()));
            }
        };
        let input = given.standard_input(language, &*program, file.is_named)?;
        let flags = self.flags_to_rerun(language, &*program, &given);
        Comparison::confirmed(
            || program.compare(config, input.bytes.clone()),
            flags,
            input.is_piped,
        )
    }

    /// Compares the checkers on a program that simref's has rejected. Without `--rejections` that is
    /// the `failure`, unless the type rules disagree with the checker about the program.
    fn compare_rejected(
        &self,
        config: &EngineConfig,
        language: LanguageRef,
        case: &Case,
        failure: Failure,
    ) -> Result<Option<Comparison>, Failure> {
        let compares_type_rules = language.type_system().is_some()
            && config.engines.contains(&EngineName::Rules)
            && config.command.is_none();
        if !config.tests_rejections && !compares_type_rules {
            return Err(failure);
        }
        let mut flags = case.options.flags();
        flags.extend(self.language.flag_as_given());
        let comparison =
            Comparison::confirmed(|| compare_rejection(language, config, case), flags, false)?;
        let has_diverged =
            matches!(comparison, Some(Comparison { verdict: Verdict::Diverged(_), .. }));
        if config.tests_rejections || has_diverged { Ok(comparison) } else { Err(failure) }
    }

    /// Returns the flags with which `simref diff` runs a program in the same way again.
    fn flags_to_rerun(
        &self,
        language: LanguageRef,
        program: &dyn Program,
        given: &ProgramToCompare,
    ) -> Vec<String> {
        let mut options = program.options().clone();
        // The `--set` and `--create` on the program's first line will apply again by themselves, so
        // only those from the command line are repeated.
        if language.capabilities().simulation.is_present() {
            let from_command_line = self.flags.run.overrides.options();
            options.set = from_command_line.set;
            options.own = from_command_line.own;
        }
        let mut flags = options.flags();
        if let Some(file) = &given.input.input
            && language.profile().input == InputKind::Stream
        {
            flags.extend(["--input".to_owned(), file.clone()]);
        }
        flags.extend(self.language.flag_as_given());
        flags
    }

    /// Prints the verdict on one program, unless it is plain agreement.
    fn print(&self, path: &Path, comparison: Comparison) -> Result<(), Failure> {
        let Comparison { verdict, is_flaky, flags, is_piped } = comparison;
        let text = match verdict {
            Verdict::Agreed(_) | Verdict::Rejected => return Ok(()),
            Verdict::FrequenciesAgree(fairness) => {
                format!("no bias is found\n{}\n", fairness.report)
            }
            Verdict::Undefined(reason) => format!("undefined: {reason}"),
            Verdict::CutShort => format!("inconclusive: {}", Verdict::CUT_SHORT),
            Verdict::Inconclusive(reason) => format!("inconclusive: {reason}"),
            Verdict::Diverged(divergence) => {
                let flags = [self.comparison.flags_to_reproduce(&divergence), flags].concat();
                format!(
                    "the engines disagree\n{divergence}\n{}{}{}\n",
                    if is_flaky { FLAKY } else { "" },
                    reproduce_line(path, &flags),
                    if is_piped { "  # with the same input piped in" } else { "" }
                )
            }
        };
        terminal::print_result(&format!("{}: {text}", path.display()))
    }
}

impl Comparison {
    /// Runs a comparison, and repeats it if it diverges, to see whether the divergence is flaky. A hang
    /// is not repeated, because it has been tried twice already. It returns `None` if `run` does.
    fn confirmed(
        run: impl Fn() -> Result<Option<Verdict>, Failure>,
        flags: Vec<String>,
        is_piped: bool,
    ) -> Result<Option<Self>, Failure> {
        let Some(verdict) = run()? else { return Ok(None) };
        let needs_repeat =
            matches!(&verdict, Verdict::Diverged(divergence) if !divergence.is_hang());
        let is_flaky = needs_repeat && !matches!(run()?, Some(Verdict::Diverged(_)));
        Ok(Some(Self { verdict, is_flaky, flags, is_piped }))
    }
}

/// Tests whether the external command and the type rules reject a program that simref's checker has rejected.
fn compare_rejection(
    language: LanguageRef,
    config: &EngineConfig,
    case: &Case,
) -> Result<Option<Verdict>, Failure> {
    let batch = Batch {
        programs: BatchPrograms::Invalid(vec![case.clone()]),
        only_engine: None,
        is_shrink_attempt: false,
    };
    let target = language.fuzz_target(config)?;
    let mut results = LocalExecutor::new(&*target).run_batch(&batch)?;
    Ok(results.verdicts.pop().flatten())
}

impl Tally {
    fn add(&mut self, verdict: &Verdict) {
        match verdict {
            Verdict::Agreed(None) | Verdict::FrequenciesAgree(_) => self.agreed += 1,
            Verdict::Agreed(Some(_)) => {
                self.agreed += 1;
                self.stuck += 1;
            }
            Verdict::Rejected => {
                self.agreed += 1;
                self.rejected += 1;
            }
            Verdict::Undefined(_) => self.undefined += 1,
            Verdict::Inconclusive(_) | Verdict::CutShort => self.inconclusive += 1,
            Verdict::Diverged(_) => self.diverged += 1,
        }
    }

    fn summary(&self) -> String {
        let Self { agreed, stuck, rejected, undefined, inconclusive, diverged, .. } = *self;
        let compared = plural(agreed + undefined + inconclusive + diverged, "program");
        let rejected = if rejected > 0 { format!(", {rejected} rejected") } else { String::new() };
        let mut summary = format!(
            "{compared}: {agreed} agreed ({stuck} stuck{rejected}), {inconclusive} inconclusive, \
             {diverged} diverged"
        );
        if undefined > 0 {
            summary += &format!(", {undefined} undefined");
        }
        if self.unmatched > 0 {
            summary +=
                &format!("; skipped {} with no second engine", plural(self.unmatched, "file"));
        }
        if self.skipped > 0 {
            summary +=
                &format!("; skipped {} that the checker rejects", plural(self.skipped, "file"));
        }
        summary
    }

    /// Decides the exit status. A divergence counts for more than a program that could not be loaded.
    fn outcome(&self) -> Result<(), Failure> {
        if self.diverged > 0 {
            Err(Failure::Disagreement)
        } else if self.status > 0 {
            Err(Failure::AlreadyReported(self.status))
        } else if self.agreed + self.undefined == 0 {
            Err(nothing_compared())
        } else {
            Ok(())
        }
    }
}

/// Returns the failure of a run that compared no program. A test that has tested nothing must not pass.
pub fn nothing_compared() -> Failure {
    Failure::cannot_proceed(
        "no program was compared to its end",
        "name programs that run, or allow more time",
    )
}
