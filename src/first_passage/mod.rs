//! First passage under noisy observation.
