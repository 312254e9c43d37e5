//! Derives a query, and lists the nodes of its derivation.

use crate::derivation::{Event, EventSink, Value};
use crate::rules::print::conditions::ConditionSink;
use crate::rules::search::halt::NoDerivation;
use crate::rules::search::query::Query;
use crate::rules::search::solver::Solver;
use crate::rules::{Instance, RuleSet};
use crate::source::with_deep_stack;

/// The derivation of a query, as far as it goes.
pub struct Solution {
    /// The nodes in preorder. In a sequence, the root stands for the whole, and each step is one of its
    /// premises. A node that is stuck before its rule is chosen has the first that it could be.
    pub nodes: Vec<Instance>,
    /// Why the derivation is not complete, if it is not.
    pub halt: Option<Box<NoDerivation>>,
}

/// An event sink that lists nodes.
struct NodeCollector<'a> {
    rules: &'a RuleSet,
    nodes: Vec<Instance>,
    /// The index of each open node, with whether it is a later lap of the one before, and so is
    /// concluded together with that.
    open: Vec<(usize, bool)>,
    limit: usize,
}

impl Solution {
    /// Derives a query, and stops once it has more nodes than `limit`.
    pub fn of(query: &Query, solver: &mut Solver, limit: usize) -> Self {
        let mut collector =
            NodeCollector { rules: solver.rules(), nodes: Vec::new(), open: Vec::new(), limit };
        let halt = with_deep_stack(|| query.derive(solver, &mut collector).err());
        let halt = if collector.is_done() { Some(Box::new(NoDerivation::Stopped)) } else { halt };
        Self { nodes: collector.nodes, halt }
    }
}

impl NodeCollector<'_> {
    fn enter(&mut self, judgement: usize, inputs: &[Value], is_lap: bool) {
        let form = if let Value::Phrase(phrase) = &inputs[0] { Some(phrase.form) } else { None };
        let cases = self.rules.cases.iter().filter(|case| case.judgement == judgement);
        let rule = cases.min_by_key(|case| case.form != form).map_or(0, |case| case.rule);
        self.nodes.push(Instance {
            judgement,
            rule,
            depth: self.open.len(),
            inputs: inputs.to_vec(),
            outputs: None,
        });
        self.open.push((self.nodes.len() - 1, is_lap));
    }
}

impl EventSink for NodeCollector<'_> {
    fn on_event(&mut self, event: Event) {
        match (event, self.open.last().copied()) {
            (Event::Enter(judgement, inputs), _) => self.enter(judgement, inputs, false),
            (Event::Lap(inputs), Some((node, _))) => {
                self.enter(self.nodes[node].judgement, inputs, true)
            }
            (Event::Rule(rule), Some((node, _))) => self.nodes[node].rule = rule,
            (Event::Conclude(outputs), _) => {
                while let Some((node, is_lap)) = self.open.pop() {
                    self.nodes[node].outputs = Some(outputs.to_vec());
                    if !is_lap {
                        break;
                    }
                }
            }
            (_, None) => {}
        }
    }

    fn is_done(&self) -> bool {
        self.nodes.len() > self.limit
    }
}

impl ConditionSink<'_> for NodeCollector<'_> {}
