//! A claim laid out on a time grid.

use super::MAX_STEPS;
use crate::check;
use crate::claim::{DefaultPayment, DefaultableClaim};
use crate::error::{Error, Result};
use crate::limits::MAX_PAYMENTS;
use crate::math::quadrature;
use crate::recovery::{self, RecoveryRule, RecoveryTiming};

/// The grid from 0 through all of `stops` and the `knots` before the last of them, cut evenly between those into steps
/// of at most `1 / steps_per_year`.
pub(super) fn grid(mut stops: Vec<f64>, knots: Vec<f64>, steps_per_year: u32) -> Result<Vec<f64>> {
    let horizon = stops.iter().copied().fold(0.0, f64::max);
    stops.extend(knots.into_iter().filter(|&knot| knot < horizon));
    stops.retain(|&stop| stop > 0.0);
    stops.push(0.0);
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    let steps = |pair: &[f64]| ((pair[1] - pair[0]) * f64::from(steps_per_year) - 1e-9).ceil().max(1.0);
    let mut times = Vec::with_capacity(
        1 + check::size("time steps", stops.windows(2).map(steps).sum::<f64>() as usize, MAX_STEPS)?,
    );
    times.push(0.0);
    for pair in stops.windows(2) {
        let count = steps(pair);
        times.extend((1..count as usize).map(|step| pair[0] + (pair[1] - pair[0]) * step as f64 / count));
        times.push(pair[1]);
    }
    Ok(times)
}

/// The node of a time that is on the grid.
pub(super) fn node_at(times: &[f64], time: f64) -> usize {
    times.partition_point(|&node| node < time)
}

/// An amount paid for a default in a step: `start + change * u` after the share `u` of the step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Line {
    pub start: f64,
    pub change: f64,
}

/// What is paid for a default in one step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DefaultLeg {
    pub at_once: Line,
    /// A recovery that waits, and the node at which it is paid.
    pub later: Option<(Line, usize)>,
}

/// An amount that needs survival to one node and is paid at another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flow {
    pub observed: usize,
    pub paid: usize,
    pub amount: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    pub times: Vec<f64>,
    pub flows: Vec<Flow>,
    /// The node of each payoff on the state.
    pub payoffs: Vec<usize>,
    /// One for each step.
    pub default_legs: Vec<DefaultLeg>,
    /// The continuous coupon, and the node at which it ends.
    pub coupon: (f64, usize),
}

impl Schedule {
    pub fn new(claim: &dyn DefaultableClaim, knots: Vec<f64>, steps_per_year: u32) -> Result<Schedule> {
        let (payments, recovery, payoff_times) = (claim.payments(), claim.recovery(), claim.payoff_times());
        let maturity = payments.maturity();
        check::size("payoff times", payoff_times.len(), MAX_PAYMENTS)?;
        check::sorted_times("payoff times and maturity", payoff_times.iter().copied().chain([maturity]))?;
        let face = match recovery.rule() {
            RecoveryRule::FaceValue(_) | RecoveryRule::TimeDependent(_) => payments.required_face()?,
            _ => &[],
        };

        let mut stops = [&[maturity], payoff_times].concat();
        stops.extend(payments.cash_flows().flat_map(|flow| [flow.survival_time, flow.payment_time]));
        stops.extend(
            payments
                .default_payments()
                .chain(face.iter().copied())
                .flat_map(|window| [window.start, window.end]),
        );
        if let Some(last) = face.last() {
            let latest = recovery.timing().payment_time(last.end, maturity);
            stops.extend(recovery.timing().dates().iter().filter(|&&date| date <= latest));
        }
        let times = grid(stops, knots, steps_per_year)?;
        let node = |time: f64| node_at(&times, time);

        let mut default_legs = vec![DefaultLeg::default(); times.len() - 1];
        let steps = |window: &DefaultPayment| node(window.start)..node(window.end);
        for window in payments.default_payments() {
            for step in steps(&window) {
                let change = window.slope * (times[step + 1] - times[step]);
                default_legs[step].at_once = Line { start: window.amount_at(times[step]), change };
            }
        }
        let rates = recovery_lines(recovery.rule(), &times[..=face.last().map_or(0, |last| node(last.end))])?;
        for window in face {
            for step in steps(window) {
                let (leg, start, change) = (
                    &mut default_legs[step],
                    window.amount * rates[step].start,
                    window.amount * rates[step].change,
                );
                match recovery.timing() {
                    RecoveryTiming::AtDefault => {
                        leg.at_once =
                            Line { start: leg.at_once.start + start, change: leg.at_once.change + change };
                    }
                    timing => {
                        leg.later = Some((
                            Line { start, change },
                            node(timing.payment_time(times[step + 1], maturity)),
                        ))
                    }
                }
            }
        }

        let flows = payments.cash_flows().map(|flow| Flow {
            observed: node(flow.survival_time),
            paid: node(flow.payment_time),
            amount: flow.amount,
        });
        Ok(Schedule {
            flows: flows.collect(),
            payoffs: payoff_times.iter().map(|&time| node(time)).collect(),
            coupon: (payments.continuous_coupon(), node(maturity)),
            default_legs,
            times,
        })
    }

    /// Whether anything is paid after the time that decides it.
    pub fn defers(&self) -> bool {
        self.flows.iter().any(|flow| flow.paid > flow.observed)
            || self.default_legs.iter().any(|leg| leg.later.is_some())
    }
}

/// The recovery per unit of face in each step. A function of time gives way to the line with the same mean and first
/// moment, so one that jumps inside a step keeps its weight.
fn recovery_lines(rule: &RecoveryRule, times: &[f64]) -> Result<Vec<Line>> {
    let steps: Vec<(f64, f64)> = times.windows(2).map(|pair| (pair[0], pair[1])).collect();
    let amount = match rule {
        RecoveryRule::FaceValue(rate) => return Ok(vec![Line { start: *rate, change: 0.0 }; steps.len()]),
        RecoveryRule::TimeDependent(amount) => amount,
        _ => return Ok(Vec::new()),
    };
    let moment = |power: i32| {
        quadrature::integrate(&steps, 1e-10, |times, owners| {
            let weighted = |(&time, &step): (&f64, &usize)| -> Result<f64, Error> {
                let (start, end) = steps[step];
                Ok(recovery::amount_at(&**amount, time)? * ((time - start) / (end - start)).powi(power)
                    / (end - start))
            };
            times.iter().zip(owners).map(weighted).collect()
        })
    };
    let line = |(mean, first): (quadrature::Estimate, quadrature::Estimate)| {
        let change = 12.0 * first.value - 6.0 * mean.value;
        Line { start: mean.value - 0.5 * change, change }
    };
    Ok(moment(0)?.into_iter().zip(moment(1)?).map(line).collect())
}
