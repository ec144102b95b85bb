//! More vector kernels: logarithms, `exp(x) - 1`, and a point on the unit circle. The rules of [`super::simd`] apply.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

use fearless_simd::prelude::*;

use super::simd::{Lanes, polynomial, splat};

/// `2^52`, whose low bits hold a small whole number exactly.
const INTEGER_BASE: f64 = 4_503_599_627_370_496.0;

/// `sign^i / (first + stride * i)!` for each `i`.
const fn inverse_factorials<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let (mut series, mut term, mut reached, mut i) = ([0.0; N], 1.0, 0, 0);
    while i < N {
        while reached < first + stride * i {
            reached += 1;
            term *= reached as f64;
        }
        series[i] = 1.0 / term;
        term *= sign;
        i += 1;
    }
    series
}

/// `2/3, 2/5, ...`: the series of `(2 atanh(s) - 2 s) / s^3` in `s^2`.
const ATANH_TAIL: [f64; 10] = {
    let (mut series, mut i) = ([0.0; 10], 0);
    while i < series.len() {
        series[i] = 2.0 / (2 * i + 3) as f64;
        i += 1;
    }
    series
};

/// A positive normal `x` as `(k, m)`, with `x = 2^k m` and `m` within a factor `sqrt(2)` of 1.
#[inline(always)]
fn split<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let shifted = x.to_bits() + (1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = Lanes::from_bits((shifted >> 52) | INTEGER_BASE.to_bits()) - (INTEGER_BASE + 1023.0);
    (exponent, Lanes::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()))
}

/// `k ln 2 + ln(1 + f)` for a small `f`.
#[inline(always)]
fn assemble<S: Simd>(simd: S, k: Lanes<S>, f: Lanes<S>) -> Lanes<S> {
    let s = f / (f + 2.0);
    let square = s * s;
    k.mul_add(LN_2, (s * square).mul_add(polynomial(simd, square, &ATANH_TAIL), s + s))
}

/// `ln(x)` to a few units in the last place for a positive normal `x`. Anything else gives an arbitrary finite number.
#[inline(always)]
pub(crate) fn ln<S: Simd>(simd: S, x: Lanes<S>) -> Lanes<S> {
    let (k, mantissa) = split(x);
    assemble(simd, k, mantissa - 1.0)
}

/// `ln(1 + x)` for a finite `x > -1`, accurate near 0.
#[inline(always)]
pub(crate) fn ln_1p<S: Simd>(simd: S, x: Lanes<S>) -> Lanes<S> {
    let (k, mantissa) = split(x + 1.0);
    assemble(simd, k, k.simd_eq(0.0).select(x, mantissa - 1.0))
}

/// `(exp(x), exp(x) - 1)` for `x` up to 700, the second accurate near 0. Below -700 counts as -700.
#[inline(always)]
pub(crate) fn exp_and_exp_m1<S: Simd>(simd: S, x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const TAIL: [f64; 12] = inverse_factorials(2, 1, 1.0);
    /// What rounding took from `LN_2`.
    const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
    let x = x.max(splat(simd, -700.0));
    let rounded = x.mul_add(LOG2_E, 1.5 * INTEGER_BASE);
    let k = rounded - 1.5 * INTEGER_BASE;
    let r = k.mul_add(-LN_2_REST, k.mul_add(-LN_2, x));
    let small = (r * r).mul_add(polynomial(simd, r, &TAIL), r);
    let power = Lanes::from_bits((rounded.to_bits() + 1023) << 52);
    (power.mul_add(small, power), power.mul_add(small, power - 1.0))
}

/// The cosine and sine of `2 pi turns`, for `|turns| <= 1/2`, to an absolute 1e-14.
#[inline(always)]
pub(crate) fn unit_circle<S: Simd>(simd: S, turns: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const COSINE: [f64; 10] = inverse_factorials(0, 2, -1.0);
    const SINE: [f64; 10] = inverse_factorials(1, 2, -1.0);
    // The series run on half the angle, which is then doubled.
    let half = turns * PI;
    let square = half * half;
    let (cosine, sine) = (polynomial(simd, square, &COSINE), half * polynomial(simd, square, &SINE));
    ((cosine - sine) * (cosine + sine), (sine + sine) * cosine)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::math::simd::levels;

    #[test]
    fn kernels_match_the_standard_library() {
        for level in levels() {
            for i in -3000..=3000 {
                let x = f64::from(i) / 3000.0;
                let (wide, small) = ((700.0 * x).exp(), 0.999 * x.powi(9));
                let got = dispatch!(level, simd => {
                    let (cosine, sine) = unit_circle(simd, splat(simd, 0.5 * x));
                    let (exp, exp_m1) = exp_and_exp_m1(simd, splat(simd, 30.0 * small));
                    let logs = (ln(simd, splat(simd, wide)), ln_1p(simd, splat(simd, small)));
                    [logs.0[0], logs.1[0], exp[0], exp_m1[0], cosine[0], sine[0]]
                });
                let exact = [wide.ln(), small.ln_1p(), (30.0 * small).exp(), (30.0 * small).exp_m1()];
                for (got, exact) in got.iter().zip(exact) {
                    assert!((got - exact).abs() <= 4e-15 * exact.abs(), "{level:?} {x}: {got} {exact}");
                }
                assert!((got[4] - (PI * x).cos()).hypot(got[5] - (PI * x).sin()) < 1e-14, "{level:?} {x}");
            }
        }
    }
}
