//! Tests that the audits can fail.

use crate::derivation::Coverage;
use crate::oracle::{
    Batch, BatchPrograms, Engine, EngineSet, Executor, ExpectedParse, GeneratorConfig,
    LocalExecutor, TestRun, TestedLanguage, Verdict,
};
use crate::siml::testing::{Observation, Siml};
use crate::source::{Case, EngineName, NamedText, Options, Source};

fn case(text: &str) -> Case {
    let file = NamedText { name: "t.model".to_owned(), text: text.to_owned() };
    Case { source: Source::Memory(vec![file]), options: Options::default() }
}

#[test]
fn rows_that_all_engines_would_give_out_of_order_are_noticed() {
    let case = case("type T { watched int x = 0 ... 9; void iterate(int t) {} } create 3 of T();");
    let program = Siml.load_generated(&case, GeneratorConfig::FOR_BUILT_IN_ENGINES).unwrap();
    let test_run = &TestRun::new(&case, &program);
    let mut observations =
        EngineName::Reference.run_all(&[test_run], &mut Coverage::default()).remove(0).observations;
    assert!(Siml::check_shared_code(test_run, &observations).is_ok());
    observations.swap(0, 1);
    assert_eq!(
        Siml::check_shared_code(test_run, &observations).unwrap_err().subject,
        "the order of the rows"
    );
    observations.insert(0, Observation::Rows(2));
    assert_eq!(
        Siml::check_shared_code(test_run, &observations).unwrap_err().subject,
        "the number of rows"
    );
}

#[test]
fn the_front_end_is_held_to_the_tree_and_the_types_that_were_meant() {
    let engine_set = EngineSet {
        checkers: None,
        language: Siml,
        engines: vec![Box::new(EngineName::Reference)],
        generator_config: GeneratorConfig::FOR_BUILT_IN_ENGINES,
    };
    let agrees = |meaning: &str| {
        let claim = ExpectedParse::new("x=2^1^0.0", format!("float x = float({meaning})"));
        let programs = BatchPrograms::Given(vec![case("float x = 2 ^ 1 ^ 0.0;")], Some(claim));
        let batch = Batch { programs, only_engine: None, is_shrink_attempt: false };
        let verdicts = LocalExecutor::new(&engine_set).run_batch(&batch).unwrap().verdicts;
        matches!(verdicts[0], Some(Verdict::Agreed(_)))
    };
    assert!(agrees("floatify(2) ^ float(floatify(1) ^ 0.0)"));
    assert!(!agrees("floatify(int(2 ^ 1)) ^ 0.0"));
}
