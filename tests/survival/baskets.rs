//! Nth-to-default swaps and tranches on the exact models.

use defaultable::Result;
use defaultable::instruments::{Basket, Pool, PoolMember, PoolModel, TwoBondCdo};
use defaultable::prelude::*;
use defaultable::survival::*;

use crate::models::*;

fn terms() -> CdsTerms {
    CdsTerms::new(Tenor::years(5), 0.02)
}

fn legs(basket: &Basket, model: &dyn PoolModel) -> Result<[f64; 2]> {
    let figures = basket.swap(today(), &terms())?.analytics(model)?;
    Ok([figures.protection_leg, figures.annuity])
}

/// Five of six names, with their own recovery rates, and with their own notionals unless `notional` is given.
pub fn mixed_pool(notional: Option<f64>) -> Pool {
    let member =
        |name: usize| PoolMember::new(name, notional.unwrap_or(1.0 + name as f64), 0.1 + 0.6 * spread(name));
    Pool::new(&[5, 0, 2, 1, 4].map(member)).unwrap()
}

#[test]
fn a_basket_of_one_name_is_its_cds() -> Result<()> {
    let (model, terms) = (unequal(4, 0.1), terms().with_notional(5e6).with_side(Side::Seller));
    let expected = terms.resolve(today(), 0.3)?.analytics(&model.name(2)?)?;
    let pool = Pool::new(&[PoolMember::new(2, 7.0, 0.3)])?;
    for basket in [pool.nth_to_default(1)?, pool.tranche(0.0, 1.0)?] {
        let got = basket.swap(today(), &terms)?.analytics(&model)?;
        close(got.value, expected.value, 1e-8);
        close(got.cash_settlement, expected.cash_settlement, 1e-8);
        close(got.par_spread, expected.par_spread, 1e-15);
        close(got.upfront, expected.upfront, 1e-15);
    }
    Ok(())
}

#[test]
fn the_first_default_does_not_feel_contagion() -> Result<()> {
    let model = unequal(6, 0.2);
    let curves = Curves::new(curve(), HazardCurve::flat(model.base_intensities().iter().sum())?)?;
    let expected = terms().resolve(today(), 0.4)?.analytics(&curves)?;
    let [protection, annuity] = legs(&Pool::equal(6, 0.4)?.nth_to_default(1)?, &model)?;
    close(protection, expected.protection_leg, 1e-14);
    close(annuity, expected.annuity, 1e-13);
    Ok(())
}

#[test]
fn all_ranks_and_all_tranches_add_up_to_the_single_names() -> Result<()> {
    let model = unequal(6, 0.1);
    let (ranked, weighted) = (mixed_pool(Some(2.0)), mixed_pool(None));
    let ranks = (1..=5).map(|rank| Ok((1.0, ranked.nth_to_default(rank)?))).collect::<Result<Vec<_>>>()?;
    let cuts = [0.0, 0.05, 0.22, 0.6, 0.9, 1.0];
    let slice = |cut: &[f64]| Ok((17.0 * (cut[1] - cut[0]), weighted.tranche(cut[0], cut[1])?));
    let tranches = cuts.windows(2).map(slice).collect::<Result<Vec<_>>>()?;
    for (parts, pool, unit) in [(ranks, &ranked, 2.0), (tranches, &weighted, 1.0)] {
        let mut gaps = [0.0; 2];
        for (size, basket) in parts {
            gaps.iter_mut().zip(legs(&basket, &model)?).for_each(|(gap, leg)| *gap += size * leg);
        }
        for member in pool.members() {
            let single =
                terms().resolve(today(), member.recovery_rate)?.analytics(&model.name(member.name)?)?;
            gaps[0] -= member.notional / unit * single.protection_leg;
            gaps[1] -= member.notional / unit * single.annuity;
        }
        gaps.into_iter().for_each(|gap| close(gap, 0.0, 1e-12));
    }
    Ok(())
}

#[test]
fn one_pass_over_the_chain_agrees_with_the_sum_over_survival_measures() -> Result<()> {
    let looping = unequal(6, 0.1);
    let chain = listed(&looping, 0.0);
    let tranches = [mixed_pool(None).tranche(0.1, 0.3)?, mixed_pool(None).tranche(0.4, 1.0)?];
    for basket in tranches.iter().chain([&mixed_pool(Some(1.0)).nth_to_default(3)?]) {
        let (got, expected) = (legs(basket, &chain)?, legs(basket, &looping)?);
        (0..2).for_each(|leg| close(got[leg], expected[leg], 1e-12));
    }
    for tranche in tranches {
        close(
            tranche.expected_loss(&chain, 4.0)?.fraction,
            tranche.expected_loss(&looping, 4.0)?.fraction,
            1e-14,
        );
    }
    Ok(())
}

#[test]
fn equal_names_price_whole_partial_and_seasoned_pools_as_looping_contagion_does() -> Result<()> {
    let (equal, looping) = (EqualNames::new(&curve(), 8, 0.02, 0.04)?, uniform(8, 0.02, 0.04));
    let whole = Pool::equal(8, 0.4)?;
    let part = Pool::equal(5, 0.4)?;
    for basket in [
        whole.tranche(0.1, 0.3)?,
        whole.nth_to_default(4)?,
        part.tranche(0.2, 0.5)?,
        part.nth_to_default(3)?,
        mixed_pool(None).tranche(0.1, 0.5)?,
    ] {
        for defaults in [0, 2] {
            let got = legs(&basket, &equal.given_defaults(defaults)?)?;
            let expected = legs(&basket, &looping.given_defaults(&[0, 1][..defaults])?)?;
            (0..2).for_each(|leg| close(got[leg], expected[leg], 1e-12));
        }
    }
    Ok(())
}

#[test]
fn a_seasoned_tranche_is_the_rest_of_itself_on_the_survivors() -> Result<()> {
    // Two of ten defaults lose 0.12 of the pool: the 10-30% tranche keeps 0.18, which is 0-22.5% of the other eight.
    let seasoned = EqualNames::new(&curve(), 10, 0.02, 0.01)?.given_defaults(2)?;
    let got = Pool::equal(10, 0.4)?
        .tranche(0.1, 0.3)?
        .swap(today(), &terms().with_notional(10.0))?
        .analytics(&seasoned)?;
    let fresh = Pool::equal(8, 0.4)?.tranche(0.0, 0.225)?.swap(today(), &terms().with_notional(9.0))?;
    let expected = fresh.analytics(&EqualNames::new(&curve(), 8, 0.04, 0.01)?)?;
    close(got.value, expected.value, 1e-12);
    close(got.upfront, expected.upfront, 1e-13);
    close(got.par_spread, expected.par_spread, 1e-13);
    Ok(())
}

#[test]
fn a_swap_at_its_par_spread_has_no_upfront() -> Result<()> {
    let (model, tranche) =
        (EqualNames::new(&curve(), 125, 0.008, 0.0013)?, Pool::equal(125, 0.4)?.tranche(0.03, 0.07)?);
    let figures =
        |coupon: f64| tranche.swap(today(), &CdsTerms::new(Tenor::years(5), coupon))?.analytics(&model);
    close(figures(figures(0.01)?.par_spread)?.upfront, 0.0, 1e-14);
    Ok(())
}

#[test]
fn the_outstanding_notional_prices_single_name_claims() -> Result<()> {
    let (model, second) = (unequal(5, 0.1), Pool::equal(5, 0.4)?.nth_to_default(2)?);
    let notional = model.outstanding_notional(&second, 6.0)?;
    let swap = terms().resolve(today(), 0.4)?.analytics(&notional)?;
    close(swap.upfront, second.swap(today(), &terms())?.analytics(&model)?.upfront, 1e-14);
    close(notional.survival(3.0)?, model.default_counts(3.0)?[..2].iter().sum(), 1e-15);
    assert!(notional.survival(6.5).is_err());
    Ok(())
}

#[test]
fn independence_overprices_the_safe_tranche_by_what_it_underprices_the_risky_one() -> Result<()> {
    let (model, cdo) = (uniform(2, 0.03, 0.2), TwoBondCdo::new([0, 1], 5.0, 0.4)?);
    let (right, wrong) = (cdo.analytics(&model)?, cdo.analytics(&model.independent_fit(5.0)?)?);
    close(wrong.bonds[1], right.bonds[1], 1e-15);
    close(wrong.safe - right.safe, right.risky - wrong.risky, 1e-15);
    assert!(wrong.safe > right.safe + 0.01);
    let after = cdo.analytics(&model.given_defaults(&[0])?)?;
    close(after.risky, 0.4 * curve().discount(5.0)?, 1e-15);
    close(after.safe, after.bonds[1], 1e-15);
    Ok(())
}
