//! Defines what a language supplies so that its machine rules can run, and what can be asked of them.

use std::sync::Arc;

use crate::derivation::Value;
use crate::derivation::step::MachineRun;
use crate::language::{Failure, Focus, PosedQuery, RunResult};
use crate::rules::search::query::Query;
use crate::rules::{BuiltInRules, RuleSet};
use crate::source::{Names, Sources};

/// The judgement that gives a phrase its code. `--judgement` takes this name.
pub const TRANSLATION_JUDGEMENT: &str = "translation";
/// The judgement for one step of the machine. The first part of its configuration is the program
/// counter.
pub const STEP_JUDGEMENT: &str = "step";
/// The name and the number of parameters of the function that counts fuel and the depth of calls.
pub const ACCOUNT_FUNCTION: (&str, usize) = ("account", 5);

/// A language's machine rules.
pub struct MachineSystem {
    /// What the first line of a typed translation or computation calls the language, such as
    /// `siml-machine`.
    pub key: &'static str,
    pub rules: &'static BuiltInRules,
}

/// What a student can be shown or asked about a program and its machine.
#[derive(Clone, Copy, PartialEq)]
pub enum MachineQuestion {
    /// The program's code.
    Translation,
    /// The sequence of configurations that the machine goes through.
    Computation,
}

impl MachineQuestion {
    /// The question that `--judgement` asks, which is about the computation unless it names the
    /// translation.
    pub fn of_judgement(name: Option<&str>) -> Self {
        if name == Some(TRANSLATION_JUDGEMENT) { Self::Translation } else { Self::Computation }
    }

    /// The query for this question, given the inputs of its judgement in the order in which they are
    /// written.
    pub fn query(self, rules: &RuleSet, written: impl IntoIterator<Item = Value>) -> Query {
        let judgement = rules.judgement_index(match self {
            Self::Translation => TRANSLATION_JUDGEMENT,
            Self::Computation => STEP_JUDGEMENT,
        });
        let inputs = rules.judgements[judgement].inputs_as_written(written);
        Query::for_outputs(rules, judgement, inputs)
    }
}

/// A query of the machine rules, with the names and the text of the program that it is about.
pub struct MachineQuery {
    pub query: Query,
    pub names: Names,
    pub sources: Arc<Sources>,
}

impl MachineQuery {
    /// Pairs the query with its rules. It fails only for rules without a grammar, which machine rules
    /// never are. In a sequence, `fuel` counts steps, as it does in any other.
    pub fn posed<'a>(
        &'a self,
        rules: &'a RuleSet,
        fuel: Option<u64>,
    ) -> Result<PosedQuery<'a>, Failure> {
        let Self { query, names, sources } = self;
        let grammar = rules.grammar().ok_or_else(Failure::no_machine_rules)?;
        Ok(PosedQuery { rules, grammar, names, sources, query: query.clone(), fuel })
    }
}

/// The states of a machine's run, with a row for each.
pub struct MachineTable {
    /// The first row is the heading.
    pub rows: Vec<Vec<String>>,
    /// Whether the run went on after the last row.
    pub is_cut: bool,
}

/// A program or a lone phrase that machine rules can translate and run. In each method, `rules` are
/// the machine rules, and `focus` selects one activation of a simulation.
pub trait MachineProgram {
    /// Returns the text that `simref compile` prints.
    fn listing(&self, rules: &RuleSet) -> Result<String, Failure>;

    /// Makes the query whose derivation answers a question.
    fn query(
        &self,
        rules: &RuleSet,
        question: MachineQuestion,
        focus: Focus,
    ) -> Result<MachineQuery, Failure>;

    /// Records the first `limit` steps of the machine's run, for the stepper.
    fn record(&self, rules: &RuleSet, focus: Focus, limit: usize) -> RunResult<MachineRun>;

    /// Records the first `limit` configurations as a table. It is `None` if the language's courses
    /// write a run as a sequence instead.
    fn tabulate(&self, _rules: &RuleSet, _limit: usize) -> Option<RunResult<MachineTable>> {
        None
    }
}
