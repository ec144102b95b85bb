//! Rating migration and HJM.

use defaultable::Result;
use defaultable::hjm::{HjmFactor, HjmModel, Volatility};
use defaultable::instruments::SpreadOption;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::*;
use proptest::prelude::*;

use crate::common::seeded;
use crate::{refused, round_trip, sample};

const RATINGS: [&str; 2] = ["IG", "HY"];

fn generator() -> Result<Generator> {
    Generator::new(&RATINGS, &[[-0.052, 0.05, 0.002], [0.06, -0.11, 0.05]])
}

fn bond() -> Result<Bond> {
    Bond::in_years(3.0, 0.05, Frequency::Annual, Recovery::treasury(0.4)?)
}

#[test]
fn rating_models() -> Result<()> {
    let (discount, premia) =
        (DiscountCurve::flat(0.04)?, RiskPremia::new(&[(1.0, [2.0, 1.5]), (5.0, [1.2, 1.1])])?);
    let matrix = TransitionMatrix::new(&RATINGS, &[[0.95, 0.048, 0.002], [0.06, 0.89, 0.05]], 0.5)?;
    let models =
        [RatingModel::new(&discount, matrix).with_premia(premia)?, RatingModel::new(&discount, generator()?)];
    let opened = sample("rating_models", &models);
    assert_eq!(opened[0].issuer("HY")?.price(&bond()?)?, models[0].issuer("HY")?.price(&bond()?)?);
    refused(&models[0], "/migration/discrete/rows/0/0", 0.9, "the row's sum");
    refused(&models[0], "/premia/nodes/0/1/1", 20.0, "risk premium is 20");
    refused(&models[1], "/migration/continuous/ratings/1", "ig", "more than once");

    let quotes = [RatingQuote::price("IG", 2.0, 0.9), RatingQuote::spread("HY", 5.0, 0.03)];
    let methods = [GeneratorMethod::DiagonalAdjustment, GeneratorMethod::JarrowLandoTurnbull];
    let withdrawals = [Withdrawals::Proportional, Withdrawals::Unchanged, Withdrawals::Downgrades];
    sample("rating_inputs", &(quotes, methods, withdrawals, [Monitoring::AtExpiry, Monitoring::Continuous]));
    Ok(())
}

#[test]
fn landos_model() -> Result<()> {
    let terms = vec![
        (AffineFunction::factor(0), generator()?.downgrades()),
        (AffineFunction::constant(1.0), generator()?.upgrades()),
    ];
    let model =
        LandoModel::new(AffineProcess::cir(1.4, 0.5, 1.0, 0.6)?, AffineFunction::new(0.06, &[-0.01]), terms)?;
    sample("lando_model", &model.clone().fitted_to_discount(&DiscountCurve::flat(0.04)?)?);
    refused(&model, "/terms/1/1/ratings/0", "AAA", "in the same place");
    Ok(())
}

#[test]
fn rated_claims() -> Result<()> {
    let (steps, plain) = (ByRating::at_or_below(&[("HY", 0.01)])?, RatedClaim::from_bond(&bond()?));
    let claims = [
        plain.clone().with_step_up(steps.clone(), Fixing::PeriodStart)?.redeemed_on_downgrade("HY", 1.01)?,
        plain
            .with_step_up(steps, Fixing::Payment)?
            .with_recovery_rates(ByRating::each(&[("IG", 0.5), ("HY", 0.3)])?)?,
        RatedClaim::downgrade_put(2.0, "HY", Monitoring::AtExpiry)?.with_cash_flow(
            1.0,
            1.5,
            ByRating::uniform(-0.1)?,
        )?,
    ];
    sample("rated_claims", &claims);
    refused(&claims[0], "/redeemed_on_downgrade/1", -1.0, "redemption price");
    refused(&claims[2], "/cash_flows/1/0", 1.75, "out of order");
    Ok(())
}

#[test]
fn hjm_models_and_spread_options() -> Result<()> {
    let (rates, spreads) =
        (Volatility::exponential(0.01, 0.1)?, Volatility::exponential(0.2, 0.3)?.proportional(0.1)?);
    let (free, risky) =
        (DiscountCurve::flat(0.04)?, [DiscountCurve::flat(0.045)?, DiscountCurve::flat(0.07)?]);
    let single = |factor: HjmFactor| HjmModel::new(&free, &risky[1], Recovery::zero(), vec![factor]);
    let factors = vec![HjmFactor::by_rating(rates.clone(), vec![Volatility::zero(), spreads.clone()])];
    let rated = HjmModel::by_rating(&free, &risky, generator()?, Recovery::treasury(0.4)?, factors)?;
    let models = [
        single(HjmFactor::new(rates.clone(), spreads))?,
        rated.clone().with_recovery_rates(&ByRating::each(&[("IG", 0.5), ("HY", 0.3)])?)?.issuer("HY")?,
        rated,
    ];
    sample("hjm_models", &models);
    refused(&models[0], "/factors/0/spreads/0/proportional_cap", 0.0, "cap on the level");
    refused(&models[0], "/defaultable", Vec::<f64>::new(), "needs 1");
    refused(&models[1], "/rating", "CCC", "unknown rating");
    let function = single(HjmFactor::new(rates, Volatility::from_fn(|_, _| 0.01)))?;
    assert!(serde_json::to_string(&function).unwrap_err().to_string().contains("a volatility function"));

    let options =
        [SpreadOption::put(bond()?, 0.02, 1.0)?, SpreadOption::call(bond()?, 0.02, 1.0)?.knocked_out()];
    sample("spread_options", &options);
    refused(&options[0], "/expiry", 4.0, "before the bond's maturity");
    Ok(())
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn computed_matrices_round_trip(rates in prop::array::uniform4(0.0..3.0_f64), period in 0.01..2.0) {
        let [a, b, c, d] = rates;
        let matrix = Generator::new(&RATINGS, &[[-a - b, a, b], [c, -c - d, d]])?.transition_matrix(period)?;
        round_trip(&round_trip(&matrix).generator(GeneratorMethod::DiagonalAdjustment)?.generator);
    }
}
