//! Pricing by simulation.
