//! How each credit quote's mispricing depends on the curves and on its spread.

use super::gradient::Gradient;
use super::instrument::{bond_gradient, cds_gradient, flat};
use crate::calibration::quote::{CreditQuote, Kind, ResolvedQuote};
use crate::claim::DefaultableClaim;
use crate::dates::Date;
use crate::discount::{Compounding, DiscountCurve};
use crate::error::Result;
use crate::instruments::{Bond, Cds, CdsQuoteKind, Price};
use crate::math::steps;
use crate::pricing::Curves;
use crate::recovery::Recovery;

/// The value of buying a quoted instrument at its quote, which the bootstrap holds at zero.
#[derive(Clone, Debug)]
pub(super) struct Mispricing {
    pub gradient: Gradient,
    /// What it loses per unit of the quote's spread.
    pub per_spread: f64,
    /// The notional that it is for.
    pub notional: f64,
}

impl Mispricing {
    pub fn of(quote: &CreditQuote, resolved: &ResolvedQuote, curves: &Curves) -> Result<Mispricing> {
        match resolved {
            ResolvedQuote::Cds(cds, CdsQuoteKind::ParSpread(spread)) => of_cds(cds, curves, *spread, 0.0),
            ResolvedQuote::Cds(cds, CdsQuoteKind::Upfront(upfront)) => {
                of_upfront(quote, cds, curves, *upfront)
            }
            ResolvedQuote::Bond(bond, price) => {
                let (discount, notional) = (curves.discount_curve(), bond.outstanding_face());
                let mut gradient = bond_gradient(bond, curves)?;
                let factor =
                    gradient.add_cash(discount.steps(), bond.settlement(), -notional * bond.dirty(*price)?);
                if matches!(quote.0, Kind::Bond(_, _, Some(_))) {
                    gradient.recovery = 0.0;
                }
                let spread = bond.z_spread(discount, *price, Compounding::Continuous)?;
                let per_spread = factor * notional * at_z_spread(bond, discount, spread).1;
                Ok(Mispricing { gradient, per_spread, notional })
            }
        }
    }
}

/// Protection bought at `coupon` for a clean `upfront`. Here `per_spread` is per unit of the coupon.
fn of_cds(cds: &Cds, curves: &Curves, coupon: f64, upfront: f64) -> Result<Mispricing> {
    let curves = flat(curves)?;
    let (mut gradient, annuity) = cds_gradient(cds, curves, 1.0, coupon);
    let factor =
        gradient.add_cash(curves.discount, cds.settlement(), coupon * cds.accrued_fraction() - upfront);
    Ok(Mispricing { gradient, per_spread: cds.clean_annuity(annuity, factor), notional: 1.0 })
}

/// An upfront and its quoted spread are tied by a flat hazard rate, which is a bootstrap of one node.
fn of_upfront(quote: &CreditQuote, cds: &Cds, curves: &Curves, upfront: f64) -> Result<Mispricing> {
    let discount = curves.discount_curve();
    let given = if let Kind::QuotedSpread(_, spread) = quote.0 { Some(spread) } else { None };
    let spread = given.map_or_else(|| cds.quoted_spread_from_upfront(discount, upfront), Ok)?;
    let flat = cds.curves_from_quoted_spread(discount, spread)?;
    let (at_par, at_coupon) = (of_cds(cds, &flat, spread, 0.0)?, of_cds(cds, &flat, cds.coupon(), upfront)?);
    let ratio = at_coupon.gradient.hazard[0] / at_par.gradient.hazard[0];

    let mut mispricing = of_cds(cds, curves, cds.coupon(), upfront)?;
    if given.is_some() {
        // With the quoted spread held, the upfront itself moves with rates and recovery.
        mispricing.gradient.subtract_rest(1.0, &at_coupon.gradient);
        mispricing.gradient.subtract_rest(-ratio, &at_par.gradient);
    }
    Ok(Mispricing { per_spread: ratio * at_par.per_spread, ..mispricing })
}

/// The dirty price at a continuously compounded z-spread, and its derivative.
fn at_z_spread(bond: &Bond, discount: &DiscountCurve, spread: f64) -> (f64, f64) {
    let exponent = |time: f64| steps::integral(discount.steps(), time) + spread * time;
    let at_settlement = exponent(bond.settlement());
    bond.payments().flows.iter().fold((0.0, 0.0), |(price, slope), flow| {
        let part =
            flow.amount / bond.outstanding_face() * (at_settlement - exponent(flow.payment_time)).exp();
        (price + part, slope - part * (flow.payment_time - bond.settlement()))
    })
}

/// The quote with its spread raised by `shift`.
pub(super) fn widened(
    quote: &CreditQuote,
    valuation_date: Date,
    discount: &DiscountCurve,
    recovery_rate: f64,
    shift: f64,
) -> Result<CreditQuote> {
    let mut widened = quote.clone();
    match &mut widened.0 {
        Kind::ParSpread(_, spread) | Kind::QuotedSpread(_, spread) => *spread += shift,
        Kind::Upfront(terms, upfront) => {
            let cds = terms.resolve(valuation_date, recovery_rate)?;
            let spread = cds.quoted_spread_from_upfront(discount, *upfront)?;
            *upfront = cds.upfront_from_quoted_spread(discount, spread + shift)?;
        }
        Kind::Bond(terms, price, _) => {
            let bond = terms.resolve(valuation_date, Recovery::zero())?;
            let spread = bond.z_spread(discount, *price, Compounding::Continuous)?;
            *price = Price::Dirty(at_z_spread(&bond, discount, spread + shift).0);
        }
    }
    Ok(widened)
}
