//! The natural logarithm, as `spec/siml/values.md` fixes it: fdlibm's, which is Java's
//! `StrictMath.log`.
//! The crate `libm` has a later form, whose last bit differs for about one number in a hundred.

/// The natural logarithm of a finite number above zero. The order of the operations fixes the last
/// bit of the result, so it must not change.
#[inline(always)]
pub fn logarithm(x: f64) -> f64 {
    /// ln 2 as a high and a low part. The high part times any exponent is exact.
    const LN2: [f64; 2] =
        [f64::from_bits(0x3fe62e42_fee00000), f64::from_bits(0x3dea39ef_35793c76)];
    /// The coefficients of fdlibm's polynomial, `Lg1` to `Lg7`, as bits.
    const COEFFICIENTS: [u64; 7] = [
        0x3fe55555_55555593,
        0x3fd99999_9997fa04,
        0x3fd24924_94229359,
        0x3fcc71c5_1d8e78af,
        0x3fc74664_96cb03de,
        0x3fc39a09_d078c69f,
        0x3fc2f112_df3e5244,
    ];
    // Write x as 2^k (1 + f), with 1 + f between √½ and √2. A subnormal x is first scaled up.
    let (x, scaled) = if x < f64::MIN_POSITIVE { (x * (1_u64 << 54) as f64, 54) } else { (x, 0) };
    let bits = x.to_bits();
    let top_of_fraction = (bits >> 32) & 0xf_ffff;
    // A significand from about √2 on is halved, and the exponent goes up by one.
    let halvings: u8 = if top_of_fraction >= 0x6_a09c { 1 } else { 0 };
    let k = f64::from((bits >> 52) as i32 - 1023 - scaled + i32::from(halvings));
    let f = f64::from_bits(bits & (u64::MAX >> 12) | (1023 - u64::from(halvings)) << 52) - 1.0;

    let (high, low) = (k * LN2[0], k * LN2[1]);
    // If |f| is below about 2⁻²⁰, a short series is enough.
    if (top_of_fraction + 2) & 0xf_ffff < 3 {
        let r = f * f * (0.5 - 1.0 / 3.0 * f);
        return high - ((r - low) - f);
    }
    // log(1 + f) is 2s + s·r, where r is a polynomial in s².
    let s = f / (2.0 + f);
    let z = s * s;
    let [a1, a2, a3, a4, a5, a6, a7] = COEFFICIENTS.map(f64::from_bits);
    let w = z * z;
    let r = z * (a1 + w * (a3 + w * (a5 + w * a7))) + w * (a2 + w * (a4 + w * a6));
    // Where |f| is largest, a longer form keeps the rounding error down.
    if (0x6_147a..=0x6_b851).contains(&top_of_fraction) {
        let half = 0.5 * f * f;
        high - ((half - (s * (half + r) + low)) - f)
    } else {
        high - ((s * (f - r) - low) - f)
    }
}
