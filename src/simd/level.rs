//! The choice of instruction set. It is made at run time, because a cluster's nodes may differ.

use fearless_simd::Fallback;
#[cfg(target_arch = "aarch64")]
use fearless_simd::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use fearless_simd::x86::{Avx2, Avx512};

use crate::base::error::{Error, Result};
use crate::base::text::{listed, quoted};

/// An instruction set, with the proof that this CPU has it.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    Scalar(Fallback),
}

impl Level {
    /// Every level of this CPU, fastest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::new().as_neon().map(Self::Neon),
            Some(Self::Scalar(Fallback::new())),
        ];
        levels.into_iter().flatten().collect()
    }

    /// The fastest level, unless `SOGD_SIMD` names another.
    pub fn chosen() -> Result<Self> {
        let levels = Self::available();
        let Some(wanted) = std::env::var_os("SOGD_SIMD").filter(|name| !name.is_empty()) else {
            return Ok(levels[0]);
        };
        let wanted = wanted.to_string_lossy();
        let found = levels.iter().find(|level| level.name().eq_ignore_ascii_case(&wanted));
        found.copied().ok_or_else(|| {
            Error::bad_input(
                format!("SOGD_SIMD is {}, which this CPU does not have", quoted(&wanted)),
                format!("unset it, or use one of {}", listed(levels.iter().map(|l| l.name()))),
            )
        })
    }

    /// Whether it has a fused multiply-add. All levels that have one give the same bits.
    pub fn has_fma(self) -> bool {
        !matches!(self, Self::Scalar(_))
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Scalar(_) => "scalar",
        }
    }
}

/// Compiles `$body` once for each level, and runs it with the token of `$level`.
#[doc(hidden)]
#[macro_export]
macro_rules! __dispatch {
    ($level:expr, |$simd:ident| $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::internals::Level::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::internals::Level::Avx2($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::internals::Level::Neon($simd) => $body,
            $crate::internals::Level::Scalar($simd) => $body,
        }
    };
}
pub(crate) use __dispatch as dispatch;
