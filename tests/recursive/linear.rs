//! With a linear rule, every back end agrees with the other pricers.

use defaultable::affine::AffineModel;
use defaultable::nalgebra::{DMatrix, dmatrix, dvector};
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess, Domain, Jump, JumpLaw, TimeFunction};
use defaultable::recursive::{Chain, Diffusion, Scenario, ScenarioTree, Solver, Support};

use crate::{assert_near, bond, cir};

/// Every linear recovery rule and timing, a dated CDS and an amortising bond. The last is under recovery of market
/// value paid later, which only curves price otherwise.
fn claims() -> Vec<Box<dyn DefaultableClaim>> {
    let (today, dates) = (date(2024, 6, 12), || RecoveryTiming::NextDate(vec![1.0, 2.25, 6.0]));
    let face = || Recovery::face_value(0.4).unwrap();
    let sinking = BondTerms::fixed(date(2029, 3, 1), 0.07).amortising(vec![(date(2026, 3, 1), 0.5)]);
    let overlapping = Payments::builder().deferred_cash_flow(1.0, 3.0, 0.5).deferred_cash_flow(2.0, 4.0, 0.5);
    let mut claims: Vec<Box<dyn DefaultableClaim>> = vec![
        Box::new(CdsTerms::new(Tenor::years(3), 0.01).resolve(today, 0.4).unwrap()),
        Box::new(sinking.resolve(today, face()).unwrap()),
        Box::new(overlapping.continuous_coupon(0.03).build().unwrap()),
    ];
    let rules = [
        Ok(Recovery::zero()),
        Ok(face()),
        face().paid(dates()),
        face().paid(RecoveryTiming::AtMaturity),
        Recovery::treasury(0.4),
        Recovery::market_value_with_liquidity(0.4, 0.002),
        Recovery::time_dependent(|time| 0.6 - 0.05 * time).paid(dates()),
        Recovery::market_value(0.4).unwrap().paid(dates()),
    ];
    claims.extend(rules.map(|rule| Box::new(bond(4.7, 0.06, rule)) as Box<dyn DefaultableClaim>));
    claims
}

fn sloped() -> Curves {
    let discount =
        DiscountCurve::from_zero_rates(&[(0.4, -0.005), (2.2, 0.02), (7.9, 0.04)], Compounding::Continuous);
    Curves::new(discount.unwrap(), HazardCurve::piecewise_flat(&[(1.1, 0.01), (3.3, 0.09)]).unwrap()).unwrap()
}

#[test]
fn the_ode_and_the_tree_agree_with_curves() {
    let smooth = Curves::new(
        DiscountCurve::flat(0.03).unwrap(),
        HazardCurve::from_fn(|t| 0.02 * t.sqrt(), &[]).unwrap(),
    )
    .unwrap();
    let (tree, flat) =
        (ScenarioTree::new(Scenario::new(0.03, 0.05, &[]).unwrap()), Curves::flat(0.03, 0.05).unwrap());
    for claim in claims() {
        for curves in [&sloped(), &smooth] {
            assert_near(
                Solver::deterministic(curves).price(&*claim),
                curves.price(&*claim).unwrap().value,
                1e-10,
            );
        }
        assert_near(Solver::tree(&tree).price(&*claim), flat.price(&*claim).unwrap().value, 1e-10);
    }
}

fn with_rates(process: AffineProcess, rate: AffineFunction, hazard: AffineFunction) -> AffineModel {
    AffineModel::new(process, rate, hazard).unwrap()
}

fn one_factor_models() -> Vec<AffineModel> {
    let mixed =
        |process| with_rates(process, AffineFunction::new(0.01, &[0.5]), AffineFunction::new(0.005, &[0.8]));
    let vasicek = AffineProcess::vasicek(0.04, 0.3, 0.06, 0.01).unwrap();
    let jump = |law| Jump::new(AffineFunction::constant(0.4)).moving(0, law);
    let rising = TimeFunction::from_fn(|time| 1.0 + 0.5 * time, &[]).unwrap();
    let seasonal = AffineProcess::builder()
        .factor(
            0.03,
            Domain::NonNegative,
            AffineFunction::constant(0.01).varying(&rising).plus(AffineFunction::factor(0).times(-0.4)),
        )
        .shock(&[0.08], AffineFunction::factor(0).varying(&rising));
    vec![
        mixed(cir(0.03, 0.4, 0.05, 0.1)),
        // Feller's condition fails, and the process starts at zero.
        mixed(cir(0.0, 0.1, 0.1, 0.5)),
        mixed(cir(1e-7, 0.5, 0.03, 0.2)),
        mixed(cir(0.02, 0.5, 0.08, 0.0)),
        mixed(cir(0.1, 30.0, 0.02, 0.3)),
        mixed(AffineProcess::square_root(0.03, -0.1, 0.002, 0.05).unwrap()),
        mixed(seasonal.build().unwrap()),
        mixed(cir(0.03, 0.4, 0.03, 0.1).with_jump(jump(JumpLaw::Exponential { mean: 0.08 })).unwrap()),
        mixed(
            vasicek
                .clone()
                .with_jump(jump(JumpLaw::Normal { mean: 0.01, standard_deviation: 0.02 }))
                .unwrap(),
        ),
        mixed(vasicek.with_jump(jump(JumpLaw::Constant { size: 0.03 })).unwrap()),
        AffineModel::hull_white(&sloped(), 0.03, 0.015).unwrap(),
        AffineModel::shifted_intensity(&sloped(), cir(0.005, 0.3, 0.01, 0.06)).unwrap(),
    ]
}

fn two_factor_models() -> Vec<AffineModel> {
    let gaussians = [
        AffineProcess::vasicek(0.04, 0.2, 0.05, 0.015).unwrap(),
        AffineProcess::vasicek(0.05, 0.5, 0.06, 0.02).unwrap(),
    ];
    let correlated = AffineProcess::correlated(&gaussians, &dmatrix![1.0, -0.8; -0.8, 1.0]).unwrap();
    let stochastic_mean = AffineProcess::builder()
        .factor(0.03, Domain::NonNegative, AffineFunction::new(0.0, &[-1.0, 1.0]))
        .factor(0.04, Domain::NonNegative, AffineFunction::new(0.01, &[0.0, -0.2]))
        .shock(&[0.15, 0.0], AffineFunction::factor(0))
        .shock(&[0.0, 0.1], AffineFunction::factor(1))
        .jump(Jump::new(AffineFunction::new(0.1, &[2.0])).moving(1, JumpLaw::Exponential { mean: 0.01 }));
    [correlated, stochastic_mean.build().unwrap()]
        .map(|process| with_rates(process, AffineFunction::factor(0), AffineFunction::factor(1)))
        .into()
}

#[test]
fn grids_agree_with_affine_models() {
    let claims = claims();
    for (models, tolerance) in [(one_factor_models(), 1e-6), (two_factor_models(), 1e-5)] {
        for (place, model) in models.iter().enumerate() {
            for (index, claim) in claims[..claims.len() - 1].iter().enumerate() {
                let (got, exact) =
                    (Solver::grid(model).price(&**claim), model.price(&**claim).unwrap().value);
                let got = got.unwrap_or_else(|error| panic!("model {place}, claim {index}: {error}"));
                assert!(
                    (got.value - exact).abs() <= tolerance,
                    "model {place}, claim {index}: {got:?} against {exact}"
                );
            }
        }
    }
}

#[test]
fn simulation_agrees_with_affine_models() {
    let claims = claims();
    for model in [&two_factor_models()[0], &one_factor_models()[7]] {
        for claim in [0, 1, 5, 7, 8].map(|index| &*claims[index]) {
            let got = Solver::simulation(model, 3).with_steps_per_year(4).unwrap().price(claim).unwrap();
            // Steps of a quarter leave a second-order bias of up to 2e-5.
            assert_near(Ok(got), model.price(claim).unwrap().value, 4.0 * got.error.size() + 2e-5);
        }
    }
}

#[test]
fn a_jump_at_default_leaves_the_grid() {
    let crash = Jump::new(AffineFunction::new(0.02, &[0.5])).moving(0, JumpLaw::Constant { size: 0.05 });
    let process = cir(0.03, 0.4, 0.05, 0.1).with_jump(crash).unwrap();
    let model = with_rates(process, AffineFunction::factor(0), AffineFunction::constant(0.0))
        .defaulting_at(&[0])
        .unwrap();
    let face = bond(5.0, 0.06, Recovery::face_value(0.4));
    assert_near(Solver::grid(&model).price(&face), model.price(&face).unwrap().value, 1e-6);
    let refusal = Solver::grid(&model).price(&bond(5.0, 0.06, Recovery::treasury(0.4))).unwrap_err();
    assert!(refusal.to_string().contains("default itself moves interest rates"), "{refusal}");
}

/// The first of `one_factor_models` with the jumps of the eighth, written out.
struct OwnCir {
    jump_intensity: f64,
}

impl Diffusion for OwnCir {
    fn start(&self) -> Vec<f64> {
        vec![0.03]
    }
    fn coefficients(&self, _time: f64, factors: &[f64], drifts: &mut [f64], volatilities: &mut [f64]) {
        (drifts[0], volatilities[0]) = (0.4 * (0.03 - factors[0]), 0.1 * factors[0].sqrt());
    }
    fn short_rate(&self, _time: f64, factors: &[f64]) -> f64 {
        0.01 + 0.5 * factors[0]
    }
    fn hazard_rate(&self, _time: f64, factors: &[f64]) -> f64 {
        0.005 + 0.8 * factors[0]
    }
    fn support(&self, _factor: usize) -> Support {
        Support::NonNegative
    }
    fn jumps(&self) -> Vec<(usize, JumpLaw)> {
        (self.jump_intensity > 0.0).then_some((0, JumpLaw::Exponential { mean: 0.08 })).into_iter().collect()
    }
    fn jump_intensity(&self, _jump: usize, _time: f64, _factors: &[f64]) -> f64 {
        self.jump_intensity
    }
}

#[test]
fn a_diffusion_of_ones_own_agrees_with_its_affine_twin() {
    let claim = bond(5.0, 0.06, Recovery::face_value(0.4));
    let jumping = one_factor_models()[7].price(&claim).unwrap().value;
    assert_near(Solver::grid(&OwnCir { jump_intensity: 0.4 }).price(&claim), jumping, 1e-6);

    let calm = OwnCir { jump_intensity: 0.0 };
    let simulated = Solver::simulation(&calm, 5).with_steps_per_year(24).unwrap().price(&claim).unwrap();
    assert_near(Solver::grid(&calm).price(&claim), simulated.value, 4.0 * simulated.error.size());
}

struct Regimes(DMatrix<f64>);

impl Chain for Regimes {
    fn distribution(&self) -> Vec<f64> {
        vec![0.25, 0.75]
    }
    fn apply_generator(&self, _time: f64, values: &[f64], out: &mut [f64]) {
        out.copy_from_slice((&self.0 * dvector![values[0], values[1]]).as_slice());
    }
    fn rates(&self, _time: f64, short_rates: &mut [f64], hazard_rates: &mut [f64]) {
        short_rates.copy_from_slice(&[0.05, 0.01]);
        hazard_rates.copy_from_slice(&[0.01, 0.2]);
    }
}

#[test]
fn a_chain_agrees_with_the_matrix_exponential() {
    let chain = Regimes(dmatrix![-0.3, 0.3; 1.1, -1.1]);
    let values =
        (5.0 * (&chain.0 - dmatrix![0.05 + 0.006, 0.0; 0.0, 0.01 + 0.12])).exp() * dvector![1.0, 1.0];
    assert_near(
        Solver::chain(&chain).price(&bond(5.0, 0.0, Recovery::market_value(0.4))),
        0.25 * values[0] + 0.75 * values[1],
        1e-10,
    );
}

#[test]
fn a_simulation_does_not_depend_on_the_thread_count() {
    let (model, claim) = (&one_factor_models()[0], bond(1.0, 0.06, Recovery::capped(0.5, 1.0)));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| Solver::simulation(model, 9).price(&claim))
    };
    assert_eq!(on(1).unwrap(), on(3).unwrap());
}
