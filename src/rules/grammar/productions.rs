//! Expands a declared grammar into productions, and adds those for the values and the judgements that
//! a goal or a derivation contains.
//!
//! Precedence is compiled away. A sort gets one nonterminal for each pair of operators that can stand
//! on the two sides of a phrase, and each of those has only the forms that bind more tightly. Only
//! the side at which a form has an operand counts, so `1 + if b then 2 else 3` needs no brackets.

use rustc_hash::FxHashMap;

use super::forms::{Edge, Form, FormItem, Grammar, is_word_character};
use super::table::{
    Action, ArgumentSource, BLANK, Next, Nonterminal, NonterminalId, STUCK, Slot, Spelling, Start,
    Table, Terminal,
};
use crate::derivation::Symbol;
use crate::rules::il::judgement::Judgement;
use crate::rules::il::sorts::{Sort, Sorts, ValueClass};
use crate::rules::syntax::lexer::{GREEK_LETTERS, JUDGEMENT_SYMBOLS, RESERVED};
use crate::rules::syntax::tree::{JudgementKind, Shape, ShapePiece};

/// The limit on productions, which is far above what any textbook language needs.
const MAX_PRODUCTIONS: usize = 100_000;

/// The spellings that people type for a symbol, besides the one that the notation gives it.
#[rustfmt::skip]
const OTHER_SPELLINGS: &[(&str, &str)] = &[
    ("⟨", "<"), ("⟩", ">"), ("⟨", "〈"), ("⟩", "〉"), ("⟦", "[["), ("⟧", "]]"), ("λ", "\\"),
    ("×", "*"), ("∧", "/\\"), ("∨", "\\/"), ("∀", "forall"), ("∃", "exists"),
];

/// The symbols that may stand between a key and its value.
const ENTRY_SEPARATORS: [&str; 5] = ["↦", ":", "=", ":=", "→"];

/// A nonterminal for the phrases of a sort that can stand between two operators.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context {
    sort: usize,
    /// A form that starts with an operand must have a level below this.
    left: usize,
    /// A form that ends with an operand must have a level below this.
    right: usize,
}

impl Context {
    /// The context in which any phrase of the sort can stand.
    fn free(sort: usize) -> Self {
        Self { sort, left: usize::MAX, right: usize::MAX }
    }
}

/// A table under construction.
struct Builder<'a> {
    grammar: &'a Grammar,
    sorts: &'a Sorts,
    table: Table,
    contexts: FxHashMap<Context, NonterminalId>,
    /// The contexts whose productions have yet to be added.
    pending: Vec<(Context, NonterminalId)>,
}

impl Table {
    /// Builds the table of a grammar. It is `None` if it would be too large.
    pub fn of(grammar: &Grammar, sorts: &Sorts, judgements: &[Judgement]) -> Option<Self> {
        let table = Self::default();
        let mut builder =
            Builder { grammar, sorts, table, contexts: FxHashMap::default(), pending: Vec::new() };
        for sort in 0..sorts.declared.len() {
            let phrase = builder.context(Context::free(sort));
            builder.add_start(Start::Sort(sort), phrase, Action::Pass);
            if let [Sort::Of(ValueClass::Map, items)] = &grammar.sorts[sort].others[..] {
                let entries = builder.entries(items);
                builder.add_start(Start::Entries(sort), entries, Action::Map);
            }
        }
        for (index, judgement) in judgements.iter().enumerate() {
            builder.add_judgement(index, judgement);
        }
        while let Some((context, nonterminal)) = builder.pending.pop() {
            builder.add_phrases(context, nonterminal);
            if builder.table.productions.len() > MAX_PRODUCTIONS {
                return None;
            }
        }
        builder.add_spellings();
        builder.table.compute_lookahead();
        Some(builder.table)
    }
}

impl Builder<'_> {
    fn text(&mut self, text: &str) -> Next {
        Next::Terminal(self.table.terminal(Terminal::Text(text.to_owned())))
    }

    fn new_nonterminal(&mut self, is_value: bool) -> NonterminalId {
        self.table.nonterminals.push(Nonterminal { is_value, ..Nonterminal::default() });
        self.table.nonterminals.len() - 1
    }

    fn add_start(&mut self, start: Start, symbol: Next, action: Action) {
        let nonterminal = self.new_nonterminal(false);
        let end = Next::Terminal(self.table.terminal(Terminal::End));
        self.table.add(nonterminal, &[symbol, end], action);
        self.table.starts.insert(start, nonterminal);
    }

    /// The nonterminal of a context.
    fn context(&mut self, context: Context) -> Next {
        if let Some(known) = self.contexts.get(&context) {
            return Next::Nonterminal(*known);
        }
        let nonterminal = self.new_nonterminal(true);
        self.table.nonterminals[nonterminal].sort = Some(context.sort);
        self.contexts.insert(context, nonterminal);
        self.pending.push((context, nonterminal));
        Next::Nonterminal(nonterminal)
    }

    /// A nonterminal for the values of any sort.
    fn value(&mut self, sort: &Sort) -> Next {
        if let Sort::Named(index) = sort {
            return self.context(Context::free(*index));
        }
        let nonterminal = self.new_nonterminal(true);
        self.add_values(nonterminal, sort);
        Next::Nonterminal(nonterminal)
    }

    /// A nonterminal for one or more of any of the groups, with the separator between each two.
    fn list(&mut self, groups: &[Vec<Next>], separator: &[Next]) -> Next {
        let list = self.new_nonterminal(false);
        for group in groups {
            self.table.add(list, group, Action::List);
            self.table.add(
                list,
                &[&[Next::Nonterminal(list)], separator, group].concat(),
                Action::List,
            );
        }
        Next::Nonterminal(list)
    }

    fn add_phrases(&mut self, context: Context, nonterminal: NonterminalId) {
        let syntax = &self.grammar.sorts[context.sort];
        for form in &syntax.forms {
            let is_too_loose = |edge, limit| {
                form.open_operand(edge, context.sort).is_some() && form.level >= limit
            };
            if !is_too_loose(Edge::Left, context.left) && !is_too_loose(Edge::Right, context.right)
            {
                self.add_form(form, context, nonterminal);
            }
        }
        for other in &syntax.others {
            self.add_values(nonterminal, other);
        }
        for [open, close] in &syntax.brackets {
            let inner = self.context(Context::free(context.sort));
            let symbols = [self.text(open), inner, self.text(close)];
            self.table.add(nonterminal, &symbols, Action::Pass);
        }
    }

    /// The context of an operand, when its form stands in `outer`.
    fn operand_context(form: &Form, index: usize, outer: Context) -> Context {
        let sort = form.operands[index].sort;
        let mut context = if sort == outer.sort { outer } else { Context::free(sort) };
        let limit = |edge| form.level_for(index, outer.sort) + usize::from(form.chains_at(edge));
        if form.open_operand(Edge::Left, outer.sort) == Some(index) {
            context.right = limit(Edge::Left);
        } else if form.open_operand(Edge::Right, outer.sort) == Some(index) {
            context.left = limit(Edge::Right);
        } else {
            context = Context::free(sort);
        }
        context
    }

    fn symbols(&mut self, items: &[FormItem], form: &Form, context: Context) -> Vec<Next> {
        let is_text = |item: Option<&FormItem>, wanted: &str| matches!(item, Some(FormItem::Terminal { text, .. }) if text == wanted);
        let symbol = |(position, item): (usize, &FormItem)| match item {
            FormItem::Terminal { text, .. } => self.text(text),
            FormItem::Operand { index, .. } => {
                let operand = Self::operand_context(form, *index, context);
                let is_enclosed = is_text(items.get(position.wrapping_sub(1)), "(")
                    && is_text(items.get(position + 1), ")");
                let sort = Sort::Named(operand.sort);
                match self.sorts.alternatives(&sort).as_deref() {
                    Some([(ValueClass::Map, entry)]) if is_enclosed => self.bare_map(&sort, entry),
                    _ => self.context(operand),
                }
            }
            FormItem::Repetition { group, separator, .. } => {
                let group = self.symbols(group, form, context);
                let separator = self.symbols(separator, form, context);
                self.list(&[group], &separator)
            }
        };
        items.iter().enumerate().map(symbol).collect()
    }

    /// Adds a production for each way to leave out some of a form's repetitions.
    fn add_form(&mut self, form: &Form, context: Context, nonterminal: NonterminalId) {
        let mut variants = vec![(Vec::new(), Vec::new())];
        for (item, symbol) in form.items.iter().zip(self.symbols(&form.items, form, context)) {
            let mut without = Vec::new();
            let slot = match item {
                FormItem::Terminal { .. } => None,
                FormItem::Operand { .. } => Some(Slot::One),
                FormItem::Repetition { group, order, .. } => {
                    let width = group
                        .iter()
                        .filter(|item| matches!(item, FormItem::Operand { .. }))
                        .count();
                    without.clone_from(&variants);
                    for (_, slots) in &mut without {
                        slots.push(Slot::Omitted(width));
                    }
                    Some(Slot::Repeated(width, *order))
                }
            };
            for (symbols, slots) in &mut variants {
                symbols.push(symbol);
                slots.extend(slot);
            }
            variants.extend(without);
        }
        for (symbols, slots) in variants.into_iter().filter(|(symbols, _)| !symbols.is_empty()) {
            let production =
                self.table.add(nonterminal, &symbols, Action::Form(form.symbol, slots));
            for text in &form.not_before {
                let terminal = self.table.terminal(Terminal::Text(text.clone()));
                self.table.productions[production].not_before.push(terminal);
            }
        }
    }

    /// Adds the productions for the values of a sort that is not a form of phrase.
    fn add_values(&mut self, nonterminal: NonterminalId, sort: &Sort) {
        let (class, items) = match sort {
            Sort::Any => return,
            Sort::Either(choices) => {
                return choices.iter().for_each(|choice| self.add_values(nonterminal, choice));
            }
            Sort::Named(_) => {
                let symbol = self.value(sort);
                self.table.add(nonterminal, &[symbol], Action::Pass);
                return;
            }
            Sort::Of(class, items) => (*class, items),
        };
        let literal = match class {
            ValueClass::Int => Terminal::Int,
            ValueClass::Float => Terminal::Float,
            ValueClass::Bool(true) => Terminal::Bool,
            ValueClass::Char => Terminal::Char,
            ValueClass::Name => Terminal::Name,
            ValueClass::Loc => Terminal::Location,
            ValueClass::Bool(false) | ValueClass::Form(_) => return,
            ValueClass::Constant(symbol) => {
                let word = self.text(self.sorts.symbol_text(symbol).unwrap_or("⊥"));
                self.table.add(nonterminal, &[word], Action::Constant(symbol));
                return;
            }
            ValueClass::Tagged(tag, _) => return self.add_tagged(nonterminal, tag, items),
            ValueClass::Seq => {
                let [open, comma, close] = ["[", ",", "]"].map(|text| self.text(text));
                let element = self.value(&items[0]);
                let elements = self.list(&[vec![element]], &[comma]);
                self.table.add(nonterminal, &[open, close], Action::Seq);
                self.table.add(nonterminal, &[open, elements, close], Action::Seq);
                return;
            }
            ValueClass::Map => return self.add_map(nonterminal, items),
        };
        let literal = Next::Terminal(self.table.terminal(literal));
        self.table.add(nonterminal, &[literal], Action::Pass);
    }

    /// Adds the production for a tuple, a record or a tagged value.
    fn add_tagged(&mut self, nonterminal: NonterminalId, tag: Symbol, items: &[Sort]) {
        let sorts = self.sorts;
        let parts = sorts.part_names(tag);
        let mut symbols = Vec::new();
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                symbols.push(self.text(","));
            }
            if let Some(part) = parts.get(index) {
                symbols.extend([self.text(part), self.text("=")]);
            }
            symbols.push(self.value(item));
        }
        let (before, after): (&[&str], &[&str]) = match sorts.symbol_text(tag) {
            _ if !parts.is_empty() => (&["{"], &["}"]),
            Some(word) if let Some(script) = word.strip_prefix('^') => (&[], &["^", script]),
            Some(word) => (&[word, "("], &[")"]),
            None if tag == Symbol::ANGLE_TUPLE => (&["⟨"], &["⟩"]),
            None => (&["("], &[")"]),
        };
        symbols.splice(..0, Vec::from_iter(before.iter().map(|text| self.text(text))));
        symbols.extend(after.iter().map(|text| self.text(text)));
        self.table.add(nonterminal, &symbols, Action::Tagged(tag));
    }

    /// A nonterminal for the entries of a map, given the sorts of its keys and its values.
    fn entries(&mut self, items: &[Sort]) -> Next {
        let [key, value] = [self.value(&items[0]), self.value(&items[1])];
        let entries = ENTRY_SEPARATORS.map(|separator| vec![key, self.text(separator), value]);
        let comma = self.text(",");
        self.list(&entries, &[comma])
    }

    fn add_map(&mut self, nonterminal: NonterminalId, items: &[Sort]) {
        let entries = self.entries(items);
        let [empty, open, close, open_set, close_set] =
            ["∅", "[", "]", "{", "}"].map(|text| self.text(text));
        for symbols in [
            &[empty][..],
            &[open, close],
            &[open_set, close_set],
            &[open, entries, close],
            &[open_set, entries, close_set],
            &[Next::Nonterminal(nonterminal), open, entries, close],
        ] {
            self.table.add(nonterminal, symbols, Action::Map);
        }
    }

    /// A nonterminal for a map before `⊢` or between parentheses, whose entries need no brackets.
    fn bare_map(&mut self, sort: &Sort, items: &[Sort]) -> Next {
        let nonterminal = self.new_nonterminal(false);
        let [map, comma, entries] = [self.value(sort), self.text(","), self.entries(items)];
        self.table.add(nonterminal, &[map], Action::Pass);
        self.table.add(nonterminal, &[entries], Action::Map);
        self.table.add(nonterminal, &[map, comma, entries], Action::Map);
        Next::Nonterminal(nonterminal)
    }

    /// Adds the productions for the first pieces of a judgement. If `word` is given, it follows them
    /// and stands for all the outputs.
    fn add_arguments(
        &mut self,
        nonterminal: NonterminalId,
        judgement: &Judgement,
        pieces: &[ShapePiece],
        word: Option<(&str, Symbol)>,
    ) {
        let sorts = self.sorts;
        let context = judgement.context_map(sorts);
        let mut symbols = Vec::new();
        for piece in pieces {
            match (piece.argument, &context) {
                (Some(argument), Some((context, items))) if argument == *context => {
                    symbols.push(self.bare_map(judgement.argument_sort(argument), items));
                }
                (Some(argument), _) => symbols.push(self.value(judgement.argument_sort(argument))),
                (None, _) => {
                    let text = piece.token.kind.spelling();
                    symbols.extend(text.split_whitespace().map(|text| self.text(text)));
                }
            }
        }
        symbols.extend(word.map(|(text, _)| self.text(text)));
        let action = |pieces: &[ShapePiece]| {
            let written = Vec::from_iter(pieces.iter().filter_map(|piece| piece.argument));
            let source = |argument| match written.iter().position(|other| *other == argument) {
                Some(index) => Some(ArgumentSource::Value(index)),
                None if argument < judgement.inputs.len() => Some(ArgumentSource::EmptyMap),
                None => word.map(|(_, symbol)| ArgumentSource::Word(symbol)),
            };
            Action::Arguments((0..judgement.arity()).filter_map(source).collect())
        };
        self.table.add(nonterminal, &symbols, action(pieces));
        if context.is_some() {
            self.table.add(nonterminal, &symbols[1..], action(&pieces[1..]));
        }
    }

    fn add_judgement(&mut self, index: usize, judgement: &Judgement) {
        let Some(shape) = &judgement.shape else { return };
        let instance = self.new_nonterminal(false);
        self.add_arguments(instance, judgement, &shape.pieces, None);
        if shape.outputs > 0 && !shape.has_input_after_output() {
            let inputs = &shape.pieces[..shape.start_of_result()];
            self.add_arguments(instance, judgement, inputs, Some(("stuck", STUCK)));
            self.add_arguments(instance, judgement, inputs, Some(("?", BLANK)));
        }
        self.add_start(Start::Judgement(index), Next::Nonterminal(instance), Action::Pass);
        if judgement.kind == JudgementKind::Steps {
            self.add_sequence(index, judgement, shape);
        }
    }

    /// Adds the productions for a sequence of configurations. `shape` ends in `⇒*` and one output.
    fn add_sequence(&mut self, index: usize, judgement: &Judgement, shape: &Shape) {
        let [inputs @ .., arrow, _] = &shape.pieces[..] else { return };
        let first = self.new_nonterminal(false);
        self.add_arguments(first, judgement, inputs, None);
        let configuration = self.new_nonterminal(false);
        let [value, stuck] = [self.value(&judgement.outputs[0]), self.text("stuck")];
        self.table.add(configuration, &[value], Action::Pass);
        self.table.add(configuration, &[stuck], Action::Constant(STUCK));
        let arrow = self.text(arrow.token.kind.spelling().trim_end_matches('*'));
        let steps = self.list(&[vec![arrow, Next::Nonterminal(configuration)]], &[]);
        self.add_start(Start::Continuation(index), steps, Action::Seq);
        let sequence = self.new_nonterminal(false);
        self.table.add(sequence, &[Next::Nonterminal(first)], Action::List);
        self.table.add(sequence, &[Next::Nonterminal(first), steps], Action::List);
        self.add_start(Start::Sequence(index), Next::Nonterminal(sequence), Action::Seq);
    }

    /// Records the ways to type each terminal, and the words that cannot be names.
    fn add_spellings(&mut self) {
        let own_terminals = self.grammar.terminals(|_| true);
        let pairs =
            RESERVED.iter().chain(JUDGEMENT_SYMBOLS).chain(GREEK_LETTERS).chain(OTHER_SPELLINGS);
        let pairs = Vec::from_iter(pairs.filter(|(_, ascii)| !ascii.is_empty()));
        let Table { terminals, spellings, .. } = &mut self.table;
        for (terminal, kind) in terminals.iter().enumerate() {
            let Terminal::Text(text) = kind else { continue };
            let is_own = own_terminals.contains(&&**text);
            let mut add = |spelling: String, is_informal| {
                if spelling == *text || !is_own || !own_terminals.contains(&&*spelling) {
                    spellings.entry(spelling).or_default().push(Spelling { terminal, is_informal });
                }
            };
            add(text.clone(), false);
            // An arrow keeps its spellings under a star.
            let (stem, star) = match text.strip_suffix('*') {
                Some(stem) if !is_own && !stem.is_empty() => (stem, "*"),
                _ => (&**text, ""),
            };
            for (symbol, ascii) in &pairs {
                if stem == *symbol {
                    add(format!("{ascii}{star}"), false);
                } else if stem == *ascii {
                    add(format!("{symbol}{star}"), true);
                }
            }
        }
        let sorts = self.sorts;
        let with_names = self.grammar.sorts_that_can_hold(ValueClass::Name);
        let words = self.grammar.terminals(|sort| with_names[sort]).into_iter();
        self.table.keywords =
            words.filter(|word| word.starts_with(is_word_character)).map(str::to_owned).collect();
        let has_both = |sort: usize| {
            let classes = sorts.classes(&Sort::Named(sort)).unwrap_or_default();
            classes.contains(&ValueClass::Name) && classes.contains(&ValueClass::Bool(true))
        };
        if (0..sorts.declared.len()).any(has_both) {
            self.table.keywords.extend(["true", "false"].map(str::to_owned));
        }
    }
}

impl Grammar {
    /// The terminals in the forms of the wanted sorts.
    fn terminals(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<&str> {
        let wanted = self.sorts.iter().enumerate().filter(|(sort, _)| is_wanted(*sort));
        let mut terminals = Vec::new();
        for (_, syntax) in wanted {
            terminals.extend(syntax.brackets.iter().flatten().map(String::as_str));
            let mut pending = Vec::from_iter(syntax.forms.iter().flat_map(|form| &form.items));
            while let Some(item) = pending.pop() {
                match item {
                    FormItem::Terminal { text, .. } => terminals.push(text),
                    FormItem::Repetition { group, separator, .. } => {
                        pending.extend(group.iter().chain(separator))
                    }
                    FormItem::Operand { .. } => {}
                }
            }
        }
        terminals
    }

    /// For each sort, whether a value of this class can stand somewhere within its phrases.
    fn sorts_that_can_hold(&self, class: ValueClass) -> Vec<bool> {
        let mut holds = Vec::from_iter(self.sorts.iter().map(|syntax| syntax.has_class(class)));
        for _ in 0..self.sorts.len() {
            for (sort, syntax) in self.sorts.iter().enumerate() {
                let mut operands = syntax.forms.iter().flat_map(|form| &form.operands);
                holds[sort] |= operands.any(|operand| holds[operand.sort]);
            }
        }
        holds
    }
}
