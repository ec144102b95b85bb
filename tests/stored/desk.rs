//! Conventions, curves, CDS, bonds, books, indices and options.

use defaultable::Result;
use defaultable::book::{Market, NameQuotes, Trade};
use defaultable::claim::{ExerciseRight, Party};
use defaultable::instruments::{AccruedOnDefault, CdsOption, CdsPrice, Constituent, CreditIndex};
use defaultable::prelude::*;
use defaultable::risk::QuotedCurves;
use proptest::prelude::*;

use crate::common::seeded;
use crate::{refused, round_trip, sample};

const TODAY: Date = date(2024, 6, 12);

fn calendar() -> Result<Calendar> {
    Calendar::with_holidays(&[date(2024, 12, 25), date(2024, 6, 19)])
}

fn cds_terms() -> Result<CdsTerms> {
    let terms = CdsTerms::new(date(2029, 6, 20), 0.05)
        .with_notional(2.5e6)
        .with_side(Side::Seller)
        .with_calendar(calendar()?);
    let terms = terms
        .with_accrual_start(date(2024, 2, 5))
        .with_first_coupon_date(date(2024, 12, 20))
        .with_settlement_days(1);
    Ok(terms
        .with_frequency(Frequency::Semiannual)
        .with_day_count(DayCount::Act365Fixed)
        .with_accrued_on_default(AccruedOnDefault::Waived))
}

fn bond_terms() -> Result<BondTerms> {
    let terms =
        BondTerms::fixed(date(2030, 5, 15), 0.0625).with_face(1e6).with_frequency(Frequency::Quarterly);
    let terms = terms
        .with_issue_date(date(2024, 4, 10))
        .with_first_coupon_date(date(2024, 8, 31))
        .with_roll_day(RollDay::MonthEnd);
    let terms = terms.with_penultimate_coupon_date(date(2030, 2, 28)).with_day_count(DayCount::ActActIcma);
    let terms = terms
        .with_payment_rule(BusinessDayRule::ModifiedFollowing)
        .with_calendar(calendar()?)
        .with_settlement_days(2);
    Ok(terms.amortising(vec![(date(2027, 8, 31), 0.25)]))
}

fn quotes() -> Result<Vec<CreditQuote>> {
    let bond = |year: i16| BondTerms::fixed(date(year, 3, 15), 0.05).with_settlement_date(date(2024, 6, 14));
    Ok(vec![
        CreditQuote::par_spread((Tenor::months(6), RollRule::Quarterly), 0.006),
        CreditQuote::upfront(CdsTerms::new(Tenor::years(3), 0.01), -0.002),
        CreditQuote::quoted_spread(CdsTerms::new(Tenor::years(5), 0.01), 0.0125),
        CreditQuote::bond_price(bond(2032), Price::Clean(0.96)),
        CreditQuote::bond_price_under(bond(2036), Price::Dirty(0.94), Recovery::market_value(0.5)?),
    ])
}

#[test]
fn conventions() -> Result<()> {
    use {BusinessDayRule::*, DayCount::*, Frequency::*};
    let names = (
        [Unadjusted, Following, ModifiedFollowing, Preceding],
        [Act360, Act365Fixed, Thirty360, ActActIcma],
        [Annual, Semiannual, Quarterly, Monthly],
        [RollDay::SameDay, RollDay::MonthEnd],
        [RollRule::Quarterly, RollRule::Semiannual],
        [Tenor::days(3), Tenor::weeks(2), Tenor::months(18), Tenor::years(5)],
        calendar()?,
    );
    sample("conventions", &names);
    refused(&Tenor::years(5), "", "500Y", "from one day to 100 years");
    refused(&calendar()?, "/holidays/0", "1700-01-01", "holiday is 1700-01-01");
    assert!(serde_json::to_string(&Tenor::days(0)).is_err());
    Ok(())
}

#[test]
fn curves() -> Result<()> {
    let rates = [
        RateQuote::swap(Tenor::years(5), 0.041).with_fixed_frequency(Frequency::Annual),
        RateQuote::deposit(Tenor::months(6), 0.052),
        RateQuote::overnight_swap(Tenor::years(2), 0.046),
    ];
    let discount = [
        DiscountCurve::flat(-0.005)?,
        DiscountCurve::from_factors(&[(5.0, 0.8), (0.0, 1.0), (1.0, 0.97)])?.dated(TODAY),
        DiscountCurve::from_zero_rates(&[(1.0, 0.03)], Compounding::Continuous)?,
        DiscountCurve::from_zero_rates(
            &[(1.0, 0.03), (7.5, 0.04)],
            Compounding::Periodic(Frequency::Annual),
        )?,
        DiscountCurve::from_quotes(
            TODAY,
            &rates,
            &RateConventions::default().with_calendar(calendar()?).with_spot_days(1),
        )?,
    ];
    sample("discount_curves", &discount);
    refused(&discount[1], "/inputs/factors/0/1", -0.8, "discount factor is -0.8");
    refused(&discount[4], "/inputs/quotes/quotes/1/tenor", "5Y", "share the pillar");

    let hazard = HazardCurve::piecewise_flat(&[(1.0, 0.01), (5.0, 0.03)])?.dated(TODAY);
    let curves = sample("curves", &Curves::new(discount[1].clone(), hazard)?);
    refused(&curves, "/hazard/hazard_rates/1/1", -0.03, "hazard rate is -0.03");
    refused(&curves, "/hazard/valuation_date", "2024-06-13", "hazard curve is dated 2024-06-13");
    Ok(())
}

#[test]
fn claims() -> Result<()> {
    let recoveries = [
        Recovery::zero(),
        Recovery::face_value(0.4)?.paid(RecoveryTiming::NextDate(vec![1.0, 2.5]))?,
        Recovery::treasury(0.3)?.paid(RecoveryTiming::AtMaturity)?,
        Recovery::market_value_with_liquidity(0.5, 0.001)?,
    ];
    sample("recoveries", &recoveries);
    refused(&recoveries[1], "/rule/face_value", 40.0, "recovery rate is 40");
    refused(&recoveries[1], "/timing/next_date/0", 3.0, "recovery dates are out of order");

    let builder =
        Payments::builder().deferred_cash_flow(1.0, 1.25, 5.0).default_payment(0.0, 2.0, 60.0, -1.0);
    let payments =
        builder.face_until(2.0, 100.0).continuous_coupon(0.5).maturity(3.0).dated(TODAY).build()?;
    let swap = Cds::in_years(0.5, 0.01, Frequency::Quarterly, 0.5)?.payments().clone();
    sample("payments", &[payments.clone(), swap]);
    refused(&payments, "/cash_flows/0/1", 0.5, "survival and payment times are out of order");

    let rights = [ExerciseRight::at(Party::Issuer, 2.0)?, ExerciseRight::between(Party::Holder, 1.0, 3.0)?];
    sample("exercise_rights", &rights);
    refused(&rights[1], "/end", 0.5, "exercise times are out of order");
    Ok(())
}

#[test]
fn contracts() -> Result<()> {
    let in_years = Cds::in_years(4.6, 0.01, Frequency::Quarterly, 0.4)?.with_position(Side::Seller, 3e6)?;
    let swaps = sample("cds", &[cds_terms()?.resolve(TODAY, 0.25)?, in_years]);
    refused(&swaps[0], "/dated/valuation_date", "2030-01-01", "has matured");
    refused(&swaps[1], "/in_years/notional", -1.0, "notional is -1");
    round_trip(&swaps[0].clone().with_position(Side::Buyer, 7.0)?);

    let in_years =
        Bond::in_years(9.3, 0.05, Frequency::Annual, Recovery::treasury(0.4)?)?.with_face(100.0)?;
    let bonds = sample("bonds", &[bond_terms()?.resolve(TODAY, Recovery::face_value(0.4)?)?, in_years]);
    refused(&bonds[0], "/dated/terms/repayments/0/0", "2027-08-30", "an unadjusted coupon date");
    refused(&bonds[1], "/in_years/coupon", -0.05, "coupon is -0.05");
    round_trip(&bonds[0].clone().with_face(7.0)?);
    Ok(())
}

#[test]
fn books() -> Result<()> {
    let trades = [Trade::cds("T1", "A", cds_terms()?), Trade::bond("T2", "A", bond_terms()?, Side::Seller)];
    sample("trades", &trades);
    let (discount, name) = (DiscountCurve::flat(0.04)?.dated(TODAY), NameQuotes::new("A", 0.4, quotes()?));
    let market = sample("market", &Market::bootstrap(TODAY, &discount, vec![name])?);
    assert!(market.price_trades(&trades)?.iter().all(Result::is_ok));
    refused(&market, "/valuation_date", "2024-06-13", "discount curve is dated 2024-06-12");

    let name = sample("quoted_curves", &QuotedCurves::bootstrap(TODAY, &discount, &quotes()?[..2], 0.4)?);
    refused(&name, "/quotes/1/upfront/upfront", -0.5, "no non-negative hazard rate");
    Ok(())
}

#[test]
fn indices_and_options() -> Result<()> {
    let names =
        vec![Constituent::new(HazardCurve::flat(0.02)?, 0.4).with_weight(3.0), Constituent::defaulted(0.1)];
    let index = sample("credit_index", &CreditIndex::new(&DiscountCurve::flat(0.04)?, names)?);
    refused(&index, "/constituents/1/defaulted/weight", 0.0, "constituent 2: weight is 0");

    let (expiry, terms) = (date(2024, 9, 18), CdsTerms::new(date(2029, 6, 20), 0.05));
    let payer = CdsOption::payer(TODAY, expiry, &terms, 0.3)?.with_strike(CdsPrice::Clean(1.04))?;
    let receiver =
        CdsOption::receiver(TODAY, expiry, &terms, 0.4)?.with_strike(CdsPrice::QuotedSpread(0.04))?;
    let options = [payer.with_defaults_since_trade(0.25, 0.1)?, receiver.with_front_end_protection()];
    sample("cds_options", &options);
    refused(&options[0], "/strike/clean", 104.0, "CDS price is 104");
    Ok(())
}

#[test]
fn a_closure_is_refused() -> Result<()> {
    let bond = Bond::zero_coupon(1.0, Recovery::time_dependent(|time| 0.1 * time))?;
    for outcome in
        [serde_json::to_string(&HazardCurve::from_fn(f64::sqrt, &[])?), serde_json::to_string(&bond)]
    {
        assert!(outcome.unwrap_err().to_string().contains("function is not supported by serialisation"));
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn computed_values_round_trip_to_the_last_bit(x in prop::array::uniform6(0.01..1.0_f64)) {
        let nodes = [(x[0], x[1]), (1.0 + x[2], x[1] * x[3]), (9.0 + x[4], x[1] * x[3] * x[5])];
        let discount = round_trip(&DiscountCurve::from_factors(&nodes)?);
        let quotes = [(1, 0.05 * x[0]), (5, 0.05 * (x[0] + x[1]))];
        let quotes = quotes.map(|(years, spread)| CreditQuote::par_spread(Tenor::years(years), spread));
        let from_survival = Curves::new(discount.clone(), HazardCurve::from_survival(&nodes)?)?;
        let cds = round_trip(&Cds::in_years(30.0 * x[0], x[1], Frequency::Monthly, x[2])?);
        let bond = round_trip(&Bond::in_years(30.0 * x[3], x[4], Frequency::Semiannual, Recovery::face_value(x[5])?)?);
        let payments = round_trip(CdsTerms::new(Tenor::years(5), x[0]).with_notional(x[1]).resolve(TODAY, x[2])?.payments());
        for curves in [from_survival, bootstrap(TODAY, &DiscountCurve::flat(0.1 * x[2])?, &quotes, 0.4)?] {
            for claim in [&cds as &dyn DefaultableClaim, &bond, &payments] {
                prop_assert_eq!(round_trip(&curves).price(claim), curves.price(claim));
            }
        }
    }
}
