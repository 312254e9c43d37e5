//! Holds the names that a derivation file defines, and puts in what they stand for.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::errors::AnswerError;
use super::outline::DefinitionLine;
use super::tokens::{Token, joined, tokens};
use super::value_parser::{NameLookup, ValueParser};
use super::value_syntax::ValueSyntax;
use crate::source::{SourceFile, with_stack};

/// How many tokens the names in a phrase may add. Definitions that use each other can be exponentially
/// long, or endless.
const MAX_EXPANSION: usize = 200_000;

/// The names that a file defines.
#[derive(Default)]
pub struct TypedDefinitions {
    values: HashMap<Rc<str>, ValueDefinition>,
    phrases: HashMap<Rc<str>, Vec<Token>>,
}

/// A definition that is not in backticks. It is parsed once, when it is first used.
struct ValueDefinition {
    tokens: Vec<Token>,
    progress: RefCell<Progress>,
}

/// How far a definition has been parsed.
#[derive(Clone)]
enum Progress {
    NotStarted,
    /// It is being parsed, so another use of its name is a use within itself.
    Started,
    Finished(Result<ValueSyntax, AnswerError>),
}

impl TypedDefinitions {
    /// Records a definition. A name may be defined again only in the same words.
    pub fn add(&mut self, source: &SourceFile, line: &DefinitionLine) -> Result<(), AnswerError> {
        let name: Rc<str> = joined(&tokens(source.slice(line.name))).into();
        let body = tokens(source.slice(line.value));
        let earlier = if line.is_quoted {
            self.phrases.get(&name)
        } else {
            self.values.get(&name).map(|definition| &definition.tokens)
        };
        match earlier {
            Some(earlier) if *earlier != body => {
                return Err(AnswerError::defined_twice(source.slice(line.name)));
            }
            Some(_) => {}
            None if line.is_quoted => _ = self.phrases.insert(name, body),
            None => {
                // A printed derivation names most phrases by capitals, and some of those look like values.
                if line.is_printed && name.starts_with(char::is_uppercase) {
                    self.phrases.insert(name.clone(), body.clone());
                }
                let progress = RefCell::new(Progress::NotStarted);
                self.values.insert(name, ValueDefinition { tokens: body, progress });
            }
        }
        Ok(())
    }

    /// Parses a value or a state.
    pub fn value(&self, tokens: &[Token]) -> Result<ValueSyntax, AnswerError> {
        ValueParser { names: self }.whole(tokens)
    }

    /// The tokens of a phrase, with its names expanded and without any backticks around it.
    pub fn phrase(&self, tokens: &[Token]) -> Result<Vec<Token>, AnswerError> {
        let unquoted = match tokens {
            [open, inner @ .., close] if open == "`" && close == "`" => inner,
            _ => tokens,
        };
        let mut expanded = Vec::new();
        // This is a stack, with the next token on top.
        let mut pending: Vec<Token> = unquoted.iter().rev().cloned().collect();
        let mut steps = 0;
        while let Some(token) = pending.pop() {
            match self.named_phrase(&token.text) {
                Some(definition) => {
                    pending.extend(definition.iter().rev().cloned());
                    if let Some(first) = pending.last_mut() {
                        first.after_space = token.after_space;
                    }
                }
                None => expanded.push(token),
            }
            steps += 1;
            if steps + pending.len() > MAX_EXPANSION + 2 * tokens.len() {
                return Err(AnswerError::endless_definition());
            }
        }
        Ok(expanded)
    }

    /// The phrase that a name stands for. A printed derivation names its phrases without backticks, so a
    /// definition that is no value counts as a phrase.
    fn named_phrase(&self, name: &str) -> Option<&[Token]> {
        if let Some(phrase) = self.phrases.get(name) {
            return Some(phrase);
        }
        let definition = self.values.get(name)?;
        let is_being_parsed = matches!(*definition.progress.borrow(), Progress::Started);
        (!is_being_parsed && self.look_up(name)?.is_err()).then_some(&definition.tokens)
    }
}

impl NameLookup for TypedDefinitions {
    fn expand_phrase(&self, tokens: &[Token]) -> Option<Vec<Token>> {
        self.phrase(tokens).ok()
    }

    fn look_up(&self, name: &str) -> Option<Result<ValueSyntax, AnswerError>> {
        let definition = self.values.get(name)?;
        let progress = definition.progress.borrow().clone();
        Some(match progress {
            Progress::Finished(result) => result,
            Progress::Started => Err(AnswerError::endless_definition()),
            Progress::NotStarted => {
                definition.progress.replace(Progress::Started);
                let result = with_stack(|| self.value(&definition.tokens));
                definition.progress.replace(Progress::Finished(result.clone()));
                result
            }
        })
    }
}
