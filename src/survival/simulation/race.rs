//! Paths of looping contagion: a name defaults when its integrated intensity reaches its own exponential draw.
//!
//! Default times are then continuous in the parameters, which calibration and sensitivities rely on.

use fearless_simd::{Level, dispatch, prelude::*};

use super::super::{LoopingContagion, MultiNameModel};
use super::paths::{Path, Sampler, free_names};
use crate::discount::DiscountCurve;
use crate::math::elementary::ln;
use crate::math::random::PathDraws;
use crate::math::simd::{Block, LANES, load, splat};

/// The names that can default, in whole blocks.
#[derive(Debug, Default)]
pub(super) struct Race {
    /// The integrated intensity that is still to go; infinite after a default, and in the padding.
    left: Vec<Block>,
    intensities: Vec<Block>,
    waits: Vec<Block>,
}

pub(crate) struct LoopingSampler {
    model: LoopingContagion,
    free: Vec<usize>,
    /// The intensities at time 0 of `free`, and the total of the names that are held.
    start: (Vec<Block>, f64),
    /// What the default of each of `free` adds to those.
    jumps: Vec<(Vec<Block>, f64)>,
}

impl LoopingSampler {
    pub fn new(model: &LoopingContagion, held: &[usize]) -> LoopingSampler {
        let free = free_names(model, held);
        let laid_out = |entry: &dyn Fn(usize) -> f64| {
            let mut blocks = vec![[0.0; LANES]; free.len().div_ceil(LANES)];
            blocks.as_flattened_mut().iter_mut().zip(&free).for_each(|(slot, &name)| *slot = entry(name));
            (blocks, held.iter().map(|&name| entry(name)).sum())
        };
        LoopingSampler {
            start: laid_out(&|name| model.current_intensity(name)),
            jumps: free.iter().map(|&other| laid_out(&|name| model.row(name)[other])).collect(),
            model: model.clone(),
            free,
        }
    }

    /// The intensities at time 0 of the names that can default, and what the default of one adds to them.
    pub fn intensities(&self, position: Option<usize>) -> &[f64] {
        &position.map_or(&self.start, |position| &self.jumps[position]).0.as_flattened()[..self.free.len()]
    }

    /// The place of `name` among the names that can default.
    pub fn position(&self, name: usize) -> usize {
        self.free.partition_point(|&other| other < name)
    }
}

impl Race {
    /// Lets `elapsed` years pass, adds `jumps` to the intensities, and gives the wait for the next default.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, elapsed: f64, jumps: &[Block]) -> f64 {
        let (zero, never) = (splat(simd, 0.0), splat(simd, f64::INFINITY));
        let mut soonest = never;
        let rows = self.left.iter_mut().zip(&mut self.intensities).zip(&mut self.waits).zip(jumps);
        for (((left, intensity), wait), jump) in rows {
            let before = load(simd, intensity);
            let (to_go, after) =
                (before.mul_add(-elapsed, load(simd, left)).max(zero), before + load(simd, jump));
            let until = after.simd_gt(0.0).select(to_go / after, never);
            soonest = soonest.min(until);
            to_go.store_array(left);
            after.store_array(intensity);
            until.store_array(wait);
        }
        soonest.reduce_min()
    }

    /// The first name with this wait.
    #[inline(always)]
    fn winner<S: Simd>(&self, simd: S, wait: f64) -> usize {
        for (index, block) in self.waits.iter().enumerate() {
            let hits = load(simd, block).simd_eq(wait).to_bitmask();
            if hits != 0 {
                return index * LANES + hits.trailing_zeros() as usize;
            }
        }
        0
    }
}

impl Sampler for LoopingSampler {
    fn size(&self, _horizon: f64) -> (usize, usize) {
        (self.free.len(), self.start.0.len() + 4)
    }

    fn dimension(&self) -> usize {
        self.model.names()
    }

    fn extend(&self, draws: &mut PathDraws, horizon: f64, path: &mut Path) {
        let (blocks, mut race) = (self.start.0.len(), std::mem::take(&mut path.race));
        race.left.resize(blocks, [0.5; LANES]);
        race.waits.resize(blocks, [0.0; LANES]);
        race.intensities.clear();
        race.intensities.resize(blocks, [0.0; LANES]);
        race.left.as_flattened_mut()[..self.free.len()].fill_with(|| draws.uniform());
        dispatch!(Level::new(), simd => {
            for block in &mut race.left {
                (-ln(simd, load(simd, block))).store_array(block);
            }
            race.left.as_flattened_mut()[self.free.len()..].fill(f64::INFINITY);
            let (mut wait, mut held, mut jumps) = (0.0, 0.0, &self.start);
            loop {
                (wait, held) = (race.advance(simd, wait, &jumps.0), held + jumps.1);
                let Some(time) = path.wait(wait, horizon, path.defaults.len(), held.max(0.0)) else { break };
                let position = race.winner(simd, wait);
                race.left.as_flattened_mut()[position] = f64::INFINITY;
                path.defaults.push((time, self.free[position]));
                jumps = &self.jumps[position];
            }
        });
        path.race = race;
    }

    fn factors(&self, path: &Path, state: usize, factors: &mut Vec<f64>) {
        factors.clear();
        factors.extend((0..self.model.names()).map(|name| f64::from(self.model.has_defaulted(name))));
        path.defaults[..state].iter().for_each(|&(_, name)| factors[name] = 1.0);
    }

    fn curve(&self) -> &DiscountCurve {
        self.model.discount_curve()
    }
}
