//! Numbers the sites of a program: the phrases at which compiled code can be stuck. The code passes
//! a site's number to the runtime, which reports it on failure.

use std::collections::HashMap;

use crate::siml::check::{FunId, LookupId, Program, Var};
use crate::siml::run::Rule;
use crate::siml::vm::stack::NumberKind;
use crate::source::Span;

/// A phrase at which a run can be stuck, with the rule that would fail to apply.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    pub rule: Rule,
    pub subject: SiteSubject,
}

/// What the code at a site works on, which an error message names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum SiteSubject {
    /// An operation, with the kind and the number of its operands.
    Operation(NumberKind, usize),
    Lookup(LookupId),
    Variable(Var),
    Function(FunId),
    /// An iteration of a loop, which can run out of fuel.
    LoopIteration,
}

/// The table of a program's sites, numbered from 0.
#[derive(Default)]
pub struct Sites {
    list: Vec<Site>,
    numbers: HashMap<Site, i32>,
}

impl Sites {
    /// Returns the number of a site, and adds the site to the table if it is new.
    pub fn number(&mut self, site: Site) -> i32 {
        *self.numbers.entry(site).or_insert_with(|| {
            self.list.push(site);
            self.list.len() as i32 - 1
        })
    }

    pub fn get(&self, number: u64) -> Option<Site> {
        self.list.get(usize::try_from(number).ok()?).copied()
    }

    /// Lists the source position of each site, one on each line.
    pub fn places(&self, program: &Program) -> String {
        self.list.iter().map(|site| format!("{}\n", program.sources.place(site.span))).collect()
    }
}
