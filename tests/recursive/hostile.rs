//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::Result;
use defaultable::affine::AffineModel;
use defaultable::instruments::{
    BondOption, CallableBond, ConvertibleBond, Forward, OptionStyle, SpreadPut, Strike, Swap,
};
use defaultable::prelude::*;
use defaultable::process::AffineProcess;
use defaultable::recursive::{Intensity, Issues, Scenario, ScenarioTree, ShareModel, Solver};
use proptest::prelude::*;

use crate::common::hostile::{finite, number, size};
use crate::common::seeded;

fn figures(valuation: Valuation) -> [f64; 2] {
    [valuation.value, valuation.error.size()]
}

fn recovery(kind: usize, x: &[f64]) -> Result<Recovery> {
    match kind % 4 {
        0 => Recovery::power(x[0], x[1], x[2]),
        1 => Recovery::capped(x[0], x[1]),
        2 => Recovery::two_sided(x[0], x[1]),
        _ => Recovery::treasury(x[0]),
    }
}

/// Prices one kind of contract in every way that it can be.
fn contract(solver: Solver<'_>, kind: usize, x: &[f64]) -> Result<()> {
    let solver = match kind / 8 % 4 {
        0 => solver.with_intensity(Intensity::falling_with_price(0.1 * x[0], x[1], x[2], x[3])?),
        1 => solver.with_intensity(Intensity::two_sided(x[0], x[1])?),
        2 => solver.with_spread(x[0])?,
        _ => solver,
    };
    let recovery = recovery(kind / 32, &x[4..])?;
    let bond = Bond::in_years(2.0, 0.05, Frequency::Annual, recovery.clone())?;
    let [a, b, c] = [x[7], x[8], x[9]];
    let solve = |claim: &dyn DefaultableClaim| {
        let solution = solver.solve(claim)?;
        finite(Ok(figures(solution.valuation())));
        finite(Ok(solution.exercise_boundary().iter().flat_map(|point| point.factors.clone())));
        if let Some(surface) = solution.surface() {
            finite(surface.value(&[a]).map(Some));
            finite(surface.delta(&[a]));
        }
        Ok(())
    };
    match kind % 8 {
        0 => {
            let callable = CallableBond::new(bond).callable_on_coupon_dates(a, b)?.puttable_on(a, 0.9)?;
            finite(solver.option_adjusted_spread(&callable, Price::Clean(c)).map(Some));
            return solve(&callable);
        }
        1 => {
            return solve(&CallableBond::new(bond).callable_between(a, 2.0, b)?.puttable_between(0.0, c, b)?);
        }
        2 => {
            return solve(
                &ConvertibleBond::new(CallableBond::new(bond).callable_on(a, b)?, c)?
                    .convertible_between(a, 2.0)?,
            );
        }
        3 => return solve(&Forward::new(a, b, recovery)?.with_position(Side::Seller, c)?),
        4 => {
            return solve(&Swap::in_years(a, b, Frequency::Annual, recovery)?.with_position(Side::Buyer, c)?);
        }
        5 => {
            let put = BondOption::put(bond.clone(), Strike::Yield(a, Compounding::Continuous), b)?;
            finite(solver.price_bond_option(&put.with_style(OptionStyle::American)).map(figures));
            finite(
                solver
                    .price_bond_option(&BondOption::call(bond, Strike::Price(Price::Clean(c)), b)?)
                    .map(figures),
            );
        }
        6 => {
            finite(solver.price_spread_put(&SpreadPut::new(bond.clone(), bond, 0.1 * a, b, c)?).map(figures))
        }
        _ => {
            let solutions = solver
                .solve_jointly(&Issues::new(&[&bond.clone().with_face(a)?, &bond]).with_priority(b)?)?;
            finite(Ok(solutions.iter().flat_map(|solution| figures(solution.valuation()))));
        }
    }
    Ok(())
}

fn run(model: usize, kind: usize, x: &[f64], count: usize) -> Result<()> {
    let (curves, [a, b, c, d]) = (Curves::flat(x[0], x[1])?, [x[1], x[2], x[3], x[4]]);
    let contract = |solver: Solver<'_>| contract(solver.with_tolerance(0.01)?, kind, &x[5..]);
    let scenario = || Scenario::new(b, a, &[d]);
    match model {
        0 => contract(Solver::deterministic(&curves)),
        1 => contract(Solver::tree(
            &ScenarioTree::new(scenario()?).branch(c, |_| Ok(vec![(1.0, scenario()?)]))?,
        )),
        2 => contract(Solver::tree(&ScenarioTree::discrete(scenario()?, c.min(0.5))?)),
        3 => contract(Solver::grid(&AffineModel::hull_white(&curves, b, c)?)),
        4 => {
            let share = ShareModel::new(curves.discount_curve(), b, c)?;
            contract(Solver::grid(&share.with_hazard(a, d)?.with_dividend_yield(d)?))
        }
        5 => {
            let model = AffineModel::intensity(curves.discount_curve(), AffineProcess::cir(a, b, c, d)?)?;
            contract(Solver::grid(&model).with_fixed_grid(count.saturating_mul(16), count as u32)?)
        }
        _ => {
            let share = ShareModel::new(curves.discount_curve(), b, c)?;
            let solver = Solver::simulation(&share, 1).with_steps_per_year(count as u32)?;
            let solver =
                if kind < 96 { solver.with_tolerance(d)? } else { solver.with_fixed_paths(count as u64)? };
            finite(solver.price(&Forward::new(1.0, a, recovery(kind, &x[5..])?)?).map(figures));
            Ok(())
        }
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn solvers_and_contracts(model in 0..7_usize, kind in 0..128_usize, x in prop::collection::vec(number(), 15), count in size()) {
        let _ = run(model, kind, &x, count);
    }
}
