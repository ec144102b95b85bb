//! Small least-squares problems with bounds, by Levenberg and Marquardt's method.

use nalgebra::{DMatrix, DVector};

use crate::error::{Error, Result};

/// The most times that one step is corrected for curvature.
const MAX_CORRECTIONS: usize = 4;

/// The problem: minimise the sum of `residuals` squared numbers, with each parameter between its bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Problem<'a> {
    /// Each parameter's lowest and highest value, which may be infinite or equal.
    pub bounds: &'a [(f64, f64)],
    /// Each parameter's typical size, above 0: the floor under its finite-difference step and its step tolerance.
    pub scales: &'a [f64],
    /// The number of residuals.
    pub residuals: usize,
    /// The search has converged when an undamped step would cut the sum by less than this fraction of it, or no step
    /// that a double can hold cuts it at all.
    pub tolerance: f64,
    /// The most Jacobians to take.
    pub max_iterations: usize,
}

/// The best point found.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub parameters: Vec<f64>,
    pub residuals: Vec<f64>,
    pub iterations: usize,
    /// False if the iterations ran out first.
    pub converged: bool,
}

impl Solution {
    /// The sum of the squared residuals.
    pub fn cost(&self) -> f64 {
        self.residuals.iter().map(|residual| residual * residual).sum()
    }
}

/// `residuals(parameters, out)`.
type Residuals<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<()>;

impl Problem<'_> {
    /// Searches from `start`, moved inside the bounds. `residuals(parameters, out)` is only called inside them. Its
    /// failure at the start is the result; elsewhere a failure only turns the search back.
    pub fn solve(
        &self,
        start: &[f64],
        mut residuals: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
    ) -> Result<Solution> {
        self.search(start, &mut residuals)
    }

    fn evaluate(&self, residuals: Residuals<'_>, mut parameters: Vec<f64>) -> Result<Solution> {
        parameters.iter_mut().zip(self.bounds).for_each(|(x, &(low, high))| *x = x.max(low).min(high));
        let mut point =
            Solution { parameters, residuals: vec![0.0; self.residuals], iterations: 0, converged: false };
        residuals(&point.parameters, &mut point.residuals)?;
        if point.cost().is_finite() { Ok(point) } else { Err(Error::NotFinite { result: "residual" }) }
    }

    fn search(&self, start: &[f64], residuals: Residuals<'_>) -> Result<Solution> {
        let mut best = self.evaluate(residuals, start.to_vec())?;
        let (mut damping, mut norms) = (1e-3, vec![0.0_f64; start.len()]);
        for iterations in 1..=self.max_iterations {
            let jacobian = self.jacobian(residuals, &best);
            norms
                .iter_mut()
                .zip(jacobian.column_iter())
                .for_each(|(norm, column)| *norm = norm.max(column.norm()));
            let cost = best.cost();
            let gain = |step: &DVector<f64>| {
                cost - (DVector::from_column_slice(&best.residuals) + &jacobian * step).norm_squared()
            };
            let boldest = self.step(&jacobian, &best, &norms, 1e-14);
            if (0.0..=self.tolerance * cost).contains(&gain(&boldest)) {
                return Ok(Solution { iterations, converged: true, ..best });
            }
            let mut growth = 2.0;
            best = loop {
                let step = self.step(&jacobian, &best, &norms, damping);
                let moves =
                    |((step, x), scale): ((&f64, &f64), &f64)| step.abs() > 1e-15 * x.abs().max(*scale);
                if damping > 1e30 || !step.iter().zip(&best.parameters).zip(self.scales).any(moves) {
                    return Ok(Solution { iterations, converged: true, ..best });
                }
                let hoped = cost - 0.75 * gain(&step);
                let correction = |seen: &Solution| self.step(&jacobian, seen, &norms, damping);
                match self.follow(residuals, &best, &jacobian, step.clone(), hoped, correction) {
                    Ok(trial) if trial.cost() < cost => {
                        // Nielsen's rule: relax the damping as far as the linear model has proved right.
                        let quality = ((cost - trial.cost()) / gain(&step)).clamp(0.0, 1.0);
                        damping = (damping * (1.0 - (2.0 * quality - 1.0).powi(3)).max(0.1)).max(1e-20);
                        break trial;
                    }
                    _ => (damping, growth) = (damping * growth, 2.0 * growth),
                }
            };
        }
        Ok(Solution { iterations: self.max_iterations, ..best })
    }

    /// Takes `step` from `from`, and bends it while the sum stays above `hoped`. Each `correction` solves the step again
    /// with what the linear model missed added to the residuals. That follows a narrow, curved valley for one
    /// evaluation, where straight steps would take many Jacobians.
    fn follow(
        &self,
        residuals: Residuals<'_>,
        from: &Solution,
        jacobian: &DMatrix<f64>,
        mut step: DVector<f64>,
        hoped: f64,
        correction: impl Fn(&Solution) -> DVector<f64>,
    ) -> Result<Solution> {
        let target =
            |step: &DVector<f64>| from.parameters.iter().zip(step).map(|(x, step)| x + step).collect();
        let mut trial = self.evaluate(residuals, target(&step))?;
        for _ in 0..MAX_CORRECTIONS {
            if trial.cost() <= hoped {
                break;
            }
            let seen = DVector::from_column_slice(&trial.residuals) - jacobian * &step;
            step = correction(&Solution { residuals: seen.data.into(), ..from.clone() });
            match self.evaluate(residuals, target(&step)) {
                Ok(bent) if bent.cost() < trial.cost() => trial = bent,
                _ => break,
            }
        }
        Ok(trial)
    }

    /// Central differences, one-sided at a bound or where the function fails.
    fn jacobian(&self, residuals: Residuals<'_>, at: &Solution) -> DMatrix<f64> {
        let mut jacobian = DMatrix::zeros(self.residuals, at.parameters.len());
        for (index, mut column) in jacobian.column_iter_mut().enumerate() {
            let size = 1e-6 * at.parameters[index].abs().max(self.scales[index]);
            let [below, above] = [-size, size].map(|shift| {
                let mut moved = at.parameters.clone();
                moved[index] += shift;
                self.evaluate(residuals, moved).unwrap_or_else(|_| at.clone())
            });
            let width = above.parameters[index] - below.parameters[index];
            if width > 0.0 {
                for (entry, (above, below)) in
                    column.iter_mut().zip(above.residuals.iter().zip(&below.residuals))
                {
                    *entry = (above - below) / width;
                }
            }
        }
        jacobian
    }

    /// The step inside the bounds that minimises the damped linear model, by an active-set search.
    fn step(&self, jacobian: &DMatrix<f64>, at: &Solution, norms: &[f64], damping: f64) -> DVector<f64> {
        let (rows, count) = jacobian.shape();
        let room = |index: usize| {
            (self.bounds[index].0 - at.parameters[index], self.bounds[index].1 - at.parameters[index])
        };
        let movable = |index: usize| norms[index] > 0.0 && room(index).0 < room(index).1;
        let mut free: Vec<usize> = (0..count).filter(|&index| movable(index)).collect();
        let mut step = DVector::zeros(count);
        for _ in 0..4 * count {
            // The damped problem in the free parameters, each scaled by its column's norm, solved by QR.
            let left = DVector::from_column_slice(&at.residuals) + jacobian * &step;
            let mut change = DVector::zeros(free.len());
            if !free.is_empty() {
                let matrix = DMatrix::from_fn(rows + free.len(), free.len(), |row, column| {
                    match row.checked_sub(rows) {
                        None => jacobian[(row, free[column])] / norms[free[column]],
                        Some(row) => f64::from(row == column) * damping.sqrt(),
                    }
                });
                let mut right = DVector::from_fn(rows + free.len(), |row, _| match row.checked_sub(rows) {
                    None => -left[row],
                    Some(row) => -damping.sqrt() * norms[free[row]] * step[free[row]],
                });
                let factors = matrix.qr();
                factors.q_tr_mul(&mut right);
                match factors.r().solve_upper_triangular(&right.rows(0, free.len())) {
                    Some(solved) if solved.iter().all(|x| x.is_finite()) => change = solved,
                    _ => break,
                }
                change.iter_mut().zip(&free).for_each(|(change, &index)| *change /= norms[index]);
            }

            // Go as far as the first bound in the way, and hold that parameter there.
            let limit = |(place, &index): (usize, &usize)| {
                let bound = if change[place] < 0.0 { room(index).0 } else { room(index).1 };
                (((bound - step[index]) / change[place]).abs(), place, bound)
            };
            let blocked = free
                .iter()
                .enumerate()
                .map(limit)
                .filter(|limit| limit.0 < 1.0)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let fraction = blocked.map_or(1.0, |limit| limit.0);
            free.iter().zip(&change).for_each(|(&index, change)| step[index] += fraction * change);
            if let Some((_, place, bound)) = blocked {
                step[free.remove(place)] = bound;
                continue;
            }

            // Release a held parameter that the model now pulls inward.
            let slope = jacobian.tr_mul(&(DVector::from_column_slice(&at.residuals) + jacobian * &step));
            let pulled = |&index: &usize| {
                let slope = slope[index] + damping * norms[index].powi(2) * step[index];
                if step[index] <= room(index).0 { slope < 0.0 } else { slope > 0.0 }
            };
            match (0..count).filter(|index| movable(*index) && !free.contains(index)).find(pulled) {
                Some(index) => free.push(index),
                None => break,
            }
        }
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rosenbrock(bounds: &[(f64, f64)], max_iterations: usize) -> Solution {
        let problem = Problem { bounds, scales: &[1.0; 2], residuals: 2, tolerance: 1e-12, max_iterations };
        let residuals = |x: &[f64], out: &mut [f64]| {
            assert!(x.iter().zip(bounds).all(|(x, bound)| (bound.0..=bound.1).contains(x)));
            out.copy_from_slice(&[10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
            Ok(())
        };
        problem.solve(&[-1.2, 1.0], residuals).unwrap()
    }

    #[test]
    fn finds_free_bounded_and_pinned_minima() {
        let open = (f64::NEG_INFINITY, f64::INFINITY);
        for (first, expected) in [(open, 1.0), ((-2.0, 0.5), 0.5), ((1.5, 9.0), 1.5), ((0.3, 0.3), 0.3)] {
            let found = rosenbrock(&[first, open], 100);
            assert!(found.converged && (found.parameters[0] - expected).abs() < 1e-10, "{found:?}");
            assert!((found.parameters[1] - expected * expected).abs() < 1e-6, "{found:?}");
        }
        assert!(!rosenbrock(&[open; 2], 2).converged);
    }

    #[test]
    fn survives_an_idle_parameter_and_a_region_that_fails() {
        let bounds = &[(-50.0, 50.0); 2];
        let problem =
            Problem { bounds, scales: &[1.0; 2], residuals: 1, tolerance: 1e-12, max_iterations: 50 };
        let residuals = |x: &[f64], out: &mut [f64]| {
            out[0] = x[0].ln() + 3.0;
            Ok(())
        };
        let found = problem.solve(&[5.0, 7.0], residuals).unwrap();
        assert!(found.converged && found.cost() < 1e-24 && found.parameters[1] == 7.0);
        assert!(problem.solve(&[-1.0, 0.0], residuals).is_err());
    }
}
