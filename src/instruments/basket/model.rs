//! What a claim on several names asks of a model.

use super::{Basket, ExpectedLoss};
use crate::claim::Payments;
use crate::error::Result;
use crate::pricing::ErrorEstimate;

/// A model of several default times, which prices baskets, tranches and counterparty risk.
///
/// Every [`MultiNameModel`](crate::survival::MultiNameModel) is one, and so is its
/// [`DefaultSimulation`](crate::survival::DefaultSimulation). The trait is sealed.
#[allow(private_bounds)]
pub trait PoolModel: PoolPricer + Send + Sync {}

/// What a [`PoolModel`] answers. It seals that trait.
pub(crate) trait PoolPricer {
    fn basket_legs(&self, request: LegsRequest<'_>) -> Result<BasketLegs>;

    fn basket_loss(&self, request: LossRequest<'_>) -> Result<ExpectedLoss>;

    /// `E[D(t) max(V_t, 0)]` at a default `t` of the seller before the reference name's, and its error. `V` is the
    /// value of the same CDS from a seller who cannot default.
    fn close_out_exposure(&self, request: CloseOutRequest<'_>) -> Result<(f64, f64)>;
}

/// Asks for the legs of a swap on `basket`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LegsRequest<'a> {
    pub basket: &'a Basket,
    /// Its flows and windows are those of a coupon of 1, and protection runs in the windows.
    pub schedule: &'a Payments,
    /// The error wanted is that of `protection - coupon * annuity`.
    pub coupon: f64,
    pub settlement: f64,
}

/// The legs per unit of a basket's original notional.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BasketLegs {
    pub protection: f64,
    pub annuity: f64,
    pub error: ErrorEstimate,
    /// The share of the notional that is left at time 0.
    pub outstanding: f64,
    /// The discount factor to the settlement.
    pub at_settlement: f64,
}

/// Asks for the mean of [`Basket::lost`] at a checked time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LossRequest<'a> {
    pub basket: &'a Basket,
    pub time: f64,
}

/// Asks for the exposure on protection that pays `loss` for `coupon` on a notional of 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CloseOutRequest<'a> {
    pub reference: usize,
    pub seller: usize,
    /// As in [`LegsRequest`].
    pub schedule: &'a Payments,
    pub coupon: f64,
    pub loss: f64,
}
