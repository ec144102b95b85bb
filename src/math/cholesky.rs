//! Square roots of matrices that may be singular.

use nalgebra::{DMatrix, DVector};

/// Takes from the symmetric `matrix` the outer product of one column for each of `pivots` whose diagonal is still
/// above its `floor`, and gives those pivots and columns.
pub(crate) fn cholesky(
    matrix: &mut DMatrix<f64>,
    pivots: impl Iterator<Item = usize>,
    floor: impl Fn(usize) -> f64,
) -> Vec<(usize, DVector<f64>)> {
    let mut columns = Vec::new();
    for pivot in pivots {
        if matrix[(pivot, pivot)] > floor(pivot) {
            let column = matrix.column(pivot) / matrix[(pivot, pivot)].sqrt();
            matrix.ger(-1.0, &column, &column, 1.0);
            matrix.row_mut(pivot).fill(0.0);
            matrix.column_mut(pivot).fill(0.0);
            columns.push((pivot, column));
        }
    }
    columns
}

/// The pivots and columns of a correlation matrix's root; `None` if it is not positive semidefinite.
pub(crate) fn correlation_root(mut matrix: DMatrix<f64>) -> Option<Vec<(usize, DVector<f64>)>> {
    let size = matrix.nrows();
    let columns = cholesky(&mut matrix, 0..size, |_| 1e-14);
    (matrix.amax() <= 1e-7 && matrix.diagonal().min() >= -1e-12).then_some(columns)
}
