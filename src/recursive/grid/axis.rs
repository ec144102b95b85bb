//! Where a grid's nodes go.

use super::jumps::JumpSizes;
use crate::error::{Error, Result};
use crate::recursive::Support;
use crate::recursive::dynamics::{Model, Snapshot};

/// The standard deviations that a grid reaches out to.
const REACH: f64 = 6.0;

/// The steps in which the reach is followed through time.
const STEPS: usize = 24;

/// One factor's stretch of the grid: `y = start + scale * sinh(u)` for evenly spaced `u`, where `y` is the factor, or
/// its logarithm if it is positive, or its square root if it is non-negative. Paths crowd at zero when Feller's
/// condition fails, and a right that is used only there would otherwise hide in the first cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    support: Support,
    start: f64,
    scale: f64,
    low: f64,
    high: f64,
}

impl Axis {
    /// The nodes of about `cells` cells, each split into `parts`.
    pub fn nodes(&self, origin: f64, cells: usize, parts: usize) -> Vec<f64> {
        let [below, above] =
            [self.start - self.low, self.high - self.start].map(|width| (width / self.scale).asinh());
        // The start is a node, unless it is so near the lower end that the cells would have to be tiny.
        let mut width = (below + above) / cells as f64;
        let to_start = (below / width).round();
        if to_start > 0.0 {
            width = below / to_start;
        }
        let count = (((below + above) / width - 1e-9).ceil() as usize).max(4) * parts;
        let node = |index: usize| {
            let y = match index {
                0 => self.low,
                _ if index == to_start as usize * parts => return origin,
                _ => self.start + self.scale * (width * index as f64 / parts as f64 - below).sinh(),
            };
            match self.support {
                Support::Real => y,
                Support::NonNegative => y * y,
                Support::Positive => y.exp(),
            }
        };
        (0..=count).map(node).collect()
    }
}

/// One factor's likely values at one time, in the coordinate `y`.
#[derive(Clone, Copy, Default)]
struct Spread {
    mean: f64,
    variance: f64,
    /// The reach below and above the mean.
    widths: [f64; 2],
}

/// `(exp(rate * time) - 1) / rate`.
fn growth(rate: f64, time: f64) -> f64 {
    if rate == 0.0 { time } else { (rate * time).exp_m1() / rate }
}

struct Survey<'a> {
    snapshot: Snapshot<'a>,
    supports: Vec<Support>,
    jumps: &'a [JumpSizes],
}

impl Survey<'_> {
    /// Each factor's drift and variance in `y`, with the jumps' moments added.
    fn moments(&self, y: [f64; 2]) -> Result<[[f64; 2]; 2]> {
        let mut point = y;
        for (x, support) in point.iter_mut().zip(&self.supports) {
            *x = match support {
                Support::Real => *x,
                Support::NonNegative => x.max(0.0),
                Support::Positive => x.clamp(-200.0, 200.0).exp(),
            };
        }
        let point = &point[..self.supports.len()];
        let mut local = self.snapshot.at(point)?;
        for (index, jump) in self.jumps.iter().enumerate() {
            let intensity = self.snapshot.jump_intensity(index, point)?;
            local.drifts[jump.factor] += intensity * jump.moment(1);
            local.variances[jump.factor] += intensity * jump.moment(2);
        }
        Ok([0, 1].map(|factor| {
            let (drift, variance) = (local.drifts[factor], local.variances[factor]);
            match self.supports.get(factor) {
                Some(Support::Positive) => {
                    let variance = variance / point[factor] / point[factor];
                    [drift / point[factor] - 0.5 * variance, variance]
                }
                _ => [drift, variance],
            }
        }))
    }

    /// One factor's spread `step` years on. It is exact for a Gaussian factor; otherwise each side takes the largest
    /// variance that it reaches, and the other factor's most adverse pull.
    fn advance(&self, spreads: &[Spread; 2], factor: usize, step: f64) -> Result<Spread> {
        let (now, other) = (spreads[factor], spreads[1 - factor]);
        let [drift, variance] = self.moments([spreads[0].mean, spreads[1].mean])?[factor];
        let (mut next, mut slope) = (now, 0.0);
        for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
            let width = now.widths[side].max(1e-6 * (1.0 + now.mean.abs()));
            let corner = |across: f64| {
                let edge = now.mean + sign * width;
                Ok::<_, Error>(
                    self.moments(if factor == 0 { [edge, across] } else { [across, edge] })?[factor],
                )
            };
            let first = corner(other.mean - other.widths[0])?;
            let second = if self.supports.len() == 2 { corner(other.mean + other.widths[1])? } else { first };
            slope = (sign * (0.5 * (first[0] + second[0]) - drift) / width).min(1.0 / step);
            let noise = REACH * REACH * variance.max(first[1]).max(second[1]) * growth(2.0 * slope, step);
            let carried = now.widths[side] * (slope * step).exp();
            next.widths[side] =
                (carried * carried + noise).sqrt() + 0.5 * (first[0] - second[0]).abs() * growth(slope, step);
        }
        next.mean += drift * growth(slope, step);
        next.variance = now.variance * (2.0 * slope * step).exp() + variance * growth(2.0 * slope, step);
        Ok(next)
    }
}

/// Axes that hold all but about 1e-9 of the paths up to `horizon`. `focus`, up to 1, packs the nodes around the start.
pub(super) fn survey(
    model: Model<'_>,
    start: &[f64],
    jumps: &[JumpSizes],
    horizon: f64,
    focus: f64,
) -> Result<Vec<Axis>> {
    let supports: Vec<Support> = (0..start.len()).map(|factor| model.support(factor)).collect();
    let coordinate = |factor: usize, x: f64| if supports[factor] == Support::Positive { x.ln() } else { x };
    let (mut spreads, mut axes) = ([Spread::default(); 2], Vec::new());
    for (factor, &x) in start.iter().enumerate() {
        let (support, start) = (supports[factor], coordinate(factor, x));
        spreads[factor].mean = start;
        axes.push(Axis { support, start, scale: 0.0, low: start, high: start });
    }
    let mut survey = Survey { snapshot: model.snapshot(), supports: supports.clone(), jumps };
    let mut times: Vec<f64> =
        (0..=STEPS).map(|step| horizon * (step as f64 / STEPS as f64).powi(2)).collect();
    times.extend(model.knots().into_iter().filter(|&knot| knot > 0.0 && knot < horizon));
    times.sort_by(f64::total_cmp);
    for span in times.windows(2).filter(|span| span[1] > span[0]) {
        survey.snapshot.set_time(0.5 * (span[0] + span[1]))?;
        let before = spreads;
        for (factor, axis) in axes.iter_mut().enumerate() {
            spreads[factor] = survey.advance(&before, factor, span[1] - span[0])?;
            let Spread { mean, variance, widths: [below, above] } = spreads[factor];
            // A payoff that grows with a lognormal factor has its weight further up, by the variance.
            let tilt = if axis.support == Support::Positive { variance } else { 0.0 };
            let travel = (mean - axis.start).abs();
            axis.low = axis.low.min(mean - below.max(0.5 * travel));
            axis.high = axis.high.max(mean + above.max(0.5 * travel) + tilt);
            axis.scale = axis.scale.max(focus * (variance.sqrt() + 0.5 * travel));
        }
    }
    for jump in jumps {
        let (axis, (lowest, highest)) = (&mut axes[jump.factor], jump.range());
        axis.low += lowest.min(0.0);
        axis.high = coordinate(
            jump.factor,
            highest.max(0.0) + if axis.support == Support::Positive { axis.high.exp() } else { axis.high },
        );
    }
    for axis in &mut axes {
        let least = 1e-6 * (1.0 + axis.start.abs());
        axis.scale = axis.scale.max(least).max(1e-4 * (axis.high - axis.low));
        (axis.low, axis.high) = (axis.low.min(axis.start - least), axis.high.max(axis.start + least));
        if axis.support == Support::NonNegative {
            axis.low = axis.low.max(0.0);
        }
        let limit = if axis.support == Support::Positive { 200.0 } else { 1e100 };
        if !(spreads[0].variance + spreads[1].variance + axis.scale).is_finite()
            || axis.low.abs().max(axis.high.abs()) > limit
        {
            return Err(Error::NotFinite { result: "range of a factor over the claim's life" });
        }
        if axis.support == Support::NonNegative {
            axis.scale /= (axis.start + axis.scale).sqrt() + axis.start.sqrt();
            [axis.start, axis.low, axis.high] = [axis.start, axis.low, axis.high].map(f64::sqrt);
        }
    }
    Ok(axes)
}

/// The first of the four nodes around `x`, and their weights in the cubic through them and in its slope.
pub(in crate::recursive) fn stencil(nodes: &[f64], x: f64) -> (usize, [f64; 4], [f64; 4]) {
    let first = nodes.partition_point(|&node| node <= x).saturating_sub(2).min(nodes.len() - 4);
    let (near, mut weights, mut slopes) = (&nodes[first..first + 4], [1.0; 4], [0.0; 4]);
    for own in 0..4 {
        for other in (0..4).filter(|&other| other != own) {
            let span = near[own] - near[other];
            slopes[own] = (slopes[own] * (x - near[other]) + weights[own]) / span;
            weights[own] *= (x - near[other]) / span;
        }
    }
    (first, weights, slopes)
}
