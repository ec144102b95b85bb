//! Looping contagion as a chain on the sets of defaulted names, with no stored matrix.
//!
//! Bit `i` of a state says that name `i` has defaulted. A name's intensity does not depend on its own bit, and is a
//! sum over the others, so it is one entry of a table for the six low bits plus one of a table for the rest.

use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};

use super::{Direction, Jumps, Move, Sparse, TASK};
use crate::math::parallel;
use crate::math::simd::{Block, LANES, Lanes, load, splat};

const LOW_BITS: usize = 6;

/// The states that share their high bits, which the kernel keeps in registers.
const TILE: usize = 1 << LOW_BITS;

type Tile = [Block; TILE / LANES];

/// `constant + sum of slopes[i] over the set bits i`, for every set.
pub(crate) fn affine_over_sets(constant: f64, slopes: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(1 << slopes.len());
    values.push(constant);
    for slope in slopes {
        let half = values.len();
        values.extend_from_within(..);
        values[half..].iter_mut().for_each(|value| *value += slope);
    }
    values
}

/// The chain in which name `i` has the intensity `base[i] + sum of contagion[i][j] over the defaulted j`.
pub(crate) fn looping_jumps(base: &[f64], contagion: &[Vec<f64>]) -> Arc<dyn Jumps> {
    if base.len() < LOW_BITS {
        Arc::new(listed(base, contagion))
    } else {
        Arc::new(Cube::new(base, contagion))
    }
}

fn listed(base: &[f64], contagion: &[Vec<f64>]) -> Sparse {
    let moves = |name: usize| {
        let rates = affine_over_sets(base[name], &contagion[name]).into_iter().enumerate();
        rates.filter(move |(from, _)| from >> name & 1 == 0).map(move |(from, rate)| Move {
            from,
            to: from | 1 << name,
            rate: rate.max(0.0),
        })
    };
    Sparse::new(1 << base.len(), (0..base.len()).flat_map(moves))
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned(Tile);

struct Cube {
    /// For each name, what the low bits add to its intensity.
    low: Vec<Aligned>,
    /// For each tile, then each name, the rest of its intensity.
    high: Vec<f64>,
}

impl Cube {
    fn new(base: &[f64], contagion: &[Vec<f64>]) -> Cube {
        let names = base.len();
        let mut cube = Cube { low: Vec::new(), high: vec![0.0; names << (names - LOW_BITS)] };
        for (name, row) in contagion.iter().enumerate() {
            cube.low.push(Aligned(tiles(&affine_over_sets(0.0, &row[..LOW_BITS]))[0]));
            for (tile, rate) in affine_over_sets(base[name], &row[LOW_BITS..]).into_iter().enumerate() {
                cube.high[tile * names + name] = rate;
            }
        }
        cube
    }

    /// `J` applied to `from`, in tile `index`. Going forward a state receives from those with one bit fewer, and
    /// going back from those with one more.
    #[inline(always)]
    fn received<S: Simd, const FORWARD: bool>(
        &self,
        simd: S,
        from: &[Tile],
        index: usize,
    ) -> [Lanes<S>; TILE / LANES] {
        let names = self.low.len();
        let (high, own) = (&self.high[index * names..][..names], &from[index]);
        let (low, near) = (&self.low[..LOW_BITS], &high[..LOW_BITS]);
        let mut sums = [splat(simd, 0.0); TILE / LANES];
        let masks = const { [lane_mask(0, FORWARD), lane_mask(1, FORWARD), lane_mask(2, FORWARD)] };
        for (block, sum) in sums.iter_mut().enumerate() {
            let x = load(simd, &own[block]);
            let neighbours = if FORWARD {
                [
                    x.rotate_elements_right::<1>(),
                    x.rotate_elements_right::<2>(),
                    x.rotate_elements_right::<4>(),
                ]
            } else {
                [x.rotate_elements_left::<1>(), x.rotate_elements_left::<2>(), x.rotate_elements_left::<4>()]
            };
            for name in 0..3 {
                let rate = (load(simd, &low[name].0[block]) + near[name]) * load(simd, &masks[name]);
                *sum = rate.mul_add(neighbours[name], *sum);
            }
            for name in 3..LOW_BITS {
                let bit = 1 << (name - 3);
                if (block & bit != 0) == FORWARD {
                    let rate = load(simd, &low[name].0[block]) + near[name];
                    *sum = rate.mul_add(load(simd, &own[block ^ bit]), *sum);
                }
            }
        }
        let mut bits = if FORWARD { index } else { index ^ (from.len() - 1) };
        while bits != 0 {
            let bit = bits.trailing_zeros() as usize;
            bits &= bits - 1;
            let (low, high) = (&self.low[LOW_BITS + bit].0, splat(simd, high[LOW_BITS + bit]));
            let other = &from[index ^ 1 << bit];
            for (block, sum) in sums.iter_mut().enumerate() {
                *sum = (load(simd, &low[block]) + high).mul_add(load(simd, &other[block]), *sum);
            }
        }
        sums
    }

    fn apply_at<const FORWARD: bool>(
        &self,
        level: Level,
        diagonal: &[f64],
        scale: f64,
        from: &[f64],
        to: &mut [f64],
    ) {
        let (diagonal, from) = (tiles(diagonal), tiles(from));
        parallel::for_each_chunk(to, TASK, |task: usize, to: &mut [f64]| {
            let to = to.as_chunks_mut::<LANES>().0.as_chunks_mut::<{ TILE / LANES }>().0;
            dispatch!(level, simd => {
                for (index, to) in (task * (TASK / TILE)..).zip(to) {
                    let sums = self.received::<_, FORWARD>(simd, from, index);
                    for (block, to) in to.iter_mut().enumerate() {
                        let kept = load(simd, &diagonal[index][block]) * load(simd, &from[index][block]);
                        sums[block].mul_add(scale, kept).store_array(to);
                    }
                }
            });
        });
    }
}

/// 1 in the lanes whose `bit` is `set`, and 0 in the others.
const fn lane_mask(bit: usize, set: bool) -> Block {
    let (mut mask, mut lane) = ([0.0; LANES], 0);
    while lane < LANES {
        if (lane >> bit & 1 == 1) == set {
            mask[lane] = 1.0;
        }
        lane += 1;
    }
    mask
}

fn tiles(values: &[f64]) -> &[Tile] {
    values.as_chunks::<LANES>().0.as_chunks().0
}

impl Jumps for Cube {
    fn states(&self) -> usize {
        1 << self.low.len()
    }

    fn work(&self) -> usize {
        self.states() * (self.low.len() / 2 + 1)
    }

    fn apply(&self, direction: Direction, diagonal: &[f64], scale: f64, from: &[f64], to: &mut [f64]) {
        match direction {
            Direction::Forward => self.apply_at::<true>(Level::new(), diagonal, scale, from, to),
            Direction::Backward => self.apply_at::<false>(Level::new(), diagonal, scale, from, to),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::levels;

    #[test]
    fn the_kernel_matches_the_list_of_moves_at_every_level() {
        let noise = |index: usize| (index as f64 * 0.754_877_666).fract();
        for names in [6, 7, 16] {
            let base: Vec<f64> = (1..=names).map(noise).collect();
            let row =
                |i: usize| (0..names).map(|j| if i == j { 0.0 } else { noise(i * names + j) }).collect();
            let contagion: Vec<Vec<f64>> = (0..names).map(row).collect();
            let (cube, list) = (Cube::new(&base, &contagion), listed(&base, &contagion));
            let from: Vec<f64> = (0..1 << names).map(noise).collect();
            let diagonal: Vec<f64> = (0..1 << names).map(|state| noise(3 * state + 1)).collect();
            let (mut got, mut expected) = (from.clone(), from.clone());
            for direction in [Direction::Forward, Direction::Backward] {
                list.apply(direction, &diagonal, 0.3, &from, &mut expected);
                for level in levels() {
                    match direction {
                        Direction::Forward => cube.apply_at::<true>(level, &diagonal, 0.3, &from, &mut got),
                        Direction::Backward => cube.apply_at::<false>(level, &diagonal, 0.3, &from, &mut got),
                    }
                    let close = got.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= 2e-15 * b);
                    assert!(close, "{names} names, {direction:?}, {level:?}");
                }
            }
        }
    }
}
