//! Several firms in an affine jump-diffusion.

use defaultable::Result;
use defaultable::instruments::{CloseOut, Pool, PoolMember, VulnerableCds};
use defaultable::monte_carlo::{DefaultMethod, Simulation};
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess, Jump, JumpLaw};
use defaultable::survival::*;

use crate::models::*;

fn constant(level: f64) -> AffineProcess {
    AffineProcess::cir(level, 0.0, 0.0, 0.0).unwrap()
}

fn three_firms() -> Result<AffineFirms> {
    let intensities = [0.02, 0.03, 0.05].map(|level| AffineProcess::cir(level, 0.4, level, 0.1).unwrap());
    AffineFirms::contagious(&curve(), &intensities, &[[0.0, 0.1, 0.2], [0.15, 0.0, 0.0], [0.05, 0.1, 0.0]])
}

#[test]
fn constant_intensities_give_the_compound_poisson_formula() -> Result<()> {
    // Under a's survival measure b's jumps are Poisson, and each adds a2 to a's intensity for good.
    let (a1, a2, b1, b2) = (0.02, 0.1, 0.03, 0.15);
    let firms = AffineFirms::contagious(&curve(), &[constant(a1), constant(b1)], &[[0.0, a2], [b2, 0.0]])?;
    let survival = |time: f64| (-(a1 + b1) * time - b1 * (-a2 * time).exp_m1() / a2).exp();
    close(firms.name(0)?.survival(7.0)?, survival(7.0), 1e-11);
    close(firms.joint_survival(&[(0, 7.0), (1, 2.0)])?, (-(a1 + b1) * 2.0).exp() * survival(5.0), 1e-11);
    Ok(())
}

#[test]
fn without_contagion_the_firms_are_their_own_affine_models() -> Result<()> {
    let intensities = [AffineProcess::cir(0.02, 0.5, 0.03, 0.2)?, AffineProcess::cir(0.06, 0.2, 0.04, 0.1)?];
    let firms = AffineFirms::contagious(&curve(), &intensities, &[[0.0; 2]; 2])?;
    let alone =
        intensities.map(|process| defaultable::affine::AffineModel::intensity(&curve(), process).unwrap());
    close(
        firms.joint_survival(&[(0, 3.0), (1, 8.0)])?,
        alone[0].survival(3.0)? * alone[1].survival(8.0)?,
        1e-11,
    );
    let diagnostic = firms.jump_diagnostic(&[1], &cds(5.0, 0.01))?;
    close(diagnostic.price, alone[1].price(&cds(5.0, 0.01))?.value, 1e-11);
    close(diagnostic.jump_term, 0.0, 1e-11);
    Ok(())
}

#[test]
fn a_default_that_moves_the_rate_leaves_the_bond_and_not_the_naive_value() -> Result<()> {
    let default = Jump::new(AffineFunction::constant(0.1)).moving(0, JumpLaw::Constant { size: -0.02 });
    let process = AffineProcess::gaussian(0.05, 0.0, 0.0, 0.0)?.with_jump(default)?;
    let firms = AffineFirms::new(process, AffineFunction::factor(0), &[0])?;
    let diagnostic = firms.jump_diagnostic(&[0], &Bond::zero_coupon(10.0, Recovery::market_value(0.4)?)?)?;
    close(diagnostic.price, (-1.1_f64).exp(), 1e-12);
    close(diagnostic.naive, (-1.1 + 0.1 * (0.2_f64.exp_m1() / 0.02 - 10.0)).exp(), 1e-11);
    Ok(())
}

#[test]
fn sampled_defaults_agree_with_the_riccati_price() -> Result<()> {
    let (firms, bond) = (three_firms()?, Bond::zero_coupon(10.0, Recovery::face_value(0.4)?)?);
    let (issuer, diagnostic) = (firms.survival_measure(&[0, 2])?, firms.jump_diagnostic(&[0, 2], &bond)?);
    for method in [DefaultMethod::SurvivalWeights, DefaultMethod::SampledTimes] {
        let got = issuer.monte_carlo(Simulation::new(50_000)?).with_default_method(method).price(&bond)?;
        agrees(got.value, got.error, diagnostic.price);
        assert!((got.value - diagnostic.naive).abs() > 8.0 * got.error.size());
    }
    Ok(())
}

#[test]
fn baskets_add_up_to_the_single_names() -> Result<()> {
    let (firms, rates) = (three_firms()?, [0.2, 0.4, 0.7]);
    let pool = Pool::new(&[0, 1, 2].map(|name| PoolMember::new(name, 1.0, rates[name])))?;
    let mut gap = 0.0;
    for (name, rate) in rates.into_iter().enumerate() {
        gap += pool
            .nth_to_default(name + 1)?
            .swap_in_years(5.0, 0.01, Frequency::Quarterly)?
            .analytics(&firms)?
            .value;
        gap -= firms.name(name)?.price(&Cds::in_years(5.0, 0.01, Frequency::Quarterly, rate)?)?.value;
    }
    close(gap, 0.0, 1e-11);
    close(firms.default_counts(5.0)?[0], firms.survival_measure(&[0, 1, 2])?.survival(5.0)?, 1e-11);

    // Until the first default constant intensities are those of looping contagion, whoever defaults first.
    let matrix = [[0.0, 0.1], [0.2, 0.0]];
    let pair = AffineFirms::contagious(&curve(), &[constant(0.02), constant(0.05)], &matrix)?;
    let swap = VulnerableCds::new(cds(5.0, 0.01), 0, 1, CloseOut::WalkAway)?;
    let looping = LoopingContagion::new(&curve(), &[0.02, 0.05], &matrix)?;
    close(swap.analytics(&pair)?.value, swap.analytics(&looping)?.value, 1e-11);
    Ok(())
}

#[test]
fn simulated_default_times_give_every_exact_figure() -> Result<()> {
    // Each default lowers a random short rate, and raises an intensity that all the firms share.
    let factors = [AffineProcess::vasicek(0.04, 0.3, 0.04, 0.01)?, AffineProcess::cir(0.04, 0.4, 0.04, 0.1)?];
    let mut process = AffineProcess::independent(&factors)?;
    for name in 0..6 {
        let jump = Jump::new(AffineFunction::new(0.03, &[0.0, 0.5 + spread(name)]));
        let moves =
            jump.moving(0, JumpLaw::Constant { size: -0.02 }).moving(1, JumpLaw::Exponential { mean: 0.04 });
        process = process.with_jump(moves)?;
    }
    let firms = AffineFirms::new(process, AffineFunction::factor(0), &[3, 1, 0, 5, 4, 2])?;
    crate::simulation::compare(&firms.fitted_to_discount(&curve())?)
}

#[test]
fn more_firms_than_subsets_allow_are_simulated() -> Result<()> {
    let contagion: Vec<Vec<f64>> =
        (0..16).map(|i| (0..16).map(|j| 0.01 * f64::from(i != j)).collect()).collect();
    let firms =
        AffineFirms::contagious(&curve(), &vec![AffineProcess::cir(0.02, 0.4, 0.02, 0.1)?; 16], &contagion)?;
    let pool = Pool::equal(16, 0.4)?.tranche(0.0, 1.0)?.swap_in_years(5.0, 0.01, Frequency::Quarterly)?;
    assert!(pool.analytics(&firms).unwrap_err().to_string().contains("simulate"));
    let simulated = firms.simulated(Simulation::new(10_000)?).with_steps_per_year(12)?;
    let got = pool.analytics(&simulated)?;
    agrees(got.value, got.error, firms.name(7)?.price(&cds(5.0, 0.01))?.value);

    // A path is the same alone as in a block, and whatever the horizon.
    let few = firms.simulated(Simulation::new(40)?);
    let mut counts = [0.0; 17];
    for path in 0..40 {
        counts[few.defaults(path, 4.0)?.iter().filter(|default| default.0 < 2.3).count()] += 1.0 / 40.0;
    }
    few.default_counts(2.3)?
        .iter()
        .zip(counts)
        .for_each(|(got, expected)| close(got.mean(), expected, 1e-14));
    Ok(())
}
