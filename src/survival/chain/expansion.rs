//! A function of time as a Poisson mixture of numbers: what uniformisation leaves of one expectation.

use fearless_simd::{Level, dispatch, prelude::*};

use super::check_work;
use crate::check;
use crate::error::Result;
use crate::math::simd::{LANES, exp, load, splat};

/// The terms between two rescalings. The weights grow by less than 1e140 over so many.
const RUN: usize = 32;

/// `f(t) = exp(-decay t) sum_k Poisson(k; rate t) terms[k]`, up to the horizon for which the terms were found.
#[derive(Clone, Debug)]
pub(crate) struct Expansion {
    pub(super) rate: f64,
    pub(super) decay: f64,
    pub(super) terms: Vec<f64>,
}

impl Expansion {
    /// The values at `times`.
    pub fn at(&self, times: &[f64]) -> Result<Vec<f64>> {
        check_work(times.len() as f64 * self.terms.len() as f64)?;
        let mut values = times.to_vec();
        values.resize(times.len().next_multiple_of(LANES), 0.0);
        let inverses: Vec<f64> = (1..=self.terms.len()).map(|k| 1.0 / k as f64).collect();
        dispatch!(Level::new(), simd => {
            for block in values.as_chunks_mut::<LANES>().0 {
                let time = load(simd, block);
                let mean = time * self.rate;
                // The weights are known up to a factor, which dividing by their total removes.
                let [mut weight, mut total, mut sum] = [splat(simd, 1.0), splat(simd, 0.0), splat(simd, 0.0)];
                for (terms, inverses) in self.terms.chunks(RUN).zip(inverses.chunks(RUN)) {
                    for (&term, &inverse) in terms.iter().zip(inverses) {
                        sum = weight.mul_add(term, sum);
                        total += weight;
                        weight *= mean * inverse;
                    }
                    (weight, sum, total) = (weight / total, sum / total, splat(simd, 1.0));
                    if !weight.simd_gt(1e-300).any_true() {
                        break;
                    }
                }
                (sum * exp(simd, time * -self.decay)).store_array(block);
            }
        });
        values.truncate(times.len());
        check::result("expectation", values.iter().sum())?;
        Ok(values)
    }

    /// `1 - f` and `f'`, for an `f` with no decay.
    pub fn complement_and_slope(&self) -> (Expansion, Expansion) {
        let with = |terms: Vec<f64>| Expansion { terms, ..*self };
        let slopes = self.terms.windows(2).map(|pair| self.rate * (pair[1] - pair[0]));
        (with(self.terms.iter().map(|term| 1.0 - term).collect()), with(slopes.chain([0.0]).collect()))
    }
}
