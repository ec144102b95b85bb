//! A Gaussian step between two even grids of one spacing, which is a convolution with a fixed list of weights.

use fearless_simd::prelude::*;

use super::grid::{Density, Grid};
use crate::math::simd::{LANES, Lanes, exp_in_place, load, splat};

/// Sums that are kept apart, so that one does not wait for another.
const CHAINS: usize = 4;

/// With fewer sources than this the weights cost more than they save.
const FEWEST_SOURCES: usize = 12 * LANES;

/// The Gaussian's values at whole numbers of spacings.
pub(super) struct Stencil {
    weights: Vec<f64>,
    /// The weight from source `s` to target `t` stands at `s - t + shift`.
    shift: isize,
    /// The first even target.
    first_target: usize,
}

impl Stencil {
    /// The weights out to `reach` on both sides, if the grids suit them.
    pub fn new(from: &Grid, to: &Grid, mean: f64, variance: f64, reach: f64) -> Option<Stencil> {
        let (spacing, count) = (from.spacing, from.nodes.len());
        if spacing != to.spacing || count < FEWEST_SOURCES || reach > spacing * 4.0 * count as f64 {
            return None;
        }
        let offset = to.nodes[to.uneven()] - from.nodes[from.uneven()] - mean;
        let (centre, half) = ((offset / spacing).round(), (reach / spacing) as i32 + LANES as i32);
        let rest = offset - centre * spacing;
        let exponent = |place: i32| (rest - f64::from(place) * spacing).powi(2) * (-0.5 / variance);
        let mut weights: Vec<f64> = (-half..half).map(exponent).collect();
        exp_in_place(&mut weights);
        let shift = to.uneven() as f64 - from.uneven() as f64 - centre + f64::from(half);
        Some(Stencil { weights, shift: shift as i32 as isize, first_target: to.uneven() })
    }

    /// The sums for the eight targets from `target` on. The first draws on at least `count` even sources from `first` on,
    /// and each later one on the window one source higher. `None` where that runs off the even nodes or the weights.
    #[inline(always)]
    pub fn sums<S: Simd>(
        &self,
        simd: S,
        source: &Density,
        first: usize,
        count: usize,
        target: usize,
    ) -> Option<Lanes<S>> {
        if target < self.first_target || first < source.grid.uneven() {
            return None;
        }
        let count = count.next_multiple_of(CHAINS);
        let weights =
            self.weights.get(first.wrapping_sub(target).wrapping_add_signed(self.shift)..)?.get(..count)?;
        let mut masses = source.masses.get(first..first + count + LANES - 1)?;
        let mut sums = [splat(simd, 0.0); CHAINS];
        for weights in weights.as_chunks::<CHAINS>().0 {
            let window: &[f64; CHAINS + LANES - 1] = masses.first_chunk()?;
            for (chain, sum) in sums.iter_mut().enumerate() {
                *sum = load(simd, window[chain..].first_chunk()?).mul_add(weights[chain], *sum);
            }
            masses = &masses[CHAINS..];
        }
        Some((sums[0] + sums[1]) + (sums[2] + sums[3]))
    }
}
