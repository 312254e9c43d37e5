//! Compiles EPL to AM code: the course's function trans : Pgm → AM.
//!
//! As in the course, `st` is the symbol table and `l` is the nesting level. The course also passes
//! the next free address, which here is the end of the code emitted so far.

use super::instructions::{Code, Instruction};
use crate::courses::epl::rules::Rule;
use crate::courses::epl::tree::{
    AExp, Arithmetic, BExp, Block, Boolean, Cmd, Command, Declarations, Number, Program, Relation,
};
use crate::courses::kit::InstructionOrigin;
use crate::derivation::persistent::Bindings;
use crate::source::{Span, Spanned, with_stack};

/// A symbolic address: a position in [`Translator::addresses`].
type Label = usize;

/// What the symbol table knows of a name. `lev` is the level of the block that declares it.
#[derive(Clone, Copy)]
enum Entry {
    Const(i64),
    Var { lev: usize, off: usize },
    Proc { ca: Label, lev: usize, loc: usize },
}

/// A symbol table.
type SymbolTable = Bindings<Entry>;

/// The code that has been emitted so far. Its jumps and calls hold labels until `trans` resolves
/// them.
#[derive(Default)]
struct Translator {
    instructions: Vec<Instruction>,
    sites: Vec<InstructionOrigin>,
    /// The code address of each label.
    addresses: Vec<usize>,
}

/// Compiles a checked program.
pub fn trans(p: &Program) -> Code {
    let mut translator = Translator::default();
    let (a, stop) = (translator.fresh(), translator.fresh());
    let st_io = SymbolTable::default()
        .with((1..).zip(&p.in_out).map(|(off, x)| (x.name, Entry::Var { lev: 0, off })));
    translator.emit(
        Instruction::Call { ca: a, dif: 0, loc: size(&p.block) },
        p.span,
        Rule::Program,
    );
    translator.emit(Instruction::Jmp(stop), p.span, Rule::Program);
    translator.block(&p.block, &st_io, a, 1);

    let Translator { mut instructions, sites, addresses } = translator;
    for instruction in &mut instructions {
        if let Instruction::Jmp(ca) | Instruction::Jfalse(ca) | Instruction::Call { ca, .. } =
            instruction
        {
            *ca = addresses[*ca];
        }
    }
    Code { instructions, sites, in_out: Some(p.in_out.iter().map(|x| x.name).collect()) }
}

/// Returns the number of local variables of a block.
fn size(k: &Block) -> usize {
    k.declarations.variables.items.len()
}

impl Translator {
    /// Creates a label. Until it is placed it stands for address 0, at which the machine halts.
    fn fresh(&mut self) -> Label {
        self.addresses.push(0);
        self.addresses.len() - 1
    }

    /// Makes a label stand for the address of the next instruction.
    fn place(&mut self, a: Label) {
        self.addresses[a] = self.instructions.len() + 1;
    }

    fn emit(&mut self, instruction: Instruction, span: Span, rule: Rule) {
        self.instructions.push(instruction);
        self.sites.push(InstructionOrigin::new(span, rule));
    }

    /// Extends the symbol table with a block's declarations.
    fn update(&mut self, d: &Declarations, st: &SymbolTable, l: usize) -> SymbolTable {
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

    /// Translates a block whose command starts at the label `a`. The course calls this kt.
    fn block(&mut self, k: &Spanned<Block>, st: &SymbolTable, a: Label, l: usize) {
        let st = &self.update(&k.declarations, st, l);
        self.procedures(&k.declarations, st, l);
        self.place(a);
        self.command(&k.command, st, l);
        self.emit(Instruction::Ret, k.span, Rule::Block);
    }

    /// Translates the bodies of the declared procedures. The course calls this dt.
    fn procedures(&mut self, d: &Declarations, st: &SymbolTable, l: usize) {
        for (x, k) in &d.procedures.items {
            if let Some(&Entry::Proc { ca, .. }) = st.get(x.name) {
                with_stack(|| self.block(k, st, ca, l + 1));
            }
        }
    }

    /// Translates a command. The course calls this ct. The checker has ensured that each name has
    /// the kind of entry that its use needs.
    fn command(&mut self, c: &Command, st: &SymbolTable, l: usize) {
        with_stack(|| match &**c {
            Cmd::Assign(x, a) => {
                self.number(a, st, l);
                if let Some(&Entry::Var { lev, off }) = st.get(x.name) {
                    self.emit(Instruction::Store { dif: l - lev, off }, c.span, Rule::Assign);
                }
            }
            Cmd::Call(x) => {
                if let Some(&Entry::Proc { ca, lev, loc }) = st.get(x.name) {
                    self.emit(Instruction::Call { ca, dif: l - lev, loc }, c.span, Rule::Call);
                }
            }
            Cmd::Seq(commands) => {
                for command in commands {
                    self.command(command, st, l);
                }
            }
            Cmd::If(b, c1, c2) => {
                let (otherwise, end) = (self.fresh(), self.fresh());
                self.boolean(b, st, l);
                self.emit(Instruction::Jfalse(otherwise), c.span, Rule::IfTrue);
                self.command(c1, st, l);
                if c2.is_some() {
                    self.emit(Instruction::Jmp(end), c.span, Rule::IfTrue);
                }
                self.place(otherwise);
                if let Some(c2) = c2 {
                    self.command(c2, st, l);
                }
                self.place(end);
            }
            Cmd::While(b, body) => {
                let (a, end) = (self.fresh(), self.fresh());
                self.place(a);
                self.boolean(b, st, l);
                self.emit(Instruction::Jfalse(end), c.span, Rule::WhileTrue);
                self.command(body, st, l);
                self.emit(Instruction::Jmp(a), c.span, Rule::WhileTrue);
                self.place(end);
            }
        });
    }

    /// Translates a Boolean expression. The course calls this bt.
    fn boolean(&mut self, b: &Boolean, st: &SymbolTable, l: usize) {
        let (instruction, rule) = with_stack(|| match &**b {
            BExp::Compare(relation, a1, a2) => {
                self.number(a1, st, l);
                self.number(a2, st, l);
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
                self.boolean(b1, st, l);
                (Instruction::Not, Rule::Not)
            }
            BExp::And(b1, b2) => {
                self.boolean(b1, st, l);
                self.boolean(b2, st, l);
                (Instruction::And, Rule::And)
            }
            BExp::Or(b1, b2) => {
                self.boolean(b1, st, l);
                self.boolean(b2, st, l);
                (Instruction::Or, Rule::Or)
            }
        });
        self.emit(instruction, b.span, rule);
    }

    /// Translates an arithmetic expression. The course calls this at.
    fn number(&mut self, a: &Number, st: &SymbolTable, l: usize) {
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
                with_stack(|| self.number(a1, st, l));
                with_stack(|| self.number(a2, st, l));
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
