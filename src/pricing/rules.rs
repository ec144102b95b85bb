//! A linear claim's value under each recovery rule, in terms of the legs.

use super::legs::{self, Expectation};
use super::{CreditModel, Curves, ErrorEstimate, Horizons, Valuation};
use crate::check;
use crate::claim::{DefaultableClaim, Payments};
use crate::error::{Error, Result};
use crate::math::quadrature::{self, Estimate};
use crate::math::steps;
use crate::recovery::{self, RecoveryRule, RecoveryTiming};

fn unsupported<T>(feature: &'static str, alternative: &'static str) -> Result<T> {
    Err(Error::Unsupported { feature, by: "a credit model's own `price`", alternative })
}

const SOLVER: &str = "the backward solver";

pub(crate) fn price(model: &dyn CreditModel, claim: &dyn DefaultableClaim) -> Result<Valuation> {
    let (payments, recovery) = (claim.payments(), claim.recovery());
    check::same_date("model", model.valuation_date(), payments.valuation_date)?;
    if !claim.exercise_rights().is_empty() {
        return unsupported("an exercise right", SOLVER);
    }
    if !claim.payoff_times().is_empty() {
        return unsupported("a payoff that depends on the state", "Monte Carlo or the backward solver");
    }
    let (timing, maturity) = (recovery.timing(), payments.maturity);

    let (promised, recovered) = match *recovery.rule() {
        RecoveryRule::Zero => contractual(model, payments)?,
        RecoveryRule::FaceValue(rate) => {
            let face = payments.required_face()?;
            let (promised, contractual) = contractual(model, payments)?;
            let full = match timing {
                RecoveryTiming::AtDefault => legs::legs(model, &[], face)?.windows,
                _ => legs::deferred_face(model, face, timing, maturity)?,
            };
            (promised, contractual.plus(rate, full))
        }
        RecoveryRule::TimeDependent(ref amount) => {
            let (promised, contractual) = contractual(model, payments)?;
            let amount = |time: f64| recovery::amount_at(&**amount, time);
            (
                promised,
                contractual.plus(
                    1.0,
                    legs::weighted_face(model, payments.required_face()?, timing, maturity, amount)?,
                ),
            )
        }
        RecoveryRule::Treasury(rate) => {
            let (promised, contractual) = contractual(model, payments)?;
            let default_free = default_free_value(model, payments)?;
            (promised, contractual.plus(rate, default_free.plus(-1.0, promised)))
        }
        RecoveryRule::MarketValue { recovery_rate, liquidity_spread } => {
            let value = market_value(model, payments, timing, recovery_rate, liquidity_spread)?;
            return Valuation::new(value.value, ErrorEstimate::at_most(value.error));
        }
        RecoveryRule::PriceDependent(_) => return unsupported("recovery that depends on the price", SOLVER),
    };
    Valuation::from_parts(
        promised.value,
        recovered.value,
        ErrorEstimate::at_most(promised.error + recovered.error),
    )
}

/// The values of what the contract pays on survival and at default, before any recovery.
#[inline]
fn contractual(model: &dyn CreditModel, payments: &Payments) -> Result<(Estimate, Estimate)> {
    let legs = legs::legs(model, &payments.flows, &payments.windows)?;
    let coupon = continuous_coupon(model, payments, &|at| model.risky_discount(at))?;
    let at_default =
        Estimate::default().plus(payments.scale, legs.windows).plus(payments.protection, legs.unit);
    Ok((coupon.plus(payments.scale, legs.flows), at_default))
}

#[inline]
fn continuous_coupon(
    model: &dyn CreditModel,
    payments: &Payments,
    discount: Expectation<'_>,
) -> Result<Estimate> {
    if payments.coupon_rate == 0.0 {
        return Ok(Estimate::default());
    }
    Ok(Estimate::default()
        .plus(payments.coupon_rate, legs::time_integral(model, payments.maturity, discount)?))
}

/// The promised payments if there could be no default.
pub(crate) fn default_free_value(model: &dyn CreditModel, payments: &Payments) -> Result<Estimate> {
    promised_value(model, payments, &|at| model.discount(at))
}

/// The promised payments under the given discounting.
fn promised_value(
    model: &dyn CreditModel,
    payments: &Payments,
    discount: Expectation<'_>,
) -> Result<Estimate> {
    Ok(continuous_coupon(model, payments, discount)?
        .plus(payments.scale, legs::flow_sum(model, &payments.flows, discount)?))
}

fn market_value(
    model: &dyn CreditModel,
    payments: &Payments,
    timing: &RecoveryTiming,
    recovery_rate: f64,
    liquidity_spread: f64,
) -> Result<Estimate> {
    if !payments.windows.is_empty() {
        return unsupported("recovery of market value on top of a contractual default payment", SOLVER);
    }
    let deferred_on = match (timing, model.as_curves()) {
        (RecoveryTiming::AtDefault, _) => None,
        (_, Some(curves)) => Some(curves),
        (_, None) => {
            return unsupported("recovery of market value paid after default", SOLVER);
        }
    };
    let value = promised_value(model, payments, &|at| {
        let mut values = model.loss_adjusted_discount(1.0 - recovery_rate, at)?;
        if let Some(curves) = deferred_on {
            let waiting = waiting_loss(curves, timing, payments.maturity, at)?;
            values.iter_mut().zip(waiting).for_each(|(value, loss)| *value *= (-recovery_rate * loss).exp());
        }
        if liquidity_spread != 0.0 {
            values
                .iter_mut()
                .zip(at.payment_times())
                .for_each(|(value, time)| *value *= (-liquidity_spread * time).exp());
        }
        Ok(values)
    })?;
    let quadrature_error = if deferred_on.is_some() { legs::TOLERANCE * value.value.abs() } else { 0.0 };
    Ok(Estimate { error: value.error + quadrature_error, ..value })
}

/// `int_0^s h(t) (1 - P(paid(t)) / P(t)) dt` for each `s`: a recovery that has to wait loses its interest as well.
fn waiting_loss(
    curves: &Curves,
    timing: &RecoveryTiming,
    maturity: f64,
    at: Horizons<'_>,
) -> Result<Vec<f64>> {
    let (discount, hazard) = (curves.discount_curve().steps(), curves.hazard_curve());
    let loss_rate = |&time: &f64| {
        let interest =
            steps::integral(discount, timing.payment_time(time, maturity)) - steps::integral(discount, time);
        Ok(-hazard.hazard_rate(time)? * (-interest).exp_m1())
    };
    let knots = legs::sorted_knots(curves, timing.dates());
    quadrature::cumulative(0.0, at.observation_times(), &knots, legs::TOLERANCE, |times| {
        times.iter().map(loss_rate).collect()
    })
}
