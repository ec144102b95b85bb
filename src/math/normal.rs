//! The normal distribution.
