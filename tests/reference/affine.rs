//! The tables of `affine`.
