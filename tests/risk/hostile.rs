//! Any numbers at all give a finite answer or an error, and never a panic.

use defaultable::book::{Market, NameQuotes, Trade};
use defaultable::instruments::{
    CdsOption, CdsOptionAnalytics, CdsPrice, Constituent, CreditIndex, MAX_CONSTITUENTS,
};
use defaultable::prelude::*;
use defaultable::risk::{Instrument, MAX_BUMPS, MAX_PARAMETERS, Parameters, QuotedCurves, Risk};
use defaultable::{Error, Result};
use proptest::prelude::*;

use crate::common::hostile::{finite, number};
use crate::common::seeded;
use crate::{TODAY, bond_terms, par_quotes};

fn figures(risk: Risk) -> Vec<f64> {
    let singles =
        vec![risk.value, risk.cs01, risk.ir01, risk.recovery01, risk.jump_to_default, risk.carry, risk.theta];
    [singles, risk.cs01_by_quote, risk.ir01_by_quote, risk.hedge_notionals].concat()
}

fn risk(kind: usize, x: [f64; 9]) -> Result<()> {
    let discount = match kind % 3 {
        0 => DiscountCurve::from_zero_rates(
            &[(x[0], 0.1 * x[1]), (4.0, 0.03)],
            Compounding::Periodic(Frequency::Annual),
        )?,
        1 => DiscountCurve::from_factors(&[(x[0], x[1])])?,
        _ => DiscountCurve::from_quotes(
            TODAY,
            &[RateQuote::swap(Tenor::years(3), 0.1 * x[1])],
            &RateConventions::default(),
        )?,
    };
    let (cds, bond) =
        (CdsTerms::new(Tenor::years(3), 0.1 * x[2]).with_notional(x[3]), bond_terms().with_face(x[3]));
    let quotes = vec![
        CreditQuote::par_spread(Tenor::years(1), 0.02 * x[4]),
        match kind / 3 % 4 {
            0 => CreditQuote::par_spread(Tenor::years(5), x[5]),
            1 => CreditQuote::upfront(cds.clone(), 0.2 * x[5]),
            2 => CreditQuote::quoted_spread(cds.clone(), x[5]),
            _ => CreditQuote::bond_price(bond.clone(), Price::Clean(x[5])),
        },
    ];
    let market = Market::bootstrap(TODAY, &discount, vec![NameQuotes::new("A", 0.5 * x[6], quotes.clone())])?;
    let trades = [Trade::cds("1", "A", cds.clone()), Trade::bond("2", "A", bond.clone(), Side::Seller)];
    finite(
        market
            .risk(&trades)
            .map(|book| book.trades.into_iter().flatten().chain([book.total]).flat_map(figures)),
    );

    let name = QuotedCurves::bootstrap(TODAY, &discount, &quotes, 0.5 * x[6])?;
    let recovery = match kind / 12 {
        0 => Recovery::market_value_with_liquidity(0.4, x[7])?,
        1 => Recovery::treasury(0.6 * x[7])?,
        _ => Recovery::face_value(0.6 * x[7])?.paid(RecoveryTiming::NextDate(vec![x[8]]))?,
    };
    let (cds, bond) =
        (cds.resolve(TODAY, 0.4)?, Bond::in_years(x[8], x[2], Frequency::Annual, recovery)?.with_face(x[3])?);
    for instrument in [Instrument::Cds(&cds), Instrument::Bond(&bond)] {
        finite(name.risk(instrument).map(figures));
        finite(name.risk(instrument).and_then(|risk| name.hedge(&risk, std::slice::from_ref(&cds))));
        finite(name.bump_and_rebuild(instrument).map(|moved| {
            [vec![moved.cs01, moved.ir01, moved.recovery01], moved.cs01_by_quote, moved.ir01_by_quote]
                .concat()
        }));
    }
    Ok(())
}

fn index_and_options(kind: usize, x: [f64; 12]) -> Result<()> {
    let curves = Curves::flat(0.1 * x[0], x[1])?;
    let names = vec![
        Constituent::new(curves.hazard_curve().clone(), 0.6 * x[2]).with_weight(x[3]),
        Constituent::new(HazardCurve::flat(0.02)?, 0.4),
        Constituent::defaulted(0.6 * x[4]).with_weight(x[5]),
    ];
    let index = CreditIndex::new(curves.discount_curve(), names)?;
    finite(Ok([index.factor(), index.realised_loss()]));
    let terms = CdsTerms::new(Tenor::years(2), 0.1 * x[6]).with_notional(x[7]);
    let (cds, level) =
        (terms.resolve(TODAY, 0.4)?, [CdsPrice::Clean(x[8]), CdsPrice::QuotedSpread(x[8])][kind % 2]);
    finite(
        cds.index_analytics(&index)
            .map(|i| [i.value, i.cash_settlement, i.protection_leg, i.annuity, i.par_spread, i.price]),
    );
    finite(index.adjusted_to(&[(cds, level)]).and_then(|adjusted| {
        Ok([
            adjusted.multipliers[0].1,
            adjusted.index.constituents()[0].hazard_curve().unwrap().density(1.0)?,
        ])
    }));

    let expiry = [TODAY, date(2024, 12, 11), date(2799, 1, 1), Date::MAX][kind / 2 % 4];
    let option = [CdsOption::payer, CdsOption::receiver][kind / 8](TODAY, expiry, &terms, 0.6 * x[2])?;
    let option = option.with_strike(level)?.with_front_end_protection();
    let figures = |o: CdsOptionAnalytics| {
        [o.value, o.forward_spread, o.strike_spread, o.clean_annuity, o.front_end_protection, o.delta, o.vega]
    };
    finite(option.analytics(&curves, x[9]).map(figures));
    finite(option.implied_volatility(&curves, x[10]).map(Some));
    let option = option.with_defaults_since_trade(0.1 * x[11], 0.6 * x[4])?;
    finite(option.index_analytics(&index, x[9]).map(figures));
    finite(option.index_implied_volatility(&index, x[10]).map(Some));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn buckets_and_books(kind in 0..36_usize, numbers in prop::array::uniform9(number())) {
        let _ = risk(kind, numbers);
    }

    #[test]
    fn indices_and_options(kind in 0..16_usize, numbers in prop::array::uniform12(number())) {
        let _ = index_and_options(kind, numbers);
    }

    #[test]
    fn parameters(x in prop::array::uniform4(number())) {
        let bond = Bond::zero_coupon(5.0, Recovery::face_value(0.4)?)?;
        let plain = Parameters::new(&x[..2]);
        for parameters in [plain.clone(), plain.and_then(|plain| plain.with_steps(&x[2..]))] {
            let result = parameters.and_then(|at| at.sensitivities(|p| Curves::flat(p[0], p[1]), &bond));
            finite(result.map(|result| result.by_parameter.into_iter().flat_map(|s| [s.derivative, s.step, s.step_error])));
        }
    }
}

#[test]
fn each_limit_is_enforced() -> Result<()> {
    let too_large =
        |error: Option<Error>| assert!(matches!(error, Some(Error::TooLarge { .. })), "{error:?}");
    too_large(Parameters::new(&vec![0.0; MAX_PARAMETERS + 1]).err());
    let (discount, name) = (DiscountCurve::flat(0.0)?, Constituent::new(HazardCurve::flat(0.01)?, 0.4));
    too_large(CreditIndex::new(&discount, vec![name; MAX_CONSTITUENTS + 1]).err());

    let nodes: Vec<(f64, f64)> = (1..=100_000).map(|day| (f64::from(day) / 365.0, 0.03)).collect();
    assert!(nodes.len() > MAX_BUMPS);
    let daily = DiscountCurve::from_zero_rates(&nodes, Compounding::Continuous)?;
    let cds = CdsTerms::new(Tenor::years(5), 0.01);
    too_large(
        QuotedCurves::bootstrap(TODAY, &daily, &par_quotes(0.01), 0.4)?
            .bump_and_rebuild(&cds.resolve(TODAY, 0.4)?)
            .err(),
    );
    let market = Market::bootstrap(TODAY, &daily, vec![NameQuotes::new("A", 0.4, par_quotes(0.01))])?;
    too_large(market.risk(&vec![Trade::cds("1", "A", cds); 3000]).err());
    Ok(())
}
