//! Transition probabilities over one period.

use nalgebra::DMatrix;

use super::algebra::{self, Matrix};
use super::scale::Scale;
use crate::check;
use crate::error::{Error, Result};
use crate::limits::MAX_YEARS;

/// The probabilities of moving between ratings, and to default, over one period (Bielecki and Rutkowski, section 4.1).
///
/// Ratings run from best to worst. Default is the state after them, and is never left. A table with the flaws of a
/// printed one goes through [`PublishedMatrix`](super::PublishedMatrix).
///
/// ```
/// use defaultable::ratings::{GeneratorMethod, TransitionMatrix};
/// let matrix = TransitionMatrix::new(&["IG", "HY"], &[[0.95, 0.048, 0.002], [0.06, 0.89, 0.05]], 1.0)?;
/// let fit = matrix.generator(GeneratorMethod::DiagonalAdjustment)?;
/// assert!(fit.distance < 1e-14);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TransitionMatrix {
    pub(super) scale: Scale,
    pub(super) probabilities: Matrix,
    pub(super) period: f64,
}

/// How far a row may miss its sum, relative to its size, before that is more than the rounding of doubles.
const ROW_TOLERANCE: f64 = 1e-9;

/// The square matrix of a row for each rating, whose entries pass `check_entry(entry, on the diagonal)` and sum to
/// `total`. The diagonal takes up rounding, and the default row is added.
pub(super) fn square(
    scale: &Scale,
    rows: &[impl AsRef<[f64]>],
    total: f64,
    check_entry: impl Fn(f64, bool) -> Result<f64>,
) -> Result<Matrix> {
    let ratings = scale.count();
    check::length("the list of rows, one for each rating before default,", rows.len(), ratings)?;
    let mut matrix = Matrix::zeros(ratings + 1, ratings + 1);
    for (from, row) in rows.iter().map(AsRef::as_ref).enumerate() {
        let in_row = |error: Error| error.within("row", scale.name(from));
        check::length("a row, with default last,", row.len(), ratings + 1).map_err(in_row)?;
        for (to, &entry) in row.iter().enumerate() {
            matrix[(from, to)] = check_entry(entry, from == to)
                .map_err(|error| in_row(error.within("column", scale.name(to))))?;
        }
        let sum: f64 = row.iter().sum();
        let allowed = if total == 0.0 { "0" } else { "1 (`PublishedMatrix` repairs a rounded table)" };
        let balanced = (sum - total).abs() <= ROW_TOLERANCE * row[from].abs().max(1.0);
        check::that("the row's sum", sum, balanced, allowed).map_err(in_row)?;
    }
    algebra::balance(&mut matrix, total);
    Ok(matrix)
}

/// The rows of the ratings, without that of default.
pub(super) fn rating_rows(matrix: &Matrix) -> Vec<Vec<f64>> {
    matrix.row_iter().take(matrix.nrows() - 1).map(|row| row.iter().copied().collect()).collect()
}

pub(super) fn check_period(period: f64) -> Result<f64> {
    check::that("period", period, (0.01..=MAX_YEARS).contains(&period), "between 0.01 and 1000 years")
}

impl TransitionMatrix {
    /// From a row for each rating, with a column for each rating and a last one for default, over `period` years.
    ///
    /// # Errors
    /// No ratings or more than [`MAX_RATINGS`](super::MAX_RATINGS); a blank or repeated label; the wrong number of rows
    /// or columns; an entry outside `[0, 1]`; a row that misses 1 by more than 1e-9; a period outside `[0.01, 1000]`.
    pub fn new(
        ratings: &[impl AsRef<str>],
        rows: &[impl AsRef<[f64]>],
        period: f64,
    ) -> Result<TransitionMatrix> {
        let scale = Scale::new(ratings)?;
        let probabilities = square(&scale, rows, 1.0, |entry, _| check::fraction("probability", entry))?;
        Ok(TransitionMatrix::rounded(scale, probabilities, check_period(period)?))
    }

    /// From a square matrix that is valid but for the rounding of doubles.
    pub(super) fn rounded(scale: Scale, mut probabilities: Matrix, period: f64) -> TransitionMatrix {
        probabilities.apply(|entry| *entry = entry.clamp(0.0, 1.0));
        TransitionMatrix { scale, probabilities, period }
    }

    /// The ratings before default, best first.
    pub fn ratings(&self) -> &[String] {
        self.scale.labels()
    }

    /// The rows as [`TransitionMatrix::new`] takes them.
    pub fn rows(&self) -> Vec<Vec<f64>> {
        rating_rows(&self.probabilities)
    }

    /// The period in years.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The square matrix, with default as its last row and column.
    pub fn probabilities(&self) -> &DMatrix<f64> {
        &self.probabilities
    }

    /// The principal matrix logarithm, per year. Its rows sum to 0, but an entry off the diagonal may be negative,
    /// and then it is not a generator.
    ///
    /// # Errors
    /// A matrix with an eigenvalue that is zero or negative, which has no such logarithm.
    pub fn logarithm(&self) -> Result<DMatrix<f64>> {
        Ok(algebra::logarithm(&self.probabilities)? / self.period)
    }
}
