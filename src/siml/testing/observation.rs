//! Defines the things that two runs of one program must agree on, and how they are compared.

use crate::oracle::{AllowedDifferences, ObservationKind, ObservationText, Observed, ValuePair};
use crate::siml::check::{Program, Val};
use crate::siml::run::{Activation, Object, StuckKind, describe_activation};
use crate::source::{Span, excerpt};

/// One fact about a run that can be compared between engines.
///
/// A `position` is an index among the watched variables, the globals or the fields, in order of
/// definition.
#[derive(Clone, Debug, PartialEq)]
pub enum Observation {
    /// The value of one watched variable in one row.
    Watched { iteration: u64, object: Object, position: usize, value: Val },
    /// The run ended normally.
    Finished,
    /// The run is stuck. An external command need not say of which kind.
    Stuck(Option<StuckKind>),
    /// The phrase at which the run is stuck, and the activation that was running it.
    Place(Span, Activation),
    /// Why the run is stuck: the rule, the values and the calls.
    Explanation(String),
    /// The number of rows, including those that hold no value.
    Rows(u64),
    /// The number of draws that the run took.
    Draws(u64),
    /// The final value of a global, which is `None` if it is unset.
    Global { position: usize, value: Option<Val> },
    /// The final value of a field, which is `None` if it is unset.
    Field { object: Object, position: usize, value: Option<Val> },
}

impl Observed<Program> for Observation {
    fn kind(&self) -> ObservationKind {
        match self {
            Self::Watched { .. } => ObservationKind::Output,
            Self::Finished | Self::Stuck(_) => ObservationKind::Ending,
            Self::Place(..) => ObservationKind::Place,
            Self::Explanation(_) => ObservationKind::Explanation,
            Self::Rows(_) | Self::Draws(_) => ObservationKind::Count,
            Self::Global { .. } => ObservationKind::Variables,
            Self::Field { .. } => ObservationKind::Memory,
        }
    }

    fn agrees_with(&self, other: &Self, leniency: AllowedDifferences) -> bool {
        use Observation::{Global, Stuck, Watched};
        let alike = |ours: &Val, theirs: &Val| match (*ours, *theirs) {
            (Val::Float(ours), Val::Float(theirs)) => leniency.allows(ours, theirs),
            // An external command may print an enumerand as its position.
            (Val::Enum(_, at), Val::Int(n)) => i64::from(at) + i64::from(leniency.enums_from) == n,
            _ => false,
        };
        self == other
            || match (self, other) {
                (Stuck(None), Stuck(_)) | (Stuck(_), Stuck(None)) => true,
                (&Watched { iteration, object, position, value: ours }, &Watched { value, .. }) => {
                    *other == Watched { iteration, object, position, value } && alike(&ours, &value)
                }
                (
                    Global { position: a, value: Some(ours) },
                    Global { position: b, value: Some(theirs) },
                ) => a == b && alike(ours, theirs),
                _ => false,
            }
    }

    fn differing_values(&self, theirs: &Self) -> Option<ValuePair> {
        use Observation::{Global, Watched};
        let values = match (self, theirs) {
            (&Watched { iteration, object, position, value: ours }, &Watched { value, .. })
                if *theirs == (Watched { iteration, object, position, value }) =>
            {
                (ours, value)
            }
            (
                &Global { position: a, value: Some(ours) },
                &Global { position: b, value: Some(theirs) },
            ) if a == b => (ours, theirs),
            _ => return None,
        };
        Some(match values {
            (Val::Int(_), Val::Int(theirs)) => ValuePair::Ints { theirs: theirs.into() },
            (Val::Float(ours), _) => ValuePair::Floats { ours },
            _ => ValuePair::Others,
        })
    }

    fn stuck_kind(&self) -> Option<&'static str> {
        if let Self::Stuck(kind) = self { Some(kind.map_or("stuck", Into::into)) } else { None }
    }

    fn describe(&self, program: &Program) -> ObservationText {
        let spelt = |value: Option<Val>| match value {
            // A faulty engine can give a number that is no enumerand.
            Some(Val::Enum(id, at)) if at as usize >= program[id].enumerands.len() => {
                format!("enumerand {at}")
            }
            Some(value) => value.to_value(program).to_string(),
            None => "<unset>".to_owned(),
        };
        let (subject, value) = match self {
            Self::Watched { iteration, object, position, value } => {
                let variable = &program[program[object.ty].watched[*position].name];
                (
                    format!(
                        "iteration {iteration}, object {}, variable {variable}",
                        object.name(program)
                    ),
                    spelt(Some(*value)),
                )
            }
            Self::Finished => ("how the run ends".to_owned(), "finished".to_owned()),
            Self::Stuck(kind) => (
                "how the run ends".to_owned(),
                kind.map_or("stuck".to_owned(), |kind| format!("stuck: {kind}")),
            ),
            Self::Place(span, activation) => {
                let place = program.sources.place(*span);
                let text = excerpt(program.sources.text(*span));
                (
                    "where the run is stuck".to_owned(),
                    format!("{place} `{text}`, {}", describe_activation(*activation, program)),
                )
            }
            Self::Explanation(text) => ("why the run is stuck".to_owned(), text.clone()),
            Self::Rows(count) => ("the number of rows".to_owned(), count.to_string()),
            Self::Draws(count) => ("the number of draws".to_owned(), count.to_string()),
            Self::Global { position, value } => (
                format!("at the end, global {}", &program[program.globals[*position].name]),
                spelt(*value),
            ),
            Self::Field { object, position, value } => {
                let field = &program[program[object.ty].fields[*position].name];
                (
                    format!("at the end, object {}, field {field}", object.name(program)),
                    spelt(*value),
                )
            }
        };
        ObservationText { subject, value }
    }
}
