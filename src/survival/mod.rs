//! The survival measure: jumps at default and contagion (Collin-Dufresne, Goldstein and Hugonnier, 2004).
//!
//! When a default itself moves interest rates or other names' intensities, discounting at `r + h` gives the price only
//! if the mean is taken under the measure `P'` in which that default never comes.
//! [`MultiNameModel::survival_measure`] makes that change for any of these models, and gives an ordinary
//! [`CreditModel`](crate::CreditModel).
//!
//! | Model | State | Size |
//! | --- | --- | --- |
//! | [`FiniteStateModel`] | any chain, with a short rate in each state | millions of moves |
//! | [`LoopingContagion`] | the set of defaulted names | 22 names exactly, 2,000 by [`DefaultSimulation`] |
//! | [`EqualNames`] | the number of defaults | 100,000 names |
//! | [`AffineFirms`] | an affine jump-diffusion | 128 factors |

mod backward;
mod baskets;
mod calibrate;
mod chain;
mod close_out;
mod economy;
mod equal;
mod finite_state;
mod firms;
mod issuer;
pub mod limits;
mod looping;
mod measure;
mod simulation;
mod subsets;

pub use baskets::BasketNotional;
pub use economy::{OutputRegime, SystematicJumpEconomy};
pub use equal::EqualNames;
pub use finite_state::{FiniteStateModel, Transition};
pub use firms::AffineFirms;
pub use issuer::FiniteStateIssuer;
pub use looping::LoopingContagion;
pub use measure::{JumpDiagnostic, MultiNameModel};
pub use simulation::DefaultSimulation;
