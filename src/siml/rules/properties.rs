//! Property tests of the rules and of traces, on generated programs.

use super::trace;
use crate::derivation::{
    Derivation, Ending, NodeContent, TableContents, TraceLimits, View, render,
};
use crate::oracle::{GeneratorConfig, SeededRng, TestedLanguage, assert_mutants_are_noticed};
use crate::siml::run::{Engine, Halt, RULES, Settings};
use crate::siml::semantics::simulation;
use crate::siml::testing::Siml;
use crate::source::EngineName;

const UNLIMITED: TraceLimits = TraceLimits {
    depth: usize::MAX,
    nodes: usize::MAX,
    laps: u64::MAX,
    library: true,
    view: View::Full,
};

#[test]
#[ignore = "a long campaign"]
fn every_mutant_of_the_rules_is_noticed() {
    let equivalent = include_str!("../../../semantics-tests/siml/equivalent-mutants.txt");
    assert_mutants_are_noticed(&Siml, &EngineName::Reference, &RULES, 6000, equivalent);
}

/// The state after all steps of a derivation. It also checks that the steps can be undone.
fn final_state(derivation: &Derivation) -> TableContents {
    let mut state = TableContents::empty(&derivation.context.tables);
    for step in &derivation.steps {
        state.apply(&step.changes);
    }
    let last = state.clone();
    for step in derivation.steps.iter().rev() {
        state.undo(&step.changes);
    }
    assert_eq!(
        state,
        TableContents::empty(&derivation.context.tables),
        "going back undoes everything"
    );
    last
}

#[test]
#[ignore = "a long campaign"]
fn tracing_changes_no_result_and_limits_lose_no_node() {
    for number in 0..300 {
        let case = Siml.generate(SeededRng::new(4, number), "test", GeneratorConfig::SMALL).case;
        let mut rng = SeededRng::new(5, number);
        let program = &Siml.load_generated(&case, GeneratorConfig::SMALL).unwrap();
        let settings = &Settings::from_options(&case.options);
        let expected =
            simulation::run(program, settings, &mut |_| std::ops::ControlFlow::Continue(()), ());
        let stuck = matches!(expected.halt.as_deref(), Some(Halt::Stuck(_)));
        let tight = TraceLimits {
            view: View::Full,
            depth: rng.pick([0, 2, 5, 99]),
            nodes: rng.pick([1, 20, 100, 9999]),
            laps: rng.pick([1, 2, 99]),
            library: rng.percent(50),
        };
        let [whole, cut] = [UNLIMITED, tight].map(|limits| {
            let (derivation, outcome) = trace(program, settings, None, limits);
            assert_eq!(format!("{outcome:?}"), format!("{expected:?}"));
            derivation.unwrap()
        });

        let context = format!("{tight:?}\n{}", case.files()[0].text);
        let size = |node: &crate::derivation::Node| {
            if let NodeContent::Gap(gap) = &node.content { gap.nodes } else { 1 }
        };
        assert_eq!(cut.nodes.iter().map(size).sum::<u64>(), whole.nodes.len() as u64, "{context}");
        // A run that is stuck may have changed its state since its last event.
        let maps =
            |derivation| final_state(derivation).0.into_iter().take(if stuck { 6 } else { 9 });
        assert!(settings.fuel == Some(0) || maps(&cut).eq(maps(&whole)), "{context}");
        for derivation in [&whole, &cut] {
            let endings =
                || derivation.nodes.iter().filter_map(|node| Some(&node.application()?.ending));
            assert_eq!(
                endings().filter(|ending| matches!(ending, Ending::Stuck(_))).count(),
                usize::from(stuck),
                "{context}"
            );
            assert!(stuck || !endings().any(|ending| matches!(ending, Ending::Open)), "{context}");
        }
        if cut.nodes.iter().all(|node| node.depth < 60) {
            let by_rules = trace(program, &settings.clone().engine(Engine::Rules), None, tight).0;
            assert_eq!(
                render::json::render(&cut),
                render::json::render(&by_rules.unwrap()),
                "{context}"
            );
        }
    }
}
