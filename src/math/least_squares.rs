//! Bounded least squares.
