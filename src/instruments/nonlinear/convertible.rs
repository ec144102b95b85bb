//! Convertible bonds.

use super::callable::remaining_right;
use super::{CallableBond, When};
use crate::check;
use crate::claim::{DefaultableClaim, ExerciseRight, Party, Payments};
use crate::error::{Error, Result};
use crate::recovery::Recovery;
use crate::state::State;

/// A bond that its holder may exchange for shares, whose price is the model's first factor, as in
/// [`ShareModel`](crate::recursive::ShareModel).
///
/// Converting forfeits the accrued interest, and at maturity the whole last payment. A holder who is called may convert
/// instead. At default the bond's own recovery rule applies.
///
/// ```
/// use defaultable::instruments::ConvertibleBond;
/// use defaultable::prelude::*;
/// use defaultable::recursive::{ShareModel, Solver};
///
/// let share = ShareModel::new(&DiscountCurve::flat(0.04)?, 50.0, 0.3)?.with_hazard(0.03, 1.5)?;
/// let bond = Bond::in_years(5.0, 0.02, Frequency::Annual, Recovery::face_value(0.4)?)?.with_face(1000.0)?;
/// let solution = Solver::grid(&share).solve(&ConvertibleBond::new(bond, 16.0)?)?;
/// let shares_to_hedge = solution.surface().map(|surface| surface.delta(&[50.0])).transpose()?;
/// assert!(solution.valuation().value > 16.0 * 50.0 && shares_to_hedge.is_some_and(|delta| delta[0] < 16.0));
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ConvertibleBond {
    bond: CallableBond,
    shares: f64,
    /// The bond's own, and last the conversion.
    rights: Vec<ExerciseRight>,
}

impl ConvertibleBond {
    /// `bond`, with any calls and puts, convertible at any time into this many `shares` for all the face outstanding at
    /// settlement. The number falls as the face is repaid.
    ///
    /// # Errors
    /// A number of shares that is negative or not finite.
    pub fn new(bond: impl Into<CallableBond>, shares: f64) -> Result<ConvertibleBond> {
        let bond = bond.into();
        let always = ExerciseRight::between(Party::Holder, bond.settlement(), bond.bond().maturity())?;
        let rights = bond.exercise_rights().iter().copied().chain([always]).collect();
        Ok(ConvertibleBond { bond, shares: check::non_negative("number of shares", shares)?, rights })
    }

    /// Allows conversion only from `start` to `end`.
    ///
    /// # Errors
    /// As [`CallableBond::callable_between`], and a window that has already closed.
    pub fn convertible_between(
        mut self,
        start: impl Into<When>,
        end: impl Into<When>,
    ) -> Result<ConvertibleBond> {
        let window = remaining_right(self.bond.bond(), Party::Holder, [start.into(), end.into()])?;
        self.rights.pop();
        self.rights
            .push(window.ok_or(Error::Missing { input: "a conversion window that ends after settlement" })?);
        Ok(self)
    }

    /// The bond without the conversion right.
    pub fn bond(&self) -> &CallableBond {
        &self.bond
    }

    /// The shares that it converts into today.
    pub fn shares(&self) -> f64 {
        self.shares
    }
}

impl DefaultableClaim for ConvertibleBond {
    fn payments(&self) -> &Payments {
        self.bond.payments()
    }

    fn recovery(&self) -> &Recovery {
        self.bond.recovery()
    }

    fn exercise_rights(&self) -> &[ExerciseRight] {
        &self.rights
    }

    fn needs_share_price(&self) -> bool {
        true
    }

    fn exercise_value(&self, index: usize, state: &State<'_>) -> f64 {
        if index + 1 != self.rights.len() {
            return self.bond.exercise_value(index, state);
        }
        let bond = self.bond.bond();
        let (face, forfeited) = match state.time < bond.maturity() {
            true => (bond.face_after(state.time), 0.0),
            false => (
                bond.face_after(bond.maturity().next_down()),
                bond.payments.flows.last().map_or(0.0, |flow| flow.amount),
            ),
        };
        self.shares * face / bond.outstanding_face() * super::two_sided::first_factor(state) - forfeited
    }
}
