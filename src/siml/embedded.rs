//! The public API for differential testing of an implementation that runs in the caller's own
//! process.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use super::check::load;
use super::run::{Engine, Settings};
use super::testing::{Siml, protocol};
use crate::derivation::Coverage;
use crate::oracle::FailureKind;
use crate::oracle::{
    self, EngineFailure, LineSplitter, ObservationKind, ObservationSink, OutputParser, TestRun,
};
use crate::source::{Case, EngineName, LoadError, Source, excerpt};

/// Another implementation of SimL, for [`diff`] to test.
pub trait Implementation: Sync {
    /// Runs the model in a file, and writes JSON Lines records or the text format, as `simref eval` does.
    ///
    /// A stuck run ends with its error record, and gives `Ok`. `out` fails once the verdict is known.
    fn run(&self, model: &Path, iterations: u64, seed: u64, out: &mut dyn Write) -> io::Result<()>;
}

/// How an [`Implementation`] compares with the reference.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The two agree on every row, and on how the run ends.
    Agreed,
    /// Nothing can be said, for this reason.
    Inconclusive(String),
    /// The first thing that they disagree on, and what each says of it.
    Diverged(String),
}

/// Runs a model on the engine that `settings` names, which is the reference by default, and on
/// another implementation. Values are compared, and not their spellings.
///
/// ```
/// use std::io::{self, Write};
/// use std::path::Path;
/// use simref::siml::{Implementation, Settings, Verdict, diff};
///
/// struct Guess;
///
/// impl Implementation for Guess {
///     fn run(&self, _: &Path, _: u64, _: u64, out: &mut dyn Write) -> io::Result<()> {
///         writeln!(out, "Siml/Town/susceptible (1): 1000")
///     }
/// }
///
/// let verdict = diff("examples/epidemic.model", &Settings::default(), &Guess)?;
/// assert!(matches!(verdict, Verdict::Diverged(how) if how.contains("variable susceptible")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn diff(
    model: impl AsRef<Path>,
    settings: &Settings,
    other: &dyn Implementation,
) -> Result<Verdict, LoadError> {
    let other = Embedded { path: model.as_ref(), other };
    let case = Case { source: Source::Disk(other.path.to_owned()), options: settings.options() };
    let engine = match settings.engine {
        Engine::Reference => EngineName::Reference,
        Engine::Vm => EngineName::Vm,
        Engine::PlainVm => EngineName::PlainVm,
        Engine::Rules => EngineName::Rules,
        Engine::MachineRules => EngineName::MachineRules,
        Engine::Jvm => EngineName::Jvm,
    };
    Ok(match oracle::diff(&TestRun::new(&case, &load(&case)?.0), &[&engine, &other]) {
        Ok(
            oracle::Verdict::Agreed(_)
            | oracle::Verdict::FrequenciesAgree(_)
            | oracle::Verdict::Rejected,
        ) => Verdict::Agreed,
        Ok(oracle::Verdict::Diverged(divergence)) => Verdict::Diverged(divergence.to_string()),
        Ok(oracle::Verdict::Inconclusive(why) | oracle::Verdict::Undefined(why)) => {
            Verdict::Inconclusive(why)
        }
        Ok(oracle::Verdict::CutShort) => {
            Verdict::Inconclusive(oracle::Verdict::CUT_SHORT.to_owned())
        }
        Err(unavailable) => Verdict::Inconclusive(unavailable.cause),
    })
}

/// An adapter that lets the oracle use an [`Implementation`] as an engine.
struct Embedded<'a> {
    path: &'a Path,
    other: &'a dyn Implementation,
}

impl oracle::Engine<Siml> for Embedded<'_> {
    fn name(&self) -> &str {
        "other"
    }

    fn may_omit(&self, kind: ObservationKind) -> bool {
        kind > ObservationKind::Ending
    }

    fn counts_fuel(&self) -> bool {
        false
    }

    fn run(
        &self,
        test_run: &TestRun<Siml>,
        observe: &mut ObservationSink<Siml>,
        _: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut reader = protocol::RowParser::new(test_run.program);
        let mut garbage = None;
        let mut lines = LineSplitter::new(|line| match reader.parse_line(&line) {
            Ok(shown) => shown.into_iter().try_for_each(&mut *observe),
            Err(why) => {
                garbage
                    .get_or_insert(format!("`{}` {why}", excerpt(&String::from_utf8_lossy(&line))));
                ControlFlow::Break(())
            }
        });
        let Settings { iterations, seed, .. } = Settings::from_options(&test_run.case.options);
        let ran =
            self.other.run(self.path, iterations, seed, &mut lines).and_then(|()| lines.finish());
        if let Some(why) = garbage {
            return Err(EngineFailure::Failed(FailureKind::PrintedGarbage, why));
        }
        ran.map_err(|error| EngineFailure::Failed(FailureKind::Crashed, error.to_string()))?;
        _ = reader.finish(0).into_iter().flatten().try_for_each(observe);
        Ok(())
    }
}
