//! Ctrl-C and a full disk.

use std::io::Read;
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{COUNTER, Folder};

const ENDLESS: &str = "eval m.model -n 9000000000000 --engine vm --format csv";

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
    let folder = Folder::with_model(COUNTER);
    let mut child = folder.command(ENDLESS).stdout(Stdio::piped()).spawn().unwrap();
    let (mut out, mut csv) = (child.stdout.take().unwrap(), String::new());
    (&mut out).take(1000).read_to_string(&mut csv).unwrap();
    interrupt(&child);
    out.read_to_string(&mut csv).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_whole_rows(&csv);
}

#[test]
fn ctrl_c_leaves_the_file_as_it_was_and_the_rows_beside_it() {
    let folder = Folder::with_model(COUNTER).file("out.csv", "precious");
    let mut command = folder.command(&format!("{ENDLESS} -o out.csv --plot out.svg"));
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let has_rows = |name: &String| name.starts_with(".simref-") && folder.read(name).len() > 100;
    while !folder.names().iter().any(has_rows) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    interrupt(&child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.names(), ["m.model", "out.csv", "out.csv.partial"]);
    assert_eq!(folder.read("out.csv"), "precious");
    assert_whole_rows(&folder.read("out.csv.partial"));
}

#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::with_model(COUNTER);
    for command in
        [ENDLESS, "eval m.model --format summary", "sweep m.model --set step=1,2", "trace m.model"]
    {
        folder.run(&format!("{command} -o /dev/full")).says(2, &["/dev/full", "No space left"]);
    }
}

#[test]
fn under_nohup_a_hang_up_is_ignored_and_other_signals_are_still_tidy() {
    let folder = Folder::with_model(COUNTER);
    let mut command = std::process::Command::new("nohup");
    command.arg(env!("CARGO_BIN_EXE_simref")).args(ENDLESS.split(' ')).current_dir(folder.path(""));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut out, mut csv) = (child.stdout.take().unwrap(), String::new());
    for signal in [Signal::HUP, Signal::TERM] {
        assert_eq!((&mut out).take(1 << 20).read_to_string(&mut csv).unwrap(), 1 << 20);
        kill_process(Pid::from_child(&child), signal).unwrap();
    }
    out.read_to_string(&mut csv).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
