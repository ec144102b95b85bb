//! The model's inputs.

use super::{HjmFactor, MAX_FACTORS};
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::instruments::Bond;
use crate::limits::MAX_NODES;
use crate::pricing::Pricer;
use crate::ratings::{ByRating, Generator};
use crate::recovery::{Recovery, RecoveryRule, RecoveryTiming};

/// Default-free forward rates `f(t, T)` and defaultable ones `F(t, T)`, driven by several Brownian motions.
///
/// Under recovery of market value the drift of `F` is `sigma . int sigma` (Duffie and Singleton, 40). Under recovery of
/// Treasury it gains `h delta (q / p) (F - f)`, where `q` and `p` are the two bond prices (46). The hazard rate is
/// `h = (F(t, t) - r) / (1 - recovery rate)` (45; Bielecki and Rutkowski, 77).
///
/// ```
/// use defaultable::hjm::{HjmFactor, HjmModel, Volatility};
/// use defaultable::monte_carlo::Simulation;
/// use defaultable::prelude::*;
///
/// let rates = HjmFactor::new(Volatility::exponential(0.01, 0.1)?, Volatility::zero());
/// let spreads = HjmFactor::new(Volatility::zero(), Volatility::exponential(0.3, 0.2)?.proportional(1.0)?);
/// let (discount, defaultable) = (DiscountCurve::flat(0.04)?, DiscountCurve::flat(0.06)?);
/// let model = HjmModel::new(&discount, &defaultable, Recovery::market_value(0.4)?, vec![rates, spreads])?;
/// let cds = Cds::in_years(5.0, 0.02, Frequency::Quarterly, 0.4)?;
/// let run = model.monte_carlo(Simulation::new(2000)?).price_with_report(&cds)?;
/// assert!(run.result.value.abs() < 0.005 && run.hazard.negative_paths == 0);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HjmModel {
    /// The default-free curve, then one for each rating.
    pub(super) curves: Vec<DiscountCurve>,
    generator: Option<Generator>,
    recovery: Recovery,
    pub(super) rates: Vec<f64>,
    factors: Vec<HjmFactor>,
    pub(super) rating: Option<usize>,
    pub(super) valuation_date: Option<Date>,
}

/// The rate of a rule under which forward curves have a known drift.
pub(super) fn curve_recovery_rate(recovery: &Recovery) -> Option<f64> {
    match (recovery.rule(), recovery.timing()) {
        (RecoveryRule::Zero, _) => Some(0.0),
        (&RecoveryRule::Treasury(rate), _) => Some(rate),
        (&RecoveryRule::MarketValue { recovery_rate, liquidity_spread: 0.0 }, RecoveryTiming::AtDefault) => {
            Some(recovery_rate)
        }
        _ => None,
    }
}

/// The prices that `pricer` gives zero-coupon bonds of these `maturities` under `recovery`, as an undated curve with
/// flat forward rates between them. It turns CDS curves or a rating model into an [`HjmModel`]'s defaultable curve.
///
/// # Errors
/// Maturities that are missing, repeated, outside `(0, 1000]` or more than [`MAX_NODES`]; a price that is not above 0;
/// and the pricer's own errors.
pub fn zero_coupon_curve(
    pricer: &dyn Pricer,
    recovery: &Recovery,
    maturities: &[f64],
) -> Result<DiscountCurve> {
    check::count("maturities", maturities.len(), MAX_NODES)?;
    let node = |&maturity: &f64| {
        Ok((maturity, pricer.price(&Bond::zero_coupon(maturity, recovery.clone())?)?.value))
    };
    DiscountCurve::from_factors(&maturities.iter().map(node).collect::<Result<Vec<_>>>()?)
}

fn check_recovery_rate(rate: f64) -> Result<f64> {
    check::that("recovery rate", rate, rate < 1.0, "below 1 for a spread to imply a hazard rate")
}

impl HjmModel {
    /// One class of debt. `defaultable` holds today's prices of its zero-coupon bonds, recovery included, such as
    /// [`zero_coupon_curve`] gives.
    ///
    /// # Errors
    /// Curves of different valuation dates; no factors or more than [`MAX_FACTORS`]; a recovery rate of 1; a rule other
    /// than zero recovery, recovery of Treasury, or recovery of market value at default without a liquidity spread.
    pub fn new(
        discount: &DiscountCurve,
        defaultable: &DiscountCurve,
        recovery: Recovery,
        factors: Vec<HjmFactor>,
    ) -> Result<HjmModel> {
        HjmModel::assemble(vec![discount.clone(), defaultable.clone()], None, recovery, factors)
    }

    /// A curve for each of the generator's ratings, best first (Bielecki and Rutkowski, 4 to 6).
    ///
    /// The issuer moves between ratings at the generator's rates `lambda_ij`. Its default column is not used, since
    /// each rating's short spread implies its hazard rate. The drift of `F_i` gains `sum_j lambda_ij (p_j / p_i) (F_i -
    /// F_j)`. [`HjmModel::issuer`] sets today's rating.
    ///
    /// # Errors
    /// As [`HjmModel::new`], and the wrong number of curves or of a factor's spread volatilities.
    pub fn by_rating(
        discount: &DiscountCurve,
        defaultable: &[DiscountCurve],
        generator: Generator,
        recovery: Recovery,
        factors: Vec<HjmFactor>,
    ) -> Result<HjmModel> {
        check::length("the list of defaultable curves", defaultable.len(), generator.ratings().len())?;
        HjmModel::assemble(
            [std::slice::from_ref(discount), defaultable].concat(),
            Some(generator),
            recovery,
            factors,
        )
    }

    fn assemble(
        curves: Vec<DiscountCurve>,
        generator: Option<Generator>,
        recovery: Recovery,
        factors: Vec<HjmFactor>,
    ) -> Result<HjmModel> {
        let (ratings, mut valuation_date) = (curves.len() - 1, None);
        for curve in &curves {
            valuation_date = check::same_date("defaultable curve", curve.valuation_date(), valuation_date)?;
        }
        check::count("factors", factors.len(), MAX_FACTORS)?;
        for factor in factors.iter().filter(|factor| factor.spreads().len() != 1) {
            check::length("a factor's spread volatilities", factor.spreads().len(), ratings)?;
        }
        let rate = curve_recovery_rate(&recovery).ok_or(Error::Unsupported {
            feature: "this recovery rule for the curves' bonds",
            by: "the HJM model",
            alternative: "recovery of Treasury, or of market value at default without a liquidity spread",
        })?;
        let (rates, rating) = (vec![check_recovery_rate(rate)?; ratings], (ratings == 1).then_some(0));
        Ok(HjmModel { curves, generator, recovery, rates, factors, rating, valuation_date })
    }

    /// Replaces the rule's rate by that of the rating held just before default.
    ///
    /// # Errors
    /// A model without ratings or with zero recovery; an unknown label; a rating without a rate in `[0, 1)`.
    pub fn with_recovery_rates(self, recovery_rates: &ByRating) -> Result<HjmModel> {
        if matches!(self.recovery.rule(), RecoveryRule::Zero) {
            return Err(Error::Missing {
                input: "recovery of Treasury or of market value, for rates by rating,",
            });
        }
        let rates = recovery_rates.recovery_rates(&self.rated()?.scale)?;
        Ok(HjmModel { rates: rates.into_iter().map(check_recovery_rate).collect::<Result<_>>()?, ..self })
    }

    /// The model of an issuer that holds `rating` today.
    ///
    /// # Errors
    /// A model without ratings, or an unknown rating.
    pub fn issuer(&self, rating: &str) -> Result<HjmModel> {
        Ok(HjmModel { rating: Some(self.rated()?.scale.index(rating)?), ..self.clone() })
    }

    fn rated(&self) -> Result<&Generator> {
        self.generator
            .as_ref()
            .ok_or(Error::Missing { input: "curves by rating, through `HjmModel::by_rating`," })
    }

    /// Today's default-free curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.curves[0]
    }

    /// Today's defaultable curve, or one for each rating.
    pub fn defaultable_curves(&self) -> &[DiscountCurve] {
        &self.curves[1..]
    }

    /// The rates of moving between ratings, if there are ratings.
    pub fn generator(&self) -> Option<&Generator> {
        self.generator.as_ref()
    }

    /// The recovery rule of the curves' bonds, as it was given.
    pub fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    /// The recovery rate of each defaultable curve.
    pub fn recovery_rates(&self) -> &[f64] {
        &self.rates
    }

    /// The factors.
    pub fn factors(&self) -> &[HjmFactor] {
        &self.factors
    }

    /// Today's rating, if there are ratings and one is set.
    pub fn rating(&self) -> Option<&str> {
        Some(&self.generator.as_ref()?.ratings()[self.rating?])
    }

    pub(super) fn recovers_treasury(&self) -> bool {
        matches!(self.recovery.rule(), RecoveryRule::Treasury(_))
    }
}
