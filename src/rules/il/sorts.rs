//! Sorts: what each metavariable may stand for. A term is refused only if it can never be of the
//! sort that is needed; where it may or may not be, the run tests it.

use crate::derivation::{Symbol, Value};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::syntax::tree::{Element, Kind, Shape, Term, Var};
use crate::source::{Problem, Span, closest};

/// What one look at a value tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Int,
    Float,
    Bool(bool),
    Char,
    Name,
    Loc,
    Constant(Symbol),
    Tagged(Symbol, usize),
    Seq,
    Map,
    Form(Symbol),
}

impl Class {
    /// A number that no other class has, which is quick to look up.
    #[inline]
    pub fn code(self) -> u64 {
        let under = |Symbol(symbol), kind: u64| kind << 32 | u64::from(symbol);
        match self {
            Self::Int => 0,
            Self::Float => 1,
            Self::Bool(truth) => 2 + u64::from(truth),
            Self::Char => 4,
            Self::Name => 5,
            Self::Loc => 6,
            Self::Seq => 7,
            Self::Map => 8,
            Self::Constant(symbol) => under(symbol, 1),
            Self::Form(symbol) => under(symbol, 2),
            Self::Tagged(symbol, count) => under(symbol, 3 + count as u64),
        }
    }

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

#[derive(Clone, Debug, PartialEq)]
pub enum Sort {
    Any,
    /// With the sorts of its items; of a sequence's elements; or of a map's keys and values.
    Of(Class, Vec<Sort>),
    Named(usize),
    Either(Vec<Sort>),
}

impl Sort {
    pub fn simple(class: Class) -> Self {
        Self::Of(class, Vec::new())
    }

    pub fn bool() -> Self {
        Self::Either([true, false].map(|truth| Self::simple(Class::Bool(truth))).into())
    }

    pub fn tagged(tag: Symbol, items: Vec<Self>) -> Self {
        Self::Of(Class::Tagged(tag, items.len()), items)
    }
}

pub struct Declared {
    pub names: Vec<String>,
    pub sort: Sort,
    /// Whether a derivation gives its values names.
    pub is_state: bool,
    /// Of a record, as positions among the sorts.
    pub parts: Vec<usize>,
    pub meaning: String,
    /// Where it is declared.
    pub span: Span,
}

#[derive(Default)]
pub struct Sorts {
    pub declared: Vec<Declared>,
    /// The text of each constant and tag. One that is written as a superscript starts with `^`.
    pub words: Vec<(Symbol, String)>,
    pub forms: Vec<(Symbol, Vec<Element>)>,
}

impl Sorts {
    pub fn find(&self, base: &str) -> Option<usize> {
        self.declared.iter().position(|sort| sort.names.iter().any(|name| name == base))
    }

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

    pub fn word(&self, symbol: Symbol) -> Option<&str> {
        self.words.iter().find(|(own, _)| *own == symbol).map(|(_, text)| &**text)
    }

    pub fn symbol(&self, text: &str) -> Option<Symbol> {
        Some(Symbol::of(text)).filter(|symbol| self.word(*symbol) == Some(text))
    }

    pub fn form(&self, symbol: Symbol) -> Option<&[Element]> {
        self.forms.iter().find(|(own, _)| *own == symbol).map(|(_, elements)| &**elements)
    }

    /// The record that has this part: its position among the sorts, and the part's within it.
    pub fn owner(&self, part: &str) -> Option<(usize, usize)> {
        let part = self.find(part)?;
        let mut records = self.declared.iter().enumerate();
        records.find_map(|(at, sort)| Some((at, sort.parts.iter().position(|own| *own == part)?)))
    }

    pub fn tag_of_record(&self, record: usize) -> Symbol {
        Symbol::of(&self.declared[record].names[0])
    }

    /// A form is known by its text without spaces and subscripts, as in `F(E…)`.
    pub fn form_of(&self, elements: &[Element]) -> Checked<Symbol> {
        let mut text = String::new();
        for element in elements {
            let (tokens, dots) = match element {
                Element::One(token) => (std::slice::from_ref(token), ""),
                Element::Dots(group, _) => (&group[..], "…"),
            };
            for token in tokens {
                match &token.kind {
                    Kind::Word(var) => text += &self.declared[self.of(var, token.span)?].names[0],
                    Kind::Code(code) => text.extend(code.split_whitespace()),
                    _ => {}
                }
            }
            text += dots;
        }
        Ok(Symbol::of(&text))
    }

    /// The sort that a declaration spells. In `syntax`, it is made of forms.
    pub fn read(&mut self, term: &Term, is_syntax: bool) -> Checked<Sort> {
        let mut all = |terms: &[Term]| {
            terms.iter().map(|t| self.read(t, is_syntax)).collect::<Checked<Vec<_>>>()
        };
        let (word, items) = match &term.shape {
            Shape::Node("|", terms) => return all(terms).map(Sort::Either),
            _ if is_syntax => {
                let elements = term.elements().ok_or(()).or_else(|()| {
                    expected("a phrase", "put concrete syntax in backticks", term.span)
                })?;
                let form = self.form_of(&elements)?;
                self.forms.push((form, elements));
                return Ok(Sort::simple(Class::Form(form)));
            }
            Shape::Node("↦", terms) => return all(terms).map(|both| Sort::Of(Class::Map, both)),
            Shape::Node("[", terms) if terms.len() == 1 => {
                return all(terms).map(|one| Sort::Of(Class::Seq, one));
            }
            Shape::Node("(", terms) => {
                return all(terms).map(|items| Sort::tagged(Symbol::TUPLE, items));
            }
            Shape::Node("⊥", _) => return Ok(Sort::simple(Class::Constant(Symbol::BOTTOM))),
            Shape::Node("^", terms) => {
                (terms[1].var().map(|tag| format!("^{}", tag.base)), all(&terms[..1])?)
            }
            Shape::Node("apply", terms) => {
                (terms[0].var().map(|tag| tag.base.clone()), all(&terms[1..])?)
            }
            Shape::Leaf(Kind::Word(var)) => {
                return Ok(match &*var.base {
                    "int" => Sort::simple(Class::Int),
                    "float" => Sort::simple(Class::Float),
                    "bool" => Sort::bool(),
                    "char" => Sort::simple(Class::Char),
                    "name" => Sort::simple(Class::Name),
                    "location" => Sort::simple(Class::Loc),
                    word => match self.symbol(word).filter(|_| self.find(word).is_none()) {
                        Some(constant) => Sort::simple(Class::Constant(constant)),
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

    /// Its alternatives, none of which is a name or a union; `None` if it may be anything.
    pub fn cases<'s>(&'s self, sort: &'s Sort) -> Option<Vec<(Class, &'s [Sort])>> {
        let (mut cases, mut open, mut seen) = (Vec::new(), vec![sort], Vec::new());
        while let Some(sort) = open.pop() {
            match sort {
                Sort::Any => return None,
                Sort::Of(class, items) => cases.push((*class, &items[..])),
                Sort::Either(all) => open.extend(all.iter().rev()),
                Sort::Named(at) if seen.contains(at) => {}
                Sort::Named(at) => {
                    seen.push(*at);
                    open.push(&self.declared[*at].sort);
                }
            }
        }
        Some(cases)
    }

    /// The declared sorts that it is, or is a choice among.
    pub fn members(&self, sort: &Sort) -> Vec<usize> {
        let (mut members, mut open) = (Vec::new(), vec![sort]);
        while let Some(sort) = open.pop() {
            match sort {
                Sort::Either(all) => open.extend(all.iter().rev()),
                Sort::Named(at) if !members.contains(at) => {
                    members.push(*at);
                    open.push(&self.declared[*at].sort);
                }
                _ => {}
            }
        }
        members
    }

    pub fn classes(&self, sort: &Sort) -> Option<Vec<Class>> {
        Some(self.cases(sort)?.into_iter().map(|(class, _)| class).collect())
    }

    /// That of an item, in those of a sort's values that are of a class.
    pub fn item(&self, sort: &Sort, class: Class, at: usize) -> Sort {
        let cases = self.cases(sort).into_iter().flatten().filter(|case| case.0 == class);
        match &cases.filter_map(|(_, items)| items.get(at)).collect::<Vec<_>>()[..] {
            [only] => (*only).clone(),
            _ => Sort::Any,
        }
    }

    /// It looks only so deep, since sorts can be recursive.
    pub fn overlap(&self, a: &Sort, b: &Sort, depth: usize) -> bool {
        let Some((a, b)) = self.cases(a).zip(self.cases(b)).filter(|_| depth > 0 && a != b) else {
            return true;
        };
        let alike =
            |x: &[Sort], y: &[Sort]| x.iter().zip(y).all(|(x, y)| self.overlap(x, y, depth - 1));
        a.iter().any(|(class, x)| b.iter().any(|(other, y)| class == other && alike(x, y)))
    }

    pub fn require(&self, found: &Sort, wanted: &Sort, span: Span) -> Checked {
        if self.overlap(found, wanted, 3) {
            return Ok(());
        }
        RuleError::WrongSort { found: self.describe(found), wanted: self.describe(wanted) }
            .refuse(span)
    }

    pub fn describe(&self, sort: &Sort) -> String {
        let class = match sort {
            Sort::Any => return "anything".to_owned(),
            Sort::Named(at) => {
                return format!("a value of the sort `{}`", self.declared[*at].names[0]);
            }
            _ if *sort == Sort::bool() => return "a bool".to_owned(),
            Sort::Either(all) => {
                return Vec::from_iter(all.iter().map(|one| self.describe(one))).join(" or ");
            }
            Sort::Of(class, _) => *class,
        };
        match class {
            Class::Int => "an int".to_owned(),
            Class::Loc => "a location".to_owned(),
            Class::Seq => "a sequence".to_owned(),
            Class::Bool(truth) => format!("`{truth}`"),
            Class::Tagged(Symbol::TUPLE, count) => format!("a tuple of {count}"),
            Class::Constant(word) => format!("`{}`", self.word(word).unwrap_or("⊥")),
            Class::Tagged(tag, _) => self
                .word(tag)
                .map_or("a record".to_owned(), |tag| format!("a value tagged `{tag}`")),
            Class::Form(form) => {
                self.form(form).map_or("a phrase of no declared form".to_owned(), |elements| {
                    format!(
                        "the phrase `{}`",
                        Element::spell(elements, &mut |var, _| var.base.clone(), &|_| None).trim()
                    )
                })
            }
            _ => format!("a {class:?}").to_lowercase(),
        }
    }
}
