//! Writes the judgements of a derivation with blanks in the place of results and states, for a sheet of
//! exercises.

use crate::derivation::record::term_table::{FormulaPart, InternedTerm, TermTable, parts};
use crate::derivation::{Derivation, Ending, RuleApplication};

/// One column of a line to write on. It is typeset with dots, so that it is not taken for a bar.
pub const BLANK: char = '▁';

/// What is left blank in the figures of an exercise.
#[derive(Clone, Copy, PartialEq)]
pub enum Hidden {
    Rules,
    /// Every result, and every state but the first.
    Values,
    /// The result, and every step but the conclusion.
    AllButGoal,
}

/// A line to write on, for a text of this many columns. Its length does not give the text's away.
pub fn blank(columns: usize) -> String {
    BLANK.to_string().repeat((columns + 2).next_multiple_of(8).min(48))
}

/// The blank for what a node concludes.
fn blank_result(application: &RuleApplication, terms: &TermTable) -> String {
    match &application.full_text.ending {
        Ending::Concluded { right, .. } if right.is_empty() => String::new(),
        Ending::Concluded { right, .. } => blank(terms.width(&terms.choose_alternatives(right))),
        Ending::Open | Ending::Stuck(_) => blank(0),
    }
}

/// A node's judgement as a marked formula, with a blank for its result. Its state is a blank too, unless
/// that is the one that the whole derivation starts in.
pub fn judgement_with_blanks(application: &RuleApplication, derivation: &Derivation) -> String {
    let terms = &derivation.term_table;
    let state = starting_state(application, terms);
    let is_given =
        derivation.nodes[0].application().is_none_or(|root| starting_state(root, terms) == state);
    let mut frame =
        application.full_text.frame.each_ref().map(|piece| terms.choose_alternatives(piece));
    if !is_given
        && !state.is_empty()
        && let Some((piece, start)) =
            frame.iter_mut().rev().find_map(|piece| piece.rfind(&state).map(|start| (piece, start)))
    {
        piece.replace_range(start..start + state.len(), &blank(terms.width(&state)));
    }
    let [opening, closing] = frame;
    format!(
        "{opening}{}{closing}{}",
        application.full_text.phrase,
        blank_result(application, terms)
    )
}

/// The state that a node starts in, without any environment before it, as a marked formula.
fn starting_state(application: &RuleApplication, terms: &TermTable) -> String {
    let states = terms.choose_alternatives(&application.full_text.before);
    let starts_with_name = matches!(parts(&states).next(), Some(FormulaPart::Term(id)) if matches!(terms.terms.get(id), Some(InternedTerm::State { .. })));
    match states.split_once(", ") {
        Some((_, state)) if starts_with_name => state.to_owned(),
        _ => states,
    }
}
