//! The tests that every course language must pass, and faults planted in its compiler.

use super::TRIANGLE;
use super::check::Program;
use super::machine::{Code, Instruction, Op, Register, run};
use crate::courses::kit::spec;
use crate::oracle::SeededRng;

spec::tests!(TRIANGLE);

/// Compiles a program, and then applies `tamper` to every instruction.
fn miscompiled(program: &Program, tamper: fn(&mut Instruction)) -> Code {
    let mut code = run(program);
    for instruction in &mut code.instructions {
        tamper(instruction);
    }
    code
}

#[test]
fn a_frame_that_is_a_word_too_small_is_caught() {
    spec::assert_fault_is_caught(&TRIANGLE, |program| {
        miscompiled(program, |i| {
            if i.op == Op::Push && i.d > 1 {
                i.d -= 1;
            }
        })
    });
}

#[test]
fn a_block_in_an_expression_that_leaves_its_words_is_caught() {
    spec::assert_fault_is_caught(&TRIANGLE, |program| {
        miscompiled(program, |i| {
            if i.op == Op::Pop && i.n > 0 {
                i.d -= 1;
            }
        })
    });
}

#[test]
fn a_static_link_to_the_caller_is_caught() {
    let tamper = |i: &mut Instruction| {
        if i.op == Op::Call && i.n == Register::L1 as i64 {
            i.n -= 1;
        }
    };
    spec::assert_fault_is_caught(&TRIANGLE, move |program| miscompiled(program, tamper));
}

#[test]
fn a_closure_with_the_wrong_static_link_is_caught() {
    let tamper = |i: &mut Instruction| {
        if i.op == Op::LoadA && i.r == Register::Lb && i.d == 0 {
            i.r = Register::Sb;
        }
    };
    spec::assert_fault_is_caught(&TRIANGLE, move |program| miscompiled(program, tamper));
}

#[test]
fn each_limit_of_triangle_tools_is_found_at_its_boundary() {
    let is_past = |text: &str, input: &str| {
        let unit = spec::load_text(&TRIANGLE, text).unwrap();
        let mut input = input.as_bytes();
        unit.program
            .as_ref()
            .unwrap()
            .exceeds_course_limits(unit.runtime(&mut input, &mut std::io::sink()))
    };
    type OfSize = fn(usize) -> String;
    let boundaries: [(usize, OfSize); 4] = [
        (1022, |n| "puteol();".repeat(n)),
        (255, |n| format!("let var a: array {n} of Char in a := a")),
        (7, |n| "let proc p () ~ ".repeat(n) + &" in p()".repeat(n)),
        (1023, |n| format!("let var a: array {n} of Char in putint(1)")),
    ];
    for (most, program) in boundaries {
        assert!(!is_past(&program(most), "") && is_past(&program(most + 1), ""), "{most}");
    }
    // A global, four words for each of n + 1 calls, and three for the last test.
    let recursion = "let var n: Integer; proc p (k: Integer) ~ if k = 0 then else p(k - 1) \
                     in begin getint(var n); p(n) end";
    assert!(!is_past(recursion, "254") && is_past(recursion, "255"));
    assert!(!is_past(recursion, "x") && !is_past("while true do", ""));
}

/// Runs instructions given as `[op, r, n, d]`, and returns the output and the kind of any error.
/// Returns `None` if the object file is rejected.
fn run_object(fields: &[[i32; 4]]) -> Option<(String, Option<String>)> {
    spec::run_object(
        &TRIANGLE,
        &Vec::from_iter(fields.iter().flatten().flat_map(|field| field.to_be_bytes())),
    )
}

#[test]
fn what_the_compiler_never_writes_runs_too() {
    let literal = |d| [3, 0, 0, d];
    let call = |d| [6, 2, 4, d];
    let succ = call(5);
    let pred = call(6);
    let neg = call(7);
    let putint = call(26);
    let new = call(27);
    let dispose = call(28);
    let arithmetic = [literal(5), succ, succ, pred, neg, putint];
    let jump_over_a_halt = [[1, 15, 0, 3], [13, 0, 0, 0], [15, 0, 0, 0]];
    let from_ht = [0, 7, 1, 1];
    let top = [0, 5, 1, -1];
    let heap = [
        literal(2),
        literal(8),
        literal(9),
        literal(2),
        new,
        [5, 0, 2, 0],
        from_ht,
        putint,
        [1, 7, 0, 0],
        dispose,
        [1, 7, 0, 0],
        top,
        putint,
    ];
    let code = [&arithmetic[..], &jump_over_a_halt, &heap, &[[15, 0, 0, 0]]].concat();
    assert_eq!(run_object(&code), Some(("-6932767".to_owned(), None)));
    assert_eq!(run_object(&[literal(40_000), new]).unwrap().1.unwrap(), "store-full");
    assert_eq!(run_object(&[literal(1)]).unwrap().1.unwrap(), "bad-instruction");
}

#[test]
#[ignore = "a long campaign"]
fn random_object_files_never_panic() {
    let mut rng = SeededRng::new(0, 0);
    let mut ran = 0;
    for _ in 0..20_000 {
        let number = |rng: &mut SeededRng| match rng.below(20) {
            0 => rng.pick([i32::MIN, i32::MAX, -1, 32_767, 1025, 1052]),
            _ => rng.below(32) as i32 - 3,
        };
        let instruction = |rng: &mut SeededRng| match rng.below(4) {
            0 => [3, 0, 0, number(rng)],
            1 => [6, 2, 4, number(rng)],
            _ => [rng.below(16) as i32, rng.below(16) as i32, number(rng) / 6, number(rng)],
        };
        let code: Vec<_> = [[10, 0, 0, 9]]
            .into_iter()
            .chain((0..rng.below(12)).map(|_| instruction(&mut rng)))
            .collect();
        if run_object(&code).is_some() {
            ran += 1;
        }
    }
    assert!(ran > 10_000, "{ran}");
}
