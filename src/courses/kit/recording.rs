//! Records a machine's run, for the stepper.

use std::collections::HashMap;

use super::machine::drive;
use super::{Code, Halt, InstructionOrigin, MachineDescription, Outcome, Runtime};
use crate::derivation::RecordingContext;
use crate::derivation::step::{MachineEnding, MachineRun, MachineStateView, MachineStep};
use crate::source::excerpt;

/// Runs `code` and records each step, stopping after `limit` instructions. The recording is `None`
/// if no instruction was executed.
pub fn record(
    machinery: &MachineDescription,
    code: &dyn Code,
    runtime: Runtime,
    limit: usize,
) -> (Option<MachineRun>, Outcome) {
    let sources = runtime.sources;
    let rules = runtime.rules();
    let mut names = vec![format!("on {}", machinery.name), "the program".to_owned()];
    let mut steps = Vec::new();
    // For each active call, the index of the step that made it.
    let mut callers = Vec::new();
    // For each call site, the index of its text in `names`.
    let mut routines = HashMap::new();
    let mut view = MachineStateView::new(machinery.tables);
    let outcome = drive(code, runtime, |machine, runtime| {
        while let Some(row) = machine.next_instruction() {
            if steps.len() == limit.max(1) {
                return Err(Box::new(Halt::Stopped));
            }
            for (table, entries) in machine.snapshot(runtime).into_iter().enumerate() {
                view.replace(table, entries);
            }
            callers.resize(runtime.calls.len(), steps.len().saturating_sub(1));
            let routine = runtime.calls.last().map_or(1, |&call| {
                *routines.entry(call).or_insert_with(|| {
                    names.push(excerpt(sources.text(call)));
                    names.len() - 1
                })
            });
            let InstructionOrigin { span, rule } = code.origins()[row];
            let changes = view.take_changes();
            // Code from an object file has no rules, so nothing searches for this placeholder.
            let rule = rule.unwrap_or(0);
            let depth = callers.len();
            let caller = callers.last().copied();
            steps.push(MachineStep {
                row,
                span,
                rule,
                phrase_rows: None,
                routine,
                part: 0,
                depth,
                caller,
                changes,
            });
            machine.step(runtime)?;
        }
        Ok(())
    });
    let ending = match outcome.halt.as_deref().map(Halt::reason) {
        Some(Some(reason)) => MachineEnding::Stuck(reason),
        Some(None) => MachineEnding::Cut,
        None => MachineEnding::Finished(None),
    };
    let heading = RecordingContext {
        title: sources.name().to_owned(),
        sources: sources.clone(),
        rules: rules.into(),
        tables: machinery.tables.into(),
    };
    let listing = (0..code.origins().len()).map(|index| code.listing_line(index)).collect();
    let recording = MachineRun { context: heading, listing, names, steps, ending };
    ((!recording.steps.is_empty()).then_some(recording), outcome)
}
