//! The capped credit-spread put.

use super::When;
use super::bond_option::expiry_before;
use crate::check;
use crate::error::Result;
use crate::instruments::Bond;

/// The right to sell a bond at a fixed spread over a Treasury note's yield, with a cap (Duffie and Singleton, section
/// 4.1). Its writer cannot default.
///
/// With `p(y)` the bond's price at the yield `y`, `Z` the note's yield and `S` the bond's spread, it pays
/// `max(p(Z + strike) - p(Z + min(S, cap)), 0)` at expiry, or as soon as `S` reaches the cap. At default it pays the
/// same at once, with `S` the spread of what the bond recovers; that is past the cap unless the loss is very small.
/// Yields compound semiannually over years of model time. Price it with
/// [`Solver::price_spread_put`](crate::recursive::Solver::price_spread_put).
#[derive(Clone, Debug)]
pub struct SpreadPut {
    pub(crate) bond: Bond,
    pub(crate) treasury: Bond,
    pub(crate) strike: f64,
    pub(crate) cap: f64,
    pub(crate) expiry: f64,
}

impl SpreadPut {
    /// The put on `bond`. The `treasury` is default-free, whatever its recovery rule.
    ///
    /// # Errors
    /// A strike that is negative or not below the cap, a cap that is not finite, or an expiry that is not after 0 and
    /// before both maturities.
    pub fn new(
        bond: Bond,
        treasury: Bond,
        strike: f64,
        cap: f64,
        expiry: impl Into<When>,
    ) -> Result<SpreadPut> {
        check::non_negative("strike spread", strike)?;
        check::that("spread cap", cap, cap > strike, "finite and above the strike")?;
        let expiry = expiry_before(&treasury, expiry_before(&bond, expiry.into())?.into())?;
        Ok(SpreadPut { bond, treasury, strike, cap, expiry })
    }
}
