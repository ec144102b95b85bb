//! Index CDS and CDS options.
