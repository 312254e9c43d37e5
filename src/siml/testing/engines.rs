//! The adapter that puts simref's own engines before the oracle.

use std::ops::ControlFlow;

use super::{Observation, Siml};
use crate::oracle::{self, Coverage, Observe, Transcript, Trial, Trouble};
use crate::siml::engine::{Engine, Halt, Object, Outcome, Rows, Settings, Sink};
use crate::siml::program::{Program, TypeId};
use crate::siml::rules::Rule;
use crate::siml::semantics::{self, Observer};
use crate::siml::{jvm, vm};

pub struct InProcess {
    pub engine: Engine,
    pub threads: usize,
}

impl Observer<'_> for &mut Coverage {
    fn rule(&mut self, rule: Rule) {
        self.hit(rule.text().name);
    }
}

impl oracle::Engine<Siml> for InProcess {
    fn name(&self) -> &str {
        if self.threads > 1 { "vm-threads" } else { self.engine.into() }
    }

    fn parts(&self) -> Option<(&'static str, Vec<&'static str>)> {
        // What runs on other threads is not counted.
        (self.threads == 1).then(|| match self.engine.level() {
            Some(level) => ("instructions", level.instructions()),
            None => ("rules", Rule::TABLE.iter().map(|rule| rule.name).collect()),
        })
    }

    fn run(
        &self,
        trial: &Trial<Siml>,
        observe: &mut Observe<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), Trouble> {
        let program = &trial.program.program;
        show(trial, observe, |settings, sink| match self.engine.level() {
            Some(level) => vm::run(
                program,
                &settings.clone().threads(self.threads),
                level,
                sink,
                Some(coverage),
            ),
            None => semantics::run(program, settings, sink, coverage),
        })
    }
}

pub struct Jvm;

impl oracle::Engine<Siml> for Jvm {
    fn name(&self) -> &str {
        Engine::Jvm.into()
    }

    fn run(
        &self,
        trial: &Trial<Siml>,
        observe: &mut Observe<Siml>,
        _: &mut Coverage,
    ) -> Result<(), Trouble> {
        show(trial, observe, |settings, sink| jvm::run(&trial.program.program, settings, sink))
    }

    fn batch(&self) -> usize {
        250
    }

    fn run_all(&self, trials: &[&Trial<Siml>], _: &mut Coverage) -> Vec<Transcript<Siml>> {
        let jobs: Vec<_> = trials
            .iter()
            .map(|trial| jvm::Job { program: &trial.program.program, settings: observed(trial) })
            .collect();
        let mut batch = jvm::Batch::start(&jobs);
        trials
            .iter()
            .map(|trial| Transcript::of(|observe| show(trial, observe, |_, sink| batch.next(sink))))
            .collect()
    }
}

fn observed(trial: &Trial<Siml>) -> Settings {
    Settings { keep_fields: true, ..trial.case.options.settings.clone() }
}

/// Shows the oracle all there is to see of a run.
pub fn show(
    trial: &Trial<Siml>,
    observe: &mut Observe<Siml>,
    run: impl FnOnce(&Settings, &mut Sink) -> Outcome,
) -> Result<(), Trouble> {
    let mut count = 0;
    let outcome = run(&observed(trial), &mut |rows: Rows| {
        count += rows.count as u64;
        for (index, values) in rows.iter() {
            let (iteration, object) = (rows.iteration, Object { index, ..rows.first });
            for (position, &value) in values.iter().enumerate() {
                observe(Observation::Watched { iteration, object, position, value })?;
            }
        }
        ControlFlow::Continue(())
    });
    let program = &trial.program.program;
    let ending = match outcome.halt.as_deref() {
        None => vec![Observation::Finished],
        Some(Halt::Stuck(stuck)) => {
            let diagnostic = stuck.diagnostic(program);
            let explanation =
                format!("[{}] {}; {}", stuck.rule, diagnostic.message, diagnostic.notes.join("; "));
            let place = Observation::Place(diagnostic.span, stuck.activation);
            vec![Observation::Stuck(Some(stuck.kind)), place, Observation::Explanation(explanation)]
        }
        Some(Halt::Exhausted(what)) => {
            return Err(Trouble::Inconclusive(format!("ran out of {what}")));
        }
        Some(Halt::Impossible(what)) => return Err(Trouble::Failed("crashed", (*what).to_owned())),
        Some(Halt::Crashed(words)) => return Err(Trouble::Failed("crashed", words.clone())),
        Some(Halt::Refused(why)) => {
            return Err(Trouble::Inconclusive(format!("refused it: {}", why.message)));
        }
        Some(Halt::Unavailable(tool)) => return Err(Trouble::Unavailable(tool.clone())),
        Some(Halt::Stopped) => return Ok(()),
    };
    let counts = [Observation::Rows(count), Observation::Draws(outcome.draws)];
    _ = ending.into_iter().chain(counts).chain(state(program, &outcome)).try_for_each(observe);
    Ok(())
}

fn state(program: &Program, outcome: &Outcome) -> impl Iterator<Item = Observation> {
    let globals = outcome
        .globals
        .iter()
        .enumerate()
        .map(|(position, &value)| Observation::Global { position, value });
    let fields = (0..).map(TypeId).zip(&outcome.fields).flat_map(|(ty, values)| {
        let width = program[ty].fields.len();
        values.iter().enumerate().map(move |(at, &value)| Observation::Field {
            object: Object { ty, index: (at / width) as u64 },
            position: at % width,
            value,
        })
    });
    globals.chain(fields)
}
