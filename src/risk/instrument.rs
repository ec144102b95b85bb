//! What risk needs to know about a CDS and a bond.

use super::MAX_BUMPS;
use super::gradient::{Gradient, Weights};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::dates::DAYS_PER_YEAR;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::hazard::HazardCurve;
use crate::instruments::{Bond, Cds};
use crate::math::steps::{self, Step};
use crate::pricing::exact::FlatCurves;
use crate::pricing::{Curves, Pricer, rules};
use crate::recovery::{self, Recovery, RecoveryRule, RecoveryTiming};

/// A CDS or a bond. A reference to either converts to it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Instrument<'a> {
    /// A CDS, on its own side and notional.
    Cds(&'a Cds),
    /// A long position in a bond, under any recovery rule that does not depend on its price.
    Bond(&'a Bond),
}

impl<'a> From<&'a Cds> for Instrument<'a> {
    fn from(cds: &'a Cds) -> Instrument<'a> {
        Instrument::Cds(cds)
    }
}

impl<'a> From<&'a Bond> for Instrument<'a> {
    fn from(bond: &'a Bond) -> Instrument<'a> {
        Instrument::Bond(bond)
    }
}

pub(super) fn flat(curves: &Curves) -> Result<FlatCurves<'_>> {
    match curves.as_flat() {
        Some(flat) => Ok(flat),
        None => Err(Error::Unsupported {
            feature: "a hazard function",
            by: "bucketed risk",
            alternative: "Parameters",
        }),
    }
}

impl<'a> Instrument<'a> {
    pub(super) fn claim(self) -> &'a dyn DefaultableClaim {
        match self {
            Instrument::Cds(cds) => cds,
            Instrument::Bond(bond) => bond,
        }
    }

    /// The value and its derivatives with the curves' nodes as the variables.
    pub(super) fn gradient(self, curves: &Curves) -> Result<Gradient> {
        match self {
            Instrument::Cds(cds) => {
                Ok(cds_gradient(cds, flat(curves)?, cds.side().sign() * cds.notional(), cds.coupon()).0)
            }
            Instrument::Bond(bond) => bond_gradient(bond, curves),
        }
    }

    /// The value with the instrument's own recovery rate moved, if it has one.
    pub(super) fn value_with_recovery_moved(self, curves: &Curves, shift: f64) -> Result<f64> {
        Ok(match self {
            Instrument::Cds(cds) => {
                curves.price(&cds.clone().with_recovery_rate(cds.recovery_rate() + shift)?)?
            }
            Instrument::Bond(bond) => match recovery_rate(bond.recovery()) {
                Some(rate) => curves.price(&with_recovery_rate(bond, rate + shift)?)?,
                None => curves.price(bond)?,
            },
        }
        .value)
    }

    /// The value today of what a default now would pay a holder whose position is worth `value`.
    pub(super) fn paid_at_default(self, curves: &Curves, value: f64) -> Result<f64> {
        let payments = self.claim().payments();
        let recovery = match self {
            Instrument::Cds(cds) => {
                let first = &payments.windows[0];
                let accrued = if first.slope > 0.0 { cds.accrued_fraction() } else { 0.0 };
                return Ok(if first.start > 0.0 {
                    0.0
                } else {
                    payments.protection + payments.scale * accrued
                });
            }
            Instrument::Bond(bond) => bond.recovery(),
        };
        let face = payments.required_face()?[0].amount;
        let amount = match recovery.rule() {
            RecoveryRule::Treasury(rate) => {
                return Ok(rate * rules::default_free_value(curves, payments)?.value);
            }
            RecoveryRule::FaceValue(rate) => rate * face,
            RecoveryRule::MarketValue { recovery_rate, .. } => recovery_rate * value,
            RecoveryRule::TimeDependent(amount) => recovery::amount_at(&**amount, 0.0)? * face,
            // A rule that depends on the price has been refused by now.
            RecoveryRule::Zero | RecoveryRule::PriceDependent(_) => 0.0,
        };
        Ok(amount
            * curves.discount_curve().discount(recovery.timing().payment_time(0.0, payments.maturity))?)
    }

    /// The cash that accrues to the holder in a calendar day of the current period.
    pub(super) fn carry(self) -> f64 {
        match self {
            Instrument::Cds(cds) => cds.payments().scale * cds.daily_fraction(),
            Instrument::Bond(bond) => bond.daily_interest(),
        }
    }

    /// One day of the pricing equation `dV/dt + coupons = r V - h (paid at default - V)`.
    pub(super) fn theta(self, curves: FlatCurves<'_>, value: f64, jump_to_default: f64) -> f64 {
        let liquidity = match self.claim().recovery().rule() {
            RecoveryRule::MarketValue { liquidity_spread, .. } => *liquidity_spread,
            _ => 0.0,
        };
        ((curves.discount[0].rate + liquidity) * value - curves.hazard[0].rate * jump_to_default)
            / DAYS_PER_YEAR
    }
}

/// The gradient of `position` of protection at `coupon`, and the contract's annuity.
pub(super) fn cds_gradient(cds: &Cds, curves: FlatCurves<'_>, position: f64, coupon: f64) -> (Gradient, f64) {
    let (payments, scale, mut gradient) = (cds.payments(), -position * coupon, Gradient::zero(curves));
    let (coupons, _) = gradient.add_flows(curves, &payments.flows, Weights::risky(scale));
    let protection = position * (1.0 - cds.recovery_rate());
    let (accrued_at_default, unit) = gradient.add_windows(curves, &payments.windows, [protection, scale]);
    gradient.recovery = -position * unit;
    (gradient, coupons + accrued_at_default)
}

pub(super) fn bond_gradient(bond: &Bond, curves: &Curves) -> Result<Gradient> {
    let (payments, flat) = (bond.payments(), flat(curves)?);
    let (flows, mut gradient) = (&payments.flows, Gradient::zero(flat));
    gradient.recovery = match (bond.recovery().rule(), bond.recovery().timing()) {
        (RecoveryRule::Zero, _) => {
            gradient.add_flows(flat, flows, Weights::risky(1.0));
            0.0
        }
        (&RecoveryRule::FaceValue(rate), RecoveryTiming::AtDefault) => {
            gradient.add_flows(flat, flows, Weights::risky(1.0));
            gradient.add_windows(flat, &payments.face, [0.0, rate]).0
        }
        (&RecoveryRule::Treasury(rate), _) => {
            let (risky, _) = gradient.add_flows(flat, flows, Weights::risky(1.0 - rate));
            gradient.add_flows(flat, flows, Weights::default_free(rate)).0 - risky
        }
        (&RecoveryRule::MarketValue { recovery_rate, liquidity_spread }, RecoveryTiming::AtDefault) => {
            let weights = Weights { scale: 1.0, loss: 1.0 - recovery_rate, spread: liquidity_spread };
            gradient.add_flows(flat, flows, weights).1
        }
        _ => return differenced_gradient(bond, curves),
    };
    Ok(gradient)
}

/// For recovery that is paid later or depends on time: central differences on each node, good to about 1e-8.
fn differenced_gradient(bond: &Bond, curves: &Curves) -> Result<Gradient> {
    const STEP: f64 = 1e-4;
    let flat = flat(curves)?;
    let mut gradient = Gradient { value: curves.price(bond)?.value, ..Gradient::zero(flat) };
    let moved = |steps: &[Step], node: usize, shift: f64| -> Vec<(f64, f64)> {
        let shifts = (0..).map(|index| if index == node { shift } else { 0.0 });
        steps.iter().zip(shifts).map(|(step, shift)| (step.end, step.integral_to(step.end) + shift)).collect()
    };
    let last = bond.recovery().timing().payment_time(bond.maturity(), bond.maturity());
    let reached = |steps: &[Step]| {
        check::size("curve nodes", steps.partition_point(|step| step.start < last), MAX_BUMPS)
    };
    let central =
        |value: &dyn Fn(f64) -> Result<f64>| Ok::<f64, Error>((value(STEP)? - value(-STEP)?) / (2.0 * STEP));

    for node in 0..reached(flat.hazard)? {
        gradient.hazard[node] = central(&|shift| {
            let hazard =
                HazardCurve::from_steps(&steps::from_integrals(moved(flat.hazard, node, shift))?, None);
            Ok(Curves::new(curves.discount_curve().clone(), hazard)?.price(bond)?.value)
        })?;
    }
    for node in 0..reached(flat.discount)? {
        gradient.discount[node] = central(&|shift| {
            let discount =
                DiscountCurve::from_steps(&steps::from_integrals(moved(flat.discount, node, shift))?, None);
            Ok(Curves::new(discount, curves.hazard_curve().clone())?.price(bond)?.value)
        })?;
    }
    if let Some(rate) = recovery_rate(bond.recovery()) {
        let (low, high) = ((rate - STEP).max(0.0), (rate + STEP).min(1.0));
        let value = |rate: f64| Ok::<f64, Error>(curves.price(&with_recovery_rate(bond, rate)?)?.value);
        gradient.recovery = (value(high)? - value(low)?) / (high - low);
    }
    Ok(gradient)
}

fn recovery_rate(recovery: &Recovery) -> Option<f64> {
    match *recovery.rule() {
        RecoveryRule::FaceValue(rate) | RecoveryRule::Treasury(rate) => Some(rate),
        RecoveryRule::MarketValue { recovery_rate, .. } => Some(recovery_rate),
        _ => None,
    }
}

/// For a bond whose rule has a [`recovery_rate`].
fn with_recovery_rate(bond: &Bond, rate: f64) -> Result<Bond> {
    let recovery = match *bond.recovery().rule() {
        RecoveryRule::Treasury(_) => Recovery::treasury(rate),
        RecoveryRule::MarketValue { liquidity_spread, .. } => {
            Recovery::market_value_with_liquidity(rate, liquidity_spread)
        }
        _ => Recovery::face_value(rate),
    };
    Ok(bond.clone().with_recovery(recovery?.paid(bond.recovery().timing().clone())?))
}
