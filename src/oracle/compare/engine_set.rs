//! A language and its engines, with their types: which programs they get, and the verdict on each.

use rustc_hash::FxHashSet;

use super::engine::caught;
use super::runs::judge;
use crate::derivation::Coverage;
use crate::oracle::fuzz::invalid_programs::spoil;
use crate::oracle::fuzz::target::program_name;
use crate::oracle::{
    Batch, BatchPrograms, BatchResults, Divergence, Engine, EngineCoverage, EngineFailure,
    FuzzTarget, Generated, GeneratorConfig, ProgramFeature, ProgramFeatures, Rejection, SeededRng,
    Simplification, Survey, TestRun, TestedLanguage, Unavailable, Verdict, diff,
};
use crate::source::{Case, NamedText, Options};

/// After so many tries, a large program gives way to a small one.
const LARGE_TRIES: u64 = 12;
const SURVEYED_SEEDS: u64 = 200;

/// Where a program comes from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Generated,
    Given,
    Spoilt,
}

/// A language, and the engines that are to be compared on it.
pub struct EngineSet<L: TestedLanguage> {
    pub language: L,
    pub engines: Vec<Box<dyn Engine<L>>>,
    pub mix: GeneratorConfig,
}

impl<L: TestedLanguage> EngineSet<L> {
    /// `None` if there are not two engines.
    pub fn diff(&self, case: &Case, program: &L::Program) -> Result<Option<Verdict>, Unavailable> {
        if let Some(sampled) = self.sample(&TestRun::new(case, program)) {
            return sampled.map(Some);
        }
        let engines: Vec<_> = self.engines.iter().map(Box::as_ref).collect();
        (engines.len() > 1).then(|| diff(&TestRun::new(case, program), &engines)).transpose()
    }

    fn sample(&self, trial: &TestRun<L>) -> Option<Result<Verdict, Unavailable>> {
        L::sample(trial, &**self.engines.last()?, self.mix.own_draws?)
    }

    /// A command's own draws lead to other runs, so those of many seeds are surveyed.
    fn lacks_omitted(&self, case: &Case, program: &L::Program) -> bool {
        let lacks = |case: &Case| {
            Some(L::survey(&TestRun::new(case, program), Survey::STEPS))
                .filter(|survey| survey.lacks(self.mix.omit))
        };
        let with = |seed| Case {
            options: Options { seed: Some(seed), ..case.options.clone() },
            ..case.clone()
        };
        let seeds = |survey: Survey| {
            if survey.run.has(ProgramFeature::Draws) && self.mix.own_draws.is_some() {
                SURVEYED_SEEDS
            } else {
                0
            }
        };
        self.mix.omit == ProgramFeatures::NONE
            || lacks(case)
                .is_some_and(|survey| (0..seeds(survey)).all(|seed| lacks(&with(seed)).is_some()))
    }

    /// It is the first of its tries that lacks what is to be omitted.
    fn make(&self, seed: u64, number: u64, name: &str) -> (Generated, Origin) {
        let mut attempt = 0;
        loop {
            let largest = if attempt < LARGE_TRIES { self.mix.largest } else { 0 };
            let rng = || SeededRng::new(seed, number).again(attempt);
            let mut made =
                self.language.generate(rng(), name, GeneratorConfig { largest, ..self.mix });
            // A program that the front end fails on is a finding, whatever it has.
            let lacks = || {
                self.language
                    .load_generated(&made.case, self.mix)
                    .map(|program| self.lacks_omitted(&made.case, &program))
            };
            let is_within =
                self.mix.omit == ProgramFeatures::NONE || !matches!(caught(lacks), Ok(Ok(false)));
            if is_within && !(self.mix.rejections && number.is_multiple_of(2)) {
                return (made, Origin::Generated);
            }
            if is_within && let Some(case) = spoil(&made.case, &mut rng(), |case| self.errors(case))
            {
                made.case = case;
                return (made, Origin::Spoilt);
            }
            attempt += 1;
        }
    }

    /// None, if it is only `--strict` that rejects it.
    fn errors(&self, case: &Case) -> Vec<Rejection> {
        let errors = |mix| caught(|| self.language.load_generated(case, mix).err()).ok().flatten();
        let lenient = errors(GeneratorConfig { strict: false, ..self.mix });
        lenient.and_then(|_| errors(self.mix)).unwrap_or_default()
    }

    /// The verdict on the other checker.
    fn rejection(&self, case: &Case) -> Result<Option<Verdict>, Unavailable> {
        let errors = self.errors(case);
        let Some(Rejection { code, words, .. }) = errors.first() else { return Ok(None) };
        let judged =
            self.engines.iter().find_map(|engine| Some((engine.name(), engine.rejects(case)?)));
        Ok(Some(match judged {
            Some((_, Err(EngineFailure::Unavailable(tool)))) => return Err(tool),
            Some((name, Err(EngineFailure::Inconclusive(why)))) => {
                Verdict::Inconclusive(format!("{name} {why}"))
            }
            Some((name, Err(EngineFailure::Failed(what, details)))) => {
                let ours = format!("rejects it: {code}: {words}");
                let sides =
                    [(self.engines[0].name(), &*ours), (name, &format!("{what}: {details}"))];
                let class = format!("{} {code} {name} {what}", errors.len());
                let mut divergence = Divergence::new("checking the program", sides, class);
                divergence.is_spoilt = true;
                Verdict::Diverged(divergence)
            }
            _ => Verdict::Rejected,
        }))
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
            let program =
                self.language.load_generated(&entry.case, self.mix).map_err(|errors| {
                    let first =
                        errors.first().map(|error| format!("{}: {}", error.code, error.words));
                    is_valid.then(|| refusal(&first.unwrap_or_default()).shrinking_if(false))
                })?;
            if !is_valid && !self.lacks_omitted(&entry.case, &program) {
                return Err(None);
            }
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

impl<L: TestedLanguage> FuzzTarget for EngineSet<L> {
    fn engines(&self) -> Vec<&str> {
        self.engines.iter().map(|engine| engine.name()).collect()
    }

    fn batch(&self) -> usize {
        self.engines.iter().map(|engine| engine.batch()).max().unwrap_or(1)
    }

    fn parts(&self) -> Vec<Vec<EngineCoverage>> {
        let parts = |engine: &dyn Engine<L>| {
            let reach = |(noun, missed): (_, Vec<&str>)| EngineCoverage {
                engine: engine.name().to_owned(),
                noun,
                all: missed.len(),
                missed: missed.into_iter().map(str::to_owned).collect(),
            };
            engine.parts().into_iter().map(reach).collect()
        };
        self.engines.iter().map(Box::as_ref).map(parts).collect()
    }

    fn stuck_kinds(&self) -> Vec<&'static str> {
        self.language.stuck_kinds()
    }

    fn generate(&self, seed: u64, number: u64, name: &str) -> Case {
        self.make(seed, number, name).0.case
    }

    fn draft(&self, seed: u64, number: u64, name: &str) -> Case {
        self.language.generate(SeededRng::new(seed, number), name, self.mix).case
    }

    fn survey(&self, case: &Case) -> Option<Survey> {
        let program = || self.language.load_generated(case, self.mix).ok();
        caught(|| Some(L::survey(&TestRun::new(case, &program()?), Survey::STEPS))).ok()?
    }

    fn run_batch(
        &self,
        bout: &Batch,
        coverage: &mut Vec<Coverage>,
    ) -> Result<BatchResults, Unavailable> {
        let given = |cases: &[Case], meant: Vec<_>, origin| {
            let entry =
                |case: &Case| (Generated { case: case.clone(), meant: meant.clone() }, origin);
            cases.iter().map(entry).collect()
        };
        let entries: Vec<_> = match &bout.programs {
            BatchPrograms::Generated { seed, numbers } => {
                numbers.clone().map(|n| self.make(*seed, n, &program_name(*seed, n))).collect()
            }
            BatchPrograms::Given(cases, claim) => {
                given(cases, Vec::from_iter(claim.clone()), Origin::Given)
            }
            BatchPrograms::Invalid(cases) => given(cases, Vec::new(), Origin::Spoilt),
        };
        let program = |(entry, origin): &(Generated, Origin)| match origin {
            Origin::Spoilt => self.rejection(&entry.case).map(Err),
            _ => {
                let admitted = self.admit(entry, *origin == Origin::Generated);
                let trial = admitted.as_ref().ok().map(|program| TestRun {
                    hasty: bout.hasty,
                    ..TestRun::new(&entry.case, program)
                });
                let sampled =
                    trial.filter(|_| bout.rival != Some(0)).and_then(|trial| self.sample(&trial));
                Ok(sampled.transpose()?.map_or(admitted, |verdict| Err(Some(verdict))))
            }
        };
        let programs: Vec<_> = entries.iter().map(program).collect::<Result<_, _>>()?;
        let trials = entries.iter().zip(&programs).filter_map(|((entry, _), program)| {
            Some(TestRun { hasty: bout.hasty, ..TestRun::new(&entry.case, program.as_ref().ok()?) })
        });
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
        Ok(BatchResults { verdicts: programs.iter().map(verdict).collect(), reached })
    }

    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        caught(|| self.language.simplifications(case)).unwrap_or_default()
    }

    fn tidy(&self, files: &[NamedText]) -> Option<Vec<NamedText>> {
        caught(|| L::tidy(files)).ok()?
    }

    fn headed(&self, case: &Case, intent: &str) -> Case {
        case.with(self.language.headed(case, intent))
    }

    fn expected(&self, case: &Case) -> NamedText {
        self.language.expected(case)
    }

    fn reproducer(&self, case: &Case) -> Vec<NamedText> {
        caught(|| self.language.reproducer(case)).unwrap_or_else(|_| case.files().to_vec())
    }
}
