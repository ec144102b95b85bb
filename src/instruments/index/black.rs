//! Black's formula.

use crate::math::normal::{cdf, density};
use crate::math::roots;

/// An option on a lognormal forward, per unit of numeraire.
#[derive(Clone, Copy)]
pub(super) struct Black {
    /// 1 for a call and -1 for a put.
    pub sign: f64,
    pub forward: f64,
    pub strike: f64,
}

/// The value and its derivatives.
pub(super) struct Greeks {
    pub value: f64,
    pub by_forward: f64,
    pub by_deviation: f64,
}

/// Beyond this standard deviation the value has reached its bound to the last digit.
const MAX_DEVIATION: f64 = 80.0;

impl Black {
    /// At a standard deviation `volatility * sqrt(time)` of the forward's logarithm.
    pub fn at(self, deviation: f64) -> Greeks {
        let Black { sign, forward, strike } = self;
        let moneyness = sign * (forward - strike);
        // With no forward or no strike, whether it is exercised is already known.
        if forward <= 0.0 || strike <= 0.0 || (deviation == 0.0 && moneyness != 0.0) {
            return Greeks {
                value: moneyness.max(0.0),
                by_forward: if moneyness > 0.0 { sign } else { 0.0 },
                by_deviation: 0.0,
            };
        }
        let deviation = deviation.min(MAX_DEVIATION);
        let d1 = (forward / strike).ln() / deviation.max(f64::MIN_POSITIVE) + 0.5 * deviation;
        let by_forward = sign * cdf(sign * d1);
        let value = (forward * by_forward - sign * strike * cdf(sign * (d1 - deviation))).max(0.0);
        Greeks { value, by_forward, by_deviation: forward * density(d1) }
    }

    /// The standard deviation that gives `value`, if one does. A value within `rounding` of the intrinsic one gives 0.
    pub fn deviation(self, value: f64, rounding: f64) -> Option<f64> {
        let miss = |deviation: f64| self.at(deviation).value - value;
        let (low, high) = ((0.0, miss(0.0)), (MAX_DEVIATION, miss(MAX_DEVIATION)));
        if (0.0..=rounding).contains(&low.1) {
            return Some(0.0);
        }
        (low.1 < 0.0 && high.1 > 0.0)
            .then(|| roots::refine(|deviation| Ok(miss(deviation)), low, high).ok())?
    }
}
