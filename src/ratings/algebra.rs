//! Functions of the square matrices that describe a chain. The last state is absorbing in all of them.

use nalgebra::DMatrix;

use crate::error::{Error, Result};

pub(crate) type Matrix = DMatrix<f64>;

pub(super) fn identity(states: usize) -> Matrix {
    Matrix::identity(states, states)
}

/// The sum of a row without its diagonal entry.
pub(super) fn off_diagonal_sum(matrix: &Matrix, row: usize) -> f64 {
    (0..matrix.ncols()).filter(|&column| column != row).map(|column| matrix[(row, column)]).sum()
}

/// Sets each diagonal entry so that its row sums to `total`.
pub(crate) fn balance(matrix: &mut Matrix, total: f64) {
    for row in 0..matrix.nrows() {
        matrix[(row, row)] = total - off_diagonal_sum(matrix, row);
    }
}

/// A rate `q` at least that of leaving any state, and `R = I + rates / q`, which has no negative entry. Then
/// `exp(rates t) = exp(-q t) sum (q t)^m R^m / m!`, a sum without cancellation (uniformisation).
pub(super) fn uniformised(rates: &Matrix) -> (f64, Matrix) {
    let pace = (-rates.diagonal().min()).max(1e-3);
    (pace, rates / pace + identity(rates.nrows()))
}

/// How many terms of the series for `exp(x)` leave a relative error far below rounding.
pub(super) fn series_length(x: f64) -> usize {
    let (mut terms, mut term, negligible) = (1, x, 1e-17 * x.min(1.0).powi(2) * (1.0 + x * x));
    while term > negligible {
        terms += 1;
        term *= x / terms as f64;
    }
    terms
}

/// `exp(rates time)` for finite rates that are not negative off the diagonal. No entry comes out negative, and small
/// ones keep their relative accuracy.
pub(crate) fn exponential(rates: &Matrix, time: f64) -> Matrix {
    let (states, (pace, jump)) = (rates.nrows(), uniformised(rates));
    let squarings = (4.0 * pace * time).log2().ceil().max(0.0) as i32;
    let x = pace * time * 0.5_f64.powi(squarings);
    let (mut sum, mut next) = (identity(states), identity(states));
    for order in (1..series_length(x)).rev() {
        next.fill_with_identity();
        next.gemm(x / order as f64, &jump, &sum, 1.0);
        std::mem::swap(&mut sum, &mut next);
    }
    sum *= (-x).exp();
    for state in (0..states).filter(|&state| rates.row(state).iter().all(|&rate| rate == 0.0)) {
        sum[(state, state)] = 1.0;
    }
    for _ in 0..squarings {
        sum.mul_to(&sum, &mut next);
        std::mem::swap(&mut sum, &mut next);
    }
    sum
}

/// The powers 1, 2, 4, ... of a matrix, computed as they are needed.
pub(super) struct Powers(Vec<Matrix>);

impl Powers {
    pub fn new(base: Matrix) -> Powers {
        Powers(vec![base])
    }

    /// `rows` times the matrix to the power `exponent`.
    pub fn apply(&mut self, mut rows: Matrix, exponent: usize) -> Matrix {
        for bit in 0..(usize::BITS - exponent.leading_zeros()) as usize {
            if bit == self.0.len() {
                self.0.push(&self.0[bit - 1] * &self.0[bit - 1]);
            }
            if exponent >> bit & 1 == 1 {
                rows *= &self.0[bit];
            }
        }
        rows
    }
}

/// The principal logarithm: square roots bring the matrix near the identity, where `ln A = 2 artanh((A-I)/(A+I))`
/// converges quickly.
pub(super) fn logarithm(matrix: &Matrix) -> Result<Matrix> {
    let no_logarithm = || Error::Inadmissible {
        model: "logarithm of the transition matrix",
        condition:
            "an eigenvalue is zero or negative, or nearly so; Jarrow, Lando and Turnbull's approximation \
                    needs no logarithm"
                .into(),
    };
    let one = identity(matrix.nrows());
    let (mut root, mut factor) = (matrix.clone(), 2.0);
    while (&root - &one).norm() > 0.5 {
        root = square_root(&root).filter(|_| factor < 1e6).ok_or_else(no_logarithm)?;
        factor *= 2.0;
    }
    let ratio = (&root + &one).lu().solve(&(&root - &one)).ok_or_else(no_logarithm)?;
    let square = &ratio * &ratio;
    // The ratio's norm is at most 1/3, so 18 odd powers reach rounding.
    let series = (0..18).rev().fold(0.0 * &one, |sum, k| &square * sum + &one / f64::from(2 * k + 1));
    let logarithm = ratio * series * factor;
    // A singular matrix can slip through on rounding, with an eigenvalue near ln(1e-16).
    let sound = logarithm.amax() < 1e3 && matrix.singular_values().min() > 1e-12;
    if sound && (logarithm.exp() - matrix).amax() < 1e-9 { Ok(logarithm) } else { Err(no_logarithm()) }
}

/// The principal square root, by Denman and Beavers's iteration.
fn square_root(matrix: &Matrix) -> Option<Matrix> {
    let (mut root, mut inverse) = (matrix.clone(), identity(matrix.nrows()));
    for _ in 0..60 {
        let next = (&root + inverse.clone().try_inverse()?) * 0.5;
        inverse = (inverse + root.clone().try_inverse()?) * 0.5;
        // Convergence is quadratic, so a change this small leaves an error below rounding.
        if (&next - &root).norm() <= 1e-10 * next.norm() {
            return next.norm().is_finite().then_some(next);
        }
        root = next;
    }
    None
}
