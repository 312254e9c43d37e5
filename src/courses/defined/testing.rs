//! Presents a language that its rules file defines to the oracle.
//!
//! Such a language has no hand-written reference. With `--against`, its rules are the reference.
//! Otherwise they are compared with the rules that they are a variant of; or else the rule machine is
//! compared with the search, and with each other judgement that runs a program to the same sort.

use std::collections::VecDeque;
use std::sync::Arc;

use super::generation::{RunMeter, generate_program};
use super::program::{ParsedProgram, chosen_run};
use super::results::result_text;
use crate::courses::kit::testing::{LineSource, Observation, OutputReader};
use crate::derivation::{Coverage, Value};
use crate::language::{Failure, Profile};
use crate::oracle::grammar::generator::Vocabulary;
use crate::oracle::{
    CoverageKind, Engine, EngineConfig, EngineFailure, EngineSet, FeatureSurvey, FuzzTarget,
    GeneratedProgram, GeneratorConfig, OUT_OF_FUEL, ObservationSink, OutputParser, ProgramFeature,
    ProgramFeatures, Purpose, Rejection, SeededRng, Simplification, TestRun, TestedLanguage,
};
use crate::rules::RuleSet;
use crate::rules::grammar::parser::PhraseError;
use crate::rules::grammar::printer::{TermPrinter, declared};
use crate::rules::il::sorts::Sort;
use crate::rules::search::explanation::{Explanation, NO_RULE};
use crate::rules::search::halt::NoDerivation;
use crate::rules::syntax::tree::JudgementKind;
use crate::source::{
    Case, Edit, EngineName, NamedText, Options, Source, Sources, Span, command_line,
    with_deep_stack,
};

/// The fuel of a generated program. It is far more than the program needs, so an implementation
/// may count it in any way.
const FUEL: u64 = 1_000_000;
/// How many programs are tried, to see whether any has none of the features that are to be omitted.
const TRIAL_PROGRAMS: u64 = 100;
/// Once so many simplifications of a program are offered, its smaller phrases wait for a later round.
const MAX_SIMPLIFICATIONS: usize = 2000;

/// A language that its rules file defines, as the oracle tests it.
#[derive(Clone)]
pub struct TestedRules {
    pub profile: &'static Profile,
    pub rules: &'static Arc<RuleSet>,
    /// The rules that these are a variant of, if both can run the same programs.
    pub base: Option<&'static Arc<RuleSet>>,
    /// The judgement that runs generated programs, if one is chosen.
    pub judgement: Option<String>,
}

/// A program that is known to parse. Values cannot cross threads, so each run parses it again.
pub struct TestedProgram {
    rules: &'static RuleSet,
    sources: Arc<Sources>,
}

impl TestedProgram {
    pub fn of(parsed: &ParsedProgram) -> Self {
        Self { rules: parsed.rules, sources: parsed.sources.clone() }
    }
}

impl AsRef<Sources> for TestedProgram {
    fn as_ref(&self) -> &Sources {
        &self.sources
    }
}

/// One way to run a program by some rules.
struct RulesRunner {
    name: String,
    rules: &'static RuleSet,
    /// The judgement to run, in the place of the one that the program's options choose.
    judgement: Option<String>,
    searches_everything: bool,
    /// Whether running out of fuel is a result. Between two judgements it is not, since they count
    /// different things.
    reports_fuel: bool,
}

impl TestedRules {
    pub fn engine_set(&self, config: &EngineConfig) -> Result<EngineSet<Self>, Failure> {
        let run = chosen_run(self.rules, config.judgement.as_deref())?;
        let is_deterministic = |judgement: usize| {
            self.rules.judgements[judgement].kind == JudgementKind::Deterministic
        };
        let is_alone = config.command.is_some() || config.purpose == Purpose::Suite;
        let base = self.base.filter(|_| !is_alone);
        let runner = |name: &str, rules| RulesRunner {
            name: name.to_owned(),
            rules,
            judgement: config.judgement.clone(),
            searches_everything: false,
            reports_fuel: is_alone,
        };
        let mut config = config.clone();
        let has_default_engines = config.engines.is_empty() && !is_alone;
        if has_default_engines {
            config.engines = vec![EngineName::Reference, EngineName::Rules];
        }
        let language = Self { judgement: config.judgement.clone(), ..self.clone() };
        let mut set = config.engine_set(language, |name| {
            let own = runner(name.into(), &**self.rules);
            Some(Box::new(match (name, base) {
                (EngineName::Reference, Some(base)) => RulesRunner { rules: base, ..own },
                (EngineName::Reference, None) | (EngineName::Rules, Some(_)) => own,
                (EngineName::Rules, None) if is_deterministic(run.judgement) => {
                    RulesRunner { searches_everything: true, ..own }
                }
                _ => return None,
            }))
        })?;
        if has_default_engines
            && base.is_none()
            && config.judgement.is_none()
            && is_deterministic(run.judgement)
        {
            let judgement = &self.rules.judgements[run.judgement];
            for other in
                self.rules.runs[1..].iter().filter(|other| is_deterministic(other.judgement))
            {
                let other = &self.rules.judgements[other.judgement];
                let overlap = |(a, b)| self.rules.sorts.overlap(a, b, 1);
                if other.inputs == judgement.inputs
                    && other.outputs.len() == judgement.outputs.len()
                    && other.outputs.iter().zip(&judgement.outputs).all(overlap)
                {
                    set.engines.push(Box::new(RulesRunner {
                        judgement: Some(other.name.clone()),
                        ..runner(&other.name, self.rules)
                    }));
                }
            }
        }
        Ok(set)
    }

    pub fn fuzz_target(&self, config: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure> {
        let set = self.engine_set(config)?;
        if set.engines.len() < 2 && config.purpose != Purpose::Suite {
            let fix = "test the file's claims with `fuzz --claims`, or compare your own interpreter with `--against`";
            return Err(Failure::cannot_proceed("a relation has only one engine to run on", fix));
        }
        let omit = set.generator_config.omit;
        let is_acceptable = |number| {
            let survey = set.survey_features(&set.generate_unfiltered(0, number, "trial"));
            survey.is_none_or(|survey| survey.lacks(omit))
        };
        if omit != ProgramFeatures::NONE && !(0..TRIAL_PROGRAMS).any(is_acceptable) {
            return Err(Failure::cannot_proceed(
                "every program that was generated has a feature that is to be omitted",
                "omit less",
            ));
        }
        Ok(Box::new(set))
    }

    fn file_stem<'n>(&self, name: &'n str) -> &'n str {
        name.trim_end_matches(self.profile.key)
    }
}

impl Engine<TestedRules> for RulesRunner {
    fn name(&self) -> &str {
        &self.name
    }

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        let Ok(run) = chosen_run(self.rules, self.judgement.as_deref()) else { return Vec::new() };
        let used = self.rules.judgements_used_by(run.judgement);
        let rules = self
            .rules
            .rules
            .iter()
            .enumerate()
            .filter(|(rule, _)| used.contains(&self.rules.judgement_of(*rule)));
        vec![(CoverageKind::Rules, rules.map(|(_, rule)| &*rule.name).collect())]
    }

    fn run(
        &self,
        run: &TestRun<TestedRules>,
        observe: &mut ObservationSink<TestedRules>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut case = run.case.clone();
        case.options.judgement = self.judgement.clone().or(case.options.judgement);
        let inconclusive =
            |failure: Failure| EngineFailure::Inconclusive(format!("cannot run it: {failure}"));
        let parsed = ParsedProgram::load(self.rules, case).map_err(inconclusive)?;
        let posed = parsed.posed();
        let derived = with_deep_stack(|| {
            let mut solver = posed.solver();
            solver.searches_everything = self.searches_everything;
            solver.machine.coverage = Some(coverage);
            posed.query.derive(&mut solver, &mut ())
        });
        let ending = match derived.map_err(|halt| *halt) {
            Ok(arguments) => {
                let text = result_text(&posed, &arguments).map_err(inconclusive)?;
                for (number, line) in (1..).zip(text.split_inclusive('\n')) {
                    if observe(Observation::Line {
                        number,
                        bytes: line.into(),
                        source: LineSource::Program,
                    })
                    .is_break()
                    {
                        return Ok(());
                    }
                }
                Observation::Finished
            }
            Err(NoDerivation::Stuck(stuck)) => Observation::Stuck(stuck.kind.or(Some(NO_RULE))),
            Err(NoDerivation::OtherResult { .. }) => Observation::Stuck(Some(NO_RULE)),
            Err(NoDerivation::OutOfFuel(_)) if self.reports_fuel => {
                Observation::Stuck(Some(OUT_OF_FUEL))
            }
            Err(halt) => {
                return Err(EngineFailure::Inconclusive(match posed.explain(&halt) {
                    Explanation::Stuck(error) => format!("gives up: {}", error.code),
                    Explanation::Limit { cause, .. } => format!("gives up: {cause}"),
                }));
            }
        };
        _ = observe(ending);
        Ok(())
    }
}

impl TestedLanguage for TestedRules {
    type Program = TestedProgram;
    type Observation = Observation;

    fn placeholder_names(&self) -> &'static [&'static str] {
        &["fuel"]
    }

    fn stuck_kinds(&self) -> Vec<&'static str> {
        self.rules.stuck_kinds.iter().map(|kind| kind.name).chain([NO_RULE]).collect()
    }

    fn features(&self) -> &'static [ProgramFeature] {
        &[ProgramFeature::BigInts, ProgramFeature::StuckRuns, ProgramFeature::Large]
    }

    fn survey_features(run: &TestRun<Self>, max_steps: u64) -> FeatureSurvey {
        let mut survey = FeatureSurvey::default();
        let Ok(parsed) = ParsedProgram::load(run.program.rules, run.case.clone()) else {
            return survey;
        };
        let posed = parsed.posed();
        let mut meter = RunMeter::with_limit(max_steps);
        let halt = with_deep_stack(|| posed.query.derive(&mut posed.solver(), &mut meter).err());
        match halt.map(|halt| posed.explain(&halt)) {
            Some(Explanation::Limit { .. }) => return survey,
            Some(Explanation::Stuck(error)) => survey.record_stuck(&error.code),
            None => {}
        }
        survey.steps = Some(meter.nodes);
        survey.in_run.add_if(meter.has_big_ints, ProgramFeature::BigInts);
        survey.in_run.add_if(meter.nodes > 500, ProgramFeature::Large);
        survey
    }

    fn load_generated(
        &self,
        case: &Case,
        _: GeneratorConfig,
    ) -> Result<TestedProgram, Vec<Rejection>> {
        match ParsedProgram::load(self.rules, case.clone()) {
            Ok(parsed) => Ok(TestedProgram::of(&parsed)),
            Err(Failure::Rejected(errors)) => Err(Rejection::from_diagnostics(
                &errors,
                <PhraseError as strum::VariantNames>::VARIANTS,
            )),
            Err(_) => Err(Vec::new()),
        }
    }

    fn generate(&self, mut rng: SeededRng, name: &str, _: GeneratorConfig) -> GeneratedProgram {
        let both =
            Vocabulary::new(self.rules).zip(chosen_run(self.rules, self.judgement.as_deref()).ok());
        let text = both
            .map(|(vocabulary, run)| generate_program(&vocabulary, run, &mut rng))
            .unwrap_or_default();
        let source =
            Source::Memory(vec![NamedText { name: format!("{name}.{}", self.profile.key), text }]);
        let options =
            Options { fuel: Some(FUEL), judgement: self.judgement.clone(), ..Options::default() };
        GeneratedProgram { case: Case { source, options }, expected_parses: Vec::new() }
    }

    /// Offers to replace each phrase, the largest first, by a simple one of its sort or by a part.
    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        let (Ok(parsed), Some(vocabulary)) =
            (ParsedProgram::load(self.rules, case.clone()), Vocabulary::new(self.rules))
        else {
            return Vec::new();
        };
        let posed = parsed.posed();
        let printer = TermPrinter::new(vocabulary.grammar, &self.rules.sorts, &vocabulary.names);
        let mut simplifications = Vec::new();
        let program_sort = declared(&self.rules.judgements[posed.query.judgement].inputs[0]);
        let mut pending =
            VecDeque::from_iter(program_sort.map(|sort| (&posed.query.arguments[0], sort)));
        while let Some((phrase, sort)) = pending.pop_front() {
            // A name that is bound or assigned has no simpler phrase to be replaced by.
            let has_phrases = !posed.grammar.sorts[sort].forms.is_empty();
            let Some(Span { start, end }) = phrase.span().filter(|_| has_phrases) else { continue };
            let operands = posed
                .grammar
                .form_of(phrase, Some(sort))
                .map_or(&[][..], |(_, form)| &form.operands);
            let simplest = vocabulary.simplest_values(&Sort::Named(sort));
            let mut texts = Vec::from_iter(
                simplest.iter().take(5).map(|value| printer.print(value, Some(sort))),
            );
            for (operand, part) in operands.iter().zip(phrase.items()) {
                let parts = match part {
                    Value::Seq(elements) => elements.iter().map(|(_, element)| element).collect(),
                    _ => vec![part],
                };
                if operand.sort == sort {
                    texts.extend(parts.iter().map(|part| posed.printer().print(part, Some(sort))));
                }
                pending.extend(parts.into_iter().map(|part| (part, operand.sort)));
            }
            let edit = |text| {
                Simplification::Text(vec![Edit {
                    file: 0,
                    range: start as usize..end as usize,
                    text,
                }])
            };
            simplifications.extend(texts.into_iter().map(edit));
            if simplifications.len() > MAX_SIMPLIFICATIONS {
                break;
            }
        }
        // Printing the whole program drops its comments, and the brackets that it no longer needs.
        let text = posed.printer().print(&posed.query.arguments[0], program_sort) + "\n";
        let range = 0..case.files().first().map_or(0, |file| file.text.len());
        simplifications.insert(0, Simplification::Text(vec![Edit { file: 0, range, text }]));
        simplifications
    }

    fn pretty_print(files: &[NamedText]) -> Option<Vec<NamedText>> {
        let tidied = |file: &NamedText| NamedText {
            name: file.name.clone(),
            text: format!("{}\n", file.text.trim()),
        };
        Some(files.iter().map(tidied).collect())
    }

    fn with_header(&self, case: &Case, intent: &str) -> Vec<NamedText> {
        let mut files = case.files().to_vec();
        if let (Some((open, close)), Some(file)) =
            (self.profile.comment_delimiters.first(), files.first_mut())
        {
            // A comment must not be ended by its own text.
            let inert = |text: &str| {
                if close.is_empty() { text.to_owned() } else { text.replace(close, " ") }
            };
            let comment =
                |text: &str| format!("{}\n", format!("{open} {} {close}", inert(text)).trim_end());
            let flags = command_line(case.options.flags().iter().map(String::as_str));
            file.text.insert_str(0, &(comment(&format!("args: {flags}")) + &comment(intent)));
        }
        files
    }

    fn expected_output(&self, case: &Case) -> NamedText {
        let output = |parsed: ParsedProgram| {
            let posed = parsed.posed();
            result_text(&posed, &posed.query.derive(&mut posed.solver(), &mut ()).ok()?).ok()
        };
        let text =
            ParsedProgram::load(self.rules, case.clone()).ok().and_then(output).unwrap_or_default();
        NamedText { name: format!("{}stdout", self.file_stem(&case.files()[0].name)), text }
    }

    fn output_parser(_: &TestedProgram) -> impl OutputParser<Observation> {
        OutputReader::default()
    }
}
