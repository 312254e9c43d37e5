//! The rule set: a rules file that has passed every check, in the form that runs.

use std::sync::Arc;

use super::clauses::{Claim, Subgoal};
use super::judgement::Judgement;
use super::roles::Roles;
use super::sorts::{Sort, Sorts};
use super::steps::{DecisionNode, Expr, OnFailure, StepOperation};
use crate::derivation::{RuleText, Symbol, View};
use crate::rules::grammar::forms::Grammar;
use crate::rules::grammar::parser::Parser;
use crate::rules::grammar::printer::TermPrinter;
use crate::rules::grammar::table::Table;
use crate::rules::syntax::bookkeeping::Bookkeeping;
use crate::rules::syntax::paragraphs::{FilePart, has_items_in};
use crate::source::{EngineName, Names, Sources, Span};

/// The checked and compiled rules of one language.
pub struct RuleSet {
    /// The rules file, followed by the built-in rules if it is not those itself.
    pub sources: Arc<Sources>,
    /// Which part of that file they are.
    pub part: FilePart,
    /// The other parts that a user's file has beside these transition rules.
    pub other_parts: Vec<Arc<RuleSet>>,
    /// Each rule as it is printed. Elsewhere a rule is identified by its index here.
    pub rules: Arc<[RuleText]>,
    /// The same rules in the plain view, which leaves out their `bookkeeping`.
    pub plain_rules: Arc<[RuleText]>,
    pub bookkeeping: Bookkeeping,
    /// The declarations as they are printed before the rules: each is a formula and its meaning.
    pub legend: Vec<(String, String)>,
    /// For each clause of a function, the function's name and the clause's index in `legend`.
    pub clauses_in_legend: Vec<(String, usize)>,
    pub sorts: Sorts,
    pub judgements: Vec<Judgement>,
    pub functions: Vec<Function>,
    pub roles: Roles,
    /// The language's syntax, or `None` if its parser is written in Rust.
    pub syntax: Option<OwnSyntax>,
    /// The ways to run a program. The first is the default.
    pub runs: Vec<Run>,
    pub claims: Vec<Claim>,
    pub stuck_kinds: Vec<DeclaredStuckKind>,
    /// The names that the rules write in quotation marks.
    pub quoted_names: Vec<String>,
    /// The cases of all rules, in the order of the file.
    pub cases: Vec<RuleCase>,
    /// The nodes of the decision trees of all judgements.
    pub points: Vec<DecisionNode>,
}

/// A function that `define` declares.
pub struct Function {
    pub name: String,
    pub parameters: Vec<Sort>,
    pub result: Sort,
    /// Its equations. The first that applies gives the value.
    pub equations: Vec<Equation>,
}

/// One clause of a function, whose registers start with the arguments.
pub struct Equation {
    /// The tests that match the arguments with its patterns.
    pub patterns: Vec<StepOperation>,
    /// The tests and bindings of its `where` conditions.
    pub conditions: Vec<StepOperation>,
    pub body: Expr,
    /// How a run is stuck if the patterns match, but a condition fails or the body is undefined.
    pub otherwise: Option<OnFailure>,
    pub span: Span,
}

/// One way to run a program: by a judgement, whose phrase is the program.
pub struct Run {
    pub judgement: usize,
    /// The judgement's other inputs. There are none for a built-in language, whose function with the
    /// role `start` gives them.
    pub inputs: Vec<Expr>,
}

/// A way to be stuck that the file declares.
pub struct DeclaredStuckKind {
    pub name: &'static str,
    /// The names by which the message refers to the values that are reported, as in `{x}`.
    pub parameters: Vec<String>,
    /// The cause, and optionally a semicolon and the fix.
    pub message: String,
}

/// The way to be stuck that every language has, and that marks a rule as a loop which fuel can stop.
pub const OUT_OF_FUEL: &str = "out-of-fuel";

/// The grammar of a language that its file defines, with the table that is derived from it.
pub struct OwnSyntax {
    pub grammar: Grammar,
    pub table: Table,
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
    /// Whether they are a built-in language's type rules. A phrase without a derivation is then
    /// rejected, and not stuck.
    pub fn are_type_rules(&self) -> bool {
        self.part == FilePart::Typing
    }

    /// Whether they are the rules of a built-in language's machine, with its translation.
    pub fn are_machine_rules(&self) -> bool {
        self.part == FilePart::Machine
    }

    /// Another part of the user's file that these transition rules are from, if the file has it.
    pub fn other_part(&self, part: FilePart) -> Option<&Arc<Self>> {
        self.other_parts.iter().find(|rules| rules.part == part)
    }

    /// Whether these transition rules are from a user's file that changes only the machine rules.
    pub fn changes_only_the_machine(&self) -> bool {
        let file = self.sources.file_of(Span::default());
        matches!(&self.other_parts[..], [only] if only.are_machine_rules())
            && !has_items_in(file, FilePart::Transitions)
    }

    /// The engine that runs a user's file with these transition rules, unless another is asked for.
    pub fn default_engine(&self) -> EngineName {
        if self.changes_only_the_machine() { EngineName::MachineRules } else { EngineName::Rules }
    }

    /// The rows of the legend that define the functions with this name.
    pub fn legend_of_function(&self, name: &str) -> Vec<(String, String)> {
        let clauses = self.clauses_in_legend.iter().filter(|(function, _)| function == name);
        clauses.map(|(_, row)| self.legend[*row].clone()).collect()
    }

    /// The index of the function with this name and number of parameters.
    pub fn function_index(&self, name: &str, parameters: usize) -> Option<usize> {
        let is_wanted =
            |function: &Function| function.name == name && function.parameters.len() == parameters;
        self.functions.iter().position(is_wanted)
    }

    /// The file's own grammar, or `None` if the language's parser is written in Rust.
    pub fn grammar(&self) -> Option<&Grammar> {
        self.syntax.as_ref().map(|syntax| &syntax.grammar)
    }

    /// The parser that is derived from the file's own grammar.
    pub fn parser(&self) -> Option<Parser<'_>> {
        let OwnSyntax { grammar, table } = self.syntax.as_ref()?;
        Some(Parser { grammar, table, sorts: &self.sorts })
    }

    /// The printer that is derived from the file's own grammar.
    pub fn term_printer<'a>(&'a self, names: &'a Names) -> Option<TermPrinter<'a>> {
        Some(TermPrinter::new(self.grammar()?, &self.sorts, names))
    }

    /// Each rule as it is printed in a view.
    pub fn rules_in(&self, view: View) -> &Arc<[RuleText]> {
        match view {
            View::Plain => &self.plain_rules,
            View::Full => &self.rules,
        }
    }

    /// The rules that are about phrases of this form, in the plain view.
    pub fn rules_for(&self, form: Symbol) -> impl Iterator<Item = &RuleText> {
        let cases = self.cases.iter().filter(|case| case.form == Some(form));
        let mut rules: Vec<_> = cases.map(|case| case.rule).collect();
        rules.dedup();
        rules.into_iter().map(|rule| &self.plain_rules[rule])
    }

    /// Interns the names that the rules quote. This must be done before a program is run.
    pub fn add_names(&self, names: &mut Names) {
        for name in &self.quoted_names {
            names.intern(name);
        }
    }

    /// A line of the rules for a message to quote, without the backticks around its concrete syntax.
    pub fn quote(&self, line: Span) -> String {
        Vec::from_iter(self.sources.text(line).replace('`', "").split_whitespace()).join(" ")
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

    /// A judgement, and those that its derivations can have as premises.
    pub fn judgements_used_by(&self, root: usize) -> Vec<usize> {
        let mut used = vec![root];
        let mut index = 0;
        while let Some(&judgement) = used.get(index) {
            let clauses = self.judgements[judgement].clauses.iter().flatten();
            for line in clauses.flat_map(|clause| &clause.body) {
                match line.subgoal {
                    Subgoal::Premise { judgement, .. } if !used.contains(&judgement) => {
                        used.push(judgement)
                    }
                    _ => {}
                }
            }
            index += 1;
        }
        used
    }

    /// The first way to run a program whose derivations can use a rule.
    pub fn run_that_uses(&self, rule: usize) -> Option<&Run> {
        self.runs
            .iter()
            .find(|run| self.judgements_used_by(run.judgement).contains(&self.judgement_of(rule)))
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
