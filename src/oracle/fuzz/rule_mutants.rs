//! Mutation testing of the rules. It shows that the comparison of derivations can fail, by checking
//! that generated programs expose each wrong version of a rule.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use crate::derivation::Coverage;
use crate::oracle::compare::runs::compare_batch;
use crate::oracle::{
    Engine, GeneratorConfig, MachineRulesEngine, ObservationKind, Observed, RecordedRun,
    RulesEngine, SeededRng, TestRun, TestedLanguage, Verdict,
};
use crate::rules::{BuiltInRules, Mutant, RuleSet, machine_mutants, mutants};
use crate::source::{Case, with_deep_stack};

/// A mutant is tried on this many programs for each way of being stuck. Of the programs that
/// finish, it is tried on four times as many, and then on one in every so many.
const PROGRAMS_PER_OUTCOME: usize = 25;

/// A generated program, and what the reference does with it.
struct CorpusEntry<L: TestedLanguage> {
    case: Case,
    program: L::Program,
    /// The rules that the reference used.
    used: Coverage,
    /// The way in which the run is stuck, if it is.
    stuck: Option<&'static str>,
    /// The reference's account of why the run is stuck, which names the rule.
    explanation: Option<String>,
}

/// Generates `count` programs, and drops duplicates. The shortest come first, since they run
/// fastest.
fn corpus<L: TestedLanguage>(
    language: &L,
    reference: &dyn Engine<L>,
    count: u64,
) -> Vec<CorpusEntry<L>> {
    let entry = |number| {
        let case =
            language.generate(SeededRng::new(0, number), "mutants", GeneratorConfig::SMALL).case;
        let program = language.load_generated(&case, GeneratorConfig::SMALL).unwrap();
        let mut used = Coverage::default();
        let recorded = RecordedRun::<L>::record(|observe| {
            reference.run(&TestRun::new(&case, &program), observe, &mut used)
        });
        let stuck = recorded
            .observations
            .iter()
            .find_map(Observed::stuck_kind)
            .or(recorded.failure.map(|_| "undefined"));
        let explanation = recorded
            .observations
            .iter()
            .find(|observation| observation.kind() == ObservationKind::Explanation);
        CorpusEntry::<L> {
            explanation: explanation.map(|observation| observation.describe(&program).value),
            case,
            program,
            used,
            stuck,
        }
    };
    let mut entries = Vec::from_iter((0..count).map(entry));
    let mut seen = HashSet::new();
    entries.retain(|CorpusEntry { case, stuck, .. }| {
        seen.insert((
            case.files()[0].text.clone(),
            case.options.input.clone(),
            case.options.fuel.filter(|fuel| *fuel < 9),
            *stuck,
        ))
    });
    entries.sort_by_key(|entry| entry.case.files()[0].text.len());
    entries
}

/// Asserts that each mutant of the rules is refused by the checker of rules, is exposed by one of
/// the first `count` generated programs, or is listed in `equivalent`. That text has groups of
/// mutants, one to a line, with an indented reason below each group.
pub fn assert_mutants_are_noticed<L: TestedLanguage>(
    language: &L,
    reference: &dyn Engine<L>,
    built_in: &'static BuiltInRules,
    count: u64,
    equivalent: &str,
) where
    RulesEngine: Engine<L>,
{
    let mut refused = 0;
    let mut found = 0;
    let mut survivors = BTreeSet::new();
    with_deep_stack(|| {
        let corpus = corpus(language, reference, count);
        for mutant in mutants(built_in) {
            let Some(rules) = mutant.rule_set else {
                refused += 1;
                continue;
            };
            let engine = RulesEngine { rules, in_lockstep: true };
            let label = format!("[{}]", mutant.rule);
            let mut tried = HashMap::new();
            let uses_rule = |entry: &&CorpusEntry<L>| {
                entry.used.has_run(&mutant.rule)
                    && entry.explanation.as_ref().is_none_or(|why| why.contains(&label))
            };
            let is_sampled = |entry: &&CorpusEntry<L>| {
                let count = tried.entry(entry.stuck).or_insert(0);
                *count += 1;
                *count <= PROGRAMS_PER_OUTCOME
                    || entry.stuck.is_none()
                        && (*count <= 4 * PROGRAMS_PER_OUTCOME
                            || *count % PROGRAMS_PER_OUTCOME == 0)
            };
            let exposes = |CorpusEntry { case, program, .. }: &CorpusEntry<L>| {
                let coverage = &mut [Coverage::default(), Coverage::default()];
                let engines = [reference, &engine].into_iter().zip(coverage);
                let verdicts =
                    compare_batch(&[TestRun::new(case, program)], engines, false).unwrap();
                matches!(verdicts[0], Verdict::Diverged(_))
            };
            if corpus.iter().filter(uses_rule).filter(is_sampled).any(exposes) {
                found += 1;
            } else {
                survivors.insert(format!("{label} {}", mutant.change));
            }
        }
    });
    assert_survivors_are_listed(refused, found, &survivors, equivalent);
}

/// The programs that are to expose the mutants of a language's machine rules.
pub struct MachineCorpus {
    /// Programs that put one instruction at the edge of its conditions. Only mutants of rules meet them.
    pub boundaries: Vec<Case>,
    pub programs: Vec<Case>,
    /// How many generated programs follow those.
    pub generated: u64,
}

/// Asserts the same of each mutant of the built-in machine rules. The engine `machine-rules` is held to
/// the reference and to the virtual machine.
pub fn assert_machine_mutants_are_noticed<L: TestedLanguage>(
    language: &L,
    reference: &dyn Engine<L>,
    built_in: &'static BuiltInRules,
    MachineCorpus { boundaries, mut programs, generated }: MachineCorpus,
    equivalent: &str,
) where
    MachineRulesEngine: Engine<L>,
{
    let mut refused = 0;
    let mut found = 0;
    let mut survivors = BTreeSet::new();
    with_deep_stack(|| {
        let config = GeneratorConfig::SMALL;
        let generate =
            |number| language.generate(SeededRng::new(0, number), "mutants", config).case;
        programs.extend((0..generated).map(generate));
        let agrees =
            |rules: &Arc<RuleSet>, case: &Case, program: &L::Program, used: &mut Coverage| {
                let engine = MachineRulesEngine { rules: rules.clone(), in_lockstep: true };
                let engines = [(reference, &mut Coverage::default()), (&engine, used)];
                let verdicts =
                    compare_batch(&[TestRun::new(case, program)], engines.into_iter(), false)
                        .unwrap();
                // A mutant whose equations never end exhausts the stack, which is not an agreement either.
                matches!(verdicts[0], Verdict::Agreed(_))
            };
        let prepare = |case: Case| {
            let program = language.load_generated(&case, config).unwrap();
            let mut used = Coverage::default();
            assert!(
                agrees(built_in.rule_set(), &case, &program, &mut used),
                "{}",
                case.files()[0].text
            );
            (case, program, used)
        };
        let [boundaries, programs] =
            [boundaries, programs].map(|cases| Vec::from_iter(cases.into_iter().map(prepare)));
        let rule_names = built_in.rule_set().rule_names();
        for Mutant { rule, change, rule_set } in machine_mutants(built_in) {
            let Some(rules) = rule_set else {
                refused += 1;
                continue;
            };
            let exposes = |(case, program, _): &(Case, L::Program, Coverage)| {
                !agrees(&rules, case, program, &mut Coverage::default())
            };
            let is_exposed = if rule_names.contains(&&*rule) {
                boundaries
                    .iter()
                    .chain(&programs)
                    .filter(|(.., used)| used.has_run(&rule))
                    .any(exposes)
            } else {
                programs.iter().any(exposes)
            };
            if is_exposed {
                found += 1;
            } else {
                survivors.insert(format!("[{rule}] {change}"));
            }
        }
    });
    assert_survivors_are_listed(refused, found, &survivors, equivalent);
}

/// Asserts that some mutants have been found, and that those which have survived are exactly the ones
/// that `equivalent` lists.
pub fn assert_survivors_are_listed(
    refused: usize,
    found: usize,
    survivors: &BTreeSet<String>,
    equivalent: &str,
) {
    println!("{refused} mutants are refused, {found} are found, and {} survive", survivors.len());
    let listed: BTreeSet<_> =
        equivalent.lines().filter(|line| line.starts_with('[')).map(str::to_owned).collect();
    let [unlisted, stale] = [(survivors, &listed), (&listed, survivors)]
        .map(|(a, b)| Vec::from_iter(a.difference(b).cloned()).join("\n"));
    assert!(
        found > 0 && *survivors == listed,
        "these survive:\n{unlisted}\nand these are listed, but do not:\n{stale}"
    );
}
