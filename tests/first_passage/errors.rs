//! Bad input gets an error that says what is wrong.

use std::fmt::Debug;

use defaultable::first_passage::{
    Barrier, CyclicalFirm, DiffusionSignal, GeometricFirm, HiddenBarrierFirm, MAX_OBSERVATIONS,
    MeanRevertingFirm, Noise, NoisyFirm,
};
use defaultable::monte_carlo::Simulation;
use defaultable::{Error, Result};

use crate::fixtures::*;

#[track_caller]
fn says<T: Debug>(outcome: Result<T>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_firm_at_or_below_its_barrier() -> Result<()> {
    for start in [76.0, 50.0] {
        let words = format!("its value {start} at time 0 must be above its barrier 76");
        says(GeometricFirm::new(start, 0.03, 0.05, Barrier::constant(76.0)?), &words);
        says(MeanRevertingFirm::new(start, 0.2, 90.0, 5.0, Barrier::constant(76.0)?), &words);
        says(HiddenBarrierFirm::new(start, 2.0, 8.0, 76.0, 0.4, 10.0), "above the default threshold");
        says(base(0.1, 0.0)?.complete_information(1.0, start, &rates()), "must be above its barrier 76");
    }
    says(GeometricFirm::new(86.3, 0.03, 0.05, Barrier::constant(0.0)?), "barrier of a log-normal firm is 0");
    Ok(())
}

#[test]
fn unordered_times() -> Result<()> {
    let model = base(0.1, 0.0)?;
    for (first, second) in [(0.5, 0.25), (0.5, 0.5), (0.0, 0.0)] {
        let (record, words) =
            ([(first, 80.0), (second, 81.0)], format!("out of order: {second} follows {first}"));
        says(filtered(&model, &record), &words);
        says(model.recursion(&record), &words);
        says(model.path(0, 0, &[first, second]), &words);
    }
    says(model.filter().spreads(&[2.0, 1.0]), "out of order");
    says(model.recursion(&[])?.forward_at(&[2.0, 1.0]), "out of order");
    says(Barrier::piecewise_linear(&[(2.0, 70.0), (1.0, 75.0)]), "out of order");
    Ok(())
}

#[test]
fn a_signal_that_a_log_normal_firm_cannot_give() -> Result<()> {
    let model = base(0.1, 0.0)?;
    for (time, signal) in [(0.5, 0.0), (0.5, -3.0), (0.0, -3.0)] {
        let words = format!("observation at time {time}: signal is {signal}, but must be");
        says(filtered(&model, &[(time, signal)]), &words);
        says(model.recursion(&[(time, signal)]), &words);
    }
    Ok(())
}

#[test]
fn survival_that_underflows_leaves_the_filter_as_it_was() -> Result<()> {
    for (noise, signal) in [(0.005, 40.0), (0.1, 1e-30), (0.0, 75.9)] {
        let mut filter = filtered(&base(noise, 0.0)?, &[(0.5, 80.0)])?;
        let mut untouched = filter.clone();
        let error = filter.observe(1.0, signal).unwrap_err();
        assert!(matches!(error, Error::Underflow { time: 1.0, .. }), "{error}");
        assert_eq!(filter.track(&[(1.0, 79.0)])?, untouched.track(&[(1.0, 79.0)])?);
    }
    says(base(0.005, 0.0)?.recursion(&[(1.0, 40.0)])?.spreads(1.0, 4), "use the filter");
    Ok(())
}

#[test]
fn what_a_method_cannot_do() -> Result<()> {
    says(base(0.0, 0.0)?.recursion(&[(1.0, 80.0)]), "a step without noise is not supported by the recursion");
    let jumping = Barrier::from_fn(|time| if time < 0.3 { 70.0 } else { 80.0 });
    let model = GeometricFirm::new(86.3, 0.03, 0.05, jumping)?.observed(Noise::new(0.1, 0.0)?)?;
    says(filtered(&model, &[(1.0, 80.0)]), "must not jump");
    let still = DiffusionSignal::new(1.0, |_, _| 0.0, |_, _| 0.0, |_, _| 0.0, 0.0)?;
    says(filtered(&NoisyFirm::new(base_firm()?, still)?, &[(1.0, 1.0)]), "signal's volatility is 0");
    Ok(())
}

#[test]
fn sizes_above_the_limits() -> Result<()> {
    let (model, words) = (base(0.1, 0.0)?, "is above the limit");
    let record = vec![(1.0, 80.0); MAX_OBSERVATIONS + 1];
    says(model.recursion(&record), words);
    says(model.filter().track(&record), words);
    says(model.path(0, 0, &vec![1.0; MAX_OBSERVATIONS + 1]), words);
    says(model.recursion(&[])?.forward(1.0, usize::MAX), words);
    says(filtered(&model, &[(1.0, 80.0), (1.0 + 1e-14, 80.0)]), words);
    let cyclical = CyclicalFirm::new(base_firm()?, 0.07, 1.0)?.observed(Noise::new(0.1, 0.0)?)?;
    says(filtered(&cyclical, &[(0.004, 86.0), (30.0, 80.0)]), "which a looser tolerance cuts");
    says(filtered(&cyclical, &[(900.0, 80.0)]), words);
    for (frequency, paths) in [(1e300, 2), (250.0, 4_000_000_000)] {
        let pricer = model.filter().simulation(&rates(), frequency, Simulation::new(paths)?)?;
        says(pricer.default_sensitive_claim(1.0, |_| 1.0, |_| 0.0), words);
    }
    Ok(())
}
