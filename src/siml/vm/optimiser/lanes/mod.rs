//! Runs register code in lanes (SIMT): each instruction is fetched once, and executed for up to 512
//! objects.
//!
//! `active` tracks which lanes are executing, `columns` stores each register as a column with a
//! word for each lane, and `pass` handles control flow. This file copies a group's data in and out.
//!
//! A pass changes nothing outside the columns until it has succeeded. If any lane gets stuck, or
//! the lanes diverge for too long, it is aborted. The driver then runs the objects one by one,
//! which finds the first that is stuck.

mod active;
mod columns;
mod pass;

use self::active::ActiveLanes;
use self::columns::{LaneColumns, MEMORY};
use self::pass::{Pass, Stacks};
use super::execute::Probe;
use super::ops::RegisterCode;
use crate::siml::check::Word;
use crate::siml::run::Vectors;
use crate::siml::vm::driver::{LaneGroup, RunInputs};
use crate::siml::vm::layout::SET;

/// The interpreter for lanes, with the buffers that it reuses from one pass to the next.
pub struct Lanes<'a> {
    pub code: &'a RegisterCode,
    run: RunInputs<'a>,
    columns: LaneColumns,
    /// The word that each global's column is already filled with, if known, indexed by address.
    broadcast: Vec<Option<Word>>,
    stacks: Stacks,
    active: ActiveLanes,
}

impl<'a> Lanes<'a> {
    pub fn new(code: &'a RegisterCode, run: RunInputs<'a>) -> Self {
        Self {
            code,
            run,
            columns: LaneColumns::new(run.thresholds),
            broadcast: Vec::new(),
            stacks: Stacks::default(),
            active: ActiveLanes::new(Vectors::new(run.thresholds.vectors)),
        }
    }

    /// Runs a group and returns how many random draws it took. `None` means that the pass was
    /// aborted, and has changed nothing. No lane's part of a sum may exceed `sum_limit`.
    pub fn run(
        &mut self,
        group: LaneGroup,
        globals: &mut [Word],
        sum_limit: u64,
        probe: &mut dyn Probe,
    ) -> Option<u64> {
        let LaneGroup { entry, step, columns: fields, objects, keys, sums, flags } = group;
        let columns = &mut self.columns;
        let routine = self.code.routine(entry);
        let count = objects.len();
        let column = |address: u32| MEMORY + address as usize;
        let first_field = MEMORY + globals.len();
        columns.reserve(column(self.code.widths[routine]))?;

        // Broadcast the globals, with the step at address 0. Zero the sums, and load the fields.
        self.broadcast.resize(globals.len(), None);
        let words = std::iter::once(&step).chain(&globals[1..]);
        for (address, (broadcast, &word)) in self.broadcast.iter_mut().zip(words).enumerate() {
            if broadcast.replace(word) != Some(word) {
                columns.data[MEMORY + address].0.fill(word);
            }
        }
        for &sum in sums {
            self.broadcast[sum as usize] = None;
            columns.data[column(sum)].0.fill(0);
        }
        let mut fields = smallvec::SmallVec::<[_; 16]>::from_iter(
            fields.map(|field| &mut field[objects.clone()]),
        );
        for (index, field) in (first_field..).zip(&fields) {
            columns.data[index].0[..count].copy_from_slice(field);
            columns.written[index] = false;
        }

        self.active.activate_all(count);
        let draws = Pass::new(
            self.code,
            self.run,
            columns,
            &mut self.stacks,
            &mut self.active,
            keys,
            sum_limit,
        )
        .finish(routine, probe)?;

        // A watched field that is unset in any lane makes that object stuck.
        self.active.activate_all(count);
        for &flag in flags {
            let unset = columns.select(&mut self.active, [column(flag)], |[flag]| flag != SET);
            if !unset.is_empty() {
                return None;
            }
        }

        // The pass has succeeded, so its results are committed.
        for (index, field) in
            (first_field..).zip(&mut fields).filter(|(index, _)| columns.written[*index])
        {
            field.copy_from_slice(&columns.data[index].0[..count]);
        }
        for &sum in sums {
            globals[sum as usize] =
                globals[sum as usize].wrapping_add(columns.sum(column(sum), count));
        }
        Some(draws)
    }
}

#[cfg(test)]
mod tests {
    use crate::oracle;
    use crate::oracle::{TestRun, Verdict};
    use crate::siml::testing::Siml;
    use crate::source::EngineName::{Reference, Vm, VmThreads};
    use crate::source::{Case, NamedText, Source};

    /// Checks that the reference and the VM, with and without threads, agree on a program. Returns
    /// the code of the error that they get stuck with, if any.
    fn agreed_ending(text: String) -> Option<String> {
        let files = vec![NamedText { name: "lanes.model".to_owned(), text }];
        let case = Case { source: Source::Memory(files), options: Default::default() };
        let (program, _) = crate::siml::check::load(&case).unwrap();
        match oracle::diff::<Siml>(&TestRun::new(&case, &program), &[&Reference, &Vm, &VmThreads]) {
            Ok(Verdict::Agreed(stuck)) => stuck,
            other => panic!("{other:?}"),
        }
    }

    /// In each of these, a run that missed the overflow would never end.
    #[test]
    fn a_sum_that_overflows_ends_the_run_before_any_endless_loop() {
        for (start, turn, counts) in [
            ("9223372036854775800", "while (true) ++sum;", &[1, 20, 2000][..]),
            ("-9223372036854775800", "while (true) sum = sum - 1;", &[1, 20, 2000]),
            ("9223372036854775807", "++sum; while (true) {}", &[1, 20, 2000]),
            ("2000000000000000000", "sum = sum + 8000000000000000000; while (true) {}", &[1, 20]),
            ("0", "sum = sum + 4000000000000000000; while (id > 2) {}", &[3, 20, 2000]),
            ("0", "sum = sum + 20000000000000000; while (id > 512) {}", &[600, 2000]),
            ("0", "sum = sum + 2000000000000000; while (id > 4700) {}", &[9000]),
        ] {
            for count in counts {
                let text = format!(
                    "int made = 0, sum = {start}; int next() {{ ++made; return made; }}
                     type T {{ int id = next(); watched int x = 0; void iterate(int t) {{ {turn} }} }}
                     create {count} of T();"
                );
                assert_eq!(agreed_ending(text).as_deref(), Some("overflow"), "{count}: {turn}");
            }
        }
    }

    #[test]
    fn a_sum_may_be_made_large_by_another_type_or_overflow_in_a_constructor() {
        for types in [
            "type A { void iterate(int t) { sum = 9223372036854775800; } }
             type B { void iterate(int t) { while (true) ++sum; } }",
            "type A { void A() { sum = sum + 9223372036854775800; } void iterate(int t) {} }
             type B { void B() { while (true) ++sum; } void iterate(int t) {} }",
        ] {
            let text = format!("int sum = 0; {types} create 1 of A(); create 2000 of B();");
            assert_eq!(agreed_ending(text).as_deref(), Some("overflow"), "{types}");
        }
    }

    /// These programs run with no limit on fuel, which the fuzzer cannot risk.
    #[test]
    fn a_run_ends_at_the_object_where_the_rules_are_stuck() {
        for (turn, kind) in [
            ("x = 1 / (id - 70);", "division-by-zero"),
            ("if (id != 70) x = 1;", "unset-variable"),
            ("if (id == 90) x = 1 / (t - t); x = id ... 69;", "empty-range"),
            ("while (id > 70) {} x = 1 / (id - 70);", "division-by-zero"),
            ("while (id == 71) {} x = 1 / (id - 70);", "division-by-zero"),
            ("x = 1; sum = sum + id * 8000000000000;", "overflow"),
        ] {
            let text = format!(
                "int made = 0, sum = 0; int next() {{ ++made; return made; }}
                 type T {{ int id = next(); float luck = 0.0; watched int x;
                     void iterate(int t) {{ luck = 0.0 ... 1.0; {turn} }} }}
                 create 2000 of T();"
            );
            assert_eq!(agreed_ending(text).as_deref(), Some(kind), "{turn}");
        }
    }
}
