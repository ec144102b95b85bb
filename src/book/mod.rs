//! Many names and trades at once, across threads.
//!
//! Results come in input order and do not depend on the number of threads. One bad name or trade is reported, and
//! the rest are still priced. To choose the number of threads, call from inside a rayon pool or set
//! `RAYON_NUM_THREADS`.
//!
//! ```
//! use defaultable::book::{Market, NameQuotes, Trade};
//! use defaultable::prelude::*;
//!
//! let names = vec![NameQuotes::new("ACME", 0.4, vec![CreditQuote::par_spread(Tenor::years(5), 0.02)])];
//! let market = Market::bootstrap(date(2024, 6, 12), &DiscountCurve::flat(0.04)?, names)?;
//! let terms = CdsTerms::new(Tenor::years(5), 0.01).with_notional(1e7);
//! let results = market.price_trades(&[Trade::cds("T1", "ACME", terms.clone()), Trade::cds("T2", "NOBODY", terms)])?;
//! assert!(results[0].as_ref().is_ok_and(|trade| trade.value > 0.0));
//! assert!(results[1].is_err());
//! # Ok::<(), defaultable::Error>(())
//! ```

mod market;
mod trade;

pub use market::{Market, NameQuotes};
pub use trade::{Contract, Trade, TradeAnalytics};
