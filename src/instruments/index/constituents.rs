//! An index as the sum of its names.

use crate::check;
use crate::claim::{DefaultableClaim, Payments};
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::hazard::HazardCurve;
use crate::instruments::Cds;
use crate::pricing::{CreditModel, Curves, legs};

/// The most names in one index.
pub const MAX_CONSTITUENTS: usize = 10_000;

/// One name of an index. It starts with a weight of 1; nothing is checked until [`CreditIndex::new`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Constituent {
    pub(crate) hazard: Option<HazardCurve>,
    pub(crate) recovery_rate: f64,
    pub(crate) weight: f64,
}

impl Constituent {
    /// A name that has not defaulted.
    pub fn new(hazard: HazardCurve, recovery_rate: f64) -> Constituent {
        Constituent { hazard: Some(hazard), recovery_rate, weight: 1.0 }
    }

    /// A name that has defaulted and been settled at `recovery_rate`. Its share of the notional is gone.
    pub fn defaulted(recovery_rate: f64) -> Constituent {
        Constituent { hazard: None, recovery_rate, weight: 1.0 }
    }

    /// Sets its weight at the index's launch. Only the ratios of the weights matter.
    pub fn with_weight(self, weight: f64) -> Constituent {
        Constituent { weight, ..self }
    }

    /// Its hazard curve, or `None` if it has defaulted.
    pub fn hazard_curve(&self) -> Option<&HazardCurve> {
        self.hazard.as_ref()
    }

    /// Its recovery rate: assumed, or realised if it has defaulted.
    pub fn recovery_rate(&self) -> f64 {
        self.recovery_rate
    }
}

/// The names of a CDS index, on one discount curve.
///
/// The contract on it is a [`Cds`], whose notional is the original one and whose recovery rate serves only to convert
/// quoted spreads. Its value is the weighted sum of that contract on each name, so no correlation enters.
///
/// ```
/// use defaultable::instruments::{CdsPrice, Constituent, CreditIndex};
/// use defaultable::prelude::*;
///
/// let mut names = vec![Constituent::defaulted(0.1)];
/// for hazard_rate in [0.02, 0.05, 0.11] {
///     names.push(Constituent::new(HazardCurve::flat(hazard_rate)?, 0.3));
/// }
/// let index = CreditIndex::new(&DiscountCurve::flat(0.04)?, names)?;
/// let cds = CdsTerms::new(Tenor::years(5), 0.05).resolve(date(2024, 6, 12), 0.3)?;
/// assert_eq!(index.factor(), 0.75);
///
/// let adjusted = index.adjusted_to(&[(cds.clone(), CdsPrice::Clean(1.03))])?.index;
/// assert!((cds.index_analytics(&adjusted)?.price - 1.03).abs() < 1e-14);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CreditIndex {
    discount: DiscountCurve,
    constituents: Vec<Constituent>,
    /// Never empty.
    pub(super) survivors: Vec<Survivor>,
    factor: f64,
    realised_loss: f64,
}

/// A name that has not defaulted.
#[derive(Clone, Debug)]
pub(super) struct Survivor {
    pub curves: Curves,
    pub loss: f64,
    /// Its share of the outstanding notional.
    pub share: f64,
}

/// An index CDS's intrinsic figures: those that its constituents' curves imply.
///
/// `value` and `cash_settlement` are cash, seen from the side held. The rest are per unit of outstanding notional,
/// and mean what they do in [`CdsAnalytics`](crate::instruments::CdsAnalytics).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IndexAnalytics {
    /// The position's value on the valuation date, accrued included.
    pub value: f64,
    /// What the holder would pay at cash settlement to enter the position.
    pub cash_settlement: f64,
    /// The value of the losses, each at its own name's recovery rate.
    pub protection_leg: f64,
    /// The value of a coupon of 1.
    pub annuity: f64,
    /// The premium accrued up to step-in.
    pub accrued: f64,
    /// The intrinsic spread: the coupon that makes the upfront zero.
    pub par_spread: f64,
    /// The intrinsic clean upfront.
    pub upfront: f64,
    /// The intrinsic price, `1 - upfront`.
    pub price: f64,
}

impl CreditIndex {
    /// An index of these names, the defaulted ones included.
    ///
    /// # Errors
    /// No name that has not defaulted, or more than [`MAX_CONSTITUENTS`]; a weight that is not positive and finite, a
    /// recovery rate outside `[0, 1]`, or curves of different dates. The error names the constituent from 1.
    pub fn new(discount: &DiscountCurve, constituents: Vec<Constituent>) -> Result<CreditIndex> {
        let discount = discount.clone();
        check::size("constituents", constituents.len(), MAX_CONSTITUENTS)?;
        let (mut survivors, mut valuation_date) = (Vec::new(), discount.valuation_date());
        let (mut total, mut lost) = (0.0, 0.0);
        let mut add = |name: &Constituent| -> Result<()> {
            let share = check::positive("weight", name.weight)?;
            let loss = 1.0 - check::fraction("recovery rate", name.recovery_rate)?;
            total += share;
            match &name.hazard {
                None => lost += share * loss,
                Some(hazard) => {
                    valuation_date =
                        check::same_date("hazard curve", hazard.valuation_date(), valuation_date)?;
                    survivors.push(Survivor {
                        curves: Curves::new(discount.clone(), hazard.clone())?,
                        loss,
                        share,
                    });
                }
            }
            Ok(())
        };
        for (position, name) in (1..).zip(&constituents) {
            add(name).map_err(|error| error.within("constituent", position))?;
        }
        check::count("a constituent that has not defaulted", survivors.len(), MAX_CONSTITUENTS)?;
        let outstanding: f64 = survivors.iter().map(|name| name.share).sum();
        survivors.iter_mut().for_each(|name| name.share /= outstanding);
        let factor = outstanding / check::result("sum of the weights", total)?;
        Ok(CreditIndex { discount, constituents, survivors, factor, realised_loss: lost / total })
    }

    /// The discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.discount
    }

    /// The names, in the order given.
    pub fn constituents(&self) -> &[Constituent] {
        &self.constituents
    }

    /// The fraction of the original notional that is outstanding.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// What protection has paid on the defaulted names, per unit of original notional.
    pub fn realised_loss(&self) -> f64 {
        self.realised_loss
    }
}

/// The protection leg and the annuity of a contract's `payments`, per unit of the names' notional.
pub(super) fn weighted_legs<'a>(
    payments: &Payments,
    names: impl Iterator<Item = (&'a dyn CreditModel, f64, f64)>,
) -> Result<(f64, f64)> {
    let (mut protection, mut annuity) = (0.0, 0.0);
    for (model, loss, share) in names {
        check::same_date("model", model.valuation_date(), payments.valuation_date)?;
        let legs = legs::legs(model, &payments.flows, &payments.windows)?;
        protection += share * loss * legs.unit.value;
        annuity += share * (legs.flows.value + legs.windows.value);
    }
    Ok((protection, annuity))
}

impl Survivor {
    /// Its model, loss given default and share.
    pub fn parts(&self) -> (&dyn CreditModel, f64, f64) {
        (&self.curves, self.loss, self.share)
    }
}

impl Cds {
    /// This contract's intrinsic figures as an index CDS on `index`.
    ///
    /// # Errors
    /// Curves of another valuation date, or figures that are not finite.
    pub fn index_analytics(&self, index: &CreditIndex) -> Result<IndexAnalytics> {
        let (protection_leg, annuity) =
            weighted_legs(self.payments(), index.survivors.iter().map(Survivor::parts))?;
        let at_settlement = index.discount.discount(self.settlement())?;
        let clean_annuity = self.clean_annuity(annuity, at_settlement);
        let unit_value = protection_leg - self.coupon() * annuity;
        let position = self.side().sign() * self.notional() * index.factor;
        let upfront = check::result("upfront", unit_value / at_settlement + self.accrued())?;
        Ok(IndexAnalytics {
            value: check::result("value", position * unit_value)?,
            cash_settlement: check::result("cash settlement", position * unit_value / at_settlement)?,
            protection_leg,
            annuity,
            accrued: self.accrued(),
            par_spread: check::result("par spread", protection_leg / clean_annuity.max(0.0))?,
            upfront,
            price: 1.0 - upfront,
        })
    }
}
