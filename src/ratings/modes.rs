//! The eigenvectors that several matrices of rates share.

use nalgebra::{DVector, Schur};

use super::algebra::{self, Matrix};

/// The largest condition number of the eigenvectors: sums over them lose as many digits.
const MAX_CONDITION: f64 = 1e6;

/// `rates[k] = vectors diag(-decays[k]) inverse` for each `k`.
#[derive(Debug)]
pub(super) struct Modes {
    pub vectors: Matrix,
    pub inverse: Matrix,
    pub decays: Vec<DVector<f64>>,
    /// The factor by which sums over the modes magnify errors.
    pub condition: f64,
}

impl Modes {
    /// `None` unless the matrices share a full, well-conditioned set of real eigenvectors.
    pub fn shared_by(rates: &[Matrix]) -> Option<Modes> {
        // A combination with unrelated weights has the shared eigenvectors and no others.
        let states = rates[0].nrows();
        let mut blend = Matrix::zeros(states, states);
        for (index, rates) in rates.iter().enumerate().filter(|(_, rates)| rates.amax() > 0.0) {
            blend += rates / rates.amax() * (index as f64 + 2.0).ln();
        }
        let vectors = eigenvectors(&blend)?;
        let inverse = vectors.clone().try_inverse()?;
        let condition = (vectors.abs() * inverse.abs()).column_sum().max();
        let decays = rates.iter().map(|rates| {
            let decays = (&inverse * rates * &vectors).diagonal().map(|value| (-value).max(0.0));
            let misfit = (rates * &vectors + &vectors * Matrix::from_diagonal(&decays)).amax();
            (misfit <= 1e-12 * rates.amax()).then_some(decays)
        });
        let decays = decays.collect::<Option<_>>().filter(|_| condition <= MAX_CONDITION)?;
        Some(Modes { vectors, inverse, decays, condition })
    }

    /// The weight of each mode in the expectation of `payoff`, by state, from the state `start`.
    pub fn weights(&self, start: usize, payoff: &DVector<f64>) -> DVector<f64> {
        let weights = self.vectors.row(start).transpose().component_mul(&(&self.inverse * payoff));
        let rounding = 4.0 * f64::EPSILON * payoff.amax();
        weights.map(|weight| if weight.abs() <= rounding { 0.0 } else { weight })
    }
}

/// For each cluster of eigenvalues, as many of the directions that the shifted matrix shrinks most.
fn eigenvectors(matrix: &Matrix) -> Option<Matrix> {
    let states = matrix.nrows();
    // The shift keeps the iteration's test for convergence, which is relative to the diagonal, away from zero.
    let shift = 1.0 + 2.0 * matrix.amax();
    let shifted = matrix + algebra::identity(states) * shift;
    let eigenvalues = Schur::try_new(shifted, f64::EPSILON, 100 * states)?.complex_eigenvalues();
    let mut values: Vec<f64> = eigenvalues.iter().map(|value| value.re - shift).collect();
    values.sort_by(f64::total_cmp);
    let mut columns = Vec::with_capacity(states);
    for cluster in values.chunk_by(|a, b| b - a <= 1e-11) {
        let singular =
            matrix - algebra::identity(states) * (cluster.iter().sum::<f64>() / cluster.len() as f64);
        let directions = singular.try_svd(false, true, f64::EPSILON, 100 * states)?.v_t?;
        columns.extend((states - cluster.len()..states).map(|row| directions.row(row).transpose()));
    }
    Some(Matrix::from_columns(&columns))
}
