//! The arguments that say which engines to compare, and on what terms.

use std::convert::Infallible;
use std::path::Path;
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::applicability::Applicability;
use super::engines::{OwnRules, cores, refuse_object_file};
use crate::language::Failure;
use crate::languages::Lang;
use crate::oracle::{self, CommandConfig, Leniency, ProgramFeature, Purpose, Sampling};
use crate::source::{EngineName, note_input};

/// The engines to compare.
#[derive(Args)]
pub struct ComparisonArgs {
    /// Each is compared with the first [default: reference,vm and for SimL vm-O0, and in `fuzz` vm-tiny; for Simple reference,rules; or reference, with --against]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "A,B")]
    engines: Vec<EngineName>,

    /// Short for `--engines reference,ENGINE`
    #[arg(long, value_enum, conflicts_with = "engines")]
    engine: Option<EngineName>,

    #[command(flatten)]
    own: OwnRules,

    /// Also compare a command, such as 'mysiml {file} {iterations} {seed}'; there are also {fuel}, and {input} for EPL
    #[arg(long, value_name = "COMMAND", value_parser = command)]
    against: Option<String>,

    /// Kill the command after this long on one program; twice on a short run is a divergence [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "against")]
    timeout: Option<Duration>,

    /// Call a time-out inconclusive, even if the reference ends the program at once
    #[arg(long, requires = "against")]
    allow_timeouts: bool,

    /// Let the command's floats differ by this fraction, such as 1e-6 for single precision
    #[arg(long, value_name = "REL", value_parser = fraction, requires = "against")]
    tolerance: Option<f64>,

    /// The number that the command prints for an enum's first enumerand [default: 0]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(..=1), requires = "against")]
    enums_from: Option<u8>,

    /// Test the command's checker too: it must exit with 1 if a program has a static error
    #[arg(long, requires = "against")]
    rejections: bool,

    /// Whose generator the command has
    #[arg(long, value_enum, requires = "against", conflicts_with_all = ["engines", "engine", "rules"])]
    draws: Option<Draws>,

    /// With `--draws own`, about how many to sample of each program [default: 100000]
    #[arg(long, value_name = "N", requires = "draws", value_parser = clap::value_parser!(u64).range(100..=1 << 40))]
    activations: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Draws {
    /// simref's, so that each seed must give the same run
    Same,
    /// Its own, so that its frequencies over many seeds are tested
    Own,
}

/// What generated programs are to lack.
#[derive(Args)]
pub struct Omissions {
    /// Leave these out of every program, and of its whole run
    #[arg(long, value_enum, value_delimiter = ',', value_name = "A,B")]
    pub omit: Vec<ProgramFeature>,
}

const USUAL_TIMEOUT: Duration = Duration::from_secs(10);

/// Takes a command as it is. Any file that it names, such as its script, counts as an input.
fn command(text: &str) -> Result<String, Infallible> {
    for word in shlex::split(text).unwrap_or_default() {
        note_input(Path::new(&word));
    }
    Ok(text.to_owned())
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let fraction = text.parse().ok().filter(|fraction| (0.0..1.0).contains(fraction));
    fraction.ok_or("write a fraction from 0 up to 1, such as 1e-6")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let sensible =
        |duration: &Duration| !duration.is_zero() && duration.as_secs() <= u32::MAX.into();
    duration.filter(sensible).ok_or("write a number of seconds above zero, such as 2.5")
}

impl ComparisonArgs {
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        for &engine in &self.engines {
            applicability.require_engine("--engines", engine)?;
        }
        if let Some(engine) = self.engine {
            applicability.require_engine("--engine", engine)?;
        }
        applicability.require_simulation("--draws", self.draws.is_some())
    }

    /// Refuses an object file if the flags ask for an engine that needs its source.
    pub fn check_file(&self, language: Lang, path: &Path) -> Result<(), Failure> {
        refuse_object_file(language, path, self.engine, &self.own)
    }

    pub fn are_usual(&self) -> bool {
        self.engines.is_empty()
            && self.engine.is_none()
            && self.own.rules.is_none()
            && self.against.is_none()
    }

    pub fn chosen(
        &self,
        language: Lang,
        purpose: Purpose,
    ) -> Result<oracle::EngineConfig, Failure> {
        let implied = self.own.rules.as_ref().filter(|_| self.engines.is_empty());
        let pair = self
            .engine
            .or(implied.map(|_| EngineName::Rules))
            .map(|name| vec![EngineName::Reference, name]);
        let command = self.against.clone().map(|command| CommandConfig {
            command,
            time: self.timeout.unwrap_or(USUAL_TIMEOUT),
            allows_timeouts: self.allow_timeouts,
            deadline: None,
            leniency: Leniency {
                tolerance: self.tolerance.unwrap_or(0.0),
                enums_from: self.enums_from.unwrap_or(0),
            },
        });
        if self.engines.len() == 1 && command.is_none() {
            let fix = "name two, as in `--engines reference,vm`";
            return Err(Failure::unable("one engine has nothing to be compared with", fix));
        }
        let engines = pair.unwrap_or(self.engines.clone());
        if self.own.rules.is_some() && !engines.contains(&EngineName::Rules) {
            return Err(Failure::rules_need_their_engine());
        }
        let rules = self.own.load(language)?;
        let (rejections, derivations, own_draws) = (self.rejections, true, self.sampling(purpose)?);
        Ok(oracle::EngineConfig {
            purpose,
            engines,
            command,
            rules,
            rejections,
            derivations,
            own_draws,
            ..Default::default()
        })
    }

    fn sampling(&self, purpose: Purpose) -> Result<Option<Sampling>, Failure> {
        if self.draws != Some(Draws::Own) {
            let unused = Failure::unable("`--activations` is for `--draws own`", "leave it out");
            return self.activations.map_or(Ok(None), |_| Err(unused));
        }
        if !self.against.iter().any(|command| command.contains("{seed}")) {
            let fix = "add it, so that the runs can differ and a finding can be repeated";
            return Err(Failure::unable("`--draws own` needs {seed} in `--against`", fix));
        }
        // A campaign has many programs, and a thread for each.
        let (each_run, threads) = if purpose == Purpose::Fuzz { (500, 1) } else { (10, cores()) };
        let activations = self.activations.unwrap_or(100_000);
        Ok(Some(Sampling { activations, most_runs: activations / each_run, programs: 1, threads }))
    }

    /// The flags that compare just the two engines of a divergence again.
    pub fn flags(&self, divergence: &oracle::Divergence) -> Vec<String> {
        let [(left, _), (right, _)] = &divergence.sides;
        let own = self.own.rules.iter().filter(|_| [left, right].contains(&&"rules".to_owned()));
        let own = own.flat_map(|path| ["--rules".to_owned(), path.display().to_string()]);
        let engines: Vec<_> =
            match self.against.as_ref().filter(|_| EngineName::from_str(right, false).is_err()) {
                Some(command) => {
                    let terms = [
                        self.timeout.map(|time| format!("--timeout {}", time.as_secs_f64())),
                        self.tolerance.map(|fraction| format!("--tolerance {fraction:e}")),
                        self.enums_from.map(|first| format!("--enums-from {first}")),
                        (self.draws == Some(Draws::Own)).then(|| "--draws own".to_owned()),
                        self.activations.map(|count| format!("--activations {count}")),
                        divergence.is_spoilt.then(|| "--rejections".to_owned()),
                    ];
                    let terms = terms.iter().flatten().flat_map(|term| term.split(' '));
                    let first =
                        ["--engines", left].into_iter().filter(|_| self.draws != Some(Draws::Own));
                    first.chain(["--against", command]).chain(terms).map(str::to_owned).collect()
                }
                None => vec!["--engines".to_owned(), format!("{left},{right}")],
            };
        engines.into_iter().chain(own).collect()
    }
}
