//! A file of rules, as it is written.

use crate::source::Span;

/// A metavariable, such as `e′_V` or `v_{i+1}`, or any other word.
#[derive(Clone, Debug, PartialEq)]
pub struct Var {
    /// With a subscript in capitals, as in `e_V`.
    pub base: String,
    pub primes: usize,
    pub index: Option<Index>,
}

/// `i+1`, or with an empty name, `1`.
#[derive(Clone, Debug, PartialEq)]
pub struct Index(pub String, pub i64);

impl Var {
    pub fn plain(base: &str) -> Self {
        Self { base: base.to_owned(), primes: 0, index: None }
    }

    pub fn at(&self, index: Option<Index>) -> Self {
        Self { index, ..self.clone() }
    }

    /// In the notation of formulas. It also tells one variable from another.
    pub fn formula(&self) -> String {
        let (letter, part) = self.base.split_once('_').unwrap_or((&self.base, ""));
        let index = self.index.as_ref().map(|index| match index {
            Index(name, n) if name.is_empty() => n.to_string(),
            Index(name, 0) => name.clone(),
            Index(name, n) => format!("{name}{n:+}").replace('-', "−"),
        });
        let below: Vec<_> =
            [part].into_iter().filter(|p| !p.is_empty()).chain(index.as_deref()).collect();
        let primes = "‴".repeat(self.primes / 3) + ["", "′", "″"][self.primes % 3];
        let below =
            if below.is_empty() { String::new() } else { format!("_{{{}}}", below.join(",")) };
        format!("{letter}{primes}{below}")
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Word(Var),
    Int(i128),
    Float(f64),
    /// A name in quotation marks.
    Text(String),
    /// Concrete syntax, in backticks.
    Code(String),
    /// A symbol or a keyword, however it was spelt.
    Mark(&'static str),
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    pub after_space: bool,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Leaf(Kind),
    /// An operator, or the bracket that opens a list. `f(…)` is "apply", and `m[…]` is "update".
    Node(&'static str, Vec<Term>),
    Phrase(Vec<Element>),
}

#[derive(Clone, Debug)]
pub enum Element {
    One(Token),
    /// The last of some repeated groups, and what stands between them.
    Dots(Vec<Token>, Vec<Token>),
}

impl Term {
    pub fn var(&self) -> Option<&Var> {
        if let Shape::Leaf(Kind::Word(var)) = &self.shape { Some(var) } else { None }
    }

    /// As a phrase, which a lone metavariable may be too.
    pub fn elements(&self) -> Option<Vec<Element>> {
        match &self.shape {
            Shape::Phrase(elements) => Some(elements.clone()),
            Shape::Leaf(kind @ Kind::Word(_)) => Some(vec![Element::One(Token {
                kind: kind.clone(),
                span: self.span,
                after_space: false,
            })]),
            _ => None,
        }
    }

    pub fn node(&self, wanted: &str) -> Option<&[Self]> {
        if let Shape::Node(op, terms) = &self.shape
            && *op == wanted
        {
            Some(terms)
        } else {
            None
        }
    }
}

/// `⟨a, b⟩ → ⟨c, d⟩`, or `F⟦a⟧ b = c`.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The arrow, or the valuation function.
    pub relation: String,
    pub inputs: Vec<Term>,
    pub outputs: Vec<Term>,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub content: Content,
    pub otherwise: Option<Otherwise>,
    /// What is printed of it: all but `where`, `else` and `for`.
    pub tokens: Vec<Token>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Content {
    Transition(Transition),
    Where(Term),
    /// The index, its last value, and the lines that are repeated.
    For(Var, Term, Vec<Line>),
}

/// `else overflow(v_1, v_2) at E`
#[derive(Clone, Debug)]
pub struct Otherwise {
    pub kind: (String, Span),
    pub culprits: Vec<Term>,
    pub at: Option<Term>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub span: Span,
    pub section: String,
    /// The lines of each case, with its conclusion last.
    pub cases: Vec<Vec<Line>>,
    pub explanation: String,
    /// With whether it is a lone expression.
    pub example: (String, bool),
    /// The line that the example reads.
    pub input: String,
}

#[derive(Clone, Debug)]
pub enum Item {
    /// After `sort`, `state` or `syntax`.
    Sort {
        keyword: String,
        names: Vec<Term>,
        body: Term,
        line: Line,
        meaning: String,
    },
    Constants(Vec<Term>),
    Define(Line, String),
    Judgement(String, Line),
    Rule(Rule),
}

impl Element {
    /// The metavariables of a form's parts, each with whether it is repeated.
    pub fn parts(elements: &[Self]) -> impl Iterator<Item = (&Var, Span, bool)> {
        let tokens = elements.iter().flat_map(|element| match element {
            Self::One(token) => std::slice::from_ref(token).iter().zip(std::iter::repeat(false)),
            Self::Dots(group, _) => group.iter().zip(std::iter::repeat(true)),
        });
        tokens.filter_map(|(token, repeated)| match &token.kind {
            Kind::Word(var) => Some((var, token.span, repeated)),
            _ => None,
        })
    }

    /// The text of a phrase. `part` spells a part, by its position and its repetition; `count`
    /// tells how often the part at a position is repeated, or else dots are shown.
    pub fn spell(
        elements: &[Self],
        part: &mut dyn FnMut(&Var, (usize, usize)) -> String,
        count: &dyn Fn(usize) -> Option<usize>,
    ) -> String {
        let (mut text, mut position) = (String::new(), 0);
        for element in elements {
            let (group, between, times) = match element {
                Self::One(token) => (std::slice::from_ref(token), &[][..], Some(1)),
                Self::Dots(group, between) => (&group[..], &between[..], count(position)),
            };
            for time in 0..times.unwrap_or(1) {
                let mut at = position;
                for (k, token) in between.iter().filter(|_| time > 0).chain(group).enumerate() {
                    text +=
                        if token.after_space || time > 0 && k == between.len() { " " } else { "" };
                    match &token.kind {
                        Kind::Word(var) => (text, at) = (text + &part(var, (at, time)), at + 1),
                        Kind::Code(code) => text += code,
                        _ => text += ",",
                    }
                }
            }
            text += if times.is_none() { " …" } else { "" };
            position += Self::parts(std::slice::from_ref(element)).count();
        }
        text
    }
}
