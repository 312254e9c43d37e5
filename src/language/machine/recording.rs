//! Records the steps of a processor for the stepper, each with its phrase, that phrase's code and the
//! rule of its instruction.

use std::sync::Arc;

use super::processor::{MachineHalt, Processor};
use super::translation::InstructionSource;
use crate::derivation::step::{MachineEnding, MachineRun, MachineStateView, MachineStep, Snapshot};
use crate::derivation::{RecordingContext, StateTable};
use crate::rules::RuleSet;
use crate::source::Sources;

/// Code as the stepper shows it.
#[derive(Default)]
pub struct CodeListing {
    /// The rows of text, which may include headings.
    pub rows: Vec<String>,
    /// For each instruction, its row.
    pub row_of: Vec<usize>,
    /// For each instruction, where it comes from.
    pub sources: Vec<InstructionSource>,
    /// The name of each routine, with the position of its first instruction, in order.
    pub routines: Vec<(String, usize)>,
}

/// A recording that is being made.
pub struct StepRecorder {
    listing: CodeListing,
    tables: &'static [StateTable],
    limit: usize,
    /// The name of each routine, followed by that of each part of the run.
    names: Vec<String>,
    steps: Vec<MachineStep>,
    /// The index in `steps` of each call that has not returned.
    calls: Vec<usize>,
    view: MachineStateView,
    /// Whether the run was stopped at `limit`.
    is_cut: bool,
}

impl StepRecorder {
    /// Makes a recorder that keeps at most `limit` steps, and shows configurations in these tables.
    pub fn new(listing: CodeListing, tables: &'static [StateTable], limit: usize) -> Self {
        Self {
            names: listing.routines.iter().map(|(name, _)| name.clone()).collect(),
            listing,
            tables,
            limit: limit.max(1),
            steps: Vec::new(),
            calls: Vec::new(),
            view: MachineStateView::new(tables),
            is_cut: false,
        }
    }

    /// Names the part of the run that the following steps belong to.
    pub fn begin_part(&mut self, name: String) {
        self.names.push(name);
    }

    /// Records the processor's configuration, whose tables are `snapshot`, and takes its next step.
    pub fn step(
        &mut self,
        processor: &mut Processor,
        snapshot: Snapshot,
    ) -> Result<(), MachineHalt> {
        self.is_cut = self.steps.len() == self.limit;
        if self.is_cut {
            return Err(MachineHalt::Stopped);
        }
        let CodeListing { row_of, sources, routines, .. } = &self.listing;
        let Some(position) = processor.position().filter(|position| *position < row_of.len())
        else {
            return processor.step();
        };
        for (table, entries) in snapshot.into_iter().enumerate() {
            self.view.replace(table, entries);
        }
        self.calls.resize(processor.calls.len(), self.steps.len().saturating_sub(1));
        let result = processor.step();
        let InstructionSource { span, range } = &sources[position];
        self.steps.push(MachineStep {
            row: row_of[position],
            span: *span,
            rule: processor.rule,
            phrase_rows: Some(row_of[range.start]..row_of[range.end - 1] + 1),
            routine: routines.partition_point(|(_, start)| *start <= position).saturating_sub(1),
            part: self.names.len() - 1,
            depth: self.calls.len(),
            caller: self.calls.last().copied(),
            changes: self.view.take_changes(),
        });
        result
    }

    /// Gives the recording, or `None` if no step was taken. `ending` is how the run has ended, unless
    /// this recorder has stopped it.
    pub fn finish(
        self,
        title: String,
        sources: Arc<Sources>,
        rules: &RuleSet,
        ending: MachineEnding,
    ) -> Option<MachineRun> {
        let Self { listing, names, steps, tables, is_cut, .. } = self;
        let rules = rules.plain_rules.clone();
        let context = RecordingContext { title, sources, rules, tables: tables.into() };
        let ending = if is_cut { MachineEnding::Cut } else { ending };
        let run = MachineRun { context, listing: listing.rows, names, steps, ending };
        (!run.steps.is_empty()).then_some(run)
    }
}
