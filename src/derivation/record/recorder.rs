//! Records a derivation while an evaluator makes it, within limits that keep memory bounded.

use super::describer::NodeDescriber;
use super::summary::{append_summary, summarise};
use super::term_table::TermTable;
use crate::derivation::{
    Change, Derivation, ElidedNodes, ElisionReason, Ending, Node, NodeContent, NodeId,
    RecordingContext, RuleApplication, Step, StepKind, StuckPath, View,
};

/// How many nodes are shown at each end of a long hidden path to a stuck premise.
const PATH_ENDS: usize = 12;
/// A hidden path to a stuck premise is kept whole if it is no longer than this, or than the limit on nodes.
const SHORT_PATH: usize = 100;
/// How many of the last nodes of a stuck run may be kept beyond the limit on nodes.
const LAST_NODES: usize = 100;
/// How many premises of a stuck node are kept whatever the limits.
const STUCK_PREMISES: usize = 1000;

/// How much of a derivation to keep. The rest is counted, and stands in the tree as gaps.
#[derive(Clone, Copy, Debug)]
pub struct TraceLimits {
    /// The greatest depth to record. The root is at depth 0.
    pub depth: usize,
    /// How many nodes to record.
    pub nodes: usize,
    /// How many laps of each loop to record. The loop's last lap is kept too.
    pub laps: u64,
    /// Whether to show what happens within the built-in library.
    pub library: bool,
    pub view: View,
}

/// A node that has been entered and not yet concluded.
struct OpenNode<P> {
    phrase: P,
    rule: Option<usize>,
    /// The number of this lap. It is set only in a loop whose first lap is recorded.
    lap: Option<u64>,
    /// The node in the recorded tree, or `None` if it is hidden.
    node: Option<NodeId>,
    /// How many nodes the run entered before this one, recorded or not.
    serial: u64,
    /// The serial number of the first lap of this node's loop, or else of the node itself.
    first_lap: u64,
}

impl<P> OpenNode<P> {
    #[inline(always)]
    fn new(phrase: P, serial: u64) -> Self {
        Self { phrase, rule: None, lap: None, node: None, serial, first_lap: serial }
    }
}

/// Builds a [`Derivation`] from calls that enter and conclude nodes. A node beyond the limits is
/// *hidden*: it is only counted, as part of a gap.
pub struct Recorder<N: NodeDescriber> {
    pub describer: N,
    context: RecordingContext,
    limits: TraceLimits,
    nodes: Vec<Node>,
    steps: Vec<Step>,
    /// The stack of open nodes, with the root first. "The open node" is the last of them.
    open: Vec<OpenNode<N::Phrase>>,
    /// How many nodes have been entered, recorded or not.
    entered: u64,
    /// The hidden nodes since the last recorded step.
    gap: Option<ElidedNodes>,
    /// Changes that the next step is to show.
    pending: Vec<Change>,
    /// Whether the root is the first lap of a loop. The root can have no siblings, so it then stays
    /// open and its later laps become its children.
    is_root_a_lap: bool,
    /// The path to the stuck node that an earlier run has found.
    pub stuck_path: StuckPath,
    /// The path to the stuck node that this run has found, if it could not record all of it.
    hidden_path: Option<StuckPath>,
}

impl<N: NodeDescriber> Recorder<N> {
    pub fn new(describer: N, context: RecordingContext, limits: TraceLimits) -> Self {
        Self {
            describer,
            context,
            limits,
            nodes: Vec::new(),
            steps: Vec::new(),
            open: Vec::new(),
            entered: 0,
            gap: None,
            pending: Vec::new(),
            is_root_a_lap: false,
            stuck_path: StuckPath::default(),
            hidden_path: None,
        }
    }

    /// Whether the next node to be entered is on the path to the stuck node.
    #[inline]
    pub fn is_next_on_path(&self) -> bool {
        self.stuck_path.awaited.front() == Some(&self.entered)
    }

    /// Whether any node has been hidden since the last recorded step.
    pub fn is_in_gap(&self) -> bool {
        self.gap.is_some()
    }

    /// How many of the open nodes, from the root, are being recorded.
    fn recorded_height(&self) -> usize {
        self.open.iter().take_while(|open| open.node.is_some()).count()
    }

    /// Whether no node is open.
    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    /// How many nodes are open, and how many have been entered, recorded or not.
    #[inline]
    pub fn progress(&self) -> (usize, u64) {
        // A root that is a lap stays on the stack beneath the lap that has taken its place.
        let height = if self.is_root_a_lap { self.open.len() - 1 } else { self.open.len() };
        (height, self.entered)
    }

    /// The open node, if it is being recorded.
    fn current(&self) -> Option<NodeId> {
        self.open.last()?.node
    }

    /// Returns the node that is `above` levels above the open node, where 0 is the open node
    /// itself. Returns `None` if that node is hidden or does not exist.
    pub fn recorded_ancestor(&self, above: usize) -> Option<NodeId> {
        self.open.iter().nth_back(above)?.node
    }

    /// Whether a premise of the open node would be recorded.
    pub fn would_record(&self) -> bool {
        self.reason_to_hide(None).is_none()
    }

    /// Whether the open node is a later lap of a loop that is being recorded.
    pub fn is_in_lap(&self) -> bool {
        self.open.last().is_some_and(|open| open.lap.is_some())
    }

    /// Returns the phrase of the open node, or `None` if no node is open.
    pub fn phrase(&self) -> Option<&N::Phrase> {
        self.open.last().map(|open| &open.phrase)
    }

    pub fn phrase_mut(&mut self) -> Option<&mut N::Phrase> {
        self.open.last_mut().map(|open| &mut open.phrase)
    }

    /// Enters a premise of a hidden node, which is only counted.
    #[inline(always)]
    pub fn enter_hidden(&mut self, phrase: impl FnOnce() -> N::Phrase) {
        let serial = self.entered;
        self.entered += 1;
        self.count_hidden_node(ElisionReason::HiddenParent);
        // `push` would build the node elsewhere and copy it, which takes as long as all the rest.
        let open = || OpenNode::new(phrase(), serial);
        self.open.extend(std::iter::once_with(open));
    }

    /// Adds a node to the current gap. If there is none, it starts one with this reason.
    #[inline(always)]
    fn count_hidden_node(&mut self, reason: ElisionReason) {
        self.gap.get_or_insert(ElidedNodes { nodes: 0, laps: 0, reason }).nodes += 1;
    }

    /// Returns the phrase of the open node, if that is hidden and its next premise will be too.
    pub fn hidden_phrase_mut(&mut self) -> Option<&mut N::Phrase> {
        if self.is_next_on_path() {
            return None;
        }
        self.open.last_mut().filter(|open| open.node.is_none()).map(|open| &mut open.phrase)
    }

    /// Whether the open node is a premise of a hidden one.
    pub fn has_hidden_parent(&self) -> bool {
        matches!(&self.open[..], [.., OpenNode { node: None, .. }, _])
    }

    /// Enters a premise of the open node, or the root.
    pub fn enter(&mut self, phrase: N::Phrase) {
        self.begin(OpenNode::new(phrase, self.entered));
    }

    /// Whether the next node is kept whatever the limits: it leads to the stuck node, or is one of
    /// that node's premises. `lap` is its number, if it is a later lap.
    fn must_record(&self, lap: Option<u64>) -> bool {
        let is_stuck = |open: &&OpenNode<_>| self.stuck_path.stuck == Some(open.serial);
        let stuck_parent = self.open.last().filter(is_stuck).and_then(|open| open.node);
        let has_room = |parent: NodeId| self.nodes[parent].premises.len() < STUCK_PREMISES;
        self.is_next_on_path() || (lap.is_none() && stuck_parent.is_some_and(has_room))
    }

    /// Returns why the next node is to be hidden, or `None` if it is to be recorded.
    fn reason_to_hide(&self, lap: Option<u64>) -> Option<ElisionReason> {
        if self.is_idle() || self.must_record(lap) {
            return None;
        }
        if self.current().is_none() {
            return Some(ElisionReason::HiddenParent);
        }
        if self.open.len() > self.limits.depth {
            return Some(ElisionReason::DepthLimit);
        }
        if lap > Some(self.limits.laps) {
            return Some(ElisionReason::LapLimit);
        }
        if self.stuck_path.is_among_last(self.entered, LAST_NODES.min(self.limits.nodes)) {
            return None;
        }
        (self.nodes.len() >= self.limits.nodes).then_some(ElisionReason::NodeLimit)
    }

    /// Opens a node, and either records it or counts it as hidden.
    fn begin(&mut self, mut open: OpenNode<N::Phrase>) {
        if self.is_next_on_path() && self.current().is_none() {
            // The middle of a very long path stays hidden. Its nodes are never concluded.
            self.open.truncate(self.recorded_height());
        }
        let mut reason = self.reason_to_hide(open.lap);
        if reason.is_none()
            && !self.limits.library
            && self.describer.is_built_in(&open.phrase)
            && !self.must_record(open.lap)
        {
            reason = Some(ElisionReason::Library);
        }
        self.entered += 1;
        match reason {
            Some(reason) => self.count_hidden_node(reason),
            None => open.node = Some(self.record(&open, true)),
        }
        self.open.push(open);
    }

    /// Records a use of a rule under the current node. `is_state_known` tells whether the describer
    /// has been shown the state that it starts in.
    fn record(&mut self, open: &OpenNode<N::Phrase>, is_state_known: bool) -> NodeId {
        self.stuck_path.awaited.pop_front_if(|serial| *serial == open.serial);
        let changes = if is_state_known { self.flush_changes() } else { Vec::new() };
        let mut application = self.describer.describe_entry(&open.phrase, is_state_known);
        application.rule = open.rule.unwrap_or(application.rule);
        application.lap = open.lap;
        self.add(NodeContent::Rule(application), StepKind::Enter, changes)
    }

    /// Adds a node under the current one, with its first step.
    fn add(&mut self, content: NodeContent, kind: StepKind, changes: Vec<Change>) -> NodeId {
        let node = self.nodes.len();
        let parent = self.current();
        let depth = parent.map_or(0, |parent| self.nodes[parent].depth + 1);
        self.nodes.push(Node { parent, premises: Vec::new(), depth, content });
        if let Some(parent) = parent {
            self.nodes[parent].premises.push(node);
        }
        self.steps.push(Step { node, kind, changes, is_state_known: true });
        node
    }

    /// Adds a gap whose changes are not known, unless it is empty.
    fn add_gap(&mut self, gap: ElidedNodes) {
        if gap.nodes > 0 {
            self.add(NodeContent::Gap(gap), StepKind::Skip, Vec::new());
        }
    }

    /// Ends any gap, and returns the changes that belong to the next step. The current rule made
    /// them, itself or through its hidden premises, so they are added to its summary.
    fn flush_changes(&mut self) -> Vec<Change> {
        let changes = self.describer.take_changes();
        let tables = self.context.tables.clone();
        let in_elided_laps = self.gap.as_ref().is_some_and(|gap| gap.laps > 0);
        let summary = summarise(&changes, &tables, self.limits.view);
        let full_summary = self.describer.summarise_changes();
        if let Some(application) = self.application() {
            append_summary(&mut application.changes, summary, in_elided_laps);
            append_summary(&mut application.full_text.changes, full_summary, in_elided_laps);
        }
        let changes = [std::mem::take(&mut self.pending), changes].concat();
        let Some(gap) = self.gap.take().filter(|gap| gap.nodes > 0) else { return changes };
        self.add(NodeContent::Gap(gap), StepKind::Skip, changes);
        Vec::new()
    }

    /// Returns the use of a rule at the open node, or `None` if that is hidden.
    fn application(&mut self) -> Option<&mut RuleApplication> {
        let current = self.current()?;
        let NodeContent::Rule(application) = &mut self.nodes[current].content else { return None };
        Some(application)
    }

    /// Sets the rule of the open node.
    pub fn set_rule(&mut self, rule: usize) {
        if let Some(open) = self.open.last_mut() {
            open.rule = Some(rule);
        }
        if let Some(application) = self.application() {
            application.rule = rule;
        }
    }

    /// Sets the side conditions of a recorded node.
    pub fn set_conditions(&mut self, node: NodeId, texts: Vec<String>) {
        if let NodeContent::Rule(application) = &mut self.nodes[node].content {
            application.conditions = texts;
        }
    }

    /// Concludes the open node. `ending` is called only if the node is recorded.
    #[inline]
    pub fn conclude(&mut self, ending: impl FnOnce() -> Ending) {
        if !self.has_hidden_parent() {
            self.record_conclusion(ending);
        }
        self.open.truncate(self.open.len().saturating_sub(1));
    }

    /// Records the conclusion of the open node. Each lap of a loop is the last premise of the one
    /// before, so the last lap concludes all the earlier ones in the same way.
    fn record_conclusion(&mut self, ending: impl FnOnce() -> Ending) {
        let Some(node) = self.current() else { return };
        let mut changes = self.flush_changes();
        let ending = ending();
        let mut laps = match self.nodes[node].parent {
            Some(parent) if self.is_in_lap() => self.nodes[parent].premises.clone(),
            _ => vec![node],
        };
        if self.is_root_a_lap && self.open.len() == 2 {
            // The root's own premises come before its second lap.
            let second =
                laps.iter().position(|&lap| self.nodes[lap].is_second_lap_of(&self.nodes[0]));
            laps.splice(..second.unwrap_or(laps.len()), [0]);
            self.open.pop();
            self.is_root_a_lap = false;
        }
        for node in laps.into_iter().rev() {
            let NodeContent::Rule(application) = &mut self.nodes[node].content else { continue };
            application.ending = ending.clone();
            let changes = std::mem::take(&mut changes);
            self.steps.push(Step { node, kind: StepKind::Conclude, changes, is_state_known: true });
            if application.lap == Some(1) {
                break;
            }
        }
    }

    /// Records the open node, which is about to be concluded, if it is a hidden lap of a recorded
    /// loop. The describer must last have been shown the state that the lap began in.
    ///
    /// A lap is known to be the last only at its end, so its premises stay hidden.
    pub fn reveal_last_lap(&mut self) {
        let is_hidden_lap = |open: &mut OpenNode<_>| open.lap.is_some() && open.node.is_none();
        let Some(mut open) = self.open.pop_if(is_hidden_lap) else { return };
        let lap_nodes = self.entered - open.serial;
        let reason = self.gap.as_ref().map_or(ElisionReason::LapLimit, |gap| gap.reason);
        if let Some(gap) = &mut self.gap {
            gap.nodes -= lap_nodes;
        }
        open.node = Some(self.record(&open, true));
        self.open.push(open);
        self.gap = Some(ElidedNodes { nodes: lap_nodes - 1, laps: 0, reason });
    }

    /// Enters the next lap of a loop, which is the last premise of the open node.
    pub fn enter_lap(&mut self, phrase: N::Phrase) {
        let Some(open) = self.open.last() else { return };
        let number = open.lap.or(open.node.map(|_| 1));
        let first_lap = open.first_lap;
        if self.current().is_some() {
            self.pending = self.flush_changes();
            if let Some(application) = self.application() {
                application.lap = number;
            }
        }
        if self.open.len() == 1 {
            let mut open = OpenNode { lap: Some(2), ..OpenNode::new(phrase, self.entered) };
            self.entered += 1;
            self.is_root_a_lap = true;
            open.node = Some(self.record(&open, true));
            self.open.push(open);
            return;
        }
        let was_hidden = self.open.pop().is_some_and(|open| open.node.is_none());
        if was_hidden
            && number.is_some()
            && let Some(gap) = &mut self.gap
        {
            gap.laps += 1;
        }
        let lap = number.map(|number| number + 1);
        self.begin(OpenNode { lap, first_lap, ..OpenNode::new(phrase, self.entered) });
    }

    /// Records that no rule applies to the open node. The path to it is shown, whatever the limits.
    ///
    /// Where that path was hidden, its states are not known; see [`crate::derivation::with_stuck_path`].
    /// `has_last_state` tells whether the describer has been shown the state that the run ended in.
    pub fn stuck(&mut self, reason: String, has_last_state: bool) {
        let first_new_step = self.steps.len();
        let is_state_known = has_last_state || !self.is_in_gap();
        let was_path_hidden = self.recorded_height() < self.open.len();
        self.hidden_path = self.hides_stuck_node().then(|| self.path_to_open_node());
        let last_gap = self.reveal_open_nodes();
        let changes = if was_path_hidden {
            // The changes are the work of many hidden nodes, so they stay out of this one's summary.
            self.add_gap(last_gap);
            [std::mem::take(&mut self.pending), self.describer.take_changes()].concat()
        } else {
            self.gap = Some(last_gap);
            self.flush_changes()
        };
        if was_path_hidden || !is_state_known {
            self.mark_state_unknown_from(first_new_step);
        }
        if let Some(application) = self.application() {
            application.ending = Ending::Stuck(reason);
        }
        self.record_candidates();
        if is_state_known {
            self.record_failures();
        }
        if let Some(node) = self.current() {
            self.steps.push(Step { node, kind: StepKind::Stuck, changes, is_state_known });
        }
    }

    /// Records the hidden open nodes, or only those at each end if there are many. They split the
    /// current gap, and the part of it that follows the last of them is returned.
    fn reveal_open_nodes(&mut self) -> ElidedNodes {
        let hidden = self.open.split_off(self.recorded_height());
        let count = hidden.len();
        let no_gap = ElidedNodes { nodes: 0, laps: 0, reason: ElisionReason::NodeLimit };
        let ElidedNodes { nodes, mut laps, reason } = self.gap.take().unwrap_or(no_gap);
        // The serial of the first node that is neither recorded nor counted in a gap.
        let mut accounted = self.entered - nodes;
        for (index, mut open) in hidden.into_iter().enumerate() {
            if index >= PATH_ENDS && index + PATH_ENDS < count {
                continue;
            }
            self.add_gap(ElidedNodes { nodes: open.serial - accounted, laps, reason });
            laps = 0;
            accounted = open.serial + 1;
            open.node = Some(self.record(&open, false));
            self.open.push(open);
        }
        ElidedNodes { nodes: self.entered - accounted, laps, reason }
    }

    /// Gives each open node that has no rule yet the rules that could still apply to it.
    fn record_candidates(&mut self) {
        for open in &self.open {
            if open.rule.is_none()
                && let Some(node) = open.node
                && let NodeContent::Rule(application) = &mut self.nodes[node].content
            {
                let candidates = self.describer.candidates(&open.phrase);
                application.rule = candidates.first().copied().unwrap_or(application.rule);
                application.candidates = if candidates.len() > 1 { candidates } else { Vec::new() };
            }
        }
    }

    /// Gives each open node the result that it has in a stuck run.
    fn record_failures(&mut self) {
        for open in &self.open {
            if let Some(node) = open.node
                && let NodeContent::Rule(application) = &mut self.nodes[node].content
            {
                application.failure = self.describer.failure_result(&open.phrase);
            }
        }
    }

    /// Whether the open node, or any of its premises, is hidden.
    fn hides_stuck_node(&self) -> bool {
        let Some(node) = self.current() else { return true };
        let mut premises = self.nodes[node].premises.iter();
        self.is_in_gap() || premises.any(|&premise| self.nodes[premise].application().is_none())
    }

    /// Returns the path through the open nodes. It keeps only the two ends of a very long hidden
    /// stretch, such as an endless recursion.
    fn path_to_open_node(&self) -> StuckPath {
        let recorded = self.recorded_height();
        let height = self.open.len();
        let is_short = height - recorded <= self.limits.nodes.max(SHORT_PATH);
        let is_kept =
            |depth: usize| is_short || depth < recorded + PATH_ENDS || depth + PATH_ENDS >= height;
        let kept = self.open.iter().enumerate().filter(|(depth, _)| is_kept(*depth));
        let mut awaited = Vec::from_iter(kept.flat_map(|(_, open)| [open.first_lap, open.serial]));
        awaited.dedup();
        let stuck = self.open.last().map(|open| open.serial);
        StuckPath { awaited: awaited.into(), stuck, total: self.entered }
    }

    fn mark_state_unknown_from(&mut self, first_step: usize) {
        for step in &mut self.steps[first_step..] {
            step.is_state_known = false;
        }
    }

    /// Records that the run is stopped at the end of a lap. The recorded open nodes stay open, and
    /// the hidden ones are counted. `has_last_state` tells whether the describer has been shown the
    /// state at that point.
    pub fn stop(&mut self, has_last_state: bool) {
        let recorded = self.recorded_height();
        let first_new_step = self.steps.len();
        if recorded + 1 == self.open.len()
            && self.is_in_lap()
            && let Some(gap) = &mut self.gap
        {
            gap.laps += 1;
        }
        self.open.truncate(recorded);
        self.pending = self.flush_changes();
        if !has_last_state {
            self.mark_state_unknown_from(first_new_step);
        }
    }

    /// Returns the derivation, or `None` if no node was entered.
    pub fn finish(self) -> Option<Derivation> {
        let Self { context, nodes, steps, hidden_path, .. } = self;
        if nodes.is_empty() {
            return None;
        }
        Some(Derivation {
            context,
            nodes,
            steps,
            term_table: TermTable::default(),
            cut: None,
            hidden_path,
            sequence: None,
        })
    }
}
