//! Base intensities at which each name reprices its own CDS, contagion included.

use nalgebra::{DMatrix, DVector};

use super::baskets::BasketNotional;
use super::chain::{Uniformised, sum};
use super::simulation::{DefaultSimulation, LoopingSampler, Path, Sampler};
use super::{EqualNames, LoopingContagion, MultiNameModel};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::hazard::HazardCurve;
use crate::instruments::{Cds, CdsAnalytics};
use crate::math::random::Draws;
use crate::math::steps;
use crate::monte_carlo::Simulation;
use crate::pricing::Curves;

/// The most solutions of the model in one calibration.
const MAX_ROUNDS: usize = 200;

/// The steps of the survival curves that a simulation estimates.
const BUCKETS: usize = 64;

/// The names whose bases are sought, each with its CDS, that contract's clean upfront, and its lowest base.
struct Targets<'a> {
    names: Vec<usize>,
    quotes: &'a [(Cds, f64)],
    floors: Vec<f64>,
    /// About the flat hazard rate of each quote.
    hazards: Vec<f64>,
}

impl<'a> Targets<'a> {
    fn new(
        curve: &DiscountCurve,
        names: Vec<usize>,
        floors: Vec<f64>,
        quotes: &'a [(Cds, f64)],
    ) -> Result<Self> {
        check::length("CDS quotes, one for each surviving name,", quotes.len(), names.len())?;
        let hazard = |(name, (cds, upfront)): (&usize, &(Cds, f64))| {
            let spread = cds
                .quoted_spread_from_upfront(curve, *upfront)
                .map_err(|error| error.within("name", name))?;
            Ok(spread / (1.0 - cds.recovery_rate()))
        };
        let hazards = names.iter().zip(quotes).map(hazard).collect::<Result<_>>()?;
        Ok(Targets { names, quotes, floors, hazards })
    }

    fn of(model: &LoopingContagion, quotes: &'a [(Cds, f64)]) -> Result<Self> {
        let floors = model.survivors().map(|name| model.lowest_base(name)).collect();
        Targets::new(model.discount_curve(), model.survivors().collect(), floors, quotes)
    }

    fn horizon(&self) -> f64 {
        self.quotes.iter().map(|quote| quote.0.payments().maturity()).fold(0.0, f64::max)
    }

    /// `model` with these bases for the survivors.
    fn applied(&self, model: &LoopingContagion, bases: &[f64]) -> Result<LoopingContagion> {
        let mut all = model.base_intensities().to_vec();
        self.names.iter().zip(bases).for_each(|(&name, &base)| all[name] = base);
        model.with_base_intensities(&all)
    }

    /// The bases at which `figures(bases)` has the quoted upfronts, to `tolerance` of each hazard rate.
    ///
    /// A miss is measured as a hazard rate, so the Jacobian is the identity where there is no contagion, and Broyden's
    /// method starts from that. Solving `min(miss, base - floor) = 0` leaves a name that cannot be fitted on its floor.
    fn solve(
        &self,
        tolerance: f64,
        figures: impl Fn(&[f64]) -> Result<Vec<CdsAnalytics>>,
    ) -> Result<Vec<f64>> {
        let (floors, hazards) =
            (DVector::from_column_slice(&self.floors), DVector::from_column_slice(&self.hazards));
        let scales = hazards.add_scalar(0.01);
        let evaluate = |bases: DVector<f64>| {
            let figures = figures(bases.as_slice())?;
            let miss = |((cds, upfront), figures): (&(Cds, f64), &CdsAnalytics)| {
                (figures.upfront - upfront) / (figures.annuity * (1.0 - cds.recovery_rate()))
            };
            let misses = DVector::from_iterator(bases.len(), self.quotes.iter().zip(&figures).map(miss));
            let gaps = misses.zip_map(&(&bases - &floors), f64::min);
            let size = check::result("miss of a CDS quote", gaps.component_div(&scales).norm())?;
            Ok::<_, Error>(Trial { bases, misses, gaps, size })
        };

        // Contagion can multiply the bases many times over, so their scale is found first.
        let mut best = evaluate(&floors + &hazards)?;
        for _ in 0..2 {
            let ratios = hazards
                .zip_map(&best.misses, |hazard, miss| hazard / (hazard + miss).max(0.1 * hazard + 1e-300));
            best = evaluate(&floors + (&best.bases - &floors).component_mul(&ratios))?;
        }
        let (mut inverse, mut length) = (DMatrix::identity(floors.len(), floors.len()), 1.0);
        for _ in 0..MAX_ROUNDS {
            if best.size <= tolerance {
                let unfitted =
                    (0..floors.len()).find(|&index| best.misses[index] > 10.0 * tolerance * scales[index]);
                return unfitted
                    .map_or(Ok(best.bases.as_slice().to_vec()), |index| Err(self.too_low(index, &best)));
            }
            let trial = evaluate((&best.bases - &inverse * &best.gaps * length).sup(&floors))?;
            let (step, implied) = (&trial.bases - &best.bases, &inverse * (&trial.gaps - &best.gaps));
            let overlap = step.dot(&implied);
            if overlap.abs() > 1e-6 * step.norm() * implied.norm() {
                inverse.ger(1.0 / overlap, &(&step - implied), &inverse.tr_mul(&step), 1.0);
            }
            if trial.size < best.size {
                (best, length) = (trial, f64::min(2.0 * length, 1.0));
            } else if length > 1e-3 {
                length *= 0.5;
            } else {
                inverse.fill_with_identity();
                length = 0.5;
            }
        }
        Err(Error::NotConverged {
            method: "the calibration of base intensities",
            error: best.size,
            tolerance,
        })
    }

    fn too_low(&self, index: usize, at: &Trial) -> Error {
        let condition = format!(
            "the CDS quote of name {} is below what contagion alone gives: at its lowest base intensity, {}, its \
             hazard rate is about {:.6} against {:.6} quoted",
            self.names[index],
            self.floors[index],
            self.hazards[index] + at.misses[index],
            self.hazards[index]
        );
        Error::Inadmissible { model: "calibrated contagion model", condition: condition.into() }
    }
}

struct Trial {
    bases: DVector<f64>,
    misses: DVector<f64>,
    gaps: DVector<f64>,
    size: f64,
}

impl LoopingContagion {
    /// The model with the same contagion, and the base intensities at which each name reprices its own CDS.
    ///
    /// `quotes` holds, for each surviving name in order, a CDS and its clean upfront: 0 if its coupon is the par spread.
    /// The quotes are met to about 1e-12 of the notional. For more names than can be solved exactly, see
    /// [`DefaultSimulation::calibrated`].
    ///
    /// # Errors
    /// The wrong number of quotes; a CDS of another valuation date, or a quote that no hazard rate gives; a quote below
    /// what the contagion from the other names already implies, which the error names; too many names.
    pub fn calibrated(&self, quotes: &[(Cds, f64)]) -> Result<LoopingContagion> {
        self.free_names(&[])?;
        let targets = Targets::of(self, quotes)?;
        let figures = |bases: &[f64]| {
            let marginals = targets.applied(self, bases)?.marginals(&targets.names, targets.horizon())?;
            quotes.iter().zip(&marginals).map(|(quote, marginal)| quote.0.analytics(marginal)).collect()
        };
        targets.applied(self, &targets.solve(1e-12, figures)?)
    }

    /// The default time of every survivor, from one pass under the pricing measure. With deterministic rates that is
    /// as good as a pass under each one's survival measure.
    fn marginals(&self, survivors: &[usize], horizon: f64) -> Result<Vec<BasketNotional>> {
        let chain = self.chain(survivors);
        let (start, bounds) = (chain.padded(&[1.0]), vec![1.0; survivors.len()]);
        let means =
            Uniformised::new(&chain, |_| 0.0)?.expand(start, horizon, &bounds, default_probabilities)?;
        let curve = self.discount_curve();
        let marginal = |(outstanding, density)| BasketNotional {
            outstanding,
            density,
            curve: curve.clone(),
            horizon,
            accuracy: 0.0,
        };
        Ok(means.iter().map(|mean| marginal(mean.complement_and_slope())).collect())
    }
}

impl EqualNames {
    /// The pool with the same contagion, and the base intensity at which `cds` on any survivor has this clean upfront.
    ///
    /// # Errors
    /// As [`LoopingContagion::calibrated`], and a pool with no survivors.
    pub fn calibrated(&self, cds: &Cds, upfront: f64) -> Result<EqualNames> {
        let (last, quote) = (self.names() - 1, [(cds.clone(), upfront)]);
        let floor = (-self.contagion() * last as f64).max(0.0);
        let targets = Targets::new(self.discount_curve(), vec![last], vec![floor], &quote)?;
        let applied = |bases: &[f64]| {
            EqualNames::new(self.discount_curve(), self.names(), bases[0], self.contagion())?
                .given_defaults(self.defaults())
        };
        applied(&targets.solve(1e-12, |bases| Ok(vec![cds.analytics(&applied(bases)?.name(last)?)?]))?)
    }
}

impl DefaultSimulation<LoopingContagion> {
    /// [`LoopingContagion::calibrated`] by simulation, for any number of names.
    ///
    /// A name's default probability is estimated as its mean integrated intensity, at 64 times up to the last
    /// maturity, and always on the same paths. That is far more accurate than counting its defaults, but the bases
    /// still carry a sampling error.
    ///
    /// # Errors
    /// As [`LoopingContagion::calibrated`], and more work than the simulation allows.
    pub fn calibrated(&self, quotes: &[(Cds, f64)]) -> Result<LoopingContagion> {
        let (model, targets) = (self.model(), Targets::of(self.model(), quotes)?);
        let figures = |bases: &[f64]| {
            let sampler = LoopingSampler::new(&targets.applied(model, bases)?, &[]);
            let hazards = simulated_marginals(&sampler, self.simulation(), targets.horizon())?;
            let analytics = |(quote, hazard): (&(Cds, f64), HazardCurve)| {
                quote.0.analytics(&Curves::new(model.discount_curve().clone(), hazard)?)
            };
            quotes.iter().zip(hazards).map(analytics).collect()
        };
        targets.applied(model, &targets.solve(1e-6, figures)?)
    }
}

/// Sets `probabilities[i]` to the total of `distribution` over the states with bit `i`.
fn default_probabilities(distribution: &[f64], probabilities: &mut [f64]) {
    // As a square, whose row and column totals are small enough to stay in the cache: the whole is read only once.
    let (low, high) = probabilities.split_at_mut(probabilities.len().min(11));
    let mut columns = vec![0.0; 1 << low.len()];
    let add_row = |row: &[f64]| {
        columns.iter_mut().zip(row).for_each(|(total, entry)| *total += entry);
        sum(row)
    };
    let rows: Vec<f64> = distribution.chunks(1 << low.len()).map(add_row).collect();
    for (mut totals, probabilities) in [(columns, low), (rows, high)] {
        for (bit, probability) in probabilities.iter_mut().enumerate().rev() {
            let (alive, defaulted) = totals[..2 << bit].split_at_mut(1 << bit);
            *probability = sum(defaulted);
            alive.iter_mut().zip(defaulted).for_each(|(total, part)| *total += *part);
        }
    }
}

/// Each survivor's hazard curve, from `P(tau <= t) = E[int_0^min(t, tau) h]`.
///
/// A default at `s` that changes an intensity by `c` adds `c (t - s)` to that integral from then on, so it is enough to
/// sum `c` and `c s` by the bucket that holds `s`.
fn simulated_marginals(
    sampler: &LoopingSampler,
    simulation: Simulation,
    horizon: f64,
) -> Result<Vec<HazardCurve>> {
    let (start, width) = (sampler.intensities(None), horizon / BUCKETS as f64);
    let names = start.len();
    let paths: &dyn Sampler = sampler;
    simulation.check_work(paths.steps(horizon)?)?;
    let block = |draws: &mut Draws| {
        let (mut sums, mut path) = (vec![[0.0; 2]; BUCKETS * names], Path::default());
        let (mut intensities, mut alive) = (start.to_vec(), vec![1.0; names]);
        for place in 0..draws.count() {
            paths.sample(draws.path(place), horizon, &mut path);
            intensities.copy_from_slice(start);
            alive.fill(1.0);
            for &(time, name) in path.defaults() {
                let row = &mut sums[((time / width) as usize).min(BUCKETS - 1) * names..][..names];
                let own = sampler.position(name);
                alive[own] = 0.0;
                row[own] = [row[own][0] - intensities[own], row[own][1] - intensities[own] * time];
                let others =
                    row.iter_mut().zip(&mut intensities).zip(&alive).zip(sampler.intensities(Some(own)));
                for (((sum, intensity), alive), jump) in others {
                    *intensity += jump;
                    *sum = [sum[0] + alive * jump, sum[1] + alive * jump * time];
                }
            }
        }
        Ok(sums)
    };
    let (mut means, share) = (vec![[0.0; 2]; BUCKETS * names], 1.0 / simulation.paths() as f64);
    simulation.fold_blocks(2048, block, |sums: Vec<[f64; 2]>| {
        means
            .as_flattened_mut()
            .iter_mut()
            .zip(sums.as_flattened())
            .for_each(|(mean, sum)| *mean += share * sum);
    })?;
    let curve = |name: usize| {
        let (mut slope, mut offset) = (start[name], 0.0);
        let node = |bucket: usize| {
            let (time, [change, moment]) = ((bucket + 1) as f64 * width, means[bucket * names + name]);
            (slope, offset) = (slope + change, offset + moment);
            // Noise can take the estimate to 1 where default is all but certain.
            (time, -(-(slope * time - offset).clamp(0.0, 1.0 - 1e-9)).ln_1p())
        };
        Ok(HazardCurve::from_steps(&steps::from_integrals((0..BUCKETS).map(node))?, None))
    };
    (0..names).map(curve).collect()
}
