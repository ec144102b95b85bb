//! Transition matrices, generators, the rating models and their claims.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::claim::Payments;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::instruments::Bond;
use crate::process::{AffineFunction, AffineProcess};
use crate::ratings::calibration::Level;
use crate::ratings::{
    ByRating, Fixing, Generator, GeneratorMethod, LandoModel, Migration, Monitoring, RatedClaim, RatingModel,
    RatingQuote, RiskPremia, TransitionMatrix, Withdrawals,
};
use crate::recovery::Recovery;

stored_enum!(Fixing { PeriodStart = "period_start", Payment = "payment" });
stored_enum!(GeneratorMethod { DiagonalAdjustment = "diagonal_adjustment", JarrowLandoTurnbull = "jarrow_lando_turnbull" });
stored_enum!(Level { Price(price: f64) = "price", Spread(spread: f64) = "spread" });
stored_enum!(Migration { Discrete(matrix: TransitionMatrix) = "discrete", Continuous(generator: Generator) = "continuous" });
stored_enum!(Monitoring { AtExpiry = "at_expiry", Continuous = "continuous" });
stored_enum!(Withdrawals { Proportional = "proportional", Unchanged = "unchanged", Downgrades = "downgrades" });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MatrixForm {
    ratings: Vec<String>,
    rows: Vec<Vec<f64>>,
    period: f64,
}
stored!(TransitionMatrix => MatrixForm);

impl Form<TransitionMatrix> for MatrixForm {
    fn of(matrix: &TransitionMatrix) -> Result<Self> {
        Ok(MatrixForm { ratings: matrix.ratings().to_vec(), rows: matrix.rows(), period: matrix.period() })
    }

    fn build(self) -> Result<TransitionMatrix> {
        TransitionMatrix::new(&self.ratings, &self.rows, self.period)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct GeneratorForm {
    ratings: Vec<String>,
    rows: Vec<Vec<f64>>,
}
stored!(Generator => GeneratorForm);

impl Form<Generator> for GeneratorForm {
    fn of(generator: &Generator) -> Result<Self> {
        Ok(GeneratorForm { ratings: generator.ratings().to_vec(), rows: generator.rows() })
    }

    fn build(self) -> Result<Generator> {
        Generator::new(&self.ratings, &self.rows)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PremiaForm {
    nodes: Vec<(f64, Vec<f64>)>,
}
stored!(RiskPremia => PremiaForm);

impl Form<RiskPremia> for PremiaForm {
    fn of(premia: &RiskPremia) -> Result<Self> {
        Ok(PremiaForm { nodes: premia.nodes().to_vec() })
    }

    fn build(self) -> Result<RiskPremia> {
        RiskPremia::new(&self.nodes)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelForm {
    discount: DiscountCurve,
    migration: Migration,
    premia: Option<RiskPremia>,
}
stored!(RatingModel => ModelForm);

impl Form<RatingModel> for ModelForm {
    fn of(model: &RatingModel) -> Result<Self> {
        let (discount, migration) = (model.discount_curve().clone(), model.migration().clone());
        Ok(ModelForm { discount, migration, premia: model.premia().cloned() })
    }

    fn build(self) -> Result<RatingModel> {
        let model = RatingModel::new(&self.discount, self.migration);
        self.premia.into_iter().try_fold(model, |model, premia| model.with_premia(premia))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LandoForm {
    process: AffineProcess,
    short_rate: AffineFunction,
    terms: Vec<(AffineFunction, Generator)>,
    fitted_discount: Option<DiscountCurve>,
}
stored!(LandoModel => LandoForm);

impl Form<LandoModel> for LandoForm {
    fn of(model: &LandoModel) -> Result<Self> {
        Ok(LandoForm {
            process: model.process().clone(),
            short_rate: model.short_rate().clone(),
            terms: model.terms().to_vec(),
            fitted_discount: model.discount_curve().cloned(),
        })
    }

    fn build(self) -> Result<LandoModel> {
        let model = LandoModel::new(self.process, self.short_rate, self.terms)?;
        self.fitted_discount.iter().try_fold(model, LandoModel::fitted_to_discount)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct QuoteForm {
    rating: String,
    maturity: f64,
    level: Level,
}
stored!(RatingQuote => QuoteForm);

impl Form<RatingQuote> for QuoteForm {
    fn of(quote: &RatingQuote) -> Result<Self> {
        Ok(QuoteForm { rating: quote.rating.clone(), maturity: quote.maturity, level: quote.level })
    }

    fn build(self) -> Result<RatingQuote> {
        Ok(RatingQuote { rating: self.rating, maturity: self.maturity, level: self.level })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum ByRatingForm {
    Uniform(f64),
    Each(Vec<(String, f64)>),
    AtOrBelow(Vec<(String, f64)>),
}
stored!(ByRating => ByRatingForm);

impl Form<ByRating> for ByRatingForm {
    fn of(figures: &ByRating) -> Result<Self> {
        Ok(match (figures.listed.clone(), figures.above) {
            (listed, None) => ByRatingForm::Each(listed),
            (listed, Some(value)) if listed.is_empty() => ByRatingForm::Uniform(value),
            (listed, Some(_)) => ByRatingForm::AtOrBelow(listed),
        })
    }

    fn build(self) -> Result<ByRating> {
        match self {
            ByRatingForm::Uniform(value) => ByRating::uniform(value),
            ByRatingForm::Each(values) => ByRating::each(&values),
            ByRatingForm::AtOrBelow(steps) => ByRating::at_or_below(&steps),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ClaimForm {
    base: BaseForm,
    recovery_rates: Option<ByRating>,
    /// The fixing time, payment time and amounts of each.
    cash_flows: Vec<(f64, f64, ByRating)>,
    step_up: Option<(ByRating, Fixing)>,
    /// The rating and the price.
    redeemed_on_downgrade: Option<(String, f64)>,
}
stored!(RatedClaim => ClaimForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum BaseForm {
    Bond(Box<Bond>),
    Payments { payments: Payments, recovery: Recovery },
}

impl Form<RatedClaim> for ClaimForm {
    fn of(claim: &RatedClaim) -> Result<Self> {
        let base = match &claim.bond {
            Some(bond) => BaseForm::Bond(Box::new(bond.clone())),
            None => BaseForm::Payments {
                payments: claim.fixed_payments().clone(),
                recovery: claim.recovery().clone(),
            },
        };
        let flows =
            claim.flows.iter().map(|flow| (flow.fixing_time, flow.payment_time, flow.amounts.clone()));
        Ok(ClaimForm {
            base,
            recovery_rates: claim.recovery_rates.clone(),
            cash_flows: flows.collect(),
            step_up: claim.step_up.clone(),
            redeemed_on_downgrade: claim.trigger.clone().map(|trigger| (trigger.rating, trigger.price)),
        })
    }

    fn build(self) -> Result<RatedClaim> {
        let mut claim = match self.base {
            BaseForm::Bond(bond) => RatedClaim::from_bond(&bond),
            BaseForm::Payments { payments, recovery } => RatedClaim::new(payments, recovery),
        };
        for (fixing_time, payment_time, amounts) in self.cash_flows {
            claim = claim.with_cash_flow(fixing_time, payment_time, amounts)?;
        }
        if let Some((steps, fixing)) = self.step_up {
            claim = claim.with_step_up(steps, fixing)?;
        }
        if let Some((rating, price)) = self.redeemed_on_downgrade {
            claim = claim.redeemed_on_downgrade(&rating, price)?;
        }
        self.recovery_rates.into_iter().try_fold(claim, RatedClaim::with_recovery_rates)
    }
}
