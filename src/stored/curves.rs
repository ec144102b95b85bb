//! Discount and hazard curves.

use serde::{Deserialize, Serialize};

use super::{Form, closure};
use crate::dates::{Calendar, Date, DayCount, Frequency, Tenor};
use crate::discount::quotes::Instrument;
use crate::discount::{Compounding, CurveInputs, DiscountCurve, RateConventions, RateQuote};
use crate::error::Result;
use crate::hazard::HazardCurve;
use crate::pricing::Curves;

stored_enum!(Compounding { Continuous = "continuous", Periodic(frequency: Frequency) = "periodic" });
stored_enum!(Instrument { Deposit = "deposit", Swap = "swap", OvernightSwap = "overnight_swap" });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RateQuoteForm {
    instrument: Instrument,
    tenor: Tenor,
    rate: f64,
    fixed_frequency: Option<Frequency>,
}
stored!(RateQuote => RateQuoteForm);

impl Form<RateQuote> for RateQuoteForm {
    fn of(&RateQuote { instrument, tenor, rate, frequency }: &RateQuote) -> Result<Self> {
        Ok(RateQuoteForm { instrument, tenor, rate, fixed_frequency: frequency })
    }

    fn build(self) -> Result<RateQuote> {
        let RateQuoteForm { instrument, tenor, rate, fixed_frequency } = self;
        Ok(RateQuote { instrument, tenor, rate, frequency: fixed_frequency })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RateConventionsForm {
    calendar: Calendar,
    spot_days: u32,
    money_market_day_count: DayCount,
    swap_day_count: DayCount,
    swap_frequency: Frequency,
}
stored!(RateConventions => RateConventionsForm);

impl Form<RateConventions> for RateConventionsForm {
    fn of(conventions: &RateConventions) -> Result<Self> {
        let RateConventions { calendar, spot_days, money_market_day_count, swap_day_count, swap_frequency } =
            conventions.clone();
        Ok(Self { calendar, spot_days, money_market_day_count, swap_day_count, swap_frequency })
    }

    fn build(self) -> Result<RateConventions> {
        Ok(RateConventions::default()
            .with_calendar(self.calendar)
            .with_spot_days(self.spot_days)
            .with_money_market_day_count(self.money_market_day_count)
            .with_swap_fixed_leg(self.swap_day_count, self.swap_frequency))
    }
}

/// The inputs are stored, not the nodes, since rate risk is by them.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct DiscountCurveForm {
    valuation_date: Option<Date>,
    inputs: InputsForm,
}
stored!(DiscountCurve => DiscountCurveForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum InputsForm {
    Flat(f64),
    Factors(Vec<(f64, f64)>),
    ZeroRates { nodes: Vec<(f64, f64)>, compounding: Compounding },
    Quotes { date: Date, quotes: Vec<RateQuote>, conventions: RateConventions },
}

impl Form<DiscountCurve> for DiscountCurveForm {
    fn of(curve: &DiscountCurve) -> Result<Self> {
        let inputs = match curve.inputs().clone() {
            CurveInputs::Flat(rate) => InputsForm::Flat(rate),
            CurveInputs::Factors(nodes) => InputsForm::Factors(nodes),
            CurveInputs::ZeroRates(nodes, compounding) => InputsForm::ZeroRates { nodes, compounding },
            CurveInputs::Quotes { date, quotes, conventions } => {
                InputsForm::Quotes { date, quotes, conventions }
            }
        };
        Ok(DiscountCurveForm { valuation_date: curve.valuation_date(), inputs })
    }

    fn build(self) -> Result<DiscountCurve> {
        let curve = match self.inputs {
            InputsForm::Flat(rate) => DiscountCurve::flat(rate),
            InputsForm::Factors(nodes) => DiscountCurve::from_factors(&nodes),
            InputsForm::ZeroRates { nodes, compounding } => {
                DiscountCurve::from_zero_rates(&nodes, compounding)
            }
            InputsForm::Quotes { date, quotes, conventions } => {
                DiscountCurve::from_quotes(date, &quotes, &conventions)
            }
        };
        Ok(self.valuation_date.into_iter().fold(curve?, DiscountCurve::dated))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct HazardCurveForm {
    valuation_date: Option<Date>,
    hazard_rates: Vec<(f64, f64)>,
}
stored!(HazardCurve => HazardCurveForm);

impl Form<HazardCurve> for HazardCurveForm {
    fn of(curve: &HazardCurve) -> Result<Self> {
        let hazard_rates =
            curve.nodes().ok_or(closure("a hazard function", "piecewise-flat hazard rates"))?;
        Ok(HazardCurveForm { valuation_date: curve.valuation_date(), hazard_rates })
    }

    fn build(self) -> Result<HazardCurve> {
        let curve = HazardCurve::piecewise_flat(&self.hazard_rates)?;
        Ok(self.valuation_date.into_iter().fold(curve, HazardCurve::dated))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CurvesForm {
    discount: DiscountCurve,
    hazard: HazardCurve,
}
stored!(Curves => CurvesForm);

impl Form<Curves> for CurvesForm {
    fn of(curves: &Curves) -> Result<Self> {
        Ok(CurvesForm { discount: curves.discount_curve().clone(), hazard: curves.hazard_curve().clone() })
    }

    fn build(self) -> Result<Curves> {
        Curves::new(self.discount, self.hazard)
    }
}
