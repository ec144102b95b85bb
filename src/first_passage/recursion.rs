//! The paper's recursion.

use fearless_simd::{Level, dispatch, prelude::*};

use super::firm::Boundary;
use super::{MAX_OBSERVATIONS, NoisyFirm, Observation};
use crate::check;
use crate::error::{Error, Result};
use crate::math::normal::cdf_lanes;
use crate::math::parallel;
use crate::math::simd::{Block, LANES, Lanes, load, splat};

/// An increment below minus this is negative by more than rounding.
const ROUNDING: f64 = 1e-14;

/// The rows whose sums over all earlier rows are taken together, across the threads.
const BATCH: usize = 256;

/// With fewer earlier rows than this, a batch is not worth sharing out.
const THREADED_FROM: usize = 512;

/// CGJ's approximation of the default probabilities (Propositions 5 and 6), on even or uneven times.
///
/// It solves Fortet's integral equation as if default could happen only at the observation times, in quadratic time and
/// linear memory. It tends to the [`Filter`](super::Filter) as observations get denser, but is far too low when they are
/// sparse, and with little noise its increments can be negative: see [`Increments::first_negative`].
///
/// ```
/// use defaultable::first_passage::{Barrier, GeometricFirm, Noise};
/// let model = GeometricFirm::new(86.3, 0.03, 0.05, Barrier::constant(76.0)?)?.observed(Noise::new(0.1, 0.0)?)?;
/// let recursion = model.recursion(&[(1.0, 77.473171)])?;
/// assert!((recursion.past().total() - 0.001_889_274_597).abs() < 1e-11);
/// assert!((recursion.forward(1.0, 1)?.total() - 0.008_620_720_347).abs() < 1e-11);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Recursion {
    model: NoisyFirm,
    system: System,
    /// The barrier at the latest observation, and the paper's `M` and `<N>` then.
    today: Boundary,
    seen: f64,
    unseen_variance: f64,
    past: Increments,
}

/// The probability of default in each of a run of steps, given the signal alone. Nothing is clipped.
#[derive(Clone, Debug, PartialEq)]
pub struct Increments {
    times: Vec<f64>,
    probabilities: Vec<f64>,
}

impl Increments {
    /// The end of each step: an observation time for the past, and a horizon for the future.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The paper's `q_i` or `p_j`.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The probability of default by the end of each step.
    pub fn cumulative(&self) -> Vec<f64> {
        let add = |sum: &mut f64, probability: &f64| {
            *sum += probability;
            Some(*sum)
        };
        self.probabilities.iter().scan(0.0, add).collect()
    }

    /// The probability of default in any of the steps.
    pub fn total(&self) -> f64 {
        self.probabilities.iter().fold(0.0, |sum, probability| sum + probability)
    }

    /// The time and size of the first increment that is negative by more than rounding. If there is one, the steps are
    /// too long for this little noise, and the totals may leave `[0, 1]`.
    pub fn first_negative(&self) -> Option<(f64, f64)> {
        self.times.iter().copied().zip(self.probabilities.iter().copied()).find(|step| step.1 < -ROUNDING)
    }
}

impl NoisyFirm {
    /// Runs Proposition 5 on a record. A first observation at time 0 only sets the signal's start.
    ///
    /// # Errors
    /// More than [`MAX_OBSERVATIONS`]; times that do not increase, or lie outside `[0, 1000]`; a value that the signal
    /// cannot take; a signal without noise, for which the recursion is not defined.
    pub fn recursion(&self, observations: &[Observation]) -> Result<Recursion> {
        check::size("observations", observations.len(), MAX_OBSERVATIONS)?;
        let (mut position, mut seen, mut unseen_variance) = (self.origin, 0.0, 0.0);
        let (mut system, mut times) = (System::default(), Vec::with_capacity(observations.len()));
        for &observation in observations {
            let reading;
            (position, reading) = self.read(position, observation)?;
            if let Some(reading) = reading {
                seen += reading.mean;
                unseen_variance += reading.variance;
                system.push(position.boundary.level - seen, unseen_variance)?;
                times.push(observation.0);
            }
        }
        let past = Increments { times, probabilities: system.solve(Level::new())?.to_vec() };
        Ok(Recursion { model: self.clone(), system, today: position.boundary, seen, unseen_variance, past })
    }
}

impl Recursion {
    /// Proposition 5's `q_i`, whose total approximates [`Filter::default_probability`](super::Filter::default_probability).
    pub fn past(&self) -> &Increments {
        &self.past
    }

    /// Proposition 6's `p_j`, in `steps` equal steps over the next `horizon` years.
    ///
    /// # Errors
    /// A horizon outside `(0, 1000]`; no steps, or more than [`MAX_OBSERVATIONS`].
    pub fn forward(&self, horizon: f64, steps: usize) -> Result<Increments> {
        check::future_time("horizon", horizon)?;
        check::count("steps", steps, MAX_OBSERVATIONS)?;
        self.forward_at(&(1..=steps).map(|step| horizon * (step as f64 / steps as f64)).collect::<Vec<_>>())
    }

    /// Proposition 6's `p_j`, for steps that end at these horizons.
    ///
    /// The paper's integral over the driver's future move is closed: it adds that move's variance to `<N>`. So the
    /// past's equations simply continue, with `M` held where it is.
    ///
    /// # Errors
    /// Horizons that do not increase, lie outside `(0, 1000]`, or are more than [`MAX_OBSERVATIONS`].
    pub fn forward_at(&self, horizons: &[f64]) -> Result<Increments> {
        check::size("horizons", horizons.len(), MAX_OBSERVATIONS)?;
        let (mut system, mut previous) = (self.system.clone(), 0.0);
        for &horizon in horizons {
            if check::future_time("horizon", horizon)? <= previous {
                return Err(Error::Unordered { input: "horizons", previous, value: horizon });
            }
            let at = Boundary::at(self.model.firm(), self.today.time + horizon)?;
            system.push(at.level - self.seen, self.unseen_variance + self.today.clock_to(at)?)?;
            previous = horizon;
        }
        Ok(Increments { times: horizons.to_vec(), probabilities: system.solve(Level::new())?.to_vec() })
    }

    /// `(horizon, spread)` of a zero-coupon bond without recovery, at the end of each step of [`Recursion::forward`].
    ///
    /// # Errors
    /// As [`Recursion::forward`], and totals that reach 1, which leave no survival to take the logarithm of.
    pub fn spreads(&self, horizon: f64, steps: usize) -> Result<Vec<(f64, f64)>> {
        let (forward, past) = (self.forward(horizon, steps)?, self.past.total());
        let spread = |(&horizon, default): (&f64, f64)| {
            let total = past.max(past + default);
            check::that(
                "recursion's default probability",
                total,
                total < 1.0,
                "below 1 for a spread: use the filter",
            )?;
            Ok((horizon, check::result("spread", -(-default / (1.0 - past)).ln_1p() / horizon)?))
        };
        forward.times.iter().zip(forward.cumulative()).map(spread).collect()
    }
}

/// The triangular system `q_i = Phi(c_i / sqrt(v_i)) - sum_(j < i) Phi((c_i - c_j) / sqrt(v_i - v_j)) q_j`.
#[derive(Clone, Debug, Default)]
struct System {
    levels: Vec<f64>,
    variances: Vec<f64>,
    /// The `q` found so far.
    solution: Vec<f64>,
}

impl System {
    fn push(&mut self, level: f64, variance: f64) -> Result<()> {
        if variance <= self.variances.last().copied().unwrap_or(0.0) {
            return Err(Error::Unsupported {
                feature: "a step without noise",
                by: "the recursion",
                alternative: "the filter",
            });
        }
        self.levels.push(level);
        self.variances.push(variance);
        Ok(())
    }

    /// Solves the rows that are not yet solved, and returns their `q`.
    fn solve(&mut self, level: Level) -> Result<&[f64]> {
        let (first, rows) = (self.solution.len(), self.levels.len());
        for batch in (first..rows).step_by(BATCH) {
            let blocks = (rows - batch).min(BATCH).div_ceil(LANES);
            let earlier = |block: usize| self.sum_at_level(level, batch + block * LANES, 0, batch);
            let sums = if batch < THREADED_FROM {
                (0..blocks).map(earlier).collect()
            } else {
                parallel::map_indices(blocks, earlier)
            };
            for (block, earlier) in sums.into_iter().enumerate() {
                let row = batch + block * LANES;
                let recent = self.sum_at_level(level, row, batch, row);
                self.finish_block(level, row, std::array::from_fn(|lane| earlier[lane] + recent[lane]));
            }
        }
        check::result("recursion's default probability", self.solution[first..].iter().sum())?;
        Ok(&self.solution[first..])
    }

    /// The levels and variances of eight rows. Lanes past the last row repeat it.
    #[inline(always)]
    fn rows<S: Simd>(&self, simd: S, row: usize) -> (Lanes<S>, Lanes<S>) {
        let block = |values: &[f64]| -> Block {
            std::array::from_fn(|lane| values[(row + lane).min(values.len() - 1)])
        };
        (load(simd, &block(&self.levels)), load(simd, &block(&self.variances)))
    }

    /// For eight rows, the sum over the solved columns from `start` to `end`. This is the quadratic loop.
    fn sum_at_level(&self, level: Level, row: usize, start: usize, end: usize) -> Block {
        let columns =
            self.levels[start..end].iter().zip(&self.variances[start..end]).zip(&self.solution[start..end]);
        dispatch!(level, simd => {
            let ((levels, variances), mut sum) = (self.rows(simd, row), splat(simd, 0.0));
            for ((&level, &variance), &probability) in columns {
                sum = cdf_lanes(simd, (levels - level) / (variances - variance).sqrt()).mul_add(probability, sum);
            }
            sum.to_array()
        })
    }

    /// Solves eight rows, given their sums over all the columns before them.
    fn finish_block(&mut self, level: Level, row: usize, sums: Block) {
        dispatch!(level, simd => {
            let (levels, variances) = self.rows(simd, row);
            let mut rest = cdf_lanes(simd, levels / variances.sqrt()) - load(simd, &sums);
            for column in row..self.levels.len().min(row + LANES) {
                let probability = rest.to_array()[column - row];
                self.solution.push(probability);
                // The lanes up to this column turn to NaN, and are not read again.
                let gaps = (levels - self.levels[column]) / (variances - self.variances[column]).sqrt();
                rest -= cdf_lanes(simd, gaps) * probability;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{normal, simd};

    #[test]
    fn every_level_and_length_matches_a_plain_loop() {
        let rows: Vec<(f64, f64)> =
            (1..=777).map(f64::from).map(|i| (0.4 * (0.05 * i).sin() - 1.0, 0.002 * i)).collect();
        let mut plain: Vec<f64> = Vec::new();
        for &(c, v) in &rows {
            let terms =
                plain.iter().zip(&rows).map(|(q, row)| q * normal::cdf((c - row.0) / (v - row.1).sqrt()));
            plain.push(normal::cdf(c / v.sqrt()) - terms.sum::<f64>());
        }
        for level in simd::levels() {
            let mut system = System::default();
            for end in [0, 1, 8, 21, 300, 777] {
                rows[system.levels.len()..end].iter().for_each(|row| system.push(row.0, row.1).unwrap());
                system.solve(level).unwrap();
            }
            assert_eq!(system.solution.len(), plain.len());
            assert!(
                system.solution.iter().zip(&plain).all(|(got, plain)| (got - plain).abs() < 2e-15),
                "{level:?}"
            );
        }
    }
}
