//! Expressions, for their value or as the condition of a jump.
//!
//! A `target` is where the caller would like the value. It may be a variable that the expression
//! reads, so it is written only by the last instruction on each path.

use super::emitter::{Emitter, Origin};
use super::ops::Operand::{Float, Int};
use super::ops::{Op, Operand, OperandSource, Reg, Target};
use crate::siml::check::{Expr, ExprKind, Primitive, Type, Val, encode};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::{Arithmetic, Operation, Relation, float_to_int, primitive};
use crate::source::with_stack;

/// A comparison, with any constant on the right.
enum Test {
    Known(bool),
    Against(Reg, Relation, Operand),
}

impl Emitter<'_> {
    pub fn value(&mut self, e: &Expr, target: Option<Reg>) -> Operand {
        with_stack(|| self.value_of(e, target))
    }

    pub fn value_into(&mut self, e: &Expr, target: Reg) {
        let kept = self.next;
        let value = self.value(e, Some(target));
        self.copy(target, value, Origin(e.span, Rule::of(e)));
        self.next = kept;
    }

    fn value_of(&mut self, e: &Expr, target: Option<Reg>) -> Operand {
        let (origin, kept) = (Origin(e.span, Rule::of(e)), self.next);
        match &*e.kind {
            ExprKind::Lit(Val::Float(k)) => Float(*k),
            ExprKind::Lit(v) | ExprKind::Enumerand(v) => Int(encode(*v) as i64),
            ExprKind::Var(var) => self.read(*var, target, origin),
            ExprKind::Paren(inner) => self.value(inner, target),
            ExprKind::Call(call) => self.call_for_value(call, origin.1, target),
            ExprKind::Choice(pairs) => self.choice(pairs, target, origin),
            ExprKind::Negate(operand)
            | ExprKind::Not(operand)
            | ExprKind::Primitive(_, operand)
            | ExprKind::Intify(operand)
            | ExprKind::Floatify(operand) => {
                let a = self.value(operand, None);
                self.unary(e, (operand.ty, a), target, kept)
            }
            ExprKind::Binary(op, e1, e2) => match Operation::from(*op) {
                Operation::Logic { settled_by } => self.logic(settled_by, e1, e2, target, origin),
                Operation::Arithmetic(op) => {
                    let operands = self.operands(e1, e2);
                    let value = self.arithmetic(op, e.ty, operands, target, kept, origin);
                    if let Operand::Reg(sum) = value
                        && self.analysis.adds_to_a_sum(e)
                    {
                        self.emit(Op::Reach(sum), origin);
                    }
                    value
                }
                Operation::Relation(relation) => match self.test(relation, e1, e2) {
                    Test::Known(holds) => Int(holds.into()),
                    Test::Against(a, relation, b) => {
                        self.result(target, kept, origin, OperandSource::Nothing, |d| match b {
                            Int(k) => Op::ICompareK(d, a, relation, k),
                            Float(k) => Op::FCompareK(d, a, relation, k),
                            Operand::Reg(b) if e1.ty == Type::Float => {
                                Op::FCompare(d, a, relation, b)
                            }
                            Operand::Reg(b) => Op::ICompare(d, a, relation, b),
                        })
                    }
                },
                Operation::Range => match self.operands(e1, e2) {
                    (Float(0.0), Float(1.0)) => {
                        self.result(target, kept, origin, OperandSource::Nothing, Op::Fraction)
                    }
                    (a @ Float(low), b @ Float(high)) => {
                        let given = OperandSource::Operands(e.ty, a, Some(b));
                        self.result(target, kept, origin, given, |d| Op::FRandK(d, low, high))
                    }
                    (a, b) => {
                        let op = if e.ty == Type::Int { Op::IRand } else { Op::FRand };
                        let (given, a, b) = (
                            OperandSource::Operands(e.ty, a, Some(b)),
                            self.in_register(a, origin),
                            self.in_register(b, origin),
                        );
                        self.result(target, kept, origin, given, |d| op(d, a, b))
                    }
                },
            },
        }
    }

    /// Frees the registers from `kept` on, and emits the instruction that gives the value.
    fn result(
        &mut self,
        target: Option<Reg>,
        kept: u32,
        origin: Origin,
        given: OperandSource,
        op: impl FnOnce(Reg) -> Op,
    ) -> Operand {
        self.next = kept;
        let d = target.unwrap_or_else(|| self.fresh());
        self.emit_given(op(d), origin, given);
        Operand::Reg(d)
    }

    /// The left operand is copied if the right one could change it before it is used.
    fn operands(&mut self, e1: &Expr, e2: &Expr) -> (Operand, Operand) {
        let mut a = self.value(e1, None);
        if self.is_shared(a) && self.analysis.may_write_shared([e2]) {
            a = Operand::Reg(self.copied(a, Origin(e1.span, Rule::Var)));
        }
        (a, self.value(e2, None))
    }

    fn unary(
        &mut self,
        e: &Expr,
        (ty, a): (Type, Operand),
        target: Option<Reg>,
        kept: u32,
    ) -> Operand {
        let op: fn(Reg, Reg) -> Op = match (&*e.kind, a) {
            (ExprKind::Negate(_), Int(k)) if k != i64::MIN => return Int(-k),
            (ExprKind::Negate(_), Float(k)) => return Float(-k),
            (ExprKind::Not(_), Int(k)) => return Int(1 - k),
            (ExprKind::Floatify(_), Int(k)) => return Float(k as f64),
            (ExprKind::Intify(_), Float(k)) if let Ok(k) = float_to_int(k) => return Int(k),
            (ExprKind::Primitive(f, _), Float(k)) if let Ok(k) = primitive(*f, k) => {
                return Float(k);
            }
            (ExprKind::Primitive(Primitive::Sqrt, _), _) => Op::FSqrt,
            (ExprKind::Primitive(Primitive::Exp, _), _) => Op::FExp,
            (ExprKind::Primitive(Primitive::Log, _), _) => Op::FLog,
            (ExprKind::Negate(_), _) if ty == Type::Int => Op::INeg,
            (ExprKind::Negate(_), _) => Op::FNeg,
            (ExprKind::Floatify(_), _) => Op::I2F,
            (ExprKind::Intify(_), _) => Op::F2I,
            _ => |d, a| Op::ICompareK(d, a, Relation::Eq, 0),
        };
        let origin = Origin(e.span, Rule::of(e));
        let register = self.in_register(a, origin);
        self.result(target, kept, origin, OperandSource::Operands(ty, a, None), |d| op(d, register))
    }

    pub fn arithmetic(
        &mut self,
        op: Arithmetic,
        ty: Type,
        (a, b): (Operand, Operand),
        target: Option<Reg>,
        kept: u32,
        origin: Origin,
    ) -> Operand {
        use Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
        use Operand::Reg as R;
        let given = OperandSource::Operands(ty, a, Some(b));
        let mut result = |op: &dyn Fn(Reg) -> Op| self.result(target, kept, origin, given, op);
        let shift = |k: i64| (k > 1 && k.count_ones() == 1).then_some(k.trailing_zeros() as u8);
        match (op, a, b) {
            // What would be stuck is left for the run, which may never get there.
            (_, Int(a), Int(b)) if let Ok(k) = op.int(a, b) => Int(k),
            (_, Float(a), Float(b)) if let Ok(k) = op.float(a, b) => Float(k),
            (Add, R(a), Int(k)) | (Add, Int(k), R(a)) => result(&|d| Op::IAddK(d, a, k)),
            (Sub, R(a), Int(k)) if k != i64::MIN => result(&|d| Op::IAddK(d, a, -k)),
            (Mul, R(a), Int(k)) | (Mul, Int(k), R(a)) => result(&|d| Op::IMulK(d, a, k)),
            (Div, R(a), Int(k)) if let Some(by) = shift(k) => result(&|d| Op::IDivShift(d, a, by)),
            (Rem, R(a), Int(k)) if let Some(by) = shift(k) => result(&|d| Op::IRemShift(d, a, by)),
            (Div, R(a), Int(k)) => result(&|d| Op::IDivK(d, a, k)),
            (Rem, R(a), Int(k)) => result(&|d| Op::IRemK(d, a, k)),
            (Add, R(a), Float(k)) | (Add, Float(k), R(a)) => result(&|d| Op::FAddK(d, a, k)),
            (Sub, R(a), Float(k)) => result(&|d| Op::FAddK(d, a, -k)),
            (Sub, Float(k), R(b)) => result(&|d| Op::FKSub(d, k, b)),
            (Mul, R(a), Float(k)) | (Mul, Float(k), R(a)) => result(&|d| Op::FMulK(d, a, k)),
            (Div, R(a), Float(k)) => result(&|d| Op::FDivK(d, a, k)),
            (Div, Float(k), R(b)) => result(&|d| Op::FKDiv(d, k, b)),
            // fdlibm's `pow` does just these.
            (Pow, R(a), Float(2.0)) => result(&|d| Op::FMul(d, a, a)),
            (Pow, R(a), Float(0.5)) => result(&|d| Op::FSqrt(d, a)),
            _ => {
                type Make = fn(Reg, Reg, Reg) -> Op;
                let (int, float): (Make, Make) = match op {
                    Add => (Op::IAdd, Op::FAdd),
                    Sub => (Op::ISub, Op::FSub),
                    Mul => (Op::IMul, Op::FMul),
                    Div => (Op::IDiv, Op::FDiv),
                    Rem => (Op::IRem, Op::FRem),
                    Pow => (Op::IPow, Op::FPow),
                };
                let (a, b) = (self.in_register(a, origin), self.in_register(b, origin));
                self.result(target, kept, origin, given, |d| {
                    if ty == Type::Int { int(d, a, b) } else { float(d, a, b) }
                })
            }
        }
    }

    fn test(&mut self, relation: Relation, e1: &Expr, e2: &Expr) -> Test {
        let (a, b) = self.operands(e1, e2);
        compare(a, relation, b)
    }

    fn logic(
        &mut self,
        settled_by: bool,
        e1: &Expr,
        e2: &Expr,
        target: Option<Reg>,
        origin: Origin,
    ) -> Operand {
        let d = target.unwrap_or_else(|| self.fresh());
        let (settled, end) = (self.label(), self.label());
        self.branch(e1, settled_by, settled);
        self.perhaps(|c| c.value_into(e2, d));
        self.jump(Op::Jump(end), origin);
        self.land(settled);
        self.emit(Op::IConst(d, settled_by.into()), origin);
        self.land(end);
        Operand::Reg(d)
    }

    fn choice(&mut self, pairs: &[(Expr, Expr)], target: Option<Reg>, origin: Origin) -> Operand {
        let d = target.unwrap_or_else(|| self.fresh());
        let (kept, mut sums, mut total) = (self.next, Vec::new(), Float(0.0));
        for (weight, _) in pairs {
            let before = self.next;
            let w = self.value(weight, None);
            if !matches!(w, Float(0.0..)) {
                let (at, given) =
                    (Origin(weight.span, origin.1), OperandSource::Operands(Type::Float, w, None));
                let register = self.in_register(w, at);
                self.emit_given(Op::Weight(register), at, given);
            }
            total = self.arithmetic(Arithmetic::Add, Type::Float, (total, w), None, before, origin);
            sums.push(total);
        }
        let (given, mark) = (OperandSource::Operands(Type::Float, total, None), self.fresh());
        let op = match total {
            Float(total) => Op::MarkK(mark, total),
            _ => Op::Mark(mark, self.in_register(total, origin)),
        };
        self.emit_given(op, origin, given);
        let end = self.label();
        for (at, ((_, value), sum)) in pairs.iter().zip(sums).enumerate() {
            let next = self.label();
            if at + 1 < pairs.len() {
                self.jump_if(Test::Against(mark, Relation::Ge, sum), Type::Float, next, origin);
            }
            self.perhaps(|c| c.value_into(value, d));
            self.jump(Op::Jump(end), origin);
            self.land(next);
        }
        self.land(end);
        self.next = kept;
        Operand::Reg(d)
    }

    /// Jumps to `to` if the condition's value is `when`, and otherwise goes on.
    pub fn branch(&mut self, e: &Expr, when: bool, to: Target) {
        let (origin, kept) = (Origin(e.span, Rule::of(e)), self.next);
        with_stack(|| match &*e.kind {
            ExprKind::Paren(inner) => self.branch(inner, when, to),
            ExprKind::Not(inner) => self.branch(inner, !when, to),
            ExprKind::Call(call) if let Some(formula) = self.formula(call.id) => {
                self.inline(call, origin.1, |c| c.branch(formula, when, to));
            }
            ExprKind::Binary(op, e1, e2) if let Operation::Logic { settled_by } = (*op).into() => {
                let skip = self.label();
                self.branch(e1, settled_by, if settled_by == when { to } else { skip });
                self.perhaps(|c| c.branch(e2, when, to));
                self.land(skip);
            }
            ExprKind::Binary(op, e1, e2) if let Operation::Relation(relation) = (*op).into() => {
                let test = self.test(if when { relation } else { relation.negated() }, e1, e2);
                self.jump_if(test, e1.ty, to, origin);
            }
            _ => {
                let relation = if when { Relation::Ne } else { Relation::Eq };
                let test = compare(self.value(e, None), relation, Int(0));
                self.jump_if(test, Type::Bool, to, origin);
            }
        });
        self.next = kept;
    }

    fn jump_if(&mut self, test: Test, ty: Type, to: Target, origin: Origin) {
        let op = match test {
            Test::Known(false) => return,
            Test::Known(true) => Op::Jump(to),
            Test::Against(a, relation, Int(k)) => Op::IJumpK(a, relation, k, to),
            Test::Against(a, relation, Float(k)) => Op::FJumpK(a, relation, k, to),
            Test::Against(a, relation, Operand::Reg(b)) if ty == Type::Float => {
                Op::FJump(a, relation, b, to)
            }
            Test::Against(a, relation, Operand::Reg(b)) => Op::IJump(a, relation, b, to),
        };
        self.jump(op, origin);
    }
}

fn compare(a: Operand, relation: Relation, b: Operand) -> Test {
    match (a, b) {
        (Operand::Reg(a), _) => Test::Against(a, relation, b),
        (_, Operand::Reg(b)) => Test::Against(b, relation.mirrored(), a),
        (Int(a), Int(b)) => Test::Known(relation.holds(a, b)),
        (Float(a), Float(b)) => Test::Known(relation.holds(a, b)),
        // The checker has given both operands one type.
        (Int(_), Float(_)) | (Float(_), Int(_)) => Test::Known(false),
    }
}
