//! What a payoff or a rule can see of the world.

/// The world at one time on one path, grid node or scenario, before default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct State<'a> {
    /// Years from the valuation date.
    pub time: f64,
    /// The model's factors, in the model's order. Empty for a deterministic model.
    pub factors: &'a [f64],
    /// The default-free short rate.
    pub short_rate: f64,
}

impl<'a> State<'a> {
    /// A state, for a pricer of your own or for testing a payoff.
    #[inline]
    pub fn new(time: f64, factors: &'a [f64], short_rate: f64) -> State<'a> {
        State { time, factors, short_rate }
    }
}
