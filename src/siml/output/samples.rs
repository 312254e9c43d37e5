//! The numbers of one iteration, kept whole for exact quantiles and for histograms.

use super::summary::Summary;
use crate::siml::check::{Program, Type};
use crate::siml::run::Rows;

/// The values of one iteration, indexed by type and then by watched variable. Bools and enums are
/// not kept, since their counts determine their quantiles.
pub struct Samples(Vec<Vec<Vec<f64>>>);

impl Samples {
    pub fn new(program: &Program) -> Self {
        Self(program.types.iter().map(|ty| vec![Vec::new(); ty.watched.len()]).collect())
    }

    pub fn add(&mut self, rows: &Rows, program: &Program) {
        let columns = self.0[rows.first.ty.index()].iter_mut().zip(&program[rows.first.ty].watched);
        for (index, (column, var)) in columns.enumerate() {
            let words = rows.column(index).iter();
            match program[var.id].ty {
                Type::Int => column.extend(words.map(|&word| word as i64 as f64)),
                Type::Float => column.extend(words.map(|&word| f64::from_bits(word) + 0.0)),
                Type::Bool | Type::Enum(_) => {}
            }
        }
    }

    pub fn clear(&mut self) {
        for column in self.0.iter_mut().flatten() {
            column.clear();
        }
    }

    /// Returns the values that a summary describes, in no particular order.
    pub fn of(&mut self, summary: &Summary) -> &mut [f64] {
        &mut self.0[summary.column.0.index()][summary.column.1]
    }

    /// Returns the quantile `p`, interpolated between two neighbouring values as R and NumPy do by
    /// default.
    pub fn quantile(&mut self, summary: &Summary, p: f64) -> f64 {
        let last = summary.count.saturating_sub(1) as usize;
        let place = last as f64 * p;
        let (index, share) = ((place as usize).min(last), place.fract());
        let [below, above] = if summary.is_share {
            let zeros = (summary.count as f64 * (1.0 - summary.mean)).round() as usize;
            [index, last.min(index + 1)].map(|index| f64::from(index >= zeros))
        } else {
            let (_, &mut below, rest) =
                self.of(summary).select_nth_unstable_by(index, f64::total_cmp);
            [below, rest.iter().copied().reduce(f64::min).unwrap_or(below)]
        };
        match above - below {
            gap if gap.is_infinite() => below * (1.0 - share) + above * share,
            gap if share < 0.5 => below + gap * share,
            gap => above - gap * (1.0 - share),
        }
    }
}
