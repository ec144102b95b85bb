//! An option on a bond, solved together with the bond.

use super::Solver;
use super::problem::{Derivative, Setup};
use crate::error::Result;
use crate::instruments::{Bond, BondOption, OptionStyle};
use crate::pricing::Valuation;

impl Solver<'_> {
    /// An option's value in cash, solved together with its bond's. The tolerance is relative to the bond's size.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn price_bond_option(&self, option: &BondOption) -> Result<Valuation> {
        price_derivative(option, &option.bond, self)
    }
}

pub(super) fn price_derivative(
    derivative: &dyn Derivative,
    bond: &Bond,
    solver: &Solver<'_>,
) -> Result<Valuation> {
    Ok(solver.run(&[bond], Setup { derivative: Some(derivative), ..Setup::default() }, false)?[1].valuation)
}

impl Derivative for BondOption {
    fn expiry(&self) -> f64 {
        self.expiry
    }

    fn first_exercise(&self) -> Option<f64> {
        match self.style {
            OptionStyle::European => Some(self.expiry),
            OptionStyle::American => Some(0.0),
            OptionStyle::DefaultOnly => None,
        }
    }

    fn exercise_values(&self, time: f64, [prices, _]: [&[f64]; 2], out: &mut [f64]) {
        let strike = self.cash_strike(time);
        out.iter_mut().zip(prices).for_each(|(out, price)| *out = self.sign * (price - strike));
    }

    fn default_payments(&self, time: f64, prices: [&[f64]; 2], out: &mut [f64]) {
        self.exercise_values(time, prices, out);
        out.iter_mut().for_each(|out| *out = if self.knocked_out { 0.0 } else { out.max(0.0) });
    }
}
