//! What the legs need from an affine model.
//!
//! Up to the time `s` at which default is observed, the state moves under the survival measure. A payment at a later
//! `p` is then worth a default-free bond, `exp(A + B . X_s)`, whose `B` becomes the transform's terminal weights.

use super::AffineModel;
use super::model::RATE;
use super::system::{Answer, Query};
use crate::check;
use crate::dates::Date;
use crate::error::Result;
use crate::hazard::FUNCTION_TOLERANCE;
use crate::instruments::{Discounting, FloatingRateModel, check_floating_period};
use crate::math::steps;
use crate::pricing::{CreditModel, Horizons};
use crate::process::AffineFunction;

/// Delays of payment, in years, that differ by less than this differ by the rounding of the times.
const SAME_DELAY: f64 = 1e-13;

/// What is paid for a pair `(s, p)`.
#[derive(Clone, Copy, PartialEq)]
enum Event {
    Survival,
    Default,
}

impl AffineModel {
    /// The unshifted expectations when payment does not wait, or waits for a bond with this exponent.
    fn unshifted(&self, loss: f64, event: Event, times: &[f64], bond: &[f64]) -> Result<Answer> {
        let terminal = bond.get(1..).unwrap_or_default();
        let mut query = Query { mix: [1.0, loss], terminal, weight: None };
        let mut jumped = None;
        if event == Event::Default {
            // A default that moves the state moves the bond too.
            for jump in self.default_jumps().iter().filter(|_| !terminal.is_empty()) {
                let jump = &self.process().jumps()[*jump];
                let change = jump.intensity().clone().times(jump.excess_transform(terminal));
                jumped = Some(jumped.unwrap_or_else(|| self.total_hazard().clone()).plus(change));
            }
            query.weight = Some(jumped.as_ref().unwrap_or(self.total_hazard()));
        }
        let mut answer = self.surviving.answer(query, times)?;
        if let Some(constant) = bond.first() {
            answer.logs.iter_mut().for_each(|log| *log += constant);
        }
        Ok(answer)
    }

    /// Pairs with the same delay share a bond, and so a solve, unless coefficients depend on time.
    fn deferred(&self, loss: f64, event: Event, at: Horizons<'_>) -> Result<Answer> {
        let (observed, paid) = (at.observation_times(), at.payment_times());
        let delay = |index: usize| paid[index] - observed[index];
        let mut order: Vec<usize> = (0..observed.len()).collect();
        order.sort_by(|&a, &b| delay(a).total_cmp(&delay(b)));
        let means = if event == Event::Default { vec![0.0; order.len()] } else { Vec::new() };
        let mut answer = Answer { logs: vec![0.0; order.len()], means };
        let mut rest = order.as_mut_slice();
        while let Some(&first) = rest.first() {
            let same = |&index: &usize| delay(index) - delay(first) <= SAME_DELAY;
            let group;
            (group, rest) =
                rest.split_at_mut(if self.full.depends_on_time() { 1 } else { rest.partition_point(same) });
            group.sort_unstable();
            let bond = self.full.exponent(Query::discounting(RATE), observed[first], paid[first])?;
            let times: Vec<f64> = group.iter().map(|&index| observed[index]).collect();
            let part = self.unshifted(loss, event, &times, &bond)?;
            group.iter().zip(part.logs).for_each(|(&index, log)| answer.logs[index] = log);
            group.iter().zip(part.means).for_each(|(&index, mean)| answer.means[index] = mean);
        }
        Ok(answer)
    }

    fn expectation(&self, loss: f64, event: Event, at: Horizons<'_>) -> Result<Vec<f64>> {
        let (observed, paid) = (at.observation_times(), at.payment_times());
        let mut answer =
            if std::ptr::eq(observed, paid) || observed == paid || self.short_rate().terms.is_empty() {
                self.unshifted(loss, event, observed, &[])?
            } else {
                self.deferred(loss, event, at)?
            };
        if let Some(integrals) = self.rate_shift_integrals(paid)? {
            answer.logs.iter_mut().zip(integrals).for_each(|(log, integral)| *log -= integral);
        }
        if let Some(integrals) = self.hazard_shift_integrals(observed)? {
            answer.logs.iter_mut().zip(integrals).for_each(|(log, integral)| *log -= loss * integral);
        }
        if event == Event::Survival {
            return answer.values("discount factor");
        }
        if let Some(shifts) = self.hazard_shifts(observed)? {
            answer.means.iter_mut().zip(shifts).for_each(|(mean, shift)| *mean += shift);
        }
        answer.values("default density")
    }

    /// The logarithm of the default-free zero-coupon price from `time` to `maturity`, as a function of the state at
    /// `time`. Payoffs on future rates are built from it.
    ///
    /// # Errors
    /// As [`Transform::exponent`](super::Transform::exponent).
    pub fn log_discount(&self, time: f64, maturity: f64) -> Result<AffineFunction> {
        check::sorted_times("time and maturity", [time, maturity])?;
        let row = self.full.exponent(Query::discounting(RATE), time, maturity)?;
        let shift = self.rate_shift_integrals(&[time, maturity])?.map_or(0.0, |ends| ends[1] - ends[0]);
        Ok(AffineFunction::new(row[0] - shift, &row[1..]))
    }

    /// The same for a zero-coupon bond that has not defaulted by `time`, and loses `loss_fraction` of its market value
    /// when it does.
    ///
    /// # Errors
    /// As [`AffineModel::log_discount`], and a fraction outside `[0, 1]`.
    pub fn log_bond_price(&self, loss_fraction: f64, time: f64, maturity: f64) -> Result<AffineFunction> {
        check::sorted_times("time and maturity", [time, maturity])?;
        let query = Query::discounting([1.0, check::fraction("loss fraction", loss_fraction)?]);
        let (row, ends) =
            (self.surviving.exponent(query, time, maturity)?, self.shift_integrals(&[time, maturity])?);
        let shift =
            ends[1].short_rate - ends[0].short_rate + loss_fraction * (ends[1].hazard - ends[0].hazard);
        Ok(AffineFunction::new(row[0] - shift, &row[1..]))
    }
}

impl CreditModel for AffineModel {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        let times = at.payment_times();
        let answer = match &self.discount_curve {
            Some(curve) => {
                let mut cursor = steps::Cursor::new(curve.steps());
                Answer {
                    logs: times.iter().map(|&time| -cursor.integral_to(time)).collect(),
                    means: Vec::new(),
                }
            }
            None => self.full.answer(Query::discounting(RATE), times)?,
        };
        answer.values("discount factor")
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.expectation(1.0, Event::Survival, at)
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.expectation(1.0, Event::Default, at)
    }

    fn loss_adjusted_discount(&self, loss_fraction: f64, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.expectation(check::fraction("loss fraction", loss_fraction)?, Event::Survival, at)
    }

    fn knots(&self) -> Vec<f64> {
        let mut knots = self.full.knots.clone();
        knots.extend(self.discount_curve.iter().flat_map(|curve| steps::knots(curve.steps())));
        knots.extend(self.hazard_curve.iter().flat_map(|curve| curve.knots()));
        knots
    }

    fn accuracy(&self) -> f64 {
        let integrated = self.hazard_curve.as_ref().is_some_and(|curve| curve.steps().is_none());
        self.full.accuracy().max(self.surviving.accuracy())
            + if integrated { 10.0 * FUNCTION_TOLERANCE } else { 0.0 }
    }

    fn valuation_date(&self) -> Option<Date> {
        let of_hazard = self.hazard_curve.as_ref().and_then(|curve| curve.valuation_date());
        self.discount_curve.as_ref().and_then(|curve| curve.valuation_date()).or(of_hazard)
    }
}

impl FloatingRateModel for AffineModel {
    fn expected_growth(&self, discounting: Discounting, reset: f64, end: f64, payment: f64) -> Result<f64> {
        check_floating_period(discounting, reset, end, payment)?;
        // At the reset, the weighted growth is a risky bond to the payment over a default-free one to the end.
        let (system, weight) = match discounting {
            Discounting::DefaultFree => (&self.full, Query::discounting(RATE)),
            Discounting::LossAdjusted(loss) => (&self.surviving, Query::discounting([1.0, loss])),
        };
        let mut ratio = system.exponent(weight, reset, payment)?;
        let default_free = self.full.exponent(Query::discounting(RATE), reset, end)?;
        ratio.iter_mut().zip(default_free).for_each(|(entry, default_free)| *entry -= default_free);
        let weighted = ratio[0] + system.answer(Query { terminal: &ratio[1..], ..weight }, &[reset])?.logs[0];
        let shift = self.rate_shift_integrals(&[reset, end])?.map_or(0.0, |ends| ends[1] - ends[0]);
        check::result(
            "expected growth",
            (weighted - system.answer(weight, &[payment])?.logs[0] + shift).exp(),
        )
    }
}
