//! An issuer in Jarrow, Lando and Turnbull's model, as a credit model.

use super::algebra::Matrix;
use super::chain::Chain;
use super::claim::RatedFlow;
use super::lens::{Lens, Measure};
use super::scale::Scale;
use super::valuation::{self, Migrating, Survival};
use super::{RatedClaim, RatingModel};
use crate::check;
use crate::dates::Date;
use crate::error::Result;
use crate::limits::MAX_YEARS;
use crate::math::quadrature::Estimate;
use crate::math::steps;
use crate::pricing::{CreditModel, Horizons, Valuation};

/// An issuer of known rating in a [`RatingModel`]. It is a [`CreditModel`], so it prices bonds, CDS and any other
/// linear claim, under every recovery rule that does not depend on the price.
#[derive(Clone, Debug)]
pub struct RatedIssuer {
    pub(super) model: RatingModel,
    pub(super) rating: usize,
}

impl RatedIssuer {
    /// The model.
    pub fn model(&self) -> &RatingModel {
        &self.model
    }

    /// The rating held today.
    pub fn rating(&self) -> &str {
        self.model.scale().name(self.rating)
    }

    /// The risk-neutral probability of no default by `time`.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`.
    pub fn survival(&self, time: f64) -> Result<f64> {
        Ok(self.measure(self.model.chain(), Measure::Alive, &[check::time("time", time)?])[0].min(1.0))
    }

    /// Values a claim whose payments or recovery depend on the rating.
    ///
    /// # Errors
    /// As [`Pricer::price`](crate::Pricer::price); a label that the model lacks, or a rating without a figure; a
    /// recovery rate outside `[0, 1]`.
    pub fn price_rated(&self, claim: &RatedClaim) -> Result<Valuation> {
        valuation::price(self, claim)
    }

    fn measure(&self, chain: &Chain, measure: Measure, times: &[f64]) -> Vec<f64> {
        let [mut own] = chain.measure([measure], self.rating..self.rating + 1, times);
        own.swap_remove(0)
    }

    /// A figure of `chain` at each observation time, discounted from its payment time.
    fn discounted(&self, chain: &Chain, measure: Measure, at: Horizons<'_>) -> Result<Vec<f64>> {
        let mut values = self.discount(at)?;
        let figures = self.measure(chain, measure, at.observation_times());
        values.iter_mut().zip(figures).for_each(|(value, figure)| *value *= figure);
        check::result("discounted value", values.iter().sum())?;
        Ok(values)
    }
}

impl CreditModel for RatedIssuer {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.model.discounts(at.payment_times())
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.discounted(self.model.chain(), Measure::Alive, at)
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.discounted(self.model.chain(), Measure::Inflow, at)
    }

    fn loss_adjusted_discount(&self, loss_fraction: f64, at: Horizons<'_>) -> Result<Vec<f64>> {
        let kept = vec![1.0 - check::fraction("loss fraction", loss_fraction)?; self.model.scale().count()];
        self.discounted(&self.model.chain_through(&Lens::keeping(kept)), Measure::Alive, at)
    }

    fn knots(&self) -> Vec<f64> {
        let rates = steps::knots(self.model.discount_curve().steps());
        match self.model.migration().period() {
            Some(period) => {
                rates.chain((1..=(MAX_YEARS / period) as usize).map(|k| k as f64 * period)).collect()
            }
            None => rates.chain(self.model.moves()[1..].iter().map(|stretch| stretch.0)).collect(),
        }
    }

    fn accuracy(&self) -> f64 {
        self.model.chain().accuracy()
    }

    fn valuation_date(&self) -> Option<Date> {
        self.model.discount_curve().valuation_date()
    }
}

/// The issuer's chain seen through a lens.
struct View<'a> {
    issuer: &'a RatedIssuer,
    chain: Chain,
}

impl Survival for View<'_> {
    fn measure(&self, measure: Measure, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.issuer.discounted(&self.chain, measure, at)
    }

    fn rated_flows(&self, flows: &[RatedFlow]) -> Result<Estimate> {
        let (mut total, mut reached) = (Estimate::default(), 0.0);
        let mut held: Matrix = self.chain.between(0.0, 0.0).rows(self.issuer.rating, 1).into_owned();
        let live = held.ncols() - 1;
        for flow in flows {
            held *= self.chain.between(std::mem::replace(&mut reached, flow.fixing_time), flow.fixing_time);
            let onward = self.chain.between(flow.fixing_time, flow.payment_time);
            let discount = self.issuer.model.discount_curve().discount(flow.payment_time)?;
            for rating in 0..live {
                let value = discount * held[rating] * onward.view((rating, 0), (1, live)).sum();
                total = total.plus(flow.amounts[rating], Estimate { value, error: self.accuracy() * value });
            }
        }
        Ok(total)
    }

    fn accuracy(&self) -> f64 {
        self.chain.accuracy()
    }
}

impl Migrating for RatedIssuer {
    fn scale(&self) -> &Scale {
        self.model.scale()
    }

    fn rating_index(&self) -> usize {
        self.rating
    }

    fn period(&self) -> Option<f64> {
        self.model.migration().period()
    }

    fn through(&self, lens: &Lens) -> Result<Box<dyn Survival + '_>> {
        Ok(Box::new(View { issuer: self, chain: self.model.chain_through(lens) }))
    }
}
