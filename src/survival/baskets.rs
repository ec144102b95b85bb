//! Baskets on a model that is solved exactly: from one pass over a chain whose state tells their losses, or else
//! from the survival measures of their subsets.

use std::fmt;

use super::chain::{Chain, Expansion, Uniformised, dot};
use super::issuer::{discounted, rounding};
use super::looping::distribution;
use super::measure::{MultiNameModel, check_distinct};
use super::{close_out, subsets};
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::instruments::{
    Basket, BasketLegs, CloseOutRequest, ExpectedLoss, LegsRequest, LossRequest, PoolModel, PoolPricer,
    Totals, check_outstanding,
};
use crate::math::quadrature::Estimate;
use crate::math::steps;
use crate::pricing::{CreditModel, ErrorEstimate, Horizons, legs};

/// A chain that starts in state 0, and the defaults of a basket's members in each state.
pub(crate) struct PoolChain {
    pub(super) chain: Chain,
    pub(super) totals: Box<dyn Fn(usize) -> Totals>,
    pub(super) curve: DiscountCurve,
}

impl PoolChain {
    fn by_state(&self, function: impl Fn(Totals) -> f64) -> Vec<f64> {
        (0..self.chain.states()).map(|state| function((self.totals)(state))).collect()
    }

    /// The expected rise a year of a function of the state that never falls.
    fn rise(&self, values: &[f64]) -> Vec<f64> {
        let mut rise = vec![0.0; values.len()];
        self.chain.drift(values, &mut rise);
        rise.iter_mut().for_each(|entry| *entry = entry.max(0.0));
        rise
    }

    fn accuracy(&self) -> f64 {
        rounding(self.chain.exit_rates().iter().copied().fold(0.0, f64::max))
    }

    /// The outstanding notional, and the same with the protection's payments for its density. Both are divided by
    /// `unit`.
    fn notionals(&self, basket: &Basket, horizon: f64, unit: f64) -> Result<[BasketNotional; 2]> {
        let mut paid = self.rise(&self.by_state(|totals| basket.claims(totals) / unit));
        for (state, rate) in paid.iter_mut().enumerate() {
            *rate *= f64::from(basket.covers((self.totals)(state)));
        }
        let mut left = self.by_state(|totals| basket.written_down(totals) / unit);
        let falling = self.rise(&left);
        left.iter_mut().for_each(|share| *share = 1.0 / unit - *share);

        let (start, functions) = (self.chain.padded(&[1.0]), [&left[..], &falling, &paid]);
        let means = Uniformised::new(&self.chain, |_| 0.0)?.expand_means(start, horizon, &functions)?;
        let accuracy = self.accuracy();
        Ok([1, 2].map(|density| BasketNotional {
            outstanding: means[0].clone(),
            density: means[density].clone(),
            curve: self.curve.clone(),
            horizon,
            accuracy,
        }))
    }
}

/// The share of a basket's present notional that is left, as a credit model: bonds on it are credit-linked notes.
///
/// It comes from [`MultiNameModel::outstanding_notional`], solved once up to a horizon, so pricing on it is cheap.
#[derive(Clone)]
pub struct BasketNotional {
    pub(super) outstanding: Expansion,
    pub(super) density: Expansion,
    pub(super) curve: DiscountCurve,
    pub(super) horizon: f64,
    pub(super) accuracy: f64,
}

impl BasketNotional {
    /// The mean share that is left at `time`: for an nth-to-default basket, the probability of no nth default.
    ///
    /// # Errors
    /// A time that is negative or past the horizon.
    pub fn survival(&self, time: f64) -> Result<f64> {
        Ok(self.within_horizon(&self.outstanding, &[check::time("time", time)?])?[0].clamp(0.0, 1.0))
    }

    fn within_horizon(&self, function: &Expansion, times: &[f64]) -> Result<Vec<f64>> {
        if let Some(&last) = times.last() {
            check::that("time", last, last <= self.horizon, "at most the horizon of the basket's solution")?;
        }
        function.at(times)
    }
}

impl CreditModel for BasketNotional {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        discounted(&self.curve, at, vec![1.0; at.pairs().len()])
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        discounted(&self.curve, at, self.within_horizon(&self.outstanding, at.observation_times())?)
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        discounted(&self.curve, at, self.within_horizon(&self.density, at.observation_times())?)
    }

    fn knots(&self) -> Vec<f64> {
        steps::knots(self.curve.steps()).collect()
    }

    fn accuracy(&self) -> f64 {
        self.accuracy
    }

    fn valuation_date(&self) -> Option<Date> {
        self.curve.valuation_date()
    }
}

impl fmt::Debug for BasketNotional {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BasketNotional").field("horizon", &self.horizon).finish_non_exhaustive()
    }
}

/// Checks that the model has the basket's names, and gives the totals of those that have defaulted.
pub(super) fn totals_so_far(model: &impl MultiNameModel, basket: &Basket) -> Result<Totals> {
    check_distinct(model.names(), basket.members().map(|member| member.0))?;
    Ok(basket.totals(|name| model.has_defaulted(name)))
}

/// Checks a request against the model, and fills in all but the legs and their error.
pub(super) fn blank_legs(model: &impl MultiNameModel, request: LegsRequest<'_>) -> Result<BasketLegs> {
    let outstanding = 1.0 - request.basket.written_down(totals_so_far(model, request.basket)?);
    let default_free = model.default_free()?;
    check::same_date("model", default_free.valuation_date(), request.schedule.valuation_date)?;
    let at_settlement = legs::discount(&*default_free, request.settlement)?;
    Ok(BasketLegs { protection: 0.0, annuity: 0.0, error: ErrorEstimate::Exact, outstanding, at_settlement })
}

/// The model's chain for the basket, unless a sum over the subsets of so few names is quicker.
fn quickest_chain(model: &impl MultiNameModel, basket: &Basket) -> Result<Option<PoolChain>> {
    if basket.pool().members().len() == 1 { Ok(None) } else { model.pool_chain(basket) }
}

pub(super) fn outstanding_notional(
    model: &impl MultiNameModel,
    basket: &Basket,
    horizon: f64,
) -> Result<BasketNotional> {
    let left = check_outstanding(1.0 - basket.written_down(totals_so_far(model, basket)?))?;
    let chain = model.pool_chain(basket)?.ok_or(Error::Unsupported {
        feature: "the outstanding notional as a credit model",
        by: "a model whose state does not tell the basket's losses",
        alternative: "the basket's swap, or looping contagion",
    })?;
    let [outstanding, _] = chain.notionals(basket, horizon, left)?;
    Ok(outstanding)
}

impl<M: MultiNameModel> PoolModel for M {}

impl<M: MultiNameModel> PoolPricer for M {
    fn basket_legs(&self, request: LegsRequest<'_>) -> Result<BasketLegs> {
        let (blank, LegsRequest { basket, schedule, coupon, .. }) = (blank_legs(self, request)?, request);
        if blank.outstanding == 0.0 {
            return Ok(blank);
        }
        let (protection, annuity): (Estimate, Estimate) = match quickest_chain(self, basket)? {
            Some(chain) => {
                let [outstanding, paid] = chain.notionals(basket, schedule.maturity, 1.0)?;
                let premium = legs::legs(&outstanding, &schedule.flows, &schedule.windows)?;
                (legs::legs(&paid, &[], &schedule.windows)?.unit, premium.flows.plus(1.0, premium.windows))
            }
            None => subsets::legs(self, basket, schedule)?,
        };
        let error = ErrorEstimate::at_most(protection.error + coupon * annuity.error);
        Ok(BasketLegs { protection: protection.value, annuity: annuity.value, error, ..blank })
    }

    fn basket_loss(&self, LossRequest { basket, time }: LossRequest<'_>) -> Result<ExpectedLoss> {
        totals_so_far(self, basket)?;
        let loss = match quickest_chain(self, basket)? {
            Some(chain) => {
                let value =
                    dot(&distribution(&chain.chain, time)?, &chain.by_state(|totals| basket.lost(totals)));
                Estimate { value, error: chain.accuracy() * value }
            }
            None => subsets::expected_loss(self, basket, time)?,
        };
        Ok(ExpectedLoss { fraction: loss.value.clamp(0.0, 1.0), error: ErrorEstimate::at_most(loss.error) })
    }

    fn close_out_exposure(&self, request: CloseOutRequest<'_>) -> Result<(f64, f64)> {
        close_out::exposure(self, request)
    }
}
