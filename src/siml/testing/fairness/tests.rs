//! The VM, on other seeds, stands for a command with its own generator.

use std::ops::ControlFlow::Continue;

use crate::oracle::{
    Case, Coverage, Dice, Engine, EngineName, File, Mix, Observe, Options, Sampling, Source,
    Tested, Trial, Trouble, Verdict,
};
use crate::siml::check::Val;
use crate::siml::testing::{Observation, Siml};
use crate::source::with_deep_stack;

/// It may tamper with each value, knowing those before it.
struct Stranger(fn(&[Val], Val) -> Val);

impl Engine<Siml> for Stranger {
    fn name(&self) -> &str {
        "command"
    }

    fn run(
        &self,
        trial: &Trial<Siml>,
        observe: &mut Observe<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), Trouble> {
        let (mut case, mut earlier) = (trial.case.clone(), Vec::new());
        case.options.seed = case.options.seed.map(|seed| !seed);
        let mut tamper = |mut shown| {
            if let Observation::Watched { value, .. } = &mut shown {
                *value = self.0(&earlier, *value);
                earlier.push(*value);
            }
            observe(shown)?;
            Continue(())
        };
        EngineName::Vm.run(&Trial::new(&case, trial.program), &mut tamper, coverage)
    }
}

fn verdict(case: &Case, stranger: Stranger, activations: u64, most_runs: u64) -> Option<Verdict> {
    let program = Siml.load_generated(case, Mix::SMALL).unwrap();
    let sampling = Sampling { activations, most_runs, programs: 1, threads: 1 };
    Siml::sample(&Trial::new(case, &program), &stranger, sampling).map(Result::unwrap)
}

#[test]
fn a_thousand_honest_comparisons_raise_no_alarm() {
    let sampled = |number| {
        let case = Siml.generate(Dice::new(23, number), "fair", Mix::SMALL).case;
        let found = verdict(&case, Stranger(|_, v| v), 600, 60)?;
        assert!(matches!(found, Verdict::Fair(_)), "{found:?}\n{}", case.files()[0].text);
        Some(())
    };
    assert_eq!(with_deep_stack(|| (0..10_000).filter_map(sampled).take(1000).count()), 1000);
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
        let source = Source::Memory(vec![File { name: "t.model".to_owned(), text }]);
        let case = Case { source, options: Options { iterations: Some(2), ..Options::default() } };
        for (tamper, subject) in faults {
            let found = with_deep_stack(|| verdict(&case, Stranger(tamper), 2000, 100));
            assert!(
                matches!(&found, Some(Verdict::Diverged(found)) if found.subject.contains(subject)),
                "{found:?}"
            );
        }
    }
}
