//! Jarrow, Lando and Turnbull's model against matrix exponentials, hazard curves and simulated paths.

use defaultable::Result;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::ratings::*;
use proptest::prelude::*;

use crate::agency;
use crate::common::seeded;
use crate::fixtures::*;

#[test]
fn one_rating_is_a_hazard_curve_for_dated_bonds_and_cds() -> Result<()> {
    let today = date(2024, 6, 12);
    let discount = DiscountCurve::from_factors(&[(1.0, 0.96), (3.3, 0.87), (9.0, 0.7)])?.dated(today);
    let curves = Curves::new(discount.clone(), HazardCurve::piecewise_flat(&[(2.2, 0.03), (5.0, 0.08)])?)?;
    let model = RatingModel::new(&discount, Generator::new(&["B"], &[[-0.02, 0.02]])?);
    let issuer = model.with_premia(RiskPremia::new(&[(2.2, [1.5]), (5.0, [4.0])])?)?.issuer("B")?;
    for recovery in recoveries()? {
        let bond = BondTerms::fixed(date(2031, 3, 15), 0.05).resolve(today, recovery)?;
        near(issuer.price(&bond)?.value, curves.price(&bond)?.value, 1e-12);
    }
    let cds = CdsTerms::new(Tenor::years(5), 0.01).resolve(today, 0.4)?;
    near(cds.analytics(&issuer)?.upfront, cds.analytics(&curves)?.upfront, 1e-13);
    assert!(issuer.price(&CdsTerms::new(Tenor::years(5), 0.01).resolve(date(2024, 6, 13), 0.4)?).is_err());
    Ok(())
}

#[test]
fn spreads_are_the_slopes_of_the_log_prices() -> Result<()> {
    let step = 1e-5;
    for model in both_clocks()? {
        for time in [0.4, 2.5, 17.3] {
            for curve in
                model.term_structures(&class_recoveries()?, &[0.0, time - step, time, time + step])?
            {
                near(
                    curve.forward_spreads[2],
                    (curve.prices[1] / curve.prices[3]).ln() / (2.0 * step) - RATE,
                    1e-9,
                );
                near(curve.zero_spreads[2], -curve.prices[2].ln() / time - RATE, 1e-14);
                assert_eq!((curve.prices[0], curve.zero_spreads[0]), (1.0, curve.forward_spreads[0]));
            }
        }
    }
    Ok(())
}

#[test]
fn transitions_compose_between_any_dates() -> Result<()> {
    for model in both_clocks()? {
        let between = |start: f64, end: f64| model.transition_probabilities(start, end);
        for middle in [0.3, 1.0, 2.0, 3.7] {
            assert!((between(0.3, middle)? * between(middle, 7.6)? - between(0.3, 7.6)?).amax() < 1e-14);
        }
        between(0.3, 7.6)?.column_sum().iter().for_each(|&sum| near(sum, 1.0, 1e-14));
    }
    Ok(())
}

#[test]
fn a_remote_survival_keeps_its_relative_accuracy() -> Result<()> {
    let model = RatingModel::new(&DiscountCurve::flat(0.0)?, Generator::new(&["C"], &[[-2.0, 2.0]])?);
    near(model.term_structures(&ByRating::uniform(0.0)?, &[100.0])?[0].zero_spreads[0], 2.0, 1e-13);
    assert!(refusal(model.term_structures(&ByRating::uniform(0.0)?, &[1000.0])).contains("underflows"));
    Ok(())
}

#[test]
fn simulated_paths_have_the_chains_law() -> Result<()> {
    let simulation = Simulation::new(40_000)?.with_seed(5);
    for model in both_clocks()? {
        let (issuer, exact) = (model.issuer("BB")?, model.transition_probabilities(0.0, 4.6)?);
        for state in 1..8 {
            let held = |path: &RatingPath| f64::from(path.rating_at(4.6).unwrap_or(7) == state);
            let share = issuer.estimate(simulation, 6.0, held)?;
            near(share.mean(), exact[(4, state)], 3.5 * share.standard_error());
        }
        let one_by_one =
            (0..100).map(|index| Ok(issuer.path(simulation, index, 6.0)?.history().len() as f64));
        let together =
            issuer.estimate(simulation.with_range(0..100)?, 6.0, |path| path.history().len() as f64)?;
        near(together.mean(), one_by_one.sum::<Result<f64>>()? / 100.0, 1e-13);
    }
    Ok(())
}

#[test]
fn premia_that_make_a_probability_negative_are_refused() -> Result<()> {
    let model = RatingModel::new(&DiscountCurve::flat(RATE)?, agency::published()?.matrix);
    assert!(refusal(model.with_premia(RiskPremia::new(&[(1.0, [3.0; 7])])?)).contains("rating CCC"));
    assert!(
        refusal(model.with_premia(RiskPremia::new(&[(1.5, [1.0; 7]), (3.0, [1.0; 7])])?))
            .contains("whole number")
    );
    assert!(refusal(model.issuer("BBB+")).contains("unknown rating \"BBB+\""));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_term_structure_is_an_exponential_for_each_date(
        generator in any_generator(),
        premia in prop::array::uniform4(0.0..20.0),
        change in 0.1..20.0_f64,
        mut times in prop::collection::vec(0.0..60.0, 1..30),
    ) {
        times.sort_by(f64::total_cmp);
        let mut early = generator.rates().clone();
        premia.iter().enumerate().for_each(|(row, &premium)| early.row_mut(row).scale_mut(premium));
        let model = RatingModel::new(&DiscountCurve::flat(RATE)?, generator.clone());
        let model = model.with_premia(RiskPremia::new(&[(change, premia), (99.0, [1.0; 4])])?)?;
        let defaults = model.default_probabilities(&times)?;
        for (index, &time) in times.iter().enumerate() {
            let exact = (&early * time.min(change)).exp() * (generator.rates() * (time - change).max(0.0)).exp();
            (0..4).for_each(|rating| near(defaults[rating][index], exact[(rating, 4)], 1e-12));
        }
    }
}
