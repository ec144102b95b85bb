//! Jumps on a grid: the integral of Duffie and Singleton's (19).

use super::stencil;
use crate::check;
use crate::error::{Error, Result};
use crate::math::normal;
use crate::math::tridiagonal::Lines;
use crate::process::JumpLaw;
use crate::recursive::Support;
use crate::recursive::dynamics::{JumpKind, Model};

/// A jump's law as weighted sizes: its quantiles at evenly spaced normal scores, which converges geometrically for a
/// smooth law.
pub(super) struct JumpSizes {
    pub factor: usize,
    sizes: Vec<(f64, f64)>,
}

impl JumpSizes {
    /// With `density` sizes per standard deviation.
    pub fn new(kind: &JumpKind, density: usize) -> Result<JumpSizes> {
        let reach = if matches!(kind.law, JumpLaw::Constant { .. }) { 0 } else { 6 * density as i32 };
        let weighted = |index: i32| {
            let score = f64::from(index) / density as f64;
            Ok((
                check::finite("jump size", kind.weight * kind.law.quantile(normal::cdf(score)))?,
                (-0.5 * score * score).exp(),
            ))
        };
        let mut sizes = (-reach..=reach).map(weighted).collect::<Result<Vec<(f64, f64)>>>()?;
        let total: f64 = sizes.iter().map(|size| size.1).sum();
        sizes.iter_mut().for_each(|size| size.1 /= total);
        Ok(JumpSizes { factor: kind.factor, sizes })
    }

    /// As [`JumpSizes::new`], for a jump that a grid can take.
    pub fn checked(kind: &JumpKind, model: Model<'_>) -> Result<JumpSizes> {
        let sizes = JumpSizes::new(kind, 4)?;
        let lowest = sizes.range().0;
        check::that(
            "jump size",
            lowest,
            lowest >= 0.0 || model.support(kind.factor) == Support::Real,
            "at least 0 for a factor that cannot be negative",
        )?;
        if (sizes.moment(1) - kind.weight * kind.law.tilted_mean(0.0)).abs() > 1e-6 * sizes.moment(2).sqrt() {
            let alternative = "a separate kind of jump for each smooth part of the law";
            return Err(Error::Unsupported {
                feature: "a jump law whose quantiles have steps or kinks",
                by: "a grid",
                alternative,
            });
        }
        Ok(sizes)
    }

    pub fn moment(&self, power: i32) -> f64 {
        self.sizes.iter().map(|(size, weight)| weight * size.powi(power)).sum()
    }

    /// The lowest and highest sizes.
    pub fn range(&self) -> (f64, f64) {
        let (first, last) = (self.sizes[0].0, self.sizes[self.sizes.len() - 1].0);
        (first.min(last), first.max(last))
    }
}

/// The expected change in value from one kind of jump, times its intensity.
pub(super) struct JumpTerm {
    lines: Lines,
    /// For each position on a line, the positions that it lands around and their weights.
    landings: Vec<Vec<(usize, f64)>>,
    pub intensities: Vec<f64>,
}

impl JumpTerm {
    /// A jump off the grid lands on its edge.
    pub fn new(sizes: &JumpSizes, nodes: &[f64], lines: Lines) -> JumpTerm {
        let landing = |x: &f64| {
            let mut terms: Vec<(usize, f64)> = Vec::new();
            for (size, probability) in &sizes.sizes {
                let (first, weights, _) = stencil(nodes, (x + size).clamp(nodes[0], nodes[nodes.len() - 1]));
                for (position, weight) in (first..).zip(weights) {
                    match terms.iter_mut().rev().take(8).find(|term| term.0 == position) {
                        Some(term) => term.1 += probability * weight,
                        None => terms.push((position, probability * weight)),
                    }
                }
            }
            terms
        };
        JumpTerm {
            lines,
            landings: nodes.iter().map(landing).collect(),
            intensities: vec![0.0; lines.length * lines.count],
        }
    }

    pub fn add_product(&self, values: &[f64], out: &mut [f64]) {
        let stride = self.lines.stride;
        for start in self.lines.starts() {
            for (at, terms) in (start..).step_by(stride).zip(&self.landings) {
                let mean: f64 =
                    terms.iter().map(|(position, weight)| weight * values[start + position * stride]).sum();
                out[at] += self.intensities[at] * (mean - values[at]);
            }
        }
    }
}
