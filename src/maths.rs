//! The natural logarithm, as `spec/siml/values.md` fixes it: fdlibm's, which is Java's `StrictMath.log`.
//! The crate `libm` has a later form, whose last bit differs for about one number in a hundred.

/// Of a finite number above zero.
#[inline(always)]
pub fn logarithm(x: f64) -> f64 {
    const LN2: [f64; 2] =
        [f64::from_bits(0x3fe62e42_fee00000), f64::from_bits(0x3dea39ef_35793c76)];
    const TERMS: [u64; 7] = [
        0x3fe55555_55555593,
        0x3fd99999_9997fa04,
        0x3fd24924_94229359,
        0x3fcc71c5_1d8e78af,
        0x3fc74664_96cb03de,
        0x3fc39a09_d078c69f,
        0x3fc2f112_df3e5244,
    ];
    // x is 2^k (1 + f), with 1 + f between √½ and √2.
    let (x, scaled) = if x < f64::MIN_POSITIVE { (x * (1_u64 << 54) as f64, 54) } else { (x, 0) };
    let bits = x.to_bits();
    let top = (bits >> 32) & 0xf_ffff;
    let is_high = top >= 0x6_a09c;
    let k = f64::from((bits >> 52) as i32 - 1023 - scaled + i32::from(is_high));
    let f = f64::from_bits(bits & (u64::MAX >> 12) | (1023 - u64::from(is_high)) << 52) - 1.0;

    let (high, low) = (k * LN2[0], k * LN2[1]);
    if (top + 2) & 0xf_ffff < 3 {
        let r = f * f * (0.5 - 1.0 / 3.0 * f);
        return high - ((r - low) - f);
    }
    let s = f / (2.0 + f);
    let (z, [a1, a2, a3, a4, a5, a6, a7]) = (s * s, TERMS.map(f64::from_bits));
    let w = z * z;
    let r = z * (a1 + w * (a3 + w * (a5 + w * a7))) + w * (a2 + w * (a4 + w * a6));
    if (0x6_147a..=0x6_b851).contains(&top) {
        let half = 0.5 * f * f;
        high - ((half - (s * (half + r) + low)) - f)
    } else {
        high - ((s * (f - r) - low) - f)
    }
}
