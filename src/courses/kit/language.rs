//! Implements the traits through which the commands use a course language and its programs.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::loaded_phrase::LoadedPhrase;
use super::testing::{InProcess, TestedCourse};
use super::{
    Code, Course, LoadedProgram, MachineDescription, RunChecks, machine, recording, rules_engine,
};
use crate::derivation::step::MachineRun;
use crate::derivation::{Derivation, TraceLimits};
use crate::language::machine::MachineProgram;
use crate::language::typing::{TwoCheckers, TypeSystem};
use crate::language::{Capabilities, CheckedPhrase, Compilable, MachineTable, Tabulable};
use crate::language::{
    Charts, CompileRequest, Failure, Focus, Format, InputKind, Language, Profile, Program,
    RunContext, RunRequest, RunResult,
};
use crate::oracle::rough_tokens;
use crate::oracle::{EngineConfig, EngineSet, FuzzTarget, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics, Edit, EngineName, NamedText, Options, SourceFile};

/// Builds the set of engines that `config` asks to compare.
fn engine_set(
    course: &'static Course,
    config: &EngineConfig,
) -> Result<EngineSet<TestedCourse>, Failure> {
    let mut config = config.clone();
    // Without a machine, the rules are the only other engine.
    if course.machine.is_none() && config.engines.is_empty() && config.command.is_none() {
        config.engines = vec![EngineName::Reference, EngineName::Rules];
    }
    let engines = config.engine_set(TestedCourse(course), |name| match name {
        EngineName::Rules => Some(Box::new(config.rules_engine(course.profile.rules))),
        EngineName::Reference => Some(Box::new(InProcess::new(course, name))),
        EngineName::Vm if course.machine.is_some() => Some(Box::new(InProcess::new(course, name))),
        EngineName::MachineRules => {
            Some(Box::new(config.machine_rules_engine(course.machine.as_ref()?.rules?.rules)))
        }
        _ => None,
    })?;
    let checkers = course.type_system.and_then(|system| TwoCheckers::for_config(system, &config));
    Ok(EngineSet { checkers, ..engines })
}

impl Language for Course {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn capabilities(&self) -> Capabilities {
        match &self.machine {
            Some(machine) => Capabilities::NONE
                .with_machine_rules(machine.rules)
                .with_machine::<LoadedProgram>()
                .with_state_table::<LoadedProgram>(),
            None => Capabilities::NONE,
        }
    }

    fn type_system(&self) -> Option<&'static TypeSystem> {
        self.type_system
    }

    fn load(&'static self, case: Case) -> Result<Box<dyn Program>, Failure> {
        Ok(Box::new(LoadedProgram::load(self, case)?))
    }

    fn load_phrase(&'static self, case: &Case) -> Result<Option<Box<dyn CheckedPhrase>>, Failure> {
        Ok(Some(Box::new(LoadedPhrase::load(self, case)?)))
    }

    fn fuzz_target(&'static self, config: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure> {
        Ok(Box::new(engine_set(self, config)?))
    }
}

impl Program for LoadedProgram {
    fn diagnostics(&self) -> &Diagnostics {
        &self.warnings
    }

    fn options(&self) -> &Options {
        &self.case.options
    }

    fn reads_input(&self) -> bool {
        self.course.profile.input == InputKind::Stream
            && self.program.as_ref().is_none_or(|program| program.reads_input())
    }

    fn has_source(&self) -> bool {
        self.program.is_some()
    }

    fn run(
        &self,
        request: RunRequest,
        RunContext { input, mut output, .. }: RunContext,
    ) -> RunResult<Charts> {
        let runtime = self.runtime(input, output);
        let built_in = self.course.profile.rules;
        let outcome = match request.engine {
            EngineName::Rules => {
                rules_engine::run(
                    self,
                    request.rules.unwrap_or(built_in.rule_set()),
                    runtime,
                    None,
                    false,
                )
                .0
            }
            EngineName::MachineRules => {
                let system = self
                    .course
                    .capabilities()
                    .machine_rules
                    .ok_or_else(Failure::no_machine_rules)?;
                let rules = system.rules.as_in(request.rules);
                // Nothing diverges in a run that is not in lockstep.
                self.machine_program()?.run(rules, RunChecks::default()).unwrap_or_default()
            }
            engine => self.execute(engine, runtime, None),
        };
        let with_variables = request.shows_state || outcome.halt.is_none();
        _ = match request.format {
            Format::Jsonl => outcome.write_records(with_variables, &self.sources, &mut output),
            _ if with_variables => outcome.write_variables(&mut output),
            _ => Ok(()),
        };
        Ok((Vec::new(), outcome.into_failure(&self.sources)))
    }

    fn derive(
        &self,
        rules: Option<&Arc<RuleSet>>,
        _: Focus,
        limits: TraceLimits,
        input: &mut dyn Read,
    ) -> RunResult<Derivation> {
        let (derivation, outcome) =
            rules_engine::trace(self, rules, self.runtime(input, &mut io::sink()), limits);
        match (derivation, outcome.into_failure(&self.sources)) {
            (Some(derivation), failure) => Ok((derivation, failure)),
            (None, failure) => Err(failure.unwrap_or(Failure::AlreadyReported(2))),
        }
    }

    fn with_goal(
        &self,
        rules: Option<&Arc<RuleSet>>,
        mut input: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure> {
        rules_engine::with_goal(self, rules, self.runtime(&mut input, &mut io::sink()), visit);
        Ok(())
    }

    fn by_machine_rules(&self) -> Result<Box<dyn MachineProgram + '_>, Failure> {
        Ok(self.machine_program()?)
    }

    fn compare(&self, config: &EngineConfig, input: Vec<u8>) -> Result<Option<Verdict>, Failure> {
        let engine_set = engine_set(self.course, config)?;
        let mut case = self.case.clone();
        case.options.input = input;
        // An object file runs only on the machine, so only an external command can be compared.
        if self.has_source() || config.command.is_some() {
            Ok(engine_set.diff(&case, self)?)
        } else {
            Ok(None)
        }
    }

    fn to_self_contained_case(&self, name: &str, suffix: &str) -> Result<Case, Failure> {
        if !self.has_source() {
            return Err(Failure::cannot_proceed(
                "an object file cannot be shrunk",
                "name its source",
            ));
        }
        let user_files: Vec<_> = self.user_files().collect();
        // A library is named after its file, so the file and every use of the name are renamed.
        let stem =
            |file: &SourceFile| Some(Path::new(&file.name).file_stem()?.to_str()?.to_owned());
        let libraries: Vec<_> = user_files.iter().skip(1).filter_map(|file| stem(file)).collect();
        let mut files = Vec::new();
        let mut edits = Vec::new();
        for (file, SourceFile { text, .. }) in user_files.into_iter().enumerate() {
            let uses = rough_tokens(text)
                .filter(|(_, word)| libraries.iter().any(|name| *name == text[word.clone()]));
            edits.extend(uses.map(|(_, word)| Edit {
                file,
                range: word.end..word.end,
                text: format!("Reduced{suffix}"),
            }));
            let library = file
                .checked_sub(1)
                .and_then(|index| libraries.get(index))
                .zip(self.course.profile.library_extension);
            let name = library.map_or(name.to_owned(), |(stem, extension)| {
                format!("{stem}Reduced{suffix}.{extension}")
            });
            files.push(NamedText { name, text: text.clone() });
        }
        Ok(self.case.with_files(files).edited(&edits))
    }
}

impl Compilable for LoadedProgram {
    fn record(&self, _: Focus, limit: usize, input: &mut dyn Read) -> RunResult<MachineRun> {
        let (machinery, code) = self.machine()?;
        let (run, outcome) =
            recording::record(machinery, &*code, self.runtime(input, &mut io::sink()), limit);
        let empty =
            || Failure::cannot_proceed("there is no instruction to step through", "name a program");
        Ok((run.ok_or_else(empty)?, outcome.into_failure(&self.sources)))
    }

    fn compile(&self, CompileRequest { object, .. }: CompileRequest) -> Result<Vec<u8>, Failure> {
        let (_, code) = self.machine()?;
        let bytes = if object { code.object() } else { Ok(code.listing().into_bytes()) };
        bytes.map_err(|limit| Failure::Rejected(self.diagnostics(*limit)))
    }
}

impl Tabulable for LoadedProgram {
    fn tabulate(&self, limit: usize, input: &mut dyn Read) -> RunResult<MachineTable> {
        let (machinery, code) = self.machine()?;
        let (mut table, outcome) =
            machine::table(&*code, self.runtime(input, &mut io::sink()), limit);
        table.rows.insert(0, machinery.columns.iter().map(|&name| name.to_owned()).collect());
        Ok((table, outcome.into_failure(&self.sources)))
    }
}

impl LoadedProgram {
    /// Returns the language's machine and the program's code, or fails if there is no machine.
    fn machine(&self) -> Result<(&MachineDescription, Arc<dyn Code>), Failure> {
        let name = self.course.profile.name;
        let lacking =
            || Failure::cannot_proceed(format!("{name} has no machine"), "use the reference");
        self.course.machine.as_ref().zip(self.code()).ok_or_else(lacking)
    }
}
