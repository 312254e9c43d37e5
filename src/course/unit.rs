//! A program or an object file, loaded and ready to run.

use std::path::Path;
use std::sync::Arc;

use super::front::Front;
use super::{Code, Course, Outcome, Program, Watch, World, machine};
use crate::oracle::Coverage;
use crate::source::{Diagnostic, Diagnostics, LoadError, Names, Sources, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Reference,
    Machine,
}

pub struct Unit {
    pub course: &'static Course,
    pub sources: Arc<Sources>,
    pub names: Names,
    /// The first file, from start to end.
    pub span: Span,
    pub warnings: Diagnostics,
    /// An object file has only code.
    pub program: Option<Box<dyn Program>>,
    object: Option<Arc<dyn Code>>,
}

impl Unit {
    /// `path` is where the text is on disk, if it is.
    pub fn of_source(
        course: &'static Course,
        name: &str,
        path: Option<&Path>,
        text: &str,
    ) -> Result<Self, LoadError> {
        let mut front = Front::default();
        let file = front.add(name, path, text)?;
        let program = (course.load)(&mut front, file);
        Self::new(course, front, program, None)
    }

    pub fn of_object(
        course: &'static Course,
        path: &Path,
        bytes: &[u8],
    ) -> Result<Self, LoadError> {
        let mut front = Front::default();
        let read = course.machine.as_ref().and_then(|machine| machine.object).map(|(_, read)| read);
        let code = read.map(|read| read(&mut front, path, bytes)).transpose()?;
        Self::new(course, front, None, code.map(Arc::from))
    }

    fn new(
        course: &'static Course,
        front: Front,
        program: Option<Box<dyn Program>>,
        object: Option<Arc<dyn Code>>,
    ) -> Result<Self, LoadError> {
        let Front { sources, names, diagnostics, .. } = front;
        let (rejected, sources) = (diagnostics.iter().any(Diagnostic::is_error), Arc::new(sources));
        let warnings = Diagnostics::new(sources.clone(), diagnostics);
        if rejected || program.is_none() && object.is_none() {
            return Err(LoadError::Rejected(warnings));
        }
        let span = sources.file_of(Span::default()).span();
        Ok(Self { course, sources, names, span, warnings, program, object })
    }

    pub fn name(&self) -> &str {
        &self.sources.file_of(self.span).name
    }

    pub fn diagnostics(&self, diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics::new(self.sources.clone(), vec![diagnostic])
    }

    /// `None` in a language without a machine.
    pub fn code(&self) -> Option<Result<Arc<dyn Code>, Box<Diagnostic>>> {
        match &self.program {
            Some(program) => Some(program.compile()?.map(Arc::from)),
            None => self.object.clone().map(Ok),
        }
    }

    /// An error is a limit of the machine. `coverage` is told of each rule or instruction.
    pub fn run(
        &self,
        engine: Engine,
        world: World,
        coverage: Option<&mut Coverage>,
    ) -> Result<Outcome, Box<Diagnostic>> {
        let on_machine = engine == Engine::Machine || self.program.is_none();
        Ok(match (on_machine.then(|| self.code()).flatten(), &self.program) {
            (Some(code), _) => machine::run(&*code?, world, coverage),
            (None, Some(program)) => {
                program.evaluate(world, coverage.map_or(Watch::Nothing, Watch::Rules))
            }
            (None, None) => Outcome::default(),
        })
    }
}
