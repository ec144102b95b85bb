//! One bond under every model, and then a claim of your own with a hazard rate that depends on its price.

use defaultable::affine::AffineModel;
use defaultable::first_passage::{Barrier, GeometricFirm, Noise};
use defaultable::hjm::{HjmFactor, HjmModel, Volatility, zero_coupon_curve};
use defaultable::instruments::CallableBond;
use defaultable::monte_carlo::Simulation;
use defaultable::prelude::*;
use defaultable::process::{AffineFunction, AffineProcess};
use defaultable::ratings::{Generator, LandoModel, RatingModel};
use defaultable::recursive::{Intensity, Solver};
use defaultable::survival::LoopingContagion;
use defaultable::{Result, State};

/// A five-year note that pays each year the short rate of that day plus 1.5%, but at least 4%.
struct FlooredNote {
    principal: Payments,
    recovery: Recovery,
}

impl DefaultableClaim for FlooredNote {
    fn payments(&self) -> &Payments {
        &self.principal
    }

    fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    fn payoff_times(&self) -> &[f64] {
        &[1.0, 2.0, 3.0, 4.0, 5.0]
    }

    fn payoff(&self, _index: usize, state: &State<'_>) -> f64 {
        100.0 * (state.short_rate + 0.015).max(0.04)
    }
}

fn show(label: &str, pricer: &dyn Pricer, claim: &dyn DefaultableClaim) -> Result<()> {
    let valuation = pricer.price(claim)?;
    println!("{label:<52}{:>10.4}{:>10.0e}", valuation.value, valuation.error.size());
    Ok(())
}

fn main() -> Result<()> {
    let today = date(2024, 6, 12);
    let swaps =
        [(1, 0.05), (5, 0.042), (10, 0.04)].map(|(years, rate)| RateQuote::swap(Tenor::years(years), rate));
    let discount = DiscountCurve::from_quotes(today, &swaps, &RateConventions::default())?;
    let spreads = [(1, 0.0055), (3, 0.009), (5, 0.0125), (10, 0.0165)];
    let quotes = spreads.map(|(years, spread)| CreditQuote::par_spread(Tenor::years(years), spread));
    let curves = bootstrap(today, &discount, &quotes, 0.4)?;
    let bond = BondTerms::fixed(date(2031, 6, 12), 0.06)
        .with_face(100.0)
        .resolve(today, Recovery::face_value(0.4)?)?;
    let paths = Simulation::new(20_000)?;

    println!("{:<52}{:>10}{:>10}", "A seven-year 6% bond, fitted to CDS quotes", "Value", "Error");
    show("  Bootstrapped curves", &curves, &bond)?;
    let affine = AffineModel::hull_white(&curves, 0.05, 0.01)?;
    show("  Hull-White rates", &affine, &bond)?;
    show("  The same by Monte Carlo", &affine.monte_carlo(paths), &bond)?;
    show("  The same by the backward solver", &Solver::grid(&affine), &bond)?;
    let cir = AffineProcess::cir(0.008, 0.3, 0.015, 0.06)?;
    show("  A CIR++ hazard rate", &AffineModel::shifted_intensity(&curves, cir)?, &bond)?;
    let (recovery, months): (_, Vec<f64>) =
        (Recovery::market_value(0.4)?, (1..=96).map(|month| f64::from(month) / 12.0).collect());
    let factor = HjmFactor::new(
        Volatility::exponential(0.01, 0.05)?,
        Volatility::exponential(0.3, 0.2)?.proportional(1.0)?,
    );
    let hjm =
        HjmModel::new(&discount, &zero_coupon_curve(&curves, &recovery, &months)?, recovery, vec![factor])?;
    show("  HJM, with spreads that rise with rates", &hjm.monte_carlo(paths), &bond)?;

    println!("The same bond, under models with parameters of their own");
    let generator = Generator::new(&["BBB", "BB"], &[[-0.11, 0.1, 0.01], [0.08, -0.14, 0.06]])?;
    show(
        "  Rating migration, from BBB",
        &RatingModel::new(&discount, generator.clone()).issuer("BBB")?,
        &bond,
    )?;
    let pace = vec![(AffineFunction::factor(0), generator)];
    let lando =
        LandoModel::new(AffineProcess::cir(1.0, 0.3, 1.0, 0.6)?, AffineFunction::constant(0.0), pace)?;
    show(
        "  The same at a pace that varies (Lando)",
        &lando.fitted_to_discount(&discount)?.issuer("BBB")?,
        &bond,
    )?;
    let contagion = LoopingContagion::new(&discount, &[0.015, 0.04], &[[0.0, 0.08], [0.05, 0.0]])?;
    show("  Two firms that each suffer if the other fails", &contagion.name(0)?, &bond)?;
    let firm = GeometricFirm::new(100.0, 0.04, 0.15, Barrier::constant(55.0)?)?;
    let mut filter = firm.observed(Noise::new(0.15, 0.0)?)?.filter();
    filter.observe(1.0, 92.0)?;
    show("  A firm whose value is seen through noise", &filter.issuer(&discount)?, &bond)?;

    println!("Claims that need the backward solver, on Hull-White rates");
    let callable = CallableBond::new(bond).callable_on_coupon_dates(date(2027, 6, 12), 1.0)?;
    show("  The bond, callable at par after three years", &Solver::grid(&affine), &callable)?;
    let principal = Payments::builder().cash_flow(5.0, 100.0).face_until(5.0, 100.0).build()?;
    let note = FlooredNote { principal, recovery: Recovery::face_value(0.4)? };
    show("  A floored note, defined in this example", &Solver::grid(&affine), &note)?;
    let feedback = Intensity::falling_with_price(0.02, 0.2, 85.0, 5.0)?;
    show(
        "  The same, if a low price brings on default",
        &Solver::grid(&affine).with_intensity(feedback),
        &note,
    )
}
