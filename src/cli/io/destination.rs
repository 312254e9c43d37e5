//! Writes a command's results to standard output or to a file. A file is replaced only by complete
//! output, and never if the command reads it.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{interrupt, terminal};
use crate::language::Failure;
use crate::source::{self, has_extension, is_input};

/// A place to write results: a stream, or a file that is replaced only once the output is complete.
pub struct Destination {
    /// The name by which messages refer to the destination.
    name: String,
    target: Target,
    is_terminal: bool,
}

/// What a destination's bytes are written to.
enum Target {
    /// Standard output, a device or a pipe. These cannot be replaced, so they are written directly.
    Stream(Box<dyn Write + Send>),
    Draft(Draft),
}

/// A temporary file beside the file that it is to replace. It is removed if it is dropped.
struct Draft {
    /// The open file, or `None` once it has been closed.
    file: Option<File>,
    temporary: TempPath,
    /// The file to be replaced, with symbolic links resolved.
    path: PathBuf,
}

impl Destination {
    /// Opens a destination. `None` and `-` both mean standard output.
    pub fn open(path: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            let target = Target::Stream(Box::new(io::stdout()));
            return Ok(Self {
                name: "standard output".to_owned(),
                target,
                is_terminal: io::stdout().is_terminal(),
            });
        };
        let name = format!("`{}`", path.display());
        let resolved = resolve_links(path);
        refuse_input(&resolved, &name)?;
        let target =
            Target::open(path, resolved).map_err(|error| Failure::writing(&name, &error))?;
        Ok(Self { name, target, is_terminal: false })
    }

    /// Opens the destination of a chart. It must be an SVG file, and differ from all the `others`.
    pub fn open_chart<'a>(
        mut others: impl Iterator<Item = &'a Self>,
        path: &Path,
    ) -> Result<Self, Failure> {
        if !has_extension(path, "svg") {
            return Err(Failure::cannot_proceed(
                format!(
                    "a chart is written as SVG, but `{}` is not the name of an SVG file",
                    path.display()
                ),
                "end its name with `.svg`",
            ));
        }
        let chart = Self::open(Some(path))?;
        let is_same = |other: &Self| match (&other.target, &chart.target) {
            (Target::Draft(a), Target::Draft(b)) => a.path == b.path,
            _ => false,
        };
        if others.any(is_same) {
            let cause = format!(
                "{} is named for both the output and the chart, or for two charts",
                chart.name
            );
            return Err(Failure::cannot_proceed(cause, "give each a file of its own"));
        }
        Ok(chart)
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    /// Describes an error in writing to this destination.
    pub fn failure(&self, error: &io::Error) -> Failure {
        Failure::writing(&self.name, error)
    }

    /// Writes the complete output, and finishes the destination.
    pub fn write_whole(mut self, text: impl AsRef<[u8]>) -> Result<(), Failure> {
        self.write_text(text)?;
        self.finish()
    }

    /// Writes a file that replaces no other. Since no old contents can be lost, it does not wait
    /// for the disk.
    pub fn write_new(mut self, text: impl AsRef<[u8]>) -> Result<(), Failure> {
        self.write_text(text)?;
        self.rename_draft()
    }

    /// Writes several files, and replaces none of them unless every one could be written.
    pub fn write_together<'a>(
        files: impl Iterator<Item = (PathBuf, &'a str)>,
    ) -> Result<(), Failure> {
        let mut written = Vec::new();
        for (path, text) in files {
            let mut destination = Self::open(Some(&path))?;
            destination.write_text(text)?;
            destination.close()?;
            written.push(destination);
        }
        written.into_iter().try_for_each(Self::rename_draft)
    }

    fn write_text(&mut self, text: impl AsRef<[u8]>) -> Result<(), Failure> {
        self.write_all(text.as_ref()).map_err(|error| self.failure(&error))
    }

    /// Reports the failure that cut the output short, and abandons the destination. It always
    /// returns an error.
    pub fn fail(self, failure: &Failure) -> Result<(), Failure> {
        terminal::print_failure(failure);
        self.abandon()?;
        Err(Failure::AlreadyReported(failure.exit_status()))
    }

    /// Declares that the output is complete, so that it replaces the file.
    pub fn finish(mut self) -> Result<(), Failure> {
        self.close()?;
        self.rename_draft()
    }

    /// Waits until the output has been stored. Otherwise a crash could leave an empty file.
    fn close(&mut self) -> Result<(), Failure> {
        let result = match &mut self.target {
            Target::Stream(stream) => stream.flush(),
            Target::Draft(draft) => draft.file.take().map_or(Ok(()), |file| file.sync_all()),
        };
        result.map_err(|error| self.failure(&error))
    }

    /// Renames the temporary file over the real one. For a stream it does nothing.
    fn rename_draft(self) -> Result<(), Failure> {
        let Target::Draft(Draft { temporary, path, .. }) = self.target else { return Ok(()) };
        // The command may have come to read the file since the draft was opened.
        refuse_input(&path, &self.name)?;
        let old_name = temporary.to_path_buf();
        temporary.persist(path).map_err(|failed| Failure::writing(&self.name, &failed.error))?;
        interrupt::forget_draft(&old_name);
        Ok(())
    }

    /// Ends the output of a run that stopped early. The file stays as it was, and the output so far
    /// is kept beside it with the suffix `.partial`.
    pub fn abandon(self) -> Result<(), Failure> {
        let Target::Draft(Draft { temporary: mut draft, path, .. }) = self.target else {
            return self.finish();
        };
        for attempt in 1.. {
            let mut partial = path.clone().into_os_string();
            partial.push(".partial");
            if attempt > 1 {
                partial.push(attempt.to_string());
            }
            match draft.persist_noclobber(&partial) {
                Err(failed) if failed.error.kind() == io::ErrorKind::AlreadyExists => {
                    draft = failed.path
                }
                Err(failed) => return Err(Failure::writing(&self.name, &failed.error)),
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

/// Writes the files of a program into a folder, which is made if need be. The first file is written
/// last, so that whatever it imports is there before it.
pub fn write_folder(folder: &Path, files: &[source::NamedText]) -> Result<(), Failure> {
    let paths = Vec::from_iter(files.iter().map(|file| folder.join(&file.name)));
    for parent in paths.iter().filter_map(|path| path.parent()) {
        fs::create_dir_all(parent)
            .map_err(|error| Failure::writing(&format!("`{}`", parent.display()), &error))?;
    }
    let texts = files.iter().map(|file| file.text.as_str());
    Destination::write_together(paths.into_iter().zip(texts).rev())
}

/// Refuses to replace a file that the command reads. This is the only such check. `name` is how the
/// message refers to the file.
fn refuse_input(path: &Path, name: &str) -> Result<(), Failure> {
    if is_input(path) {
        let cause = format!("{name} is a source that this command reads, so it cannot be replaced");
        return Err(Failure::cannot_proceed(cause, "write to another file"));
    }
    Ok(())
}

/// Returns the file that a write to this path would reach, even if that file does not exist yet.
fn resolve_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let last =
        std::iter::successors(std::path::absolute(path).ok(), follow).take(MOST_LINKS).last();
    let last = last.unwrap_or_else(|| path.to_owned());
    let in_its_folder = || Some(last.parent()?.canonicalize().ok()?.join(last.file_name()?));
    last.canonicalize().ok().or_else(in_its_folder).unwrap_or(last)
}

impl Target {
    /// Opens a stream directly, or else creates a draft beside `resolved`, which is `path` with its
    /// symbolic links resolved.
    fn open(path: &Path, resolved: PathBuf) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        // A cycle of links is opened too, so that the system reports the error.
        if existing.is_some() || resolved.is_symlink() {
            // Opening it also tells whether we may change it, which a rename would not ask.
            let file = File::options().append(true).open(path)?;
            // These name a stream that the shell has opened, even if a file is behind it.
            let inherited = ["/dev/stdout", "/dev/stderr", "/dev/fd"];
            if !file.metadata()?.is_file() || inherited.iter().any(|name| path.starts_with(name)) {
                return Ok(Self::Stream(Box::new(file)));
            }
        }
        let folder = resolved.parent().filter(|folder| !folder.as_os_str().is_empty());
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let draft = tempfile::Builder::new()
            .prefix(".simref-")
            .make_in(folder.unwrap_or(Path::new(".")), create)?;
        interrupt::note_draft(draft.path());
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        let (file, temporary) = draft.into_parts();
        Ok(Self::Draft(Draft { file: Some(file), temporary, path: resolved }))
    }

    fn writer(&mut self) -> io::Result<&mut dyn Write> {
        match self {
            Self::Stream(stream) => Ok(stream),
            Self::Draft(Draft { file: Some(file), .. }) => Ok(file),
            Self::Draft(_) => Err(io::Error::other("the file has been closed")),
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.target.writer()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.writer()?.flush()
    }
}
