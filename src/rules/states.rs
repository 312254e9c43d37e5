//! Tells a recorder what nodes and states are called, and writes out side conditions.

use std::collections::HashMap;

use super::book::Piece;
use super::sorts::{Class, Sort};
use super::syntax::Var;
use super::tables::Tables;
use super::wording::Wording;
use crate::derivation::{Application, Change, Ending, Narrator, Table, Value, code, plain};
use crate::source::Span;

/// A node as it is entered. One that is hidden has only its phrase, and not the rest of its inputs.
pub struct Goal {
    pub judgement: usize,
    pub phrase: Value,
    pub rest: Vec<Value>,
    pub span: Span,
    pub premises: u64,
}

impl Goal {
    pub fn inputs(&self) -> Vec<Value> {
        [&self.phrase].into_iter().chain(&self.rest).cloned().collect()
    }
}

/// A line of a case, the values of its pieces, and whether it has passed.
pub type Condition<'a> = (usize, &'a [Piece], Vec<Vec<Value>>, bool);

/// The states that have been seen: their names, and the latest of each sort.
pub struct States<'a> {
    pub wording: Wording<'a>,
    numbers: Vec<HashMap<u64, usize>>,
    pub tables: Tables,
}

impl<'a> States<'a> {
    /// With the headings of its tables.
    pub fn new(wording: Wording<'a>) -> (Self, Vec<Table>) {
        let ((tables, headings), count) =
            (Tables::new(&wording.book.sorts), wording.book.sorts.declared.len());
        (Self { wording, numbers: vec![HashMap::new(); count], tables }, headings)
    }

    /// What the environment of the root binds is built in, and need not be shown.
    pub fn take_as_given(&mut self, inputs: &[Value], sorts: &[Sort]) {
        self.see(inputs, sorts);
        self.tables.given = self.tables.now.clone();
    }

    pub fn see(&mut self, values: &[Value], sorts: &[Sort]) {
        for (state, v, _) in
            values.iter().zip(sorts).filter_map(|(v, sort)| self.wording.state(v, sort))
        {
            self.tables.now[state] = Some(v.clone());
        }
    }

    /// A formula. Equal states have one name, and a new one gets the next number if `may_coin`.
    fn name(&mut self, v: &Value, sort: &Sort, may_coin: bool) -> Option<String> {
        let (state, inner, tag) = self.wording.state(v, sort)?;
        let (numbers, fingerprint) = (&mut self.numbers[state], inner.fingerprint());
        let next = numbers.len();
        let number = if may_coin {
            *numbers.entry(fingerprint).or_insert(next)
        } else {
            *numbers.get(&fingerprint)?
        };
        let letter = Var::plain(&self.wording.book.sorts.declared[state].names[0]);
        let name = letter.at(Some(super::syntax::Index(String::new(), number as i64))).formula();
        Some(tag.map_or(name.clone(), |tag| {
            tag.strip_prefix('^')
                .map_or(format!("{tag}({name})"), |tag| format!("{name}^{{{tag}}}"))
        }))
    }

    /// Each as a formula, with whether it is a state.
    fn name_all(&mut self, values: &[Value], sorts: &[Sort]) -> Vec<(String, bool)> {
        let name = |(v, sort)| {
            self.name(v, sort, true)
                .map_or_else(|| (code(&self.wording.spell(v)), false), |name| (name, true))
        };
        values.iter().zip(sorts).map(name).collect()
    }

    pub fn ending(&mut self, outputs: &[Value], sorts: &[Sort]) -> Ending {
        let all = self.name_all(outputs, sorts);
        let those = |wanted: Option<bool>| {
            Vec::from_iter(
                all.iter().filter(|one| wanted.is_none_or(|is| is == one.1)).map(|one| &*one.0),
            )
            .join(", ")
        };
        let right = if all.len() == 1 { those(None) } else { format!("⟨{}⟩", those(None)) };
        Ending::Concluded {
            value: Some(plain(&those(Some(false)))).filter(|text| !text.is_empty()),
            after: those(Some(true)),
            right,
        }
    }

    pub fn condition(&mut self, (_, pieces, values, passed): &Condition) -> String {
        let (wording, mut text) = (self.wording, String::new());
        // A map, or whatever holds one, would fill the line.
        let mut small = |v: &Value, sort: &Sort| {
            let is_large = |v: &Value| matches!(v, Value::Map(_));
            self.name(v, sort, false)
                .or((!is_large(v) && !v.items().iter().any(is_large))
                    .then(|| code(&wording.spell(v))))
        };
        for (piece, values) in pieces.iter().zip(values) {
            text += &match piece {
                Piece::Text(own) => own.clone(),
                Piece::Value(_, sort, name) => match values.first().and_then(|v| small(v, sort)) {
                    Some(result) if name.is_empty() => format!(" = {result}"),
                    spelt => spelt.unwrap_or(name.clone()),
                },
                Piece::Part(_, sort, name) => values
                    .first()
                    .and_then(|v| small(v, sort))
                    .map_or(name.clone(), |whole| format!("{whole}.{name}")),
                Piece::Each(all, between) => {
                    let element = |at, (v, (_, sort)): (&Value, &(_, Sort))| {
                        if let Value::Seq(seq) = v {
                            Some((
                                seq.get(at)?.clone(),
                                wording.book.sorts.item(sort, Class::Seq, 0),
                            ))
                        } else {
                            None
                        }
                    };
                    let rows = (0..7).map_while(|at| {
                        values
                            .iter()
                            .zip(all)
                            .map(|pair| element(at, pair))
                            .collect::<Option<Vec<_>>>()
                    });
                    let mut rows: Vec<_> = rows
                        .map(|row| {
                            Vec::from_iter(
                                row.iter()
                                    .map(|(v, sort)| small(v, sort).unwrap_or("…".to_owned())),
                            )
                            .join(between)
                        })
                        .collect();
                    rows.get_mut(6).into_iter().for_each(|last| *last = "…".to_owned());
                    rows.join(", ")
                }
            };
        }
        plain(&text) + if *passed { "" } else { " fails" }
    }
}

impl Narrator for States<'_> {
    type Phrase = Goal;

    fn opening(&mut self, goal: &Goal, is_seen: bool) -> Application {
        let judgement = &self.wording.book.judgements[goal.judgement];
        let mut inputs = self.name_all(&goal.inputs(), &judgement.inputs);
        let is_whole = is_seen && inputs.len() == judgement.inputs.len();
        let phrase = plain(&inputs.remove(0).0);
        let rest =
            if is_whole { Vec::from_iter(inputs.iter().map(|one| &*one.0)) } else { vec!["…"] };
        let states = Vec::from_iter(inputs.iter().filter(|one| one.1).map(|one| &*one.0));
        let frame = match &*judgement.relation {
            arrow @ ("→" | "⇒") => [
                "⟨".to_owned(),
                format!(
                    "{}⟩ {arrow} ",
                    String::from_iter(rest.iter().map(|one| format!(", {one}")))
                ),
            ],
            function => [format!("{function}⟦"), format!("⟧ {} = ", rest.join(" "))],
        };
        let before = if is_whole { states.join(", ") } else { "…".to_owned() };
        Application::new(goal.span, phrase, frame, before)
    }

    fn is_built_in(&self, goal: &Goal) -> bool {
        self.wording.sources.file_of(goal.span).is_built_in()
    }

    /// Those for its form that have as many premises as it has begun.
    fn candidates(&self, goal: &Goal) -> Vec<usize> {
        let form = if let Value::Phrase(phrase) = &goal.phrase { Some(phrase.form) } else { None };
        let cases = self
            .wording
            .book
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
        self.tables.look(self.wording)
    }

    fn failure(&mut self, goal: &Goal) -> Option<String> {
        let (sorts, outputs) =
            (&self.wording.book.sorts, &self.wording.book.judgements[goal.judgement].outputs);
        let (error, last) = (Class::Tagged(sorts.symbol("Err")?, 1), outputs.last()?);
        let held = sorts.members(&sorts.item(last, error, 0)).first().copied();
        let state =
            held.and_then(|at| self.name(&self.tables.now[at].clone()?, &Sort::Named(at), true));
        Some(state.map_or("Err".to_owned(), |state| format!("Err({state})")))
    }
}
