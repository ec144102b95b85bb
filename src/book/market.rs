//! The curves of many names.

use std::collections::HashMap;

use super::{Trade, TradeAnalytics};
use crate::calibration::{CreditQuote, bootstrap};
use crate::check;
use crate::dates::{Date, Day};
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::limits::{MAX_NAMES, MAX_TRADES};
use crate::math::parallel::map_indices;
use crate::pricing::Curves;

/// One name's recovery rate and quotes.
#[derive(Clone, Debug)]
pub struct NameQuotes {
    name: String,
    recovery_rate: f64,
    quotes: Vec<CreditQuote>,
}

impl NameQuotes {
    /// Nothing is checked until [`Market::bootstrap`].
    pub fn new(name: impl Into<String>, recovery_rate: f64, quotes: Vec<CreditQuote>) -> NameQuotes {
        NameQuotes { name: name.into(), recovery_rate, quotes }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The recovery rate, which serves both its quotes and its trades.
    pub fn recovery_rate(&self) -> f64 {
        self.recovery_rate
    }

    /// The quotes.
    pub fn quotes(&self) -> &[CreditQuote] {
        &self.quotes
    }
}

/// A discount curve and each name's hazard curve, on one valuation date.
#[derive(Clone, Debug)]
pub struct Market {
    valuation_date: Date,
    discount: DiscountCurve,
    names: Vec<NameQuotes>,
    curves: Vec<Result<Curves>>,
    positions: HashMap<String, usize>,
}

impl Market {
    /// Bootstraps every name. A name that fails, or is listed twice, keeps its error: see [`Market::names`].
    ///
    /// # Errors
    /// A discount curve of another date, a date outside the years 1800 to 2799, or more than [`MAX_NAMES`].
    pub fn bootstrap(
        valuation_date: Date,
        discount: &DiscountCurve,
        names: Vec<NameQuotes>,
    ) -> Result<Market> {
        let discount = discount.clone();
        Day::checked("valuation date", valuation_date)?;
        check::same_date("discount curve", discount.valuation_date(), Some(valuation_date))?;
        let mut curves = map_indices(check::size("names", names.len(), MAX_NAMES)?, |index| {
            let NameQuotes { name, recovery_rate, quotes } = &names[index];
            bootstrap(valuation_date, &discount, quotes, *recovery_rate)
                .map_err(|error| error.within("name", name))
        });
        let mut positions = HashMap::with_capacity(names.len());
        for (index, NameQuotes { name, .. }) in names.iter().enumerate() {
            if let Some(earlier) = positions.insert(name.clone(), index) {
                curves[earlier] = Err(Error::DuplicateLabel { input: "name", label: name.as_str().into() });
                curves[index] = curves[earlier].clone();
            }
        }
        Ok(Market { valuation_date, discount, names, curves, positions })
    }

    /// The valuation date.
    pub fn valuation_date(&self) -> Date {
        self.valuation_date
    }

    /// The discount curve.
    pub fn discount_curve(&self) -> &DiscountCurve {
        &self.discount
    }

    /// Each name in input order, with its curves or the reason that it has none.
    pub fn names(&self) -> impl ExactSizeIterator<Item = (&NameQuotes, Result<&Curves, &Error>)> {
        self.names.iter().zip(self.curves.iter().map(Result::as_ref))
    }

    /// One name's curves.
    ///
    /// # Errors
    /// An unknown name, or the error of its bootstrap.
    pub fn curves(&self, name: &str) -> Result<&Curves> {
        Ok(self.find(name)?.1)
    }

    /// A name's position in the input.
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// A name's position in the input, and its curves.
    fn find(&self, name: &str) -> Result<(usize, &Curves)> {
        let index =
            self.position(name).ok_or_else(|| Error::UnknownLabel { input: "name", label: name.into() })?;
        Ok((index, self.curves[index].as_ref().map_err(Error::clone)?))
    }

    /// Prices one trade on its name's curves and recovery rate.
    ///
    /// # Errors
    /// An unknown or failed name, or bad or matured terms. The error names the trade.
    pub fn price_trade(&self, trade: &Trade) -> Result<TradeAnalytics> {
        self.find(trade.name())
            .and_then(|(index, curves)| {
                trade.analytics(self.valuation_date, curves, self.names[index].recovery_rate)
            })
            .map_err(|error| error.within("trade", trade.id()))
    }

    /// [`Market::price_trade`] for each trade, across threads and in input order.
    ///
    /// # Errors
    /// More than [`MAX_TRADES`]. A bad trade is an error in its own place only.
    pub fn price_trades(&self, trades: &[Trade]) -> Result<Vec<Result<TradeAnalytics>>> {
        Ok(map_indices(check::size("trades", trades.len(), MAX_TRADES)?, |index| {
            self.price_trade(&trades[index])
        }))
    }
}
