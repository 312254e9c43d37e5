//! Presents a course language to the oracle: how to generate, load, shrink and save its programs.

use super::observation::{Observation, OutputReader};
use super::{simplify, survey};
use crate::courses::kit::front::SYNTAX_ERRORS;
use crate::courses::kit::generation::instantiate_template;
use crate::courses::kit::{Course, GeneratedCase, LoadedProgram};
use crate::language::{Failure, InputKind};
use crate::oracle::rough_tokens;
use crate::oracle::{
    FeatureSurvey, GeneratedProgram, GeneratorConfig, OutputParser, ProgramFeature, Rejection,
    SeededRng, Simplification, TestRun, TestedLanguage,
};
use crate::source::{Case, EngineName, NamedText, Options, Source};

/// The fuel of a generated program. It is enough for the loops that end, and stops the others.
const FUEL: u64 = 2000;
/// The fuel of a generated program when large runs are to be omitted.
const SMALL_FUEL: u64 = 200;

/// A course language as the oracle tests it.
pub struct TestedCourse(pub &'static Course);

impl TestedLanguage for TestedCourse {
    type Program = LoadedProgram;
    type Observation = Observation;

    // An undefined run may go on for ever on the machine, with nothing more to show.
    const OBSERVATIONS_PER_CHUNK: usize = 1;

    fn stuck_kinds(&self) -> Vec<&'static str> {
        self.0.profile.rules.stuck_kinds.to_vec()
    }

    fn placeholder_names(&self) -> &'static [&'static str] {
        if self.0.profile.input == InputKind::Arguments { &["input", "fuel"] } else { &["fuel"] }
    }

    fn features(&self) -> &'static [ProgramFeature] {
        self.0.features
    }

    fn survey_features(test_run: &TestRun<Self>, max_steps: u64) -> FeatureSurvey {
        survey::survey(test_run.case, test_run.program, max_steps)
    }

    fn load_generated(
        &self,
        case: &Case,
        _: GeneratorConfig,
    ) -> Result<LoadedProgram, Vec<Rejection>> {
        LoadedProgram::load(self.0, case.clone()).map_err(|failure| match failure {
            Failure::Rejected(diagnostics) => {
                Rejection::from_diagnostics(&diagnostics, SYNTAX_ERRORS)
            }
            _ => Vec::new(),
        })
    }

    fn generate(
        &self,
        mut rng: SeededRng,
        name: &str,
        config: GeneratorConfig,
    ) -> GeneratedProgram {
        let mut sample = (self.0.generate)(&mut rng, config.omit);
        let mut fuel = FUEL;
        if rng.below(8) == 0
            && let Some(template) = rng.choose(self.0.boundary_programs.iter())
        {
            sample = instantiate_template(&mut rng, template);
            // The largest amount is enough to reach the limit on the depth of calls.
            fuel = rng.pick([1, 2, 3, 50, 50, 10_050, 10_050]);
        }
        let fuel = if config.omit.has(ProgramFeature::Large) { fuel.min(SMALL_FUEL) } else { fuel };
        let GeneratedCase { text, arguments, input } = sample;
        let input = if config.omit.has(ProgramFeature::Input) { String::new() } else { input };
        let arguments = LoadedProgram::format_arguments(&arguments);
        let input = input.into_bytes();
        let name = format!("{name}.{}", self.0.profile.program_extensions[0]);
        let mut options = Options { arguments, fuel: Some(fuel), input, ..Options::default() };
        if config.is_amended {
            self.0.profile.choose_amendment(&mut options);
        }
        let case = Case { source: Source::Memory(vec![NamedText { name, text }]), options };
        GeneratedProgram { case, expected_parses: Vec::new() }
    }

    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        simplify::simplifications(self.0, case)
    }

    fn pretty_print(files: &[NamedText]) -> Option<Vec<NamedText>> {
        let is_named = |library: &str, file: &NamedText| {
            rough_tokens(&file.text).any(|(_, word)| file.text[word] == *library)
        };
        let is_needed = |(index, file): &(usize, &NamedText)| {
            let library = file.name.split('.').next().unwrap_or_default();
            *index == 0 || files.iter().any(|other| other != *file && is_named(library, other))
        };
        let tidied = |(_, file): (usize, &NamedText)| {
            let lines = file.text.lines().map(str::trim_end).filter(|line| !line.is_empty());
            NamedText {
                text: lines.flat_map(|line| [line, "\n"]).collect(),
                name: file.name.clone(),
            }
        };
        Some(files.iter().enumerate().filter(is_needed).map(tidied).collect())
    }

    fn with_header(&self, case: &Case, intent: &str) -> Vec<NamedText> {
        let NamedText { name, text } = &case.files()[0];
        let input = &case.options.input;
        let (open, close) = self.0.profile.comment_delimiters[0];
        let comment = |text: &str| format!("{}\n", format!("{open} {text} {close}").trim_end());
        let text =
            comment(&format!("args: {}", case.options.flags().join(" "))) + &comment(intent) + text;
        let stem = name.trim_end_matches(self.0.profile.program_extensions[0]);
        let input = (!input.is_empty()).then(|| NamedText {
            name: format!("{stem}in"),
            text: String::from_utf8_lossy(input).into_owned(),
        });
        let libraries = case.files()[1..].iter().cloned();
        [NamedText { name: name.clone(), text }].into_iter().chain(libraries).chain(input).collect()
    }

    fn expected_output(&self, case: &Case) -> NamedText {
        let mut input = &case.options.input[..];
        let mut output = Vec::new();
        if let Ok(loaded) = LoadedProgram::load(self.0, case.clone()) {
            let runtime = loaded.runtime(&mut input, &mut output);
            let outcome = loaded.execute(EngineName::Reference, runtime, None);
            if outcome.halt.is_none() {
                // Writing to memory cannot fail.
                _ = outcome.write_variables(&mut output);
            }
        }
        let stem = case.files()[0].name.trim_end_matches(self.0.profile.program_extensions[0]);
        NamedText {
            name: format!("{stem}stdout"),
            text: String::from_utf8_lossy(&output).into_owned(),
        }
    }

    fn output_parser(_: &LoadedProgram) -> impl OutputParser<Observation> {
        OutputReader::default()
    }
}
