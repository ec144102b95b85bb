//! What the Monte Carlo pricer needs from a model.

use std::fmt::Debug;

use crate::dates::Date;
use crate::error::Result;
use crate::math::random::Draws;

/// The measure under which paths are drawn. The two agree unless default moves the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// The name never defaults, and the integrated hazard is its whole intensity.
    Survival,
    /// Defaults that move the state happen and are reported, and paths go on after them. The integrated hazard is that
    /// of any other default.
    Original,
}

/// A default on one path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SampledDefault {
    /// The path's place in its block.
    pub place: usize,
    pub time: f64,
    /// The integrals of the short rate and of the hazard from 0 to that time.
    pub rate_integral: f64,
    pub hazard_integral: f64,
}

/// A model that can be simulated.
pub(crate) trait PathModel: Debug + Send + Sync {
    /// The number of factors that a payoff sees.
    fn dimension(&self) -> usize;

    /// The times, in any order, that must be on the grid.
    fn knots(&self) -> Vec<f64>;

    fn valuation_date(&self) -> Option<Date>;

    /// Whether the two measures differ.
    fn jumps_at_default(&self) -> bool;

    /// Whether the integrated hazard can fall before `horizon`, so that no default time can be drawn from it.
    fn hazard_can_be_negative(&self, measure: Measure, horizon: f64) -> Result<bool>;

    /// Fails if `exp(-int r)` to `horizon` has no finite mean, once weighted by survival with this loss fraction or,
    /// without one, as it stands. Its sample mean would then mean nothing.
    fn check_integrable(&self, _loss_fraction: Option<f64>, _horizon: f64) -> Result<()> {
        Ok(())
    }

    /// Does the work that all paths share, for increasing `times` from 0.
    fn on_grid(&self, times: &[f64], measure: Measure) -> Result<Box<dyn PathGrid + '_>>;
}

/// A model on a grid.
pub(crate) trait PathGrid: Sync {
    /// A block of `draws.width()` paths at time 0.
    fn start(&self, draws: &mut Draws) -> Box<dyn Paths + '_>;
}

/// A block of paths at a node of the grid. A row has one entry for each path.
pub(crate) trait Paths {
    /// Moves from `times[step]` to `times[step + 1]`, and appends the defaults that the model itself drew on the way,
    /// each path's in time order.
    fn advance(&mut self, step: usize, draws: &mut Draws, defaults: &mut Vec<SampledDefault>) -> Result<()>;

    /// Fills two rows with the integrals, from 0, of the short rate and the hazard.
    fn integrals(&self, rates: &mut [f64], hazards: &mut [f64]);

    /// A row for each factor, one after another.
    fn factors(&self) -> &[f64];

    /// Fills a row with the short rates.
    fn short_rates(&self, rates: &mut [f64]) -> Result<()>;
}
