//! Risk premia from the prices of zero-coupon bonds by rating (Bielecki and Rutkowski, 56 to 58).

use std::ops::RangeInclusive;

use nalgebra::DVector;

use super::algebra::{self, Matrix};
use super::{MAX_FITTED_PREMIA, MAX_JOINT_PREMIA, Migration, RatingModel, RiskPremia};
use crate::check;
use crate::error::{Error, Pillar, Result};
use crate::math::least_squares::{Problem, Solution};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    Price(f64),
    Spread(f64),
}

/// The market's zero-coupon bond of one rating and maturity, per unit of face. The fit checks it.
#[derive(Clone, Debug, PartialEq)]
pub struct RatingQuote {
    pub(crate) rating: String,
    pub(crate) maturity: f64,
    pub(crate) level: Level,
}

impl RatingQuote {
    /// By its price.
    pub fn price(rating: impl Into<String>, maturity: f64, price: f64) -> RatingQuote {
        RatingQuote { rating: rating.into(), maturity, level: Level::Price(price) }
    }

    /// By its continuously compounded yield spread over the default-free bond.
    pub fn spread(rating: impl Into<String>, maturity: f64, spread: f64) -> RatingQuote {
        RatingQuote { rating: rating.into(), maturity, level: Level::Spread(spread) }
    }
}

/// A model with fitted risk premia, and how well it meets the quotes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PremiumFit {
    /// The model. Its [`premia`](RatingModel::premia) have a node at each quoted maturity.
    pub model: RatingModel,
    /// For each quote, in the order given, the model's price less the quoted one.
    pub price_residuals: Vec<f64>,
    /// For each quote, the model's yield spread less the quoted one, to first order: what least squares minimises.
    pub spread_residuals: Vec<f64>,
    /// False if the search ran out of iterations. The model is valid all the same.
    pub converged: bool,
}

/// A checked quote.
struct Target {
    rating: usize,
    /// The index of its maturity.
    node: usize,
    discount: f64,
    /// One less the price over the default-free price.
    loss: f64,
    /// The first-order change in spread per unit of loss.
    weight: f64,
}

struct Fit<'a> {
    model: &'a RatingModel,
    migration: &'a Migration,
    ratings: usize,
    loss_fraction: f64,
    maturities: Vec<f64>,
    targets: Vec<Target>,
}

impl RatingModel {
    /// The premia that reprice every quote exactly, found one maturity after another as Jarrow, Lando and Turnbull do.
    /// The bonds pay `recovery_rate` at maturity after a default. Every rating needs a quote at every maturity.
    ///
    /// The problem is badly conditioned: a price error of 1e-15 can move a late premium of a good rating by 5e-8.
    /// Market prices often have no exact fit, and then [`RatingModel::fit_premia`] serves.
    ///
    /// # Errors
    /// As [`RatingModel::fit_premia`]; a missing quote; and [`Error::Inadmissible`] with the rating, the period and the
    /// reason where no valid premia fit: the rating cannot default within the period, the prices imply a default
    /// probability outside `[0, 1]`, or the premium needed is too high.
    pub fn fit_premia_exactly(&self, quotes: &[RatingQuote], recovery_rate: f64) -> Result<PremiumFit> {
        let fit = Fit::new(self, quotes, recovery_rate)?;
        let (mut reached, mut premia) = (algebra::identity(fit.ratings + 1), Vec::new());
        for node in 0..fit.maturities.len() {
            let own = fit.exact_premia(node, &fit.implied_defaults(node, &reached)?)?;
            reached *= fit.transition(node, &own);
            premia.extend(own);
        }
        fit.finish(&premia, true)
    }

    /// The premia within `bounds` that minimise the squared errors in yield spread. They are also held low enough to
    /// keep every probability valid, which overrides the lower bound. Quotes may be missing. The bonds pay
    /// `recovery_rate` at maturity after a default.
    ///
    /// Maturities are fitted one after another. If the fit is not exact and there are at most [`MAX_JOINT_PREMIA`]
    /// premia, all are then refined together. A premium that no quote depends on keeps its previous value, at first 1.
    ///
    /// # Errors
    /// No quotes; an unknown rating; two quotes of one rating and maturity; a maturity outside `(0, 1000]` or, in
    /// discrete time, between the ends of periods; a price that is not positive and finite; a recovery rate outside
    /// `[0, 1)`; bounds that are negative or out of order; more than [`MAX_FITTED_PREMIA`] ratings times maturities.
    pub fn fit_premia(
        &self,
        quotes: &[RatingQuote],
        recovery_rate: f64,
        bounds: RangeInclusive<f64>,
    ) -> Result<PremiumFit> {
        let (lowest, highest) = (check::non_negative("lowest premium", *bounds.start())?, *bounds.end());
        if highest.is_nan() || highest < lowest {
            return Err(Error::Unordered { input: "the bounds on premia", previous: lowest, value: highest });
        }
        let fit = Fit::new(self, quotes, recovery_rate)?;
        let bounds: Vec<_> =
            fit.valid_bounds().map(|(_, most)| (lowest.min(most), highest.min(most))).collect();
        let (mut reached, mut premia) = (algebra::identity(fit.ratings + 1), Vec::new());
        let (mut own, mut cost, mut converged) = (vec![1.0; fit.ratings], 0.0, true);
        for node in 0..fit.maturities.len() {
            let targets: Vec<&Target> = fit.targets.iter().filter(|target| target.node == node).collect();
            let best = minimise(&bounds, &own, targets.len(), 200, |premia, out| {
                let reached = &reached * fit.transition(node, premia);
                out.iter_mut()
                    .zip(&targets)
                    .for_each(|(out, t)| *out = t.weight * fit.excess_loss(t, &reached));
            })?;
            (cost, converged, own) = (cost + best.cost(), converged && best.converged, best.parameters);
            reached *= fit.transition(node, &own);
            premia.extend(&own);
        }
        if cost > 1e-26 && fit.maturities.len() > 1 && premia.len() <= MAX_JOINT_PREMIA {
            let best =
                minimise(&bounds.repeat(fit.maturities.len()), &premia, quotes.len(), 100, |premia, out| {
                    let excess = fit.excess_losses(premia).zip(&fit.targets);
                    out.iter_mut()
                        .zip(excess)
                        .for_each(|(out, (excess, target))| *out = target.weight * excess);
                })?;
            (premia, converged) = (best.parameters, best.converged);
        }
        fit.finish(&premia, converged)
    }
}

fn minimise(
    bounds: &[(f64, f64)],
    start: &[f64],
    residuals: usize,
    max_iterations: usize,
    fill: impl Fn(&[f64], &mut [f64]),
) -> Result<Solution> {
    let problem =
        Problem { bounds, scales: &vec![1.0; start.len()], residuals, tolerance: 1e-8, max_iterations };
    problem.solve(start, |premia, out| {
        fill(premia, out);
        Ok(())
    })
}

impl<'a> Fit<'a> {
    fn new(model: &'a RatingModel, quotes: &[RatingQuote], recovery_rate: f64) -> Result<Fit<'a>> {
        check::count("quotes", quotes.len(), MAX_FITTED_PREMIA)?;
        check::that(
            "recovery rate",
            recovery_rate,
            (0.0..1.0).contains(&recovery_rate),
            "at least 0 and below 1",
        )?;
        let (migration, ratings) = (model.migration(), model.scale().count());
        let named = |quote: &RatingQuote| format!("{} at {} years", quote.rating, quote.maturity);
        let maturity = |quote: &RatingQuote| {
            check::future_time("maturity", quote.maturity)
                .and_then(|maturity| migration.aligned("maturity", maturity))
                .map_err(|error| error.within("quote", named(quote)))
        };
        let own_maturities = quotes.iter().map(maturity).collect::<Result<Vec<f64>>>()?;
        let mut maturities = own_maturities.clone();
        maturities.sort_by(f64::total_cmp);
        maturities.dedup();
        check::size("ratings times maturities", ratings * maturities.len(), MAX_FITTED_PREMIA)?;

        let mut targets: Vec<Target> = Vec::new();
        for (quote, maturity) in quotes.iter().zip(own_maturities) {
            let target = || {
                let rating = model.scale().index(&quote.rating)?;
                let node = maturities.partition_point(|&earlier| earlier < maturity);
                if targets.iter().any(|other| (other.rating, other.node) == (rating, node)) {
                    return Err(Error::DuplicatePillar { input: "quotes", pillar: Pillar::Time(maturity) });
                }
                let discount = model.discount_curve().discount(maturity)?;
                let loss = match quote.level {
                    Level::Price(price) => (discount - check::positive("price", price)?) / discount,
                    Level::Spread(spread) => -(-check::finite("spread", spread)? * maturity).exp_m1(),
                };
                check::positive("price over the default-free price", 1.0 - loss)?;
                Ok(Target { rating, node, discount, loss, weight: 1.0 / (maturity * (1.0 - loss)) })
            };
            targets.push(target().map_err(|error| error.within("quote", named(quote)))?);
        }
        Ok(Fit { model, migration, ratings, loss_fraction: 1.0 - recovery_rate, maturities, targets })
    }

    fn valid_bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.ratings).map(|rating| (0.0, self.migration.highest_premium(rating)))
    }

    fn start(&self, node: usize) -> f64 {
        node.checked_sub(1).map_or(0.0, |previous| self.maturities[previous])
    }

    /// The transitions from the maturity before a node to its own.
    fn transition(&self, node: usize, premia: &[f64]) -> Matrix {
        self.migration.transition(premia, self.maturities[node] - self.start(node))
    }

    /// The model's loss less the quoted one, given the transitions to the quote's maturity.
    fn excess_loss(&self, target: &Target, reached: &Matrix) -> f64 {
        self.loss_fraction * reached[(target.rating, self.ratings)] - target.loss
    }

    /// The excess loss of each quote, given the premia of all nodes one after another.
    fn excess_losses(&self, premia: &[f64]) -> impl Iterator<Item = f64> {
        let mut reached: Vec<Matrix> = Vec::new();
        for (node, premia) in premia.chunks(self.ratings).enumerate() {
            let step = self.transition(node, premia);
            reached.push(reached.last().map_or_else(|| step.clone(), |last| last * &step));
        }
        self.targets.iter().map(move |target| self.excess_loss(target, &reached[target.node]))
    }

    fn finish(&self, premia: &[f64], converged: bool) -> Result<PremiumFit> {
        let nodes: Vec<_> = self.maturities.iter().copied().zip(premia.chunks(self.ratings)).collect();
        let residuals =
            |(excess, target): (f64, &Target)| (-target.discount * excess, target.weight * excess);
        let (price_residuals, spread_residuals) =
            self.excess_losses(premia).zip(&self.targets).map(residuals).unzip();
        let model = self.model.with_premia(RiskPremia::new(&nodes)?)?;
        Ok(PremiumFit { model, price_residuals, spread_residuals, converged })
    }

    fn failure(&self, node: usize, rating: Option<usize>, reason: &str) -> Error {
        let (start, end) = (self.start(node), self.maturities[node]);
        let rating =
            rating.map_or(String::new(), |rating| format!("for {} ", self.model.scale().name(rating)));
        let condition = format!(
            "{rating}from {start} to {end} years, {reason}; `fit_premia` finds the nearest valid fit"
        );
        Error::Inadmissible { model: "exact fit of risk premia", condition: condition.into() }
    }

    /// The probability of default by a node's maturity that its prices imply, for each rating held at the one before.
    fn implied_defaults(&self, node: usize, reached: &Matrix) -> Result<DVector<f64>> {
        let mut increases = DVector::zeros(self.ratings);
        for (rating, increase) in increases.iter_mut().enumerate() {
            let Some(target) =
                self.targets.iter().find(|target| (target.rating, target.node) == (rating, node))
            else {
                let label = format!("{} at {} years", self.model.scale().name(rating), self.maturities[node]);
                let input = "for an exact fit, a quote of every rating at every maturity";
                return Err(Error::Missing { input }.within("quote", label));
            };
            *increase = -self.excess_loss(target, reached) / self.loss_fraction;
        }
        let held = reached.view((0, 0), (self.ratings, self.ratings)).into_owned();
        let singular = held.singular_values();
        let solved = held.lu().solve(&increases).filter(|_| singular.min() > 1e-14 * singular.max());
        solved.ok_or_else(|| {
            self.failure(node, None, "the ratings have mixed too far for prices to tell them apart")
        })
    }

    /// The premia that give each rating its probability of default within a node's period.
    fn exact_premia(&self, node: usize, wanted: &DVector<f64>) -> Result<Vec<f64>> {
        let defaults = |premia: &[f64]| self.transition(node, premia).column(self.ratings).into_owned();
        let (historical, bounds) =
            (defaults(&vec![1.0; self.ratings]), self.valid_bounds().collect::<Vec<_>>());
        if let Some(rating) = (0..self.ratings).find(|&rating| historical[rating] == 0.0) {
            let reason = "the historical probability of default is 0, so no price depends on the premium";
            return Err(self.failure(node, Some(rating), reason));
        }
        if let Some(rating) =
            (0..self.ratings).find(|&rating| !(-1e-15..=1.0 + 1e-15).contains(&wanted[rating]))
        {
            let reason =
                format!("the prices imply a default probability of {:.3e}, outside [0, 1]", wanted[rating]);
            return Err(self.failure(node, Some(rating), &reason));
        }
        // Over a single discrete period the default probability is proportional to the premium, so this is the answer.
        let start: Vec<f64> =
            wanted.iter().zip(&historical).map(|(wanted, historical)| wanted / historical).collect();
        let best = minimise(&bounds, &start, self.ratings, 200, |premia, out| {
            for ((out, got), wanted) in out.iter_mut().zip(&defaults(premia)).zip(wanted) {
                *out = (got - wanted) / wanted.max(1e-5);
            }
        })?;
        let miss = |rating: usize| best.residuals[rating].abs();
        let capped = |rating: usize| best.parameters[rating] >= bounds[rating].1;
        let unmet = (0..self.ratings).filter(|&rating| miss(rating) > 1e-10);
        match unmet.max_by(|&a, &b| capped(a).cmp(&capped(b)).then(miss(a).total_cmp(&miss(b)))) {
            None => Ok(best.parameters),
            Some(rating) => {
                let reason = format!(
                    "the prices imply a default probability of {:.3e}, {:.4} times the historical one, but the nearest \
                     premia give {:.3e}, with this one at {:.4} and valid up to {:.4}",
                    wanted[rating],
                    start[rating],
                    defaults(&best.parameters)[rating],
                    best.parameters[rating],
                    bounds[rating].1,
                );
                Err(self.failure(node, Some(rating), &reason))
            }
        }
    }
}
