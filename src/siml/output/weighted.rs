//! Statistics of values that each have a weight above zero.
//!
//! A value of weight w counts as w values. If some weight is below 1, all are scaled so that the
//! least is 1, or else the deviation and the quantiles would be those of less than one value.

/// A sum that keeps the rounding errors of its additions, by Neumaier's method.
#[derive(Clone, Copy, Default)]
pub struct CompensatedSum {
    sum: f64,
    error: f64,
}

impl CompensatedSum {
    #[inline]
    pub fn add(&mut self, x: f64) {
        let sum = self.sum + x;
        let (larger, smaller) =
            if self.sum.abs() >= x.abs() { (self.sum, x) } else { (x, self.sum) };
        self.error += (larger - sum) + smaller;
        self.sum = sum;
    }

    pub fn value(self) -> f64 {
        self.sum + self.error
    }
}

/// How much the objects of a group weigh.
#[derive(Clone, Copy)]
pub struct GroupWeight {
    /// The sum of the weights.
    pub total: f64,
    /// The weight that counts as one object.
    pub unit: f64,
}

impl GroupWeight {
    /// The factor that turns the deviation of the values themselves into that of a sample.
    pub fn sample_correction(self) -> f64 {
        (self.total / (self.total - self.unit)).sqrt()
    }
}

/// An accumulator for the weighted mean and variance of a stream of numbers, by West's method.
///
/// `first`, `offset` and `variance` are in units of 2^`exponent`, so that no square overflows.
#[derive(Default)]
pub struct WeightedMoments {
    weight: CompensatedSum,
    /// The sum of each value times its weight.
    total: CompensatedSum,
    /// Every value so far is smaller than this in size.
    bound: f64,
    exponent: i32,
    /// 2 to the power of minus `exponent`.
    scale: f64,
    first: f64,
    /// The mean, less the first value.
    offset: f64,
    variance: f64,
}

impl WeightedMoments {
    #[inline]
    pub fn add(&mut self, x: f64, weight: f64) {
        if x.abs() >= self.bound {
            self.make_room_for(x);
        }
        let before = self.weight.value();
        self.weight.add(weight);
        self.total.add(x * weight);
        let scaled = x * self.scale;
        if before == 0.0 {
            self.first = scaled;
        }
        let now = self.weight.value();
        let (old_share, new_share) = (before / now, weight / now);
        let delta = (scaled - self.first) - self.offset;
        self.offset += new_share * delta;
        self.variance = old_share * (self.variance + new_share * delta * delta);
    }

    #[cold]
    fn make_room_for(&mut self, x: f64) {
        let exponent = libm::ilogb(x).clamp(-1000, 1023);
        let shift = self.exponent - exponent;
        self.first = libm::scalbn(self.first, shift);
        self.offset = libm::scalbn(self.offset, shift);
        self.variance = libm::scalbn(self.variance, 2 * shift);
        self.exponent = exponent;
        self.scale = libm::scalbn(1.0, -exponent);
        self.bound = libm::scalbn(2.0, exponent);
    }

    /// The sum of each value times its weight.
    pub fn total(&self) -> f64 {
        self.total.value()
    }

    pub fn mean(&self) -> f64 {
        // The quotient of the sums is the more accurate, unless a product has left a float's range.
        const AGREEMENT: f64 = 1e-10;
        let running = libm::scalbn(self.first + self.offset, self.exponent);
        let quotient = self.total() / self.weight.value();
        if (quotient - running).abs() * self.scale < AGREEMENT { quotient } else { running }
    }

    /// The deviation of the values themselves, with no correction for their being a sample.
    pub fn deviation(&self) -> f64 {
        libm::scalbn(self.variance.sqrt(), self.exponent)
    }
}
