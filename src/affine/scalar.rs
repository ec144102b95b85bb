//! The Riccati equation of one factor in closed form, eight maturities at a time.
//!
//! `B' = -q - kappa B + c B^2` with `B(0) = u`. The textbook formulas divide by `c`, half the squared volatility, or by
//! `kappa`. These are arranged so that nothing cancels as either goes to zero, and hold for any sign of `q` and `kappa`.

use fearless_simd::{Level, dispatch, prelude::*};

use crate::math::elementary::{exp_and_exp_m1, ln_1p};
use crate::math::simd::{Block, LANES, Lanes, decay_moments, load, padded, polynomial, splat};

/// Stands in for a rate of zero, so that one formula serves its own limit.
const TINY: f64 = 1e-100;

/// What an exponent takes from `B`: `level * B + integral * int B + half_variance * int B^2`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Weights {
    pub level: f64,
    pub integral: f64,
    /// Only for a linear equation.
    pub half_variance: f64,
}

/// Where a batch's results are added: the exponent, and `scale` times its derivative in `u`.
pub(super) struct Sums<'a> {
    pub exponents: &'a mut [f64],
    /// Not used if `scale` is 0.
    pub slopes: &'a mut [f64],
    pub scale: f64,
}

/// One equation. In `y = B - u` it reads `y' = initial_slope - decay y + c y^2`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Riccati {
    q: f64,
    kappa: f64,
    c: f64,
    u: f64,
    discriminant: f64,
}

/// With real roots, `y = initial_slope E / (1 + bend E)` and `int y = root (t - ln(1 + bend E) / bend)`, where
/// `E = (1 - exp(-gamma t)) / gamma`. Either square root of the discriminant will do for `gamma`; the one with the
/// sign of `decay` keeps their sum from cancelling.
#[derive(Clone, Copy, Debug)]
struct RealRoots {
    gamma: f64,
    root: f64,
    bend: f64,
}

impl Sums<'_> {
    /// Adds to the exponents of the block of times at this place.
    #[inline(always)]
    fn add_exponent<S: Simd>(&mut self, block: usize, exponent: Lanes<S>) {
        add(&mut self.exponents[block * LANES..], exponent.to_array());
    }

    #[inline(always)]
    fn add_slope<S: Simd>(&mut self, block: usize, slope: Lanes<S>) {
        if self.scale != 0.0 {
            add(&mut self.slopes[block * LANES..], (slope * self.scale).to_array());
        }
    }
}

#[inline(always)]
fn add(sums: &mut [f64], terms: Block) {
    match sums.first_chunk_mut::<LANES>() {
        Some(block) => block.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term),
        None => sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term),
    }
}

impl Riccati {
    pub fn new(q: f64, kappa: f64, c: f64, u: f64) -> Riccati {
        Riccati { q, kappa, c, u, discriminant: kappa * kappa + 4.0 * c * q }
    }

    /// The equation of `B / (1 - mean B)`, which is again a Riccati equation. `mean` times it is the excess transform
    /// of an exponential jump. `None` if that is infinite from the start.
    pub fn of_exponential_jump(&self, mean: f64) -> Option<Riccati> {
        let Riccati { q, kappa, c, u, .. } = *self;
        let (kappa, c) = (kappa + 2.0 * q * mean, c - mean * (kappa + q * mean));
        (mean * u < 1.0).then(|| Riccati { kappa, c, u: u / (1.0 - mean * u), ..*self })
    }

    fn initial_slope(&self) -> f64 {
        (self.c * self.u - self.kappa) * self.u - self.q
    }

    fn decay(&self) -> f64 {
        self.kappa - 2.0 * self.c * self.u
    }

    fn real_roots(&self) -> Option<RealRoots> {
        (self.discriminant >= 0.0).then(|| {
            let size = self.discriminant.sqrt().max(TINY);
            let gamma = if self.decay() < 0.0 { -size } else { size };
            let root = 2.0 * self.initial_slope() / (self.decay() + gamma);
            let bend = self.c * root;
            RealRoots { gamma, root, bend: if bend.abs() < TINY { TINY } else { bend } }
        })
    }

    /// When `B` becomes infinite; infinity if it never does.
    pub fn explosion_time(&self) -> f64 {
        match self.real_roots() {
            Some(RealRoots { gamma, bend, .. }) if gamma < 0.0 && bend < 0.0 => {
                (gamma / bend).ln_1p() / -gamma
            }
            Some(_) => f64::INFINITY,
            None => {
                let frequency = (-self.discriminant).sqrt();
                2.0 * frequency.atan2(-self.decay()) / frequency
            }
        }
    }

    /// Adds to the sums at sorted `times` before the explosion.
    pub fn add_to(&self, weights: Weights, times: &[f64], mut sums: Sums<'_>) {
        let last = times.last().copied().unwrap_or(0.0);
        match self.real_roots() {
            _ if self.c == 0.0 => dispatch!(Level::new(), simd => {
                for (block, times) in times.chunks(LANES).enumerate() {
                    let (exponent, slope) = self.linear(simd, weights, load(simd, &padded(times)));
                    sums.add_exponent(block, exponent);
                    sums.add_slope(block, slope);
                }
            }),
            // The first condition bounds the terms that cancel in the integral, and with them its rounding error.
            Some(roots)
                if (weights.integral * roots.root * last).abs() <= 64.0 && roots.gamma * last > -200.0 =>
            {
                // `|bend E|` stays below `|bend| / gamma`, which is 0.1 at a volatility of half the mean reversion.
                let within = |radius: f64| sums.scale == 0.0 && roots.bend.abs() <= radius * roots.gamma;
                if within(0.025) {
                    dispatch!(Level::new(), simd => self.series::<_, 10>(simd, roots, weights, times, sums.exponents));
                } else if within(0.1) {
                    dispatch!(Level::new(), simd => self.series::<_, 16>(simd, roots, weights, times, sums.exponents));
                } else {
                    dispatch!(Level::new(), simd => self.real(simd, roots, weights, times, &mut sums));
                }
            }
            _ => {
                for (index, &time) in times.iter().enumerate() {
                    let [level, integral, level_slope, integral_slope] = self.at(time);
                    sums.exponents[index] +=
                        weights.level * (self.u + level) + weights.integral * (self.u * time + integral);
                    if sums.scale != 0.0 {
                        sums.slopes[index] +=
                            sums.scale * (weights.level * level_slope + weights.integral * integral_slope);
                    }
                }
            }
        }
    }

    /// Works in short passes over a few blocks, which the processor can overlap; one long pass would wait on itself.
    #[inline(always)]
    fn real<S: Simd>(&self, simd: S, roots: RealRoots, weights: Weights, times: &[f64], sums: &mut Sums<'_>) {
        const BLOCKS: usize = 8;
        let RealRoots { gamma, root, bend } = roots;
        let (per_span, per_time) = (weights.level * self.initial_slope(), weights.integral * (self.u + root));
        let (per_change, per_log) = (-1.0 / gamma, -weights.integral * root / bend);
        let mut work = [[splat(simd, 0.0); 3]; BLOCKS];
        for (round, times) in times.chunks(BLOCKS * LANES).enumerate() {
            let work = &mut work[..times.len().div_ceil(LANES)];
            for ([exponent, span, decay], times) in work.iter_mut().zip(times.chunks(LANES)) {
                let time = load(simd, &padded(times));
                let (growth, change) = exp_and_exp_m1(simd, time * -gamma);
                (*exponent, *span, *decay) =
                    (time.mul_add(per_time, weights.level * self.u), change * per_change, growth);
            }
            for [exponent, span, _] in work.iter_mut() {
                *exponent = ln_1p(simd, *span * bend).mul_add(per_log, *exponent);
            }
            for (block, &[exponent, span, decay]) in (round * BLOCKS..).zip(work.iter()) {
                let inverse = splat(simd, 1.0) / span.mul_add(bend, 1.0);
                let ratio = span * inverse;
                sums.add_exponent(block, ratio.mul_add(per_span, exponent));
                sums.add_slope(
                    block,
                    (decay * inverse * inverse).mul_add(weights.level, ratio * weights.integral),
                );
            }
        }
    }

    /// The exponent alone, where `|bend E|^N` is below rounding: one series then replaces the logarithm and the quotient.
    #[inline(always)]
    fn series<S: Simd, const N: usize>(
        &self,
        simd: S,
        roots: RealRoots,
        weights: Weights,
        times: &[f64],
        exponents: &mut [f64],
    ) {
        let RealRoots { gamma, root, bend } = roots;
        let (per_time, at_zero) = (weights.integral * (self.u + root), weights.level * self.u);
        let (per_span, per_log) =
            (weights.level * self.initial_slope() / -gamma, weights.integral * root / gamma);
        let series: [f64; N] = std::array::from_fn(|power| per_span + per_log * (1.0 / (power + 1) as f64));
        let per_change = bend / gamma;
        for (times, exponents) in times.chunks(LANES).zip(exponents.chunks_mut(LANES)) {
            let time = load(simd, &padded(times));
            let (change, linear) = (exp_and_exp_m1(simd, time * -gamma).1, time.mul_add(per_time, at_zero));
            add(exponents, polynomial(simd, change * per_change, &series).mul_add(change, linear).to_array());
        }
    }

    /// With `c = 0`, `B = u exp(-kappa t) - q E`.
    #[inline(always)]
    fn linear<S: Simd>(&self, simd: S, weights: Weights, time: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        /// The series of `int E^2 / t^3` in `-kappa t`: `(2^(n-1) - 2) / n!` from `n = 3`.
        const SQUARE: [f64; 22] = {
            let (mut series, mut factorial, mut i) = ([0.0; 22], 2.0, 0);
            while i < series.len() {
                factorial *= (i + 3) as f64;
                series[i] = ((4_u32 << i) - 2) as f64 / factorial;
                i += 1;
            }
            series
        };
        let (Riccati { q, u, .. }, x) = (*self, time * self.kappa);
        let (zeroth, first) = decay_moments(simd, x);
        let (span, second, decay) = (time * zeroth, zeroth - first, (-x).mul_add(zeroth, 1.0));
        let integral = span * u - time * time * second * q;
        let mut exponent = (decay * u - span * q).mul_add(weights.level, integral * weights.integral);
        let mut slope = decay.mul_add(weights.level, span * weights.integral);
        if weights.half_variance != 0.0 {
            let far = (second - zeroth * zeroth * 0.5) / x;
            let square = x.abs().simd_gt(1.0).select(far, polynomial(simd, -x, &SQUARE)) * time * time * time;
            let (own, cross) = (span * (decay + 1.0) * (0.5 * u), span * span * q);
            exponent = square.mul_add(q * q, (own - cross) * u).mul_add(weights.half_variance, exponent);
            slope = (own + own - cross).mul_add(weights.half_variance, slope);
        }
        (exponent, slope)
    }

    /// `y`, `int y`, and the derivatives of `B` and `int B` in `u`, in every case, one time at a time.
    fn at(&self, time: f64) -> [f64; 4] {
        let (slope, decay, c) = (self.initial_slope(), self.decay(), self.c);
        if (decay.abs() + (c * slope).abs().sqrt()) * time <= 1.0 {
            // `y = -z' / (c z)` for `z = 1 - c slope v`, where `v'' + decay v' + c slope v = 1` from rest.
            let (mut older, mut term, mut v, mut rate) = (0.0, 0.5 * time, 0.0, 0.0);
            for n in (2..26).map(f64::from) {
                (v, rate) = (v + term * time, rate + n * term);
                (older, term) =
                    (term, -time * (decay * n * term + c * slope * time * older) / (n * (n + 1.0)));
            }
            let drop = -c * slope * v;
            let (z, shrink) = (1.0 + drop, if drop == 0.0 { 1.0 } else { drop.ln_1p() / drop });
            return [slope * rate / z, slope * v * shrink, (-decay * time).exp() / (z * z), rate / z];
        }
        let (span, denominator, growth, integral) = match self.real_roots() {
            Some(RealRoots { gamma, root, bend }) if gamma * time > -200.0 => {
                let span = -(-gamma * time).exp_m1() / gamma;
                (span, 1.0 + bend * span, (-gamma * time).exp(), root * (time - (bend * span).ln_1p() / bend))
            }
            // The same with `exp(gamma t)` multiplied through, since its inverse would overflow.
            Some(RealRoots { gamma, root, bend }) => {
                let (span, growth) = (-1.0 / gamma, (gamma * time).exp());
                let denominator = growth + bend * span;
                (span, denominator, growth, root * (time - (denominator.ln() - gamma * time) / bend))
            }
            None => {
                let half = 0.5 * (-self.discriminant).sqrt();
                let (sine, cosine) = (half * time).sin_cos();
                let denominator = cosine + 0.5 * decay * sine / half;
                (sine / half, denominator, 1.0, (0.5 * decay * time - denominator.ln()) / c)
            }
        };
        [slope * span / denominator, integral, growth / (denominator * denominator), span / denominator]
    }
}
