//! Claims on several names.
