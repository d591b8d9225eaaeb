//! Reads typed values out of TOML, with sweeps, `--set`, and errors that point at their line.
//!
//! Nothing here knows what an experiment is. Each loss, domain, stream and learner reads its own
//! keys from a [`Table`], and `experiment::spec` puts them together.

mod keys;
mod node;
mod overrides;
pub mod parse;
mod place;
mod slips;
mod sweep;
mod table;
mod vocabulary;

pub use keys::{Keys, Scalar};
pub use node::{Node, Value};
pub use overrides::Overrides;
pub use place::{Document, Place};
pub use sweep::{GridCursor, GridPoint};
pub use table::Table;
pub use vocabulary::{KnownKey, Vocabulary};

/// `period` for the path `problem.stream.period`.
fn last_word(path: &str) -> &str {
    path.rsplit('.').next().unwrap_or_default()
}

/// A kind that has no keys of its own.
pub trait Keyless: Default {
    fn read(_: &mut Table) -> crate::base::error::Result<Self> {
        Ok(Self::default())
    }
}

/// Declares an enum with a variant for each `kind` that a table can name.
///
/// Each variant's type has `fn read(&mut Table) -> Result<Self>`, or is [`Keyless`]. It implements
/// the two traits that follow the enum's name. The first describes it, and the enum dereferences to
/// that trait. The second holds its kernels, is generic over the SIMD level, and is reached with
/// `on(simd)`.
macro_rules! registry {
    (
        $(#[$attribute:meta])*
        pub enum $name:ident: $facts:ident + $kernels:ident {
            $($kind:literal => $module:ident::$variant:ident,)+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq)]
        pub enum $name {
            $($variant($module::$variant),)+
        }

        impl $name {
            pub const KINDS: &[&str] = &[$($kind),+];

            /// Reads the other keys of a table whose `kind` is one of [`Self::KINDS`].
            pub fn read_kind(
                kind: &str,
                table: &mut $crate::base::settings::Table,
            ) -> $crate::base::error::Result<Self> {
                #[allow(unused_imports)]
                use $crate::base::settings::Keyless;
                match kind {
                    $($kind => $module::$variant::read(table).map(Self::$variant),)+
                    _ => unreachable!("`{kind}` was checked against KINDS"),
                }
            }

            pub fn kind(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $kind,)+
                }
            }

            #[inline(always)]
            pub fn on<S: fearless_simd::Simd>(&self, _: S) -> &dyn $kernels<S> {
                match self {
                    $(Self::$variant(inner) => inner,)+
                }
            }
        }

        impl std::ops::Deref for $name {
            type Target = dyn $facts;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$variant(inner) => inner,)+
                }
            }
        }
    };
}
pub(crate) use registry;
