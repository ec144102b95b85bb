//! A bond as a claim.

use super::BondTerms;
use crate::check;
use crate::claim::{CashFlow, DefaultPayment, DefaultableClaim, Payments};
use crate::dates::{AccrualPeriod, DAYS_PER_YEAR, Date, Day, Frequency};
use crate::error::Result;
use crate::recovery::Recovery;

/// A coupon period in model time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    pub start: f64,
    pub end: f64,
    pub payment: f64,
    pub year_fraction: f64,
    /// The fraction of the original face that earns this coupon.
    pub outstanding: f64,
}

/// One remaining payment of a bond, in cash.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BondCashFlow {
    /// When it is paid, in years.
    pub time: f64,
    /// The interest.
    pub coupon: f64,
    /// The face repaid.
    pub principal: f64,
    /// Its dates, for a dated bond.
    pub period: Option<AccrualPeriod>,
}

/// A bond in model time. A dated one comes from [`BondTerms::resolve`](super::BondTerms::resolve).
///
/// Each payment needs survival to the day it is paid. Prices, unlike values, are per unit of the face outstanding at
/// settlement.
///
/// ```
/// use defaultable::prelude::*;
/// let bond = Bond::in_years(10.0, 0.06, Frequency::Semiannual, Recovery::face_value(0.4)?)?;
/// let curves = Curves::flat(0.04, 0.02)?;
/// let clean = bond.analytics(&curves)?.clean;
/// assert!((bond.yield_to_maturity(Price::Clean(clean))? - 0.053).abs() < 1e-3);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bond {
    pub(super) payments: Payments,
    pub(super) recovery: Recovery,
    /// Never empty.
    pub(super) periods: Vec<Period>,
    pub(super) coupon: f64,
    pub(crate) face: f64,
    pub(crate) frequency: Frequency,
    /// The year fraction from the current period's start to settlement; negative before the issue date.
    pub(super) accrued_fraction: f64,
    pub(super) settlement: f64,
    /// The rules behind a dated bond's periods.
    pub(crate) terms: Option<BondTerms>,
}

impl Bond {
    /// A face of 1 paid at `maturity` years. Its yield compounds semiannually.
    ///
    /// # Errors
    /// A maturity outside `(0, 1000]`.
    pub fn zero_coupon(maturity: f64, recovery: Recovery) -> Result<Bond> {
        Bond::in_years(maturity, 0.0, Frequency::Semiannual, recovery)
    }

    /// A face of 1 paid at `maturity` years, with equal coupons that run back from there. If the maturity is not a
    /// whole number of periods, part of the first coupon has accrued. Settlement is at once.
    ///
    /// # Errors
    /// A maturity outside `(0, 1000]`, or a coupon outside `[0, 2]`.
    pub fn in_years(maturity: f64, coupon: f64, frequency: Frequency, recovery: Recovery) -> Result<Bond> {
        let year_fraction = 1.0 / f64::from(frequency.per_year());
        let period =
            |(start, end): (f64, f64)| Period { start, end, payment: end, year_fraction, outstanding: 1.0 };
        let periods: Vec<Period> =
            frequency.periods_in_years(check::future_time("maturity", maturity)?).map(period).collect();
        Bond { accrued_fraction: 0.0 - periods[0].start, periods, ..Bond::blank(frequency, recovery, None) }
            .with_amounts(coupon, 1.0)
    }

    /// Everything but the periods and the amounts.
    pub(super) fn blank(frequency: Frequency, recovery: Recovery, valuation_date: Option<Date>) -> Bond {
        Bond {
            payments: Payments { valuation_date, ..Payments::EMPTY },
            recovery,
            periods: Vec::new(),
            coupon: 0.0,
            face: 1.0,
            frequency,
            accrued_fraction: 0.0,
            settlement: 0.0,
            terms: None,
        }
    }

    /// Sets the coupon rate and the face, and lays out the payments.
    pub(super) fn with_amounts(mut self, coupon: f64, face: f64) -> Result<Bond> {
        (self.coupon, self.face) =
            (check::rate("coupon", check::non_negative("coupon", coupon)?)?, check::positive("face", face)?);
        if let Some(terms) = &mut self.terms {
            (terms.coupon, terms.face) = (coupon, face);
        }
        let mut flows = Vec::with_capacity(self.periods.len());
        let mut windows: Vec<DefaultPayment> = Vec::new();
        for (period, interest, principal) in self.amounts() {
            let amount = check::result("payment", interest + principal)?;
            if amount != 0.0 {
                flows.push(CashFlow { survival_time: period.payment, payment_time: period.payment, amount });
            }
            if principal != 0.0 {
                let start = windows.last().map_or(0.0, |window| window.end);
                windows.push(DefaultPayment {
                    start,
                    end: period.payment,
                    amount: face * period.outstanding,
                    slope: 0.0,
                });
            }
        }
        let maturity = check::time("maturity", self.periods[self.periods.len() - 1].payment)?;
        self.payments = Payments { flows, face: windows, maturity, ..self.payments };
        Ok(self)
    }

    /// Each period with its interest and principal in cash.
    pub(super) fn amounts(&self) -> impl Iterator<Item = (&Period, f64, f64)> {
        self.periods.iter().enumerate().map(|(index, period)| {
            let left = self.periods.get(index + 1).map_or(0.0, |next| next.outstanding);
            let interest = self.face * period.outstanding * self.coupon * period.year_fraction;
            (period, interest, self.face * (period.outstanding - left))
        })
    }

    /// The same bond with another original face.
    ///
    /// # Errors
    /// A face that is not positive and finite.
    pub fn with_face(self, face: f64) -> Result<Bond> {
        let coupon = self.coupon;
        self.with_amounts(coupon, face)
    }

    /// The same bond under another recovery rule.
    #[must_use]
    pub fn with_recovery(self, recovery: Recovery) -> Bond {
        Bond { recovery, ..self }
    }

    /// The annual coupon rate.
    pub fn coupon(&self) -> f64 {
        self.coupon
    }

    /// The time of the last payment.
    pub fn maturity(&self) -> f64 {
        self.payments.maturity
    }

    /// The face outstanding at settlement.
    pub fn outstanding_face(&self) -> f64 {
        self.face * self.periods[0].outstanding
    }

    /// The interest accrued at settlement, per unit of outstanding face.
    pub fn accrued(&self) -> f64 {
        self.coupon * self.accrued_fraction.max(0.0)
    }

    /// The time of settlement.
    pub(crate) fn settlement(&self) -> f64 {
        self.settlement
    }

    /// The current coupon, in cash, over the calendar days of its period; 0 before the issue date.
    pub(crate) fn daily_interest(&self) -> f64 {
        let current = self.amounts().next().filter(|_| self.accrued_fraction >= 0.0);
        current.map_or(0.0, |(period, interest, _)| interest / (DAYS_PER_YEAR * (period.end - period.start)))
    }

    /// The payments after settlement, one for each coupon period.
    pub fn cash_flows(&self) -> Vec<BondCashFlow> {
        let today = self.payments.valuation_date.map(Day::of);
        let flow = |(period, coupon, principal): (&Period, f64, f64)| {
            let dates = today.map(|today| {
                let [start, end, payment_date] =
                    [period.start, period.end, period.payment].map(|t| today.plus_years(t).date());
                AccrualPeriod { start, end, payment_date, year_fraction: period.year_fraction }
            });
            BondCashFlow { time: period.payment, coupon, principal, period: dates }
        };
        self.amounts().map(flow).collect()
    }
}

impl DefaultableClaim for Bond {
    fn payments(&self) -> &Payments {
        &self.payments
    }

    fn recovery(&self) -> &Recovery {
        &self.recovery
    }
}
