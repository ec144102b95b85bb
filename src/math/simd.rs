//! Vector kernels, with the instruction set chosen at run time.
//!
//! Every kernel works on eight lanes whatever the hardware's width, so sums are taken in the same order on
//! every machine. A function that takes [`Lanes`] must be `#[inline(always)]` all the way up to a `dispatch!`:
//! outside one, each operation becomes a call and the kernel runs many times slower than scalar code.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

/// The number of lanes.
pub(crate) const LANES: usize = 8;

/// Eight doubles in registers.
pub(crate) type Lanes<S> = f64x8<S>;

/// Eight doubles in memory.
pub(crate) type Block = [f64; LANES];

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f64) -> Lanes<S> {
    Lanes::splat(simd, value)
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, block: &Block) -> Lanes<S> {
    Lanes::load_array_ref(simd, block)
}

/// `c[0] + c[1] x + ...` for an even number of coefficients, as two chains in `x^2` to halve the latency.
#[inline(always)]
pub(crate) fn polynomial<S: Simd, const N: usize>(simd: S, x: Lanes<S>, c: &[f64; N]) -> Lanes<S> {
    const { assert!(N >= 2 && N.is_multiple_of(2)) };
    let square = x * x;
    let (mut even, mut odd) = (splat(simd, c[N - 2]), splat(simd, c[N - 1]));
    for i in (0..N / 2 - 1).rev() {
        even = even.mul_add(square, c[2 * i]);
        odd = odd.mul_add(square, c[2 * i + 1]);
    }
    odd.mul_add(x, even)
}

/// `1/2!, 1/3!, ...`: the series of `(exp(x) - 1 - x) / x^2`, good to 1e-16 for `|x| <= SERIES_RADIUS`.
const EXP_TAIL: [f64; 12] = {
    let (mut series, mut factorial, mut i) = ([0.0; 12], 1.0, 0);
    while i < series.len() {
        factorial *= (i + 2) as f64;
        series[i] = 1.0 / factorial;
        i += 1;
    }
    series
};
const SERIES_RADIUS: f64 = 0.35;

/// Adding this rounds a double to a whole number, which is left in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// `2^k`, given `k + ROUNDER` for a whole `k` in the range of normal exponents.
#[inline(always)]
fn power_of_two<S: Simd>(rounded: Lanes<S>) -> Lanes<S> {
    Lanes::from_bits((rounded.to_bits() + 1023) << 52)
}

/// `exp(x)` as `m 2^k`: gives `m`, and `k + ROUNDER`.
#[inline(always)]
fn reduced_exp<S: Simd>(simd: S, x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    // ln 2 in two parts; the first has enough trailing zeros for its product with k to be exact.
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

    let rounded = x.mul_add(std::f64::consts::LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-LN_2_LOW, k.mul_add(-LN_2_HIGH, x));
    ((r * r).mul_add(polynomial(simd, r, &EXP_TAIL), r) + 1.0, rounded)
}

/// `exp(x)` to 2 units in the last place, with the overflow, underflow and NaN of `f64::exp`.
#[inline(always)]
pub(crate) fn exp<S: Simd>(simd: S, x: Lanes<S>) -> Lanes<S> {
    let x = x.simd_lt(-746.0).select(splat(simd, -746.0), x);
    let x = x.simd_gt(710.0).select(splat(simd, 710.0), x);
    let (reduced, rounded) = reduced_exp(simd, x);
    // 2^k goes in as two factors, each of them normal even where the result is not.
    let half = (rounded - ROUNDER).mul_add(0.5, ROUNDER);
    reduced * power_of_two(half) * power_of_two(rounded - (half - ROUNDER))
}

/// The same to the last bit, and quicker when no lane is large.
#[inline(always)]
fn branching_exp<S: Simd>(simd: S, x: Lanes<S>) -> Lanes<S> {
    // Below half of ln 2 there is nothing to reduce.
    if x.abs().simd_lt(0.346).all_true() {
        return (x * x).mul_add(polynomial(simd, x, &EXP_TAIL), x) + 1.0;
    }
    if !x.abs().simd_lt(700.0).all_true() {
        return exp(simd, x);
    }
    let (reduced, rounded) = reduced_exp(simd, x);
    Lanes::from_bits(reduced.to_bits() + (rounded.to_bits() << 52))
}

/// The integrals of `exp(-x u)` and `u exp(-x u)` over `u` from 0 to 1, smooth through `x = 0`.
#[inline(always)]
pub(crate) fn decay_moments<S: Simd>(simd: S, x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let one = splat(simd, 1.0);
    let tail = polynomial(simd, -x, &EXP_TAIL);
    let zeroth = (-x).mul_add(tail, one);
    let first = zeroth - tail;
    let far = x.abs().simd_gt(SERIES_RADIUS);
    if !far.any_true() {
        return (zeroth, first);
    }
    let (decay, inverse) = (exp(simd, -x), one / x);
    let far_zeroth = (one - decay) * inverse;
    (far.select(far_zeroth, zeroth), far.select((far_zeroth - decay) * inverse, first))
}

/// Replaces each value by its exponential.
pub(crate) fn exp_in_place(values: &mut [f64]) {
    exp_at_level(Level::new(), values);
}

fn exp_at_level(level: Level, values: &mut [f64]) {
    dispatch!(level, simd => map_in_place(simd, values, #[inline(always)] |x| branching_exp(simd, x)));
}

/// Applies `kernel`, which must be `#[inline(always)]`, to a list of any length.
#[inline(always)]
pub(crate) fn map_in_place<S: Simd>(simd: S, values: &mut [f64], kernel: impl Fn(Lanes<S>) -> Lanes<S>) {
    let (length, Some(last)) = (values.len(), values.last_chunk()) else {
        let results = kernel(load(simd, &padded(values))).to_array();
        return values.iter_mut().zip(results).for_each(|(value, result)| *value = result);
    };
    // The last eight values make a block of their own, which may overlap the one before.
    let last = kernel(load(simd, last));
    for block in values[..length - 1].as_chunks_mut().0 {
        kernel(load(simd, block)).store_array(block);
    }
    values[length - LANES..].copy_from_slice(&last.to_array());
}

/// The first eight values, with zeros for those that are missing.
#[inline(always)]
pub(crate) fn padded(values: &[f64]) -> Block {
    match values.first_chunk() {
        Some(block) => *block,
        None => std::array::from_fn(|lane| values.get(lane).copied().unwrap_or(0.0)),
    }
}

/// Whether no entry of `lower` is above its partner in `upper`, which is as long, and none is NaN.
pub(crate) fn all_at_most(lower: &[f64], upper: &[f64]) -> bool {
    let (Some(last_lower), Some(last_upper)) = (lower.last_chunk(), upper.last_chunk()) else {
        return lower.iter().zip(upper).all(|(lower, upper)| lower <= upper);
    };
    dispatch!(Level::new(), simd => {
        let mut all = load(simd, last_lower).simd_le(load(simd, last_upper));
        for (lower, upper) in lower.as_chunks().0.iter().zip(upper.as_chunks().0) {
            all &= load(simd, lower).simd_le(load(simd, upper));
        }
        all.all_true()
    })
}

/// Every instruction level that this machine can run.
#[cfg(test)]
pub(crate) fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let all = [
        best.as_sse2().map(Level::Sse2),
        best.as_sse4_2().map(Level::Sse4_2),
        best.as_avx2().map(Level::Avx2),
        best.as_avx512().map(Level::Avx512),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let all = [Some(best)];
    all.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_is_within_two_ulps_over_the_whole_range() {
        let inputs: Vec<f64> = (0..200_003).map(|i| -750.0 + 0.007_31 * i as f64).collect();
        for level in levels() {
            let mut values = inputs.clone();
            exp_at_level(level, &mut values);
            for (x, got) in inputs.iter().zip(values) {
                assert!(got.to_bits().abs_diff(x.exp().to_bits()) <= 2, "{level:?}: exp({x}) = {got}");
            }
        }
    }

    #[test]
    fn exp_handles_special_values_in_every_lane_and_tail() {
        let (inf, max) = (f64::INFINITY, f64::MAX);
        let cases = [
            (f64::NAN, f64::NAN),
            (inf, inf),
            (-inf, 0.0),
            (max, inf),
            (-max, 0.0),
            (-0.0, 1.0),
            (5e-324, 1.0),
        ];
        for level in levels() {
            exp_at_level(level, &mut []);
            for (x, expected) in cases {
                for (length, at) in (1..=2 * LANES + 1).flat_map(|n| (0..n).map(move |at| (n, at))) {
                    let mut values = vec![0.0; length];
                    values[at] = x;
                    exp_at_level(level, &mut values);
                    let got = values.remove(at);
                    assert!(
                        got == expected || got.is_nan() && expected.is_nan(),
                        "{level:?}: exp({x}) = {got}"
                    );
                    assert!(values.iter().all(|&other| other == 1.0));
                }
            }
        }
    }

    #[test]
    fn all_at_most_sees_one_bad_entry_anywhere() {
        for length in 0..=3 * LANES {
            let level = vec![1.0; length];
            assert!(all_at_most(&level, &level));
            for (at, bad) in (0..length).flat_map(|at| [(at, 2.0), (at, f64::NAN)]) {
                let mut lower = level.clone();
                lower[at] = bad;
                assert!(!all_at_most(&lower, &level), "{at} of {length}");
            }
        }
    }

    fn moments(level: Level, block: Block) -> (Block, Block) {
        dispatch!(level, simd => {
            let (zeroth, first) = decay_moments(simd, load(simd, &block));
            (zeroth.to_array(), first.to_array())
        })
    }

    #[test]
    fn decay_moments_match_their_series_on_both_sides_of_the_switch() {
        let series = |x: f64, power: f64| {
            (0..40).rev().fold(0.0, |sum, n| 1.0 / (n as f64 + power + 1.0) - sum * x / (n as f64 + 1.0))
        };
        for level in levels() {
            for i in -2000..2000 {
                let x = i as f64 * 1e-3;
                let block = [x, x * 1e-3, x * 1e-9, 0.0, -x, x * 1e-17, x * 0.5, x * 0.1];
                let (zeroth, first) = moments(level, block);
                for lane in 0..LANES {
                    assert!((zeroth[lane] / series(block[lane], 0.0) - 1.0).abs() < 2e-15, "{level:?} {x}");
                    assert!((first[lane] / series(block[lane], 1.0) - 1.0).abs() < 1e-14, "{level:?} {x}");
                }
            }
        }
    }

    #[test]
    fn decay_moments_handle_special_values() {
        for level in levels() {
            let (zeroth, first) =
                moments(level, [f64::NAN, f64::INFINITY, -f64::INFINITY, 1e20, 0.0, 0.0, 0.0, 0.0]);
            assert!(zeroth[0].is_nan() && first[0].is_nan());
            assert_eq!((zeroth[1], first[1]), (0.0, 0.0));
            assert!(!zeroth[2].is_finite() && !first[2].is_finite());
            assert_eq!(zeroth[3], 1e-20);
            assert_eq!((zeroth[4], first[4]), (1.0, 0.5));
        }
    }
}
