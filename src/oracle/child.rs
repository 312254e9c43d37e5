//! A child process that cannot outlive its time, or us.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::process::{self, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// A longer line is cut into pieces, so that no child can fill our memory.
const LONGEST_LINE: u64 = 16 << 20;

/// Each child leads a process group of its own, which the terminal's Ctrl-C does not reach.
static RUNNING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// For a program that is about to exit. No child can start afterwards.
pub fn kill_children() {
    let running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    running.iter().copied().for_each(kill_group);
    std::mem::forget(running);
}

/// A wrapper script's own children must go with it.
fn kill_group(_leader: u32) {
    #[cfg(unix)]
    if let Some(group) = rustix::process::Pid::from_raw(_leader as i32) {
        // It may have ended by itself.
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
}

pub struct TimedOut;

pub struct Child {
    process: process::Child,
    lines: Receiver<Vec<u8>>,
    errors: File,
    deadline: Option<Instant>,
}

impl Child {
    pub fn spawn(command: &mut Command, time: Option<Duration>) -> io::Result<Self> {
        let errors = tempfile::tempfile()?;
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(errors.try_clone()?);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let mut running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
        let mut process = command.spawn()?;
        running.push(process.id());
        drop(running);

        let (sender, lines) = sync_channel(256);
        let output = process.stdout.take();
        let child = Self {
            process,
            lines,
            errors,
            deadline: time.and_then(|time| Instant::now().checked_add(time)),
        };
        thread::Builder::new().spawn(move || {
            let Some(mut output) = output.map(BufReader::new) else { return };
            let mut line = Vec::new();
            while matches!(output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line), Ok(1..))
                && sender.send(std::mem::take(&mut line)).is_ok()
            {}
        })?;
        Ok(child)
    }

    fn time_left(&self) -> Result<Duration, TimedOut> {
        let Some(deadline) = self.deadline else { return Ok(Duration::MAX) };
        deadline.checked_duration_since(Instant::now()).ok_or(TimedOut)
    }

    /// The next line of its standard output, without the line's end.
    pub fn line(&mut self) -> Result<Option<String>, TimedOut> {
        match self.lines.recv_timeout(self.time_left()?) {
            Ok(line) => {
                Ok(Some(String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']).to_owned()))
            }
            Err(RecvTimeoutError::Disconnected) => Ok(None),
            Err(RecvTimeoutError::Timeout) => Err(TimedOut),
        }
    }

    /// Time that the child spends waiting for us is not held against it.
    pub fn off_the_clock<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.deadline = self.deadline.map(|deadline| deadline + start.elapsed());
        result
    }

    pub fn wait(&mut self) -> Result<ExitStatus, TimedOut> {
        let mut pause = Duration::from_micros(50);
        loop {
            if let Ok(Some(status)) = self.process.try_wait() {
                return Ok(status);
            }
            thread::sleep(pause.min(self.time_left()?));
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
        let id = self.process.id();
        kill_group(id);
        let _ = (self.process.kill(), self.process.wait());
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner).retain(|running| *running != id);
    }
}
