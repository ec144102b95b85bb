use approx::assert_abs_diff_eq;
use defaultable::dates::years_between;
use defaultable::prelude::*;

use crate::{TODAY, sloped};

fn resolve(terms: BondTerms) -> Bond {
    terms.resolve(TODAY, Recovery::face_value(0.4).unwrap()).unwrap()
}

#[test]
fn an_amortising_bond_is_a_ladder_of_bullets() {
    let [past, first, last] = [2023, 2027, 2031].map(|year| date(year, 3, 15));
    let sinking =
        resolve(BondTerms::fixed(last, 0.06).with_face(100.0).amortising(vec![(first, 0.3), (past, 0.2)]));
    let value = |bond: &Bond| sloped().price(bond).unwrap().value;
    let bullet = |maturity, face| value(&resolve(BondTerms::fixed(maturity, 0.06).with_face(face)));
    assert_abs_diff_eq!(sinking.outstanding_face(), 80.0, epsilon = 1e-13);
    assert_abs_diff_eq!(value(&sinking), bullet(first, 30.0) + bullet(last, 50.0), epsilon = 1e-12);
}

#[test]
fn a_bond_at_its_par_yield_is_at_par() {
    let with_coupon = |coupon| resolve(BondTerms::fixed(date(2032, 9, 30), coupon).with_settlement_days(2));
    let (curves, bond) = (sloped(), with_coupon(0.03));
    let par_yield = bond.par_yield(&curves).unwrap();
    assert_abs_diff_eq!(with_coupon(par_yield).analytics(&curves).unwrap().clean, 1.0, epsilon = 1e-14);

    let safe = Curves::new(curves.discount_curve().clone(), HazardCurve::flat(0.0).unwrap()).unwrap();
    assert_abs_diff_eq!(
        bond.par_spread(&curves).unwrap(),
        par_yield - bond.par_yield(&safe).unwrap(),
        epsilon = 1e-15
    );
}

#[test]
fn the_z_spread_under_recovery_of_market_value_is_the_mean_loss_rate() {
    let curves = Curves::new(sloped().discount_curve().clone(), HazardCurve::flat(0.05).unwrap()).unwrap();
    let maturity = date(2030, 1, 31);
    let zero = BondTerms::zero_coupon(maturity).resolve(TODAY, Recovery::market_value(0.4).unwrap()).unwrap();
    let price = Price::Clean(zero.analytics(&curves).unwrap().clean);
    assert_eq!(zero.maturity(), years_between(TODAY, maturity));
    let spread = zero.z_spread(curves.discount_curve(), price, Compounding::Continuous).unwrap();
    assert_abs_diff_eq!(spread, 0.03, epsilon = 1e-14);
}
