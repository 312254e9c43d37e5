//! Tells a recorder what nodes and states are called.

use std::collections::{HashMap, HashSet};

use super::definitions::{Definitions, difference};
use super::tables::Tables;
use crate::derivation::{Application, Change, Ending, Map, Narrator, Symbol, Table, Value};
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::print::formulas::FormulaPrinter;
use crate::rules::print::inline;
use crate::rules::print::pretty_printer::PrettyPrinter;
use crate::rules::run::machine::RuleMachine;
use crate::rules::syntax::tree::{Index, Var};
use crate::source::Span;

/// The numbers that come from fingerprints: those of eight digits, which counting never reaches.
const DERIVED: std::ops::Range<u64> = 10_000_000..100_000_000;
/// Of each list in a node's changes.
const MOST_CHANGES: usize = 6;

/// A node as it is entered. One that is hidden has only its phrase, and not the rest of its inputs.
pub struct NodeJudgement {
    pub judgement: usize,
    pub phrase: Value,
    pub rest: Vec<Value>,
    pub span: Span,
    pub premises: u64,
}

impl NodeJudgement {
    pub fn inputs(&self) -> Vec<Value> {
        [&self.phrase].into_iter().chain(&self.rest).cloned().collect()
    }
}

/// The states that have been seen: their names, and the latest of each sort.
pub struct States<'a> {
    pub wording: PrettyPrinter<'a>,
    numbers: Vec<HashMap<u64, u64>>,
    derived: HashSet<u64>,
    /// Whether every state so far has been numbered, shown or not.
    pub is_counting: bool,
    pub tables: Tables,
    pub spelling: FormulaPrinter<'a>,
    definitions: Definitions,
    /// Small states as they are written in place, by their fingerprints and their environments'.
    inline: HashMap<[u64; 2], Option<String>>,
    summary: Vec<String>,
}

/// One of a judgement's values: with a state by name, and with a small one in place.
struct Told {
    named: String,
    /// `None` for an environment that the state beside it is written through.
    inline: Option<String>,
    is_state: bool,
}

impl<'a> States<'a> {
    /// With the headings of its tables. A list in a value shows `most` entries.
    pub fn new(wording: PrettyPrinter<'a>, most: usize) -> (Self, Vec<Table>) {
        let ((tables, headings), count) =
            (Tables::new(&wording.rules.sorts), wording.rules.sorts.declared.len());
        let (derived, definitions, inline, summary) = Default::default();
        let (numbers, spelling) = (vec![HashMap::new(); count], FormulaPrinter::new(wording, most));
        (
            Self {
                wording,
                numbers,
                derived,
                is_counting: true,
                tables,
                spelling,
                definitions,
                inline,
                summary,
            },
            headings,
        )
    }

    /// A sort that every state has.
    pub fn any(&self) -> Sort {
        Sort::Either((0..self.wording.rules.sorts.declared.len()).map(Sort::Named).collect())
    }

    /// A part of the first state among some values that has it.
    pub fn part<'v>(&self, values: &'v [Value], name: &str) -> Option<&'v Value> {
        let sorts = &self.wording.rules.sorts;
        let (record, at) = sorts.owner(name)?;
        values.iter().find_map(|v| v.record(sorts.tag_of_record(record)))?.get(at)
    }

    /// What the rules' `start` gives is built in, and need not be shown. Its numbers, such as the
    /// seed, are taken from the root.
    pub fn start(&mut self, machine: &RuleMachine, root: &[Value]) {
        let (book, any) = (self.wording.rules, self.any());
        let Some(start) = book.functions.iter().find(|own| own.name == "start") else { return };
        let argument = |sort: &Sort| {
            let Sort::Named(at) = sort else { return Value::int(0) };
            match self.part(root, &book.sorts.declared[*at].names[0]) {
                Some(Value::Seq(_)) => Value::seq([]),
                part => part.cloned().unwrap_or(Value::int(0)),
            }
        };
        let arguments: Vec<_> = start.parameters.iter().map(argument).collect();
        let given = machine.call("start", &arguments).unwrap_or_default();
        let all = if let Value::Tagged(Symbol::TUPLE, all) = &given {
            all
        } else {
            std::slice::from_ref(&given)
        };
        for (state, v, _) in all.iter().filter_map(|v| self.wording.state(v, &any)) {
            self.tables.given[state] = Some(v.clone());
            if let Value::Map(names) = v {
                self.spelling.built_in = names.clone();
            }
        }
    }

    pub fn see(&mut self, values: &[Value], sorts: &[Sort]) {
        for (state, v, _) in
            values.iter().zip(sorts).filter_map(|(v, sort)| self.wording.state(v, sort))
        {
            self.tables.now[state] = Some(v.clone());
        }
    }

    /// Numbers the states of a node that may be hidden, so that names do not depend on what is shown.
    pub fn count(&mut self, values: &[Value], sorts: &[Sort]) {
        let wording = self.wording;
        for (state, v, _) in values.iter().zip(sorts).filter_map(|(v, sort)| wording.state(v, sort))
        {
            self.number(state, v.fingerprint());
        }
    }

    fn number(&mut self, state: usize, fingerprint: u64) -> u64 {
        let numbers = &mut self.numbers[state];
        let counted = numbers.len() as u64;
        *numbers.entry(fingerprint).or_insert_with(|| {
            if self.is_counting {
                return counted;
            }
            let first = DERIVED.start + fingerprint % (DERIVED.end - DERIVED.start);
            (first..u64::MAX).find(|number| self.derived.insert(*number)).unwrap_or(first)
        })
    }

    /// Equal states have one name, and a new one gets a name only if `may_coin`.
    fn name(
        &mut self,
        v: &Value,
        sort: &Sort,
        may_coin: bool,
        scope: Option<&Map>,
    ) -> Option<Told> {
        let wording = self.wording;
        let (state, inner, tag) = wording.state(v, sort)?;
        let (fingerprint, declared) = (inner.fingerprint(), &wording.rules.sorts.declared[state]);
        if !may_coin && !self.numbers[state].contains_key(&fingerprint) {
            return None;
        }
        if !self.spelling.states.contains_key(&fingerprint) {
            let index = Index(String::new(), self.number(state, fingerprint) as i64);
            let name = Var::plain(&declared.names[0]).at(Some(index)).formula();
            let start = self.tables.given[state].as_ref();
            let mark = self.definitions.add(&mut self.spelling, (state, name), inner, start);
            self.spelling.states.insert(fingerprint, mark);
        }
        let key = [fingerprint, scope.map_or(0, |map| Value::Map(map.clone()).fingerprint())];
        let small = self.inline.entry(key).or_insert_with(|| match inner {
            Value::Seq(all) if all.last_key().is_none() => Some("[]".to_owned()),
            _ if declared.parts.is_empty() => None,
            _ => inline::state(&mut self.spelling, inner, scope),
        });
        let tagged = |name: &String| match tag {
            Some(tag) if let Some(tag) = tag.strip_prefix('^') => format!("{name}^{{{tag}}}"),
            Some(tag) => format!("{tag}({name})"),
            None => name.clone(),
        };
        let name = self.spelling.states.get(&fingerprint)?;
        Some(Told {
            named: tagged(name),
            inline: Some(tagged(small.as_ref().unwrap_or(name))),
            is_state: true,
        })
    }

    /// The environment among a node's values, where that is a state of its own.
    pub fn scope(&self, values: &[Value], sorts: &[Sort]) -> Option<Map> {
        values.iter().zip(sorts).find_map(|(v, sort)| match v {
            Value::Map(map) => self.wording.state(v, sort).map(|_| map.clone()),
            _ => None,
        })
    }

    /// `outer` is the environment to write a state through, if there is none beside it.
    fn tell(&mut self, values: &[Value], sorts: &[Sort], outer: Option<Map>) -> Vec<Told> {
        let scope = self.scope(values, sorts).or(outer);
        let tell = |(v, sort)| {
            self.name(v, sort, true, scope.as_ref()).unwrap_or_else(|| {
                let named = self.spelling.value(v);
                Told { inline: Some(named.clone()), named, is_state: false }
            })
        };
        let mut all: Vec<_> = values.iter().zip(sorts).map(tell).collect();
        if all.iter().any(|one| one.inline.as_ref() != Some(&one.named)) {
            for (one, v) in all.iter_mut().zip(values).filter(|(one, _)| one.is_state) {
                if matches!(v, Value::Map(map) if inline::has_only_variables(&self.spelling, map)) {
                    one.inline = None;
                }
            }
        }
        all
    }

    /// One marked formula for both ways to write some values.
    fn join<'t>(
        &mut self,
        all: impl Iterator<Item = &'t Told> + Clone,
        join: impl Fn(&[&str]) -> String,
    ) -> String {
        let named = join(&Vec::from_iter(all.clone().map(|one| &*one.named)));
        let inline = join(&Vec::from_iter(all.filter_map(|one| one.inline.as_deref())));
        self.spelling.glossary.either(named, inline)
    }

    /// A state that has a name already, as a marked formula.
    pub fn known(&mut self, v: &Value, sort: &Sort, scope: Option<&Map>) -> Option<String> {
        let state = self.name(v, sort, false, scope)?;
        Some(self.join([&state].into_iter(), |all| all.concat()))
    }

    /// `scope` is the environment among the node's inputs.
    pub fn ending(&mut self, outputs: &[Value], sorts: &[Sort], scope: Option<Map>) -> Ending {
        let all = self.tell(outputs, sorts, scope);
        let mut those = |is_state| {
            self.join(all.iter().filter(|one| one.is_state == is_state), |all| all.join(", "))
        };
        let (value, after) = (Some(those(false)).filter(|text| !text.is_empty()), those(true));
        let right = self.join(all.iter(), |all| match all {
            [one] => (*one).to_owned(),
            _ => format!("⟨{}⟩", all.join(", ")),
        });
        Ending::Concluded { value, after, right }
    }
}

impl Narrator for States<'_> {
    type Phrase = NodeJudgement;

    fn opening(&mut self, goal: &NodeJudgement, is_seen: bool) -> Application {
        let judgement = &self.wording.rules.judgements[goal.judgement];
        let mut inputs = self.tell(&goal.inputs(), &judgement.inputs, None);
        let is_whole = is_seen && inputs.len() == judgement.inputs.len();
        let phrase = self.join([&inputs.remove(0)].into_iter(), |all| all.concat());
        if !is_whole {
            let unknown = "…".to_owned();
            inputs = vec![Told { inline: Some(unknown.clone()), named: unknown, is_state: true }];
        }
        let frame = match &*judgement.relation {
            arrow @ ("→" | "⇒") => {
                let rest = self
                    .join(inputs.iter(), |all| all.iter().flat_map(|one| [", ", one]).collect());
                ["⟨".to_owned(), format!("{rest}⟩ {arrow} ")]
            }
            function => [
                format!("{function}⟦"),
                format!("⟧ {} = ", self.join(inputs.iter(), |all| all.join(" "))),
            ],
        };
        let before = self.join(inputs.iter().filter(|one| one.is_state), |all| all.join(", "));
        Application::new(goal.span, phrase, frame, before)
    }

    fn is_built_in(&self, goal: &NodeJudgement) -> bool {
        self.wording.sources.file_of(goal.span).is_built_in()
    }

    /// Those for its form that have as many premises as it has begun.
    fn candidates(&self, goal: &NodeJudgement) -> Vec<usize> {
        let form = if let Value::Phrase(phrase) = &goal.phrase { Some(phrase.form) } else { None };
        let cases = self
            .wording
            .rules
            .cases
            .iter()
            .filter(|case| case.judgement == goal.judgement && case.premises >= goal.premises);
        let mut rules: Vec<_> = cases
            .filter(|case| case.form.is_none() || case.form == form)
            .map(|case| case.rule)
            .collect();
        rules.dedup();
        rules
    }

    fn look(&mut self) -> Vec<Change> {
        let each = |(name, old, new)| difference(&mut self.spelling, name, old, new, MOST_CHANGES);
        self.summary = self.tables.compared().flat_map(each).collect();
        self.tables.look(self.wording)
    }

    fn summary(&mut self) -> Vec<String> {
        std::mem::take(&mut self.summary)
    }

    fn failure(&mut self, goal: &NodeJudgement) -> Option<String> {
        let (sorts, outputs) =
            (&self.wording.rules.sorts, &self.wording.rules.judgements[goal.judgement].outputs);
        let (error, last) = (Class::Tagged(sorts.symbol("Err")?, 1), outputs.last()?);
        let held = sorts.members(&sorts.item(last, error, 0)).first().copied();
        let state = held
            .and_then(|at| self.name(&self.tables.now[at].clone()?, &Sort::Named(at), true, None));
        Some(state.map_or("Err".to_owned(), |state| format!("Err({})", state.named)))
    }
}
