//! The tokens and the syntax tree of a rules file.
//!
//! A file is a list of [`Item`]s. A [`Rule`] has cases, a case is a list of [`Line`]s, and lines
//! are made of [`Term`]s. The same terms serve as patterns, expressions and sorts.

use crate::source::Span;

/// A metavariable, such as `e′_V` or `v_{i+1}`, or any other word.
#[derive(Clone, Debug, PartialEq)]
pub struct Var {
    /// The letters, with any subscript in capitals, as in `e_V`. They determine the sort.
    pub base: String,
    /// The number of primes: 2 in `e″`.
    pub primes: usize,
    pub index: Option<MetavariableIndex>,
}

/// The index of a metavariable, as a name and an offset. `i+1` is `("i", 1)`, and the plain number
/// `1` is `("", 1)`.
#[derive(Clone, Debug, PartialEq)]
pub struct MetavariableIndex(pub String, pub i64);

impl Var {
    /// A metavariable without primes or an index.
    pub fn plain(base: &str) -> Self {
        Self { base: base.to_owned(), primes: 0, index: None }
    }

    /// The same metavariable with another index, or with none.
    pub fn with_index(&self, index: Option<MetavariableIndex>) -> Self {
        Self { index, ..self.clone() }
    }

    /// Writes it as a formula, such as `e′_{V,i+1}`. Different metavariables give different text.
    pub fn formula(&self) -> String {
        let (letter, part) = self.base.split_once('_').unwrap_or((&self.base, ""));
        let index = self.index.as_ref().map(|index| match index {
            MetavariableIndex(name, n) if name.is_empty() => n.to_string(),
            MetavariableIndex(name, 0) => name.clone(),
            MetavariableIndex(name, n) => format!("{name}{n:+}").replace('-', "−"),
        });
        let mut subscripts = Vec::new();
        if !part.is_empty() {
            subscripts.push(part);
        }
        subscripts.extend(index.as_deref());
        let primes = "‴".repeat(self.primes / 3) + ["", "′", "″"][self.primes % 3];
        if subscripts.is_empty() {
            format!("{letter}{primes}")
        } else {
            format!("{letter}{primes}_{{{}}}", subscripts.join(","))
        }
    }
}

/// What a token is, with its value.
#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    /// A metavariable, or the name of a constant, a tag or a function.
    Word(Var),
    Int(i128),
    Float(f64),
    /// A name in quotation marks.
    QuotedName(String),
    /// Concrete syntax, in backticks.
    Code(String),
    /// A symbol or a keyword, in its Unicode spelling even if it was written in ASCII.
    Reserved(&'static str),
}

/// A token of the notation.
#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether white space precedes it. This tells `f(x)` from `f (x)`, and is kept in printing.
    pub after_space: bool,
}

/// A term, which is a pattern, an expression or a sort according to where it stands.
#[derive(Clone, Debug)]
pub struct Term {
    pub shape: TermKind,
    pub span: Span,
}

/// The structure of a term.
#[derive(Clone, Debug)]
pub enum TermKind {
    /// A word, a number or a quoted name.
    Leaf(TokenKind),
    /// An operator and its operands. The operator is a reserved symbol, or one of two constants:
    ///
    /// | Operator | Written | Operands |
    /// |---|---|---|
    /// | `+`, `↦`, `and`, `.`, `^` and the like | `a + b` | left, right |
    /// | `−`, `¬` | `¬a` | one |
    /// | `∅`, `⊥`, `∞`, `…`, `true`, `false` | alone | none |
    /// | `(`, `[`, `{` | a tuple, a sequence, a record | the items |
    /// | `if` | `if a then b else c` | a, b, c |
    /// | `with` | `e with p, q` | e, then each part |
    /// | [`TermKind::APPLY`] | `f(a, b)` | f, then each argument |
    /// | [`TermKind::UPDATE`] | `m[k ↦ v]` | m, then each entry |
    Node(&'static str, Vec<Term>),
    /// A phrase of the language that the rules define, such as ``E_1 `+` E_2``.
    Phrase(Vec<Element>),
}

impl TermKind {
    /// The operator of `f(…)`, which is a call, a look-up or a tagged value, depending on `f`.
    pub const APPLY: &'static str = "apply";
    /// The operator of `m[…]`.
    pub const UPDATE: &'static str = "update";
}

/// An element of a phrase. Each metavariable in a phrase is one of its *parts*.
#[derive(Clone, Debug)]
pub enum Element {
    /// A metavariable, or a piece of concrete syntax.
    One(Token),
    /// A repetition such as `T_1 V_1, …, T_n V_n`. It holds the last group (`T_n V_n`) and the
    /// separator (`,`).
    Dots(Vec<Token>, Vec<Token>),
}

impl Term {
    /// The word that the term consists of, if it is a single word.
    pub fn var(&self) -> Option<&Var> {
        if let TermKind::Leaf(TokenKind::Word(var)) = &self.shape { Some(var) } else { None }
    }

    /// The elements of the term as a phrase. A lone metavariable counts as a phrase of one element.
    pub fn elements(&self) -> Option<Vec<Element>> {
        match &self.shape {
            TermKind::Phrase(elements) => Some(elements.clone()),
            TermKind::Leaf(kind @ TokenKind::Word(_)) => Some(vec![Element::One(Token {
                kind: kind.clone(),
                span: self.span,
                after_space: false,
            })]),
            _ => None,
        }
    }

    /// The operands of the term, if its operator is `wanted`.
    pub fn node(&self, wanted: &str) -> Option<&[Self]> {
        if let TermKind::Node(op, terms) = &self.shape
            && *op == wanted
        {
            Some(terms)
        } else {
            None
        }
    }
}

/// An instance of a judgement: `⟨a, b⟩ → ⟨c, d⟩`, or `F⟦a⟧ b = c`.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The arrow, or the valuation function.
    pub relation: String,
    pub inputs: Vec<Term>,
    pub outputs: Vec<Term>,
}

/// A line of a rule: a premise, a side condition, a `for` or the conclusion. The text of a
/// declaration is kept as a line too.
#[derive(Clone, Debug)]
pub struct Line {
    pub content: LineKind,
    /// Its `else` clause.
    pub otherwise: Option<ElseClause>,
    /// The tokens to print, without `where` and the `else` and `for` clauses. A `for` has those of
    /// its header.
    pub tokens: Vec<Token>,
    pub span: Span,
}

/// What a line says.
#[derive(Clone, Debug)]
pub enum LineKind {
    /// A premise, or the conclusion.
    Transition(Transition),
    /// A side condition, which is a test or a match.
    Where(Term),
    For(ForLoop),
}

/// Lines that are repeated: `for index = 1, …, last while guard`.
#[derive(Clone, Debug)]
pub struct ForLoop {
    pub index: Var,
    /// The last value of the index, which is always a metavariable.
    pub last: Term,
    /// The test after `while`, which must hold before each round.
    pub guard: Option<Term>,
    pub body: Vec<Line>,
}

/// The clause that says how a run is stuck if a line fails: `else overflow(v_1, v_2) at E`.
#[derive(Clone, Debug)]
pub struct ElseClause {
    /// The name of the way to be stuck, and where it is written.
    pub kind: (String, Span),
    /// The values to report.
    pub culprits: Vec<Term>,
    /// The phrase to report.
    pub at: Option<Term>,
}

/// A rule as it is written, with its fragments already expanded.
#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub span: Span,
    /// The title of the latest `section` above it.
    pub section: String,
    /// The lines of each case, with its conclusion last.
    pub cases: Vec<Vec<Line>>,
    /// The text of its `>` lines.
    pub explanation: String,
    /// A program or an expression that uses the rule. It is empty if there is none.
    pub example: String,
    pub example_is_expression: bool,
    /// The line that the example reads.
    pub input: String,
}

/// The keyword that declares a sort.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SortKeyword {
    Sort,
    /// Derivations give the sort's values names.
    State,
    /// The sort is a choice of forms of phrase.
    Syntax,
}

/// A declaration or a rule. Sections and fragments are not items: the parser resolves them.
#[derive(Clone, Debug)]
pub enum Item {
    /// `keyword names ::= body -- meaning`. The `line` is the whole declaration, for printing.
    Sort {
        keyword: SortKeyword,
        names: Vec<Term>,
        body: Term,
        line: Line,
        meaning: String,
    },
    /// `constant a, b`.
    Constants(Vec<Term>),
    /// `define f(x) = …`, as a `Where` line that holds the equation, and the note after `--`.
    Define(Line, String),
    /// `judgement NAME: …`, as its name and a `Transition` line whose terms are sorts.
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
            TokenKind::Word(var) => Some((var, token.span, repeated)),
            _ => None,
        })
    }

    /// Writes a phrase as text.
    ///
    /// `part` writes one part, given its index among the parts and the number of its repetition.
    /// `count` says how often the part at an index is repeated; if it gives `None`, the group is
    /// written once and followed by dots.
    pub fn to_text(
        elements: &[Self],
        part: &mut dyn FnMut(&Var, (usize, usize)) -> String,
        count: &dyn Fn(usize) -> Option<usize>,
    ) -> String {
        let mut text = String::new();
        let mut first_part = 0;
        for element in elements {
            let (group, separator, repetitions) = match element {
                Self::One(token) => (std::slice::from_ref(token), &[][..], Some(1)),
                Self::Dots(group, separator) => (&group[..], &separator[..], count(first_part)),
            };
            for repetition in 0..repetitions.unwrap_or(1) {
                let separator = if repetition > 0 { separator } else { &[] };
                let mut part_index = first_part;
                for (position, token) in separator.iter().chain(group).enumerate() {
                    let starts_later_group = repetition > 0 && position == separator.len();
                    if token.after_space || starts_later_group {
                        text.push(' ');
                    }
                    match &token.kind {
                        TokenKind::Word(var) => {
                            text += &part(var, (part_index, repetition));
                            part_index += 1;
                        }
                        TokenKind::Code(code) => text += code,
                        _ => text += ",",
                    }
                }
            }
            if repetitions.is_none() {
                text += " …";
            }
            first_part += Self::parts(std::slice::from_ref(element)).count();
        }
        text
    }
}
