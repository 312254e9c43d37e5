//! Defines what a language supplies so that its type rules can run.

use std::sync::Arc;

use crate::derivation::Value;
use crate::language::{Failure, PosedQuery};
use crate::rules::search::query::Query;
use crate::rules::{BuiltInRules, RuleSet};
use crate::source::{Case, Diagnostic, Diagnostics, Names, Sources, Span};

/// The judgement that gives an expression its type, which is its last output. `--judgement` takes
/// this name for the type rules as a whole.
pub const EXPRESSION_JUDGEMENT: &str = "typing";
/// The judgement that a whole program is well typed.
pub const PROGRAM_JUDGEMENT: &str = "program";

/// A language's type rules, and the way from its programs to their phrases.
pub struct TypeSystem {
    /// What the first line of a typing derivation calls the language, such as `siml-typing`.
    pub key: &'static str,
    pub rules: &'static BuiltInRules,
    /// Parses a program or a lone phrase, and runs the hand-written checker on it.
    pub analyse: fn(&Case) -> Result<Analysis, Failure>,
}

impl TypeSystem {
    /// The type rules that go with a user's transition rules: the file's own, or else the built-in ones.
    pub fn rules_for<'a>(&self, user_rules: Option<&'a Arc<RuleSet>>) -> &'a Arc<RuleSet> {
        self.rules.as_in(user_rules)
    }
}

/// The judgement that says that a program or a lone phrase is well typed.
pub struct TypingGoal {
    pub judgement: &'static str,
    /// Its inputs, with the phrase first.
    pub inputs: Vec<Value>,
}

/// One program as the type rules see it, and what the hand-written checker has made of it.
pub struct Analysis {
    pub sources: Arc<Sources>,
    pub names: Names,
    /// The goal, or `None` if the program has a syntax error or an import has failed.
    pub goal: Option<TypingGoal>,
    /// All that the parser and the checker have reported.
    pub diagnostics: Vec<Diagnostic>,
    /// The place of each expression, with the type that the checker has given it.
    pub types: Vec<(Span, String)>,
    /// The outermost expressions of the checked tree, as phrases of the type rules. It is `None` if
    /// the language's checker does not change expressions.
    pub checked_expressions: Option<Vec<Value>>,
}

impl Analysis {
    /// The diagnostics that no type rule is about: those of syntax, files and limits, and all warnings.
    pub fn diagnostics_outside_rules(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.type_rule.is_none())
    }

    /// Makes the goal a query of `rules`. It fails with the checker's diagnostics if there is no goal.
    pub fn query(&mut self, rules: &RuleSet) -> Result<Query, Failure> {
        let Some(TypingGoal { judgement, inputs }) = &self.goal else {
            let diagnostics = Diagnostics::new(self.sources.clone(), self.diagnostics.clone());
            return Err(Failure::Rejected(diagnostics));
        };
        rules.add_names(&mut self.names);
        Ok(Query::for_one_derivation(rules, rules.judgement_index(judgement), inputs.clone()))
    }

    /// Pairs a query with this program. It is `None` only for rules without a grammar, which type rules
    /// never are.
    pub(super) fn posed<'a>(&'a self, rules: &'a RuleSet, query: Query) -> Option<PosedQuery<'a>> {
        let Self { names, sources, .. } = self;
        Some(PosedQuery { rules, grammar: rules.grammar()?, names, sources, query, fuel: None })
    }
}
