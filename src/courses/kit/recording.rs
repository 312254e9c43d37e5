//! Records a machine's run, for the stepper.

use std::collections::HashMap;

use super::machine::drive;
use super::{Code, Halt, Machinery, Outcome, Site, World};
use crate::derivation::Heading;
use crate::derivation::step::{MachineEnding, MachineRun, MachineStateView, MachineStep};
use crate::source::excerpt;

/// The run stops after `limit` instructions. There is no recording if it has none.
pub fn record(
    machinery: &Machinery,
    code: &dyn Code,
    world: World,
    limit: usize,
) -> (Option<MachineRun>, Outcome) {
    let (sources, rules) = (world.sources, world.rules());
    let mut names = vec![format!("on {}", machinery.name), "the program".to_owned()];
    let (mut steps, mut callers, mut routines) = (Vec::new(), Vec::new(), HashMap::new());
    let mut mirror = MachineStateView::new(machinery.tables);
    let outcome = drive(code, world, |machine, world| {
        while let Some(row) = machine.next() {
            if steps.len() == limit.max(1) {
                return Err(Box::new(Halt::Stopped));
            }
            machine
                .snapshot(world)
                .into_iter()
                .enumerate()
                .for_each(|(at, all)| mirror.replace(at, all));
            callers.resize(world.calls.len(), steps.len().saturating_sub(1));
            let routine = world.calls.last().map_or(1, |&call| {
                *routines.entry(call).or_insert_with(|| {
                    names.push(excerpt(sources.text(call)));
                    names.len() - 1
                })
            });
            let (Site { span, rule }, changes) = (code.sites()[row], mirror.take_changes());
            // Code from a file has no rules, so no search asks for this one.
            let (rule, depth, caller) = (rule.unwrap_or(0), callers.len(), callers.last().copied());
            steps.push(MachineStep { row, span, rule, routine, part: 0, depth, caller, changes });
            machine.step(world)?;
        }
        Ok(())
    });
    let ending = match outcome.halt.as_deref().map(Halt::reason) {
        Some(Some(reason)) => MachineEnding::Stuck(reason),
        Some(None) => MachineEnding::Cut,
        None => MachineEnding::Finished(None),
    };
    let (title, sources, tables) = (sources.name().to_owned(), sources.clone(), machinery.tables);
    let heading = Heading { title, sources, rules: rules.into(), tables: tables.into() };
    let listing = (0..code.sites().len()).map(|at| code.text(at)).collect();
    let recording = MachineRun { heading, listing, names, steps, ending };
    ((!recording.steps.is_empty()).then_some(recording), outcome)
}
