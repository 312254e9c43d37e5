//! A child process that cannot outlive its time, or us.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::process::{self, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::lines::LONGEST_LINE;
use super::scratch::holding;
use crate::oracle::{HERE, Unavailable};

const CHUNK: usize = 64 << 10;

/// How long the pipe is silent before we ask whether the process has exited.
const SILENCE: Duration = Duration::from_millis(25);
/// How long the pipe may stay open after that, held by a process that has left the group.
const LINGERING: Duration = Duration::from_secs(1);

/// Each child leads a process group of its own, which the terminal's Ctrl-C does not reach.
static RUNNING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// For a program that is about to exit. No child can start afterwards.
pub fn kill_children() {
    let running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    running.iter().copied().for_each(kill_group);
    std::mem::forget(running);
    super::scratch::remove_all();
}

/// A wrapper script's own children must go with it.
fn kill_group(leader: u32) {
    HERE.tree_killer(leader).into_iter().for_each(|mut killer| _ = killer.output());
    #[cfg(unix)]
    if let Some(group) = rustix::process::Pid::from_raw(leader as i32) {
        // It may have ended by itself.
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
}

pub struct TimedOut;

pub struct Child {
    output: BufReader<Pipe>,
    errors: File,
}

/// Its standard output, which a thread reads so that a wait can have an end.
pub struct Pipe {
    process: process::Child,
    /// When it was found to have exited with the pipe still open.
    swept: Option<Instant>,
    chunks: Receiver<Vec<u8>>,
    chunk: Cursor<Vec<u8>>,
    deadline: Option<Instant>,
}

impl Pipe {
    fn time_left(&self) -> Result<Duration, TimedOut> {
        let Some(deadline) = self.deadline else { return Ok(Duration::MAX) };
        deadline.checked_duration_since(Instant::now()).ok_or(TimedOut)
    }

    /// `None` at the end, which is when the process exits, whatever else holds the pipe.
    fn next_chunk(&mut self) -> Result<Option<Vec<u8>>, TimedOut> {
        loop {
            let time = if self.swept.is_some() { SILENCE } else { self.time_left()? };
            match self.chunks.recv_timeout(time.min(SILENCE)) {
                Ok(chunk) if self.swept.is_none_or(|at| at.elapsed() < LINGERING) => {
                    return Ok(Some(chunk));
                }
                Err(RecvTimeoutError::Timeout) => {}
                _ => return Ok(None),
            }
            match self.swept {
                Some(at) if at.elapsed() >= LINGERING => return Ok(None),
                None if matches!(self.process.try_wait(), Ok(Some(_))) => {
                    kill_group(self.process.id());
                    self.swept = Some(Instant::now());
                }
                _ => {}
            }
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.chunk.fill_buf()?.is_empty() {
            let chunk = self.next_chunk().or(Err(io::ErrorKind::TimedOut))?;
            self.chunk = Cursor::new(chunk.unwrap_or_default());
        }
        self.chunk.read(bytes)
    }
}

impl Child {
    /// `explain` is for a failure to start the command itself.
    pub fn spawn(
        command: &mut Command,
        input: &[u8],
        time: Option<Duration>,
        explain: impl Fn(io::Error) -> Unavailable,
    ) -> Result<Self, Unavailable> {
        // From a file, so that neither side waits for the other to read.
        let input = if input.is_empty() { Stdio::null() } else { holding(input)?.into() };
        Self::start(command.stdin(input), holding(b"")?, time).map_err(explain)
    }

    fn start(command: &mut Command, errors: File, time: Option<Duration>) -> io::Result<Self> {
        command.stdout(Stdio::piped()).stderr(errors.try_clone()?);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let mut running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
        let mut process = command.spawn()?;
        running.push(process.id());
        drop(running);

        let ((sender, chunks), stdout) = (sync_channel(16), process.stdout.take());
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        let pipe = Pipe { process, swept: None, chunks, chunk: Cursor::default(), deadline };
        let child = Self { output: BufReader::with_capacity(CHUNK, pipe), errors };
        thread::Builder::new().spawn(move || {
            let (Some(mut stdout), mut bytes) = (stdout, vec![0; CHUNK]) else { return };
            while let Ok(length @ 1..) = stdout.read(&mut bytes)
                && sender.send(bytes[..length].to_vec()).is_ok()
            {}
        })?;
        Ok(child)
    }

    /// Its one error is `TimedOut`.
    pub fn output(&mut self) -> &mut BufReader<Pipe> {
        &mut self.output
    }

    /// The next line of its standard output, with the line's end.
    pub fn line(&mut self) -> Result<Option<Vec<u8>>, TimedOut> {
        let mut line = Vec::new();
        let length = self.output().take(LONGEST_LINE).read_until(b'\n', &mut line);
        Ok((length.or(Err(TimedOut))? > 0).then_some(line))
    }

    /// Time that the child spends waiting for us is not held against it.
    pub fn off_the_clock<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.output.get_mut().deadline.iter_mut().for_each(|deadline| *deadline += start.elapsed());
        result
    }

    pub fn wait(&mut self) -> Result<ExitStatus, TimedOut> {
        let mut pause = Duration::from_micros(50);
        loop {
            if let Ok(Some(status)) = self.output.get_mut().process.try_wait() {
                return Ok(status);
            }
            thread::sleep(pause.min(self.output.get_ref().time_left()?));
            pause = (pause * 2).min(Duration::from_millis(20));
        }
    }

    /// The end of what it wrote to standard error.
    pub fn last_words(&mut self) -> String {
        let length = self.errors.metadata().map_or(0, |metadata| metadata.len());
        let mut bytes = Vec::new();
        // Without them the message is only shorter.
        let _ = self.errors.seek(SeekFrom::Start(length.saturating_sub(2000)));
        let _ = (&self.errors).take(2000).read_to_end(&mut bytes);
        String::from_utf8_lossy(&bytes)
            .replace(|c: char| c.is_control() && c != '\n', " ")
            .trim()
            .to_owned()
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let process = &mut self.output.get_mut().process;
        let id = process.id();
        kill_group(id);
        let _ = (process.kill(), process.wait());
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner).retain(|running| *running != id);
    }
}
