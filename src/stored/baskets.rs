//! Claims on several names.

use serde::{Deserialize, Serialize};

use super::Form;
use crate::error::Result;
use crate::instruments::{
    Basket, BasketKind, BasketSwap, Cds, CloseOut, Pool, PoolMember, TwoBondCdo, VulnerableCds,
};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PoolMemberForm {
    name: usize,
    notional: f64,
    recovery_rate: f64,
}
stored!(PoolMember => PoolMemberForm);

impl Form<PoolMember> for PoolMemberForm {
    fn of(&PoolMember { name, notional, recovery_rate }: &PoolMember) -> Result<Self> {
        Ok(Self { name, notional, recovery_rate })
    }

    fn build(self) -> Result<PoolMember> {
        Ok(PoolMember::new(self.name, self.notional, self.recovery_rate))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PoolForm {
    members: Vec<PoolMember>,
}
stored!(Pool => PoolForm);

impl Form<Pool> for PoolForm {
    fn of(pool: &Pool) -> Result<Self> {
        Ok(Self { members: pool.members().to_vec() })
    }

    fn build(self) -> Result<Pool> {
        Pool::new(&self.members)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BasketForm {
    pool: Pool,
    kind: KindForm,
}
stored!(Basket => BasketForm);

impl Form<Basket> for BasketForm {
    fn of(basket: &Basket) -> Result<Self> {
        let kind = match basket.kind() {
            BasketKind::NthToDefault(rank) => KindForm::NthToDefault(rank),
            BasketKind::Tranche { attachment, detachment } => KindForm::Tranche { attachment, detachment },
        };
        Ok(Self { pool: basket.pool().clone(), kind })
    }

    fn build(self) -> Result<Basket> {
        match self.kind {
            KindForm::NthToDefault(rank) => self.pool.nth_to_default(rank),
            KindForm::Tranche { attachment, detachment } => self.pool.tranche(attachment, detachment),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum KindForm {
    NthToDefault(usize),
    Tranche { attachment: f64, detachment: f64 },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BasketSwapForm {
    basket: Basket,
    premium_terms: Cds,
}
stored!(BasketSwap => BasketSwapForm);

impl Form<BasketSwap> for BasketSwapForm {
    fn of(swap: &BasketSwap) -> Result<Self> {
        Ok(Self { basket: swap.basket().clone(), premium_terms: swap.premium_terms().clone() })
    }

    fn build(self) -> Result<BasketSwap> {
        BasketSwap::new(self.basket, self.premium_terms)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TwoBondCdoForm {
    names: [usize; 2],
    maturity: f64,
    recovery_rate: f64,
}
stored!(TwoBondCdo => TwoBondCdoForm);

impl Form<TwoBondCdo> for TwoBondCdoForm {
    fn of(cdo: &TwoBondCdo) -> Result<Self> {
        Ok(Self { names: cdo.names(), maturity: cdo.maturity(), recovery_rate: cdo.recovery_rate() })
    }

    fn build(self) -> Result<TwoBondCdo> {
        TwoBondCdo::new(self.names, self.maturity, self.recovery_rate)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum CloseOutForm {
    WalkAway,
    Replacement { recovery_rate: f64 },
}
stored!(CloseOut => CloseOutForm);

impl Form<CloseOut> for CloseOutForm {
    fn of(close_out: &CloseOut) -> Result<Self> {
        Ok(match *close_out {
            CloseOut::WalkAway => Self::WalkAway,
            CloseOut::Replacement { recovery_rate } => Self::Replacement { recovery_rate },
        })
    }

    fn build(self) -> Result<CloseOut> {
        Ok(match self {
            Self::WalkAway => CloseOut::WalkAway,
            Self::Replacement { recovery_rate } => CloseOut::Replacement { recovery_rate },
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct VulnerableCdsForm {
    cds: Cds,
    reference: usize,
    seller: usize,
    close_out: CloseOut,
}
stored!(VulnerableCds => VulnerableCdsForm);

impl Form<VulnerableCds> for VulnerableCdsForm {
    fn of(swap: &VulnerableCds) -> Result<Self> {
        Ok(Self {
            cds: swap.cds().clone(),
            reference: swap.reference(),
            seller: swap.seller(),
            close_out: swap.close_out(),
        })
    }

    fn build(self) -> Result<VulnerableCds> {
        VulnerableCds::new(self.cds, self.reference, self.seller, self.close_out)
    }
}
