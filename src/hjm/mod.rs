//! Defaultable forward-rate models.
