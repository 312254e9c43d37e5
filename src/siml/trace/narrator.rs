//! SimL's phrases and environments, in the words of a derivation.

use std::collections::BTreeSet;

use crate::derivation::persistent::Bindings;
use crate::derivation::{Change, Narrator, RuleText, Table, one_line};
use crate::siml::program::{Create, ExprKind, FunId, Program, StmtKind};
use crate::siml::rules::Rule;
use crate::siml::semantics::{Env, EnvF, EnvV, Loc, Phrase};
use crate::siml::values::Val;
use crate::source::{Name, Span, excerpt};

/// The tables, by position.
const E_V: usize = 0;
const E_VG: usize = 1;
const STO: usize = 2;
const E_F: usize = 3;
const E_FG: usize = 4;
const CL: usize = 5;

/// Holds the environment as it last saw it. That is cheap, since the maps are persistent.
pub struct SimlNarrator<'p> {
    program: &'p Program,
    variables: [EnvV; 2],
    functions: [EnvF; 2],
    cells: Vec<Option<Val>>,
    retval: Option<Val>,
    r_tag: bool,
    /// The locations that may have changed, besides those that have come or gone.
    touched: BTreeSet<u32>,
    appended: Vec<Change>,
    creations: u64,
    /// Each environment that differs from the one before gets the next number.
    version: Option<u64>,
}

impl<'p> SimlNarrator<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self {
            program,
            variables: Default::default(),
            functions: Default::default(),
            cells: Vec::new(),
            retval: None,
            r_tag: false,
            touched: BTreeSet::new(),
            appended: Vec::new(),
            creations: 0,
            version: None,
        }
    }

    pub fn touch(&mut self, l: Loc) {
        self.touched.insert(l.0);
    }

    pub fn append(&mut self, create: &Create) {
        self.creations += 1;
        let entry = format!("{} of {}", create.count, self.source(create.span));
        let key = self.creations.to_string();
        self.appended.push(Change {
            table: CL,
            rank: self.creations,
            key,
            old: None,
            new: Some(entry),
        });
    }

    fn source(&self, span: Span) -> String {
        one_line(self.program.sources.text(span), &[("//", "\n"), ("/*", "*/")])
    }

    fn closure(&self, f: FunId) -> String {
        let function = &self.program[f];
        let parameters: Vec<_> =
            function.parameters.iter().map(|var| &self.program[var.name]).collect();
        excerpt(&format!("({}) {{…}}", parameters.join(", ")))
    }

    /// The differences between two environments, in the order of their names.
    fn compare<V: Clone, K: PartialEq, const N: usize>(
        &self,
        table: usize,
        (before, now): (&Bindings<V, N>, &Bindings<V, N>),
        identity: impl Fn(&V) -> K,
        spell: impl Fn(K) -> String,
    ) -> Vec<Change> {
        let change = |name: Name| {
            let [old, new] = [before, now].map(|e| e.get(name).map(&identity));
            (old != new).then(|| Change {
                table,
                rank: name.number().into(),
                key: excerpt(&self.program[name]),
                old: old.map(&spell),
                new: new.map(&spell),
            })
        };
        before.suspects(now).into_iter().filter_map(change).collect()
    }

    fn look_at_variables(&mut self, at: usize, table: usize, now: &EnvV) -> Vec<Change> {
        let before = std::mem::replace(&mut self.variables[at], now.clone());
        self.compare(table, (&before, now), |l| l.0, |l| format!("l{l}"))
    }

    fn look_at_functions(&mut self, at: usize, table: usize, now: &EnvF) -> Vec<Change> {
        let before = std::mem::replace(&mut self.functions[at], now.clone());
        self.compare(table, (&before, now), |c| c.function, |f| self.closure(f))
    }

    fn look_at_store(&mut self, e: &Env) -> Vec<Change> {
        let (before, now) = (self.cells.len() as u32, e.sto.next().0);
        let mut touched = std::mem::take(&mut self.touched);
        touched.extend(before.min(now)..before.max(now));
        let spelt = |v: Option<Val>| {
            v.map_or("unset".to_owned(), |v| excerpt(&v.named(self.program).to_string()))
        };
        let mut changes = Vec::new();
        self.cells.resize(before.max(now) as usize, None);
        for l in touched.into_iter().take_while(|&l| l < before.max(now)) {
            let new = e.value_at(Loc(l));
            let old = std::mem::replace(&mut self.cells[l as usize], new);
            let (old, new) = ((l < before).then(|| spelt(old)), (l < now).then(|| spelt(new)));
            changes.extend((old != new).then(|| Change {
                table: STO,
                rank: l.into(),
                key: format!("l{l}"),
                old,
                new,
            }));
        }
        self.cells.truncate(now as usize);
        let (old, new) = (std::mem::replace(&mut self.retval, e.retval), e.retval);
        // A `return` is shown even if it leaves the same value there.
        if old != new || e.r_tag && !self.r_tag {
            let [old, new] = [old, new].map(|v| v.map(|v| spelt(Some(v))));
            changes.push(Change { table: STO, rank: u64::MAX, key: "retval".to_owned(), old, new });
        }
        changes
    }
}

/// A conversion that the checker put in has no text of its own.
pub fn is_inserted(phrase: Phrase) -> bool {
    let Phrase::Expression(e) = phrase else { return false };
    matches!(&*e.kind, ExprKind::Intify(operand) | ExprKind::Floatify(operand) if operand.span == e.span)
}

impl<'p> Narrator for SimlNarrator<'p> {
    type Phrase = Phrase<'p>;
    type State = Env;

    const RULES: &'static [RuleText] = Rule::TABLE;
    const TABLES: &'static [Table] = &[
        Table::new("e_V", "local variables"),
        Table::new("e_{VG}", "global variables"),
        Table::new("sto", "store"),
        Table::new("e_F", "local functions"),
        Table::new("e_{FG}", "global functions"),
        Table::new("cl", "creation list"),
    ];

    fn opening(&self, phrase: Phrase) -> (Span, String, usize) {
        let (program, span) = (self.program, phrase.span(self.program));
        // Any other rule is named before a premise can be stuck.
        let rule = match phrase {
            Phrase::Expression(e) => Rule::of(e),
            Phrase::Statement(s) if matches!(*s.kind, StmtKind::If(..)) => Rule::IfTrue,
            Phrase::Statement(s) if matches!(*s.kind, StmtKind::IfElse(..)) => Rule::IfElseTrue,
            _ => Rule::WhileTrue,
        };
        let text = match phrase {
            _ if is_inserted(phrase) => format!("{rule}({})", self.source(span)),
            Phrase::Iterate(object, t) => format!("{}, {t}", object.name(program)),
            Phrase::Watch(object) => format!("watch {}", object.name(program)),
            Phrase::Simulation => program.sources.file_of(span).name.clone(),
            _ => self.source(span),
        };
        (span, text, rule as usize)
    }

    fn look(&mut self, e: &Env) -> Vec<Change> {
        let mut changes = self.look_at_variables(0, E_V, &e.e_v);
        changes.extend(self.look_at_variables(1, E_VG, &e.e_vg));
        changes.extend(self.look_at_store(e));
        changes.extend(self.look_at_functions(0, E_F, &e.e_f));
        changes.extend(self.look_at_functions(1, E_FG, &e.e_fg));
        self.r_tag = e.r_tag;
        self.version =
            Some(self.version.map_or(0, |version| version + u64::from(!changes.is_empty())));
        changes.append(&mut self.appended);
        changes
    }

    fn name(&self, phrase: Phrase) -> String {
        let e = format!("e_{{{}}}", self.version.unwrap_or(0));
        match phrase {
            Phrase::TopLevel(_) => format!("{e}, cl_{{{}}}", self.creations),
            _ if self.r_tag => e + "^R",
            _ => e,
        }
    }
}
