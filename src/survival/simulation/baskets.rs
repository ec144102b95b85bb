//! Baskets on simulated default times.

use super::super::baskets::{blank_legs, totals_so_far};
use super::super::{MultiNameModel, close_out};
use super::{DefaultSimulation, Path};
use crate::claim::{CashFlow, Payments, next_window};
use crate::error::Result;
use crate::instruments::{
    Basket, BasketLegs, CloseOutRequest, ExpectedLoss, LegsRequest, LossRequest, PoolModel, PoolPricer,
    Totals,
};
use crate::math::steps::{self, Step};
use crate::pricing::ErrorEstimate;

/// What the default of each of a model's names adds to a basket; nothing for those outside it.
fn steps_by_name(names: usize, basket: &Basket) -> Vec<Totals> {
    let mut steps = vec![Totals::default(); names];
    basket.members().for_each(|(name, step)| steps[name] = step);
    steps
}

/// The discounted sum of the flows from each one on, and a last entry of 0.
fn remaining_values(flows: &[CashFlow], rates: &[Step]) -> Vec<f64> {
    let mut sums = vec![0.0; flows.len() + 1];
    for (index, flow) in flows.iter().enumerate().rev() {
        sums[index] = sums[index + 1] + flow.amount * (-steps::integral(rates, flow.payment_time)).exp();
    }
    sums
}

struct PathLegs<'a> {
    basket: &'a Basket,
    schedule: &'a Payments,
    start: Totals,
    steps: Vec<Totals>,
}

impl PathLegs<'_> {
    /// The protection leg and the annuity on one path, on which the flows have the `remaining` values.
    fn on(&self, path: &Path, rates: &[Step], remaining: &[f64]) -> (f64, f64) {
        let Payments { flows, windows, .. } = self.schedule;
        let (mut totals, mut written_down) = (self.start, self.basket.written_down(self.start));
        let (mut protection, mut annuity) = (0.0, (1.0 - written_down) * remaining[0]);
        for &(time, name) in &path.defaults {
            let (step, before) = (self.steps[name], written_down);
            let payment = self.basket.payment(totals, step);
            totals = totals + step;
            written_down = self.basket.written_down(totals);
            if written_down == before && payment == 0.0 {
                continue;
            }
            let fall = written_down - before;
            annuity -= fall * remaining[flows.partition_point(|flow| flow.survival_time < time)];
            if let Some(window) = next_window(windows, time).filter(|window| window.start < time) {
                let discount = (-steps::integral(rates, time)).exp();
                protection += discount * payment;
                annuity += discount * fall * window.amount_at(time);
            }
        }
        (protection, annuity)
    }
}

impl<M: MultiNameModel> PoolModel for DefaultSimulation<M> {}

impl<M: MultiNameModel> PoolPricer for DefaultSimulation<M> {
    fn basket_legs(&self, request: LegsRequest<'_>) -> Result<BasketLegs> {
        let (blank, LegsRequest { basket, schedule, coupon, .. }) =
            (blank_legs(&self.model, request)?, request);
        let (start, steps) = (totals_so_far(&self.model, basket)?, steps_by_name(self.model.names(), basket));
        let legs = PathLegs { basket, schedule, start, steps };
        let shared =
            self.source.shared_rates().map(|rates| (rates, remaining_values(&schedule.flows, rates)));
        let work = if shared.is_some() { 3 } else { 4 * (schedule.flows.len() + self.source.curve_nodes()) };
        let means =
            self.source.estimate(self.simulation, schedule.maturity, (3, work), |path, figures| {
                let (protection, annuity) = match &shared {
                    Some((rates, remaining)) => legs.on(path, rates, remaining),
                    None => {
                        let rates = self.source.path_rates(path);
                        legs.on(path, &rates, &remaining_values(&schedule.flows, &rates))
                    }
                };
                figures.copy_from_slice(&[protection, annuity, protection - coupon * annuity]);
            })?;
        let error = ErrorEstimate::Standard(means[2].standard_error());
        Ok(BasketLegs { protection: means[0].mean(), annuity: means[1].mean(), error, ..blank })
    }

    fn basket_loss(&self, LossRequest { basket, time }: LossRequest<'_>) -> Result<ExpectedLoss> {
        let (start, steps) = (totals_so_far(&self.model, basket)?, steps_by_name(self.model.names(), basket));
        let loss = self.estimate(time, 1, |path, figures| {
            figures[0] =
                basket.lost(path.defaults.iter().fold(start, |totals, default| totals + steps[default.1]));
        })?[0];
        Ok(ExpectedLoss { fraction: loss.mean(), error: ErrorEstimate::Standard(loss.standard_error()) })
    }

    fn close_out_exposure(&self, _request: CloseOutRequest<'_>) -> Result<(f64, f64)> {
        Err(close_out::unsupported())
    }
}
