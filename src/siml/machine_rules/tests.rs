//! Tests that SimL's machine rules agree with their page, with the VM and with the reference.

use std::ops::ControlFlow::Continue;
use std::path::Path;

use super::code::Code;
use super::{ProgramForMachine, run_checked, theorem};
use crate::derivation::{Coverage, Example, assert_rules_page};
use crate::language::machine::MachineProgram;
use crate::oracle::{
    GeneratorConfig, MachineCorpus, MachineRulesEngine, SeededRng, TestedLanguage,
    assert_machine_mutants_are_noticed,
};
use crate::siml::check;
use crate::siml::run::{MACHINE_RULES, Rows, Settings};
use crate::siml::testing::Siml;
use crate::siml::vm::{self, Level};
use crate::source::{Case, EngineName, NamedText, Options, Source, with_deep_stack};

fn case(source: Source, fuel: u64) -> Case {
    Case {
        source,
        options: Options { fuel: Some(fuel), iterations: Some(2), ..Options::default() },
    }
}

fn text_case(text: &str, fuel: u64) -> Case {
    case(Source::Text(NamedText { name: "test".to_owned(), text: text.to_owned() }), fuel)
}

fn generated(number: u64) -> (check::Program, Settings) {
    let config = GeneratorConfig::FOR_RULES_ENGINE;
    let case = Siml.generate(SeededRng::new(31, number), "generated", config).case;
    (Siml.load_generated(&case, config).unwrap(), Settings::from_options(&case.options))
}

#[test]
fn the_page_of_machine_rules_is_current() {
    let rules = MACHINE_RULES.rule_set();
    assert_rules_page(Path::new("spec/siml/machine.md"), (&rules.legend, &rules.rules), None);
}

#[test]
fn each_instruction_of_the_vm_has_a_rule_of_its_name() {
    let mut names = MACHINE_RULES.rule_set().rule_names();
    names.retain(|name| *name != "translate");
    names.sort_unstable();
    let mut mnemonics = Level::Plain.instruction_names();
    mnemonics.sort_unstable();
    assert_eq!(names, mnemonics);
}

#[test]
fn each_instruction_runs_in_its_example() {
    let engine = MachineRulesEngine { rules: MACHINE_RULES.rule_set().clone(), in_lockstep: true };
    let instructions = engine.rules.rules.iter().filter(|rule| rule.name != "translate");
    for rule in instructions.filter(|rule| !rule.example.source().is_empty()) {
        let case = match &rule.example {
            Example::Expression(text) => case(Source::Expression(text.clone()), 100),
            Example::Program(text) => text_case(text, 100),
        };
        let phrase = matches!(case.source, Source::Expression(_))
            .then(|| check::load_phrase(&case).unwrap());
        let (program, _) = phrase.flatten().unwrap_or_else(|| check::load(&case).unwrap());
        let code = Code::translate(&program, &engine.rules, false).unwrap();
        let mut used = Coverage::default();
        let sink = &mut |_: &Rows| Continue(());
        let outcome =
            super::engine::run(&code, &Settings::default(), sink, Some(&mut used), &mut ());
        assert!(used.has_run(&rule.name) && outcome.halt.is_none(), "[{}] {outcome:?}", rule.name);
    }
}

#[test]
fn generated_programs_have_the_listing_and_the_configurations_of_the_vm() {
    let engine = MachineRulesEngine { rules: MACHINE_RULES.rule_set().clone(), in_lockstep: true };
    for number in 0..60 {
        let (program, settings) = generated(number);
        let sink = &mut |_: &Rows| Continue(());
        if let Err(divergence) =
            run_checked(&program, &engine, &settings, sink, &mut Coverage::default())
        {
            panic!("program {number}:\n{divergence}");
        }
        let listing =
            ProgramForMachine { program: &program, settings }.listing(&engine.rules).unwrap();
        assert_eq!(listing, vm::listing::listing(&program, Level::Plain), "program {number}");
    }
}

#[test]
fn the_theorem_is_tested_on_each_expression_statement_and_lap() {
    let text = "int f(int n) { while (n > 0) --n; return n; } int x = f(2);";
    let (program, _) = check::load(&text_case(text, 100)).unwrap();
    let tested = with_deep_stack(|| {
        let code = Code::translate(&program, MACHINE_RULES.rule_set(), false).unwrap();
        theorem::test(&code, &Settings::default()).unwrap()
    });
    // The loop starts three times, with a condition of three nodes each time, and its body runs twice.
    // The others are the block, the `return` and its variable, and the call and its argument.
    assert_eq!((tested.phrases, tested.omitted), (3 + 3 * 3 + 2 + 5, 0));
}

#[test]
#[ignore = "a long campaign"]
fn the_limit_on_steps_leaves_most_generated_programs_wholly_tested() {
    const COUNT: u64 = 300;
    let mut whole = 0;
    let mut phrases = 0;
    for number in 0..COUNT {
        let (program, settings) = generated(number);
        let tested = with_deep_stack(|| {
            let code = Code::translate(&program, MACHINE_RULES.rule_set(), settings.fuel.is_some())
                .unwrap();
            theorem::test(&code, &settings).unwrap()
        });
        whole += u64::from(tested.omitted == 0);
        phrases += tested.phrases;
    }
    println!("{phrases} phrases are tested, and {whole} of {COUNT} programs wholly");
    assert!(whole >= COUNT * 9 / 10);
}

/// Programs that put each operator at the edges of its side conditions.
fn boundary_programs() -> Vec<Case> {
    let ints = ["0", "1", "2", "(-1)", "9223372036854775807", "(-9223372036854775807 - 1)"];
    let floats = ["0.0", "1.0", "2.0", "0.5", "(-1.0)", "1.7e308", "(-1.7e308)", "5e-324"];
    let mut texts = Vec::new();
    for (ty, values) in [("int", &ints[..]), ("float", &floats[..])] {
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            for op in ["+", "-", "*", "/", "%", "^", "..."] {
                texts.push(format!("{ty} x = {a} {op} {b};"));
            }
            let tests = ["==", "!=", "<", "<=", ">", ">="].map(|op| format!("({a} {op} {b})"));
            texts.push(format!("bool x = {};", tests.join(" == ")));
        }
        texts.extend(values.iter().map(|a| format!("{ty} x = -{a};")));
    }
    for a in floats {
        texts.extend(
            ["sqrt", "exp", "log", "intify"]
                .map(|f| format!("import \"std:math\"; bool x = {f}({a}) > 0;")),
        );
        texts
            .extend([format!("int x = {a} : 1;"), format!("int x = {a} : 1 | {a} : 2 | {a} : 3;")]);
    }
    texts.iter().map(|text| text_case(text, 100)).collect()
}

/// Programs that use each equation.
fn varied_programs() -> Vec<Case> {
    let written = include_str!("../../../semantics-tests/siml/machine.txt");
    let mut cases = Vec::from_iter(written.lines().map(|text| text_case(text, 100)));

    let expression = case(Source::Expression("1 + 2".to_owned()), 100);
    let files = [
        ("test", "extern int f(int a, int b); int x = f(1, 2);"),
        ("f.csv", "a,b,f\n1,2,3\n2,1,4\n"),
    ];
    let files =
        files.map(|(name, text)| NamedText { name: name.to_owned(), text: text.to_owned() });
    let mut lookup = case(Source::Memory(files.into()), 100);
    lookup.options.own.add(check::options::TABLE, "f=f.csv");
    // The last pair is chosen, so that the sums of all the others are discarded at once.
    let long_choice = format!("int x = {}1.0 : 2;", "0.0 : 1 | ".repeat(17));
    let endless_recursion = "int f() { return f(); } int x = f();";
    cases.extend([
        expression,
        lookup,
        text_case(&long_choice, 100),
        text_case(endless_recursion, 20_000),
    ]);
    cases
}

#[test]
#[ignore = "a long campaign"]
fn every_mutant_of_the_machine_rules_is_noticed() {
    let equivalent = include_str!("../../../semantics-tests/siml/equivalent-machine-mutants.txt");
    let corpus = MachineCorpus {
        boundaries: boundary_programs(),
        programs: varied_programs(),
        generated: 40,
    };
    assert_machine_mutants_are_noticed(
        &Siml,
        &EngineName::Reference,
        &MACHINE_RULES,
        corpus,
        equivalent,
    );
}
