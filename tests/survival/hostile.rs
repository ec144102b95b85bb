//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::Result;
use defaultable::instruments::{CloseOut, Pool, PoolMember, PoolModel, Side, TwoBondCdo, VulnerableCds};
use defaultable::monte_carlo::{Estimate, Simulation};
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess, Jump, JumpLaw};
use defaultable::recursive::Solver;
use defaultable::survival::*;
use proptest::prelude::*;

use crate::common::hostile::{finite, number, size};
use crate::common::seeded;

/// What the claims are made from.
#[derive(Clone, Copy, Debug)]
struct Terms {
    time: f64,
    recovery_rate: f64,
    coupon: f64,
    notional: f64,
    cuts: [f64; 2],
    index: usize,
}

fn terms() -> impl Strategy<Value = Terms> {
    (prop::array::uniform6(number()), size()).prop_map(|(x, size)| Terms {
        time: x[0],
        recovery_rate: 0.6 * x[1],
        coupon: x[2],
        notional: x[3],
        cuts: [0.1 * x[4], 0.1 + 0.6 * x[5]],
        index: size / 2,
    })
}

impl Terms {
    fn cds(self) -> Result<Cds> {
        Cds::in_years(self.time.min(3.0), self.coupon, Frequency::Annual, self.recovery_rate)
    }

    fn bond(self) -> Result<Bond> {
        let rules = [Recovery::face_value, Recovery::treasury, Recovery::market_value];
        Bond::zero_coupon(self.time, rules[self.index % 3](self.recovery_rate)?)
    }

    fn pool(self) -> Result<Pool> {
        Pool::new(&[PoolMember::new(0, self.notional, 0.4), PoolMember::new(1, 1.0, self.recovery_rate)])
    }
}

/// Runs calls that may fail, and checks the numbers that they give if they do not.
#[track_caller]
fn attempt<I: IntoIterator<Item = f64>>(calls: impl FnOnce() -> Result<I>) {
    finite(calls());
}

fn both(estimate: Estimate) -> [f64; 2] {
    [estimate.mean(), estimate.standard_error()]
}

fn on_pools(model: &dyn PoolModel, terms: Terms) {
    let Terms { time, recovery_rate, coupon, notional, cuts, index } = terms;
    let tranche = terms.pool().and_then(|pool| pool.tranche(cuts[0], cuts[1]));
    let ranked = Pool::equal(2, recovery_rate).and_then(|pool| pool.nth_to_default(index));
    for basket in [tranche, ranked].into_iter().flatten() {
        finite(basket.expected_loss(model, time).map(|loss| [loss.fraction, loss.error.size()]));
        attempt(|| {
            let swap = basket.swap_in_years(time, coupon, Frequency::Annual)?;
            let figures = swap.with_position(Side::Seller, notional)?.analytics(model)?;
            Ok([figures.value, figures.par_spread, figures.upfront, figures.annuity, figures.error.size()])
        });
    }
    attempt(|| {
        let prices = TwoBondCdo::new([0, index], time, recovery_rate)?.analytics(model)?;
        Ok([prices.bonds[0], prices.bonds[1], prices.safe, prices.risky, prices.error.size()])
    });
    for close_out in [CloseOut::WalkAway, CloseOut::Replacement { recovery_rate: cuts[1] }] {
        attempt(|| {
            let swap =
                VulnerableCds::new(terms.cds()?.with_position(Side::Buyer, notional)?, 0, index, close_out)?;
            finite(swap.par_spread(model).map(Some));
            let figures = swap.analytics(model)?;
            Ok([
                figures.value,
                figures.value_from_safe_seller,
                figures.credit_adjustment,
                figures.error.size(),
            ])
        });
    }
}

fn exercise(model: &impl MultiNameModel, terms: Terms) {
    let Terms { time, cuts, index, .. } = terms;
    let horizons = [(0, time), (index, cuts[1])];
    finite(model.joint_survival(&horizons).map(Some));
    finite(model.default_correlation(0, index, time).map(Some));
    finite(model.default_counts(time));
    attempt(|| {
        let found = model.jump_diagnostic(&[index], &terms.bond()?)?;
        Ok([found.naive, found.price, found.jump_term, found.error.size()])
    });
    attempt(|| {
        let notional = model.outstanding_notional(&terms.pool()?.tranche(cuts[0], cuts[1])?, time)?;
        Ok([notional.survival(time * cuts[1])?, notional.price(&terms.bond()?)?.value])
    });
    on_pools(model, terms);

    let simulated = model.simulated(Simulation::new(8).unwrap());
    on_pools(&simulated, terms);
    finite(simulated.joint_survival(&horizons).map(both));
    finite(simulated.default_correlation(0, index, time).map(both));
    finite(simulated.default_counts(time).map(|counts| counts.into_iter().flat_map(both)));
    finite(
        simulated.defaults(index as u64, time).map(|defaults| defaults.into_iter().map(|default| default.0)),
    );
    attempt(|| Ok([simulated.name(index)?.price(&terms.bond()?)?.value]));
}

fn exercise_chain(model: &impl MultiNameModel<Issuer = FiniteStateIssuer>, terms: Terms) {
    exercise(model, terms);
    let Ok(issuer) = model.name(terms.index) else { return };
    finite(issuer.survival(terms.time).map(Some));
    attempt(|| Ok([issuer.monte_carlo(Simulation::new(8)?)?.price(&terms.cds()?)?.value]));
    attempt(|| Ok([Solver::chain(&issuer).with_tolerance(1e-4)?.price(&terms.cds()?)?.value]));
}

fn looping(x: [f64; 6], terms: Terms) -> Result<()> {
    let contagion = [[0.0, x[2], 0.1], [x[3], 0.0, 0.0], [0.0, -0.01, 0.0]];
    let model = LoopingContagion::new(&DiscountCurve::flat(x[4])?, &[x[0], x[1], 0.02], &contagion)?;
    exercise_chain(&model, terms);
    let bases = |model: LoopingContagion| model.base_intensities().to_vec();
    finite(model.independent_fit(terms.time).map(bases));
    finite(model.with_base_intensities(&[x[5]; 3]).map(bases));
    let (model, quotes) =
        (model.given_defaults(&[terms.index])?, [(terms.cds()?, 0.0), (terms.cds()?, 0.1 * x[5])]);
    finite(model.calibrated(&quotes).map(bases));
    finite(model.simulated(Simulation::new(8)?).calibrated(&quotes).map(bases));
    Ok(())
}

fn equal(x: [f64; 4], names: usize, terms: Terms) -> Result<()> {
    let model = EqualNames::new(&DiscountCurve::flat(x[2])?, names, x[0], x[1])?;
    exercise_chain(&model, terms);
    let model = model.given_defaults(terms.index)?;
    finite(model.default_counts(terms.time));
    finite(model.independent_fit(terms.time).map(|fit| [fit.base_intensity()]));
    finite(model.calibrated(&terms.cds()?, 0.1 * x[3]).map(|fit| [fit.base_intensity()]));
    Ok(())
}

fn listed(kind: usize, x: [f64; 6], size: usize, terms: Terms) -> Result<()> {
    let model = match kind {
        0 => FiniteStateModel::flight_to_quality(x[0], x[1], x[2])?,
        1 => {
            let regimes = [OutputRegime::new(x[0], x[1], x[2])?, OutputRegime::new(x[3], 0.1, 0.2)?];
            let economy = SystematicJumpEconomy::new(x[4], x[5], &regimes)?;
            finite(Ok([economy.short_rate(), economy.risk_neutral_intensity()]));
            finite(economy.catastrophe_bond(terms.time).map(Some));
            economy.pricing_model()?
        }
        _ => {
            let moves = [
                Transition::default_of(0, 0, 1, x[0]),
                Transition::default_of(size / 2, 1, 0, x[1]),
                Transition::new(0, size / 4, x[2]),
            ];
            FiniteStateModel::new(&[x[3], x[4]], &moves)?
                .starting_from(&[0.6 * x[5], 1.0 - 0.6 * x[5]])?
                .with_factors(&[[x[0]], [terms.coupon]])?
        }
    };
    exercise_chain(&model, terms);
    Ok(())
}

fn firms(kind: usize, x: [f64; 5], size: usize, terms: Terms) -> Result<()> {
    let intensity = AffineProcess::cir(x[0], 0.5, 0.03, x[1])?;
    let firms = if kind == 0 {
        AffineFirms::contagious(
            &DiscountCurve::flat(x[2])?,
            &[intensity.clone(), intensity],
            &[[0.0, x[3]], [x[4], 0.0]],
        )?
    } else {
        let jump =
            |rate: f64| Jump::new(AffineFunction::constant(rate)).moving(0, JumpLaw::Constant { size: x[2] });
        let process = intensity.with_jump(jump(x[3]))?.with_jump(jump(0.02))?;
        AffineFirms::new(process, AffineFunction::new(0.0, &[x[4]]), &[0, size / 2])?
    };
    exercise(&firms, terms);
    let simulated = firms.simulated(Simulation::new(8)?).with_steps_per_year(size as u32)?;
    finite(simulated.joint_survival(&[(0, terms.time)]).map(both));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn looping_contagion(x in prop::array::uniform6(number()), terms in terms()) {
        let _ = looping(x, terms);
    }

    #[test]
    fn equal_names(x in prop::array::uniform4(number()), names in size(), terms in terms()) {
        let _ = Pool::equal(names, x[0]);
        let _ = equal(x, names, terms);
    }

    #[test]
    fn listed_chains(kind in 0..4_usize, x in prop::array::uniform6(number()), size in size(), terms in terms()) {
        let _ = listed(kind, x, size, terms);
    }

    #[test]
    fn affine_firms(kind in 0..2_usize, x in prop::array::uniform5(number()), size in size(), terms in terms()) {
        let _ = firms(kind, x, size, terms);
    }
}
