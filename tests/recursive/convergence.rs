//! Orders of convergence, and whether error estimates tell the truth.

use defaultable::affine::AffineModel;
use defaultable::claim::{ExerciseRight, Party};
use defaultable::instruments::CallableBond;
use defaultable::prelude::*;
use defaultable::recursive::{Diffusion, Intensity, ShareModel, Solver, Support};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

use crate::{OnFactors, assert_near, black, bond, cir, hull_white};

fn callable(maturity: f64, coupon: f64, first_call: f64) -> CallableBond {
    CallableBond::new(bond(maturity, coupon, Recovery::capped(0.5, 1.0)))
        .callable_on_coupon_dates(first_call, 1.0)
        .unwrap()
}

#[test]
fn grids_converge_at_second_order_despite_kinks() {
    let two = AffineModel::independent(cir(0.04, 0.3, 0.04, 0.08), cir(0.03, 0.25, 0.03, 0.12)).unwrap();
    let claim = callable(5.0, 0.06, 1.0);
    for (name, model) in [("one factor", hull_white(0.04, 0.03, 0.01)), ("two factors", two)] {
        let values = [32, 64, 128, 256].map(|cells| {
            Solver::grid(&model)
                .with_fixed_grid(cells, cells as u32 / 4)
                .unwrap()
                .price(&claim)
                .unwrap()
                .value
        });
        let order = ((values[1] - values[2]) / (values[2] - values[3])).log2();
        println!("{name}: order {order:.2} from {values:?}");
        assert!((1.8..2.2).contains(&order), "{name}: {order}");
    }
}

#[test]
fn the_error_estimate_covers_the_error_on_random_problems() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    let (mut covered, mut cases) = (0, 0);
    for case in 0..100 {
        let mut draw = |low: f64, high: f64| random.random_range(low..high);
        let model = match case % 2 {
            0 => hull_white(draw(0.0, 0.06), draw(0.0, 0.05), draw(0.003, 0.02)),
            _ => AffineModel::intensity(
                &DiscountCurve::flat(0.03).unwrap(),
                cir(draw(0.0, 0.1), draw(0.05, 1.0), draw(0.01, 0.1), draw(0.05, 0.3)),
            )
            .unwrap(),
        };
        let maturity = draw(2.0, 20.0);
        let claim = callable(maturity, draw(0.02, 0.09), draw(0.0, 0.7 * maturity));
        let at =
            |tolerance: f64| Solver::grid(&model).with_tolerance(tolerance).unwrap().price(&claim).unwrap();
        let exact = at(1e-8);
        for tolerance in [1e-4, 1e-5, 1e-6] {
            let (got, size) = (at(tolerance), exact.value.max(1.05));
            assert_near(Ok(got), exact.value, tolerance * size);
            (covered, cases) = (
                covered + usize::from((got.value - exact.value).abs() <= got.error.size() + 1e-8),
                cases + 1,
            );
        }
    }
    println!("the estimate covers {covered} of {cases}");
    assert!(covered * 100 >= cases * 95, "{covered} of {cases}");
}

fn share(spot: f64, volatility: f64) -> ShareModel {
    ShareModel::new(&DiscountCurve::flat(0.06).unwrap(), spot, volatility).unwrap()
}

#[test]
fn kinks_and_steps_in_a_payoff_match_black() {
    let (model, forward, discount) = (share(1.0, 0.3), 0.12_f64.exp(), (-0.12_f64).exp());
    for strike in [0.71, 1.0, 1.13, 1.9] {
        let (call, probability) = black(forward, strike, 0.18);
        let solution = Solver::grid(&model)
            .solve(&OnFactors::new(2.0, Recovery::zero(), move |x| (x[0] - strike).max(0.0)))
            .unwrap();
        assert_near(Ok(solution.valuation()), discount * call, 1e-6);
        assert_near(
            Solver::grid(&model)
                .price(&OnFactors::new(2.0, Recovery::zero(), move |x| f64::from(x[0] > strike))),
            discount * probability,
            1e-6,
        );

        let (surface, (moved, probability)) =
            (solution.surface().unwrap(), black(1.2 * forward, strike, 0.18));
        assert_near(Ok(solution.valuation()), surface.value(&[1.0]).unwrap(), 1e-14);
        assert!((surface.value(&[1.2]).unwrap() - discount * moved).abs() < 1e-5);
        assert!(
            (surface.delta(&[1.2]).unwrap()[0] - discount * (moved + strike * probability) / 1.2).abs()
                < 2e-4
        );
    }
}

/// Two correlated lognormal shares, with no interest.
struct Pair(f64);

impl Diffusion for Pair {
    fn start(&self) -> Vec<f64> {
        vec![1.0, 0.95]
    }
    fn coefficients(&self, _time: f64, factors: &[f64], drifts: &mut [f64], volatilities: &mut [f64]) {
        drifts.fill(0.0);
        volatilities.copy_from_slice(&[0.3 * factors[0], 0.2 * factors[1]]);
    }
    fn short_rate(&self, _time: f64, _factors: &[f64]) -> f64 {
        0.0
    }
    fn correlation(&self, _first: usize, _second: usize) -> f64 {
        self.0
    }
    fn support(&self, _factor: usize) -> Support {
        Support::Positive
    }
    fn is_constant_between_knots(&self) -> bool {
        true
    }
}

#[test]
fn correlated_factors_match_margrabe() {
    let exchange = OnFactors::new(1.0, Recovery::zero(), |x| (x[0] - x[1]).max(0.0));
    let right = OnFactors {
        times: Vec::new(),
        rights: vec![ExerciseRight::at(Party::Holder, 1.0).unwrap()],
        ..OnFactors::new(1.0, Recovery::zero(), |x| x[0] - x[1])
    };
    for correlation in [-0.9, 0.0, 0.7] {
        let (model, exact) = (Pair(correlation), black(1.0, 0.95, 0.13 - 0.12 * correlation).0);
        assert_near(Solver::grid(&model).price(&exchange), exact, 1e-5);
        assert_near(Solver::grid(&model).price(&right), exact, 1e-5);
        let simulated = Solver::simulation(&model, 1).price(&exchange).unwrap();
        assert_near(Ok(simulated), exact, 4.0 * simulated.error.size());
    }
}

/// An American put struck at 1, on a binomial tree whose last step is Black's, extrapolated.
fn binomial_put(spot: f64, volatility: f64) -> f64 {
    let on = |steps: i32| {
        let step = 1.0 / f64::from(steps);
        let (up, growth) = ((volatility * step.sqrt()).exp(), (0.06 * step).exp());
        let chance = (growth - 1.0 / up) / (up - 1.0 / up);
        let prices: Vec<f64> = (-steps..=steps).map(|net| spot * up.powi(net)).collect();
        let last = |price: &f64| {
            (black(price * growth, 1.0, volatility * volatility * step).0 / growth - price + 1.0 / growth)
                .max(1.0 - price)
        };
        let mut values: Vec<f64> = prices[1..].iter().step_by(2).map(last).collect();
        for back in 2..=steps as usize {
            let nodes = values.windows(2).zip(prices[back..].iter().step_by(2));
            values = nodes
                .map(|(next, price)| {
                    (((1.0 - chance) * next[0] + chance * next[1]) / growth).max(1.0 - price)
                })
                .collect();
        }
        values[0]
    };
    2.0 * on(8000) - on(4000)
}

#[test]
fn a_continuous_right_matches_a_binomial_tree() {
    let rights = vec![ExerciseRight::between(Party::Holder, 0.0, 1.0).unwrap()];
    let put =
        OnFactors { times: Vec::new(), rights, ..OnFactors::new(1.0, Recovery::zero(), |x| 1.0 - x[0]) };
    for (spot, volatility) in [(0.9, 0.2), (1.1, 0.4)] {
        let model = share(spot, volatility);
        let solution = Solver::grid(&model).with_tolerance(1e-6).unwrap().solve(&put).unwrap();
        assert_near(Ok(solution.valuation()), binomial_put(spot, volatility), 1e-6);

        // The boundary climbs to the strike from above the perpetual put's.
        let (boundary, perpetual) = (solution.exercise_boundary(), 0.12 / (0.12 + volatility * volatility));
        let near = |time: f64| boundary.iter().find(|point| point.time >= time).unwrap().factors[0];
        assert!(
            [perpetual, near(0.0), near(0.5), near(0.9), 1.0].is_sorted() && (near(1.0) - 1.0).abs() < 1e-12
        );
    }
}

#[test]
fn simulation_agrees_with_the_grid_on_a_nonlinear_callable() {
    let (model, claim) = (hull_white(0.04, 0.0, 0.01), callable(5.0, 0.06, 1.0));
    let intensity = || Intensity::falling_with_price(0.01, 0.1, 0.95, 0.05).unwrap();
    let grid = Solver::grid(&model).with_intensity(intensity()).price(&claim).unwrap();
    let simulated = Solver::simulation(&model, 2).with_intensity(intensity()).price(&claim).unwrap();
    println!("{simulated:?} against {}", grid.value);
    assert_near(Ok(simulated), grid.value, 4.0 * simulated.error.size());
}

#[test]
fn fixed_paths_give_a_smooth_sensitivity() {
    let call = OnFactors::new(1.0, Recovery::zero(), |x| (x[0] - 1.0).max(0.0));
    let at = |volatility: f64| {
        let model = share(1.0, volatility);
        let solver = Solver::simulation(&model, 1).with_steps_per_year(1).unwrap().with_fixed_paths(200_000);
        solver.unwrap().price(&call).unwrap().value
    };
    let exact = |volatility: f64| (-0.06_f64).exp() * black(0.06_f64.exp(), 1.0, volatility * volatility).0;
    assert!(((at(0.3001) - at(0.3)) / (exact(0.3001) - exact(0.3)) - 1.0).abs() < 0.02);
}

#[test]
fn a_factor_that_mostly_drifts_leaves_the_whole_grid_stable() {
    let claim = bond(11.0, 0.05, Recovery::market_value(0.4));
    for volatility in [0.0, 0.005, 0.045] {
        let hazard = || cir(0.08, 0.55, 0.048, volatility);
        let one = AffineModel::intensity(&DiscountCurve::flat(0.03).unwrap(), hazard()).unwrap();
        let two = AffineModel::independent(cir(0.037, 0.22, 0.035, 0.19), hazard()).unwrap();
        for (model, cells) in [(one, 2048), (two, 128)] {
            let solution = Solver::grid(&model).with_fixed_grid(cells, 16).unwrap().solve(&claim).unwrap();
            assert_near(Ok(solution.valuation()), model.price(&claim).unwrap().value, 1e-4);
            // An instability would start at the lowest hazard rate. No value can exceed the payments' sum.
            let surface = solution.surface().unwrap();
            let mut state: Vec<f64> = surface.axes().iter().map(|axis| axis[0]).collect();
            for &node in &surface.axes()[0] {
                state[0] = node;
                assert!((0.0..1.55).contains(&surface.value(&state).unwrap()), "{volatility} at {state:?}");
            }
        }
    }
}
