//! The tests that every course language must pass. Each calls them with its own [`Course`].

use std::any::Any;
use std::io;
use std::path::Path;

use super::testing::{InProcess, Subject, show};
use super::{Code, Course, Unit, machine, ruled};
use crate::derivation::{Coverage, TraceLimits, assert_rules_page, render};
use crate::language::{Compilable, Failure};
use crate::oracle::{
    self, Campaign, CampaignReport, EngineFailure, EngineSet, GeneratorConfig, LocalExecutor,
    Observe, RulesEngine, SeededRng, TestRun,
};
use crate::source::{Case, EngineName, NamedText, Options, Source};

fn with_fuel(course: &'static Course, source: Source, fuel: u64) -> Result<Unit, Failure> {
    Unit::load(course, Case { source, options: Options { fuel: Some(fuel), ..Options::default() } })
}

pub fn of_text(course: &'static Course, text: &str) -> Result<Unit, Failure> {
    with_fuel(
        course,
        Source::Text(NamedText { name: "test".to_owned(), text: text.to_owned() }),
        1000,
    )
}

pub fn of_object(course: &'static Course, bytes: &[u8]) -> Result<Unit, Failure> {
    let file = tempfile::NamedTempFile::with_suffix(format!(".{}", course.profile.object.unwrap()));
    std::fs::write(file.as_ref().unwrap(), bytes).unwrap();
    with_fuel(course, Source::Disk(file.as_ref().unwrap().path().to_owned()), 300)
}

/// Runs a program with no arguments but zeros, and gives its output and how it ended.
fn run(unit: &Unit, mut input: &[u8], fired: Option<&mut Coverage>) -> (Vec<u8>, String) {
    let mut output = Vec::new();
    let outcome = unit.execute(EngineName::Reference, unit.world(&mut input, &mut output), fired);
    (output, format!("{outcome:?}"))
}

/// The programs with expected results, and their inputs.
fn cases(course: &Course) -> Vec<(String, String, Vec<u8>)> {
    let entries = std::fs::read_dir(format!("semantics-tests/{}", course.profile.key)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| course.profile.is_program(path));
    paths.sort();
    let case = |path: &std::path::PathBuf| {
        let input = std::fs::read(path.with_extension("in")).unwrap_or_default();
        (path.display().to_string(), std::fs::read_to_string(path).unwrap(), input)
    };
    paths.iter().map(case).collect()
}

pub fn rules_fire_and_their_page_is_current(course: &'static Course) {
    let (standard, book) = (course.profile.rules, course.profile.rules.book());
    for (at, rule) in book.rules.iter().enumerate() {
        assert_eq!(standard.rule_name(at), Some(rule.name.as_str()));
        assert_eq!(standard.amended().rules[at].name, rule.name);
        let unit = of_text(course, rule.example.source()).unwrap();
        let mut fired = Coverage::default();
        let (_, ending) = run(&unit, rule.input.as_bytes(), Some(&mut fired));
        assert!(fired.has(&rule.name) && ending.contains("halt: None"), "[{}] {ending}", rule.name);
    }
    let mut fired = Coverage::default();
    for (name, _, input) in cases(course) {
        if let Ok(unit) = with_fuel(course, Source::Disk(name.into()), 1000) {
            run(&unit, &input, Some(&mut fired));
        }
    }
    let missed: Vec<_> =
        book.rules.iter().map(|rule| &rule.name).filter(|name| !fired.has(name)).collect();
    assert!(missed.is_empty(), "no test fires {missed:?}");
    let (page, folder) = (
        format!("spec/{}/rules.md", course.profile.key),
        format!("src/courses/{}/semantics", course.profile.key),
    );
    assert_rules_page(Path::new(&page), (&book.legend, &book.rules), Path::new(&folder));
}

/// Damaged programs never panic, and those that still run have one trace on both engines.
pub fn damaged_programs_are_safe(course: &'static Course) {
    let (cases, mut rng, mut accepted) = (cases(course), SeededRng::new(0, 0), 0);
    for _ in 0..3000 {
        let (_, text, input) = &cases[rng.below(cases.len())];
        let mut words: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..rng.between(1, 3) {
            let (at, other) = (rng.below(words.len()), words[rng.below(words.len())]);
            words[at] = rng.pick(["", "", other, other, other, "’", "é", "'", "(", ";", "\"", "−"]);
        }
        let Ok(unit) = of_text(course, &words.concat())
            .inspect_err(|error| assert!(error.to_string().contains("error[")))
        else {
            continue;
        };
        accepted += 1;
        let (limits, (_, ending)) =
            (TraceLimits { depth: 6, nodes: 60, laps: 2, library: false }, run(&unit, input, None));
        assert!(!ending.contains("Impossible"), "{}", words.concat());
        let [ours, theirs] = [None, Some(course.profile.rules.book())].map(|rules| {
            let (derivation, outcome) =
                ruled::trace(&unit, rules, unit.world(&mut &input[..], &mut io::sink()), limits);
            (render::json::render(&derivation.unwrap()), format!("{outcome:?}"))
        });
        assert_eq!(ours.1, ending);
        assert!(!ours.0.contains("simref has a fault"), "{}", words.concat());
        // The two have their own limits on memory.
        if !theirs.1.contains("Exhausted") {
            assert_eq!(ours, theirs, "{}", words.concat());
        }
        unit.execute(EngineName::Vm, unit.world(&mut &input[..], &mut io::sink()), None);
    }
    assert!(accepted > 100, "{accepted}");
}

fn campaign(
    course: &'static Course,
    rival: Box<dyn oracle::Engine<Subject>>,
    count: u64,
) -> CampaignReport {
    let engines = vec![Box::new(InProcess(course, EngineName::Reference)), rival];
    let arena = &EngineSet { language: Subject(course), engines, mix: GeneratorConfig::SMALL };
    let campaign = Campaign { seed: 0, count, deadline: None, findings: 1, threads: 2, stride: 1 };
    campaign.run(arena, &|| Box::new(LocalExecutor::of(arena)), &|_| ()).unwrap()
}

pub fn generated_programs_agree_and_reach_everything(course: &'static Course) {
    if course.machine.is_some() {
        assert_agreement(campaign(course, Box::new(InProcess(course, EngineName::Vm)), 2000));
    }
    let mut report = campaign(
        course,
        Box::new(RulesEngine { rules: course.profile.rules.book().clone(), in_lockstep: true }),
        600,
    );
    // The test of mutants shows which conditions can be made to fail.
    report.reach.retain(|reach| reach.noun != "conditions");
    assert_agreement(report);
}

pub fn every_mutant_of_the_rules_is_noticed(course: &'static Course) {
    let equivalent = std::fs::read_to_string(format!(
        "semantics-tests/{}/equivalent-mutants.txt",
        course.profile.key
    ));
    let reference = &InProcess(course, EngineName::Reference);
    oracle::assert_mutants_are_noticed(
        &Subject(course),
        reference,
        course.profile.rules,
        6000,
        &equivalent.unwrap(),
    );
}

fn assert_agreement(report: CampaignReport) {
    let finding =
        report.findings.first().map(|f| format!("{}\n{}", f.divergence, f.case.files()[0].text));
    assert!(finding.is_none(), "{}", finding.unwrap_or_default());
    assert!(
        2 * report.finished > report.run && report.inconclusive.is_empty(),
        "{} {:?}",
        report.finished,
        report.inconclusive
    );
    let missed: Vec<_> = report.reach.iter().map(|reach| &reach.missed[..]).collect();
    assert_eq!(missed, [[""; 0]; 2]);
}

/// Runs and records an object file, unless it is rejected. Gives its output, and how it failed.
pub fn run_object(course: &'static Course, bytes: &[u8]) -> Option<(String, Option<String>)> {
    let (unit, input, mut output) = (of_object(course, bytes).ok()?, b"12 x\n", Vec::new());
    let outcome = unit.execute(EngineName::Vm, unit.world(&mut &input[..], &mut output), None);
    _ = unit.record(None, 50, &mut &input[..]);
    let kind = outcome.halt.and_then(|halt| Some(halt.reason()?.split(':').next()?.to_owned()));
    Some((String::from_utf8_lossy(&output).into_owned(), kind))
}

/// A compiler with a fault in it.
struct Faulty<P, C>(Box<dyn Fn(&P) -> C + Sync>);

impl<P: Any, C: Code> oracle::Engine<Subject> for Faulty<P, C> {
    fn name(&self) -> &str {
        "faulty"
    }

    fn run(
        &self,
        trial: &TestRun<Subject>,
        observe: &mut Observe<Subject>,
        _: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let program: &dyn Any = trial.program.program.as_deref().unwrap();
        show(trial, observe, |world| {
            machine::run(&self.0(program.downcast_ref().unwrap()), world, None)
        })
    }
}

/// The fuzzer must find the fault within 1,000 programs, and shrink it to 25 lines.
#[track_caller]
pub fn fault_is_caught<P: Any, C: Code + 'static>(
    course: &'static Course,
    compile: impl Fn(&P) -> C + Sync + 'static,
) {
    let report = campaign(course, Box::new(Faulty(Box::new(compile))), 1000);
    let case = &report.findings.first().expect("the fault is not found").case;
    println!("found after {} programs:\n{}", report.run, case.files()[0].text);
    assert!(case.lines() <= 25);
}

macro_rules! tests {
    ($course:expr; $($test:ident),*) => {$(
        #[test]
        fn $test() {
            $crate::courses::kit::spec::$test(&$course);
        }
    )*};
    ($course:expr) => {
        $crate::courses::kit::spec::tests!($course; rules_fire_and_their_page_is_current,
            damaged_programs_are_safe, generated_programs_agree_and_reach_everything,
            every_mutant_of_the_rules_is_noticed);
    };
}

pub(crate) use tests;
