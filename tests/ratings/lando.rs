//! Lando's model: transforms against the grid, and both against the models that it contains.

use defaultable::affine::AffineModel;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess, TimeFunction};
use defaultable::ratings::*;
use defaultable::recursive::Solver;
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::agency;
use crate::common::seeded;
use crate::fixtures::*;

fn cyclical(terms: Vec<(AffineFunction, Generator)>) -> Result<LandoModel> {
    LandoModel::new(AffineProcess::cir(1.4, 0.5, 1.0, 0.6)?, AffineFunction::new(0.06, &[-0.01]), terms)
}

fn scaled(generator: Generator) -> Result<LandoModel> {
    cyclical(vec![(AffineFunction::factor(0), generator)])
}

/// Recovery by rating, both step-ups, and a rating put.
fn rated_claims() -> Result<Vec<RatedClaim>> {
    let claim = |recovery: Recovery| {
        RatedClaim::from_bond(&coupon_bond(recovery)?).with_recovery_rates(class_recoveries()?)
    };
    let (face, steps) = (claim(Recovery::face_value(0.4)?)?, ByRating::at_or_below(&[("BB", 0.02)])?);
    Ok(vec![
        claim(Recovery::market_value(0.4)?)?,
        claim(Recovery::treasury(0.4)?)?,
        face.clone().with_step_up(steps.clone(), Fixing::Payment)?,
        face.clone().redeemed_on_downgrade("BB", 1.01)?,
        face.with_step_up(steps, Fixing::PeriodStart)?,
    ])
}

#[test]
fn one_rating_is_an_affine_intensity() -> Result<()> {
    let model = scaled(Generator::new(&["B"], &[[-0.03, 0.03]])?)?;
    let affine = AffineModel::new(
        model.process().clone(),
        model.short_rate().clone(),
        AffineFunction::factor(0).times(0.03),
    )?;
    let issuer = model.issuer("B")?;
    near(issuer.survival(7.0)?, affine.survival(7.0)?, 1e-14);
    for recovery in recoveries()? {
        let bond = coupon_bond(recovery)?;
        near(issuer.price(&bond)?.value, affine.price(&bond)?.value, 1e-11);
    }
    Ok(())
}

#[test]
fn a_weight_that_depends_on_time_alone_is_a_risk_premium() -> Result<()> {
    let (curve, generator) =
        (DiscountCurve::from_factors(&[(2.0, 0.93), (9.0, 0.66)])?, agency::generator()?);
    let weight =
        AffineFunction::constant(1.0).varying(&TimeFunction::piecewise_flat(&[(3.0, 2.0), (5.0, 0.7)])?);
    let lando = cyclical(vec![(weight, generator.clone())])?.fitted_to_discount(&curve)?;
    let chain = RatingModel::new(&curve, generator)
        .with_premia(RiskPremia::new(&[(3.0, [2.0; 7]), (5.0, [0.7; 7])])?)?;
    let (issuer, expected) = (lando.issuer("BBB")?, chain.issuer("BBB")?);
    for claim in rated_claims()? {
        near(issuer.price_rated(&claim)?.value, expected.price_rated(&claim)?.value, 1e-9);
    }
    let cds = Cds::in_years(7.0, 0.01, Frequency::Quarterly, 0.4)?;
    near(cds.analytics(&issuer)?.par_spread, cds.analytics(&expected)?.par_spread, 1e-10);
    near(lando.solver().issuer("BBB")?.price(&cds)?.value, expected.price(&cds)?.value, 1e-6);
    Ok(())
}

#[test]
fn transforms_and_the_grid_agree_on_bonds_cds_and_rated_claims() -> Result<()> {
    let model = scaled(agency::generator()?)?;
    let cds = Cds::in_years(5.0, 0.01, Frequency::Quarterly, 0.4)?;
    for (rating, on_grid) in model.ratings().iter().zip(model.solver().price_by_rating(&cds)?) {
        near(model.issuer(rating)?.price(&cds)?.value, on_grid.value, 1e-6);
    }
    let (issuer, solved) = (model.issuer("BBB")?, model.solver().issuer("BBB")?);
    for recovery in recoveries()? {
        let bond = coupon_bond(recovery)?;
        near(issuer.price(&bond)?.value, solved.price(&bond)?.value, 1e-6);
    }
    for claim in &rated_claims()?[..4] {
        near(issuer.price_rated(claim)?.value, solved.price_rated(claim)?.value, 1e-6);
    }
    Ok(())
}

#[test]
fn a_flow_fixed_in_advance_is_the_plain_flow_when_all_ratings_pay_alike() -> Result<()> {
    let issuer = scaled(agency::generator()?)?.issuer("BB")?;
    let bond = coupon_bond(Recovery::zero())?;
    let stepped = RatedClaim::from_bond(&bond).with_step_up(ByRating::uniform(0.01)?, Fixing::PeriodStart)?;
    let richer = Bond::in_years(6.25, 0.07, Frequency::Semiannual, Recovery::zero())?;
    near(issuer.price_rated(&stepped)?.value, issuer.price(&richer)?.value, 1e-11);
    Ok(())
}

#[test]
fn generators_that_commute_take_a_factor_each() -> Result<()> {
    let factors = [AffineProcess::cir(0.7, 0.5, 0.5, 0.4)?, AffineProcess::cir(0.3, 1.0, 0.6, 0.5)?];
    let migration = Generator::new(&["IG", "HY"], &[[-0.052, 0.05, 0.002], [0.06, -0.11, 0.05]])?;
    let sudden = Generator::new(&["IG", "HY"], &[[-0.01, 0.0, 0.01], [0.0, -0.01, 0.01]])?;
    let terms = vec![(AffineFunction::factor(0), migration), (AffineFunction::factor(1), sudden)];
    let model = LandoModel::new(
        AffineProcess::independent(&factors)?,
        AffineFunction::new(0.03, &[0.0, 0.01]),
        terms,
    )?;
    let bond = Bond::zero_coupon(3.0, Recovery::face_value(0.4)?)?;
    near(model.issuer("IG")?.price(&bond)?.value, model.solver().issuer("IG")?.price(&bond)?.value, 1e-5);
    Ok(())
}

#[test]
fn three_factors_are_solved_by_simulation() -> Result<()> {
    let process = AffineProcess::independent(&vec![AffineProcess::cir(0.5, 0.5, 0.3, 0.3)?; 3])?;
    let generator = Generator::new(&["IG", "HY"], &[[-0.052, 0.05, 0.002], [0.06, -0.11, 0.05]])?;
    let terms = vec![(AffineFunction::new(0.0, &[1.0, 0.5, 1.5]), generator)];
    let model = LandoModel::new(process, AffineFunction::new(0.03, &[0.0, 0.01]), terms)?;
    let bond = Bond::zero_coupon(3.0, Recovery::face_value(0.4)?)?;
    let simulated = model.simulation_solver(1).issuer("HY")?.price(&bond)?;
    near(simulated.value, model.issuer("HY")?.price(&bond)?.value, 3.5 * simulated.error.size());
    Ok(())
}

#[test]
fn moving_eigenvectors_and_negative_rates_are_refused() -> Result<()> {
    let generator = agency::generator()?;
    let split = vec![
        (AffineFunction::factor(0), generator.downgrades()),
        (AffineFunction::constant(1.0), generator.upgrades()),
    ];
    assert!(refusal(cyclical(split)?.issuer("A")).contains("use `LandoModel::solver`"));
    assert!(
        refusal(cyclical(vec![(AffineFunction::new(1.0, &[-0.1]), generator)])).contains("can be negative")
    );
    let curves = Curves::flat(RATE, 0.0)?;
    let solver =
        RatingSolver::new(Solver::deterministic(&curves), &["A", "B"], |state, _, _| 1.0 - state.time)?;
    assert!(matches!(solver.price_by_rating(&coupon_bond(Recovery::zero())?), Err(Error::Diverged { .. })));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_grid_meets_its_tolerance_for_any_square_root_factor(
        (start, drift, speed, volatility) in (0.05..3.0, 0.05..1.5, 0.1..1.5, 0.1..1.2),
        (loading, maturity) in (-0.015..0.02, 0.25..15.0),
    ) {
        let terms = vec![(AffineFunction::factor(0), agency::generator()?)];
        let process = AffineProcess::square_root(start, drift, speed, volatility)?;
        let model = LandoModel::new(process, AffineFunction::new(0.06, &[loading]), terms)?;
        let bond = Bond::zero_coupon(maturity, Recovery::zero())?;
        for (rating, on_grid) in model.ratings().iter().zip(model.solver().price_by_rating(&bond)?) {
            near(on_grid.value, model.issuer(rating)?.price(&bond)?.value, 1e-6);
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn transforms_are_right_for_any_generator(generator in any_generator()) {
        let process = AffineProcess::cir(1.0, 0.5, 1.0, 0.0)?;
        let model = LandoModel::new(process, AffineFunction::constant(RATE), vec![(AffineFunction::factor(0), generator.clone())])?;
        let (chain, bond) = (RatingModel::new(&DiscountCurve::flat(RATE)?, generator), coupon_bond(Recovery::face_value(0.4)?)?);
        for rating in LABELS {
            match model.issuer(rating) {
                Ok(issuer) => near(issuer.price(&bond)?.value, chain.issuer(rating)?.price(&bond)?.value, 1e-10),
                Err(error) => prop_assert!(matches!(error, Error::Unsupported { .. }), "{error}"),
            }
        }
    }
}
