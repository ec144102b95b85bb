//! The law of the distance to the barrier given survival, and how it is carried over a step.

use std::sync::Arc;

use super::bridge::Span;
use super::firm::Boundary;
use super::grid::{Density, Grid, JITTER, Resolution};
use super::kernel::{Arrivals, NEGLIGIBLE, Pass, Step};
use super::model::Reading;
use super::{Firm, MAX_NODE_STEPS, MIN_SURVIVAL};
use crate::check;
use crate::error::{Error, Result};
use crate::math::normal;
use crate::math::parallel;
use crate::math::simd::LANES;

/// `-ln` of the part of the survivors that may be lost from the upper tail, even when survival is at its least.
const TAIL_MARGIN: f64 = 35.0;

/// A standard deviation below this share of the distance is too small for a grid of doubles, and counts as 0.
const SHARPEST: f64 = 1e-9;

/// The sources of a sub-stepped move are shared among this many tasks, whatever the number of threads.
const TASKS: usize = 8;

/// About how many nodes a grid has after `n` equal steps from a point, over `sqrt(n)`, averaged over the steps.
const NODES_PER_ROOT_STEP: usize = 30;

/// A spacing is kept if it is at least this share of the one wanted, since a step between equal spacings is cheap. The
/// first is between observations, where it bridges a weekend in daily data; the second is between sub-steps.
const KEPT_SPACING: [f64; 2] = [0.55, 0.9];

/// Checks the nodes that one observation or forecast visits.
pub(super) fn check_work(work: usize) -> Result<usize> {
    check::size("grid nodes times sub-steps, which a looser tolerance cuts", work, MAX_NODE_STEPS)
}

/// A move of the distance between two times.
#[derive(Clone, Debug)]
pub(super) struct Move {
    step: Step,
    /// The barrier along the way. There is at least one span.
    spans: Vec<Span>,
}

impl Move {
    /// A move of which nothing is observed.
    pub fn unseen(span: Span) -> Move {
        Move { step: free_step(&span, 0.0), spans: vec![span] }
    }

    /// A move along `spans` with this law for the driver.
    pub fn observed(spans: Vec<Span>, reading: Reading) -> Result<Move> {
        let whole = if let [only] = spans[..] {
            only
        } else {
            Span::chord(spans[0].start, spans[spans.len() - 1].end)?
        };
        Ok(Move { step: Step { variance: reading.variance, ..free_step(&whole, reading.mean) }, spans })
    }

    /// What arrives at the `targets`.
    ///
    /// What is observed bears on the whole move, so the distance alone is not Markov within it, and the law cannot be
    /// carried from span to span. Instead each source near the barrier is carried through the spans unobserved. That
    /// gives the chance of survival between any two ends, which is the same whatever was observed.
    fn arrivals(&self, source: &Density, pass: &Pass<'_>, targets: &Grid) -> Result<Arrivals> {
        if self.spans.len() == 1 {
            return Ok(pass.arrivals_on(targets));
        }
        let targets = &targets.nodes[..];
        let Step { mean, variance, clock, .. } = self.step;
        let (bulge, fall) = (self.bulge(), mean - 9.0 * variance.sqrt());
        let near = source.grid.nodes.partition_point(|&node| {
            node <= bulge || (node - bulge) * (node + fall - bulge) < 0.5 * NEGLIGIBLE * clock
        });
        check_work(near.saturating_mul(self.spans.len() * self.spans.len().isqrt() * NODES_PER_ROOT_STEP))?;

        let tasks = parallel::map_indices(near.min(TASKS), |task| -> Result<Vec<(f64, f64)>> {
            let mut sums = vec![(0.0, 0.0); targets.len()];
            for index in (task..near).step_by(TASKS) {
                let (node, weight) = (source.grid.nodes[index], source.masses[index] / variance.sqrt());
                let shares = self.survival(node, targets, near)?;
                for ((sum, target), share) in sums.iter_mut().zip(targets).zip(shares) {
                    let arriving = weight * normal::density((target - node - mean) / variance.sqrt());
                    *sum = (sum.0 + arriving * share, sum.1 + arriving * (1.0 - share));
                }
            }
            Ok(sums)
        });
        let mut arrivals = pass.arrivals(near, targets);
        arrivals.crossed.resize(targets.len(), 0.0);
        for sums in tasks {
            for (index, (alive, crossed)) in sums?.into_iter().enumerate() {
                arrivals.alive[index] += alive;
                arrivals.crossed[index] += crossed;
            }
        }
        Ok(arrivals)
    }

    /// The greatest height of the spans' ends above the chord of the whole move.
    fn bulge(&self) -> f64 {
        let (first, last) = (self.spans[0].start, self.spans[self.spans.len() - 1].end);
        let slope = (last.level - first.level) / self.step.clock;
        let height = |span: &Span| span.end.level - first.level - slope * (span.end.clock - first.clock);
        self.spans.iter().map(height).fold(0.0, f64::max)
    }

    /// The chance that a bridge from `from` to each of the `targets` survives several spans. The limit on work is shared
    /// among this many `sources`.
    fn survival(&self, from: f64, targets: &[f64], sources: usize) -> Result<Vec<f64>> {
        // A drift leaves a bridge's law as it is, so the paths are given the one that takes them to the targets.
        let Step { mean, clock, .. } = self.step;
        let tilt = (mean - self.spans.iter().map(|span| span.drift).sum::<f64>()) / clock;
        let tilted = |span: &Span| free_step(span, tilt * span.clock);
        let (mut belief, mut shares) = (Belief::point(from), vec![0.0; targets.len()]);
        let mut work = LANES * targets.len();
        for pair in self.spans.windows(2) {
            work += belief.work();
            check_work(work.saturating_mul(sources))?;
            match belief
                .after(Move { step: tilted(&pair[0]), spans: vec![pair[0]] }, Some(&tilted(&pair[1])))?
            {
                Some(next) => belief = next,
                None => return Ok(shares),
            }
        }
        let last = tilted(&self.spans[self.spans.len() - 1]);
        let (pass, survival) = (Pass::new(&belief.density, last), (-belief.hazard).exp());
        // The targets were spaced for the whole move. If that is too wide for the last span, each takes a vector.
        let crowded = targets.windows(2).all(|pair| pair[1] - pair[0] <= 0.75 * last.variance.sqrt());
        let alive: Vec<f64> = if crowded {
            pass.arrivals(0, targets).alive
        } else {
            let repeated: Vec<f64> = targets.iter().flat_map(|&target| [target; LANES]).collect();
            pass.arrivals(0, &repeated).alive.into_iter().step_by(LANES).collect()
        };
        for ((share, target), alive) in shares.iter_mut().zip(targets).zip(alive) {
            let gap = (target - from - mean) / clock.sqrt();
            // Paths that fall this far are too rare to have been carried, or to matter.
            let uncarried = gap < -7.5 && from * target > 0.5 * NEGLIGIBLE * clock;
            let free = (normal::density(gap) / clock.sqrt()).max(f64::MIN_POSITIVE);
            *share = if uncarried { 1.0 } else { (survival * alive / free).min(1.0) };
        }
        Ok(shares)
    }
}

/// The unobserved step along a span, with `push` added to its mean.
pub(super) fn free_step(span: &Span, push: f64) -> Step {
    Step { mean: span.drift + push, variance: span.clock, clock: span.clock, bend: span.bend }
}

/// The law of the distance to the barrier given survival, and the probability of that survival. Cheap to clone.
#[derive(Clone, Debug)]
pub(super) struct Belief {
    density: Arc<Density>,
    /// The density before the last move, and that move. They give the density at any distance, so a finer grid never
    /// needs interpolation, nor anything older. A point has none.
    last: Option<(Arc<Density>, Move)>,
    /// `-ln` of the probability of survival.
    pub hazard: f64,
}

impl Belief {
    /// A distance known for sure.
    pub fn point(distance: f64) -> Belief {
        Belief { density: Arc::new(Density::point(distance)), last: None, hazard: 0.0 }
    }

    /// The same law, with survival so far taken as given.
    pub fn given_survival(&self) -> Belief {
        Belief { hazard: 0.0, ..self.clone() }
    }

    /// See [`Grid::work`].
    pub fn work(&self) -> usize {
        self.density.grid.work()
    }

    /// The belief after a move, on a grid that suits the `next` step, or else one like this. `None` if survival falls
    /// below [`MIN_SURVIVAL`].
    pub fn after(&self, motion: Move, next: Option<&Step>) -> Result<Option<Belief>> {
        let step = motion.step;
        check::result("firm's distance to its barrier", step.mean)?;
        if let Some(from) = self.density.as_point()
            && step.variance.sqrt() <= SHARPEST * (from + step.mean.abs())
        {
            return self.after_certain(from, &motion);
        }
        if step.variance == 0.0 {
            return Err(Error::Unsupported {
                feature: "a step without noise after one with noise",
                by: "the filter",
                alternative: "a noise that stays above 0",
            });
        }
        let source = match &self.last {
            Some((_, last)) => {
                let needed = Resolution::of(last.step.variance, step.variance, step.layer());
                if self.density.grid.resolves(needed) { self.density.clone() } else { self.refined(needed)? }
            }
            None => self.density.clone(),
        };
        let (least_kept, next) = (KEPT_SPACING[usize::from(next.is_some())], next.unwrap_or(&step));
        let mut resolution = Resolution::of(step.variance, next.variance, next.layer());
        if (least_kept..=JITTER).contains(&(source.grid.spacing / resolution.spacing)) {
            resolution.spacing = source.grid.spacing;
        }
        let pass = Pass::new(&source, step);
        let Some((density, alive, crossed)) = carry(&source, &motion, &pass, self.hazard, resolution)? else {
            return Ok(None);
        };
        // Each of the two is accurate when it is small.
        let lost = pass.sunk() + crossed;
        let hazard = self.hazard - if lost < 0.5 { (-lost).ln_1p() } else { alive.min(1.0).ln() };
        Ok(Belief { density: Arc::new(density), last: Some((source.clone(), motion)), hazard }
            .if_representable())
    }

    fn after_certain(&self, from: f64, motion: &Move) -> Result<Option<Belief>> {
        let to = from + motion.step.mean;
        if to <= 0.0 {
            return Ok(None);
        }
        let hazard = match &motion.spans[..] {
            [only] => match only.crossing_exponent(from, to) {
                small if small < 1.0 => -(-(-small).exp_m1()).ln(),
                large => -(-(-large).exp()).ln_1p(),
            },
            _ => -motion.survival(from, &[to; LANES], 1)?[0].ln(),
        };
        Ok(Belief { hazard: self.hazard + hazard, ..Belief::point(to) }.if_representable())
    }

    fn if_representable(self) -> Option<Belief> {
        (self.hazard <= -MIN_SURVIVAL.ln()).then_some(self)
    }

    /// The density on another grid, from the last move alone.
    fn refined(&self, resolution: Resolution) -> Result<Arc<Density>> {
        let Some((source, motion)) = &self.last else { return Ok(self.density.clone()) };
        let carried = carry(source, motion, &Pass::new(source, motion.step), 0.0, resolution)?;
        Ok(Arc::new(carried.ok_or(Error::NotFinite { result: "filter's density" })?.0))
    }

    /// The density on a grid for integrands of any thinness at the barrier, and a distance that drifts by `slope` for
    /// each unit of the clock. Also the least standard deviation that the grid resolves.
    pub fn graded(&self, slope: f64) -> Result<(Arc<Density>, f64)> {
        let Some((_, motion)) = &self.last else { return Ok((self.density.clone(), 0.0)) };
        let spacing = (0.45 * motion.step.variance.sqrt()).min(2.0 / (-slope).max(1e-300));
        Ok((self.refined(Resolution { spacing, layer: 1e-9 * spacing })?, 1e-9 * spacing))
    }

    /// The firm's expected value, when its barrier is `at`.
    pub fn mean_value(&self, firm: &dyn Firm, at: Boundary) -> Result<f64> {
        let Density { grid, masses } = &*self.density;
        let (mut sum, mut size, mut last) = (0.0, 0.0, 0.0);
        for (node, mass) in grid.nodes.iter().zip(masses).filter(|(_, mass)| **mass > 0.0) {
            last = mass * firm.value(at.level + node, at.time);
            sum += last;
            size += last.abs();
        }
        check::result("estimate of the firm's value", size)?;
        if self.last.is_some() && last.abs() > 1e-9 * size {
            let method = "the estimate of a firm whose value lies in the far tail";
            return Err(Error::NotConverged { method, error: last.abs() / size, tolerance: 1e-9 });
        }
        Ok(sum)
    }
}

/// The density of the survivors of a move, their mass, and the mass that ends above the barrier but has touched it.
/// `None` if too few survive. `hazard` is that before the move.
fn carry(
    source: &Density,
    motion: &Move,
    pass: &Pass<'_>,
    hazard: f64,
    resolution: Resolution,
) -> Result<Option<(Density, f64, f64)>> {
    let (low, high) = pass.support(TAIL_MARGIN - MIN_SURVIVAL.ln() - hazard);
    if high <= 0.0 {
        return Ok(None);
    }
    let mut layer = resolution.layer.min(pass.layer());
    if let [_, .., last] = &motion.spans[..] {
        // A curved barrier leaves its mark on every scale, down to that of the last span.
        layer = layer.min(0.5 * last.clock.sqrt());
    }
    let grid = Grid::new(low, high, Resolution { layer, ..resolution })?;
    let Arrivals { alive: mut masses, mut crossed } = motion.arrivals(source, pass, &grid)?;
    let alive = check::result("filter's density", grid.weigh(&mut masses))?;
    if alive < 0.5 * MIN_SURVIVAL {
        return Ok(None);
    }
    let (crossed, scale) = (grid.weigh(&mut crossed), 1.0 / alive);
    masses.iter_mut().for_each(|mass| *mass *= scale);
    Ok(Some((Density { grid, masses }, alive, crossed)))
}
