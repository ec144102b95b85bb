//! Bonds that can be redeemed early.

use super::When;
use crate::check;
use crate::claim::{DefaultableClaim, ExerciseRight, Party, Payments};
use crate::error::Result;
use crate::instruments::Bond;
use crate::limits::MAX_PAYMENTS;
use crate::recovery::Recovery;
use crate::state::State;

/// A bond that its issuer may call or its holder may put (Duffie and Singleton, section 3.4). The issuer calls when
/// that lowers the bond's value. Price it with the [backward solver](crate::recursive::Solver).
///
/// Prices are clean and per unit of outstanding face. Accrued interest is paid on top: by the bond's day count on a
/// single date, and evenly over each period inside a window. A coupon due at exercise is still paid. Dates before
/// settlement are past, and a window that began before it is open from then, so a seasoned bond keeps its schedule.
///
/// ```
/// use defaultable::instruments::CallableBond;
/// use defaultable::prelude::*;
///
/// let bond = BondTerms::fixed(date(2034, 6, 12), 0.06).resolve(date(2024, 6, 12), Recovery::face_value(0.4)?)?;
/// let callable = CallableBond::new(bond)
///     .callable_between(date(2027, 6, 12), date(2029, 6, 12), 1.03)?
///     .callable_on_coupon_dates(date(2029, 6, 12), 1.0)?
///     .puttable_on(date(2031, 6, 12), 1.0)?;
/// assert_eq!(callable.exercise_rights().len(), 12);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CallableBond {
    bond: Bond,
    rights: Vec<ExerciseRight>,
    /// Each right's clean price, and on a single date the cash that it stands for.
    prices: Vec<(f64, Option<f64>)>,
}

impl CallableBond {
    /// The bond, so far with no rights.
    pub fn new(bond: Bond) -> CallableBond {
        CallableBond { bond, rights: Vec::new(), prices: Vec::new() }
    }

    /// Lets the issuer call on one date.
    ///
    /// # Errors
    /// A date after the maturity, a calendar date for a bond in years, a price outside `(0, 10)`, or more
    /// than [`MAX_PAYMENTS`] rights.
    pub fn callable_on(self, date: impl Into<When>, price: f64) -> Result<CallableBond> {
        let date = date.into();
        self.with_right(Party::Issuer, [date, date], price)
    }

    /// Lets the issuer call at any time from `start` to `end`.
    ///
    /// # Errors
    /// As [`CallableBond::callable_on`], and an end before the start.
    pub fn callable_between(
        self,
        start: impl Into<When>,
        end: impl Into<When>,
        price: f64,
    ) -> Result<CallableBond> {
        self.with_right(Party::Issuer, [start.into(), end.into()], price)
    }

    /// Lets the issuer call just after each coupon that is due or paid on or after `first`, except the last.
    ///
    /// # Errors
    /// As [`CallableBond::callable_on`].
    pub fn callable_on_coupon_dates(self, first: impl Into<When>, price: f64) -> Result<CallableBond> {
        let first = within_life("first call date", first.into(), &self.bond)?;
        check::price("exercise price", price)?;
        let periods = &self.bond.periods[..self.bond.periods.len() - 1];
        let dates: Vec<f64> = periods
            .iter()
            .filter(|period| period.end.max(period.payment) >= first)
            .map(|period| period.payment)
            .collect();
        dates.into_iter().try_fold(self, |bond, time| bond.callable_on(time, price))
    }

    /// Lets the holder put on one date.
    ///
    /// # Errors
    /// As [`CallableBond::callable_on`].
    pub fn puttable_on(self, date: impl Into<When>, price: f64) -> Result<CallableBond> {
        let date = date.into();
        self.with_right(Party::Holder, [date, date], price)
    }

    /// Lets the holder put at any time from `start` to `end`.
    ///
    /// # Errors
    /// As [`CallableBond::callable_between`].
    pub fn puttable_between(
        self,
        start: impl Into<When>,
        end: impl Into<When>,
        price: f64,
    ) -> Result<CallableBond> {
        self.with_right(Party::Holder, [start.into(), end.into()], price)
    }

    fn with_right(mut self, party: Party, span: [When; 2], price: f64) -> Result<CallableBond> {
        check::price("exercise price", price)?;
        check::size("exercise rights", self.rights.len() + 1, MAX_PAYMENTS)?;
        if let Some(right) = remaining_right(&self.bond, party, span)? {
            self.prices.push((
                price,
                (right.start() == right.end()).then(|| self.bond.redemption_on_day(price, right.end())),
            ));
            self.rights.push(right);
        }
        Ok(self)
    }

    /// The bond without its rights.
    pub fn bond(&self) -> &Bond {
        &self.bond
    }

    /// The clean price of each of its [`exercise_rights`](DefaultableClaim::exercise_rights).
    pub fn exercise_prices(&self) -> impl ExactSizeIterator<Item = f64> {
        self.prices.iter().map(|price| price.0)
    }

    pub(crate) fn settlement(&self) -> f64 {
        self.bond.settlement
    }
}

/// A time up to the bond's maturity. The contract's own maturity date counts even where its payment rolls back.
fn within_life(input: &'static str, when: When, bond: &Bond) -> Result<f64> {
    let (time, last) = (when.in_years(input, bond)?, &bond.periods[bond.periods.len() - 1]);
    check::that(input, time, time <= last.end.max(last.payment), "at most the bond's maturity")?;
    Ok(time.min(bond.maturity()))
}

/// The part of a right that lies at or after the bond's settlement.
pub(super) fn remaining_right(
    bond: &Bond,
    party: Party,
    [start, end]: [When; 2],
) -> Result<Option<ExerciseRight>> {
    let (start, end) = (within_life("exercise date", start, bond)?, within_life("exercise date", end, bond)?);
    check::that("end of an exercise window", end, end >= start, "at or after its start")?;
    (end >= bond.settlement)
        .then(|| ExerciseRight::between(party, start.max(bond.settlement), end))
        .transpose()
}

impl From<Bond> for CallableBond {
    fn from(bond: Bond) -> CallableBond {
        CallableBond::new(bond)
    }
}

impl DefaultableClaim for CallableBond {
    fn payments(&self) -> &Payments {
        self.bond.payments()
    }

    fn recovery(&self) -> &Recovery {
        self.bond.recovery()
    }

    fn exercise_rights(&self) -> &[ExerciseRight] {
        &self.rights
    }

    fn exercise_value(&self, index: usize, state: &State<'_>) -> f64 {
        self.prices
            .get(index)
            .map_or(0.0, |&(price, cash)| cash.unwrap_or_else(|| self.bond.redemption(price, state.time)))
    }
}
