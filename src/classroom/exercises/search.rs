//! Searches for exercises in a built-in language. Each is a part of the derivation of some program: the
//! lecturer's own, a variation on an example of the rules, or a generated one.

use std::sync::Arc;

use super::limits::has_long_number;
use super::selection::{CandidateExercise, MIN_STEPS, Pool};
use super::settings::ExerciseGenerator;
use super::splicing::Fragments;
use super::variation::{Vary, varied, with_other_numbers, with_short_names};
use crate::classroom::answers::phrases::ProgramPhrases;
use crate::classroom::answers::subject::{Subject, program_name};
use crate::classroom::answers::view::ValueView;
use crate::derivation::{Example, RuleText, Value};
use crate::language::Failure;
use crate::oracle::{EngineConfig, FuzzTarget, ProgramFeature, SeededRng};
use crate::rules::{Goal, Instance, PrettyPrinter, RuleSet, subtree};
use crate::source::{Case, NamedText, Options, Setting, Source, Span};

// These limits keep an exercise small enough to do by hand, and to read at a glance.
const MAX_STEPS: usize = 28;
const MAX_PHRASE_LENGTH: usize = 64;
const MAX_PROGRAM_LENGTH: usize = 240;
/// How many steps of a run are searched for exercises.
const MAX_SEARCHED_STEPS: usize = 3000;
/// The same for a variation on an example, which is small unless it loops for ever.
const MAX_VARIATION_STEPS: usize = 150;
/// How many of one run's small derivations are tried.
const MAX_CANDIDATES: usize = 6;
/// The search goes on for so many tries, and so many more for each exercise, unless it has plenty.
const BASE_TRIES: usize = 300;
const TRIES_PER_EXERCISE: usize = 100;
/// While it has too few exercises, it gives up only after this many tries in a row that find none.
const MAX_FAILURES: usize = 1500;
/// After this many tries, the lecturer's program is taken to be exhausted, and its numbers are varied.
const UNVARIED_TRIES: usize = 60;
/// How many events of the rules a mutant may take on an exercise.
const MUTANT_EVENTS: u64 = 1000;

/// The search for exercises on one rule.
pub struct ExampleSearch<'a> {
    generator: &'a ExerciseGenerator<'a>,
    /// The index of the rule that each exercise must use.
    rule: usize,
    /// The rule sets that have a mistake in that rule.
    mutants: Vec<Arc<RuleSet>>,
    /// The lecturer's own program.
    given: Option<Subject>,
    fragments: Fragments,
}

impl<'a> ExampleSearch<'a> {
    pub fn new(generator: &'a ExerciseGenerator<'a>, rule: usize, given: Option<Subject>) -> Self {
        let mut search = Self {
            generator,
            rule,
            mutants: generator.mutants(rule),
            given,
            fragments: Fragments::default(),
        };
        if search.given.is_none() {
            for rule in generator.rule_set().rules.iter() {
                // An example that cannot be run by the user's rules just gives no fragment.
                _ = search
                    .example(rule, rule.example.source().to_owned())
                    .with_goal(|root| search.fragments.add_from(root));
            }
        }
        search
    }

    /// Collects exercises until there is a choice for `count` of them, or no more can be found.
    pub fn run(&self, count: usize, seed: u64) -> Result<Pool, Failure> {
        let config = EngineConfig { omit: vec![ProgramFeature::Large], ..EngineConfig::default() };
        let target = self.generator.language.fuzz_target(&config)?;
        let wanted_tries = if self.given.is_some() {
            UNVARIED_TRIES
        } else {
            BASE_TRIES + TRIES_PER_EXERCISE * count
        };
        let mut pool = Pool::default();
        let mut failures = 0;
        for number in 0.. {
            let has_enough =
                pool.len() >= count && (number >= wanted_tries || pool.has_plenty_for(count));
            if has_enough || failures == MAX_FAILURES {
                break;
            }
            let rng = &mut SeededRng::new(seed, number as u64);
            let subject = match &self.given {
                Some(given) if number < UNVARIED_TRIES => given.clone(),
                Some(given) => {
                    Subject { case: with_other_numbers(&given.case, rng), ..given.clone() }
                }
                None if rng.percent(if number < wanted_tries { 2 } else { 40 }) => {
                    self.generated(&*target, seed, rng)
                }
                None => self.variation(rng),
            };
            // Most variations are not valid programs, so a failure to load is no error.
            let found = subject.with_goal(|root| self.find_exercise(root, &subject, &pool, rng));
            let is_new = found.ok().flatten().is_some_and(|candidate| pool.add(candidate));
            // The lecturer's program has only so much to give, so its failures add up.
            failures =
                if is_new && self.given.is_none() { 0 } else { failures + usize::from(!is_new) };
        }
        Ok(pool)
    }

    /// A subject with this text, which is that of a rule's example or resembles it.
    fn example(&self, rule: &RuleText, text: String) -> Subject {
        let input = format!("{} 7\n", rule.input).into_bytes();
        let options = Options { fuel: Some(50), input, ..Options::default() };
        let source = match rule.example {
            Example::Expression(_) => Source::Expression(text),
            Example::Program(_) => Source::Memory(vec![NamedText {
                name: program_name(self.generator.language),
                text: text + "\n",
            }]),
        };
        self.generator.subject(Case { source, options })
    }

    fn generated(&self, target: &dyn FuzzTarget, seed: u64, rng: &mut SeededRng) -> Subject {
        // A draft is not run by the reference, which might need more stack than a browser has.
        self.generator.subject(target.generate_unfiltered(seed, rng.next_u64() >> 40, "program"))
    }

    /// A variation on the example of some rule, which is usually the wanted one.
    fn variation(&self, rng: &mut SeededRng) -> Subject {
        let rules = &self.generator.rule_set().rules;
        let rule = if rng.percent(85) { &rules[self.rule] } else { &rules[rng.below(rules.len())] };
        let mut subject = self.example(rule, varied(rule.example.source(), rng, Vary::Everything));
        let options = &mut subject.case.options;
        options.seed = Some(rng.below(100) as u64);
        options.input =
            varied(&String::from_utf8_lossy(&options.input), rng, Vary::Numbers).into_bytes();
        // A change is kept only if the program is still valid and uses the rule, which the next round finds.
        let mut changed = None;
        for rounds_left in (0..=rng.between(2, 5)).rev() {
            let draft = changed.take().unwrap_or_else(|| subject.clone());
            let is_usable = draft.with_goal(|root| {
                let (instances, _) = root.instances(MAX_VARIATION_STEPS);
                let Some(&index) = self.small_derivations(&instances, rng).first() else {
                    return false;
                };
                if rounds_left > 0 {
                    changed = self.changed(root, &draft, subtree(&instances, index), rng);
                }
                true
            });
            if is_usable.unwrap_or(false) {
                subject = draft;
            }
        }
        subject
    }

    /// A change to the phrase of a derivation within a draft's run, if one can be made. The first change is
    /// to take the phrase out of its program.
    fn changed(
        &self,
        root: &Goal,
        draft: &Subject,
        steps: &[Instance],
        rng: &mut SeededRng,
    ) -> Option<Subject> {
        let is_program = !matches!(draft.case.source, Source::Expression(_));
        if is_program && let Some(lone) = self.as_lone_phrase(root, draft, &steps[0]) {
            return Some(lone);
        }
        let mut case = self.fragments.splice(&draft.case, root, steps, rng)?;
        if !is_program && rng.percent(40) {
            case = with_other_numbers(&case, rng);
        }
        Some(self.generator.subject(case))
    }

    /// The indexes of the instances whose derivations are small and use the rule, in a random order. Those
    /// that are not too short come first, and among them those whose conclusion is by the rule.
    fn small_derivations(&self, instances: &[Instance], rng: &mut SeededRng) -> Vec<usize> {
        // It takes only a little more than the limit to tell that a derivation is too long.
        let steps =
            |index: usize| subtree(&instances[..instances.len().min(index + MAX_STEPS + 2)], index);
        let is_suitable = |&index: &usize| {
            steps(index).len() <= MAX_STEPS && self.concludes_with_rule(steps(index))
        };
        let mut indexes = Vec::from_iter((0..instances.len()).filter(is_suitable));
        rng.shuffle(&mut indexes);
        // The lecturer's program has few derivations, so the less suitable ones are needed too.
        if self.given.is_some() && rng.percent(50) {
            return indexes;
        }
        let prefers_outermost = self.given.is_none();
        indexes.sort_by_key(|&index| {
            let instance = &instances[index];
            let is_by_rule = instance.rule == self.rule;
            // A loop is taken from its first lap, and an axiom with no more around it than it needs.
            let is_inner_lap = |outer: &Instance| {
                prefers_outermost
                    && outer.depth < instance.depth
                    && outer.inputs[0].same_fingerprint(&instance.inputs[0])
            };
            let size = if is_by_rule || !prefers_outermost { 0 } else { steps(index).len() / 8 };
            (
                steps(index).len() < MIN_STEPS,
                !is_by_rule,
                size,
                instances[index.saturating_sub(MAX_STEPS)..index].iter().any(is_inner_lap),
            )
        });
        indexes
    }

    /// Whether a derivation has a result, and uses the rule somewhere.
    fn concludes_with_rule(&self, steps: &[Instance]) -> bool {
        steps[0].outputs.is_some() && steps.iter().any(|step| step.rule == self.rule)
    }

    /// Makes an exercise of one of the small derivations within a run that use the rule.
    fn find_exercise(
        &self,
        root: &Goal,
        subject: &Subject,
        pool: &Pool,
        rng: &mut SeededRng,
    ) -> Option<CandidateExercise> {
        let (instances, _) = root.instances(MAX_SEARCHED_STEPS);
        let indexes = self.small_derivations(&instances, rng);
        let first = &instances[*indexes.first()?];
        let by_itself = |&index: &usize| {
            let lone = self.as_lone_phrase(root, subject, &instances[index])?;
            lone.with_goal(|goal| self.candidate(goal, goal, &lone, pool)).ok()
        };
        // Quoting the program is the last resort, unless the phrases that run alone are less to the point.
        let is_as_good =
            |index: &&usize| first.rule != self.rule || instances[**index].rule == self.rule;
        match indexes.iter().filter(is_as_good).take(MAX_CANDIDATES).find_map(by_itself) {
            Some(candidate) => candidate,
            None => self.within_program(root, subject, first, pool),
        }
    }

    /// The subject that is an instance's phrase and variables alone, if the phrase runs without its program.
    fn as_lone_phrase(
        &self,
        root: &Goal,
        subject: &Subject,
        instance: &Instance,
    ) -> Option<Subject> {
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
        let uses_rule = |goal: &Goal| self.concludes_with_rule(&goal.instances(MAX_STEPS + 1).0);
        lone.with_goal(uses_rule).ok()?.then_some(lone)
    }

    /// An exercise on an instance that quotes the whole program, if that is short or is the lecturer's.
    fn within_program(
        &self,
        root: &Goal,
        subject: &Subject,
        instance: &Instance,
        pool: &Pool,
    ) -> Option<CandidateExercise> {
        let length: usize = subject.case.files().iter().map(|file| file.text.len()).sum();
        if self.given.is_none() && !(1..=MAX_PROGRAM_LENGTH).contains(&length) {
            return None;
        }
        let subject = self.simplified(subject.case.clone())?;
        self.candidate(
            root,
            &root.with_judgement(instance.judgement, &instance.inputs),
            &subject,
            pool,
        )
    }

    /// The subject for a case, without fuel or any input that it does not read; or `None` if it is not valid.
    fn simplified(&self, case: Case) -> Option<Subject> {
        let mut subject = self.generator.subject(case);
        if !subject.load().ok()?.reads_input() {
            subject.case.options.input.clear();
        }
        subject.case.options.fuel = None;
        Some(subject)
    }

    /// The exercise for a goal, or `None` if it is in the pool already, or is not suitable after all.
    fn candidate(
        &self,
        root: &Goal,
        goal: &Goal,
        subject: &Subject,
        pool: &Pool,
    ) -> Option<CandidateExercise> {
        let (steps, _) = goal.instances(MAX_STEPS + 1);
        if !self.concludes_with_rule(&steps) {
            return None;
        }
        let mut subject = subject.clone();
        // A draw needs its seed, and may give a long number. The lecturer's program is taken as it is.
        let is_tidied = self.given.is_none() && !goal.takes_a_draw();
        if is_tidied {
            subject.case.options.seed = None;
        }
        let exercise = self.generator.exercise(root, goal, &subject, &steps)?;
        let is_hard_to_read = is_tidied
            && exercise
                .solution
                .lines()
                .any(|line| !line.starts_with("given") && has_long_number(line));
        if is_hard_to_read
            || pool.has_solution(&exercise.solution)
            || !self.generator.accepts_solution(&exercise)
        {
            return None;
        }
        let text = if self.given.is_some() {
            ""
        } else {
            &root.printer.sources.file_of(Span::default()).text
        };
        Some(CandidateExercise::new(exercise, &steps, text, self.rule, self.killed_mutants(goal)))
    }

    /// How many mutants derive a goal to another result, as an answer shows it.
    fn killed_mutants(&self, goal: &Goal) -> usize {
        let result = |rules: &RuleSet| {
            let goal = Goal { printer: PrettyPrinter { rules, ..goal.printer }, ..goal.clone() };
            let outputs = goal.outputs(&mut { MUTANT_EVENTS })?;
            let view = ValueView::new(&goal, &goal.inputs, &outputs);
            Some(Vec::from_iter(outputs.iter().map(|output| view.show(output))))
        };
        let right = result(goal.printer.rules);
        self.mutants
            .iter()
            .filter_map(|mutant| result(mutant))
            .filter(|result| Some(result) != right.as_ref())
            .count()
    }
}
