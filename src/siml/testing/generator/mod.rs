//! Generates random well-typed programs, and records how the front end should parse each phrase.
//!
//! `plan` first draws a program's features and sizes. The `Generator` of `state` then writes its
//! text, through methods that the other files add:
//!
//! - `definitions`, `objects`, `statements` and `expressions` follow the grammar. `terms` spells
//!   the expressions.
//! - `boundary_values`, `boundary_conditions`, `effects`, `library` and `large_programs` add what
//!   chance alone would seldom give.
//! - `templates`, and the files with that word in their names, write short programs of fixed shapes.
//!
//! Most choices keep a program running: divisors are not zero, loops count, recursion descends.
//! Each program has its own small chance of a *risk*, a choice made without that care.
//!
//! Invariant: a program depends only on the random generator, the name and the configuration. To
//! add, drop or reorder a call on the random generator changes the programs of every seed.

mod boundary_conditions;
mod boundary_values;
mod definitions;
mod effects;
mod expressions;
mod lane_templates;
mod large_programs;
mod library;
mod objects;
mod operator_template;
mod plan;
mod state;
mod statements;
mod table_template;
mod templates;
mod terms;

use self::plan::Plan;
use self::state::Generator;
use crate::oracle::{GeneratedProgram, GeneratorConfig, SeededRng};
use crate::siml::check::options::CREATE;
use crate::source::Setting;
use crate::source::{Case, NamedText, Options, Source};

/// Generates one program, whose main file is `NAME.model`, with the options to run it with.
pub fn generate(mut rng: SeededRng, name: &str, config: GeneratorConfig) -> GeneratedProgram {
    let plan = Plan::draw(&mut rng, config);
    let mut generator = Generator::new(rng, name, plan);
    if generator.plan.is_template {
        generator.template()
    } else {
        generator.program()
    }
    let Generator { mut files, text, expected_parses, plan, .. } = generator;
    files.insert(0, NamedText { name: format!("{name}.model"), text: text + "\n" });
    let mut options = Options {
        iterations: Some(plan.iterations),
        seed: Some(plan.seed),
        fuel: Some(plan.fuel),
        set: plan.set.into_iter().map(Setting::new).collect(),
        ..Options::default()
    };
    for create in plan.create {
        options.own.add(CREATE, create);
    }
    for (option, value) in plan.table_flags {
        options.own.add(option, value);
    }
    GeneratedProgram { case: Case { source: Source::Memory(files), options }, expected_parses }
}
