//! Rating migration.
