//! Tests of the statistical tests. The VM, on other seeds, stands in for a command with its own
//! generator.

use std::ops::ControlFlow::Continue;

use crate::derivation::Coverage;
use crate::oracle::{
    Engine, EngineFailure, GeneratorConfig, ObservationSink, Sampling, SeededRng, TestRun,
    TestedLanguage, Verdict,
};
use crate::siml::check::Val;
use crate::siml::testing::{Observation, Siml};
use crate::source::{Case, EngineName, NamedText, Options, Source, with_deep_stack};

/// The VM on other seeds, with a function that may change each value, given the values before it.
struct TamperingEngine(fn(&[Val], Val) -> Val);

impl Engine<Siml> for TamperingEngine {
    fn name(&self) -> &str {
        "command"
    }

    fn run(
        &self,
        test_run: &TestRun<Siml>,
        observe: &mut ObservationSink<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut case = test_run.case.clone();
        let mut earlier = Vec::new();
        case.options.seed = case.options.seed.map(|seed| !seed);
        let mut tamper = |mut observation| {
            if let Observation::Watched { value, .. } = &mut observation {
                *value = self.0(&earlier, *value);
                earlier.push(*value);
            }
            observe(observation)?;
            Continue(())
        };
        EngineName::Vm.run(&TestRun::new(&case, test_run.program), &mut tamper, coverage)
    }
}

fn verdict(
    case: &Case,
    command: impl Engine<Siml>,
    activations: u64,
    most_runs: u64,
) -> Option<Verdict> {
    let program = Siml.load_generated(case, GeneratorConfig::SMALL).unwrap();
    let sampling = Sampling { activations, max_runs: most_runs, programs: 1, threads: 1 };
    Siml::test_frequencies(&TestRun::new(case, &program), &command, sampling).map(Result::unwrap)
}

#[test]
#[ignore = "a long campaign"]
fn a_thousand_honest_comparisons_raise_no_alarm() {
    let sampled = |number| {
        let case = Siml.generate(SeededRng::new(23, number), "fair", GeneratorConfig::SMALL).case;
        let found = verdict(&case, TamperingEngine(|_, v| v), 600, 60)?;
        // These samples are small, so many are too small to pass a command.
        let is_no_alarm = match &found {
            Verdict::Inconclusive(why) => why.contains("too few runs"),
            other => matches!(other, Verdict::FrequenciesAgree(_)),
        };
        assert!(is_no_alarm, "{found:?}\n{}", case.files()[0].text);
        Some(())
    };
    assert_eq!(with_deep_stack(|| (0..10_000).filter_map(sampled).take(1000).count()), 1000);
}

/// The VM on other seeds, which runs this program in place of the one that it is given.
struct WrongProgramEngine(Case);

impl Engine<Siml> for WrongProgramEngine {
    fn name(&self) -> &str {
        "command"
    }

    fn run(
        &self,
        test_run: &TestRun<Siml>,
        observe: &mut ObservationSink<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut case = self.0.clone();
        case.options.seed = test_run.case.options.seed.map(|seed| !seed);
        let program = Siml.load_generated(&case, GeneratorConfig::SMALL).unwrap();
        EngineName::Vm.run(&TestRun::new(&case, &program), observe, coverage)
    }
}

/// The verdict on a command whose 100 objects give `x` the value `theirs`, in place of `ours`.
fn verdict_on(ours: &str, theirs: &str, activations: u64) -> Verdict {
    let [ours, theirs] = [ours, theirs].map(|value| {
        let text = format!(
            "type T {{ watched int x; void iterate(int t) {{ x = {value}; }} }} create 100 of T();"
        );
        let source = Source::Memory(vec![NamedText { name: "t.model".to_owned(), text }]);
        Case { source, options: Options::default() }
    });
    with_deep_stack(|| verdict(&ours, WrongProgramEngine(theirs), activations, activations / 10))
        .unwrap()
}

/// An expression that gets 100 objects stuck in 70% of runs.
const OFTEN_STUCK: &str = "1 / (0 ... 83) * 0";

#[test]
fn a_wrong_share_of_stuck_runs_is_found_in_either_direction() {
    // There are no exact odds for the square of a float's range.
    let without_odds = "intify((0.0 ... 1.0) ^ 2.0)";
    for (ours, theirs) in [
        (OFTEN_STUCK, "0"),
        (OFTEN_STUCK, "1 / (0 ... 700) * 0"),
        ("1 / (0 ... 700) * 0", OFTEN_STUCK),
        (without_odds, OFTEN_STUCK),
    ] {
        let found = verdict_on(ours, theirs, 1700);
        let is_found =
            matches!(&found, Verdict::Diverged(found) if found.subject == "how runs end");
        assert!(is_found, "{ours} and {theirs}: {found:?}");
    }
}

#[test]
fn the_claim_of_power_covers_the_share_of_stuck_runs() {
    let found = verdict_on(OFTEN_STUCK, OFTEN_STUCK, 1700);
    let Verdict::FrequenciesAgree(fairness) = found else { panic!("{found:?}") };
    // With 170 runs, the standard error of a share alone is nearly 4 points.
    assert!(fairness.report.contains("of 170 runs"), "{}", fairness.report);
    assert!((0.2..0.35).contains(&fairness.detectable_bias), "{}", fairness.report);
}

#[test]
fn too_small_a_sample_passes_no_command() {
    for (ours, theirs, activations) in [
        (OFTEN_STUCK, "0", 100),
        (OFTEN_STUCK, OFTEN_STUCK, 100),
        ("1 / (0 ... 1000) * 0", "0", 1000),
    ] {
        let found = verdict_on(ours, theirs, activations);
        let says_so = matches!(&found, Verdict::Inconclusive(why) if why.contains("too few runs"));
        assert!(says_so, "{ours} and {theirs}: {found:?}");
    }
}

#[test]
fn a_value_that_the_reference_never_gives_is_not_counted_as_its_neighbour() {
    let found = verdict_on("10 * intify(2.0 * (0.0 ... 1.0) ^ 2.0)", "0.707 : 0 | 0.293 : 5", 2000);
    assert!(matches!(found, Verdict::Diverged(_)), "{found:?}");
}

#[test]
fn what_leaves_each_variable_fair_is_found_in_pairs() {
    type Tamper = fn(&[Val], Val) -> Val;
    // Ten objects with two variables each.
    let faults: [(Tamper, &str); 3] = [
        (
            |earlier, v| if earlier.len() % 2 == 1 { earlier[earlier.len() - 1] } else { v },
            "variables x and y",
        ),
        (
            |earlier, v| if earlier.len() % 20 >= 2 { earlier[earlier.len() - 2] } else { v },
            "the next object's",
        ),
        (
            |earlier, v| earlier.len().checked_sub(20).map_or(v, |at| earlier[at]),
            "in the next iteration",
        ),
    ];
    for draw in ["1 ... 6", "intify(0.0 ... 600.0)"] {
        let text = format!(
            "type T {{ watched int x, y; void iterate(int t) {{ x = {draw}; y = {draw} + 0 * t; }} }} create 10 of T();"
        );
        let source = Source::Memory(vec![NamedText { name: "t.model".to_owned(), text }]);
        let case = Case { source, options: Options { iterations: Some(2), ..Options::default() } };
        for (tamper, subject) in faults {
            let found = with_deep_stack(|| verdict(&case, TamperingEngine(tamper), 2000, 100));
            assert!(
                matches!(&found, Some(Verdict::Diverged(found)) if found.subject.contains(subject)),
                "{found:?}"
            );
        }
    }
}
