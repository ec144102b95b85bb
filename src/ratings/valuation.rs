//! The value of a [`RatedClaim`], in terms of the core's legs on the chain seen through lenses.

use super::RatedClaim;
use super::chain::periods_ended;
use super::claim::RatedFlow;
use super::lens::{Lens, Measure};
use super::scale::Scale;
use crate::check;
use crate::claim::{CashFlow, DefaultPayment, DefaultableClaim, Payments};
use crate::error::{Error, Result};
use crate::math::quadrature::Estimate;
use crate::pricing::{CreditModel, ErrorEstimate, Horizons, Valuation, legs, rules};
use crate::recovery::{Recovery, RecoveryRule, RecoveryTiming};

/// An issuer's chain seen through a lens, with discounting.
pub(super) trait Survival: Send + Sync {
    /// The value of the figure at each observation time, paid at its payment time.
    fn measure(&self, measure: Measure, at: Horizons<'_>) -> Result<Vec<f64>>;

    /// The value of flows in the order of their fixing times.
    fn rated_flows(&self, flows: &[RatedFlow]) -> Result<Estimate>;

    fn accuracy(&self) -> f64;
}

/// An issuer whose rating moves.
pub(super) trait Migrating: CreditModel {
    fn scale(&self) -> &Scale;

    fn rating_index(&self) -> usize;

    /// The years between rating changes, in discrete time.
    fn period(&self) -> Option<f64>;

    fn through(&self, lens: &Lens) -> Result<Box<dyn Survival + '_>>;
}

/// A claim's terms on one model's scale.
pub(super) struct Terms {
    /// The number of ratings above any trigger.
    pub live: usize,
    pub redemption: Vec<DefaultPayment>,
    /// By rating, the fraction of market value recovered; 0 under other rules.
    pub kept: Vec<f64>,
    pub liquidity_spread: f64,
    /// By rating, the multiple of `unit_recovery` that is recovered.
    pub recovered: Vec<f64>,
    pub unit_recovery: Recovery,
    /// In the order of their fixing times.
    pub flows: Vec<RatedFlow>,
}

impl RatedClaim {
    pub(super) fn terms(&self, scale: &Scale) -> Result<Terms> {
        let ratings = scale.count();
        let rates = |rate: f64| match &self.recovery_rates {
            Some(rates) => rates.recovery_rates(scale),
            None => Ok(vec![rate; ratings]),
        };
        let (mut kept, mut liquidity_spread) = (vec![0.0; ratings], 0.0);
        let (recovered, unit) = match *self.recovery.rule() {
            RecoveryRule::FaceValue(rate) => (rates(rate)?, Recovery::face_value(1.0)?),
            RecoveryRule::Treasury(rate) => (rates(rate)?, Recovery::treasury(1.0)?),
            RecoveryRule::MarketValue { recovery_rate, liquidity_spread: spread } => {
                if *self.recovery.timing() != RecoveryTiming::AtDefault || !self.payments.windows.is_empty() {
                    return Err(Error::Unsupported {
                        feature: "recovery of market value paid later or on top of a default payment",
                        by: "a rating model",
                        alternative: "recovery of face value or of Treasury",
                    });
                }
                (kept, liquidity_spread) = (rates(recovery_rate)?, spread);
                (vec![0.0; ratings], Recovery::zero())
            }
            _ => (vec![1.0; ratings], self.recovery.clone()),
        };
        let flows = self.flows_on(scale)?;
        let (live, redemption) = match &self.trigger {
            Some(trigger) => (scale.index(&trigger.rating)?, self.redemption(trigger.price)),
            None => (ratings, Vec::new()),
        };
        let unit_recovery = unit.paid(self.recovery.timing().clone())?;
        Ok(Terms { live, redemption, kept, liquidity_spread, recovered, unit_recovery, flows })
    }
}

impl Terms {
    /// The value of a claim whose trigger has already been reached.
    pub fn redeemed_today(&self) -> Result<Valuation> {
        Valuation::from_parts(
            self.redemption.first().map_or(0.0, |window| window.amount),
            0.0,
            ErrorEstimate::Exact,
        )
    }
}

/// A lens as a credit model, whose default is an entry into the account.
struct Leg<'a> {
    issuer: &'a dyn CreditModel,
    view: &'a dyn Survival,
    /// What stands for survival: being alive, or not having entered the account.
    survival: Measure,
    liquidity_spread: f64,
}

impl Leg<'_> {
    fn carried(&self, mut values: Vec<f64>, at: Horizons<'_>) -> Vec<f64> {
        if self.liquidity_spread != 0.0 {
            let pairs = values.iter_mut().zip(at.payment_times());
            pairs.for_each(|(value, time)| *value *= (-self.liquidity_spread * time).exp());
        }
        values
    }
}

impl CreditModel for Leg<'_> {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        Ok(self.carried(self.issuer.discount(at)?, at))
    }

    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        let mut values = self.view.measure(self.survival, at)?;
        if self.survival == Measure::Account {
            values.iter_mut().zip(self.issuer.discount(at)?).for_each(|(value, all)| *value = all - *value);
        }
        Ok(self.carried(values, at))
    }

    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        Ok(self.carried(self.view.measure(Measure::Inflow, at)?, at))
    }

    fn knots(&self) -> Vec<f64> {
        self.issuer.knots()
    }

    fn accuracy(&self) -> f64 {
        self.view.accuracy()
    }
}

struct Recovering<'a>(&'a Payments, &'a Recovery);

impl DefaultableClaim for Recovering<'_> {
    fn payments(&self) -> &Payments {
        self.0
    }

    fn recovery(&self) -> &Recovery {
        self.1
    }
}

pub(super) fn price(issuer: &impl Migrating, claim: &RatedClaim) -> Result<Valuation> {
    check::same_date("model", issuer.valuation_date(), claim.payments.valuation_date)?;
    let mut terms = claim.terms(issuer.scale())?;
    if issuer.rating_index() >= terms.live {
        return terms.redeemed_today();
    }
    let (live, liquidity_spread) = (terms.live, terms.liquidity_spread);
    let on_survival = Payments { windows: Vec::new(), ..claim.payments.clone() };

    let at_trigger = f64::from(claim.trigger.is_some());
    let view = issuer.through(&Lens { live, at_trigger, ..Lens::keeping(terms.kept.clone()) })?;
    let alive = Leg { issuer, view: &*view, survival: Measure::Alive, liquidity_spread };
    for flow in &mut terms.flows {
        flow.amounts.iter_mut().for_each(|amount| *amount *= (-liquidity_spread * flow.payment_time).exp());
    }
    let fixed = rules::price(&alive, &on_survival)?;
    let promised = Estimate { value: fixed.value, error: fixed.error.size() }
        .plus(1.0, view.rated_flows(&terms.flows)?)
        .plus(
            1.0,
            redemption(&Leg { survival: Measure::Account, ..alive }, &terms.redemption, issuer.period())?,
        );
    if matches!(claim.recovery.rule(), RecoveryRule::MarketValue { .. }) {
        return Valuation::new(promised.value, ErrorEstimate::at_most(promised.error));
    }

    // The part of a claim's value that is paid because of default, with each default weighted by its rating.
    let at_default = |weights: Vec<f64>, claim: &dyn DefaultableClaim| -> Result<Estimate> {
        let view = issuer.through(&Lens { live, ..Lens::weighted(weights) })?;
        let value =
            rules::price(&Leg { issuer, view: &*view, survival: Measure::Account, liquidity_spread }, claim)?;
        Ok(Estimate { value: value.recovery.unwrap_or(0.0), error: value.error.size() })
    };
    let mut recovered = Estimate::default();
    if !matches!(terms.unit_recovery.rule(), RecoveryRule::Zero) {
        recovered = at_default(terms.recovered, &Recovering(&on_survival, &terms.unit_recovery))?;
    }
    if !claim.payments.windows.is_empty() {
        recovered = recovered.plus(1.0, at_default(vec![1.0; issuer.scale().count()], &claim.payments)?);
    }
    Valuation::from_parts(
        promised.value,
        recovered.value,
        ErrorEstimate::at_most(promised.error + recovered.error),
    )
}

/// The value of `windows`, paid at a trigger. In discrete time a trigger falls on the end of a period.
fn redemption(triggers: &Leg<'_>, windows: &[DefaultPayment], period: Option<f64>) -> Result<Estimate> {
    let Some(period) = period else { return Ok(legs::legs(triggers, &[], windows)?.windows) };
    let mut flows = Vec::new();
    for window in windows {
        let [first, last] = [window.start, window.end].map(|time| periods_ended(time, period));
        for end in first + 1..=last {
            let payment_time = (end as f64 * period).min(window.end);
            let amount = window.amount_at(payment_time);
            flows.push(CashFlow { survival_time: (end as f64 - 0.5) * period, payment_time, amount });
            flows.push(CashFlow { survival_time: payment_time, payment_time, amount: -amount });
        }
    }
    Ok(legs::legs(triggers, &flows, &[])?.flows)
}
