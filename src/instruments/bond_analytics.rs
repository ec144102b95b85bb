//! A bond's prices, yield and spreads.

use super::Bond;
use crate::check;
use crate::discount::{Compounding, DiscountCurve};
use crate::error::{Error, Result};
use crate::math::roots;
use crate::math::steps;
use crate::pricing::{CreditModel, Curves, ErrorEstimate, legs, rules};
use crate::recovery::RecoveryRule;

/// A bond's price at settlement per unit of outstanding face: par is 1, not 100.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Price {
    /// Without accrued interest.
    Clean(f64),
    /// With accrued interest.
    Dirty(f64),
}

/// A bond's figures under one model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BondAnalytics {
    /// The value in cash on the valuation date: what [`Pricer::price`](crate::Pricer::price) gives.
    pub value: f64,
    /// `value / P(settlement)` per unit of outstanding face. The buyer bears a default before settlement.
    pub dirty: f64,
    /// `dirty - accrued`.
    pub clean: f64,
    /// The interest accrued at settlement, per unit of outstanding face.
    pub accrued: f64,
    /// The numerical error of `value`.
    pub error: ErrorEstimate,
}

impl Bond {
    /// The value and the clean and dirty prices.
    ///
    /// # Errors
    /// As [`Pricer::price`](crate::Pricer::price).
    pub fn analytics(&self, model: &dyn CreditModel) -> Result<BondAnalytics> {
        let valuation = rules::price(model, self)?;
        let dirty = valuation.value / (self.outstanding_face() * legs::discount(model, self.settlement)?);
        let (dirty, accrued) = (check::result("price", dirty)?, self.accrued());
        Ok(BondAnalytics {
            value: valuation.value,
            dirty,
            clean: dirty - accrued,
            accrued,
            error: valuation.error,
        })
    }

    /// The dirty price given that the issuer survives to settlement, which is the other usual convention.
    ///
    /// # Errors
    /// As [`Pricer::price`](crate::Pricer::price).
    pub fn dirty_given_survival(&self, curves: &Curves) -> Result<f64> {
        let surviving = Curves::new(
            curves.discount_curve().clone(),
            curves.hazard_curve().given_survival_to(self.settlement),
        )?;
        let carrying_cost = match self.recovery.rule() {
            RecoveryRule::MarketValue { liquidity_spread, .. } => liquidity_spread * self.settlement,
            _ => 0.0,
        };
        check::result("price", self.analytics(&surviving)?.dirty * carrying_cost.exp())
    }

    /// The coupon rate at which the clean price would be 1.
    ///
    /// # Errors
    /// As [`Pricer::price`](crate::Pricer::price), and a default so certain that no coupon can make up for it.
    pub fn par_yield(&self, model: &dyn CreditModel) -> Result<f64> {
        self.par_coupon(model, &self.with_coupons_of_zero_and_one()?, |bond| {
            Ok(rules::price(model, bond)?.value)
        })
    }

    /// The par yield less that of the same bond without default risk (Duffie and Singleton, section 3.1).
    ///
    /// # Errors
    /// As [`Bond::par_yield`].
    pub fn par_spread(&self, model: &dyn CreditModel) -> Result<f64> {
        let pair = self.with_coupons_of_zero_and_one()?;
        let default_free = |bond: &Bond| Ok(rules::default_free_value(model, &bond.payments)?.value);
        let risky = self.par_coupon(model, &pair, |bond| Ok(rules::price(model, bond)?.value))?;
        check::result("par spread", risky - self.par_coupon(model, &pair, default_free)?)
    }

    fn with_coupons_of_zero_and_one(&self) -> Result<[Bond; 2]> {
        Ok([self.clone().with_amounts(0.0, self.face)?, self.clone().with_amounts(1.0, self.face)?])
    }

    /// The clean price is linear in the coupon, so two values fix the coupon that makes it 1.
    fn par_coupon(
        &self,
        model: &dyn CreditModel,
        pair: &[Bond; 2],
        value: impl Fn(&Bond) -> Result<f64>,
    ) -> Result<f64> {
        let par = self.outstanding_face() * legs::discount(model, self.settlement)?;
        let (principal, with_coupons) = (value(&pair[0])? / par, value(&pair[1])? / par);
        let clean_annuity = with_coupons - principal - pair[1].accrued();
        if clean_annuity <= 0.0 {
            return Err(Error::NoSolution { unknown: "coupon", input: "clean price", value: 1.0 });
        }
        check::result("par yield", (1.0 - principal) / clean_annuity)
    }

    /// The dirty price that `price` stands for.
    pub(crate) fn dirty(&self, price: Price) -> Result<f64> {
        match price {
            Price::Clean(clean) => Ok(check::price("clean price", clean)? + self.accrued()),
            Price::Dirty(dirty) => check::price("dirty price", dirty),
        }
    }

    /// The dirty price `sum C_i (1 + y/f)^(-f t_i)` at the yield `y`, with `f` the coupon frequency and `t_i` the
    /// day count's years from settlement. The last period compounds like the others.
    ///
    /// # Errors
    /// A yield at or below `-f`, or a price that overflows.
    pub fn dirty_from_yield(&self, bond_yield: f64) -> Result<f64> {
        let compounding = Compounding::Periodic(self.frequency);
        check::result(
            "price",
            self.discounted_at(compounding.continuous_rate(compounding.check("yield", bond_yield)?)),
        )
    }

    fn discounted_at(&self, continuous_yield: f64) -> f64 {
        let (mut years, mut total) = (-self.accrued_fraction, 0.0);
        for (period, interest, principal) in self.amounts() {
            years += period.year_fraction;
            if interest + principal > 0.0 {
                total += (interest + principal) * (-continuous_yield * years).exp();
            }
        }
        total / self.outstanding_face()
    }

    /// The yield at which [`Bond::dirty_from_yield`] gives `price`.
    ///
    /// # Errors
    /// A price outside `(0, 10)`, or that no finite yield gives.
    pub fn yield_to_maturity(&self, price: Price) -> Result<f64> {
        let dirty = self.dirty(price)?;
        // Under 30/360 the day before maturity can leave no time to discount over.
        if self.amounts().map(|amounts| amounts.0.year_fraction).sum::<f64>() - self.accrued_fraction < 1e-9 {
            return Err(Error::NoSolution { unknown: "single yield", input: "dirty price", value: dirty });
        }
        let rate = solve("yield", dirty, f64::NEG_INFINITY, |rate| self.discounted_at(rate))?;
        check::result("yield", Compounding::Periodic(self.frequency).quoted_rate(rate))
    }

    /// The constant which, added to the curve's zero rates under `compounding`, discounts the promised payments to
    /// `price` at settlement.
    ///
    /// # Errors
    /// A curve of another valuation date, or a price outside `(0, 10)` or that no spread gives.
    pub fn z_spread(&self, discount: &DiscountCurve, price: Price, compounding: Compounding) -> Result<f64> {
        check::same_date("discount curve", discount.valuation_date(), self.payments.valuation_date)?;
        let zero_rate = |time: f64| match time {
            0.0 => 0.0,
            _ => compounding.quoted_rate(steps::integral(discount.steps(), time) / time),
        };
        let flows: Vec<[f64; 3]> = self
            .payments
            .flows
            .iter()
            .map(|flow| [flow.payment_time, zero_rate(flow.payment_time), flow.amount])
            .collect();
        let settlement_rate = zero_rate(self.settlement);
        let lowest_rate = flows.iter().fold(settlement_rate, |lowest, flow| lowest.min(flow[1]));
        solve("z-spread", self.dirty(price)?, compounding.floor() - lowest_rate, |spread| {
            let at_settlement = self.settlement * compounding.continuous_rate(settlement_rate + spread);
            let value = |&[time, rate, amount]: &[f64; 3]| {
                amount * (at_settlement - time * compounding.continuous_rate(rate + spread)).exp()
            };
            flows.iter().map(value).sum::<f64>() / self.outstanding_face()
        })
    }
}

/// The rate above `floor` at which `price_at` gives `dirty`.
pub(super) fn solve(
    unknown: &'static str,
    dirty: f64,
    floor: f64,
    price_at: impl Fn(f64) -> f64,
) -> Result<f64> {
    let rate = roots::near(|rate| Ok((price_at(rate) / dirty).ln()), 0.03, 0.05, floor)?;
    rate.ok_or(Error::NoSolution { unknown, input: "dirty price", value: dirty })
}
