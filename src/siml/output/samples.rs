//! The numbers of one iteration, kept whole for exact quantiles and for histograms.

use super::summary::Summary;
use crate::siml::check::{Program, Type};
use crate::siml::run::Rows;

/// By type and by watched variable. A share needs none, since its count tells all.
pub struct Samples(Vec<Vec<Vec<f64>>>);

impl Samples {
    pub fn new(program: &Program) -> Self {
        Self(program.types.iter().map(|ty| vec![Vec::new(); ty.watched.len()]).collect())
    }

    pub fn add(&mut self, rows: &Rows, program: &Program) {
        let columns = self.0[rows.first.ty.index()].iter_mut().zip(&program[rows.first.ty].watched);
        for (at, (column, var)) in columns.enumerate() {
            let words = rows.column(at).iter();
            match program[var.id].ty {
                Type::Int => column.extend(words.map(|&word| word as i64 as f64)),
                Type::Float => column.extend(words.map(|&word| f64::from_bits(word) + 0.0)),
                Type::Bool | Type::Enum(_) => {}
            }
        }
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().flatten().for_each(Vec::clear);
    }

    pub fn of(&mut self, summary: &Summary) -> &mut [f64] {
        &mut self.0[summary.column.0.index()][summary.column.1]
    }

    /// On the line between two neighbouring values, as R and NumPy have it by default.
    pub fn quantile(&mut self, summary: &Summary, p: f64) -> f64 {
        let last = summary.count.saturating_sub(1) as usize;
        let place = last as f64 * p;
        let (at, share) = ((place as usize).min(last), place.fract());
        let [below, above] = if summary.is_share {
            let zeros = (summary.count as f64 * (1.0 - summary.mean)).round() as usize;
            [at, last.min(at + 1)].map(|at| f64::from(at >= zeros))
        } else {
            let (_, &mut below, rest) = self.of(summary).select_nth_unstable_by(at, f64::total_cmp);
            [below, rest.iter().copied().reduce(f64::min).unwrap_or(below)]
        };
        match above - below {
            gap if gap.is_infinite() => below * (1.0 - share) + above * share,
            gap if share < 0.5 => below + gap * share,
            gap => above - gap * (1.0 - share),
        }
    }
}
