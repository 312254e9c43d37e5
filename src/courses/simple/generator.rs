//! Makes programs whose blocks nest and hide one another's names. A few misuse a name, an index or
//! a number, since Simple leaves all of that to the run.

use super::check::Sort;
use crate::courses::kit::{GeneratedCase, indented};
use crate::oracle::SeededRng;

/// The names to declare. There are few, so that declarations often shadow one another.
const NAMES: [&str; 7] = ["a", "b", "c", "d", "x", "y", "z"];

/// The state of the generator. The order of its calls to `rng` determines each seed's program.
struct Generator<'a> {
    rng: &'a mut SeededRng,
    /// The names in scope, the innermost last.
    visible: Vec<(&'static str, Sort)>,
    /// The chance, in percent, of making a choice that may get the run stuck.
    risk: usize,
}

/// Generates a program.
pub fn generate(rng: &mut SeededRng) -> GeneratedCase {
    let risk = rng.pick([0, 0, 0, 2, 8]);
    let mut generator = Generator { rng, visible: Vec::new(), risk };
    GeneratedCase { text: generator.block(3, true) + ".\n", ..GeneratedCase::default() }
}

impl Generator<'_> {
    fn risky(&mut self) -> bool {
        self.rng.percent(self.risk)
    }

    /// Picks a visible name of one of `sorts` if there is one, or occasionally any name at all.
    fn name(&mut self, sorts: &[Sort]) -> Option<&'static str> {
        if self.risky() {
            return Some(self.rng.pick(NAMES));
        }
        self.rng
            .choose(self.visible.iter().filter(|(_, sort)| sorts.contains(sort)).map(|(x, _)| *x))
    }

    /// Generates a block. The outermost one declares `n`, which counts down and so ends most loops.
    fn block(&mut self, depth: usize, is_outermost: bool) -> String {
        let outer = self.visible.clone();
        let mut declarations = Vec::new();
        let mut commands = Vec::new();
        if is_outermost {
            declarations.push("var n".to_owned());
            commands.push(format!("n := {}", self.rng.between(0, 12)));
        }
        let mut unused_names = NAMES.to_vec();
        let min_declarations = if is_outermost { 3 } else { 0 };
        for _ in 0..min_declarations + self.rng.between(0, 2) {
            let x = unused_names.swap_remove(self.rng.below(unused_names.len()));
            let sort = self.rng.pick([Sort::Constant, Sort::Variable, Sort::Variable, Sort::Array]);
            let length = if self.risky() { 0 } else { self.rng.between(2, 3) };
            let (declaration, targets) = match sort {
                Sort::Constant => (format!("const {x} = {}", self.literal()), Vec::new()),
                Sort::Variable => (format!("var {x}"), vec![x.to_owned()]),
                Sort::Array => (
                    format!("var {x}[{length}]"),
                    (1..=length).map(|i| format!("{x}[{i}]")).collect(),
                ),
            };
            declarations.push(declaration);
            for target in targets {
                if !self.risky() {
                    commands.push(format!("{target} := {}", self.literal()));
                }
            }
            self.visible.retain(|(name, _)| *name != x);
            self.visible.push((x, sort));
        }
        for _ in 0..self.rng.between(1, 3) {
            commands.push(self.command(depth));
        }
        self.visible = outer;
        let head = if declarations.is_empty() {
            String::new()
        } else {
            format!("decl {} ", declarations.join("; "))
        };
        indented(&format!("{head}begin"), &commands, ";", "end")
    }

    fn command(&mut self, depth: usize) -> String {
        let block = |generator: &mut Self| generator.block(depth - 1, false);
        match self.rng.below(if depth == 0 { 10 } else { 20 }) {
            0..4 if let Some(x) = self.name(&[Sort::Array]) => {
                format!("{x}[{}] := {}", self.index(x), self.number(2))
            }
            0..9 if let Some(x) = self.name(&[Sort::Variable]) => {
                format!("{x} := {}", self.number(2))
            }
            0..10 => "skip".to_owned(),
            10..12 => format!("if {} then {}", self.boolean(2), block(self)),
            12..15 => format!("if {} then {} else {}", self.boolean(2), block(self), block(self)),
            15 if self.risky() => format!("while {} do {}", self.boolean(1), block(self)),
            15..19 => format!(
                "while n > 0 and ({}) do begin n := n - 1; {} end",
                self.boolean(1),
                block(self)
            ),
            _ => block(self),
        }
    }

    /// Generates an index for the array `x`, which is usually within its bounds.
    fn index(&mut self, x: &str) -> String {
        match self.rng.below(3) {
            _ if self.risky() || self.risky() => self.number(1),
            0 => format!("{x}.length"),
            i => i.to_string(),
        }
    }

    fn boolean(&mut self, depth: usize) -> String {
        match self.rng.below(if depth == 0 { 5 } else { 9 }) {
            0 => self.rng.pick(["true", "false"]).to_owned(),
            1..6 => format!(
                "{} {} {}",
                self.number(1),
                self.rng.pick(["<", "<=", ">", ">=", "=", "!="]),
                self.number(0)
            ),
            6 => format!("not ({})", self.boolean(depth - 1)),
            _ => format!(
                "({}) {} ({})",
                self.boolean(depth - 1),
                self.rng.pick(["and", "or"]),
                self.boolean(depth - 1)
            ),
        }
    }

    fn number(&mut self, depth: usize) -> String {
        const BOUNDARY_VALUES: [&str; 4] =
            ["9223372036854775807", "(-9223372036854775807 - 1)", "(-1)", "0"];
        let operator = self.rng.pick(["+", "+", "-", "*", "/", "%"]);
        match self.rng.below(if depth == 0 { 5 } else { 12 }) {
            _ if depth > 0 && self.risky() => match self.rng.below(5) {
                0 => format!("-{}", self.rng.pick(BOUNDARY_VALUES)),
                _ => format!(
                    "{} {operator} {}",
                    self.rng.pick(BOUNDARY_VALUES),
                    self.rng.pick(BOUNDARY_VALUES)
                ),
            },
            0 if let Some(x) = self.name(&[Sort::Array]) => format!("{x}[{}]", self.index(x)),
            0..4 if let Some(x) = self.name(&[Sort::Constant, Sort::Variable]) => x.to_owned(),
            0..5 => self.literal().to_string(),
            5 => format!("-({})", self.number(depth - 1)),
            _ if matches!(operator, "/" | "%") => {
                format!("({}) {operator} {}", self.number(depth - 1), self.rng.pick([-3, 2, 7]))
            }
            _ => format!("{} {operator} ({})", self.number(0), self.number(depth - 1)),
        }
    }

    fn literal(&mut self) -> i64 {
        self.rng.between(0, 12) as i64 - 3
    }
}
