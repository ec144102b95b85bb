//! Floating-rate notes.

use super::Bond;
use crate::check;
use crate::claim::{CashFlow, DefaultableClaim, Payments};
use crate::dates::Frequency;
use crate::error::{Error, Result};
use crate::math::steps;
use crate::pricing::{CreditModel, Curves, ErrorEstimate, legs, rules};
use crate::recovery::{Recovery, RecoveryRule};

/// The weight `W` that a path gives to a payment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Discounting {
    /// `exp(-int r)`, whether or not there is a default.
    DefaultFree,
    /// `exp(-int (r + L h))` for this loss fraction `L`, under the survival measure. If default moves the state, even a
    /// loss of 0 is not default-free.
    LossAdjusted(f64),
}

/// A model that knows how future default-free rates move with default, as floating coupons need.
pub trait FloatingRateModel: CreditModel {
    /// What 1 lent without risk from `reset` to `end` is expected to grow to, as seen by a holder who is paid at
    /// `payment`: `E[W / P(reset, end)] / E[W]`.
    ///
    /// # Errors
    /// A loss outside `[0, 1]`, an end or a payment before the reset, or a failure of the model.
    fn expected_growth(&self, discounting: Discounting, reset: f64, end: f64, payment: f64) -> Result<f64>;
}

/// Checks the arguments of [`FloatingRateModel::expected_growth`].
pub(crate) fn check_floating_period(
    discounting: Discounting,
    reset: f64,
    end: f64,
    payment: f64,
) -> Result<()> {
    if let Discounting::LossAdjusted(loss) = discounting {
        check::fraction("loss fraction", loss)?;
    }
    check::sorted_times("reset and end", [reset, end])?;
    check::sorted_times("reset and payment", [reset, payment])
}

impl FloatingRateModel for Curves {
    fn expected_growth(&self, discounting: Discounting, reset: f64, end: f64, payment: f64) -> Result<f64> {
        check_floating_period(discounting, reset, end, payment)?;
        let rates = self.discount_curve().steps();
        check::result("expected growth", (steps::integral(rates, end) - steps::integral(rates, reset)).exp())
    }
}

/// A floating-rate note's figures under one model. Prices are as in [`BondAnalytics`](super::BondAnalytics).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FloatingRateAnalytics {
    /// The value in cash on the valuation date.
    pub value: f64,
    /// `value / P(settlement)` per unit of outstanding face.
    pub dirty: f64,
    /// `dirty - accrued`.
    pub clean: f64,
    /// The interest accrued at settlement, per unit of outstanding face.
    pub accrued: f64,
    /// The margin at which the clean price would be 1; `None` if default is too certain for any margin to do.
    pub par_margin: Option<f64>,
    /// The numerical error of `value`.
    pub error: ErrorEstimate,
}

/// A note whose coupon is the default-free simple rate for each period, fixed at its start, plus a margin. The coupon
/// has no floor.
///
/// A coupon depends on the state at an earlier date than its payment, so the note is not a [`DefaultableClaim`]: its
/// value comes from [`FloatingRateNote::analytics`].
///
/// ```
/// use defaultable::instruments::FloatingRateNote;
/// use defaultable::prelude::*;
/// let note = FloatingRateNote::in_years(5.0, 0.0, Frequency::Quarterly, Recovery::face_value(0.4)?)?;
/// // The margin that makes up for default is close to the expected loss rate.
/// let figures = note.analytics(&Curves::flat(0.04, 0.02)?)?;
/// assert!((figures.par_margin.unwrap() - 0.02 * 0.6).abs() < 3e-4);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FloatingRateNote {
    schedule: Bond,
    margin: f64,
    fixings: Vec<f64>,
}

/// The note's payments with each coupon set to a number.
struct Fixed(Payments, Recovery);

impl DefaultableClaim for Fixed {
    fn payments(&self) -> &Payments {
        &self.0
    }

    fn recovery(&self) -> &Recovery {
        &self.1
    }
}

impl FloatingRateNote {
    /// A note with the dates, day count, face, repayments and recovery of `schedule`, whose own coupon is not used.
    ///
    /// # Errors
    /// A margin that is not finite.
    pub fn new(schedule: Bond, margin: f64) -> Result<FloatingRateNote> {
        Ok(FloatingRateNote { schedule, margin: check::finite("margin", margin)?, fixings: Vec::new() })
    }

    /// A note on the schedule of [`Bond::in_years`].
    ///
    /// # Errors
    /// As [`Bond::in_years`] and [`FloatingRateNote::new`].
    pub fn in_years(
        maturity: f64,
        margin: f64,
        frequency: Frequency,
        recovery: Recovery,
    ) -> Result<FloatingRateNote> {
        FloatingRateNote::new(Bond::in_years(maturity, 0.0, frequency, recovery)?, margin)
    }

    /// Sets the rates, without the margin, that are already fixed for the first of the remaining periods. A period that
    /// began before the valuation date must have one.
    ///
    /// # Errors
    /// A rate that is not finite, or more rates than periods.
    pub fn with_fixings(self, rates: &[f64]) -> Result<FloatingRateNote> {
        check::size("fixings", rates.len(), self.schedule.periods.len())?;
        let fixings = rates.iter().map(|&rate| check::finite("fixing", rate)).collect::<Result<_>>()?;
        Ok(FloatingRateNote { fixings, ..self })
    }

    /// The bond whose schedule it has.
    pub fn schedule(&self) -> &Bond {
        &self.schedule
    }

    /// The margin over the default-free rate.
    pub fn margin(&self) -> f64 {
        self.margin
    }

    /// The rates already fixed.
    pub fn fixings(&self) -> &[f64] {
        &self.fixings
    }

    /// Each period's floating interest per unit of face, as expected under this discounting.
    fn interest(&self, model: &dyn FloatingRateModel, discounting: Discounting) -> Result<Vec<f64>> {
        let periods = self.schedule.periods.iter().enumerate();
        periods
            .map(|(index, period)| match self.fixings.get(index) {
                Some(rate) => Ok(rate * period.year_fraction),
                None if period.start < 0.0 => {
                    Err(Error::Missing { input: "the fixing of a period that has begun" })
                }
                // A payment can roll back past the start of a very short period, and is then fixed when it is paid.
                None => Ok(model.expected_growth(
                    discounting,
                    period.start.min(period.payment),
                    period.end,
                    period.payment,
                )? - 1.0),
            })
            .collect()
    }

    /// The value, the prices and the par margin.
    ///
    /// # Errors
    /// As [`Pricer::price`](crate::Pricer::price), a missing fixing, and recovery that depends on the price.
    pub fn analytics(&self, model: &dyn FloatingRateModel) -> Result<FloatingRateAnalytics> {
        let bond = &self.schedule;
        let lost = Discounting::LossAdjusted(1.0);
        // Each part is a weight, how its coupons are discounted, and the rule that prices it.
        let parts = match *bond.recovery.rule() {
            RecoveryRule::Treasury(rate) => {
                vec![
                    (1.0 - rate, lost, Recovery::zero()),
                    (rate, Discounting::DefaultFree, Recovery::treasury(1.0)?),
                ]
            }
            RecoveryRule::MarketValue { recovery_rate, .. } => {
                vec![(1.0, Discounting::LossAdjusted(1.0 - recovery_rate), bond.recovery.clone())]
            }
            RecoveryRule::PriceDependent(_) => {
                let (feature, by) = ("recovery that depends on the price", "a floating-rate note");
                return Err(Error::Unsupported { feature, by, alternative: "a linear recovery rule" });
            }
            _ => vec![(1.0, lost, bond.recovery.clone())],
        };
        let (mut value, mut annuity, mut error, mut first_interest) = (0.0, 0.0, 0.0, 0.0);
        for (weight, discounting, recovery) in parts {
            let interest = self.interest(model, discounting)?;
            let price = |margin: f64| {
                let flows =
                    bond.amounts().zip(&interest).map(|((period, _, principal), interest)| CashFlow {
                        survival_time: period.payment,
                        payment_time: period.payment,
                        amount: principal
                            + bond.face * period.outstanding * (interest + margin * period.year_fraction),
                    });
                rules::price(
                    model,
                    &Fixed(Payments { flows: flows.collect(), ..bond.payments.clone() }, recovery.clone()),
                )
            };
            let (own, wider) = (price(self.margin)?, price(self.margin + 1.0)?);
            value += weight * own.value;
            annuity += weight * (wider.value - own.value);
            error += weight * own.error.size();
            first_interest += weight * interest[0];
        }

        let par = bond.outstanding_face() * legs::discount(model, bond.settlement)?;
        let elapsed = bond.accrued_fraction.max(0.0);
        let accrued = if elapsed > 0.0 {
            (first_interest / bond.periods[0].year_fraction + self.margin) * elapsed
        } else {
            0.0
        };
        let (dirty, clean_annuity) = (check::result("price", value / par)?, annuity / par - elapsed);
        let clean = check::result("price", dirty - accrued)?;
        let par_margin = Some(self.margin + (1.0 - clean) / clean_annuity)
            .filter(|margin| clean_annuity > 0.0 && margin.is_finite());
        Ok(FloatingRateAnalytics {
            value,
            dirty,
            clean,
            accrued,
            par_margin,
            error: ErrorEstimate::at_most(error),
        })
    }
}
