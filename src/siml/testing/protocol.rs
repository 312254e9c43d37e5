//! Reads what an outside implementation prints: JSON Lines records, or the report's text lines.
//! A value is read by the type of its variable, so `1`, `1.0` and `1.0E0` are the same float.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value as Json};

use super::Observation;
use crate::oracle::Reader;
use crate::siml::check::{Program, Type, TypeId, Val, Var};
use crate::siml::run::Object;
use crate::source::excerpt;

/// The exit status of a stuck run.
const STUCK: i32 = 3;

pub struct Lines<'p> {
    program: &'p Program,
    types: HashMap<&'p str, TypeId>,
    /// A text line has no index, so lines are counted: by type and variable, within an iteration.
    counted: HashMap<(TypeId, usize), (u64, u64)>,
    /// These are held back, since they may come in either order.
    ending: Option<Observation>,
    globals: Vec<Observation>,
}

type Read<T = Vec<Observation>> = Result<T, String>;

impl<'p> Lines<'p> {
    pub fn new(program: &'p Program) -> Self {
        let types =
            (0..).map(TypeId).zip(&program.types).map(|(id, ty)| (&program[ty.name], id)).collect();
        Self { program, types, counted: HashMap::new(), ending: None, globals: Vec::new() }
    }

    fn object_type(&self, name: &str) -> Read<TypeId> {
        self.types
            .get(name)
            .copied()
            .ok_or_else(|| "names a type that the program lacks".to_owned())
    }

    /// `Siml/Commuter/train (1): true`
    fn text(&mut self, line: &str) -> Read {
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
        (*when, *count) = (iteration, index + 1);
        Ok(vec![Observation::Watched { iteration, object: Object { ty, index }, position, value }])
    }

    fn record(&mut self, record: &Map<String, Json>) -> Read {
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
        let (iteration, index) = (number("iteration")?, number("index")?);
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

    /// The values of exactly these variables, whatever the order of the keys.
    fn values(&self, variables: &[Var], object: &Json) -> Read<Vec<Option<Val>>> {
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

    fn value(&self, var: Var, text: &str) -> Read<Val> {
        let (program, ty) = (self.program, self.program[var.id].ty);
        let value = match ty {
            Type::Int => whole(text).map(Val::Int),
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

/// In valid JSON, of which a parser would keep only the last value.
fn repeated_key(json: &str) -> Option<String> {
    let (mut objects, mut rest) = (Vec::<HashSet<String>>::new(), json);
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

/// An int, also as a float that can hold it exactly.
fn whole(text: &str) -> Option<i64> {
    let exact = |x: &f64| x.fract() == 0.0 && x.abs() < (1_u64 << 53) as f64;
    text.parse().ok().or_else(|| text.parse().ok().filter(exact).map(|x| x as i64))
}

impl Reader<Observation> for Lines<'_> {
    fn line(&mut self, line: &[u8]) -> Read {
        let line = String::from_utf8_lossy(line);
        let line = line.trim_start_matches('\u{feff}').trim();
        let shown = match line.chars().next() {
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
        if !shown.is_empty() && self.ending.is_some() {
            return Err("is a row after the error record".to_owned());
        }
        Ok(shown)
    }

    fn end(self, status: i32) -> Option<Vec<Observation>> {
        let by_status = match status {
            0 => Some(Observation::Finished),
            STUCK => Some(Observation::Stuck(None)),
            _ => None,
        };
        Some([self.ending.or(by_status)?].into_iter().chain(self.globals).collect())
    }
}
