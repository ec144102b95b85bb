//! What holds for any parameters.

use defaultable::instruments::{Pool, PoolMember};
use defaultable::survival::*;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::common::seeded;
use crate::models::*;

/// Two to eight names, with contagion from as negative as their bases allow up to `strength`.
fn any_model(strength: f64) -> impl Strategy<Value = LoopingContagion> {
    let parts = (2..9_usize).prop_flat_map(|names| (vec(0.001..0.3, names), vec(-0.3..1.0, names * names)));
    parts.prop_map(move |(base, draws): (Vec<f64>, Vec<f64>)| {
        let names = base.len();
        let entry = |i: usize, j: usize| match draws[i * names + j] * f64::from(i != j) {
            draw if draw < 0.0 => draw * strength.min(3.0 * base[i] / names as f64),
            draw => draw * strength,
        };
        let contagion: Vec<Vec<f64>> =
            (0..names).map(|i| (0..names).map(|j| entry(i, j)).collect()).collect();
        LoopingContagion::new(&curve(), &base, &contagion).unwrap()
    })
}

fn check_tranches(
    model: &impl MultiNameModel,
    pool: &Pool,
    mut cuts: Vec<f64>,
    time: f64,
) -> defaultable::Result<()> {
    cuts.extend([0.0, 1.0]);
    cuts.sort_by(f64::total_cmp);
    let (mut total, mut junior) = (0.0, 1.0);
    for cut in cuts.windows(2) {
        let loss = pool.tranche(cut[0], cut[1])?.expected_loss(model, time)?.fraction;
        assert!(loss <= junior + 1e-13);
        (total, junior) = (total + (cut[1] - cut[0]) * loss, loss);
    }
    let notional: f64 = pool.members().iter().map(|member| member.notional).sum();
    for member in pool.members() {
        let defaulted = 1.0 - model.joint_survival(&[(member.name, time)])?;
        total -= member.notional / notional * (1.0 - member.recovery_rate) * defaulted;
    }
    close(total, 0.0, 1e-12);
    Ok(())
}

fn check_probabilities(model: &impl MultiNameModel, early: f64, late: f64) -> defaultable::Result<()> {
    let tails = |time: f64| -> defaultable::Result<Vec<f64>> {
        let counts = model.default_counts(time)?;
        close(counts.iter().sum(), 1.0, 1e-12);
        let survivals =
            [model.joint_survival(&[(0, time)])?, model.joint_survival(&[(0, early), (1, time)])?];
        assert!(counts.iter().chain(&survivals).all(|probability| (0.0..=1.0).contains(probability)));
        Ok((0..counts.len()).map(|count| counts[..count].iter().sum()).chain(survivals).collect())
    };
    assert!(tails(late)?.into_iter().zip(tails(early)?).all(|(later, earlier)| later <= earlier + 1e-12));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn tranche_losses_add_up_to_the_pools(model in any_model(0.5), cuts in vec(0.01..0.99, 1..5), time in 0.0..30.0) {
        let member = |name: usize| PoolMember::new(name, 0.5 + spread(name), spread(name + 9));
        check_tranches(&model, &Pool::new(&(0..model.names()).map(member).collect::<Vec<_>>())?, cuts, time)?;
    }

    #[test]
    fn tranche_losses_of_equal_names_add_up_too(
        names in 2..60_usize, base in 0.0..0.1, contagion in 0.0..0.01, cuts in vec(0.01..0.99, 1..5), time in 0.0..20.0
    ) {
        check_tranches(&EqualNames::new(&curve(), names, base, contagion)?, &Pool::equal(names, 0.35)?, cuts, time)?;
    }

    #[test]
    fn without_contagion_names_are_independent(model in any_model(0.0), times in vec(0.1..20.0_f64, 8)) {
        let (base, horizons) = (model.base_intensities(), times.iter().copied().enumerate().take(model.names()));
        let expected: f64 = base.iter().zip(&times).map(|(base, time)| (-base * time).exp()).product();
        close(model.joint_survival(&horizons.collect::<Vec<_>>())?, expected, 1e-13 * expected);
        close(model.default_correlation(0, 1, times[0])?, 0.0, 1e-11);
        let counts = base.iter().fold(vec![1.0], |counts: Vec<f64>, base| {
            let (alive, at) = ((-base * times[0]).exp(), |count: usize| counts.get(count).unwrap_or(&0.0));
            (0..=counts.len()).map(|k| alive * at(k) + (1.0 - alive) * at(k.wrapping_sub(1))).collect()
        });
        model.default_counts(times[0])?.into_iter().zip(counts).for_each(|(got, expected)| close(got, expected, 1e-14));
    }

    #[test]
    fn probabilities_are_bounded_and_monotone(model in any_model(2.0), early in 0.0..20.0, gap in 0.0..20.0) {
        check_probabilities(&model, early, early + gap)?;
    }

    #[test]
    fn probabilities_of_equal_names_are_too(
        names in 2..400_usize, base in 0.0..0.2, share in -1.0..10.0, early in 0.0..10.0, gap in 0.0..10.0
    ) {
        check_probabilities(&EqualNames::new(&curve(), names, base, share * base / names as f64)?, early, early + gap)?;
    }
}
