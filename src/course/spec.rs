//! The tests that every course language must pass. Each calls them with its own [`Course`].

use std::any::Any;
use std::io;
use std::path::Path;

use super::testing::{InProcess, Tested, show};
use super::{Code, Course, Engine, Settings, Unit, Watch, World, machine};
use crate::derivation::{Limits, assert_rules_page, render};
use crate::oracle::{self, Campaign, Coverage, Dice, Observe, Report, Trial, Trouble};

/// Runs a program with no arguments but zeros, and gives its output and how it ended.
fn run(unit: &Unit, mut input: &[u8], watch: Watch) -> (Vec<u8>, String) {
    let (mut output, program) = (Vec::new(), unit.program.as_ref().unwrap());
    let settings = Settings { arguments: vec![0; program.parameters().len()], fuel: Some(1000) };
    let outcome = program.evaluate(World::new(unit, &settings, &mut input, &mut output), watch);
    (output, format!("{outcome:?}"))
}

/// The programs with expected results, and their inputs.
fn cases(course: &Course) -> Vec<(String, String, Vec<u8>)> {
    let entries = std::fs::read_dir(format!("semantics-tests/{}", course.key)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == course.extension));
    paths.sort();
    let case = |path: &std::path::PathBuf| {
        let input = std::fs::read(path.with_extension("in")).unwrap_or_default();
        (path.display().to_string(), std::fs::read_to_string(path).unwrap(), input)
    };
    paths.iter().map(case).collect()
}

pub fn rules_fire_and_their_page_is_current(course: &'static Course) {
    for rule in course.rules {
        let unit = Unit::of_source(course, "example", None, rule.example.source()).unwrap();
        let mut fired = Coverage::default();
        let (_, ending) = run(&unit, b"1", Watch::Rules(&mut fired));
        assert!(fired.has(rule.name) && ending.contains("halt: None"), "[{}] {ending}", rule.name);
    }
    let mut fired = Coverage::default();
    for (name, text, input) in cases(course) {
        if let Ok(unit) = Unit::of_source(course, &name, Some(Path::new(&name)), &text) {
            run(&unit, &input, Watch::Rules(&mut fired));
        }
    }
    let missed: Vec<_> =
        course.rules.iter().map(|rule| rule.name).filter(|name| !fired.has(name)).collect();
    assert!(missed.is_empty(), "no test fires {missed:?}");
    let (page, folder) =
        (format!("spec/{}/rules.md", course.key), format!("src/{}/semantics", course.key));
    assert_rules_page(Path::new(&page), course.rules, Path::new(&folder));
}

/// Damaged programs never panic, and tracing those that still run changes no result.
pub fn damaged_programs_are_safe(course: &'static Course) {
    let (cases, mut dice, mut accepted) = (cases(course), Dice::new(0, 0), 0);
    for _ in 0..3000 {
        let (name, text, input) = &cases[dice.below(cases.len())];
        let mut words: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..dice.between(1, 3) {
            let (at, other) = (dice.below(words.len()), words[dice.below(words.len())]);
            words[at] =
                dice.pick(["", "", other, other, other, "’", "é", "'", "(", ";", "\"", "−"]);
        }
        let Ok(unit) = Unit::of_source(course, name, None, &words.concat())
            .inspect_err(|error| assert!(error.to_string().contains("error[")))
        else {
            continue;
        };
        accepted += 1;
        let (limits, mut derivation) = (Limits { depth: 6, nodes: 60, laps: 2 }, None);
        let plain = run(&unit, input, Watch::Nothing);
        assert!(!plain.1.contains("Impossible"), "{}", words.concat());
        assert_eq!(plain, run(&unit, input, Watch::Derivation(limits, &mut derivation)));
        assert!(render::json::render(&derivation.unwrap()).contains("\"premises\""));
        let settings = Settings { arguments: vec![0; 9], fuel: Some(1000) };
        _ = unit.run(
            Engine::Machine,
            World::new(&unit, &settings, &mut &input[..], &mut io::sink()),
            None,
        );
    }
    assert!(accepted > 100, "{accepted}");
}

fn campaign(
    course: &'static Course,
    rival: &dyn oracle::Engine<Tested>,
    count: u64,
) -> Report<Tested> {
    let engines = &[&InProcess(course, Engine::Reference), rival];
    let language = &Tested(course);
    Campaign { language, engines, seed: 0, count, deadline: None, findings: 1, threads: 2 }
        .run(drop)
        .unwrap()
}

pub fn generated_programs_agree_and_reach_everything(course: &'static Course) {
    let report = campaign(course, &InProcess(course, Engine::Machine), 2000);
    let finding =
        report.findings.first().map(|f| format!("{}\n{}", f.divergence, f.case.files()[0].text));
    assert!(finding.is_none(), "{}", finding.unwrap_or_default());
    assert!(
        report.finished > 1000 && report.inconclusive.is_empty(),
        "{} {:?}",
        report.finished,
        report.inconclusive
    );
    for (engine, coverage) in [Engine::Reference, Engine::Machine].into_iter().zip(&report.coverage)
    {
        let (_, mut all) = oracle::Engine::parts(&InProcess(course, engine)).unwrap();
        all.retain(|name| !coverage.has(name));
        assert!(all.is_empty(), "not reached: {all:?}");
    }
}

/// Runs and records an object file, unless it is rejected. Gives its output, and how it failed.
pub fn run_object(course: &'static Course, bytes: &[u8]) -> Option<(String, Option<String>)> {
    let unit = Unit::of_object(course, Path::new("object"), bytes).ok()?;
    let (settings, mut output) = (Settings { arguments: Vec::new(), fuel: Some(300) }, Vec::new());
    let (code, input) = (unit.code()?.unwrap(), b"12 x\n");
    let outcome =
        machine::run(&*code, World::new(&unit, &settings, &mut &input[..], &mut output), None);
    super::record(&*code, World::new(&unit, &settings, &mut &input[..], &mut io::sink()), 50);
    let kind = outcome.halt.and_then(|halt| Some(halt.reason()?.split(':').next()?.to_owned()));
    Some((String::from_utf8_lossy(&output).into_owned(), kind))
}

/// A compiler with a fault in it.
struct Faulty<'a, P, C>(&'a (dyn Fn(&P) -> C + Sync));

impl<P: Any, C: Code> oracle::Engine<Tested> for Faulty<'_, P, C> {
    fn name(&self) -> &str {
        "faulty"
    }

    fn run(
        &self,
        trial: &Trial<Tested>,
        observe: &mut Observe<Tested>,
        _: &mut Coverage,
    ) -> Result<(), Trouble> {
        let program: &dyn Any = trial.program.program.as_deref().unwrap();
        show(trial, observe, |world| {
            Ok(machine::run(&self.0(program.downcast_ref().unwrap()), world, None))
        })
    }
}

/// The fuzzer must find the fault within 1,000 programs, and shrink it to 25 lines.
#[track_caller]
pub fn fault_is_caught<P: Any, C: Code>(course: &'static Course, compile: impl Fn(&P) -> C + Sync) {
    let report = campaign(course, &Faulty(&compile), 1000);
    let case = &report.findings.first().expect("the fault is not found").case;
    println!("found after {} programs:\n{}", report.run, case.files()[0].text);
    assert!(case.lines() <= 25);
}
