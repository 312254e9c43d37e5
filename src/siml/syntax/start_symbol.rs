//! Decides whether a lone phrase is an expression or some statements.

use super::ParseContext;
use super::parser::{parse_expression, parse_statements};
use crate::source::{FileId, Sources};

/// The syntactic category from which a lone phrase is parsed.
pub enum StartSymbol {
    Expression,
    Statements,
}

impl StartSymbol {
    /// The start symbol that reads all of a text or, if neither does, the one that gets further.
    pub fn of(sources: &Sources, id: FileId, has_variables: bool) -> Self {
        let has_semicolon = sources.file(id).text.contains(';');
        let as_expression = first_error(|syntax| drop(parse_expression(sources, id, syntax)));
        let as_statements = first_error(|syntax| drop(parse_statements(sources, id, syntax)));
        let is_statements = match (as_expression, as_statements) {
            // A call can be read in either way.
            (None, None) => has_variables && has_semicolon,
            (None, Some(_)) => false,
            (Some(_), None) => true,
            // With neither variables nor a `;`, a text such as `--5` is meant as an expression.
            (Some(expression_error), Some(statement_error)) => {
                (has_variables || has_semicolon) && statement_error >= expression_error
            }
        };
        if is_statements { Self::Statements } else { Self::Expression }
    }
}

/// The position of the first error that `parse_text` reports, if it reports any.
fn first_error(parse_text: impl FnOnce(&mut ParseContext)) -> Option<u32> {
    let mut syntax = ParseContext::default();
    parse_text(&mut syntax);
    let errors = syntax.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    errors.map(|error| error.span.start).min()
}
