//! Names the states of a derivation, and writes the judgement of each node for the recorder.
//!
//! Early in a run, the states of each sort are numbered in order of appearance: e₀, e₁, …. Counting
//! every state of a long run would cost too much, so later ones get a number from their
//! fingerprint.

use std::collections::{HashMap, HashSet};

use super::definitions::{Definitions, difference};
use super::implicit_rules::no_rule_index;
use super::tables::Tables;
use crate::derivation::{
    Change, Ending, Map, NodeDescriber, RuleApplication, SequenceStart, StateTable, Symbol, Value,
    View,
};
use crate::rules::grammar::printer::declared;
use crate::rules::il::judgement::Judgement;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::print::formulas::FormulaPrinter;
use crate::rules::print::inline;
use crate::rules::print::listing::token_formula;
use crate::rules::print::pretty_printer::{FoundState, PrettyPrinter};
use crate::rules::run::machine::RuleMachine;
use crate::rules::syntax::tree::{JudgementKind, MetavariableIndex, Shape, ShapePiece, Var};
use crate::source::{Span, with_stack};

/// The numbers that come from fingerprints: those of eight digits, which counting never reaches.
const DERIVED: std::ops::Range<u64> = 10_000_000..100_000_000;
/// The limit on entries in each list of a node's summary of changes.
const MAX_CHANGES: usize = 6;

/// The goal of a node, as it is entered.
pub struct NodeJudgement {
    pub judgement: usize,
    pub phrase: Value,
    /// The inputs after the phrase. A hidden node keeps none.
    pub rest: Vec<Value>,
    pub span: Span,
    /// How many premises the node has begun.
    pub premises: u64,
}

impl NodeJudgement {
    pub fn inputs(&self) -> Vec<Value> {
        [&self.phrase].into_iter().chain(&self.rest).cloned().collect()
    }
}

/// The states that have been seen: their names, and the latest of each sort.
pub struct States<'a> {
    pub printer: PrettyPrinter<'a>,
    pub view: View,
    /// For each sort, the number of each state by its fingerprint.
    numbers: Vec<HashMap<u64, u64>>,
    /// The numbers from `DERIVED` that are taken.
    derived: HashSet<u64>,
    /// Whether every state so far has been numbered, shown or not.
    pub is_counting: bool,
    pub tables: Tables,
    pub formulas: FormulaPrinter<'a>,
    definitions: Definitions,
    /// Small states as they are written in place, by their fingerprints and their environments'.
    inline: HashMap<[u64; 2], Option<String>>,
    /// The changes that the last look at the tables found, as formulas.
    summary: Vec<String>,
}

/// An input or an output of a judgement, written in both of the ways that a derivation can be
/// shown.
struct WrittenValue {
    /// The form in which a state goes by its name.
    named: String,
    /// The form in which a small state is written in place. It is `None` for an environment that is
    /// left out, because the state beside it is written through it.
    inline: Option<String>,
    is_state: bool,
}

impl WrittenValue {
    /// What is written for a state that the tracer has not been shown.
    fn unknown() -> Self {
        Self { named: "…".to_owned(), inline: Some("…".to_owned()), is_state: true }
    }
}

impl<'a> States<'a> {
    /// Returns an empty collection, and the headings of its tables. A list in a value shows at most
    /// `max_entries` entries.
    pub fn new(
        printer: PrettyPrinter<'a>,
        max_entries: usize,
        view: View,
    ) -> (Self, Vec<StateTable>) {
        let sorts = &printer.rules.sorts;
        let (tables, headings) = Tables::new(printer.rules, view);
        let states = Self {
            printer,
            view,
            numbers: vec![HashMap::new(); sorts.declared.len()],
            derived: HashSet::new(),
            is_counting: true,
            tables,
            formulas: FormulaPrinter::new(printer, max_entries),
            definitions: Definitions::default(),
            inline: HashMap::new(),
            summary: Vec::new(),
        };
        (states, headings)
    }

    /// A state of the declared sort `sort`, as the view shows it. The plain view blanks the parts that
    /// are bookkeeping, so states that differ only there get the same name.
    fn as_shown(&self, sort: usize, state: &Value) -> Value {
        let Value::Tagged(tag, items) = state else { return state.clone() };
        let hidden = self.printer.rules.hidden_parts(sort, self.view);
        if hidden.is_empty() {
            return state.clone();
        }
        let part = |(index, item): (usize, &Value)| {
            if hidden.contains(&index) { Value::default() } else { item.clone() }
        };
        Value::tagged(*tag, items.iter().enumerate().map(part))
    }

    /// The union of all declared sorts, for values whose sort is not known.
    pub fn any_sort(&self) -> Sort {
        Sort::Either((0..self.printer.rules.sorts.declared.len()).map(Sort::Named).collect())
    }

    /// The part of the declared sort `part`, in the first of the values that has such a part.
    fn part<'v>(&self, values: &'v [Value], part: usize) -> Option<&'v Value> {
        let sorts = &self.printer.rules.sorts;
        let (record, index) = sorts.record_with_part_of_sort(part)?;
        values.iter().find_map(|value| value.record_fields(sorts.tag_of_record(record)))?.get(index)
    }

    /// Records the states that the rules' `start` gives, which are built in and need not be shown.
    /// Its arguments, such as the seed, are taken from the inputs of the root.
    pub fn start(&mut self, machine: &RuleMachine, root: &[Value]) {
        let rule_set = self.printer.rules;
        let any = self.any_sort();
        let Some(start) = rule_set.roles.start else { return };
        let argument = |sort: &Sort| {
            let Sort::Named(index) = sort else { return Value::int(0) };
            match self.part(root, *index) {
                Some(Value::Seq(_)) => Value::seq([]),
                part => part.cloned().unwrap_or(Value::int(0)),
            }
        };
        let arguments: Vec<_> = rule_set.functions[start].parameters.iter().map(argument).collect();
        let initial = machine.call(start, &arguments).unwrap_or_default();
        let items = if let Value::Tagged(Symbol::TUPLE, items) = &initial {
            items
        } else {
            std::slice::from_ref(&initial)
        };
        for FoundState { sort: state, value, .. } in
            items.iter().filter_map(|value| self.printer.state(value, &any))
        {
            self.tables.initial[state] = Some(self.as_shown(state, value));
            if let Value::Map(names) = value {
                self.formulas.built_in = names.clone();
            }
        }
    }

    /// Makes the states among some values the current ones in the tables.
    pub fn see(&mut self, values: &[Value], sorts: &[Sort]) {
        for FoundState { sort: state, value, .. } in self.printer.states(values, sorts) {
            self.tables.current[state] = Some(value.clone());
        }
    }

    /// Numbers the states of a node that may be hidden, so that names do not depend on what is
    /// shown.
    pub fn count(&mut self, values: &[Value], sorts: &[Sort]) {
        for FoundState { sort: state, value, .. } in self.printer.states(values, sorts) {
            self.number(state, self.as_shown(state, value).fingerprint());
        }
    }

    /// The number of a state of the sort `state`, which is assigned when it is first asked for.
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

    /// Writes a state by its name; equal states have the same one. Gives `None` if the value is no
    /// state, or has no number yet and `may_create` is false.
    fn name(
        &mut self,
        value: &Value,
        sort: &Sort,
        may_create: bool,
        scope: Option<&Map>,
    ) -> Option<WrittenValue> {
        let printer = self.printer;
        let FoundState { sort: state, value: inner, tag } = printer.state(value, sort)?;
        let inner = &self.as_shown(state, inner);
        let fingerprint = inner.fingerprint();
        let declared = &printer.rules.sorts.declared[state];
        if !may_create && !self.numbers[state].contains_key(&fingerprint) {
            return None;
        }
        if !self.formulas.states.contains_key(&fingerprint) {
            let index = MetavariableIndex(String::new(), self.number(state, fingerprint) as i64);
            let name = Var::plain(&declared.names[0]).with_index(Some(index)).formula();
            let start = self.tables.initial[state].as_ref();
            let mark = self.definitions.add(&mut self.formulas, state, name, inner, start);
            self.formulas.states.insert(fingerprint, mark);
        }
        let key = [fingerprint, scope.map_or(0, |map| Value::Map(map.clone()).fingerprint())];
        let small = self.inline.entry(key).or_insert_with(|| match inner {
            Value::Seq(items) if items.last_key().is_none() => Some("[]".to_owned()),
            _ if printer.rules.syntax.is_some() => inline::whole(&mut self.formulas, inner),
            _ if declared.parts.is_empty() => None,
            _ => inline::state(&mut self.formulas, inner, scope),
        });
        let tagged = |name: &String| match tag {
            Some(tag) if let Some(tag) = tag.strip_prefix('^') => format!("{name}^{{{tag}}}"),
            Some(tag) => format!("{tag}({name})"),
            None => name.clone(),
        };
        let name = self.formulas.states.get(&fingerprint)?;
        Some(WrittenValue {
            named: tagged(name),
            inline: Some(tagged(small.as_ref().unwrap_or(name))),
            is_state: true,
        })
    }

    /// The environment among a node's values, where that is a state of its own.
    pub fn scope(&self, values: &[Value], sorts: &[Sort]) -> Option<Map> {
        values.iter().zip(sorts).find_map(|(value, sort)| match value {
            Value::Map(map) => self.printer.state(value, sort).map(|_| map.clone()),
            _ => None,
        })
    }

    /// Writes one input or output. The states within a configuration such as `⟨S, s⟩` are named too.
    fn write_value(&mut self, value: &Value, sort: &Sort, scope: Option<&Map>) -> WrittenValue {
        if let Some(state) = self.name(value, sort, true, scope) {
            return state;
        }
        let named = match self.printer.configuration_items(value, sort) {
            Some(sorts) => {
                let write = |(item, sort)| with_stack(|| self.write_value(item, sort, scope));
                let items = Vec::from_iter(value.items().iter().zip(&sorts).map(write));
                let is_round = matches!(value, Value::Tagged(Symbol::TUPLE, _));
                let [open, close] = if is_round { ['(', ')'] } else { ['⟨', '⟩'] };
                self.join(items.iter(), |items| format!("{open}{}{close}", items.join(", ")))
            }
            None => self.formulas.value_of_sort(value, declared(sort)),
        };
        WrittenValue { inline: Some(named.clone()), named, is_state: false }
    }

    /// Writes some pieces of a judgement's shape. An argument that is not among `arguments` is `…`.
    fn write_pieces(&mut self, pieces: &[ShapePiece], arguments: &[WrittenValue]) -> String {
        let mut formula = String::new();
        for piece in pieces {
            if piece.token.after_space {
                formula.push(' ');
            }
            formula += &match piece.argument.map(|argument| arguments.get(argument)) {
                None => token_formula(&piece.token, false),
                Some(None) => "…".to_owned(),
                Some(written) => self.join(written.into_iter(), |items| items.concat()),
            };
        }
        formula
    }

    /// Writes the text before the phrase of a judgement that has a shape, and that from there up to
    /// its outputs.
    fn frame_of_shape(&mut self, shape: &Shape, inputs: &[WrittenValue]) -> [String; 2] {
        let phrase = shape.pieces.iter().position(|piece| piece.argument == Some(0)).unwrap_or(0);
        let result = shape.start_of_result();
        let space_before = |index: usize| {
            let has_space =
                index > 0 && shape.pieces.get(index).is_none_or(|piece| piece.token.after_space);
            if has_space && index < shape.pieces.len() { " " } else { "" }
        };
        [
            self.write_pieces(&shape.pieces[..phrase], inputs).trim_start().to_owned()
                + space_before(phrase),
            self.write_pieces(&shape.pieces[phrase + 1..result], inputs) + space_before(result),
        ]
    }

    /// How a derivation with this root starts, if it is a sequence of small steps.
    pub fn sequence_start(&mut self, judgement: usize, inputs: &[Value]) -> Option<SequenceStart> {
        let judgement = &self.printer.rules.judgements[judgement];
        let shape = judgement.shape.as_ref().filter(|_| judgement.kind == JudgementKind::Steps)?;
        let [before @ .., arrow, _] = &shape.pieces[..] else { return None };
        let inputs = self.write_values(inputs, &judgement.inputs, None);
        Some(SequenceStart {
            configuration: self.write_pieces(before, &inputs).trim_start().to_owned(),
            arrow: arrow.token.kind.spelling().trim_end_matches('*').to_owned(),
        })
    }

    /// Writes the inputs or the outputs of a node. `outer` is the environment to write a state
    /// through, if there is none among the values.
    fn write_values(
        &mut self,
        values: &[Value],
        sorts: &[Sort],
        outer: Option<Map>,
    ) -> Vec<WrittenValue> {
        let scope = self.scope(values, sorts).or(outer);
        let write = |(value, sort)| self.write_value(value, sort, scope.as_ref());
        let mut items: Vec<_> = values.iter().zip(sorts).map(write).collect();
        let hides_environments = self.printer.rules.syntax.is_none();
        if hides_environments && items.iter().any(|item| item.inline.as_ref() != Some(&item.named))
        {
            for (item, value) in items.iter_mut().zip(values).filter(|(item, _)| item.is_state) {
                if matches!(value, Value::Map(map) if inline::has_only_variables(&self.formulas, map))
                {
                    item.inline = None;
                }
            }
        }
        items
    }

    /// Joins some values in both of their forms, and returns one formula that can be shown either
    /// way.
    fn join<'t>(
        &mut self,
        written: impl Iterator<Item = &'t WrittenValue> + Clone,
        join: impl Fn(&[&str]) -> String,
    ) -> String {
        let named = join(&Vec::from_iter(written.clone().map(|item| &*item.named)));
        let inline = join(&Vec::from_iter(written.filter_map(|item| item.inline.as_deref())));
        self.formulas.term_table.add_alternatives(named, inline)
    }

    /// Writes a state that has a name already, and gives `None` for any other value.
    pub fn known_state(
        &mut self,
        value: &Value,
        sort: &Sort,
        scope: Option<&Map>,
    ) -> Option<String> {
        let state = self.name(value, sort, false, scope)?;
        Some(self.join([&state].into_iter(), |items| items.concat()))
    }

    /// Writes the outputs of a concluded node.
    pub fn ending(&mut self, judgement: &Judgement, inputs: &[Value], outputs: &[Value]) -> Ending {
        let scope = self.scope(inputs, &judgement.inputs);
        let items = self.write_values(outputs, &judgement.outputs, scope);
        let mut join_where = |is_state| {
            self.join(items.iter().filter(|item| item.is_state == is_state), |items| {
                items.join(", ")
            })
        };
        let value = Some(join_where(false)).filter(|text| !text.is_empty());
        let after = join_where(true);
        let right = match &judgement.shape {
            Some(shape) => {
                // An input is written here only if the shape has one after an output.
                let inputs = if shape.has_input_after_output() { inputs } else { &[] };
                let mut arguments = self.write_values(inputs, &judgement.inputs, None);
                arguments.resize_with(shape.inputs, WrittenValue::unknown);
                arguments.extend(items);
                self.write_pieces(&shape.pieces[shape.start_of_result()..], &arguments)
                    .trim_start()
                    .to_owned()
            }
            None => self.join(items.iter(), |items| match items {
                [item] => (*item).to_owned(),
                _ => format!("⟨{}⟩", items.join(", ")),
            }),
        };
        Ending::Concluded { value, after, right }
    }
}

impl NodeDescriber for States<'_> {
    type Phrase = NodeJudgement;

    fn describe_entry(&mut self, goal: &NodeJudgement, is_seen: bool) -> RuleApplication {
        let judgement = &self.printer.rules.judgements[goal.judgement];
        let mut inputs = self.write_values(&goal.inputs(), &judgement.inputs, None);
        let is_whole = is_seen && inputs.len() == judgement.inputs.len();
        let phrase = self.join(inputs[..1].iter(), |items| items.concat());
        if !is_whole {
            inputs.splice(1.., [WrittenValue::unknown()]);
        }
        let shaped = judgement.shape.as_ref().map(|shape| self.frame_of_shape(shape, &inputs));
        inputs.remove(0);
        let frame = match &*judgement.relation {
            _ if let Some(frame) = shaped => frame,
            arrow @ ("→" | "⇒") => {
                let rest = self.join(inputs.iter(), |items| {
                    items.iter().flat_map(|item| [", ", item]).collect()
                });
                ["⟨".to_owned(), format!("{rest}⟩ {arrow} ")]
            }
            function => [
                format!("{function}⟦"),
                format!("⟧ {} = ", self.join(inputs.iter(), |items| items.join(" "))),
            ],
        };
        let before =
            self.join(inputs.iter().filter(|item| item.is_state), |items| items.join(", "));
        RuleApplication::new(goal.span, phrase, frame, before)
    }

    fn is_built_in(&self, goal: &NodeJudgement) -> bool {
        self.printer.sources.file_of(goal.span).is_built_in()
    }

    /// The rules for the node's form that can have as many premises as it has begun.
    fn candidates(&self, goal: &NodeJudgement) -> Vec<usize> {
        let form = if let Value::Phrase(phrase) = &goal.phrase { Some(phrase.form) } else { None };
        let cases =
            self.printer.rules.cases.iter().filter(|case| {
                case.judgement == goal.judgement && case.max_premises >= goal.premises
            });
        let mut rules: Vec<_> = cases
            .filter(|case| case.form.is_none() || case.form == form)
            .map(|case| case.rule)
            .collect();
        rules.dedup();
        // A search names the rule of each node whose conclusion has matched.
        let rule_set = self.printer.rules;
        let is_searched = rule_set.judgements[goal.judgement].kind == JudgementKind::Relation;
        if is_searched || rules.is_empty() && rule_set.syntax.is_some() {
            return vec![no_rule_index(rule_set)];
        }
        rules
    }

    fn take_changes(&mut self) -> Vec<Change> {
        // That a rule has freed locations or left a scope is bookkeeping.
        let removal_word = (self.view == View::Full).then_some("drops");
        let describe = |(name, old, new)| {
            difference(&mut self.formulas, name, old, new, MAX_CHANGES, removal_word)
        };
        self.summary = self.tables.compared().flat_map(describe).collect();
        self.tables.look(self.printer)
    }

    fn summarise_changes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.summary)
    }

    fn failure_result(&mut self, goal: &NodeJudgement) -> Option<String> {
        let sorts = &self.printer.rules.sorts;
        let tag = self.printer.rules.roles.failure_tag?;
        let word = sorts.symbol_text(tag)?;
        let error = ValueClass::Tagged(tag, 1);
        let last = self.printer.rules.judgements[goal.judgement].outputs.last()?;
        let held = sorts.members(&sorts.item_sort(last, error, 0)).first().copied();
        let state = held.and_then(|index| {
            self.name(&self.tables.current[index].clone()?, &Sort::Named(index), true, None)
        });
        Some(state.map_or(word.to_owned(), |state| format!("{word}({})", state.named)))
    }
}
