//! The tests that every course language must pass. Each language runs them on its own [`Course`].

use std::any::Any;
use std::io;
use std::path::Path;

use super::testing::{InProcess, TestedCourse, observe_run};
use super::{Code, Course, Halt, LoadedProgram, Outcome, machine, rules_engine};
use crate::derivation::{Coverage, TraceLimits, View, assert_rules_page, render};
use crate::language::{Compilable, Failure};
use crate::oracle::CoverageKind;
use crate::oracle::{
    self, Campaign, CampaignReport, EngineFailure, EngineSet, GeneratorConfig, LocalExecutor,
    ObservationSink, RulesEngine, SeededRng, TestRun,
};
use crate::source::{Case, EngineName, NamedText, Options, Source};

fn with_fuel(course: &'static Course, source: Source, fuel: u64) -> Result<LoadedProgram, Failure> {
    LoadedProgram::load(
        course,
        Case { source, options: Options { fuel: Some(fuel), ..Options::default() } },
    )
}

/// Loads a program from its text, with a small amount of fuel.
pub fn load_text(course: &'static Course, text: &str) -> Result<LoadedProgram, Failure> {
    with_fuel(
        course,
        Source::Text(NamedText { name: "test".to_owned(), text: text.to_owned() }),
        1000,
    )
}

/// Loads an object file from its bytes, with a small amount of fuel.
pub fn load_object(course: &'static Course, bytes: &[u8]) -> Result<LoadedProgram, Failure> {
    let file = tempfile::NamedTempFile::with_suffix(format!(
        ".{}",
        course.profile.object_extension.unwrap()
    ));
    std::fs::write(file.as_ref().unwrap(), bytes).unwrap();
    with_fuel(course, Source::Disk(file.as_ref().unwrap().path().to_owned()), 300)
}

/// Runs a program on the reference, discards its output, and returns how it ended.
fn run(loaded: &LoadedProgram, mut input: &[u8], fired: Option<&mut Coverage>) -> Outcome {
    loaded.execute(EngineName::Reference, loaded.runtime(&mut input, &mut io::sink()), fired)
}

/// A program of the test suite, with its input.
struct TestProgram {
    path: String,
    text: String,
    input: Vec<u8>,
}

/// Reads the language's programs in `semantics-tests`, sorted by path.
fn cases(course: &Course) -> Vec<TestProgram> {
    let entries = std::fs::read_dir(format!("semantics-tests/{}", course.profile.key)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| course.profile.is_program(path));
    paths.sort();
    let case = |path: &std::path::PathBuf| {
        let input = std::fs::read(path.with_extension("in")).unwrap_or_default();
        let text = std::fs::read_to_string(path).unwrap();
        TestProgram { path: path.display().to_string(), text, input }
    };
    paths.iter().map(case).collect()
}

/// Checks that each rule is used by its own example and by some test program, and that the
/// generated page of rules is up to date.
pub fn rules_fire_and_their_page_is_current(course: &'static Course) {
    let built_in = course.profile.rules;
    let rule_set = built_in.rule_set();
    for (index, rule) in rule_set.rules.iter().enumerate() {
        assert_eq!(built_in.rule_name(index), Some(rule.name.as_str()));
        assert_eq!(built_in.amended().rules[index].name, rule.name);
        let loaded = load_text(course, rule.example.source()).unwrap();
        let mut fired = Coverage::default();
        let outcome = run(&loaded, rule.input.as_bytes(), Some(&mut fired));
        assert!(fired.has_run(&rule.name) && outcome.halt.is_none(), "[{}] {outcome:?}", rule.name);
    }
    let mut fired = Coverage::default();
    for TestProgram { path, input, .. } in cases(course) {
        if let Ok(loaded) = with_fuel(course, Source::Disk(path.into()), 1000) {
            run(&loaded, &input, Some(&mut fired));
        }
    }
    let missed: Vec<_> =
        rule_set.rules.iter().map(|rule| &rule.name).filter(|name| !fired.has_run(name)).collect();
    assert!(missed.is_empty(), "no test fires {missed:?}");
    let page = format!("spec/{}/rules.md", course.profile.key);
    let folder = format!("src/courses/{}/semantics", course.profile.key);
    assert_rules_page(
        Path::new(&page),
        (&rule_set.legend, &rule_set.rules),
        Some(Path::new(&folder)),
    );
}

/// Damaged programs never panic, and those that still run have one trace on both engines.
pub fn damaged_programs_are_safe(course: &'static Course) {
    let cases = cases(course);
    let mut rng = SeededRng::new(0, 0);
    let mut accepted = 0;
    for _ in 0..3000 {
        let TestProgram { text, input, .. } = &cases[rng.below(cases.len())];
        let mut words: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..rng.between(1, 3) {
            let index = rng.below(words.len());
            let other = words[rng.below(words.len())];
            words[index] =
                rng.pick(["", "", other, other, other, "’", "é", "'", "(", ";", "\"", "−"]);
        }
        let Ok(loaded) = load_text(course, &words.concat())
            .inspect_err(|error| assert!(error.to_string().contains("error[")))
        else {
            continue;
        };
        accepted += 1;
        let limits = TraceLimits { depth: 6, nodes: 60, laps: 2, library: false, view: View::Full };
        let untraced = run(&loaded, input, None);
        assert!(
            !matches!(untraced.halt.as_deref(), Some(Halt::Impossible(_))),
            "{}",
            words.concat()
        );
        let [(reference_trace, reference_outcome), (rules_trace, rules_outcome)] =
            [None, Some(course.profile.rules.rule_set())].map(|rules| {
                let (derivation, outcome) = rules_engine::trace(
                    &loaded,
                    rules,
                    loaded.runtime(&mut &input[..], &mut io::sink()),
                    limits,
                );
                (render::json::render(&derivation.unwrap()), outcome)
            });
        let ending = format!("{reference_outcome:?}");
        assert_eq!(ending, format!("{untraced:?}"));
        assert!(!reference_trace.contains("simref has a fault"), "{}", words.concat());
        // The two engines have different limits on memory.
        if !matches!(rules_outcome.halt.as_deref(), Some(Halt::Exhausted(_))) {
            assert_eq!(
                (reference_trace, ending),
                (rules_trace, format!("{rules_outcome:?}")),
                "{}",
                words.concat()
            );
        }
        loaded.execute(EngineName::Vm, loaded.runtime(&mut &input[..], &mut io::sink()), None);
    }
    assert!(accepted > 100, "{accepted}");
}

/// Fuzzes `other_engine` against the reference on `count` generated programs.
fn campaign(
    course: &'static Course,
    other_engine: Box<dyn oracle::Engine<TestedCourse>>,
    count: u64,
) -> CampaignReport {
    let engines = vec![Box::new(InProcess::new(course, EngineName::Reference)), other_engine];
    let target = &EngineSet {
        checkers: None,
        language: TestedCourse(course),
        engines,
        generator_config: GeneratorConfig::SMALL,
    };
    let campaign =
        Campaign { seed: 0, count, deadline: None, max_findings: 1, threads: 2, min_batch_size: 1 };
    campaign.run(target, &|| Box::new(LocalExecutor::new(target)), &|_| ()).unwrap()
}

/// Checks that all engines agree on generated programs, which must use every rule and instruction.
pub fn generated_programs_agree_and_reach_everything(course: &'static Course) {
    if course.machine.is_some() {
        assert_agreement(campaign(course, Box::new(InProcess::new(course, EngineName::Vm)), 2000));
    }
    let mut report = campaign(
        course,
        Box::new(RulesEngine { rules: course.profile.rules.rule_set().clone(), in_lockstep: true }),
        600,
    );
    // The test of mutants shows which conditions can be made to fail.
    report.coverage.retain(|reach| reach.noun != CoverageKind::Conditions);
    assert_agreement(report);
}

/// Checks that fuzzing detects every mutant of the rules that is not listed as equivalent.
pub fn every_mutant_of_the_rules_is_noticed(course: &'static Course) {
    let equivalent = std::fs::read_to_string(format!(
        "semantics-tests/{}/equivalent-mutants.txt",
        course.profile.key
    ));
    let reference = &InProcess::new(course, EngineName::Reference);
    oracle::assert_mutants_are_noticed(
        &TestedCourse(course),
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
        2 * report.finished > report.programs && report.inconclusive.is_empty(),
        "{} {:?}",
        report.finished,
        report.inconclusive
    );
    let missed: Vec<_> = report.coverage.iter().map(|reach| &reach.missed[..]).collect();
    assert_eq!(missed, [[""; 0]; 2]);
}

/// Runs and records an object file. Returns its output and the kind of its fault, if any, or `None`
/// if the file is rejected.
pub fn run_object(course: &'static Course, bytes: &[u8]) -> Option<(String, Option<String>)> {
    let loaded = load_object(course, bytes).ok()?;
    let input = b"12 x\n";
    let mut output = Vec::new();
    let outcome =
        loaded.execute(EngineName::Vm, loaded.runtime(&mut &input[..], &mut output), None);
    _ = loaded.record(None, 50, &mut &input[..]);
    let kind = outcome.halt.and_then(|halt| Some(halt.reason()?.split(':').next()?.to_owned()));
    Some((String::from_utf8_lossy(&output).into_owned(), kind))
}

/// An engine that runs the code of a deliberately faulty compiler.
struct Faulty<P, C>(Box<dyn Fn(&P) -> C + Sync>);

impl<P: Any, C: Code> oracle::Engine<TestedCourse> for Faulty<P, C> {
    fn name(&self) -> &str {
        "faulty"
    }

    fn run(
        &self,
        test_run: &TestRun<TestedCourse>,
        observe: &mut ObservationSink<TestedCourse>,
        _: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let program: &dyn Any = test_run.program.program.as_deref().unwrap();
        observe_run(test_run, observe, |runtime| {
            machine::run(&self.0(program.downcast_ref().unwrap()), runtime, None)
        })
    }
}

/// The fuzzer must find the fault within 1,000 programs, and shrink it to 25 lines.
#[track_caller]
pub fn assert_fault_is_caught<P: Any, C: Code + 'static>(
    course: &'static Course,
    compile: impl Fn(&P) -> C + Sync + 'static,
) {
    let report = campaign(course, Box::new(Faulty(Box::new(compile))), 1000);
    let case = &report.findings.first().expect("the fault is not found").case;
    println!("found after {} programs:\n{}", report.programs, case.files()[0].text);
    assert!(case.line_count() <= 25);
}

/// Defines a `#[test]` for each of the shared tests, for the given course.
macro_rules! tests {
    ($course:expr; campaigns: $($test:ident),*) => {$(
        #[test]
        #[ignore = "a long campaign"]
        fn $test() {
            $crate::courses::kit::spec::$test(&$course);
        }
    )*};
    ($course:expr) => {
        #[test]
        fn rules_fire_and_their_page_is_current() {
            $crate::courses::kit::spec::rules_fire_and_their_page_is_current(&$course);
        }

        $crate::courses::kit::spec::tests!($course; campaigns: damaged_programs_are_safe,
            generated_programs_agree_and_reach_everything, every_mutant_of_the_rules_is_noticed);
    };
}

pub(crate) use tests;
