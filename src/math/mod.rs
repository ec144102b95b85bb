//! Numerical routines that know nothing of finance.

pub(crate) mod aligned;
pub(crate) mod cholesky;
pub(crate) mod elementary;
pub(crate) mod least_squares;
pub(crate) mod normal;
pub(crate) mod ode;
pub(crate) mod parallel;
pub(crate) mod quadrature;
pub(crate) mod random;
pub(crate) mod roots;
pub(crate) mod simd;
pub(crate) mod steps;
pub(crate) mod tridiagonal;
