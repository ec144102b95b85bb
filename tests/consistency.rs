//! Where the models coincide, at a constant rate and hazard rate, every pricer gives each claim its textbook value or
//! names a pricer that does. The table of what prices what in the docs is checked against the outcome.

use defaultable::affine::{AffineModel, Method};
use defaultable::claim::{ExerciseRight, Party};
use defaultable::first_passage::{Barrier, GeometricFirm, Noise};
use defaultable::hjm::{HjmFactor, HjmModel, Volatility};
use defaultable::monte_carlo::{DefaultMethod, Simulation};
use defaultable::prelude::*;
use defaultable::pricing::ErrorEstimate;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::{Generator, LandoModel, RatingModel};
use defaultable::recursive::{Scenario, ScenarioTree, Solver};
use defaultable::survival::{AffineFirms, EqualNames, FiniteStateModel, LoopingContagion};
use defaultable::{Error, Result, State};

const RATE: f64 = 0.04;
const HAZARD: f64 = 0.06;
const BOTH: f64 = RATE + HAZARD;

/// A four-year zero of 1, and anything else that a case adds to it.
struct Claim {
    payments: Payments,
    recovery: Recovery,
    payoff_times: Vec<f64>,
    rights: Vec<ExerciseRight>,
}

impl DefaultableClaim for Claim {
    fn payments(&self) -> &Payments {
        &self.payments
    }
    fn recovery(&self) -> &Recovery {
        &self.recovery
    }
    fn payoff_times(&self) -> &[f64] {
        &self.payoff_times
    }
    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        state.short_rate
    }
    fn exercise_rights(&self) -> &[ExerciseRight] {
        &self.rights
    }
    fn exercise_value(&self, _index: usize, _state: &State<'_>) -> f64 {
        0.7
    }
}

fn zero(recovery: Recovery) -> Result<Claim> {
    let payments = Payments::builder().cash_flow(4.0, 1.0).face_until(4.0, 1.0).build()?;
    Ok(Claim { payments, recovery, payoff_times: Vec::new(), rights: Vec::new() })
}

fn decay(rate: f64, time: f64) -> f64 {
    (-rate * time).exp()
}

/// The integrals of `exp(-BOTH t)` and of `t exp(-BOTH t)` up to `time`.
fn moments(time: f64) -> [f64; 2] {
    let zeroth = (1.0 - decay(BOTH, time)) / BOTH;
    [zeroth, (zeroth - time * decay(BOTH, time)) / BOTH]
}

type Case = (Box<dyn DefaultableClaim>, f64);

fn case(claim: impl DefaultableClaim + 'static, value: f64) -> Case {
    (Box::new(claim), value)
}

/// For each column of the table, claims and their values by formulas written out here.
fn columns() -> Result<[Vec<Case>; 6]> {
    let (promised, [annuity, ramp], [year, year_ramp]) = (decay(BOTH, 4.0), moments(4.0), moments(1.0));
    let (face, market) = (Recovery::face_value(0.4)?, Recovery::market_value(0.4)?);
    let dates = || RecoveryTiming::NextDate(vec![1.0, 3.0]);
    let deferred = |spans: &[(f64, f64)]| -> f64 {
        spans.iter().map(|&(start, end)| (decay(HAZARD, start) - decay(HAZARD, end)) * decay(RATE, end)).sum()
    };
    let coupons =
        |rate: f64| (1..=4).map(|year| 0.05 * decay(rate, f64::from(year))).sum::<f64>() + decay(rate, 4.0);
    let bond = |recovery: Recovery| Bond::in_years(4.0, 0.05, Frequency::Annual, recovery);
    let premiums = annuity / year * (decay(BOTH, 1.0) + HAZARD * year_ramp);
    let stream = Payments::builder().deferred_cash_flow(1.0, 2.0, 1.0).continuous_coupon(0.03).build()?;
    let linear = vec![
        case(zero(Recovery::zero())?, promised),
        case(bond(face.clone())?, coupons(BOTH) + 0.4 * HAZARD * annuity),
        case(
            zero(face.clone().paid(dates())?)?,
            promised + 0.4 * deferred(&[(0.0, 1.0), (1.0, 3.0), (3.0, 4.0)]),
        ),
        case(zero(face.paid(RecoveryTiming::AtMaturity)?)?, promised + 0.4 * deferred(&[(0.0, 4.0)])),
        case(bond(Recovery::treasury(0.4)?)?, 0.6 * coupons(BOTH) + 0.4 * coupons(RATE)),
        case(
            zero(Recovery::time_dependent(|time| 0.6 - 0.1 * time))?,
            promised + HAZARD * (0.6 * annuity - 0.1 * ramp),
        ),
        case(Cds::in_years(4.0, 0.01, Frequency::Annual, 0.4)?, 0.6 * HAZARD * annuity - 0.01 * premiums),
        case(stream.clone(), decay(HAZARD, 1.0) * decay(RATE, 2.0) + 0.03 * moments(stream.maturity())[0]),
    ];
    let market_value = vec![
        case(bond(market.clone())?, coupons(RATE + 0.6 * HAZARD)),
        case(bond(Recovery::market_value_with_liquidity(0.4, 0.01)?)?, coupons(RATE + 0.6 * HAZARD + 0.01)),
    ];
    let waiting = promised * (0.4 * HAZARD * (1.0 - decay(RATE, 4.0)) / RATE).exp();
    let floater = Claim { payoff_times: vec![2.0], ..zero(Recovery::zero())? };
    let callable = Claim { rights: vec![ExerciseRight::at(Party::Issuer, 2.0)?], ..zero(Recovery::zero())? };
    // V' = 0.4 h V^2 - (r + h) V is linear in 1 / V.
    let share = 0.4 * HAZARD / BOTH;
    Ok([
        linear,
        market_value,
        vec![case(zero(market.paid(RecoveryTiming::AtMaturity)?)?, waiting)],
        vec![case(floater, promised + RATE * decay(BOTH, 2.0))],
        vec![case(callable, 0.7 * decay(BOTH, 2.0))],
        vec![case(zero(Recovery::power(0.0, 0.4, 2.0)?)?, 1.0 / (share + (1.0 - share) / promised))],
    ])
}

/// Whether `pricer` prices all of `cases`. Otherwise it must refuse them all, and name what to use.
fn prices(row: &str, pricer: &dyn Pricer, cases: &[Case], tolerance: f64) -> bool {
    let outcome = |(index, (claim, expected)): (usize, &Case)| match pricer.price(&**claim) {
        Ok(got) => {
            let noise = if let ErrorEstimate::Standard(error) = got.error { 4.0 * error } else { 0.0 };
            assert!(
                (got.value - expected).abs() <= tolerance + noise,
                "{row}, case {index}: {got:?} against {expected}"
            );
            true
        }
        Err(Error::Unsupported { alternative, .. })
            if ["solver", "intensity", "affine"].iter().any(|word| alternative.contains(word)) =>
        {
            false
        }
        Err(error) => panic!("{row}, case {index}: {error}"),
    };
    let outcomes: Vec<bool> = cases.iter().enumerate().map(outcome).collect();
    assert!(outcomes.iter().all(|&priced| priced == outcomes[0]), "{row}: {outcomes:?}");
    outcomes[0]
}

#[track_caller]
fn check(row: &str, pricers: &[&dyn Pricer], columns: &[Vec<Case>], tolerance: f64) {
    for (place, &pricer) in pricers.iter().enumerate() {
        let cell = |cases: &Vec<Case>| {
            if prices(&format!("{row} {place}"), pricer, cases, tolerance) { "yes" } else { "no" }
        };
        let line = format!("| {row} | {} |", columns.iter().map(cell).collect::<Vec<_>>().join(" | "));
        assert!(
            include_str!("../docs/choosing-a-model.md").contains(&line),
            "pricer {place}: the docs lack {line}"
        );
    }
}

/// A factor that stays at the hazard rate.
fn still() -> Result<AffineProcess> {
    AffineProcess::cir(HAZARD, 0.5, HAZARD, 0.0)
}

fn affine() -> Result<AffineModel> {
    AffineModel::new(still()?, AffineFunction::constant(RATE), AffineFunction::factor(0))
}

/// Two ratings that differ only in name.
fn generator(hazard_rate: f64) -> Result<Generator> {
    Generator::new(
        &["A", "B"],
        &[[-0.3 - hazard_rate, 0.3, hazard_rate], [0.1, -0.1 - hazard_rate, hazard_rate]],
    )
}

fn lando() -> Result<LandoModel> {
    LandoModel::new(
        still()?,
        AffineFunction::constant(RATE),
        vec![(AffineFunction::factor(0), generator(1.0)?)],
    )
}

#[test]
fn credit_models() -> Result<()> {
    let (columns, discount) = (columns()?, DiscountCurve::flat(RATE)?);
    let smooth = Curves::new(discount.clone(), HazardCurve::from_fn(|_| HAZARD, &[])?)?;
    check("`Curves`", &[&Curves::flat(RATE, HAZARD)?, &smooth], &columns, 1e-11);
    let riccati = affine()?.with_method(Method::Riccati { tolerance: 1e-12 })?;
    check("`AffineModel`", &[&affine()?, &riccati], &columns, 1e-11);
    let rated = RatingModel::new(&discount, generator(HAZARD)?).issuer("B")?;
    check("An issuer of a `RatingModel` or `LandoModel`", &[&rated, &lando()?.issuer("A")?], &columns, 1e-11);

    // A name's own default hurts only the others, and so leaves its price alone.
    let looping = LoopingContagion::new(&discount, &[HAZARD, 0.1], &[[0.0, 0.0], [0.5, 0.0]])?;
    let names: [&dyn Pricer; 4] = [
        &FiniteStateModel::flight_to_quality(RATE, HAZARD, 0.0)?.name(0)?,
        &looping.name(0)?,
        &EqualNames::new(&discount, 5, HAZARD, 0.0)?.name(3)?,
        &AffineFirms::contagious(&discount, &[still()?, still()?], &[[0.0, 0.0], [0.5, 0.0]])?.name(0)?,
    ];
    check("A name under the survival measure", &names, &columns, 1e-11);
    Ok(())
}

#[test]
fn simulations() -> Result<()> {
    let (columns, discount, paths) = (columns()?, DiscountCurve::flat(RATE)?, Simulation::new(4096)?);
    let looping = LoopingContagion::new(&discount, &[HAZARD, 0.1], &[[0.0, 0.0], [0.5, 0.0]])?;
    let pricers = [
        affine()?.monte_carlo(paths),
        looping.name(0)?.monte_carlo(paths)?,
        looping.simulated(paths).name(0)?,
    ];
    // Steps leave an error of second order in what is paid at default.
    check("`MonteCarlo`", &[&pricers[0], &pricers[1], &pricers[2]], &columns, 1e-6);
    let sampled = affine()?.monte_carlo(paths).with_default_method(DefaultMethod::SampledTimes);
    assert!(prices("sampled default times", &sampled, &columns[0], 1e-6));

    let (defaultable, calm) =
        (DiscountCurve::flat(RATE + 0.6 * HAZARD)?, HjmFactor::new(Volatility::zero(), Volatility::zero()));
    let hjm = HjmModel::new(&discount, &defaultable, Recovery::market_value(0.4)?, vec![calm])?;
    check("`HjmMonteCarlo`", &[&hjm.monte_carlo(Simulation::new(16)?)], &columns, 1e-11);
    Ok(())
}

#[test]
fn backward_solvers() -> Result<()> {
    let (columns, curves, model) = (columns()?, Curves::flat(RATE, HAZARD)?, affine()?);
    let tree = ScenarioTree::new(Scenario::new(RATE, HAZARD, &[])?);
    let chain = FiniteStateModel::flight_to_quality(RATE, HAZARD, 0.0)?.name(0)?;
    let row = "`Solver`, with any back end";
    check(
        row,
        &[&Solver::deterministic(&curves), &Solver::tree(&tree), &Solver::chain(&chain)],
        &columns,
        1e-10,
    );
    check(row, &[&Solver::grid(&model), &Solver::simulation(&model, 1)], &columns, 1e-6);
    check("An issuer of a `RatingSolver`", &[&lando()?.solver().issuer("A")?], &columns, 1e-6);
    Ok(())
}

/// No firm has a constant hazard rate, so this one is set against curves through its own survival probabilities.
#[test]
fn first_passage() -> Result<()> {
    let discount = DiscountCurve::flat(RATE)?;
    let mut filter = GeometricFirm::new(100.0, 0.03, 0.2, Barrier::constant(60.0)?)?
        .observed(Noise::new(0.2, 0.0)?)?
        .filter();
    filter.observe(1.0, 90.0)?;
    let issuer = filter.issuer(&discount)?;
    let nodes = (1..=4000).map(|step| 1e-3 * f64::from(step)).map(|time| Ok((time, issuer.survival(time)?)));
    let curves = Curves::new(discount, HazardCurve::from_survival(&nodes.collect::<Result<Vec<_>>>()?)?)?;
    let mut columns = columns()?;
    for (claim, value) in columns.iter_mut().flatten() {
        *value = Solver::deterministic(&curves).price(&**claim)?.value;
    }
    check("The issuer of a first-passage `Filter`", &[&issuer], &columns, 1e-7);
    let simulation = filter.simulation(curves.discount_curve(), 4.0, Simulation::new(512)?)?;
    check("Its `SignalSimulation`", &[&simulation], &columns, 1e-7);
    Ok(())
}
