//! A CDS bought from a seller who can default.

use super::swap::scaled;
use super::{BasketLegs, CloseOutRequest, Pool, PoolMember, PoolModel};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::{Error, Result};
use crate::instruments::{Cds, Side};
use crate::math::roots;
use crate::pricing::ErrorEstimate;

/// What happens to a CDS when its seller defaults before the reference name.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CloseOut {
    /// The contract ends. The buyer pays the accrued premium, if the terms pay that at a default, and nothing else.
    WalkAway,
    /// The contract is settled at the value of the same CDS from a safe seller, just after the default and so with
    /// its contagion. The buyer pays a negative value in full, and gets a fraction of a positive one.
    Replacement {
        /// The fraction recovered from the seller.
        recovery_rate: f64,
    },
}

/// Protection on one of a model's names, bought from another. The buyer cannot default, and there is no collateral.
#[derive(Clone, Debug, PartialEq)]
pub struct VulnerableCds {
    cds: Cds,
    reference: usize,
    seller: usize,
    close_out: CloseOut,
}

/// The figures of a [`VulnerableCds`], in cash to the buyer, accrued premium included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VulnerableCdsAnalytics {
    /// The contract's value.
    pub value: f64,
    /// The value from a safe seller, in the same model: the default of the seller's name still moves the intensity.
    pub value_from_safe_seller: f64,
    /// `value_from_safe_seller - value`.
    pub credit_adjustment: f64,
    /// The numerical error of `value`.
    pub error: ErrorEstimate,
}

impl VulnerableCds {
    /// `cds` on the name `reference`, sold by the name `seller`.
    ///
    /// # Errors
    /// A CDS that is held as its seller, the same name twice, or a recovery rate outside `[0, 1]`.
    pub fn new(cds: Cds, reference: usize, seller: usize, close_out: CloseOut) -> Result<VulnerableCds> {
        if cds.side() == Side::Seller {
            let (feature, by) = ("the seller's side", "a CDS with a seller who can default");
            return Err(Error::Unsupported {
                feature,
                by,
                alternative: "the buyer's side, and change the sign",
            });
        }
        check::that("seller", seller as f64, seller != reference, "another name than the reference")?;
        if let CloseOut::Replacement { recovery_rate } = close_out {
            check::fraction("seller's recovery rate", recovery_rate)?;
        }
        Ok(VulnerableCds { cds, reference, seller, close_out })
    }

    /// The contract.
    pub fn cds(&self) -> &Cds {
        &self.cds
    }

    /// The name that is protected.
    pub fn reference(&self) -> usize {
        self.reference
    }

    /// The name that sells the protection.
    pub fn seller(&self) -> usize {
        self.seller
    }

    /// What happens at the seller's default.
    pub fn close_out(&self) -> CloseOut {
        self.close_out
    }

    /// The value, with and without the seller's default risk.
    ///
    /// # Errors
    /// A model of another valuation date; a name that it does not have, or that has defaulted; a close-out by
    /// replacement on anything but a finite-state model that is solved exactly.
    pub fn analytics(&self, model: &dyn PoolModel) -> Result<VulnerableCdsAnalytics> {
        let (coupon, notional) = (self.cds.coupon(), self.cds.notional());
        let safe = self.legs(model, &[])?;
        let legs =
            if self.close_out == CloseOut::WalkAway { self.legs(model, &[self.seller])? } else { safe };
        let (loss, loss_error) = self.close_out_loss(model, coupon)?;
        let cash = |legs: BasketLegs, loss: f64| {
            check::result("value", notional * (legs.protection - coupon * legs.annuity - loss))
        };
        let (value, value_from_safe_seller) = (cash(legs, loss)?, cash(safe, 0.0)?);
        let error = if loss_error > 0.0 {
            ErrorEstimate::Absolute(legs.error.size() + loss_error)
        } else {
            legs.error
        };
        Ok(VulnerableCdsAnalytics {
            value,
            value_from_safe_seller,
            credit_adjustment: check::result("credit adjustment", value_from_safe_seller - value)?,
            error: scaled(error, notional)?,
        })
    }

    /// The coupon at which the contract's clean upfront is zero.
    ///
    /// # Errors
    /// As [`VulnerableCds::analytics`], and defaults so certain that no coupon pays for the protection.
    pub fn par_spread(&self, model: &dyn PoolModel) -> Result<f64> {
        let ends_with: &[usize] = if self.close_out == CloseOut::WalkAway { &[self.seller] } else { &[] };
        let legs = self.legs(model, ends_with)?;
        let clean_annuity = self.cds.clean_annuity(legs.annuity, legs.at_settlement);
        let unsolved = Error::NoSolution { unknown: "coupon", input: "clean upfront", value: 0.0 };
        if clean_annuity <= 0.0 {
            return Err(unsolved);
        }
        let highest = check::result("par spread", legs.protection / clean_annuity)?;
        let upfront =
            |coupon: f64| Ok(clean_annuity * (highest - coupon) - self.close_out_loss(model, coupon)?.0);
        let top = (highest, upfront(highest)?);
        if top.1 >= 0.0 {
            return Ok(highest);
        }
        // The loss is only as smooth as its solver's tolerance, so a smaller miss counts as none.
        let rounded =
            |coupon: f64| upfront(coupon).map(|miss: f64| if miss.abs() < 1e-11 { 0.0 } else { miss });
        let bottom = (0.0, rounded(0.0)?);
        if bottom.1 < 0.0 { Err(unsolved) } else { roots::refine(rounded, bottom, top) }
    }

    /// The legs of the contract when a default among `others` ends it too, without a payment.
    fn legs(&self, model: &dyn PoolModel, others: &[usize]) -> Result<BasketLegs> {
        let mut members = vec![PoolMember::new(self.reference, 1.0, self.cds.recovery_rate())];
        members.extend(others.iter().map(|&name| PoolMember::new(name, 1.0, 1.0)));
        let legs = Pool::new(&members)?.nth_to_default(1)?.legs(model, &self.cds)?;
        let name = members[members.len() - 1].name;
        check::that("name", name as f64, legs.outstanding > 0.0, "one that has not defaulted")?;
        Ok(legs)
    }

    /// What a replacement costs the buyer per unit of notional at this coupon, and its error.
    fn close_out_loss(&self, model: &dyn PoolModel, coupon: f64) -> Result<(f64, f64)> {
        let CloseOut::Replacement { recovery_rate } = self.close_out else { return Ok((0.0, 0.0)) };
        let (exposure, error) = model.close_out_exposure(CloseOutRequest {
            reference: self.reference,
            seller: self.seller,
            schedule: self.cds.payments(),
            coupon,
            loss: 1.0 - self.cds.recovery_rate(),
        })?;
        Ok(((1.0 - recovery_rate) * exposure, (1.0 - recovery_rate) * error))
    }
}
