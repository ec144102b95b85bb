//! The firm as a credit model.

use super::NoisyFirm;
use super::belief::Belief;
use super::firm::{self, Boundary};
use super::forecast::Forecast;
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::math::steps;
use crate::pricing::{CreditModel, Horizons};
use crate::recovery::Recovery;

/// A firm that is alive today, with what is known of its value and with deterministic interest rates: a [`CreditModel`]
/// on which bonds and CDS are priced (CGJ 4).
///
/// Times count from today, which is the latest observation. The firm's drift is taken as that of the pricing measure.
/// Recovery of market value is refused, since it depends on the observations to come. Cheap to clone.
#[derive(Clone, Debug)]
pub struct FirmIssuer {
    forecast: Forecast,
    discount: DiscountCurve,
}

impl NoisyFirm {
    /// The issuer as an insider sees it, who knows that the firm is alive and worth `value` at `time`. For a geometric
    /// firm this is Black and Cox's (1976) model. At time 0 and the firm's start it gives the unconditional law.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a value at or below the barrier.
    pub fn complete_information(
        &self,
        time: f64,
        value: f64,
        discount: &DiscountCurve,
    ) -> Result<FirmIssuer> {
        let belief = Belief::point(firm::distance(self.firm(), value, check::time("time", time)?)?);
        Ok(FirmIssuer::new(Forecast::new(self, Boundary::at(self.firm(), time)?, belief)?, discount))
    }
}

impl FirmIssuer {
    pub(super) fn new(forecast: Forecast, discount: &DiscountCurve) -> FirmIssuer {
        FirmIssuer { forecast, discount: discount.clone() }
    }

    /// The discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.discount
    }

    /// The probability of no default in the next `time` years.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a curved barrier that cannot be followed that far within the limits.
    pub fn survival(&self, time: f64) -> Result<f64> {
        Ok(self.forecast.chances(&[time])?[0].survival)
    }

    /// As [`Filter::spreads`](super::Filter::spreads).
    ///
    /// # Errors
    /// As [`FirmIssuer::survival`]; horizons out of order; a survival probability that underflows.
    pub fn spreads(&self, horizons: &[f64]) -> Result<Vec<f64>> {
        self.forecast.spreads(horizons)
    }

    /// Recovery tied to the barrier (CGJ 23): the firm is worth `b(tau)` at default, and the holders of debt with a total
    /// face of `debt` receive the share `recovered_share` of that, but no more than their face.
    ///
    /// # Errors
    /// A share outside `[0, 1]`, or debt that is not above 0. A negative barrier is an error from the pricer.
    pub fn barrier_recovery(&self, recovered_share: f64, debt: f64) -> Result<Recovery> {
        let share = check::fraction("recovered share", recovered_share)? / check::positive("debt", debt)?;
        let (model, today) = (self.forecast.model.clone(), self.forecast.origin.time);
        Ok(Recovery::time_dependent(move |time| {
            (share * model.firm().barrier(today + time)).clamp(f64::NEG_INFINITY, 1.0)
        }))
    }

    /// The value of equity that receives the estimated firm value less the barrier at `maturity`, and nothing after a
    /// default (CGJ 4.2). The payoff is linear in the estimate, so no simulation is needed.
    ///
    /// # Errors
    /// As [`FirmIssuer::survival`] and [`Filter::estimate`](super::Filter::estimate).
    pub fn equity(&self, maturity: f64) -> Result<f64> {
        let discount = self.discount.discount(check::time("maturity", maturity)?)?;
        check::result("value of equity", discount * self.forecast.surplus(maturity)?)
    }

    fn discounted(&self, at: Horizons<'_>, values: impl IntoIterator<Item = f64>) -> Result<Vec<f64>> {
        let discounted =
            |(&time, value): (&f64, f64)| check::result("value", self.discount.discount(time)? * value);
        at.payment_times().iter().zip(values).map(discounted).collect()
    }
}

impl CreditModel for FirmIssuer {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.discounted(at, std::iter::repeat(1.0))
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.discounted(
            at,
            self.forecast.chances(at.observation_times())?.iter().map(|chances| chances.survival),
        )
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.discounted(at, self.forecast.densities(at.observation_times())?)
    }

    fn knots(&self) -> Vec<f64> {
        let corners = self.forecast.model.firm().knots().iter().map(|knot| knot - self.forecast.origin.time);
        steps::knots(self.discount.steps()).chain(corners.filter(|&time| time > 0.0)).collect()
    }

    fn accuracy(&self) -> f64 {
        self.forecast.accuracy()
    }

    fn valuation_date(&self) -> Option<Date> {
        self.discount.valuation_date()
    }
}
