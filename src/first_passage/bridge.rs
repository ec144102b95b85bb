//! A curved barrier as a chain of cubics, and the chance that a Brownian bridge touches one.
//!
//! Measure time by the driver's clock, scaled so that a span lasts 1. A bridge from `a` to `b` above a straight barrier
//! touches it with probability `exp(-2 a b)`. Raising the barrier by a small `d(w)` adds
//! `2 int d(w) f_a(w) f_b(1 - w) dw / phi(a - b)`, where `f` is the density of the first passage. For
//! `d = w (1 - w) (bow + twist (2 w - 1))` the integral is closed, and to first order the probability becomes
//!
//! ```text
//! exp(-2 a b (1 - bow R(a + b) - twist (a - b) (1 - (a + b) R(a + b))))
//! ```
//!
//! with `R` Mills's ratio. The error falls as the cube of a span's length, so few spans are needed.

use fearless_simd::prelude::*;

use super::firm::Boundary;
use super::{Firm, MAX_SUB_STEPS};
use crate::check;
use crate::error::{Error, Result};
use crate::math::normal::{self, PEAK};
use crate::math::quadrature;
use crate::math::simd::Lanes;

/// A span this short, in years, is not split again: few paths can meet the barrier in it.
const SHORTEST: f64 = 1e-6;

/// The largest misfit of such a span. More means that the barrier jumps.
const ROUGHEST: f64 = 2e-3;

/// A knot this near the end of a span, in years, counts as being on it.
const KNOT_MARGIN: f64 = 1e-9;

/// The error that a bend leaves at second order, over its square.
const SECOND_ORDER: f64 = 0.03;

/// How a barrier departs from its chord, in standard deviations of the span.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Bend {
    bow: f64,
    twist: f64,
}

impl Bend {
    pub fn is_straight(self) -> bool {
        self == Bend::default()
    }

    /// The height above the chord at the fraction `w` of the span.
    fn height(self, w: f64) -> f64 {
        w * (1.0 - w) * (self.bow + self.twist * (2.0 * w - 1.0))
    }

    /// The factor on `2 a b`, for ends that are `a` and `b` standard deviations above the barrier.
    #[inline(always)]
    pub fn factor<S: Simd>(self, simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
        let mills = normal::scaled_tail_lanes(simd, a + b) * (1.0 / PEAK);
        ((a - b) * self.twist).mul_add((a + b).mul_sub(mills, 1.0), mills.mul_add(-self.bow, 1.0))
    }
}

/// A stretch of time over which the barrier is one cubic in the driver's clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub start: Boundary,
    pub end: Boundary,
    /// The driver's variance over the span.
    pub clock: f64,
    /// How far the barrier falls, which is the drift of the distance to it.
    pub drift: f64,
    pub bend: Bend,
}

impl Span {
    /// The span along the barrier's chord.
    pub fn chord(start: Boundary, end: Boundary) -> Result<Span> {
        let drift = check::result("transformed barrier", start.level - end.level)?;
        Ok(Span { start, end, clock: start.clock_to(end)?, drift, bend: Bend::default() })
    }

    /// The cubic through the barrier at four times, and an estimate of the relative error in the defaults along it.
    fn fitted(firm: &dyn Firm, start: Boundary, end: Boundary) -> Result<(Span, f64)> {
        let chord = Span::chord(start, end)?;
        let sample = |share: f64| -> Result<(f64, f64)> {
            let at = Boundary::at(firm, start.time + share * (end.time - start.time))?;
            let w = (at.clock - start.clock) / chord.clock;
            Ok((w, (at.level - start.level + w * chord.drift) / chord.clock.sqrt()))
        };
        let (early, late) = (sample(0.276)?, sample(0.724)?);
        if !(0.1..0.5).contains(&early.0) || !(0.5..0.9).contains(&late.0) {
            // The clock runs too unevenly to fit in, or the span is only a few roundings long.
            return Ok((chord, if end.time - start.time < KNOT_MARGIN { 0.0 } else { ROUGHEST }));
        }
        let reduced = |(w, height): (f64, f64)| height / (w * (1.0 - w));
        let twist = 0.5 * (reduced(late) - reduced(early)) / (late.0 - early.0);
        let bend = Bend { bow: reduced(early) - twist * (2.0 * early.0 - 1.0), twist };
        let mut misfit = 0.0_f64;
        for share in [0.07, 0.493, 0.911] {
            let (w, height) = sample(share)?;
            misfit = misfit.max((height - bend.height(w)).abs());
        }
        Ok((Span { bend, ..chord }, misfit + SECOND_ORDER * (bend.bow * bend.bow + twist * twist)))
    }

    /// The drift and the bend of the part that ends when `clock` has elapsed. A straight span may be overrun.
    pub fn opening(&self, clock: f64) -> (f64, Bend) {
        let (w, Bend { bow, twist }) = (clock / self.clock, self.bend);
        if self.bend.is_straight() {
            return (self.drift * w, self.bend);
        }
        let scale = w * w.sqrt();
        let bend = Bend { bow: scale * (bow - 3.0 * twist * (1.0 - w)), twist: scale * w * twist };
        (self.drift * w - self.clock.sqrt() * self.bend.height(w), bend)
    }

    /// `-ln` of the probability that a bridge between two positive distances touches the barrier.
    pub fn crossing_exponent(&self, from: f64, to: f64) -> f64 {
        let (a, b) = (from / self.clock.sqrt(), to / self.clock.sqrt());
        let mills = normal::scaled_tail(a + b) / PEAK;
        2.0 * a * b * (1.0 - self.bend.bow * mills - self.bend.twist * (a - b) * (1.0 - (a + b) * mills))
    }
}

/// The spans from `start` to `end`, each following the barrier to within `tolerance`.
pub(super) fn spans(firm: &dyn Firm, start: Boundary, end: Boundary, tolerance: f64) -> Result<Vec<Span>> {
    if firm.is_linear() {
        return Ok(vec![Span::chord(start, end)?]);
    }
    // The ends still to be reached, with the next one last. No span starts out longer than a year.
    let mut pending = Vec::new();
    for (from, to) in quadrature::split(start.time, end.time, firm.knots()) {
        let parts = (to - from).ceil() as usize;
        for time in (1..=parts).map(|part| to - (to - from) * (parts - part) as f64 / parts as f64) {
            let previous = pending.last().unwrap_or(&start).time;
            if time - previous > KNOT_MARGIN && end.time - time > KNOT_MARGIN {
                pending.push(Boundary::at(firm, time)?);
            }
        }
    }
    pending.push(end);
    pending.reverse();

    let (mut spans, mut from) = (Vec::new(), start);
    while let Some(&to) = pending.last() {
        let (span, error) = Span::fitted(firm, from, to)?;
        let shortest = to.time - from.time <= SHORTEST;
        if error <= tolerance || (shortest && error <= ROUGHEST) {
            check::size("sub-steps along the barrier", spans.len() + 1, MAX_SUB_STEPS)?;
            spans.push(span);
            from = to;
            pending.pop();
        } else if shortest {
            let method = "following the barrier, which must not jump,";
            return Err(Error::NotConverged { method, error, tolerance }.within("time", to.time));
        } else {
            pending.push(Boundary::at(firm, 0.5 * (from.time + to.time))?);
        }
    }
    Ok(spans)
}
