//! Transition rates in continuous time, and their estimation from a matrix of probabilities.

use nalgebra::DMatrix;

use super::MAX_RATE;
use super::algebra::{self, Matrix};
use super::matrix::{self, TransitionMatrix};
use super::scale::Scale;
use crate::check;
use crate::error::{Error, Result};

/// The yearly rates of moving between ratings and to default: the intensity matrix of Bielecki and Rutkowski,
/// section 4.2. Ratings run from best to worst, and default is the state after them.
#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    pub(crate) scale: Scale,
    pub(super) rates: Matrix,
}

/// How a generator is taken from a transition matrix. Most published matrices have no exact one, since they give
/// probability 0 to moves that two steps can make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GeneratorMethod {
    /// The matrix logarithm, with negative rates set to 0 and the diagonal rebalanced. Exact where the logarithm is a
    /// generator.
    #[default]
    DiagonalAdjustment,
    /// At most one move a period: `ln p_ii` on the diagonal and `p_ij ln p_ii / (p_ii - 1)` off it.
    JarrowLandoTurnbull,
}

/// A generator, and how well it stands for the matrix it came from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GeneratorFit {
    /// The generator `G`.
    pub generator: Generator,
    /// The sum over all entries of `|exp(G period) - P|`.
    pub distance: f64,
    /// The negative rates of the logarithm that were set to 0, beyond those of rounding.
    pub removed: Vec<NegativeRate>,
}

/// An entry of a matrix logarithm that cannot be a rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NegativeRate {
    /// The row's rating.
    pub from: String,
    /// The column's rating, or `default`.
    pub to: String,
    /// The entry, per year.
    pub rate: f64,
}

/// Refuses rates at which a rating is left faster than [`MAX_RATE`].
pub(super) fn check_pace(scale: &Scale, rates: &Matrix) -> Result<()> {
    for (rating, label) in scale.labels().iter().enumerate() {
        let rate = -rates[(rating, rating)];
        check::that("the rate of leaving", rate, rate <= MAX_RATE, "at most 10000 a year")
            .map_err(|error| error.within("rating", label))?;
    }
    Ok(())
}

impl Generator {
    /// From a row for each rating, with a column for each rating and a last one for default.
    ///
    /// # Errors
    /// No ratings or more than [`MAX_RATINGS`](super::MAX_RATINGS); a blank or repeated label; the wrong number of rows
    /// or columns; a negative rate off the diagonal; a row that misses 0 by more than 1e-9; a rating that is left at a
    /// rate above [`MAX_RATE`].
    pub fn new(ratings: &[impl AsRef<str>], rows: &[impl AsRef<[f64]>]) -> Result<Generator> {
        let scale = Scale::new(ratings)?;
        let rates = matrix::square(&scale, rows, 0.0, |rate, diagonal| {
            if diagonal { check::finite("rate", rate) } else { check::non_negative("rate", rate) }
        })?;
        Generator::balanced(scale, rates)
    }

    /// From a square matrix that is not negative off the diagonal.
    fn balanced(scale: Scale, mut rates: Matrix) -> Result<Generator> {
        rates.row_mut(scale.count()).fill(0.0);
        algebra::balance(&mut rates, 0.0);
        check_pace(&scale, &rates)?;
        Ok(Generator { scale, rates })
    }

    /// The ratings before default, best first.
    pub fn ratings(&self) -> &[String] {
        self.scale.labels()
    }

    /// The rows as [`Generator::new`] takes them.
    pub fn rows(&self) -> Vec<Vec<f64>> {
        matrix::rating_rows(&self.rates)
    }

    /// The square matrix, with default as its last row and column.
    pub fn rates(&self) -> &DMatrix<f64> {
        &self.rates
    }

    /// The transition matrix `exp(G period)`.
    ///
    /// # Errors
    /// A period outside `[0.01, 1000]` years.
    pub fn transition_matrix(&self, period: f64) -> Result<TransitionMatrix> {
        let mut probabilities = algebra::exponential(&self.rates, matrix::check_period(period)?);
        algebra::balance(&mut probabilities, 1.0);
        Ok(TransitionMatrix::rounded(self.scale.clone(), probabilities, period))
    }

    /// The generator of the upgrades alone.
    #[must_use]
    pub fn upgrades(&self) -> Generator {
        self.part(self.rates.lower_triangle())
    }

    /// The generator of the downgrades and defaults alone.
    #[must_use]
    pub fn downgrades(&self) -> Generator {
        self.part(self.rates.upper_triangle())
    }

    fn part(&self, mut rates: Matrix) -> Generator {
        algebra::balance(&mut rates, 0.0);
        Generator { scale: self.scale.clone(), rates }
    }
}

impl TransitionMatrix {
    /// A generator whose transition matrix over the period is close to this one.
    ///
    /// # Errors
    /// For the diagonal adjustment, as [`TransitionMatrix::logarithm`]. For Jarrow, Lando and Turnbull's
    /// approximation, a rating that is never kept. For both, rates above [`MAX_RATE`].
    pub fn generator(&self, method: GeneratorMethod) -> Result<GeneratorFit> {
        let (rates, removed) = match method {
            GeneratorMethod::DiagonalAdjustment => self.adjusted_logarithm()?,
            GeneratorMethod::JarrowLandoTurnbull => (self.one_move_rates()?, Vec::new()),
        };
        let generator = Generator::balanced(self.scale.clone(), rates)?;
        let distance =
            (algebra::exponential(&generator.rates, self.period) - &self.probabilities).abs().sum();
        Ok(GeneratorFit { generator, distance, removed })
    }

    fn adjusted_logarithm(&self) -> Result<(Matrix, Vec<NegativeRate>)> {
        let (logarithm, mut removed) = (self.logarithm()?, Vec::new());
        for from in 0..self.scale.count() {
            for (to, &rate) in logarithm.row(from).iter().enumerate() {
                if to != from && rate * self.period < -1e-14 {
                    let [from, to] = [from, to].map(|state| self.scale.name(state).to_string());
                    removed.push(NegativeRate { from, to, rate });
                }
            }
        }
        Ok((logarithm.map(|rate| rate.max(0.0)), removed))
    }

    fn one_move_rates(&self) -> Result<Matrix> {
        let mut rates = self.probabilities.clone();
        for (rating, label) in self.ratings().iter().enumerate() {
            let (kept, left) = (rates[(rating, rating)], algebra::off_diagonal_sum(&rates, rating));
            check::that("the probability of keeping the rating", kept, kept > 0.0 && left < 1.0, "above 0")
                .map_err(|error: Error| error.within("rating", label))?;
            let factor = if left > 0.0 { -(-left).ln_1p() / left } else { 0.0 };
            rates.row_mut(rating).scale_mut(factor / self.period);
        }
        Ok(rates)
    }
}
