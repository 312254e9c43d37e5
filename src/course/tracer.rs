//! Records the derivation that an [`Evaluator`](super::Evaluator) makes.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::evaluator::{Phrase, Sort, State};
use super::{Env, Halt, Observer, Semantics, Spell, Unit};
use crate::derivation::persistent::Loc;
use crate::derivation::{
    Change, Derivation, Limits, Narrator, Recorder, RuleText, Table, one_line,
};
use crate::source::{Span, excerpt};

/// Later locations are not shown, or one large array would fill the recording.
const MOST_LOCATIONS: u32 = 1000;

pub struct Tracer<'u, S: Semantics>(Recorder<Story<'u, S>>);

/// The state as it was last seen.
struct Story<'u, S: Semantics> {
    unit: &'u Unit,
    given: Env<S>,
    e: Env<S>,
    /// An environment comes back when a block ends, so it is known by the hash of its bindings.
    hash: u64,
    environments: HashMap<u64, usize>,
    cells: BTreeMap<u32, String>,
    touched: BTreeSet<u32>,
    /// The number of the store, from the first look on.
    store: Option<u64>,
    output: Option<String>,
}

impl<'u, S: Semantics> Tracer<'u, S> {
    pub fn new(unit: &'u Unit, limits: Limits) -> Self {
        let (given, e, environments, cells, touched) = Default::default();
        let story = Story {
            unit,
            given,
            e,
            hash: 0,
            environments,
            cells,
            touched,
            store: None,
            output: None,
        };
        Self(Recorder::new(story, limits))
    }

    pub fn finish(self) -> Option<Derivation> {
        let unit = self.0.narrator.unit;
        self.0.finish(unit.name().to_owned(), unit.sources.clone())
    }
}

impl<S: Semantics> Observer<S> for Tracer<'_, S> {
    const SEES_STATE: bool = true;

    fn take_as_given(&mut self, e: &Env<S>) {
        self.0.narrator.given = e.clone();
    }

    fn enter(&mut self, phrase: Phrase, state: &State<S>) {
        self.0.enter(phrase, state);
    }

    fn rule(&mut self, rule: usize) {
        self.0.rule(rule);
    }

    fn note(&mut self, condition: impl FnOnce() -> String) {
        self.0.condition(condition);
    }

    fn touch(&mut self, l: Loc) {
        self.0.narrator.touched.insert(l.0.min(MOST_LOCATIONS));
    }

    fn conclude(&mut self, value: impl FnOnce() -> Option<String>, state: &State<S>) {
        self.0.conclude(value, state);
    }

    fn lap(&mut self, state: &State<S>) {
        self.0.lap(state);
    }

    fn halt(&mut self, halt: &Halt, state: &State<S>) {
        halt.reason().into_iter().for_each(|reason| self.0.stuck(reason, state));
    }
}

impl<S: Semantics> Story<'_, S> {
    fn look_at_environment(&mut self, now: &Env<S>, changes: &mut Vec<Change>) {
        let (before, names) = (std::mem::replace(&mut self.e, now.clone()), &self.unit.names);
        for name in before.suspects(now) {
            let [old, new, given] =
                [&before, now, &self.given].map(|e| e.get(name).map(|d| d.spell(names)));
            let [old, new] =
                [old, new].map(|meaning| meaning.filter(|meaning| Some(meaning) != given.as_ref()));
            if old != new {
                for meaning in old.iter().chain(&new) {
                    self.hash ^=
                        BuildHasherDefault::<DefaultHasher>::new().hash_one((name, meaning));
                }
                let (rank, key) = (name.number().into(), excerpt(&names[name]));
                changes.push(Change { table: 0, rank, key, old, new });
            }
        }
        let next = self.environments.len();
        self.environments.entry(self.hash).or_insert(next);
    }

    fn look_at_store(&mut self, state: &State<S>, changes: &mut Vec<Change>) {
        let mut changed = false;
        for l in std::mem::take(&mut self.touched) {
            let (key, new) = match state.sto.get(Loc(l)) {
                cell if l < MOST_LOCATIONS => {
                    (Loc(l).to_string(), cell.map(|v| v.spell(&self.unit.names)))
                }
                cell => (format!("{}…", Loc(l)), cell.map(|_| "not shown".to_owned())),
            };
            let old = match &new {
                Some(new) => self.cells.insert(l, new.clone()),
                None => self.cells.remove(&l),
            };
            changed |= old.is_some() || new.is_some();
            changes.extend((old != new).then(|| Change {
                table: 1,
                rank: l.into(),
                key,
                old,
                new,
            }));
        }
        self.store = Some(self.store.map_or(0, |number| number + u64::from(changed)));
    }

    fn store(&self) -> String {
        format!("{}_{{{}}}", S::STORE, self.store.unwrap_or(0))
    }
}

impl<S: Semantics> Narrator for Story<'_, S> {
    type Phrase = Phrase;
    type State = State<S>;

    const RULES: &'static [RuleText] = S::RULES;
    const TABLES: &'static [Table] = [
        Table::new(S::ENVIRONMENT, "environment"),
        Table::new(S::STORE, "store"),
        Table::new("io", "the output so far"),
    ]
    .split_at(2 + S::WRITES as usize)
    .0;

    fn opening(&self, Phrase { span, rule, .. }: Phrase) -> (Span, String, usize) {
        (span, one_line(self.unit.sources.text(span), S::LEXICON.comments), rule)
    }

    fn look(&mut self, state: &State<S>) -> Vec<Change> {
        let mut changes = Vec::new();
        self.look_at_environment(&state.e, &mut changes);
        self.look_at_store(state, &mut changes);
        if self.output != state.output {
            let (new, key) = (state.output.clone(), "output".to_owned());
            let old = std::mem::replace(&mut self.output, new.clone());
            changes.push(Change { table: 2, rank: 0, key, old, new });
        }
        changes
    }

    fn name(&self, _: Phrase) -> String {
        format!(
            "{}_{{{}}}, {}",
            S::ENVIRONMENT,
            self.environments.get(&self.hash).unwrap_or(&0),
            self.store()
        )
    }

    fn name_at_end(&self, phrase: Phrase) -> String {
        match phrase.sort {
            Sort::Value if S::PURE => String::new(),
            Sort::Value | Sort::Store => self.store(),
            Sort::Environment => self.name(phrase),
        }
    }
}
