//! The tables of `recursive`: price-dependent default and callable bonds.
//!
//! Each test says how often the solver's error estimate was right. An estimate is not a bound, so a grid is asked for
//! a third of the tolerance that its table is checked to.

#[path = "../common/lowest_asset.rs"]
mod lowest_asset;

use std::cell::Cell;

use defaultable::Result;
use defaultable::affine::AffineModel;
use defaultable::instruments::{CallableBond, Forward, Swap};
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::recursive::{Dynamics, Intensity, Issues, Scenario, ScenarioTree, ShareModel, Solver};

use crate::table::{Row, each_row};
use lowest_asset::{Assets, Payoff};

const ODE: f64 = 1e-9;
const ONE_FACTOR: f64 = 1e-6;
const TWO_FACTORS: f64 = 1e-5;

/// Checks each row's `value`, to `tolerance` times the notional that `price` gives with it.
pub fn check(table: &str, tolerance: f64, price: impl Fn(&Row) -> Result<(Valuation, f64)>) {
    let (rows, covered) = (Cell::new(0), Cell::new(0));
    each_row(table, |row| {
        let (valuation, notional) = price(row)?;
        row.close("value", valuation.value, tolerance * notional);
        let miss = (valuation.value - row.number("value")).abs() - row.number("abs_err");
        rows.set(rows.get() + 1);
        covered.set(covered.get() + usize::from(miss <= valuation.error.size()));
        Ok(())
    });
    println!("{table}: the error estimate covers {} of {} rows", covered.get(), rows.get());
}

fn grid<'a>(model: impl Into<Dynamics<'a>>, tolerance: f64) -> Result<Solver<'a>> {
    Solver::grid(model).with_tolerance(tolerance / 3.0)
}

/// The CIR process of the columns `start`, and `a`, `kappa` and `sigma` with a suffix.
fn cir(row: &Row, start: &str, suffix: &str) -> Result<AffineProcess> {
    let [a, kappa, sigma] = ["a", "kappa", "sigma"].map(|name| row.number(&format!("{name}{suffix}")));
    AffineProcess::square_root(row.number(start), kappa, a, sigma)
}

fn short_rate_model(process: AffineProcess) -> Result<AffineModel> {
    AffineModel::new(process, AffineFunction::factor(0), AffineFunction::constant(0.0))
}

fn coupon_bond(row: &Row, recovery: Recovery) -> Result<Bond> {
    Bond::in_years(row.number("T"), row.number("coupon"), Frequency::Semiannual, recovery)
}

#[test]
fn resolution_timing() {
    check("recursive/resolution_timing", ODE, |row| {
        let scenario = |payoff: f64| Scenario::new(row.number("r"), row.number("h"), &[payoff]);
        let low = row.number("prob_low");
        let outcomes =
            vec![(low, scenario(row.number("x_low"))?), (1.0 - low, scenario(row.number("x_high"))?)];
        let tree = ScenarioTree::new(scenario(0.0)?).branch(row.number("R"), |_| Ok(outcomes.clone()))?;
        let recovery = Recovery::power(row.number("a"), row.number("b"), row.number("l"))?;
        Ok((Solver::tree(&tree).price(&Payoff::new(row.number("T"), recovery, |x| x[0])?)?, 1.0))
    });
}

#[test]
fn price_dependent_hazard() {
    check("recursive/price_dependent_hazard", ODE, |row| {
        let [low, high, midpoint, width] =
            ["h_low", "h_high", "v_mid", "width"].map(|column| row.number(column));
        let payments = Payments::builder()
            .cash_flow(row.number("T"), 1.0)
            .continuous_coupon(row.number("coupon_rate"))
            .build()?;
        let bond = Payoff {
            payments,
            ..Payoff::new(row.number("T"), Recovery::market_value(1.0 - row.number("L"))?, |_| 0.0)?
        };
        let intensity = Intensity::falling_with_price(low, high, midpoint, width)?;
        Ok((
            Solver::deterministic(&Curves::flat(row.number("r"), 0.0)?)
                .with_intensity(intensity)
                .price(&bond)?,
            1.0,
        ))
    });
}

#[test]
fn senior_junior() {
    check("recursive/senior_junior", ODE, |row| {
        let bond = |name: &str| {
            Bond::zero_coupon(row.number(&format!("T_{name}")), Recovery::zero())?
                .with_face(row.number(&format!("face_{name}")))
        };
        let (senior, junior) = (bond("senior")?, bond("junior")?);
        let [low, high, beta] = ["h_low", "h_high", "beta"].map(|column| row.number(column));
        let curves = Curves::flat(row.number("r"), 0.0)?;
        // The values are checked to 1e-9 in cash, on faces of up to 100.
        let solver = Solver::deterministic(&curves)
            .with_intensity(Intensity::joint(move |_, values| low + (high - low) * (-beta * values[1]).exp()))
            .with_tolerance(1e-12)?;
        let solutions =
            solver.solve_jointly(&Issues::new(&[&senior, &junior]).with_priority(row.number("phi"))?)?;
        Ok((solutions[usize::from(row.text("quantity") == "junior")].valuation(), 1.0))
    });
}

/// With nothing recovered, the loss rates are the hazard rates.
fn two_sided(row: &Row) -> Result<Intensity> {
    Intensity::two_sided(row.number("s_own"), row.number("s_other"))
}

#[test]
fn two_sided_forward() {
    check("recursive/two_sided_forward", ONE_FACTOR, |row| {
        let share =
            ShareModel::new(&DiscountCurve::flat(row.number("r"))?, row.number("spot"), row.number("sigma"))?;
        let forward = Forward::new(row.number("T"), row.number("strike"), Recovery::two_sided(0.0, 0.0)?)?;
        Ok((grid(&share, ONE_FACTOR)?.with_intensity(two_sided(row)?).price(&forward)?, row.number("strike")))
    });
}

#[test]
fn two_sided_swap() {
    check("recursive/two_sided_swap", ONE_FACTOR, |row| {
        let swap = Swap::in_years(
            row.number("T"),
            row.number("fixed_rate"),
            Frequency::Semiannual,
            Recovery::zero(),
        )?;
        Ok((
            grid(&short_rate_model(cir(row, "r0", "")?)?, ONE_FACTOR)?
                .with_intensity(two_sided(row)?)
                .price(&swap)?,
            1.0,
        ))
    });
}

#[test]
fn capped_recovery() {
    check("recursive/capped_recovery", ONE_FACTOR, |row| {
        let model = AffineModel::intensity(&DiscountCurve::flat(row.number("r"))?, cir(row, "h0", "")?)?;
        Ok((
            grid(&model, ONE_FACTOR)?
                .price(&coupon_bond(row, Recovery::capped(row.number("q"), row.number("cap"))?)?)?,
            1.0,
        ))
    });
}

fn on_lowest_asset(row: &Row, count: usize) -> Result<Valuation> {
    let [spot, drift, volatility, rate] = ["spot", "mu", "sigma", "R"].map(|column| row.number(column));
    let [hazard_rates, prices] =
        [["gamma_high", "gamma_low"], ["v_high", "v_low"]].map(|pair| pair.map(|column| row.number(column)));
    let recovery = Recovery::market_value(1.0 - row.number("L"))?;
    lowest_asset::solver(&Assets { count, spot, drift, volatility, rate }, hazard_rates, prices)?
        .price(&Payoff::new(row.number("T"), recovery, lowest_asset::lowest)?)
}

#[test]
fn default_risk_black_scholes_1d() {
    check("recursive/default_risk_black_scholes_1d", ONE_FACTOR, |row| {
        Ok((on_lowest_asset(row, 1)?, row.number("spot")))
    });
}

#[test]
fn default_risk_black_scholes_basket() {
    check("recursive/default_risk_black_scholes_basket", 0.03, |row| {
        Ok((on_lowest_asset(row, row.get("dim"))?, 1.0))
    });
}

fn callable(row: &Row, model: &AffineModel, recovery: Recovery, tolerance: f64) -> Result<(Valuation, f64)> {
    let (solver, bond) = (grid(model, tolerance)?, coupon_bond(row, recovery)?);
    row.close("straight", solver.price(&bond)?.value, tolerance);
    let callable = CallableBond::new(bond)
        .callable_on_coupon_dates(row.number("first_call"), row.number("call_price"))?;
    Ok((solver.price(&callable)?, 1.0))
}

#[test]
fn callable_one_factor() {
    check("recursive/callable_one_factor", ONE_FACTOR, |row| {
        callable(row, &short_rate_model(cir(row, "R0", "")?)?, Recovery::zero(), ONE_FACTOR)
    });
}

#[test]
fn callable_two_factor() {
    check("recursive/callable_two_factor", TWO_FACTORS, |row| {
        let model = AffineModel::independent(cir(row, "r0", "_r")?, cir(row, "h0", "_h")?)?;
        callable(row, &model, Recovery::market_value(1.0 - row.number("L"))?, TWO_FACTORS)
    });
}
