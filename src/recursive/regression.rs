//! Conditional expectations across paths, by least squares.

use fearless_simd::{Level, dispatch, prelude::*};
use nalgebra::DMatrix;

use super::sweep::Nodes;
use crate::error::{Error, Result};
use crate::math::simd::{Block, LANES, Lanes, load, splat};

/// Inner products are taken between this many columns and as many others at a time, in registers.
const TILE: usize = 4;

/// They run over this many blocks of paths at a time, so that all the columns stay in the cache.
const RUN: usize = 64;

/// The total degree of the polynomials in this many factors.
fn degree(dimension: usize) -> usize {
    match dimension {
        1 => 5,
        2 => 4,
        3..=4 => 3,
        5..=8 => 2,
        _ => 1,
    }
}

/// The number of polynomials in the basis.
pub(super) fn basis_size(dimension: usize) -> usize {
    (1..=degree(dimension)).fold(1, |size, power| size * (dimension + power) / power)
}

/// The mean of `f` over a whole number of blocks, summed lane by lane.
fn mean(column: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    let add = |sums: Block, block: &Block| std::array::from_fn(|lane| sums[lane] + f(block[lane]));
    column.as_chunks().0.iter().fold([0.0; LANES], add).iter().sum::<f64>() / column.len() as f64
}

/// Centres and scales `column` to a unit variance. False if it is constant.
fn standardise(column: &mut [f64]) -> bool {
    let centre = mean(column, |x| x);
    let deviation = mean(column, |x| (x - centre) * (x - centre)).sqrt();
    let scale = 1.0 / deviation;
    column.iter_mut().for_each(|x| *x = (*x - centre) * scale);
    deviation > 1e-10 * centre.abs() && deviation.is_finite()
}

/// The lane-wise inner products of each column on the left with each on the right. All have one length.
#[inline(always)]
fn tile_products<S: Simd>(
    simd: S,
    left: [&[Block]; TILE],
    right: [&[Block]; TILE],
) -> [[Lanes<S>; TILE]; TILE] {
    let mut sums = [[splat(simd, 0.0); TILE]; TILE];
    // Written out, so that the sums stay in registers whether or not the compiler unrolls loops.
    macro_rules! each {
        ($index:ident => $value:expr) => {
            [
                {
                    let $index = 0;
                    $value
                },
                {
                    let $index = 1;
                    $value
                },
                {
                    let $index = 2;
                    $value
                },
                {
                    let $index = 3;
                    $value
                },
            ]
        };
    }
    for block in 0..left[0].len() {
        let (xs, ys) = (each!(i => load(simd, &left[i][block])), each!(j => load(simd, &right[j][block])));
        sums = each!(i => each!(j => xs[i].mul_add(ys[j], sums[i][j])));
    }
    sums
}

/// The inner product of each column with each of the first `size` that is not after it.
#[inline(always)]
fn inner_products<S: Simd>(simd: S, columns: &[&[Block]], size: usize) -> DMatrix<f64> {
    let mut products = DMatrix::zeros(columns.len().next_multiple_of(TILE), size.next_multiple_of(TILE));
    for start in (0..columns[0].len()).step_by(RUN) {
        let length = RUN.min(columns[0].len() - start);
        // A tile that overhangs repeats the last column.
        let tile = |first: usize| -> [&[Block]; TILE] {
            std::array::from_fn(|k| &columns[(first + k).min(columns.len() - 1)][start..][..length])
        };
        for row in (0..columns.len()).step_by(TILE) {
            for column in (0..size.min(row + 1)).step_by(TILE) {
                let sums = tile_products(simd, tile(row), tile(column));
                for (i, sums) in sums.iter().enumerate() {
                    for (j, sum) in sums.iter().enumerate() {
                        products[(row + i, column + j)] += sum.reduce_sum();
                    }
                }
            }
        }
    }
    products
}

/// The functions of the state that values are regressed on, a column of paths after another. The paths fill whole blocks.
#[derive(Default)]
pub(super) struct Basis {
    columns: Vec<f64>,
    paths: usize,
}

impl Basis {
    /// Starts again with the polynomials in the factors of `nodes`.
    pub fn reset(&mut self, nodes: &Nodes) {
        self.paths = nodes.count();
        self.columns.resize((1 + nodes.dimension) * self.paths, 0.0);
        self.columns[..self.paths].fill(1.0);
        for (block, states) in nodes.factors.chunks(LANES * nodes.dimension).enumerate() {
            for (factor, column) in self.columns.chunks_exact_mut(self.paths).skip(1).enumerate() {
                column.as_chunks_mut::<LANES>().0[block] =
                    std::array::from_fn(|lane| states[lane * nodes.dimension + factor]);
            }
        }
        let mut factors = Vec::new();
        for start in (1..=nodes.dimension).map(|column| column * self.paths) {
            if standardise(&mut self.columns[start..][..self.paths]) {
                let kept = (1 + factors.len()) * self.paths;
                self.columns.copy_within(start..start + self.paths, kept);
                factors.push(kept);
            }
        }
        self.columns.truncate((1 + factors.len()) * self.paths);
        // Each monomial is an earlier one times a factor no lower than the last that went into it.
        let mut latest: Vec<(usize, usize)> = factors.iter().copied().zip(0..).collect();
        for _ in 1..degree(nodes.dimension) {
            let pairs = latest
                .iter()
                .flat_map(|&(column, lowest)| (lowest..factors.len()).map(move |factor| (column, factor)));
            latest = pairs
                .filter_map(|(column, factor)| Some((self.push_product(column, factors[factor])?, factor)))
                .collect();
        }
    }

    /// Adds a function, its square and its cube.
    pub fn add_powers(&mut self, values: impl Iterator<Item = f64>) {
        if let Some(first) = self.push(values)
            && let Some(square) = self.push_product(first, first)
        {
            self.push_product(square, first);
        }
    }

    /// Adds a column unless it is constant, and gives its start.
    fn push(&mut self, values: impl Iterator<Item = f64>) -> Option<usize> {
        let start = self.columns.len();
        self.columns.extend(values);
        if !standardise(&mut self.columns[start..]) {
            self.columns.truncate(start);
            return None;
        }
        Some(start)
    }

    fn push_product(&mut self, first: usize, second: usize) -> Option<usize> {
        let product: Vec<f64> =
            (0..self.paths).map(|path| self.columns[first + path] * self.columns[second + path]).collect();
        self.push(product.into_iter())
    }

    /// Sets each row of `fitted` to the projection of that row of `targets`.
    pub fn project(&self, targets: &[f64], fitted: &mut [f64]) -> Result<()> {
        let (paths, size) = (self.paths, self.columns.len() / self.paths);
        let columns: Vec<&[Block]> = self
            .columns
            .chunks(paths)
            .chain(targets.chunks(paths))
            .map(|column| column.as_chunks().0)
            .collect();
        let products = dispatch!(Level::new(), simd => inner_products(simd, &columns, size));
        let mut gram = products.view((0, 0), (size, size)).into_owned();
        // A small ridge copes with columns that repeat others, such as a payoff that is linear in the factors.
        (1..size).for_each(|i| gram[(i, i)] += 1e-9 * paths as f64);
        let moments = products.view((size, 0), (columns.len() - size, size)).transpose();
        let weights = gram.cholesky().ok_or(Error::NotFinite { result: "regression" })?.solve(&moments);
        fitted.fill(0.0);
        for (fitted, weights) in fitted.chunks_mut(paths).zip(weights.as_slice().chunks(size)) {
            for (column, weight) in self.columns.chunks(paths).zip(weights) {
                fitted.iter_mut().zip(column).for_each(|(fitted, x)| *fitted += weight * x);
            }
        }
        Ok(())
    }
}
