//! The arguments that say which engines to compare, and on what terms.

use std::convert::Infallible;
use std::path::Path;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};

use super::applicability::Applicability;
use super::engines::{RulesFileArg, cores, refuse_object_file};
use crate::language::{ChosenEngine, Failure};
use crate::languages::LanguageRef;
use crate::oracle::{self, AllowedDifferences, CommandConfig, ProgramFeature, Purpose, Sampling};
use crate::rules::RuleSet;
use crate::source::{EngineName, note_input};

/// The flags that choose the engines to compare, and set the terms for an external command.
#[derive(Args)]
pub struct ComparisonArgs {
    /// Compare each of these engines with the first [default: reference,vm and for SimL vm-O0, and
    /// in `fuzz` vm-tiny; for Simple reference,rules; or reference, with --against]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "A,B")]
    engines: Vec<EngineName>,

    /// Compare this engine with the reference; it is short for `--engines reference,ENGINE`
    #[arg(long, value_enum, conflicts_with = "engines")]
    engine: Option<EngineName>,

    #[command(flatten)]
    pub rules_file: RulesFileArg,

    /// Also compare an external command, such as 'mysiml {file} {iterations} {seed}'; it may also
    /// use {fuel}, and {input} for EPL
    #[arg(long, value_name = "COMMAND", value_parser = command)]
    against: Option<String>,

    /// Kill the command after this long on one program; two time-outs on a short run count as a
    /// divergence [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "against")]
    timeout: Option<Duration>,

    /// Call a time-out inconclusive, even if the reference ends the program at once
    #[arg(long, requires = "against")]
    allow_timeouts: bool,

    /// Let the command's floats differ by this fraction, such as 1e-6 for single precision
    #[arg(long, value_name = "REL", value_parser = fraction, requires = "against")]
    tolerance: Option<f64>,

    /// Expect the command to print this number for an enum's first enumerand [default: 0]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(..=1), requires = "against")]
    enums_from: Option<u8>,

    /// Give half of the programs a static error, which the type rules of the engine `rules` must find,
    /// and for which an external command must exit with 1
    #[arg(long)]
    rejections: bool,

    /// Say which random generator the command uses
    #[arg(long, value_enum, requires = "against", conflicts_with_all = ["engines", "engine", "rules"])]
    draws: Option<Draws>,

    /// With `--draws own`, sample about this many activations of each program [default: 100000]
    #[arg(long, value_name = "N", requires = "draws", value_parser = clap::value_parser!(u64).range(100..=1 << 40))]
    activations: Option<u64>,
}

/// The random generator that an external command uses.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Draws {
    /// It uses simref's generator, so each seed must give the same run
    Same,
    /// It uses its own generator, so its frequencies over many seeds are tested
    Own,
}

/// The flag `--omit`, which names the program features that generated programs must not have.
#[derive(Args)]
pub struct Omissions {
    /// Leave these features out of every program, and out of its whole run
    #[arg(long, value_enum, value_delimiter = ',', value_name = "A,B")]
    pub omit: Vec<ProgramFeature>,
}

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// Accepts an external command unchanged. Any file that it names, such as its script, is recorded
/// as an input, so that no output replaces it.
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

/// Parses a positive number of seconds.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let is_in_range =
        |duration: &Duration| !duration.is_zero() && duration.as_secs() <= u32::MAX.into();
    duration.filter(is_in_range).ok_or("write a number of seconds above zero, such as 2.5")
}

impl ComparisonArgs {
    /// Refuses the flags that do not apply to the language.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        for &engine in &self.engines {
            applicability.require_engine("--engines", engine)?;
        }
        if let Some(engine) = self.engine {
            applicability.require_engine("--engine", engine)?;
        }
        let engines = self.engine_names(None);
        let runs_rules = engines.contains(&EngineName::Rules)
            || engines.is_empty() && self.rules_file.rules.is_some();
        let has_type_rules = applicability.has_type_rules() && runs_rules;
        if self.rejections && self.against.is_none() && !has_type_rules {
            return Err(Failure::cannot_proceed(
                "`--rejections` needs a second checker to compare with",
                "add `--against`, or for SimL and KAL `--engine rules`",
            ));
        }
        applicability.require_simulation("--draws", self.draws.is_some())
    }

    /// Refuses an object file if the flags ask for an engine that needs its source.
    pub fn check_file(&self, language: LanguageRef, path: &Path) -> Result<(), Failure> {
        refuse_object_file(language, path, self.engine, &self.rules_file)
    }

    /// Whether no flag changes which engines are compared.
    pub fn has_default_engines(&self) -> bool {
        self.engines.is_empty()
            && self.engine.is_none()
            && self.rules_file.rules.is_none()
            && self.against.is_none()
    }

    /// Builds the engine configuration that the flags describe, and loads any file of rules.
    pub fn engine_config(
        &self,
        language: LanguageRef,
        purpose: Purpose,
    ) -> Result<oracle::EngineConfig, Failure> {
        let command = self.command_config();
        if self.engines.len() == 1 && command.is_none() {
            let fix = "name two, as in `--engines reference,vm`";
            return Err(Failure::cannot_proceed("one engine has nothing to be compared with", fix));
        }
        let rules = self.rules_file.load(language)?;
        let engines = self.engine_names(rules.as_deref());
        if let Some(rules) = &rules {
            ChosenEngine::require_use_of(rules, &engines)?;
        }
        let own_draws = self.sampling(purpose)?;
        Ok(oracle::EngineConfig {
            purpose,
            engines,
            command,
            rules,
            tests_rejections: self.rejections,
            compares_derivations: true,
            sampling: own_draws,
            ..Default::default()
        })
    }

    /// Returns the engines that the flags name or imply. An empty list means the language's defaults.
    fn engine_names(&self, rules: Option<&RuleSet>) -> Vec<EngineName> {
        let implied = rules.filter(|_| self.engines.is_empty()).map(RuleSet::default_engine);
        match self.engine.or(implied) {
            Some(engine) => vec![EngineName::Reference, engine],
            None => self.engines.clone(),
        }
    }

    /// Returns how to run the external command, or `None` without `--against`.
    fn command_config(&self) -> Option<CommandConfig> {
        Some(CommandConfig {
            command: self.against.clone()?,
            timeout: self.timeout.unwrap_or(DEFAULT_TIMEOUT),
            allows_timeouts: self.allow_timeouts,
            deadline: None,
            leniency: AllowedDifferences {
                tolerance: self.tolerance.unwrap_or(0.0),
                enums_from: self.enums_from.unwrap_or(0),
            },
        })
    }

    /// Returns how to sample the external command, or `None` without `--draws own`.
    fn sampling(&self, purpose: Purpose) -> Result<Option<Sampling>, Failure> {
        if self.draws != Some(Draws::Own) {
            if self.activations.is_some() {
                return Err(Failure::cannot_proceed(
                    "`--activations` is for `--draws own`",
                    "leave it out",
                ));
            }
            return Ok(None);
        }
        if !self.against.as_ref().is_some_and(|command| command.contains("{seed}")) {
            let fix = "add it, so that the runs can differ and a finding can be repeated";
            return Err(Failure::cannot_proceed("`--draws own` needs {seed} in `--against`", fix));
        }
        // A fuzzing campaign already runs its programs in parallel, so each gets only one thread.
        let is_campaign = purpose == Purpose::Fuzz;
        let threads = if is_campaign { 1 } else { cores() };
        let activations_per_run = if is_campaign { 500 } else { 10 };
        let activations = self.activations.unwrap_or(100_000);
        let most_runs = activations / activations_per_run;
        Ok(Some(Sampling { activations, max_runs: most_runs, programs: 1, threads }))
    }

    /// Returns the flags with which `simref diff` compares just the two engines of a divergence again.
    pub fn flags_to_reproduce(&self, divergence: &oracle::Divergence) -> Vec<String> {
        let [(left, _), (right, _)] = &divergence.sides;
        let is_right_built_in = EngineName::from_str(right, false).is_ok();
        let mut flags = match &self.against {
            Some(command) if !is_right_built_in => self.command_flags(left, command, divergence),
            // Another judgement of the same rules is among the default engines, and has no flag.
            None if !is_right_built_in => Vec::new(),
            _ => vec!["--engines".to_owned(), format!("{left},{right}")],
        };
        if is_right_built_in && divergence.is_invalid_program {
            flags.push("--rejections".to_owned());
        }
        let runs_rules = |name: &String| {
            matches!(
                EngineName::from_str(name, false),
                Ok(EngineName::Rules | EngineName::MachineRules)
            )
        };
        if let Some(path) = &self.rules_file.rules
            && (runs_rules(left) || runs_rules(right))
        {
            flags.extend(["--rules".to_owned(), path.display().to_string()]);
        }
        flags
    }

    /// Returns the flags that compare the external command with one engine, on the same terms.
    fn command_flags(
        &self,
        engine: &str,
        command: &str,
        divergence: &oracle::Divergence,
    ) -> Vec<String> {
        let has_own_draws = self.draws == Some(Draws::Own);
        let mut flags = Vec::new();
        let mut add = |flag: &str, value: &str| flags.extend([flag.to_owned(), value.to_owned()]);
        // `--draws` conflicts with `--engines`.
        if !has_own_draws {
            add("--engines", engine);
        }
        add("--against", command);
        if let Some(timeout) = self.timeout {
            add("--timeout", &timeout.as_secs_f64().to_string());
        }
        if let Some(tolerance) = self.tolerance {
            add("--tolerance", &format!("{tolerance:e}"));
        }
        if let Some(first) = self.enums_from {
            add("--enums-from", &first.to_string());
        }
        if has_own_draws {
            add("--draws", "own");
        }
        if let Some(activations) = self.activations {
            add("--activations", &activations.to_string());
        }
        if divergence.is_invalid_program {
            flags.push("--rejections".to_owned());
        }
        flags
    }
}

/// Has the external command killed if it is still running one second after the deadline of `--time`.
pub fn set_command_deadline(config: &mut oracle::EngineConfig, deadline: Option<Instant>) {
    if let Some(command) = &mut config.command {
        command.deadline = deadline.map(|deadline| deadline + Duration::from_secs(1));
    }
}
