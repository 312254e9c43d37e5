//! The forms of phrase that a file declares, with their precedence, their brackets and what they bind.

use crate::derivation::{Symbol, Value};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::il::sorts::{Sort, Sorts, ValueClass};
use crate::rules::syntax::tree::{
    Alternative, Element, Grouping, IndexOrder, Term, TermKind, Token, TokenKind,
};
use crate::source::{Problem, Span};

/// The limit on levels of precedence in one sort. The parser's table grows with its square.
const MAX_LEVELS: usize = 24;
/// The limit on repetitions in one form. Each doubles the number of its productions.
const MAX_REPETITIONS: usize = 4;

/// A grammar, as its file declares it.
#[derive(Default)]
pub struct Grammar {
    /// The syntax of each sort, indexed like `Sorts::declared`.
    pub sorts: Vec<SortSyntax>,
    /// The delimiters of each kind of comment. The second is empty if it ends with its line.
    pub comments: Vec<[String; 2]>,
    /// Whether it restates the grammar of a built-in language, for that language's type rules or machine
    /// rules. It must then read whatever that language's parser does, so no word is reserved, and a name
    /// may be qualified.
    pub restates_built_in: bool,
    /// Whether a `-` before a number is always an operator, as in the parsers of the built-in languages.
    pub has_unsigned_numbers: bool,
}

/// How the values of one sort are written.
#[derive(Clone, Default)]
pub struct SortSyntax {
    /// Its own forms, followed by those of the sorts that it includes.
    pub forms: Vec<Form>,
    /// Its alternatives that are not forms, such as ints, names and tuples.
    pub others: Vec<Sort>,
    /// The pairs of brackets that may group its phrases. The printer uses the first.
    pub brackets: Vec<[String; 2]>,
}

/// One form of phrase, as an alternative of one sort.
#[derive(Clone)]
pub struct Form {
    /// The name of the form, such as `if _ then _ else _`. Forms that differ only in the sorts of
    /// their operands have the same name, and build the same phrases.
    pub name: String,
    /// The symbol of that name.
    pub symbol: Symbol,
    pub items: Vec<FormItem>,
    pub operands: Vec<Operand>,
    pub bindings: Vec<Binding>,
    /// Its level of precedence in this sort. The tightest is 0.
    pub level: usize,
    pub grouping: Option<Grouping>,
    /// The sort that declares it, and its level there.
    home: (usize, usize),
    /// The terminals that cannot follow it, because a longer form takes them. This is how an `else`
    /// comes to belong to the nearest `if`.
    pub not_before: Vec<String>,
    pub span: Span,
}

/// A part of a form's text.
#[derive(Clone, PartialEq)]
pub enum FormItem {
    Terminal {
        text: String,
        after_space: bool,
    },
    /// An index into `Form::operands`.
    Operand {
        index: usize,
        after_space: bool,
    },
    /// A group that stands any number of times, with the separator between each two.
    Repetition {
        group: Vec<FormItem>,
        separator: Vec<FormItem>,
        order: IndexOrder,
    },
}

/// A place in a form for a smaller phrase, a name or another value.
#[derive(Clone, Copy)]
pub struct Operand {
    /// An index into `Sorts::declared`.
    pub sort: usize,
    /// Whether it lies within a repetition, so that its value is a sequence.
    pub is_repeated: bool,
}

/// The fact that the name in one operand is bound within another. Both are indexes of operands.
#[derive(Clone, Copy)]
pub struct Binding {
    pub name: usize,
    pub scope: usize,
}

/// The first or the last item of a form.
#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Left,
    Right,
}

impl Form {
    /// If the form, as an alternative of `sort`, has a phrase of its own sort at this edge, gives the
    /// index of that operand. Precedence matters only at such an edge.
    pub fn open_operand(&self, edge: Edge, sort: usize) -> Option<usize> {
        let item = if edge == Edge::Left { self.items.first() } else { self.items.last() };
        let FormItem::Operand { index, .. } = *item? else { return None };
        [sort, self.home.0].contains(&self.operands[index].sort).then_some(index)
    }

    /// The form's level on the scale of the sort of one of its open operands.
    pub fn level_for(&self, operand: usize, sort: usize) -> usize {
        if self.operands[operand].sort == sort { self.level } else { self.home.1 }
    }

    /// Whether the operand at this edge may be an unbracketed phrase of the form's own level.
    pub fn chains_at(&self, edge: Edge) -> bool {
        match self.grouping {
            None => true,
            Some(Grouping::Left) => edge == Edge::Left,
            Some(Grouping::Right) => edge == Edge::Right,
            Some(Grouping::Nonassoc) => false,
        }
    }

    /// The set of values that the form builds.
    pub fn sort(&self) -> Sort {
        let sort = |operand: &Operand| match Sort::Named(operand.sort) {
            sort if operand.is_repeated => Sort::Of(ValueClass::Seq, vec![sort]),
            sort => sort,
        };
        Sort::Of(ValueClass::Form(self.symbol), self.operands.iter().map(sort).collect())
    }

    /// Reads a form from the elements of its declaration, as an alternative of `sort`.
    pub fn read(elements: &[Element], sort: usize, sorts: &Sorts, span: Span) -> Checked<Self> {
        let mut operands = Vec::new();
        let mut items_of = |tokens: &[Token], is_repeated| -> Checked<Vec<FormItem>> {
            let mut items = Vec::new();
            for token in tokens {
                let after_space = token.after_space;
                match &token.kind {
                    TokenKind::Word(var) => {
                        items.push(FormItem::Operand { index: operands.len(), after_space });
                        operands.push(Operand { sort: sorts.of(var, token.span)?, is_repeated });
                    }
                    TokenKind::Code(code) if code.trim().is_empty() => {
                        return expected("a symbol", "write one between the backticks", token.span);
                    }
                    TokenKind::Code(code) => items.extend(terminals(code, after_space)),
                    _ => items.extend(terminals(",", after_space)),
                }
            }
            Ok(items)
        };
        let mut items = Vec::new();
        for element in elements {
            match element {
                Element::One(token) => items.extend(items_of(std::slice::from_ref(token), false)?),
                Element::Dots(group, separator, order) => items.push(FormItem::Repetition {
                    group: items_of(group, true)?,
                    separator: items_of(separator, true)?,
                    order: *order,
                }),
            }
        }
        let repetitions = items.iter().filter(|item| matches!(item, FormItem::Repetition { .. }));
        if repetitions.count() > MAX_REPETITIONS {
            return expected("a shorter form", "give a form at most 4 repetitions", span);
        }
        let name = name_of(&items);
        Ok(Self {
            symbol: Symbol::of(&name),
            name,
            items,
            operands,
            bindings: Vec::new(),
            level: 0,
            grouping: None,
            home: (sort, 0),
            not_before: Vec::new(),
            span,
        })
    }
}

/// The terminal that joins a word to a number with no space between them, as in the label `end_7`.
pub const NUMBER_JOINER: &str = "_";

/// Whether a character can be part of a name or a keyword. Greek letters cannot, so that `λx` is two
/// tokens.
pub fn is_word_character(character: char) -> bool {
    (character.is_alphanumeric() || character == '_') && !('Α'..='ω').contains(&character)
}

/// Splits the text between two backticks into terminals: words, single brackets, commas and
/// semicolons, and runs of other symbols.
fn terminals(code: &str, mut after_space: bool) -> Vec<FormItem> {
    let stands_alone = |c: char| "()[]{},;".contains(c);
    let mut items = Vec::new();
    let mut rest = code;
    while let Some(first) = rest.chars().next() {
        let continues = |c: char| {
            !stands_alone(first)
                && !stands_alone(c)
                && !c.is_whitespace()
                && is_word_character(c) == is_word_character(first)
        };
        let tail = &rest[first.len_utf8()..];
        let after = if first.is_whitespace() { tail } else { tail.trim_start_matches(continues) };
        if !first.is_whitespace() {
            let text = rest[..rest.len() - after.len()].to_owned();
            items.push(FormItem::Terminal { text, after_space });
        }
        after_space = first.is_whitespace();
        rest = after;
    }
    items
}

fn name_of(items: &[FormItem]) -> String {
    let word = |item: &FormItem| match item {
        FormItem::Terminal { text, .. } => text.clone(),
        FormItem::Operand { .. } => "_".to_owned(),
        FormItem::Repetition { group, separator, order: IndexOrder::Ascending } => {
            format!("{} {}…", name_of(group), name_of(separator))
        }
        FormItem::Repetition { group, separator, order: IndexOrder::Descending } => {
            format!("…{} {}", name_of(separator), name_of(group))
        }
    };
    Vec::from_iter(items.iter().map(word)).join(" ")
}

impl Grammar {
    /// Reads the alternatives of the sort with this index, and returns the set of its values.
    pub fn define(
        &mut self,
        sort: usize,
        alternatives: &[Alternative],
        sorts: &mut Sorts,
    ) -> Checked<Sort> {
        self.sorts.resize(sorts.declared.len(), SortSyntax::default());
        let mut choices = Vec::new();
        for alternative in alternatives {
            let Alternative { term, level, grouping, bindings } = alternative;
            if *level >= MAX_LEVELS {
                return expected("fewer levels", "give a sort at most 24 of them", term.span);
            }
            let TermKind::Phrase(elements) = &term.shape else {
                choices.push(sorts.read(term, false)?);
                continue;
            };
            let mut form = Form::read(elements, sort, sorts, term.span)?;
            form.level = *level;
            form.home = (sort, *level);
            form.grouping = *grouping;
            for [name, scope] in bindings {
                let [name, scope] =
                    [operand_index(elements, name)?, operand_index(elements, scope)?];
                form.bindings.push(Binding { name, scope });
            }
            if sorts.form(form.symbol).is_none() {
                sorts.forms.push((form.symbol, elements.clone()));
            }
            choices.push(form.sort());
            self.sorts[sort].forms.push(form);
        }
        Ok(if choices.len() == 1 { choices.remove(0) } else { Sort::Either(choices) })
    }

    /// Gives each sort the forms and the other alternatives of the sorts that it includes.
    /// `alternatives` has each sort's declaration, from which an included form takes its level.
    pub fn flatten(&mut self, alternatives: &[&[Alternative]], sorts: &Sorts) {
        self.sorts.resize(sorts.declared.len(), SortSyntax::default());
        let own_forms = Vec::from_iter(self.sorts.iter().map(|syntax| syntax.forms.clone()));
        for (sort, syntax) in self.sorts.iter_mut().enumerate() {
            for alternative in alternatives[sort] {
                let Some(included) = alternative.term.var().and_then(|var| sorts.find(&var.base))
                else {
                    continue;
                };
                let members = sorts.members(&Sort::Named(included));
                for form in members.into_iter().flat_map(|member| &own_forms[member]) {
                    if !syntax.forms.iter().any(|own| sorts.is_subsort(&form.sort(), &own.sort())) {
                        let grouping = form.grouping.or(alternative.grouping);
                        syntax.forms.push(Form {
                            level: alternative.level,
                            grouping,
                            ..form.clone()
                        });
                    }
                }
            }
            for (class, items) in sorts.alternatives(&Sort::Named(sort)).unwrap_or_default() {
                let other = Sort::Of(class, items.to_vec());
                if !matches!(class, ValueClass::Form(_)) && !syntax.others.contains(&other) {
                    syntax.others.push(other);
                }
            }
            syntax.resolve_dangling_terminals(sort);
            let is_parenthesised = syntax.forms.iter().any(|form| form.name == "( _ )");
            if syntax.brackets.is_empty() && !syntax.forms.is_empty() && !is_parenthesised {
                syntax.brackets.push(["(".to_owned(), ")".to_owned()]);
            }
        }
    }

    /// Checks that each binding is of a name.
    pub fn check_bindings(&self, sorts: &Sorts) -> Checked {
        for form in self.sorts.iter().flat_map(|syntax| &syntax.forms) {
            for binding in &form.bindings {
                let found = Sort::Named(form.operands[binding.name].sort);
                if sorts.classes(&found) != Some(vec![ValueClass::Name]) {
                    let found = sorts.describe(&found);
                    let error = RuleError::WrongSort { found, wanted: "a name".to_owned() };
                    let help = "after `binds`, write an operand whose sort is `name`";
                    return Err(error.at(form.span).help(help).into());
                }
            }
        }
        Ok(())
    }

    /// Finds the form of a phrase, and the sort that it is an alternative of. Where sorts share a
    /// form, it prefers `sort`, and then one whose operands are of the right classes.
    pub fn form_of(&self, value: &Value, sort: Option<usize>) -> Option<(usize, &Form)> {
        let Value::Phrase(phrase) = value else { return None };
        let in_sort = |sort: usize| {
            let forms = self.sorts[sort].forms.iter().filter(|form| form.symbol == phrase.form);
            forms.map(move |form| (sort, form))
        };
        let fits = |(_, form): &(usize, &Form)| {
            form.operands.iter().zip(phrase.parts.iter()).all(|(operand, part)| {
                operand.is_repeated || self.sorts[operand.sort].has_class(ValueClass::of(part))
            })
        };
        let preferred = || sort.into_iter().flat_map(in_sort);
        let all = || (0..self.sorts.len()).flat_map(in_sort);
        let best = preferred().find(fits).or_else(|| preferred().next());
        best.or_else(|| all().find(fits)).or_else(|| all().next())
    }
}

impl SortSyntax {
    /// Whether the sort has values with this outermost constructor.
    pub fn has_class(&self, class: ValueClass) -> bool {
        match class {
            ValueClass::Form(symbol) => self.forms.iter().any(|form| form.symbol == symbol),
            _ => self.others.iter().any(|other| matches!(other, Sort::Of(own, _) if *own == class)),
        }
    }

    /// Fills in `Form::not_before`, for each form that is the start of a longer one.
    fn resolve_dangling_terminals(&mut self, sort: usize) {
        for index in 0..self.forms.len() {
            let short = &self.forms[index];
            let is_prefix_form = matches!(short.items[0], FormItem::Terminal { .. })
                && short.open_operand(Edge::Right, sort).is_some();
            let following = |long: &Form| match long.items.get(short.items.len())? {
                FormItem::Terminal { text, .. } if is_prefix_form => {
                    (name_of(&long.items[..short.items.len()]) == short.name).then(|| text.clone())
                }
                _ => None,
            };
            self.forms[index].not_before = self.forms.iter().filter_map(following).collect();
        }
    }
}

/// The index of the one operand that a word after `binds` or `in` names.
fn operand_index(elements: &[Element], word: &Term) -> Checked<usize> {
    let is_named = |(_, (var, ..)): &(usize, (_, _, _))| Some(*var) == word.var();
    match Vec::from_iter(Element::parts(elements).enumerate().filter(is_named))[..] {
        [(index, _)] => Ok(index),
        _ => {
            let fix = "give the operands different indexes, as in `let` x `=` e_1 `in` e_2";
            expected("exactly one operand of the form", fix, word.span)
        }
    }
}
