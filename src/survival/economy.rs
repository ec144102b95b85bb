//! An exchange economy whose output jumps, and with it the pricing kernel (CGH, 4.2).

use super::{FiniteStateModel, Transition};
use crate::check;
use crate::error::Result;

/// The most regimes of one economy.
const MAX_REGIMES: usize = 1000;

/// How output moves between two catastrophes: `d log D = growth dt + volatility dB - jump_size dN`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutputRegime {
    growth: f64,
    volatility: f64,
    jump_size: f64,
}

impl OutputRegime {
    /// The drift and volatility of log output under the real-world measure, and its fall at a catastrophe.
    ///
    /// # Errors
    /// A number that is not finite, or a negative volatility or jump size.
    pub fn new(growth: f64, volatility: f64, jump_size: f64) -> Result<OutputRegime> {
        Ok(OutputRegime {
            growth: check::finite("growth", growth)?,
            volatility: check::non_negative("volatility", volatility)?,
            jump_size: check::non_negative("jump size", jump_size)?,
        })
    }

    /// The drift `mu` of log output.
    pub fn growth(&self) -> f64 {
        self.growth
    }

    /// The volatility `sigma` of log output.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The fall `phi` in log output at a catastrophe.
    pub fn jump_size(&self) -> f64 {
        self.jump_size
    }
}

/// An economy with pricing kernel `(D_t / D_0)^(-gamma)`, whose output `D` falls at Poisson catastrophes (CGH, 4.2).
///
/// Each catastrophe moves it to its next regime, if it has one, so the short rate and the risk-neutral intensity jump
/// although the real-world intensity is constant.
#[derive(Clone, Debug, PartialEq)]
pub struct SystematicJumpEconomy {
    risk_aversion: f64,
    intensity: f64,
    regimes: Vec<OutputRegime>,
}

impl SystematicJumpEconomy {
    /// From the relative risk aversion `gamma`, the real-world intensity `lambda` of catastrophes, and the regimes
    /// after 0, 1, ... of them. The last regime lasts for ever.
    ///
    /// # Errors
    /// A risk aversion or intensity that is negative or not finite, no regimes or more than 1000, or a regime whose
    /// short rate overflows.
    pub fn new(
        risk_aversion: f64,
        intensity: f64,
        regimes: &[OutputRegime],
    ) -> Result<SystematicJumpEconomy> {
        check::count("regimes", regimes.len(), MAX_REGIMES)?;
        let economy = SystematicJumpEconomy {
            risk_aversion: check::non_negative("risk aversion", risk_aversion)?,
            intensity: check::non_negative("intensity", intensity)?,
            regimes: regimes.to_vec(),
        };
        for regime in regimes {
            check::result("short rate", economy.rate_in(regime) + economy.intensity_in(regime))?;
        }
        Ok(economy)
    }

    /// The relative risk aversion `gamma`.
    pub fn risk_aversion(&self) -> f64 {
        self.risk_aversion
    }

    /// The real-world intensity `lambda` of catastrophes.
    pub fn intensity(&self) -> f64 {
        self.intensity
    }

    /// The regimes after 0, 1, ... catastrophes.
    pub fn regimes(&self) -> &[OutputRegime] {
        &self.regimes
    }

    /// The short rate until the first catastrophe: `gamma mu - (gamma sigma)^2 / 2 + lambda - lambda*`.
    pub fn short_rate(&self) -> f64 {
        self.rate_in(&self.regimes[0])
    }

    /// The risk-neutral intensity until the first catastrophe: `lambda* = lambda exp(gamma phi)` (4.6).
    pub fn risk_neutral_intensity(&self) -> f64 {
        self.intensity_in(&self.regimes[0])
    }

    /// The price of 1 paid at `maturity` if there is no catastrophe by then: `exp(-(r + lambda*) T)` (4.7), whatever
    /// the later regimes are.
    ///
    /// # Errors
    /// A maturity outside `[0, 1000]`, or a price that overflows.
    pub fn catastrophe_bond(&self, maturity: f64) -> Result<f64> {
        // The risk-neutral intensity cancels, and is left out so that it cannot swamp the rest.
        let rate = self.diffusive_rate(&self.regimes[0]) + self.intensity;
        check::result("catastrophe bond's price", (-rate * check::time("maturity", maturity)?).exp())
    }

    /// The economy under the pricing measure: a state for each regime, and one name that defaults at the first
    /// catastrophe.
    ///
    /// # Errors
    /// Intensities whose total overflows.
    pub fn pricing_model(&self) -> Result<FiniteStateModel> {
        let rates: Vec<f64> = self.regimes.iter().map(|regime| self.rate_in(regime)).collect();
        let catastrophe = |(state, regime): (usize, &OutputRegime)| {
            Transition::default_of(0, state, (state + 1).min(rates.len() - 1), self.intensity_in(regime))
        };
        FiniteStateModel::new(&rates, &self.regimes.iter().enumerate().map(catastrophe).collect::<Vec<_>>())
    }

    fn diffusive_rate(&self, regime: &OutputRegime) -> f64 {
        self.risk_aversion * regime.growth - 0.5 * (self.risk_aversion * regime.volatility).powi(2)
    }

    fn rate_in(&self, regime: &OutputRegime) -> f64 {
        self.diffusive_rate(regime) - self.intensity * (self.risk_aversion * regime.jump_size).exp_m1()
    }

    fn intensity_in(&self, regime: &OutputRegime) -> f64 {
        self.intensity * (self.risk_aversion * regime.jump_size).exp()
    }
}
