//! Holds a language together with its engines. It generates and loads the programs for them, and
//! gives the verdict on each.

use rustc_hash::FxHashSet;

use super::panics::catch_panic;
use super::runs::compare_batch;
use crate::derivation::Coverage;
use crate::oracle::fuzz::invalid_programs::make_invalid;
use crate::oracle::fuzz::target::program_name;
use crate::oracle::{
    Batch, BatchPrograms, BatchResults, CheckerComparison, Divergence, Engine, EngineCoverage,
    EngineFailure, ExpectedParse, FeatureSurvey, FuzzTarget, GeneratedProgram, GeneratorConfig,
    ProgramFeature, ProgramFeatures, Rejection, SeededRng, Simplification, TestRun, TestedLanguage,
    Unavailable, Verdict, diff,
};
use crate::source::{Case, EngineName, NamedText, Options};

/// After this many attempts at a program without the omitted features, only small ones are tried.
const MAX_LARGE_ATTEMPTS: u64 = 12;

/// How many seeds a program is surveyed with, if the command has its own random generator.
const SURVEYED_SEEDS: u64 = 200;

/// Where a program comes from, which decides what is expected of it.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// The generator made it, so it must be valid.
    Generated,
    /// The caller supplied it, and it is skipped if it is not valid.
    Given,
    /// It is invalid on purpose, so every checker must reject it.
    Invalid,
}

/// One program of a batch, before it is loaded.
struct Entry {
    case: Case,
    expected_parses: Vec<ExpectedParse>,
    origin: Origin,
}

/// What remains to be done with an [`Entry`] once it has been loaded.
enum Prepared<P> {
    /// The engines are to be compared on this program.
    Runnable(P),
    /// The verdict is known already.
    Decided(Verdict),
    /// The program is not of the kind that was asked for, and has no verdict.
    Skipped,
}

/// A language, and the engines that are to be compared on it.
pub struct EngineSet<L: TestedLanguage> {
    pub language: L,
    /// The engines, each of which is compared with the first.
    pub engines: Vec<Box<dyn Engine<L>>>,
    /// The comparison of the checker with the type rules, if the engine `rules` has any to run.
    pub checkers: Option<Box<dyn CheckerComparison>>,
    /// Which programs to generate, and how strictly to check them.
    pub generator_config: GeneratorConfig,
}

impl<L: TestedLanguage> EngineSet<L> {
    /// Compares the engines on one program. Returns `None` if there are fewer than two engines.
    pub fn diff(&self, case: &Case, program: &L::Program) -> Result<Option<Verdict>, Unavailable> {
        if let Some(verdict) = self.compare_type_rules(case, &mut Coverage::default()) {
            return Ok(Some(verdict));
        }
        let run = TestRun::new(case, program);
        if let Some(sampled) = self.sample(&run) {
            return sampled.map(Some);
        }
        if self.engines.len() < 2 {
            return Ok(None);
        }
        let engines: Vec<_> = self.engines.iter().map(Box::as_ref).collect();
        diff(&run, &engines).map(Some)
    }

    /// The index of the engine `rules`, if its type rules are compared with the checker.
    fn type_rules_engine(&self) -> Option<usize> {
        let name = <&str>::from(EngineName::Rules);
        self.engines
            .iter()
            .position(|engine| engine.name() == name)
            .filter(|_| self.checkers.is_some())
    }

    /// Compares the checker with the type rules. Returns a verdict only if they disagree.
    fn compare_type_rules(&self, case: &Case, coverage: &mut Coverage) -> Option<Verdict> {
        let checkers = self.checkers.as_ref()?;
        let compared = catch_panic(|| checkers.compare(case, coverage));
        compared.unwrap_or_else(|panic| Err(panic_divergence(&panic))).err().map(Verdict::Diverged)
    }

    /// Tests the frequencies of the external command, which is the last engine. Returns `None` if
    /// the program is to be compared exactly instead.
    fn sample(&self, run: &TestRun<L>) -> Option<Result<Verdict, Unavailable>> {
        L::test_frequencies(run, &**self.engines.last()?, self.generator_config.sampling?)
    }

    /// Whether a program has none of the features that are to be omitted.
    fn lacks_omitted_features(&self, case: &Case, program: &L::Program) -> bool {
        let omit = self.generator_config.omit;
        if omit == ProgramFeatures::NONE {
            return true;
        }
        let survey_of = |case: &Case| {
            L::survey_features(&TestRun::new(case, program), FeatureSurvey::MAX_STEPS)
        };
        let survey = survey_of(case);
        if !survey.lacks(omit) {
            return false;
        }
        if !survey.in_run.has(ProgramFeature::Draws) || self.generator_config.sampling.is_none() {
            return true;
        }
        // A command's own draws lead to other runs, so the runs of many seeds are surveyed.
        (0..SURVEYED_SEEDS).all(|seed| {
            let options = Options { seed: Some(seed), ..case.options.clone() };
            survey_of(&Case { options, ..case.clone() }).lacks(omit)
        })
    }

    /// Whether to keep a program that has been generated. One that the front end rejects or panics
    /// on is a finding, so it is kept whatever its features are.
    fn is_acceptable(&self, case: &Case) -> bool {
        if self.generator_config.omit == ProgramFeatures::NONE {
            return true;
        }
        let check = || match self.language.load_generated(case, self.generator_config) {
            Ok(program) => self.lacks_omitted_features(case, &program),
            Err(_) => true,
        };
        catch_panic(check).unwrap_or(true)
    }

    /// Generates a campaign's program with this number, which is the first acceptable attempt. If
    /// rejections are tested, every program with an even number is then made invalid.
    fn generate_entry(&self, seed: u64, number: u64, name: &str) -> Entry {
        let should_be_invalid = self.generator_config.tests_rejections && number.is_multiple_of(2);
        let mut attempt = 0;
        loop {
            let largest =
                if attempt < MAX_LARGE_ATTEMPTS { self.generator_config.max_size } else { 0 };
            let rng = || SeededRng::new(seed, number).for_attempt(attempt);
            let GeneratedProgram { case, expected_parses } = self.language.generate(
                rng(),
                name,
                GeneratorConfig { max_size: largest, ..self.generator_config },
            );
            if self.is_acceptable(&case) {
                if !should_be_invalid {
                    return Entry { case, expected_parses, origin: Origin::Generated };
                }
                if let Some(case) = make_invalid(&case, &mut rng(), |case| self.static_errors(case))
                {
                    return Entry { case, expected_parses, origin: Origin::Invalid };
                }
            }
            attempt += 1;
        }
    }

    /// Generates or copies the programs of a batch.
    fn entries(&self, programs: &BatchPrograms) -> Vec<Entry> {
        let copy = |cases: &[Case], expected_parses: &[ExpectedParse], origin| {
            let entry = |case: &Case| Entry {
                case: case.clone(),
                expected_parses: expected_parses.to_vec(),
                origin,
            };
            cases.iter().map(entry).collect()
        };
        match programs {
            BatchPrograms::Generated { seed, numbers } => {
                let generate =
                    |number| self.generate_entry(*seed, number, &program_name(*seed, number));
                numbers.clone().map(generate).collect()
            }
            BatchPrograms::Given(cases, expected) => {
                copy(cases, expected.as_slice(), Origin::Given)
            }
            BatchPrograms::Invalid(cases) => copy(cases, &[], Origin::Invalid),
        }
    }

    /// The static errors of a program. There are none if only `--strict` rejects it.
    fn static_errors(&self, case: &Case) -> Vec<Rejection> {
        let errors = |config| {
            catch_panic(|| self.language.load_generated(case, config).err()).ok().flatten()
        };
        let lenient = errors(GeneratorConfig { strict: false, ..self.generator_config });
        if lenient.is_some() && self.generator_config.strict {
            return errors(self.generator_config).unwrap_or_default();
        }
        lenient.unwrap_or_default()
    }

    /// Tests whether the external command's checker rejects a program that ours rejects. Returns
    /// `None` if ours accepts it.
    fn compare_checkers(&self, case: &Case) -> Result<Option<Verdict>, Unavailable> {
        let errors = self.static_errors(case);
        let Some(Rejection { code, description, .. }) = errors.first() else { return Ok(None) };
        let answer = self
            .engines
            .iter()
            .find_map(|engine| Some((engine.name(), engine.check_rejects(case)?)));
        Ok(Some(match answer {
            Some((_, Err(EngineFailure::Unavailable(error)))) => return Err(error),
            Some((name, Err(EngineFailure::Inconclusive(why)))) => {
                Verdict::Inconclusive(format!("{name} {why}"))
            }
            Some((name, Err(EngineFailure::Failed(what, details)))) => {
                let ours = format!("rejects it: {code}: {description}");
                let sides =
                    [(self.engines[0].name(), &*ours), (name, &format!("{what}: {details}"))];
                let class = format!("{} {code} {name} {what}", errors.len());
                let mut divergence = Divergence::new("checking the program", sides, class);
                divergence.is_invalid_program = true;
                Verdict::Diverged(divergence.with_failure(what))
            }
            Some((_, Err(EngineFailure::CutShort))) => Verdict::CutShort,
            _ => Verdict::Rejected,
        }))
    }

    /// Loads a program, and checks that the front end has parsed it as the generator intended.
    fn load(&self, entry: &Entry) -> Prepared<L::Program> {
        let must_be_valid = entry.origin == Origin::Generated;
        let program = match self.language.load_generated(&entry.case, self.generator_config) {
            Ok(program) => program,
            Err(errors) if must_be_valid => {
                let divergence = match errors.first() {
                    Some(Rejection { code, description, .. }) => {
                        load_divergence(&format!("{code}: {description}"), code)
                    }
                    None => load_divergence("", ""),
                };
                // Only the generator knows the program to be valid, so it cannot be shrunk.
                return Prepared::Decided(Verdict::Diverged(divergence.shrinkable_if(false)));
            }
            Err(_) => return Prepared::Skipped,
        };
        if !must_be_valid && !self.lacks_omitted_features(&entry.case, &program) {
            return Prepared::Skipped;
        }
        match Self::find_wrong_parse(&entry.expected_parses, &program) {
            Some(divergence) => Prepared::Decided(Verdict::Diverged(divergence)),
            None => Prepared::Runnable(program),
        }
    }

    /// Finds the first expected parse that the front end has not produced.
    fn find_wrong_parse(
        expected: &[ExpectedParse],
        program: &L::Program,
    ) -> Option<Box<Divergence>> {
        if expected.is_empty() {
            return None;
        }
        let actual = L::actual_parses(program);
        // Most parses match exactly, and the set spares them the search that ignores spaces.
        let exact: FxHashSet<_> = actual.iter().collect();
        let mut unmatched = expected.iter().filter(|parse| !exact.contains(parse));
        unmatched.find_map(|parse| Divergence::of_parses(parse, &actual))
    }

    /// Does everything for a program that comes before the exact comparison of its runs.
    fn prepare(
        &self,
        entry: &Entry,
        batch: &Batch,
        coverage: &mut [Coverage],
    ) -> Result<Prepared<L::Program>, Unavailable> {
        let loaded = match entry.origin {
            Origin::Invalid => {
                self.compare_checkers(&entry.case)?.map_or(Prepared::Skipped, Prepared::Decided)
            }
            Origin::Generated | Origin::Given => {
                catch_panic(|| self.load(entry)).unwrap_or_else(|panic| {
                    Prepared::Decided(Verdict::Diverged(panic_divergence(&panic)))
                })
            }
        };
        if matches!(loaded, Prepared::Runnable(_) | Prepared::Decided(Verdict::Rejected))
            && let Some(engine) = self.type_rules_engine()
            && batch.only_engine.is_none_or(|only| only == engine || engine == 0)
            && let Some(verdict) = self.compare_type_rules(&entry.case, &mut coverage[engine])
        {
            return Ok(Prepared::Decided(verdict));
        }
        if let Prepared::Runnable(program) = &loaded
            && batch.only_engine != Some(0)
            && let Some(verdict) = self.sample(&test_run(entry, program, batch))
        {
            return verdict.map(Prepared::Decided);
        }
        Ok(loaded)
    }
}

fn test_run<'a, L: TestedLanguage>(
    entry: &'a Entry,
    program: &'a L::Program,
    batch: &Batch,
) -> TestRun<'a, L> {
    TestRun { is_shrink_attempt: batch.is_shrink_attempt, ..TestRun::new(&entry.case, program) }
}

/// The divergence of a front end that panics.
fn panic_divergence(panic: &str) -> Box<Divergence> {
    // The class keeps the file that panicked, and drops the line and the message.
    load_divergence(panic, panic.split([':', '\n']).next().unwrap_or_default())
}

/// The divergence of a front end that fails on a program that it should load.
fn load_divergence(failure: &str, class: &str) -> Box<Divergence> {
    let sides = [("generator", "a valid program"), ("checker", failure)];
    Divergence::new("loading the program", sides, class)
}

impl<L: TestedLanguage> FuzzTarget for EngineSet<L> {
    fn engine_names(&self) -> Vec<&str> {
        self.engines.iter().map(|engine| engine.name()).collect()
    }

    fn batch_size(&self) -> usize {
        self.engines.iter().map(|engine| engine.batch_size()).max().unwrap_or(1)
    }

    fn empty_coverage(&self) -> Vec<Vec<EngineCoverage>> {
        let coverage_of = |(index, engine): (usize, &dyn Engine<L>)| {
            let group = |(noun, names): (_, Vec<&str>)| EngineCoverage {
                engine: engine.name().to_owned(),
                noun,
                total: names.len(),
                missed: names.into_iter().map(str::to_owned).collect(),
            };
            let mut groups = engine.coverage_groups();
            if self.type_rules_engine() == Some(index) {
                groups.extend(self.checkers.iter().flat_map(|checkers| checkers.coverage_groups()));
            }
            groups.into_iter().map(group).collect()
        };
        self.engines.iter().map(Box::as_ref).enumerate().map(coverage_of).collect()
    }

    fn stuck_kinds(&self) -> Vec<&'static str> {
        self.language.stuck_kinds()
    }

    fn generate(&self, seed: u64, number: u64, name: &str) -> Case {
        self.generate_entry(seed, number, name).case
    }

    fn generate_unfiltered(&self, seed: u64, number: u64, name: &str) -> Case {
        self.language.generate(SeededRng::new(seed, number), name, self.generator_config).case
    }

    fn survey_features(&self, case: &Case) -> Option<FeatureSurvey> {
        let survey = || {
            let program = self.language.load_generated(case, self.generator_config).ok()?;
            Some(L::survey_features(&TestRun::new(case, &program), FeatureSurvey::MAX_STEPS))
        };
        catch_panic(survey).ok().flatten()
    }

    fn run_batch(
        &self,
        batch: &Batch,
        coverage: &mut Vec<Coverage>,
    ) -> Result<BatchResults, Unavailable> {
        coverage.resize_with(self.engines.len(), Coverage::default);
        let entries = self.entries(&batch.programs);
        let prepared: Vec<_> = entries
            .iter()
            .map(|entry| self.prepare(entry, batch, coverage))
            .collect::<Result<_, _>>()?;
        let mut runs = Vec::new();
        for (entry, prepared) in entries.iter().zip(&prepared) {
            if let Prepared::Runnable(program) = prepared {
                runs.push(test_run(entry, program, batch));
            }
        }

        let is_selected = |index| index == 0 || batch.only_engine.is_none_or(|only| only == index);
        let engines = self.engines.iter().map(Box::as_ref).zip(coverage.iter_mut()).enumerate();
        let selected = engines.filter(|(index, _)| is_selected(*index)).map(|(_, engine)| engine);
        let checks_shared_code = matches!(batch.only_engine, None | Some(0));
        let mut compared = compare_batch(&runs, selected, checks_shared_code)?.into_iter();

        let verdicts = prepared.iter().map(|prepared| match prepared {
            Prepared::Runnable(_) => compared.next(),
            Prepared::Decided(verdict) => Some(verdict.clone()),
            Prepared::Skipped => None,
        });
        let reached = coverage.iter_mut().map(Coverage::take_new_points).collect();
        Ok(BatchResults { verdicts: verdicts.collect(), reached })
    }

    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        catch_panic(|| self.language.simplifications(case)).unwrap_or_default()
    }

    fn pretty_print(&self, files: &[NamedText]) -> Option<Vec<NamedText>> {
        catch_panic(|| L::pretty_print(files)).ok()?
    }

    fn with_header(&self, case: &Case, intent: &str) -> Case {
        case.with_files(self.language.with_header(case, intent))
    }

    fn expected_output(&self, case: &Case) -> NamedText {
        self.language.expected_output(case)
    }

    fn reproducer(&self, case: &Case) -> Vec<NamedText> {
        catch_panic(|| self.language.reproducer(case)).unwrap_or_else(|_| case.files().to_vec())
    }
}
