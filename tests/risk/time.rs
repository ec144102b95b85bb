//! Jump to default, carry and theta.

use defaultable::Result;
use defaultable::instruments::AccruedOnDefault;
use defaultable::prelude::*;
use defaultable::risk::Risk;

use crate::{TODAY, bond_terms, close, quoted_name};

/// The curves so many `days` later, with each forward and hazard rate on its old dates.
fn rolled(curves: &Curves, days: i8) -> Result<Curves> {
    let (time, discount) = (f64::from(days) / 365.0, curves.discount_curve());
    let growth = (time * discount.forward_rate(0.0)?).exp();
    let factors: Vec<_> = discount.nodes().iter().map(|&(t, factor)| (t - time, factor * growth)).collect();
    let rates: Vec<_> =
        curves.hazard_curve().nodes().unwrap().iter().map(|&(t, rate)| (t - time, rate)).collect();
    Curves::new(DiscountCurve::from_factors(&factors)?, HazardCurve::piecewise_flat(&rates)?)
}

/// The central difference of the value over a day each way.
fn daily_change<C: DefaultableClaim>(curves: &Curves, claim: impl Fn(Date) -> Result<C>) -> Result<f64> {
    let value = |days: i8| rolled(curves, days)?.price(&claim(date(2024, 6, 12 + days))?);
    Ok((value(1)?.value - value(-1)?.value) / 2.0)
}

/// What a default within the next instant is worth, discounted as before.
fn value_on_default(curves: &Curves, claim: &dyn DefaultableClaim) -> Result<f64> {
    Ok(Curves::new(curves.discount_curve().clone(), HazardCurve::flat(1e12)?)?.price(claim)?.value)
}

#[test]
fn a_cds_pays_its_loss_less_the_accrued_and_earns_its_coupon() -> Result<()> {
    let name = quoted_name(0.02)?;
    let terms = CdsTerms::new(date(2029, 6, 20), 0.05).with_notional(1e6);
    let risk = |terms: &CdsTerms| -> Result<Risk> { name.risk(&terms.resolve(TODAY, 0.4)?) };

    // 85 days accrue from 20 March up to step-in.
    let bought = risk(&terms)?;
    close(bought.jump_to_default + bought.value, 1e6 * (0.6 - 0.05 * 85.0 / 360.0), 1e-8);
    close(bought.carry, -1e6 * 0.05 / 360.0, 1e-10);
    let sold = risk(&terms.clone().with_side(Side::Seller))?;
    assert_eq!(
        [sold.jump_to_default, sold.carry, sold.theta],
        [-bought.jump_to_default, -bought.carry, -bought.theta]
    );

    let waived = terms.clone().with_accrued_on_default(AccruedOnDefault::Waived);
    close(risk(&waived)?.jump_to_default + risk(&waived)?.value, 6e5, 1e-8);
    let forward = terms.clone().with_accrual_start(date(2025, 3, 20));
    assert_eq!((risk(&forward)?.jump_to_default, risk(&forward)?.carry), (-risk(&forward)?.value, 0.0));

    // The ISDA model's extra half day of premium at default is worth 0.007 a day here, and the jump leaves it out.
    for terms in [terms, waived, forward] {
        close(risk(&terms)?.theta, daily_change(name.curves(), |today| terms.resolve(today, 0.4))?, 0.01);
    }
    Ok(())
}

#[test]
fn a_bond_jumps_to_its_recovery_and_drifts_at_its_own_discount_rate() -> Result<()> {
    let name = quoted_name(0.02)?;
    for recovery in [
        Recovery::zero(),
        Recovery::face_value(0.4)?,
        Recovery::treasury(0.4)?,
        Recovery::face_value(0.4)?.paid(RecoveryTiming::AtMaturity)?,
    ] {
        let bond = |today: Date| bond_terms().resolve(today, recovery.clone());
        let risk = name.risk(&bond(TODAY)?)?;
        close(risk.jump_to_default, value_on_default(name.curves(), &bond(TODAY)?)? - risk.value, 1e-6);
        close(risk.theta, daily_change(name.curves(), bond)?, 1e-5);
        // The half year from 15 March has 184 days.
        close(risk.carry, 3e4 / 184.0, 1e-10);
    }

    let bond = |today: Date| bond_terms().resolve(today, Recovery::market_value_with_liquidity(0.4, 0.01)?);
    let risk = name.risk(&bond(TODAY)?)?;
    close(risk.jump_to_default, -0.6 * risk.value, 1e-8);
    close(risk.theta, daily_change(name.curves(), bond)?, 1e-5);
    let risk = name.risk(&bond_terms().resolve(TODAY, Recovery::time_dependent(|time| 0.2 + time))?)?;
    close(risk.jump_to_default, 2e5 - risk.value, 1e-8);
    Ok(())
}
