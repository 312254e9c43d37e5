//! A mean over replicates, with its 95% interval.

use super::moments::{Measures, Moments, exact, rounded};

/// One replicate gives no interval.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    margin: Option<f64>,
}

impl Estimate {
    /// `t` is Student's, for so many values.
    pub fn of(values: impl Iterator<Item = f64>, t: f64) -> Self {
        let Measures { count, mean, sd, .. } = values.collect::<Moments>().measures();
        Self { mean, margin: sd.map(|sd| t * (sd / (count as f64).sqrt())) }
    }

    pub fn of_differences(pairs: &[(f64, f64)], t: f64) -> Self {
        // Halves cannot overflow.
        let unit = if pairs.iter().all(|(a, b)| (a - b).is_finite()) { 1.0 } else { 2.0 };
        let Self { mean, margin } = Self::of(pairs.iter().map(|(a, b)| a / unit - b / unit), t);
        Self { mean: mean * unit, margin: margin.map(|margin| margin * unit) }
    }

    /// Cut to the values that are possible, if those have bounds.
    pub fn ends(self, bounds: Option<[f64; 2]>) -> Option<[f64; 2]> {
        let ends = self.margin.map(|margin| [self.mean - margin, self.mean + margin])?;
        Some(bounds.map_or(ends, |[least, most]| ends.map(|end| end.clamp(least, most))))
    }

    pub fn exact(self) -> [String; 3] {
        let [low, high] = self.ends(None).map(|ends| ends.map(exact)).unwrap_or_default();
        [exact(self.mean), low, high]
    }

    /// The margin has the decimals of the mean. An interval that is cut is given by its ends.
    pub fn rounded(self, bounds: Option<[f64; 2]>) -> [String; 2] {
        let mean = rounded(self.mean);
        let decimals = mean
            .split_once('.')
            .filter(|_| !mean.contains('e'))
            .map(|(_, decimals)| decimals.len());
        let number = |x: f64| match decimals {
            Some(decimals) if x.abs() < 1e9 => format!("{x:.decimals$}"),
            _ => rounded(x),
        };
        let interval = match self.margin.zip(self.ends(bounds)) {
            Some((_, ends)) if bounds.is_some() && Some(ends) != self.ends(None) => ends
                .map(|end| if end.fract() == 0.0 { format!("{}", end + 0.0) } else { number(end) })
                .join(" to "),
            Some((margin, _)) => format!("± {}", number(margin)),
            None => String::new(),
        };
        [mean, interval]
    }
}
