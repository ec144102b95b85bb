//! Jarrow, Lando and Turnbull's model, and its term structures for all ratings at once.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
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
use crate::math::elementary::ln_1p;
use crate::math::simd::{exp_in_place, map_in_place};
use crate::math::steps::Cursor;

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

/// One less a loss above this has too few digits left, so the price is summed from what remains.
const NEARLY_ALL: f64 = 0.99;

impl RatingCurve {
    /// From the expected loss by each maturity and its slope. If any loss is above [`NEARLY_ALL`], `remains` holds the
    /// probability of survival and the expected recovery.
    fn new(
        rating: &str,
        maturities: &[f64],
        discounts: &[f64],
        [losses, loss_rates]: [Vec<f64>; 2],
        remains: Option<[&[f64]; 2]>,
    ) -> Result<RatingCurve> {
        let mut prices: Vec<f64> = losses.iter().map(|loss| 1.0 - loss).collect();
        let (mut zero_spreads, mut forward_spreads) = (losses, loss_rates);
        dispatch!(Level::new(), simd => map_in_place(simd, &mut zero_spreads, #[inline(always)] |loss| -ln_1p(simd, -loss)));
        if let Some([alive, recovered]) = remains {
            for (index, share) in
                prices.iter_mut().enumerate().filter(|(_, share)| **share < 1.0 - NEARLY_ALL)
            {
                *share = alive[index] + recovered[index];
                if *share < f64::MIN_POSITIVE {
                    return Err(Error::Underflow { result: "bond price", time: maturities[index] });
                }
                zero_spreads[index] = -share.ln();
            }
        }
        forward_spreads.iter_mut().zip(&prices).for_each(|(spread, share)| *spread /= share);
        zero_spreads.iter_mut().zip(maturities).for_each(|(spread, time)| *spread /= time);
        prices.iter_mut().zip(discounts).for_each(|(price, discount)| *price *= discount);
        check::result("forward spread", forward_spreads.iter().sum())?;
        let instant = maturities.partition_point(|&time| time < 1e-100);
        zero_spreads[..instant].copy_from_slice(&forward_spreads[..instant]);
        Ok(RatingCurve { rating: rating.to_string(), prices, zero_spreads, forward_spreads })
    }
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
        let [mut probabilities] = self.0.chain.measure([Measure::Account], 0..self.scale().count(), times);
        probabilities.iter_mut().flatten().for_each(|probability| *probability = probability.min(1.0));
        Ok(probabilities)
    }

    /// For each rating, best first, the zero-coupon bonds of the sorted `maturities`. A bond that defaults pays at
    /// maturity the recovery rate of the rating held just before (Bielecki and Rutkowski, 5 and 58).
    ///
    /// # Errors
    /// As [`RatingModel::default_probabilities`]; a rating without a recovery rate in `[0, 1]`; a price that
    /// underflows.
    pub fn term_structures(&self, recovery_rates: &ByRating, maturities: &[f64]) -> Result<Vec<RatingCurve>> {
        self.check_times(maturities)?;
        let (recovered, all) = (recovery_rates.recovery_rates(self.scale())?, 0..self.scale().count());
        let losing = self.chain_through(&Lens::weighted(recovered.iter().map(|rate| 1.0 - rate).collect()));
        let [losses, loss_rates] =
            losing.measure([Measure::Account, Measure::Inflow], all.clone(), maturities);
        let remains = losses.iter().flatten().any(|&loss| loss > NEARLY_ALL).then(|| {
            self.chain_through(&Lens::weighted(recovered)).measure(
                [Measure::Alive, Measure::Account],
                all,
                maturities,
            )
        });
        let (discounts, mut curves) = (self.discounts(maturities)?, Vec::with_capacity(losses.len()));
        for (index, (losses, loss_rates)) in losses.into_iter().zip(loss_rates).enumerate() {
            let (rating, remains) = (
                &self.ratings()[index],
                remains.as_ref().map(|parts| [&*parts[0][index], &*parts[1][index]]),
            );
            let curve = RatingCurve::new(rating, maturities, &discounts, [losses, loss_rates], remains);
            curves.push(curve.map_err(|error| error.within("rating", rating))?);
        }
        Ok(curves)
    }

    /// The default-free discount factors at sorted, checked times.
    pub(super) fn discounts(&self, times: &[f64]) -> Result<Vec<f64>> {
        let mut cursor = Cursor::new(self.0.discount.steps());
        let mut factors: Vec<f64> = times.iter().map(|&time| -cursor.integral_to(time)).collect();
        exp_in_place(&mut factors);
        check::result("discount factor", factors.iter().sum())?;
        Ok(factors)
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
