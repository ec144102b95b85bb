//! European options to buy or sell protection.

use super::black::Black;
use super::constituents::{Survivor, weighted_legs};
use super::{CdsPrice, CreditIndex};
use crate::check;
use crate::claim::{DefaultableClaim, Payments};
use crate::dates::{Date, Day};
use crate::discount::{Compounding, DiscountCurve};
use crate::error::{Error, Result};
use crate::instruments::{Cds, CdsTerms, Side};
use crate::math::steps;
use crate::pricing::{CreditModel, Horizons, legs};

/// The right to enter a CDS at expiry, valued by Black's formula on its forward spread.
///
/// The CDS is the one that its terms give when traded on the expiry date, so a tenor counts from then. With `A` its
/// clean annuity as of today, which is nothing after a default, a payer is worth `A (F N(d1) - K N(d2))`.
///
/// ```
/// use defaultable::instruments::CdsOption;
/// use defaultable::prelude::*;
///
/// let (today, expiry) = (date(2024, 6, 12), date(2024, 12, 18));
/// let terms = CdsTerms::new(date(2029, 12, 20), 0.0125).with_notional(1e7);
/// let (payer, curves) = (CdsOption::payer(today, expiry, &terms, 0.4)?, Curves::flat(0.04, 0.02)?);
/// let value = payer.analytics(&curves, 0.5)?.value;
/// assert!((payer.implied_volatility(&curves, value)? - 0.5).abs() < 1e-12);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CdsOption {
    pub(crate) valuation_date: Date,
    pub(crate) expiry_date: Date,
    /// Their side is the one that exercise gives.
    pub(crate) terms: CdsTerms,
    pub(crate) strike: Option<CdsPrice>,
    pub(crate) front_end_protection: bool,
    /// The fraction of the index's original notional, and its recovery rate.
    pub(crate) defaults_since_trade: (f64, f64),
    /// As seen on the expiry date.
    pub(crate) cds: Cds,
    /// Its payments as seen today.
    forward: Payments,
    expiry: f64,
}

/// An option's figures. `value`, `delta` and `vega` are cash; the rest are per unit of outstanding notional.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CdsOptionAnalytics {
    /// The value to the option's holder.
    pub value: f64,
    /// `F`: the forward par spread. For an index it includes `front_end_protection / clean_annuity`.
    pub forward_spread: f64,
    /// `K`: the coupon, plus the upfront paid on exercise spread over the annuity.
    pub strike_spread: f64,
    /// `A`: the value today of a coupon of 1 on the forward contract, less its accrued.
    pub clean_annuity: f64,
    /// The value of the losses up to expiry that a payer can collect; 0 for an option that knocks out.
    pub front_end_protection: f64,
    /// The gain per basis point of `F`, with `A` held.
    pub delta: f64,
    /// The gain per percentage point of volatility.
    pub vega: f64,
}

/// All that the value depends on but the volatility: it is `notional * (annuity * black + on_default)`.
struct Forward {
    black: Black,
    annuity: f64,
    notional: f64,
    front_end_protection: f64,
    on_default: f64,
}

/// The legs of the forward contract, per unit of the names' notional.
struct ForwardLegs {
    protection: f64,
    annuity: f64,
    /// The values of 1 paid at the exercise's cash settlement: in any case, on the notional that survives to expiry,
    /// and on the losses up to then.
    cash: f64,
    surviving_cash: f64,
    losses: f64,
}

impl CdsOption {
    /// The right to buy protection on `terms`, whose own side is not used. It starts struck at their coupon, and for
    /// a single name it knocks out on a default before expiry.
    ///
    /// # Errors
    /// An expiry before the valuation date, or as [`CdsTerms::resolve`] on the expiry date.
    pub fn payer(
        valuation_date: Date,
        expiry: Date,
        terms: &CdsTerms,
        recovery_rate: f64,
    ) -> Result<CdsOption> {
        CdsOption::new(valuation_date, expiry, terms.clone().with_side(Side::Buyer), recovery_rate)
    }

    /// The right to sell protection; otherwise as [`CdsOption::payer`].
    ///
    /// # Errors
    /// As [`CdsOption::payer`].
    pub fn receiver(
        valuation_date: Date,
        expiry: Date,
        terms: &CdsTerms,
        recovery_rate: f64,
    ) -> Result<CdsOption> {
        CdsOption::new(valuation_date, expiry, terms.clone().with_side(Side::Seller), recovery_rate)
    }

    pub(crate) fn new(
        valuation_date: Date,
        expiry_date: Date,
        terms: CdsTerms,
        recovery_rate: f64,
    ) -> Result<CdsOption> {
        let expiry =
            Day::checked("expiry", expiry_date)?.years_after(Day::checked("valuation date", valuation_date)?);
        if expiry < 0.0 {
            return Err(Error::Matured { maturity: expiry_date, date: valuation_date });
        }
        let cds = terms.resolve(expiry_date, recovery_rate)?;
        let mut forward = Payments { valuation_date: Some(valuation_date), ..cds.payments().clone() };
        let flow_times =
            forward.flows.iter_mut().flat_map(|flow| [&mut flow.survival_time, &mut flow.payment_time]);
        let window_times = forward.windows.iter_mut().flat_map(|window| [&mut window.start, &mut window.end]);
        flow_times.chain(window_times).for_each(|time| *time += expiry);
        forward.maturity = check::time("maturity", forward.maturity + expiry)?;
        Ok(CdsOption {
            valuation_date,
            expiry_date,
            terms,
            strike: None,
            front_end_protection: false,
            defaults_since_trade: (0.0, 0.0),
            cds,
            forward,
            expiry,
        })
    }

    /// Strikes the option at a price or a quoted spread. The CDS keeps its coupon, and the upfront for that level is
    /// paid on exercise. A quoted spread is converted on today's forward rates.
    ///
    /// # Errors
    /// A price outside `(0, 10)`, or a spread that is negative or not finite.
    pub fn with_strike(self, strike: CdsPrice) -> Result<CdsOption> {
        Ok(CdsOption { strike: Some(strike.checked()?), ..self })
    }

    /// Lets a single-name option outlive a default before expiry, so that a payer can still collect the loss. An index
    /// option always does.
    #[must_use]
    pub fn with_front_end_protection(self) -> CdsOption {
        CdsOption { front_end_protection: true, ..self }
    }

    /// For an index option: `fraction` of the index's original notional has defaulted since the option was traded, at
    /// a mean `recovery_rate`. Exercise settles that loss, and pays the strike's upfront on that notional too.
    ///
    /// # Errors
    /// A number outside `[0, 1]`.
    pub fn with_defaults_since_trade(self, fraction: f64, recovery_rate: f64) -> Result<CdsOption> {
        let defaults = (
            check::fraction("fraction defaulted", fraction)?,
            check::fraction("recovery rate", recovery_rate)?,
        );
        Ok(CdsOption { defaults_since_trade: defaults, ..self })
    }

    /// The figures of an option on one name, at a lognormal `volatility` of its forward spread (0.5 is 50%).
    ///
    /// # Errors
    /// A volatility outside `[0, 10]`; a model of another date, or one that fails; a
    /// quoted spread as strike on a model other than curves; defaults since the trade; no forward annuity.
    pub fn analytics(&self, model: &dyn CreditModel, volatility: f64) -> Result<CdsOptionAnalytics> {
        self.figures(&self.on_name(model)?, volatility)
    }

    /// The figures of an option on an index, at a lognormal `volatility` of its loss-adjusted forward spread.
    ///
    /// # Errors
    /// As [`CdsOption::analytics`], and more defaults since the trade than the index has had.
    pub fn index_analytics(&self, index: &CreditIndex, volatility: f64) -> Result<CdsOptionAnalytics> {
        self.figures(&self.on_index(index)?, volatility)
    }

    /// The volatility at which [`CdsOption::analytics`] gives the cash `value`.
    ///
    /// # Errors
    /// As [`CdsOption::analytics`], and a value that no volatility gives.
    pub fn implied_volatility(&self, model: &dyn CreditModel, value: f64) -> Result<f64> {
        self.volatility(&self.on_name(model)?, value)
    }

    /// The volatility at which [`CdsOption::index_analytics`] gives the cash `value`.
    ///
    /// # Errors
    /// As [`CdsOption::index_analytics`], and a value that no volatility gives.
    pub fn index_implied_volatility(&self, index: &CreditIndex, value: f64) -> Result<f64> {
        self.volatility(&self.on_index(index)?, value)
    }

    fn on_name(&self, model: &dyn CreditModel) -> Result<Forward> {
        let (defaulted, loss) = (self.defaults_since_trade.0, 1.0 - self.cds.recovery_rate());
        check::that("fraction defaulted", defaulted, defaulted == 0.0, "0 for an option on one name")?;
        let legs = self.forward_legs([(model, loss, 1.0)].into_iter())?;
        let upfront = self.strike_upfront(model.as_curves().map(|curves| curves.discount_curve()))?;
        let black = self.black(legs.protection, upfront * legs.surviving_cash, legs.annuity);
        // After a default the option is worth a known sum, so that part stands outside Black's formula.
        let defaulted_cash = if self.front_end_protection { legs.cash - legs.surviving_cash } else { 0.0 };
        Ok(Forward {
            black,
            annuity: legs.annuity,
            notional: self.cds.notional(),
            front_end_protection: loss * defaulted_cash,
            on_default: (black.sign * (loss - upfront)).max(0.0) * defaulted_cash,
        })
    }

    fn on_index(&self, index: &CreditIndex) -> Result<Forward> {
        let (defaulted, recovery_rate) = self.defaults_since_trade;
        let allowed = "at most the fraction of the index that has defaulted";
        check::that("fraction defaulted", defaulted, defaulted + index.factor() <= 1.0 + 1e-9, allowed)?;
        let (legs, defaulted) =
            (self.forward_legs(index.survivors.iter().map(Survivor::parts))?, defaulted / index.factor());
        let front_end_protection = legs.losses + defaulted * (1.0 - recovery_rate) * legs.cash;
        let exercise = (1.0 + defaulted) * self.strike_upfront(Some(index.discount_curve()))? * legs.cash;
        Ok(Forward {
            black: self.black(legs.protection + front_end_protection, exercise, legs.annuity),
            annuity: legs.annuity,
            notional: self.cds.notional() * index.factor(),
            front_end_protection,
            on_default: 0.0,
        })
    }

    fn black(&self, protection: f64, exercise: f64, annuity: f64) -> Black {
        Black {
            sign: self.cds.side().sign(),
            forward: protection / annuity,
            strike: self.cds.coupon() + exercise / annuity,
        }
    }

    /// `names` are models with their losses given default and their shares.
    fn forward_legs<'a>(
        &self,
        names: impl Iterator<Item = (&'a dyn CreditModel, f64, f64)> + Clone,
    ) -> Result<ForwardLegs> {
        let (protection, annuity) = weighted_legs(&self.forward, names.clone())?;
        let times = [[self.expiry], [self.expiry + self.cds.settlement()]];
        let at = Horizons::deferred(&times[0], &times[1])?;
        let mut legs = ForwardLegs { protection, annuity, cash: 0.0, surviving_cash: 0.0, losses: 0.0 };
        for (model, loss, share) in names {
            let (cash, surviving) =
                (legs::discount(model, times[1][0])?, legs::expect(&|at| model.risky_discount(at), at)?[0]);
            legs.cash += share * cash;
            legs.surviving_cash += share * surviving;
            legs.losses += share * loss * (cash - surviving);
        }
        legs.annuity -= self.cds.accrued_fraction() * legs.surviving_cash;
        if legs.annuity <= 0.0 {
            return Err(Error::Underflow { result: "forward annuity", time: self.expiry });
        }
        Ok(legs)
    }

    /// The clean upfront that a payer pays on exercise.
    fn strike_upfront(&self, discount: Option<&DiscountCurve>) -> Result<f64> {
        match (self.strike, discount) {
            (None, _) => Ok(0.0),
            (Some(CdsPrice::Clean(price)), _) => Ok(1.0 - price),
            (Some(strike), Some(discount)) => strike.upfront(&self.cds, &seen_from(discount, self.expiry)?),
            (Some(_), None) => Err(Error::Unsupported {
                feature: "a quoted spread as strike",
                by: "a model other than curves",
                alternative: "a price as strike, or the strike as the coupon",
            }),
        }
    }

    fn figures(&self, forward: &Forward, volatility: f64) -> Result<CdsOptionAnalytics> {
        check::that(
            "volatility",
            volatility,
            (0.0..=10.0).contains(&volatility),
            "between 0 and 10, where 0.5 is 50%",
        )?;
        let greeks = forward.black.at(volatility * self.expiry.sqrt());
        let numeraire = check::result("annuity", forward.notional * forward.annuity)?;
        Ok(CdsOptionAnalytics {
            value: check::result("value", numeraire * greeks.value + forward.notional * forward.on_default)?,
            forward_spread: check::result("forward spread", forward.black.forward)?,
            strike_spread: check::result("strike", forward.black.strike)?,
            clean_annuity: forward.annuity,
            front_end_protection: forward.front_end_protection,
            delta: 1e-4 * numeraire * greeks.by_forward,
            vega: check::result("vega", 1e-2 * numeraire * greeks.by_deviation * self.expiry.sqrt())?,
        })
    }

    fn volatility(&self, forward: &Forward, value: f64) -> Result<f64> {
        let per_annuity = (check::non_negative("option value", value)? / forward.notional
            - forward.on_default)
            / forward.annuity;
        let rounding = 8.0 * f64::EPSILON * value / (forward.notional * forward.annuity);
        let deviation = forward.black.deviation(per_annuity, rounding).filter(|_| self.expiry > 0.0);
        let deviation =
            deviation.ok_or(Error::NoSolution { unknown: "volatility", input: "option value", value })?;
        Ok(deviation / self.expiry.sqrt())
    }
}

/// The curve that today's forward rates give at a later `time`.
fn seen_from(discount: &DiscountCurve, time: f64) -> Result<DiscountCurve> {
    let (steps, so_far) = (discount.steps(), steps::integral(discount.steps(), time));
    let later = steps.iter().filter(|step| step.end > time);
    let nodes: Vec<(f64, f64)> = later
        .map(|step| (step.end - time, (step.integral_to(step.end) - so_far) / (step.end - time)))
        .collect();
    if nodes.is_empty() {
        return DiscountCurve::flat(steps[steps.len() - 1].rate);
    }
    DiscountCurve::from_zero_rates(&nodes, Compounding::Continuous)
}
