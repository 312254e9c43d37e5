//! The starting points from which two programs are run: how they are chosen, printed and shrunk.

use crate::oracle::{RoughTokenKind, SeededRng, rough_tokens};
use crate::source::{Options, Setting};

/// How many elements an array has.
const ARRAY_LENGTH: usize = 4;
/// An input has at most this many numbers or characters.
const MAX_INPUT_ITEMS: usize = 8;
/// The characters of an input that is text. The first is the simplest.
const CHARACTERS: &[u8] = b"ab0 \n1Az9-.";

/// The type of a free variable.
#[derive(Clone, Copy, PartialEq)]
pub enum VariableType {
    Int,
    Bool,
    Float,
    Char,
    IntArray,
}

/// What can differ from one start to the next.
#[derive(Clone, Default)]
pub struct StartSpace {
    pub variables: Vec<(String, VariableType)>,
    /// How many values the programs take from the command line.
    pub arguments: usize,
    pub reads_input: bool,
    pub has_seed: bool,
}

/// One starting point. Every value is kept as whole numbers, of which 0 is the simplest.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StartingPoint {
    /// The elements of each variable in turn, then the arguments, and then the input.
    numbers: Vec<i64>,
    /// Whether the input is characters, and not numbers with spaces between them.
    has_text_input: bool,
    seed: u64,
}

/// The numbers in some texts with their neighbours, since a difference often hides at a boundary.
pub fn boundary_numbers<'t>(texts: impl Iterator<Item = &'t str>) -> Vec<i64> {
    let mut numbers = Vec::new();
    for text in texts {
        for (_, range) in rough_tokens(text).filter(|(kind, _)| *kind == RoughTokenKind::Number) {
            let whole_part = text[range].split('.').next().unwrap_or_default();
            if let Ok(number) = whole_part.parse::<i32>().map(i64::from) {
                numbers.extend([number - 1, number, number + 1, -number]);
            }
        }
    }
    numbers
}

impl VariableType {
    fn length(self) -> usize {
        if self == Self::IntArray { ARRAY_LENGTH } else { 1 }
    }

    /// The value that these numbers stand for, as `--set` takes it.
    fn literal(self, numbers: &[i64]) -> String {
        match self {
            Self::Int => numbers[0].to_string(),
            Self::Bool => (numbers[0] % 2 != 0).to_string(),
            Self::Float => format!("{:?}", numbers[0] as f64 / 2.0),
            Self::Char => format!("'{}'", char::from(b'a' + numbers[0].rem_euclid(26) as u8)),
            Self::IntArray => format!("[{}]", listed(numbers, ",")),
        }
    }
}

fn listed(numbers: &[i64], separator: &str) -> String {
    Vec::from_iter(numbers.iter().map(i64::to_string)).join(separator)
}

impl StartSpace {
    /// How many numbers every start has, apart from those of its input.
    fn fixed_count(&self) -> usize {
        self.variables.iter().map(|(_, ty)| ty.length()).sum::<usize>() + self.arguments
    }

    /// Whether there is only one start.
    pub fn is_empty(&self) -> bool {
        self.fixed_count() == 0 && !self.reads_input && !self.has_seed
    }

    /// A random start, with mostly small numbers, and some of the `boundaries`.
    pub fn random_start(&self, boundaries: &[i64], rng: &mut SeededRng) -> StartingPoint {
        let input_items = if self.reads_input { rng.between(0, MAX_INPUT_ITEMS) } else { 0 };
        let number = |_| match rng.below(10) {
            0..=2 if let Some(boundary) = rng.choose(boundaries.iter()) => *boundary,
            3..=5 => rng.below(5) as i64 - 1,
            6 => rng.below(2001) as i64 - 1000,
            7 => rng.below(201) as i64 - 100,
            _ => rng.below(25) as i64 - 12,
        };
        StartingPoint {
            numbers: (0..self.fixed_count() + input_items).map(number).collect(),
            has_text_input: self.reads_input && rng.percent(35),
            seed: if self.has_seed { rng.below(1_000_000) as u64 } else { 0 },
        }
    }

    /// The starts that are a little simpler than this one, the boldest change first.
    pub fn simpler_starts(&self, start: &StartingPoint) -> Vec<StartingPoint> {
        let mut simpler = Vec::new();
        let mut add = |change: &dyn Fn(&mut StartingPoint)| {
            let mut changed = start.clone();
            change(&mut changed);
            simpler.push(changed);
        };
        for seed in 0..start.seed.min(10) {
            add(&|start| start.seed = seed);
        }
        for index in (self.fixed_count()..start.numbers.len()).rev() {
            add(&|start| _ = start.numbers.remove(index));
        }
        for (index, &old) in start.numbers.iter().enumerate() {
            // A positive number is simpler than its negation.
            let size = |number: i64| (number.abs(), number < 0);
            let candidates = [0, 1, -1, 2, -old, old / 2, old - old / 8, old - old.signum()];
            for new in candidates.into_iter().filter(|new| size(*new) < size(old)) {
                add(&|start| start.numbers[index] = new);
            }
        }
        simpler
    }

    /// Adds a start to the options of a run.
    pub fn apply(&self, start: &StartingPoint, options: &mut Options) {
        let mut rest = &start.numbers[..];
        for (name, ty) in &self.variables {
            let own;
            (own, rest) = rest.split_at(ty.length());
            options.set.push(Setting::new(format!("{name}={}", ty.literal(own))));
        }
        let (arguments, input) = rest.split_at(self.arguments);
        if !arguments.is_empty() {
            options.arguments = Some(listed(arguments, ","));
        }
        let character =
            |number: &i64| CHARACTERS[number.rem_euclid(CHARACTERS.len() as i64) as usize];
        options.input = match input {
            [] => Vec::new(),
            _ if start.has_text_input => input.iter().map(character).collect(),
            _ => (listed(input, " ") + "\n").into_bytes(),
        };
        if self.has_seed {
            options.seed = Some(start.seed);
        }
    }
}
