//! Options on a defaultable bond, and the capped spread put.

use defaultable::affine::AffineModel;
use defaultable::instruments::{BondOption, OptionStyle, SpreadPut, Strike};
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::recursive::Solver;
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;

use crate::{OnFactors, assert_near, black, bond, cir, hull_white};

#[test]
fn an_option_on_a_zero_matches_hull_and_whites_formula() {
    let (model, zero) = (hull_white(0.04, 0.03, 0.012), bond(6.0, 0.0, Recovery::market_value(0.4)));
    let (solver, strike) = (Solver::grid(&model), Strike::Price(Price::Dirty(0.8)));
    let variance = (0.012 * (1.0 - (-0.2_f64).exp()) / 0.05).powi(2) * (1.0 - (-0.2_f64).exp()) / 0.1;
    let (surviving, forward) = ((-0.07 * 2.0_f64).exp(), (-0.058 * 4.0_f64).exp());
    let call = surviving * black(forward, 0.8, variance).0;
    assert_near(solver.price_bond_option(&BondOption::call(zero.clone(), strike, 2.0).unwrap()), call, 1e-6);

    // At default the put is deep in the money: it pays the strike for the recovery.
    let put = BondOption::put(zero.clone(), strike, 2.0).unwrap();
    assert_near(
        solver.price_bond_option(&put.clone().knocked_out()),
        call - surviving * (forward - 0.8),
        1e-6,
    );
    let forward_sale =
        0.8 * (surviving + 0.03 / 0.07 * (1.0 - surviving)) - model.price(&zero).unwrap().value;
    assert_near(solver.price_bond_option(&put), call + forward_sale, 1e-6);
    assert!(
        solver.price_bond_option(&put.clone().with_style(OptionStyle::American)).unwrap().value
            > call + forward_sale + 0.01
    );

    let simulated =
        Solver::simulation(&model, 1).with_steps_per_year(4).unwrap().price_bond_option(&put).unwrap();
    assert_near(Ok(simulated), call + forward_sale, 4.0 * simulated.error.size());
}

#[test]
fn a_payoff_on_the_state_matches_monte_carlo() {
    let model = AffineModel::independent(cir(0.04, 0.3, 0.05, 0.1), cir(0.03, 0.3, 0.03, 0.15)).unwrap();
    let cap = OnFactors::new(2.0, Recovery::treasury(0.3).unwrap(), |x| (x[0] + x[1] - 0.08).max(0.0));
    let simulated = model.monte_carlo(Simulation::new(200_000).unwrap()).price(&cap).unwrap();
    assert_near(Solver::grid(&model).price(&cap), simulated.value, 4.0 * simulated.error.size());
}

/// A CIR factor's start and mean, mean reversion and volatility.
const FACTORS: [[f64; 3]; 2] = [[0.07, 0.3, 0.07], [0.02, 0.3, 0.11]];

/// The logarithm of the textbook CIR discount factor, as a constant and a loading.
fn cir_exponent([mean, speed, volatility]: [f64; 3], wait: f64) -> (f64, f64) {
    let root = (speed * speed + 2.0 * volatility * volatility).sqrt();
    let denominator = (root + speed) * (root * wait).exp_m1() + 2.0 * root;
    let constant = 2.0 * speed * mean / volatility.powi(2)
        * ((2.0 * root / denominator).ln() + 0.5 * (root + speed) * wait);
    (constant, -2.0 * (root * wait).exp_m1() / denominator)
}

/// One date's remaining payments: the wait, and both factors' exponents.
struct Remaining(Vec<(f64, [(f64, f64); 2])>);

impl Remaining {
    fn sum(&self, coupon: f64, discount: impl Fn(f64, &[(f64, f64); 2]) -> f64) -> f64 {
        let amount = |index: usize| 0.5 * coupon + f64::from(index + 1 == self.0.len());
        self.0
            .iter()
            .enumerate()
            .map(|(index, (wait, exponents))| amount(index) * discount(*wait, exponents))
            .sum()
    }

    /// The bond's price and its slope in the spread factor, and its prices at the strike and at the cap.
    fn figures(&self, [rate, spread]: [f64; 2], treasury_yield: &mut f64) -> [f64; 4] {
        let at_yield = |coupon: f64, rate: f64| {
            let (first, ratio) = ((1.0 + 0.5 * rate).powf(-2.0 * self.0[0].0), 1.0 / (1.0 + 0.5 * rate));
            self.sum(coupon, |wait, _| first * ratio.powi((2.0 * (wait - self.0[0].0)).round() as i32))
        };
        let treasury = self.sum(0.07, |_, [own, _]| (own.0 + own.1 * rate).exp());
        for _ in 0..3 {
            *treasury_yield +=
                (at_yield(0.07, *treasury_yield) / treasury).ln() / (0.85 * self.0[self.0.len() - 1].0);
        }
        let price =
            self.sum(0.09, |_, [own, other]| (own.0 + own.1 * rate + other.0 + other.1 * spread).exp());
        [
            price,
            price * 0.92 * self.0[self.0.len() - 1].1[1].1,
            at_yield(0.09, *treasury_yield + 0.02),
            at_yield(0.09, *treasury_yield + 0.035),
        ]
    }
}

/// Euler paths, with the chances of default and of touching the cap within each step taken out as weights.
fn simulate_spread_put(paths: usize, steps: usize) -> (f64, f64) {
    let step = 1.0 / steps as f64;
    let remaining = |time: f64| {
        let waits = (1..=10).map(|half| 0.5 * f64::from(half) - time).filter(|&wait| wait > 1e-9);
        Remaining(waits.map(|wait| (wait, FACTORS.map(|factor| cir_exponent(factor, wait)))).collect())
    };
    let dates: Vec<Remaining> = (0..=steps).map(|index| remaining(index as f64 * step)).collect();
    let mut random = ChaCha8Rng::seed_from_u64(1999);
    let mut path = || {
        let (mut state, mut treasury_yield, mut weight, mut total) =
            (FACTORS.map(|factor| factor[0]), 0.07, 1.0, 0.0);
        let mut figures = dates[0].figures(state, &mut treasury_yield);
        for date in &dates[1..] {
            let (before, gap_before) = (state, figures[0] - figures[3]);
            for (x, [mean, speed, volatility]) in state.iter_mut().zip(FACTORS) {
                *x = (*x
                    + speed * (mean - *x) * step
                    + volatility * (*x * step).sqrt() * random.sample::<f64, _>(StandardNormal))
                .max(0.0);
            }
            figures = date.figures(state, &mut treasury_yield);
            let variance = (figures[1] * FACTORS[1][2]).powi(2) * 0.5 * (before[1] + state[1]) * step;
            let untouched = -(-2.0 * gap_before.max(0.0) * (figures[0] - figures[3]).max(0.0)
                / (variance + 1e-300))
                .exp_m1();
            let lives = untouched * (-(before[1] + state[1]) * step).exp();
            weight *= (-0.5 * (before[0] + state[0]) * step).exp();
            total += weight * (1.0 - lives) * (figures[2] - figures[3]);
            weight *= lives;
        }
        total + weight * (figures[2] - figures[0]).max(0.0)
    };
    let values: Vec<f64> = (0..paths).map(|_| path()).collect();
    let mean = values.iter().sum::<f64>() / paths as f64;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / paths as f64)
}

#[test]
fn the_spread_put_agrees_with_an_independent_simulation() {
    let process = AffineProcess::independent(
        &FACTORS.map(|[mean, speed, volatility]| cir(mean, speed, mean, volatility)),
    )
    .unwrap();
    let model =
        AffineModel::new(process, AffineFunction::factor(0), AffineFunction::factor(1).times(2.0)).unwrap();
    let note = |coupon: f64| bond(5.0, coupon, Recovery::market_value(0.5));
    // A low cap, so that the barrier matters.
    let put = SpreadPut::new(note(0.09), note(0.07), 0.02, 0.035, 1.0).unwrap();
    let (solved, (mean, standard_error)) = (
        Solver::grid(&model).with_tolerance(1e-5).unwrap().price_spread_put(&put),
        simulate_spread_put(50_000, 50),
    );
    println!("{solved:?} against {mean} +- {standard_error}");
    assert_near(solved, mean, 3.0 * standard_error);
    assert!(
        Solver::simulation(&model, 1)
            .price_spread_put(&put)
            .unwrap_err()
            .to_string()
            .contains("use Solver::grid")
    );
}

#[test]
fn a_coupon_due_at_expiry_stays_out_whatever_the_rounding() {
    // The first coupon falls at 5.2 - 5, which is just above 0.2.
    let call = BondOption::call(bond(5.2, 0.08, Ok(Recovery::zero())), Strike::Price(Price::Dirty(1.0)), 0.2);
    assert_near(
        Solver::deterministic(&Curves::flat(0.0, 0.0).unwrap()).price_bond_option(&call.unwrap()),
        0.4,
        1e-12,
    );
}
