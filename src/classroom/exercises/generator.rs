//! Makes exercises: either on a given rule, or from the lecturer's own phrase.

use super::handout::GeneratedExercise;
use super::limits::{MAX_OWN_STEPS, too_long};
use super::search::ExampleSearch;
use super::selection::Pool;
use super::settings::ExerciseGenerator;
use super::variation::with_other_numbers;
use crate::classroom::answers::subject::Subject;
use crate::classroom::defined::exercises::{ExerciseSearch, exercise_on_query};
use crate::derivation::{Example, RuleText};
use crate::language::{Failure, Language, Program};
use crate::oracle::{EngineConfig, SeededRng};
use crate::rules::Extent;
use crate::source::{Case, NamedText, Options, Source, plural};

/// The search for variations on the lecturer's phrase gives up after this many tries that find none.
const MAX_FAILURES: u64 = 2000;
/// Exercises on a type rule are looked for in so many programs, and so many more for each exercise.
const BASE_SAMPLES: u64 = 1000;
const SAMPLES_PER_EXERCISE: u64 = 50;

impl ExerciseGenerator<'_> {
    /// Generates different exercises that use the rule with this index, or fails if it cannot find enough.
    /// They are taken from the lecturer's own `program` if there is one, which comes with its standard input.
    pub fn on_rule(
        &self,
        rule: usize,
        program: Option<(&dyn Program, Vec<u8>)>,
    ) -> Result<Vec<GeneratedExercise>, Failure> {
        let has_own_program = program.is_some();
        let queries = self.language.capabilities().queries;
        let pool = if queries.is_present() {
            let program = program.map(|(program, _)| queries.of(program)).transpose()?;
            let key = self.language.profile().key;
            let search = ExerciseSearch {
                rules: self.rule_set(),
                key,
                rule,
                blanks: self.blanks,
                mutants: self.mutants(rule),
            };
            match (program, self.language.typed_language()) {
                (None, Some(typed)) => self.search_generated_programs(typed, &search)?,
                _ => search.run(program.map(|own| own.query()).as_ref(), self.count, self.seed),
            }
        } else {
            let subject =
                |(program, input)| Subject::of(self.language, program, self.rules.cloned(), input);
            ExampleSearch::new(self, rule, program.map(subject).transpose()?)
                .run(self.count, self.seed)?
        };
        let name = &self.rule_set().rules[rule].name;
        if pool.len() == 0 && self.language.typed_language().is_some() {
            return Err(Failure::cannot_proceed(
                format!(
                    "no use of [{name}] could be found whose judgement is short enough for a problem"
                ),
                "choose a rule for expressions or statements; `simref trace --format answer` writes any derivation",
            ));
        }
        pool.choose(self.count, name, has_own_program)
    }

    /// Collects exercises on a type rule from the typing derivations of generated programs of `typed`.
    fn search_generated_programs(
        &self,
        typed: &'static dyn Language,
        search: &ExerciseSearch,
    ) -> Result<Pool, Failure> {
        // Programs that are generated for a user's rules are small, and do not use the library.
        let rules = Some(typed.profile().rules.rule_set().clone());
        let target = typed.fuzz_target(&EngineConfig { rules, ..EngineConfig::default() })?;
        let mut pool = Pool::default();
        for number in 0..BASE_SAMPLES + SAMPLES_PER_EXERCISE * self.count as u64 {
            if pool.has_plenty_for(self.count) || pool.len() > 10 * self.count + 50 {
                break;
            }
            if let Ok(sample) = self.language.load(target.generate(self.seed, number, "sample")) {
                let queries = self.language.capabilities().queries;
                search.take_from_sample(&queries.of(&*sample)?.query(), &mut pool);
            }
        }
        Ok(pool)
    }

    /// Makes exercises from the example of a rule, and from variations on that. It suits the rules of a
    /// machine, where a run of one phrase is an exercise and no part of a longer run is.
    pub fn on_example(
        &self,
        rule: usize,
        mut options: Options,
    ) -> Result<Vec<GeneratedExercise>, Failure> {
        let RuleText { name, example, .. } = &self.rule_set().rules[rule];
        let source = match example {
            _ if example.source().is_empty() => {
                let cause = format!("[{name}] has no example to make problems from");
                return Err(Failure::cannot_proceed(cause, "give a phrase of your own with `-e`"));
            }
            Example::Expression(text) => Source::Expression(text.clone()),
            Example::Program(text) => {
                Source::Text(NamedText { name: "example".to_owned(), text: text.clone() })
            }
        };
        let judgement = &self.rule_set().judgements[self.rule_set().judgement_of(rule)];
        // A translation uses none of the machine's rules, and has the instruction in its code instead.
        let is_own_judgement =
            options.judgement.get_or_insert_with(|| judgement.name.clone()) == &judgement.name;
        self.on_phrase(Case { source, options }, is_own_judgement.then_some(rule))
    }

    /// Makes an exercise of the lecturer's own phrase. Any further ones have other numbers, and use the
    /// same rules. If a `rule` is given, the phrase must use it.
    pub fn on_phrase(
        &self,
        mut case: Case,
        rule: Option<usize>,
    ) -> Result<Vec<GeneratedExercise>, Failure> {
        case.options.seed = Some(self.seed);
        let (first, used) = self.exercise_on_case(case.clone())?;
        if let Some(rule) = rule.filter(|rule| !used.contains(rule)) {
            let cause = format!(
                "the derivation of this phrase does not use [{}]",
                self.rule_set().rules[rule].name
            );
            return Err(Failure::cannot_proceed(
                cause,
                "change the phrase or its variables, or leave `--rule` out",
            ));
        }
        let mut exercises = vec![first];
        let mut tries = 0..MAX_FAILURES + self.count as u64;
        while exercises.len() < self.count {
            let Some(number) = tries.next() else {
                let cause = format!(
                    "this phrase gives only {}",
                    plural(exercises.len(), "different problem")
                );
                return Err(Failure::cannot_proceed(
                    cause,
                    "lower `--count`, or give the phrase more numbers",
                ));
            };
            let varied = with_other_numbers(&case, &mut SeededRng::new(self.seed, number));
            if let Ok((exercise, rules)) = self.exercise_on_case(varied)
                && used.iter().all(|rule| rules.contains(rule))
                && rules.len() <= 2 * used.len()
                && exercises.iter().all(|other| other.solution != exercise.solution)
            {
                exercises.push(exercise);
            }
        }
        Ok(exercises)
    }

    /// The exercise on a whole phrase, with the rule of each step of its solution.
    fn exercise_on_case(&self, case: Case) -> Result<(GeneratedExercise, Vec<usize>), Failure> {
        let subject = self.subject(case);
        let queries = self.language.capabilities().queries;
        let (exercise, steps) = if queries.is_present() {
            let program = subject.load()?;
            exercise_on_query(
                &queries.of(&*program)?.query(),
                self.language.profile().key,
                self.blanks,
            )?
        } else {
            subject.with_goal(|goal| match goal.instances(MAX_OWN_STEPS) {
                (_, Extent::Cut) => Err(too_long()),
                (steps, _) => {
                    Ok((self.exercise(goal, goal, &subject, &steps).ok_or_else(too_long)?, steps))
                }
            })??
        };
        if !self.accepts_solution(&exercise) {
            let cause = "this phrase or its state cannot be written in a derivation file";
            return Err(Failure::cannot_proceed(
                cause,
                "put it in a program, and name that file with `--rule`",
            ));
        }
        Ok((exercise, steps.iter().map(|step| step.rule).collect()))
    }
}
