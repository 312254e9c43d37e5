//! Implements the oracle's `TestedLanguage` trait for SimL, by delegating to the rest of this
//! folder.

use strum::VariantNames;

use super::{
    Observation, actual_parses, audit, fairness, generator, influence, other_draws, parsed_files,
    protocol, reproducer, simplify, survey,
};
use crate::oracle::{
    AllowedDifferences, Divergence, Engine, ExpectedParse, FeatureSurvey, GeneratedProgram,
    GeneratorConfig, Influences, OutputParser, ProgramFeature, Rejection, Sampling, SeededRng,
    Simplification, TestRun, TestedLanguage, Unavailable, Verdict,
};
use crate::siml::check::options::STRICT;
use crate::siml::check::{Program, load};
use crate::siml::run::RULES;
use crate::siml::syntax::SyntaxError;
use crate::source::{Case, LoadError, NamedText, command_line};

/// The SimL language, as a type for which the oracle's and the tools' traits are implemented.
pub struct Siml;

impl TestedLanguage for Siml {
    type Program = Program;
    type Observation = Observation;

    fn placeholder_names(&self) -> &'static [&'static str] {
        &["iterations", "seed", "fuel"]
    }

    fn stuck_kinds(&self) -> Vec<&'static str> {
        RULES.stuck_kinds.to_vec()
    }

    fn features(&self) -> &'static [ProgramFeature] {
        use ProgramFeature::*;
        &[Draws, Floats, BigInts, Enums, StuckRuns, Large, Imports]
    }

    fn survey_features(test_run: &TestRun<Self>, max_steps: u64) -> FeatureSurvey {
        survey::survey(test_run.case, test_run.program, max_steps)
    }

    fn influences(test_run: &TestRun<Self>, observation: &Observation) -> Influences {
        influence::influences(test_run.case, test_run.program, observation)
    }

    fn fits_other_draws(
        test_run: &TestRun<Self>,
        ours: &Observation,
        theirs: &Observation,
        allowed: AllowedDifferences,
    ) -> bool {
        other_draws::fits_other_draws(test_run.case, test_run.program, ours, theirs, allowed)
    }

    fn load_generated(
        &self,
        case: &Case,
        config: GeneratorConfig,
    ) -> Result<Program, Vec<Rejection>> {
        let mut case = case.clone();
        if config.strict {
            case.options.own.switch_on(STRICT);
        }
        load(&case).map(|(program, _)| program).map_err(|error| match &error {
            LoadError::Rejected(diagnostics) => {
                Rejection::from_diagnostics(diagnostics, SyntaxError::VARIANTS)
            }
            LoadError::Unreadable { .. } => Vec::new(),
        })
    }

    fn generate(
        &self,
        mut rng: SeededRng,
        name: &str,
        config: GeneratorConfig,
    ) -> GeneratedProgram {
        if config.sampling.is_none() {
            return generator::generate(rng, name, config);
        }
        // Look for a program that is worth sampling. But one in four may be of any kind, such as
        // one whose objects share globals.
        let mut tries = if rng.program_number() % 4 == 3 { 1 } else { 100 };
        loop {
            let generated = generator::generate(
                SeededRng::new(rng.next_u64(), rng.program_number()),
                name,
                config,
            );
            let (case, is_worth_sampling) = fairness::enlarge_for_sampling(generated.case);
            tries -= 1;
            if is_worth_sampling || tries == 0 {
                return GeneratedProgram { case, ..generated };
            }
        }
    }

    fn test_frequencies(
        test_run: &TestRun<Self>,
        command: &dyn Engine<Self>,
        sampling: Sampling,
    ) -> Option<Result<Verdict, Unavailable>> {
        fairness::test_distribution(test_run, command, sampling)
    }

    fn actual_parses(program: &Program) -> Vec<ExpectedParse> {
        actual_parses::actual_parses(program)
    }

    fn check_shared_code(
        test_run: &TestRun<Self>,
        observations: &[Observation],
    ) -> Result<(), Box<Divergence>> {
        audit::audit(test_run.program, &test_run.case.options, observations)
    }

    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        simplify::simplifications(case)
    }

    fn pretty_print(files: &[NamedText]) -> Option<Vec<NamedText>> {
        parsed_files::tidy(files)
    }

    fn with_header(&self, case: &Case, intent: &str) -> Vec<NamedText> {
        let mut files = case.files().to_vec();
        let flags = command_line(case.options.flags().iter().map(String::as_str));
        files[0].text = format!("// args: {flags}\n// {intent}\n{}", files[0].text.trim_start());
        files
    }

    fn expected_output(&self, case: &Case) -> NamedText {
        reproducer::expected(case).0
    }

    fn reproducer(&self, case: &Case) -> Vec<NamedText> {
        reproducer::reproducer(case)
    }

    fn output_parser(program: &Program) -> impl OutputParser<Observation> {
        protocol::RowParser::new(program)
    }
}
