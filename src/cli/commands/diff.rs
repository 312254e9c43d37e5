//! `simref diff`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::comparison::ComparisonArgs;
use crate::cli::args::first_line::Flags;
use crate::cli::args::language::LanguageArg;
use crate::cli::io::junit::{Junit, JunitFile};
use crate::cli::io::search::programs;
use crate::cli::io::terminal;
use crate::language::{Failure, InputKind};
use crate::languages::Lang;
use crate::oracle::{self, Batch, BatchPrograms, Executor, LocalExecutor, Purpose, Verdict};
use crate::source::{Case, command_line, plural};

/// Run programs on several engines, and report the first thing that they disagree on
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// Programs, or folders to search for them
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rivals: ComparisonArgs,

    #[command(flatten)]
    flags: Flags,

    #[command(flatten)]
    junit: JunitFile,
}

const EXAMPLES: &str = "\
A first line such as `// args: -n 3 --seed 7` gives a program its own defaults.

Examples:
  simref diff examples/epidemic.model examples/commuters.model -n 50
  simref diff examples/commuters.model --against 'simref eval {file} -n {iterations} --seed {seed}'";

#[derive(Default)]
struct Tally {
    agreed: usize,
    stuck: usize,
    rejected: usize,
    undefined: usize,
    inconclusive: usize,
    diverged: usize,
    /// In a folder, a library or a test of a diagnostic is no cause for alarm.
    skipped: usize,
    /// Programs in a folder whose language lacks the engines.
    unmatched: usize,
    status: u8,
}

/// A verdict, and how to get it again; or `None` if there are not two engines.
type Judged = Result<Option<(Verdict, Again)>, Failure>;

struct Again {
    flags: Vec<String>,
    piped: bool,
    /// It has been tried, and the divergence has not recurred.
    is_flaky: bool,
}

impl Diff {
    pub fn run(&self) -> Result<(), Failure> {
        self.junit.report_on("diff", |junit| self.compare(junit))
    }

    fn compare(&self, junit: &mut Junit) -> Result<(), Failure> {
        let mut all = Vec::new();
        for given in &self.paths {
            let found = programs(given, self.language)?.into_iter();
            all.extend(found.map(|path| (self.language.of(Some(&path)), path == *given, path)));
        }
        let languages = all.iter().map(|(language, ..)| *language);
        let applicability = Applicability::to_any(languages, self.language.of(None));
        self.rivals.check(&applicability)?;
        self.flags.check(&applicability)?;
        for (language, _, path) in &all {
            self.rivals.check_file(*language, path)?;
        }
        let mixed = all.array_windows().any(|[a, b]| a.0.profile().key != b.0.profile().key);
        let mut rivals = self
            .rivals
            .chosen(all.first().map_or(self.language.of(None), |first| first.0), Purpose::Diff)?;
        rivals.own_draws.iter_mut().for_each(|sampling| sampling.programs = all.len() as u64);
        if mixed && (rivals.command.is_some() || rivals.rules.is_some()) {
            return Err(Failure::unable(
                "the programs are in several languages, and `--against` or `--rules` is for one",
                "choose one with `--lang`",
            ));
        }
        let mut tally = Tally::default();
        for (language, named, path) in all {
            match self.judge(&rivals, language, &path, named) {
                Ok(Some((verdict, again))) => {
                    junit.verdict(&path.to_string_lossy(), &verdict);
                    self.record(&path, again, verdict, &mut tally)?;
                }
                Ok(None) if named => {
                    let cause = format!("`{}` has only one engine to run on", path.display());
                    return Err(Failure::unable(cause, "compare it with your own, by `--against`"));
                }
                Ok(None) => tally.unmatched += 1,
                Err(Failure::Rejected(_)) if !named => tally.skipped += 1,
                Err(failure @ (Failure::Rejected(_) | Failure::AlreadyReported(_))) => {
                    terminal::report(&failure);
                    junit.error(&path.to_string_lossy(), &failure);
                    tally.status = tally.status.max(failure.status());
                }
                Err(failure) => return Err(failure),
            }
        }
        tally.conclude()
    }

    fn judge(
        &self,
        rivals: &oracle::EngineConfig,
        language: Lang,
        path: &Path,
        named: bool,
    ) -> Judged {
        let given = self.flags.for_program(language, path)?;
        let lang =
            Vec::from_iter(self.language.lang.map(|lang| format!("--lang={}", lang.profile().key)));
        let program = match language.load(given.case.clone()) {
            Err(Failure::Rejected(_)) if rivals.rejections => {
                let flags = [given.case.options.flags(), lang].concat();
                let judged = twice(|| rejection(language, rivals, &given.case))?;
                return Ok(judged.map(|(verdict, is_flaky)| {
                    (verdict, Again { flags, piped: false, is_flaky })
                }));
            }
            loaded => loaded.map_err(not_loaded)?,
        };
        let (bytes, piped) = given.standard_input(language, &*program, named)?;
        // The program's own `--set` and `--create` will apply again by themselves.
        let mut again = program.options().clone();
        if language.capabilities().simulation.is_present() {
            let given = self.flags.run.scenario.options();
            (again.set, again.own) = (given.set, given.own);
        }
        let mut flags = again.flags();
        let file =
            given.input.input.iter().filter(|_| language.profile().input == InputKind::Stream);
        flags.extend(file.flat_map(|file| ["--input".to_owned(), file.clone()]));
        flags.extend(lang);
        let judged = twice(|| program.compare(rivals, bytes.clone()))?;
        Ok(judged.map(|(verdict, is_flaky)| (verdict, Again { flags, piped, is_flaky })))
    }

    fn record(
        &self,
        path: &Path,
        Again { flags, piped, is_flaky }: Again,
        verdict: Verdict,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        match verdict {
            Verdict::Agreed(stuck) => {
                tally.agreed += 1;
                tally.stuck += usize::from(stuck.is_some());
                Ok(())
            }
            Verdict::Fair(fairness) => {
                tally.agreed += 1;
                terminal::verdict(&format!(
                    "{}: no bias is found\n{}\n",
                    path.display(),
                    fairness.report
                ))
            }
            Verdict::Rejected => {
                tally.agreed += 1;
                tally.rejected += 1;
                Ok(())
            }
            Verdict::Undefined(why) => {
                tally.undefined += 1;
                terminal::verdict(&format!("{}: undefined: {why}", path.display()))
            }
            Verdict::Inconclusive(why) => {
                tally.inconclusive += 1;
                terminal::verdict(&format!("{}: inconclusive: {why}", path.display()))
            }
            Verdict::Diverged(divergence) => {
                tally.diverged += 1;
                let flags = [self.rivals.flags(&divergence), flags].concat();
                terminal::verdict(&format!(
                    "{}: the engines disagree\n{divergence}\n{}{}{}\n",
                    path.display(),
                    if is_flaky { FLAKY } else { "" },
                    reproduce(path, flags),
                    if piped { "  # with the same input piped in" } else { "" }
                ))
            }
        }
    }
}

pub const FLAKY: &str = "  flaky: this did not recur when the program was run again\n";

/// A divergence is tried again, and is flaky if it does not recur. A hang has been tried twice.
fn twice(
    judge: impl Fn() -> Result<Option<Verdict>, Failure>,
) -> Result<Option<(Verdict, bool)>, Failure> {
    let Some(verdict) = judge()? else { return Ok(None) };
    let is_doubtful = matches!(&verdict, Verdict::Diverged(divergence) if !divergence.is_hang());
    let is_flaky = is_doubtful && !matches!(judge()?, Some(Verdict::Diverged(_)));
    Ok(Some((verdict, is_flaky)))
}

/// Whether the command rejects a program, as the checker has.
fn rejection(
    language: Lang,
    rivals: &oracle::EngineConfig,
    case: &Case,
) -> Result<Option<Verdict>, Failure> {
    let bout =
        Batch { programs: BatchPrograms::Invalid(vec![case.clone()]), rival: None, hasty: false };
    Ok(LocalExecutor::of(&*language.fuzz_target(rivals)?)
        .run_batch(&bout)?
        .verdicts
        .pop()
        .flatten())
}

/// One file that cannot be loaded does not keep the others from being compared.
fn not_loaded(failure: Failure) -> Failure {
    if let Failure::Rejected(_) = failure {
        return failure;
    }
    terminal::report(&failure);
    Failure::AlreadyReported(failure.status())
}

pub fn reproduce(path: &Path, flags: Vec<String>) -> String {
    let (path, flags) = (path.to_string_lossy(), flags.iter().map(String::as_str));
    format!("  reproduce: {}", command_line(["simref", "diff", &path].into_iter().chain(flags)))
}

impl Tally {
    fn conclude(&self) -> Result<(), Failure> {
        let Self {
            agreed,
            stuck,
            rejected,
            undefined,
            inconclusive,
            diverged,
            skipped,
            unmatched,
            status,
        } = *self;
        let compared = plural(agreed + undefined + inconclusive + diverged, "program");
        let rejected = if rejected > 0 { format!(", {rejected} rejected") } else { String::new() };
        let mut summary = format!(
            "{compared}: {agreed} agreed ({stuck} stuck{rejected}), {inconclusive} inconclusive, \
             {diverged} diverged"
        );
        if undefined > 0 {
            summary += &format!(", {undefined} undefined");
        }
        if unmatched > 0 {
            summary += &format!("; skipped {} with no second engine", plural(unmatched, "file"));
        }
        if skipped > 0 {
            summary += &format!("; skipped {} that the checker rejects", plural(skipped, "file"));
        }
        terminal::verdict(&summary)?;
        match (diverged, status, agreed + undefined) {
            (1.., ..) => Err(Failure::Disagreement),
            (_, 1.., _) => Err(Failure::AlreadyReported(status)),
            (.., 0) => Err(nothing_compared()),
            _ => Ok(()),
        }
    }
}

/// A test that has tested nothing must not pass.
pub fn nothing_compared() -> Failure {
    Failure::unable(
        "no program was compared to its end",
        "name programs that run, or allow more time",
    )
}
