//! A lone phrase that is no program by itself: statements, or an expression with variables.

use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use super::check::{self, Program};
use super::machine_rules::ProgramForMachine;
use super::rules;
use super::run::{Rows, RunError, Settings};
use crate::language::machine::MachineProgram;
use crate::language::{CheckedPhrase, Failure};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics};

/// A checked lone phrase, with the settings of its run.
pub struct LoadedPhrase {
    /// A program that holds nothing but its `lone_phrase`, which only the rules can run.
    program: Program,
    diagnostics: Diagnostics,
    settings: Settings,
}

impl LoadedPhrase {
    /// Parses and checks the phrase that is the source of `case`. Returns `None` for an expression
    /// without variables, which is a program that every engine can run.
    pub fn load(case: &Case) -> Result<Option<Self>, Failure> {
        let Some((program, diagnostics)) = check::load_phrase(case)? else { return Ok(None) };
        Ok(Some(Self { program, diagnostics, settings: Settings::from_options(&case.options) }))
    }
}

impl CheckedPhrase for LoadedPhrase {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn with_goal(&self, rule_set: Option<&Arc<RuleSet>>, _: &[u8], visit: &mut dyn FnMut(&Goal)) {
        let settings = self.settings.clone().with_user_rules(rule_set);
        rules::with_root_goal(&self.program, &settings, visit);
    }

    fn by_machine_rules(&self) -> Result<Box<dyn MachineProgram + '_>, Failure> {
        Ok(Box::new(ProgramForMachine { program: &self.program, settings: self.settings.clone() }))
    }

    fn failure(&self, rule_set: Option<&Arc<RuleSet>>, _: &[u8]) -> Option<Failure> {
        let settings = self.settings.clone().with_user_rules(rule_set);
        let discard_rows = &mut |_: &Rows| Continue(());
        let (outcome, _) = rules::run(&self.program, &settings, discard_rows, None, false);
        RunError::from_outcome(&outcome, &self.program).map(Failure::from)
    }
}
