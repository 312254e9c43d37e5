//! Signals and a full disk.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{COUNTER, Folder};

const ENDLESS: &str = "eval m.model -n 9000000000000 --engine vm --format csv";

/// Tests that run in the background inherit signals as ignored, and would hand that on. A child
/// does not inherit a handler.
fn counter() -> Folder {
    for signal in [Signal::INT, Signal::HUP, Signal::QUIT] {
        let always = std::sync::Arc::new(true.into());
        signal_hook::flag::register_conditional_default(signal.as_raw(), always).unwrap();
    }
    Folder::with_model(COUNTER)
}

fn interrupt(child: &Child) {
    kill_process(Pid::from_child(child), Signal::INT).unwrap();
}

fn assert_whole_rows(csv: &str) {
    assert!(csv.ends_with('\n') && csv.lines().count() > 1);
    for (t, row) in (1..).zip(csv.lines().skip(1)) {
        assert_eq!(row, format!("{t},Counter,0,n,{}", 2 * t));
    }
}

#[test]
fn ctrl_c_leaves_whole_rows_in_a_pipe() {
    let folder = counter();
    let mut child = folder.command(ENDLESS).stdout(Stdio::piped()).spawn().unwrap();
    let (mut out, mut csv) = (child.stdout.take().unwrap(), String::new());
    (&mut out).take(1000).read_to_string(&mut csv).unwrap();
    interrupt(&child);
    out.read_to_string(&mut csv).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    assert_whole_rows(&csv);
}

#[test]
fn ctrl_c_leaves_the_file_as_it_was_and_the_rows_beside_it() {
    let folder = counter().file("out.csv", "precious");
    let mut command = folder.command(&format!("{ENDLESS} -o out.csv --plot out.svg"));
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let has_rows = |name: &String| name.starts_with(".simref-") && folder.read(name).len() > 100;
    while !folder.names().iter().any(has_rows) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    interrupt(&child);
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    assert_eq!(folder.names(), ["m.model", "out.csv", "out.csv.partial"]);
    assert_eq!(folder.read("out.csv"), "precious");
    assert_whole_rows(&folder.read("out.csv.partial"));
}

#[test]
fn a_full_disk_is_an_error() {
    let folder = counter();
    for command in
        [ENDLESS, "eval m.model --format summary", "sweep m.model --set step=1,2", "trace m.model"]
    {
        folder.run(&format!("{command} -o /dev/full")).says(2, &["/dev/full", "No space left"]);
    }
}

#[test]
fn under_nohup_a_hang_up_is_ignored_and_other_signals_are_still_tidy() {
    let folder = counter();
    let mut command = std::process::Command::new("nohup");
    command.arg(env!("CARGO_BIN_EXE_simref")).args(ENDLESS.split(' ')).current_dir(folder.path(""));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut out, mut csv) = (child.stdout.take().unwrap(), String::new());
    for signal in [Signal::HUP, Signal::TERM] {
        assert_eq!((&mut out).take(1 << 20).read_to_string(&mut csv).unwrap(), 1 << 20);
        kill_process(Pid::from_child(&child), signal).unwrap();
    }
    out.read_to_string(&mut csv).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
}

#[test]
fn every_signal_kills_the_command_that_is_compared_and_then_simref() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT] {
        let folder = counter().file("slow.sh", "echo $$ >p; mv p pid; exec sleep 99");
        let mut command = folder.command("diff m.model --against 'sh slow.sh {file}' --timeout 99");
        let mut child = command.spawn().unwrap();
        while !folder.path("pid").exists() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(5));
        }
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        let state = || std::fs::read_to_string(format!("/proc/{}/stat", folder.read("pid").trim()));
        let is_gone = |_| {
            std::thread::sleep(Duration::from_millis(10));
            !state().is_ok_and(|state| !state.contains(") Z"))
        };
        assert!((0..500).any(is_gone), "{signal:?}");
    }
}

#[test]
fn a_signal_that_is_inherited_as_ignored_stays_so() {
    let folder = counter();
    let mut command = folder.after_shell("trap '' INT", ENDLESS);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut out = child.stdout.take().unwrap();
    for _ in 0..3 {
        assert_eq!((&mut out).take(4 << 20).read_to_end(&mut Vec::new()).unwrap(), 4 << 20);
        interrupt(&child);
    }
    drop(out);
    assert_eq!(child.wait().unwrap().code(), Some(0));
}
