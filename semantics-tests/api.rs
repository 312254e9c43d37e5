//! Uses every released public item from outside the crate. Nothing here may ever need a change.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Write};
use std::ops::ControlFlow::{Break, Continue};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde::Serialize;
use simref::siml::{
    Engine, Implementation, LoadError, Loader, Model, Row, RunError, Settings, State, StuckKind,
    Trace, Value, Verdict, diff,
};
use simref::{Diagnostics, Message, Place, ReadError, Severity};
use strum::VariantArray;

const SAVERS: &str = "
    extern float rate; enum Mood { Glad } int unset;
    type Saver {
        watched float balance = 100; watched Mood mood = Glad; watched bool rich = true;
        void iterate(int year) { balance = balance * (1.0 + rate); }
    }";

fn savers() -> Model {
    let loader = Loader::default().strict(false).set("rate", "0.5").create("2 of Saver()");
    loader.text("savers", SAVERS).unwrap()
}

macro_rules! implements {
    ($($ty:ty: [$($bounds:tt)*]),* $(,)?) => {$({
        fn check<T: $($bounds)* + Send + Sync + Unpin>() {}
        check::<$ty>();
    })*};
}

const _: fn() -> ExitCode = simref::main;

const _: fn() = || {
    implements! {
        Engine: [Copy + Debug + Eq + Into<&'static str>],
        Settings: [Clone + Debug + Default + UnwindSafe + RefUnwindSafe],
        Loader: [Clone + Debug + Default + UnwindSafe + RefUnwindSafe],
        Model: [Debug + UnwindSafe + RefUnwindSafe],
        Row: [Copy],
        State: [Debug],
        Trace: [Debug + UnwindSafe + RefUnwindSafe],
        Value: [Copy + Debug + Display + PartialEq + Serialize],
        StuckKind: [Copy + Debug + Display + Hash + Ord + Into<&'static str> + VariantArray],
        Verdict: [Clone + Debug + Eq],
        RunError: [Error + 'static],
        LoadError: [Error + 'static],
        ReadError: [Error + From<io::Error> + 'static],
        Diagnostics: [Clone + Debug + Display],
        Message: [Clone + Debug + Eq + Serialize],
        Place: [Clone + Debug + Display + Eq + Serialize],
        Severity: [Copy + Debug + Eq + Serialize],
    }
    let _ = [ReadError::Directory, ReadError::NotRegular, ReadError::TooLarge, ReadError::NotText];
    let _ = ReadError::Io(io::ErrorKind::Other.into());
    let _ = [RunError::Exhausted(""), RunError::Impossible("")];
    let _ = |error: RunError| match error {
        RunError::Refused(diagnostics) => diagnostics.to_string(),
        RunError::Tool { cause, fix, .. } => cause + &fix,
        _ => String::new(),
    };
    let _ = Verdict::Inconclusive(String::new());
};

#[test]
fn a_model_runs_on_every_engine() {
    let engines = [Engine::Reference, Engine::Vm, Engine::PlainVm, Engine::Jvm];
    assert_eq!(engines.map(<&str>::from), ["reference", "vm", "vm-O0", "jvm"]);
    for engine in &engines[..3] {
        let settings = Settings::default().iterations(2).seed(1).fuel(9).engine(*engine).threads(2);
        let (model, mut rows) = (savers(), Vec::new());
        let state = model.run(&settings, |row: Row| {
            let watched: Vec<_> = row.watched().map(|(name, v)| format!("{name}={v}")).collect();
            let (t, ty, index) = (row.iteration(), row.type_name(), row.index());
            rows.push(format!("{t} {ty}:{index} {}", watched.join(" ")));
            assert_eq!(
                [row.get("mood"), row.get("rich")],
                [Value::Enum("Glad"), Value::Bool(true)].map(Some)
            );
            if rows.len() < 3 { Continue(()) } else { Break(()) }
        });
        assert_eq!(rows[2..], ["2 Saver:0 balance=225.0 mood=Glad rich=true"]);
        let globals: Vec<_> = state.unwrap().globals().collect();
        assert_eq!(globals, [("rate", Some(Value::Float(0.5))), ("unset", None)]);
    }
    let sum = Loader::default().expression("1 + 2").unwrap();
    assert_eq!(
        sum.run(&Settings::default(), |_| Continue(())).unwrap().value(),
        Some(Value::Int(3))
    );
}

#[test]
fn what_goes_wrong_is_data() {
    let warnings = savers().warnings().clone();
    let Message { severity, code, place, message, help, notes, .. } =
        warnings.iter().next().unwrap();
    let Place { file, line, column, .. } = place;
    assert_eq!(
        (severity, &*code, &*file, line, column),
        (Severity::Warning, "implicit-conversion", "savers", 4, 33)
    );
    assert!(
        !warnings.is_empty()
            && message.contains("float")
            && help.contains("100.0")
            && notes.is_empty()
    );

    let Err(LoadError::Unreadable { path, cause: ReadError::Missing }) =
        Loader::default().file("none")
    else {
        panic!()
    };
    assert_eq!(path, PathBuf::from("none"));
    let Err(LoadError::Rejected(errors)) = Loader::default().expression("x") else { panic!() };
    assert_eq!(errors.iter().next().unwrap().severity, Severity::Error);

    let model = Loader::default().expression("1 / 0").unwrap();
    let error = model.run(&Settings::default(), |_| Continue(())).unwrap_err();
    assert_eq!(error.message().unwrap().code, "division-by-zero");
    let RunError::Stuck { kind, diagnostics, .. } = error else { panic!() };
    assert_eq!((kind, diagnostics.iter().count()), ("division-by-zero".parse().unwrap(), 1));
    use StuckKind::*;
    let kinds = [
        DivisionByZero,
        Overflow,
        Domain,
        EmptyRange,
        BadWeights,
        UnsetVariable,
        MissingReturn,
        CallDepth,
        OutOfFuel,
    ];
    assert_eq!(kinds, StuckKind::VARIANTS[..9]);
}

#[test]
fn a_run_is_traced() {
    let (model, settings) = (savers(), Settings::default());
    let (whole, one) =
        (model.trace(&settings).unwrap(), model.trace_object(&settings, "Saver", 1).unwrap());
    assert!(whole.error().is_none() && whole.outline().starts_with("[simulation]"));
    assert!(one.json().starts_with(r#"{"rule":"iterate""#) && one.html().contains("Saver:1"));
}

struct Says(&'static str);

impl Implementation for Says {
    fn run(
        &self,
        _model: &Path,
        _iterations: u64,
        _seed: u64,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        out.write_all(self.0.as_bytes())
    }
}

#[test]
fn another_implementation_is_compared() {
    let verdict = |iterations| {
        diff("examples/epidemic.model", &Settings::default().iterations(iterations), &Says(""))
    };
    assert_eq!(verdict(0).unwrap(), Verdict::Agreed);
    assert!(matches!(verdict(1), Ok(Verdict::Diverged(how)) if how.contains("susceptible")));
}

#[test]
fn a_table_gives_objects_and_lints_are_apart_from_warnings() {
    let loader = Loader::default().create_from("Patient", "examples/patients.csv");
    let (model, mut rows) = (loader.file("examples/prevention.model").unwrap(), 0);
    let count = |_: Row| {
        rows += 1;
        Continue(())
    };
    model.run(&Settings::default(), count).unwrap();
    assert_eq!(rows, 60);

    let trap = Loader::default().expression("-2 ^ 2").unwrap();
    assert!(trap.warnings().is_empty());
    assert_eq!(trap.lints().iter().next().unwrap().severity, Severity::Lint);
}
