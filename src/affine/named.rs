//! Short constructors for the usual models, and the models of Duffie and Singleton's section 3.

use super::AffineModel;
use crate::check;
use crate::discount::DiscountCurve;
use crate::error::{Error, Result};
use crate::pricing::Curves;
use crate::process::{AffineFunction, AffineProcess, Domain};

/// The sum of a process's factors, in a state that has `offset` others in front.
fn sum_of(process: &AffineProcess, offset: usize) -> AffineFunction {
    AffineFunction::new(0.0, &vec![1.0; process.dimension()]).shifted(offset)
}

impl AffineModel {
    /// A short rate and a hazard that are independent, each the sum of its process's factors. The rate's come first.
    ///
    /// # Errors
    /// As [`AffineProcess::independent`].
    pub fn independent(short_rate: AffineProcess, hazard: AffineProcess) -> Result<AffineModel> {
        let functions = (sum_of(&short_rate, 0), sum_of(&hazard, short_rate.dimension()));
        AffineModel::new(AffineProcess::independent(&[short_rate, hazard])?, functions.0, functions.1)
    }

    /// Deterministic rates, and a hazard that is the sum of the process's factors.
    ///
    /// # Errors
    /// As [`AffineModel::new`].
    pub fn intensity(discount: &DiscountCurve, hazard: AffineProcess) -> Result<AffineModel> {
        let sum = sum_of(&hazard, 0);
        AffineModel::new(hazard, AffineFunction::default(), sum)?.fitted_to_discount(discount)
    }

    /// Hull and White's short rate and a deterministic hazard, which reproduce both `curves`. The one factor starts
    /// at 0.
    ///
    /// # Errors
    /// As [`AffineProcess::vasicek`].
    pub fn hull_white(curves: &Curves, mean_reversion: f64, volatility: f64) -> Result<AffineModel> {
        let process = AffineProcess::gaussian(0.0, mean_reversion, 0.0, volatility)?;
        Ok(AffineModel::new(process, AffineFunction::factor(0), AffineFunction::default())?.fitted_to(curves))
    }

    /// Deterministic rates and a shifted hazard process, which reproduce both `curves`: CIR++ for a CIR process.
    ///
    /// # Errors
    /// As [`AffineModel::new`].
    pub fn shifted_intensity(curves: &Curves, hazard: AffineProcess) -> Result<AffineModel> {
        Ok(AffineModel::intensity(curves.discount_curve(), hazard)?.fitted_to(curves))
    }

    /// Duffie and Singleton's four-factor example (23, 24), with the parameters of their footnote 20:
    /// `r = -0.575 + Y1 + Y2 - Y0` and `h = common_loading * Y0 + Y3`, where `Y3` is the one-factor `own_hazard`.
    ///
    /// # Errors
    /// A loading that is not finite, or a process with several factors.
    pub fn four_factor(common_loading: f64, own_hazard: AffineProcess) -> Result<AffineModel> {
        check::length("the hazard's own factors", own_hazard.dimension(), 1)?;
        let [common, first, second] = TREASURY_FACTORS.map(|[speed, mean, volatility, risk_price]| {
            AffineProcess::square_root(mean, speed + risk_price, speed * mean, volatility)
        });
        AffineModel::new(
            AffineProcess::independent(&[common?, first?, second?, own_hazard])?,
            AffineFunction::new(-0.575, &[-1.0, 1.0, 1.0]),
            AffineFunction::new(0.0, &[check::finite("common loading", common_loading)?, 0.0, 0.0, 1.0]),
        )
    }

    /// [`AffineModel::four_factor`] with the rest set as in footnote 20: the hazard starts at `initial_hazard` with a
    /// volatility of 100%, reverts to `mean_hazard` at the rate 0.25, and its changes have a regression slope of -0.1
    /// on the short rate's.
    ///
    /// # Errors
    /// A hazard that is not finite, or too low for that slope: below about 40 bp at the start, or below 28.3 bp on
    /// average.
    pub fn four_factor_example(initial_hazard: f64, mean_hazard: f64) -> Result<AffineModel> {
        let variances = TREASURY_FACTORS.map(|[_, mean, volatility, _]| volatility * volatility * mean);
        let loading = 0.1 * variances.iter().sum::<f64>() / variances[0];
        let (common, common_variance) = (loading * TREASURY_FACTORS[0][1], loading * loading * variances[0]);
        let allowed = "high enough for the common factor's share of the hazard and of its variance";
        check::that(
            "initial hazard",
            initial_hazard,
            initial_hazard > common.max(common_variance.sqrt()),
            allowed,
        )?;
        check::that("mean hazard", mean_hazard, mean_hazard >= common, allowed)?;
        let start = initial_hazard - common;
        let volatility = ((initial_hazard * initial_hazard - common_variance) / start).sqrt();
        AffineModel::four_factor(loading, AffineProcess::cir(start, 0.25, mean_hazard - common, volatility)?)
    }

    /// Duffie and Singleton's model of a positive spread that can be negatively correlated with the short rate (30 to
    /// 37). The hazard is the short spread over `1 - recovery_rate`, so that a claim with that recovery of market value
    /// is discounted at the short rate plus the spread.
    ///
    /// # Errors
    /// A recovery rate outside `[0, 1)`, a negative coefficient of the spread, or dynamics that
    /// [`AffineProcessBuilder::build`](crate::process::AffineProcessBuilder::build) refuses.
    pub fn three_factor(parameters: &ThreeFactor, recovery_rate: f64) -> Result<AffineModel> {
        let ThreeFactor { start, mean, mean_reversion, third_mean_reversion, third_exposures, .. } =
            *parameters;
        check::that(
            "recovery rate",
            recovery_rate,
            (0.0..1.0).contains(&recovery_rate),
            "at least 0 and below 1",
        )?;
        if let Some(negative) = parameters.spread.iter().find(|&&coefficient| coefficient < 0.0) {
            let condition = format!("the spread has the negative coefficient {negative}").into();
            return Err(Error::Inadmissible { model: "three-factor model", condition });
        }
        let drift = |[first, second]: [f64; 2]| {
            AffineFunction::new(first * mean[0] + second * mean[1], &[-first, -second])
        };
        let third_drift = AffineFunction::new(mean[2], &[0.0, 0.0, -1.0]).times(third_mean_reversion);
        let from_row = |row: [f64; 3]| AffineFunction::new(row[0], &row[1..]);
        let process = AffineProcess::builder()
            .factor(start[0], Domain::NonNegative, drift(mean_reversion[0]))
            .factor(start[1], Domain::NonNegative, drift(mean_reversion[1]))
            .factor(start[2], Domain::Real, third_drift)
            .shock(&[1.0, 0.0, third_exposures[0]], AffineFunction::factor(0))
            .shock(
                &[0.0, 1.0, third_exposures[1]],
                AffineFunction::factor(1).times(parameters.second_variance),
            )
            .shock(&[0.0, 0.0, 1.0], from_row(parameters.third_variance))
            .build()?;
        let short_rate = AffineFunction::new(parameters.short_rate[0], &[parameters.short_rate[1], 1.0, 1.0]);
        AffineModel::new(process, short_rate, from_row(parameters.spread).times(1.0 / (1.0 - recovery_rate)))
    }
}

/// The mean reversion, mean, volatility and market price of risk of `Y0`, `Y1` and `Y2`, each of which starts at its
/// mean (Duffie and Singleton, footnote 20).
const TREASURY_FACTORS: [[f64; 4]; 3] =
    [[0.25, 0.005, 0.1, 0.0], [0.544, 0.374, 0.0199, -0.036], [0.003, 0.258, 0.0181, -0.004]];

/// The parameters of `dY = K (Theta - Y) dt + Sigma sqrt(S) dB` in Duffie and Singleton's 30 to 36. `Y1` and `Y2` are
/// square-root factors, and `Y3` is real.
///
/// Their model 37, whose Treasury curve does not depend on `Y1`, has zeros for `mean_reversion[1][0]`,
/// `third_exposures[0]`, `third_variance[1]` and `short_rate[1]`. The paper fixes this list, so it will not grow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThreeFactor {
    /// `Y(0)`.
    pub start: [f64; 3],
    /// `Theta`.
    pub mean: [f64; 3],
    /// The rows of `K` for `Y1` and `Y2`. The entries off the diagonal must not be positive.
    pub mean_reversion: [[f64; 2]; 2],
    /// `kappa_33`.
    pub third_mean_reversion: f64,
    /// `sigma_31` and `sigma_32`. Negative ones make the rate and the spread move against each other.
    pub third_exposures: [f64; 2],
    /// The variance of `Y2` per unit of its level. That of `Y1` is 1.
    pub second_variance: f64,
    /// The constant and the loadings on `Y1` and `Y2` of `S_33`.
    pub third_variance: [f64; 3],
    /// `delta_0` and `delta_1` in `r = delta_0 + delta_1 Y1 + Y2 + Y3`.
    pub short_rate: [f64; 2],
    /// The constant and the loadings on `Y1` and `Y2` of the short spread.
    pub spread: [f64; 3],
}
