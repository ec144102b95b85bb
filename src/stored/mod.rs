//! The stored forms of curves, contracts and model parameters (feature `serde`).
//!
//! No public type derives its serialisation. Each has a [`Form`] here that holds the arguments of its constructor,
//! and loading calls that constructor. So loading validates as building does, and private fields can change freely.
//!
//! What one release has stored must open in every later one, so a form obeys these rules:
//!
//! - Names are in snake case and are never changed, reused or removed. A new variant or field goes last, and a new
//!   field has a `#[serde(default)]` that keeps the old meaning.
//! - It has `deny_unknown_fields`: a misspelt or newer term is an error, never dropped in silence.
//! - It is not flattened, untagged or skipped when empty, which only self-describing formats can read.
//! - It holds no infinity or NaN, which JSON cannot, and no matrix type of another crate: a matrix is a list of rows.
//! - A value that holds a closure is refused with [`closure`].
//! - `tests/stored` has a sample of it that is never edited.

use crate::error::{Error, Result};

/// What is stored for a `T`.
trait Form<T>: Sized {
    fn of(value: &T) -> Result<Self>;

    /// Calls `T`'s constructor.
    fn build(self) -> Result<T>;
}

/// `stored!(Type => ItsForm)` serialises a type as its [`Form`].
macro_rules! stored {
    ($type:ty => $form:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                let form = <$form as $crate::stored::Form<$type>>::of(self);
                serde::Serialize::serialize(&form.map_err(serde::ser::Error::custom)?, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
                let form = <$form as serde::Deserialize>::deserialize(input)?;
                $crate::stored::Form::<$type>::build(form).map_err(serde::de::Error::custom)
            }
        }
    };
}

/// `stored_enum!(Type { Plain = "plain", Holding(value: f64) = "holding" })` serialises an enum that has nothing to
/// validate, with each variant under the name given.
macro_rules! stored_enum {
    ($type:ident { $($variant:ident $(($field:ident: $inner:ty))? = $name:literal),+ $(,)? }) => {
        const _: () = {
            #[derive(serde::Serialize, serde::Deserialize)]
            enum Variant {
                $(#[serde(rename = $name)] $variant $(($inner))?),+
            }

            impl $crate::stored::Form<$type> for Variant {
                fn of(value: &$type) -> $crate::error::Result<Variant> {
                    Ok(match value {
                        $($type::$variant $(($field))? => Variant::$variant $(($field.clone()))?),+
                    })
                }

                fn build(self) -> $crate::error::Result<$type> {
                    Ok(match self {
                        $(Variant::$variant $(($field))? => $type::$variant $(($field))?),+
                    })
                }
            }

            stored!($type => Variant);
        };
    };
}

/// The error for storing `feature`, which holds a closure.
fn closure(feature: &'static str, alternative: &'static str) -> Error {
    Error::Unsupported { feature, by: "serialisation", alternative }
}

// These come after the macros, which they use.
mod affine;
mod baskets;
mod bonds;
mod books;
mod cds;
mod claims;
mod curves;
mod dates;
mod first_passage;
mod hjm;
mod index;
mod nonlinear;
mod processes;
mod ratings;
mod recursive;
mod simulations;
mod survival;
