//! Bonds, CDS, equity and claims on the observations to come.

use defaultable::first_passage::{Barrier, Filter, GeometricFirm, Noise, Observation};
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::{Error, Result, State};

use crate::fixtures::*;

fn after_a_bad_year() -> Result<Filter> {
    filtered(&base(0.1, 0.0)?, &[(0.25, 83.0), (0.5, 76.0), (0.75, 71.0), (1.0, 70.0)])
}

/// The value of 1 paid at a first passage within `time`, when discounting is at `rate`.
fn one_touch(distance: f64, drift: f64, rate: f64, time: f64) -> f64 {
    let tilted = (drift * drift + 2.0 * rate).sqrt();
    (distance * (tilted - drift)).exp() * black_cox(distance, tilted, time)
}

#[track_caller]
fn within_errors(what: &str, got: Valuation, expected: f64) {
    assert!(got.error.size() < 0.02 * expected, "{what}: {got:?}");
    close(what, got.value, expected, 3.5 * got.error.size());
}

#[test]
fn complete_information_prices_have_black_and_coxs_formulas() -> Result<()> {
    let firm = GeometricFirm::new(86.3, RATE, 0.05, Barrier::exponential(76.0, 0.01)?)?;
    let issuer = firm.observed(Noise::new(0.1, 0.0)?)?.complete_information(2.0, 82.0, &rates())?;
    let (barrier, drift) = (76.0 * 0.02_f64.exp(), BASE_DRIFT - 0.01 / 0.05);
    let distance = (82.0 / barrier).ln() / 0.05;
    let promised = (-5.0 * RATE).exp() * (1.0 - black_cox(distance, drift, 5.0));
    // The barrier's growth offsets some of the discounting.
    let assets_at_default = barrier * one_touch(distance, drift, RATE - 0.01, 5.0);

    let bond = issuer.price(&Bond::zero_coupon(5.0, issuer.barrier_recovery(0.6, 90.0)?)?)?;
    close("bond", bond.value, promised + 0.6 / 90.0 * assets_at_default, 1e-11);
    let capped = issuer.price(&Bond::zero_coupon(5.0, issuer.barrier_recovery(1.0, 10.0)?)?)?;
    close("capped recovery", capped.value, promised + one_touch(distance, drift, RATE, 5.0), 1e-11);
    let cds = Cds::in_years(5.0, 0.01, Frequency::Quarterly, 0.4)?.analytics(&issuer)?;
    close("protection", cds.protection_leg, 0.6 * one_touch(distance, drift, RATE, 5.0), 1e-11);
    // Discounted assets are a martingale, and are shared between equity and what the creditors take.
    close(
        "equity",
        issuer.equity(5.0)?,
        82.0 - assets_at_default - promised * barrier * 0.05_f64.exp(),
        1e-9,
    );
    Ok(())
}

#[test]
fn the_estimate_is_the_value_of_equity_and_debt() -> Result<()> {
    let filter = after_a_bad_year()?;
    let issuer = filter.issuer(&rates())?;
    let debt = Bond::zero_coupon(4.0, issuer.barrier_recovery(1.0, 76.0)?)?.with_face(76.0)?;
    close("balance sheet", issuer.equity(4.0)? + issuer.price(&debt)?.value, filter.estimate()?, 1e-8);
    close("equity now", issuer.equity(0.0)?, filter.estimate()? - 76.0, 1e-12);
    Ok(())
}

#[test]
fn the_default_density_integrates_to_the_default_probability() -> Result<()> {
    for (name, model) in kinds()? {
        let issuer = filtered(&model, &record(&model, 50, 3)?[..16])?.issuer(&DiscountCurve::flat(0.0)?)?;
        let cds = Cds::in_years(2.0, 0.01, Frequency::Quarterly, 0.0)?.analytics(&issuer)?;
        close(&format!("protection, {name}"), cds.protection_leg, 1.0 - issuer.survival(2.0)?, 2e-8);
    }
    Ok(())
}

#[test]
fn noise_gives_short_spreads_that_an_insider_does_not_pay() -> Result<()> {
    let filter = after_a_bad_year()?;
    let insider = filter.model().complete_information(1.0, filter.estimate()?, &rates())?;
    let cds = CdsTerms::new(Tenor::months(3), 0.01).resolve(date(2024, 3, 21), 0.4)?;
    let (market, inside) = (cds.analytics(&filter.issuer(&rates())?)?, cds.analytics(&insider)?);
    assert!(market.par_spread > 0.01 && market.par_spread > 20.0 * inside.par_spread);

    let spreads = filter.spreads(&[0.0, 1e-9, 3.0])?;
    close("short end", spreads[1] / spreads[0], 1.0, 1e-4);
    let bond = filter.issuer(&rates())?.price(&Bond::zero_coupon(3.0, Recovery::zero())?)?;
    close("spread", bond.value, (-3.0 * (RATE + spreads[2])).exp(), 1e-14);
    Ok(())
}

#[test]
fn simulated_claims_agree_with_the_closed_ones() -> Result<()> {
    let filter = after_a_bad_year()?;
    let issuer = filter.issuer(&rates())?;
    let pricer = filter.simulation(&rates(), 4.0, Simulation::new(4000)?)?;
    within_errors(
        "equity",
        pricer.estimate_claim(2.0, |estimate| estimate - 76.0, |_| 0.0)?,
        issuer.equity(2.0)?,
    );
    within_errors(
        "assets",
        pricer.estimate_claim(2.0, |estimate| estimate, |barrier| barrier)?,
        filter.estimate()?,
    );

    let bond = Bond::zero_coupon(2.0, Recovery::treasury(0.4)?)?;
    within_errors("bond", pricer.default_sensitive_claim(2.0, |_| 1.0, |_| 0.4)?, issuer.price(&bond)?.value);
    assert_eq!(pricer.price(&bond)?, issuer.price(&bond)?);
    let last = |record: &[Observation]| record[8].1;
    within_errors("signal", pricer.default_sensitive_claim(2.0, last, last)?, 70.0);
    Ok(())
}

#[test]
fn a_vulnerable_put_on_the_signal_matches_quadrature() -> Result<()> {
    let model = base(0.1, 0.3)?;
    let pricer = model.filter().simulation(&rates(), 0.1, Simulation::new(20_000)?)?;
    let put = |signal: f64| (90.0 - signal).max(0.0);
    let mut expected = 0.0;
    for (shock, weight) in gauss_rule(-7.0, model.signal().shock((0.0, 86.3), (3.0, 90.0))?, 12) {
        let signal = model.signal().advance((0.0, 86.3), 3.0, shock)?;
        let default = filtered(&model, &[(3.0, signal)])?.default_probability();
        expected += weight * gaussian(shock, 1.0) * (-3.0 * RATE).exp() * put(signal) * (1.0 - 0.7 * default);
    }
    let got =
        pricer.default_sensitive_claim(3.0, |record| put(record[1].1), |record| 0.3 * put(record[1].1))?;
    within_errors("vulnerable put", got, expected);
    Ok(())
}

/// Pays the estimate after one year and after two.
struct Dividends(Payments);

impl DefaultableClaim for Dividends {
    fn payments(&self) -> &Payments {
        &self.0
    }

    fn payoff_times(&self) -> &[f64] {
        &[1.0, 2.0]
    }

    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        state.factors[0] - 76.0
    }
}

#[test]
fn a_users_claim_is_priced_the_same_on_any_number_of_threads() -> Result<()> {
    let filter = after_a_bad_year()?;
    let issuer = filter.issuer(&rates())?;
    let claim = Dividends(Payments::builder().cash_flow(2.0, 5.0).build()?);
    let pricer = filter.simulation(&rates(), 2.0, Simulation::new(2000)?)?;
    let on = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| pricer.price(&claim))
    };
    assert_eq!(on(1)?, on(3)?);
    within_errors(
        "dividends",
        on(1)?,
        issuer.equity(1.0)? + issuer.equity(2.0)? + issuer.price(&claim.0)?.value,
    );
    assert!(matches!(issuer.price(&claim), Err(Error::Unsupported { .. })));
    let market_value = Bond::zero_coupon(2.0, Recovery::market_value(0.4)?)?;
    assert!(matches!(issuer.price(&market_value), Err(Error::Unsupported { .. })));
    Ok(())
}
