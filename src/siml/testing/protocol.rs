//! Parses what an external command prints: JSON Lines records, or the text lines of SimL's report.
//! A value is read by the type of its variable, so `1`, `1.0` and `1.0E0` are the same float.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value as Json};

use super::Observation;
use crate::oracle::OutputParser;
use crate::siml::check::{Program, Type, TypeId, Val, Var};
use crate::siml::run::Object;
use crate::source::excerpt;

/// The exit status of a stuck run.
const STUCK: i32 = 3;

/// A parser that turns a command's lines of output into observations.
pub struct RowParser<'p> {
    program: &'p Program,
    types: HashMap<&'p str, TypeId>,
    /// A text line does not give its object's index, so lines are counted. For each type and
    /// watched variable, this holds the latest iteration and the number of lines seen in it.
    counted: HashMap<(TypeId, usize), (u64, u64)>,
    /// The ending and the globals are held back until the end, since they may come in either order.
    ending: Option<Observation>,
    globals: Vec<Observation>,
}

/// The result of parsing. An error is the rest of a sentence whose subject is the line.
type Parsed<T = Vec<Observation>> = Result<T, String>;

impl<'p> RowParser<'p> {
    pub fn new(program: &'p Program) -> Self {
        let types =
            (0..).map(TypeId).zip(&program.types).map(|(id, ty)| (&program[ty.name], id)).collect();
        Self { program, types, counted: HashMap::new(), ending: None, globals: Vec::new() }
    }

    fn object_type(&self, name: &str) -> Parsed<TypeId> {
        self.types
            .get(name)
            .copied()
            .ok_or_else(|| "names a type that the program lacks".to_owned())
    }

    /// Parses a text line, such as `Siml/Commuter/train (1): true`.
    fn text(&mut self, line: &str) -> Parsed {
        let parts = || {
            let (ty, rest) = line.strip_prefix("Siml/")?.split_once('/')?;
            let (variable, rest) = rest.split_once('(')?;
            let (iteration, rest) = rest.split_once(')')?;
            Some((
                ty,
                variable.trim(),
                iteration.trim().parse::<u64>().ok()?,
                rest.trim_start().strip_prefix(':')?,
            ))
        };
        let (ty, variable, iteration, value) =
            parts().ok_or("is neither a JSON record nor `Siml/Type/variable (1): value`")?;
        let ty = self.object_type(ty)?;
        let watched = &self.program[ty].watched;
        let position = watched.iter().position(|var| &self.program[var.name] == variable);
        let position = position.ok_or("names a variable that is not watched")?;
        let value = self.value(watched[position], value.trim())?;
        let (when, count) = self.counted.entry((ty, position)).or_default();
        let index = if *when == iteration { *count } else { 0 };
        *when = iteration;
        *count = index + 1;
        Ok(vec![Observation::Watched { iteration, object: Object { ty, index }, position, value }])
    }

    /// Parses a JSON record: a row, the final globals, or an error.
    fn record(&mut self, record: &Map<String, Json>) -> Parsed {
        if let Some(kind) = record.get("error") {
            let kind = kind
                .as_str()
                .and_then(|kind| kind.parse().ok())
                .ok_or("names no kind of being stuck")?;
            self.ending = Some(Observation::Stuck(Some(kind)));
            return Ok(Vec::new());
        }
        if let Some(globals) = record.get("globals") {
            let values = self.values(&self.program.globals, globals)?.into_iter().enumerate();
            self.globals =
                values.map(|(position, value)| Observation::Global { position, value }).collect();
            return Ok(Vec::new());
        }
        let field = |key| record.get(key).ok_or_else(|| format!("has no `{key}`"));
        let number = |key| {
            field(key)
                .and_then(|n| n.as_u64().ok_or_else(|| format!("has no whole number for `{key}`")))
        };
        let iteration = number("iteration")?;
        let index = number("index")?;
        let object =
            Object { ty: self.object_type(field("type")?.as_str().unwrap_or_default())?, index };
        let values = self.values(&self.program[object.ty].watched, field("watched")?)?;
        let watched = |(position, value): (usize, Option<Val>)| {
            Ok(Observation::Watched {
                iteration,
                object,
                position,
                value: value.ok_or("has `null` for a watched variable")?,
            })
        };
        values.into_iter().enumerate().map(watched).collect()
    }

    /// Reads the values of exactly these variables from a JSON object, whatever the order of its
    /// keys.
    fn values(&self, variables: &[Var], object: &Json) -> Parsed<Vec<Option<Val>>> {
        let object = object.as_object().ok_or("has no object where the variables should be")?;
        if object.len() > variables.len() {
            return Err("has a variable too many".to_owned());
        }
        let value = |var: &Var| match object.get(&self.program[var.name]) {
            None => Err(format!("lacks the variable `{}`", &self.program[var.name])),
            Some(Json::Null) => Ok(None),
            Some(Json::String(text)) => self.value(*var, text).map(Some),
            Some(other) => self.value(*var, &other.to_string()).map(Some),
        };
        variables.iter().map(value).collect()
    }

    fn value(&self, var: Var, text: &str) -> Parsed<Val> {
        let program = self.program;
        let ty = program[var.id].ty;
        let value = match ty {
            Type::Int => parse_int(text).map(Val::Int),
            Type::Float => text.parse().ok().map(Val::Float),
            Type::Bool if text == "1" || text.eq_ignore_ascii_case("true") => Some(Val::Bool(true)),
            Type::Bool if text == "0" || text.eq_ignore_ascii_case("false") => {
                Some(Val::Bool(false))
            }
            Type::Bool => None,
            Type::Enum(id) => {
                let by_name =
                    program[id].enumerands.iter().position(|name| &program[*name] == text);
                by_name
                    .map(|at| Val::Enum(id, at as u32))
                    .or_else(|| text.parse().ok().map(Val::Int))
            }
        };
        value.ok_or_else(|| format!("has no `{}` for `{}`", ty.name(program), &program[var.name]))
    }
}

/// Finds a key that occurs twice in one object of valid JSON. A parser would silently keep only its
/// last value.
fn repeated_key(json: &str) -> Option<String> {
    // The keys so far of each object that is open.
    let mut objects = Vec::<HashSet<String>>::new();
    let mut rest = json;
    loop {
        rest = &rest[rest.find(['{', '}', '"'])?..];
        let mut length = 1;
        match rest.as_bytes()[0] {
            b'{' => objects.push(HashSet::new()),
            b'}' => _ = objects.pop(),
            _ => {
                let mut strings = serde_json::Deserializer::from_str(rest).into_iter::<String>();
                let text = strings.next()?.ok()?;
                length = strings.byte_offset();
                if rest[length..].trim_start().starts_with(':')
                    && !objects.last_mut()?.insert(text.clone())
                {
                    return Some(text);
                }
            }
        }
        rest = &rest[length..];
    }
}

/// Parses an int, which may also be spelt as a float that holds it exactly.
fn parse_int(text: &str) -> Option<i64> {
    let exact = |x: &f64| x.fract() == 0.0 && x.abs() < (1_u64 << 53) as f64;
    text.parse().ok().or_else(|| text.parse().ok().filter(exact).map(|x| x as i64))
}

impl OutputParser<Observation> for RowParser<'_> {
    fn parse_line(&mut self, line: &[u8]) -> Parsed {
        let line = String::from_utf8_lossy(line);
        let line = line.trim_start_matches('\u{feff}').trim();
        let observations = match line.chars().next() {
            None => Vec::new(),
            Some('{') => {
                let record =
                    serde_json::from_str(line).map_err(|error| format!("is not JSON: {error}"))?;
                if let Some(key) = repeated_key(line) {
                    return Err(format!("has the key `{}` twice", excerpt(&key)));
                }
                self.record(&record)?
            }
            Some(_) => self.text(line)?,
        };
        if !observations.is_empty() && self.ending.is_some() {
            return Err("is a row after the error record".to_owned());
        }
        Ok(observations)
    }

    fn finish(self, status: i32) -> Option<Vec<Observation>> {
        let by_status = match status {
            0 => Some(Observation::Finished),
            STUCK => Some(Observation::Stuck(None)),
            _ => None,
        };
        let mut observations = vec![self.ending.or(by_status)?];
        observations.extend(self.globals);
        Some(observations)
    }
}
