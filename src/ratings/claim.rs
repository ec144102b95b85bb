//! Contracts that depend on the issuer's rating.

use super::scale::Scale;
use super::{ByRating, MAX_RATED_FLOWS};
use crate::check;
use crate::claim::{DefaultPayment, DefaultableClaim, Payments};
use crate::error::{Error, Result};
use crate::instruments::Bond;
use crate::recovery::{Recovery, RecoveryRule};

/// Which rating sets a step-up coupon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fixing {
    /// The one held when the coupon before it is paid; for the current coupon, today's.
    PeriodStart,
    /// The one held when the coupon is paid.
    Payment,
}

/// When a downgrade put looks at the rating.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Monitoring {
    /// At expiry, when it pays.
    AtExpiry,
    /// At all times up to expiry. It pays at the downgrade.
    Continuous,
}

/// The amount of the rating held at `fixing_time`, paid at `payment_time` on survival to then.
#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub fixing_time: f64,
    pub payment_time: f64,
    pub amounts: ByRating,
}

/// A [`Flow`] on one model's scale.
pub(super) struct RatedFlow {
    pub fixing_time: f64,
    pub payment_time: f64,
    pub amounts: Vec<f64>,
}

/// The end of the claim at its first downgrade to `rating` or below, and what is then paid per unit of face.
#[derive(Clone, Debug)]
pub(crate) struct Trigger {
    pub rating: String,
    pub price: f64,
}

/// A claim whose recovery, coupons or life depend on the rating. Only the rating models price it, through their
/// `price_rated`.
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::ratings::{ByRating, Fixing, Generator, RatedClaim, RatingModel};
///
/// let generator = Generator::new(&["IG", "HY"], &[[-0.052, 0.05, 0.002], [0.06, -0.11, 0.05]])?;
/// let issuer = RatingModel::new(&DiscountCurve::flat(0.04)?, generator).issuer("IG")?;
/// let bond = Bond::in_years(10.0, 0.05, Frequency::Annual, Recovery::face_value(0.4)?)?;
/// let step_up = RatedClaim::from_bond(&bond).with_step_up(ByRating::at_or_below(&[("HY", 0.01)])?, Fixing::PeriodStart)?;
/// assert!(issuer.price_rated(&step_up)?.value > issuer.price(&bond)?.value);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RatedClaim {
    pub(super) payments: Payments,
    pub(super) recovery: Recovery,
    pub(crate) recovery_rates: Option<ByRating>,
    pub(crate) flows: Vec<Flow>,
    pub(crate) step_up: Option<(ByRating, Fixing)>,
    pub(crate) trigger: Option<Trigger>,
    pub(crate) bond: Option<Bond>,
}

impl RatedClaim {
    /// Fixed payments and their recovery rule, to which terms that depend on the rating can be added.
    pub fn new(payments: Payments, recovery: Recovery) -> RatedClaim {
        RatedClaim {
            payments,
            recovery,
            recovery_rates: None,
            flows: Vec::new(),
            step_up: None,
            trigger: None,
            bond: None,
        }
    }

    /// A bond's payments and recovery rule, with its coupon periods for step-ups and accrued interest.
    pub fn from_bond(bond: &Bond) -> RatedClaim {
        RatedClaim {
            bond: Some(bond.clone()),
            ..RatedClaim::new(bond.payments().clone(), bond.recovery().clone())
        }
    }

    /// A put that pays 1 if the issuer is rated `rating` or below. It pays nothing for a default that comes first,
    /// nor, when monitored at expiry, for one that follows the downgrade.
    ///
    /// # Errors
    /// An expiry outside `(0, 1000]`, or a blank label.
    pub fn downgrade_put(expiry: f64, rating: &str, monitoring: Monitoring) -> Result<RatedClaim> {
        let payments = Payments::builder().face_until(check::future_time("expiry", expiry)?, 1.0).build()?;
        let (claim, amounts) =
            (RatedClaim::new(payments, Recovery::zero()), ByRating::at_or_below(&[(rating, 1.0)])?);
        match monitoring {
            Monitoring::AtExpiry => claim.with_cash_flow(expiry, expiry, amounts),
            Monitoring::Continuous => claim.redeemed_on_downgrade(rating, 1.0),
        }
    }

    /// Replaces the rate of the recovery rule by that of the rating held just before default (Bielecki and Rutkowski,
    /// 5 and 6). The rule's base and timing stay.
    ///
    /// # Errors
    /// A rule other than recovery of face value, of Treasury or of market value.
    pub fn with_recovery_rates(self, recovery_rates: ByRating) -> Result<RatedClaim> {
        match self.recovery.rule() {
            RecoveryRule::FaceValue(_) | RecoveryRule::Treasury(_) | RecoveryRule::MarketValue { .. } => {
                Ok(RatedClaim { recovery_rates: Some(recovery_rates), ..self })
            }
            _ => Err(Error::Unsupported {
                feature: "a recovery rate by rating",
                by: "a recovery rule without a rate",
                alternative: "recovery of face value, of Treasury or of market value",
            }),
        }
    }

    /// Adds the cash amount of the rating held at `fixing_time`, paid at `payment_time` on survival to then. Recovery
    /// of Treasury does not cover it.
    ///
    /// # Errors
    /// Times that are out of order, below 0 or after the claim's maturity; more than [`MAX_RATED_FLOWS`] such flows.
    pub fn with_cash_flow(
        mut self,
        fixing_time: f64,
        payment_time: f64,
        amounts: ByRating,
    ) -> Result<RatedClaim> {
        check::size("cash flows that depend on the rating", self.flows.len() + 1, MAX_RATED_FLOWS)?;
        let times = [fixing_time, payment_time, self.payments.maturity()];
        check::sorted_times("the fixing time, payment time and maturity", times)?;
        self.flows.push(Flow { fixing_time, payment_time, amounts });
        Ok(self)
    }

    /// Adds to a bond's annual coupon rate the step of the rating held. The coupon steps back down after an upgrade.
    /// Recovery of Treasury does not cover the steps. They replace any earlier ones.
    ///
    /// # Errors
    /// A claim that is not a coupon bond from [`RatedClaim::from_bond`], or more than [`MAX_RATED_FLOWS`] coupons.
    pub fn with_step_up(self, steps: ByRating, fixing: Fixing) -> Result<RatedClaim> {
        let bond = self.bond.as_ref().filter(|bond| bond.coupon() > 0.0);
        let bond = bond.ok_or(Error::Missing { input: "a coupon bond, through `RatedClaim::from_bond`," })?;
        check::size(
            "coupons that depend on the rating",
            bond.payments().cash_flows().len(),
            MAX_RATED_FLOWS,
        )?;
        Ok(RatedClaim { step_up: Some((steps, fixing)), ..self })
    }

    /// Ends the claim when the issuer is first rated `rating` or below, for `price` per unit of outstanding face and a
    /// bond's accrued fixed coupon. This is a rating put that the holder uses at once; an issuer already rated that
    /// low redeems today. It replaces any earlier such term.
    ///
    /// # Errors
    /// A price that is negative or not finite, or payments without a face.
    pub fn redeemed_on_downgrade(self, rating: &str, price: f64) -> Result<RatedClaim> {
        check::non_negative("redemption price", price)?;
        self.payments.required_face()?;
        Ok(RatedClaim { trigger: Some(Trigger { rating: rating.to_string(), price }), ..self })
    }

    /// The fixed payments.
    pub fn fixed_payments(&self) -> &Payments {
        &self.payments
    }

    /// The recovery rule as it was given.
    pub fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    /// The flows that depend on the rating, steps included, in the order of their fixing times.
    pub(super) fn flows_on(&self, scale: &Scale) -> Result<Vec<RatedFlow>> {
        let mut flows = Vec::new();
        for &Flow { fixing_time, payment_time, ref amounts } in &self.flows {
            flows.push(RatedFlow { fixing_time, payment_time, amounts: amounts.on(scale)? });
        }
        if let (Some((steps, fixing)), Some(bond)) = (&self.step_up, &self.bond) {
            let (steps, mut start) = (steps.on(scale)?, 0.0);
            for flow in bond.cash_flows() {
                let start = std::mem::replace(&mut start, flow.time);
                let fixing_time = if *fixing == Fixing::PeriodStart { start } else { flow.time };
                let amounts = steps.iter().map(|step| step * (flow.coupon / bond.coupon())).collect();
                flows.push(RatedFlow { fixing_time, payment_time: flow.time, amounts });
            }
        }
        flows.sort_by(|a, b| a.fixing_time.total_cmp(&b.fixing_time));
        Ok(flows)
    }

    /// What a redemption at `price` pays, by its time.
    pub(super) fn redemption(&self, price: f64) -> Vec<DefaultPayment> {
        let at_price = |face: &DefaultPayment| DefaultPayment { amount: price * face.amount, ..*face };
        match &self.bond {
            Some(bond) => with_accrued(bond, price),
            None => self.payments.outstanding_face().iter().map(at_price).collect(),
        }
    }
}

/// For each coupon period, `price` times the face outstanding plus the interest accrued so far.
fn with_accrued(bond: &Bond, price: f64) -> Vec<DefaultPayment> {
    let (mut start, mut face) = (0.0, bond.outstanding_face());
    let (mut accrued, mut windows) = (bond.accrued() * face, Vec::new());
    for flow in bond.cash_flows() {
        if flow.time > start {
            let slope = (flow.coupon - accrued) / (flow.time - start);
            windows.push(DefaultPayment { start, end: flow.time, amount: price * face + accrued, slope });
        }
        (start, face, accrued) = (flow.time, face - flow.principal, 0.0);
    }
    windows
}
