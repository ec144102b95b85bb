//! Any numbers, dates and sizes at all give a finite answer or an error, and never a panic.

use defaultable::book::{Market, NameQuotes, Trade};
use defaultable::claim::{ExerciseRight, Party};
use defaultable::dates::years_between;
use defaultable::instruments::AccruedOnDefault;
use defaultable::limits::{MAX_HOLIDAYS, MAX_NODES, MAX_PAYMENTS};
use defaultable::prelude::*;
use defaultable::pricing::Horizons;
use defaultable::{Error, Result};
use proptest::array::{uniform4, uniform6, uniform8};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::hostile::{finite, number};
use crate::common::seeded;
use crate::{TODAY, sloped};

const FREQUENCIES: [Frequency; 4] =
    [Frequency::Annual, Frequency::Semiannual, Frequency::Quarterly, Frequency::Monthly];
const DAY_COUNTS: [DayCount; 4] =
    [DayCount::Act360, DayCount::Act365Fixed, DayCount::Thirty360, DayCount::ActActIcma];
const RULES: [BusinessDayRule; 4] = {
    use BusinessDayRule::*;
    [Unadjusted, Following, ModifiedFollowing, Preceding]
};

/// Mostly a day near a coupon date or a month end, within a few years of today.
fn day() -> impl Strategy<Value = Date> {
    let edges = vec![Date::MIN, Date::MAX, date(1799, 12, 31), date(1800, 1, 1), date(2799, 12, 31), TODAY];
    let near = (2024..2027_i16, 1..5_i8, select(vec![12, 13, 19, 20, 20, 20, 21, 22, 30]));
    prop_oneof![1 => select(edges), 8 => near.prop_map(|(year, quarter, day)| date(year, 3 * quarter, day))]
}

fn count() -> impl Strategy<Value = u32> {
    prop_oneof![1 => select(vec![0, 100, 1000, 1200, 36_500, u32::MAX / 12, u32::MAX]), 4 => 1..13_u32]
}

fn tenor() -> impl Strategy<Value = Tenor> {
    (count(), 0..6_usize).prop_map(|(count, unit)| {
        [Tenor::days, Tenor::weeks, Tenor::months, Tenor::years][unit.min(3)](count)
    })
}

/// No holidays, or a run of them from some day on.
fn calendar() -> impl Strategy<Value = Calendar> {
    (day(), select(vec![0, 0, 1, 5, 200])).prop_map(|(first, length)| {
        let days: Vec<Date> =
            std::iter::successors(Some(first), |day| day.tomorrow().ok()).take(length).collect();
        Calendar::with_holidays(&days).unwrap_or_default()
    })
}

/// `terms` changed by `set` for one in four values of `choice`.
fn maybe<T>(terms: T, choice: usize, set: impl FnOnce(T) -> T) -> T {
    if choice.is_multiple_of(4) { set(terms) } else { terms }
}

fn recovery(kind: usize, [a, b]: [f64; 2]) -> Result<Recovery> {
    let rule = match kind % 5 {
        0 => Recovery::zero(),
        1 => Recovery::face_value(a)?,
        2 => Recovery::treasury(a)?,
        3 => Recovery::market_value_with_liquidity(a, b)?,
        _ => Recovery::time_dependent(move |time| a + b * time),
    };
    rule.paid(
        [RecoveryTiming::AtDefault, RecoveryTiming::AtMaturity, RecoveryTiming::NextDate(vec![b, b + 1.0])]
            [kind / 5 % 3]
            .clone(),
    )
}

fn curves(kind: usize, x: [f64; 6]) -> Result<Curves> {
    let nodes = [(x[0], x[1]), (2.0, x[2])];
    let discount = match kind % 4 {
        0 => DiscountCurve::flat(x[1])?,
        1 => DiscountCurve::from_factors(&nodes)?,
        2 => DiscountCurve::from_zero_rates(&nodes, Compounding::Continuous)?,
        _ => DiscountCurve::from_zero_rates(&nodes, Compounding::Periodic(Frequency::Annual))?,
    };
    let hazard = match kind / 4 % 4 {
        0 => HazardCurve::flat(x[4])?,
        1 => HazardCurve::piecewise_flat(&[(x[3], x[4]), (3.0, x[5])])?,
        2 => HazardCurve::from_survival(&[(x[3], 0.6 * x[4]), (3.0, 0.1 * x[5])])?,
        _ => HazardCurve::from_fn(move |time| x[4] + x[5] * time, &[x[3]])?,
    };
    Curves::new(discount, hazard)
}

fn read_curves(curves: &Curves, [a, b]: [f64; 2]) {
    let (discount, hazard) = (curves.discount_curve(), curves.hazard_curve());
    let figures = [
        discount.discount(a),
        discount.forward_rate(a),
        discount.zero_rate(a, Compounding::Continuous),
        discount.zero_rate(a, Compounding::Periodic(Frequency::Monthly)),
        hazard.hazard_rate(a),
        hazard.density(a),
        hazard.forward_default_probability(a, b),
        curves.survival(a),
    ];
    finite(Ok(figures.into_iter().flatten()));
    let times = [[a], [b]];
    for at in [Horizons::at(&times[0]), Horizons::deferred(&times[0], &times[1])].into_iter().flatten() {
        let all = [
            curves.discount(at),
            curves.risky_discount(at),
            curves.default_density(at),
            curves.loss_adjusted_discount(b, at),
        ];
        all.into_iter().for_each(finite);
    }
}

fn price(curves: &Curves, claim: &dyn DefaultableClaim) {
    finite(
        curves
            .price(claim)
            .map(|v| [v.value, v.error.size()].into_iter().chain(v.promised).chain(v.recovery)),
    );
}

fn read_cds(cds: &Cds, curves: &Curves, quote: f64) {
    price(curves, cds);
    finite(Ok([cds.accrued(), cds.maturity(), cds.dates().map_or(0.0, |dates| dates.accrued_days.into())]));
    finite(cds.analytics(curves).map(|c| {
        [
            c.value,
            c.cash_settlement,
            c.protection_leg,
            c.premium_leg,
            c.annuity,
            c.accrued,
            c.par_spread,
            c.upfront,
        ]
    }));
    finite(cds.upfront_from_quoted_spread(curves.discount_curve(), quote).map(Some));
    finite(cds.quoted_spread_from_upfront(curves.discount_curve(), quote).map(Some));
}

fn read_bond(bond: &Bond, curves: &Curves, quote: f64) {
    price(curves, bond);
    finite(Ok(bond
        .cash_flows()
        .into_iter()
        .flat_map(|flow| [flow.time, flow.coupon, flow.principal, bond.accrued()])));
    finite(bond.analytics(curves).map(|b| [b.value, b.dirty, b.clean, b.accrued]));
    let figures = [
        bond.dirty_given_survival(curves),
        bond.par_yield(curves),
        bond.par_spread(curves),
        bond.dirty_from_yield(quote),
        bond.yield_to_maturity(Price::Clean(quote)),
        bond.z_spread(curves.discount_curve(), Price::Dirty(quote), Compounding::Continuous),
        bond.z_spread(curves.discount_curve(), Price::Clean(quote), Compounding::Periodic(Frequency::Annual)),
    ];
    finite(Ok(figures.into_iter().flatten()));
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn dates(d in uniform4(day()), calendar in calendar(), tenor in tenor(), days in count(), k in 0..4_usize) {
        finite(Ok([years_between(d[0], d[1])]));
        finite(DAY_COUNTS[k].year_fraction(d[0], d[1]).map(Some));
        finite(DAY_COUNTS[3].coupon_year_fraction(d[0], d[1], d[2], FREQUENCIES[k]).map(Some));
        let moved = [calendar.adjust(d[3], RULES[k.max(1)]), calendar.add_business_days(d[3], days.max(1))];
        prop_assert!(moved.into_iter().flatten().all(|day| calendar.is_business_day(day)));
        prop_assert!(RollRule::Semiannual.maturity(d[0], tenor).ok().is_none_or(|day| day.day() == 20));
        prop_assert!(tenor.to_string().parse::<Tenor>().ok().is_none_or(|read| read == tenor));
        prop_assert!(Frequency::from_per_year(days).ok().is_none_or(|frequency| frequency.per_year() == days));
    }

    #[test]
    fn curves_from_dated_inputs(d in uniform4(day()), calendar in calendar(), tenors in [tenor(), tenor()], days in count(), x in uniform4(number()), k in 0..16_usize) {
        let quotes = [RateQuote::deposit(tenors[0], x[0]), [RateQuote::swap, RateQuote::overnight_swap][k % 2](tenors[1], 0.1 * x[1])];
        let conventions = RateConventions::default().with_calendar(calendar).with_spot_days(days).with_swap_fixed_leg(DAY_COUNTS[k % 4], FREQUENCIES[k / 4]);
        let built = [DiscountCurve::from_quotes(d[0], &quotes, &conventions), DiscountCurve::from_dated_factors(d[0], &[(d[1], x[0]), (d[2], x[1])])];
        for discount in built.into_iter().flatten() {
            read_curves(&Curves::new(discount, HazardCurve::flat(0.02)?)?, [x[2], x[3]]);
        }
    }

    #[test]
    fn dated_cds(d in uniform4(day()), calendar in calendar(), tenor in tenor(), days in count(), x in uniform4(number()), k in uniform8(0..4_usize)) {
        let terms = maybe(CdsTerms::new(d[1], x[0]), k[0], |_| CdsTerms::new(tenor, x[0]));
        let terms = terms.with_notional(x[1]).with_frequency(FREQUENCIES[k[1]]).with_day_count(DAY_COUNTS[k[2]]).with_calendar(calendar);
        let terms = maybe(terms, k[3] / 2 * 2, |terms| maybe(terms.with_accrual_start(d[2]), k[4], |terms| terms.with_first_coupon_date(d[3])));
        let terms = maybe(maybe(terms, k[5], |terms| terms.with_settlement_days(days)), k[6], |terms| terms.with_accrued_on_default(AccruedOnDefault::Waived));
        finite(terms.schedule(d[0]).map(|periods| periods.into_iter().map(|period| period.year_fraction)));
        if let Ok(cds) = terms.resolve(d[0], 0.6 * x[2]) {
            read_cds(&cds, &sloped(), x[3]);
        }
    }

    #[test]
    fn dated_bonds(d in uniform8(day()), calendar in calendar(), days in count(), x in uniform4(number()), k in prop::array::uniform12(0..4_usize)) {
        let terms = BondTerms::fixed(d[1], x[0]).with_face(x[1]).with_frequency(FREQUENCIES[k[0]]).with_day_count(DAY_COUNTS[k[1]]);
        let terms = maybe(terms.with_payment_rule(RULES[k[2]]).with_calendar(calendar), k[3], |terms| terms.with_roll_day(RollDay::MonthEnd));
        let terms = maybe(terms, k[4] / 2 * 2, |terms| maybe(terms.with_issue_date(d[2]), k[5], |terms| terms.with_first_coupon_date(d[3])));
        let terms = maybe(maybe(terms, k[6], |terms| terms.with_penultimate_coupon_date(d[4])), k[7], |terms| terms.amortising(vec![(d[5], x[2])]));
        let terms = maybe(maybe(terms, k[8], |terms| terms.with_settlement_days(days)), k[9], |terms| terms.with_settlement_date(d[6]));
        if let Ok(bond) = terms.resolve(d[0], Recovery::face_value(0.4)?) {
            read_bond(&bond, &sloped(), x[3]);
        }
    }

    #[test]
    fn claims_in_years_on_any_curves(kind in 0..240_usize, inputs in uniform6(number()), x in uniform8(number())) {
        let Ok(curves) = curves(kind, inputs) else { return Ok(()) };
        read_curves(&curves, [x[0], x[1]]);
        if let Ok(cds) = Cds::in_years(x[0], x[1], Frequency::Annual, 0.6 * x[2]).and_then(|cds| cds.with_position(Side::Seller, x[3])) {
            read_cds(&cds, &curves, x[4]);
        }
        let bond = recovery(kind / 16, [0.6 * x[2], x[5]]).and_then(|recovery| Bond::in_years(x[0], x[1], Frequency::Annual, recovery));
        if let Ok(bond) = bond.and_then(|bond| bond.with_face(x[3])) {
            read_bond(&bond, &curves, x[4]);
        }
        let builder = Payments::builder().deferred_cash_flow(x[0], x[0] + x[1], x[2]).default_payment(x[3], x[3] + x[4], x[5], x[6]);
        if let Ok(payments) = builder.face_until(x[0], x[2]).continuous_coupon(x[7]).maturity(x[4]).build() {
            price(&curves, &payments);
        }
        finite(ExerciseRight::between(Party::Holder, x[0], x[1]).map(|right| [right.start(), right.end()]));
    }

    #[test]
    fn bootstraps_and_books(d in uniform4(day()), tenor in tenor(), x in uniform8(number()), kind in 0..60_usize) {
        let Ok(discount) = DiscountCurve::flat(0.1 * x[0]) else { return Ok(()) };
        let (cds, bond) = (CdsTerms::new(d[0], 0.1 * x[1]).with_notional(x[2]), BondTerms::fixed(d[1], 0.1 * x[1]).with_face(x[2]));
        let second = match (kind % 4, recovery(kind / 4 % 4, [0.6 * x[6], x[7]])) {
            (0, _) => CreditQuote::upfront(cds.clone(), 0.3 * x[3]),
            (1, _) => CreditQuote::quoted_spread(cds.clone(), x[3]),
            (2, Ok(recovery)) => CreditQuote::bond_price_under(bond.clone(), Price::Dirty(x[3]), recovery),
            _ => CreditQuote::bond_price(bond.clone(), Price::Clean(x[3])),
        };
        let quotes = [CreditQuote::par_spread(tenor, x[4]), second];
        let name = |(name, quotes): (&str, &[CreditQuote])| NameQuotes::new(name, 0.6 * x[5], quotes.into());
        let names = [("A", &quotes[..1]), ("B", &quotes[1..]), ("C", &quotes), ("D", &[])];
        let Ok(market) = Market::bootstrap(maybe(TODAY, kind / 4, |_| d[2]), &discount, names.map(name).into()) else { return Ok(()) };
        for (name, curves) in market.names() {
            curves.into_iter().for_each(|curves| read_curves(curves, [1.0, 3.0]));
            let trades = [Trade::cds("1", name.name(), cds.clone()), Trade::bond("2", name.name(), bond.clone(), Side::Seller)];
            for trade in market.price_trades(&trades)?.into_iter().flatten() {
                let figures = [trade.value, trade.clean_price, trade.accrued, trade.survival, trade.coupon, trade.notional];
                finite(Ok(figures.into_iter().chain(trade.upfront).chain(trade.par_spread)));
            }
        }
    }
}

#[test]
fn each_limit_is_enforced() -> Result<()> {
    let (nodes, times) = (vec![(1.0, 0.5); MAX_NODES + 1], vec![1.0; MAX_PAYMENTS + 1]);
    let quotes = vec![CreditQuote::par_spread(Tenor::years(1), 0.01); 1001];
    let errors = [
        DiscountCurve::from_factors(&nodes).err(),
        DiscountCurve::from_zero_rates(&nodes, Compounding::Continuous).err(),
        DiscountCurve::from_quotes(
            TODAY,
            &[RateQuote::swap(Tenor::years(1), 0.01); 2001],
            &RateConventions::default(),
        )
        .err(),
        HazardCurve::piecewise_flat(&nodes).err(),
        HazardCurve::from_survival(&nodes).err(),
        HazardCurve::from_fn(f64::sqrt, &times).err(),
        Calendar::with_holidays(&vec![TODAY; MAX_HOLIDAYS + 1]).err(),
        times.iter().fold(Payments::builder(), |builder, &time| builder.cash_flow(time, 1.0)).build().err(),
        Recovery::zero().paid(RecoveryTiming::NextDate(times)).err(),
        bootstrap(TODAY, &DiscountCurve::flat(0.0)?, &quotes, 0.4).err(),
    ];
    errors.iter().for_each(|error| assert!(matches!(error, Some(Error::TooLarge { .. })), "{error:?}"));
    Ok(())
}
