//! Finds the processes that have closed forms: independent Vasicek and CIR factors, with exponential jumps.

use super::scalar::{Riccati, Sums, Weights};
use crate::process::{AffineProcess, Coefficients, JumpLaw};

/// `dX = (drift - kappa X) dt + sqrt(2 (half_variance + c X)) dW + jumps`, where `c` or `half_variance` is zero.
#[derive(Clone, Debug)]
pub(super) struct IndependentFactor {
    pub start: f64,
    drift: f64,
    kappa: f64,
    c: f64,
    half_variance: f64,
    /// Each kind of exponential jump's constant intensity and mean size.
    jumps: Vec<(f64, f64)>,
}

/// The factors of a process with constant coefficients, if they are of this kind.
pub(super) fn independent_factors(process: &AffineProcess) -> Option<Vec<IndependentFactor>> {
    let coefficients = Coefficients::new(process, &[]);
    let only_on = |row: &[f64], factor: Option<usize>| {
        row[1..].iter().enumerate().all(|(other, &loading)| Some(other) == factor || loading == 0.0)
    };
    let mut factors = Vec::with_capacity(process.dimension());
    for (index, factor) in process.factors().iter().enumerate() {
        let row = Some(coefficients.drift_row(index)).filter(|row| only_on(row, Some(index)))?;
        let (start, drift, kappa) = (factor.start, row[0], -row[index + 1]);
        factors.push(IndependentFactor {
            start,
            drift,
            kappa,
            c: 0.0,
            half_variance: 0.0,
            jumps: Vec::new(),
        });
    }
    for (index, shock) in process.shocks().iter().enumerate() {
        let mut moved = shock.exposures.iter().enumerate().filter(|(_, exposure)| **exposure != 0.0);
        let Some((factor, exposure)) = moved.next() else { continue };
        let row = Some(coefficients.variance_row(index))
            .filter(|row| moved.next().is_none() && only_on(row, Some(factor)))?;
        factors[factor].half_variance += 0.5 * exposure * exposure * row[0];
        factors[factor].c += 0.5 * exposure * exposure * row[factor + 1];
    }
    for (index, jump) in process.jumps().iter().enumerate() {
        let (row, mut moves) = (coefficients.intensity_row(index), jump.moves());
        match (moves.next(), moves.next()) {
            (None, _) => {}
            _ if row.iter().all(|&entry| entry == 0.0) => {}
            (Some((&[(factor, weight)], &JumpLaw::Exponential { mean })), None) if only_on(row, None) => {
                factors[factor].jumps.push((row[0], weight * mean));
            }
            _ => return None,
        }
    }
    Some(factors)
}

impl IndependentFactor {
    /// The first maturity at which `E[exp(-q int X + u X)]` is infinite.
    pub fn explosion_time(&self, q: f64, u: f64) -> f64 {
        // A positive discount rate and a negative terminal weight keep the exponent negative.
        if q >= 0.0 && u <= 0.0 && self.jumps.iter().all(|jump| jump.1 >= 0.0) {
            return f64::INFINITY;
        }
        let own = Riccati::new(q, self.kappa, self.c, u);
        let of_jump =
            |jump: &(f64, f64)| own.of_exponential_jump(jump.1).map_or(0.0, |jump| jump.explosion_time());
        self.jumps.iter().map(of_jump).fold(own.explosion_time(), f64::min)
    }

    /// Adds that expectation's logarithm from the state `start`, and its derivative in `u`, at sorted `times` before
    /// the explosion.
    pub fn add_to(&self, q: f64, u: f64, start: f64, times: &[f64], sums: Sums<'_>) {
        let Sums { exponents, slopes, scale } = sums;
        if q == 0.0 && u == 0.0 && scale == 0.0 {
            return;
        }
        let own = Riccati::new(q, self.kappa, self.c, u);
        let weights = Weights { level: start, integral: self.drift, half_variance: self.half_variance };
        own.add_to(weights, times, Sums { exponents, slopes, scale });
        for &(intensity, mean) in &self.jumps {
            if let Some(jump) = own.of_exponential_jump(mean) {
                let weights = Weights { integral: intensity * mean, ..Weights::default() };
                jump.add_to(
                    weights,
                    times,
                    Sums { exponents, slopes, scale: scale / (1.0 - mean * u).powi(2) },
                );
            }
        }
    }

    /// The logarithm's constant and its loading on the start, at one time.
    pub fn exponent(&self, q: f64, u: f64, time: f64) -> (f64, f64) {
        let (mut constant, mut loading) = ([0.0], [0.0]);
        if q != 0.0 || u != 0.0 {
            self.add_to(q, u, 0.0, &[time], Sums { exponents: &mut constant, slopes: &mut [], scale: 0.0 });
            let (weights, sums) = (
                Weights { level: 1.0, ..Weights::default() },
                Sums { exponents: &mut loading, slopes: &mut [], scale: 0.0 },
            );
            Riccati::new(q, self.kappa, self.c, u).add_to(weights, &[time], sums);
        }
        (constant[0], loading[0])
    }
}
