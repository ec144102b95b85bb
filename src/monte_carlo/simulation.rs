//! Which paths to simulate, and the driver that runs them.

use std::ops::Range;

use super::Estimate;
use crate::check;
use crate::error::{Error, Result};
use crate::math::parallel;
use crate::math::random::{Draws, PathDraws, Sampling};

/// The most paths in one run. Longer runs can be split into ranges and merged.
pub const MAX_PATHS: u64 = 4_000_000_000;

/// The most paths times steps in one run.
pub const MAX_PATH_STEPS: u64 = 100_000_000_000;

/// Path indices stay below this, so that no two share a generator.
const MAX_INDEX: u64 = 1 << 60;

/// The paths in a block: enough to fill the vector units, few enough for its rows to stay in the first cache.
pub(crate) const BLOCK_PATHS: usize = 256;

/// The blocks handed to the threads at once, which bounds the results held in memory.
const ROUND_BLOCKS: u64 = 128;

/// The paths of a simulation: a seed, a range of path indices, and whether paths come in antithetic pairs.
///
/// A path depends only on the seed and its index. So a result is the same to the last bit on any number of threads,
/// and ranges that are run apart give [`Estimate`]s that merge into that of the whole. Memory does not grow with the
/// number of paths.
///
/// ```
/// use defaultable::monte_carlo::{Sampling, Simulation};
/// let whole = Simulation::new(100_000)?.with_seed(7).with_sampling(Sampling::Antithetic)?;
/// let second_half = whole.with_range(50_000..100_000)?;
/// assert_eq!(second_half.paths(), 50_000);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simulation {
    seed: u64,
    start: u64,
    end: u64,
    sampling: Sampling,
}

impl Simulation {
    /// The independent paths `0..paths`, with seed 0.
    ///
    /// # Errors
    /// Fewer than 2 paths, or more than [`MAX_PATHS`].
    pub fn new(paths: u64) -> Result<Simulation> {
        Simulation { seed: 0, start: 0, end: paths, sampling: Sampling::Independent }.checked()
    }

    /// The same paths under another seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Simulation {
        Simulation { seed, ..self }
    }

    /// The paths with these indices.
    ///
    /// # Errors
    /// Fewer than 2 samples or more than [`MAX_PATHS`] paths; an index above `2^60`; an antithetic pair cut in two.
    pub fn with_range(self, paths: Range<u64>) -> Result<Simulation> {
        Simulation { start: paths.start, end: paths.end, ..self }.checked()
    }

    /// The same number of paths, sampled in this way.
    ///
    /// # Errors
    /// As [`Simulation::with_range`].
    pub fn with_sampling(self, sampling: Sampling) -> Result<Simulation> {
        Simulation { sampling, ..self }.checked()
    }

    fn checked(self) -> Result<Simulation> {
        let (paths, group) = (self.end.saturating_sub(self.start), self.paths_per_sample() as u64);
        within("paths", paths, MAX_PATHS)?;
        check::that("last path index", self.end as f64, self.end <= MAX_INDEX, "at most 2^60")?;
        check::that(
            "number of paths",
            paths as f64,
            paths >= 2 * group,
            "at least 2, or 4 with antithetics",
        )?;
        for bound in [self.start, self.end] {
            check::that(
                "bound of the paths",
                bound as f64,
                bound.is_multiple_of(group),
                "even with antithetics",
            )?;
        }
        Ok(self)
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The paths' indices.
    pub fn range(&self) -> Range<u64> {
        self.start..self.end
    }

    /// The number of paths, mirror images included.
    pub fn paths(&self) -> u64 {
        self.end - self.start
    }

    /// How paths are sampled.
    pub fn sampling(&self) -> Sampling {
        self.sampling
    }

    fn paths_per_sample(&self) -> usize {
        if self.sampling == Sampling::Antithetic { 2 } else { 1 }
    }

    /// Checks that paths of this many steps stay within [`MAX_PATH_STEPS`].
    pub(crate) fn check_work(&self, steps: usize) -> Result<()> {
        within("paths times steps", self.paths().saturating_mul(steps as u64), MAX_PATH_STEPS)
    }

    /// Runs `work` on each block of at most `block_paths` paths, an even number, across the threads, and hands the
    /// results to `merge` in the order of the paths. The first error in that order ends the run.
    pub(crate) fn fold_blocks<T: Send>(
        &self,
        block_paths: usize,
        work: impl Fn(&mut Draws) -> Result<T> + Sync,
        mut merge: impl FnMut(T),
    ) -> Result<()> {
        let (size, mut first) = (block_paths as u64, self.start);
        while first < self.end {
            let blocks = (self.end - first).div_ceil(size).min(ROUND_BLOCKS);
            let results = parallel::map_indices(blocks as usize, |block| {
                let first = first + block as u64 * size;
                work(&mut Draws::new(self.seed, first, size.min(self.end - first) as usize, self.sampling))
            });
            for result in results {
                merge(result?);
            }
            first += blocks * size;
        }
        Ok(())
    }

    /// The estimate from one value for each path of a block, with antithetic pairs averaged. Overwrites `values`.
    pub(crate) fn block_estimate(&self, values: &mut [f64]) -> Estimate {
        let samples = values.len() / self.paths_per_sample();
        if self.sampling == Sampling::Antithetic {
            (0..samples).for_each(|pair| values[pair] = 0.5 * (values[2 * pair] + values[2 * pair + 1]));
        }
        Estimate::of(&values[..samples])
    }

    /// The means of `outputs` figures. `block(draws, rows)` fills a row of `draws.width()` zeros for each figure.
    pub(crate) fn estimate_blocks(
        &self,
        outputs: usize,
        block: impl Fn(&mut Draws, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<Estimate>> {
        let mut totals = vec![Estimate::default(); outputs];
        let work = |draws: &mut Draws| {
            let mut rows = vec![0.0; outputs * draws.width()];
            block(draws, &mut rows)?;
            Ok(rows
                .chunks_mut(draws.width())
                .map(|row| self.block_estimate(&mut row[..draws.count()]))
                .collect())
        };
        self.fold_blocks(BLOCK_PATHS, work, |parts: Vec<Estimate>| {
            totals.iter_mut().zip(parts).for_each(|(total, part)| *total = total.merge(part));
        })?;
        totals.into_iter().map(Estimate::checked).collect()
    }

    /// The means of `outputs` figures, a path at a time: `path(scratch, draws, figures)` fills `outputs` zeros.
    /// Each block makes its own `scratch()`.
    pub(crate) fn estimate_paths<W>(
        &self,
        outputs: usize,
        scratch: impl Fn() -> W + Sync,
        path: impl Fn(&mut W, &mut PathDraws, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<Estimate>> {
        self.estimate_blocks(outputs, |draws, rows| {
            let (mut scratch, mut figures, width) = (scratch(), vec![0.0; outputs], draws.width());
            for place in 0..draws.count() {
                figures.fill(0.0);
                path(&mut scratch, draws.path(place), &mut figures)?;
                rows.chunks_mut(width).zip(&figures).for_each(|(row, figure)| row[place] = *figure);
            }
            Ok(())
        })
    }
}

fn within(input: &'static str, size: u64, limit: u64) -> Result<()> {
    let narrow = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
    if size <= limit {
        Ok(())
    } else {
        Err(Error::TooLarge { input, size: narrow(size), limit: narrow(limit) })
    }
}
