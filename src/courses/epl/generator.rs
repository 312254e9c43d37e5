//! Makes valid programs whose results depend on every static link: procedures nest, call their
//! siblings and their ancestors, and hide outer names.

use crate::courses::kit::{GeneratedCase, indented};
use crate::oracle::SeededRng;

/// The names to declare. There are few, so that declarations often shadow one another.
const NAMES: [&str; 9] = ["a", "b", "c", "d", "x", "y", "P", "Q", "R"];

/// What a name is declared as.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Constant,
    Variable,
    Procedure,
}

/// The state of the generator. The order of its calls to `rng` determines each seed's program.
struct Generator<'a> {
    rng: &'a mut SeededRng,
    /// The names in scope, the innermost last.
    visible: Vec<(&'static str, Sort)>,
}

/// Generates a program and its arguments.
pub fn generate(rng: &mut SeededRng) -> GeneratedCase {
    let mut generator =
        Generator { rng, visible: ["x", "y", "z"].map(|x| (x, Sort::Variable)).into() };
    let (declarations, commands) = generator.block(0);
    let text = format!("in/out x, y, z, n;\n{declarations}{}.\n", commands.join(";\n"));
    // `n` counts down, and so ends most recursions and loops.
    let arguments = vec![
        generator.literal(),
        generator.literal(),
        generator.literal(),
        generator.rng.between(0, 25) as i64,
    ];
    GeneratedCase { text, arguments, input: String::new() }
}

impl Generator<'_> {
    /// Picks a visible name of one of `sorts`, if there is one.
    fn name(&mut self, sorts: &[Sort]) -> Option<&'static str> {
        self.rng
            .choose(self.visible.iter().filter(|(_, sort)| sorts.contains(sort)).map(|(x, _)| *x))
    }

    /// Generates a block at the given nesting level, as its declarations and its commands.
    fn block(&mut self, level: usize) -> (String, Vec<String>) {
        let outer = self.visible.clone();
        let mut unused_names = NAMES.to_vec();
        let parts =
            [(Sort::Constant, 1), (Sort::Variable, 3), (Sort::Procedure, [3, 2, 1, 1, 0][level])];
        let [constants, variables, procedures] = parts.map(|(sort, max_count)| {
            let mut count = self.rng.between(0, max_count);
            if level == 0 && sort == Sort::Procedure {
                count = count.max(1);
            }
            let names: Vec<_> = (0..count)
                .map(|_| unused_names.swap_remove(self.rng.below(unused_names.len())))
                .collect();
            self.visible.retain(|(x, _)| !names.contains(x));
            self.visible.extend(names.iter().map(|&x| (x, sort)));
            names
        });
        let mut text: String =
            constants.iter().map(|x| format!("const {x} = {};\n", self.literal())).collect();
        if !variables.is_empty() {
            text += &format!("var {};\n", variables.join(", "));
        }
        for x in procedures {
            let (declarations, commands) = self.block(level + 1);
            let body = declarations + &indented("[", &commands, ";", "];");
            text += &(indented(&format!("proc {x};"), &[body], "", "") + "\n");
        }
        let mut commands: Vec<_> =
            variables.iter().map(|x| format!("{x} := {}", self.number(1))).collect();
        for _ in 0..self.rng.between(2, 4) {
            commands.push(self.command(2));
        }
        commands.push(format!("z := z + {}", self.number(0)));
        self.visible = outer;
        (text, commands)
    }

    /// Generates a bracketed sequence of commands, which starts with `first` if that is given.
    fn group(&mut self, first: Option<&str>, depth: usize) -> String {
        let mut commands = Vec::from_iter(first.map(str::to_owned));
        for _ in 0..self.rng.between(1, 2) {
            commands.push(self.command(depth - 1));
        }
        indented("[", &commands, ";", "]")
    }

    fn command(&mut self, depth: usize) -> String {
        let roll = self.rng.below(200);
        let procedure = self.name(&[Sort::Procedure]);
        match (roll, procedure) {
            (0, Some(x)) => format!("{x}()"),
            (1..80, Some(x)) => format!("if n > 0 then [ n := n - 1; {x}() ]"),
            (80..95, _) if depth > 0 => {
                format!("if {} then {}", self.boolean(2), self.group(None, depth))
            }
            (95..110, _) if depth > 0 => {
                format!(
                    "if {} then {} else {}",
                    self.boolean(2),
                    self.group(None, depth),
                    self.group(None, depth)
                )
            }
            (110..125, _) if depth > 0 => {
                format!(
                    "while n > 0 and {} do {}",
                    self.boolean(0),
                    self.group(Some("n := n - 1"), depth)
                )
            }
            (125, _) if depth > 0 => {
                format!("while {} do {}", self.boolean(1), self.group(None, depth))
            }
            _ => format!("{} := {}", self.name(&[Sort::Variable]).unwrap_or("z"), self.number(2)),
        }
    }

    fn boolean(&mut self, depth: usize) -> String {
        match self.rng.below(if depth == 0 { 1 } else { 6 }) {
            1 => format!("not ({})", self.boolean(depth - 1)),
            2 => format!("{} and ({})", self.boolean(depth - 1), self.boolean(depth - 1)),
            3 => format!("{} or {}", self.boolean(depth - 1), self.boolean(depth - 1)),
            _ => format!(
                "{} {} {}",
                self.number(1),
                self.rng.pick(["<", "<=", ">", ">=", "=", "<>"]),
                self.number(0)
            ),
        }
    }

    fn number(&mut self, depth: usize) -> String {
        let roll = self.rng.below(if depth == 0 { 40 } else { 100 });
        let name = self.name(&[Sort::Constant, Sort::Variable]);
        match (roll, name) {
            (..28, Some(x)) => x.to_owned(),
            (..40, _) => self.literal().to_string(),
            (40, _) => format!("{} / {}", self.number(depth - 1), self.number(0)),
            (41..50, _) => {
                format!("({}) / {}", self.number(depth - 1), self.rng.pick([-3, -1, 2, 7]))
            }
            (50..60, _) => format!("{} * ({})", self.number(0), self.number(depth - 1)),
            _ => format!(
                "{} {} {}",
                self.number(depth - 1),
                self.rng.pick(["+", "-"]),
                self.number(depth - 1)
            ),
        }
    }

    /// Picks a small integer, or occasionally one that is likely to cause an overflow.
    fn literal(&mut self) -> i64 {
        match self.rng.below(150) {
            0 => self.rng.pick([i64::MAX, i64::MIN, 1 << 32, 3_037_000_500]),
            _ => self.rng.between(0, 12) as i64 - 3,
        }
    }
}
