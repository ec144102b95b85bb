//! Risk to the quotes behind one name's curves.
//!
//! The bootstrap holds each quote's mispricing `g_i` at zero. Write the claim's derivatives by the hazard nodes as a
//! sum `sum_i w_i dg_i`, which is one triangular solve. Then `V - sum_i w_i g_i` has the claim's value and no
//! first-order exposure to the hazard curve, so its plain derivatives by quotes, rates and recovery are the claim's
//! total ones. The weights `-w_i` are the hedge.

use std::sync::Arc;

use super::instrument::flat;
use super::quotes::Mispricing;
use super::rates::{Order, RateBuckets};
use super::triangle::Triangle;
use super::{BASIS_POINT, Bucket, Instrument, MAX_FIGURES, PERCENTAGE_POINT, Risk};
use crate::calibration::bootstrap::{resolve_in_order, solve_in_order};
use crate::calibration::quote::{CreditQuote, ResolvedQuote};
use crate::check;
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::pricing::Curves;

/// One name's bootstrapped curves, together with their quotes and the derivatives of the bootstrap.
///
/// The [module's example](super) shows it in use.
#[derive(Clone, Debug)]
pub struct QuotedCurves {
    pub(crate) valuation_date: Date,
    pub(crate) quotes: Vec<CreditQuote>,
    pub(crate) recovery_rate: f64,
    curves: Curves,
    buckets: Vec<Bucket>,
    order: Order,
    /// By node.
    mispricings: Vec<Mispricing>,
    jacobian: Triangle,
    rates: Arc<RateBuckets>,
}

impl QuotedCurves {
    /// As [`bootstrap`](crate::calibration::bootstrap), and keeps what risk needs.
    ///
    /// # Errors
    /// Those of the bootstrap; an upfront or a price that stands for no spread; and more than [`MAX_FIGURES`] credit
    /// quotes times discount nodes.
    pub fn bootstrap(
        valuation_date: Date,
        discount: &DiscountCurve,
        quotes: &[CreditQuote],
        recovery_rate: f64,
    ) -> Result<QuotedCurves> {
        check::size(
            "quotes times discount nodes",
            quotes.len().saturating_mul(discount.steps().len()),
            MAX_FIGURES,
        )?;
        let resolved = resolve_in_order(valuation_date, discount, quotes, recovery_rate)?;
        let curves = solve_in_order(valuation_date, discount, &resolved)?;
        let rates = Arc::new(RateBuckets::new(valuation_date, discount)?);
        QuotedCurves::new(valuation_date, (quotes, recovery_rate), &resolved, curves, rates)
    }

    /// For `curves` that were bootstrapped from the `resolved` quotes.
    pub(super) fn new(
        valuation_date: Date,
        (quotes, recovery_rate): (&[CreditQuote], f64),
        resolved: &[(usize, ResolvedQuote)],
        curves: Curves,
        rates: Arc<RateBuckets>,
    ) -> Result<QuotedCurves> {
        let (mut mispricings, mut jacobian) = (Vec::with_capacity(quotes.len()), Triangle::default());
        let mut pillars = vec![0.0; quotes.len()];
        for (position, quote) in resolved {
            let mispricing = Mispricing::of(&quotes[position - 1], quote, &curves)
                .map_err(|error| error.within("quote", position))?;
            jacobian.push(&mispricing.gradient.hazard);
            mispricings.push(mispricing);
            pillars[position - 1] = quote.pillar();
        }
        let bucket =
            |(&pillar, quote): (&f64, &CreditQuote)| Bucket::new(valuation_date, pillar, quote.tenor());
        Ok(QuotedCurves {
            valuation_date,
            quotes: quotes.to_vec(),
            recovery_rate,
            buckets: pillars.iter().zip(quotes).map(bucket).collect(),
            order: Order::new(pillars.iter().copied(), flat(&curves)?.hazard),
            curves,
            mispricings,
            jacobian,
            rates,
        })
    }

    /// The curves, which price any claim.
    pub fn curves(&self) -> &Curves {
        &self.curves
    }

    /// The bucket of each credit quote, in the order given.
    pub fn credit_buckets(&self) -> &[Bucket] {
        &self.buckets
    }

    /// The bucket of each of the discount curve's inputs, in the order given. A flat curve has one, at 1000 years.
    pub fn rate_buckets(&self) -> &[Bucket] {
        &self.rates.buckets
    }

    /// Every figure of a CDS or a bond, from one pass over its payments.
    ///
    /// Recovery that depends on time, or that is paid after default, has no closed form here. Its derivatives by the
    /// curves' nodes are central differences, good to about 1e-8; the curve is still never rebuilt.
    ///
    /// # Errors
    /// An instrument of another valuation date, recovery that depends on the price, more than
    /// [`MAX_BUMPS`](super::MAX_BUMPS) nodes to difference, or figures that are not finite.
    pub fn risk<'a>(&self, instrument: impl Into<Instrument<'a>>) -> Result<Risk> {
        self.signed_risk(instrument.into(), 1.0)
    }

    /// The risk of holding `sign` times the instrument.
    pub(super) fn signed_risk(&self, instrument: Instrument<'_>, sign: f64) -> Result<Risk> {
        check::same_date("model", Some(self.valuation_date), instrument.claim().payments().valuation_date)?;
        let mut gradient = instrument.gradient(&self.curves)?;
        let jump_to_default = instrument.paid_at_default(&self.curves, gradient.value)? - gradient.value;
        let theta = instrument.theta(flat(&self.curves)?, gradient.value, jump_to_default);

        let mut weights = std::mem::take(&mut gradient.hazard);
        self.jacobian.decompose(&mut weights);
        let mut cs01_by_node = Vec::with_capacity(weights.len());
        for (weight, mispricing) in weights.iter_mut().zip(&self.mispricings) {
            if *weight != 0.0 {
                gradient.subtract_rest(*weight, &mispricing.gradient);
            }
            // Adding zero takes the sign off an empty bucket.
            cs01_by_node.push(sign * *weight * mispricing.per_spread * BASIS_POINT + 0.0);
            *weight = 0.0 - sign * *weight * mispricing.notional;
        }
        gradient.discount.iter_mut().for_each(|derivative| *derivative *= sign);
        let ir01_by_quote = self.rates.per_input(gradient.discount);

        let risk = Risk {
            value: sign * gradient.value,
            cs01: cs01_by_node.iter().sum(),
            cs01_by_quote: self.order.arrange(cs01_by_node),
            ir01: ir01_by_quote.iter().sum(),
            ir01_by_quote,
            recovery01: sign * gradient.recovery * PERCENTAGE_POINT,
            jump_to_default: sign * jump_to_default,
            carry: sign * instrument.carry(),
            theta: sign * theta,
            hedge_notionals: self.order.arrange(weights),
        };
        risk.check().map(|()| risk)
    }
}
