//! Where results go. A file is replaced only by whole output, and never if it is a source.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Failure, interrupt, terminal};
use crate::source::Sources;

pub struct Destination {
    /// What messages call it.
    name: String,
    target: Target,
    is_terminal: bool,
}

enum Target {
    /// Standard output, a device or a pipe: none can be replaced.
    Stream(Box<dyn Write + Send>),
    Draft(NamedTempFile, PathBuf),
}

impl Destination {
    /// `None` and `-` are standard output.
    pub fn open(path: Option<&Path>, sources: &Sources) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            let target = Target::Stream(Box::new(io::stdout()));
            return Ok(Self {
                name: "standard output".to_owned(),
                target,
                is_terminal: io::stdout().is_terminal(),
            });
        };
        let name = format!("`{}`", path.display());
        // Through any link, so that the link stays one.
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if sources.paths().any(|source| source == real) {
            return Err(Failure::unable(
                format!("{name} is a source of this program"),
                "write to another file",
            ));
        }
        let target = Target::open(path, real).map_err(|error| Failure::writing(&name, &error))?;
        Ok(Self { name, target, is_terminal: false })
    }

    /// A second destination, for a chart.
    pub fn chart_beside(&self, path: &Path, sources: &Sources) -> Result<Self, Failure> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            return Err(Failure::unable(
                format!("a chart is SVG, which `{}` does not say", path.display()),
                "end its name with `.svg`",
            ));
        }
        let chart = Self::open(Some(path), sources)?;
        let place = |path: &Path| {
            (
                std::path::absolute(path).ok().and_then(|path| path.parent()?.canonicalize().ok()),
                path.file_name().map(ToOwned::to_owned),
            )
        };
        match (&self.target, &chart.target) {
            (Target::Draft(_, a), Target::Draft(_, b)) if place(a) == place(b) => {
                Err(Failure::unable(
                    format!("{} is named for both the output and the chart", self.name),
                    "give each a file of its own",
                ))
            }
            _ => Ok(chart),
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn failure(&self, error: &io::Error) -> Failure {
        Failure::writing(&self.name, error)
    }

    pub fn write_whole(mut self, text: impl AsRef<[u8]>) -> Result<(), Failure> {
        self.write_all(text.as_ref()).map_err(|error| self.failure(&error))?;
        self.finish()
    }

    pub fn write_part(mut self, text: &str) -> Result<(), Failure> {
        self.write_all(text.as_bytes()).map_err(|error| self.failure(&error))?;
        self.abandon()
    }

    /// The output is whole.
    pub fn finish(self) -> Result<(), Failure> {
        let result = match self.target {
            Target::Stream(mut stream) => stream.flush(),
            Target::Draft(draft, path) => {
                draft.persist(path).map(drop).map_err(|error| error.error)
            }
        };
        result.map_err(|error| Failure::writing(&self.name, &error))
    }

    /// The run ended early. What it wrote is kept beside the file, which stays as it was.
    pub fn abandon(self) -> Result<(), Failure> {
        let Target::Draft(mut draft, path) = self.target else { return self.finish() };
        for attempt in 1.. {
            let mut partial = path.clone().into_os_string();
            partial.push(if attempt == 1 {
                ".partial".to_owned()
            } else {
                format!(".partial{attempt}")
            });
            match draft.persist_noclobber(&partial) {
                Err(refusal) if refusal.error.kind() == io::ErrorKind::AlreadyExists => {
                    draft = refusal.file
                }
                Err(refusal) => return Err(Failure::writing(&self.name, &refusal.error)),
                Ok(_) => {
                    let partial = Path::new(&partial).file_name().unwrap_or_default().display();
                    terminal::note(&format!(
                        "{} is unchanged; the output so far is in `{partial}`",
                        self.name
                    ));
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Target {
    fn open(path: &Path, real: PathBuf) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.is_some() {
            // Opening it also tells whether we may change it, which a rename would not ask.
            let file = File::options().append(true).open(path)?;
            // These name a stream that the shell has opened, even if a file is behind it.
            let inherited = ["/dev/stdout", "/dev/stderr", "/dev/fd"];
            if !file.metadata()?.is_file() || inherited.iter().any(|name| path.starts_with(name)) {
                return Ok(Self::Stream(Box::new(file)));
            }
        }
        let folder = real.parent().filter(|folder| !folder.as_os_str().is_empty());
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let draft = tempfile::Builder::new()
            .prefix(".simref-")
            .make_in(folder.unwrap_or(Path::new(".")), create)?;
        interrupt::note_draft(draft.path());
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self::Draft(draft, real))
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream(stream) => stream,
            Self::Draft(draft, _) => draft.as_file_mut(),
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.target.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.writer().flush()
    }
}
