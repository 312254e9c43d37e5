//! Loads a program or an object file, and runs it on the reference or on the abstract machine.

use std::io::{Read, Write};
use std::sync::Arc;

use super::front::FrontEnd;
use super::runtime::RunSettings;
use super::{Code, Course, CourseMachineProgram, Observer, Outcome, Program, Runtime, machine};
use crate::derivation::{Coverage, Event, EventSink, RuleText};
use crate::language::{Failure, InputKind};
use crate::rules::RuleSet;
use crate::source::{
    Case, Diagnostic, Diagnostics, EngineName, LoadError, Name, Names, Options, Source, SourceFile,
    Sources, excerpt, plural, read_bytes,
};

/// A checked program or an object file, together with the options and arguments of its run.
pub struct LoadedProgram {
    pub course: &'static Course,
    pub case: Case,
    pub sources: Arc<Sources>,
    pub warnings: Diagnostics,
    /// The checked program, or `None` for an object file.
    pub program: Option<Box<dyn Program>>,
    /// The code that was read from an object file.
    object: Option<Arc<dyn Code>>,
    names: Names,
    arguments: Vec<i64>,
}

/// An event sink that counts the rules that the reference uses.
struct RuleCounter<'a> {
    coverage: &'a mut Coverage,
    rules: &'static [RuleText],
}

impl EventSink for RuleCounter<'_> {
    fn on_event(&mut self, event: Event) {
        if let Event::Rule(rule) = event {
            self.coverage.hit_static(&self.rules[rule].name);
        }
    }
}

impl LoadedProgram {
    /// Reads, parses and checks `case`, and keeps only the options that apply to this language.
    pub fn load(course: &'static Course, mut case: Case) -> Result<Self, Failure> {
        let mut front = FrontEnd::with_files(case.files());
        let mut program = None;
        let mut object = None::<Arc<dyn Code>>;
        let read = course.machine.as_ref().and_then(|machine| machine.read_object);
        if let (Source::Disk(path), Some(read)) = (&case.source, read)
            && course.profile.is_object(path)
        {
            let unreadable = |cause| LoadError::Unreadable { path: path.clone(), cause };
            let bytes = read_bytes(path).map_err(unreadable)?;
            object = Some(read(&mut front, path, &bytes)?.into());
        } else {
            let file = case.read(&mut front.sources)?;
            program = (course.load)(&mut front, file);
        }
        let FrontEnd { sources, names, diagnostics, .. } = front;
        let rejected = diagnostics.iter().any(Diagnostic::is_error);
        let sources = Arc::new(sources);
        let warnings = Diagnostics::new(sources.clone(), diagnostics);
        if rejected || program.is_none() && object.is_none() {
            return Err(Failure::Rejected(warnings));
        }
        let Options { fuel, arguments, input, own, .. } = case.options;
        let parameters: Option<Vec<_>> = match (&program, &object) {
            (Some(program), _) => Some(program.parameters().iter().map(|x| x.name).collect()),
            (None, code) => code.as_ref().and_then(|code| Some(code.parameters()?.to_vec())),
        };
        let arguments = match arguments.filter(|_| course.profile.input == InputKind::Arguments) {
            Some(text) => parse_arguments(&text, parameters.as_deref(), &names, sources.name())?,
            None => vec![0; parameters.map_or(0, |parameters| parameters.len())],
        };
        case.options = Options {
            fuel,
            arguments: Self::format_arguments(&arguments),
            input,
            own: own.declared_in(course.profile.own_options),
            ..Options::default()
        };
        Ok(Self { course, case, sources, warnings, program, object, names, arguments })
    }

    /// Formats arguments as the value of `--input`. Returns `None` if there are none.
    pub fn format_arguments(arguments: &[i64]) -> Option<String> {
        let words: Vec<_> = arguments.iter().map(i64::to_string).collect();
        (!words.is_empty()).then(|| words.join(","))
    }

    /// Returns the rule set that the reference follows in this run.
    pub fn rule_set(&self) -> &'static RuleSet {
        self.course.profile.rule_set(self.case.options.is_amended())
    }

    /// Returns the program's source files, without the libraries that are built into simref.
    pub fn user_files(&self) -> impl Iterator<Item = &SourceFile> {
        self.sources.files().map(|(_, file)| file).filter(|file| !self.is_built_in_library(file))
    }

    /// A built-in library is an imported file that is neither on disk nor supplied in memory.
    fn is_built_in_library(&self, file: &SourceFile) -> bool {
        let is_in_memory = self.case.files().iter().any(|supplied| supplied.name == file.name);
        file.imported_at.is_some() && file.path.is_none() && !is_in_memory
    }

    fn settings(&self) -> RunSettings<'_> {
        RunSettings {
            names: &self.names,
            sources: &self.sources,
            profile: self.program.is_some().then_some(&self.course.profile),
            arguments: &self.arguments,
            fuel: self.case.options.fuel,
            is_amended: self.case.options.is_amended(),
        }
    }

    /// Creates the runtime for one run of this program.
    pub fn runtime<'a>(
        &'a self,
        input: &'a mut dyn Read,
        output: &'a mut dyn Write,
    ) -> Runtime<'a> {
        Runtime::new(self.settings(), input, output)
    }

    /// Presents the program or the object file to the language's machine rules.
    pub fn machine_program(&self) -> Result<Box<dyn CourseMachineProgram + '_>, Failure> {
        let presented = match (&self.program, &self.object) {
            (Some(program), _) => program.by_machine_rules(self.settings()),
            (None, code) => code.as_ref().and_then(|code| code.by_machine_rules(self.settings())),
        };
        presented.ok_or_else(Failure::no_machine_rules)
    }

    /// Pairs a diagnostic with the sources that it refers to.
    pub fn diagnostics(&self, diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics::new(self.sources.clone(), vec![diagnostic])
    }

    /// Returns the machine code, compiling if necessary, or `None` if the language has no machine.
    pub fn code(&self) -> Option<Arc<dyn Code>> {
        self.program.as_ref().map_or(self.object.clone(), |program| program.compile())
    }

    /// Runs the program on the reference or the machine. Each rule or instruction that the run uses
    /// is recorded in `coverage`.
    pub fn execute(
        &self,
        engine: EngineName,
        runtime: Runtime,
        coverage: Option<&mut Coverage>,
    ) -> Outcome {
        let on_machine = engine != EngineName::Reference || self.program.is_none();
        if on_machine && let Some(code) = self.code() {
            return machine::run(&*code, runtime, coverage);
        }
        let Some(program) = &self.program else { return Outcome::default() };
        let Some(coverage) = coverage else { return program.evaluate(runtime, None) };
        let mut counter = RuleCounter { coverage, rules: runtime.rules() };
        program.evaluate(runtime, Some(Observer { sink: &mut counter, terms: None }))
    }
}

/// Parses the value of `--input`, which must have one integer for each parameter if those are known.
fn parse_arguments(
    text: &str,
    parameters: Option<&[Name]>,
    names: &Names,
    file: &str,
) -> Result<Vec<i64>, Failure> {
    let listed = |parameters: &[Name]| {
        excerpt(&Vec::from_iter(parameters.iter().map(|x| &names[*x])).join(", "))
    };
    let parameter_list = parameters.map_or("the in/out variables".to_owned(), listed);
    let fix = &format!(
        "give a 64-bit whole number for each of {parameter_list}, with commas between them"
    );
    let wrong = |cause: String| Failure::cannot_proceed(format!("`--input` has {cause}"), fix);
    let number = |word: &str| {
        word.trim().parse().map_err(|_| wrong(format!("`{}`, which is no value", excerpt(word))))
    };
    let arguments: Vec<i64> = text.split(',').map(number).collect::<Result<_, _>>()?;
    if let Some(parameters) = parameters.filter(|parameters| parameters.len() != arguments.len()) {
        let given = plural(arguments.len(), "value");
        let wanted = plural(parameters.len(), "in/out variable");
        return Err(wrong(format!("{given}, and `{file}` has {wanted}")));
    }
    Ok(arguments)
}
