//! Compiles expressions, either for their value or as the condition of a jump.
//!
//! A `target` is the register in which the caller would like the value. It may be a variable that
//! the expression reads, so it is written only by the last instruction on each path. `first_temp`
//! is the first register that was free before the operands were compiled. The registers from there
//! on are freed when the operator's instruction is emitted.

use super::emitter::{Emitter, Origin};
use super::ops::Operand::{Float, Int};
use super::ops::{Op, Operand, OperandSource, Reg, Target};
use crate::siml::check::{Expr, ExprKind, Primitive, Type, Val, encode};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::{Arithmetic, Operation, Relation, float_to_int, primitive};
use crate::source::with_stack;

/// A comparison whose operands have been compiled.
enum Comparison {
    /// Both operands are constants, so this is the result.
    Known(bool),
    /// The comparison is made at run time. Any constant is on the right.
    Against(Reg, Relation, Operand),
}

impl Emitter<'_> {
    /// Compiles an expression and returns where its value is, which need not be `target`.
    pub fn value(&mut self, e: &Expr, target: Option<Reg>) -> Operand {
        with_stack(|| self.value_of(e, target))
    }

    /// Compiles an expression so that its value ends up in `target`.
    pub fn value_into(&mut self, e: &Expr, target: Reg) {
        let first_temp = self.next_register;
        let value = self.value(e, Some(target));
        self.copy(target, value, Origin(e.span, Rule::of(e)));
        self.next_register = first_temp;
    }

    fn value_of(&mut self, e: &Expr, target: Option<Reg>) -> Operand {
        let origin = Origin(e.span, Rule::of(e));
        let first_temp = self.next_register;
        match &*e.kind {
            ExprKind::Lit(Val::Float(k)) => Float(*k),
            ExprKind::Lit(v) | ExprKind::Enumerand(v) => Int(encode(*v) as i64),
            ExprKind::Var(var) => self.read(*var, target, origin),
            ExprKind::Paren(inner) => self.value(inner, target),
            ExprKind::Call(call) => self.call_for_value(call, origin.1, target),
            ExprKind::Choice(pairs) => self.choice(pairs, target, origin),
            ExprKind::Lookup(table, arguments) => {
                let key = self.arguments(arguments);
                let source = OperandSource::Key(*table, key);
                self.emit_result(target, first_temp, origin, source, |dest| {
                    Op::Lookup(dest, key, table.0)
                })
            }
            ExprKind::Negate(operand)
            | ExprKind::Not(operand)
            | ExprKind::Primitive(_, operand)
            | ExprKind::Intify(operand)
            | ExprKind::Floatify(operand) => {
                let a = self.value(operand, None);
                self.unary(e, operand.ty, a, target, first_temp)
            }
            ExprKind::Binary(op, e1, e2) => match Operation::from(*op) {
                Operation::Logic { settled_by } => self.logic(settled_by, e1, e2, target, origin),
                Operation::Arithmetic(op) => {
                    let operands = self.operands(e1, e2);
                    let value = self.arithmetic(op, e.ty, operands, target, first_temp, origin);
                    if let Operand::Reg(sum) = value
                        && self.analysis.adds_to_a_sum(e)
                    {
                        self.emit(Op::Reach(sum), origin);
                    }
                    value
                }
                Operation::Relation(relation) => match self.test(relation, e1, e2) {
                    Comparison::Known(holds) => Int(holds.into()),
                    Comparison::Against(a, relation, b) => self.emit_result(
                        target,
                        first_temp,
                        origin,
                        OperandSource::Nothing,
                        |dest| match b {
                            Int(k) => Op::ICompareK(dest, a, relation, k),
                            Float(k) => Op::FCompareK(dest, a, relation, k),
                            Operand::Reg(b) if e1.ty == Type::Float => {
                                Op::FCompare(dest, a, relation, b)
                            }
                            Operand::Reg(b) => Op::ICompare(dest, a, relation, b),
                        },
                    ),
                },
                Operation::Range => {
                    let bounds = self.operands(e1, e2);
                    self.range(e.ty, bounds, target, first_temp, origin)
                }
            },
        }
    }

    /// Emits a random draw from a range whose bounds have been compiled.
    fn range(
        &mut self,
        ty: Type,
        [low, high]: [Operand; 2],
        target: Option<Reg>,
        first_temp: u32,
        origin: Origin,
    ) -> Operand {
        let source = OperandSource::Operands(ty, low, Some(high));
        match (low, high) {
            (Float(0.0), Float(1.0)) => {
                self.emit_result(target, first_temp, origin, OperandSource::Nothing, Op::Fraction)
            }
            (Float(low), Float(high)) => {
                self.emit_result(target, first_temp, origin, source, |dest| {
                    Op::FRandK(dest, low, high)
                })
            }
            _ => {
                let op = if ty == Type::Int { Op::IRand } else { Op::FRand };
                let low = self.in_register(low, origin);
                let high = self.in_register(high, origin);
                self.emit_result(target, first_temp, origin, source, |dest| op(dest, low, high))
            }
        }
    }

    /// Frees the registers from `first_temp` on, and emits the instruction that `op` makes for a
    /// destination register.
    fn emit_result(
        &mut self,
        target: Option<Reg>,
        first_temp: u32,
        origin: Origin,
        source: OperandSource,
        op: impl FnOnce(Reg) -> Op,
    ) -> Operand {
        self.next_register = first_temp;
        let dest = target.unwrap_or_else(|| self.new_register());
        self.emit_with_source(op(dest), origin, source);
        Operand::Reg(dest)
    }

    /// Compiles two operands. The left one is copied if the right one could change it before it is
    /// used.
    fn operands(&mut self, e1: &Expr, e2: &Expr) -> [Operand; 2] {
        let mut a = self.value(e1, None);
        if self.is_shared(a) && self.analysis.may_write_shared([e2]) {
            a = Operand::Reg(self.copy_to_new_register(a, Origin(e1.span, Rule::Var)));
        }
        [a, self.value(e2, None)]
    }

    /// Folds or emits the unary operator of `e`, whose operand `a` has the type `ty`.
    fn unary(
        &mut self,
        e: &Expr,
        ty: Type,
        a: Operand,
        target: Option<Reg>,
        first_temp: u32,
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
            // Only `!` is left.
            _ => |dest, a| Op::ICompareK(dest, a, Relation::Eq, 0),
        };
        let origin = Origin(e.span, Rule::of(e));
        let register = self.in_register(a, origin);
        self.emit_result(target, first_temp, origin, OperandSource::Operands(ty, a, None), |dest| {
            op(dest, register)
        })
    }

    /// Folds an arithmetic operator, or emits the most specialised instruction for it.
    pub fn arithmetic(
        &mut self,
        op: Arithmetic,
        ty: Type,
        [a, b]: [Operand; 2],
        target: Option<Reg>,
        first_temp: u32,
        origin: Origin,
    ) -> Operand {
        use Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
        use Operand::Reg as R;
        let source = OperandSource::Operands(ty, a, Some(b));
        let mut emit_result =
            |op: &dyn Fn(Reg) -> Op| self.emit_result(target, first_temp, origin, source, op);
        let shift = |k: i64| (k > 1 && k.count_ones() == 1).then_some(k.trailing_zeros() as u8);
        match (op, a, b) {
            // An operation that would get stuck is not folded, since the run may never reach it.
            (_, Int(a), Int(b)) if let Ok(k) = op.int(a, b) => Int(k),
            (_, Float(a), Float(b)) if let Ok(k) = op.float(a, b) => Float(k),
            (Add, R(a), Int(k)) | (Add, Int(k), R(a)) => emit_result(&|dest| Op::IAddK(dest, a, k)),
            (Sub, R(a), Int(k)) if k != i64::MIN => emit_result(&|dest| Op::IAddK(dest, a, -k)),
            (Mul, R(a), Int(k)) | (Mul, Int(k), R(a)) => emit_result(&|dest| Op::IMulK(dest, a, k)),
            (Div, R(a), Int(k)) if let Some(by) = shift(k) => {
                emit_result(&|dest| Op::IDivShift(dest, a, by))
            }
            (Rem, R(a), Int(k)) if let Some(by) = shift(k) => {
                emit_result(&|dest| Op::IRemShift(dest, a, by))
            }
            (Div, R(a), Int(k)) => emit_result(&|dest| Op::IDivK(dest, a, k)),
            (Rem, R(a), Int(k)) => emit_result(&|dest| Op::IRemK(dest, a, k)),
            (Add, R(a), Float(k)) | (Add, Float(k), R(a)) => {
                emit_result(&|dest| Op::FAddK(dest, a, k))
            }
            (Sub, R(a), Float(k)) => emit_result(&|dest| Op::FAddK(dest, a, -k)),
            (Sub, Float(k), R(b)) => emit_result(&|dest| Op::FKSub(dest, k, b)),
            (Mul, R(a), Float(k)) | (Mul, Float(k), R(a)) => {
                emit_result(&|dest| Op::FMulK(dest, a, k))
            }
            (Div, R(a), Float(k)) => emit_result(&|dest| Op::FDivK(dest, a, k)),
            (Div, Float(k), R(b)) => emit_result(&|dest| Op::FKDiv(dest, k, b)),
            // For these exponents fdlibm's `pow` does the same, so the result is identical.
            (Pow, R(a), Float(2.0)) => emit_result(&|dest| Op::FMul(dest, a, a)),
            (Pow, R(a), Float(0.5)) => emit_result(&|dest| Op::FSqrt(dest, a)),
            _ => {
                type Constructor = fn(Reg, Reg, Reg) -> Op;
                let (int, float): (Constructor, Constructor) = match op {
                    Add => (Op::IAdd, Op::FAdd),
                    Sub => (Op::ISub, Op::FSub),
                    Mul => (Op::IMul, Op::FMul),
                    Div => (Op::IDiv, Op::FDiv),
                    Rem => (Op::IRem, Op::FRem),
                    Pow => (Op::IPow, Op::FPow),
                };
                let a = self.in_register(a, origin);
                let b = self.in_register(b, origin);
                self.emit_result(target, first_temp, origin, source, |dest| {
                    if ty == Type::Int { int(dest, a, b) } else { float(dest, a, b) }
                })
            }
        }
    }

    fn test(&mut self, relation: Relation, e1: &Expr, e2: &Expr) -> Comparison {
        let [a, b] = self.operands(e1, e2);
        compare(a, relation, b)
    }

    /// Compiles `&&` or `||` for its value. A left operand of `settled_by` skips the right one.
    fn logic(
        &mut self,
        settled_by: bool,
        e1: &Expr,
        e2: &Expr,
        target: Option<Reg>,
        origin: Origin,
    ) -> Operand {
        let dest = target.unwrap_or_else(|| self.new_register());
        let settled = self.label();
        let end = self.label();
        self.branch(e1, settled_by, settled);
        self.conditionally(|emitter| emitter.value_into(e2, dest));
        self.jump(Op::Jump(end), origin);
        self.place_forward_label(settled);
        self.emit(Op::IConst(dest, settled_by.into()), origin);
        self.place_forward_label(end);
        Operand::Reg(dest)
    }

    /// Compiles a weighted choice: the running sums of the weights, a random mark below their
    /// total, and then the value of the first pair whose sum is above the mark.
    fn choice(&mut self, pairs: &[(Expr, Expr)], target: Option<Reg>, origin: Origin) -> Operand {
        let dest = target.unwrap_or_else(|| self.new_register());
        let first_temp = self.next_register;
        let mut sums = Vec::new();
        let mut total = Float(0.0);
        for (weight, _) in pairs {
            let before = self.next_register;
            let w = self.value(weight, None);
            if !matches!(w, Float(0.0..)) {
                let weight_origin = Origin(weight.span, origin.1);
                let source = OperandSource::Operands(Type::Float, w, None);
                let register = self.in_register(w, weight_origin);
                self.emit_with_source(Op::Weight(register), weight_origin, source);
            }
            total = self.arithmetic(Arithmetic::Add, Type::Float, [total, w], None, before, origin);
            sums.push(total);
        }
        let source = OperandSource::Operands(Type::Float, total, None);
        let mark = self.new_register();
        let op = match total {
            Float(total) => Op::MarkK(mark, total),
            _ => Op::Mark(mark, self.in_register(total, origin)),
        };
        self.emit_with_source(op, origin, source);
        let end = self.label();
        for (index, ((_, value), sum)) in pairs.iter().zip(sums).enumerate() {
            let next_pair = self.label();
            if index + 1 < pairs.len() {
                self.jump_if(
                    Comparison::Against(mark, Relation::Ge, sum),
                    Type::Float,
                    next_pair,
                    origin,
                );
            }
            self.conditionally(|emitter| emitter.value_into(value, dest));
            self.jump(Op::Jump(end), origin);
            self.place_forward_label(next_pair);
        }
        self.place_forward_label(end);
        self.next_register = first_temp;
        Operand::Reg(dest)
    }

    /// Jumps to `to` if the condition's value is `when`, and otherwise goes on.
    pub fn branch(&mut self, e: &Expr, when: bool, to: Target) {
        let origin = Origin(e.span, Rule::of(e));
        let first_temp = self.next_register;
        with_stack(|| match &*e.kind {
            ExprKind::Paren(inner) => self.branch(inner, when, to),
            ExprKind::Not(inner) => self.branch(inner, !when, to),
            ExprKind::Call(call) if let Some(body) = self.inlinable_expression(call.id) => {
                self.inline(call, origin.1, |emitter| emitter.branch(body, when, to));
            }
            ExprKind::Binary(op, e1, e2) if let Operation::Logic { settled_by } = (*op).into() => {
                let skip = self.label();
                self.branch(e1, settled_by, if settled_by == when { to } else { skip });
                self.conditionally(|emitter| emitter.branch(e2, when, to));
                self.place_forward_label(skip);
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
        self.next_register = first_temp;
    }

    /// Emits a jump that is taken if the comparison, of operands of the type `ty`, holds.
    fn jump_if(&mut self, test: Comparison, ty: Type, to: Target, origin: Origin) {
        let op = match test {
            Comparison::Known(false) => return,
            Comparison::Known(true) => Op::Jump(to),
            Comparison::Against(a, relation, Int(k)) => Op::IJumpK(a, relation, k, to),
            Comparison::Against(a, relation, Float(k)) => Op::FJumpK(a, relation, k, to),
            Comparison::Against(a, relation, Operand::Reg(b)) if ty == Type::Float => {
                Op::FJump(a, relation, b, to)
            }
            Comparison::Against(a, relation, Operand::Reg(b)) => Op::IJump(a, relation, b, to),
        };
        self.jump(op, origin);
    }
}

/// Folds a comparison of constants, or else puts a register on the left.
fn compare(a: Operand, relation: Relation, b: Operand) -> Comparison {
    match (a, b) {
        (Operand::Reg(a), _) => Comparison::Against(a, relation, b),
        (_, Operand::Reg(b)) => Comparison::Against(b, relation.mirrored(), a),
        (Int(a), Int(b)) => Comparison::Known(relation.holds(a, b)),
        (Float(a), Float(b)) => Comparison::Known(relation.holds(a, b)),
        // The checker has given both operands one type.
        (Int(_), Float(_)) | (Float(_), Int(_)) => Comparison::Known(false),
    }
}
