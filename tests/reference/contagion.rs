//! The tables of `contagion`.
