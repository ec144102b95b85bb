//! The deterministic model.

use super::exact::FlatCurves;
use super::{CreditModel, Horizons};
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::hazard::{FUNCTION_TOLERANCE, HazardCurve};
use crate::math::simd::exp_in_place;
use crate::math::steps::{self, Cursor};

/// A discount curve `P` and a hazard curve with survival `Q`: the model behind the ISDA CDS Standard Model.
///
/// Piecewise-flat hazard rates are integrated exactly, and hazard functions by quadrature. Cheap to clone.
///
/// ```
/// use defaultable::prelude::*;
/// let curves = Curves::new(DiscountCurve::flat(0.03)?, HazardCurve::flat(0.02)?)?;
/// let bond = Bond::zero_coupon(5.0, Recovery::market_value(0.4)?)?;
/// assert!((curves.price(&bond)?.value - (-5.0 * (0.03 + 0.02 * 0.6_f64)).exp()).abs() < 1e-15);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Curves {
    discount: DiscountCurve,
    hazard: HazardCurve,
    valuation_date: Option<Date>,
}

impl Curves {
    /// Pairs two curves.
    ///
    /// # Errors
    /// Curves of different valuation dates.
    pub fn new(discount: DiscountCurve, hazard: HazardCurve) -> Result<Curves> {
        let valuation_date =
            check::same_date("hazard curve", hazard.valuation_date(), discount.valuation_date())?;
        Ok(Curves { discount, hazard, valuation_date })
    }

    /// A constant, continuously compounded rate and a constant hazard rate.
    ///
    /// # Errors
    /// A number that is not finite, or a negative hazard rate.
    pub fn flat(rate: f64, hazard_rate: f64) -> Result<Curves> {
        Curves::new(DiscountCurve::flat(rate)?, HazardCurve::flat(hazard_rate)?)
    }

    /// The discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.discount
    }

    /// The hazard curve.
    pub fn hazard_curve(&self) -> &HazardCurve {
        &self.hazard
    }

    /// The probability of no default by `time`.
    ///
    /// # Errors
    /// As [`HazardCurve::survival`].
    pub fn survival(&self, time: f64) -> Result<f64> {
        self.hazard.survival(time)
    }

    #[inline]
    pub(crate) fn as_flat(&self) -> Option<FlatCurves<'_>> {
        Some(FlatCurves { discount: self.discount.steps(), hazard: self.hazard.steps()? })
    }

    /// `P(p) exp(-exponent)` for each pair and its exponent.
    fn discounted(&self, at: Horizons<'_>, mut exponents: Vec<f64>) -> Result<Vec<f64>> {
        let mut cursor = Cursor::new(self.discount.steps());
        for (exponent, &time) in exponents.iter_mut().zip(at.payment_times()) {
            *exponent = -*exponent - cursor.integral_to(time);
        }
        exp_in_place(&mut exponents);
        check::result("discount factor", exponents.iter().sum())?;
        Ok(exponents)
    }
}

impl CreditModel for Curves {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.discounted(at, vec![0.0; at.pairs().len()])
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.loss_adjusted_discount(1.0, at)
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        let density = |(value, &time): (f64, &f64)| {
            check::result("default density", value * self.hazard.hazard_rate(time)?)
        };
        self.risky_discount(at)?.into_iter().zip(at.observation_times()).map(density).collect()
    }

    fn loss_adjusted_discount(&self, loss_fraction: f64, at: Horizons<'_>) -> Result<Vec<f64>> {
        check::fraction("loss fraction", loss_fraction)?;
        let mut exponents = self.hazard.integrals(at.observation_times())?;
        exponents.iter_mut().for_each(|exponent| *exponent *= loss_fraction);
        self.discounted(at, exponents)
    }

    fn knots(&self) -> Vec<f64> {
        steps::knots(self.discount.steps()).chain(self.hazard.knots()).collect()
    }

    fn accuracy(&self) -> f64 {
        if self.hazard.steps().is_some() { 0.0 } else { 10.0 * FUNCTION_TOLERANCE }
    }

    fn valuation_date(&self) -> Option<Date> {
        self.valuation_date
    }

    fn as_curves(&self) -> Option<&Curves> {
        Some(self)
    }
}
