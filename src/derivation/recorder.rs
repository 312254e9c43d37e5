//! Records a derivation while an evaluator makes it, within limits that keep memory bounded.

use std::sync::Arc;

use super::notation::plain;
use super::{
    Application, Change, Content, Derivation, Ending, Gap, Node, NodeId, RuleText, Step, StepKind,
    Table,
};
use crate::source::{Sources, Span};

/// How many nodes at each end of a long hidden path to a stuck premise are brought to light.
const PATH_ENDS: usize = 12;

/// How much of a derivation to keep. The rest is counted, and stands in the tree as gaps.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The root is at depth 0.
    pub depth: usize,
    pub nodes: usize,
    /// Of each loop. Its last is kept too.
    pub laps: u64,
}

/// What only a language can tell of its derivations.
pub trait Narrator {
    type Phrase: Copy;
    type State;

    const RULES: &[RuleText];
    const TABLES: &[Table];

    /// A phrase's place and text, and the rule to show until one is chosen.
    fn opening(&self, phrase: Self::Phrase) -> (Span, String, usize);

    /// What has changed since the last look.
    fn look(&mut self, state: &Self::State) -> Vec<Change>;

    /// What a judgement about this phrase calls the state of the last look.
    fn name(&self, phrase: Self::Phrase) -> String;

    /// The same on its right, where it may be less, or nothing.
    fn name_at_end(&self, phrase: Self::Phrase) -> String {
        self.name(phrase)
    }
}

struct Open<P> {
    phrase: P,
    rule: Option<usize>,
    /// Only in a loop whose first lap is recorded.
    lap: Option<u64>,
    /// `None` if it is hidden.
    node: Option<NodeId>,
    /// Which node of the whole derivation it is, recorded or not.
    serial: u64,
}

pub struct Recorder<N: Narrator> {
    pub narrator: N,
    limits: Limits,
    nodes: Vec<Node>,
    steps: Vec<Step>,
    open: Vec<Open<N::Phrase>>,
    entered: u64,
    /// The hidden nodes since the last recorded step.
    gap: Option<Gap>,
}

impl<N: Narrator> Recorder<N> {
    pub fn new(narrator: N, limits: Limits) -> Self {
        Self {
            narrator,
            limits,
            nodes: Vec::new(),
            steps: Vec::new(),
            open: Vec::new(),
            entered: 0,
            gap: None,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    /// The open node, if it is being recorded.
    fn current(&self) -> Option<NodeId> {
        self.open.last()?.node
    }

    pub fn is_recording(&self) -> bool {
        self.current().is_some()
    }

    pub fn phrase(&self) -> Option<N::Phrase> {
        self.open.last().map(|open| open.phrase)
    }

    pub fn enter(&mut self, phrase: N::Phrase, state: &N::State) {
        self.begin(phrase, None, state);
    }

    fn begin(&mut self, phrase: N::Phrase, lap: Option<u64>, state: &N::State) {
        let mut open = Open { phrase, rule: None, lap, node: None, serial: self.entered };
        self.entered += 1;
        let because = match () {
            () if self.is_idle() => None,
            () if !self.is_recording() => Some(""),
            () if self.open.len() > self.limits.depth => Some("--depth"),
            () if lap > Some(self.limits.laps) => Some("--laps"),
            () => (self.nodes.len() >= self.limits.nodes).then_some("--limit"),
        };
        match because {
            Some(because) => self.gap.get_or_insert(Gap { nodes: 0, laps: 0, because }).nodes += 1,
            None => open.node = Some(self.record(&open, Some(state))),
        }
        self.open.push(open);
    }

    /// Adds a node under the current one. Without a state, it starts in one that was never seen.
    fn record(&mut self, open: &Open<N::Phrase>, state: Option<&N::State>) -> NodeId {
        let changes = state.map(|state| self.catch_up(state)).unwrap_or_default();
        let (span, phrase, likely_rule) = self.narrator.opening(open.phrase);
        let before =
            if state.is_some() { self.narrator.name(open.phrase) } else { "…".to_owned() };
        let (rule, lap, conditions) = (open.rule.unwrap_or(likely_rule), open.lap, Vec::new());
        let application = Application {
            rule,
            valuation: N::RULES[rule].conclusion.split_once('⟦').map(|(function, _)| function),
            span,
            phrase,
            before,
            ending: Ending::Open,
            conditions,
            changes: Vec::new(),
            lap,
        };
        self.add(Content::Rule(application), StepKind::Enter, changes)
    }

    fn add(&mut self, content: Content, kind: StepKind, changes: Vec<Change>) -> NodeId {
        let (node, parent) = (self.nodes.len(), self.current());
        let depth = parent.map_or(0, |parent| self.nodes[parent].depth + 1);
        self.nodes.push(Node { parent, premises: Vec::new(), depth, content });
        parent.into_iter().for_each(|parent| self.nodes[parent].premises.push(node));
        self.steps.push(Step { node, kind, changes });
        node
    }

    /// Ends any gap, and gives the changes that belong to the next step. The current rule made
    /// them, itself or through the premises that are hidden.
    fn catch_up(&mut self, state: &N::State) -> Vec<Change> {
        let changes = self.narrator.look(state);
        let by_laps = self.gap.as_ref().is_some_and(|gap| gap.laps > 0);
        if let Some(application) = self.application() {
            let mut summary = summarise(&changes, N::TABLES);
            let when = if by_laps {
                "in the elided laps, "
            } else if application.changes.is_empty() {
                ""
            } else {
                "then "
            };
            summary.first_mut().into_iter().for_each(|first| first.insert_str(0, when));
            application.changes.extend(summary);
        }
        let Some(gap) = self.gap.take().filter(|gap| gap.nodes > 0) else { return changes };
        self.add(Content::Gap(gap), StepKind::Skip, changes);
        Vec::new()
    }

    fn application(&mut self) -> Option<&mut Application> {
        let current = self.current()?;
        let Content::Rule(application) = &mut self.nodes[current].content else { return None };
        Some(application)
    }

    pub fn rule(&mut self, rule: usize) {
        self.open.last_mut().into_iter().for_each(|open| open.rule = Some(rule));
        self.application().into_iter().for_each(|application| application.rule = rule);
    }

    pub fn condition(&mut self, text: impl FnOnce() -> String) {
        if let Some(Application { conditions, .. }) = self.application() {
            // A rule that reads and then writes a variable looks it up twice.
            conditions.push(text());
            conditions.dedup();
        }
    }

    /// The values of the open node's premises, as far as they are recorded.
    pub fn premise_values(&self) -> Vec<&str> {
        let premises = self.current().into_iter().flat_map(|node| &self.nodes[node].premises);
        let endings =
            premises.filter_map(|&premise| Some(&self.nodes[premise].application()?.ending));
        endings
            .filter_map(|ending| {
                if let Ending::Concluded { value, .. } = ending { value.as_deref() } else { None }
            })
            .collect()
    }

    pub fn conclude(&mut self, value: impl FnOnce() -> Option<String>, state: &N::State) {
        let Some(last) = self.open.last() else { return };
        let (phrase, lap) = (last.phrase, last.lap);
        if lap.is_some() && last.node.is_none() {
            self.reveal_last_lap(state);
        }
        if let Some(node) = self.current() {
            let changes = self.catch_up(state);
            let (value, after) = (value(), self.narrator.name_at_end(phrase));
            self.steps.push(Step { node, kind: StepKind::Conclude, changes });
            self.end(node, lap, &value, &after);
        }
        self.open.pop();
    }

    /// Every lap of a loop ends in the state that its last one does.
    fn end(&mut self, node: NodeId, lap: Option<u64>, value: &Option<String>, after: &str) {
        let siblings = self.nodes[node]
            .parent
            .filter(|_| lap.is_some())
            .map(|parent| &self.nodes[parent].premises);
        let is_first = |id: &NodeId| {
            self.nodes[*id].application().is_some_and(|earlier| earlier.lap == Some(1))
        };
        let laps = siblings
            .map(|all| all[all.iter().rposition(is_first).unwrap_or(all.len() - 1)..].to_vec());
        for id in laps.unwrap_or(vec![node]) {
            if let Content::Rule(application) = &mut self.nodes[id].content {
                application.ending =
                    Ending::Concluded { value: value.clone(), after: after.to_owned() };
            }
        }
    }

    /// A lap is known to be the last only at its end, so its premises stay hidden.
    fn reveal_last_lap(&mut self, state: &N::State) {
        let Some(mut open) = self.open.pop() else { return };
        let within = self.entered - open.serial;
        let because = self.gap.as_ref().map_or("--laps", |gap| gap.because);
        self.gap.iter_mut().for_each(|gap| gap.nodes -= within);
        open.node = Some(self.record(&open, Some(state)));
        self.open.push(open);
        self.gap = Some(Gap { nodes: within - 1, laps: 0, because });
    }

    /// The open node is a lap of a loop, and its last premise, the next lap, begins.
    pub fn lap(&mut self, state: &N::State) {
        let Some(open) = self.open.last() else { return };
        let (phrase, number) = (open.phrase, open.lap.or(open.node.map(|_| 1)));
        if let Some(node) = self.current() {
            let changes = self.catch_up(state);
            let name = plain(&self.narrator.name_at_end(phrase));
            self.condition(|| format!("the loop goes on in {name}"));
            self.application().into_iter().for_each(|application| application.lap = number);
            self.steps.push(Step { node, kind: StepKind::Conclude, changes });
        }
        let hidden = self.open.pop().is_some_and(|open| open.node.is_none());
        if hidden && number.is_some() {
            self.gap.iter_mut().for_each(|gap| gap.laps += 1);
        }
        self.begin(phrase, number.map(|number| number + 1), state);
    }

    /// No rule applies to the open node. The path to it is shown, whatever the limits.
    pub fn stuck(&mut self, reason: String, state: &N::State) {
        let recorded = self.open.iter().take_while(|open| open.node.is_some()).count();
        let (hidden, because) =
            (self.open.split_off(recorded), self.gap.as_ref().map_or("--limit", |gap| gap.because));
        let count = hidden.len();
        // The serial of the first node that is neither recorded nor counted in a gap.
        let mut accounted = self.entered - self.gap.as_ref().map_or(0, |gap| gap.nodes);
        let mut laps = self.gap.take().map_or(0, |gap| gap.laps);
        for (_, mut open) in hidden
            .into_iter()
            .enumerate()
            .filter(|(at, _)| *at < PATH_ENDS || at + PATH_ENDS >= count)
        {
            let gap =
                Gap { nodes: open.serial - accounted, laps: std::mem::take(&mut laps), because };
            if gap.nodes > 0 {
                self.add(Content::Gap(gap), StepKind::Skip, Vec::new());
            }
            (accounted, open.node) = (open.serial + 1, Some(self.record(&open, None)));
            self.open.push(open);
        }
        self.gap = Some(Gap { nodes: self.entered - accounted, laps, because });
        let changes =
            match count {
                0 => self.catch_up(state),
                // They are the work of many hidden nodes, and not of this one.
                _ => {
                    self.gap.take().into_iter().filter(|gap| gap.nodes > 0).for_each(|gap| {
                        _ = self.add(Content::Gap(gap), StepKind::Skip, Vec::new())
                    });
                    self.narrator.look(state)
                }
            };
        self.application()
            .into_iter()
            .for_each(|application| application.ending = Ending::Stuck(reason.clone()));
        self.steps.extend(self.current().map(|node| Step { node, kind: StepKind::Stuck, changes }));
    }

    /// `None` if nothing was entered.
    pub fn finish(self, title: String, sources: Arc<Sources>) -> Option<Derivation> {
        let Self { nodes, steps, .. } = self;
        (!nodes.is_empty()).then_some(Derivation {
            title,
            rules: N::RULES,
            tables: N::TABLES,
            sources,
            nodes,
            steps,
        })
    }
}

/// `sto[l3 ↦ 5]` for what is new, and `e_V drops x` for what is gone.
fn summarise(changes: &[Change], tables: &[Table]) -> Vec<String> {
    const MOST: usize = 6;
    let list = |mut items: Vec<String>| {
        if items.len() > MOST {
            let more = format!("… {} more", items.len() - MOST + 1);
            items.splice(MOST - 1.., [more]);
        }
        (!items.is_empty()).then(|| items.join(", "))
    };
    let mut lines = Vec::new();
    for changes in changes.chunk_by(|a, b| a.table == b.table) {
        let table = plain(tables[changes[0].table].name);
        let new = changes
            .iter()
            .filter_map(|change| Some(format!("{} ↦ {}", change.key, change.new.as_ref()?)));
        let gone =
            changes.iter().filter(|change| change.new.is_none()).map(|change| change.key.clone());
        lines.extend(list(new.collect()).map(|new| format!("{table}[{new}]")));
        lines.extend(list(gone.collect()).map(|gone| format!("{table} drops {gone}")));
    }
    lines
}
