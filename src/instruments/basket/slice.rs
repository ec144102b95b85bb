//! The part of a pool's risk that a contract takes: its nth default, or a tranche of its loss.

use super::{LossRequest, Pool, PoolModel, Totals};
use crate::check;
use crate::error::{Error, Result};
use crate::pricing::ErrorEstimate;

/// Which of a pool's losses a [`Basket`] takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BasketKind {
    /// The loss on the default of this rank, counted from 1.
    NthToDefault(usize),
    /// The losses between two fractions of the pool's notional.
    Tranche {
        /// Where losses begin.
        attachment: f64,
        /// Where nothing is left.
        detachment: f64,
    },
}

/// A part of a pool's risk, from [`Pool::nth_to_default`] or [`Pool::tranche`]. [`Basket::swap`] gives it a premium.
///
/// Defaults that the model has seen before time 0 count, and their losses have been paid.
#[derive(Clone, Debug, PartialEq)]
pub struct Basket {
    pool: Pool,
    kind: BasketKind,
}

/// The undiscounted mean of a basket's loss.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExpectedLoss {
    /// The loss, as a fraction of the basket's original notional.
    pub fraction: f64,
    /// Its numerical error.
    pub error: ErrorEstimate,
}

impl Pool {
    /// The basket that ends at the default of this `rank`, counted from 1, and then loses `1 - R` of its notional,
    /// with `R` the recovery rate of the name that has just defaulted.
    ///
    /// # Errors
    /// A rank of 0 or above the number of names, or names of different notionals.
    pub fn nth_to_default(&self, rank: usize) -> Result<Basket> {
        let members = self.members();
        check::that(
            "rank",
            rank as f64,
            (1..=members.len()).contains(&rank),
            "from 1 to the number of names",
        )?;
        for member in members {
            let allowed = "the same for all names of an nth-to-default basket";
            check::that("notional", member.notional, member.notional == members[0].notional, allowed)
                .map_err(|error| error.within("name", member.name))?;
        }
        Ok(Basket { pool: self.clone(), kind: BasketKind::NthToDefault(rank) })
    }

    /// The tranche that takes the pool's losses between two fractions of its notional.
    ///
    /// As in a standard index tranche, losses write the capital structure down from the bottom and recovered amounts
    /// write it down from the top, so the tranches of a pool add up to a CDS on each name.
    ///
    /// # Errors
    /// A fraction outside `[0, 1]`, or a detachment less than 1e-6 above the attachment.
    pub fn tranche(&self, attachment: f64, detachment: f64) -> Result<Basket> {
        let width = check::fraction("detachment", detachment)? - check::fraction("attachment", attachment)?;
        check::that("detachment", detachment, width >= 1e-6, "at least 1e-6 above the attachment")?;
        Ok(Basket { pool: self.clone(), kind: BasketKind::Tranche { attachment, detachment } })
    }
}

impl Basket {
    /// The names.
    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    /// Which of their losses it takes.
    pub fn kind(&self) -> BasketKind {
        self.kind
    }

    /// The mean loss by `time`, earlier losses included. For a tranche and a pool loss `l` this is
    /// `E[min(max(l - attachment, 0), width)] / width`.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`; a name that the model does not have; a basket that the model cannot solve; an
    /// nth-to-default basket of different recovery rates, whose loss depends on the order of the defaults.
    pub fn expected_loss(&self, model: &dyn PoolModel, time: f64) -> Result<ExpectedLoss> {
        let members = self.pool.members();
        let unequal = members.iter().any(|member| member.recovery_rate != members[0].recovery_rate);
        if unequal && matches!(self.kind, BasketKind::NthToDefault(_)) {
            return Err(Error::Unsupported {
                feature: "an nth-to-default basket of different recovery rates",
                by: "the expected loss",
                alternative: "the protection leg of its swap",
            });
        }
        model.basket_loss(LossRequest { basket: self, time: check::time("time", time)? })
    }

    /// Each name, and what its default adds.
    pub(crate) fn members(&self) -> impl Iterator<Item = (usize, Totals)> {
        let members = self.pool.members();
        let unit = match self.kind {
            BasketKind::NthToDefault(_) => members[0].notional,
            BasketKind::Tranche { .. } => self.pool.notional(),
        };
        members.iter().map(move |member| {
            let (share, rate) = (member.notional / unit, member.recovery_rate);
            (member.name, Totals { defaults: 1, loss: share * (1.0 - rate), recovered: share * rate })
        })
    }

    /// The totals of the members that are `defaulted`.
    pub(crate) fn totals(&self, defaulted: impl Fn(usize) -> bool) -> Totals {
        self.members()
            .filter(|member| defaulted(member.0))
            .fold(Totals::default(), |sum, member| sum + member.1)
    }

    /// The share of the notional that is lost, where the totals determine it.
    #[inline]
    pub(crate) fn lost(&self, totals: Totals) -> f64 {
        match self.kind {
            BasketKind::NthToDefault(rank) if totals.defaults < rank => 0.0,
            BasketKind::NthToDefault(_) => totals.loss / totals.defaults as f64,
            BasketKind::Tranche { .. } => self.claims(totals),
        }
    }

    /// The share of the notional that no longer earns a premium.
    #[inline]
    pub(crate) fn written_down(&self, totals: Totals) -> f64 {
        match self.kind {
            BasketKind::NthToDefault(rank) => f64::from(totals.defaults >= rank),
            BasketKind::Tranche { attachment, detachment } => {
                let repaid = (totals.recovered - (1.0 - detachment)).max(0.0) / (detachment - attachment);
                // Rounding must not leave a sliver of a tranche that has been used up.
                let share = self.claims(totals) + repaid;
                if share > 1.0 - 1e-12 { 1.0 } else { share }
            }
        }
    }

    /// A level whose rise at a default is what the protection pays, if it [`covers`](Basket::covers) that default.
    #[inline]
    pub(crate) fn claims(&self, totals: Totals) -> f64 {
        match self.kind {
            BasketKind::NthToDefault(_) => totals.loss,
            BasketKind::Tranche { attachment, detachment } => {
                ((totals.loss - attachment) / (detachment - attachment)).clamp(0.0, 1.0)
            }
        }
    }

    /// Whether the default that comes after `before` is covered.
    #[inline]
    pub(crate) fn covers(&self, before: Totals) -> bool {
        match self.kind {
            BasketKind::NthToDefault(rank) => before.defaults + 1 == rank,
            BasketKind::Tranche { .. } => true,
        }
    }

    /// What the protection pays for the default that adds `step` to `before`.
    #[inline]
    pub(crate) fn payment(&self, before: Totals, step: Totals) -> f64 {
        if self.covers(before) { self.claims(before + step) - self.claims(before) } else { 0.0 }
    }
}

/// Refuses a basket of which only a share of 0 is `outstanding`.
pub(crate) fn check_outstanding(outstanding: f64) -> Result<f64> {
    check::that(
        "basket's outstanding notional",
        outstanding,
        outstanding > 0.0,
        "above 0 after the defaults so far",
    )
}
