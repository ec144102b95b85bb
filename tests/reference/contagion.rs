//! Jumps at default and contagion. Wherever two models can state a problem, both are checked.

use defaultable::Result;
use defaultable::instruments::{Pool, TwoBondCdo};
use defaultable::prelude::*;
use defaultable::survival::{
    EqualNames, FiniteStateModel, LoopingContagion, MultiNameModel, OutputRegime, SystematicJumpEconomy,
    Transition,
};

use crate::table::{self, Row};

const TOLERANCE: f64 = 1e-11;

/// Small probabilities are held to the tolerance relative to their size.
fn close_in_the_tail(row: &Row, got: f64) {
    row.close("value", got, TOLERANCE * row.number("value").min(1.0) + row.number("abs_err") + 1e-280);
}

fn zero_coupon(model: &impl Pricer, maturity: f64, recovery: Recovery) -> Result<f64> {
    Ok(model.price(&Bond::zero_coupon(maturity, recovery)?)?.value)
}

#[test]
fn flight_to_quality() {
    table::each_row("contagion/flight_to_quality", |row| {
        let [rate, intensity, jump, loss, maturity] =
            ["r0", "lambda", "J", "delta", "T"].map(|c| row.number(c));
        let model = FiniteStateModel::flight_to_quality(rate, intensity, jump)?;
        let issuer = model.name(0)?;
        let price = |recovery: Recovery| zero_coupon(&issuer, maturity, recovery);
        let got = match row.text("quantity") {
            "treasury" => price(Recovery::treasury(1.0)?)?,
            "zero_recovery" => price(Recovery::zero())?,
            "rt" => {
                let after_the_jump =
                    move |time: f64| (1.0 - loss) * (-(rate + jump) * (maturity - time)).exp();
                row.close("value", price(Recovery::time_dependent(after_the_jump))?, TOLERANCE);
                price(Recovery::treasury(1.0 - loss)?)?
            }
            "rmv" => price(Recovery::market_value(1.0 - loss)?)?,
            "naive_zero_recovery" => {
                model.jump_diagnostic(&[0], &Bond::zero_coupon(maturity, Recovery::zero())?)?.naive
            }
            "naive_rt" => {
                let issuer = issuer.clone();
                price(Recovery::time_dependent(move |time| {
                    let left = [maturity - time];
                    (1.0 - loss)
                        * issuer.discount(defaultable::pricing::Horizons::at(&left).unwrap()).unwrap()[0]
                }))?
            }
            other => panic!("unknown quantity {other}"),
        };
        row.close("value", got, TOLERANCE);
        Ok(())
    });
}

#[test]
fn systematic_jump() {
    table::each_row("contagion/systematic_jump", |row| {
        let first = OutputRegime::new(row.number("mu"), row.number("sigma"), row.number("phi"))?;
        // The answers hold whatever the first jump does to the coefficients.
        let regimes = [first, OutputRegime::new(-0.01, 0.2, 0.1)?];
        let economy = SystematicJumpEconomy::new(row.number("gamma"), row.number("lambda"), &regimes)?;
        let got = match row.text("quantity") {
            "short_rate" => economy.short_rate(),
            "risk_neutral_intensity" => economy.risk_neutral_intensity(),
            "catastrophe_bond" => {
                let issuer = economy.pricing_model()?.name(0)?;
                row.close("value", zero_coupon(&issuer, row.number("T"), Recovery::zero())?, TOLERANCE);
                economy.catastrophe_bond(row.number("T"))?
            }
            other => panic!("unknown quantity {other}"),
        };
        row.close("value", got, TOLERANCE);
        Ok(())
    });
}

/// The two names as looping contagion, and as a chain of four states.
fn two_name_models(row: &Row, rate: f64) -> Result<(LoopingContagion, FiniteStateModel)> {
    let [a1, a2, b1, b2] = ["a1", "a2", "b1", "b2"].map(|column| row.number(column));
    let moves = [(0, 0, 1, a1), (1, 0, 2, b1), (1, 1, 3, b1 + b2), (0, 2, 3, a1 + a2)];
    let moves = moves.map(|(name, from, to, intensity)| Transition::default_of(name, from, to, intensity));
    let looping = LoopingContagion::new(&DiscountCurve::flat(rate)?, &[a1, b1], &[[0.0, a2], [b2, 0.0]])?;
    Ok((looping, FiniteStateModel::new(&[rate; 4], &moves)?))
}

#[test]
fn two_names() {
    table::each_row("contagion/two_names", |row| {
        let (looping, chain) = two_name_models(row, 0.0)?;
        let horizons = [(0, row.number("Ta")), (1, row.number("Tb"))];
        close_in_the_tail(row, looping.joint_survival(&horizons)?);
        close_in_the_tail(row, chain.joint_survival(&horizons)?);
        Ok(())
    });
}

#[test]
fn two_name_cdo() {
    table::each_row("contagion/two_name_cdo", |row| {
        let (looping, chain) = two_name_models(row, row.number("r"))?;
        let cdo = TwoBondCdo::new([0, 1], row.number("T"), row.number("R"))?;
        let (quantity, results) = match row.text("quantity").strip_suffix("_iid") {
            Some(quantity) => (quantity, vec![cdo.analytics(&looping.independent_fit(row.number("T"))?)?]),
            None => (row.text("quantity"), vec![cdo.analytics(&looping)?, cdo.analytics(&chain)?]),
        };
        for prices in results {
            let got = match quantity {
                "bond_a" => prices.bonds[0],
                "bond_b" => prices.bonds[1],
                "safe" => prices.safe,
                "risky" => prices.risky,
                other => panic!("unknown quantity {other}"),
            };
            row.close("value", got, TOLERANCE);
        }
        Ok(())
    });
}

fn looping_model(mut names: Vec<&Row>) -> Result<LoopingContagion> {
    names.sort_by_key(|name| name.get::<usize>("name"));
    let base: Vec<f64> = names.iter().map(|name| name.number("base")).collect();
    let entries = |name: &&Row| (1..=names.len()).map(|other| name.number(&format!("c{other}"))).collect();
    let contagion: Vec<Vec<f64>> = names.iter().map(entries).collect();
    LoopingContagion::new(&DiscountCurve::flat(0.0)?, &base, &contagion)
}

/// Each set of inputs is a model, whose first default comes at the sum of its base intensities.
#[test]
fn looping_inputs() {
    table::each_group("contagion/looping_inputs", "n", |names| {
        let total: f64 = names.iter().map(|name| name.number("base")).sum();
        assert!((looping_model(names.to_vec())?.default_counts(1.0)?[0] - (-total).exp()).abs() <= TOLERANCE);
        Ok(())
    });
}

#[test]
fn looping() {
    let inputs = table::rows("contagion/looping_inputs");
    table::each_row("contagion/looping", |row| {
        let model = looping_model(table::matching(&inputs, "n", row.text("n")))?;
        let (index, time) = (row.get::<usize>("index"), row.number("T"));
        let basket = || Pool::equal(model.names(), 0.0)?.nth_to_default(index);
        let results = match row.text("quantity") {
            "survival" => {
                [model.name(index - 1)?.survival(time)?, model.joint_survival(&[(index - 1, time)])?]
            }
            "kth_default_by_T" => [
                model.default_counts(time)?[index..].iter().sum(),
                1.0 - model.outstanding_notional(&basket()?, time)?.survival(time)?,
            ],
            other => panic!("unknown quantity {other}"),
        };
        results.into_iter().for_each(|got| row.close("value", got, TOLERANCE));
        Ok(())
    });
}

fn equal_names(row: &Row) -> Result<EqualNames> {
    EqualNames::new(&DiscountCurve::flat(0.0)?, row.get("n"), row.number("a"), row.number("c"))
}

#[test]
fn homogeneous_counts() {
    table::each_row("contagion/homogeneous_counts", |row| {
        close_in_the_tail(row, equal_names(row)?.default_counts(row.number("T"))?[row.get::<usize>("k")]);
        Ok(())
    });
}

#[test]
fn homogeneous_tranches() {
    table::each_row("contagion/homogeneous_tranches", |row| {
        let (model, time) = (equal_names(row)?, row.number("T"));
        let tranche = Pool::equal(row.get("n"), row.number("R"))?
            .tranche(row.number("attach"), row.number("detach"))?;
        row.close("value", tranche.expected_loss(&model, time)?.fraction, TOLERANCE);
        // At a rate of zero the protection leg is the expected loss too.
        let swap = tranche.swap_in_years(time, 0.01, Frequency::Quarterly)?;
        row.close("value", swap.analytics(&model)?.protection_leg, TOLERANCE);
        Ok(())
    });
}
