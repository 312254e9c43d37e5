//! The faults to plant, which are mistakes that an implementer of SimL could well make.

use super::Fault::{self, LaneGroup, Lanes, Machine, Optimiser, Translation};
use crate::siml::check::Val;
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
use crate::siml::vm::arithmetic::Relation::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::siml::vm::optimiser::{Op, Reg};
use crate::siml::vm::stack::Instruction::{self, *};
use crate::siml::vm::stack::NumberKind::{F, I};
use crate::siml::vm::stack::{MachineState, Storage, VariableRef};

/// Gives `Some` of the replacement if the pattern matches, and otherwise `None`, for no change.
macro_rules! when {
    ($subject:expr, $pattern:pat $(if $guard:expr)? => $replacement:expr) => {
        match $subject {
            $pattern $(if $guard)? => Some($replacement),
            _ => None,
        }
    };
}

/// The instructions that swap the top two words of the stack.
const SWAP: [Instruction; 2] = [DupX1, Pop(1)];
const NO_OP: Op = Op::Move(Reg(0), Reg(0));

/// Replaces a binary int instruction, if `wrong` gives a result for its operands: pops them, and
/// returns an instruction that pushes that result.
fn ints(state: &mut MachineState, wrong: fn(i64, i64) -> Option<i64>) -> Option<Instruction> {
    let [a, b] = *state.stack.last_chunk()?;
    let result = wrong(a as i64, b as i64)?;
    state.stack.truncate(state.stack.len() - 2);
    Some(Ldc(Val::Int(result)))
}

/// Does what `ints` does, for a float instruction.
fn floats(state: &mut MachineState, wrong: fn(f64, f64) -> Option<f64>) -> Option<Instruction> {
    let [a, b] = state.stack.last_chunk()?.map(f64::from_bits);
    let result = wrong(a, b)?;
    state.stack.truncate(state.stack.len() - 2);
    Some(Ldc(Val::Float(result)))
}

/// Changes the float on top of the stack, and leaves the instruction as it is.
fn adjust_top(state: &mut MachineState, wrong: fn(f64) -> f64) -> Option<Instruction> {
    let top = state.stack.last_mut()?;
    *top = wrong(f64::from_bits(*top)).to_bits();
    None
}

/// Every fault, with its description.
#[rustfmt::skip]
pub const FAULTS: &[(&str, Fault)] = &[
    ("the operands of int `-` are swapped", Translation(|line, _| {
        when!(line.instruction, i @ Arithmetic(I, Sub) if line.rule == Rule::Minus => [&SWAP[..], &[i]].concat())
    })),
    ("the operands of float `/` are swapped", Translation(|line, _| {
        when!(line.instruction, i @ Arithmetic(F, Div) => [&SWAP[..], &[i]].concat())
    })),
    ("`&&` loses its short circuit", Translation(|line, before| when!(line.instruction, If(Eq, exit) if line.rule == Rule::And => {
        let second = before.iter().any(|b| b.span == line.span && b.rule == Rule::And);
        if second { vec![Arithmetic(I, Mul), If(Eq, exit)] } else { vec![] }
    }))),
    ("`\\|\\|` loses its short circuit", Translation(|line, before| when!(line.instruction, If(Ne, exit) if line.rule == Rule::Or => {
        let second = before.iter().any(|b| b.span == line.span && b.rule == Rule::Or);
        if second { vec![Arithmetic(I, Add), If(Ne, exit)] } else { vec![] }
    }))),
    ("int `<` for `<=`", Translation(|line, _| when!(line.instruction, IfIcmp(Le, to) => vec![IfIcmp(Lt, to)]))),
    ("float `>` for `>=`", Translation(|line, _| when!(line.instruction, If(Ge, to) => vec![If(Gt, to)]))),
    ("`--` adds one", Translation(|line, _| {
        when!(line.instruction, Arithmetic(kind, Sub) if line.rule == Rule::Decrement => vec![Arithmetic(kind, Add)])
    })),
    ("`++` on a float adds the bits of the int 1", Translation(|line, _| {
        when!(line.instruction, Ldc(Val::Float(_)) if line.rule == Rule::Increment => vec![Ldc(Val::Int(1))])
    })),
    ("a stale local: a definition without a value is `NOP`", Translation(|line, _| {
        when!(line.instruction, Fresh(VariableRef { storage: Storage::Local(_), .. }) => vec![Nop])
    })),
    ("a local without a value starts as zero", Translation(|line, _| {
        when!(line.instruction, Fresh(place @ VariableRef { storage: Storage::Local(_), .. }) => vec![Ldc(Val::Int(0)), Store(I, place)])
    })),
    ("`PUTFIELD` gets its operands in the wrong order", Translation(|line, _| {
        when!(line.instruction, i @ Store(_, VariableRef { storage: Storage::Field, .. }) => [&SWAP[..], &[i]].concat())
    })),
    ("the value of a call as a statement is not popped", Translation(|line, _| {
        when!(line.instruction, Pop(1) if line.rule == Rule::FstatR => vec![])
    })),
    ("the first branch of an `if` runs on into the `else`", Translation(|line, _| {
        when!(line.instruction, Goto(_) if line.rule == Rule::IfElseTrue => vec![])
    })),
    ("a choice takes its weights for the running sums", Translation(|line, _| {
        when!(line.instruction, Arithmetic(F, Add) if line.rule == Rule::MultChoice => [&SWAP[..], &[Pop(1)]].concat())
    })),
    ("a negative weight is not checked", Translation(|line, _| when!(line.instruction, Weight => vec![]))),
    ("a function that reaches its end returns zero", Translation(|line, _| {
        when!(line.instruction, Stuck(_) => vec![Ldc(Val::Int(0)), Return(Some(I))])
    })),
    ("the last test of a loop costs fuel too", Translation(|line, before| {
        // The label that ends a loop is the one that follows its backward jump.
        let ends_loop = before.last().is_some_and(|b| b.rule == Rule::WhileTrue && matches!(b.instruction, Goto(_)));
        when!(line.instruction, i @ Label(_) if ends_loop => vec![i, Fuel])
    })),
    ("the bound of an int range is left out", Translation(|line, _| {
        when!(line.instruction, Rand(I) => vec![Ldc(Val::Int(1)), Arithmetic(I, Sub), Rand(I)])
    })),

    ("int `+` wraps", Machine(|line, state, _| when!(line.instruction, Arithmetic(I, Add) => ints(state, |a, b| Some(a.wrapping_add(b))))?)),
    ("int `*` wraps", Machine(|line, state, _| when!(line.instruction, Arithmetic(I, Mul) => ints(state, |a, b| Some(a.wrapping_mul(b))))?)),
    ("int `/` rounds down", Machine(|line, state, _| when!(line.instruction, Arithmetic(I, Div) => ints(state, i64::checked_div_euclid))?)),
    ("int `%` is never negative", Machine(|line, state, _| when!(line.instruction, Arithmetic(I, Rem) => ints(state, i64::checked_rem_euclid))?)),
    ("`0 ^ 0` is 0", Machine(|line, state, _| when!(line.instruction, Arithmetic(I, Pow) => ints(state, |a, b| (a == 0 && b == 0).then_some(0)))?)),
    ("float `*` gives infinity", Machine(|line, state, _| when!(line.instruction, Arithmetic(F, Mul) => floats(state, |a, b| Some(a * b)))?)),
    ("float `%` is IEEE's remainder", Machine(|line, state, _| {
        when!(line.instruction, Arithmetic(F, Rem) => floats(state, |a, b| (b != 0.0).then(|| libm::remainder(a, b))))?
    })),
    ("float `^` goes through 32 bits", Machine(|line, state, _| when!(line.instruction, Arithmetic(F, Pow) => {
        floats(state, |a, b| Some(f64::from(libm::pow(a, b) as f32)).filter(|x| x.is_finite()))
    })?)),
    ("`intify` rounds down", Machine(|line, state, _| when!(line.instruction, F2I => adjust_top(state, f64::floor))?)),
    ("`intify` saturates", Machine(|line, state, _| when!(line.instruction, F2I => Ldc(Val::Int(f64::from_bits(state.stack.pop()?) as i64))))),
    ("an extra draw in each choice", Machine(|line, state, _| when!(line.instruction, Mark => {
        state.draws.take();
        Mark
    }))),
    ("a range of one int takes no draw", Machine(|line, state, _| when!(line.instruction, Rand(I) => ints(state, |a, b| (a == b).then_some(a)))?)),
    ("a call is one level too deep", Machine(|line, state, _| {
        if state.depth == 0 && line.rule == Rule::Iterate {
            state.depth = 1;
        }
        None
    })),
    ("arguments are evaluated once for each `create`", Machine(|line, state, memo| {
        let routine = state.frame.routine.0;
        if let InvokeSpecial(_) = line.instruction {
            memo.insert(routine, (state.frame.pc, state.stack.clone()));
        }
        let (pc, stack) = memo.get(&routine).filter(|(pc, _)| state.frame.pc == 0 && *pc > 1)?;
        state.frame.pc = pc - 1;
        state.stack = stack.clone();
        Some(Nop)
    })),

    ("definite assignment drops a local's check", Optimiser(|op| when!(op, Op::Check(_) => NO_OP))),
    ("a global is assumed to exist already", Optimiser(|op| when!(op, Op::CheckFlag(_, 1) => NO_OP))),
    ("an inlined call has no depth", Optimiser(|op| when!(op, Op::CheckDepth(_) => NO_OP))),
    ("a fused jump has `>` for `>=`", Optimiser(|op| when!(op, Op::IJumpK(a, Ge, k, to) => Op::IJumpK(a, Gt, k, to)))),
    ("division by a constant becomes multiplication", Optimiser(|op| when!(op, Op::FDivK(d, a, k) if k != 0.0 => Op::FMulK(d, a, 1.0 / k)))),
    ("`k - x` is fused as `x - k`", Optimiser(|op| when!(op, Op::FKSub(d, k, b) => Op::FAddK(d, b, -k)))),
    ("`x % 1` is folded to `x`", Optimiser(|op| when!(op, Op::IRemK(d, a, 1) => Op::Move(d, a)))),

    // Finding these faults takes enough objects to run in lanes.
    ("lanes leave a loop after one iteration", Lanes(|index, op| when!(op, Op::IJumpK(.., to) if to.0 <= index => Op::CheckDepth(0)))),
    ("lanes return no value from a call", Lanes(|_, op| when!(op, Op::Return(_) => Op::ReturnVoid))),
    ("lanes construct no field", Lanes(|_, op| when!(op, Op::Call(_, _, 0) => Op::CheckDepth(0)))),
    ("lanes swap the operands of a power", Lanes(|_, op| when!(op, Op::FPow(d, a, b) => Op::FPow(d, b, a)))),
    ("lanes hide how far a sum has gone", Lanes(|_, op| when!(op, Op::Reach(_) => Op::CheckDepth(0)))),
    ("nothing tells how far a sum has gone", Optimiser(|op| when!(op, Op::Reach(_) => Op::CheckDepth(0)))),
    ("what lanes add to a sum is lost", LaneGroup(|group| group.sums = &[], |_| ())),
    ("lanes do not see an unset watched variable", LaneGroup(|group| group.flags = &[], |_| ())),
    ("the upper lanes share a key", LaneGroup(|_| (), |keys| {
        for key in keys.iter_mut().skip(300) {
            *key = 0;
        }
    })),
    ("`x ^ 2.0` is `x + x`", Optimiser(|op| when!(op, Op::FMul(d, a, b) if a == b => Op::FAdd(d, a, b)))),
    ("a range of constants starts at zero", Optimiser(|op| when!(op, Op::FRandK(d, _, b) if b > 0.0 => Op::FRandK(d, 0.0, b)))),

    // Finding these faults takes large programs, or boundary values.
    ("a shift is cut to 5 bits", Optimiser(|op| when!(op, Op::IDivShift(d, a, by) => Op::IDivShift(d, a, by % 32)))),
    ("an added constant is cut to 32 bits", Optimiser(|op| when!(op, Op::IAddK(d, a, k) => Op::IAddK(d, a, (k as i32).into())))),
    ("an enumerand is cut to 8 bits", Translation(|line, _| when!(line.instruction, Ldc(Val::Enum(id, index)) => vec![Ldc(Val::Enum(id, index % 256))]))),
    ("the range of all ints gives its lower bound", Machine(|line, state, _| when!(line.instruction, Rand(I) if state.stack.ends_with(&[1 << 63, u64::MAX >> 1]) => {
        state.draws.take();
        Pop(1)
    }))),
    ("the iteration is cut to 8 bits", Machine(|line, state, _| {
        when!(line.instruction, InvokeVirtual(_) if line.rule == Rule::Iterate => *state.stack.last_mut()? %= 256);
        None
    })),
];
