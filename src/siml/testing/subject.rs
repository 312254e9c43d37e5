//! SimL as the oracle sees it.

use strum::VariantNames;

use super::{
    Observation, audit, fairness, generator, influence, other_draws, protocol, readings,
    reproducer, simplify, survey,
};
use crate::oracle::{
    Divergence, Engine, ExpectedParse, Generated, GeneratorConfig, Influences, Leniency,
    ProgramFeature, Reader, Rejection, Sampling, SeededRng, Simplification, Survey, TestRun,
    TestedLanguage, Unavailable, Verdict,
};
use crate::siml::check::options::STRICT;
use crate::siml::check::{Program, load};
use crate::siml::run::RULES;
use crate::siml::syntax::SyntaxError;
use crate::source::{Case, LoadError, NamedText, command_line};

pub struct Siml;

impl TestedLanguage for Siml {
    type Program = Program;
    type Observation = Observation;

    fn placeholder_names(&self) -> &'static [&'static str] {
        &["iterations", "seed", "fuel"]
    }

    fn stuck_kinds(&self) -> Vec<&'static str> {
        RULES.kinds.to_vec()
    }

    fn traits(&self) -> &'static [ProgramFeature] {
        use ProgramFeature::*;
        &[Draws, Floats, BigInts, Enums, StuckRuns, Large, Imports]
    }

    fn survey(trial: &TestRun<Self>, most: u64) -> Survey {
        survey::survey(trial.case, trial.program, most)
    }

    fn influences(trial: &TestRun<Self>, observation: &Observation) -> Influences {
        influence::influences(trial.case, trial.program, observation)
    }

    fn fits_other_draws(
        trial: &TestRun<Self>,
        ours: &Observation,
        theirs: &Observation,
        allowed: Leniency,
    ) -> bool {
        other_draws::fits_other_draws(trial.case, trial.program, ours, theirs, allowed)
    }

    fn load_generated(&self, case: &Case, mix: GeneratorConfig) -> Result<Program, Vec<Rejection>> {
        let mut case = case.clone();
        if mix.strict {
            case.options.own.switch_on(STRICT);
        }
        load(&case).map(|(program, _)| program).map_err(|error| match &error {
            LoadError::Rejected(all) => Rejection::all(all, SyntaxError::VARIANTS),
            LoadError::Unreadable { .. } => Vec::new(),
        })
    }

    fn generate(&self, mut rng: SeededRng, name: &str, mix: GeneratorConfig) -> Generated {
        if mix.own_draws.is_none() {
            return generator::generate(rng, name, mix);
        }
        // One in four may be of any kind, such as one whose objects share globals.
        let mut tries = if rng.number() % 4 == 3 { 1 } else { 100 };
        loop {
            let made = generator::generate(SeededRng::new(rng.word(), rng.number()), name, mix);
            let (case, is_telling) = fairness::enlarged(made.case);
            tries -= 1;
            if is_telling || tries == 0 {
                return Generated { case, ..made };
            }
        }
    }

    fn sample(
        trial: &TestRun<Self>,
        command: &dyn Engine<Self>,
        sampling: Sampling,
    ) -> Option<Result<Verdict, Unavailable>> {
        fairness::judge(trial, command, sampling)
    }

    fn readings(program: &Program) -> Vec<ExpectedParse> {
        readings::readings(program)
    }

    fn audit(trial: &TestRun<Self>, shown: &[Observation]) -> Result<(), Box<Divergence>> {
        audit::audit(trial.program, &trial.case.options, shown)
    }

    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        simplify::simplifications(case)
    }

    fn tidy(files: &[NamedText]) -> Option<Vec<NamedText>> {
        simplify::tidy(files)
    }

    fn headed(&self, case: &Case, intent: &str) -> Vec<NamedText> {
        let mut files = case.files().to_vec();
        let flags = command_line(case.options.flags().iter().map(String::as_str));
        files[0].text = format!("// args: {flags}\n// {intent}\n{}", files[0].text.trim_start());
        files
    }

    fn expected(&self, case: &Case) -> NamedText {
        reproducer::expected(case).0
    }

    fn reproducer(&self, case: &Case) -> Vec<NamedText> {
        reproducer::reproducer(case)
    }

    fn reader(program: &Program) -> impl Reader<Observation> {
        protocol::Lines::new(program)
    }
}
