//! A course language, as the commands meet it.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::testing::{InProcess, Subject};
use super::{Code, Course, Halt, Machinery, Outcome, Unit, machine, recording, ruled};
use crate::derivation::step::MachineRun;
use crate::derivation::{Derivation, TraceLimits};
use crate::language::{Capabilities, Compilable, StateTable, Tabulable};
use crate::language::{
    Charts, CompileRequest, Failure, Focus, Format, Language, Profile, Program, RunContext,
    RunRequest, RunResult,
};
use crate::oracle::words;
use crate::oracle::{EngineConfig, EngineSet, FuzzTarget, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics, Edit, EngineName, NamedText, Options, SourceFile};

fn line_up(course: &'static Course, rivals: &EngineConfig) -> Result<EngineSet<Subject>, Failure> {
    let mut rivals = rivals.clone();
    // Without a machine, the rules are the only other account.
    if course.machine.is_none() && rivals.engines.is_empty() && rivals.command.is_none() {
        rivals.engines = vec![EngineName::Reference, EngineName::Rules];
    }
    Ok(rivals.engine_set(Subject(course), |name| match name {
        EngineName::Rules => Some(Box::new(rivals.rules_engine(course.profile.rules))),
        EngineName::Reference => Some(Box::new(InProcess(course, name))),
        EngineName::Vm if course.machine.is_some() => Some(Box::new(InProcess(course, name))),
        _ => None,
    })?)
}

impl Language for Course {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn capabilities(&self) -> Capabilities {
        match self.machine {
            Some(_) => Capabilities::NONE.with_machine::<Unit>().with_state_table::<Unit>(),
            None => Capabilities::NONE,
        }
    }

    fn load(&'static self, case: Case) -> Result<Box<dyn Program>, Failure> {
        Ok(Box::new(Unit::load(self, case)?))
    }

    fn fuzz_target(&'static self, rivals: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure> {
        Ok(Box::new(line_up(self, rivals)?))
    }
}

impl Program for Unit {
    fn diagnostics(&self) -> &Diagnostics {
        &self.warnings
    }

    fn options(&self) -> &Options {
        &self.case.options
    }

    fn reads(&self) -> bool {
        self.program.as_ref().is_none_or(|program| program.reads())
    }

    fn has_source(&self) -> bool {
        self.program.is_some()
    }

    fn run(
        &self,
        how: RunRequest,
        RunContext { input, mut output, .. }: RunContext,
    ) -> RunResult<Charts> {
        let (world, own) = (self.world(input, output), self.course.profile.rules);
        let outcome = match how.engine {
            EngineName::Rules => {
                ruled::run(self, how.rules.unwrap_or(own.book()), world, None, false).0
            }
            engine => self.execute(engine, world, None),
        };
        let with_variables = how.state || outcome.halt.is_none();
        _ = match how.format {
            Format::Jsonl => outcome.write_records(with_variables, &self.sources, &mut output),
            _ if with_variables => outcome.write_variables(&mut output),
            _ => Ok(()),
        };
        Ok((Vec::new(), self.failure(outcome)))
    }

    fn derive(
        &self,
        rules: Option<&Arc<RuleSet>>,
        _: Focus,
        limits: TraceLimits,
        input: &mut dyn Read,
    ) -> RunResult<Derivation> {
        let (derivation, outcome) =
            ruled::trace(self, rules, self.world(input, &mut io::sink()), limits);
        match (derivation, self.failure(outcome)) {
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
        ruled::stage(self, rules, self.world(&mut input, &mut io::sink()), visit);
        Ok(())
    }

    fn compare(&self, rivals: &EngineConfig, input: Vec<u8>) -> Result<Option<Verdict>, Failure> {
        let (engine_set, mut case) = (line_up(self.course, rivals)?, self.case.clone());
        case.options.input = input;
        // An object file has only the machine.
        if self.has_source() || rivals.command.is_some() {
            Ok(engine_set.diff(&case, self)?)
        } else {
            Ok(None)
        }
    }

    fn gather(&self, name: &str, suffix: &str) -> Result<Case, Failure> {
        if !self.has_source() {
            return Err(Failure::unable("an object file cannot be shrunk", "name its source"));
        }
        let own: Vec<_> = self
            .sources
            .files()
            .map(|(_, file)| file)
            .filter(|file| !file.name.starts_with("<Std"))
            .collect();
        // A library's name is that of its file, so both change.
        let stem =
            |file: &SourceFile| Some(Path::new(&file.name).file_stem()?.to_str()?.to_owned());
        let libraries: Vec<_> = own.iter().skip(1).filter_map(|file| stem(file)).collect();
        let (mut files, mut edits) = (Vec::new(), Vec::new());
        for (file, SourceFile { text, .. }) in own.into_iter().enumerate() {
            let uses = words(text)
                .filter(|(_, word)| libraries.iter().any(|name| *name == text[word.clone()]));
            edits.extend(uses.map(|(_, word)| Edit {
                file,
                range: word.end..word.end,
                text: format!("Reduced{suffix}"),
            }));
            let library = file
                .checked_sub(1)
                .and_then(|at| libraries.get(at))
                .zip(self.course.profile.library);
            let name = library.map_or(name.to_owned(), |(stem, extension)| {
                format!("{stem}Reduced{suffix}.{extension}")
            });
            files.push(NamedText { name, text: text.clone() });
        }
        Ok(self.case.with(files).edited(&edits))
    }
}

impl Compilable for Unit {
    fn record(&self, _: Focus, limit: usize, input: &mut dyn Read) -> RunResult<MachineRun> {
        let (machinery, code) = self.machine()?;
        let (run, outcome) =
            recording::record(machinery, &*code, self.world(input, &mut io::sink()), limit);
        let empty = || Failure::unable("there is no instruction to step through", "name a program");
        Ok((run.ok_or_else(empty)?, self.failure(outcome)))
    }

    fn compile(&self, CompileRequest { object, .. }: CompileRequest) -> Result<Vec<u8>, Failure> {
        let (_, code) = self.machine()?;
        let bytes = if object { code.object() } else { Ok(code.listing().into_bytes()) };
        bytes.map_err(|limit| Failure::Rejected(self.diagnostics(*limit)))
    }
}

impl Tabulable for Unit {
    fn tabulate(&self, limit: usize, input: &mut dyn Read) -> RunResult<StateTable> {
        let (machinery, code) = self.machine()?;
        let (mut rows, is_cut, outcome) =
            machine::table(&*code, self.world(input, &mut io::sink()), limit);
        rows.insert(0, machinery.columns.iter().map(|&name| name.to_owned()).collect());
        Ok((StateTable { rows, is_cut }, self.failure(outcome)))
    }
}

impl Unit {
    fn machine(&self) -> Result<(&Machinery, Arc<dyn Code>), Failure> {
        let name = self.course.profile.name;
        let lacking = || Failure::unable(format!("{name} has no machine"), "use the reference");
        self.course.machine.as_ref().zip(self.code()).ok_or_else(lacking)
    }

    fn failure(&self, outcome: Outcome) -> Option<Failure> {
        Some(match *outcome.halt? {
            Halt::Stopped | Halt::Unwritable(_) => return None,
            Halt::Stuck(diagnostic) => Failure::Stuck(self.diagnostics(diagnostic)),
            Halt::Exhausted(what) => {
                Failure::exhausted(what, "use smaller arrays, or recurse less deeply")
            }
            Halt::Impossible(what) => Failure::unable(
                format!("simref has a fault: {what}"),
                "please report it, with the program",
            ),
            Halt::Unreadable(error) => Failure::unable(
                format!("cannot read the input: {error}"),
                "check standard input, or `--input`",
            ),
        })
    }
}
