//! The phrases at which compiled code can be stuck. The code names each by its number.

use std::collections::HashMap;

use crate::siml::check::{FunId, Program, Var};
use crate::siml::run::Rule;
use crate::siml::vm::stack::Kind;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    pub rule: Rule,
    pub subject: Subject,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    /// So many operands.
    Operation(Kind, usize),
    Variable(Var),
    Function(FunId),
    Lap,
}

#[derive(Default)]
pub struct Sites {
    list: Vec<Site>,
    numbers: HashMap<Site, i32>,
}

impl Sites {
    pub fn number(&mut self, site: Site) -> i32 {
        *self.numbers.entry(site).or_insert_with(|| {
            self.list.push(site);
            self.list.len() as i32 - 1
        })
    }

    pub fn get(&self, number: u64) -> Option<Site> {
        self.list.get(usize::try_from(number).ok()?).copied()
    }

    /// A line for each.
    pub fn places(&self, program: &Program) -> String {
        self.list.iter().map(|site| format!("{}\n", program.sources.place(site.span))).collect()
    }
}
