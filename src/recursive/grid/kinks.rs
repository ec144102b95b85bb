//! Kinks and steps that fall between nodes.
//!
//! Sampled at the nodes alone, they leave an error that depends on where in a cell they fall. It changes at random from
//! one grid to the next, which defeats both extrapolation and the error estimate.

use crate::math::tridiagonal::Lines;

/// A place between two neighbouring nodes where a function changes sign.
pub(super) struct Crossing {
    pub factor: usize,
    pub nodes: [usize; 2],
    /// The share of the way from the first node to the second.
    pub share: f64,
}

pub(super) fn crossings<'a>(lines: &'a [Lines], gains: &'a [f64]) -> impl Iterator<Item = Crossing> + 'a {
    lines.iter().enumerate().flat_map(move |(factor, along)| {
        let cells = along
            .starts()
            .flat_map(move |start| (0..along.length - 1).map(move |cell| start + cell * along.stride));
        cells.filter(move |&at| (gains[at] > 0.0) != (gains[at + along.stride] > 0.0)).map(move |at| {
            let next = at + along.stride;
            Crossing { factor, nodes: [at, next], share: gains[at] / (gains[at] - gains[next]) }
        })
    })
}

/// Corrects `values`, to which `sign * max(gains, 0)` has been added, and says whether there was any kink to correct.
///
/// The steps that follow average over the nodes like the trapezoid rule. By Euler and Maclaurin, a kink at the share
/// `s` of a cell makes that rule too large by `s (1 - s) / 2 - 1 / 12` times the change in `gains` over the cell. In
/// two factors, the two directions share the correction by the squares of the kink's normal.
pub(super) fn correct(lines: &[Lines], gains: &[f64], sign: f64, values: &mut [f64]) -> bool {
    let mut any = false;
    for Crossing { factor, nodes: [at, next], share } in crossings(lines, gains) {
        let rise = (gains[next] - gains[at]).abs();
        let across = lines.get(1 - factor).map_or(0.0, |across| {
            let position = at / across.stride % across.length;
            let (down, up) = (position.min(1), (across.length - 1 - position).min(1));
            let slope = |at: usize| {
                (gains[at + up * across.stride] - gains[at - down * across.stride]) / (up + down) as f64
            };
            (1.0 - share) * slope(at) + share * slope(next)
        });
        let excess =
            sign * rise * (0.5 * share * (1.0 - share) - 1.0 / 12.0) / (1.0 + (across / rise).powi(2));
        values[at] -= (1.0 - share) * excess;
        values[next] -= share * excess;
        any = true;
    }
    any
}

/// Half the width of the cell around a node; 0 at an edge.
pub(super) fn half_cell(axis: &[f64], position: usize) -> f64 {
    if position == 0 || position + 1 == axis.len() {
        0.0
    } else {
        0.25 * (axis[position + 1] - axis[position - 1]).min(4.0 * (axis[position] - axis[position - 1]))
    }
}

/// The mean of `f` within `radius` of `centre`, by Simpson's rule, halved up to `depth` times where `f` is rough.
pub(super) fn cell_mean(f: &dyn Fn(f64) -> f64, centre: f64, radius: f64, depth: u32) -> f64 {
    if radius == 0.0 {
        return f(centre);
    }
    let values = [f(centre - radius), f(centre), f(centre + radius)];
    let variation = (values[0] - values[1]).abs() + (values[1] - values[2]).abs();
    refined_mean(f, (centre, radius), values, 1e-5 * variation + 1e-13 * values[1].abs(), depth)
}

fn refined_mean(
    f: &dyn Fn(f64) -> f64,
    (centre, radius): (f64, f64),
    [left, middle, right]: [f64; 3],
    tolerance: f64,
    depth: u32,
) -> f64 {
    let (lower, upper) = (f(centre - 0.5 * radius), f(centre + 0.5 * radius));
    let (coarse, fine) =
        ((left + 4.0 * middle + right) / 6.0, (left + 4.0 * (lower + upper) + 2.0 * middle + right) / 12.0);
    if depth > 0 && (fine - coarse).abs() > tolerance {
        let half = |shift: f64, values: [f64; 3]| {
            refined_mean(f, (centre + shift * radius, 0.5 * radius), values, 2.0 * tolerance, depth - 1)
        };
        return 0.5 * (half(-0.5, [left, lower, middle]) + half(0.5, [middle, upper, right]));
    }
    fine
}
