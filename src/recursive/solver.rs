//! The solver as a user sets it up.

use std::fmt;

use super::dynamics::Model;
use super::grid::{self, Resolution};
use super::ode::{self, States};
use super::problem::{Problem, RegimeRates, Setup};
use super::{
    Chain, Dynamics, Intensity, Issues, MAX_STEPS, MAX_VALUES, MAX_WORK, ScenarioTree, Solution, simulation,
};
use crate::check;
use crate::claim::DefaultableClaim;
use crate::error::{Error, Result};
use crate::instruments::{CallableBond, Price};
use crate::math::quadrature::Estimate;
use crate::math::roots;
use crate::pricing::{CreditModel, Curves, ErrorEstimate, Pricer, Valuation};
use crate::recovery::Recovery;

#[derive(Clone, Copy)]
enum Method<'a> {
    Ode(States<'a>),
    Grid(Model<'a>, Option<Resolution>),
    Simulation(Model<'a>, simulation::Settings),
}

/// A model, and a way of solving backward on it. It is a [`Pricer`] of every claim.
///
/// The tolerance is relative to a claim's size: the largest of its face, its fixed payments and its value. The solver
/// refines until its error estimate is within that, and fails if it cannot get there within
/// [`MAX_WORK`].
///
/// ```
/// use defaultable::affine::AffineModel;
/// use defaultable::instruments::CallableBond;
/// use defaultable::prelude::*;
/// use defaultable::recursive::Solver;
///
/// let model = AffineModel::hull_white(&Curves::flat(0.04, 0.02)?, 0.03, 0.01)?;
/// let bond = Bond::in_years(10.0, 0.055, Frequency::Semiannual, Recovery::face_value(0.4)?)?;
/// let callable = CallableBond::new(bond.clone()).callable_on_coupon_dates(3.0, 1.0)?;
/// let valuation = Solver::grid(&model).with_tolerance(1e-5)?.price(&callable)?;
/// assert!(valuation.value < model.price(&bond)?.value && valuation.error.size() < 2e-5);
/// # Ok::<(), defaultable::Error>(())
/// ```
#[derive(Clone)]
pub struct Solver<'a> {
    method: Method<'a>,
    intensity: Option<Intensity>,
    tolerance: Option<f64>,
    spread: f64,
}

impl<'a> Solver<'a> {
    fn new(method: Method<'a>) -> Solver<'a> {
        Solver { method, intensity: None, tolerance: None, spread: 0.0 }
    }

    /// Deterministic rates, by an adaptive Runge-Kutta method. The tolerance starts at 1e-10.
    pub fn deterministic(curves: &'a Curves) -> Solver<'a> {
        Solver::new(Method::Ode(States::Curves(curves)))
    }

    /// A scenario tree. The tolerance starts at 1e-10; a discrete tree is exact.
    pub fn tree(tree: &'a ScenarioTree) -> Solver<'a> {
        Solver::new(Method::Ode(States::Tree(tree)))
    }

    /// A finite-state chain, as one system of differential equations. The tolerance starts at 1e-10.
    pub fn chain(chain: &'a dyn Chain) -> Solver<'a> {
        Solver::new(Method::Ode(States::Chain(chain)))
    }

    /// One or two factors, by second-order finite differences on grids that double, with Richardson's extrapolation.
    /// The tolerance starts at 1e-6 for one factor and 1e-5 for two, and at ten times that if a right or a barrier
    /// is open continuously.
    pub fn grid(model: impl Into<Dynamics<'a>>) -> Solver<'a> {
        Solver::new(Method::Grid(model.into().0, None))
    }

    /// Up to 128 factors, by regression on simulated paths. Independent batches of paths are added, across threads,
    /// until the standard error is within the tolerance, which starts at 1e-3.
    ///
    /// The standard error leaves out the bias from the time steps and from the regression's basis. That is polynomials
    /// in the factors, from degree 5 for one factor down to degree 1 for more than eight, and the claim's next payoff in
    /// the current state. A window of exercise is open only at the steps.
    pub fn simulation(model: impl Into<Dynamics<'a>>, seed: u64) -> Solver<'a> {
        Solver::new(Method::Simulation(
            model.into().0,
            simulation::Settings { seed, steps_per_year: 12, paths: None },
        ))
    }

    /// Replaces the model's hazard rate.
    #[must_use]
    pub fn with_intensity(self, intensity: Intensity) -> Solver<'a> {
        Solver { intensity: Some(intensity), ..self }
    }

    /// Sets the tolerance.
    ///
    /// # Errors
    /// A tolerance outside `[1e-13, 0.1]`.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Solver<'a>> {
        check::that("tolerance", tolerance, (1e-13..=0.1).contains(&tolerance), "between 1e-13 and 0.1")?;
        Ok(Solver { tolerance: Some(tolerance), ..self })
    }

    /// Sets a constant, continuously compounded addition to the rate at which claims are discounted.
    ///
    /// # Errors
    /// A spread that is not finite.
    pub fn with_spread(self, spread: f64) -> Result<Solver<'a>> {
        Ok(Solver { spread: check::finite("spread", spread)?, ..self })
    }

    /// Fixes the grid at about this many cells along each factor and steps a year, in place of a tolerance. The value is
    /// not extrapolated, and its error estimate is its distance from that on a grid half as fine.
    ///
    /// # Errors
    /// Fewer than 16 cells, no steps, a size above its limit, or a solver that is not a grid.
    pub fn with_fixed_grid(self, cells: usize, steps_per_year: u32) -> Result<Solver<'a>> {
        let Method::Grid(model, _) = self.method else {
            return Err(Error::Unsupported {
                feature: "a fixed grid",
                by: "this solver",
                alternative: "Solver::grid",
            });
        };
        check::that(
            "number of cells",
            check::size("cells", cells, MAX_VALUES)? as f64,
            cells >= 16,
            "at least 16",
        )?;
        let longest_step = 2.0 / check::count("steps per year", steps_per_year as usize, MAX_STEPS)? as f64;
        Ok(Solver {
            method: Method::Grid(model, Some(Resolution { cells: cells / 2, longest_step })),
            ..self
        })
    }

    /// Sets the fewest steps a year of a simulation, which start at 12.
    ///
    /// # Errors
    /// No steps or more than [`MAX_STEPS`], or a solver that is not a simulation.
    pub fn with_steps_per_year(self, steps_per_year: u32) -> Result<Solver<'a>> {
        check::count("steps per year", steps_per_year as usize, MAX_STEPS)?;
        self.with_settings("a number of steps", |settings| settings.steps_per_year = steps_per_year)
    }

    /// Fixes a simulation at this many paths or more, in place of a tolerance: whole batches, and at least 16 of them.
    /// Models that differ only in their parameters then share all their random numbers, as a sensitivity needs.
    ///
    /// # Errors
    /// No paths or more than [`MAX_WORK`], or a solver that is not a simulation.
    pub fn with_fixed_paths(self, paths: u64) -> Result<Solver<'a>> {
        check::count("paths", usize::try_from(paths).unwrap_or(usize::MAX), MAX_WORK)?;
        self.with_settings("a number of paths", |settings| settings.paths = Some(paths))
    }

    fn with_settings(
        mut self,
        feature: &'static str,
        set: impl FnOnce(&mut simulation::Settings),
    ) -> Result<Solver<'a>> {
        let Method::Simulation(_, settings) = &mut self.method else {
            return Err(Error::Unsupported {
                feature,
                by: "this solver",
                alternative: "a tolerance, or Solver::simulation",
            });
        };
        set(settings);
        Ok(self)
    }

    /// The value and, from a grid, its surface, its delta and the exercise boundary.
    ///
    /// # Errors
    /// [`Error::Diverged`], with the time and state, if a rule or payoff gives NaN, an intensity is negative or the value
    /// blows up. [`Error::NotConverged`] if the tolerance is out of reach. Also a claim of another valuation date, more
    /// than two factors on a grid, and sizes above the module's limits.
    pub fn solve(&self, claim: &dyn DefaultableClaim) -> Result<Solution> {
        Ok(self.run(&[claim], Setup::default(), true)?.swap_remove(0))
    }

    /// [`Solver::solve`] for claims that depend on each other, in their order.
    ///
    /// # Errors
    /// As [`Solver::solve`], and no claims or more than [`MAX_CLAIMS`](super::MAX_CLAIMS).
    pub fn solve_jointly(&self, issues: &Issues<'_>) -> Result<Vec<Solution>> {
        self.run(&issues.claims, Setup { recovery: issues.recovery.as_deref(), ..Setup::default() }, true)
    }

    /// The value in each of several regimes, such as ratings, that have a claim each. `rates` gives the moves between
    /// them and their default rates, which take the place of the model's hazard rate.
    pub(crate) fn price_regimes(
        &self,
        claims: &[&dyn DefaultableClaim],
        rates: &RegimeRates<'_>,
    ) -> Result<Vec<Valuation>> {
        let solutions = self.run(claims, Setup { regimes: Some(rates), ..Setup::default() }, false)?;
        Ok(solutions.iter().map(Solution::valuation).collect())
    }

    /// The constant, continuously compounded spread over the model's discounting at which `bond` is worth `price`,
    /// with its rights used as they then would be. The model's default risk counts; leave it out for the spread over
    /// default-free rates. Without rights or default risk it is the z-spread. It takes the place of any
    /// [`with_spread`](Solver::with_spread).
    ///
    /// # Errors
    /// As [`Solver::solve`], and a price outside `(0, 10)` or that no spread from -1 to 100 gives.
    pub fn option_adjusted_spread(&self, bond: &CallableBond, price: Price) -> Result<f64> {
        let (dirty, settlement) = (bond.bond().dirty(price)?, bond.settlement());
        let mut discount = 1.0;
        if settlement > 0.0 {
            let safe = crate::instruments::Bond::zero_coupon(settlement, Recovery::market_value(1.0)?)?;
            discount = Solver { intensity: None, spread: 0.0, ..*self }.price(&safe)?.value;
        }
        let unreachable =
            || Error::NoSolution { unknown: "option-adjusted spread", input: "dirty price", value: dirty };
        let miss = |spread: f64| {
            if spread > 200.0 {
                return Err(unreachable());
            }
            let valuation = Solver { spread, ..self.clone() }.price(bond)?;
            let cost = dirty * bond.bond().outstanding_face() * discount * (-spread * settlement).exp();
            let miss = (valuation.value / cost).ln();
            // The search has nothing more to find once it is well inside the solver's own error.
            Ok(if miss.abs() * cost <= 1e-3 * valuation.error.size() { 0.0 } else { miss })
        };
        roots::near(miss, 0.0, 0.02, -1.0)?.ok_or_else(unreachable)
    }

    /// A solution for each claim, and then one for any derivative.
    pub(super) fn run(
        &self,
        claims: &[&dyn DefaultableClaim],
        setup: Setup<'_>,
        detailed: bool,
    ) -> Result<Vec<Solution>> {
        let (knots, date, default_moves_rates) = match self.method {
            Method::Ode(States::Curves(curves)) => (curves.knots(), curves.valuation_date(), false),
            Method::Ode(States::Tree(tree)) => {
                (tree.stages.iter().map(|stage| stage.time).collect(), None, false)
            }
            Method::Ode(States::Chain(chain)) => {
                // An intensity of the solver's own would move default-free values in a way the chain cannot know.
                let followed = self.intensity.is_none()
                    && setup.regimes.is_none()
                    && chain.after_default(0.0, &chain.distribution()).is_some();
                (chain.knots(), chain.valuation_date(), chain.default_moves_rates() && !followed)
            }
            Method::Grid(model, _) | Method::Simulation(model, _) => {
                (model.knots(), model.valuation_date(), model.default_moves_rates())
            }
        };
        let shareless = matches!(
            self.method,
            Method::Ode(States::Curves(_))
                | Method::Grid(Model::Affine(_), _)
                | Method::Simulation(Model::Affine(_), _)
        );
        if shareless && claims.iter().any(|claim| claim.needs_share_price()) {
            return Err(Error::Unsupported {
                feature: "a claim on a share price",
                by: "a model of rates alone",
                alternative: "Solver::grid with a ShareModel or another Diffusion",
            });
        }
        let setup = Setup { intensity: self.intensity.as_ref(), spread: self.spread, ..setup };
        let problem = Problem::new(claims, setup, knots, date)?;
        if default_moves_rates {
            problem.check_survival_measure()?;
        }
        match self.method {
            Method::Ode(states) => {
                plain(ode::solve(&problem, states, self.tolerance.unwrap_or(1e-10))?, ErrorEstimate::at_most)
            }
            Method::Grid(model, fixed) => grid::solve(&problem, model, fixed, self.tolerance, detailed),
            Method::Simulation(model, settings) => plain(
                simulation::solve(&problem, model, settings, self.tolerance.unwrap_or(1e-3))?,
                ErrorEstimate::Standard,
            ),
        }
    }
}

/// Solutions that are only values.
pub(super) fn plain(results: Vec<Estimate>, kind: fn(f64) -> ErrorEstimate) -> Result<Vec<Solution>> {
    let solution = |result: Estimate| {
        Ok(Solution {
            valuation: Valuation::new(result.value, kind(result.error))?,
            surface: None,
            boundary: Vec::new(),
        })
    };
    results.into_iter().map(solution).collect()
}

impl Pricer for Solver<'_> {
    fn price(&self, claim: &dyn DefaultableClaim) -> Result<Valuation> {
        Ok(self.run(&[claim], Setup::default(), false)?[0].valuation)
    }
}

impl fmt::Debug for Solver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("tolerance", &self.tolerance)
            .field("spread", &self.spread)
            .finish_non_exhaustive()
    }
}
