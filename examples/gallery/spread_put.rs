//! Duffie and Singleton's Figures 4 and 5: a capped put on a bond's yield spread.
//!
//! The paper only draws its volatility curve, so this takes constant parameters and tunes nothing to its prices.
//! `Y1` and `Y2` are independent CIR factors that start at their means, `r0` and `s0`, which are the flat rates at which
//! the 7% Treasury note and the 9% bond are at par. The short rate is `Y1`, shifted to a flat curve. The short spread is
//! `s = c (Y1 - r0) + Y2 + k`: the printed `Y1 + Y2` could never be below the short rate. The two volatilities, `c` and
//! `k` are set to the paper's yield volatilities, their correlation, and a bond price of par.

use defaultable::Result;
use defaultable::affine::AffineModel;
use defaultable::instruments::SpreadPut;
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::recursive::Solver;

use crate::plot::{Chart, Outcome};

const TREASURY_YIELD: f64 = 0.07;
const SPREAD: f64 = 0.02;
const TREASURY_VOLATILITY: f64 = 0.15;
const BUMP: f64 = 1e-5;

#[derive(Clone, Copy)]
struct Case {
    mean_reversion: f64,
    recovery_rate: f64,
    spread_volatility: f64,
    correlation: f64,
    strike: f64,
    cap: f64,
    expiry: f64,
}

const BASE: Case = Case {
    mean_reversion: 0.3,
    recovery_rate: 0.5,
    spread_volatility: 0.4,
    correlation: 0.0,
    strike: 0.02,
    cap: 0.05,
    expiry: 1.0,
};

/// What is fitted: both factors' volatilities, `c` and `k`.
#[derive(Clone, Copy)]
struct Fit {
    volatilities: [f64; 2],
    loading: f64,
    constant: f64,
}

/// `r0` and `s0`.
fn means() -> [f64; 2] {
    let continuous = |semiannual: f64| 2.0 * (0.5 * semiannual).ln_1p();
    [continuous(TREASURY_YIELD), continuous(TREASURY_YIELD + SPREAD) - continuous(TREASURY_YIELD)]
}

impl Case {
    /// The Treasury note and the bond.
    fn notes(&self) -> Result<[Bond; 2]> {
        let note = |coupon: f64, recovery_rate: f64| {
            Bond::in_years(5.0, coupon, Frequency::Semiannual, Recovery::market_value(recovery_rate)?)
        };
        Ok([note(TREASURY_YIELD, 1.0)?, note(TREASURY_YIELD + SPREAD, self.recovery_rate)?])
    }

    /// The model before the short rate's shift, with its factors moved from their means by `bumps`.
    fn model(&self, fit: Fit, bumps: [f64; 2]) -> Result<AffineModel> {
        let factor = |i: usize| {
            AffineProcess::cir(means()[i] + bumps[i], self.mean_reversion, means()[i], fit.volatilities[i])
        };
        let spread = AffineFunction::new(fit.constant - fit.loading * means()[0], &[fit.loading, 1.0]);
        let hazard = spread.times(1.0 / (1.0 - self.recovery_rate));
        AffineModel::new(
            AffineProcess::independent(&[factor(0)?, factor(1)?])?,
            AffineFunction::factor(0),
            hazard,
        )
    }

    /// The note's yield and the bond's spread over it.
    fn yields(&self, model: &AffineModel) -> Result<[f64; 2]> {
        let [treasury, bond] =
            self.notes()?.map(|note| note.yield_to_maturity(Price::Dirty(model.price(&note)?.value)));
        let treasury = treasury?;
        Ok([treasury, bond? - treasury])
    }

    fn shifted(&self, fit: Fit) -> Result<AffineModel> {
        self.model(fit, [0.0; 2])?.fitted_to_discount(&DiscountCurve::flat(means()[0])?)
    }

    /// Each figure is almost linear in its own parameter, so a few rounds of substitution settle them all.
    fn fit(&self) -> Result<Fit> {
        let (mut fit, roots) =
            (Fit { volatilities: [0.05; 2], loading: 0.0, constant: 0.0 }, means().map(f64::sqrt));
        for _ in 0..20 {
            let base = self.yields(&self.model(fit, [0.0; 2])?)?;
            let slopes = |bumps: [f64; 2]| {
                self.yields(&self.model(fit, bumps)?).map(|moved| [0, 1].map(|i| (moved[i] - base[i]) / BUMP))
            };
            let ([yield_by_rate, spread_by_rate], [_, spread_by_own]) =
                (slopes([BUMP, 0.0])?, slopes([0.0, BUMP])?);
            let (rate_noise, spread_noise) =
                (TREASURY_VOLATILITY * TREASURY_YIELD / yield_by_rate, self.spread_volatility * SPREAD);
            let own_noise = spread_noise * (1.0 - self.correlation.powi(2)).sqrt() / spread_by_own;
            fit.volatilities = [rate_noise / roots[0], own_noise / roots[1]];
            fit.loading += (self.correlation * spread_noise / rate_noise - spread_by_rate) / yield_by_rate;
            fit.constant += SPREAD - self.yields(&self.shifted(fit)?)?[1];
        }
        Ok(fit)
    }

    /// The put's price per 100 of face.
    fn price(&self) -> Result<f64> {
        let ([treasury, bond], model) = (self.notes()?, self.shifted(self.fit()?)?);
        let put = SpreadPut::new(bond, treasury, self.strike, self.cap, self.expiry)?;
        Ok(100.0 * Solver::grid(&model).price_spread_put(&put)?.value)
    }

    /// The volatility today of the quarterly Treasury forward rates, in percent of their level, by maturity.
    fn volatility_curve(&self) -> Result<Vec<(f64, f64)>> {
        let (fit, times): (Fit, Vec<f64>) =
            (self.fit()?, (0..=20).map(|quarter| 0.25 * f64::from(quarter)).collect());
        let factors = |bump: f64| self.model(fit, [bump, 0.0])?.discount(Horizons::at(&times)?);
        let (base, moved) = (factors(0.0)?, factors(BUMP)?);
        let slope = |i: usize| (base[i + 1] / moved[i + 1] * moved[i] / base[i]).ln() / (0.25 * BUMP);
        Ok((0..20)
            .map(|i| (times[i] + 0.125, 100.0 * slope(i) * fit.volatilities[0] / means()[0].sqrt()))
            .collect())
    }
}

pub fn draw() -> Outcome {
    let Fit { volatilities: [first, second], loading, constant } = BASE.fit()?;
    println!(
        "Base case: mean reversion 0.3, volatilities {first:.4} and {second:.4}, c {loading:.4}, k {constant:.5}."
    );
    println!("{:<28}{:>8}{:>9}", "Price per 100 of face", "Here", "Printed");
    let variations = [
        ("Base case", BASE, 2.1),
        ("Cap of 900 bp", Case { cap: 0.09, ..BASE }, 2.7),
        ("Strike of 300 bp", Case { strike: 0.03, ..BASE }, 0.7),
        ("Spread volatility of 65%", Case { spread_volatility: 0.65, ..BASE }, 2.9),
        ("Correlation of 0.4", Case { correlation: 0.4, ..BASE }, 2.0),
        ("Expiry in 4 years", Case { expiry: 4.0, ..BASE }, 3.8),
    ];
    for (name, case, printed) in variations {
        println!("{name:<28}{:>8.2}{printed:>9.1}", case.price()?);
    }

    let at = |percent: f64| Ok((percent, Case { recovery_rate: 0.01 * percent, ..BASE }.price()?));
    let prices = [0.0, 15.0, 30.0, 40.0, 50.0, 60.0, 70.0, 75.0, 80.0]
        .into_iter()
        .map(at)
        .collect::<Result<Vec<_>>>()?;
    Chart::new("DS Figure 4: spread put and recovery", "Recovery rate, 1 - L (%)", "Price per 100 of face")
        .line("This parameter set", prices)
        .points("Printed base case", [(50.0, 2.1)])
        .save("ds_figure_4")?;

    let mut chart = Chart::new(
        "DS Figure 5: spread put and the volatility curve",
        "Maturity (years)",
        "Volatility of the Treasury forward rate (% of its level)",
    );
    for mean_reversion in [BASE.mean_reversion, 0.05] {
        let case = Case { mean_reversion, ..BASE };
        let label = format!("Mean reversion {mean_reversion}: price {:.2}", case.price()?);
        println!("{label}");
        chart = chart.line(&label, case.volatility_curve()?);
    }
    chart.y_range(0.0, 30.0).save("ds_figure_5")
}
