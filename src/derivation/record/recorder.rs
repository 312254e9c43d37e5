//! Records a derivation while an evaluator makes it, within limits that keep memory bounded.

use crate::derivation::notation::plain;
use crate::derivation::{
    Application, Change, Content, Derivation, Ending, Gap, Heading, Node, NodeId, Step, StepKind,
    StuckPath, Table,
};

/// How many nodes at each end of a long hidden path to a stuck premise are brought to light.
const PATH_ENDS: usize = 12;
/// A hidden path to a stuck premise is kept whole if it is no longer than this, or than the limit on nodes.
const SHORT_PATH: usize = 100;
/// At most so many of the last nodes of a stuck run are kept beyond the limit on nodes.
const LAST_NODES: usize = 100;
/// At most so many premises of a stuck node are kept whatever the limits.
const STUCK_PREMISES: usize = 1000;

/// How much of a derivation to keep. The rest is counted, and stands in the tree as gaps.
#[derive(Clone, Copy, Debug)]
pub struct TraceLimits {
    /// The root is at depth 0.
    pub depth: usize,
    pub nodes: usize,
    /// Of each loop. Its last is kept too.
    pub laps: u64,
    /// Whether to show what happens within the built-in library.
    pub library: bool,
}

/// What only a language can tell of its derivations.
pub trait Narrator {
    type Phrase;

    /// A node as it is entered. Unless it `is_seen`, it starts in a state that is not known.
    fn opening(&mut self, phrase: &Self::Phrase, is_seen: bool) -> Application;

    /// Whether it is part of a built-in library.
    fn is_built_in(&self, _: &Self::Phrase) -> bool {
        false
    }

    /// The rules that could apply to a node, while none is chosen.
    fn candidates(&self, phrase: &Self::Phrase) -> Vec<usize>;

    /// What a node gives if the run is stuck in it, as a formula, where the rules have a term for that.
    fn failure(&mut self, phrase: &Self::Phrase) -> Option<String>;

    /// What has changed since the last look.
    fn look(&mut self) -> Vec<Change>;

    /// What the last look found, in a few marked formulas.
    fn summary(&mut self) -> Vec<String> {
        Vec::new()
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
    /// The serial of its loop's first lap, or else its own.
    first_lap: u64,
}

impl<P> Open<P> {
    #[inline(always)]
    fn new(phrase: P, serial: u64) -> Self {
        Self { phrase, rule: None, lap: None, node: None, serial, first_lap: serial }
    }
}

pub struct Recorder<N: Narrator> {
    pub narrator: N,
    heading: Heading,
    limits: TraceLimits,
    nodes: Vec<Node>,
    steps: Vec<Step>,
    open: Vec<Open<N::Phrase>>,
    entered: u64,
    /// The hidden nodes since the last recorded step.
    gap: Option<Gap>,
    /// Changes that the next step is to show.
    pending: Vec<Change>,
    /// The root can have no siblings. If it is a loop, it stays open, and its later laps stand under it.
    is_root_a_lap: bool,
    /// What an earlier run has found to lead to the stuck node.
    pub path: StuckPath,
    /// What this run has found, if it could not record all of that.
    hidden_path: Option<StuckPath>,
}

impl<N: Narrator> Recorder<N> {
    pub fn new(narrator: N, heading: Heading, limits: TraceLimits) -> Self {
        Self {
            narrator,
            heading,
            limits,
            nodes: Vec::new(),
            steps: Vec::new(),
            open: Vec::new(),
            entered: 0,
            gap: None,
            pending: Vec::new(),
            is_root_a_lap: false,
            path: StuckPath::default(),
            hidden_path: None,
        }
    }

    /// Whether the next node to be entered is on the path to the stuck node.
    #[inline]
    pub fn is_next_on_path(&self) -> bool {
        self.path.awaited.front() == Some(&self.entered)
    }

    /// Whether any node has been hidden since the last recorded step.
    pub fn is_in_gap(&self) -> bool {
        self.gap.is_some()
    }

    /// How many of the open nodes, from the root, are being recorded.
    fn recorded_height(&self) -> usize {
        self.open.iter().take_while(|open| open.node.is_some()).count()
    }

    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    /// How many nodes are open, and how many have been entered, recorded or not.
    #[inline]
    pub fn progress(&self) -> (usize, u64) {
        (self.open.len() - usize::from(self.is_root_a_lap), self.entered)
    }

    /// The open node, if it is being recorded.
    fn current(&self) -> Option<NodeId> {
        self.open.last()?.node
    }

    /// The open node or one so far above it, if that is being recorded.
    pub fn node(&self, above: usize) -> Option<NodeId> {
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

    pub fn phrase(&self) -> Option<&N::Phrase> {
        self.open.last().map(|open| &open.phrase)
    }

    pub fn phrase_mut(&mut self) -> Option<&mut N::Phrase> {
        self.open.last_mut().map(|open| &mut open.phrase)
    }

    /// Enters a premise of a hidden node, which is only counted.
    #[inline(always)]
    pub fn pass(&mut self, phrase: impl FnOnce() -> N::Phrase) {
        let serial = self.entered;
        self.entered += 1;
        self.gap.get_or_insert(Gap { nodes: 0, laps: 0, because: "" }).nodes += 1;
        // `push` would build it elsewhere and copy it, which takes as long as all the rest.
        let open = || Open::new(phrase(), serial);
        self.open.extend(std::iter::once_with(open));
    }

    /// The phrase of the open node, if that is hidden and its next premise will be too.
    pub fn hidden_mut(&mut self) -> Option<&mut N::Phrase> {
        if self.is_next_on_path() {
            return None;
        }
        self.open.last_mut().filter(|open| open.node.is_none()).map(|open| &mut open.phrase)
    }

    /// Whether the open node is a premise of a hidden one.
    pub fn is_deeply_hidden(&self) -> bool {
        matches!(&self.open[..], [.., Open { node: None, .. }, _])
    }

    pub fn enter(&mut self, phrase: N::Phrase) {
        self.begin(Open::new(phrase, self.entered));
    }

    /// Whether the next node is kept whatever the limits: it leads to the stuck node, or is one of
    /// that node's premises. `lap` is its number, if it is a later lap.
    fn must_record(&self, lap: Option<u64>) -> bool {
        let is_stuck = |open: &&Open<_>| self.path.stuck == Some(open.serial);
        let stuck_parent = self.open.last().filter(is_stuck).and_then(|open| open.node);
        let has_room = |parent: NodeId| self.nodes[parent].premises.len() < STUCK_PREMISES;
        self.is_next_on_path() || (lap.is_none() && stuck_parent.is_some_and(has_room))
    }

    fn reason_to_hide(&self, lap: Option<u64>) -> Option<&'static str> {
        match () {
            () if self.is_idle() || self.must_record(lap) => None,
            () if self.current().is_none() => Some(""),
            () if self.open.len() > self.limits.depth => Some("--depth"),
            () if lap > Some(self.limits.laps) => Some("--laps"),
            () if self.path.is_among_last(self.entered, LAST_NODES.min(self.limits.nodes)) => None,
            () => (self.nodes.len() >= self.limits.nodes).then_some("--limit"),
        }
    }

    fn begin(&mut self, mut open: Open<N::Phrase>) {
        if self.is_next_on_path() && self.current().is_none() {
            // The middle of a very long path stays hidden. Its nodes are never concluded.
            self.open.truncate(self.recorded_height());
        }
        let is_folded = || {
            !self.limits.library
                && self.narrator.is_built_in(&open.phrase)
                && !self.must_record(open.lap)
        };
        let reason = self.reason_to_hide(open.lap).or_else(|| is_folded().then_some("--library"));
        self.entered += 1;
        match reason {
            Some(because) => self.gap.get_or_insert(Gap { nodes: 0, laps: 0, because }).nodes += 1,
            None => open.node = Some(self.record(&open, true)),
        }
        self.open.push(open);
    }

    /// Adds a node under the current one. Without a state, it starts in one that was never seen.
    fn record(&mut self, open: &Open<N::Phrase>, is_seen: bool) -> NodeId {
        self.path.awaited.pop_front_if(|serial| *serial == open.serial);
        let changes = if is_seen { self.catch_up() } else { Vec::new() };
        let mut application = self.narrator.opening(&open.phrase, is_seen);
        (application.rule, application.lap) = (open.rule.unwrap_or(application.rule), open.lap);
        self.add(Content::Rule(application), StepKind::Enter, changes)
    }

    fn add(&mut self, content: Content, kind: StepKind, changes: Vec<Change>) -> NodeId {
        let (node, parent) = (self.nodes.len(), self.current());
        let depth = parent.map_or(0, |parent| self.nodes[parent].depth + 1);
        self.nodes.push(Node { parent, premises: Vec::new(), depth, content });
        parent.into_iter().for_each(|parent| self.nodes[parent].premises.push(node));
        self.steps.push(Step { node, kind, changes, is_state_known: true });
        node
    }

    /// Ends any gap, and gives the changes that belong to the next step. The current rule made
    /// them, itself or through the premises that are hidden.
    fn catch_up(&mut self) -> Vec<Change> {
        let changes = self.narrator.look();
        let tables = self.heading.tables.clone();
        let by_laps = self.gap.as_ref().is_some_and(|gap| gap.laps > 0);
        let whole = self.narrator.summary();
        if let Some(application) = self.application() {
            let add = |told: &mut Vec<String>, mut summary: Vec<String>| {
                let when = if by_laps {
                    "in the elided laps, "
                } else if told.is_empty() {
                    ""
                } else {
                    "then "
                };
                summary.first_mut().into_iter().for_each(|first| first.insert_str(0, when));
                told.extend(summary);
            };
            add(&mut application.changes, summarise(&changes, &tables));
            add(&mut application.whole.changes, whole);
        }
        let changes = [std::mem::take(&mut self.pending), changes].concat();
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

    pub fn conditions(&mut self, node: NodeId, texts: Vec<String>) {
        if let Content::Rule(application) = &mut self.nodes[node].content {
            application.conditions = texts;
        }
    }

    #[inline]
    pub fn conclude(&mut self, ending: impl FnOnce() -> Ending) {
        if !self.is_deeply_hidden() {
            self.show_conclusion(ending);
        }
        self.open.truncate(self.open.len().saturating_sub(1));
    }

    fn show_conclusion(&mut self, ending: impl FnOnce() -> Ending) {
        let is_lap = self.is_in_lap();
        if let Some(node) = self.current() {
            let (mut changes, ending) = (self.catch_up(), ending());
            // Each lap of a loop is the last premise of the one before, and ends as that does.
            let siblings = self.nodes[node]
                .parent
                .filter(|_| is_lap)
                .map(|up| self.nodes[up].premises.clone());
            let mut laps = siblings.unwrap_or(vec![node]);
            if self.is_root_a_lap && self.open.len() == 2 {
                // The root's own premises come before its second lap.
                let second = laps.iter().position(|&lap| self.nodes[lap].follows(&self.nodes[0]));
                laps.splice(..second.unwrap_or(laps.len()), [0]);
                self.open.pop();
                self.is_root_a_lap = false;
            }
            for node in laps.into_iter().rev() {
                let Content::Rule(application) = &mut self.nodes[node].content else { continue };
                application.ending = ending.clone();
                self.steps.push(Step {
                    node,
                    kind: StepKind::Conclude,
                    changes: std::mem::take(&mut changes),
                    is_state_known: true,
                });
                if application.lap == Some(1) {
                    break;
                }
            }
        }
    }

    /// Records the open node, which is about to be concluded, if it is a hidden lap of a recorded
    /// loop. The narrator must be looking at the state that the lap began in.
    ///
    /// A lap is known to be the last only at its end, so its premises stay hidden.
    pub fn reveal_last_lap(&mut self) {
        let is_hidden_lap = |open: &mut Open<_>| open.lap.is_some() && open.node.is_none();
        let Some(mut open) = self.open.pop_if(is_hidden_lap) else { return };
        let within = self.entered - open.serial;
        let because = self.gap.as_ref().map_or("--laps", |gap| gap.because);
        self.gap.iter_mut().for_each(|gap| gap.nodes -= within);
        open.node = Some(self.record(&open, true));
        self.open.push(open);
        self.gap = Some(Gap { nodes: within - 1, laps: 0, because });
    }

    /// The open node is a lap of a loop, and its last premise, the next lap, begins.
    pub fn lap(&mut self, phrase: N::Phrase) {
        let Some(open) = self.open.last() else { return };
        let (number, first_lap) = (open.lap.or(open.node.map(|_| 1)), open.first_lap);
        if self.current().is_some() {
            self.pending = self.catch_up();
            self.application().into_iter().for_each(|application| application.lap = number);
        }
        if self.open.len() == 1 {
            let mut open = Open { lap: Some(2), ..Open::new(phrase, self.entered) };
            (self.entered, self.is_root_a_lap) = (self.entered + 1, true);
            open.node = Some(self.record(&open, true));
            return self.open.push(open);
        }
        let hidden = self.open.pop().is_some_and(|open| open.node.is_none());
        if hidden && number.is_some() {
            self.gap.iter_mut().for_each(|gap| gap.laps += 1);
        }
        let lap = number.map(|number| number + 1);
        self.begin(Open { lap, first_lap, ..Open::new(phrase, self.entered) });
    }

    /// No rule applies to the open node. The path to it is shown, whatever the limits.
    ///
    /// Where that path was hidden, its states are not known; see [`crate::derivation::with_stuck_path`].
    /// `has_last_state` tells whether the narrator has been shown the state that the run ended in.
    pub fn stuck(&mut self, reason: String, has_last_state: bool) {
        let (recorded, first_new_step) = (self.recorded_height(), self.steps.len());
        let is_state_known = has_last_state || !self.is_in_gap();
        self.hidden_path = self.hides_stuck_node().then(|| self.path_to_open_node());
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
            (accounted, open.node) = (open.serial + 1, Some(self.record(&open, false)));
            self.open.push(open);
        }
        self.gap = Some(Gap { nodes: self.entered - accounted, laps, because });
        let changes =
            match count {
                0 => self.catch_up(),
                // They are the work of many hidden nodes, and not of this one.
                _ => {
                    self.gap.take().into_iter().filter(|gap| gap.nodes > 0).for_each(|gap| {
                        _ = self.add(Content::Gap(gap), StepKind::Skip, Vec::new())
                    });
                    [std::mem::take(&mut self.pending), self.narrator.look()].concat()
                }
            };
        if count > 0 || !is_state_known {
            self.mark_state_unknown_from(first_new_step);
        }
        self.application()
            .into_iter()
            .for_each(|application| application.ending = Ending::Stuck(reason.clone()));
        for Open { phrase, node, .. } in self.open.iter().filter(|open| open.rule.is_none()) {
            if let Some(Content::Rule(application)) = node.map(|node| &mut self.nodes[node].content)
            {
                let candidates = self.narrator.candidates(phrase);
                application.rule = candidates.first().copied().unwrap_or(application.rule);
                application.candidates = if candidates.len() > 1 { candidates } else { Vec::new() };
            }
        }
        for Open { phrase, node, .. } in self.open.iter().filter(|_| is_state_known) {
            if let Some(Content::Rule(application)) = node.map(|node| &mut self.nodes[node].content)
            {
                application.failure = self.narrator.failure(phrase);
            }
        }
        let kind = StepKind::Stuck;
        self.steps.extend(self.current().map(|node| Step { node, kind, changes, is_state_known }));
    }

    /// Whether the open node, or any of its premises, is hidden.
    fn hides_stuck_node(&self) -> bool {
        let Some(node) = self.current() else { return true };
        let mut premises = self.nodes[node].premises.iter();
        self.is_in_gap() || premises.any(|&premise| self.nodes[premise].application().is_none())
    }

    /// The open nodes. Of a very long hidden stretch, such as an endless recursion, only the ends.
    fn path_to_open_node(&self) -> StuckPath {
        let (recorded, height) = (self.recorded_height(), self.open.len());
        let is_short = height - recorded <= self.limits.nodes.max(SHORT_PATH);
        let is_kept = |at: usize| is_short || at < recorded + PATH_ENDS || at + PATH_ENDS >= height;
        let kept = self.open.iter().enumerate().filter(|(at, _)| is_kept(*at));
        let mut awaited = Vec::from_iter(kept.flat_map(|(_, open)| [open.first_lap, open.serial]));
        awaited.dedup();
        let stuck = self.open.last().map(|open| open.serial);
        StuckPath { awaited: awaited.into(), stuck, total: self.entered }
    }

    fn mark_state_unknown_from(&mut self, first_step: usize) {
        self.steps[first_step..].iter_mut().for_each(|step| step.is_state_known = false);
    }

    /// The run is stopped at the end of a lap. The open nodes stay open, and the rest are counted.
    /// `has_last_state` tells whether the narrator has been shown the state there.
    pub fn stop(&mut self, has_last_state: bool) {
        let (recorded, first_new_step) = (self.recorded_height(), self.steps.len());
        if recorded + 1 == self.open.len() && self.is_in_lap() {
            self.gap.iter_mut().for_each(|gap| gap.laps += 1);
        }
        self.open.truncate(recorded);
        self.pending = self.catch_up();
        if !has_last_state {
            self.mark_state_unknown_from(first_new_step);
        }
    }

    /// `None` if nothing was entered.
    pub fn finish(self) -> Option<Derivation> {
        let Self { heading, nodes, steps, hidden_path, .. } = self;
        let (glossary, cut) = Default::default();
        (!nodes.is_empty()).then_some(Derivation {
            heading,
            nodes,
            steps,
            glossary,
            cut,
            hidden_path,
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
    for changes in
        changes.chunk_by(|a, b| a.table == b.table).filter(|all| !tables[all[0].table].is_quiet)
    {
        let table = plain(&tables[changes[0].table].name);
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
