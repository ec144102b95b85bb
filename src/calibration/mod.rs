//! From market quotes to models.

mod bootstrap;
mod quote;

pub use bootstrap::{MAX_QUOTES, bootstrap};
pub use quote::CreditQuote;
