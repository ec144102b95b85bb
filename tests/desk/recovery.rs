use approx::assert_abs_diff_eq;
use defaultable::Result;
use defaultable::prelude::*;
use defaultable::pricing::{ErrorEstimate, Horizons};

use crate::{TODAY, simpson, sloped};

const R: f64 = 0.05;
const H: f64 = 0.08;
const T: f64 = 4.0;

fn zero_bond(recovery: Result<Recovery>) -> f64 {
    Curves::flat(R, H).unwrap().price(&Bond::zero_coupon(T, recovery.unwrap()).unwrap()).unwrap().value
}

fn promised() -> f64 {
    (-(R + H) * T).exp()
}

#[test]
fn each_rule_has_its_closed_form() {
    let face = 0.4 * H / (R + H) * (1.0 - promised());
    assert_abs_diff_eq!(zero_bond(Ok(Recovery::zero())), promised(), epsilon = 1e-15);
    assert_abs_diff_eq!(zero_bond(Recovery::face_value(0.4)), promised() + face, epsilon = 1e-15);
    assert_abs_diff_eq!(
        zero_bond(Recovery::treasury(0.4)),
        0.6 * promised() + 0.4 * (-R * T).exp(),
        epsilon = 1e-15
    );
    let with_liquidity = zero_bond(Recovery::market_value_with_liquidity(0.4, 0.003));
    assert_abs_diff_eq!(with_liquidity, (-(R + 0.6 * H + 0.003) * T).exp(), epsilon = 1e-15);
    let rising = simpson(0.0, T, |t| 0.1 * t * H * (-(R + H) * t).exp());
    assert_abs_diff_eq!(
        zero_bond(Ok(Recovery::time_dependent(|t| 0.1 * t))),
        promised() + rising,
        epsilon = 1e-13
    );
}

#[test]
fn a_later_payment_is_discounted_from_its_own_date() {
    let defaults_in = |from: f64, to: f64| (-H * from).exp() - (-H * to).exp();
    let periods = [(0.0, 1.0), (1.0, 2.5), (2.5, T)];
    let deferred: f64 = periods.iter().map(|&(from, to)| defaults_in(from, to) * (-R * to).exp()).sum();
    let timing = || RecoveryTiming::NextDate(vec![1.0, 2.5]);
    for rule in [Recovery::face_value(0.4).unwrap(), Recovery::time_dependent(|_| 0.4)] {
        assert_abs_diff_eq!(
            zero_bond(rule.clone().paid(timing())),
            promised() + 0.4 * deferred,
            epsilon = 1e-13
        );
        let at_maturity = zero_bond(rule.paid(RecoveryTiming::AtMaturity));
        assert_abs_diff_eq!(at_maturity, zero_bond(Recovery::treasury(0.4)), epsilon = 1e-13);
    }

    let kept: f64 =
        periods.iter().map(|&(from, to)| simpson(from, to, |t| 0.4 * H * (-R * (to - t)).exp())).sum();
    let market_value = zero_bond(Recovery::market_value(0.4).unwrap().paid(timing()));
    assert_abs_diff_eq!(market_value, promised() * kept.exp(), epsilon = 1e-13);
}

#[test]
fn the_parts_add_up_where_the_value_separates() {
    let price =
        |recovery| sloped().price(&Bond::in_years(7.0, 0.05, Frequency::Annual, recovery).unwrap()).unwrap();
    let (none, face) = (price(Recovery::zero()), price(Recovery::face_value(0.4).unwrap()));
    assert_eq!((face.promised, face.error), (Some(none.value), ErrorEstimate::Exact));
    assert_eq!(face.promised.unwrap() + face.recovery.unwrap(), face.value);
    assert_eq!(price(Recovery::market_value(0.4).unwrap()).promised, None);
}

/// Curves that hide what they are, so that the legs must use quadrature.
struct Opaque(Curves);

impl CreditModel for Opaque {
    fn discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.0.discount(at)
    }
    fn risky_discount(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.0.risky_discount(at)
    }
    fn default_density(&self, at: Horizons<'_>) -> Result<Vec<f64>> {
        self.0.default_density(at)
    }
}

#[test]
fn quadrature_agrees_with_the_exact_legs_even_without_knots() {
    let bond = |recovery: Result<Recovery>| {
        Bond::in_years(9.3, 0.05, Frequency::Semiannual, recovery.unwrap()).unwrap()
    };
    let claims: [&dyn DefaultableClaim; 4] = [
        &CdsTerms::new(Tenor::years(10), 0.01).resolve(TODAY, 0.4).unwrap(),
        &bond(Recovery::face_value(0.4)),
        &bond(Recovery::treasury(0.4)),
        &Payments::builder().default_payment(0.5, 6.5, 1.0, -0.1).continuous_coupon(-0.02).build().unwrap(),
    ];
    for claim in claims {
        let (exact, numerical) = (sloped().price(claim).unwrap(), Opaque(sloped()).price(claim).unwrap());
        assert_abs_diff_eq!(numerical.value, exact.value, epsilon = 1e-12);
        assert!(numerical.error.size() < 1e-11);
    }
    let refusal = Opaque(sloped()).price(&bond(Recovery::market_value(0.4))).unwrap_err();
    assert!(refusal.to_string().contains("market value"), "{refusal}");
}
