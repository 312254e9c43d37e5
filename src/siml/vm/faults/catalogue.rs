//! Mistakes that an implementer of SimL could well make.

use super::Fault::{self, Group, Lanes, Machine, Optimiser, Translation};
use crate::siml::check::Val;
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
use crate::siml::vm::arithmetic::Relation::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::siml::vm::optimiser::{Op, Reg};
use crate::siml::vm::stack::Instruction::{self, *};
use crate::siml::vm::stack::Kind::{F, I};
use crate::siml::vm::stack::{Home, Place, State};

/// The replacement if the pattern matches, and otherwise no change.
macro_rules! when {
    ($subject:expr, $pattern:pat $(if $guard:expr)? => $replacement:expr) => {
        match $subject {
            $pattern $(if $guard)? => Some($replacement),
            _ => None,
        }
    };
}

const SWAP: [Instruction; 2] = [DupX1, Pop(1)];
const NOTHING: Op = Op::Move(Reg(0), Reg(0));

/// Does a binary instruction's work, if `wrong` has an answer.
fn ints(state: &mut State, wrong: fn(i64, i64) -> Option<i64>) -> Option<Instruction> {
    let [a, b] = *state.stack.last_chunk()?;
    let result = wrong(a as i64, b as i64)?;
    state.stack.truncate(state.stack.len() - 2);
    Some(Ldc(Val::Int(result)))
}

fn floats(state: &mut State, wrong: fn(f64, f64) -> Option<f64>) -> Option<Instruction> {
    let [a, b] = state.stack.last_chunk()?.map(f64::from_bits);
    let result = wrong(a, b)?;
    state.stack.truncate(state.stack.len() - 2);
    Some(Ldc(Val::Float(result)))
}

fn adjust_top(state: &mut State, wrong: fn(f64) -> f64) -> Option<Instruction> {
    let top = state.stack.last_mut()?;
    *top = wrong(f64::from_bits(*top)).to_bits();
    None
}

#[rustfmt::skip]
pub const FAULTS: &[(&str, Fault)] = &[
    ("the operands of int `-` are swapped", Translation(|l, _| {
        when!(l.instruction, i @ Arithmetic(I, Sub) if l.rule == Rule::Minus => [&SWAP[..], &[i]].concat())
    })),
    ("the operands of float `/` are swapped", Translation(|l, _| {
        when!(l.instruction, i @ Arithmetic(F, Div) => [&SWAP[..], &[i]].concat())
    })),
    ("`&&` loses its short circuit", Translation(|l, before| when!(l.instruction, If(Eq, exit) if l.rule == Rule::And => {
        let second = before.iter().any(|b| b.span == l.span && b.rule == Rule::And);
        if second { vec![Arithmetic(I, Mul), If(Eq, exit)] } else { vec![] }
    }))),
    ("`\\|\\|` loses its short circuit", Translation(|l, before| when!(l.instruction, If(Ne, exit) if l.rule == Rule::Or => {
        let second = before.iter().any(|b| b.span == l.span && b.rule == Rule::Or);
        if second { vec![Arithmetic(I, Add), If(Ne, exit)] } else { vec![] }
    }))),
    ("int `<` for `<=`", Translation(|l, _| when!(l.instruction, IfIcmp(Le, to) => vec![IfIcmp(Lt, to)]))),
    ("float `>` for `>=`", Translation(|l, _| when!(l.instruction, If(Ge, to) => vec![If(Gt, to)]))),
    ("`--` adds one", Translation(|l, _| {
        when!(l.instruction, Arithmetic(kind, Sub) if l.rule == Rule::Decrement => vec![Arithmetic(kind, Add)])
    })),
    ("`++` on a float adds the bits of the int 1", Translation(|l, _| {
        when!(l.instruction, Ldc(Val::Float(_)) if l.rule == Rule::Increment => vec![Ldc(Val::Int(1))])
    })),
    ("a stale local: a definition without a value is `NOP`", Translation(|l, _| {
        when!(l.instruction, Fresh(Place { home: Home::Local(_), .. }) => vec![Nop])
    })),
    ("a local without a value starts as zero", Translation(|l, _| {
        when!(l.instruction, Fresh(place @ Place { home: Home::Local(_), .. }) => vec![Ldc(Val::Int(0)), Store(I, place)])
    })),
    ("`PUTFIELD` gets its operands in the wrong order", Translation(|l, _| {
        when!(l.instruction, i @ Store(_, Place { home: Home::Field, .. }) => [&SWAP[..], &[i]].concat())
    })),
    ("the value of a call as a statement is not popped", Translation(|l, _| {
        when!(l.instruction, Pop(1) if l.rule == Rule::FstatR => vec![])
    })),
    ("the first branch of an `if` runs on into the `else`", Translation(|l, _| {
        when!(l.instruction, Goto(_) if l.rule == Rule::IfElseTrue => vec![])
    })),
    ("a choice takes its weights for the running sums", Translation(|l, _| {
        when!(l.instruction, Arithmetic(F, Add) if l.rule == Rule::MultChoice => [&SWAP[..], &[Pop(1)]].concat())
    })),
    ("a negative weight is not checked", Translation(|l, _| when!(l.instruction, Weight => vec![]))),
    ("a function that reaches its end returns zero", Translation(|l, _| {
        when!(l.instruction, Stuck(_) => vec![Ldc(Val::Int(0)), Return(Some(I))])
    })),
    ("the last test of a loop costs fuel too", Translation(|l, _| {
        when!(l.instruction, i @ Label(label) if l.rule == Rule::WhileTrue && label.0 == "done" => vec![i, Fuel])
    })),
    ("the bound of an int range is left out", Translation(|l, _| {
        when!(l.instruction, Rand(I) => vec![Ldc(Val::Int(1)), Arithmetic(I, Sub), Rand(I)])
    })),

    ("int `+` wraps", Machine(|l, s, _| when!(l.instruction, Arithmetic(I, Add) => ints(s, |a, b| Some(a.wrapping_add(b))))?)),
    ("int `*` wraps", Machine(|l, s, _| when!(l.instruction, Arithmetic(I, Mul) => ints(s, |a, b| Some(a.wrapping_mul(b))))?)),
    ("int `/` rounds down", Machine(|l, s, _| when!(l.instruction, Arithmetic(I, Div) => ints(s, i64::checked_div_euclid))?)),
    ("int `%` is never negative", Machine(|l, s, _| when!(l.instruction, Arithmetic(I, Rem) => ints(s, i64::checked_rem_euclid))?)),
    ("`0 ^ 0` is 0", Machine(|l, s, _| when!(l.instruction, Arithmetic(I, Pow) => ints(s, |a, b| (a == 0 && b == 0).then_some(0)))?)),
    ("float `*` gives infinity", Machine(|l, s, _| when!(l.instruction, Arithmetic(F, Mul) => floats(s, |a, b| Some(a * b)))?)),
    ("float `%` is IEEE's remainder", Machine(|l, s, _| {
        when!(l.instruction, Arithmetic(F, Rem) => floats(s, |a, b| (b != 0.0).then(|| libm::remainder(a, b))))?
    })),
    ("float `^` goes through 32 bits", Machine(|l, s, _| when!(l.instruction, Arithmetic(F, Pow) => {
        floats(s, |a, b| Some(f64::from(libm::pow(a, b) as f32)).filter(|x| x.is_finite()))
    })?)),
    ("`intify` rounds down", Machine(|l, s, _| when!(l.instruction, F2I => adjust_top(s, f64::floor))?)),
    ("`intify` saturates", Machine(|l, s, _| when!(l.instruction, F2I => Ldc(Val::Int(f64::from_bits(s.stack.pop()?) as i64))))),
    ("an extra draw in each choice", Machine(|l, s, _| when!(l.instruction, Mark => (s.draws.take(), Mark).1))),
    ("a range of one int takes no draw", Machine(|l, s, _| when!(l.instruction, Rand(I) => ints(s, |a, b| (a == b).then_some(a)))?)),
    ("a call is one level too deep", Machine(|l, s, _| {
        s.depth += u32::from(s.depth == 0 && l.rule == Rule::Iterate);
        None
    })),
    ("arguments are evaluated once for each `create`", Machine(|l, s, memo| {
        let routine = s.frame.routine.0;
        if let InvokeSpecial(_) = l.instruction {
            memo.insert(routine, (s.frame.pc, s.stack.clone()));
        }
        let (pc, stack) = memo.get(&routine).filter(|(pc, _)| s.frame.pc == 0 && *pc > 1)?;
        (s.frame.pc, s.stack) = (pc - 1, stack.clone());
        Some(Nop)
    })),

    ("definite assignment drops a local's check", Optimiser(|op| when!(op, Op::Check(_) => NOTHING))),
    ("a global is assumed to exist already", Optimiser(|op| when!(op, Op::CheckFlag(_, 1) => NOTHING))),
    ("an inlined call has no depth", Optimiser(|op| when!(op, Op::CheckDepth(_) => NOTHING))),
    ("a fused jump has `>` for `>=`", Optimiser(|op| when!(op, Op::IJumpK(a, Ge, k, to) => Op::IJumpK(a, Gt, k, to)))),
    ("division by a constant becomes multiplication", Optimiser(|op| when!(op, Op::FDivK(d, a, k) if k != 0.0 => Op::FMulK(d, a, 1.0 / k)))),
    ("`k - x` is fused as `x - k`", Optimiser(|op| when!(op, Op::FKSub(d, k, b) => Op::FAddK(d, b, -k)))),
    ("`x % 1` is folded to `x`", Optimiser(|op| when!(op, Op::IRemK(d, a, 1) => Op::Move(d, a)))),

    // These need objects side by side.
    ("lanes leave a loop after one lap", Lanes(|at, op| when!(op, Op::IJumpK(.., to) if to.0 <= at => Op::CheckDepth(0)))),
    ("lanes return no value from a call", Lanes(|_, op| when!(op, Op::Return(_) => Op::ReturnVoid))),
    ("lanes construct no field", Lanes(|_, op| when!(op, Op::Call(_, _, 0) => Op::CheckDepth(0)))),
    ("lanes swap the operands of a power", Lanes(|_, op| when!(op, Op::FPow(d, a, b) => Op::FPow(d, b, a)))),
    ("lanes hide how far a sum has gone", Lanes(|_, op| when!(op, Op::Reach(_) => Op::CheckDepth(0)))),
    ("nothing tells how far a sum has gone", Optimiser(|op| when!(op, Op::Reach(_) => Op::CheckDepth(0)))),
    ("what lanes add to a sum is lost", Group(|group| group.sums = &[], |_| ())),
    ("lanes do not see an unset watched variable", Group(|group| group.flags = &[], |_| ())),
    ("the upper lanes share a key", Group(|_| (), |keys| keys.iter_mut().skip(300).for_each(|key| *key = 0))),
    ("`x ^ 2.0` is `x + x`", Optimiser(|op| when!(op, Op::FMul(d, a, b) if a == b => Op::FAdd(d, a, b)))),
    ("a range of constants starts at zero", Optimiser(|op| when!(op, Op::FRandK(d, _, b) if b > 0.0 => Op::FRandK(d, 0.0, b)))),

    // These need large programs, or numbers at the edges.
    ("a shift is cut to 5 bits", Optimiser(|op| when!(op, Op::IDivShift(d, a, by) => Op::IDivShift(d, a, by % 32)))),
    ("an added constant is cut to 32 bits", Optimiser(|op| when!(op, Op::IAddK(d, a, k) => Op::IAddK(d, a, (k as i32).into())))),
    ("an enumerand is cut to 8 bits", Translation(|l, _| when!(l.instruction, Ldc(Val::Enum(id, at)) => vec![Ldc(Val::Enum(id, at % 256))]))),
    ("the range of all ints gives its lower bound", Machine(|l, s, _| when!(l.instruction, Rand(I) if s.stack.ends_with(&[1 << 63, u64::MAX >> 1]) => {
        s.draws.take();
        Pop(1)
    }))),
    ("the iteration is cut to 8 bits", Machine(|l, s, _| {
        when!(l.instruction, InvokeVirtual(_) if l.rule == Rule::Iterate => *s.stack.last_mut()? %= 256);
        None
    })),
];
