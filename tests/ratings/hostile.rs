//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::Result;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::*;
use defaultable::recursive::Solver;
use proptest::prelude::*;

use crate::common::hostile::{finite, number, size};
use crate::common::seeded;
use crate::fixtures::*;

const PAIR: [&str; 2] = ["A", "B"];

fn generator(x: &[f64]) -> Result<Generator> {
    Generator::new(&PAIR, &[[-x[0] - x[1], x[0], x[1]], [x[2], -x[2] - x[3], x[3]]])
}

fn figures(valuation: Valuation) -> [f64; 2] {
    [valuation.value, valuation.error.size()]
}

fn claim(kind: usize, x: &[f64]) -> Result<RatedClaim> {
    let bond = Bond::in_years(x[0].min(30.0), 0.05, Frequency::Annual, recoveries()?.swap_remove(kind % 8))?;
    let (claim, amounts) =
        (RatedClaim::from_bond(&bond), ByRating::each(&[("A", 0.6 * x[1]), ("B", 0.6 * x[2])])?);
    match kind % 7 {
        0 => claim.with_recovery_rates(amounts),
        1 => claim.with_step_up(amounts, Fixing::Payment),
        2 => claim.with_step_up(ByRating::at_or_below(&[("B", x[1])])?, Fixing::PeriodStart),
        3 => claim.with_cash_flow(0.1 * x[1], 0.5 * x[2], amounts),
        4 => claim.redeemed_on_downgrade("B", x[1]),
        5 => RatedClaim::downgrade_put(x[1], "B", Monitoring::AtExpiry),
        _ => RatedClaim::downgrade_put(x[1], "B", Monitoring::Continuous),
    }
}

fn tables(x: [f64; 8]) -> Result<()> {
    let rows = [
        ("A", [1.0 - 0.2 * (x[0] + x[1]), 0.2 * x[0], 0.0, 0.2 * x[1]]),
        ("B", [x[2], x[3], x[4], 0.0].map(|x| x / 2.0)),
    ];
    let rules = RepairRules::default().with_period(x[5]).with_rounding_tolerance(x[6].min(0.5));
    let matrix = PublishedMatrix::new(&["A", "B", "D", "NR"], &rows, &rules)?.matrix;
    finite(matrix.logarithm().map(|matrix| matrix.as_slice().to_vec()));
    finite(TransitionMatrix::new(&["A"], &[[1.0 - x[7], x[7]]], x[6]).map(|matrix| matrix.rows().concat()));
    for method in [GeneratorMethod::DiagonalAdjustment, GeneratorMethod::JarrowLandoTurnbull] {
        finite(
            matrix
                .generator(method)
                .map(|fit| fit.generator.rows().concat().into_iter().chain([fit.distance])),
        );
    }
    Ok(())
}

fn chains(kind: usize, x: [f64; 14]) -> Result<()> {
    let migration: Migration = match kind % 3 {
        0 => generator(&x)?.transition_matrix(x[4])?.into(),
        _ => generator(&x)?.into(),
    };
    let mut model = RatingModel::new(&DiscountCurve::flat(x[5])?, migration);
    if kind.is_multiple_of(2) {
        model = model.with_premia(RiskPremia::new(&[(x[4], [x[6], 1.0]), (x[7], [0.5, x[8]])])?)?;
    }
    let (issuer, time) = (model.issuer(PAIR[kind / 56 % 2])?, x[9]);
    finite(issuer.survival(time).map(Some));
    finite(model.transition_probabilities(x[10], time).map(|matrix| matrix.as_slice().to_vec()));
    finite(model.default_probabilities(&[0.0, time]).map(|rows| rows.concat()));
    let curves = ByRating::uniform(0.6 * x[10]).and_then(|rates| model.term_structures(&rates, &[0.0, time]));
    let all = |curve: RatingCurve| [curve.prices, curve.zero_spreads, curve.forward_spreads].concat();
    finite(curves.map(|curves| curves.into_iter().flat_map(all)));
    finite(issuer.path(Simulation::new(2)?, u64::MAX, time).map(|path| path.default_time()));
    finite(
        issuer
            .estimate(Simulation::new(4)?, time, |path| x[10] * path.last_rating() as f64)
            .map(|mean| [mean.mean()]),
    );
    finite(
        coupon_bond(recoveries()?.swap_remove(kind % 8)).and_then(|bond| issuer.price(&bond)).map(figures),
    );
    finite(issuer.price_rated(&claim(kind, &x[11..])?).map(figures));
    Ok(())
}

fn fits(discrete: bool, x: [f64; 10]) -> Result<()> {
    let migration: Migration =
        if discrete { generator(&x)?.transition_matrix(x[4])?.into() } else { generator(&x)?.into() };
    let model = RatingModel::new(&DiscountCurve::flat(RATE)?, migration);
    let at = |time: f64| [RatingQuote::spread("A", time, 0.1 * x[5]), RatingQuote::price("B", time, x[6])];
    let (quotes, residuals) = ([at(x[4]), at(2.0 * x[4])].concat(), |fit: PremiumFit| {
        [fit.price_residuals, fit.spread_residuals].concat()
    });
    finite(model.fit_premia_exactly(&quotes, 0.6 * x[7]).map(residuals));
    finite(model.fit_premia(&quotes, 0.6 * x[7], 0.1 * x[8]..=x[9]).map(residuals));
    Ok(())
}

fn state_dependent(kind: usize, x: [f64; 13]) -> Result<()> {
    let (terms, claim) = (vec![(AffineFunction::new(x[4], &[x[5]]), generator(&x)?)], claim(kind, &x[10..])?);
    let model = LandoModel::new(
        AffineProcess::cir(x[6], 0.5, 1.0, x[7])?,
        AffineFunction::new(0.03, &[x[8]]),
        terms,
    )?;
    finite(model.issuer("A").and_then(|issuer| issuer.survival(x[9])).map(Some));
    finite(model.issuer("A").and_then(|issuer| issuer.price_rated(&claim)).map(figures));
    finite(model.solver().with_tolerance(0.05)?.issuer("A")?.price_rated(&claim).map(figures));
    let curves = Curves::flat(RATE, 0.0)?;
    let solver =
        RatingSolver::new(Solver::deterministic(&curves), &PAIR, move |_, from, to| x[5 + from + to])?;
    finite(solver.with_tolerance(0.01 * x[9])?.issuer("A")?.price_rated(&claim).map(figures));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn published_tables(numbers in prop::array::uniform8(number())) {
        let _ = tables(numbers);
    }

    #[test]
    fn models(kind in 0..336_usize, numbers in prop::array::uniform14(number())) {
        let _ = chains(kind, numbers);
    }

    #[test]
    fn calibration(discrete: bool, numbers in prop::array::uniform10(number())) {
        let _ = fits(discrete, numbers);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn landos_model(kind in 0..56_usize, numbers in prop::array::uniform13(number())) {
        let _ = state_dependent(kind, numbers);
    }

    #[test]
    fn sizes(size in size()) {
        let count = size.min(MAX_PREMIUM_PERIODS + 1);
        let labels: Vec<String> = (0..count).map(|index| format!("R{index}")).collect();
        let allowed = (1..=MAX_RATINGS).contains(&count);
        prop_assert_eq!(Generator::new(&labels, &vec![vec![0.0; count + 1]; count]).is_ok(), allowed);
        prop_assert_eq!(ByRating::each(&labels.iter().map(|label| (label, 0.1)).collect::<Vec<_>>()).is_ok(), allowed);
        let nodes: Vec<_> = (1..=count).map(|node| (0.5 * node as f64, [1.0])).collect();
        prop_assert_eq!(RiskPremia::new(&nodes).is_ok(), allowed);
    }
}
