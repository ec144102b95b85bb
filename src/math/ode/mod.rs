//! An adaptive explicit Runge-Kutta solver of order 8 for `y' = f(t, y)`, forward or backward in time.

mod tableau;

use tableau::{ERRORS, INTERPOLANT, NODES, STAGES, WEIGHTS};

use crate::error::{Error, Result};

/// The steps, accepted or not, that a solver may try in its life unless it is given another limit.
pub(crate) const MAX_STEPS: usize = 200_000;

/// A state's storage. An array lets the compiler unroll the stages of a small system.
pub(crate) trait Vector: AsRef<[f64]> + AsMut<[f64]> + Clone {}
impl<V: AsRef<[f64]> + AsMut<[f64]> + Clone> Vector for V {}

/// Why a solve ended early. The state is left at the last accepted step.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Failure {
    /// The step shrank to nothing at `time`: the solution blows up there, or its slope is not finite.
    Stalled { time: f64 },
    /// The right-hand side failed, or the steps ran out.
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Other(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        match failure {
            Failure::Stalled { time } => {
                Error::NotFinite { result: "solution of the differential equation" }.within("time", time)
            }
            Failure::Other(error) => error,
        }
    }
}

/// The solver's work space, and the step size that it carries from one call to the next. Only construction allocates.
///
/// The right-hand side is `slope(t, y, dy)`. An `Err` from it ends the solve, while a slope that is not finite only
/// rejects the step, since a trial stage may stray where the solution never goes. It is called strictly between the
/// two ends of a call, so a coefficient that jumps at an end is seen from the correct side.
pub(crate) struct Solver<V: Vector = Vec<f64>> {
    slopes: [V; STAGES],
    /// The state at a stage.
    trial: V,
    /// The state at the end of the step.
    next: V,
    interpolant: [V; 7],
    relative: f64,
    absolute: f64,
    step: f64,
    steps_left: usize,
    error: f64,
}

impl Solver {
    /// A solver that keeps each step's error in each component below `absolute + relative * |y|`. The absolute
    /// tolerance must be above 0.
    pub fn new(dimension: usize, relative: f64, absolute: f64) -> Solver {
        Solver::like(vec![0.0; dimension], relative, absolute)
    }
}

/// `out = base + step * sum_j weights[j] * slopes[j]`, skipping the tableau's zeros.
#[inline(always)]
fn combine<V: Vector>(out: &mut V, base: Option<&[f64]>, step: f64, weights: &[f64], slopes: &[V]) {
    let out = out.as_mut();
    out.fill(0.0);
    for (&weight, slope) in weights.iter().zip(slopes) {
        if weight != 0.0 {
            out.iter_mut().zip(slope.as_ref()).for_each(|(sum, slope)| *sum += weight * slope);
        }
    }
    match base {
        Some(base) => out.iter_mut().zip(base).for_each(|(sum, base)| *sum = base + step * *sum),
        None => out.iter_mut().for_each(|sum| *sum *= step),
    }
}

/// Its argument, which as an argument can carry an attribute.
fn inlined<F: FnMut(f64, &[f64], &mut [f64]) -> Result<()>>(slope: F) -> F {
    slope
}

impl<V: Vector> Solver<V> {
    /// As [`Solver::new`], for states stored like `zero`.
    pub fn like(zero: V, relative: f64, absolute: f64) -> Solver<V> {
        Solver {
            slopes: std::array::from_fn(|_| zero.clone()),
            interpolant: std::array::from_fn(|_| zero.clone()),
            trial: zero.clone(),
            next: zero,
            relative,
            absolute,
            step: 0.0,
            steps_left: MAX_STEPS,
            error: 0.0,
        }
    }

    /// Allows this many more steps.
    pub fn limit_steps(&mut self, steps: usize) {
        self.steps_left = steps;
    }

    /// The sum over all steps so far of the largest absolute local error estimate.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Carries `y` from `from` to exactly `to`. Call it once for each stretch between stops.
    pub fn advance(
        &mut self,
        slope: impl FnMut(f64, &[f64], &mut [f64]) -> Result<()>,
        from: f64,
        to: f64,
        y: &mut [f64],
    ) -> Result<(), Failure> {
        self.sample(slope, from, &[to], y, |_, _| {})
    }

    /// Carries `y` from `from` to the last of `times`, which lead away from `from` in order, and calls
    /// `visit(index, state)` for each. Times inside a step are interpolated, so they cost no steps.
    pub fn sample(
        &mut self,
        mut slope: impl FnMut(f64, &[f64], &mut [f64]) -> Result<()>,
        from: f64,
        times: &[f64],
        y: &mut [f64],
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<(), Failure> {
        let Some(&to) = times.last() else { return Ok(()) };
        let mut visited = times.iter().take_while(|&&time| time == from).count();
        (0..visited).for_each(|index| visit(index, y));
        if from == to {
            return Ok(());
        }
        let direction = (to - from).signum();
        let (low, high) = (from.min(to).next_up(), from.max(to).next_down());
        let mut slope = inlined(
            #[inline(always)]
            |time, y, out| slope(time.max(low).min(high), y, out),
        );
        slope(from, y, self.slopes[0].as_mut())?;
        if self.step == 0.0 {
            self.step = self.first_step(y);
        }

        let (mut time, mut growth) = (from, 6.0);
        while time != to {
            let last = 1.01 * self.step >= (to - time).abs();
            let end = if last { to } else { time + direction * self.step };
            let step = end - time;
            let (ratio, error) = self.try_step(&mut slope, time, step, y)?;
            if self.steps_left == 0 {
                let (method, tolerance) = ("the ODE solver, at its limit of steps,", self.absolute);
                let error = error.max(self.error).max(2.0 * tolerance).min(f64::MAX);
                return Err(Error::NotConverged { method, error, tolerance }.within("time", time).into());
            }
            self.steps_left -= 1;
            let proposal = step.abs() * (0.9 / ratio.sqrt().sqrt().sqrt()).clamp(0.2, growth);
            if ratio > 1.0 {
                // At a wall of slopes that are not finite, steps too short to change the state would be accepted forever.
                let resolution = if ratio.is_finite() { 4.0 * f64::EPSILON } else { 1e-13 };
                if proposal <= resolution * time.abs() + 1e-200 {
                    return Err(Failure::Stalled { time });
                }
                (self.step, growth) = (proposal, 1.0);
                continue;
            }
            // A step cut short by the stop says little about the size that the next stretch allows.
            self.step = if last { proposal.max(self.step) } else { proposal };
            self.step = self.step.max(2.0 * f64::EPSILON * end.abs());
            (self.error, growth) = (self.error + error, 6.0);

            let inside = times[visited..].iter().take_while(|&&at| (end - at) * direction > 0.0).count();
            if inside > 0 || !last {
                slope(end, self.next.as_ref(), self.slopes[12].as_mut())?;
            }
            if inside > 0 {
                self.fit_interpolant(&mut slope, time, step, y)?;
                for (index, at) in times.iter().enumerate().skip(visited).take(inside) {
                    visit(index, self.interpolate((at - time) / step, y));
                }
                visited += inside;
            }
            y.copy_from_slice(self.next.as_ref());
            self.slopes.swap(0, 12);
            time = end;
        }
        (visited..times.len()).for_each(|index| visit(index, y));
        Ok(())
    }

    /// A step over which the state changes by a small part of its size, or of 1.
    fn first_step(&self, y: &[f64]) -> f64 {
        let speeds = y.iter().zip(self.slopes[0].as_ref()).map(|(y, slope)| slope.abs() / y.abs().max(1.0));
        (0.1 / speeds.fold(1.0, f64::max)).max(1e-10)
    }

    #[inline(always)]
    fn stage<const STAGE: usize>(
        &mut self,
        slope: &mut impl FnMut(f64, &[f64], &mut [f64]) -> Result<()>,
        time: f64,
        step: f64,
        y: &[f64],
    ) -> Result<()> {
        let y = &y[..self.trial.as_ref().len()];
        combine(&mut self.trial, Some(y), step, WEIGHTS[STAGE], &self.slopes);
        slope(time + NODES[STAGE] * step, self.trial.as_ref(), self.slopes[STAGE].as_mut())
    }

    /// Fills `next`. Gives the error over its tolerance, infinite if anything is not finite, and the absolute error.
    #[inline(always)]
    fn try_step(
        &mut self,
        slope: &mut impl FnMut(f64, &[f64], &mut [f64]) -> Result<()>,
        time: f64,
        step: f64,
        y: &[f64],
    ) -> Result<(f64, f64)> {
        macro_rules! stages {
            ($($stage:literal)*) => { $(self.stage::<$stage>(slope, time, step, y)?;)* };
        }
        stages!(1 2 3 4 5 6 7 8 9 10 11);
        let y = &y[..self.next.as_ref().len()];
        combine(&mut self.next, Some(y), step, WEIGHTS[12], &self.slopes);

        let [fifth, third, ..] = &mut self.interpolant;
        combine(fifth, None, step, &ERRORS[0], &self.slopes);
        combine(third, None, step, &ERRORS[1], &self.slopes);
        let (mut fine, mut coarse, mut largest, mut probe) = (0.0_f64, 0.0_f64, 0.0_f64, 0.0);
        for (((y, next), fifth), third) in
            y.iter().zip(self.next.as_ref()).zip(fifth.as_ref()).zip(third.as_ref())
        {
            let scale = 1.0 / (self.absolute + self.relative * y.abs().max(next.abs()));
            fine = fine.max(fifth.abs() * scale);
            coarse = coarse.max(third.abs() * scale);
            largest = largest.max(fifth.abs());
            probe += 0.0 * (next + fifth + third);
        }
        // The two estimates together behave like one of order 8.
        let shrink = if fine > 0.0 { 1.0 / (1.0 + (0.1 * coarse / fine).powi(2)).sqrt() } else { 0.0 };
        let ratio = fine * shrink + probe;
        Ok(if ratio.is_nan() { (f64::INFINITY, f64::INFINITY) } else { (ratio, largest * shrink) })
    }

    fn fit_interpolant(
        &mut self,
        slope: &mut impl FnMut(f64, &[f64], &mut [f64]) -> Result<()>,
        time: f64,
        step: f64,
        y: &[f64],
    ) -> Result<()> {
        self.stage::<13>(slope, time, step, y)?;
        self.stage::<14>(slope, time, step, y)?;
        self.stage::<15>(slope, time, step, y)?;
        for (index, (y, next)) in y.iter().zip(self.next.as_ref()).enumerate() {
            let (first, last) = (self.slopes[0].as_ref()[index], self.slopes[12].as_ref()[index]);
            let change = next - y;
            let lowest = [change, step * first - change, 2.0 * change - step * (first + last)];
            self.interpolant.iter_mut().zip(lowest).for_each(|(row, value)| row.as_mut()[index] = value);
        }
        for (row, weights) in self.interpolant[3..].iter_mut().zip(&INTERPOLANT) {
            combine(row, None, step, weights, &self.slopes);
        }
        Ok(())
    }

    /// The state after `fraction` of the step from `y`.
    #[inline(always)]
    fn interpolate(&mut self, fraction: f64, y: &[f64]) -> &[f64] {
        let out = self.trial.as_mut();
        out.fill(0.0);
        for (power, row) in self.interpolant.iter().enumerate().rev() {
            let factor = if power % 2 == 0 { fraction } else { 1.0 - fraction };
            out.iter_mut().zip(row.as_ref()).for_each(|(sum, term)| *sum = (*sum + term) * factor);
        }
        out.iter_mut().zip(y).for_each(|(sum, y)| *sum += y);
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn circle(_: f64, y: &[f64], out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(&[-y[1], y[0]]);
        Ok(())
    }

    #[test]
    fn interpolates_and_returns_along_a_circle() {
        let times: Vec<f64> = (0..=1000).map(|i| 0.02 * f64::from(i)).collect();
        let (mut solver, mut y, mut seen) = (Solver::like([0.0; 2], 1e-12, 1e-12), [1.0, 0.0], 0);
        let visit = |index: usize, y: &[f64]| {
            assert!((y[0] - times[index].cos()).abs() < 2e-11 && index == seen, "{index}");
            seen += 1;
        };
        solver.sample(circle, 0.0, &times, &mut y, visit).unwrap();
        assert!(seen == times.len() && MAX_STEPS - solver.steps_left < 150);
        solver.advance(circle, 20.0, 0.0, &mut y).unwrap();
        assert!((y[0] - 1.0).hypot(y[1]) < solver.error() && solver.error() < 1e-9);
    }

    #[test]
    fn sees_a_jump_at_a_stop_from_the_correct_side() {
        let slope = |time: f64, _: &[f64], out: &mut [f64]| {
            out[0] = if time <= 1.0 { 1.0 } else { 3.0 };
            Ok(())
        };
        let (mut solver, mut y) = (Solver::new(1, 1e-6, 1e-6), [0.0]);
        solver.advance(slope, 0.0, 1.0, &mut y).unwrap();
        solver.advance(slope, 1.0, 2.0, &mut y).unwrap();
        assert!((y[0] - 4.0).abs() < 1e-14);
    }

    #[test]
    fn reports_a_blow_up_a_nan_and_the_step_limit() {
        let solve = |slope: fn(f64) -> f64| {
            let mut solver = Solver::new(1, 1e-10, 1e-10);
            solver.limit_steps(5000);
            let slope = |_: f64, y: &[f64], out: &mut [f64]| {
                out[0] = slope(y[0]);
                Ok(())
            };
            solver.advance(slope, 0.0, 2.0, &mut [1.0])
        };
        assert!(matches!(solve(|y| y * y), Err(Failure::Stalled { time }) if (time - 1.0).abs() < 1e-9));
        assert_eq!(solve(|_| f64::NAN), Err(Failure::Stalled { time: 0.0 }));
        let stiff = Error::from(solve(|y| -1e9 * y).unwrap_err());
        assert!(matches!(stiff.root(), Error::NotConverged { .. }));
    }
}
