//! Parses judgements of any shape. A declaration gives the shape, and a line of a rule is then read
//! by finding the shape's symbols among its tokens, with a term in each gap between them.

use std::collections::{HashMap, HashSet};

use super::formulas::FormulaParser;
use super::lexer::ARROWS;
use super::tree::{Shape, ShapePiece, SortKeyword, Term, TermKind, Token, TokenKind, Transition};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::source::{Diagnostic, Problem, Span, closest};

/// The limit on the tokens of a shape, which bounds the search for a line's reading.
const MAX_PIECES: usize = 40;

/// The keyword that has declared each metavariable's sort.
pub type SortNames = HashMap<String, SortKeyword>;

impl Shape {
    /// Reads the declaration of a judgement. `outputs` are the words after `gives`, if it has that
    /// clause. Otherwise the outputs are what follows the last arrow or `=`, or else the colon
    /// of `Γ ⊢ e : τ`.
    pub fn declare(
        tokens: &[Token],
        outputs: Option<&[Token]>,
        sorts: &SortNames,
        span: Span,
    ) -> Checked<Self> {
        if let Some(excess) = tokens.get(MAX_PIECES) {
            return expected("the end of the judgement", "keep it within 40 symbols", excess.span);
        }
        let mut holes = Vec::new();
        for index in 0..tokens.len() {
            if is_argument(tokens, index, sorts)? {
                holes.push(index);
            }
        }
        let is_among =
            |token: &Token, others: &[Token]| others.iter().any(|other| other.kind == token.kind);
        if let Some(stray) = outputs.into_iter().flatten().find(|output| !is_among(output, tokens))
        {
            let fix = "spell it exactly as the judgement does";
            return expected("a metavariable of the judgement", fix, stray.span);
        }
        let after_turnstile = |index: &usize| tokens[..*index].iter().any(|token| token.is("⊢"));
        let last_colon = || tokens.iter().rposition(|token| token.is(":")).filter(after_turnstile);
        let last_arrow =
            tokens.iter().rposition(|token| is_arrow(token) || token.is("=")).or_else(last_colon);
        let (output_holes, mut input_holes): (Vec<_>, Vec<_>) =
            holes.iter().partition(|&&index| match outputs {
                Some(outputs) => is_among(&tokens[index], outputs),
                None => last_arrow.is_some_and(|arrow| index > arrow),
            });
        if holes.is_empty() || input_holes.first() != holes.first() {
            let fix = "write a metavariable for each part of the judgement, with an input first";
            return expected("a judgement that has an input", fix, span);
        }
        // The phrase is the first input that is syntax and that precedes every output.
        let is_phrase = |index: &usize| {
            let keyword = tokens[*index].var().and_then(|var| sorts.get(&var.base));
            keyword == Some(&SortKeyword::Syntax)
                && output_holes.iter().all(|output| index < output)
        };
        let phrase = input_holes.iter().position(is_phrase).unwrap_or(0);
        input_holes[..=phrase].rotate_right(1);
        let piece = |(index, token): (usize, &Token)| ShapePiece {
            token: token.clone(),
            argument: input_holes.iter().chain(&output_holes).position(|hole| *hole == index),
        };
        Ok(Self {
            pieces: tokens.iter().enumerate().map(piece).collect(),
            inputs: input_holes.len(),
            outputs: output_holes.len(),
        })
    }

    /// The position of the arrow that separates the inputs from the outputs, if there is one.
    pub fn arrow(&self) -> Option<usize> {
        let first_output = self.first_output();
        let arrow = self.pieces[..first_output].iter().rposition(|piece| is_arrow(&piece.token))?;
        let separates = self.outputs > 0 && !self.has_input_from(arrow);
        separates.then_some(arrow)
    }

    /// The position at which the result starts: after the arrow, or else at the first output.
    pub fn start_of_result(&self) -> usize {
        self.arrow().map_or(self.first_output(), |arrow| arrow + 1)
    }

    /// Whether some input is written after an output.
    pub fn has_input_after_output(&self) -> bool {
        self.has_input_from(self.first_output())
    }

    fn has_input_from(&self, position: usize) -> bool {
        let mut arguments = self.pieces[position..].iter().filter_map(|piece| piece.argument);
        arguments.any(|argument| argument < self.inputs)
    }

    /// The position of the first output, or the number of pieces if there is none.
    pub fn first_output(&self) -> usize {
        let is_output = |piece: &ShapePiece| piece.argument >= Some(self.inputs);
        self.pieces.iter().position(is_output).unwrap_or(self.pieces.len())
    }

    /// The position after the last `⊢`, or 0 if there is none. What precedes it is the context.
    pub fn end_of_context(&self) -> usize {
        self.pieces.iter().rposition(|piece| piece.token.is("⊢")).map_or(0, |index| index + 1)
    }

    /// The inputs that stand before the last `⊢`.
    pub fn context(&self) -> impl Iterator<Item = usize> {
        let arguments =
            self.pieces[..self.end_of_context()].iter().filter_map(|piece| piece.argument);
        arguments.filter(|argument| *argument < self.inputs)
    }

    /// The shape `γ ⇒* γ′` for any number of steps of this judgement. Its one output is a whole
    /// configuration. It is `None` unless an arrow separates the inputs from the outputs.
    pub fn repeated(&self) -> Option<Self> {
        let arrow = self.arrow().filter(|arrow| *arrow > self.end_of_context())?;
        let mut pieces = self.pieces[..=arrow].to_vec();
        if let TokenKind::Reserved(symbol) = pieces[arrow].token.kind {
            pieces[arrow].token.kind = TokenKind::Mark(format!("{symbol}*"));
        }
        let mut result = self.pieces[self.first_output()].clone();
        result.token.after_space = true;
        pieces.push(result);
        Some(Self { pieces, inputs: self.inputs, outputs: 1 })
    }

    /// A text that two shapes share exactly if they differ only in their sorts.
    pub fn key(&self) -> String {
        let piece = |piece: &ShapePiece| match piece.argument {
            Some(argument) => format!("#{argument}"),
            None => format!("{:?}", piece.token.kind),
        };
        self.pieces.iter().map(piece).collect()
    }

    /// The judgement with the metavariable of its declaration in the place of each argument.
    pub fn signature(&self) -> Transition {
        let mut holes = Vec::from_iter(self.pieces.iter().filter(|piece| piece.argument.is_some()));
        holes.sort_by_key(|piece| piece.argument);
        let term = |piece: &&ShapePiece| Term {
            shape: TermKind::Leaf(piece.token.kind.clone()),
            span: piece.token.span,
        };
        self.with_arguments(holes.iter().map(term).collect())
    }

    fn with_arguments(&self, mut inputs: Vec<Term>) -> Transition {
        let outputs = inputs.split_off(self.inputs);
        Transition { relation: self.key(), inputs, outputs }
    }
}

fn is_arrow(token: &Token) -> bool {
    ARROWS.iter().any(|arrow| token.is(arrow))
}

/// Whether a token of a judgement's declaration is a metavariable, and not a word of its shape.
fn is_argument(tokens: &[Token], index: usize, sorts: &SortNames) -> Checked<bool> {
    let Some(var) = tokens[index].var() else { return Ok(false) };
    if tokens.get(index + 1).is_some_and(|next| next.is("⟦")) {
        return Ok(false);
    }
    if sorts.contains_key(&var.base) {
        return Ok(true);
    }
    if var.base.chars().count() > 1 && var.primes == 0 && var.index.is_none() {
        return Ok(false);
    }
    let near = closest(&var.base, sorts.keys().map(String::as_str));
    let error = RuleError::Undeclared("sort for the letter", var.base.clone());
    Err(error.at(tokens[index].span).did_you_mean(near).into())
}

/// Reads tokens as an instance of each shape that they fit. If they fit none, the error is about the
/// term that stands in the way, or is `None` if they lack the symbols of every shape.
pub fn readings<'a>(
    parser: &FormulaParser<'a>,
    tokens: &'a [Token],
    shapes: &[Shape],
) -> Result<Vec<Transition>, Option<Box<Diagnostic>>> {
    let mut readings = Vec::<Transition>::new();
    let mut error = None::<Box<Diagnostic>>;
    for shape in shapes {
        let mut reader =
            ShapeReader { parser, shape, tokens, dead_ends: HashSet::new(), error: None };
        match reader.read(0, 0, Terms::Parsed) {
            Some(mut arguments) => {
                arguments.sort_by_key(|(argument, _)| *argument);
                let reading =
                    shape.with_arguments(arguments.into_iter().map(|(_, term)| term).collect());
                if readings.iter().all(|other| other.relation != reading.relation) {
                    readings.push(reading);
                }
            }
            None => {
                reader.dead_ends.clear();
                let own = reader.read(0, 0, Terms::Skipped).and(reader.error);
                error = error.into_iter().chain(own).max_by_key(|error| error.span.start);
            }
        }
    }
    if readings.is_empty() { Err(error) } else { Ok(readings) }
}

/// Whether a search for a reading requires the tokens in each gap to be a term.
#[derive(Clone, Copy, PartialEq)]
enum Terms {
    Parsed,
    /// Only the symbols must fit. The error in the first term that cannot be parsed is kept.
    Skipped,
}

/// A backtracking search for a reading of one line by one shape.
struct ShapeReader<'p, 'a> {
    parser: &'p FormulaParser<'a>,
    shape: &'p Shape,
    tokens: &'a [Token],
    /// The pairs of a piece and a token from which the rest is known not to fit.
    dead_ends: HashSet<(usize, usize)>,
    error: Option<Box<Diagnostic>>,
}

impl ShapeReader<'_, '_> {
    /// Matches the pieces from `piece` on with the tokens from `start` on, and gives the arguments.
    fn read(&mut self, piece: usize, start: usize, terms: Terms) -> Option<Vec<(usize, Term)>> {
        let tokens = self.tokens;
        let Some(ShapePiece { token, argument }) = self.shape.pieces.get(piece) else {
            return (start == tokens.len()).then(Vec::new);
        };
        let Some(argument) = *argument else {
            return if tokens.get(start)?.kind == token.kind {
                self.read(piece + 1, start + 1, terms)
            } else {
                None
            };
        };
        if !self.dead_ends.insert((piece, start)) {
            return None;
        }
        let mut depth = 0;
        for end in start + 1..=tokens.len() {
            depth += bracket_change(&tokens[end - 1]);
            if depth < 0 {
                break;
            }
            if depth > 0 || !self.can_follow_term(piece + 1, end) {
                continue;
            }
            let mut parser = self.parser.over(&tokens[start..end]);
            let term = parser.term().and_then(|term| parser.expect_end().map(|()| term));
            if (term.is_ok() || terms == Terms::Skipped)
                && let Some(mut arguments) = self.read(piece + 1, end, terms)
            {
                match term {
                    Ok(term) => arguments.push((argument, term)),
                    Err(error) => self.error = Some(error),
                }
                return Some(arguments);
            }
        }
        None
    }

    /// Whether a piece can start at this token, directly after a term.
    fn can_follow_term(&self, piece: usize, position: usize) -> bool {
        match (self.shape.pieces.get(piece), self.tokens.get(position)) {
            (Some(ShapePiece { argument: Some(_), .. }), Some(next)) => next.after_space,
            (Some(ShapePiece { token, .. }), Some(next)) => token.kind == next.kind,
            (piece, next) => piece.is_none() && next.is_none(),
        }
    }
}

/// This is 1 for an opening bracket, -1 for a closing bracket, and 0 for any other token.
pub fn bracket_change(token: &Token) -> i32 {
    match token.kind {
        TokenKind::Reserved("(" | "[" | "{" | "⟨" | "⟦") => 1,
        TokenKind::Reserved(")" | "]" | "}" | "⟩" | "⟧") => -1,
        _ => 0,
    }
}
