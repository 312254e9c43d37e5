//! Interns Triangle's types. They are equivalent by structure, so each structure is stored once and
//! types are compared by their numbers.

use std::collections::HashMap;

use crate::courses::triangle::tree::Mode;
use crate::source::{Name, Names, excerpt};

/// A type, as an index into [`Types`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(usize);

/// The outermost constructor of a type, with the types that it is made of.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Structure {
    /// The type of a phrase that has been reported. It fits anywhere, so that no other error
    /// follows.
    Error,
    Boolean,
    Integer,
    Char,
    /// An array, with its length and its element type.
    Array(i64, Type),
    Record(Vec<(Name, Type)>),
    /// A routine, with its parameters and, for a function, its result type.
    Routine(Vec<(Mode, Type)>, Option<Type>),
}

impl Type {
    pub const ERROR: Self = Self(0);
    pub const BOOLEAN: Self = Self(1);
    pub const INTEGER: Self = Self(2);
    pub const CHAR: Self = Self(3);
}

/// An interned type, with its size in TAM words and the depth to which it nests.
struct Entry {
    structure: Structure,
    words: i64,
    depth: u32,
}

/// The table of a program's types. It starts with the constants of [`Type`], in their order.
pub struct Types {
    entries: Vec<Entry>,
    numbers: HashMap<Structure, Type>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Self { entries: Vec::new(), numbers: HashMap::new() };
        for structure in [Structure::Error, Structure::Boolean, Structure::Integer, Structure::Char]
        {
            types.of(structure);
        }
        types
    }
}

impl Types {
    /// Returns the type that has this structure, or `Type::ERROR` if any part of it is in error.
    pub fn of(&mut self, structure: Structure) -> Type {
        let (parts, words): (Vec<_>, _) = match &structure {
            Structure::Array(length, element) => (vec![*element], length * self.words(*element)),
            Structure::Record(fields) => {
                (fields.iter().map(|f| f.1).collect(), fields.iter().map(|f| self.words(f.1)).sum())
            }
            // A closure is a static link and an address.
            Structure::Routine(parameters, result) => {
                (parameters.iter().map(|p| p.1).chain(*result).collect(), 2)
            }
            _ => (Vec::new(), 1),
        };
        if parts.contains(&Type::ERROR) {
            return Type::ERROR;
        }
        let depth = parts.iter().map(|&part| self.depth(part) + 1).max().unwrap_or(0);
        *self.numbers.entry(structure.clone()).or_insert_with(|| {
            self.entries.push(Entry { structure, words, depth });
            Type(self.entries.len() - 1)
        })
    }

    pub fn structure(&self, ty: Type) -> &Structure {
        &self.entries[ty.0].structure
    }

    /// Returns how many TAM words a value of the type takes.
    pub fn words(&self, ty: Type) -> i64 {
        self.entries[ty.0].words
    }

    /// Returns how deeply the type nests, which is 0 for a type without parts.
    pub fn depth(&self, ty: Type) -> u32 {
        self.entries[ty.0].depth
    }

    /// Pretty-prints a type for a message, in backquotes and abridged.
    pub fn type_text(&self, ty: Type, names: &Names) -> String {
        format!("`{}`", excerpt(&self.text(ty, names, 3)))
    }

    /// Writes a type as a denoter, with `…` for the parts that are more than `levels` deep.
    fn text(&self, ty: Type, names: &Names, levels: u32) -> String {
        let text =
            |ty| if levels == 0 { "…".to_owned() } else { self.text(ty, names, levels - 1) };
        match self.structure(ty) {
            Structure::Error => "?".to_owned(),
            Structure::Boolean => "Boolean".to_owned(),
            Structure::Integer => "Integer".to_owned(),
            Structure::Char => "Char".to_owned(),
            Structure::Array(length, element) => format!("array {length} of {}", text(*element)),
            Structure::Record(fields) => {
                let fields: Vec<_> = fields
                    .iter()
                    .take(8)
                    .map(|&(x, ty)| format!("{}: {}", excerpt(&names[x]), text(ty)))
                    .collect();
                format!("record {} end", fields.join(", "))
            }
            Structure::Routine(parameters, result) => {
                let parameter = |&(mode, ty): &_| {
                    format!("{}{}", if mode == Mode::Var { "var " } else { "" }, text(ty))
                };
                let parameters =
                    Vec::from_iter(parameters.iter().take(8).map(parameter)).join(", ");
                result.map_or(format!("proc ({parameters})"), |result| {
                    format!("func ({parameters}): {}", text(result))
                })
            }
        }
    }
}
