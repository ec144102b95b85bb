//! Simulated defaultable forward curves, for one class of debt and by rating, and spread puts priced on them.

use defaultable::Result;
use defaultable::hjm::*;
use defaultable::instruments::SpreadOption;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::ratings::{Generator, RatingModel};

use crate::plot::{Chart, Outcome, save_panels};

const YEARS: u32 = 10;

type Line = Vec<(f64, f64)>;

fn months() -> Vec<f64> {
    (1..=12 * YEARS).map(|month| f64::from(month) / 12.0).collect()
}

fn discount() -> Result<DiscountCurve> {
    let node = |&time: &f64| (time, (-0.045 * time - 0.045 * (-time / 3.0).exp_m1()).exp());
    DiscountCurve::from_factors(&months().iter().map(node).collect::<Vec<_>>())
}

/// The level of rates, which narrows spreads as it rises, their slope, and the spreads' own factor.
fn factors() -> Result<Vec<HjmFactor>> {
    Ok(vec![
        HjmFactor::new(
            Volatility::exponential(0.007, 0.05)?,
            Volatility::exponential(-0.08, 0.2)?.proportional(0.1)?,
        ),
        HjmFactor::new(
            Volatility::from_fn(|time, maturity| 0.005 * (2.0 * (0.4 * (time - maturity)).exp() - 1.0)),
            Volatility::zero(),
        ),
        HjmFactor::new(Volatility::zero(), Volatility::exponential(0.2, 0.2)?.proportional(0.1)?),
    ])
}

/// The curves of an issuer whose hazard rate is 3% today, under this rule.
fn one_class(recovery: Recovery) -> Result<HjmModel> {
    let curves = Curves::new(discount()?, HazardCurve::flat(0.03)?)?;
    HjmModel::new(&discount()?, &zero_coupon_curve(&curves, &recovery, &months())?, recovery, factors()?)
}

/// A figure in the middle of each month that is left.
fn line(curves: &ForwardCurves<'_>, figure: impl Fn(f64) -> Result<f64>) -> Result<Line> {
    let maturities =
        months().into_iter().map(|end| end - 1.0 / 24.0).filter(|&maturity| maturity > curves.time());
    maturities.map(|maturity| Ok((maturity, figure(maturity)?))).collect()
}

fn spread(curves: &ForwardCurves<'_>, rating: usize) -> Result<Line> {
    line(curves, |maturity| {
        Ok(1e4 * (curves.defaultable_forward_rate(rating, maturity)? - curves.forward_rate(maturity)?))
    })
}

fn one_path(pricer: &HjmMonteCarlo) -> Result<Chart> {
    let (dates, title) = ([0.0, 2.0, 4.0, 6.0], "One path: defaultable and default-free (dashed)");
    let read = |path: &HjmPath<'_>| {
        (0..dates.len()).try_fold(
            Chart::new(title, "Maturity (years from today)", "Forward rate (%)"),
            |chart, index| {
                let curves = path.curves(index)?;
                let risky =
                    line(&curves, |maturity| Ok(100.0 * curves.defaultable_forward_rate(0, maturity)?))?;
                let free = line(&curves, |maturity| Ok(100.0 * curves.forward_rate(maturity)?))?;
                Ok(chart.line(&format!("Year {}", dates[index]), risky).dashed("", free).same_colour())
            },
        )
    };
    Ok(pricer.inspect(0, &dates, &[YEARS.into()], read)?.result)
}

fn many_paths(pricer: &HjmMonteCarlo) -> Result<Chart> {
    let on = |index: u64, date: usize| {
        pricer.inspect(index, &[0.0, 3.0], &[YEARS.into()], |path| spread(&path.curves(date)?, 0))
    };
    let chart =
        Chart::new("Twenty paths after three years", "Maturity (years from today)", "Forward spread (bp)");
    let mut chart = chart.line("Year 3", on(0, 1)?.result);
    for index in 1..20 {
        chart = chart.line("", on(index, 1)?.result).same_colour();
    }
    Ok(chart.dashed("Today", on(0, 0)?.result))
}

fn by_rating(simulation: Simulation) -> Result<Chart> {
    let rows = [[-0.06, 0.05, 0.006, 0.004], [0.05, -0.13, 0.06, 0.02], [0.005, 0.06, -0.125, 0.06]];
    let (generator, recovery) = (Generator::new(&["A", "BB", "B"], &rows)?, Recovery::market_value(0.4)?);
    let chain = RatingModel::new(&discount()?, generator.clone());
    let curve = |rating: &String| zero_coupon_curve(&chain.issuer(rating)?, &recovery, &months());
    let curves = chain.ratings().iter().map(curve).collect::<Result<Vec<_>>>()?;
    let model = HjmModel::by_rating(&discount()?, &curves, generator, recovery, factors()?)?.issuer("BB")?;
    let read = |path: &HjmPath<'_>| {
        let chart = Chart::new(
            "By rating: today (dashed) and on one path",
            "Maturity (years from today)",
            "Forward spread (bp)",
        );
        chain.ratings().iter().enumerate().try_fold(chart, |chart, (rating, label)| {
            let chart = chart.line(&format!("{label}, year 3"), spread(&path.curves(1)?, rating)?);
            Ok(chart.dashed("", spread(&path.curves(0)?, rating)?).same_colour())
        })
    };
    Ok(model.monte_carlo(simulation).inspect(0, &[0.0, 3.0], &[YEARS.into()], read)?.result)
}

fn spread_puts(simulation: Simulation) -> Result<Chart> {
    let mut chart =
        Chart::new("One-year spread put on a five-year bond", "Strike spread (bp)", "Value (% of face)");
    println!(
        "One-year put on a five-year 6% bond (% of face)\nrecovery      knocked out  strike   value  standard error  negative hazard"
    );
    for (name, recovery) in
        [("Market value", Recovery::market_value(0.4)?), ("Treasury", Recovery::treasury(0.4)?)]
    {
        let bond = Bond::in_years(5.0, 0.06, Frequency::Semiannual, recovery.clone())?;
        let pricer = one_class(recovery)?.monte_carlo(simulation);
        let mut lines = [Line::new(), Line::new()];
        for strike in (100..=300).step_by(20).map(f64::from) {
            let put = SpreadOption::put(bond.clone(), strike / 1e4, 1.0)?;
            for (line, put) in lines.iter_mut().zip([put.clone(), put.knocked_out()]) {
                let Simulated { result, hazard, .. } = pricer.price_spread_option(&put)?;
                let (value, error, share) =
                    (100.0 * result.value, 100.0 * result.error.size(), hazard.negative_share());
                line.push((strike, value));
                if strike == 200.0 {
                    println!(
                        "{name:13} {:11} {strike:7} {value:7.3} {error:15.3} {share:16.4}",
                        put.is_knocked_out()
                    );
                }
            }
        }
        let [whole, knocked_out] = lines;
        chart = chart
            .line(name, whole)
            .dashed(&format!("{name}, knocked out at default"), knocked_out)
            .same_colour();
    }
    Ok(chart)
}

pub fn draw() -> Outcome {
    let simulation = Simulation::new(10_000)?;
    let pricer = one_class(Recovery::market_value(0.4)?)?.monte_carlo(simulation);
    let charts = [one_path(&pricer)?, many_paths(&pricer)?, by_rating(simulation)?, spread_puts(simulation)?];
    save_panels("forward_curves", 2, &charts)
}
