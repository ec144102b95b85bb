//! Roots and extrema of a function of one variable.

use crate::error::Result;

/// A point and the function's value there.
pub(crate) type Point = (f64, f64);

/// The root between two points whose values differ in sign, to a few units in the last place.
///
/// Takes secant steps through the two latest points, and bisects when a step would leave the bracket or the
/// bracket has not halved in three steps.
pub(crate) fn refine(mut f: impl FnMut(f64) -> Result<f64>, mut a: Point, mut b: Point) -> Result<f64> {
    let (mut older, mut newer) = (a, b);
    let mut widths = [f64::INFINITY; 3];
    for round in 0..1000 {
        let (low, high) = (a.0.min(b.0), a.0.max(b.0));
        let resolution = f64::EPSILON * low.abs().max(high.abs()) + 1e-20;
        if a.1 == 0.0 || b.1 == 0.0 || high - low <= 4.0 * resolution {
            break;
        }
        let secant = newer.0 - newer.1 * (newer.0 - older.0) / (newer.1 - older.1);
        let x = if (low..=high).contains(&secant) && high - low <= 0.5 * widths[round % 3] {
            secant.clamp(low + resolution, high - resolution)
        } else {
            0.5 * (low + high)
        };
        widths[round % 3] = high - low;
        (older, newer) = (newer, (x, f(x)?));
        if (newer.1 > 0.0) == (a.1 > 0.0) { a = newer } else { b = newer }
    }
    Ok(if a.1.abs() <= b.1.abs() { a.0 } else { b.0 })
}

/// Whether a root lies between two values.
pub(crate) fn straddles(a: f64, b: f64) -> bool {
    (a <= 0.0 && b >= 0.0) || (a >= 0.0 && b <= 0.0)
}

/// A root near `guess`, found by stepping out both ways in steps that double from `step`, never to `floor` or
/// below. `None` if the sign never changes.
pub(crate) fn near(
    mut f: impl FnMut(f64) -> Result<f64>,
    guess: f64,
    mut step: f64,
    floor: f64,
) -> Result<Option<f64>> {
    let mut edges = [(guess, f(guess)?); 2];
    for _ in 0..64 {
        let outer = [edges[0].0 + step, (edges[1].0 - step).max(0.5 * (edges[1].0 + floor))];
        for (edge, x) in edges.iter_mut().zip(outer).filter(|&(_, x)| x > floor) {
            let point = (x, f(x)?);
            if straddles(edge.1, point.1) {
                return refine(f, *edge, point).map(Some);
            }
            *edge = point;
        }
        step *= 2.0;
    }
    Ok(None)
}

/// Narrows `(low, high)`, where `holds` is false at `low` and true at `high`, by halving it this many times.
pub(crate) fn bisect(
    mut holds: impl FnMut(f64) -> Result<bool>,
    (mut low, mut high): (f64, f64),
    halvings: usize,
) -> Result<(f64, f64)> {
    for _ in 0..halvings {
        let middle = 0.5 * (low + high);
        if holds(middle)? { high = middle } else { low = middle }
    }
    Ok((low, high))
}

/// The lowest point of a function with one dip between `low` and `high`, by golden section.
pub(crate) fn minimum(mut f: impl FnMut(f64) -> Result<f64>, mut low: f64, mut high: f64) -> Result<Point> {
    const SHORT: f64 = 0.381_966_011_250_105_1;
    let x = low + SHORT * (high - low);
    let mut best = (x, f(x)?);
    for _ in 0..48 {
        let far = if high - best.0 > best.0 - low { high } else { low };
        let x = best.0 + SHORT * (far - best.0);
        let mut other = (x, f(x)?);
        if other.1 < best.1 {
            std::mem::swap(&mut best, &mut other);
        }
        if other.0 < best.0 { low = other.0 } else { high = other.0 }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_smooth_flat_and_steep_roots() {
        let root = |f: fn(f64) -> f64| near(|x| Ok(f(x)), 0.0, 0.01, f64::NEG_INFINITY).unwrap().unwrap();
        assert!((root(|x| x.exp() - 2.0) - 2f64.ln()).abs() < 1e-15);
        assert!((root(|x| (x + 3.0).powi(9)) + 3.0).abs() < 1e-14);
        assert!((root(|x| (1e4 * (x - 50.0)).exp() - 1.0) - 50.0).abs() < 1e-13);
    }

    #[test]
    fn stays_above_the_floor_and_reports_no_root() {
        let root = near(|x| Ok((1.0 + x).ln() + 10.0), 0.0, 0.01, -1.0).unwrap().unwrap();
        assert!((root - (-10f64).exp_m1()).abs() < 1e-15);
        assert_eq!(near(|x| Ok(x * x + 1.0), 0.0, 0.01, -1.0).unwrap(), None);
    }

    #[test]
    fn finds_a_minimum() {
        let (x, value) = minimum(|x| Ok((x - 0.7) * (x - 0.7)), 0.0, 5.0).unwrap();
        assert!((x - 0.7).abs() < 1e-8 && value < 1e-16);
    }
}
