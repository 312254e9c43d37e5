//! The tokens and the syntax tree of a rules file.
//!
//! A file is a list of [`Item`]s. A [`Rule`] has cases, a case is a list of [`Line`]s, and lines
//! are made of [`Term`]s. The same terms serve as patterns, expressions and sorts.

use crate::derivation::Symbol;
use crate::source::Span;

/// A version of the notation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Version {
    One,
    Two,
}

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
    /// Any other symbol, such as `▷` or `⇒*`. It can only be a part of the shape of a judgement.
    Mark(String),
}

impl TokenKind {
    /// The token's text in a judgement that someone types.
    pub fn spelling(&self) -> String {
        match self {
            Self::Word(var) => var.base.clone(),
            Self::Int(int) => int.to_string(),
            Self::Float(float) => float.to_string(),
            Self::QuotedName(text) | Self::Code(text) | Self::Mark(text) => text.clone(),
            Self::Reserved(symbol) => (*symbol).to_owned(),
        }
    }
}

/// A token of the notation.
#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether white space precedes it. This tells `f(x)` from `f (x)`, and is kept in printing.
    pub after_space: bool,
}

impl Token {
    /// Whether the token is this symbol or keyword.
    pub fn is(&self, symbol: &str) -> bool {
        matches!(self.kind, TokenKind::Reserved(found) if found == symbol)
    }

    /// The word that the token is, if it is one.
    pub fn var(&self) -> Option<&Var> {
        if let TokenKind::Word(var) = &self.kind { Some(var) } else { None }
    }

    /// Whether the token is this word, with no primes and no index.
    pub fn is_word(&self, word: &str) -> bool {
        self.var().is_some_and(|var| var.base == word && var.primes == 0 && var.index.is_none())
    }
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
    /// | `(` or `⟨`, `[`, `{` | a tuple, a sequence, a record | the items |
    /// | `if` | `if a then b else c` | a, b, c |
    /// | `with` | `e with p, q` | e, then each part |
    /// | [`TermKind::APPLY`] | `f(a, b)` or `f⟦a⟧b` | f, then each argument |
    /// | [`TermKind::UPDATE`] | `m[k ↦ v]` | m, then each entry |
    Node(&'static str, Vec<Term>),
    /// A phrase of the language that the rules define, such as ``E_1 `+` E_2``.
    Phrase(Vec<Element>),
    /// A phrase that the file's own grammar has yet to parse, such as `` `succ` (`succ` n) ``. Its
    /// terms are pieces of concrete syntax, and the terms that stand for its parts.
    Unparsed(Vec<Term>),
    /// A phrase that the file's own grammar has parsed, as its form and its parts.
    Parsed(Symbol, Vec<Term>),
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
    Dots(Vec<Token>, Vec<Token>, IndexOrder),
}

/// The order in which the groups of a repetition are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IndexOrder {
    /// The first group comes first, as in `v_1, …, v_n`.
    Ascending,
    /// The last group comes first, as in `z_n : … : z_1`.
    Descending,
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

/// An instance of a judgement, such as `⟨a, b⟩ → ⟨c, d⟩`, `F⟦a⟧ b = c` or `Γ ⊢ e : τ`.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The arrow or the valuation function. For a judgement of any other shape, it is the text of
    /// that shape. Judgements that differ only in their sorts have the same one.
    pub relation: String,
    /// The inputs, with the phrase first.
    pub inputs: Vec<Term>,
    pub outputs: Vec<Term>,
}

/// How a judgement is written: its symbols and words, and where each argument stands among them.
#[derive(Clone, Debug)]
pub struct Shape {
    pub pieces: Vec<ShapePiece>,
    pub inputs: usize,
    pub outputs: usize,
}

/// One token of a judgement's declaration.
#[derive(Clone, Debug)]
pub struct ShapePiece {
    pub token: Token,
    /// The argument that the token stands for, or `None` if it is a fixed part of the shape.
    /// Arguments are numbered with the inputs first, and among those the phrase first.
    pub argument: Option<usize>,
}

/// Whether a judgement is a function of its inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JudgementKind {
    /// At most one rule applies to any inputs, so it runs with no search.
    Deterministic,
    /// Its rules may overlap or guess values, so a derivation has to be searched for.
    Relation,
    /// It is `⇒*`: any number of steps of the judgement that is declared just before it.
    Steps,
}

/// The declaration of a judgement.
#[derive(Clone, Debug)]
pub struct JudgementDeclaration {
    pub name: String,
    pub kind: JudgementKind,
    /// The judgement with a sort in the place of each argument.
    pub signature: Transition,
    /// Its shape, or `None` if it has one of the two shapes of version 1 and the language has a
    /// parser of its own.
    pub shape: Option<Shape>,
    /// The final configurations after `until`, as the clauses of a test.
    pub finals: Vec<FunctionClause>,
    pub text: DeclarationText,
}

/// A declaration as it is printed.
#[derive(Clone, Debug)]
pub struct DeclarationText {
    pub tokens: Vec<Token>,
    /// The note after `--`.
    pub meaning: String,
    pub span: Span,
}

/// One equation of a function: `define f(p, q) = body where condition else kind`.
#[derive(Clone, Debug)]
pub struct FunctionClause {
    pub name: String,
    pub parameters: Vec<Term>,
    pub conditions: Vec<Term>,
    pub body: Term,
    pub otherwise: Option<ElseClause>,
    /// In version 1, a function has one clause, and is known only from its declaration on.
    pub version: Version,
    pub text: DeclarationText,
}

/// Which way a chain of operators of one level groups.
#[derive(Clone, Copy, Debug, PartialEq, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Grouping {
    Left,
    Right,
    /// A chain needs brackets.
    Nonassoc,
}

/// One alternative of a sort, in a file that has its own grammar.
#[derive(Clone, Debug)]
pub struct Alternative {
    /// A form of phrase, or any other sort.
    pub term: Term,
    /// Its level of precedence. The tightest is 0.
    pub level: usize,
    pub grouping: Option<Grouping>,
    /// Each name that the form binds, paired with a part in which it is bound.
    pub bindings: Vec<[Term; 2]>,
}

/// A property of the rules that is to be tested.
#[derive(Clone, Debug)]
pub struct Claim {
    pub name: String,
    pub span: Span,
    pub premises: Vec<Line>,
    /// The lines below the bar, in the groups that `or` separates. One group must hold.
    pub conclusions: Vec<Vec<Line>>,
    pub explanation: String,
}

/// The declaration of one way to be stuck: `stuck unset-variable(x) -- {x} has no value`.
#[derive(Clone, Debug)]
pub struct StuckDeclaration {
    pub name: String,
    pub span: Span,
    /// The names by which the message refers to the values that an `else` reports.
    pub parameters: Vec<String>,
    pub message: String,
}

/// A line of a rule: a premise, a side condition, a `for` or the conclusion.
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
    /// A premise, or the conclusion. It has one reading for each shape of judgement that it fits,
    /// and at least one.
    Transition(Vec<Transition>),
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
    /// In version 1, a rule belongs to the judgement that is declared last before it.
    pub version: Version,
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
    /// `keyword names ::= body`.
    Sort {
        keyword: SortKeyword,
        names: Vec<Term>,
        body: Term,
        /// The choices of `body`, if the file has its own grammar.
        alternatives: Vec<Alternative>,
        text: DeclarationText,
    },
    /// `constant a, b`.
    Constants(Vec<Term>),
    Define(Box<FunctionClause>),
    Judgement(JudgementDeclaration),
    Rule(Rule),
    Claim(Claim),
    /// ``brackets `(` `)` for a, b``. With no sorts, they serve every sort.
    Brackets {
        delimiters: [String; 2],
        sorts: Vec<Term>,
    },
    /// ``comment `(*` `*)` ``. The second delimiter is empty if a comment ends with its line.
    Comment([String; 2]),
    /// `run NAME from a, b`.
    Run {
        judgement: String,
        span: Span,
        inputs: Vec<Term>,
    },
    /// `role ROLE: NAME`.
    Role {
        role: String,
        span: Span,
        holder: Term,
    },
    Stuck(Vec<StuckDeclaration>),
    /// `bookkeeping fuel, fits`.
    Bookkeeping(Vec<Term>),
}

impl Element {
    /// The metavariables of a form's parts, each with whether it is repeated.
    pub fn parts(elements: &[Self]) -> impl Iterator<Item = (&Var, Span, bool)> {
        let tokens = elements.iter().flat_map(|element| match element {
            Self::One(token) => std::slice::from_ref(token).iter().zip(std::iter::repeat(false)),
            Self::Dots(group, ..) => group.iter().zip(std::iter::repeat(true)),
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
                Self::Dots(group, separator, _) => (&group[..], &separator[..], count(first_part)),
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
