//! The engine `machine-rules` for EPL, which translates and runs a program by `machine.rules`.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use super::lockstep::Lockstep;
use super::phrases::{
    self, DATA_STACK, PROCEDURE_STACK, PhraseBuilder, Subject, data_words, initial_state,
    procedure_words, symbol_table,
};
use super::rule_code::RuleCode;
use super::state::{COLUMNS, results, row};
use crate::courses::epl::rules::MACHINE_RULES;
use crate::courses::kit::{
    CourseMachineProgram, Fault, Halt, InstructionOrigin, Outcome, RunChecks, RunSettings, Runtime,
};
use crate::derivation::step::{MachineEnding, MachineRun};
use crate::derivation::{Coverage, Map, StateTable, Value};
use crate::language::machine::{
    CodeListing, InstructionSource, Limits, MachineHalt, MachineProgram, MachineQuery,
    MachineQuestion, MachineSystem, Processor, StepRecorder, StuckStep, Untranslatable, translate,
};
use crate::language::{Failure, Focus, MachineTable, RunResult};
use crate::oracle::Divergence;
use crate::rules::RuleSet;
use crate::source::{Names, Span, with_deep_stack};

/// EPL's machine rules.
pub static MACHINE_SYSTEM: MachineSystem =
    MachineSystem { key: "epl-machine", rules: &MACHINE_RULES };

/// The function that gives the code of a program or of a lone phrase.
const TRANSLATION: &str = "translation";
/// The tables in which the stepper shows a state.
const TABLES: &[StateTable] = &[
    StateTable::new("d", "the data stack, its top on the right"),
    StateTable::new("p", "the procedure stack, its top on the left"),
];

/// What the machine rules are to run, with the settings of the run.
pub struct ProgramForMachine<'a> {
    pub subject: Subject<'a>,
    pub settings: RunSettings<'a>,
}

/// The inputs of a translation.
struct Source {
    phrase: Value,
    symbol_table: Value,
    builder: PhraseBuilder,
    /// The origin of the whole phrase.
    origin: InstructionOrigin,
}

impl ProgramForMachine<'_> {
    fn names(&self, rules: &RuleSet) -> Names {
        let mut names = self.settings.names.clone();
        rules.add_names(&mut names);
        names
    }

    /// What is to be translated, or `None` for a file of code.
    fn source(&self) -> Option<Source> {
        let mut builder = PhraseBuilder::default();
        let (placed, symbol_table) = match self.subject {
            Subject::Program(program) => (builder.program(program), Value::Map(Map::default())),
            Subject::Phrase(phrase, variables) => {
                (builder.lone_phrase(phrase), symbol_table(variables).0)
            }
            Subject::Code(_) => return None,
        };
        let origin = builder.origin(&placed.value, Some(placed.span))?;
        Some(Source { phrase: placed.value, symbol_table, builder, origin })
    }

    fn code<'r>(&self, rules: &'r RuleSet) -> Result<RuleCode<'r>, Untranslatable> {
        let names = self.names(rules);
        let mut code = RuleCode {
            rules,
            names,
            instructions: Vec::new(),
            sources: Vec::new(),
            phrase_rules: Vec::new(),
        };
        if let Subject::Code(file) = self.subject {
            for (position, (instruction, site)) in
                file.instructions.iter().zip(&file.sites).enumerate()
            {
                code.instructions.push(phrases::instruction(*instruction));
                code.sources
                    .push(InstructionSource { span: site.span, range: position..position + 1 });
                code.phrase_rules.push(None);
            }
        }
        let Some(Source { phrase, symbol_table, builder, origin }) = self.source() else {
            return Ok(code);
        };
        let identify = |value: &Value, place| {
            if value.same_fingerprint(&phrase) {
                Some(origin)
            } else {
                builder.origin(value, place)
            }
        };
        let arguments = [phrase.clone(), symbol_table, Value::int(0)];
        let translation = translate(rules, &code.names, (TRANSLATION, &arguments), identify)?;
        code.instructions = translation.result.innermost_elements().cloned().collect();
        let count = code.instructions.len();
        for call in translation.innermost_calls(count) {
            let InstructionOrigin { span, rule } = call.map_or(origin, |call| call.phrase);
            code.sources.push(InstructionSource {
                span,
                range: call.map_or(0..count, |call| call.range.clone()),
            });
            code.phrase_rules.push(rule);
        }
        Ok(code)
    }

    fn initial_state(&self) -> [Value; 3] {
        initial_state(match self.subject {
            Subject::Phrase(_, variables) => symbol_table(variables).1,
            _ => self.settings.arguments.iter().copied().map(Value::int).collect(),
        })
    }

    /// Runs the code to its end. `step` is called in each state that is not final, and must make the
    /// processor take a step. Returns the outcome, and the last state as a row of the table.
    fn drive(
        &self,
        code: &RuleCode,
        coverage: Option<&mut Coverage>,
        mut step: impl FnMut(&mut Processor) -> Result<(), MachineHalt>,
    ) -> (Outcome, Vec<String>) {
        with_deep_stack(|| {
            let context = [Value::seq(code.instructions.iter().cloned())];
            let processor =
                Processor::new(code.rules, &code.names, &context, &code.instructions, 1);
            let mut processor = processor.with_coverage(coverage);
            processor.start(self.initial_state(), Limits { fuel: self.settings.fuel, depth: 0 });
            let mut result = Ok(());
            while result.is_ok() && !processor.has_ended() {
                result = step(&mut processor);
            }
            (self.outcome(code, &processor, result.err()), row_of(&processor))
        })
    }

    fn outcome(
        &self,
        code: &RuleCode,
        processor: &Processor,
        halt: Option<MachineHalt>,
    ) -> Outcome {
        let (mut input, mut output) = (io::empty(), io::sink());
        let runtime = Runtime::new(self.settings, &mut input, &mut output);
        let mut halt = halt.map(|halt| match halt {
            MachineHalt::Stuck(step) => self.fault(code, processor, &step).into(),
            MachineHalt::Endless(rule) => {
                Fault::NoRule(format!("[{rule}], which goes on for ever")).into()
            }
            MachineHalt::TooLarge => Box::new(Halt::Exhausted("memory")),
            MachineHalt::Stopped => Box::new(Halt::Stopped),
        });
        if let Some(halt) = &mut halt {
            let span = |position: usize| {
                code.sources.get(position).map_or(Span::default(), |source| source.span)
            };
            let position = processor.position().unwrap_or_default();
            let rule = code.phrase_rules.get(position).copied().flatten();
            let label =
                rule.map_or("this instruction fails".to_owned(), |rule| runtime.stuck_label(rule));
            let calls = Vec::from_iter(processor.calls.iter().copied().map(span));
            halt.locate(span(position), label, &calls, runtime.sources);
        }
        let in_out = match self.subject {
            Subject::Program(program) => Some(program.in_out.iter().map(|x| x.name).collect()),
            Subject::Code(file) => file.in_out.clone(),
            Subject::Phrase(..) => None,
        };
        let p = processor.part(PROCEDURE_STACK);
        Outcome { halt, variables: results(in_out.as_deref(), procedure_words(&p), &runtime) }
    }

    /// Describes a step that no rule allows.
    fn fault(&self, code: &RuleCode, processor: &Processor, step: &StuckStep) -> Fault {
        let rule = &code.rules.rules[processor.rule].name;
        let operation = Vec::from_iter(step.culprits.iter().map(|part| code.text(part))).join(" ");
        match step.kind {
            Some("division-by-zero") => Fault::DivisionByZero(operation),
            Some("overflow") => Fault::Overflow(operation, Fault::INT_RANGE),
            Some("call-depth") => Fault::CallDepth,
            Some("out-of-fuel") => Fault::OutOfFuel(self.settings.fuel.unwrap_or_default()),
            _ if let Subject::Code(_) = self.subject => {
                Fault::BadInstruction(format!("[{rule}] does not apply to this state"))
            }
            _ => Fault::NoRule(code.rules.sources.place(step.line).to_string()),
        }
    }
}

/// Writes a processor's state as a row of the table.
fn row_of(processor: &Processor) -> Vec<String> {
    let l = processor.part(0).as_int().unwrap_or_default();
    let d = Vec::from_iter(data_words(&processor.part(DATA_STACK)));
    let p = Vec::from_iter(procedure_words(&processor.part(PROCEDURE_STACK)).rev().take(1000));
    row(l, d.iter().rev(), p.iter())
}

impl CourseMachineProgram for ProgramForMachine<'_> {
    fn run(&self, rules: &RuleSet, checks: RunChecks) -> Result<Outcome, Box<Divergence>> {
        let code = match self.code(rules) {
            Ok(code) => code,
            Err(reason) => {
                let halt = match reason {
                    Untranslatable::TooLarge => Box::new(Halt::Exhausted("stack")),
                    _ => Fault::NoRule(format!("the translation: {reason}")).into(),
                };
                return Ok(Outcome { halt: Some(halt), variables: Vec::new() });
            }
        };
        let RunChecks { coverage, in_lockstep, cancelled } = checks;
        let go_on = || match cancelled {
            Some(flag) if flag.load(Relaxed) => Err(MachineHalt::Stopped),
            _ => Ok(()),
        };
        match self.subject {
            Subject::Program(program) if in_lockstep => {
                Lockstep::beside(program, self.settings, &code, |lockstep| {
                    self.drive(&code, coverage, |processor| {
                        go_on().and_then(|()| lockstep.step(processor))
                    })
                    .0
                })
            }
            _ => Ok(self
                .drive(&code, coverage, |processor| go_on().and_then(|()| processor.step()))
                .0),
        }
    }
}

impl MachineProgram for ProgramForMachine<'_> {
    fn listing(&self, rules: &RuleSet) -> Result<String, Failure> {
        Ok(self.code(rules)?.listing_lines().map(|line| line + "\n").collect())
    }

    fn query(
        &self,
        rules: &RuleSet,
        question: MachineQuestion,
        _: Focus,
    ) -> Result<MachineQuery, Failure> {
        let inputs = match (question, self.source()) {
            (MachineQuestion::Translation, Some(source)) => {
                vec![source.symbol_table, Value::int(0), source.phrase]
            }
            (MachineQuestion::Translation, None) => {
                return Err(Failure::cannot_proceed(
                    "this file is code already",
                    "name its source",
                ));
            }
            (MachineQuestion::Computation, _) => [Value::seq(self.code(rules)?.instructions)]
                .into_iter()
                .chain(self.initial_state())
                .collect(),
        };
        let query = question.query(rules, inputs);
        Ok(MachineQuery { query, names: self.names(rules), sources: self.settings.sources.clone() })
    }

    fn record(&self, rules: &RuleSet, _: Focus, limit: usize) -> RunResult<MachineRun> {
        let code = self.code(rules)?;
        let listing = CodeListing {
            rows: code.listing_lines().collect(),
            row_of: (0..code.instructions.len()).collect(),
            sources: code.sources.clone(),
            routines: vec![("the program".to_owned(), 0)],
        };
        let mut recorder = StepRecorder::new(listing, TABLES, limit);
        recorder.begin_part("on AM".to_owned());
        let (outcome, _) = self.drive(&code, None, |processor| {
            let stacks = row_of(processor).into_iter().skip(1);
            recorder.step(processor, stacks.map(|words| vec![(0, String::new(), words)]).collect())
        });
        let ending = outcome
            .halt
            .as_deref()
            .and_then(Halt::reason)
            .map_or(MachineEnding::Finished(None), MachineEnding::Stuck);
        let sources = self.settings.sources;
        let run = recorder.finish(sources.name().to_owned(), sources.clone(), rules, ending);
        let empty =
            || Failure::cannot_proceed("there is no instruction to step through", "name a program");
        Ok((run.ok_or_else(empty)?, outcome.into_failure(sources)))
    }

    fn tabulate(&self, rules: &RuleSet, limit: usize) -> Option<RunResult<MachineTable>> {
        let code = match self.code(rules) {
            Ok(code) => code,
            Err(reason) => return Some(Err(reason.into())),
        };
        let mut rows = Vec::new();
        let (outcome, last) = self.drive(&code, None, |processor| {
            rows.push(row_of(processor));
            if rows.len() > limit { Err(MachineHalt::Stopped) } else { processor.step() }
        });
        if outcome.halt.is_none() {
            rows.push(last);
        }
        let is_cut = rows.len() > limit;
        rows.truncate(limit);
        rows.insert(0, COLUMNS.iter().map(|&name| name.to_owned()).collect());
        Some(Ok((MachineTable { rows, is_cut }, outcome.into_failure(self.settings.sources))))
    }
}
