//! A language and its engines, as a campaign sees them: without their types, and in questions and
//! answers that can cross to another process.

use std::ops::Range;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::compare::judge;
use super::engine::caught;
use super::{
    Case, Coverage, Dice, Divergence, Engine, File, Generated, Mix, Reading, Simplification,
    Tested, Trial, Unavailable, Verdict, diff,
};
use crate::derivation::Reached;

/// Programs, and the engines that are to run them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Bout {
    pub programs: Programs,
    /// The position of the only engine to meet the first; at 0, the first runs alone.
    pub rival: Option<usize>,
    /// Whether an engine that hangs is expected, and so is given less time.
    pub hasty: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Programs {
    Generated {
        seed: u64,
        numbers: Range<u64>,
    },
    /// They need not be valid. The front end is held to the reading, if there is one.
    Given(Vec<Case>, Option<Reading>),
}

#[derive(Default, Serialize, Deserialize)]
pub struct Ruling {
    /// `None` for a given program that is not valid.
    pub verdicts: Vec<Option<Verdict>>,
    /// By engine: what it has run for the first time under this referee.
    pub reached: Vec<Vec<Reached>>,
}

impl Ruling {
    pub fn append(&mut self, later: Self) {
        self.verdicts.extend(later.verdicts);
        self.reached.resize_with(later.reached.len(), Vec::new);
        self.reached.iter_mut().zip(later.reached).for_each(|(all, news)| all.extend(news));
    }
}

/// How many rules or instructions an engine has, and which of them never ran.
pub struct Reach {
    pub engine: String,
    pub noun: &'static str,
    pub all: usize,
    pub missed: Vec<&'static str>,
}

pub trait Arena: Sync {
    /// Each is compared with the first.
    fn engines(&self) -> Vec<&str>;

    /// How many programs a bout should have.
    fn batch(&self) -> usize;

    /// What each engine could reach, all of it still missed.
    fn parts(&self) -> Vec<Vec<Reach>>;

    fn stuck_kinds(&self) -> Vec<&'static str>;

    fn generate(&self, seed: u64, number: u64, name: &str) -> Case;

    /// `coverage` is by engine, and starts empty.
    fn hold(&self, bout: &Bout, coverage: &mut Vec<Coverage>) -> Result<Ruling, Unavailable>;

    fn simplifications(&self, case: &Case) -> Vec<Simplification>;

    fn tidy(&self, files: &[File]) -> Option<Vec<File>>;

    /// The files of a case, the program first, with its flags and `intent` at its head.
    fn headed(&self, case: &Case, intent: &str) -> Case;

    /// What the reference prints for it.
    fn expected(&self, case: &Case) -> File;

    /// The files of a headed case as a test of simref's own, results included.
    fn reproducer(&self, case: &Case) -> Vec<File>;
}

/// Holds bouts, here or in another process.
pub trait Referee {
    fn hold(&mut self, bout: &Bout) -> Result<Ruling, Unavailable>;
}

/// A referee on this thread. It outlives an engine that panics, but not one that hangs.
pub struct Local<'a>(&'a dyn Arena, Vec<Coverage>);

impl<'a> Local<'a> {
    pub fn of(arena: &'a dyn Arena) -> Self {
        Self(arena, Vec::new())
    }
}

impl Referee for Local<'_> {
    fn hold(&mut self, bout: &Bout) -> Result<Ruling, Unavailable> {
        self.0.hold(bout, &mut self.1)
    }
}

pub fn program_name(seed: u64, number: u64) -> String {
    format!("fuzz-{seed}-{number}")
}

/// A language, and the engines that are to be compared on it.
pub struct Lineup<L: Tested> {
    pub language: L,
    pub engines: Vec<Box<dyn Engine<L>>>,
    pub mix: Mix,
}

impl<L: Tested> Lineup<L> {
    /// `None` if there are not two engines.
    pub fn diff(&self, case: &Case, program: &L::Program) -> Result<Option<Verdict>, Unavailable> {
        let engines: Vec<_> = self.engines.iter().map(Box::as_ref).collect();
        (engines.len() > 1).then(|| diff(&Trial::new(case, program), &engines)).transpose()
    }

    /// The program, or else the verdict on the front end.
    fn admit(&self, entry: &Generated, is_valid: bool) -> Result<L::Program, Option<Verdict>> {
        let refusal = |does: &str| {
            let sides = [("generator", "a valid program"), ("checker", does)];
            Divergence::new(
                "loading the program",
                sides,
                does.split([':', '\n']).next().unwrap_or_default(),
            )
        };
        let load = || {
            let program = self
                .language
                .load_generated(&entry.case, self.mix)
                .map_err(|error| is_valid.then(|| refusal(&error).shrinking_if(false)))?;
            if entry.meant.is_empty() {
                return Ok(program);
            }
            let found = L::readings(&program);
            let known: FxHashSet<_> = found.iter().collect();
            let mut doubtful = entry.meant.iter().filter(|meant| !known.contains(meant));
            doubtful
                .find_map(|meant| Divergence::of_readings(meant, &found))
                .map_or(Ok(program), |d| Err(Some(d)))
        };
        let loaded = caught(load).unwrap_or_else(|panic| Err(Some(refusal(&panic))));
        loaded.map_err(|divergence| divergence.map(Verdict::Diverged))
    }
}

impl<L: Tested> Arena for Lineup<L> {
    fn engines(&self) -> Vec<&str> {
        self.engines.iter().map(|engine| engine.name()).collect()
    }

    fn batch(&self) -> usize {
        self.engines.iter().map(|engine| engine.batch()).max().unwrap_or(1)
    }

    fn parts(&self) -> Vec<Vec<Reach>> {
        let parts = |engine: &dyn Engine<L>| {
            let reach = |(noun, missed): (_, Vec<_>)| Reach {
                engine: engine.name().to_owned(),
                noun,
                all: missed.len(),
                missed,
            };
            engine.parts().into_iter().map(reach).collect()
        };
        self.engines.iter().map(Box::as_ref).map(parts).collect()
    }

    fn stuck_kinds(&self) -> Vec<&'static str> {
        self.language.stuck_kinds()
    }

    fn generate(&self, seed: u64, number: u64, name: &str) -> Case {
        self.language.generate(Dice::new(seed, number), name, self.mix).case
    }

    fn hold(&self, bout: &Bout, coverage: &mut Vec<Coverage>) -> Result<Ruling, Unavailable> {
        let (entries, are_valid): (Vec<_>, _) = match &bout.programs {
            Programs::Generated { seed, numbers } => {
                let generate = |n| {
                    self.language.generate(Dice::new(*seed, n), &program_name(*seed, n), self.mix)
                };
                (numbers.clone().map(generate).collect(), true)
            }
            Programs::Given(cases, claim) => {
                let meant = Vec::from_iter(claim.clone());
                let entry = |case: &Case| Generated { case: case.clone(), meant: meant.clone() };
                (cases.iter().map(entry).collect(), false)
            }
        };
        let programs: Vec<_> = entries.iter().map(|entry| self.admit(entry, are_valid)).collect();
        let trials = entries
            .iter()
            .zip(&programs)
            .filter_map(|(entry, program)| Some(Trial::new(&entry.case, program.as_ref().ok()?)));
        let trials: Vec<_> = trials.collect();

        coverage.resize_with(self.engines.len(), Coverage::default);
        let plays = |at: usize| at == 0 || bout.rival.is_none_or(|rival| at == rival);
        let all = self.engines.iter().map(Box::as_ref).zip(coverage.iter_mut()).enumerate();
        let players = all.filter_map(|(at, player)| plays(at).then_some(player));
        let audits = bout.rival.is_none_or(|rival| rival == 0);
        let mut verdicts = judge(&trials, players, audits)?.into_iter();

        let verdict = |program: &Result<_, Option<Verdict>>| match program {
            Ok(_) => verdicts.next(),
            Err(verdict) => verdict.clone(),
        };
        let reached = coverage.iter_mut().map(Coverage::news).collect();
        Ok(Ruling { verdicts: programs.iter().map(verdict).collect(), reached })
    }

    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        caught(|| self.language.simplifications(case)).unwrap_or_default()
    }

    fn tidy(&self, files: &[File]) -> Option<Vec<File>> {
        caught(|| L::tidy(files)).ok()?
    }

    fn headed(&self, case: &Case, intent: &str) -> Case {
        case.with(self.language.headed(case, intent))
    }

    fn expected(&self, case: &Case) -> File {
        self.language.expected(case)
    }

    fn reproducer(&self, case: &Case) -> Vec<File> {
        caught(|| self.language.reproducer(case)).unwrap_or_else(|_| case.files().to_vec())
    }
}
