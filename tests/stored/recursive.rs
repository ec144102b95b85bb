//! The backward solver's contracts and models.

use defaultable::Result;
use defaultable::instruments::{
    BondOption, CallableBond, ConvertibleBond, Forward, OptionStyle, SpreadPut, Strike, Swap,
};
use defaultable::prelude::*;
use defaultable::recursive::{Scenario, ScenarioTree, ShareModel};

use crate::{refused, round_trip, sample};

fn bond() -> Result<Bond> {
    BondTerms::fixed(date(2029, 6, 12), 0.05).resolve(date(2024, 6, 12), Recovery::face_value(0.4)?)
}

#[test]
fn bonds_with_rights() -> Result<()> {
    let callable =
        CallableBond::new(bond()?).callable_between(2.0, 4.0, 1.02)?.puttable_on(date(2027, 1, 31), 1.0)?;
    refused(&sample("callable_bond", &callable), "/rights/0/1", -1.0, "exercise price is -1");
    let convertible = ConvertibleBond::new(callable, 0.02)?.convertible_between(1.0, 4.5)?;
    refused(&sample("convertible_bond", &convertible), "/window/1", 9.0, "the bond's maturity");
    Ok(())
}

#[test]
fn forwards_and_swaps() -> Result<()> {
    let forward =
        Forward::new(2.0, 105.0, Recovery::market_value(0.4)?)?.with_position(Side::Seller, 30.0)?;
    refused(&sample("forward", &forward), "/units", -1.0, "number of units is -1");
    let swap = Swap::in_years(5.0, 0.04, Frequency::Quarterly, Recovery::zero())?
        .with_position(Side::Seller, 1e6)?;
    refused(&sample("swap", &swap), "/maturity", 0.0, "maturity is 0");
    assert!(serde_json::to_string(&Forward::new(2.0, 105.0, Recovery::two_sided(0.4, 0.3)?)?).is_err());
    Ok(())
}

#[test]
fn options() -> Result<()> {
    let put = BondOption::put(bond()?, Strike::Yield(0.06, Compounding::Continuous), 1.0)?;
    refused(&sample("bond_option", &put.with_style(OptionStyle::American)), "/expiry", 7.0, "expiry is 7");
    round_trip(&BondOption::call(bond()?, Strike::Price(Price::Clean(0.98)), 2.0)?.knocked_out());
    let put = SpreadPut::new(bond()?, bond()?, 0.02, 0.05, 1.0)?;
    refused(&sample("spread_put", &put), "/cap", 0.01, "above the strike");
    Ok(())
}

#[test]
fn models() -> Result<()> {
    let share = ShareModel::new(&DiscountCurve::flat(0.04)?, 50.0, 0.3)?
        .with_dividend_yield(0.01)?
        .with_hazard(0.03, 1.5)?;
    refused(&sample("share_model", &share), "/spot", 0.0, "spot is 0");
    let scenario = |hazard_rate| Scenario::new(0.04, hazard_rate, &[1.5]);
    let tree = ScenarioTree::discrete(scenario(0.03)?, 0.5)?
        .branch(2.0, |_| Ok(vec![(0.75, scenario(0.01)?), (0.25, scenario(0.1)?)]))?;
    refused(&sample("scenario_tree", &tree), "/branches/0/moves/0/2", 0.5, "sum of the probabilities");
    round_trip(&ScenarioTree::new(scenario(0.0)?));
    Ok(())
}
