//! Adaptive quadrature that asks for its integrand in sorted batches, so that a model can serve a whole round
//! from one solve.
//!
//! Each panel takes the 17-point Clenshaw-Curtis rule, and the embedded 9-point rule for its error. The rule
//! samples just inside both ends of a panel, so a jump or a spike next to an end is seen, which a Gauss rule
//! can miss.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::error::{Error, Result};

const ORDER: usize = 16;

/// The most panels that refinement may add.
const MAX_EXTRA_PANELS: usize = 50_000;

/// A computed number and an estimate of its absolute error.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    /// `self + weight * other`, with the errors added.
    pub fn plus(self, weight: f64, other: Estimate) -> Estimate {
        Estimate { value: self.value + weight * other.value, error: self.error + weight.abs() * other.error }
    }
}

/// For each node on `[0, 1]`: its position, its weight, and its weight in the coarse rule.
static RULE: LazyLock<[[f64; 3]; ORDER + 1]> = LazyLock::new(|| {
    let weight = |order: usize, node: usize| {
        let halved = |edge: bool| if edge { 0.5 } else { 1.0 };
        let term = |j: usize| {
            let angle = 2.0 * PI * (j * node) as f64 / order as f64;
            halved(2 * j == order) * 2.0 * angle.cos() / (4 * j * j - 1) as f64
        };
        halved(node == 0 || node == order) * (1.0 - (1..=order / 2).map(term).sum::<f64>()) / order as f64
    };
    std::array::from_fn(|node| {
        let coarse = if node % 2 == 0 { weight(ORDER / 2, node / 2) } else { 0.0 };
        [(0.5 * PI * node as f64 / ORDER as f64).sin().powi(2), weight(ORDER, node), coarse]
    })
});

#[derive(Clone, Copy)]
struct Panel {
    interval: usize,
    start: f64,
    end: f64,
}

impl Panel {
    fn nodes(self) -> [f64; ORDER + 1] {
        let width = self.end - self.start;
        let low = (self.start + 1e-16 * width).next_up().min(self.end);
        let high = self.end.next_down().max(low);
        RULE.each_ref().map(|node| (self.start + width * node[0]).max(low).min(high))
    }

    /// The integral, and the integral of the absolute value.
    fn apply(self, values: &[f64]) -> (Estimate, f64) {
        let (mut fine, mut coarse, mut size) = (0.0, 0.0, 0.0);
        for (node, value) in RULE.iter().zip(values) {
            fine += node[1] * value;
            coarse += node[2] * value;
            size += node[1] * value.abs();
        }
        let width = self.end - self.start;
        (Estimate { value: width * fine, error: width * (fine - coarse).abs() }, width * size)
    }
}

/// The integral over each of the sorted, disjoint `intervals`.
///
/// `integrand(times, owners)` gets sorted times, and for each the index of its interval. The errors add up to at
/// most `tolerance` times the integral of the absolute value, plus what the spacing of doubles leaves of a jump.
pub(crate) fn integrate(
    intervals: &[(f64, f64)],
    tolerance: f64,
    mut integrand: impl FnMut(&[f64], &[usize]) -> Result<Vec<f64>>,
) -> Result<Vec<Estimate>> {
    let mut totals = vec![Estimate::default(); intervals.len()];
    let mut pending: Vec<Panel> = (intervals.iter().enumerate())
        .map(|(interval, &(start, end))| Panel { interval, start, end })
        .filter(|panel| panel.end > panel.start)
        .collect();
    let (mut settled_size, mut settled_error, mut extra_panels) = (0.0, 0.0, 0);
    while !pending.is_empty() {
        let times = pending.iter().map(|panel| panel.nodes()).collect::<Vec<_>>().into_flattened();
        let owners =
            pending.iter().map(|panel| [panel.interval; ORDER + 1]).collect::<Vec<_>>().into_flattened();
        let values = integrand(&times, &owners)?;
        let results: Vec<(Estimate, f64)> =
            pending.iter().zip(values.chunks(ORDER + 1)).map(|(panel, values)| panel.apply(values)).collect();
        let size = settled_size + results.iter().map(|result| result.1).sum::<f64>();
        let error = results.iter().map(|result| result.0.error).sum::<f64>();
        if !(size + error).is_finite() {
            return Err(Error::NotFinite { result: "integral" });
        }

        // A panel is settled if it is accurate for its own size, or too small to matter to the whole.
        let budget = tolerance * size + f64::MIN_POSITIVE;
        let done = settled_error + error <= budget;
        let mut next = Vec::new();
        for (panel, (estimate, own_size)) in pending.into_iter().zip(results) {
            let middle = 0.5 * (panel.start + panel.end);
            let unsplittable = panel.end - panel.start <= 8.0 * f64::EPSILON * panel.end.abs();
            if done || unsplittable || estimate.error <= 0.5 * tolerance * own_size {
                totals[panel.interval] = totals[panel.interval].plus(1.0, estimate);
                settled_size += own_size;
                settled_error += estimate.error;
            } else {
                next.extend([Panel { end: middle, ..panel }, Panel { start: middle, ..panel }]);
            }
        }
        extra_panels += next.len();
        if extra_panels > MAX_EXTRA_PANELS {
            return Err(Error::NotConverged { method: "quadrature", error: error / size, tolerance });
        }
        pending = next;
    }
    Ok(totals)
}

/// The integral from `start` to each of the sorted `ends`, split at the sorted `knots`.
pub(crate) fn cumulative(
    mut start: f64,
    ends: &[f64],
    knots: &[f64],
    tolerance: f64,
    mut integrand: impl FnMut(&[f64]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let (mut intervals, mut last_parts) = (Vec::new(), Vec::with_capacity(ends.len()));
    for &end in ends {
        intervals.extend(split(start, end, knots));
        last_parts.push(intervals.len() - 1);
        start = end;
    }
    let mut parts = integrate(&intervals, tolerance, |times, _| integrand(times))?;
    for index in 1..parts.len() {
        parts[index].value += parts[index - 1].value;
    }
    Ok(last_parts.into_iter().map(|index| parts[index].value).collect())
}

/// The stretches into which the sorted `cuts` divide `(start, end)`.
pub(crate) fn split(start: f64, end: f64, cuts: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let inside =
        cuts[cuts.partition_point(|&cut| cut <= start)..].iter().copied().take_while(move |&cut| cut < end);
    inside.chain([end]).scan(start, |from, to| Some((std::mem::replace(from, to), to)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn integral(end: f64, f: impl Fn(f64) -> f64) -> Result<Estimate> {
        Ok(integrate(&[(0.0, end)], 1e-13, |times, _| {
            assert!(times.is_sorted());
            Ok(times.iter().map(|&t| f(t)).collect())
        })?[0])
    }

    #[test]
    fn integrates_smooth_spiked_and_broken_functions() {
        let check = |got: Result<Estimate>, exact: f64| {
            let got = got.unwrap();
            assert!((got.value - exact).abs() <= 2e-13 * exact, "{got:?} against {exact}");
        };
        check(integral(3.0, f64::exp), 3f64.exp_m1());
        check(integral(30.0, |t| 1e9 * (-1e9 * t).exp()), 1.0);
        check(integral(1.0, |t| if t < 0.9999 { 1.0 } else { 2.0 }), 1.0001);
        check(integral(4.0, f64::sqrt), 16.0 / 3.0);
    }

    #[test]
    fn reports_noise_and_nan() {
        assert!(matches!(integral(1.0, |t| (1e15 * t).sin()), Err(Error::NotConverged { .. })));
        assert!(matches!(integral(1.0, |_| f64::NAN), Err(Error::NotFinite { .. })));
    }
}
