//! Contagion models and baskets.

use defaultable::Result;
use defaultable::instruments::{CloseOut, Pool, PoolMember, TwoBondCdo, VulnerableCds};
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::survival::*;

use crate::{refused, sample};

#[test]
fn finite_state_models() -> Result<()> {
    let moves = [Transition::new(0, 1, 0.3), Transition::default_of(0, 1, 0, 0.2)];
    let model = FiniteStateModel::new(&[-0.01, 0.06], &moves)?
        .starting_from(&[0.25, 0.75])?
        .with_factors(&[[1.0, 2.0], [3.0, 4.0]])?
        .with_discount_curve(&DiscountCurve::flat(0.02)?);
    sample("finite_state_model", &model);
    refused(&model, "/transitions/1/to", 2, "state is 2");
    refused(&model, "/starting_probabilities/0", 0.5, "total");

    let regimes = [OutputRegime::new(0.025, 0.03, 0.25)?, OutputRegime::new(0.0, 0.1, 0.4)?];
    let economy = sample("systematic_jump_economy", &SystematicJumpEconomy::new(2.0, 0.02, &regimes)?);
    refused(&economy, "/regimes/1/volatility", -0.1, "volatility is -0.1");
    refused(&economy, "/intensity", -0.1, "intensity is -0.1");
    Ok(())
}

#[test]
fn looping_contagion() -> Result<()> {
    let curve = DiscountCurve::flat(0.04)?.dated(date(2024, 6, 12));
    let model = LoopingContagion::new(&curve, &[0.02, 0.03], &[[0.0, 0.1], [-0.01, 0.0]])?;
    let model = sample("looping_contagion", &model.given_defaults(&[1])?);
    refused(&model, "/contagion/1/0", -0.04, "could turn negative");
    refused(&model, "/defaulted_names/0", 2, "name is 2");

    let pool = sample("equal_names", &EqualNames::new(&curve, 125, 0.008, 0.0013)?.given_defaults(3)?);
    refused(&pool, "/names", u32::MAX, "above the limit");
    refused(&pool, "/defaults", 126, "above the limit");
    Ok(())
}

#[test]
fn baskets() -> Result<()> {
    let (today, terms) = (date(2024, 6, 12), CdsTerms::new(Tenor::years(1), 0.05).with_notional(1e7));
    let pool = Pool::new(&[PoolMember::new(4, 2.0, 0.4), PoolMember::new(1, 2.0, 0.25)])?;
    let tranche = sample(
        "tranche_swap",
        &pool.tranche(0.03, 0.07)?.swap(today, &terms.clone().with_side(Side::Seller))?,
    );
    refused(&tranche, "/basket/kind/tranche/detachment", 0.02, "above the attachment");
    refused(&tranche, "/basket/pool/members/0/name", 1, "more than once");
    refused(&tranche, "/premium_terms/dated/recovery_rate", 0.4, "the pool has its own");
    refused(&sample("nth_to_default", &pool.nth_to_default(2)?), "/kind/nth_to_default", 3, "rank is 3");
    refused(&sample("two_bond_cdo", &TwoBondCdo::new([0, 1], 5.0, 0.4)?), "/maturity", 0.0, "maturity is 0");

    let close_outs =
        sample("close_outs", &[CloseOut::WalkAway, CloseOut::Replacement { recovery_rate: 0.3 }]);
    let swap =
        sample("vulnerable_cds", &VulnerableCds::new(terms.resolve(today, 0.4)?, 0, 1, close_outs[1])?);
    refused(&swap, "/close_out/replacement/recovery_rate", 30.0, "between 0 and 1");
    refused(&swap, "/seller", 0, "another name");
    Ok(())
}

#[test]
fn affine_firms() -> Result<()> {
    let intensities = [AffineProcess::cir(0.02, 0.5, 0.02, 0.1)?, AffineProcess::cir(0.03, 0.5, 0.03, 0.1)?];
    let firms =
        AffineFirms::contagious(&DiscountCurve::flat(0.04)?, &intensities, &[[0.0, 0.2], [0.3, 0.0]])?;
    let opened = sample("affine_firms", &firms);
    assert_eq!(opened.default_counts(5.0)?, firms.default_counts(5.0)?);
    refused(&firms, "/default_jumps/1", 0, "more than once");
    Ok(())
}
