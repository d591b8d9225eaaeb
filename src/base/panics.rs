//! The Parquet decoder panics on some damaged files. That is bad input, and is reported as such.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `decode`, and turns a panic into an error without printing it. Other panics reach the
/// hook that was there before.
///
/// `decode` should hold only calls to the decoder, or a bug of our own is blamed on the file.
pub fn contained<T>(decode: impl FnOnce() -> T) -> Result<T, &'static str> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CONTAINED.get() {
                usual(info);
            }
        }));
    });
    let before = IS_CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_CONTAINED.set(before);
    outcome.map_err(|_| "its Parquet encoding is damaged")
}
