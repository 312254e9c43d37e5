//! Parses the lines of a derivation file into the values that they state.

use std::collections::{HashMap, HashSet};

use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::lines::{lines, without_comment};
use crate::classroom::answers::outline::{DefinitionLine, Outline, StepLine};
use crate::derivation::Value;
use crate::rules::RuleSet;
use crate::rules::grammar::forms::FormItem;
use crate::rules::grammar::parser::ParseFailure;
use crate::rules::grammar::scanner::{Placeholder, Text};
use crate::rules::grammar::table::{Spelling, Start, Terminal};
use crate::rules::search::query::{Query, TypedVariables, readings};
use crate::rules::syntax::tree::JudgementKind;
use crate::source::{Diagnostic, Names, Problem, SourceFile, Span};

/// One instance of a judgement that a line can be read as.
#[derive(Clone)]
pub struct Reading {
    pub judgement: usize,
    pub arguments: Vec<Value>,
}

/// A step of a tree, as it has been typed.
#[derive(Clone)]
pub struct TreeStep {
    pub span: Span,
    pub line: usize,
    /// A reading for each judgement whose shape and sorts it fits. There is none if it cannot be read.
    pub readings: Vec<Reading>,
    /// The name of its rule, or `None` for `?`.
    pub rule: Option<String>,
    /// The indexes of its premises in `TypedDerivation::steps`.
    pub premises: Vec<usize>,
}

/// One small step of a sequence, as it has been typed.
pub struct SequenceStep {
    pub span: Span,
    pub line: usize,
    /// The configuration after the arrow, or `None` if it cannot be read.
    pub configuration: Option<Value>,
    /// The rules that it names, the root's first.
    pub rules: Vec<String>,
    /// The premises of the step's own tree, if that is written out.
    pub premises: Vec<usize>,
}

/// What a file derives.
pub enum Conclusion {
    /// The first step of `TypedDerivation::steps`.
    Tree,
    Sequence {
        /// The judgement for any number of steps, and its inputs.
        start: Reading,
        span: Span,
        steps: Vec<SequenceStep>,
    },
}

/// A derivation file that has been parsed as far as it can be.
pub struct TypedDerivation {
    /// It is `None` if the first step cannot be read.
    pub conclusion: Option<Conclusion>,
    /// Each line that is a judgement. A line of a sequence has an entry without readings.
    pub steps: Vec<TreeStep>,
    pub errors: Vec<Diagnostic>,
}

/// Reads the files that belong together, such as an exercise and its answer, so that their names and
/// logic variables are numbered alike.
pub struct Reader<'a> {
    rules: &'a RuleSet,
    pub names: Names,
    pub variables: TypedVariables,
    definitions: HashMap<String, Placeholder>,
    /// The text of each definition, without spaces, by which a repeated one is recognised.
    definition_texts: HashMap<String, String>,
    /// The truth values under their short names, which stand for them where nothing else can be read.
    truth_values: HashMap<String, Placeholder>,
}

/// The usual spellings of true, and of false.
const TRUTH_SPELLINGS: [[&str; 3]; 2] = [["tt", "true", "T"], ["ff", "false", "F"]];

/// The spelling by which a name is known, so that `s₁`, `s_1` and `s1` are the same.
fn normalised(name: &str) -> String {
    let plain = |c: char| match c {
        '₀'..='₉' => char::from_digit(c as u32 - '₀' as u32, 10),
        '′' => Some('\''),
        '_' => None,
        _ => Some(c),
    };
    name.replace('″', "''").chars().filter_map(plain).collect()
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_'′″".contains(c)
}

/// Puts each definition after those whose names it uses, as far as there is no circle.
fn in_order_of_use<'d>(
    file: &SourceFile,
    definitions: &'d [DefinitionLine],
) -> Vec<&'d DefinitionLine> {
    let named = |(index, definition): (usize, &DefinitionLine)| {
        (normalised(file.slice(definition.name)), index)
    };
    let indexes: HashMap<_, _> = definitions.iter().enumerate().rev().map(named).collect();
    let mut is_visited = vec![false; definitions.len()];
    let mut ordered = Vec::new();
    // Each entry is a definition, and whether those that it uses have been visited.
    let mut pending = Vec::from_iter((0..definitions.len()).rev().map(|index| (index, false)));
    while let Some((index, is_ready)) = pending.pop() {
        if is_ready {
            ordered.push(&definitions[index]);
        } else if !std::mem::replace(&mut is_visited[index], true) {
            pending.push((index, true));
            let words = file.slice(definitions[index].value).split(|c| !is_in_name(c));
            pending
                .extend(words.filter_map(|word| Some((*indexes.get(&normalised(word))?, false))));
        }
    }
    ordered
}

impl<'a> Reader<'a> {
    pub fn new(rules: &'a RuleSet) -> Self {
        let mut names = Names::default();
        rules.add_names(&mut names);
        let (variables, definitions, definition_texts, truth_values) = Default::default();
        let mut reader =
            Self { rules, names, variables, definitions, definition_texts, truth_values };
        let is_keyword = |word: &&str| {
            rules
                .parser()
                .is_some_and(|parser| parser.table.spellings.iter().any(|(text, _)| text == word))
        };
        for spellings in TRUTH_SPELLINGS {
            let own = spellings.into_iter().find(is_keyword).unwrap_or(spellings[1]);
            if let Ok(readings) = reader.parse_exactly(own, 0, &reader.sort_starts(), false) {
                let value = reader.placeholder(readings);
                reader
                    .truth_values
                    .extend(spellings.map(|spelling| (spelling.to_owned(), value.clone())));
            }
        }
        reader
    }

    fn sort_starts(&self) -> Vec<Start> {
        (0..self.rules.sorts.declared.len()).map(Start::Sort).collect()
    }

    /// What a name stands for, if its definition has these readings.
    fn placeholder(&self, readings: Vec<(Start, Value)>) -> Placeholder {
        let mut placeholder =
            Placeholder { by_sort: vec![None; self.rules.sorts.declared.len()], any: None };
        for (start, value) in readings {
            if let Start::Sort(sort) = start
                && !self.is_list_of_one(&value, sort)
            {
                placeholder.by_sort[sort] = Some(value);
            }
        }
        placeholder
    }

    /// Whether a phrase is nothing but a repetition with one element, such as a program of one
    /// declaration. A name for it is read as that element, and would otherwise have two readings.
    fn is_list_of_one(&self, value: &Value, sort: usize) -> bool {
        let form = self.rules.grammar().and_then(|grammar| grammar.form_of(value, Some(sort)));
        form.is_some_and(|(_, form)| matches!(form.items[..], [FormItem::Repetition { .. }]))
            && matches!(value.items(), [Value::Seq(elements)] if elements.last_key() == Some(0))
    }

    /// The start symbols for the judgements of a kind that `is_wanted`.
    fn starts(
        &self,
        is_wanted: fn(JudgementKind) -> bool,
        start: fn(usize) -> Start,
    ) -> Vec<Start> {
        let judgements = self.rules.judgements.iter().enumerate();
        judgements
            .filter(|(_, judgement)| is_wanted(judgement.kind))
            .map(|(index, _)| start(index))
            .collect()
    }

    fn judgement_starts(&self) -> Vec<Start> {
        self.starts(|kind| kind != JudgementKind::Steps, Start::Judgement)
    }

    fn parse(
        &mut self,
        text: &str,
        base: u32,
        starts: Vec<Start>,
    ) -> Result<Vec<(Start, Value)>, Option<Box<ParseFailure>>> {
        self.parse_exactly(text, base, &starts, false).or_else(|failure| {
            let mut words = text.split(|c: char| !c.is_alphanumeric());
            if !words.any(|word| self.truth_values.contains_key(word)) {
                return Err(failure);
            }
            self.parse_exactly(text, base, &starts, true).map_err(|_| failure)
        })
    }

    fn parse_exactly(
        &mut self,
        text: &str,
        base: u32,
        starts: &[Start],
        has_truth_values: bool,
    ) -> Result<Vec<(Start, Value)>, Option<Box<ParseFailure>>> {
        let Self { variables, definitions, truth_values, .. } = self;
        let mut placeholders = |rest: &str, _| {
            let length = rest.len() - rest.trim_start_matches(is_in_name).len();
            let word = &rest[..length.min(rest.floor_char_boundary(100))];
            let defined = definitions
                .get(&normalised(word))
                .or(truth_values.get(word).filter(|_| has_truth_values));
            defined.map(|value| (length, value.clone())).or_else(|| variables.placeholder(rest))
        };
        let mut text = Text {
            text,
            base: Some(base),
            names: Some(&mut self.names),
            placeholders: Some(&mut placeholders),
        };
        readings(self.rules, starts.iter().copied(), &mut text)
    }

    fn parse_span(
        &mut self,
        file: &SourceFile,
        span: Span,
        starts: Vec<Start>,
    ) -> Result<Vec<(Start, Value)>, Box<Diagnostic>> {
        self.parse(file.slice(span), span.start, starts).map_err(|failure| {
            let fix = "write it as `simref rules` shows it, define each name of a state, as in `s = [x |-> 2]`, and put side conditions after the rule's name";
            let Some(failure) = failure else { return Box::new(AnswerError::Unreadable("this cannot be read".to_owned(), fix).at(span)) };
            let Diagnostic { message, span, .. } = failure.diagnostic;
            Box::new(AnswerError::Unreadable(message, fix).at(span))
        })
    }

    /// The spellings of the arrows of the judgements that take small steps.
    fn arrows(&self) -> Vec<String> {
        let Some(table) = self.rules.parser().map(|parser| parser.table) else { return Vec::new() };
        let stepping =
            self.rules.judgements.iter().filter(|judgement| judgement.final_test.is_some());
        let shapes = stepping.filter_map(|judgement| judgement.shape.as_ref());
        let arrows = Vec::from_iter(shapes.filter_map(|shape| {
            Some(Terminal::Text(shape.pieces[shape.arrow()?].token.kind.spelling()))
        }));
        let spells_arrow = |spellings: &[Spelling]| {
            spellings.iter().any(|spelling| arrows.contains(&table.terminals[spelling.terminal]))
        };
        table
            .spellings
            .iter()
            .filter(|(_, spellings)| spells_arrow(spellings))
            .map(|(text, _)| text.clone())
            .collect()
    }

    pub fn read(&mut self, file: &SourceFile) -> TypedDerivation {
        self.definitions.clear();
        self.definition_texts.clear();
        let is_first_line = |content: &str| {
            matches!(Vec::from_iter(content.split_whitespace())[..], ["derivation", _, "for", _])
        };
        let lines = Vec::from_iter(lines(file).filter(|line| !is_first_line(line.content)));
        let arrows = self.arrows();
        // Whether lines join into one step can depend on the definitions, which may come after them.
        let mut errors = Vec::new();
        let mut unreadable_names = HashSet::new();
        let definitions = Outline::of(file, &lines, &arrows, |_| false).definitions;
        for definition in in_order_of_use(file, &definitions) {
            if let Err(error) = self.define(file, definition) {
                errors.push(*error);
                unreadable_names.insert(normalised(file.slice(definition.name)));
            }
        }
        let starts = self.judgement_starts();
        let outline =
            Outline::of(file, &lines, &arrows, |text| self.parse(text, 0, starts.clone()).is_ok());
        errors.extend(outline.errors.iter().cloned());
        let mut typed = TypedDerivation { conclusion: None, steps: Vec::new(), errors };
        let Some(first) = outline.steps.first() else {
            let fix = "write a judgement, `by`, and the name of its rule";
            typed.errors.push(
                AnswerError::Unreadable("there is no step".to_owned(), fix)
                    .at(file.span().before()),
            );
            return typed;
        };
        let sequence_starts = self.starts(|kind| kind == JudgementKind::Steps, Start::Sequence);
        let is_sequence = outline.steps.iter().any(|step| step.is_continuation)
            || first.rules.is_none() && self.parse_span(file, first.text, sequence_starts).is_ok();
        for (index, step) in outline.steps.iter().enumerate() {
            let is_in_sequence = is_sequence && (index == 0 || step.is_continuation);
            let readings = if is_in_sequence { Ok(Vec::new()) } else { self.judgement(file, step) };
            // A definition that cannot be read has one error, however many steps use it.
            let mut words = file.slice(step.text).split(|c| !is_in_name(c));
            let readings = readings.unwrap_or_else(|error| {
                if !words.any(|word| unreadable_names.contains(&normalised(word))) {
                    typed.errors.push(*error);
                }
                Vec::new()
            });
            let rule = step.rule();
            typed.steps.push(TreeStep {
                span: step.span,
                line: step.line,
                readings,
                rule,
                premises: step.premises.clone(),
            });
        }
        let orphan = outline.roots[1..]
            .iter()
            .map(|root| &outline.steps[*root])
            .find(|step| !step.is_continuation);
        typed.errors.extend(orphan.map(Outline::orphan_error));
        typed.conclusion = if is_sequence {
            self.sequence(file, &outline, &mut typed.errors)
        } else {
            (!typed.steps[0].readings.is_empty()).then_some(Conclusion::Tree)
        };
        typed
    }

    /// Parses a definition as each sort that it can have.
    fn define(
        &mut self,
        file: &SourceFile,
        definition: &DefinitionLine,
    ) -> Result<(), Box<Diagnostic>> {
        let name = normalised(file.slice(definition.name));
        let text = String::from_iter(file.slice(definition.value).split_whitespace());
        match self.definition_texts.get(&name) {
            Some(earlier) if *earlier == text => return Ok(()),
            Some(_) => {
                return Err(Box::new(
                    AnswerError::defined_twice(file.slice(definition.name)).at(definition.name),
                ));
            }
            None => {}
        }
        let readings = self.parse_span(file, definition.value, self.sort_starts())?;
        self.definitions.insert(name.clone(), self.placeholder(readings));
        self.definition_texts.insert(name, text);
        Ok(())
    }

    fn judgement(
        &mut self,
        file: &SourceFile,
        step: &StepLine,
    ) -> Result<Vec<Reading>, Box<Diagnostic>> {
        if file.slice(step.text).starts_with(['-', '→'])
            && let Some(arrow) = self
                .arrows()
                .into_iter()
                .filter(|arrow| arrow.is_ascii())
                .min_by_key(|arrow| (arrow.len(), arrow.clone()))
            && self.parse_span(file, step.text, self.judgement_starts()).is_err()
        {
            let error =
                AnswerError::unreadable("this is neither a judgement nor a line of a sequence", "");
            return Err(Box::new(
                error.at(step.span).help(format!("start each small step with `{arrow}`")),
            ));
        }
        let parsed = self.parse_span(file, step.text, self.judgement_starts())?;
        let mut readings = Vec::new();
        for (start, arguments) in parsed {
            let Start::Judgement(judgement) = start else { continue };
            let query = Query::of_parsed(judgement, arguments.items(), self.variables);
            self.variables = query.variables;
            readings.push(Reading { judgement, arguments: query.arguments });
        }
        Ok(readings)
    }

    /// Parses a line of a sequence, and gives its start symbol, its values and its rules. The rules may
    /// stand in square brackets, as a trace prints them.
    fn sequence_line(
        &mut self,
        file: &SourceFile,
        step: &StepLine,
        starts: Vec<Start>,
    ) -> Result<SequenceLine, Box<Diagnostic>> {
        let mut rules = step.rules.clone().unwrap_or_default();
        let mut parsed = self.parse_span(file, step.text, starts.clone());
        let uncommented = without_comment(file.slice(step.text));
        if parsed.is_err()
            && let Ok(readings) = self.parse(uncommented, step.text.start, starts.clone())
        {
            parsed = Ok(readings);
        }
        if parsed.is_err()
            && let Some((before, label)) =
                file.slice(step.text).strip_suffix(']').and_then(|text| text.rsplit_once(" ["))
            && let Ok(readings) = self.parse(before, step.text.start, starts)
        {
            rules = label
                .split(',')
                .map(|name| name.trim().to_owned())
                .filter(|name| name != "…")
                .collect();
            parsed = Ok(readings);
        }
        let (start, values) = parsed?.swap_remove(0);
        let Value::Seq(values) = values else {
            return Ok(SequenceLine { start, values: Vec::new(), rules });
        };
        Ok(SequenceLine {
            start,
            values: values.iter().map(|(_, value)| value.clone()).collect(),
            rules,
        })
    }

    fn sequence(
        &mut self,
        file: &SourceFile,
        outline: &Outline,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Conclusion> {
        let first = &outline.steps[0];
        let starts = self.starts(|kind| kind == JudgementKind::Steps, Start::Sequence);
        let mut line =
            self.sequence_line(file, first, starts).map_err(|error| errors.push(*error)).ok()?;
        let Start::Sequence(judgement) = line.start else { return None };
        if line.values.is_empty() {
            return None;
        }
        let start = Reading { judgement, arguments: line.values.remove(0).items().to_vec() };
        let mut steps = line.into_steps(first);
        for typed in outline.steps.iter().filter(|step| step.is_continuation) {
            match self.sequence_line(file, typed, vec![Start::Continuation(judgement)]) {
                Ok(line) => steps.extend(line.into_steps(typed)),
                Err(error) => {
                    errors.push(*error);
                    let (rules, premises) = Default::default();
                    steps.push(SequenceStep {
                        span: typed.span,
                        line: typed.line,
                        configuration: None,
                        rules,
                        premises,
                    });
                }
            }
        }
        Some(Conclusion::Sequence { start, span: first.span, steps })
    }
}

/// A line of a sequence that has been parsed.
struct SequenceLine {
    start: Start,
    values: Vec<Value>,
    rules: Vec<String>,
}

impl SequenceLine {
    /// A step for each configuration of the line. The rules and the premises belong to the last.
    fn into_steps(self, typed: &StepLine) -> Vec<SequenceStep> {
        let step = |value| SequenceStep {
            span: typed.span,
            line: typed.line,
            configuration: Some(value),
            rules: Vec::new(),
            premises: Vec::new(),
        };
        let mut steps = Vec::from_iter(self.values.into_iter().map(step));
        if let Some(last) = steps.last_mut() {
            last.rules = self.rules;
            last.premises.clone_from(&typed.premises);
        }
        steps
    }
}
