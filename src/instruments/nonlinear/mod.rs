//! Claims whose payments depend on the state or on a price.

mod bond_option;
mod callable;
mod convertible;
mod redemption;
mod spread_option;
mod spread_put;
mod two_sided;

pub(crate) use bond_option::remaining;
pub use bond_option::{BondOption, OptionStyle, Strike};
pub use callable::CallableBond;
pub use convertible::ConvertibleBond;
pub use redemption::When;
pub use spread_option::SpreadOption;
pub use spread_put::SpreadPut;
pub use two_sided::{Forward, Swap};
