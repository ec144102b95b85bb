//! The law of the default time from a belief onward, with nothing more observed.

use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};

use super::NoisyFirm;
use super::belief::{Belief, Move, check_work, free_step};
use super::bridge::{self, Span};
use super::firm::{self, Boundary};
use super::grid::Density;
use crate::check;
use crate::error::{Error, Result};
use crate::math::normal::{self, PEAK};
use crate::math::quadrature;
use crate::math::simd::{LANES, Lanes, exp, load, splat};
use crate::pricing::Horizons;

/// The relative error of the grids' sums.
const GRID_ACCURACY: f64 = 1e-10;

/// Below this many years, a difference of two clock readings is less accurate than the midpoint rule.
const INSTANT: f64 = 1e-5;

/// The probabilities of survival and of default, each accurate when it is small.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chances {
    pub survival: f64,
    pub default: f64,
}

impl Chances {
    const DEFAULTED: Chances = Chances { survival: 0.0, default: 1.0 };
}

/// A belief at one time, ready to be looked ahead from.
#[derive(Clone, Debug)]
pub(super) struct Forecast {
    pub model: NoisyFirm,
    pub origin: Boundary,
    belief: Belief,
    /// The one stage that serves every horizon, if the transformed barrier is linear.
    straight: Option<Stage>,
}

/// A span, and the density at its start.
#[derive(Clone, Debug)]
struct Stage {
    span: Span,
    density: Arc<Density>,
    /// The least advance of the clock that the density's grid resolves.
    least_clock: f64,
    /// `-ln` of the probability of reaching the span.
    hazard: f64,
}

impl Forecast {
    pub fn new(model: &NoisyFirm, origin: Boundary, belief: Belief) -> Result<Forecast> {
        let straight = if model.firm().is_linear() {
            Some(Stage::new(Span::chord(origin, Boundary::at(model.firm(), origin.time + 1.0)?)?, &belief)?)
        } else {
            None
        };
        Ok(Forecast { model: model.clone(), origin, belief, straight })
    }

    pub fn accuracy(&self) -> f64 {
        if self.straight.is_some() { GRID_ACCURACY } else { self.model.tolerance().max(GRID_ACCURACY) }
    }

    /// The chances by each of the sorted horizons.
    pub fn chances(&self, horizons: &[f64]) -> Result<Vec<Chances>> {
        self.by_stage(horizons, Chances::DEFAULTED, |stage, elapsed| {
            if stage.span.bend.is_straight() {
                return elapsed.iter().map(|&years| stage.black_cox(self.clock(stage, years)?)).collect();
            }
            let densities = |times: &[f64]| times.iter().map(|&years| self.density(stage, years)).collect();
            let lost = quadrature::cumulative(0.0, elapsed, &[], 0.1 * self.accuracy(), densities)?;
            Ok(lost.into_iter().map(|lost| stage.reached(1.0 - lost, lost)).collect())
        })
    }

    /// The density of the default time at each of the sorted horizons.
    pub fn densities(&self, horizons: &[f64]) -> Result<Vec<f64>> {
        self.by_stage(horizons, 0.0, |stage, elapsed| {
            elapsed.iter().map(|&years| Ok((-stage.hazard).exp() * self.density(stage, years)?)).collect()
        })
    }

    /// `-ln(survival) / horizon`, or its limit at 0.
    pub fn spreads(&self, horizons: &[f64]) -> Result<Vec<f64>> {
        let chances = self.chances(horizons)?;
        let instant = horizons.partition_point(|&horizon| horizon < 1e-16);
        let mut spreads = self.densities(&horizons[..instant])?;
        for (Chances { survival, default }, &horizon) in chances.into_iter().zip(horizons).skip(instant) {
            if survival < f64::MIN_POSITIVE {
                return Err(Error::Underflow { result: "survival probability", time: horizon });
            }
            spreads.push(-if default < 0.5 { (-default).ln_1p() } else { survival.ln() } / horizon);
        }
        Ok(spreads)
    }

    /// `E[X - b; survival]` at a horizon, for the firm's value `X` and its barrier `b`.
    pub fn surplus(&self, horizon: f64) -> Result<f64> {
        let (firm, mut belief, mut work) = (self.model.firm(), self.belief.clone(), 0);
        let end = Boundary::at(firm, self.origin.time + horizon)?;
        if end.time > self.origin.time {
            for span in bridge::spans(firm, self.origin, end, self.model.tolerance())? {
                let Some(next) = cross(&belief, span, None, &mut work)? else { return Ok(0.0) };
                belief = next;
            }
        }
        Ok((-belief.hazard).exp() * (belief.mean_value(firm, end)? - firm.barrier(end.time)))
    }

    /// Calls `figures(stage, years into it)` on each stage that holds some of the horizons. The stages do not depend on
    /// the horizons. Once next to nothing survives, the figure is `extinct`.
    fn by_stage<T: Clone>(
        &self,
        horizons: &[f64],
        extinct: T,
        figures: impl Fn(&Stage, &[f64]) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        Horizons::at(horizons)?;
        if let Some(stage) = &self.straight {
            return figures(stage, horizons);
        }
        let (firm, mut results) = (self.model.firm(), Vec::with_capacity(horizons.len()));
        let (mut belief, mut start, mut work) = (self.belief.clone(), self.origin, 0);
        while results.len() < horizons.len() {
            let end = Boundary::at(firm, start.time + 1.0)?;
            let spans = bridge::spans(firm, start, end, self.model.tolerance())?;
            for (index, &span) in spans.iter().enumerate() {
                let (from, to) = (span.start.time - self.origin.time, span.end.time - self.origin.time);
                let inside = horizons[results.len()..].iter().take_while(|&&horizon| horizon <= to);
                let elapsed: Vec<f64> = inside.map(|horizon| horizon - from).collect();
                if !elapsed.is_empty() {
                    results.extend(figures(&Stage::new(span, &belief)?, &elapsed)?);
                }
                if results.len() == horizons.len() {
                    break;
                }
                match cross(&belief, span, spans.get(index + 1), &mut work)? {
                    Some(next) => belief = next,
                    None => results.resize(horizons.len(), extinct.clone()),
                }
            }
            start = end;
        }
        Ok(results)
    }

    /// How far the driver's clock advances in the first `years` of a stage.
    fn clock(&self, stage: &Stage, years: f64) -> Result<f64> {
        let (firm, start) = (self.model.firm(), stage.span.start);
        if years < INSTANT {
            return Ok(years * firm::loading(firm, start.time + 0.5 * years)?.powi(2));
        }
        check::positive("advance of the firm's clock", firm.clock(start.time + years) - start.clock)
    }

    /// The density of default `years` into a stage, given survival to its start.
    fn density(&self, stage: &Stage, years: f64) -> Result<f64> {
        let speed = firm::loading(self.model.firm(), stage.span.start.time + years)?.powi(2);
        check::result("default density", speed * stage.flux(self.clock(stage, years)?))
    }
}

/// The belief at the end of an unobserved span. Adds the nodes visited to `work`.
fn cross(belief: &Belief, span: Span, next: Option<&Span>, work: &mut usize) -> Result<Option<Belief>> {
    *work = check_work(*work + belief.work())?;
    belief.after(Move::unseen(span), next.map(|next| free_step(next, 0.0)).as_ref())
}

impl Stage {
    fn new(span: Span, belief: &Belief) -> Result<Stage> {
        let (density, finest) = belief.graded(span.drift / span.clock)?;
        Ok(Stage { span, density, least_clock: finest * finest, hazard: belief.hazard })
    }

    /// The chances from the forecast's start, given those from the stage's.
    fn reached(&self, survival: f64, default: f64) -> Chances {
        let reaching = (-self.hazard).exp();
        let default = (reaching * default - (-self.hazard).exp_m1()).clamp(0.0, 1.0);
        Chances {
            survival: if default < 0.5 { 1.0 - default } else { reaching * survival.max(0.0) },
            default,
        }
    }

    /// Black and Cox's formula along a straight span, averaged over the density.
    fn black_cox(&self, clock: f64) -> Result<Chances> {
        if clock == 0.0 {
            return Ok(self.reached(1.0, 0.0));
        }
        let unit = 1.0 / clock.sqrt();
        let drift = self.span.opening(clock).0 * unit;
        let (mut survival, mut default) = (0.0, 0.0);
        dispatch!(Level::new(), simd => {
            let (mut above, mut below) = (splat(simd, 0.0), splat(simd, 0.0));
            for first in (0..self.density.masses.len()).step_by(LANES) {
                let (nodes, masses) = self.block(simd, first);
                let (start, end) = (nodes * unit, nodes.mul_add(unit, drift));
                // The paths that end above the barrier after touching it, in the form that cannot overflow.
                let image = start - drift;
                let tail = normal::scaled_tail_lanes(simd, image.abs().min(splat(simd, 1e20))) * exp(simd, end * end * -0.5);
                let touched = image.simd_ge(0.0).select(tail, exp(simd, start * (-2.0 * drift)) - tail);
                above = masses.mul_add(normal::cdf_lanes(simd, end) - touched, above);
                below = masses.mul_add(normal::cdf_lanes(simd, -end) + touched, below);
            }
            (survival, default) = (above.to_array().iter().sum(), below.to_array().iter().sum());
        });
        Ok(self.reached(check::result("survival probability", survival)?, default))
    }

    /// The density of the first passage, for each unit of the clock, when `clock` has elapsed.
    fn flux(&self, clock: f64) -> f64 {
        let clock = clock.max(self.least_clock);
        if clock < 1e-200 {
            return 0.0;
        }
        let ((drift, bend), unit, grid) = (self.span.opening(clock), 1.0 / clock.sqrt(), &self.density.grid);
        // Sources far nearer than a standard deviation count only as the cube of their distance.
        let first = grid.count_below(1e-6 * clock.sqrt().min(grid.spacing)) / LANES * LANES;
        let end = grid.count_below(39.0 * clock.sqrt() - drift);
        let sums = dispatch!(Level::new(), simd => {
            let mut sums = splat(simd, 0.0);
            for first in (first..end).step_by(LANES) {
                let (nodes, masses) = self.block(simd, first);
                let (start, end) = (nodes * unit, (nodes + drift) * unit);
                let mut passing = start * exp(simd, end * end * -0.5);
                if !bend.is_straight() {
                    passing *= bend.factor(simd, start.min(splat(simd, 1e20)), splat(simd, 0.0));
                }
                sums = masses.mul_add(passing, sums);
            }
            sums.to_array()
        });
        PEAK * sums.iter().sum::<f64>() / clock
    }

    /// Eight nodes and their masses. A point is shared among the lanes.
    #[inline(always)]
    fn block<S: Simd>(&self, simd: S, first: usize) -> (Lanes<S>, Lanes<S>) {
        let Density { grid, masses } = &*self.density;
        match (grid.nodes[first..].first_chunk(), masses[first..].first_chunk()) {
            (Some(nodes), Some(masses)) => (load(simd, nodes), load(simd, masses)),
            _ => (splat(simd, grid.nodes[first]), splat(simd, masses[first] / LANES as f64)),
        }
    }
}
