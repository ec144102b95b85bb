//! Affine models of rates and default intensities.
