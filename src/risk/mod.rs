//! Sensitivities and hedges.
