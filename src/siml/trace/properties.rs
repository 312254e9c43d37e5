//! What holds of every trace.

use std::ops::ControlFlow;

use super::Tracer;
use crate::derivation::{Content, Derivation, Ending, Limits, State, render};
use crate::oracle::{Dice, Language};
use crate::siml::engine::{Halt, Rows, Settings};
use crate::siml::program::Program;
use crate::siml::semantics::{self, Observer};
use crate::siml::testing::Siml;

const ALL: Limits = Limits { depth: usize::MAX, nodes: usize::MAX, laps: u64::MAX };

/// Everything that a run gives, as text.
fn results<'p>(
    program: &'p Program,
    settings: &Settings,
    observer: impl Observer<'p>,
) -> (String, bool) {
    let mut text = String::new();
    let mut sink = |rows: Rows| {
        text += &format!("{rows:?}");
        ControlFlow::Continue(())
    };
    let outcome = semantics::run(
        program,
        &Settings { keep_fields: true, ..settings.clone() },
        &mut sink,
        observer,
    );
    (format!("{text}{outcome:?}"), matches!(outcome.halt.as_deref(), Some(Halt::Stuck(_))))
}

fn final_state(derivation: &Derivation) -> State {
    let mut state = State::empty(derivation.tables);
    derivation.steps.iter().for_each(|step| state.apply(&step.changes));
    let last = state.clone();
    derivation.steps.iter().rev().for_each(|step| state.undo(&step.changes));
    assert_eq!(state, State::empty(derivation.tables), "going back undoes everything");
    last
}

#[test]
fn tracing_changes_no_result_and_limits_lose_no_node() {
    for number in 0..600 {
        let (case, mut dice) = (Siml.generate(Dice::new(4, number), "test"), Dice::new(5, number));
        let (program, settings) =
            (&Siml::load_generated(&case).unwrap().program, &case.options.settings);
        let (expected, stuck) = results(program, settings, ());
        let tight = Limits {
            depth: dice.pick([0, 2, 5, 99]),
            nodes: dice.pick([1, 20, 100, 9999]),
            laps: dice.pick([1, 2, 99]),
        };
        let [whole, cut] = [ALL, tight].map(|limits| {
            let mut tracer = Tracer::new(program, None, limits);
            assert_eq!(results(program, settings, &mut tracer).0, expected);
            tracer.finish().unwrap()
        });

        let context = format!("{tight:?}\n{}", case.files()[0].text);
        let size = |node: &crate::derivation::Node| {
            if let Content::Gap(gap) = &node.content { gap.nodes } else { 1 }
        };
        assert_eq!(cut.nodes.iter().map(size).sum::<u64>(), whole.nodes.len() as u64, "{context}");
        assert_eq!(final_state(&cut), final_state(&whole), "{context}");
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
            let json: serde_json::Value =
                serde_json::from_str(&render::json::render(&cut)).unwrap();
            assert_eq!(json["premises"].as_array().unwrap().len(), cut.nodes[0].premises.len());
        }
    }
}
