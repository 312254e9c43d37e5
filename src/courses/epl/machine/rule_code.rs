//! Holds the code that the machine rules run, with the source of each instruction.

use super::instructions::listing_line;
use crate::derivation::Value;
use crate::language::machine::InstructionSource;
use crate::rules::RuleSet;
use crate::source::Names;

/// Code as the rules have it.
pub struct RuleCode<'r> {
    pub rules: &'r RuleSet,
    /// The program's names, with those that the rules mention.
    pub names: Names,
    pub instructions: Vec<Value>,
    /// For each instruction, the innermost phrase that it comes from.
    pub sources: Vec<InstructionSource>,
    /// For each instruction, the transition rule of that phrase.
    pub phrase_rules: Vec<Option<usize>>,
}

impl RuleCode<'_> {
    /// Writes an instruction as a listing has it.
    pub fn text(&self, instruction: &Value) -> String {
        let printer = self.rules.term_printer(&self.names);
        printer.map(|printer| printer.print(instruction, None)).unwrap_or_default()
    }

    pub fn listing_lines(&self) -> impl Iterator<Item = String> {
        let line = |(position, instruction)| listing_line(position, self.text(instruction));
        self.instructions.iter().enumerate().map(line)
    }
}
