//! Defines a recorded derivation: its tree, and the steps by which it was made.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::mem::replace;
use std::sync::Arc;

use super::RuleText;
use super::notation::plain;
use super::record::term_table::TermTable;
use crate::source::{Sources, Span, plural};

/// What every recording needs besides its steps: its title, and the rules, tables and source files
/// that the steps refer to.
pub struct RecordingContext {
    /// What was run, such as a file's name.
    pub title: String,
    pub rules: Arc<[RuleText]>,
    pub tables: Arc<[StateTable]>,
    pub sources: Arc<Sources>,
}

/// A derivation tree, as far as it was recorded, with the sequence of steps that made it.
pub struct Derivation {
    pub context: RecordingContext,
    /// The nodes in the order that they were entered, so the root is first and a subtree is
    /// contiguous.
    pub nodes: Vec<Node>,
    /// The steps in order. The first step's changes make the initial state.
    pub steps: Vec<Step>,
    /// The terms that the marks in each [`FullText`] refer to.
    pub term_table: TermTable,
    /// The loop in which the run was stopped, if it was.
    pub cut: Option<CutLoop>,
    /// The path to the stuck node, if the limits have hidden part of it or some of that node's
    /// premises.
    pub hidden_path: Option<StuckPath>,
    /// How the run starts, if it is a sequence of small steps. Each premise of the root is then a step.
    pub sequence: Option<SequenceStart>,
}

/// The start of a sequence of small steps.
pub struct SequenceStart {
    /// The first configuration, as a marked formula.
    pub configuration: String,
    /// The arrow of one step.
    pub arrow: String,
}

/// A loop in which the run was stopped, because it showed no sign of ending.
pub struct CutLoop {
    pub span: Span,
    pub laps: u64,
    /// Whether the loop has returned to an earlier state, which proves that it never ends.
    pub is_endless: bool,
}

/// The nodes that a second recording of a stuck run must keep, whatever its limits. Each is given
/// by its serial number: how many nodes the run enters before it. The default names none.
#[derive(Default)]
pub struct StuckPath {
    /// The stuck node and its ancestors. For each that is a later lap of a loop, the loop's first
    /// lap is included too. They are in ascending order, and are removed as they are recorded.
    pub(super) awaited: VecDeque<u64>,
    /// The stuck node itself.
    pub(super) stuck: Option<u64>,
    /// How many nodes the whole run enters.
    pub(super) total: u64,
}

impl StuckPath {
    /// Whether the path comes from an earlier run, so that this run is known to end.
    pub fn is_known(&self) -> bool {
        self.stuck.is_some()
    }

    /// Whether this node is one of the last `count` of the run.
    pub(super) fn is_among_last(&self, serial: u64, count: usize) -> bool {
        self.is_known() && serial + count as u64 >= self.total
    }
}

/// An index into [`Derivation::nodes`].
pub type NodeId = usize;

/// A node of a recorded derivation tree.
pub struct Node {
    pub parent: Option<NodeId>,
    /// The node's children. The laps of a loop are siblings here, and
    /// [`Derivation::formal_premises`] nests them.
    pub premises: Vec<NodeId>,
    /// The distance from the root, whose depth is 0.
    pub depth: usize,
    pub content: NodeContent,
}

/// What a node stands for: one use of a rule, or a gap in place of nodes that were not recorded.
#[expect(clippy::large_enum_variant, reason = "gaps are few")]
pub enum NodeContent {
    Rule(RuleApplication),
    Gap(ElidedNodes),
}

/// One use of a rule in a derivation.
pub struct RuleApplication {
    /// A position in [`RecordingContext::rules`].
    pub rule: usize,
    /// The rules that could still apply, if the run is stuck before one is chosen. `rule` is the first.
    pub candidates: Vec<usize>,
    pub span: Span,
    /// The phrase's source text, on one line and truncated.
    pub phrase: String,
    /// The formula that comes before the phrase, and the one between the phrase and the result.
    pub frame: [String; 2],
    /// The name of the state that it starts in, in the notation of formulas.
    pub before: String,
    pub ending: Ending,
    /// The node's result if it is never concluded, as a formula such as `Err(s_3)`. It is `None`
    /// where the rules have no term for that.
    pub failure: Option<String>,
    /// The side conditions with their values. They are plain text, and may contain the user's text.
    pub conditions: Vec<String>,
    /// What the rule itself changed in the state, also as plain text.
    pub changes: Vec<String>,
    /// Which lap of a loop it is, from 1.
    pub lap: Option<u64>,
    pub full_text: FullText,
}

/// The texts of a [`RuleApplication`] with nothing truncated, all as marked formulas.
#[derive(Default)]
pub struct FullText {
    pub phrase: String,
    pub frame: [String; 2],
    pub before: String,
    pub ending: Ending,
    pub failure: Option<String>,
    pub conditions: Vec<String>,
    pub changes: Vec<String>,
}

/// How a use of a rule ends.
#[derive(Clone, Default)]
pub enum Ending {
    /// The node has a conclusion. `right` is the formula of its values and states together, `value`
    /// is its values as program text, and `after` names the state that it ends in.
    Concluded { value: Option<String>, after: String, right: String },
    /// The node was never concluded, because one of its premises has no derivation.
    #[default]
    Open,
    /// No rule applies here, for this reason.
    Stuck(String),
}

/// The contents of a gap in the tree: consecutive nodes that were derived but not recorded.
pub struct ElidedNodes {
    pub nodes: u64,
    /// How many whole laps of a loop the nodes make up.
    pub laps: u64,
    pub reason: ElisionReason,
}

/// Why a node was not recorded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ElisionReason {
    /// Its parent was not recorded either.
    HiddenParent,
    DepthLimit,
    LapLimit,
    NodeLimit,
    /// It lies within the built-in library.
    Library,
}

impl ElisionReason {
    /// Returns the flag that would show the node, or the empty string if no flag is to blame.
    pub fn flag(self) -> &'static str {
        match self {
            Self::HiddenParent => "",
            Self::DepthLimit => "--depth",
            Self::LapLimit => "--laps",
            Self::NodeLimit => "--limit",
            Self::Library => "--library",
        }
    }
}

/// The description of one map within the state, such as an environment or the store.
#[derive(Clone)]
pub struct StateTable {
    /// The table's name, in the notation of formulas.
    pub name: Cow<'static, str>,
    /// What the table is, in words.
    pub meaning: Cow<'static, str>,
    /// Whether each entry gets a line of its own.
    pub in_rows: bool,
    /// Whether its changes are left out of a node's summary, which they would crowd.
    pub is_left_out_of_summary: bool,
}

impl StateTable {
    pub const fn new(name: &'static str, meaning: &'static str) -> Self {
        Self {
            name: Cow::Borrowed(name),
            meaning: Cow::Borrowed(meaning),
            in_rows: false,
            is_left_out_of_summary: false,
        }
    }

    /// Gives each entry a line of its own.
    pub const fn in_rows(mut self) -> Self {
        self.in_rows = true;
        self
    }
}

/// The insertion, update or removal of one entry of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    /// A position in [`RecordingContext::tables`].
    pub table: usize,
    /// A number that identifies the key within its table, and by which the entries are sorted.
    pub rank: u64,
    pub key: String,
    /// The value before the change, or `None` if the entry is new.
    pub old: Option<String>,
    /// The value after the change, or `None` if the entry is removed.
    pub new: Option<String>,
}

/// One step in the making of a derivation.
pub struct Step {
    pub node: NodeId,
    pub kind: StepKind,
    /// The changes to the state since the previous step.
    pub changes: Vec<Change>,
    /// Whether the state at this step was recorded. If not, the changes so far give an earlier
    /// state, which must not be shown as this step's.
    pub is_state_known: bool,
}

/// What happens to a node at a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Enter,
    Conclude,
    /// The one step of a gap.
    Skip,
    Stuck,
}

/// The contents of the tables at one step. Each table maps a rank to a key and its value.
#[derive(Clone, Debug, PartialEq)]
pub struct TableContents(pub Vec<BTreeMap<u64, (String, String)>>);

impl TableContents {
    pub fn empty(tables: &[StateTable]) -> Self {
        Self(vec![BTreeMap::new(); tables.len()])
    }

    pub fn apply(&mut self, changes: &[Change]) {
        for change in changes {
            self.put(change, change.new.as_ref());
        }
    }

    pub fn undo(&mut self, changes: &[Change]) {
        for change in changes.iter().rev() {
            self.put(change, change.old.as_ref());
        }
    }

    fn put(&mut self, change: &Change, value: Option<&String>) {
        let table = &mut self.0[change.table];
        match value {
            Some(value) => table.insert(change.rank, (change.key.clone(), value.clone())),
            None => table.remove(&change.rank),
        };
    }
}

impl Node {
    /// Returns the use of a rule at this node, or `None` for a gap.
    pub fn application(&self) -> Option<&RuleApplication> {
        match &self.content {
            NodeContent::Rule(application) => Some(application),
            NodeContent::Gap(_) => None,
        }
    }

    /// Whether the root is a loop and this node is its second lap, which is recorded as a child of
    /// the root because the root can have no siblings.
    pub(super) fn is_second_lap_of(&self, root: &Self) -> bool {
        let (Some(this), Some(root)) = (self.application(), root.application()) else {
            return false;
        };
        self.depth == 1 && root.lap == Some(1) && this.lap == Some(2) && this.span == root.span
    }

    /// Whether this node is a later part of the loop that its previous sibling belongs to.
    fn continues_a_loop(&self) -> bool {
        match &self.content {
            NodeContent::Rule(application) => application.lap > Some(1),
            NodeContent::Gap(gap) => gap.laps > 0,
        }
    }
}

impl Derivation {
    /// How many levels the tree has, with each lap of a loop above the one before. For a sequence, this is
    /// about the number of its steps.
    pub fn height(&self) -> usize {
        let mut heights = vec![1; self.nodes.len()];
        for node in (0..self.nodes.len()).rev() {
            let premises = self.formal_premises(node);
            heights[node] += premises.iter().map(|premise| heights[*premise]).max().unwrap_or(0);
        }
        if self.sequence.is_some() { self.nodes[0].premises.len() + 1 } else { heights[0] }
    }

    /// Finishes a recording whose texts are marked formulas. Those are moved to each node's
    /// [`FullText`], and short texts without marks take their place.
    pub fn resolve_marks(&mut self, term_table: TermTable) {
        for node in &mut self.nodes {
            if let NodeContent::Rule(application) = &mut node.content {
                application.resolve(&term_table);
            }
        }
        self.term_table = term_table;
    }

    /// Explains why the run was stopped and how to go on. Returns `None` if it was not stopped.
    pub fn cut_explanation(&self) -> Option<String> {
        let CutLoop { span, laps, is_endless } = self.cut.as_ref()?;
        let place = self.context.sources.place(*span);
        let laps = plural(*laps, if self.sequence.is_some() { "step" } else { "lap" });
        let why = if *is_endless { "repeats a state, so it never ends" } else { "may never end" };
        Some(format!(
            "the loop at {place} {why}; the derivation stops after {laps}. \
             With --fuel N, a run goes on until it has used N"
        ))
    }

    pub fn rule(&self, application: &RuleApplication) -> &RuleText {
        &self.context.rules[application.rule]
    }

    /// Returns the name of the node's rule, such as `plus`, or all its candidates, such as
    /// `and-sc or and`.
    pub fn label(&self, application: &RuleApplication) -> String {
        let mut label = self.rule(application).name.clone();
        for &candidate in application.candidates.iter().skip(1) {
            label += " or ";
            label += &self.context.rules[candidate].name;
        }
        label
    }

    /// Returns a node's premises as the rules have them, where each lap of a loop is the last
    /// premise of the lap before.
    pub fn formal_premises(&self, id: NodeId) -> Vec<NodeId> {
        let node = &self.nodes[id];
        let continues = |id: &NodeId| {
            self.nodes[*id].continues_a_loop() && !self.nodes[*id].is_second_lap_of(&self.nodes[0])
        };
        let children = node.premises.iter().copied().filter(|premise| !continues(premise));
        let siblings = node.parent.map_or(&[][..], |parent| &self.nodes[parent].premises);
        let next = siblings.get(siblings.partition_point(|&sibling| sibling <= id)).copied();
        children.chain(next.filter(continues)).collect()
    }
}

impl RuleApplication {
    pub fn new(span: Span, phrase: String, frame: [String; 2], before: String) -> Self {
        Self {
            rule: 0,
            candidates: Vec::new(),
            span,
            phrase,
            frame,
            before,
            ending: Ending::Open,
            failure: None,
            conditions: Vec::new(),
            changes: Vec::new(),
            lap: None,
            full_text: FullText::default(),
        }
    }

    /// Moves the marked formulas to `full_text`, and puts their short forms in their place.
    fn resolve(&mut self, term_table: &TermTable) {
        let short = |marked: &str| term_table.short(marked);
        let text = |marked: &str| plain(&short(marked));
        let ending = match &self.ending {
            Ending::Concluded { value, after, right } => Ending::Concluded {
                value: value.as_deref().map(text),
                after: short(after),
                right: short(right),
            },
            other => other.clone(),
        };
        let phrase = text(&self.phrase);
        let before = short(&self.before);
        let frame = self.frame.each_ref().map(|marked| short(marked));
        let failure = self.failure.as_deref().map(short);
        let conditions = self.conditions.iter().map(|marked| text(marked)).collect();
        let full = &mut self.full_text;
        full.ending = replace(&mut self.ending, ending);
        full.phrase = replace(&mut self.phrase, phrase);
        full.before = replace(&mut self.before, before);
        full.frame = replace(&mut self.frame, frame);
        full.failure = replace(&mut self.failure, failure);
        full.conditions = replace(&mut self.conditions, conditions);
    }

    /// Returns the judgement as plain text, such as `⟨1 + 2, e₀⟩ → ⟨3, e₀⟩` or `E⟦1 + 2⟧ e₀ s₀ =
    /// 3`.
    pub fn judgement(&self) -> String {
        self.left() + &self.right()
    }

    /// Returns the judgement up to its result, as plain text.
    pub fn left(&self) -> String {
        self.frame.each_ref().map(|text| plain(text)).join(&self.phrase)
    }

    /// Returns the judgement's result as plain text, which is `?` if there is none.
    pub fn right(&self) -> String {
        match (&self.ending, &self.failure) {
            (Ending::Concluded { right, .. }, _) | (Ending::Open, Some(right)) => plain(right),
            (Ending::Open, None) => "?".to_owned(),
            (Ending::Stuck(_), Some(failure)) => format!("{} ✗ stuck", plain(failure)),
            (Ending::Stuck(_), None) => "✗ stuck".to_owned(),
        }
    }
}

impl std::fmt::Display for ElidedNodes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let nodes = plural(self.nodes, "node");
        let flag = self.reason.flag();
        if self.laps > 0 {
            write!(f, "{} ({nodes}) elided; raise {flag} to see more", plural(self.laps, "lap"))
        } else if self.reason == ElisionReason::Library {
            write!(f, "{nodes} of the library; pass {flag} to see them")
        } else {
            write!(f, "{nodes} elided; raise {flag} to see more")
        }
    }
}
