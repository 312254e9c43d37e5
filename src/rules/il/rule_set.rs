//! The rule set: a rules file that has passed every check, in the form that runs.

use std::sync::Arc;

use super::roles::Roles;
use super::sorts::{Sort, Sorts};
use super::steps::DecisionNode;
use super::steps::Expr;
use crate::derivation::{RuleText, Symbol};
use crate::source::{Names, Sources, Span};

/// The checked and compiled rules of one language.
pub struct RuleSet {
    /// The rules file, followed by the built-in rules if it is not those itself.
    pub sources: Arc<Sources>,
    /// Each rule as it is printed. Elsewhere a rule is identified by its index here.
    pub rules: Arc<[RuleText]>,
    /// The declarations as they are printed before the rules: each is a formula and its meaning.
    pub legend: Vec<(String, String)>,
    pub sorts: Sorts,
    pub judgements: Vec<Judgement>,
    pub functions: Vec<Function>,
    pub roles: Roles,
    /// The names that the rules write in quotation marks.
    pub quoted_names: Vec<String>,
    /// The cases of all rules, in the order of the file.
    pub cases: Vec<RuleCase>,
    /// The nodes of the decision trees of all judgements.
    pub points: Vec<DecisionNode>,
}

/// A declared judgement, such as `⟨E, e⟩ → ⟨v, e′⟩`.
pub struct Judgement {
    pub name: String,
    /// Its arrow, or the name of its valuation function.
    pub relation: String,
    /// The sorts of its inputs. There is at least one, and the first is the phrase.
    pub inputs: Vec<Sort>,
    pub outputs: Vec<Sort>,
    /// The root of its decision tree, as an index into `RuleSet::points`.
    pub start: usize,
    pub span: Span,
}

/// A function that `define` declares.
pub struct Function {
    pub name: String,
    pub parameters: Vec<Sort>,
    pub result: Sort,
    pub body: Expr,
}

/// One case of a rule: some lines, a bar and a conclusion. `or` separates the cases of a rule.
pub struct RuleCase {
    pub rule: usize,
    pub judgement: usize,
    /// The form of the phrases that it applies to, or `None` if it is not for a single form.
    pub form: Option<Symbol>,
    /// An upper bound on its number of premises, which is huge if it has a `for`.
    pub max_premises: u64,
}

impl std::fmt::Debug for RuleSet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.sources.name())
    }
}

impl RuleSet {
    /// The rules that are about phrases of this form.
    pub fn rules_for(&self, form: Symbol) -> impl Iterator<Item = &RuleText> {
        let cases = self.cases.iter().filter(|case| case.form == Some(form));
        let mut rules: Vec<_> = cases.map(|case| case.rule).collect();
        rules.dedup();
        rules.into_iter().map(|rule| &self.rules[rule])
    }

    /// Interns the names that the rules quote. This must be done before a program is run.
    pub fn add_names(&self, names: &mut Names) {
        for name in &self.quoted_names {
            names.intern(name);
        }
    }

    /// The text of the rules file.
    pub fn text(&self) -> &str {
        &self.sources.file_of(Span::default()).text
    }

    /// The index of the judgement with this name. Loading ensures that the language's own exist.
    pub fn judgement_index(&self, name: &str) -> usize {
        self.judgements.iter().position(|judgement| judgement.name == name).unwrap_or(0)
    }

    /// How many inputs and outputs a judgement has.
    pub fn arity(&self, judgement: usize) -> (usize, usize) {
        (self.judgements[judgement].inputs.len(), self.judgements[judgement].outputs.len())
    }

    /// The judgement that a rule concludes.
    pub fn judgement_of(&self, rule: usize) -> usize {
        self.cases[self.cases.partition_point(|case| case.rule < rule)].judgement
    }

    /// The name of each rule, in order.
    pub fn rule_names(&self) -> Vec<&str> {
        self.rules.iter().map(|rule| rule.name.as_str()).collect()
    }

    /// The labels of the lines that have an `else`, each once, for coverage reports.
    pub fn condition_labels(&self) -> Vec<&str> {
        let steps = self.points.iter().flat_map(|point| &point.steps);
        let mut labels = Vec::new();
        for (step, _) in steps.filter(|(step, _)| step.otherwise.is_some()) {
            if !labels.contains(&&*step.label) {
                labels.push(&*step.label);
            }
        }
        labels
    }
}
