//! Claims that need the backward solver.

mod callable;
mod convertible;
mod redemption;
mod two_sided;

pub use callable::CallableBond;
pub use convertible::ConvertibleBond;
pub use redemption::When;
pub use two_sided::{Forward, Swap};
