//! Short constructors for the usual processes.

use nalgebra::DMatrix;

use super::builder::inadmissible;
use super::{AffineFunction, AffineProcess, Domain, Jump, JumpLaw, MAX_FACTORS, MAX_SOURCES, Shock};
use crate::check;
use crate::error::Result;
use crate::math::cholesky::correlation_root;

impl AffineProcess {
    /// Vasicek's `dX = mean_reversion (mean - X) dt + volatility dW`.
    ///
    /// # Errors
    /// A number that is not finite, or a negative volatility.
    pub fn vasicek(start: f64, mean_reversion: f64, mean: f64, volatility: f64) -> Result<AffineProcess> {
        Self::gaussian(start, mean_reversion, drift_at_zero(mean_reversion, mean)?, volatility)
    }

    /// `dX = (drift_at_zero - mean_reversion X) dt + volatility dW`: Vasicek's process in a form that keeps its meaning
    /// when the mean reversion is zero or negative.
    ///
    /// # Errors
    /// As [`AffineProcess::vasicek`].
    pub fn gaussian(
        start: f64,
        mean_reversion: f64,
        drift_at_zero: f64,
        volatility: f64,
    ) -> Result<AffineProcess> {
        Self::single(Domain::Real, start, mean_reversion, drift_at_zero, volatility)
    }

    /// Cox, Ingersoll and Ross's `dX = mean_reversion (mean - X) dt + volatility sqrt(X) dW`.
    ///
    /// # Errors
    /// A number that is not finite, or a negative start, volatility or `mean_reversion * mean`.
    pub fn cir(start: f64, mean_reversion: f64, mean: f64, volatility: f64) -> Result<AffineProcess> {
        Self::square_root(start, mean_reversion, drift_at_zero(mean_reversion, mean)?, volatility)
    }

    /// `dX = (drift_at_zero - mean_reversion X) dt + volatility sqrt(X) dW`: the CIR process in a form that keeps its
    /// meaning when the mean reversion is zero or negative.
    ///
    /// # Errors
    /// A number that is not finite, or a negative start, drift at zero or volatility.
    pub fn square_root(
        start: f64,
        mean_reversion: f64,
        drift_at_zero: f64,
        volatility: f64,
    ) -> Result<AffineProcess> {
        Self::single(Domain::NonNegative, start, mean_reversion, drift_at_zero, volatility)
    }

    /// The CIR process plus exponential jumps of mean `mean_jump`, `jump_intensity` times a year. `mean` is that of
    /// the diffusion alone.
    ///
    /// # Errors
    /// As [`AffineProcess::cir`], and an intensity or mean jump that is negative or not finite.
    pub fn jump_cir(
        start: f64,
        mean_reversion: f64,
        mean: f64,
        volatility: f64,
        jump_intensity: f64,
        mean_jump: f64,
    ) -> Result<AffineProcess> {
        let jump =
            Jump::new(AffineFunction::constant(check::non_negative("jump intensity", jump_intensity)?));
        let law = JumpLaw::Exponential { mean: check::non_negative("mean jump", mean_jump)? };
        Self::cir(start, mean_reversion, mean, volatility)?.with_jump(jump.moving(0, law))
    }

    fn single(
        domain: Domain,
        start: f64,
        reversion: f64,
        drift: f64,
        volatility: f64,
    ) -> Result<AffineProcess> {
        let drift = AffineFunction::new(
            check::finite("drift at zero", drift)?,
            &[-check::finite("mean reversion", reversion)?],
        );
        let variance =
            if domain == Domain::Real { AffineFunction::constant(1.0) } else { AffineFunction::factor(0) };
        let exposure = check::non_negative("volatility", volatility)?;
        AffineProcess::builder().factor(start, domain, drift).shock(&[exposure], variance).build()
    }

    /// Independent processes side by side. Their factors, Brownian motions and jumps follow one another in order.
    ///
    /// # Errors
    /// No processes, or together more than [`MAX_FACTORS`] or [`MAX_SOURCES`].
    pub fn independent(processes: &[AffineProcess]) -> Result<AffineProcess> {
        let dimension = check::count("factors", processes.iter().map(Self::dimension).sum(), MAX_FACTORS)?;
        check::size(
            "Brownian motions",
            processes.iter().map(|process| process.shocks.len()).sum(),
            MAX_SOURCES,
        )?;
        let (mut builder, mut offset) = (AffineProcess::builder(), 0);
        for process in processes.iter().cloned() {
            let (mut exposures, next) = (vec![0.0; dimension], offset + process.dimension());
            for factor in process.factors {
                builder = builder.factor(factor.start, factor.domain, factor.drift.shifted(offset));
            }
            for shock in process.shocks {
                exposures[offset..next].copy_from_slice(&shock.exposures);
                builder = builder.shock(&exposures, shock.variance.shifted(offset));
            }
            for mut jump in process.jumps {
                jump.moves.iter_mut().flat_map(|step| &mut step.direction).for_each(|pair| pair.0 += offset);
                builder = builder.jump(Jump { intensity: jump.intensity.shifted(offset), ..jump });
            }
            offset = next;
        }
        builder.build()
    }

    /// Processes side by side whose Brownian motions, in order, have this correlation matrix.
    ///
    /// # Errors
    /// As [`AffineProcess::independent`]; a matrix of the wrong size, or that is not symmetric and positive
    /// semidefinite with a unit diagonal; a correlation with a Brownian motion whose variance is not constant, such
    /// as a CIR factor's, since that process would not be affine.
    pub fn correlated(processes: &[AffineProcess], correlation: &DMatrix<f64>) -> Result<AffineProcess> {
        let mut process = Self::independent(processes)?;
        let count = process.shocks.len();
        check::length("rows of the correlation matrix", correlation.nrows(), count)?;
        check::length("columns of the correlation matrix", correlation.ncols(), count)?;
        let constant =
            |shock: &Shock| !shock.variance.depends_on_state() && !shock.variance.depends_on_time();
        for (row, column) in (0..count).flat_map(|row| (0..count).map(move |column| (row, column))) {
            let value = correlation[(row, column)];
            let mirrored = if row == column { 1.0 } else { correlation[(column, row)] };
            check::that("correlation", value, value.abs() <= 1.0 + 1e-12, "between -1 and 1")?;
            let symmetric = (value - mirrored).abs() <= 1e-12;
            check::that("correlation", value, symmetric, "symmetric, and 1 on the diagonal")?;
            if row != column && value != 0.0 && !constant(&process.shocks[row]) {
                let condition =
                    format!("Brownian motion {row} is correlated, but its variance is not constant");
                return Err(inadmissible(condition));
            }
        }
        let columns = correlation_root(correlation.clone())
            .ok_or_else(|| inadmissible("the correlation matrix is not positive semidefinite".to_string()))?;

        let mut mixed = Vec::with_capacity(count);
        for (pivot, column) in columns {
            if !constant(&process.shocks[pivot]) {
                mixed.push(process.shocks[pivot].clone());
                continue;
            }
            let mut exposures = vec![0.0; process.dimension()];
            for (shock, weight) in process.shocks.iter().zip(&column).filter(|pair| *pair.1 != 0.0) {
                let scale = weight * shock.variance.row(0.0, 0)?[0].sqrt();
                exposures
                    .iter_mut()
                    .zip(&shock.exposures)
                    .for_each(|(sum, exposure)| *sum += scale * exposure);
            }
            mixed.push(Shock { exposures, variance: AffineFunction::constant(1.0) });
        }
        process.shocks = mixed;
        super::AffineProcessBuilder(process).build()
    }
}

fn drift_at_zero(mean_reversion: f64, mean: f64) -> Result<f64> {
    Ok(check::finite("mean reversion", mean_reversion)? * check::finite("mean", mean)?)
}
