//! The backward solver, for recovery and intensity that depend on the price, and for exercise rights.
//!
//! It solves Duffie, Schroder and Skiadas's recursion (6) for the value before default,
//!
//! `V_t = E[ int_t^T ((p(V_u) - V_u) q(V_u) - r_u V_u) du + X ]`,
//!
//! for any [`DefaultableClaim`](crate::DefaultableClaim). The recovery `p` is the claim's
//! [`Recovery`](crate::recovery::Recovery), and the intensity `q` is the model's hazard rate or an [`Intensity`]. One
//! sweep runs back through the claim's dates, and a [`Solver`]'s constructor picks how it takes expectations:
//!
//! | Constructor | Model | Method |
//! | --- | --- | --- |
//! | [`Solver::deterministic`] | curves | an adaptive ODE |
//! | [`Solver::tree`] | a [`ScenarioTree`] | the ODE in each scenario, or discrete periods |
//! | [`Solver::chain`] | a finite-state [`Chain`] | a system of ODEs |
//! | [`Solver::grid`] | an affine model or a [`Diffusion`], in one or two factors | finite differences |
//! | [`Solver::simulation`] | the same, in up to 128 factors | regression on simulated paths |
//!
//! ```
//! use defaultable::prelude::*;
//! use defaultable::recursive::{Intensity, Solver};
//!
//! // The hazard rate climbs from 1% to 30% as the price falls through 0.6.
//! let curves = Curves::flat(0.04, 0.0)?;
//! let solver = Solver::deterministic(&curves).with_intensity(Intensity::falling_with_price(0.01, 0.3, 0.6, 0.1)?);
//! let bond = Bond::zero_coupon(5.0, Recovery::market_value(0.4)?)?;
//! assert!((solver.price(&bond)?.value - 0.745_931_283).abs() < 1e-9);
//! # Ok::<(), defaultable::Error>(())
//! ```

mod bond_option;
mod chain;
mod diffusion;
mod driver;
mod dynamics;
mod exercise;
mod grid;
mod issues;
mod ode;
mod problem;
mod refine;
mod regression;
mod rules;
mod share;
mod simulation;
mod solution;
mod solver;
mod spread_put;
mod sweep;
mod tree;

pub use chain::Chain;
pub use diffusion::{Diffusion, Support};
pub use dynamics::Dynamics;
pub use issues::Issues;
pub use rules::Intensity;
pub use share::ShareModel;
pub use solution::{BoundaryPoint, Solution, Surface};
pub use solver::Solver;
pub use tree::{Scenario, ScenarioTree};

/// The most claims solved together.
pub const MAX_CLAIMS: usize = 1000;

/// The most values held at one time: states, nodes or paths, times the claims and the default-free values behind them.
pub const MAX_VALUES: usize = 1 << 22;

/// The most time steps in one sweep.
pub const MAX_STEPS: usize = 1_000_000;

/// The most work in one sweep, or in one whole simulation, counted as values times steps. It stands for some tens of
/// seconds. A tolerance that would take more is an error.
pub const MAX_WORK: usize = 2_000_000_000;
