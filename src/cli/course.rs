//! What the commands need of a course language's program: loading it, its input, and its ending.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use clap::Args;

use super::language::Language;
use super::program::standard_input;
use super::{Failure, terminal};
use crate::course::{Code, Course, Dialogue, Halt, Outcome, Settings, Unit, Watch, World};
use crate::derivation::{Derivation, Limits};
use crate::source::{LoadError, ReadError, bytes_of, excerpt, plural, read_bytes, read_file};

pub fn load(course: &'static Course, path: &Path) -> Result<Unit, LoadError> {
    let unreadable = |cause| LoadError::Unreadable { path: path.to_owned(), cause };
    if path == Path::new("-") {
        Unit::of_source(course, "<stdin>", None, standard_input()?)
    } else if Language::of(path).has_object(path) && Language::of(path).name() == course.name() {
        Unit::of_object(course, path, &read_bytes(path).map_err(unreadable)?)
    } else {
        let text = read_file(path).map_err(unreadable)?;
        Unit::of_source(course, &path.to_string_lossy(), Some(path), &text)
    }
}

pub fn code(unit: &Unit) -> Result<Arc<dyn Code>, Failure> {
    let no_machine =
        || Failure::unable(format!("{} has no machine", unit.course.name()), "use the reference");
    unit.code().ok_or_else(no_machine)?.map_err(|limit| Failure::Rejected(unit.diagnostics(*limit)))
}

/// How a command is to end after a run.
pub fn ending(unit: &Unit, outcome: &Outcome) -> Result<(), Failure> {
    Err(match outcome.halt.as_deref() {
        None | Some(Halt::Stopped) => return Ok(()),
        Some(Halt::Stuck(diagnostic)) => Failure::Stuck(unit.diagnostics(diagnostic.clone())),
        Some(Halt::Exhausted(what)) => Failure::unable(
            format!("the run needs more {what} than it can have"),
            "use smaller arrays, or recurse less deeply",
        ),
        Some(Halt::Impossible(what)) => Failure::unable(
            format!("simref has a fault: {what}"),
            "please report it, with the program",
        ),
        Some(Halt::Unreadable(error)) => Failure::unable(
            format!("cannot read the input: {error}"),
            "check standard input, or `--input`",
        ),
        Some(Halt::Unwritable(error)) => Failure::writing("the output", error),
    })
}

#[derive(Args, Clone, Default)]
pub struct Input {
    /// For EPL, the in/out variables' first values, as in 3,4; for Triangle and KAL, a file to read
    #[arg(long, value_name = "VALUES|FILE", allow_hyphen_values = true)]
    pub input: Option<String>,
}

impl Input {
    pub fn settings(&self, unit: &Unit, fuel: Option<u64>) -> Result<Settings, Failure> {
        let parameters = unit.program.as_ref().map_or(&[][..], |program| program.parameters());
        let Some(text) =
            self.input.as_ref().filter(|_| unit.course.dialogue == Dialogue::Arguments)
        else {
            return Ok(Settings { arguments: vec![0; parameters.len()], fuel });
        };
        let names =
            excerpt(&Vec::from_iter(parameters.iter().map(|x| &unit.names[x.name])).join(", "));
        let fix =
            format!("give a 64-bit whole number for each of {names}, with commas between them");
        let number = |word: &str| {
            word.trim().parse().map_err(|_| {
                Failure::unable(
                    format!("`--input` has `{}`, which is no value", excerpt(word)),
                    &*fix,
                )
            })
        };
        let arguments: Vec<i64> = text.split(',').map(number).collect::<Result<_, _>>()?;
        if arguments.len() != parameters.len() {
            let (given, wanted) =
                (plural(arguments.len(), "value"), plural(parameters.len(), "in/out variable"));
            return Err(Failure::unable(
                format!("`--input` has {given}, and `{}` has {wanted}", unit.name()),
                fix,
            ));
        }
        Ok(Settings { arguments, fuel })
    }

    /// The file that stands for standard input, if one is named.
    pub fn file(&self, unit: &Unit) -> Result<Option<File>, Failure> {
        let path = self
            .input
            .as_ref()
            .filter(|path| unit.course.dialogue == Dialogue::Streams && *path != "-");
        let open = |path: &String| {
            File::open(path).map_err(|error| {
                Failure::unable(
                    format!("cannot read `{path}`: {error}"),
                    "`--input` names a file; other input can be piped in",
                )
            })
        };
        path.map(open).transpose()
    }

    /// All the input, for several engines: `--input`; or else what is piped in, if the program was
    /// `named` and may read it; or else the `.in` file beside the program.
    pub fn whole(&self, unit: &Unit, path: &Path, named: bool) -> Result<Vec<u8>, Failure> {
        static PIPED: OnceLock<Vec<u8>> = OnceLock::new();
        let unreadable = |error: ReadError| {
            Failure::unable(format!("cannot read the input: {error}"), error.fix())
        };
        if let Some(file) = self.file(unit)? {
            return bytes_of(file).map_err(unreadable);
        }
        if unit.program.as_ref().is_some_and(|program| !program.reads()) {
            return Ok(Vec::new());
        }
        let (beside, typed) = (path.with_extension("in"), io::stdin().is_terminal());
        if named && PIPED.get().is_none() && !(typed && beside.is_file()) {
            if typed {
                terminal::note("type the input, and end it with Ctrl-D");
            }
            _ = PIPED.set(bytes_of(io::stdin()).map_err(unreadable)?);
        }
        match PIPED.get().filter(|piped| named && !piped.is_empty()) {
            None if beside.is_file() => read_bytes(&beside).map_err(unreadable),
            piped => Ok(piped.cloned().unwrap_or_default()),
        }
    }
}

/// A program, and all that it is to run on.
pub struct Session {
    pub unit: Unit,
    settings: Settings,
    input: Box<dyn Read>,
}

impl Session {
    /// Shows the program's warnings. `otherwise` is read if `--input` names no file.
    pub fn open(
        (course, path): (&'static Course, &Path),
        input: &Input,
        fuel: Option<u64>,
        otherwise: impl Read + 'static,
    ) -> Result<Self, Failure> {
        if course.library.is_some_and(|library| {
            path.extension().is_some_and(|own| own.eq_ignore_ascii_case(library))
        }) {
            return Err(Failure::unable(
                format!("`{}` is a library, which has nothing to run", path.display()),
                "name a program that imports it",
            ));
        }
        let unit = load(course, path)?;
        terminal::diagnose(&unit.warnings);
        let settings = input.settings(&unit, fuel)?;
        if input.input.is_none() && !settings.arguments.is_empty() {
            terminal::note("the in/out variables start at 0; `--input` gives them other values");
        }
        let input =
            input.file(&unit)?.map_or(Box::new(otherwise) as Box<dyn Read>, |file| Box::new(file));
        Ok(Self { unit, settings, input })
    }

    pub fn world<'a>(&'a mut self, output: &'a mut dyn io::Write) -> World<'a> {
        World::new(&self.unit, &self.settings, &mut self.input, output)
    }

    /// The derivation, and how the command is to end once it has been shown.
    pub fn derive(&mut self, limits: Limits) -> Result<(Derivation, Result<(), Failure>), Failure> {
        let (mut derivation, mut output) = (None, io::sink());
        let world = self.world(&mut output);
        let program = world.unit.program.as_ref();
        let outcome = program
            .map(|program| program.evaluate(world, Watch::Derivation(limits, &mut derivation)));
        let ending = ending(&self.unit, &outcome.unwrap_or_default());
        match derivation {
            Some(derivation) => Ok((derivation, ending)),
            None => Err(ending.err().unwrap_or(Failure::Said(2))),
        }
    }
}
