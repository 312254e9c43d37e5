//! A program or an object file, loaded and ready to run.

use std::io::{Read, Write};
use std::sync::Arc;

use super::front::{Front, Ident};
use super::{Code, Course, Outcome, Program, World, machine};
use crate::derivation::{Coverage, Event, EventSink, RuleText};
use crate::language::{Failure, InputKind};
use crate::rules::RuleSet;
use crate::source::{
    Case, Diagnostic, Diagnostics, EngineName, LoadError, Names, Options, Source, Sources, excerpt,
    plural, read_bytes,
};

pub struct Unit {
    pub course: &'static Course,
    pub case: Case,
    pub sources: Arc<Sources>,
    pub warnings: Diagnostics,
    /// An object file has only code.
    pub program: Option<Box<dyn Program>>,
    object: Option<Arc<dyn Code>>,
    names: Names,
    arguments: Vec<i64>,
}

/// Counts the rules that the reference uses.
struct Fired<'a>(&'a mut Coverage, &'static [RuleText]);

impl EventSink for Fired<'_> {
    fn see(&mut self, event: Event) {
        if let Event::Rule(rule) = event {
            self.0.hit(&self.1[rule].name);
        }
    }
}

impl Unit {
    pub fn load(course: &'static Course, mut case: Case) -> Result<Self, Failure> {
        let (mut front, mut program, mut object) = (Front::holding(case.files()), None, None);
        let read = course.machine.as_ref().and_then(|machine| machine.read);
        if let (Source::Disk(path), Some(read)) = (&case.source, read)
            && course.profile.is_object(path)
        {
            let unreadable = |cause| LoadError::Unreadable { path: path.clone(), cause };
            object = Some(read(&mut front, path, &read_bytes(path).map_err(unreadable)?)?.into());
        } else {
            let file = case.read(&mut front.sources)?;
            program = (course.load)(&mut front, file);
        }
        let Front { sources, names, diagnostics, .. } = front;
        let (rejected, sources) = (diagnostics.iter().any(Diagnostic::is_error), Arc::new(sources));
        let warnings = Diagnostics::new(sources.clone(), diagnostics);
        if rejected || program.is_none() && object.is_none() {
            return Err(Failure::Rejected(warnings));
        }
        let Options { fuel, arguments, input, own, .. } = case.options;
        let parameters = program.as_ref().map_or(&[][..], |program| program.parameters());
        let arguments = match arguments.filter(|_| course.profile.input == InputKind::Arguments) {
            Some(text) => parse_arguments(&text, parameters, &names, sources.name())?,
            None => vec![0; parameters.len()],
        };
        case.options = Options {
            fuel,
            arguments: Self::spell(&arguments),
            input,
            own: own.declared_in(course.profile.own_options),
            ..Options::default()
        };
        Ok(Self { course, case, sources, warnings, program, object, names, arguments })
    }

    /// As `--input` has them.
    pub fn spell(arguments: &[i64]) -> Option<String> {
        let words: Vec<_> = arguments.iter().map(i64::to_string).collect();
        (!words.is_empty()).then(|| words.join(","))
    }

    /// The rules that the reference follows in this run.
    pub fn book(&self) -> &'static RuleSet {
        self.course.profile.rule_set(self.case.options.is_amended())
    }

    /// The language's own rules follow the run's way of reading. Anyone else's are as they are.
    pub fn adapt<'b>(&self, book: &'b RuleSet) -> &'b RuleSet {
        if std::ptr::eq(book, &**self.course.profile.rules.book()) { self.book() } else { book }
    }

    pub fn world<'a>(&'a self, input: &'a mut dyn Read, output: &'a mut dyn Write) -> World<'a> {
        let profile = self.program.is_some().then_some(&self.course.profile);
        World::new(
            (&self.names, &self.sources, profile),
            (&self.arguments, self.case.options.fuel, self.case.options.is_amended()),
            input,
            output,
        )
    }

    pub fn diagnostics(&self, diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics::new(self.sources.clone(), vec![diagnostic])
    }

    /// `None` in a language without a machine.
    pub fn code(&self) -> Option<Arc<dyn Code>> {
        self.program.as_ref().map_or(self.object.clone(), |program| program.compile())
    }

    /// `coverage` is told of each rule or instruction.
    pub fn execute(
        &self,
        on: EngineName,
        world: World,
        coverage: Option<&mut Coverage>,
    ) -> Outcome {
        let on_machine = on != EngineName::Reference || self.program.is_none();
        match (on_machine.then(|| self.code()).flatten(), &self.program) {
            (Some(code), _) => machine::run(&*code, world, coverage),
            (None, Some(program)) => {
                let mut fired = coverage.map(|coverage| Fired(coverage, world.rules()));
                program.evaluate(world, fired.as_mut().map(|fired| (fired as _, None)))
            }
            (None, None) => Outcome::default(),
        }
    }
}

fn parse_arguments(
    text: &str,
    of: &[Ident],
    names: &Names,
    file: &str,
) -> Result<Vec<i64>, Failure> {
    let all = excerpt(&Vec::from_iter(of.iter().map(|x| &names[x.name])).join(", "));
    let fix = &format!("give a 64-bit whole number for each of {all}, with commas between them");
    let wrong = |cause: String| Failure::unable(format!("`--input` has {cause}"), fix);
    let number = |word: &str| {
        word.trim().parse().map_err(|_| wrong(format!("`{}`, which is no value", excerpt(word))))
    };
    let arguments: Vec<i64> = text.split(',').map(number).collect::<Result<_, _>>()?;
    let (given, wanted) = (plural(arguments.len(), "value"), plural(of.len(), "in/out variable"));
    let fits = arguments.len() == of.len();
    fits.then_some(arguments).ok_or_else(|| wrong(format!("{given}, and `{file}` has {wanted}")))
}
