//! Builds the Jasmin text of one class, and checks that its constant pool fits.

use std::collections::HashSet;
use std::fmt::Write;

use super::method::{Constant, Limit, MemberReference, Method, WithinLimits};
use crate::source::{NamedText, Problem, Sources, Span};

/// A constant pool has 65,535 entries. The rest are kept for the names of the class, its attributes
/// and the methods that it includes as text.
const MAX_CONSTANTS: usize = 65_450;

/// A class under construction.
pub struct ClassBuilder {
    name: String,
    /// Where to report the error if the class is too large.
    span: Span,
    head: String,
    fields: String,
    methods: String,
    pool: HashSet<Constant>,
}

impl ClassBuilder {
    pub fn new(name: String, parent: &str, span: Span, sources: &Sources) -> Self {
        let file = sources.file_of(span).name.rsplit(['/', '\\']).next().unwrap_or_default();
        let file: String = file.replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "_");
        // Jasmin would take anything else for a number, a directive or a keyword.
        let is_word = file.starts_with(char::is_alphabetic) && file.contains('.');
        let source = format!("{}{file:.100}", if is_word { "" } else { "_" });
        let head = format!(".source {source}\n.class public final {name}\n.super {parent}\n");
        Self {
            name,
            span,
            head,
            fields: String::new(),
            methods: String::new(),
            pool: HashSet::new(),
        }
    }

    pub fn field(&mut self, access: &str, field: &MemberReference) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.fields, ".field {access} {} {}", field.name, field.descriptor);
        self.pool.insert(Constant::Text(field.name.clone()));
    }

    /// Adds a method. If the method is too large, the error is reported at `span`.
    pub fn method(&mut self, method: Method, span: Span) -> WithinLimits {
        let (text, constants) = method.finish().map_err(|limit| limit.at(span))?;
        self.methods.extend(["\n", &text]);
        self.pool.extend(constants);
        Ok(())
    }

    /// Adds a hand-written method, in which `CLASS` stands for this class's name.
    pub fn include(&mut self, text: &str) {
        self.methods.extend(["\n", &text.replace("CLASS", &self.name)]);
    }

    /// Returns the class as a file, or an error if it has too many constants.
    pub fn finish(self) -> WithinLimits<NamedText> {
        if self.pool.iter().map(Constant::entries).sum::<usize>() > MAX_CONSTANTS {
            return Err(Limit::Constants.at(self.span).into());
        }
        let gap = if self.fields.is_empty() { "" } else { "\n" };
        let text = [&self.head, gap, &self.fields, &self.methods].concat();
        Ok(NamedText { name: format!("{}.j", self.name), text })
    }
}
