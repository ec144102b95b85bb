//! Ranges of paths and their estimates, which travel between the machines that share a run.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::check;
use crate::error::Result;
use crate::monte_carlo::{DefaultMethod, Estimate, Sampling, Simulation};

stored_enum!(Sampling { Independent = "independent", Antithetic = "antithetic" });
stored_enum!(DefaultMethod { SurvivalWeights = "survival_weights", SampledTimes = "sampled_times" });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SimulationForm {
    seed: u64,
    first_path: u64,
    paths: u64,
    sampling: Sampling,
}
stored!(Simulation => SimulationForm);

impl Form<Simulation> for SimulationForm {
    fn of(simulation: &Simulation) -> Result<Self> {
        let (seed, sampling) = (simulation.seed(), simulation.sampling());
        Ok(SimulationForm { seed, first_path: simulation.range().start, paths: simulation.paths(), sampling })
    }

    fn build(self) -> Result<Simulation> {
        let range = self.first_path..self.first_path.saturating_add(self.paths);
        Simulation::new(self.paths)?.with_seed(self.seed).with_range(range)?.with_sampling(self.sampling)
    }
}

/// The sum of squares is stored, since the variance would not give it back to the last bit.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct EstimateForm {
    samples: u64,
    mean: f64,
    squared_deviations: f64,
}
stored!(Estimate => EstimateForm);

impl Form<Estimate> for EstimateForm {
    fn of(estimate: &Estimate) -> Result<Self> {
        let Estimate { samples, mean, squares } = estimate.checked()?;
        Ok(EstimateForm { samples, mean, squared_deviations: squares })
    }

    fn build(self) -> Result<Estimate> {
        let EstimateForm { samples, mean, squared_deviations: squares } = self;
        let possible = squares == 0.0 || (squares > 0.0 && samples > 1);
        check::that(
            "squared deviations",
            squares,
            possible,
            "at least 0, and 0 with fewer than two samples",
        )?;
        Estimate { samples, mean, squares }.checked()
    }
}
