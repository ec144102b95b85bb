//! One simulated path, as the caller's own payoffs see it.

use std::fmt;

use super::evolve::Batch;
use super::plan::Plan;
use super::run::{self, Observer};
use super::weights::Weights;
use super::{HjmMonteCarlo, MAX_STEPS, MAX_TABLE_SIZE, Simulated};
use crate::check;
use crate::error::{Error, Result};
use crate::math::random::{Draws, PathDraws};
use crate::math::simd::{Block, LANES};
use crate::math::steps;
use crate::monte_carlo::Estimate;
use crate::ratings::pick;

/// One path up to the last date observed. A rating is an index into the generator's list; without ratings it is 0.
///
/// Default comes in two forms, either of which prices a claim: a sampled [`default_time`](HjmPath::default_time), and
/// the [`survival`](ForwardCurves::survival) probability given the curves, which has less variance.
#[derive(Clone, Copy)]
pub struct HjmPath<'a> {
    batch: &'a Batch<'a>,
    lane: usize,
    snapshots: &'a [Snapshot],
    /// The rating at each node before default.
    ratings: &'a [usize],
    default: Option<(f64, usize)>,
}

/// The curves of one path on one date. They go on after default, as those of the issuer's class.
#[derive(Clone, Copy)]
pub struct ForwardCurves<'a> {
    path: HjmPath<'a>,
    snapshot: &'a Snapshot,
}

struct Snapshot {
    node: usize,
    /// By curve, the exponents from the node on.
    exponents: Vec<Vec<Block>>,
    alive: Vec<Block>,
}

fn check_index(input: &'static str, index: usize, count: usize) -> Result<usize> {
    check::that(input, index as f64, index < count, "below their number (they count from 0)").map(|_| index)
}

/// The cell between the nodes `first` and `last` that holds `time` or ends with it, and the fraction of it passed.
fn locate(
    plan: &Plan<'_>,
    input: &'static str,
    time: f64,
    first: usize,
    last: usize,
) -> Result<(usize, f64)> {
    let inside = time >= plan.times[first] - 1e-9 && time <= plan.times[last] + 1e-9;
    check::that(input, time, inside, "within the dates simulated")?;
    let cell = plan.node(time).saturating_sub(1).min(last.saturating_sub(1)).max(first);
    Ok((
        cell,
        if first == last { 0.0 } else { ((time - plan.times[cell]) / plan.width(cell)).clamp(0.0, 1.0) },
    ))
}

impl<'a> HjmPath<'a> {
    /// The curves on the date of this index.
    ///
    /// # Errors
    /// An index past the dates observed.
    pub fn curves(&self, index: usize) -> Result<ForwardCurves<'a>> {
        let snapshot = &self.snapshots[check_index("index among the dates", index, self.snapshots.len())?];
        Ok(ForwardCurves { path: *self, snapshot })
    }

    /// The first time at which the integrated hazard rate reaches a unit exponential draw (Bielecki and Rutkowski, 79),
    /// if that is by the last date.
    pub fn default_time(&self) -> Option<f64> {
        self.default.map(|default| default.0)
    }

    /// The rating held just before that default.
    pub fn rating_before_default(&self) -> Option<usize> {
        self.default.map(|default| default.1)
    }

    /// The path's discount factor `exp(-int_0^time r)`.
    ///
    /// # Errors
    /// A time before 0 or after the last date, or a factor that overflows.
    pub fn discount(&self, time: f64) -> Result<f64> {
        let (step, fraction) = locate(self.batch.plan, "time", time, 0, self.batch.plan.steps.len())?;
        let [start, end] = [step, step + 1].map(|node| self.batch.exponents[0][node][self.lane]);
        check::result("discount factor", (-start - fraction * (end - start)).exp())
    }

    /// A rating's implied hazard rate (Duffie and Singleton, 45) in the step that holds `time` or ends with it.
    ///
    /// # Errors
    /// An unknown rating, or a time before 0 or after the last date.
    pub fn hazard_rate(&self, rating: usize, time: f64) -> Result<f64> {
        let plan = self.batch.plan;
        let (step, _) = locate(plan, "time", time, 0, plan.steps.len())?;
        let rating = check_index("index among the ratings", rating, plan.ratings())?;
        Ok(self.batch.step_decays(step)[rating][self.lane] / plan.width(step))
    }
}

impl ForwardCurves<'_> {
    /// The date, in years.
    pub fn time(&self) -> f64 {
        self.path.batch.plan.times[self.snapshot.node]
    }

    /// The sampled rating, or `None` after the sampled default.
    pub fn rating(&self) -> Option<usize> {
        self.path.ratings.get(self.snapshot.node).copied()
    }

    /// The probability of no default so far, given the curves' history.
    pub fn survival(&self) -> f64 {
        self.rating_probabilities().sum()
    }

    /// For each rating, the probability of holding it with no default so far, given the curves' history.
    pub fn rating_probabilities(&self) -> impl ExactSizeIterator<Item = f64> {
        self.snapshot.alive.iter().map(|alive| alive[self.path.lane])
    }

    /// The price of the default-free zero-coupon bond.
    ///
    /// # Errors
    /// A maturity before the date or past the last one simulated, or a price that overflows.
    pub fn bond(&self, maturity: f64) -> Result<f64> {
        self.price(0, maturity)
    }

    /// The price before default of a rating's zero-coupon bond.
    ///
    /// # Errors
    /// As [`ForwardCurves::bond`], and an unknown rating.
    pub fn defaultable_bond(&self, rating: usize, maturity: f64) -> Result<f64> {
        self.price(self.curve_of(rating)?, maturity)
    }

    /// The default-free instantaneous forward rate.
    ///
    /// # Errors
    /// As [`ForwardCurves::bond`], and a date with no maturity simulated after it.
    pub fn forward_rate(&self, maturity: f64) -> Result<f64> {
        self.forward(0, maturity)
    }

    /// A rating's defaultable instantaneous forward rate.
    ///
    /// # Errors
    /// As [`ForwardCurves::forward_rate`], and an unknown rating.
    pub fn defaultable_forward_rate(&self, rating: usize, maturity: f64) -> Result<f64> {
        self.forward(self.curve_of(rating)?, maturity)
    }

    fn curve_of(&self, rating: usize) -> Result<usize> {
        Ok(1 + check_index("index among the ratings", rating, self.snapshot.alive.len())?)
    }

    /// The cell and fraction of a maturity, and how far the exponents at the cell's ends have moved since today. Only
    /// that move is interpolated, so today's curve keeps its shape between nodes.
    fn moved(&self, curve: usize, maturity: f64) -> Result<(usize, f64, [f64; 2])> {
        let (plan, first) = (self.path.batch.plan, self.snapshot.node);
        let (cell, fraction) = locate(plan, "maturity", maturity, first, plan.times.len() - 1)?;
        let moved = |node: usize| {
            self.snapshot.exponents[curve][node - first][self.path.lane] - plan.initial[curve][node]
        };
        Ok((cell, fraction, [cell, (cell + 1).min(plan.times.len() - 1)].map(moved)))
    }

    fn price(&self, curve: usize, maturity: f64) -> Result<f64> {
        let (_, fraction, [start, end]) = self.moved(curve, maturity)?;
        let today = steps::integral(self.path.batch.plan.model.curves[curve].steps(), maturity);
        let origin = self.snapshot.exponents[curve][0][self.path.lane];
        check::result("bond price", (origin - today - start - fraction * (end - start)).exp())
    }

    fn forward(&self, curve: usize, maturity: f64) -> Result<f64> {
        let (plan, (cell, _, [start, end])) = (self.path.batch.plan, self.moved(curve, maturity)?);
        if cell + 1 == plan.times.len() {
            return Err(Error::Missing { input: "a maturity after the date, for its forward rates," });
        }
        let today = steps::at(plan.model.curves[curve].steps(), maturity.max(self.time().next_up())).rate;
        check::result("forward rate", today + (end - start) / plan.width(cell))
    }
}

impl fmt::Debug for HjmPath<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HjmPath").field("default_time", &self.default_time()).finish_non_exhaustive()
    }
}

impl fmt::Debug for ForwardCurves<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ForwardCurves")
            .field("time", &self.time())
            .field("rating", &self.rating())
            .finish_non_exhaustive()
    }
}

/// Keeps the curves on the dates observed, and shows each finished path to `visit`.
struct Recorder<F> {
    snapshots: Vec<Snapshot>,
    weights: Weights,
    ratings: Vec<usize>,
    visit: F,
}

impl<F: FnMut(&HjmPath<'_>, &mut [f64]) -> Result<()>> Recorder<F> {
    fn new(plan: &Plan<'_>, dates: &[f64], visit: F) -> Recorder<F> {
        let exponents = vec![Vec::new(); plan.initial.len()];
        let snapshot =
            |&date: &f64| Snapshot { node: plan.node(date), exponents: exponents.clone(), alive: Vec::new() };
        Recorder {
            snapshots: dates.iter().map(snapshot).collect(),
            weights: Weights::new(plan),
            ratings: Vec::new(),
            visit,
        }
    }
}

impl<F: FnMut(&HjmPath<'_>, &mut [f64]) -> Result<()>> Observer for Recorder<F> {
    fn observe(&mut self, node: usize, batch: &Batch<'_>) {
        match node.checked_sub(1) {
            Some(step) => self.weights.advance(batch, step, 1.0),
            None => self.weights = Weights::new(batch.plan),
        }
        let first = self.snapshots.partition_point(|snapshot| snapshot.node < node);
        for snapshot in self.snapshots[first..].iter_mut().take_while(|snapshot| snapshot.node == node) {
            for (kept, exponents) in snapshot.exponents.iter_mut().zip(&batch.exponents) {
                exponents[node..].clone_into(kept);
            }
            snapshot.alive.clone_from(&self.weights.alive);
        }
    }

    fn figures(
        &mut self,
        batch: &Batch<'_>,
        lane: usize,
        draws: &mut PathDraws,
        figures: &mut [f64],
    ) -> Result<()> {
        // A hazard rate far below 0 makes a weight overflow.
        check::result(
            "survival weight",
            self.snapshots.iter().flat_map(|seen| &seen.alive).map(|alive| alive[lane]).sum(),
        )?;
        let default = sample(batch, lane, draws, &mut self.ratings);
        (self.visit)(
            &HjmPath { batch, lane, snapshots: &self.snapshots, ratings: &self.ratings, default },
            figures,
        )
    }
}

/// Draws the rating at each node before default, and gives the time of default with the rating then held.
fn sample(
    batch: &Batch<'_>,
    lane: usize,
    draws: &mut PathDraws,
    ratings: &mut Vec<usize>,
) -> Option<(f64, usize)> {
    let (plan, mut left) = (batch.plan, draws.exponential());
    let mut rating = plan.rating;
    ratings.clear();
    for (index, step) in plan.steps.iter().enumerate() {
        let mut migrate = |from: usize| match &step.migration {
            Some([half, _]) => {
                pick(half.row(from).iter().copied().enumerate(), draws.uniform()).unwrap_or(from)
            }
            None => from,
        };
        ratings.push(rating);
        rating = migrate(rating);
        let decay = batch.step_decays(index)[rating][lane];
        if decay >= left {
            return Some((plan.times[index] + plan.width(index) * left / decay, rating));
        }
        (left, rating) = (left - decay, migrate(rating));
    }
    ratings.push(rating);
    None
}

impl HjmMonteCarlo {
    /// The means of `N` figures of a path whose curves are observed on the sorted `dates`. Nothing is discounted unless
    /// `figures` does so.
    ///
    /// The curves reach the last of `dates` and `maturities`. Bonds of those maturities are on the grid; others are
    /// interpolated.
    ///
    /// # Errors
    /// No date after 0; dates out of order; a time outside `[0, 1000]`; no rating set; a grid above [`MAX_STEPS`] or
    /// [`MAX_TABLE_SIZE`], or more work than a simulation allows; a volatility or figure that is not finite; an error
    /// from `figures`; [`Error::Diverged`] for a path that overflows; and [`Error::Inadmissible`] for one on which no
    /// positive price of a surviving bond is free of arbitrage, as when a bond has fallen below its recovery of
    /// Treasury.
    pub fn estimate<const N: usize>(
        &self,
        dates: &[f64],
        maturities: &[f64],
        figures: impl Fn(&HjmPath<'_>) -> Result<[f64; N]> + Sync,
    ) -> Result<Simulated<[Estimate; N]>> {
        let plan = self.observed_plan(dates, maturities)?;
        self.run(&plan, || {
            Recorder::new(&plan, dates, |path: &HjmPath<'_>, out: &mut [f64]| {
                out.copy_from_slice(&figures(path)?);
                Ok(())
            })
        })
    }

    /// What `read` takes from the path of one `index`: the same path as in [`HjmMonteCarlo::estimate`].
    ///
    /// # Errors
    /// As [`HjmMonteCarlo::estimate`], and an index above `2^60`.
    pub fn inspect<T>(
        &self,
        index: u64,
        dates: &[f64],
        maturities: &[f64],
        mut read: impl FnMut(&HjmPath<'_>) -> Result<T>,
    ) -> Result<Simulated<T>> {
        check::that("path index", index as f64, index <= 1 << 60, "at most 2^60")?;
        let (plan, mut result) = (self.observed_plan(dates, maturities)?, None);
        let mut recorder = Recorder::new(&plan, dates, |path: &HjmPath<'_>, _: &mut [f64]| {
            result = Some(read(path)?);
            Ok(())
        });
        let mut draws = Draws::new(self.simulation.seed(), index, 1, self.simulation.sampling());
        let hazard = run::run_block(&plan, &mut draws, &mut recorder, 0)?.hazard;
        Ok(Simulated { result: result.ok_or(Error::Missing { input: "a path" })?, hazard })
    }

    fn observed_plan(&self, dates: &[f64], maturities: &[f64]) -> Result<Plan<'_>> {
        check::count("dates", dates.len(), MAX_STEPS + 1)?;
        check::size("maturities", maturities.len(), MAX_STEPS + 1)?;
        check::sorted_times("dates", dates.iter().copied())?;
        maturities.iter().try_for_each(|&maturity| check::time("maturity", maturity).map(drop))?;
        let last = dates[dates.len() - 1];
        let plan = self.plan(
            check::that("last date", last, last >= 1e-6, "at least 1e-6 years")?,
            [dates, maturities].concat(),
        )?;
        let nodes: usize = dates.iter().map(|&date| plan.times.len() - plan.node(date)).sum();
        let size = nodes.saturating_mul(plan.initial.len() * LANES);
        check::size("the curves observed (dates, maturities and curves)", size, MAX_TABLE_SIZE)?;
        Ok(plan)
    }
}
