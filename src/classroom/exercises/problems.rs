//! Makes small problems that need a rule. Each is a part of the derivation of some program: the
//! lecturer's own, a variation on an example of the rules, or a generated one.

use std::collections::HashSet;
use std::sync::Arc;

use super::variation::{renamed, varied};
use crate::classroom::Blanks;
use crate::classroom::answers::phrases::Phrases;
use crate::classroom::answers::question::{Question, program_name};
use crate::classroom::answers::views::Views;
use crate::classroom::answers::writer::write;
use crate::classroom::marking::examiner::{Examiner, Paper};
use crate::derivation::{Derivation, Example, TraceLimits, Value};
use crate::language::{Failure, Language, Program};
use crate::oracle::{EngineConfig, FuzzTarget, ProgramFeature, SeededRng};
use crate::rules::{Goal, Instance, RuleSet, subtree};
use crate::source::Setting;
use crate::source::{Case, NamedText, Options, Source, plural};

/// What one can do by hand, and read at a glance.
const MOST_STEPS: usize = 24;
const FEWEST_STEPS: usize = 3;
const LONGEST_PHRASE: usize = 64;
const LONGEST_PROGRAM: usize = 240;
const LONGEST_NUMBER: usize = 4;
/// Of a run that problems are taken from.
const MOST_INSTANCES: usize = 3000;
/// In a row, without a new problem. After each share of them, less is asked of one.
const PATIENCE: usize = 1500;

pub struct Problem {
    pub exercise: String,
    pub solution: String,
    pub derivation: Derivation,
}

pub struct Setter<'a> {
    pub language: &'static dyn Language,
    pub rules: Option<&'a Arc<RuleSet>>,
    pub rule: usize,
    pub blanks: Blanks,
    /// The lecturer's own, with its standard input.
    pub program: Option<(&'a dyn Program, Vec<u8>)>,
}

impl Setter<'_> {
    fn book(&self) -> &Arc<RuleSet> {
        self.rules.unwrap_or_else(|| self.language.profile().rules.book())
    }

    pub fn problems(&self, count: usize, seed: u64) -> Result<Vec<Problem>, Failure> {
        let own = self
            .program
            .as_ref()
            .map(|(program, input)| {
                Question::of(self.language, *program, self.rules.cloned(), input.clone())
            })
            .transpose()?;
        let arena = self.language.fuzz_target(&EngineConfig {
            omit: vec![ProgramFeature::Large],
            ..EngineConfig::default()
        })?;
        let (mut all, mut seen, mut fruitless) = (Vec::new(), HashSet::new(), 0);
        for number in 0.. {
            if all.len() == count || fruitless == PATIENCE {
                break;
            }
            let (rng, is_fussy) = (&mut SeededRng::new(seed, number), fruitless < PATIENCE / 5);
            let source = match &own {
                // Its numbers are changed only once it has given all that it has.
                Some(own) if fruitless < 60 => own.clone(),
                Some(own) => self.with_text(own.clone(), |text| varied(text, rng, false)),
                None => self.source(rng, &*arena, seed, is_fussy),
            };
            // Most variations are not valid.
            let found =
                source.on_stage(|stage| self.choose(stage, &source, rng, is_fussy)).ok().flatten();
            let new = found
                .filter(|problem| seen.insert(problem.solution.clone()) && self.is_sound(problem));
            fruitless = if new.is_some() && own.is_none() {
                0
            } else {
                fruitless + usize::from(new.is_none())
            };
            all.extend(new);
        }
        if all.len() < count {
            let (name, found) =
                (&self.book().rules[self.rule].name, plural(all.len(), "small problem"));
            let fix = match (own.is_some(), all.len()) {
                (true, 0) if self.language.capabilities().simulation.is_present() => {
                    "give a model that uses the rule, and has a `create` statement"
                }
                (true, 0) => "give a program whose run uses the rule",
                (true, _) => "lower `--count`, or give a program whose run uses the rule more",
                (false, 0) => "give a program of your own",
                (false, _) => "lower `--count`, or give a program of your own",
            };
            return Err(Failure::unable(format!("only {found} with [{name}] could be found"), fix));
        }
        Ok(all)
    }

    fn with_text(&self, question: Question, change: impl FnOnce(&str) -> String) -> Question {
        let mut files = question.case.files().to_vec();
        files[0].text = change(&files[0].text);
        Question { case: question.case.with(files), ..question }
    }

    fn source(
        &self,
        rng: &mut SeededRng,
        arena: &dyn FuzzTarget,
        seed: u64,
        is_fussy: bool,
    ) -> Question {
        let (rules, name) = (&self.book().rules, program_name(self.language));
        let mut options =
            Options { fuel: Some(50), seed: Some(rng.below(100) as u64), ..Options::default() };
        let rule = if rng.percent(70) { &rules[self.rule] } else { &rules[rng.below(rules.len())] };
        let text = varied(rule.example.source(), rng, true);
        options.input = varied(&format!("{} 7\n", rule.input), rng, false).into_bytes();
        let case = match rule.example {
            _ if rng.percent(if is_fussy { 15 } else { 50 }) => {
                // The reference's run of it might need more stack than a browser has.
                arena.draft(seed, rng.word() >> 40, "program")
            }
            Example::Expression(_) => Case { source: Source::Expression(text), options },
            Example::Program(_) => Case {
                source: Source::Memory(vec![NamedText { name, text: text + "\n" }]),
                options,
            },
        };
        Question { language: self.language, case, rules: self.rules.cloned() }
    }

    /// One of the small derivations within a run that use the rule.
    fn choose(
        &self,
        stage: &Goal,
        source: &Question,
        rng: &mut SeededRng,
        is_fussy: bool,
    ) -> Option<Problem> {
        let (all, phrases) = (stage.instances(MOST_INSTANCES).0, Phrases::of(stage));
        let is_small = |at: &usize| {
            let own = subtree(&all[..all.len().min(at + MOST_STEPS + 2)], *at);
            let is_apt = own.len() <= MOST_STEPS && (own.len() >= FEWEST_STEPS || !is_fussy);
            is_apt
                && own[0].outputs.is_some()
                && own.iter().any(|instance| instance.rule == self.rule)
        };
        let mut small = Vec::from_iter((0..all.len()).filter(is_small));
        rng.shuffle(&mut small);
        // Those that the rule concludes come first.
        small.sort_by_key(|at| all[*at].rule != self.rule);
        small.truncate(6);
        let alone = |at: &usize| {
            let Instance { inputs, .. } = &all[*at];
            let Value::Phrase(phrase) = &inputs[0] else { return None };
            let (text, set) = renamed(
                &phrases.text(phrase),
                &Views::new(stage, inputs, &[]).bindings(inputs.last()?),
            );
            let reads = Options {
                input: source.case.options.input.clone(),
                seed: source.case.options.seed,
                set: set.into_iter().map(Setting::new).collect(),
                ..Options::default()
            };
            let case = (text.len() <= LONGEST_PHRASE)
                .then_some(Case { source: Source::Expression(text), options: reads })?;
            let question = self.plain(case)?;
            question.on_stage(|stage| self.problem(stage, stage, &question)).ok()?
        };
        let within = || {
            let size: usize = source.case.files().iter().map(|file| file.text.len()).sum();
            let is_short = self.program.is_some() || (1..=LONGEST_PROGRAM).contains(&size);
            let own = self.plain(source.case.clone()).filter(|_| is_short)?;
            let Instance { judgement, inputs, .. } = &all[*small.first()?];
            self.problem(stage, &stage.at(*judgement, inputs), &own)
        };
        small.iter().find_map(alone).or_else(within)
    }

    /// With no input that it does not read, and no fuel.
    fn plain(&self, case: Case) -> Option<Question> {
        let mut question = Question { language: self.language, case, rules: self.rules.cloned() };
        if !question.load().ok()?.reads() {
            question.case.options.input.clear();
        }
        question.case.options.fuel = None;
        Some(question)
    }

    fn problem(&self, stage: &Goal, goal: &Goal, question: &Question) -> Option<Problem> {
        let (all, mut preamble) = (goal.instances(MOST_STEPS).0, question.preamble());
        (all[0].outputs.is_some() && all.iter().any(|instance| instance.rule == self.rule))
            .then_some(())?;
        let steps = write(stage, &Default::default(), &all, None);
        let mut numbers = steps.split(|c: char| !c.is_ascii_digit());
        let has_draws =
            steps.contains("rand") || steps.contains("choice") || self.program.is_some();
        (has_draws || numbers.all(|digits| digits.len() <= LONGEST_NUMBER)).then_some(())?;
        preamble.givens.retain(|(name, _)| name != "seed" || has_draws);
        let [exercise, solution] =
            [Some(self.blanks), None].map(|blanks| write(stage, &preamble, &all, blanks));
        let limits =
            TraceLimits { depth: usize::MAX, nodes: usize::MAX, laps: u64::MAX, library: true };
        Some(Problem {
            exercise,
            solution,
            derivation: goal.trace(String::new(), limits, String::new)?,
        })
    }

    /// A run may have two goals that are written alike, and an exercise must not be about the second.
    fn is_sound(&self, Problem { exercise, solution, .. }: &Problem) -> bool {
        let examiner = Examiner {
            language: self.language,
            rules: self.rules,
            exercise: Some(&Paper::of("<exercise>", exercise)),
            reveals: false,
        };
        examiner.mark(&Paper::of("<answer>", solution)).is_ok_and(|report| report.slips.is_empty())
    }
}
