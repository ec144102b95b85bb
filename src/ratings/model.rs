//! Jarrow, Lando and Turnbull's model, and its term structures for all ratings at once.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::algebra::Matrix;
use super::chain::Chain;
use super::lens::{Lens, Measure};
use super::scale::Scale;
use super::{ByRating, Migration, RatedIssuer, RiskPremia};
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::limits::MAX_TIMES;
use crate::math::steps;

/// Jarrow, Lando and Turnbull's model (Bielecki and Rutkowski, section 4): ratings follow a Markov chain that ends in
/// default and is independent of interest rates. Cheap to clone.
///
/// ```
/// use defaultable::prelude::*;
/// use defaultable::ratings::{Generator, RatingModel};
///
/// let generator = Generator::new(&["IG", "HY"], &[[-0.052, 0.05, 0.002], [0.06, -0.11, 0.05]])?;
/// let model = RatingModel::new(&DiscountCurve::flat(0.04)?, generator);
/// let cds = Cds::in_years(5.0, 0.01, Frequency::Quarterly, 0.4)?;
/// let spread = cds.analytics(&model.issuer("HY")?)?.par_spread;
/// assert!(spread > 0.025 && spread < 0.03);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RatingModel(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    discount: DiscountCurve,
    migration: Migration,
    premia: Option<RiskPremia>,
    moves: Vec<(f64, Matrix)>,
    chain: Chain,
}

/// One rating's zero-coupon bonds, at the maturities asked for (Bielecki and Rutkowski, 4 to 7).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RatingCurve {
    /// The rating held today.
    pub rating: String,
    /// The prices `D_i(0, T)`.
    pub prices: Vec<f64>,
    /// The continuously compounded yield spreads `-ln(D_i / B) / T`; at 0, their limit.
    pub zero_spreads: Vec<f64>,
    /// The instantaneous forward spreads `gamma_i(0, T)`.
    pub forward_spreads: Vec<f64>,
}

impl RatingModel {
    /// The model in which `migration`, a [`TransitionMatrix`](super::TransitionMatrix) or a
    /// [`Generator`](super::Generator), is risk-neutral as it stands.
    pub fn new(discount: &DiscountCurve, migration: impl Into<Migration>) -> RatingModel {
        let discount = discount.clone();
        let migration = migration.into();
        let moves = vec![(0.0, migration.moves().clone())];
        RatingModel::assemble(discount, migration, None, moves)
    }

    /// The model with these risk premia in place of any that it had.
    ///
    /// # Errors
    /// A node without one premium for each rating. In discrete time, a premium that makes a probability negative, or a
    /// node before the last that is not the end of a period; in continuous time, a rate above
    /// [`MAX_RATE`](super::MAX_RATE).
    pub fn with_premia(&self, premia: RiskPremia) -> Result<RatingModel> {
        let moves = premia.applied_to(&self.0.migration)?;
        Ok(RatingModel::assemble(self.0.discount.clone(), self.0.migration.clone(), Some(premia), moves))
    }

    fn assemble(
        discount: DiscountCurve,
        migration: Migration,
        premia: Option<RiskPremia>,
        moves: Vec<(f64, Matrix)>,
    ) -> RatingModel {
        let chain = Chain::new(&moves, migration.period(), &Lens::plain(migration.scale().count()));
        RatingModel(Arc::new(Parts { discount, migration, premia, moves, chain }))
    }

    /// The default-free discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.0.discount
    }

    /// The moves before risk premia.
    pub fn migration(&self) -> &Migration {
        &self.0.migration
    }

    /// The risk premia, if there are any.
    pub fn premia(&self) -> Option<&RiskPremia> {
        self.0.premia.as_ref()
    }

    /// The ratings before default, best first.
    pub fn ratings(&self) -> &[String] {
        self.scale().labels()
    }

    /// An issuer that holds `rating` today, which prices claims.
    ///
    /// # Errors
    /// An unknown rating.
    pub fn issuer(&self, rating: &str) -> Result<RatedIssuer> {
        Ok(RatedIssuer { model: self.clone(), rating: self.scale().index(rating)? })
    }

    /// The risk-neutral transition probabilities `Q(start, end)`, with default as the last row and column.
    ///
    /// # Errors
    /// Times that are out of order or outside `[0, 1000]`.
    pub fn transition_probabilities(&self, start: f64, end: f64) -> Result<DMatrix<f64>> {
        check::sorted_times("start and end", [start, end])?;
        Ok(self.0.chain.between(start, end).map(|probability| probability.min(1.0)))
    }

    /// For each rating, best first, the risk-neutral probability of default by each of the sorted `times`.
    ///
    /// # Errors
    /// Times that are out of order or outside `[0, 1000]`, or more than [`MAX_TIMES`] figures in all.
    pub fn default_probabilities(&self, times: &[f64]) -> Result<Vec<Vec<f64>>> {
        self.check_times(times)?;
        let mut probabilities = self.0.chain.measure(Measure::Account, 0..self.scale().count(), times);
        probabilities.iter_mut().flatten().for_each(|probability| *probability = probability.min(1.0));
        Ok(probabilities)
    }

    /// For each rating, best first, the zero-coupon bonds of the sorted `maturities`. A bond that defaults pays at
    /// maturity the recovery rate of the rating held just before (Bielecki and Rutkowski, 5 and 58).
    ///
    /// # Errors
    /// As [`RatingModel::default_probabilities`]; a rating without a recovery rate in `[0, 1]`; a price that underflows.
    pub fn term_structures(&self, recovery_rates: &ByRating, maturities: &[f64]) -> Result<Vec<RatingCurve>> {
        self.check_times(maturities)?;
        let (recovered, all) = (recovery_rates.recovery_rates(self.scale())?, 0..self.scale().count());
        let losing = self.chain_through(&Lens::weighted(recovered.iter().map(|rate| 1.0 - rate).collect()));
        let [losses, loss_rates] =
            [Measure::Account, Measure::Inflow].map(|m| losing.measure(m, all.clone(), maturities));
        // One less the loss has no digits left once the loss is nearly 1, so it is then summed from what remains.
        let remains = losses.iter().flatten().any(|&loss| loss > 0.99).then(|| {
            let recovering = self.chain_through(&Lens::weighted(recovered));
            [Measure::Alive, Measure::Account]
                .map(|measure| recovering.measure(measure, all.clone(), maturities))
        });
        let interest: Vec<f64> =
            maturities.iter().map(|&time| steps::integral(self.0.discount.steps(), time)).collect();
        let curve = |rating: usize| {
            let [mut prices, mut zero_spreads, mut forward_spreads] =
                [(); 3].map(|_| Vec::with_capacity(maturities.len()));
            for (index, &time) in maturities.iter().enumerate() {
                let (share, exponent) = match (losses[rating][index], &remains) {
                    (loss, Some([alive, recovered])) if loss > 0.99 => {
                        let share = alive[rating][index] + recovered[rating][index];
                        (share, -share.ln())
                    }
                    (loss, _) => (1.0 - loss, -(-loss).ln_1p()),
                };
                if share < f64::MIN_POSITIVE {
                    return Err(Error::Underflow { result: "bond price", time });
                }
                let forward = check::result("forward spread", loss_rates[rating][index] / share)?;
                prices.push(check::result("bond price", share * (-interest[index]).exp())?);
                zero_spreads.push(if time < 1e-100 { forward } else { exponent / time });
                forward_spreads.push(forward);
            }
            Ok(RatingCurve { rating: self.ratings()[rating].clone(), prices, zero_spreads, forward_spreads })
        };
        all.map(|rating| curve(rating).map_err(|error| error.within("rating", &self.ratings()[rating])))
            .collect()
    }

    fn check_times(&self, times: &[f64]) -> Result<()> {
        check::size(
            "times multiplied by ratings",
            times.len().saturating_mul(self.scale().count()),
            MAX_TIMES,
        )?;
        check::sorted_times("times", times.iter().copied())
    }

    pub(super) fn scale(&self) -> &Scale {
        self.0.migration.scale()
    }

    /// The start of each stretch of constant premia, with its risk-neutral rates or probabilities.
    pub(super) fn moves(&self) -> &[(f64, Matrix)] {
        &self.0.moves
    }

    pub(super) fn chain(&self) -> &Chain {
        &self.0.chain
    }

    pub(super) fn chain_through(&self, lens: &Lens) -> Chain {
        Chain::new(&self.0.moves, self.0.migration.period(), lens)
    }
}
