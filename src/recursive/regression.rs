//! Conditional expectations across paths, by least squares.

use nalgebra::{DMatrix, DMatrixView};

use super::sweep::Nodes;
use crate::error::{Error, Result};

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

/// Centres and scales `column` to a unit variance. False if it is constant.
fn standardise(column: &mut [f64]) -> bool {
    let mean = column.iter().sum::<f64>() / column.len() as f64;
    let deviation =
        (column.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / column.len() as f64).sqrt();
    column.iter_mut().for_each(|x| *x = (*x - mean) / deviation);
    deviation > 1e-10 * mean.abs() && deviation.is_finite()
}

/// The functions of the state that values are regressed on, a column of paths after another.
#[derive(Default)]
pub(super) struct Basis {
    columns: Vec<f64>,
    paths: usize,
}

impl Basis {
    /// Starts again with the polynomials in the factors of `nodes`.
    pub fn reset(&mut self, nodes: &Nodes) {
        self.paths = nodes.count();
        self.columns.clear();
        self.columns.resize(self.paths, 1.0);
        let factors: Vec<usize> = (0..nodes.dimension)
            .filter_map(|factor| self.push(nodes.factors[factor..].iter().step_by(nodes.dimension).copied()))
            .collect();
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
        let design = DMatrixView::from_slice(&self.columns, paths, size);
        let transposed = design.transpose();
        // A small ridge copes with columns that repeat others, such as a payoff that is linear in the factors.
        let gram = &transposed * design
            + DMatrix::from_fn(size, size, |i, j| if i == j && i > 0 { 1e-9 * paths as f64 } else { 0.0 });
        let moments = transposed * DMatrixView::from_slice(targets, paths, targets.len() / paths);
        let weights = gram.cholesky().ok_or(Error::NotFinite { result: "regression" })?.solve(&moments);
        fitted.copy_from_slice((design * weights).as_slice());
        Ok(())
    }
}
