//! A CDS from a seller who can default.

use defaultable::Result;
use defaultable::instruments::{CloseOut, PoolModel, VulnerableCds};
use defaultable::prelude::*;
use defaultable::survival::*;

use crate::models::*;

const REPLACED: CloseOut = CloseOut::Replacement { recovery_rate: 0.3 };

fn pair(contagion: f64) -> LoopingContagion {
    let matrix = [[0.0, contagion], [0.15, 0.0]];
    LoopingContagion::new(&DiscountCurve::flat(0.04).unwrap(), &[0.02, 0.05], &matrix).unwrap()
}

#[test]
fn walking_away_discounts_both_legs_at_the_sellers_intensity() -> Result<()> {
    let figures = VulnerableCds::new(cds(5.0, 0.01), 0, 1, CloseOut::WalkAway)?.analytics(&pair(0.1))?;
    let first = cds(5.0, 0.01).analytics(&Curves::flat(0.04, 0.07)?)?;
    close(figures.value, first.protection_leg * 0.02 / 0.07 - first.premium_leg, 1e-14);
    close(figures.value_from_safe_seller, pair(0.1).name(0)?.price(&cds(5.0, 0.01))?.value, 1e-14);
    close(figures.credit_adjustment, figures.value_from_safe_seller - figures.value, 0.0);
    Ok(())
}

#[test]
fn replacement_loses_a_share_of_the_positive_value_after_the_jump() -> Result<()> {
    // At the higher coupon the replacement's value changes sign within each period.
    for (contagion, coupon) in [(0.1, 0.01), (0.02, 0.0225), (0.0, 0.05)] {
        let (rate, hazard) = (0.04, 0.02 + contagion);
        let decay = |time: f64| (-(rate + hazard) * time).exp();
        let exposure = |period: usize| {
            let (start, end) = (0.25 * period as f64, 0.25 * (period + 1) as f64);
            let curves = Curves::flat(rate, hazard).unwrap();
            let later = if end < 2.0 { curves.price(&cds(2.0 - end, coupon)).unwrap().value } else { 0.0 };
            integral(start, end, |time| {
                let (left, total) = (end - time, rate + hazard);
                let unit = (1.0 - decay(left)) / total;
                let accruing = (time - start) * unit + (unit - left * decay(left)) / total;
                let value = hazard * (0.6 * unit - coupon * accruing) + decay(left) * (later - 0.25 * coupon);
                0.05 * (-(rate + 0.07) * time).exp() * value.max(0.0)
            })
        };
        let swap = VulnerableCds::new(cds(2.0, coupon).with_position(Side::Buyer, 3.0)?, 0, 1, REPLACED)?;
        let figures = swap.analytics(&pair(contagion))?;
        let expected = 3.0 * 0.7 * (0..8).map(exposure).sum::<f64>();
        println!(
            "{contagion} {coupon}: {expected:e}, off by {:e}, {:?}",
            figures.credit_adjustment - expected,
            figures.error
        );
        close(figures.credit_adjustment, expected, figures.error.size().min(1e-9));
    }
    Ok(())
}

#[test]
fn the_three_finite_state_models_agree_on_a_dated_contract() -> Result<()> {
    let contract = CdsTerms::new(Tenor::years(3), 0.01).resolve(today(), 0.4)?;
    let (looping, equal) = (uniform(4, 0.02, 0.05), EqualNames::new(&curve(), 4, 0.02, 0.05)?);
    for close_out in [CloseOut::WalkAway, REPLACED] {
        let swap = VulnerableCds::new(contract.clone(), 2, 1, close_out)?;
        let expected = swap.analytics(&looping)?;
        assert!(expected.credit_adjustment > 1e-3);
        for model in [&equal as &dyn PoolModel, &listed(&looping, 0.0)] {
            close(swap.analytics(model)?.value, expected.value, 1e-10);
        }
    }
    Ok(())
}

#[test]
fn with_no_premium_and_no_recovery_replacement_is_walking_away() -> Result<()> {
    let model = listed(&unequal(4, 0.1), -0.01);
    let value = |close_out: CloseOut| VulnerableCds::new(cds(5.0, 0.0), 3, 0, close_out)?.analytics(&model);
    close(
        value(CloseOut::Replacement { recovery_rate: 0.0 })?.value,
        value(CloseOut::WalkAway)?.value,
        1e-11,
    );
    Ok(())
}

#[test]
fn the_par_spread_is_fair_and_below_that_of_a_safe_seller() -> Result<()> {
    let (model, terms) =
        (pair(0.1), |coupon: f64| CdsTerms::new(Tenor::years(5), coupon).resolve(today(), 0.4));
    for close_out in [CloseOut::WalkAway, REPLACED] {
        let spread = VulnerableCds::new(terms(0.01)?, 0, 1, close_out)?.par_spread(&model)?;
        assert!(spread < terms(0.01)?.analytics(&model.name(0)?)?.par_spread - 1e-3);
        let fair = terms(spread)?;
        let safe = fair.analytics(&model.name(0)?)?;
        let value = VulnerableCds::new(fair, 0, 1, close_out)?.analytics(&model)?.value;
        close(value * safe.cash_settlement / safe.value + safe.accrued, 0.0, 1e-10);
    }
    Ok(())
}
