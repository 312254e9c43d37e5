//! trans : Pgm → AM. The address a of the definitions is where the code has got to.

use super::instructions::{Code, Instruction};
use crate::courses::epl::rules::Rule;
use crate::courses::epl::tree::{
    AExp, Arithmetic, BExp, Block, Boolean, Cmd, Command, Declarations, Number, Program, Relation,
};
use crate::courses::kit::Site;
use crate::derivation::persistent::Bindings;
use crate::source::{Span, Spanned, with_stack};

/// A symbolic address: a position in [`Translator::addresses`].
type Label = usize;

#[derive(Clone, Copy)]
enum Entry {
    Const(i64),
    Var { lev: usize, off: usize },
    Proc { ca: Label, lev: usize, loc: usize },
}

type Tab = Bindings<Entry>;

#[derive(Default)]
struct Translator {
    instructions: Vec<Instruction>,
    sites: Vec<Site>,
    addresses: Vec<usize>,
}

pub fn trans(p: &Program) -> Code {
    let mut t = Translator::default();
    let (a, stop) = (t.fresh(), t.fresh());
    let st_io = Tab::default()
        .with((1..).zip(&p.in_out).map(|(off, x)| (x.name, Entry::Var { lev: 0, off })));
    t.emit(Instruction::Call { ca: a, dif: 0, loc: size(&p.block) }, p.span, Rule::Program);
    t.emit(Instruction::Jmp(stop), p.span, Rule::Program);
    t.kt(&p.block, &st_io, a, 1);

    let Translator { mut instructions, sites, addresses } = t;
    for instruction in &mut instructions {
        if let Instruction::Jmp(ca) | Instruction::Jfalse(ca) | Instruction::Call { ca, .. } =
            instruction
        {
            *ca = addresses[*ca];
        }
    }
    Code { instructions, sites, in_out: p.in_out.iter().map(|x| x.name).collect() }
}

fn size(k: &Block) -> usize {
    k.declarations.variables.items.len()
}

impl Translator {
    /// It stands for 0 until it is placed.
    fn fresh(&mut self) -> Label {
        self.addresses.push(0);
        self.addresses.len() - 1
    }

    fn place(&mut self, a: Label) {
        self.addresses[a] = self.instructions.len() + 1;
    }

    fn emit(&mut self, instruction: Instruction, span: Span, rule: Rule) {
        self.instructions.push(instruction);
        self.sites.push(Site::new(span, rule));
    }

    fn update(&mut self, d: &Declarations, st: &Tab, l: usize) -> Tab {
        let st = st.with(d.constants.items.iter().map(|(x, z)| (x.name, Entry::Const(*z))));
        let st = st.with(
            (1..).zip(&d.variables.items).map(|(off, x)| (x.name, Entry::Var { lev: l, off })),
        );
        st.with(
            d.procedures
                .items
                .iter()
                .map(|(x, k)| (x.name, Entry::Proc { ca: self.fresh(), lev: l, loc: size(k) })),
        )
    }

    fn kt(&mut self, k: &Spanned<Block>, st: &Tab, a: Label, l: usize) {
        let st = &self.update(&k.declarations, st, l);
        self.dt(&k.declarations, st, l);
        self.place(a);
        self.ct(&k.command, st, l);
        self.emit(Instruction::Ret, k.span, Rule::Block);
    }

    fn dt(&mut self, d: &Declarations, st: &Tab, l: usize) {
        for (x, k) in &d.procedures.items {
            if let Some(&Entry::Proc { ca, .. }) = st.get(x.name) {
                with_stack(|| self.kt(k, st, ca, l + 1));
            }
        }
    }

    /// The checker has seen to it that each name has the entry that its use needs.
    fn ct(&mut self, c: &Command, st: &Tab, l: usize) {
        with_stack(|| match &**c {
            Cmd::Assign(x, a) => {
                self.at(a, st, l);
                if let Some(&Entry::Var { lev, off }) = st.get(x.name) {
                    self.emit(Instruction::Store { dif: l - lev, off }, c.span, Rule::Assign);
                }
            }
            Cmd::Call(x) => {
                if let Some(&Entry::Proc { ca, lev, loc }) = st.get(x.name) {
                    self.emit(Instruction::Call { ca, dif: l - lev, loc }, c.span, Rule::Call);
                }
            }
            Cmd::Seq(all) => all.iter().for_each(|c| self.ct(c, st, l)),
            Cmd::If(b, c1, c2) => {
                let (otherwise, end) = (self.fresh(), self.fresh());
                self.bt(b, st, l);
                self.emit(Instruction::Jfalse(otherwise), c.span, Rule::IfTrue);
                self.ct(c1, st, l);
                c2.iter().for_each(|_| self.emit(Instruction::Jmp(end), c.span, Rule::IfTrue));
                self.place(otherwise);
                c2.iter().for_each(|c2| self.ct(c2, st, l));
                self.place(end);
            }
            Cmd::While(b, body) => {
                let (a, end) = (self.fresh(), self.fresh());
                self.place(a);
                self.bt(b, st, l);
                self.emit(Instruction::Jfalse(end), c.span, Rule::WhileTrue);
                self.ct(body, st, l);
                self.emit(Instruction::Jmp(a), c.span, Rule::WhileTrue);
                self.place(end);
            }
        });
    }

    fn bt(&mut self, b: &Boolean, st: &Tab, l: usize) {
        let (instruction, rule) = with_stack(|| match &**b {
            BExp::Compare(relation, a1, a2) => {
                [a1, a2].into_iter().for_each(|a| self.at(a, st, l));
                let instruction = match relation {
                    Relation::Less => Instruction::Lt,
                    Relation::AtMost => Instruction::Le,
                    Relation::Greater => Instruction::Gt,
                    Relation::AtLeast => Instruction::Ge,
                    Relation::Equal => Instruction::Eq,
                    Relation::Unequal => Instruction::Ne,
                };
                (instruction, Rule::Compare)
            }
            BExp::Not(b1) => {
                self.bt(b1, st, l);
                (Instruction::Not, Rule::Not)
            }
            BExp::And(b1, b2) => {
                [b1, b2].into_iter().for_each(|b| self.bt(b, st, l));
                (Instruction::And, Rule::And)
            }
            BExp::Or(b1, b2) => {
                [b1, b2].into_iter().for_each(|b| self.bt(b, st, l));
                (Instruction::Or, Rule::Or)
            }
        });
        self.emit(instruction, b.span, rule);
    }

    fn at(&mut self, a: &Number, st: &Tab, l: usize) {
        let (instruction, rule) = match &**a {
            AExp::Lit(z) => (Instruction::Lit(*z), Rule::Lit),
            AExp::Name(x) => match st.get(x.name) {
                Some(&Entry::Const(z)) => (Instruction::Lit(z), Rule::Const),
                Some(&Entry::Var { lev, off }) => {
                    (Instruction::Load { dif: l - lev, off }, Rule::Var)
                }
                _ => return,
            },
            AExp::Binary(op, a1, a2) => {
                [a1, a2].into_iter().for_each(|a| with_stack(|| self.at(a, st, l)));
                match op {
                    Arithmetic::Plus => (Instruction::Add, Rule::Plus),
                    Arithmetic::Minus => (Instruction::Sub, Rule::Minus),
                    Arithmetic::Times => (Instruction::Mult, Rule::Times),
                    Arithmetic::Divide => (Instruction::Div, Rule::Divide),
                }
            }
        };
        self.emit(instruction, a.span, rule);
    }
}
