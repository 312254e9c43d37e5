//! A recorded derivation: its tree, and the steps by which it was made.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::mem::replace;
use std::sync::Arc;

use super::RuleText;
use super::notation::plain;
use super::record::glossary::Glossary;
use crate::source::{Sources, Span, plural};

/// What a recording is of, and the terms that it is told in.
pub struct Heading {
    /// Such as a file's name.
    pub title: String,
    pub rules: Arc<[RuleText]>,
    pub tables: Arc<[Table]>,
    pub sources: Arc<Sources>,
}

pub struct Derivation {
    pub heading: Heading,
    /// In the order that they were entered, so the root is first and a subtree is contiguous.
    pub nodes: Vec<Node>,
    /// The first step's changes make the initial state.
    pub steps: Vec<Step>,
    /// What the marks in each [`Whole`] stand for.
    pub glossary: Glossary,
    pub cut: Option<Cut>,
    /// The way to the stuck node, if the limits have hidden some of it or of that node's premises.
    pub hidden_path: Option<StuckPath>,
}

/// The run was stopped in this loop, which showed no sign of ending.
pub struct Cut {
    pub span: Span,
    pub laps: u64,
    /// Whether it has come back to a state that it was in.
    pub is_endless: bool,
}

/// The nodes that a second recording of a stuck run must keep, whatever its limits. Each is given
/// by its serial number: how many nodes the run enters before it. The default names none.
#[derive(Default)]
pub struct StuckPath {
    /// The stuck node and its ancestors, with the first lap of each that is a later lap of a loop.
    /// They are in ascending order, and are removed as they are recorded.
    pub(super) awaited: VecDeque<u64>,
    pub(super) stuck: Option<u64>,
    /// How many nodes the whole run enters.
    pub(super) total: u64,
}

impl StuckPath {
    /// Whether it comes from an earlier run, so that this run is known to end.
    pub fn is_known(&self) -> bool {
        self.stuck.is_some()
    }

    /// Whether this node is one of the last `count` of the run.
    pub(super) fn is_among_last(&self, serial: u64, count: usize) -> bool {
        self.is_known() && serial + count as u64 >= self.total
    }
}

pub type NodeId = usize;

pub struct Node {
    pub parent: Option<NodeId>,
    /// The laps of a loop are siblings here. [`Derivation::formal_premises`] nests them.
    pub premises: Vec<NodeId>,
    /// The root's is 0.
    pub depth: usize,
    pub content: Content,
}

#[expect(clippy::large_enum_variant, reason = "gaps are few")]
pub enum Content {
    Rule(Application),
    Gap(Gap),
}

/// One use of a rule.
pub struct Application {
    /// A position in [`Heading::rules`].
    pub rule: usize,
    /// The rules that could still apply, if the run is stuck before one is chosen. `rule` is the first.
    pub candidates: Vec<usize>,
    pub span: Span,
    /// The user's text, on one line and cut short.
    pub phrase: String,
    /// What stands before the phrase, and what between it and the result, as formulas.
    pub frame: [String; 2],
    /// The name of the state that it starts in, in the notation of formulas.
    pub before: String,
    pub ending: Ending,
    /// What it gives if it is not concluded, as a formula, such as `Err(s_3)`.
    pub failure: Option<String>,
    /// The side conditions with their values, and what the rule itself changed. Both are plain
    /// text, and may hold the user's.
    pub conditions: Vec<String>,
    pub changes: Vec<String>,
    /// Which lap of a loop it is, from 1.
    pub lap: Option<u64>,
    pub whole: Whole,
}

/// The texts of an [`Application`] with nothing cut, all as marked formulas.
#[derive(Default)]
pub struct Whole {
    pub phrase: String,
    pub frame: [String; 2],
    pub before: String,
    pub ending: Ending,
    pub failure: Option<String>,
    pub conditions: Vec<String>,
    pub changes: Vec<String>,
}

#[derive(Clone, Default)]
pub enum Ending {
    /// `right` is a formula: the values and the states together. `value` is the user's text.
    Concluded { value: Option<String>, after: String, right: String },
    /// A premise further up has no derivation.
    #[default]
    Open,
    /// No rule applies here, for this reason.
    Stuck(String),
}

/// Nodes that were derived and not recorded.
pub struct Gap {
    pub nodes: u64,
    /// How many whole laps they make up.
    pub laps: u64,
    /// The option that would show them, such as `--depth`.
    pub because: &'static str,
}

/// A part of the state: a map, such as an environment or the store.
#[derive(Clone)]
pub struct Table {
    /// In the notation of formulas.
    pub name: Cow<'static, str>,
    pub meaning: Cow<'static, str>,
    /// Whether each entry gets a line of its own.
    pub in_rows: bool,
    /// Whether its changes are left out of a node's summary, which they would crowd.
    pub is_quiet: bool,
}

impl Table {
    pub const fn new(name: &'static str, meaning: &'static str) -> Self {
        Self {
            name: Cow::Borrowed(name),
            meaning: Cow::Borrowed(meaning),
            in_rows: false,
            is_quiet: false,
        }
    }

    pub const fn in_rows(mut self) -> Self {
        self.in_rows = true;
        self
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    /// A position in [`Heading::tables`].
    pub table: usize,
    /// Tells the key from the table's others, and puts it in order.
    pub rank: u64,
    pub key: String,
    /// `None` where the table has no such key.
    pub old: Option<String>,
    pub new: Option<String>,
}

pub struct Step {
    pub node: NodeId,
    pub kind: StepKind,
    /// Since the step before.
    pub changes: Vec<Change>,
    /// If not, the changes so far give an earlier state, which must not be shown as this step's.
    pub is_state_known: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Enter,
    Conclude,
    /// The one step of a gap.
    Skip,
    Stuck,
}

/// The tables at one step: each maps a rank to a key and its value.
#[derive(Clone, Debug, PartialEq)]
pub struct State(pub Vec<BTreeMap<u64, (String, String)>>);

impl State {
    pub fn empty(tables: &[Table]) -> Self {
        Self(vec![BTreeMap::new(); tables.len()])
    }

    pub fn apply(&mut self, changes: &[Change]) {
        changes.iter().for_each(|change| self.put(change, change.new.as_ref()));
    }

    pub fn undo(&mut self, changes: &[Change]) {
        changes.iter().rev().for_each(|change| self.put(change, change.old.as_ref()));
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
    pub fn application(&self) -> Option<&Application> {
        match &self.content {
            Content::Rule(application) => Some(application),
            Content::Gap(_) => None,
        }
    }

    /// Whether it is the second lap of a loop at the root, which stands under the first.
    pub(super) fn follows(&self, root: &Self) -> bool {
        matches!((&self.content, &root.content), (Content::Rule(own), Content::Rule(root))
            if self.depth == 1 && (root.lap, own.lap) == (Some(1), Some(2)) && own.span == root.span)
    }

    /// Whether it is a later part of the loop that the sibling before it belongs to.
    fn continues_a_loop(&self) -> bool {
        match &self.content {
            Content::Rule(application) => application.lap > Some(1),
            Content::Gap(gap) => gap.laps > 0,
        }
    }
}

impl Derivation {
    /// Takes the texts that were recorded to be marked formulas. They are kept as each node's
    /// [`Whole`], and short ones take their place.
    pub fn resolve(&mut self, glossary: Glossary) {
        for node in &mut self.nodes {
            if let Content::Rule(application) = &mut node.content {
                application.resolve(&glossary);
            }
        }
        self.glossary = glossary;
    }

    /// Why the run was stopped, if it was, and how to go on.
    pub fn why_cut(&self) -> Option<String> {
        let Cut { span, laps, is_endless } = self.cut.as_ref()?;
        let (place, laps) = (self.heading.sources.place(*span), plural(*laps, "lap"));
        let why = if *is_endless { "repeats a state, so it never ends" } else { "may never end" };
        Some(format!(
            "the loop at {place} {why}; the derivation stops after {laps}. \
             With --fuel N, a run goes on until it has used N"
        ))
    }

    pub fn rule(&self, application: &Application) -> &RuleText {
        &self.heading.rules[application.rule]
    }

    /// `plus`, or `and-sc or and`.
    pub fn label(&self, application: &Application) -> String {
        let others =
            application.candidates.iter().skip(1).map(|rule| &*self.heading.rules[*rule].name);
        others
            .fold(self.rule(application).name.to_owned(), |text, name| format!("{text} or {name}"))
    }

    /// The premises as the rules have them, where each lap is the last premise of the one before.
    pub fn formal_premises(&self, id: NodeId) -> Vec<NodeId> {
        let node = &self.nodes[id];
        let continues = |id: &NodeId| {
            self.nodes[*id].continues_a_loop() && !self.nodes[*id].follows(&self.nodes[0])
        };
        let own = node.premises.iter().copied().filter(|premise| !continues(premise));
        let siblings = node.parent.map_or(&[][..], |parent| &self.nodes[parent].premises);
        let next = siblings.get(siblings.partition_point(|&sibling| sibling <= id)).copied();
        own.chain(next.filter(continues)).collect()
    }
}

impl Application {
    pub fn new(span: Span, phrase: String, frame: [String; 2], before: String) -> Self {
        let (rule, candidates, conditions, changes, lap) = Default::default();
        Self {
            rule,
            candidates,
            span,
            phrase,
            frame,
            before,
            ending: Ending::Open,
            failure: None,
            conditions,
            changes,
            lap,
            whole: Whole::default(),
        }
    }

    fn resolve(&mut self, glossary: &Glossary) {
        let (whole, short) = (&mut self.whole, |marked: &str| glossary.short(marked));
        let text = |marked: &str| plain(&short(marked));
        let ending = match &self.ending {
            Ending::Concluded { value, after, right } => Ending::Concluded {
                value: value.as_deref().map(text),
                after: short(after),
                right: short(right),
            },
            other => other.clone(),
        };
        let (phrase, before) = (text(&self.phrase), short(&self.before));
        let frame = self.frame.each_ref().map(|marked| short(marked));
        let failure = self.failure.as_deref().map(short);
        let conditions = self.conditions.iter().map(|marked| text(marked)).collect();
        whole.ending = replace(&mut self.ending, ending);
        whole.phrase = replace(&mut self.phrase, phrase);
        whole.before = replace(&mut self.before, before);
        whole.frame = replace(&mut self.frame, frame);
        whole.failure = replace(&mut self.failure, failure);
        whole.conditions = replace(&mut self.conditions, conditions);
    }

    /// `⟨1 + 2, e₀⟩ → ⟨3, e₀⟩`, or `E⟦1 + 2⟧ e₀ s₀ = 3`
    pub fn judgement(&self) -> String {
        self.left() + &self.right()
    }

    /// All but the result.
    pub fn left(&self) -> String {
        self.frame.each_ref().map(|text| plain(text)).join(&self.phrase)
    }

    pub fn right(&self) -> String {
        match (&self.ending, &self.failure) {
            (Ending::Concluded { right, .. }, _) | (Ending::Open, Some(right)) => plain(right),
            (Ending::Open, None) => "?".to_owned(),
            (Ending::Stuck(_), Some(failure)) => format!("{} ✗ stuck", plain(failure)),
            (Ending::Stuck(_), None) => "✗ stuck".to_owned(),
        }
    }
}

impl std::fmt::Display for Gap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (nodes, because) = (plural(self.nodes, "node"), self.because);
        match self.laps {
            0 if because == "--library" => {
                write!(f, "{nodes} of the library; pass {because} to see them")
            }
            0 => write!(f, "{nodes} elided; raise {because} to see more"),
            laps => {
                write!(f, "{} ({nodes}) elided; raise {because} to see more", plural(laps, "lap"))
            }
        }
    }
}
