//! The backward solver's own models.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::discount::DiscountCurve;
use crate::error::Result;
use crate::recursive::{Scenario, ScenarioTree, ShareModel};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ShareForm {
    discount: DiscountCurve,
    spot: f64,
    volatility: f64,
    dividend_yield: f64,
    hazard_rate: f64,
    elasticity: f64,
}

impl Form<ShareModel> for ShareForm {
    fn of(model: &ShareModel) -> Result<Self> {
        let (hazard_rate, elasticity) = (model.spot_hazard_rate(), model.elasticity());
        Ok(ShareForm {
            discount: model.discount_curve().clone(),
            spot: model.spot(),
            volatility: model.volatility(),
            dividend_yield: model.dividend_yield(),
            hazard_rate,
            elasticity,
        })
    }

    fn build(self) -> Result<ShareModel> {
        ShareModel::new(&self.discount, self.spot, self.volatility)?
            .with_dividend_yield(self.dividend_yield)?
            .with_hazard(self.hazard_rate, self.elasticity)
    }
}

stored!(ShareModel => ShareForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioForm {
    short_rate: f64,
    hazard_rate: f64,
    factors: Vec<f64>,
}

impl Form<Scenario> for ScenarioForm {
    fn of(scenario: &Scenario) -> Result<Self> {
        let (short_rate, hazard_rate) = (scenario.short_rate(), scenario.hazard_rate());
        Ok(ScenarioForm { short_rate, hazard_rate, factors: scenario.factors().to_vec() })
    }

    fn build(self) -> Result<Scenario> {
        Scenario::new(self.short_rate, self.hazard_rate, &self.factors)
    }
}

stored!(Scenario => ScenarioForm);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BranchForm {
    time: f64,
    scenarios: Vec<Scenario>,
    moves: Vec<(usize, usize, f64)>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TreeForm {
    root: Scenario,
    /// Absent in continuous time.
    period: Option<f64>,
    branches: Vec<BranchForm>,
}

impl Form<ScenarioTree> for TreeForm {
    fn of(tree: &ScenarioTree) -> Result<Self> {
        let branches = (tree.stages[1..].iter().cloned()).map(|stage| BranchForm {
            time: stage.time,
            scenarios: stage.scenarios,
            moves: stage.moves,
        });
        Ok(TreeForm {
            root: tree.stages[0].scenarios[0].clone(),
            period: tree.period,
            branches: branches.collect(),
        })
    }

    fn build(self) -> Result<ScenarioTree> {
        let root = match self.period {
            Some(period) => ScenarioTree::discrete(self.root, period)?,
            None => ScenarioTree::new(self.root),
        };
        (self.branches.into_iter())
            .try_fold(root, |tree, branch| tree.recombine(branch.time, branch.scenarios, branch.moves))
    }
}

stored!(ScenarioTree => TreeForm);
