//! The variables that `--set` gives to a lone phrase.

use super::Failure;
use crate::derivation::Value;
use crate::source::{Name, Names, Setting, Sources, Span, excerpt};

/// The type of a [`PhraseVariable`], or of its elements if it is an array.
#[derive(Clone, Copy, PartialEq)]
pub enum ScalarType {
    Int,
    Float,
    Char,
    Bool,
}

/// A value that `--set` can give. It is written in the same way in every language.
#[derive(Clone, Copy)]
pub enum Literal {
    /// An integer, which may be too large for the language.
    Int(i128),
    /// A finite float.
    Float(f64),
    /// A printable ASCII character.
    Char(u8),
    Bool(bool),
}

impl Literal {
    /// Returns `None` if the text is not a literal.
    fn parse(text: &str) -> Option<Self> {
        if let Ok(truth) = text.parse() {
            Some(Self::Bool(truth))
        } else if let [b'\'', character @ b' '..=b'~', b'\''] = *text.as_bytes() {
            Some(Self::Char(character))
        } else if let Ok(integer) = text.parse() {
            Some(Self::Int(integer))
        } else {
            text.parse().ok().filter(|float: &f64| float.is_finite()).map(Self::Float)
        }
    }

    pub fn ty(self) -> ScalarType {
        match self {
            Self::Int(_) => ScalarType::Int,
            Self::Float(_) => ScalarType::Float,
            Self::Char(_) => ScalarType::Char,
            Self::Bool(_) => ScalarType::Bool,
        }
    }

    /// The literal as a value of the rules.
    pub fn to_value(self) -> Value {
        match self {
            Self::Int(integer) => Value::int(integer),
            Self::Float(float) => Value::Float(float),
            Self::Char(character) => Value::Char(character),
            Self::Bool(truth) => Value::Bool(truth),
        }
    }
}

/// The ways to write that a variable or an element has no value.
const UNSET_SPELLINGS: [&str; 3] = ["?", "bottom", "⊥"];

/// A variable of the state in which a lone phrase runs. It is for the language to check that it has
/// such a name, and such a type.
#[derive(Clone)]
pub struct PhraseVariable {
    pub name: Name,
    pub name_span: Span,
    /// The span of all that follows the `=`.
    pub value_span: Span,
    /// The type of the first literal, or `Int` if there is none.
    pub ty: ScalarType,
    pub is_array: bool,
    /// Whether the setting starts with `const`, so that the name is bound as a constant.
    pub is_constant: bool,
    /// The literal of each element, or a single one for a scalar. `None` stands for an unset value.
    pub values: Vec<Option<Literal>>,
}

impl PhraseVariable {
    /// Parses each setting, and adds its text to `sources` so that errors can point into it.
    ///
    /// Call this before the phrase is parsed. An environment is shown in the order in which its
    /// names were interned, which should be that of the settings.
    pub fn read_all(
        settings: &[Setting],
        sources: &mut Sources,
        names: &mut Names,
    ) -> Result<Vec<Self>, Failure> {
        let mut variables = Vec::new();
        for setting in settings {
            let file_name = format!("<{}>", setting.flag);
            let id = sources.open(file_name.as_ref(), false, Ok(setting.text.trim().to_owned()))?;
            let file = sources.file(id);
            let Some(variable) = Self::parse(&file.text, file.span(), names) else {
                return Err(Failure::cannot_proceed(
                    format!("`{}` does not give a variable a value", excerpt(&setting.text)),
                    "write a name and a literal, as in x=2, y=0.5, b=true, c='a' or a=[1,2,3]",
                ));
            };
            variables.push(variable);
        }
        Ok(variables)
    }

    /// Parses `NAME=VALUE` or `const NAME=VALUE`, which is the text at `span` and has no white space at either end.
    fn parse(setting: &str, span: Span, names: &mut Names) -> Option<Self> {
        let after_keyword = setting.strip_prefix("const ").map(str::trim_start);
        let after_keyword = after_keyword.filter(|rest| !rest.starts_with('='));
        let binding = after_keyword.unwrap_or(setting);
        let span = Span { start: span.end - binding.len() as u32, ..span };
        let (name, value) = binding.split_once('=')?;
        let (name, value) = (name.trim_end(), value.trim_start());
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            return None;
        }
        let elements = value.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let texts = match elements {
            Some(elements) => elements.split(',').map(str::trim).collect(),
            None => vec![value],
        };
        let mut values = Vec::new();
        for text in texts {
            let is_unset = UNSET_SPELLINGS.contains(&text);
            values.push(if is_unset { None } else { Some(Literal::parse(text)?) });
        }
        Some(Self {
            name: names.intern(name),
            name_span: Span { end: span.start + name.len() as u32, ..span },
            value_span: Span { start: span.end - value.len() as u32, ..span },
            ty: values.iter().flatten().next().map_or(ScalarType::Int, |first| first.ty()),
            is_array: elements.is_some(),
            is_constant: after_keyword.is_some(),
            values,
        })
    }

    /// Each element as a value of the rules, with `unset` for one that has no value.
    pub fn contents(&self, unset: Value) -> impl Iterator<Item = Value> {
        self.values.iter().map(move |value| value.map_or_else(|| unset.clone(), Literal::to_value))
    }
}
