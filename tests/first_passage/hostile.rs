//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::Result;
use defaultable::first_passage::{
    Barrier, CyclicalFirm, DiffusionSignal, Filter, FirmIssuer, GeometricFirm, HiddenBarrierFirm,
    MeanRevertingFirm, Noise, NoisyFirm, ProxySignal,
};
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use proptest::prelude::*;

use crate::common::hostile::{finite, number};
use crate::common::seeded;
use crate::fixtures::*;

/// Sound inputs: six for the firm and its barrier, two for the noise, two observations, a horizon and two amounts.
const SOUND: [f64; 15] = [1.0, 0.05, 0.2, 0.7, 0.3, 0.6, 0.15, 0.2, 0.25, 0.9, 0.5, 0.85, 1.0, 0.5, 2.0];

#[track_caller]
fn probabilities(outcome: Result<impl IntoIterator<Item = f64>>) {
    assert!(outcome.into_iter().flatten().all(|value| (0.0..=1.0).contains(&value)));
}

fn figures(valuation: Valuation) -> [f64; 2] {
    [valuation.value, valuation.error.size()]
}

fn model(kind: usize, x: [f64; 15]) -> Result<NoisyFirm> {
    let barrier = match kind {
        1 => Barrier::exponential(x[3], x[4])?,
        2 => Barrier::piecewise_linear(&[(0.0, x[3]), (x[4], x[5])])?,
        3 => Barrier::from_fn(move |time| x[3] + 0.1 * x[4] * (x[5] * time).sin()),
        _ => Barrier::constant(x[3])?,
    };
    let (firm, noise) = (|| GeometricFirm::new(x[0], x[1], x[2], barrier.clone()), Noise::new(x[6], x[7])?);
    let model = match kind {
        4 => MeanRevertingFirm::new(x[0], x[4], x[5], x[2], barrier)?.observed(noise)?,
        5 => CyclicalFirm::new(firm()?, x[4], x[5])?.observed(noise)?,
        6 => HiddenBarrierFirm::new(x[0], x[1], x[2], x[3], x[4], x[5])?.observed(noise)?,
        7 => {
            let signal =
                DiffusionSignal::new(x[5], move |_, _| x[4], |y, _| y, move |y, _| x[6] * y * y, x[7])?;
            NoisyFirm::new(firm()?, signal)?
        }
        8 => NoisyFirm::new(Restless, ProxySignal::new(firm()?, x[5])?)?,
        _ => firm()?.observed(noise)?,
    };
    model.with_tolerance(2e-4 * x[13])
}

fn price(issuer: &FirmIssuer, x: [f64; 15]) -> Result<()> {
    probabilities(issuer.survival(x[12]).map(Some));
    finite(issuer.equity(x[12]).map(Some));
    let bond = Bond::zero_coupon(x[12].min(2.0), issuer.barrier_recovery(x[13], x[14])?)?;
    finite(issuer.price(&bond).map(figures));
    Ok(())
}

fn question(filter: &Filter, x: [f64; 15]) -> Result<()> {
    probabilities(Ok([filter.default_probability()]));
    finite(Ok([filter.cumulative_hazard()]));
    finite(filter.estimate().map(Some));
    probabilities(filter.forward_default_probabilities(&[x[12]]));
    finite(filter.spreads(&[0.0, x[12].min(2.0)]));
    let _ = price(&filter.issuer(&rates())?, x);
    let (pricer, maturity) = (filter.simulation(&rates(), x[14], Simulation::new(2)?)?, x[12].min(1.0));
    finite(pricer.estimate_claim(maturity, |estimate| estimate * x[13], move |_| x[14]).map(figures));
    finite(pricer.default_sensitive_claim(maturity, |_| x[13], |record| record[0].1).map(figures));
    Ok(())
}

fn exercise(kind: usize, x: [f64; 15]) -> Result<()> {
    let (model, record) = (model(kind, x)?, [(x[8], x[9]), (x[10], x[11])]);
    finite(model.path(0, u64::MAX, &[x[8], x[10]]).map(|path| [path.values, path.signals].concat()));
    if let Ok(recursion) = model.recursion(&record) {
        finite(Ok(recursion.past().cumulative()));
        finite(recursion.forward(x[12], x[14] as usize).map(|forward| forward.cumulative()));
        finite(recursion.spreads(x[12], 3).map(|spreads| spreads.into_iter().map(|point| point.1)));
    }
    let _ = model.complete_information(x[8], x[9], &rates()).and_then(|issuer| price(&issuer, x));
    let mut filter = model.filter();
    finite(filter.track(&record).map(|history| history.into_iter().map(|state| state.estimate)));
    question(&filter, x)?;
    if kind == 0 {
        question(
            &GeometricFirm::new(x[0], x[1], x[2], Barrier::constant(x[3])?)?
                .duffie_lando(x[8], x[9], x[6])?,
            x,
        )?;
    }
    Ok(())
}

#[test]
fn the_sound_inputs_reach_every_call() -> Result<()> {
    (0..9).try_for_each(|kind| exercise(kind, SOUND))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn models(
        kind in 0..9_usize,
        changes in prop::collection::vec((0..SOUND.len(), number()), 1..10),
    ) {
        let mut numbers = SOUND;
        changes.into_iter().for_each(|(index, value)| numbers[index] = value);
        // Centuries along a curved barrier are sound input, and take seconds for each call.
        for time in [8, 10, 12] {
            if numbers[time] == 900.0 && ![0, 1, 7].contains(&kind) {
                numbers[time] = 3.0;
            }
        }
        let _ = exercise(kind, numbers);
    }
}
