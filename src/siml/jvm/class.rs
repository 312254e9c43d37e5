//! The text of one class.

use std::collections::HashSet;
use std::fmt::Write;

use super::method::{Constant, Fitted, Limit, Member, Method};
use crate::source::{NamedText, Problem, Sources, Span};

/// The rest of the 65,535 are for the names of the class, its attributes and what it includes.
const MOST_CONSTANTS: usize = 65_450;

pub struct Class {
    name: String,
    /// What is too large, if the class is.
    span: Span,
    head: String,
    fields: String,
    methods: String,
    pool: HashSet<Constant>,
}

impl Class {
    pub fn new(name: String, parent: &str, span: Span, sources: &Sources) -> Self {
        let file = sources.file_of(span).name.rsplit(['/', '\\']).next().unwrap_or_default();
        let file: String = file.replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "_");
        // Jasmin would take anything else for a number, a directive or a keyword.
        let is_word = file.starts_with(char::is_alphabetic) && file.contains('.');
        let source = format!("{}{file:.100}", if is_word { "" } else { "_" });
        let head = format!(".source {source}\n.class public final {name}\n.super {parent}\n");
        let (fields, methods, pool) = Default::default();
        Self { name, span, head, fields, methods, pool }
    }

    pub fn field(&mut self, access: &str, field: &Member) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.fields, ".field {access} {} {}", field.name, field.descriptor);
        self.pool.insert(Constant::Text(field.name.clone()));
    }

    /// `span` is what is too large, if the method is.
    pub fn method(&mut self, method: Method, span: Span) -> Fitted {
        let (text, constants) = method.finish().map_err(|limit| limit.at(span))?;
        self.methods.extend(["\n", &text]);
        self.pool.extend(constants);
        Ok(())
    }

    /// A method that is written out, with `CLASS` for this class's name.
    pub fn include(&mut self, text: &str) {
        self.methods.extend(["\n", &text.replace("CLASS", &self.name)]);
    }

    pub fn finish(self) -> Fitted<NamedText> {
        if self.pool.iter().map(Constant::entries).sum::<usize>() > MOST_CONSTANTS {
            return Err(Limit::Constants.at(self.span).into());
        }
        let gap = if self.fields.is_empty() { "" } else { "\n" };
        let text = [&self.head, gap, &self.fields, &self.methods].concat();
        Ok(NamedText { name: format!("{}.j", self.name), text })
    }
}
