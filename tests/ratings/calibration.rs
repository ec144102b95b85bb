//! Risk premia from prices and spreads.

use defaultable::Result;
use defaultable::prelude::*;
use defaultable::ratings::*;
use proptest::prelude::*;

use crate::agency;
use crate::common::seeded;
use crate::fixtures::*;

const SPREADS: [f64; 7] = [0.003, 0.004, 0.006, 0.012, 0.028, 0.05, 0.13];

fn historical(migration: impl Into<Migration>) -> Result<RatingModel> {
    Ok(RatingModel::new(&DiscountCurve::flat(RATE)?, migration))
}

/// `spread(rating, maturity)` for every rating and maturity.
fn quotes(model: &RatingModel, maturities: &[f64], spread: impl Fn(usize, f64) -> f64) -> Vec<RatingQuote> {
    let pairs = model
        .ratings()
        .iter()
        .enumerate()
        .flat_map(|rating| maturities.iter().map(move |&time| (rating, time)));
    pairs.map(|((index, label), time)| RatingQuote::spread(label, time, spread(index, time))).collect()
}

fn assert_valid(model: &RatingModel) -> Result<()> {
    for year in 0..6 {
        let matrix = model.transition_probabilities(f64::from(year), f64::from(year + 1))?;
        assert!(matrix.min() >= 0.0 && matrix.column_sum().iter().all(|sum| (sum - 1.0).abs() < 1e-10));
    }
    Ok(())
}

#[test]
fn the_exact_fit_explains_each_failure() -> Result<()> {
    let matrix = agency::published()?.matrix;
    let (raw, smooth) = (historical(matrix)?, historical(agency::generator()?.transition_matrix(1.0)?)?);
    let flat = quotes(&raw, &[1.0], |rating, _| SPREADS[rating]);
    let pair = historical(TransitionMatrix::new(&["A", "B"], &[[0.9, 0.09, 0.01], [0.1, 0.8, 0.1]], 1.0)?)?;
    let falling = quotes(&pair, &[1.0, 2.0], |rating, time| [0.01, 0.06][rating] / (time * time));
    for (outcome, expected) in [
        (
            raw.fit_premia_exactly(&flat, 0.4),
            "for AAA from 0 to 1 years, the historical probability of default is 0",
        ),
        (smooth.fit_premia_exactly(&flat, 0.4), "and valid up to"),
        (
            pair.fit_premia_exactly(&falling, 0.4),
            "from 1 to 2 years, the prices imply a default probability of -",
        ),
        (pair.fit_premia_exactly(&falling[1..], 0.4), "quote A at 1 years: for an exact fit"),
    ] {
        let message = refusal(outcome);
        assert!(message.contains(expected), "{message}");
    }
    Ok(())
}

#[test]
fn least_squares_fits_what_it_can_of_a_singular_problem() -> Result<()> {
    let model = historical(agency::published()?.matrix)?;
    let fit = model.fit_premia(
        &quotes(&model, &[1.0], |rating, _| SPREADS[rating] / 2.0),
        0.4,
        0.0..=f64::INFINITY,
    )?;
    assert!(fit.converged);
    // No premium gives AAA or AA a one-year default, so their bonds are priced as default-free.
    assert_eq!(fit.model.premia().unwrap().nodes()[0].1[..2], [1.0; 2]);
    near(fit.price_residuals[0], (-RATE).exp() - (-RATE - SPREADS[0] / 2.0).exp(), 1e-15);
    assert!(
        fit.price_residuals[2..].iter().all(|residual| residual.abs() < 1e-8),
        "{:?}",
        fit.price_residuals
    );
    Ok(())
}

#[test]
fn missing_quotes_and_uneven_maturities_are_fitted() -> Result<()> {
    let quotes = [("BBB", 2.5, 0.012), ("BBB", 7.0, 0.016), ("B", 4.0, 0.055)];
    let model = historical(agency::generator()?)?;
    let fit = model.fit_premia(
        &quotes.map(|(rating, time, spread)| RatingQuote::spread(rating, time, spread)),
        0.4,
        0.1..=10.0,
    )?;
    for (rating, time, spread) in quotes {
        let price =
            fit.model.issuer(rating)?.price(&Bond::zero_coupon(time, Recovery::treasury(0.4)?)?)?.value;
        near(price, (-(RATE + spread) * time).exp(), 1e-12);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn both_fits_recover_the_premia(
        discrete: bool,
        premia in prop::array::uniform5(prop::array::uniform7(0.5..2.6)),
        recovery_rate in 0.0..0.7,
    ) {
        let generator = agency::generator()?;
        let model = if discrete { historical(generator.transition_matrix(1.0)?)? } else { historical(generator)? };
        let maturities = [1.0, 2.0, 3.0, 4.0, 5.0];
        let truth = RiskPremia::new(&maturities.into_iter().zip(premia).collect::<Vec<_>>())?;
        let curves = model.with_premia(truth)?.term_structures(&ByRating::uniform(recovery_rate)?, &maturities)?;
        let quotes = quotes(&model, &maturities, |rating, time| curves[rating].zero_spreads[time as usize - 1]);
        for fit in [model.fit_premia_exactly(&quotes, recovery_rate)?, model.fit_premia(&quotes, recovery_rate, 0.0..=50.0)?] {
            prop_assert!(fit.converged && fit.price_residuals.iter().all(|residual| residual.abs() < 1e-15), "{:?}", fit.price_residuals);
            let fitted = fit.model.premia().unwrap().nodes().iter().flat_map(|node| &node.1);
            fitted.zip(premia.as_flattened()).for_each(|(&got, &expected)| near(got, expected, 1e-7));
        }
    }

    #[test]
    fn least_squares_gives_valid_probabilities_and_true_residuals_for_any_spreads(
        discrete: bool,
        spreads in prop::array::uniform7(prop::array::uniform3(-0.01..0.3)),
        highest in prop::sample::select(vec![4.0, f64::INFINITY]),
    ) {
        let model = if discrete { historical(agency::published()?.matrix)? } else { historical(agency::generator()?)? };
        let (maturities, spread) = ([1.0, 3.0, 5.0], |rating: usize, time: f64| spreads[rating][time as usize / 2]);
        let fit = model.fit_premia(&quotes(&model, &maturities, spread), 0.4, 0.2..=highest)?;
        assert_valid(&fit.model)?;
        let mut premia = fit.model.premia().unwrap().nodes().iter().flat_map(|node| &node.1);
        prop_assert!(premia.all(|premium| (0.2..=highest).contains(premium)));
        let curves = fit.model.term_structures(&ByRating::uniform(0.4)?, &maturities)?;
        for (index, &residual) in fit.price_residuals.iter().enumerate() {
            let (rating, time) = (index / 3, maturities[index % 3]);
            near(curves[rating].prices[index % 3] - (-(RATE + spread(rating, time)) * time).exp(), residual, 1e-10);
        }
    }
}
