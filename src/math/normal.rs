//! The standard normal distribution, accurate in relative terms far into the lower tail.

use fearless_simd::{Level, dispatch, prelude::*};

use super::simd::{LANES, Lanes, exp, load, polynomial, splat};

/// The density at 0, `1 / sqrt(2 pi)`.
pub(crate) const PEAK: f64 = 0.398_942_280_401_432_7;

/// The tail beyond this is below the smallest double.
const FAR: f64 = 39.0;

/// `Phi(-x) exp(x^2 / 2)` is `NUMERATOR(x) / (1 + x DENOMINATOR(x))` on `[0, FAR]`: a near-minimax fit of the relative
/// error, to 1e-16. Every coefficient is positive, so nothing cancels.
const NUMERATOR: [f64; 10] = [
    0.5,
    0.774_570_713_960_904_3,
    0.593_599_453_090_690_6,
    0.289_008_557_596_105_5,
    0.097_551_600_281_112_48,
    0.023_576_521_504_289_81,
    0.004_079_379_844_540_169,
    0.000_488_949_586_256_905_9,
    3.711_735_896_746_876e-5,
    1.379_398_309_566_079_5e-6,
];
const DENOMINATOR: [f64; 10] = [
    2.347_025_988_724_667_4,
    2.559_854_706_388_129_4,
    1.712_934_189_219_697,
    0.781_118_190_710_266_4,
    0.254_564_997_669_696_87,
    0.060_316_275_430_984_695,
    0.010_318_528_271_413_06,
    0.001_229_072_496_787_619_2,
    9.303_942_146_531_781e-5,
    3.457_638_804_747_02e-6,
];

/// `(Phi(x) - 1/2) / x` as a polynomial in `x^2`, for `|x| <= CENTRAL_RADIUS`: a Chebyshev fit, to 1e-17.
const CENTRAL: [f64; 14] = [
    0.398_942_280_401_432_65,
    -0.066_490_380_066_904_65,
    0.009_973_557_010_022_772,
    -0.001_187_328_215_396_708_4,
    0.000_115_434_687_335_186_17,
    -9.444_655_693_847_572e-6,
    6.659_686_122_475_279e-7,
    -4.122_601_622_240_647e-8,
    2.273_120_146_984_888_8e-9,
    -1.128_308_888_952_966_6e-10,
    5.055_861_492_246_278e-12,
    -1.998_046_087_069_280_6e-13,
    6.301_274_806_474_49e-15,
    -1.160_677_931_135_843_3e-16,
];
const CENTRAL_RADIUS: f64 = 1.65;

/// Keeps the leading 26 bits of a double, whose square is then exact.
const LEADING_BITS: u64 = !0 << 27;

/// The density.
#[inline]
pub(crate) fn density(x: f64) -> f64 {
    PEAK * (-0.5 * x * x).exp()
}

/// `Phi(x)`, to 1e-14 relative down to -37.
pub(crate) fn cdf(x: f64) -> f64 {
    // In the tail erfc would magnify the rounding of x / sqrt(2) by x^2.
    if !(-FAR..-3.0).contains(&x) {
        return 0.5 * libm::erfc(-x * std::f64::consts::FRAC_1_SQRT_2);
    }
    let head = f64::from_bits(x.to_bits() & LEADING_BITS);
    scaled_tail(-x) * (-0.5 * (x - head) * (x + head)).exp() * (-0.5 * head * head).exp()
}

/// `Phi(-x) exp(x^2 / 2)` for `x >= 0`, which never underflows: Mills's ratio over `sqrt(2 pi)`.
pub(crate) fn scaled_tail(x: f64) -> f64 {
    if x > FAR {
        let inverse_square = 1.0 / (x * x);
        return PEAK / x * (1..8).rev().fold(1.0, |sum, n| 1.0 - f64::from(2 * n - 1) * inverse_square * sum);
    }
    let horner = |c: &[f64]| c.iter().rev().fold(0.0, |sum, c| sum * x + c);
    horner(&NUMERATOR) / (1.0 + x * horner(&DENOMINATOR))
}

/// [`scaled_tail`] in each lane, for `x` from 0 to 39. Beyond that it is only roughly right.
#[inline(always)]
pub(crate) fn scaled_tail_lanes<S: Simd>(simd: S, x: Lanes<S>) -> Lanes<S> {
    polynomial(simd, x, &NUMERATOR) / polynomial(simd, x, &DENOMINATOR).mul_add(x, 1.0)
}

/// `Phi(x)` in each lane, to 1e-14 relative down to -37. NaN stays NaN.
#[inline(always)]
pub(crate) fn cdf_lanes<S: Simd>(simd: S, x: Lanes<S>) -> Lanes<S> {
    if x.abs().simd_le(CENTRAL_RADIUS).all_true() {
        return polynomial(simd, x * x, &CENTRAL).mul_add(x, 0.5);
    }
    let size = x.abs().simd_gt(FAR).select(splat(simd, FAR), x.abs());
    // The rounding of the square would cost 1e-13 in the far tail, so it is found and put back.
    let (square, head) = (size * size, Lanes::from_bits(size.to_bits() & LEADING_BITS));
    let rounding = (size - head).mul_add(size + head, head.mul_sub(head, square));
    let tail = scaled_tail_lanes(simd, size) * rounding.mul_add(-0.5, 1.0) * exp(simd, square * -0.5);
    x.simd_gt(0.0).select(splat(simd, 1.0) - tail, tail)
}

/// Replaces each value `x` by `Phi(x)`.
pub(crate) fn cdf_in_place(values: &mut [f64]) {
    cdf_at_level(Level::new(), values);
}

fn cdf_at_level(level: Level, values: &mut [f64]) {
    dispatch!(level, simd => {
        for chunk in values.chunks_mut(LANES) {
            if let Some(block) = chunk.first_chunk_mut() {
                cdf_lanes(simd, load(simd, block)).store_array(block);
            } else {
                let padded = std::array::from_fn(|lane| chunk.get(lane).copied().unwrap_or(0.0));
                chunk.copy_from_slice(&cdf_lanes(simd, load(simd, &padded)).to_array()[..chunk.len()]);
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::levels;

    /// `Phi(x)` from libm's `erfc`, corrected to first order for the rounding of its argument.
    fn expected(x: f64) -> f64 {
        const ROOT_HALF: (f64, f64) = (std::f64::consts::FRAC_1_SQRT_2, -4.833_646_656_726_457e-17);
        let argument = -x * ROOT_HALF.0;
        let rounding = (-x).mul_add(ROOT_HALF.0, -argument) - x * ROOT_HALF.1;
        0.5 * libm::erfc(argument) - rounding * std::f64::consts::SQRT_2 * density(x)
    }

    #[test]
    fn cdf_is_good_to_1e_14_relative_down_to_minus_37() {
        let inputs: Vec<f64> = (0..200_003).map(|i| -37.0 + 0.000_231 * f64::from(i)).collect();
        let worst = |values: &[f64]| {
            let gaps = inputs.iter().zip(values).map(|(&x, got)| (got / expected(x) - 1.0).abs());
            gaps.max_by(f64::total_cmp).unwrap()
        };
        let scalar = worst(&inputs.iter().map(|&x| cdf(x)).collect::<Vec<_>>());
        assert!(scalar < 3e-15, "{scalar:e}");
        for level in levels() {
            let mut values = inputs.clone();
            cdf_at_level(level, &mut values);
            println!("{level:?}: {:.1e}; scalar {scalar:.1e}", worst(&values));
            assert!(worst(&values) < 1e-14, "{level:?}");
        }
    }

    #[test]
    fn cdf_matches_values_worked_to_ninety_digits() {
        let cases = [
            (-37.0, 5.725_571_222_524_577e-300),
            (-30.3, 5.731_723_503_315_496e-202),
            (-10.1, 2.762_109_471_764_517e-24),
            (-1.3, 0.096_800_484_585_610_33),
            (3.0, 0.998_650_101_968_369_9),
        ];
        for (x, exact) in cases {
            let mut values = [x];
            cdf_in_place(&mut values);
            assert!((values[0] / exact - 1.0).abs() < 1e-14 && (cdf(x) / exact - 1.0).abs() < 2e-15, "{x}");
        }
    }

    #[test]
    fn cdf_handles_special_values_in_every_lane_and_tail() {
        let (inf, nan) = (f64::INFINITY, f64::NAN);
        let cases =
            [(nan, nan), (inf, 1.0), (-inf, 0.0), (1e300, 1.0), (-40.0, 0.0), (-0.0, 0.5), (5e-324, 0.5)];
        for (x, exact) in cases {
            let matches = |got: f64| got == exact || got.is_nan() && exact.is_nan();
            assert!(matches(cdf(x)), "{x}");
            for (level, length) in levels().into_iter().flat_map(|level| (1..20).map(move |n| (level, n))) {
                for at in 0..length {
                    let mut values = vec![0.0; length];
                    values[at] = x;
                    cdf_at_level(level, &mut values);
                    assert!(matches(values.remove(at)), "{level:?}: Phi({x})");
                    assert!(values.iter().all(|&other| other == 0.5));
                }
            }
        }
    }

    #[test]
    fn scaled_tail_is_continuous_where_its_series_takes_over() {
        assert!((scaled_tail(FAR) / scaled_tail(FAR.next_up()) - 1.0).abs() < 2e-15);
        assert_eq!(scaled_tail(f64::INFINITY), 0.0);
    }
}
