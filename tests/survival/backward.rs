//! The backward solver under a survival measure (CGH, theorem 2 and proposition 3).

use defaultable::Result;
use defaultable::instruments::CallableBond;
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::recursive::{Intensity, Solver};
use defaultable::survival::*;

use crate::models::*;

fn bond(recovery: Recovery) -> Result<Bond> {
    Bond::in_years(6.0, 0.07, Frequency::Annual, recovery)
}

#[test]
fn linear_claims_agree_with_the_legs() -> Result<()> {
    let issuers = [
        unequal(8, 0.1).survival_measure(&[0, 3])?,
        EqualNames::new(&curve(), 20, 0.02, 0.02)?.name(0)?,
        listed(&unequal(3, 0.3), -0.03).survival_measure(&[1, 2])?,
        listed(&unequal(3, 0.3), -0.03).naive_model(&[1])?,
    ];
    for issuer in &issuers {
        for recovery in [Recovery::face_value(0.4)?, Recovery::treasury(0.5)?, Recovery::market_value(0.4)?] {
            let bond = bond(recovery)?;
            close(Solver::chain(issuer).price(&bond)?.value, issuer.price(&bond)?.value, 1e-10);
        }
        close(
            Solver::chain(issuer).price(&cds(5.0, 0.01))?.value,
            issuer.price(&cds(5.0, 0.01))?.value,
            1e-10,
        );
    }
    Ok(())
}

#[test]
fn flight_to_quality_leaves_what_is_settled_at_default_as_it_is_without_the_jump() -> Result<()> {
    let (issuer, curves) =
        (FiniteStateModel::flight_to_quality(0.05, 0.1, -0.03)?.name(0)?, Curves::flat(0.05, 0.1)?);
    let solvers = [Solver::chain(&issuer), Solver::deterministic(&curves)];
    let falling = Intensity::falling_with_price(0.01, 0.3, 0.9, 0.1)?;
    let feedback = solvers.clone().map(|solver| solver.with_intensity(falling.clone()));
    let callable = CallableBond::new(bond(Recovery::face_value(0.9)?)?).callable_on_coupon_dates(2.0, 1.0)?;
    for [jumping, plain] in [solvers, feedback] {
        for claim in [
            &bond(Recovery::capped(0.5, 0.8)?)? as &dyn DefaultableClaim,
            &bond(Recovery::power(0.1, 0.3, 2.0)?)?,
            &callable,
        ] {
            close(jumping.price(claim)?.value, plain.price(claim)?.value, 1e-10);
        }
    }
    Ok(())
}

#[test]
fn flight_to_quality_discounts_what_is_paid_later_at_the_rate_after_the_jump() -> Result<()> {
    let issuer = FiniteStateModel::flight_to_quality(0.05, 0.1, -0.03)?.name(0)?;
    let solver = Solver::chain(&issuer);
    // A share of the market value, paid at maturity, is worth `0.4 exp(-0.02 (T - t))` of it at the default.
    let expected = (-1.5 - 0.1 * 0.4 * (-0.2_f64).exp_m1() / 0.02).exp();
    for recovery in [Recovery::market_value(0.4)?, Recovery::capped(0.4, 1.0)?] {
        let bond = Bond::zero_coupon(10.0, recovery.paid(RecoveryTiming::AtMaturity)?)?;
        close(solver.price(&bond)?.value, expected, 1e-10);
    }
    let yearly = bond(Recovery::face_value(0.4)?.paid(RecoveryTiming::NextDate(vec![1.0, 2.0, 4.5]))?)?;
    let deferred = Payments::builder().deferred_cash_flow(4.0, 10.0, 1.0).build()?;
    for claim in [&yearly as &dyn DefaultableClaim, &deferred, &bond(Recovery::treasury(0.4)?)?] {
        close(solver.price(claim)?.value, issuer.price(claim)?.value, 1e-10);
    }
    let feedback = solver.with_intensity(Intensity::falling_with_price(0.01, 0.3, 0.9, 0.1)?);
    assert!(matches!(feedback.price(&yearly), Err(defaultable::Error::Unsupported { .. })));
    Ok(())
}

#[test]
fn payoffs_see_the_other_names_defaults() -> Result<()> {
    let model = unequal(9, 0.2).given_defaults(&[3])?;
    let claim = Contingent::new(5.0, |indicators| indicators[8] * indicators[3] + indicators[0]);
    let expected = model.joint_survival(&[(0, 5.0)])? - model.joint_survival(&[(0, 5.0), (8, 5.0)])?;
    close(Solver::chain(&model.name(0)?).price(&claim)?.value, expected * curve().discount(5.0)?, 1e-10);

    let equal = EqualNames::new(&curve(), 30, 0.02, 0.01)?.given_defaults(2)?;
    let (alone, pair) = (equal.joint_survival(&[(5, 5.0)])?, equal.joint_survival(&[(5, 5.0), (6, 5.0)])?);
    let got = Solver::chain(&equal.name(5)?).price(&Contingent::new(5.0, |count| count[0]))?.value;
    close(got, (2.0 * alone + 27.0 * (alone - pair)) * curve().discount(5.0)?, 1e-9);
    Ok(())
}

#[test]
fn a_grid_on_affine_firms_gives_the_price_and_not_the_naive_value() -> Result<()> {
    let intensity = AffineProcess::cir(0.05, 0.5, 0.05, 0.1)?;
    let firms =
        AffineFirms::contagious(&curve(), &[intensity.clone(), intensity], &[[0.0, 0.2], [0.3, 0.0]])?;
    let expected = firms.jump_diagnostic(&[0], &bond(Recovery::market_value(0.4)?)?)?;
    let issuer = firms.name(0)?;
    let got = Solver::grid(&issuer)
        .with_tolerance(1e-4)?
        .price(&bond(Recovery::price_dependent(|_, value| 0.4 * value))?)?;
    close(got.value, expected.price, 1e-4);
    assert!((got.value - expected.naive).abs() > 1e-3);
    Ok(())
}
