//! Random draws that depend only on a seed and a path's index.
//!
//! Each path has its own xoshiro256++ generators (Blackman and Vigna), started by SplitMix64 from the seed and the
//! index. So a path is the same whichever block, thread or machine it runs on. Normals come from Box and Muller's
//! transform. The mirror image of a path, for antithetics, has `1 - u` for each uniform and `-z` for each normal.

use fearless_simd::{Level, dispatch, prelude::*, u64x8};

use super::elementary::{ln, unit_circle};
use super::simd::{Block, LANES, Lanes, load};

/// Whether paths come in mirrored pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// Every path has draws of its own.
    #[default]
    Independent,
    /// Path `2k + 1` is the mirror image of path `2k`, and each pair counts as one sample.
    Antithetic,
}

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// One step of xoshiro256++, on integers or on vectors of them.
macro_rules! xoshiro {
    ($state:expr, $add:expr) => {{
        let [a, b, c, d] = $state;
        let sum = $add(a, d);
        let (c, d) = (c ^ a, d ^ b);
        $state = [a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)];
        $add((sum << 23) | (sum >> 41), a)
    }};
}

fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// The state of one of a path's two generators. No two indices under one seed share a word.
fn state(seed: u64, index: u64, generator: u64) -> [u64; 4] {
    let first = mix(seed.wrapping_add(GOLDEN)).wrapping_add(index.wrapping_mul(8).wrapping_mul(GOLDEN));
    [0, 1, 2, 3].map(|word| mix(first.wrapping_add((4 * generator + word).wrapping_mul(GOLDEN))))
}

/// The index whose draws a path uses, and -1 if it mirrors them, else 1.
fn source(path: u64, sampling: Sampling) -> (u64, f64) {
    match sampling {
        Sampling::Independent => (path, 1.0),
        Sampling::Antithetic => (path / 2, if path.is_multiple_of(2) { 1.0 } else { -1.0 }),
    }
}

/// 52 random bits under the exponent of 1 make a number in `[1, 2)`. Less this, it is symmetric in `(-1/2, 1/2)`.
const CENTRE: [f64; 2] = [1.5, -0.5 * f64::EPSILON];

/// The sum of the squares of two normals, from a uniform in `(-1/2, 1/2)`.
#[inline(always)]
fn squared_radius<S: Simd>(simd: S, centred: Lanes<S>) -> Lanes<S> {
    ln(simd, centred + 0.5) * -2.0
}

/// One path's draws, taken one after another.
#[derive(Clone, Debug)]
pub(crate) struct PathDraws {
    state: [u64; 4],
    sign: f64,
    spare: Option<f64>,
}

impl PathDraws {
    pub fn new(seed: u64, path: u64, sampling: Sampling) -> PathDraws {
        let (index, sign) = source(path, sampling);
        PathDraws { state: state(seed, index, 1), sign, spare: None }
    }

    /// 64 random bits, the same in a path and its mirror image. They can seed further draws.
    #[inline]
    #[allow(clippy::manual_rotate, reason = "the macro also serves vectors, which cannot rotate")]
    pub fn bits(&mut self) -> u64 {
        xoshiro!(self.state, u64::wrapping_add)
    }

    #[inline]
    fn centred(&mut self) -> f64 {
        f64::from_bits((self.bits() >> 12) | 1.0_f64.to_bits()) - CENTRE[0] - CENTRE[1]
    }

    /// Uniform, strictly between 0 and 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        0.5 + self.sign * self.centred()
    }

    /// Exponential with mean 1, and above 0.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        -self.uniform().ln()
    }

    /// Standard normal. For many at once, [`PathDraws::normals`] is faster.
    pub fn normal(&mut self) -> f64 {
        self.spare.take().unwrap_or_else(|| {
            let radius = self.sign * (-2.0 * (self.centred() + 0.5).ln()).sqrt();
            let (sine, cosine) = (std::f64::consts::TAU * self.centred()).sin_cos();
            self.spare = Some(radius * sine);
            radius * cosine
        })
    }

    /// Fills `out`, of any length, with standard normals, sixteen at a time.
    pub fn normals(&mut self, out: &mut [f64]) {
        dispatch!(Level::new(), simd => {
            for chunk in out.chunks_mut(2 * LANES) {
                let mut pair = [[0.0; LANES]; 2];
                pair.as_flattened_mut().fill_with(|| self.centred());
                let radius = squared_radius(simd, load(simd, &pair[0])).sqrt() * self.sign;
                let (cosine, sine) = unit_circle(simd, load(simd, &pair[1]));
                let (first, second) = (radius * cosine, radius * sine);
                chunk.copy_from_slice(&[first.to_array(), second.to_array()].as_flattened()[..chunk.len()]);
            }
        });
    }
}

/// The generators of eight neighbouring paths.
#[derive(Clone, Debug)]
#[repr(align(64))]
struct Group {
    state: [[u64; LANES]; 4],
    sign: Block,
    spare: Block,
}

impl Group {
    #[inline(always)]
    fn centred<S: Simd>(&mut self, simd: S) -> Lanes<S> {
        let [a, b, c, d] = self.state;
        let mut state = [
            u64x8::load_array(simd, a),
            u64x8::load_array(simd, b),
            u64x8::load_array(simd, c),
            u64x8::load_array(simd, d),
        ];
        let bits: u64x8<S> = xoshiro!(state, std::ops::Add::add);
        self.state = [state[0].to_array(), state[1].to_array(), state[2].to_array(), state[3].to_array()];
        Lanes::from_bits((bits >> 12) | 1.0_f64.to_bits()) - CENTRE[0] - CENTRE[1]
    }
}

/// The draws of a block of consecutive paths, taken a row at a time: one draw for every path.
///
/// A row has [`Draws::width`] entries, a multiple of eight; those past [`Draws::count`] belong to the paths that
/// follow. For a path not to depend on its block, the rows taken must not depend on what any path does. Draws that
/// only some paths need come from [`Draws::path`].
#[derive(Clone, Debug)]
pub(crate) struct Draws {
    first: u64,
    count: usize,
    groups: Vec<Group>,
    has_spare: bool,
    paths: Vec<PathDraws>,
}

impl Draws {
    /// The draws of `count >= 1` paths from the index `first`.
    pub fn new(seed: u64, first: u64, count: usize, sampling: Sampling) -> Draws {
        let indices = first..first + count.next_multiple_of(LANES) as u64;
        let group = |first: u64| {
            let sources: [(u64, f64); LANES] =
                std::array::from_fn(|lane| source(first + lane as u64, sampling));
            let states = sources.map(|(index, _)| state(seed, index, 0));
            let state = std::array::from_fn(|word| states.map(|state| state[word]));
            Group { state, sign: sources.map(|(_, sign)| sign), spare: [0.0; LANES] }
        };
        let groups = indices.clone().step_by(LANES).map(group).collect();
        let paths = indices.map(|path| PathDraws::new(seed, path, sampling)).collect();
        Draws { first, count, groups, has_spare: false, paths }
    }

    /// The index of the first path.
    pub fn first(&self) -> u64 {
        self.first
    }

    /// The number of paths asked for.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.paths.len()
    }

    /// The draws of the path at this place in the block, independent of its entries in the rows.
    pub fn path(&mut self, place: usize) -> &mut PathDraws {
        &mut self.paths[place]
    }

    /// Fills whole rows with uniforms strictly between 0 and 1.
    pub fn uniforms(&mut self, rows: &mut [f64]) {
        debug_assert!(rows.len().is_multiple_of(self.width()));
        dispatch!(Level::new(), simd => {
            for row in rows.as_chunks_mut::<LANES>().0.chunks_exact_mut(self.groups.len()) {
                for (out, group) in row.iter_mut().zip(&mut self.groups) {
                    group.centred(simd).mul_add(load(simd, &group.sign), 0.5).store_array(out);
                }
            }
        });
    }

    /// Fills whole rows with standard normals.
    pub fn normals(&mut self, rows: &mut [f64]) {
        debug_assert!(rows.len().is_multiple_of(self.width()));
        dispatch!(Level::new(), simd => {
            for row in rows.as_chunks_mut::<LANES>().0.chunks_exact_mut(self.groups.len()) {
                if self.has_spare {
                    row.iter_mut().zip(&self.groups).for_each(|(out, group)| *out = group.spare);
                } else {
                    // Short passes let the processor overlap the work on neighbouring groups.
                    for (out, group) in row.iter_mut().zip(&mut self.groups) {
                        (*out, group.spare) = (group.centred(simd).to_array(), group.centred(simd).to_array());
                    }
                    for out in row.iter_mut() {
                        squared_radius(simd, load(simd, out)).store_array(out);
                    }
                    for (out, group) in row.iter_mut().zip(&mut self.groups) {
                        let radius = load(simd, out).sqrt() * load(simd, &group.sign);
                        let (cosine, sine) = unit_circle(simd, load(simd, &group.spare));
                        (*out, group.spare) = ((radius * cosine).to_array(), (radius * sine).to_array());
                    }
                }
                self.has_spare = !self.has_spare;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vector_generator_is_the_scalar_one() {
        // By the definition: the first output is rotl(1 + 4, 23) + 1.
        let mut known = PathDraws { state: [1, 2, 3, 4], sign: 1.0, spare: None };
        assert_eq!(
            [known.bits(), known.bits(), known.bits()],
            [41_943_041, 58_720_359, 3_588_806_011_781_223]
        );

        let mut rows = [0.0; 3 * LANES];
        Draws::new(7, 100, LANES, Sampling::Independent).uniforms(&mut rows);
        let mut path = PathDraws { state: state(7, 103, 0), ..known };
        assert_eq!([rows[3], rows[11], rows[19]], [path.uniform(), path.uniform(), path.uniform()]);
    }

    #[test]
    fn a_path_ignores_its_block_and_its_mirror_is_exact() {
        let (mut wide, mut narrow) = ([0.0; 3 * 16], [0.0; 3 * 8]);
        Draws::new(1, 0, 16, Sampling::Antithetic).normals(&mut wide);
        Draws::new(1, 6, 3, Sampling::Antithetic).normals(&mut narrow);
        for (wide, narrow) in wide.chunks(16).zip(narrow.chunks(8)) {
            assert_eq!(&wide[6..14], narrow);
            assert!(wide.chunks(2).all(|pair| pair[0] == -pair[1]));
        }
        let [mut path, mut mirror] = [4, 5].map(|path| PathDraws::new(1, path, Sampling::Antithetic));
        assert_eq!((path.uniform(), path.normal()), (1.0 - mirror.uniform(), -mirror.normal()));
    }

    #[test]
    fn normals_have_the_right_law_and_no_correlation() {
        const COUNT: usize = 1 << 19;
        let (mut rows, mut along) = (vec![0.0; COUNT], vec![0.0; COUNT]);
        Draws::new(3, 0, 1024, Sampling::Independent).normals(&mut rows);
        let mut path = PathDraws::new(3, 0, Sampling::Independent);
        path.normals(&mut along);
        let single: Vec<f64> = (0..COUNT).map(|_| path.normal()).collect();
        let root = (COUNT as f64).sqrt();
        for mut sample in [rows, along, single] {
            for lag in [1, 8, 1024, 2048] {
                let pairs = sample.iter().zip(&sample[lag..]);
                assert!(pairs.clone().map(|(a, b)| a * b).sum::<f64>().abs() < 4.0 * root);
                assert!(pairs.map(|(a, b)| (a * a - 1.0) * (b * b - 1.0)).sum::<f64>().abs() < 8.0 * root);
            }
            sample.sort_by(f64::total_cmp);
            let gap = |(rank, z): (usize, &f64)| {
                (0.5 * libm::erfc(-z / 2.0_f64.sqrt()) - rank as f64 / COUNT as f64).abs()
            };
            assert!(sample.iter().enumerate().map(gap).fold(0.0, f64::max) < 1.95 / root);
        }
    }
}
