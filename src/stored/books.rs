//! Quotes, markets and trades.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::book::{Contract, Market, NameQuotes, Trade};
use crate::calibration::quote::{CreditQuote, Kind};
use crate::dates::Date;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::instruments::{BondTerms, CdsTerms, Price, Side};
use crate::recovery::Recovery;
use crate::risk::QuotedCurves;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum CreditQuoteForm {
    ParSpread { terms: CdsTerms, spread: f64 },
    Upfront { terms: CdsTerms, upfront: f64 },
    QuotedSpread { terms: CdsTerms, spread: f64 },
    BondPrice { terms: BondTerms, price: Price, recovery: Option<Recovery> },
}
stored!(CreditQuote => CreditQuoteForm);

impl Form<CreditQuote> for CreditQuoteForm {
    fn of(quote: &CreditQuote) -> Result<Self> {
        Ok(match quote.0.clone() {
            Kind::ParSpread(terms, spread) => Self::ParSpread { terms, spread },
            Kind::Upfront(terms, upfront) => Self::Upfront { terms, upfront },
            Kind::QuotedSpread(terms, spread) => Self::QuotedSpread { terms, spread },
            Kind::Bond(terms, price, recovery) => Self::BondPrice { terms, price, recovery },
        })
    }

    fn build(self) -> Result<CreditQuote> {
        Ok(match self {
            Self::ParSpread { terms, spread } => CreditQuote::par_spread_of(terms, spread),
            Self::Upfront { terms, upfront } => CreditQuote::upfront(terms, upfront),
            Self::QuotedSpread { terms, spread } => CreditQuote::quoted_spread(terms, spread),
            Self::BondPrice { terms, price, recovery } => CreditQuote(Kind::Bond(terms, price, recovery)),
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct QuotedCurvesForm {
    valuation_date: Date,
    discount: DiscountCurve,
    quotes: Vec<CreditQuote>,
    recovery_rate: f64,
}
stored!(QuotedCurves => QuotedCurvesForm);

impl Form<QuotedCurves> for QuotedCurvesForm {
    fn of(name: &QuotedCurves) -> Result<Self> {
        Ok(QuotedCurvesForm {
            valuation_date: name.valuation_date,
            discount: name.curves().discount_curve().clone(),
            quotes: name.quotes.clone(),
            recovery_rate: name.recovery_rate,
        })
    }

    fn build(self) -> Result<QuotedCurves> {
        QuotedCurves::bootstrap(self.valuation_date, &self.discount, &self.quotes, self.recovery_rate)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NameQuotesForm {
    name: String,
    recovery_rate: f64,
    quotes: Vec<CreditQuote>,
}
stored!(NameQuotes => NameQuotesForm);

impl Form<NameQuotes> for NameQuotesForm {
    fn of(name: &NameQuotes) -> Result<Self> {
        Ok(Self {
            name: name.name().into(),
            recovery_rate: name.recovery_rate(),
            quotes: name.quotes().into(),
        })
    }

    fn build(self) -> Result<NameQuotes> {
        Ok(NameQuotes::new(self.name, self.recovery_rate, self.quotes))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MarketForm {
    valuation_date: Date,
    discount: DiscountCurve,
    names: Vec<NameQuotes>,
}
stored!(Market => MarketForm);

impl Form<Market> for MarketForm {
    fn of(market: &Market) -> Result<Self> {
        Ok(MarketForm {
            valuation_date: market.valuation_date(),
            discount: market.discount_curve().clone(),
            names: market.names().map(|(name, _)| name.clone()).collect(),
        })
    }

    fn build(self) -> Result<Market> {
        Market::bootstrap(self.valuation_date, &self.discount, self.names)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TradeForm {
    id: String,
    name: String,
    contract: ContractForm,
}
stored!(Trade => TradeForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum ContractForm {
    Cds { terms: CdsTerms },
    Bond { terms: BondTerms, side: Side },
}

impl Form<Trade> for TradeForm {
    fn of(trade: &Trade) -> Result<Self> {
        let contract = match trade.contract().clone() {
            Contract::Cds(terms) => ContractForm::Cds { terms },
            Contract::Bond(terms, side) => ContractForm::Bond { terms, side },
        };
        Ok(TradeForm { id: trade.id().into(), name: trade.name().into(), contract })
    }

    fn build(self) -> Result<Trade> {
        Ok(match self.contract {
            ContractForm::Cds { terms } => Trade::cds(self.id, self.name, terms),
            ContractForm::Bond { terms, side } => Trade::bond(self.id, self.name, terms, side),
        })
    }
}
