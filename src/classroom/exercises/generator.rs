//! Generates small exercises that need a given rule. Each is a part of the derivation of some
//! program: the lecturer's own, a variation on an example of the rules, or a generated one.

use std::collections::HashSet;
use std::sync::Arc;

use super::handout::GeneratedExercise;
use super::variation::{Vary, varied, with_short_names};
use crate::classroom::Blanks;
use crate::classroom::answers::phrases::ProgramPhrases;
use crate::classroom::answers::subject::{Subject, program_name};
use crate::classroom::answers::view::ValueView;
use crate::classroom::answers::writer::write;
use crate::classroom::defined::exercises::ExerciseSearch;
use crate::classroom::marking::grader::{Grader, ParsedDerivation};
use crate::derivation::{Example, TraceLimits, Value, View};
use crate::language::{Failure, Language, Program};
use crate::oracle::{EngineConfig, FuzzTarget, ProgramFeature, SeededRng};
use crate::rules::{Goal, Instance, RuleSet, subtree};
use crate::source::Setting;
use crate::source::{Case, NamedText, Options, Source, plural};

// These limits keep an exercise small enough to do by hand, and to read at a glance.
const MAX_STEPS: usize = 24;
const MIN_STEPS: usize = 3;
const MAX_PHRASE_LENGTH: usize = 64;
const MAX_PROGRAM_LENGTH: usize = 240;
const MAX_DIGITS: usize = 4;
/// How many steps of a run are searched for exercises.
const MAX_SEARCHED_STEPS: usize = 3000;
/// How many of one run's small derivations are tried.
const MAX_CANDIDATES: usize = 6;
/// The search gives up after this many tries that find no new exercise.
const MAX_FAILURES: usize = 1500;
/// After this many failures, shorter derivations are accepted and more programs are generated.
const STRICT_FAILURES: usize = MAX_FAILURES / 5;
/// After this many failures, the lecturer's program is taken to be exhausted, and its numbers are varied.
const UNVARIED_FAILURES: usize = 60;

/// Generates exercises on one rule, with these settings.
pub struct ExerciseGenerator<'a> {
    pub language: &'static dyn Language,
    /// The user's own rules, or `None` for the built-in rules.
    pub rules: Option<&'a Arc<RuleSet>>,
    /// The index of the rule that each exercise must use.
    pub rule: usize,
    pub blanks: Blanks,
    /// The lecturer's own program to take exercises from, with its standard input.
    pub program: Option<(&'a dyn Program, Vec<u8>)>,
}

impl ExerciseGenerator<'_> {
    fn rule_set(&self) -> &Arc<RuleSet> {
        self.rules.unwrap_or_else(|| self.language.profile().rules.rule_set())
    }

    /// Generates `count` different exercises, or fails if it cannot find so many.
    pub fn generate(&self, count: usize, seed: u64) -> Result<Vec<GeneratedExercise>, Failure> {
        let queries = self.language.capabilities().queries;
        if queries.is_present() {
            let program =
                self.program.as_ref().map(|(program, _)| queries.of(*program)).transpose()?;
            let search = ExerciseSearch {
                rules: self.rule_set(),
                key: self.language.profile().key,
                rule: self.rule,
                blanks: self.blanks,
            };
            return search.generate(program.map(|program| program.query()).as_ref(), count, seed);
        }
        let given = match &self.program {
            Some((program, input)) => {
                Some(Subject::of(self.language, *program, self.rules.cloned(), input.clone())?)
            }
            None => None,
        };
        let config = EngineConfig { omit: vec![ProgramFeature::Large], ..EngineConfig::default() };
        let target = self.language.fuzz_target(&config)?;
        let mut exercises = Vec::new();
        let mut seen_solutions = HashSet::new();
        let mut failures = 0;
        for number in 0.. {
            if exercises.len() == count {
                break;
            }
            if failures == MAX_FAILURES {
                return Err(self.too_few(exercises.len()));
            }
            let rng = &mut SeededRng::new(seed, number);
            let is_strict = failures < STRICT_FAILURES;
            let subject = match &given {
                Some(given) if failures < UNVARIED_FAILURES => given.clone(),
                Some(given) => with_other_numbers(given, rng),
                None => self.random_subject(rng, &*target, seed, is_strict),
            };
            // Most variations are not valid programs, so a failure to load is no error.
            match subject.with_goal(|root| self.find_exercise(root, &subject, rng, is_strict)) {
                Ok(Some(exercise))
                    if seen_solutions.insert(exercise.solution.clone())
                        && self.solution_is_accepted(&exercise) =>
                {
                    exercises.push(exercise);
                    // The lecturer's program has only so much to give, so its failures add up.
                    if given.is_none() {
                        failures = 0;
                    }
                }
                _ => failures += 1,
            }
        }
        Ok(exercises)
    }

    /// The failure for a search that has found only `found` exercises.
    fn too_few(&self, found: usize) -> Failure {
        let fix = match (self.program.is_some(), found) {
            (true, 0) if self.language.capabilities().simulation.is_present() => {
                "give a model that uses the rule, and has a `create` statement"
            }
            (true, 0) => "give a program whose run uses the rule",
            (true, _) => "lower `--count`, or give a program whose run uses the rule more",
            (false, 0) => "give a program of your own",
            (false, _) => "lower `--count`, or give a program of your own",
        };
        let name = &self.rule_set().rules[self.rule].name;
        let found = plural(found, "small problem");
        Failure::cannot_proceed(format!("only {found} with [{name}] could be found"), fix)
    }

    /// A variation on the example of some rule, which is usually the wanted one; or a generated program.
    fn random_subject(
        &self,
        rng: &mut SeededRng,
        target: &dyn FuzzTarget,
        seed: u64,
        is_strict: bool,
    ) -> Subject {
        let rules = &self.rule_set().rules;
        let name = program_name(self.language);
        let mut options =
            Options { fuel: Some(50), seed: Some(rng.below(100) as u64), ..Options::default() };
        let rule = if rng.percent(70) { &rules[self.rule] } else { &rules[rng.below(rules.len())] };
        let text = varied(rule.example.source(), rng, Vary::Everything);
        options.input = varied(&format!("{} 7\n", rule.input), rng, Vary::Numbers).into_bytes();
        let case = match rule.example {
            _ if rng.percent(if is_strict { 15 } else { 50 }) => {
                // A draft is not run by the reference, which might need more stack than a browser has.
                target.generate_unfiltered(seed, rng.next_u64() >> 40, "program")
            }
            Example::Expression(_) => Case { source: Source::Expression(text), options },
            Example::Program(_) => Case {
                source: Source::Memory(vec![NamedText { name, text: text + "\n" }]),
                options,
            },
        };
        Subject { language: self.language, case, rules: self.rules.cloned() }
    }

    /// Makes an exercise of one of the small derivations within a run that use the rule.
    fn find_exercise(
        &self,
        root: &Goal,
        subject: &Subject,
        rng: &mut SeededRng,
        is_strict: bool,
    ) -> Option<GeneratedExercise> {
        let (instances, _) = root.instances(MAX_SEARCHED_STEPS);
        let min_steps = if is_strict { MIN_STEPS } else { 1 };
        let is_candidate = |&index: &usize| {
            // It takes only a little more than the limit to tell that a derivation is too long.
            let end = instances.len().min(index + MAX_STEPS + 2);
            let steps = subtree(&instances[..end], index);
            (min_steps..=MAX_STEPS).contains(&steps.len()) && self.concludes_with_rule(steps)
        };
        let mut candidates = Vec::from_iter((0..instances.len()).filter(is_candidate));
        rng.shuffle(&mut candidates);
        // The derivations whose conclusion is by the rule come first.
        candidates.sort_by_key(|&index| instances[index].rule != self.rule);
        candidates.truncate(MAX_CANDIDATES);
        candidates
            .iter()
            .find_map(|&index| self.as_lone_phrase(root, subject, &instances[index]))
            .or_else(|| self.within_program(root, subject, &instances[*candidates.first()?]))
    }

    /// Whether a derivation has a result, and uses the rule somewhere.
    fn concludes_with_rule(&self, steps: &[Instance]) -> bool {
        steps[0].outputs.is_some() && steps.iter().any(|step| step.rule == self.rule)
    }

    /// An exercise on an instance's phrase and variables alone, if the phrase runs without its program.
    fn as_lone_phrase(
        &self,
        root: &Goal,
        subject: &Subject,
        instance: &Instance,
    ) -> Option<GeneratedExercise> {
        let Value::Phrase(phrase) = &instance.inputs[0] else { return None };
        let variables =
            ValueView::new(root, &instance.inputs, &[]).bindings(instance.inputs.last()?);
        let (text, settings) = with_short_names(&ProgramPhrases::of(root).text(phrase), &variables);
        if text.len() > MAX_PHRASE_LENGTH {
            return None;
        }
        let options = Options {
            input: subject.case.options.input.clone(),
            seed: subject.case.options.seed,
            set: settings.into_iter().map(Setting::new).collect(),
            ..Options::default()
        };
        let lone = self.simplified(Case { source: Source::Expression(text), options })?;
        lone.with_goal(|goal| self.write_exercise(goal, goal, &lone)).ok()?
    }

    /// An exercise on an instance that quotes the whole program, if that is short or is the lecturer's.
    fn within_program(
        &self,
        root: &Goal,
        subject: &Subject,
        instance: &Instance,
    ) -> Option<GeneratedExercise> {
        let Instance { judgement, inputs, .. } = instance;
        let length: usize = subject.case.files().iter().map(|file| file.text.len()).sum();
        if self.program.is_none() && !(1..=MAX_PROGRAM_LENGTH).contains(&length) {
            return None;
        }
        let subject = self.simplified(subject.case.clone())?;
        self.write_exercise(root, &root.with_judgement(*judgement, inputs), &subject)
    }

    /// The subject for a case, without fuel or any input that it does not read; or `None` if it is not valid.
    fn simplified(&self, case: Case) -> Option<Subject> {
        let mut subject = Subject { language: self.language, case, rules: self.rules.cloned() };
        if !subject.load().ok()?.reads_input() {
            subject.case.options.input.clear();
        }
        subject.case.options.fuel = None;
        Some(subject)
    }

    /// Writes the exercise for a goal, or gives `None` if its derivation is not suitable after all.
    fn write_exercise(
        &self,
        root: &Goal,
        goal: &Goal,
        subject: &Subject,
    ) -> Option<GeneratedExercise> {
        let (steps, _) = goal.instances(MAX_STEPS);
        if !self.concludes_with_rule(&steps) {
            return None;
        }
        let mut preamble = subject.preamble();
        let text = write(root, &Default::default(), &steps, None);
        // A draw needs its seed, and may give a long number. The lecturer's program is taken as it is.
        if self.program.is_none() && !goal.takes_a_draw() {
            if text.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() > MAX_DIGITS) {
                return None;
            }
            preamble.givens.retain(|(name, _)| name != "seed");
        }
        let unlimited = TraceLimits {
            depth: usize::MAX,
            nodes: usize::MAX,
            laps: u64::MAX,
            library: true,
            view: View::Plain,
        };
        Some(GeneratedExercise {
            with_blanks: write(root, &preamble, &steps, Some(self.blanks)),
            solution: write(root, &preamble, &steps, None),
            derivation: goal.trace(String::new(), unlimited, String::new)?,
        })
    }

    /// Whether the solution is marked right. A run may have two goals that are written alike, and an
    /// exercise about the second would be marked against the first.
    fn solution_is_accepted(&self, exercise: &GeneratedExercise) -> bool {
        let grader = Grader {
            language: self.language,
            rules: self.rules,
            exercise: Some(&ParsedDerivation::from_text("<exercise>", &exercise.with_blanks)),
            reveals_expected: false,
            is_strict: true,
        };
        let report = grader.mark(&ParsedDerivation::from_text("<answer>", &exercise.solution));
        report.is_ok_and(|report| report.errors.is_empty())
    }
}

/// The same subject, with some of the numbers in its first file changed.
fn with_other_numbers(subject: &Subject, rng: &mut SeededRng) -> Subject {
    let mut files = subject.case.files().to_vec();
    files[0].text = varied(&files[0].text, rng, Vary::Numbers);
    Subject { case: subject.case.with_files(files), ..subject.clone() }
}
