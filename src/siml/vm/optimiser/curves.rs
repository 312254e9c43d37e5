//! `pow`, `exp` and `log` without a branch, so that vector instructions can do them.
//!
//! Each makes fdlibm's operations in fdlibm's order, and gives NaN where that takes a special way.

use crate::maths::logarithm;

const fn float(bits: u64) -> f64 {
    f64::from_bits(bits)
}

/// Adding it rounds a small float to a whole number, which then stands in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// Without the last 32 bits, so that its products are exact.
#[inline(always)]
fn head(x: f64) -> f64 {
    float(x.to_bits() & !0xffff_ffff)
}

/// x · 2ⁿ, for a whole n and a result that is normal.
#[inline(always)]
fn scaled(x: f64, n: f64) -> f64 {
    float(x.to_bits().wrapping_add((n + ROUNDER).to_bits() << 52))
}

/// What the exponential of a small x is made from.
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

#[inline(always)]
pub fn log([x]: [f64; 1]) -> f64 {
    if x > 0.0 { logarithm(x) } else { f64::NAN }
}

#[inline(always)]
pub fn exp([x]: [f64; 1]) -> f64 {
    let size = head(x.abs());
    let halvings = (std::f64::consts::LOG2_E * x.abs() + 0.5).trunc();
    let halvings = if size >= float(0x3ff0a2b2 << 32) { halvings } else { 1.0 };
    let k = if size > float(0x3fd62e42 << 32) { halvings.copysign(x) } else { 0.0 };
    let (high, low) = (x - k * float(0x3fe62e42_fee00000), k * float(0x3dea39ef_35793c76));
    let (rest, c) = (high - low, remez(high - low));
    let power = scaled(1.0 + (rest * c / (2.0 - c) - low + high), k);
    let power = if size > float(0x3e300000 << 32) { power } else { 1.0 + x };
    if size < 700.0 { power } else { f64::NAN }
}

/// The binary logarithm of a normal x above zero, as a head and the rest.
#[inline(always)]
fn log2(x: f64) -> (f64, f64) {
    // x is 2ⁿ m, and m is near 1 or near 1.5.
    let top = (x.to_bits() >> 32 & 0xf_ffff) as i64;
    let (is_halved, is_middle) = (top >= 0xb_b67a, (top > 0x3_988e) & (top < 0xb_b67a));
    let n =
        float(ROUNDER.to_bits() + (x.to_bits() >> 52) + u64::from(is_halved)) - (ROUNDER + 1023.0);
    let m = float(x.to_bits() & (u64::MAX >> 12) | (1023 - u64::from(is_halved)) << 52);
    let middle = |k: f64| if is_middle { k } else { 0.0 };
    let (centre, known, known_rest) =
        (1.0 + middle(0.5), middle(float(0x3fe2b803_40000000)), middle(float(0x3e4cfdeb_43cfd006)));

    let (u, v) = (m - centre, 1.0 / (m + centre));
    let (s, s_head) = (u * v, head(u * v));
    let sum_head =
        float(((m.to_bits() >> 33 | 0x2000_0000) + 0x8_0000 + (u64::from(is_middle) << 18)) << 32);
    let s_rest = v * ((u - s_head * sum_head) - s_head * (m - (sum_head - centre)));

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
    let (q, square) = (s * s, s_head * s_head);
    let r =
        q * q * (l1 + q * (l2 + q * (l3 + q * (l4 + q * (l5 + q * l6))))) + s_rest * (s_head + s);
    let series = head(3.0 + square + r);
    let (u, v) = (s_head * series, s_rest * series + (r - ((series - 3.0) - square)) * s);

    // Times 2 / (3 ln 2).
    let p = head(u + v);
    let high = float(0x3feec709_e0000000) * p;
    let low =
        float(0xbe3e2fe0_145b01f5) * p + (v - (p - u)) * float(0x3feec709_dc3a03fd) + known_rest;
    let whole = head(((high + low) + known) + n);
    (whole, low - (((whole - n) - known) - high))
}

#[inline(always)]
pub fn pow([x, y]: [f64; 2]) -> f64 {
    let (log, log_rest) = log2(x);
    let (high, low) = (head(y) * log, (y - head(y)) * log + y * log_rest);
    // To the nearest whole number, a half going outwards.
    let z = head(low + high);
    let n = if z.abs() > 0.5 { (z + 1e-9_f64.copysign(z) + ROUNDER) - ROUNDER } else { 0.0 };

    let (high, t) = (high - n, head(low + (high - n)));
    let u = t * float(0x3fe62e43 << 32);
    let v = (low - (t - high)) * std::f64::consts::LN_2 + t * float(0xbe205c61_0ca86c39);
    let (s, w, c) = (u + v, v - ((u + v) - u), remez(u + v));
    let power = scaled(1.0 - (((s * c) / (c - 2.0) - (w + s * w)) - s), n);

    let is_special = (y.abs() == 1.0) | (y == 2.0) | (y == 0.5);
    let is_usual = (x >= f64::MIN_POSITIVE) & (y.abs() < 2e9) & (z.abs() < 1000.0) & !is_special;
    if is_usual { power } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::SeededRng;

    /// Of any size, near one, or just beside a place where fdlibm changes its ways.
    fn number(rng: &mut SeededRng) -> f64 {
        let edges = [
            0x3fe00000, 0x3ff00000, 0x3ff3988e, 0x3ffbb67a, 0x3fd62e42, 0x3ff0a2b2, 0x3e300000,
            0x3ff80000, 0x40000000, 0x40040000,
        ];
        let bits = match rng.below(5) {
            0 => rng.word() % f64::MAX.to_bits(),
            1 => {
                (rng.pick(edges) + rng.below(3) as u64 - 1) << 32
                    | rng.word() >> rng.pick([32, 62, 63])
            }
            2 => (rng.below(2000) as f64 / 4.0).to_bits(),
            _ => (1015 + rng.below(16) as u64) << 52 | rng.word() >> 12,
        };
        float(bits) * rng.pick([1.0, 1.0, -1.0])
    }

    #[test]
    fn where_they_give_a_number_it_is_libms_to_the_bit() {
        let (rng, mut given) = (&mut SeededRng::new(0, 0), 0);
        for _ in 0..2_000_000 {
            let (x, y) = (number(rng), number(rng));
            for (quick, exact) in [(pow([x, y]), libm::pow(x, y)), (exp([x]), libm::exp(x))] {
                assert!(quick.is_nan() || quick.to_bits() == exact.to_bits(), "{x:?}, {y:?}");
                given += u32::from(!quick.is_nan());
            }
        }
        assert!(given > 2_500_000, "{given}");
    }
}
