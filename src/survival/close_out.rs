//! The exposure of a CDS at its seller's default, on a finite-state model.
//!
//! Two equations run back from maturity together. The replacement's value solves the backward equation under the
//! reference name's survival measure. The exposure solves that under the survival measure of both names, and is paid
//! the positive part of the replacement's value in the state that the seller's default leads to.

use super::chain::{Direction, Move, check_work, dot};
use super::issuer::FiniteStateIssuer;
use super::limits::{MAX_CLOSE_OUT_STATES, MAX_WORK};
use super::measure::{MultiNameModel, check_survivors};
use crate::check;
use crate::claim::{CashFlow, next_window};
use crate::error::{Error, Result};
use crate::instruments::CloseOutRequest;
use crate::math::ode::{self, Solver};
use crate::math::steps;
use crate::pricing::legs;

/// The error allowed in one step, per unit of notional.
const TOLERANCE: f64 = 1e-11;

/// A high-order step does not notice a kink inside it. So a first pass stops this often to look for them, and a second
/// cuts each stretch that has one into [`SPLIT`] parts.
const PIECES_PER_YEAR: f64 = 12.0;

const SPLIT: usize = 12;

/// The two models of a close-out, and the way from one to the other.
#[derive(Debug)]
pub(crate) struct CloseOutChains {
    pub(super) replacement: FiniteStateIssuer,
    pub(super) both_alive: FiniteStateIssuer,
    /// From the states of `both_alive` to those of `replacement`.
    pub(super) seller_defaults: Vec<Move>,
}

/// The refusal of a model that has no chains.
pub(super) fn unsupported() -> Error {
    Error::Unsupported {
        feature: "a close-out by replacement",
        by: "a simulated or affine model",
        alternative: "a finite-state model that is solved exactly, or the walk-away close-out",
    }
}

/// The slope in time of `values`, which are discounted on the curve to time 0, when `payment` is made at a default.
fn slope(issuer: &FiniteStateIssuer, payment: f64, values: &[f64], slopes: &mut [f64]) {
    issuer.chain.drift(values, slopes);
    for (state, ((slope, value), intensity)) in
        slopes.iter_mut().zip(values).zip(&*issuer.intensity).enumerate()
    {
        *slope = issuer.state_rate(state) * value + intensity * (value - payment) - *slope;
    }
}

/// Adds `amount` times a flow to `values`, at its survival time.
fn add_flow(issuer: &FiniteStateIssuer, flow: &CashFlow, amount: f64, values: &mut [f64]) -> Result<()> {
    let mut waiting = vec![1.0; values.len()];
    if let Some(rates) = &issuer.rates {
        let wait = flow.payment_time - flow.survival_time;
        waiting = rates.discounting()?.evolve(Direction::Backward, waiting, wait, |_| 1.0)?;
    }
    let cash = amount * flow.amount * issuer.curve.discount(flow.payment_time)?;
    values.iter_mut().zip(waiting).for_each(|(value, discount)| *value += cash * discount);
    Ok(())
}

pub(super) fn exposure(model: &impl MultiNameModel, request: CloseOutRequest<'_>) -> Result<(f64, f64)> {
    check_survivors(model, &[request.reference, request.seller])?;
    let chains = model.close_out_chains(request.reference, request.seller)?.ok_or_else(unsupported)?;
    check::size("states in a close-out by replacement", chains.replacement.states(), MAX_CLOSE_OUT_STATES)?;

    let schedule = request.schedule;
    let edges = schedule.windows.iter().flat_map(|window| [window.start, window.end]);
    let regular =
        (0..=(schedule.maturity * PIECES_PER_YEAR) as usize).map(|piece| piece as f64 / PIECES_PER_YEAR);
    let stops: Vec<f64> =
        edges.chain(schedule.flows.iter().map(|flow| flow.survival_time)).chain(regular).collect();
    let mut stops = legs::sorted_knots(&chains.replacement, &stops);
    stops.retain(|&stop| stop <= schedule.maturity);

    let coarse = chains.sweep(request, &stops)?;
    if coarse.kinked.is_empty() {
        return Ok((coarse.exposure, coarse.error));
    }
    for &(start, end) in &coarse.kinked {
        stops.extend((1..SPLIT).map(|part| start + (end - start) * part as f64 / SPLIT as f64));
    }
    let fine = chains.sweep(request, &legs::sorted_knots(&chains.replacement, &stops))?;
    // The two passes may err alike, so about a hundredth of each kink's bend over a short step counts as well.
    let unseen = 0.01 * coarse.bend / (SPLIT * SPLIT) as f64;
    Ok((fine.exposure, fine.error + (fine.exposure - coarse.exposure).abs() + unseen))
}

/// The result of one pass back from maturity.
struct Sweep {
    exposure: f64,
    /// The solver's own estimate, which does not see kinks.
    error: f64,
    /// The stretches in which the replacement's value changes sign in some state.
    kinked: Vec<(f64, f64)>,
    /// The sum over those of the sharpest change in the exposure's slope, times the stretch's length.
    bend: f64,
}

impl CloseOutChains {
    /// Solves both equations, stopping at each of the sorted `stops` up to maturity.
    fn sweep(&self, request: CloseOutRequest<'_>, stops: &[f64]) -> Result<Sweep> {
        let CloseOutRequest { schedule, coupon, loss, .. } = request;
        let CloseOutChains { replacement, both_alive, seller_defaults } = self;
        let split = replacement.states();
        let mut values = vec![0.0; split + both_alive.states()];
        let mut solver = Solver::new(values.len(), TOLERANCE, TOLERANCE);
        let step_work = 12 * (replacement.chain.work() + both_alive.chain.work() + 20 * values.len());
        check_work(step_work as f64 * stops.len() as f64)?;
        solver.limit_steps((MAX_WORK / step_work).min(ode::MAX_STEPS));

        let mut flows = schedule.flows.iter().rev().peekable();
        let (mut kinked, mut bend, mut before) = (Vec::new(), 0.0, Vec::new());
        for stretch in stops.windows(2).rev().filter(|stretch| stretch[1] <= schedule.maturity) {
            let (start, end) = (stretch[0], stretch[1]);
            while let Some(flow) = flows.next_if(|flow| flow.survival_time >= end) {
                add_flow(replacement, flow, -coupon, &mut values[..split])?;
            }
            let window = next_window(&schedule.windows, end).filter(|window| window.start <= start);
            let slopes = |time: f64, values: &[f64], slopes: &mut [f64]| {
                let cash = window.map_or(0.0, |window| loss - coupon * window.amount_at(time));
                let payment = cash * (-steps::integral(replacement.curve.steps(), time)).exp();
                let (value, exposure) = values.split_at(split);
                let (value_slope, exposure_slope) = slopes.split_at_mut(split);
                slope(replacement, payment, value, value_slope);
                slope(both_alive, 0.0, exposure, exposure_slope);
                for entry in seller_defaults {
                    exposure_slope[entry.from] -= entry.rate * value[entry.to].max(0.0);
                }
                Ok(())
            };
            values[..split].clone_into(&mut before);
            solver.advance(slopes, end, start, &mut values)?;
            let crossing = seller_defaults.iter().filter(|entry| before[entry.to] * values[entry.to] < 0.0);
            let changes = crossing.map(|entry| entry.rate * (values[entry.to] - before[entry.to]).abs());
            if let Some(sharpest) = changes.reduce(f64::max) {
                kinked.push((start, end));
                bend += sharpest * (end - start);
            }
        }
        let exposure = dot(&both_alive.chain.padded(&both_alive.start), &values[split..]);
        Ok(Sweep {
            exposure: check::result("exposure", exposure)?.max(0.0),
            error: solver.error() + TOLERANCE,
            kinked,
            bend,
        })
    }
}
