//! Claims on several names.

mod model;
mod pool;
mod slice;
mod swap;
mod two_bonds;
mod vulnerable;

pub use model::PoolModel;
pub(crate) use model::{BasketLegs, CloseOutRequest, LegsRequest, LossRequest, PoolPricer};
pub(crate) use pool::Totals;
pub use pool::{Pool, PoolMember};
pub(crate) use slice::check_outstanding;
pub use slice::{Basket, BasketKind, ExpectedLoss};
pub use swap::BasketSwap;
pub use two_bonds::{TwoBondCdo, TwoBondCdoAnalytics};
pub use vulnerable::{CloseOut, VulnerableCds, VulnerableCdsAnalytics};
