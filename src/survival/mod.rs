//! The survival measure: jumps at default and contagion.
