//! The `sogd` command.

/// The library leaves the allocator to its users.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    sogd::internals::command(std::env::args_os(), sogd::internals::Host::default()).into()
}
