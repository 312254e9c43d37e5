//! Vector maths: `pow`, `exp` and `log` without a branch, so that they can be vectorised.
//!
//! Each performs fdlibm's operations in fdlibm's order, and so gives the same bits. Where fdlibm
//! takes a special path, it returns NaN, and the caller falls back on the exact function. The
//! constants and most short names are those of fdlibm's `e_pow.c` and `e_exp.c`.

use crate::maths::logarithm;

const fn float(bits: u64) -> f64 {
    f64::from_bits(bits)
}

/// Adding this constant to a small float rounds it to a whole number, which is left in the low
/// bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// Clears the low 32 bits of a float, so that products of the result are exact.
#[inline(always)]
fn high_part(x: f64) -> f64 {
    float(x.to_bits() & !0xffff_ffff)
}

/// Returns x · 2ⁿ. The n must be whole, and the result must be a normal float.
#[inline(always)]
fn scaled(x: f64, n: f64) -> f64 {
    float(x.to_bits().wrapping_add((n + ROUNDER).to_bits() << 52))
}

/// Evaluates fdlibm's polynomial correction term for the exponential of a small x.
#[inline(always)]
fn remez(x: f64) -> f64 {
    let [p1, p2, p3, p4, p5] = const {
        [
            float(0x3fc55555_5555553e),
            float(0xbf66c16c_16bebd93),
            float(0x3f11566a_af25de2c),
            float(0xbebbbd41_c5d26bf1),
            float(0x3e663769_72bea4d0),
        ]
    };
    let s = x * x;
    x - s * (p1 + s * (p2 + s * (p3 + s * (p4 + s * p5))))
}

/// Returns the natural logarithm, or NaN if x is not positive.
#[inline(always)]
pub fn log([x]: [f64; 1]) -> f64 {
    if x > 0.0 { logarithm(x) } else { f64::NAN }
}

/// Returns eˣ, or NaN if the magnitude of x is 700 or more.
#[inline(always)]
pub fn exp([x]: [f64; 1]) -> f64 {
    let magnitude = high_part(x.abs());
    let halvings = (std::f64::consts::LOG2_E * x.abs() + 0.5).trunc();
    let halvings = if magnitude >= float(0x3ff0a2b2 << 32) { halvings } else { 1.0 };
    let k = if magnitude > float(0x3fd62e42 << 32) { halvings.copysign(x) } else { 0.0 };
    let (high, low) = (x - k * float(0x3fe62e42_fee00000), k * float(0x3dea39ef_35793c76));
    let rest = high - low;
    let c = remez(rest);
    let power = scaled(1.0 + (rest * c / (2.0 - c) - low + high), k);
    let power = if magnitude > float(0x3e300000 << 32) { power } else { 1.0 + x };
    if magnitude < 700.0 { power } else { f64::NAN }
}

/// Returns the binary logarithm of a positive normal x, as a high part and a low part.
#[inline(always)]
fn log2(x: f64) -> (f64, f64) {
    // Split x into 2ⁿ · m, where m is near 1 or near 1.5.
    let top = (x.to_bits() >> 32 & 0xf_ffff) as i64;
    let (is_halved, is_middle) = (top >= 0xb_b67a, (top > 0x3_988e) & (top < 0xb_b67a));
    let n =
        float(ROUNDER.to_bits() + (x.to_bits() >> 52) + u64::from(is_halved)) - (ROUNDER + 1023.0);
    let m = float(x.to_bits() & (u64::MAX >> 12) | (1023 - u64::from(is_halved)) << 52);
    let middle = |k: f64| if is_middle { k } else { 0.0 };
    let centre = 1.0 + middle(0.5);
    // The binary logarithm of `centre`, as a high part and a low part.
    let centre_log = middle(float(0x3fe2b803_40000000));
    let centre_log_low = middle(float(0x3e4cfdeb_43cfd006));

    let (u, v) = (m - centre, 1.0 / (m + centre));
    let (s, s_high) = (u * v, high_part(u * v));
    let sum_high =
        float(((m.to_bits() >> 33 | 0x2000_0000) + 0x8_0000 + (u64::from(is_middle) << 18)) << 32);
    let s_low = v * ((u - s_high * sum_high) - s_high * (m - (sum_high - centre)));

    let [l1, l2, l3, l4, l5, l6] = const {
        [
            float(0x3fe33333_33333303),
            float(0x3fdb6db6_db6fabff),
            float(0x3fd55555_518f264d),
            float(0x3fd17460_a91d4101),
            float(0x3fcd864a_93c9db65),
            float(0x3fca7e28_4a454eef),
        ]
    };
    let (q, square) = (s * s, s_high * s_high);
    let r =
        q * q * (l1 + q * (l2 + q * (l3 + q * (l4 + q * (l5 + q * l6))))) + s_low * (s_high + s);
    let series = high_part(3.0 + square + r);
    let (u, v) = (s_high * series, s_low * series + (r - ((series - 3.0) - square)) * s);

    // Multiply by 2 / (3 ln 2).
    let p = high_part(u + v);
    let high = float(0x3feec709_e0000000) * p;
    let low = float(0xbe3e2fe0_145b01f5) * p
        + (v - (p - u)) * float(0x3feec709_dc3a03fd)
        + centre_log_low;
    let whole = high_part(((high + low) + centre_log) + n);
    (whole, low - (((whole - n) - centre_log) - high))
}

/// Returns x to the power y, or NaN if the operands are special or the result is extreme.
#[inline(always)]
pub fn pow([x, y]: [f64; 2]) -> f64 {
    let (log, log_low) = log2(x);
    let (high, low) = (high_part(y) * log, (y - high_part(y)) * log + y * log_low);
    // Round to the nearest whole number, with halves going away from zero.
    let z = high_part(low + high);
    let n = if z.abs() > 0.5 { (z + 1e-9_f64.copysign(z) + ROUNDER) - ROUNDER } else { 0.0 };

    let high = high - n;
    let t = high_part(low + high);
    let u = t * float(0x3fe62e43 << 32);
    let v = (low - (t - high)) * std::f64::consts::LN_2 + t * float(0xbe205c61_0ca86c39);
    let s = u + v;
    let w = v - (s - u);
    let c = remez(s);
    let power = scaled(1.0 - (((s * c) / (c - 2.0) - (w + s * w)) - s), n);

    let is_special = (y.abs() == 1.0) | (y == 2.0) | (y == 0.5);
    let is_usual = (x >= f64::MIN_POSITIVE) & (y.abs() < 2e9) & (z.abs() < 1000.0) & !is_special;
    if is_usual { power } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::SeededRng;

    /// Picks a float of any size, or near one, or just beside a boundary between fdlibm's cases.
    fn number(rng: &mut SeededRng) -> f64 {
        let edges = [
            0x3fe00000, 0x3ff00000, 0x3ff3988e, 0x3ffbb67a, 0x3fd62e42, 0x3ff0a2b2, 0x3e300000,
            0x3ff80000, 0x40000000, 0x40040000,
        ];
        let bits = match rng.below(5) {
            0 => rng.next_u64() % f64::MAX.to_bits(),
            1 => {
                (rng.pick(edges) + rng.below(3) as u64 - 1) << 32
                    | rng.next_u64() >> rng.pick([32, 62, 63])
            }
            2 => (rng.below(2000) as f64 / 4.0).to_bits(),
            _ => (1015 + rng.below(16) as u64) << 52 | rng.next_u64() >> 12,
        };
        float(bits) * rng.pick([1.0, 1.0, -1.0])
    }

    #[test]
    fn where_they_give_a_number_it_is_libms_to_the_bit() {
        let (rng, mut answered) = (&mut SeededRng::new(0, 0), 0);
        for _ in 0..2_000_000 {
            let (x, y) = (number(rng), number(rng));
            for (fast, exact) in [(pow([x, y]), libm::pow(x, y)), (exp([x]), libm::exp(x))] {
                assert!(fast.is_nan() || fast.to_bits() == exact.to_bits(), "{x:?}, {y:?}");
                answered += u32::from(!fast.is_nan());
            }
        }
        assert!(answered > 2_500_000, "{answered}");
    }
}
