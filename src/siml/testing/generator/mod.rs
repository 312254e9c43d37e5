//! Makes whole programs, type by type, and notes how it means each phrase to be read.
//!
//! Each program draws its own features and sizes. Most choices keep it running: divisors are not
//! zero, loops count, recursion descends. It has its own small chance of a *risk*, a choice made
//! without that care.

mod brinks;
mod corners;
mod crowds;
mod definitions;
mod edges;
mod effects;
mod expressions;
mod giants;
mod library;
mod miniatures;
mod objects;
mod plan;
mod state;
mod statements;
mod tables;
mod terms;

use self::plan::Plan;
use self::state::Generator;
use crate::oracle::{Generated, GeneratorConfig, SeededRng};
use crate::siml::check::options::{CREATE, CREATE_FROM};
use crate::source::Setting;
use crate::source::{Case, NamedText, Options, Source};

pub fn generate(mut rng: SeededRng, name: &str, mix: GeneratorConfig) -> Generated {
    let plan = Plan::draw(&mut rng, mix);
    let mut generator = Generator::new(rng, name, plan);
    if generator.plan.is_miniature {
        generator.miniature()
    } else {
        generator.program()
    }
    let Generator { mut files, text, meant, plan, .. } = generator;
    files.insert(0, NamedText { name: format!("{name}.model"), text: text + "\n" });
    let [iterations, seed, fuel] = [plan.iterations, plan.seed, plan.fuel].map(Some);
    let set = plan.set.into_iter().map(Setting::new).collect();
    let mut options = Options { iterations, seed, fuel, set, ..Options::default() };
    for create in plan.create {
        options.own.add(CREATE, create);
    }
    for table in plan.tables.into_iter().flatten() {
        options.own.add(CREATE_FROM, table);
    }
    Generated { case: Case { source: Source::Memory(files), options }, meant }
}
