//! The legs, written once for every [`CreditModel`]: sums over cash flows and integrals over default times.

use super::exact::LegSums;
use super::{CreditModel, Curves, Horizons};
use crate::check;
use crate::claim::{CashFlow, DefaultPayment};
use crate::error::Result;
use crate::math::quadrature::{self, Estimate};
use crate::math::steps;
use crate::recovery::RecoveryTiming;

/// The relative tolerance of quadrature on a model whose own numbers are exact.
pub(crate) const TOLERANCE: f64 = 1e-12;

/// One of a model's expectations, for a batch of times.
pub(crate) type Expectation<'a> = &'a dyn Fn(Horizons<'_>) -> Result<Vec<f64>>;

/// The values of cash flows, of default windows, and of 1 paid at a default in any window.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Legs {
    pub flows: Estimate,
    pub windows: Estimate,
    pub unit: Estimate,
}

/// Values sorted flows and windows: exactly on piecewise-flat curves, by quadrature on anything else.
#[inline]
pub(crate) fn legs(model: &dyn CreditModel, flows: &[CashFlow], windows: &[DefaultPayment]) -> Result<Legs> {
    match model.as_curves().and_then(Curves::as_flat) {
        Some(curves) => {
            let LegSums { flows, windows, unit } = curves.sums(flows, windows);
            let exact = |value: f64| Estimate { value, error: 0.0 };
            Ok(Legs { flows: exact(flows), windows: exact(windows), unit: exact(unit) })
        }
        None => numerical_legs(model, flows, windows),
    }
}

fn numerical_legs(model: &dyn CreditModel, flows: &[CashFlow], windows: &[DefaultPayment]) -> Result<Legs> {
    // Both integrals start on the same nodes, so the second mostly reuses the first one's densities.
    let mut known: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    let mut density = |times: &[f64]| -> Result<Vec<f64>> {
        if let Some(round) = known.iter().find(|round| round.0 == times) {
            return Ok(round.1.clone());
        }
        let values = expect(&|at| model.default_density(at), Horizons::at(times)?)?;
        known.push((times.to_vec(), values.clone()));
        Ok(values)
    };
    let stretches = Stretches::new(model, windows, &[]);
    let unit = stretches.integrate(|times, _| density(times))?;
    let windows = stretches.integrate(|times, owners| {
        Ok(density(times)?
            .iter()
            .zip(times)
            .zip(owners)
            .map(|((value, &time), owner)| value * owner.amount_at(time))
            .collect())
    })?;
    Ok(Legs { flows: flow_sum(model, flows, &|at| model.risky_discount(at))?, windows, unit })
}

/// Calls an expectation, which may be a user's, and checks the length of its answer.
pub(crate) fn expect(expectation: Expectation<'_>, at: Horizons<'_>) -> Result<Vec<f64>> {
    let values = expectation(at)?;
    check::length("the model's answer", values.len(), at.pairs().len())?;
    Ok(values)
}

/// The default-free discount factor to one checked time.
#[inline]
pub(crate) fn discount(model: &dyn CreditModel, time: f64) -> Result<f64> {
    match model.as_curves() {
        Some(curves) => Ok((-steps::integral(curves.discount_curve().steps(), time)).exp()),
        None => Ok(expect(&|at| model.discount(at), Horizons::at(&[time])?)?[0]),
    }
}

/// The sum of each flow's amount times `expectation` at its two times.
pub(crate) fn flow_sum(
    model: &dyn CreditModel,
    flows: &[CashFlow],
    expectation: Expectation<'_>,
) -> Result<Estimate> {
    if flows.is_empty() {
        return Ok(Estimate::default());
    }
    let (observed, paid): (Vec<f64>, Vec<f64>) =
        flows.iter().map(|flow| (flow.survival_time, flow.payment_time)).unzip();
    let values = expect(expectation, Horizons::deferred(&observed, &paid)?)?;
    let terms = flows.iter().zip(&values).map(|(flow, value)| flow.amount * value);
    Ok(Estimate { value: terms.clone().sum(), error: model.accuracy() * terms.map(f64::abs).sum::<f64>() })
}

/// The integral of `expectation` from 0 to `maturity`.
pub(crate) fn time_integral(
    model: &dyn CreditModel,
    maturity: f64,
    expectation: Expectation<'_>,
) -> Result<Estimate> {
    let whole = [DefaultPayment { start: 0.0, end: maturity, amount: 1.0, slope: 0.0 }];
    Stretches::new(model, &whole, &[]).integrate(|times, _| expect(expectation, Horizons::at(times)?))
}

/// The value of level `face` windows when payment waits for a later date (Bielecki and Rutkowski, 38): a default
/// in `(a, b]` paid at `p` is worth the difference of two risky discounts.
pub(crate) fn deferred_face(
    model: &dyn CreditModel,
    face: &[DefaultPayment],
    timing: &RecoveryTiming,
    maturity: f64,
) -> Result<Estimate> {
    let mut flows = Vec::new();
    for window in face {
        for (start, end) in quadrature::split(window.start, window.end, timing.dates()) {
            let payment_time = timing.payment_time(end, maturity);
            flows.push(CashFlow { survival_time: start, payment_time, amount: window.amount });
            flows.push(CashFlow { survival_time: end, payment_time, amount: -window.amount });
        }
    }
    Ok(legs(model, &flows, &[])?.flows)
}

/// The value of `amount(t)` per unit of `face`, for a default at `t`.
pub(crate) fn weighted_face(
    model: &dyn CreditModel,
    face: &[DefaultPayment],
    timing: &RecoveryTiming,
    maturity: f64,
    amount: impl Fn(f64) -> Result<f64>,
) -> Result<Estimate> {
    Stretches::new(model, face, timing.dates()).integrate(|times, owners| {
        let paid: Vec<f64> = times.iter().map(|&time| timing.payment_time(time, maturity)).collect();
        let density = expect(&|at| model.default_density(at), Horizons::deferred(times, &paid)?)?;
        density
            .iter()
            .zip(times)
            .zip(owners)
            .map(|((value, &time), owner)| Ok(value * owner.amount * amount(time)?))
            .collect()
    })
}

/// The model's knots and `more`, sorted and without repeats.
pub(crate) fn sorted_knots(model: &dyn CreditModel, more: &[f64]) -> Vec<f64> {
    let mut knots = model.knots();
    knots.extend(more);
    knots.retain(|knot| knot.is_finite());
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    knots
}

/// Windows split at a model's knots, ready for quadrature.
struct Stretches<'a> {
    intervals: Vec<(f64, f64)>,
    owners: Vec<&'a DefaultPayment>,
    accuracy: f64,
}

impl<'a> Stretches<'a> {
    fn new(model: &dyn CreditModel, windows: &'a [DefaultPayment], more_knots: &[f64]) -> Self {
        let knots = sorted_knots(model, more_knots);
        let split = |window: &'a DefaultPayment| {
            quadrature::split(window.start, window.end, &knots).map(move |part| (part, window))
        };
        let (intervals, owners) = windows.iter().flat_map(split).unzip();
        Stretches { intervals, owners, accuracy: model.accuracy() }
    }

    /// Integrates `integrand(sorted times, the window of each)` over all the windows.
    fn integrate(
        &self,
        mut integrand: impl FnMut(&[f64], &[&DefaultPayment]) -> Result<Vec<f64>>,
    ) -> Result<Estimate> {
        let parts =
            quadrature::integrate(&self.intervals, TOLERANCE.max(4.0 * self.accuracy), |times, indices| {
                integrand(times, &indices.iter().map(|&index| self.owners[index]).collect::<Vec<_>>())
            })?;
        let floor = self.accuracy.max(4.0 * f64::EPSILON);
        let add = |total: Estimate, part: Estimate| {
            total.plus(1.0, Estimate { error: part.error + floor * part.value.abs(), ..part })
        };
        Ok(parts.into_iter().fold(Estimate::default(), add))
    }
}
