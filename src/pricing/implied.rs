//! The last hazard rate of a curve, implied by one quote.

use fearless_simd::{Level, dispatch, prelude::*};

use super::exact::{FlatCurves, LegSums, piece_values};
use crate::claim::{CashFlow, DefaultPayment, Payments};
use crate::error::Result;
use crate::math::roots::{self, Point};
use crate::math::simd::{Block, LANES, exp, load, splat};

/// A miss this small, per unit of notional, is rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Default)]
struct FlowBlock {
    log_value: Block,
    /// Years from the last step's start to the survival time.
    elapsed: Block,
    amount: Block,
}

#[derive(Clone, Default)]
struct PieceBlock {
    start: FlowBlock,
    width: Block,
    rate: Block,
    rise: Block,
}

/// The legs as a function of the last hazard rate. What comes before that step is summed once, and the rest is laid
/// out so that each trial rate costs only vector arithmetic.
///
/// One value serves the steps of one curve, in their order.
#[derive(Default)]
pub(crate) struct LastStep<'a> {
    /// The time up to which `before` is summed, and the flows and windows that went into it.
    summed: (f64, &'a [CashFlow], &'a [DefaultPayment]),
    before: LegSums,
    flows: Vec<FlowBlock>,
    pieces: Vec<PieceBlock>,
}

/// The block and the lane for item `index` of a list that is filled in order.
#[inline(always)]
fn slot<T: Default>(blocks: &mut Vec<T>, index: usize) -> (&mut T, usize) {
    if index.is_multiple_of(LANES) {
        blocks.push(T::default());
    }
    (&mut blocks[index / LANES], index % LANES)
}

impl<'a> LastStep<'a> {
    /// Lays out `payments` on `curves`, whose last hazard rate must be 0.
    pub fn prepare(&mut self, curves: FlatCurves<'_>, payments: &'a Payments) {
        let from = curves.hazard[curves.hazard.len() - 1].start;
        let (flows, windows) = (&payments.flows, &payments.windows);
        let (early, late) = flows.split_at(flows.partition_point(|flow| flow.survival_time <= from));
        let begun = |by: f64| &windows[..windows.partition_point(|window| window.start < by)];
        // The quotes on one name mostly share their early payments, which then need not be summed again.
        let (until, known_flows, known_windows) =
            std::mem::replace(&mut self.summed, (from, early, begun(from)));
        let (shared, fresh) = early.split_at(early.partition_point(|flow| flow.survival_time <= until));
        self.before = if shared == known_flows && begun(until) == known_windows {
            let LegSums { flows, windows, unit } = curves.sums_after(until, fresh, begun(from));
            LegSums {
                flows: self.before.flows + flows,
                windows: self.before.windows + windows,
                unit: self.before.unit + unit,
            }
        } else {
            curves.sums(early, begun(from))
        };

        self.flows.clear();
        for (index, (flow, log_value)) in curves.log_values(late).enumerate() {
            let (block, lane) = slot(&mut self.flows, index);
            block.log_value[lane] = log_value;
            block.elapsed[lane] = flow.survival_time - from;
            block.amount[lane] = flow.amount;
        }
        self.pieces.clear();
        for (index, piece) in curves.pieces(windows, from).enumerate() {
            let (block, lane) = slot(&mut self.pieces, index);
            block.start.log_value[lane] = piece.log_value;
            block.start.elapsed[lane] = piece.start - from;
            block.start.amount[lane] = piece.amount;
            (block.width[lane], block.rate[lane], block.rise[lane]) = (piece.width, piece.rate, piece.rise);
        }
    }

    /// The legs when the last hazard rate is `hazard`.
    pub fn sums(&self, hazard: f64) -> LegSums {
        dispatch!(Level::new(), simd => {
            let [mut flows, mut windows, mut unit] = [splat(simd, 0.0); 3];
            for block in &self.flows {
                let log_value = load(simd, &block.elapsed).mul_add(-hazard, load(simd, &block.log_value));
                flows = exp(simd, log_value).mul_add(load(simd, &block.amount), flows);
            }
            for PieceBlock { start, width, rate, rise } in &self.pieces {
                let log_value = load(simd, &start.elapsed).mul_add(-hazard, load(simd, &start.log_value));
                let exponents = [load(simd, width) * hazard, load(simd, width) * (load(simd, rate) + hazard)];
                let values = piece_values(simd, log_value, exponents, [load(simd, &start.amount), load(simd, rise)]);
                (unit, windows) = (unit + values.0, windows + values.1);
            }
            LegSums {
                flows: self.before.flows + flows.reduce_sum(),
                windows: self.before.windows + windows.reduce_sum(),
                unit: self.before.unit + unit.reduce_sum(),
            }
        })
    }
}

/// The outcome of a search over all non-negative hazard rates.
pub(crate) enum Fit {
    Hazard(f64),
    /// Nothing fits; only quotes in this range would.
    OutOfReach {
        lowest: f64,
        highest: f64,
    },
}

/// The secant method from `guess`, for a `miss` per unit of notional that is smooth and rising. `None` if it strays,
/// and then [`search`] decides.
#[inline]
pub(crate) fn secant(mut miss: impl FnMut(f64) -> f64, guess: f64) -> Option<f64> {
    let second = 1.02 * guess + 1e-5;
    let (mut older, mut newer) = ((guess, miss(guess)), (second, miss(second)));
    for _ in 0..20 {
        let slope = (newer.1 - older.1) / (newer.0 - older.0);
        let next = newer.0 - newer.1 / slope;
        if !(slope > 0.0 && next >= 0.0 && next.is_finite()) {
            return None;
        }
        // The error of a secant step is the product of the last two, times a curvature of at most the maturity.
        if ((next - newer.0) * (next - older.0)).abs() <= 1e-18 * next {
            return Some(next);
        }
        (older, newer) = (newer, (next, miss(next)));
    }
    None
}

/// The smallest hazard rate at which `quote` equals `target`, whatever the shape of `quote`.
///
/// Rates double from 1e-4 to 1e18, by when default is immediate to the precision of a double. A bond's price can
/// fall and then rise with the hazard, so the extremes between those trials are searched too.
pub(crate) fn search(mut quote: impl FnMut(f64) -> Result<f64>, target: f64) -> Result<Fit> {
    let mut miss = |hazard: f64| Ok(quote(hazard)? - target);
    let mut trials: Vec<Point> = vec![(0.0, miss(0.0)?)];
    if trials[0].1.abs() <= ROUNDING * target.abs().max(1.0) {
        return Ok(Fit::Hazard(0.0));
    }
    for doublings in 0..74 {
        let (previous, hazard) = (trials[doublings], 1e-4 * 2f64.powi(doublings as i32));
        let trial = (hazard, miss(hazard)?);
        if roots::straddles(previous.1, trial.1) {
            return roots::refine(miss, previous, trial).map(Fit::Hazard);
        }
        trials.push(trial);
    }

    let mut range = [0.0; 2];
    for (bound, sign) in range.iter_mut().zip([1.0, -1.0]) {
        let best = (0..trials.len())
            .fold(0, |best, i| if sign * trials[i].1 < sign * trials[best].1 { i } else { best });
        let (before, after) = (trials[best.saturating_sub(1)], trials[(best + 1).min(trials.len() - 1)]);
        let (hazard, extreme) = roots::minimum(|hazard| Ok(sign * miss(hazard)?), before.0, after.0)?;
        if roots::straddles(before.1, sign * extreme) {
            return roots::refine(miss, before, (hazard, sign * extreme)).map(Fit::Hazard);
        }
        *bound = sign * extreme.min(sign * trials[best].1);
    }
    Ok(Fit::OutOfReach { lowest: target + range[0], highest: target + range[1] })
}
