//! A share that jumps to zero at default.

use super::{Diffusion, Support};
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::math::steps;

/// A lognormal share price whose issuer is the likelier to default the lower it is: the model for convertible bonds
/// that Duffie and Singleton outline in section 3.4.
///
/// Before default, `dS / S = (r - dividend yield + h(S)) dt + volatility dW`, and at default the share is worthless.
/// The one factor is `S`. The drift makes up for `h(S)` alone, not for an [`Intensity`](super::Intensity).
#[derive(Clone, Debug)]
pub struct ShareModel {
    discount: DiscountCurve,
    spot: f64,
    volatility: f64,
    dividend_yield: f64,
    hazard_rate: f64,
    elasticity: f64,
}

impl ShareModel {
    /// The highest that the hazard rate goes, per year.
    pub const MAX_HAZARD_RATE: f64 = 100.0;

    /// A share with no dividends and no default.
    ///
    /// # Errors
    /// A spot that is not positive, or a volatility that is negative, or either not finite.
    pub fn new(discount: &DiscountCurve, spot: f64, volatility: f64) -> Result<ShareModel> {
        let (spot, volatility) =
            (check::positive("spot", spot)?, check::non_negative("volatility", volatility)?);
        Ok(ShareModel {
            discount: discount.clone(),
            spot,
            volatility,
            dividend_yield: 0.0,
            hazard_rate: 0.0,
            elasticity: 0.0,
        })
    }

    /// Sets a continuous dividend yield.
    ///
    /// # Errors
    /// A yield that is not finite.
    pub fn with_dividend_yield(self, dividend_yield: f64) -> Result<ShareModel> {
        Ok(ShareModel { dividend_yield: check::finite("dividend yield", dividend_yield)?, ..self })
    }

    /// Sets `h(S) = hazard_rate * (spot / S)^elasticity`, up to [`ShareModel::MAX_HAZARD_RATE`].
    ///
    /// # Errors
    /// A number that is negative or not finite, or a hazard rate above the highest.
    pub fn with_hazard(self, hazard_rate: f64, elasticity: f64) -> Result<ShareModel> {
        let allowed = (0.0..=ShareModel::MAX_HAZARD_RATE).contains(&hazard_rate);
        let hazard_rate = check::that("hazard rate", hazard_rate, allowed, "between 0 and 100")?;
        Ok(ShareModel { hazard_rate, elasticity: check::non_negative("elasticity", elasticity)?, ..self })
    }

    /// The discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.discount
    }

    /// The share price today.
    pub fn spot(&self) -> f64 {
        self.spot
    }

    /// The volatility of its logarithm.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The dividend yield.
    pub fn dividend_yield(&self) -> f64 {
        self.dividend_yield
    }

    /// The hazard rate at the spot.
    pub fn spot_hazard_rate(&self) -> f64 {
        self.hazard_rate
    }

    /// The hazard rate's elasticity.
    pub fn elasticity(&self) -> f64 {
        self.elasticity
    }
}

impl Diffusion for ShareModel {
    fn start(&self) -> Vec<f64> {
        vec![self.spot]
    }

    fn coefficients(&self, time: f64, factors: &[f64], drifts: &mut [f64], volatilities: &mut [f64]) {
        drifts[0] = (self.short_rate(time, factors) - self.dividend_yield + self.hazard_rate(time, factors))
            * factors[0];
        volatilities[0] = self.volatility * factors[0];
    }

    fn short_rate(&self, time: f64, _factors: &[f64]) -> f64 {
        steps::at(self.discount.steps(), time).rate
    }

    fn hazard_rate(&self, _time: f64, factors: &[f64]) -> f64 {
        if self.elasticity == 0.0 || self.hazard_rate == 0.0 {
            return self.hazard_rate;
        }
        (self.hazard_rate * (self.spot / factors[0]).powf(self.elasticity)).min(ShareModel::MAX_HAZARD_RATE)
    }

    fn support(&self, _factor: usize) -> Support {
        Support::Positive
    }

    fn knots(&self) -> Vec<f64> {
        steps::knots(self.discount.steps()).collect()
    }

    fn is_constant_between_knots(&self) -> bool {
        true
    }

    fn valuation_date(&self) -> Option<Date> {
        self.discount.valuation_date()
    }
}
