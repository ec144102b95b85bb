//! Fits a stochastic intensity to one name's quotes, by bounded least squares.

mod parameters;

use parameters::PARAMETERS;
pub use parameters::{IntensityFamily, IntensityParameter, IntensityParameters};

use super::quote::ResolvedQuote;
use super::{CreditQuote, MAX_QUOTES};
use crate::affine::AffineModel;
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::hazard::HazardCurve;
use crate::instruments::CdsQuoteKind;
use crate::math::least_squares::{Problem, Solution};
use crate::math::parallel;
use crate::pricing::{CreditModel, Curves};

/// The most iterations that a search may be given.
pub const MAX_ITERATIONS: usize = 10_000;

/// The mean reversions and volatilities from which searches start.
const STARTS: [(f64, f64); 3] = [(0.5, 0.1), (-0.3, 0.2), (0.1, 0.5)];

/// How to fit a CIR or jump-CIR intensity, independent of rates, to CDS quotes and bond prices.
///
/// It minimises the sum of squared errors in terms of spread: a par spread's error counts as it is, and an upfront's
/// or a price's is divided by the years to maturity. The search runs from three starting points and keeps the best.
///
/// One curve says little about volatility and jumps, so quite different parameters can fit it equally well. Fix those
/// that you know from elsewhere. For an exact fit, shift the result with [`AffineModel::fitted_to`].
///
/// ```
/// use defaultable::calibration::{IntensityCalibration, IntensityFamily, IntensityParameter};
/// use defaultable::prelude::*;
///
/// let spreads = [(1, 0.0055), (3, 0.0092), (5, 0.0120), (10, 0.0162)];
/// let quotes = spreads.map(|(years, spread)| CreditQuote::par_spread(Tenor::years(years), spread));
/// let fit = IntensityCalibration::new(IntensityFamily::Cir)
///     .fixing(IntensityParameter::Volatility, 0.1)?
///     .fit(date(2024, 6, 12), &DiscountCurve::flat(0.04)?, &quotes, 0.4)?;
/// assert!(fit.converged && fit.spread_error < 1e-4);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct IntensityCalibration {
    /// For each parameter of the family.
    bounds: Vec<(f64, f64)>,
    guesses: Vec<Option<f64>>,
    weights: Option<Vec<f64>>,
    max_iterations: usize,
}

/// The best fit found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IntensityFit {
    /// The intensity on the given discount curve.
    pub model: AffineModel,
    /// Its parameters.
    pub parameters: IntensityParameters,
    /// The model's figure less the market's for each quote, in the caller's order: a par spread, a price, or for the
    /// other CDS quotes an upfront.
    pub residuals: Vec<f64>,
    /// The root mean square of the errors in terms of spread, without weights.
    pub spread_error: f64,
    /// Whether the search ended at a minimum, and not at its limit of iterations. A minimum can still be a poor fit.
    pub converged: bool,
    /// The iterations that the best search took.
    pub iterations: usize,
    /// The parameters that ended on a bound without being fixed.
    pub at_bounds: Vec<IntensityParameter>,
}

impl IntensityCalibration {
    /// A fit of all the family's parameters, within their default bounds.
    pub fn new(family: IntensityFamily) -> IntensityCalibration {
        let count = match family {
            IntensityFamily::Cir => 4,
            IntensityFamily::JumpCir => 6,
        };
        let bounds = PARAMETERS[..count].iter().map(|parameter| parameter.1).collect();
        IntensityCalibration { bounds, guesses: vec![None; count], weights: None, max_iterations: 200 }
    }

    /// Checks a value for a parameter, and gives the parameter's place.
    fn place(&self, parameter: IntensityParameter, value: f64) -> Result<usize> {
        if parameter as usize >= self.bounds.len() {
            let (feature, by) = ("a jump parameter", "a CIR intensity");
            return Err(Error::Unsupported { feature, by, alternative: "the jump-CIR family" });
        }
        match parameter {
            IntensityParameter::MeanReversion => {
                check::that(parameter.name(), value, value.abs() <= 1e3, "between -1000 and 1000")
            }
            _ => check::that(parameter.name(), value, (0.0..=1e3).contains(&value), "between 0 and 1000"),
        }?;
        Ok(parameter as usize)
    }

    /// Keeps a parameter from `lowest` to `highest`.
    ///
    /// # Errors
    /// A parameter that the family does not have; bounds that are out of order, above 1000 in size, or negative for
    /// anything but the mean reversion.
    pub fn with_bounds(mut self, parameter: IntensityParameter, lowest: f64, highest: f64) -> Result<Self> {
        let place = self.place(parameter, lowest).and(self.place(parameter, highest))?;
        if highest < lowest {
            return Err(Error::Unordered { input: "bounds", previous: lowest, value: highest });
        }
        self.bounds[place] = (lowest, highest);
        Ok(self)
    }

    /// Holds a parameter at `value`.
    ///
    /// # Errors
    /// As [`IntensityCalibration::with_bounds`].
    pub fn fixing(self, parameter: IntensityParameter, value: f64) -> Result<Self> {
        self.with_bounds(parameter, value, value)
    }

    /// Starts every search with the parameter at `value`, or at the nearer bound.
    ///
    /// # Errors
    /// As [`IntensityCalibration::with_bounds`].
    pub fn with_guess(mut self, parameter: IntensityParameter, value: f64) -> Result<Self> {
        let place = self.place(parameter, value)?;
        self.guesses[place] = Some(value);
        Ok(self)
    }

    /// Multiplies each quote's error by its weight before squaring, such as one over its bid-ask spread.
    ///
    /// # Errors
    /// A weight that is negative or not finite, none above 0, or more than [`MAX_QUOTES`].
    pub fn with_weights(self, weights: &[f64]) -> Result<Self> {
        check::size("weights", weights.len(), MAX_QUOTES)?;
        let largest = weights.iter().try_fold(0.0, |largest, &weight| {
            check::non_negative("weight", weight).map(|weight| weight.max(largest))
        })?;
        check::positive("largest weight", largest)?;
        Ok(IntensityCalibration {
            weights: Some(weights.iter().map(|weight| weight / largest).collect()),
            ..self
        })
    }

    /// Allows each search this many iterations, instead of 200.
    ///
    /// # Errors
    /// Zero, or more than [`MAX_ITERATIONS`].
    pub fn with_max_iterations(self, iterations: usize) -> Result<Self> {
        Ok(IntensityCalibration {
            max_iterations: check::count("iterations", iterations, MAX_ITERATIONS)?,
            ..self
        })
    }

    /// Fits `quotes`, which may come in any order, mix CDS and bonds, and share maturities.
    ///
    /// # Errors
    /// No quotes or more than [`MAX_QUOTES`]; not one weight for each; a discount curve of another date; a recovery
    /// rate outside `[0, 1)`; a bad quote, which the error names by its position from 1; no starting point at which the
    /// quotes can be priced. A poor fit is not an error: see [`IntensityFit`].
    pub fn fit(
        &self,
        valuation_date: Date,
        discount: &DiscountCurve,
        quotes: &[CreditQuote],
        recovery_rate: f64,
    ) -> Result<IntensityFit> {
        check::same_date("discount curve", discount.valuation_date(), Some(valuation_date))?;
        check::that(
            "recovery rate",
            recovery_rate,
            (0.0..1.0).contains(&recovery_rate),
            "at least 0 and below 1",
        )?;
        let count = check::count("credit quotes", quotes.len(), MAX_QUOTES)?;
        let weights = self.weights.clone().unwrap_or_else(|| vec![1.0; count]);
        check::length("weights", weights.len(), count)?;
        let discount = &discount.clone().dated(valuation_date);
        let riskless = Curves::new(discount.clone(), HazardCurve::flat(0.0)?)?;

        // A quote's error without default risk, in terms of spread, says roughly what the hazard is up to its maturity.
        let (mut resolved, mut levels) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (position, quote) in (1..).zip(quotes) {
            let prepared = quote.resolve(valuation_date, discount, recovery_rate).and_then(|quote| {
                let spread = (residual(&quote, &riskless)? * to_spread(&quote)).abs();
                Ok(((quote.pillar(), (spread / (1.0 - recovery_rate)).clamp(1e-4, 10.0)), quote))
            });
            let (level, quote) = prepared.map_err(|error| error.within("quote", position))?;
            levels.push(level);
            resolved.push(quote);
        }
        levels.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));

        let model_at = |point: &[f64]| {
            AffineModel::intensity(discount, IntensityParameters::from_searched(point).process()?)
        };
        let best = self.search(count, (levels[0].1, levels[count - 1].1), |point, out| {
            let model = model_at(point)?;
            for ((out, quote), weight) in out.iter_mut().zip(&resolved).zip(&weights) {
                *out = weight * to_spread(quote) * residual(quote, &model)?;
            }
            Ok(())
        })?;

        let model = model_at(&best.parameters)?;
        let residuals = resolved.iter().map(|quote| residual(quote, &model)).collect::<Result<Vec<_>>>()?;
        let squares =
            residuals.iter().zip(&resolved).map(|(residual, quote)| (residual * to_spread(quote)).powi(2));
        let ends = PARAMETERS.iter().zip(self.searched_bounds()).zip(&best.parameters);
        let at_bounds =
            ends.filter(|&((_, (low, high)), &value)| low < high && (value <= low || value >= high));
        Ok(IntensityFit {
            model,
            parameters: IntensityParameters::from_searched(&best.parameters),
            spread_error: check::result("spread error", (squares.sum::<f64>() / count as f64).sqrt())?,
            residuals,
            converged: best.converged,
            iterations: best.iterations,
            at_bounds: at_bounds.map(|((parameter, _), _)| parameter.0).collect(),
        })
    }

    fn searched_bounds(&self) -> Vec<(f64, f64)> {
        let bounds = PARAMETERS.iter().zip(&self.bounds);
        bounds
            .map(|((parameter, _), &(low, high))| (parameter.searched(low), parameter.searched(high)))
            .collect()
    }

    /// The best of the searches, given rough hazard rates to the first and the last maturity.
    fn search(
        &self,
        residuals: usize,
        (near, far): (f64, f64),
        errors: impl Fn(&[f64], &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Solution> {
        let bounds = self.searched_bounds();
        let mut starts: Vec<Vec<f64>> = Vec::new();
        for (reversion, volatility) in STARTS {
            let usual = [near, reversion, reversion.max(0.05) * far, volatility, 0.05, far];
            let guesses = usual.iter().zip(&self.guesses).zip(&PARAMETERS).zip(&bounds);
            let start = guesses.map(|(((usual, guess), parameter), bound)| {
                parameter.0.searched(guess.unwrap_or(*usual)).clamp(bound.0, bound.1)
            });
            let start = start.collect();
            if !starts.contains(&start) {
                starts.push(start);
            }
        }
        let scales = &[far, 0.1, 0.1 * far, 0.01, 0.1, far][..bounds.len()];
        let problem = Problem {
            bounds: &bounds,
            scales,
            residuals,
            tolerance: 1e-8,
            max_iterations: self.max_iterations,
        };
        let mut outcomes =
            parallel::map_indices(starts.len(), |index| problem.solve(&starts[index], &errors));
        let cost = |outcome: &Result<Solution>| outcome.as_ref().map_or(f64::INFINITY, Solution::cost);
        outcomes.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        outcomes.swap_remove(0)
    }
}

/// The model's figure less the market's.
fn residual(quote: &ResolvedQuote, model: &dyn CreditModel) -> Result<f64> {
    Ok(match quote {
        ResolvedQuote::Cds(cds, CdsQuoteKind::ParSpread(spread)) => {
            cds.analytics(model)?.par_spread - check::non_negative("par spread", *spread)?
        }
        ResolvedQuote::Cds(cds, CdsQuoteKind::Upfront(upfront)) => {
            cds.analytics(model)?.upfront - check::finite("upfront", *upfront)?
        }
        ResolvedQuote::Bond(bond, price) => bond.analytics(model)?.dirty - bond.dirty(*price)?,
    })
}

/// What turns a quote's residual into about a spread.
fn to_spread(quote: &ResolvedQuote) -> f64 {
    match quote {
        ResolvedQuote::Cds(_, CdsQuoteKind::ParSpread(_)) => 1.0,
        _ => 1.0 / quote.pillar(),
    }
}
