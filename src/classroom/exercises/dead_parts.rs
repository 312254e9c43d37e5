//! Finds the parts of an exercise that do nothing, and so only make it longer.
//!
//! Some are seen in the derivation. Others are seen only in the text, since they may never run, or a
//! function of the rules may evaluate them in one step. The tests of the text go by the usual spellings of
//! operators and keywords. Where they err, an exercise is just preferred more or less than it should be.

use std::collections::HashMap;

use crate::derivation::Value;
use crate::oracle::{RoughTokenKind, rough_tokens};
use crate::rules::{Instance, subtree};

/// Whether an exercise on `rule`, with this text and these steps, has a part that does nothing.
pub fn has_dead_part(text: &str, steps: &[Instance], rule: usize) -> bool {
    has_neutral_operation(text)
        || has_lost_assignment(text)
        || has_constant_condition(text)
        || has_unused_name(text)
        || has_idle_phrase(steps, rule)
}

/// Whether a text has an operation whose result is plain at sight, such as `0 * n`, `n + 0` or `n - n`.
fn has_neutral_operation(text: &str) -> bool {
    let mut tokens = Vec::from_iter(
        rough_tokens(text).map(|(kind, range)| (kind, text[range].trim_end_matches('.'))),
    );
    tokens.retain(|(_, token)| !token.is_empty());
    tokens.push((RoughTokenKind::Punctuation, ";"));
    let is = |word: &str, number: f64| word.parse() == Ok(number);
    tokens.windows(4).any(|window| {
        let [(left_kind, left), (_, operator), (_, right), (next_kind, _)] = *window else {
            return false;
        };
        let is_repeated =
            left == right && matches!(left_kind, RoughTokenKind::Word | RoughTokenKind::Number);
        match operator {
            "*" => [left, right].into_iter().any(|operand| is(operand, 0.0) || is(operand, 1.0)),
            "+" => is(left, 0.0) || is(right, 0.0),
            "-" => is(right, 0.0) || is_repeated,
            "/" | "%" | "^" => is(left, 0.0) || is(right, 0.0) || is(right, 1.0) || is_repeated,
            "&&" | "||" | "and" | "or" | "/\\" | "\\/" => {
                is_repeated
                    || [left, right].into_iter().any(|operand| operand.parse::<bool>().is_ok())
            }
            "<" | ">" | "<=" | ">=" | "==" | "!=" | "<>" => {
                is_repeated && left_kind == RoughTokenKind::Word
            }
            "=" | ":=" => is_repeated && next_kind != RoughTokenKind::Operator,
            _ => false,
        }
    })
}

/// Whether a text declares a name of one letter, and never mentions it again.
fn has_unused_name(text: &str) -> bool {
    let tokens = Vec::from_iter(rough_tokens(text).map(|(_, range)| &text[range]));
    (1..tokens.len()).any(|index| {
        let is_declared = match tokens[index.saturating_sub(2)..tokens.len().min(index + 2)] {
            [.., "let" | "fun" | "rec" | "const", _, _] => true,
            // These are the two ways to write a parameter.
            ["(" | ",", _, _, ")" | ","] => tokens[index - 1].len() > 2,
            [.., "(" | ",", _, ":"] => true,
            _ => false,
        };
        let name = tokens[index];
        let is_letter = name.len() == 1 && name.starts_with(char::is_alphabetic);
        // A constant that only hides another one is there to test scope.
        is_declared
            && is_letter
            && !tokens[index + 1..].contains(&name)
            && !(tokens[index - 1] == "const" && tokens[..index].contains(&name))
    })
}

/// Whether a text has a branch that is decided by a literal, as in `if (!true)`.
fn has_constant_condition(text: &str) -> bool {
    let words = rough_tokens(text)
        .filter(|(kind, _)| matches!(kind, RoughTokenKind::Word | RoughTokenKind::Number));
    let words = Vec::from_iter(words.map(|(_, range)| &text[range]).filter(|word| *word != "not"));
    words.windows(2).any(|pair| matches!(pair, ["if" | "while", "true" | "false"]))
}

/// Whether a text has an assignment that the next one overwrites unread, as in `x := 1; x := 2`.
fn has_lost_assignment(text: &str) -> bool {
    let is_bracket = |token: &&str| ["{", "}", "[", "]", "(", ")", "begin", "end"].contains(token);
    let tokens = Vec::from_iter(
        rough_tokens(text).map(|(_, range)| &text[range]).filter(|token| !is_bracket(token)),
    );
    let is_assignment = |symbol: &&str| ["=", ":="].contains(symbol);
    let commands = Vec::from_iter(tokens.split(|token| *token == ";"));
    commands.windows(2).any(|pair| {
        let assigned = pair[0].iter().rposition(is_assignment).and_then(|index| pair[0].get(index.checked_sub(1)?));
        matches!(pair[1], [name, symbol, rest @ ..] if Some(name) == assigned && is_assignment(symbol) && !rest.contains(name))
    })
}

/// Whether some phrase of a derivation is idle each time that it runs, and is not there to show `rule`.
fn has_idle_phrase(steps: &[Instance], rule: usize) -> bool {
    let mut is_always_idle = HashMap::new();
    for (index, step) in steps.iter().enumerate() {
        let tree = subtree(steps, index);
        let is_idle = gives_an_operand(tree)
            || changes_nothing(step) && tree.iter().all(|step| step.rule != rule);
        *is_always_idle.entry(step.inputs[0].fingerprint()).or_insert(true) &= is_idle;
    }
    is_always_idle.into_values().any(|is_idle| is_idle)
}

/// Whether the conclusion of a tree combines several numbers, and gives one of them.
fn gives_an_operand(tree: &[Instance]) -> bool {
    let number = |step: &Instance| {
        let first = step.outputs.as_ref()?.first()?;
        matches!(first, Value::Int(_) | Value::Float(_)).then(|| first.fingerprint())
    };
    let premises = tree.iter().filter(|step| step.depth == tree[0].depth + 1);
    // A premise with other inputs is no operand, but the body of a `let` or of a call.
    let is_operand =
        |step: &Instance| Value::same_fingerprints(&step.inputs[1..], &tree[0].inputs[1..]);
    let operands: Option<Vec<_>> =
        premises.map(|step| number(step).filter(|_| is_operand(step))).collect();
    operands
        .zip(number(&tree[0]))
        .is_some_and(|(operands, result)| operands.len() > 1 && operands.contains(&result))
}

/// Whether a step is a command that ends in the state that it starts in.
fn changes_nothing(step: &Instance) -> bool {
    let is_input =
        |value: &Value| step.inputs[1..].iter().any(|input| input.same_fingerprint(value));
    let is_unchanged =
        |output: &Value| is_input(output) || matches!(output.items(), [inner] if is_input(inner));
    step.outputs.as_ref().is_some_and(|outputs| {
        outputs.last().is_some_and(is_unchanged)
            && outputs
                .iter()
                .all(|output| is_unchanged(output) || matches!(output, Value::Constant(_)))
    })
}

#[cfg(test)]
mod tests {
    use super::{
        has_constant_condition, has_lost_assignment, has_neutral_operation, has_unused_name,
    };

    #[test]
    fn a_name_that_is_never_used_is_found() {
        for dead in
            ["let z = 2 in 0", "int f(int n) { return 1; }", "proc p (b: Integer) ~ putint(1)"]
        {
            assert!(has_unused_name(dead), "{dead}");
        }
        for live in [
            "let z = 2 in z",
            "f(x, y) + g(-a)",
            "const c = 1; proc P; x := c; proc Q; const c = 2; P();",
        ] {
            assert!(!has_unused_name(live), "{live}");
        }
    }

    #[test]
    fn a_command_that_cannot_matter_is_found() {
        assert!(
            has_constant_condition("if (!true) x = 1;")
                && !has_constant_condition("if (b) c = true;")
        );
        assert!(has_lost_assignment("proc P; [x := 2; x := 10 + c]"));
        assert!(!has_lost_assignment("x := 2; x := x + c; y := 1"));
    }

    #[test]
    fn an_operation_that_does_nothing_is_found() {
        for dead in [
            "x := 0 * n",
            "n*1 + 2",
            "y = k + 0;",
            "x := n - n.",
            "a / 1",
            "0.0 + x",
            "n < n",
            "x := x",
            "true && b",
        ] {
            assert!(has_neutral_operation(dead), "{dead}");
        }
        for live in ["x := 0 - n", "n * n", "n + 1", "0 < x", "10 * 21", "x := x + 1"] {
            assert!(!has_neutral_operation(live), "{live}");
        }
    }
}
