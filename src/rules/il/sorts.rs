//! Sorts, which are the types of the notation: they say what each metavariable may stand for.
//!
//! A term is refused only if it can never be of the sort that is needed. Where it may or may not
//! be, the rule tests its class at run time.

use crate::derivation::{Symbol, Value};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::syntax::tree::{Element, IndexOrder, Term, TermKind, TokenKind, Var};
use crate::source::{Problem, Span, closest};

/// The outermost constructor of a value, which is all that a run-time test of its sort looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueClass {
    Int,
    Float,
    /// Each truth value is a class of its own, so that rules can branch on it.
    Bool(bool),
    Char,
    Name,
    Loc,
    Constant(Symbol),
    /// A tuple, a record or a tagged value, with its tag and its number of items.
    Tagged(Symbol, usize),
    Seq,
    Map,
    /// A phrase of this form.
    Form(Symbol),
}

impl ValueClass {
    /// A number that no other class has, which is quick to look up.
    #[inline]
    pub fn code(self) -> u64 {
        let with_kind = |Symbol(symbol), kind: u64| kind << 32 | u64::from(symbol);
        match self {
            Self::Int => 0,
            Self::Float => 1,
            Self::Bool(truth) => 2 + u64::from(truth),
            Self::Char => 4,
            Self::Name => 5,
            Self::Loc => 6,
            Self::Seq => 7,
            Self::Map => 8,
            Self::Constant(symbol) => with_kind(symbol, 1),
            Self::Form(symbol) => with_kind(symbol, 2),
            Self::Tagged(symbol, count) => with_kind(symbol, 3 + count as u64),
        }
    }

    /// The class of a value.
    #[inline]
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Int(_) => Self::Int,
            Value::Float(_) => Self::Float,
            Value::Bool(truth) => Self::Bool(*truth),
            Value::Char(_) => Self::Char,
            Value::Name(..) => Self::Name,
            Value::Loc(_) => Self::Loc,
            Value::Constant(symbol) => Self::Constant(*symbol),
            Value::Tagged(tag, items) => Self::Tagged(*tag, items.len()),
            Value::Seq(_) => Self::Seq,
            Value::Map(_) => Self::Map,
            Value::Phrase(phrase) => Self::Form(phrase.form),
        }
    }
}

/// A set of values.
#[derive(Clone, Debug, PartialEq)]
pub enum Sort {
    Any,
    /// The values of one class. The list has the sorts of a tagged value's items, of a sequence's
    /// elements, or of a map's keys and values. It is empty if they are not constrained.
    Of(ValueClass, Vec<Sort>),
    /// A declared sort, as an index into `Sorts::declared`.
    Named(usize),
    /// The union of some sorts.
    Either(Vec<Sort>),
}

impl Sort {
    /// The sort of all values of a class.
    pub fn simple(class: ValueClass) -> Self {
        Self::Of(class, Vec::new())
    }

    pub fn bool() -> Self {
        Self::Either([true, false].map(|truth| Self::simple(ValueClass::Bool(truth))).into())
    }

    pub fn tagged(tag: Symbol, items: Vec<Self>) -> Self {
        Self::Of(ValueClass::Tagged(tag, items.len()), items)
    }
}

/// A sort that `sort`, `state` or `syntax` declares.
pub struct Declared {
    /// The metavariables that range over it. The first also names the sort.
    pub names: Vec<String>,
    pub sort: Sort,
    /// Whether a derivation gives its values names, such as e₀ and e₁.
    pub is_state: bool,
    /// If it is a record, the sorts of its parts, as indexes into `Sorts::declared`. A part has the
    /// name of its sort.
    pub parts: Vec<usize>,
    /// The note after `--` in its declaration.
    pub meaning: String,
    /// Where it is declared.
    pub span: Span,
}

/// The sorts, constants, tags and forms of phrase that a rules file declares.
#[derive(Default)]
pub struct Sorts {
    pub declared: Vec<Declared>,
    /// The text of each constant and tag. One that is written as a superscript starts with `^`.
    pub words: Vec<(Symbol, String)>,
    /// Each form of phrase, as its `syntax` declaration writes it.
    pub forms: Vec<(Symbol, Vec<Element>)>,
    /// How the sorts are related. It is empty unless the file has its own grammar.
    pub subsorts: Subsorts,
}

/// The limit on the sorts of a file with its own grammar. A set of them fits in a [`SortSet`].
pub const MAX_SORTS: usize = 128;

/// A set of declared sorts, with one bit for each index into `Sorts::declared`.
pub type SortSet = u128;

/// The relations among a file's sorts, which are computed once all of them are defined.
#[derive(Default)]
pub struct Subsorts {
    /// For each sort, the sorts that have all its values.
    pub(super) supersorts: Vec<SortSet>,
    /// For each sort, its alternatives. The sort of an item is `Any` where every value of the class
    /// has such an item, so that it need not be tested.
    pub(super) tests: Vec<Vec<(ValueClass, Vec<Sort>)>>,
}

impl Sorts {
    /// The index of the declared sort that a metavariable's base name ranges over.
    pub fn find(&self, base: &str) -> Option<usize> {
        self.declared.iter().position(|sort| sort.names.iter().any(|name| name == base))
    }

    /// The index of a metavariable's sort, or an error at `span` if it has none.
    pub fn of(&self, var: &Var, span: Span) -> Checked<usize> {
        self.find(&var.base).ok_or_else(|| {
            let near = closest(
                &var.base,
                self.declared.iter().flat_map(|sort| &sort.names).map(String::as_str),
            );
            RuleError::Undeclared("sort for the letter", var.base.clone())
                .at(span)
                .did_you_mean(near)
                .into()
        })
    }

    /// The text of a declared constant or tag.
    pub fn symbol_text(&self, symbol: Symbol) -> Option<&str> {
        self.words.iter().find(|(known, _)| *known == symbol).map(|(_, text)| &**text)
    }

    /// The declared constant or tag with this text.
    pub fn symbol(&self, text: &str) -> Option<Symbol> {
        Some(Symbol::of(text)).filter(|symbol| self.symbol_text(*symbol) == Some(text))
    }

    /// The elements of a declared form of phrase.
    pub fn form(&self, symbol: Symbol) -> Option<&[Element]> {
        self.forms.iter().find(|(known, _)| *known == symbol).map(|(_, elements)| &**elements)
    }

    /// Finds the record that has this part. Returns the index of its sort, and the part's index in
    /// it.
    pub fn record_with_part(&self, part: &str) -> Option<(usize, usize)> {
        self.record_with_part_of_sort(self.find(part)?)
    }

    /// Like [`Self::record_with_part`], for a part that is given by the index of its sort.
    pub fn record_with_part_of_sort(&self, part: usize) -> Option<(usize, usize)> {
        let mut records = self.declared.iter().enumerate();
        records.find_map(|(index, sort)| {
            Some((index, sort.parts.iter().position(|other| *other == part)?))
        })
    }

    /// The tag that the values of a record sort carry, which is the sort's name.
    pub fn tag_of_record(&self, record: usize) -> Symbol {
        Symbol::of(&self.declared[record].names[0])
    }

    /// The names of the parts of the record with this tag. Any other tag has none.
    pub fn part_names(&self, tag: Symbol) -> Vec<&str> {
        let record = self.declared.iter().find(|sort| Symbol::of(&sort.names[0]) == tag);
        let parts = record.into_iter().flat_map(|record| &record.parts);
        parts.map(|part| &*self.declared[*part].names[0]).collect()
    }

    /// What a message calls a value of a declared sort. It is the note of its declaration, if that
    /// starts with an article, as in "a statement".
    pub fn noun(&self, sort: usize) -> String {
        let Declared { names, meaning, .. } = &self.declared[sort];
        let first_clause = meaning.split([',', ':', ';']).next().unwrap_or_default();
        match self.classes(&Sort::Named(sort)).as_deref() {
            _ if meaning.starts_with("a ") || meaning.starts_with("an ") => first_clause.to_owned(),
            Some([ValueClass::Name]) => "a name".to_owned(),
            Some([ValueClass::Int]) => "a whole number".to_owned(),
            _ => format!("a phrase of the sort `{}`", names[0]),
        }
    }

    /// The symbol that identifies a form: its text without spaces and subscripts, as in `F(E…)`.
    pub fn form_of(&self, elements: &[Element]) -> Checked<Symbol> {
        let mut text = String::new();
        for element in elements {
            let (tokens, dots) = match element {
                Element::One(token) => (std::slice::from_ref(token), ""),
                Element::Dots(group, _, IndexOrder::Ascending) => (&group[..], "…"),
                Element::Dots(group, _, IndexOrder::Descending) => (&group[..], "…1"),
            };
            for token in tokens {
                match &token.kind {
                    TokenKind::Word(var) => {
                        text += &self.declared[self.of(var, token.span)?].names[0]
                    }
                    TokenKind::Code(code) => text.extend(code.split_whitespace()),
                    _ => {}
                }
            }
            text += dots;
        }
        Ok(Symbol::of(&text))
    }

    /// Reads a term as a sort, and registers its tags. If `is_syntax`, it is a choice of forms of
    /// phrase, which are registered too.
    pub fn read(&mut self, term: &Term, is_syntax: bool) -> Checked<Sort> {
        let mut read_all = |terms: &[Term]| {
            terms.iter().map(|term| self.read(term, is_syntax)).collect::<Checked<Vec<_>>>()
        };
        let (word, items) = match &term.shape {
            TermKind::Node("|", terms) => return read_all(terms).map(Sort::Either),
            _ if is_syntax => {
                let Some(elements) = term.elements() else {
                    return expected("a phrase", "put concrete syntax in backticks", term.span);
                };
                let form = self.form_of(&elements)?;
                self.forms.push((form, elements));
                return Ok(Sort::simple(ValueClass::Form(form)));
            }
            TermKind::Node("↦", terms) => {
                return read_all(terms).map(|items| Sort::Of(ValueClass::Map, items));
            }
            TermKind::Node("[", terms) if terms.len() == 1 => {
                return read_all(terms).map(|item| Sort::Of(ValueClass::Seq, item));
            }
            TermKind::Node("(", terms) => {
                return read_all(terms).map(|items| Sort::tagged(Symbol::TUPLE, items));
            }
            TermKind::Node("⟨", terms) => {
                return read_all(terms).map(|items| Sort::tagged(Symbol::ANGLE_TUPLE, items));
            }
            TermKind::Node("⊥", _) => {
                return Ok(Sort::simple(ValueClass::Constant(Symbol::BOTTOM)));
            }
            TermKind::Node("^", terms) => {
                (terms[1].var().map(|tag| format!("^{}", tag.base)), read_all(&terms[..1])?)
            }
            TermKind::Node(TermKind::APPLY, terms) => {
                (terms[0].var().map(|tag| tag.base.clone()), read_all(&terms[1..])?)
            }
            TermKind::Leaf(TokenKind::Word(var)) => {
                return Ok(match &*var.base {
                    "int" => Sort::simple(ValueClass::Int),
                    "float" => Sort::simple(ValueClass::Float),
                    "bool" => Sort::bool(),
                    "char" => Sort::simple(ValueClass::Char),
                    "name" => Sort::simple(ValueClass::Name),
                    "location" => Sort::simple(ValueClass::Loc),
                    word => match self.symbol(word).filter(|_| self.find(word).is_none()) {
                        Some(constant) => Sort::simple(ValueClass::Constant(constant)),
                        None => Sort::Named(self.of(var, term.span)?),
                    },
                });
            }
            _ => (None, Vec::new()),
        };
        let Some(word) = word else {
            return expected("a sort", "write one such as `int`, `[v]` or `V ↦ l`", term.span);
        };
        self.words.push((Symbol::of(&word), word.clone()));
        Ok(Sort::tagged(Symbol::of(&word), items))
    }

    /// Flattens a sort into its alternatives, each a class with the sorts of its items. Returns
    /// `None` if the sort allows any value.
    pub fn alternatives<'s>(&'s self, sort: &'s Sort) -> Option<Vec<(ValueClass, &'s [Sort])>> {
        let mut cases = Vec::new();
        let mut pending = vec![sort];
        let mut seen = Vec::new();
        while let Some(sort) = pending.pop() {
            match sort {
                Sort::Any => return None,
                Sort::Of(class, items) => cases.push((*class, &items[..])),
                Sort::Either(choices) => pending.extend(choices.iter().rev()),
                Sort::Named(index) if seen.contains(index) => {}
                Sort::Named(index) => {
                    seen.push(*index);
                    pending.push(&self.declared[*index].sort);
                }
            }
        }
        Some(cases)
    }

    /// The declared sorts that a sort names, directly or through unions.
    pub fn members(&self, sort: &Sort) -> Vec<usize> {
        let mut members = Vec::new();
        let mut pending = vec![sort];
        while let Some(sort) = pending.pop() {
            match sort {
                Sort::Either(choices) => pending.extend(choices.iter().rev()),
                Sort::Named(index) if !members.contains(index) => {
                    members.push(*index);
                    pending.push(&self.declared[*index].sort);
                }
                _ => {}
            }
        }
        members
    }

    /// The classes that a sort's values can have, or `None` if they can have any.
    pub fn classes(&self, sort: &Sort) -> Option<Vec<ValueClass>> {
        Some(self.alternatives(sort)?.into_iter().map(|(class, _)| class).collect())
    }

    /// The sort of the item at `index`, in those values of `sort` that are of `class`. It is `Any`
    /// unless exactly one alternative has such an item.
    pub fn item_sort(&self, sort: &Sort, class: ValueClass, index: usize) -> Sort {
        let cases = self.alternatives(sort).into_iter().flatten().filter(|case| case.0 == class);
        match &cases.filter_map(|(_, items)| items.get(index)).collect::<Vec<_>>()[..] {
            [only] => (*only).clone(),
            _ => Sort::Any,
        }
    }

    /// Whether some value may be of both sorts. Sorts can be recursive, so below `depth` levels of
    /// items the answer is taken to be yes.
    pub fn overlap(&self, a: &Sort, b: &Sort, depth: usize) -> bool {
        if depth == 0 || a == b {
            return true;
        }
        let (Some(a), Some(b)) = (self.alternatives(a), self.alternatives(b)) else { return true };
        let items_overlap =
            |x: &[Sort], y: &[Sort]| x.iter().zip(y).all(|(x, y)| self.overlap(x, y, depth - 1));
        a.iter().any(|(class, x)| b.iter().any(|(other, y)| class == other && items_overlap(x, y)))
    }

    /// Reports an error at `span` if a term of the sort `found` can never be of the sort `wanted`.
    pub fn require(&self, found: &Sort, wanted: &Sort, span: Span) -> Checked {
        if self.overlap(found, wanted, 3) {
            return Ok(());
        }
        RuleError::WrongSort { found: self.describe(found), wanted: self.describe(wanted) }
            .refuse(span)
    }

    /// Describes a sort in words, for a message.
    pub fn describe(&self, sort: &Sort) -> String {
        let class = match sort {
            Sort::Any => return "anything".to_owned(),
            Sort::Named(index) => {
                return format!("a value of the sort `{}`", self.declared[*index].names[0]);
            }
            _ if *sort == Sort::bool() => return "a bool".to_owned(),
            Sort::Either(choices) => {
                return Vec::from_iter(choices.iter().map(|item| self.describe(item))).join(" or ");
            }
            Sort::Of(class, _) => *class,
        };
        match class {
            ValueClass::Int => "an int".to_owned(),
            ValueClass::Loc => "a location".to_owned(),
            ValueClass::Seq => "a sequence".to_owned(),
            ValueClass::Bool(truth) => format!("`{truth}`"),
            ValueClass::Tagged(Symbol::TUPLE, count) => format!("a tuple of {count}"),
            ValueClass::Tagged(Symbol::ANGLE_TUPLE, count) => format!("a tuple of {count} in ⟨ ⟩"),
            ValueClass::Constant(word) => format!("`{}`", self.symbol_text(word).unwrap_or("⊥")),
            ValueClass::Tagged(tag, _) => self
                .symbol_text(tag)
                .map_or("a record".to_owned(), |tag| format!("a value tagged `{tag}`")),
            ValueClass::Form(form) => {
                self.form(form).map_or("a phrase of no declared form".to_owned(), |elements| {
                    format!(
                        "the phrase `{}`",
                        Element::to_text(elements, &mut |var, _| var.base.clone(), &|_| None)
                            .trim()
                    )
                })
            }
            _ => format!("a {class:?}").to_lowercase(),
        }
    }
}
