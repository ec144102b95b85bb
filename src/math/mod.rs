//! Numerical routines that know nothing of finance.

pub(crate) mod parallel;
pub(crate) mod quadrature;
pub(crate) mod roots;
pub(crate) mod simd;
pub(crate) mod steps;
