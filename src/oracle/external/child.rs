//! Runs a child process that cannot outlive its deadline, or simref itself.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::process::{self, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::lines::MAX_LINE_BYTES;
use super::scratch::temporary_file_with;
use crate::oracle::{CURRENT_SYSTEM, Unavailable};

const CHUNK_BYTES: usize = 64 << 10;

/// How long the pipe must be silent before we check whether the process has exited.
const POLL_INTERVAL: Duration = Duration::from_millis(25);
/// How long to go on reading after the process has exited. A process that has left the group may
/// hold the pipe open for ever.
const MAX_WAIT_AFTER_EXIT: Duration = Duration::from_secs(1);

/// The ids of the running children. Each leads a process group of its own, which the terminal's
/// Ctrl-C does not reach.
static RUNNING_GROUPS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// Kills every child and removes the temporary folders, for when simref is about to exit. No child
/// can start afterwards.
pub fn kill_children() {
    let running = RUNNING_GROUPS.lock().unwrap_or_else(PoisonError::into_inner);
    for &leader in running.iter() {
        kill_group(leader);
    }
    // The lock is never released, which blocks any thread that would start another child.
    std::mem::forget(running);
    super::scratch::remove_all();
}

/// Kills a process with all its descendants, since it may be only a wrapper script.
fn kill_group(leader: u32) {
    if let Some(mut killer) = CURRENT_SYSTEM.tree_killer(leader) {
        let _ = killer.output();
    }
    #[cfg(unix)]
    if let Some(group) = rustix::process::Pid::from_raw(leader as i32) {
        // The group may have ended by itself.
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
}

/// The error that a child's deadline has passed.
pub struct TimedOut;

/// A running child process. Dropping it kills the process and its descendants.
pub struct ChildProcess {
    output: BufReader<Pipe>,
    /// The temporary file that receives the child's standard error.
    stderr: File,
}

/// A child's standard output. A separate thread reads it, so that waiting for it can time out.
pub struct Pipe {
    process: process::Child,
    /// When the process was found to have exited while the pipe was still open.
    exited_at: Option<Instant>,
    chunks: Receiver<Vec<u8>>,
    /// The chunk that is being read.
    chunk: Cursor<Vec<u8>>,
    deadline: Option<Instant>,
}

impl Pipe {
    fn time_left(&self) -> Result<Duration, TimedOut> {
        let Some(deadline) = self.deadline else { return Ok(Duration::MAX) };
        deadline.checked_duration_since(Instant::now()).ok_or(TimedOut)
    }

    /// Waits for more output. Returns `None` at the end, which is when the process exits, even if
    /// another process still holds the pipe.
    fn next_chunk(&mut self) -> Result<Option<Vec<u8>>, TimedOut> {
        loop {
            let timeout = if self.exited_at.is_some() { POLL_INTERVAL } else { self.time_left()? };
            match self.chunks.recv_timeout(timeout.min(POLL_INTERVAL)) {
                Ok(chunk)
                    if self.exited_at.is_none_or(|exit| exit.elapsed() < MAX_WAIT_AFTER_EXIT) =>
                {
                    return Ok(Some(chunk));
                }
                Err(RecvTimeoutError::Timeout) => {}
                _ => return Ok(None),
            }
            match self.exited_at {
                Some(exit) if exit.elapsed() >= MAX_WAIT_AFTER_EXIT => return Ok(None),
                None if matches!(self.process.try_wait(), Ok(Some(_))) => {
                    kill_group(self.process.id());
                    self.exited_at = Some(Instant::now());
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

impl ChildProcess {
    /// Starts a command with `input` as its standard input. `explain_error` describes a failure to
    /// start it.
    pub fn spawn(
        command: &mut Command,
        input: &[u8],
        time_limit: Option<Duration>,
        explain_error: impl Fn(io::Error) -> Unavailable,
    ) -> Result<Self, Unavailable> {
        // The input comes from a file, so that neither side waits for the other to read.
        let input =
            if input.is_empty() { Stdio::null() } else { temporary_file_with(input)?.into() };
        Self::start(command.stdin(input), temporary_file_with(b"")?, time_limit)
            .map_err(explain_error)
    }

    fn start(
        command: &mut Command,
        stderr: File,
        time_limit: Option<Duration>,
    ) -> io::Result<Self> {
        command.stdout(Stdio::piped()).stderr(stderr.try_clone()?);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let mut running = RUNNING_GROUPS.lock().unwrap_or_else(PoisonError::into_inner);
        let mut process = command.spawn()?;
        running.push(process.id());
        drop(running);

        let (sender, chunks) = sync_channel(16);
        let stdout = process.stdout.take();
        let deadline = time_limit.and_then(|time_limit| Instant::now().checked_add(time_limit));
        let pipe = Pipe { process, exited_at: None, chunks, chunk: Cursor::default(), deadline };
        let child = Self { output: BufReader::with_capacity(CHUNK_BYTES, pipe), stderr };
        thread::Builder::new().spawn(move || {
            let Some(mut stdout) = stdout else { return };
            let mut bytes = vec![0; CHUNK_BYTES];
            while let Ok(length @ 1..) = stdout.read(&mut bytes) {
                if sender.send(bytes[..length].to_vec()).is_err() {
                    break;
                }
            }
        })?;
        Ok(child)
    }

    /// The child's standard output. The only error in reading it is `io::ErrorKind::TimedOut`.
    pub fn output(&mut self) -> &mut BufReader<Pipe> {
        &mut self.output
    }

    /// Reads the next line of standard output, with its newline. Returns `None` at the end.
    pub fn read_line(&mut self) -> Result<Option<Vec<u8>>, TimedOut> {
        let mut line = Vec::new();
        let length =
            self.output().take(MAX_LINE_BYTES).read_until(b'\n', &mut line).or(Err(TimedOut))?;
        Ok(if length == 0 { None } else { Some(line) })
    }

    /// Runs `work`, and extends the deadline by the time that it takes, since the child may be
    /// waiting for us meanwhile.
    pub fn without_counting_time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        if let Some(deadline) = &mut self.output.get_mut().deadline {
            *deadline += start.elapsed();
        }
        result
    }

    /// Waits for the process to exit, until the deadline.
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

    /// The end of what the child has written to standard error, without control characters.
    pub fn stderr_tail(&mut self) -> String {
        const MAX_BYTES: u64 = 2000;
        let length = self.stderr.metadata().map_or(0, |metadata| metadata.len());
        let mut bytes = Vec::new();
        // If this fails, the message is only shorter.
        let _ = self.stderr.seek(SeekFrom::Start(length.saturating_sub(MAX_BYTES)));
        let _ = (&self.stderr).take(MAX_BYTES).read_to_end(&mut bytes);
        String::from_utf8_lossy(&bytes)
            .replace(|c: char| c.is_control() && c != '\n', " ")
            .trim()
            .to_owned()
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        let process = &mut self.output.get_mut().process;
        let id = process.id();
        kill_group(id);
        let _ = process.kill();
        let _ = process.wait();
        RUNNING_GROUPS
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .retain(|running| *running != id);
    }
}
