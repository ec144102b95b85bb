//! Affine transforms and bonds. Wherever there is a closed form, the general solver is held to the table as well.

use defaultable::affine::{AffineModel, Method, ThreeFactor, Transform};
use defaultable::calibration::{IntensityCalibration, IntensityFamily};
use defaultable::instruments::{BondOption, OptionStyle, Strike};
use defaultable::nalgebra::dmatrix;
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::process::{AffineFunction, AffineProcess, Jump, JumpLaw};
use defaultable::recursive::Solver;
use defaultable::{Error, Result};

use crate::market;
use crate::table::{Row, each_row};

const CLOSED: f64 = 1e-12;
const NUMERICAL: f64 = 1e-9;
const RICCATI: Method = Method::Riccati { tolerance: 1e-12 };

fn numbers<const N: usize>(row: &Row, columns: [&str; N]) -> [f64; N] {
    columns.map(|column| row.number(column))
}

/// Compares with `value`, to a relative tolerance.
fn relative(row: &Row, got: f64, tolerance: f64) {
    let value = row.number("value");
    row.close("value", got, tolerance * value.abs());
    row.record(&format!("relative where {tolerance:e} is allowed"), (got / value - 1.0).abs());
}

/// Checks the row's transform by the automatic method, which must be a closed form if `closed`, and by the solver.
fn transform(row: &Row, process: &AffineProcess, u: f64, weighted: bool, closed: bool) -> Result<()> {
    let rate = AffineFunction::new(0.0, &[row.number("q")]);
    let automatic = Transform::new(process, rate)?.with_terminal_weights(&[u])?;
    assert!(automatic.is_closed_form() || !closed);
    // The solver's error is relative to the plain transform, and a weighted one can be far smaller.
    let solver = automatic.clone().with_method(if weighted {
        Method::Riccati { tolerance: 1e-14 }
    } else {
        RICCATI
    })?;
    for (transform, tolerance) in [(automatic, if closed { CLOSED } else { NUMERICAL }), (solver, NUMERICAL)]
    {
        let maturity = [row.number("T")];
        let values = match weighted {
            true => transform.weighted_values(&AffineFunction::factor(0), &maturity)?,
            false => transform.values(&maturity)?,
        };
        relative(row, values[0], tolerance);
    }
    Ok(())
}

fn square_root(row: &Row, columns: [&str; 4]) -> Result<AffineProcess> {
    let [start, kappa, drift, sigma] = numbers(row, columns);
    AffineProcess::square_root(start, kappa, drift, sigma)
}

fn gaussian(row: &Row, columns: [&str; 4]) -> Result<AffineProcess> {
    let [start, kappa, drift, sigma] = numbers(row, columns);
    AffineProcess::gaussian(start, kappa, drift, sigma)
}

const ONE_FACTOR: [&str; 4] = ["x0", "kappa", "a", "sigma"];

#[test]
fn cir_transform() {
    each_row("affine/cir_transform", |row| {
        let weighted = match row.text("quantity") {
            "transform" => false,
            "weighted" => true,
            other => panic!("unknown quantity {other}"),
        };
        transform(row, &square_root(row, ONE_FACTOR)?, row.number("u"), weighted, true)
    });
}

#[test]
fn vasicek_transform() {
    each_row("affine/vasicek_transform", |row| {
        transform(row, &gaussian(row, ONE_FACTOR)?, row.number("u"), false, true)
    });
}

#[test]
fn cir_jump_transform() {
    each_row("affine/cir_jump_transform", |row| {
        let [constant, loading, mean] = numbers(row, ["l0", "l1", "jump_mean"]);
        let jump =
            Jump::new(AffineFunction::new(constant, &[loading])).moving(0, JumpLaw::Exponential { mean });
        transform(row, &square_root(row, ONE_FACTOR)?.with_jump(jump)?, 0.0, false, loading == 0.0)
    });
}

#[test]
fn cir_explosion() {
    each_row("affine/cir_explosion", |row| {
        let [kappa, sigma, q, u, time] = numbers(row, ["kappa", "sigma", "q", "u", "value"]);
        let process = AffineProcess::square_root(0.02, kappa, 0.01, sigma)?;
        for method in [Method::Automatic, RICCATI] {
            let transform = Transform::new(&process, AffineFunction::new(0.0, &[q]))?;
            let transform = transform.with_terminal_weights(&[u])?.with_method(method)?;
            match transform.values(&[0.5 * time, 1000.0]) {
                Err(Error::Explosion { time }) => row.close("value", time, 1e-6),
                other => panic!("{other:?} is no explosion"),
            }
            assert_eq!(transform.explosion_time(0.999 * time)?, None);
        }
        Ok(())
    });
}

#[test]
fn three_factor() {
    each_row("affine/three_factor", |row| {
        let parameters = ThreeFactor {
            start: numbers(row, ["y1", "y2", "y3"]),
            mean: numbers(row, ["theta1", "theta2", "theta3"]),
            mean_reversion: [numbers(row, ["k11", "k12"]), numbers(row, ["k21", "k22"])],
            third_mean_reversion: row.number("k33"),
            third_exposures: numbers(row, ["s31", "s32"]),
            second_variance: row.number("b22"),
            third_variance: numbers(row, ["alpha3", "b31", "b32"]),
            short_rate: numbers(row, ["delta0", "delta1"]),
            spread: numbers(row, ["gamma0", "gamma1", "gamma2"]),
        };
        let (model, maturity) = (AffineModel::three_factor(&parameters, 0.4)?, row.number("T"));
        let value = match row.text("quantity") {
            "treasury" => model.discount(Horizons::at(&[maturity])?)?[0],
            "defaultable" => model.price(&Bond::zero_coupon(maturity, Recovery::market_value(0.4)?)?)?.value,
            other => panic!("unknown quantity {other}"),
        };
        relative(row, value, NUMERICAL);
        Ok(())
    });
}

#[test]
fn coupon_bonds() {
    each_row("affine/coupon_bonds", |row| {
        let columns = [["y1", "kappa1", "a1", "sigma1"], ["y2", "kappa2", "a2", "sigma2"]];
        let [first, second] = match row.text("model") {
            "cir" => columns.map(|columns| square_root(row, columns)),
            "gaussian" => columns.map(|columns| gaussian(row, columns)),
            other => panic!("unknown model {other}"),
        };
        let [rho, coupon, maturity, loss, step] = numbers(row, ["rho", "coupon", "T", "L", "recovery_step"]);
        let process = AffineProcess::correlated(&[first?, second?], &dmatrix![1.0, rho; rho, 1.0])?;
        let [rate, hazard] = [["r0", "r1", "r2"], ["h0", "h1", "h2"]]
            .map(|columns| AffineFunction::new(row.number(columns[0]), &numbers(row, columns)[1..]));
        let automatic = AffineModel::new(process, rate, hazard)?;

        let recovery = match row.text("quantity") {
            "treasury" => Recovery::treasury(1.0)?,
            "zero_recovery" => Recovery::zero(),
            "rmv" => Recovery::market_value(1.0 - loss)?,
            "rfv" => Recovery::face_value(1.0 - loss)?,
            "rt" => Recovery::treasury(1.0 - loss)?,
            "discrete" => {
                let dates =
                    (1..=(maturity / step).ceil() as u32).map(|index| step * f64::from(index)).collect();
                Recovery::face_value(1.0 - loss)?.paid(RecoveryTiming::NextDate(dates))?
            }
            other => panic!("unknown quantity {other}"),
        };
        let bond = Bond::in_years(maturity, coupon, Frequency::Semiannual, recovery)?;
        for model in [automatic.clone().with_method(RICCATI)?, automatic] {
            let valuation = model.price(&bond)?;
            let tolerance =
                if model.is_closed_form() && row.text("quantity") != "rfv" { CLOSED } else { NUMERICAL };
            row.close("value", valuation.value, tolerance * valuation.value.abs() + row.number("abs_err"));
        }
        Ok(())
    });
}

#[test]
fn state_jump() {
    each_row("affine/state_jump", |row| {
        let factors = [
            gaussian(row, ["x1", "kappa1", "a1", "sigma1"])?,
            square_root(row, ["x2", "kappa2", "a2", "sigma2"])?,
        ];
        let intensity = AffineFunction::new(row.number("l0"), &[0.0, 1.0]);
        let default = Jump::new(intensity.clone())
            .moving(0, JumpLaw::Constant { size: row.number("rate_jump") })
            .moving(1, JumpLaw::Exponential { mean: row.number("default_jump_mean") });
        let other = Jump::new(AffineFunction::constant(row.number("other_intensity")))
            .moving(1, JumpLaw::Exponential { mean: row.number("other_jump_mean") });
        let process = AffineProcess::independent(&factors)?.with_jump(default)?.with_jump(other)?;
        let rate = AffineFunction::factor(0);
        let (model, tolerance) = match row.text("quantity") {
            "price" => {
                (AffineModel::new(process, rate, AffineFunction::constant(0.0))?.defaulting_at(&[0])?, CLOSED)
            }
            "naive" => (AffineModel::new(process, rate, intensity)?, NUMERICAL),
            other => panic!("unknown quantity {other}"),
        };
        let bond = Bond::zero_coupon(row.number("T"), Recovery::market_value(1.0 - row.number("delta"))?)?;
        relative(row, model.price(&bond)?.value, tolerance);
        relative(row, model.with_method(RICCATI)?.price(&bond)?.value, NUMERICAL);
        Ok(())
    });
}

#[test]
fn constant_rate_put() {
    each_row("affine/constant_rate_put", |row| {
        let [rate, hazard, loss, coupon, maturity] = numbers(row, ["r", "h", "L", "coupon", "bond_maturity"]);
        let bond =
            Bond::in_years(maturity, coupon, Frequency::Semiannual, Recovery::market_value(1.0 - loss)?)?;
        let strike = Strike::Yield(row.number("strike_yield"), Compounding::Continuous);
        let put = BondOption::put(bond, strike, row.number("expiry"))?.with_style(OptionStyle::DefaultOnly);
        let value = Solver::deterministic(&Curves::flat(rate, hazard)?)
            .with_tolerance(1e-13)?
            .price_bond_option(&put)?
            .value;
        // The solver's tolerance is a share of the bond's face, which sets a floor for a put worth next to nothing.
        row.close("value", value, NUMERICAL * row.number("value") + 1e-12);
        Ok(())
    });
}

#[test]
fn ds_par_spreads() {
    each_row("affine/ds_par_spreads", |row| {
        let [start, drift, sigma, loss, maturity] = numbers(row, ["y3", "a3", "sigma3", "L", "T"]);
        let model = AffineModel::four_factor(
            row.number("b"),
            AffineProcess::square_root(start, 0.25, drift, sigma)?,
        )?;
        let bond = |recovery| Bond::in_years(maturity, 0.0, Frequency::Semiannual, recovery);
        let value = match row.text("quantity") {
            "treasury_par_yield" => bond(Recovery::treasury(1.0)?)?.par_yield(&model)?,
            "rmv_par_spread" => bond(Recovery::market_value(1.0 - loss)?)?.par_spread(&model)?,
            "rfv_par_spread" => bond(Recovery::face_value(1.0 - loss)?)?.par_spread(&model)?,
            other => panic!("unknown quantity {other}"),
        };
        relative(row, value, NUMERICAL);
        Ok(())
    });
}

/// Fits both families to each market name, and prints the spread of the errors.
#[test]
#[ignore = "third-party table"]
fn calibration_to_market_names() {
    let discount = market::discount().unwrap();
    for family in [IntensityFamily::Cir, IntensityFamily::JumpCir] {
        let (mut errors, mut shares, mut iterations) = (Vec::new(), Vec::new(), Vec::new());
        each_row(market::SPREADS, |row| {
            let (quotes, recovery) = (market::quotes(row), row.number("recovery"));
            let fit = IntensityCalibration::new(family).fit(market::TODAY, &discount, &quotes, recovery)?;
            assert!(fit.converged, "{}: {fit:?}", row.text("name"));
            assert_eq!(fit.residuals.len(), quotes.len());
            let share = fit.spread_error / row.number("5Y");
            assert!(share < 0.1, "{}: {fit:?}", row.text("name"));
            errors.push(1e4 * fit.spread_error);
            shares.push(100.0 * share);
            iterations.push(fit.iterations as f64);
            Ok(())
        });
        for (what, mut figures) in
            [("error in bp", errors), ("error in % of 5Y", shares), ("iterations", iterations)]
        {
            figures.sort_by(f64::total_cmp);
            let at = [0.0, 0.25, 0.5, 0.75, 0.9, 1.0]
                .map(|share| figures[(share * (figures.len() - 1) as f64) as usize]);
            println!("{family:?} {what}: least, quartiles, 90th percentile and most {at:.1?}");
        }
    }
}
