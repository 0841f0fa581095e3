//! The `titin` command.

/// Lua makes and frees small blocks all the time, on whichever thread its instance is.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    titin::main(titin::catalog())
}
