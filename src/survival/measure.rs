//! The change of measure, and what follows from it for any model of several names.

use super::baskets::{BasketNotional, PoolChain};
use super::close_out::CloseOutChains;
use super::simulation::{DefaultSimulation, Source};
use super::subsets;
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::{Error, Result};
use crate::instruments::Basket;
use crate::monte_carlo::Simulation;
use crate::pricing::{CreditModel, ErrorEstimate, Pricer};

/// How a model treats the defaults of the chosen names.
#[derive(Clone, Copy, Debug)]
pub(crate) enum View<'a> {
    /// They never come.
    Survival,
    /// They never come, and the default density counts each name with its weight.
    Weighted(&'a [f64]),
    /// They come, and move the state.
    Naive,
}

impl View<'_> {
    /// The weight in the default density of the name at `position` among the chosen.
    pub(super) fn weight(self, position: usize) -> f64 {
        match self {
            View::Weighted(weights) => weights[position],
            _ => 1.0,
        }
    }
}

/// Distinct surviving names, each with a horizon above 0, by rising horizon.
#[derive(Clone, Debug)]
pub(crate) struct Stages {
    pub(super) names: Vec<usize>,
    pub(super) horizons: Vec<f64>,
}

impl Stages {
    /// Checks `(name, horizon)` pairs. `None` if one of the names has defaulted already.
    pub(super) fn new(model: &impl MultiNameModel, horizons: &[(usize, f64)]) -> Result<Option<Stages>> {
        check_distinct(model.names(), horizons.iter().map(|pair| pair.0))?;
        for &(name, horizon) in horizons {
            check::time("horizon", horizon).map_err(|error| error.within("name", name))?;
        }
        if horizons.iter().any(|pair| model.has_defaulted(pair.0)) {
            return Ok(None);
        }
        let mut sorted: Vec<(usize, f64)> = horizons.iter().copied().filter(|pair| pair.1 > 0.0).collect();
        sorted.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (names, horizons) = sorted.into_iter().unzip();
        Ok(Some(Stages { names, horizons }))
    }

    /// For each stretch between two horizons: how many names have reached theirs, its start and its end.
    pub(super) fn stretches(&self) -> impl DoubleEndedIterator<Item = (usize, f64, f64)> {
        let start = |index: usize| index.checked_sub(1).map_or(0.0, |before| self.horizons[before]);
        (0..self.horizons.len())
            .map(move |index| (index, start(index), self.horizons[index]))
            .filter(|(_, start, end)| end > start)
    }
}

/// Checks that each of `chosen` is below `names`, and that none comes twice.
pub(super) fn check_distinct(names: usize, chosen: impl IntoIterator<Item = usize>) -> Result<()> {
    let mut seen = vec![false; names];
    for name in chosen {
        check::that("name", name as f64, name < names, "below the model's number of names")?;
        if std::mem::replace(&mut seen[name], true) {
            return Err(Error::DuplicateLabel { input: "name", label: name.to_string().into() });
        }
    }
    Ok(())
}

/// Checks that `chosen` are one or more distinct names that have not defaulted.
pub(super) fn check_survivors(model: &impl MultiNameModel, chosen: &[usize]) -> Result<()> {
    check::count("names", chosen.len(), usize::MAX)?;
    check_distinct(model.names(), chosen.iter().copied())?;
    for &name in chosen {
        check::that("name", name as f64, !model.has_defaulted(name), "one that has not defaulted")?;
    }
    Ok(())
}

/// The correlation of two events from their probabilities and that of both.
pub(super) fn correlation(first: f64, second: f64, both: f64, time: f64) -> Result<f64> {
    let deviations = (first * (1.0 - first)).sqrt() * (second * (1.0 - second)).sqrt();
    // The covariance is a difference of numbers that are rounded at about 1e-16.
    if deviations < 1e-9 {
        return Err(Error::Underflow { result: "variance of a default indicator", time });
    }
    Ok(((both - first * second) / deviations).clamp(-1.0, 1.0))
}

/// Whether the no-jump condition matters to a claim (CGH, proposition 1).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JumpDiagnostic {
    /// `V_0`: the claim discounted at `r + h` under the pricing measure, with the default's own jump left in.
    pub naive: f64,
    /// The price: the same under the survival measure.
    pub price: f64,
    /// `naive - price`, which is `E[exp(-int_0^tau r) (V_tau - V_tau-)]`. Under recovery of Treasury it also holds
    /// the error of recovering a share of the Treasury's price before its jump.
    pub jump_term: f64,
    /// The numerical error of `jump_term`.
    pub error: ErrorEstimate,
}

/// A model in which the default of a name may move interest rates and the intensities of other names.
///
/// Names are counted from 0. The one operation is [`survival_measure`](MultiNameModel::survival_measure); the other
/// methods follow from it. Every such model also prices baskets, as a [`PoolModel`](crate::instruments::PoolModel).
/// The trait is sealed.
#[allow(private_bounds)]
pub trait MultiNameModel:
    Mechanics<<Self as MultiNameModel>::Issuer> + Clone + Send + Sync + 'static
{
    /// The model of a single default time that a change of measure gives.
    type Issuer: CreditModel + 'static;

    /// The number of names, with those that have defaulted.
    fn names(&self) -> usize;

    /// Whether `name` has defaulted by time 0.
    fn has_defaulted(&self, _name: usize) -> bool {
        false
    }

    /// The model of the first default among `names`, under the measure `P'` in which none of them ever defaults
    /// (CGH, theorem 1 and lemma 1). The jumps that their defaults cause leave the dynamics, and the sum of their
    /// intensities becomes the rate `h` at which claims are discounted.
    ///
    /// # Errors
    /// No names; a name that is unknown, repeated or has defaulted; a model above the [`limits`](super::limits).
    fn survival_measure(&self, names: &[usize]) -> Result<Self::Issuer> {
        check_survivors(self, names)?;
        self.issuer(names, View::Survival)
    }

    /// The survival measure of one name, which prices that name's claims.
    ///
    /// # Errors
    /// As [`MultiNameModel::survival_measure`].
    fn name(&self, name: usize) -> Result<Self::Issuer> {
        self.survival_measure(&[name])
    }

    /// The model that discounts at the same `r + h` but skips the change of measure. Its values are wrong whenever
    /// the no-jump condition fails: it is there for comparison.
    ///
    /// # Errors
    /// As [`MultiNameModel::survival_measure`].
    fn naive_model(&self, names: &[usize]) -> Result<Self::Issuer> {
        check_survivors(self, names)?;
        self.issuer(names, View::Naive)
    }

    /// The naive value and the price of a claim that ends at the first default among `names`, and the gap.
    ///
    /// # Errors
    /// As [`MultiNameModel::survival_measure`] and [`Pricer::price`].
    fn jump_diagnostic(&self, names: &[usize], claim: &dyn DefaultableClaim) -> Result<JumpDiagnostic> {
        let price = self.survival_measure(names)?.price(claim)?;
        let naive = self.naive_model(names)?.price(claim)?;
        Ok(JumpDiagnostic {
            naive: naive.value,
            price: price.value,
            jump_term: check::result("jump term", naive.value - price.value)?,
            error: ErrorEstimate::at_most(naive.error.size() + price.error.size()),
        })
    }

    /// The probability that each `(name, horizon)` survives to its own horizon (CGH, 4.3.2); 0 if one has defaulted.
    ///
    /// # Errors
    /// A name that is unknown or repeated, a horizon outside `[0, 1000]`, or a model above the
    /// [`limits`](super::limits).
    fn joint_survival(&self, horizons: &[(usize, f64)]) -> Result<f64> {
        match Stages::new(self, horizons)? {
            Some(stages) if stages.names.is_empty() => Ok(1.0),
            Some(stages) => self.staged_survival(&stages),
            None => Ok(0.0),
        }
    }

    /// The correlation between the indicators that `first` and `second` default by `time`.
    ///
    /// # Errors
    /// As [`MultiNameModel::joint_survival`], and a default so nearly certain or impossible that it has no variance.
    fn default_correlation(&self, first: usize, second: usize, time: f64) -> Result<f64> {
        let both = self.joint_survival(&[(first, time), (second, time)])?;
        correlation(
            self.joint_survival(&[(first, time)])?,
            self.joint_survival(&[(second, time)])?,
            both,
            time,
        )
    }

    /// The probabilities that 0, 1, ..., all of the names have defaulted by `time`, earlier defaults included.
    ///
    /// # Errors
    /// A time outside `[0, 1000]`, or a model above the [`limits`](super::limits).
    fn default_counts(&self, time: f64) -> Result<Vec<f64>> {
        subsets::default_counts(self, check::time("time", time)?)
    }

    /// The share of a basket's notional that is still outstanding, as a credit model up to `horizon`: each unit of
    /// it "defaults" when it is written down. For an nth-to-default basket this is the nth default time.
    ///
    /// # Errors
    /// A horizon outside `[0, 1000]`; an unknown name; a basket with nothing left; a model above the
    /// [`limits`](super::limits). Only looping contagion, and equal names of one notional and recovery rate, serve this.
    fn outstanding_notional(&self, basket: &Basket, horizon: f64) -> Result<BasketNotional> {
        super::baskets::outstanding_notional(self, basket, check::time("horizon", horizon)?)
    }

    /// The model's default times on simulated paths.
    fn simulated(&self, simulation: Simulation) -> DefaultSimulation<Self> {
        DefaultSimulation::new(self, simulation)
    }
}

/// What each model supplies for [`MultiNameModel`], whose issuers have the type `I`. It seals that trait.
pub(crate) trait Mechanics<I: CreditModel + 'static> {
    /// The model of the first default among checked names.
    fn issuer(&self, names: &[usize], view: View<'_>) -> Result<I>;

    /// The same under the survival measure, with a default density that counts each name by its weight.
    fn weighted_issuer(&self, names: &[usize], weights: &[f64]) -> Result<Box<dyn CreditModel>> {
        Ok(Box::new(self.issuer(names, View::Weighted(weights))?))
    }

    /// The joint survival of one or more names.
    fn staged_survival(&self, stages: &Stages) -> Result<f64>;

    /// A model with the same discount factors and valuation date.
    fn default_free(&self) -> Result<Box<dyn CreditModel>>;

    /// Draws paths on which the checked names `held` never default.
    fn source(&self, held: &[usize]) -> Source;

    /// A chain whose state tells the losses of a checked basket, if the model has one.
    fn pool_chain(&self, _basket: &Basket) -> Result<Option<PoolChain>> {
        Ok(None)
    }

    /// The chains on which a CDS is replaced when its seller defaults, if the model has them.
    fn close_out_chains(&self, _reference: usize, _seller: usize) -> Result<Option<CloseOutChains>> {
        Ok(None)
    }
}
