//! Adds notes to the errors of a file that has its own grammar, for the slips that are made most often
//! when rules are copied from a textbook.

use crate::rules::il::judgement::Judgement;
use crate::rules::syntax::lexer::{LogicalLine, rows, tokenise};
use crate::rules::syntax::tree::{Token, TokenKind, Version};
use crate::source::{Diagnostic, Sources};

/// Adds a note to an error that only a deterministic judgement can have.
pub fn suggest_relation(error: Diagnostic, judgement: &Judgement) -> Diagnostic {
    let name = &judgement.name;
    let error = error.note(format!(
        "`{name}` must run without a search; if its rules are right as they are, declare it with `relation`"
    ));
    if !judgement.outputs.is_empty() {
        return error;
    }
    error.note(format!("`{name}` has no outputs; to name some, end its declaration with `gives` and their metavariables"))
}

/// Adds a note to each error whose line has one of the language's own symbols outside backticks.
pub fn suggest_backticks(errors: Vec<Diagnostic>, sources: &Sources) -> Vec<Diagnostic> {
    let all_rows = Vec::from_iter(sources.files().flat_map(|(_, file)| rows(file, Version::Two)));
    let declared_by = |keywords: &[&str]| {
        let declarations = all_rows.iter().filter(|row| keywords.contains(&row.split().0));
        Vec::from_iter(declarations.flat_map(|row| tokens_of(*row)))
    };
    let quoted =
        Vec::from_iter(declared_by(&["syntax"]).into_iter().filter_map(|token| match token.kind {
            TokenKind::Code(code) => Some(code),
            _ => None,
        }));
    let is_own_symbol = |spelling: &str| {
        quoted.iter().any(|code| code.split([' ', '(', ')']).any(|word| word == spelling))
    };
    let shapes = declared_by(&["judgement", "relation"]);
    let advise = |error: Diagnostic| {
        let row =
            all_rows.iter().find(|row| (row.span.start..=row.span.end).contains(&error.span.start));
        let Some(&row) = row.filter(|row| row.split().0 != "where") else { return error };
        if row.split().0 == "syntax" {
            return error.note("the language's own words and symbols go in backticks");
        }
        // A symbol that some judgement has too is suspected only where the error is.
        let is_suspect = |token: &Token| {
            let is_in_a_shape = shapes.iter().any(|other| other.kind == token.kind);
            !matches!(token.kind, TokenKind::Code(_))
                && (!is_in_a_shape || token.span.start == error.span.start)
                && (is_own_symbol(&token.kind.spelling())
                    || is_own_symbol(sources.text(token.span)))
        };
        match tokens_of(row).into_iter().filter(|_| row.indent > 0).find(is_suspect) {
            Some(token) => {
                let symbol = sources.text(token.span);
                error.note(format!(
                    "if `{symbol}` is meant as the language's own symbol, put it in backticks"
                ))
            }
            None => error,
        }
    };
    errors.into_iter().map(advise).collect()
}

fn tokens_of(row: LogicalLine) -> Vec<Token> {
    tokenise(row).map(|(tokens, _)| tokens).unwrap_or_default()
}
