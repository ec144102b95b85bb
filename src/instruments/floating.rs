//! Floating-rate notes.
