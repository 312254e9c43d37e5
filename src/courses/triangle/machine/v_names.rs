//! Compiles V-names, by the book's code functions fetch, assign and fetch-address, and accesses to
//! outer frames.

use super::encoder::{Address, Encoder, Entity, Frame};
use super::instructions::BAD_INDEX;
use super::instructions::{Instruction, Op, Primitive, Register};
use crate::courses::kit::InstructionOrigin;
use crate::courses::triangle::check::{Structure, Type};
use crate::courses::triangle::rules::Rule;
use crate::courses::triangle::tree::{E, V, VName};
use crate::source::with_stack;

/// The entity, or the element or field of one, that a V-name identifies.
struct Part {
    entity: Entity,
    ty: Type,
    /// The share of the offset within the entity that is known at compile time.
    offset: i64,
    /// Whether the code has pushed the rest of its offset.
    indexed: bool,
}

impl Frame<'_> {
    /// Returns the display register for a level, or `None` if that is more than six levels out.
    pub fn display(self, level: usize) -> Option<Register> {
        match self.level - level {
            _ if level == 0 => Some(Register::Sb),
            out @ ..=6 => Register::from_repr(Register::Lb as usize + out),
            _ => None,
        }
    }
}

impl Encoder<'_> {
    /// Emits code that does `op`, which is `LOAD`, `LOADA` or `STORE`, to `n` words at an address.
    pub fn access(
        &mut self,
        op: Op,
        n: i64,
        Address { level, d }: Address,
        frame: Frame,
        site: InstructionOrigin,
    ) {
        if let Some(r) = frame.display(level) {
            return self.put(site, Instruction::new(op, n, d, r));
        }
        // Past L6 the code follows the static links itself.
        self.put(site, Instruction::new(Op::Load, 1, 0, Register::L6));
        for _ in 7..frame.level - level {
            self.emit(site, Op::LoadI, 1, 0);
        }
        self.displace(d, site);
        self.indirect(op, n, site);
    }

    /// Emits code that adds `d` to the address on the stack.
    fn displace(&mut self, d: i64, site: InstructionOrigin) {
        if d != 0 {
            self.literal(d, site);
            self.call_primitive(site, Primitive::Add, true);
        }
    }

    /// Emits code that does `op` at the address on the stack.
    fn indirect(&mut self, op: Op, n: i64, site: InstructionOrigin) {
        if op != Op::LoadA {
            self.emit(site, if op == Op::Load { Op::LoadI } else { Op::StoreI }, n, 0);
        }
    }

    /// Resolves a V-name, and emits code for the subscripts that are not known at compile time.
    fn part(&mut self, v: &VName, frame: Frame) -> Part {
        let types = &self.program.types;
        let mut part = match &**v {
            V::Simple(x) => {
                let entity = frame.entity(*x);
                let (Entity::KnownAddress(_, ty) | Entity::UnknownAddress(_, ty)) = entity else {
                    return Part { entity, ty: Type::INTEGER, offset: 0, indexed: false };
                };
                return Part { entity, ty, offset: 0, indexed: false };
            }
            V::Field(whole, _) | V::Index(whole, _) => with_stack(|| self.part(whole, frame)),
        };
        match (&**v, types.structure(part.ty)) {
            (V::Field(_, x), Structure::Record(fields)) => {
                let position = fields.iter().position(|(name, _)| *name == x.name).unwrap_or(0);
                part.offset +=
                    fields[..position].iter().map(|(_, ty)| types.words(*ty)).sum::<i64>();
                part.ty = fields[position].1;
            }
            (V::Index(_, e), &Structure::Array(length, element)) => {
                part.ty = element;
                match **e {
                    E::Integer(i) if i < length => part.offset += i * types.words(element),
                    _ => {
                        // An earlier subscript's offset is on the stack, and the two must be added.
                        self.evaluate(e, frame.above(part.indexed.into()));
                        self.subscript(
                            length,
                            types.words(element),
                            part.indexed,
                            InstructionOrigin::new(v.span, Rule::Index),
                        );
                        part.indexed = true;
                    }
                }
            }
            _ => {}
        }
        part
    }

    /// Emits code that checks the subscript on the stack, scales it by the `words` of an element,
    /// and adds it to any earlier subscript's offset.
    fn subscript(&mut self, length: i64, words: i64, after_another: bool, site: InstructionOrigin) {
        self.check_range(site, Some(length), BAD_INDEX);
        if words != 1 {
            self.literal(words, site);
            self.call_primitive(site, Primitive::Mult, true);
        }
        if after_another {
            self.call_primitive(site, Primitive::Add, true);
        }
    }

    /// Emits code that does `op` to what a V-name identifies, and returns the size of that in
    /// words.
    fn access_v_name(&mut self, op: Op, v: &VName, frame: Frame, site: InstructionOrigin) -> i64 {
        let Part { entity, ty, offset, indexed } = self.part(v, frame);
        let words = self.program.types.words(ty);
        let n = if op == Op::LoadA { 0 } else { words };
        match entity {
            Entity::KnownValue(value) => return self.literal(value, site),
            Entity::KnownAddress(Address { level, d }, _) if !indexed => {
                self.access(op, n, Address { level, d: d + offset }, frame, site);
                return words;
            }
            Entity::KnownAddress(Address { level, d }, _) => {
                self.access(Op::LoadA, 0, Address { level, d: d + offset }, frame, site)
            }
            Entity::UnknownAddress(address, _) => {
                self.access(Op::Load, 1, address, frame, site);
                self.displace(offset, site);
            }
            _ => {}
        }
        if indexed {
            self.call_primitive(site, Primitive::Add, true);
        }
        self.indirect(op, n, site);
        words
    }

    /// Emits code that pushes a V-name's value, and returns its size.
    pub fn fetch(&mut self, v: &VName, frame: Frame, site: InstructionOrigin) -> i64 {
        self.access_v_name(Op::Load, v, frame, site)
    }

    /// Emits code that pops a value into the variable that a V-name identifies.
    pub fn assign(&mut self, v: &VName, frame: Frame, site: InstructionOrigin) {
        self.access_v_name(Op::Store, v, frame, site);
    }

    /// Emits code that pushes a variable's address, and returns the size of an address.
    pub fn fetch_address(&mut self, v: &VName, frame: Frame, site: InstructionOrigin) -> i64 {
        self.access_v_name(Op::LoadA, v, frame, site);
        1
    }
}
