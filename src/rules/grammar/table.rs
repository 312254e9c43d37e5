//! A context-free grammar in the form that the parser uses, with the sets that let it look one token
//! ahead. No production is empty.

use rustc_hash::FxHashMap;

use crate::derivation::Symbol;
use crate::rules::syntax::tree::IndexOrder;

/// An index into `Table::terminals`.
pub type TerminalId = usize;
/// An index into `Table::nonterminals`.
pub type NonterminalId = usize;

/// A kind of token.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Terminal {
    /// A keyword or a symbol.
    Text(String),
    Int,
    Float,
    Bool,
    Char,
    Name,
    Location,
    /// The end of the text.
    End,
}

/// What a whole text is to be parsed as. A judgement is an index into `RuleSet::judgements`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Start {
    /// A value of the declared sort with this index.
    Sort(usize),
    /// Entries without brackets, such as `x = 1`, for the map that is the sort with this index.
    Entries(usize),
    /// An instance of a judgement, which gives a tuple of its arguments.
    Judgement(usize),
    /// The inputs of a judgement for any number of steps, and any configurations after them, each
    /// behind an arrow. It gives a sequence of a tuple of the inputs, and the configurations.
    Sequence(usize),
    /// One or more further configurations of such a sequence.
    Continuation(usize),
}

/// What stands at a position of a production.
#[derive(Clone, Copy, PartialEq)]
pub enum Next {
    Terminal(TerminalId),
    Nonterminal(NonterminalId),
    /// The end of the production with this index.
    End(usize),
}

/// How the value of a production is made from the values of its symbols. A keyword has no value.
#[derive(Clone)]
pub enum Action {
    /// It is the one value among them.
    Pass,
    /// It is a list of all of them, for another action to use.
    List,
    /// It is a phrase, which takes its parts from them in this way.
    Form(Symbol, Vec<Slot>),
    Tagged(Symbol),
    Constant(Symbol),
    /// It is a sequence of all of them.
    Seq,
    /// It is a map, made of an optional map and a list of keys and values that update it.
    Map,
    /// It is a tuple of a judgement's arguments, each from one source.
    Arguments(Vec<ArgumentSource>),
}

/// Where one or more consecutive parts of a phrase come from.
#[derive(Clone, Copy)]
pub enum Slot {
    One,
    /// A list, whose values belong to so many sequences in turn.
    Repeated(usize, IndexOrder),
    /// So many sequences that are empty.
    Omitted(usize),
}

/// Where an argument of a judgement comes from.
#[derive(Clone, Copy)]
pub enum ArgumentSource {
    /// The value with this index.
    Value(usize),
    /// It is a context that has been left out.
    EmptyMap,
    /// It is an output, and one word stands for all the outputs.
    Word(Symbol),
}

/// The constant that the parser gives for an output that is written `stuck`.
pub const STUCK: Symbol = Symbol::of("(stuck)");
/// The constant that the parser gives for each of several outputs that are written as one `?`.
pub const BLANK: Symbol = Symbol::of("(blank)");

/// One production. Its symbols are in `Table::positions`.
pub struct Production {
    pub nonterminal: NonterminalId,
    /// The index of its first position.
    pub start: usize,
    pub action: Action,
    /// The terminals that cannot follow it.
    pub not_before: Vec<TerminalId>,
}

/// A nonterminal, with its productions and its look-ahead sets.
#[derive(Default)]
pub struct Nonterminal {
    /// The declared sort whose values it derives, if there is one.
    pub sort: Option<usize>,
    /// Whether it derives one value, so that `?` may stand for it.
    pub is_value: bool,
    pub productions: Vec<usize>,
    /// The terminals that it can start with.
    pub first: TerminalSet,
    /// The terminals that can follow it.
    pub follow: TerminalSet,
}

/// A set of terminals, with one bit for each.
#[derive(Clone, Default)]
pub struct TerminalSet(Vec<u64>);

impl TerminalSet {
    fn of(terminal: TerminalId) -> Self {
        let mut words = vec![0; terminal / 64 + 1];
        words[terminal / 64] = 1 << (terminal % 64);
        Self(words)
    }

    #[inline]
    pub fn contains(&self, terminal: TerminalId) -> bool {
        self.0.get(terminal / 64).is_some_and(|word| word >> (terminal % 64) & 1 == 1)
    }

    /// Adds the members of another set, and says whether any was new.
    fn add_all(&mut self, other: &Self) -> bool {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        let mut has_grown = false;
        for (word, added) in self.0.iter_mut().zip(&other.0) {
            has_grown |= added & !*word != 0;
            *word |= added;
        }
        has_grown
    }
}

/// One way to type a terminal.
#[derive(Clone, Copy)]
pub struct Spelling {
    pub terminal: TerminalId,
    /// Whether it is accepted only in a goal or a derivation, and not in a program.
    pub is_informal: bool,
}

/// The productions of a language's phrases, values and judgements.
#[derive(Default)]
pub struct Table {
    pub terminals: Vec<Terminal>,
    pub terminal_ids: FxHashMap<Terminal, TerminalId>,
    pub nonterminals: Vec<Nonterminal>,
    pub productions: Vec<Production>,
    /// The symbols of all productions, each followed by its end.
    pub positions: Vec<Next>,
    /// For each start symbol, a nonterminal that derives it and then the end of the text.
    pub starts: FxHashMap<Start, NonterminalId>,
    /// The terminals that each text can stand for.
    pub spellings: FxHashMap<String, Vec<Spelling>>,
    /// The words that are never names.
    pub keywords: Vec<String>,
}

impl Table {
    /// The index of a terminal, which is added if it is new.
    pub fn terminal(&mut self, terminal: Terminal) -> TerminalId {
        *self.terminal_ids.entry(terminal).or_insert_with_key(|terminal| {
            self.terminals.push(terminal.clone());
            self.terminals.len() - 1
        })
    }

    /// Adds a production, and returns its index.
    pub fn add(&mut self, nonterminal: NonterminalId, symbols: &[Next], action: Action) -> usize {
        let index = self.productions.len();
        let start = self.positions.len();
        self.productions.push(Production { nonterminal, start, action, not_before: Vec::new() });
        self.positions.extend(symbols.iter().copied().chain([Next::End(index)]));
        self.nonterminals[nonterminal].productions.push(index);
        index
    }

    /// Computes the sets `first` and `follow` of every nonterminal, by iterating to a fixed point.
    pub fn compute_lookahead(&mut self) {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for production in &self.productions {
                let first = self.first_at(production.start, production.nonterminal);
                has_grown |= self.nonterminals[production.nonterminal].first.add_all(&first);
                let symbols = self.positions[production.start..].iter();
                for (position, symbol) in (production.start..).zip(symbols) {
                    match *symbol {
                        Next::End(_) => break,
                        Next::Terminal(_) => {}
                        Next::Nonterminal(inner) => {
                            let follow = self.first_at(position + 1, production.nonterminal);
                            has_grown |= self.nonterminals[inner].follow.add_all(&follow);
                        }
                    }
                }
            }
        }
    }

    /// The terminals that can come next at a position in a production of `nonterminal`.
    fn first_at(&self, position: usize, nonterminal: NonterminalId) -> TerminalSet {
        match self.positions[position] {
            Next::Terminal(terminal) => TerminalSet::of(terminal),
            Next::Nonterminal(inner) => self.nonterminals[inner].first.clone(),
            Next::End(_) => self.nonterminals[nonterminal].follow.clone(),
        }
    }
}
