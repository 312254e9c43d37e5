//! Objects abreast: each instruction is fetched once, and done for up to 512 objects.
//!
//! If any lane is stuck, or the lanes keep too far apart, the pass is thrown away. The objects then
//! go one by one, which finds the first that is stuck.

mod columns;
mod live;
mod pass;

use self::columns::{Columns, MEMORY};
use self::live::Live;
use self::pass::{Pass, Stacks};
use super::effects::Probe;
use super::ops::Code;
use crate::siml::check::Word;
use crate::siml::run::Vectors;
use crate::siml::vm::driver::{Group, Run};
use crate::siml::vm::layout::SET;

pub struct Lanes<'a> {
    pub code: &'a Code,
    run: Run<'a>,
    columns: Columns,
    /// By address: the word that fills a global's column.
    known: Vec<Option<Word>>,
    stacks: Stacks,
    live: Live,
}

impl<'a> Lanes<'a> {
    pub fn new(code: &'a Code, run: Run<'a>) -> Self {
        Self {
            code,
            run,
            columns: Columns::new(run.thresholds),
            known: Vec::new(),
            stacks: Stacks::default(),
            live: Live::new(Vectors::new(run.thresholds.vectors)),
        }
    }

    /// Gives the number of draws, unless it has changed nothing. No lane's sum may pass `sum_limit`.
    pub fn run(
        &mut self,
        group: Group,
        globals: &mut [Word],
        sum_limit: u64,
        probe: &mut dyn Probe,
    ) -> Option<u64> {
        let Group { entry, step, columns: fields, objects, keys, sums, flags } = group;
        let (columns, routine, count) =
            (&mut self.columns, self.code.routine(entry), objects.len());
        let (column, first_field) =
            (|address: u32| MEMORY + address as usize, MEMORY + globals.len());
        columns.reserve(column(self.code.widths[routine]))?;
        self.known.resize(globals.len(), None);
        for (at, (known, &word)) in
            self.known.iter_mut().zip([step].iter().chain(&globals[1..])).enumerate()
        {
            if known.replace(word) != Some(word) {
                columns.all[MEMORY + at].0.fill(word);
            }
        }
        for &sum in sums {
            self.known[sum as usize] = None;
            columns.all[column(sum)].0.fill(0);
        }
        let mut fields =
            smallvec::SmallVec::<[_; 16]>::from_iter(fields.map(|all| &mut all[objects.clone()]));
        for (at, field) in (first_field..).zip(&fields) {
            columns.all[at].0[..count].copy_from_slice(field);
            columns.written[at] = false;
        }

        self.live.gather(count);
        let draws = Pass::new(
            (self.code, self.run),
            columns,
            &mut self.stacks,
            &mut self.live,
            keys,
            sum_limit,
        )
        .finish(routine, probe)?;
        let all = &mut self.live;
        all.gather(count);
        flags
            .iter()
            .all(|&flag| columns.select(all, [column(flag)], |[flag]| flag != SET).is_empty())
            .then_some(())?;

        for (at, field) in (first_field..).zip(&mut fields).filter(|(at, _)| columns.written[*at]) {
            field.copy_from_slice(&columns.all[at].0[..count]);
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

    /// The kind of being stuck that the reference and the VM, alone and on threads, agree on.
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

    /// With no fuel, which the fuzzer cannot risk.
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
