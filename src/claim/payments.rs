//! The payments of a claim whose amounts are known today.

use crate::check;
use crate::dates::Date;
use crate::error::{Error, Result};
use crate::limits::MAX_PAYMENTS;

/// An amount paid at `payment_time` if there is no default by `survival_time`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CashFlow {
    /// The time to which the issuer must survive. Never after the payment.
    pub survival_time: f64,
    /// When it is paid.
    pub payment_time: f64,
    /// The cash paid.
    pub amount: f64,
}

/// `amount + slope * (t - start)`, paid at a default time `t` in `(start, end]`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DefaultPayment {
    /// The start of the window.
    pub start: f64,
    /// The end of the window.
    pub end: f64,
    /// The cash paid for a default at the start.
    pub amount: f64,
    /// Its change per year.
    pub slope: f64,
}

impl DefaultPayment {
    /// The cash paid for a default at `time` in the window.
    #[inline(always)]
    pub fn amount_at(&self, time: f64) -> f64 {
        self.amount + self.slope * (time - self.start)
    }
}

/// The first of the sorted `windows` that ends at or after `time`. It may not have begun by then.
#[inline]
pub(crate) fn next_window(windows: &[DefaultPayment], time: f64) -> Option<&DefaultPayment> {
    windows.get(windows.partition_point(|window| window.end < time))
}

/// A checked, sorted list of what a claim pays: cash flows and a continuous coupon on survival, contractual
/// payments at default, and the outstanding face on which recovery is based.
#[derive(Clone, Debug, PartialEq)]
pub struct Payments {
    // A swap keeps its premium per unit of coupon and its protection apart, so that one pass over the curves gives
    // both legs, even at a zero coupon. The cash amounts are `scale * flow` and `protection + scale * window`.
    pub(crate) flows: Vec<CashFlow>,
    pub(crate) windows: Vec<DefaultPayment>,
    pub(crate) scale: f64,
    pub(crate) protection: f64,
    /// Level windows that run from 0 without gaps.
    pub(crate) face: Vec<DefaultPayment>,
    pub(crate) coupon_rate: f64,
    pub(crate) maturity: f64,
    pub(crate) valuation_date: Option<Date>,
}

impl Payments {
    /// No payments: the base for the crate's own instruments, whose schedules are valid by construction.
    pub(crate) const EMPTY: Payments = Payments {
        flows: Vec::new(),
        windows: Vec::new(),
        scale: 1.0,
        protection: 0.0,
        face: Vec::new(),
        coupon_rate: 0.0,
        maturity: 0.0,
        valuation_date: None,
    };

    /// Starts an empty list.
    pub fn builder() -> PaymentsBuilder {
        PaymentsBuilder(Payments::EMPTY)
    }

    /// The cash flows, in time order.
    pub fn cash_flows(&self) -> impl ExactSizeIterator<Item = CashFlow> + DoubleEndedIterator {
        self.flows.iter().map(|flow| CashFlow { amount: self.scale * flow.amount, ..*flow })
    }

    /// The contractual payments at default, in time order. Their windows do not overlap.
    pub fn default_payments(&self) -> impl ExactSizeIterator<Item = DefaultPayment> + DoubleEndedIterator {
        self.windows.iter().map(|window| DefaultPayment {
            amount: self.protection + self.scale * window.amount,
            slope: self.scale * window.slope,
            ..*window
        })
    }

    /// The outstanding face as level windows from time 0: what a full recovery of face would pay.
    pub fn outstanding_face(&self) -> &[DefaultPayment] {
        &self.face
    }

    /// The cash per year paid continuously until maturity or default.
    pub fn continuous_coupon(&self) -> f64 {
        self.coupon_rate
    }

    /// The time after which nothing more is promised.
    pub fn maturity(&self) -> f64 {
        self.maturity
    }

    /// The date of time 0, if the claim has one.
    pub fn valuation_date(&self) -> Option<Date> {
        self.valuation_date
    }

    /// The outstanding face, which a rule based on it cannot do without.
    pub(crate) fn required_face(&self) -> Result<&[DefaultPayment]> {
        match self.face.as_slice() {
            [] => Err(Error::Missing {
                input: "the face (PaymentsBuilder::face_until) of a claim whose recovery is based on it",
            }),
            face => Ok(face),
        }
    }
}

/// Collects payments in any order. Nothing is checked until [`PaymentsBuilder::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PaymentsBuilder(Payments);

impl PaymentsBuilder {
    /// Adds `amount`, paid at `time` on survival to then.
    pub fn cash_flow(self, time: f64, amount: f64) -> Self {
        self.deferred_cash_flow(time, time, amount)
    }

    /// Adds `amount`, paid at `payment_time` on survival to the earlier `survival_time`.
    pub fn deferred_cash_flow(mut self, survival_time: f64, payment_time: f64, amount: f64) -> Self {
        self.0.flows.push(CashFlow { survival_time, payment_time, amount });
        self
    }

    /// Adds `amount + slope * (t - start)`, paid at a default time `t` in `(start, end]`.
    pub fn default_payment(mut self, start: f64, end: f64, amount: f64, slope: f64) -> Self {
        self.0.windows.push(DefaultPayment { start, end, amount, slope });
        self
    }

    /// Sets the outstanding face to `amount`, from the previous such time, or 0, up to `until`.
    pub fn face_until(mut self, until: f64, amount: f64) -> Self {
        self.0.face.push(DefaultPayment { start: 0.0, end: until, amount, slope: 0.0 });
        self
    }

    /// Sets a coupon, in cash per year, that is paid continuously until maturity or default.
    pub fn continuous_coupon(mut self, cash_per_year: f64) -> Self {
        self.0.coupon_rate = cash_per_year;
        self
    }

    /// Makes the claim last at least until `time`. Otherwise it ends with its last payment.
    pub fn maturity(mut self, time: f64) -> Self {
        self.0.maturity = time;
        self
    }

    /// Ties time 0 to a date, so that a model of another date is refused.
    pub fn dated(mut self, valuation_date: Date) -> Self {
        self.0.valuation_date = Some(valuation_date);
        self
    }

    /// Sorts and checks the payments.
    ///
    /// # Errors
    /// An amount that is not finite; a time outside `[0, 1000]`; a payment before its survival time, or before that
    /// of a flow with an earlier survival time; windows that overlap; no maturity after 0; or more than
    /// [`MAX_PAYMENTS`] of one kind.
    pub fn build(self) -> Result<Payments> {
        let mut payments = self.0;
        let Payments { flows, windows, face, .. } = &mut payments;
        check::size("payments", flows.len().max(windows.len()).max(face.len()), MAX_PAYMENTS)?;

        flows.sort_by(|a, b| {
            a.survival_time.total_cmp(&b.survival_time).then(a.payment_time.total_cmp(&b.payment_time))
        });
        check::sorted_times("payment times", flows.iter().map(|flow| flow.payment_time))?;
        for flow in flows.iter() {
            check::finite("cash flow amount", flow.amount)?;
            check::sorted_times("survival and payment times", [flow.survival_time, flow.payment_time])?;
        }

        windows.sort_by(|a, b| a.start.total_cmp(&b.start));
        check::sorted_times(
            "default payment times",
            windows.iter().flat_map(|window| [window.start, window.end]),
        )?;
        for window in windows.iter() {
            check::finite("default payment amount", window.amount)?;
            check::finite("default payment slope", window.slope)?;
        }

        face.sort_by(|a, b| a.end.total_cmp(&b.end));
        let mut start = 0.0;
        for window in face.iter_mut() {
            check::finite("face", window.amount)?;
            check::future_time("end of a face amount", window.end)?;
            check::that("end of a face amount", window.end, window.end > start, "different from the others")?;
            window.start = std::mem::replace(&mut start, window.end);
        }

        let ends = [
            flows.last().map(|flow| flow.payment_time),
            windows.last().map(|window| window.end),
            Some(start),
        ];
        let maturity = ends.into_iter().flatten().fold(check::time("maturity", payments.maturity)?, f64::max);
        payments.maturity = check::future_time("maturity", maturity)?;
        check::finite("continuous coupon", payments.coupon_rate)?;
        Ok(payments)
    }
}
