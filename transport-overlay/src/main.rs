//! The `titin-overlay` command.

use clap::Parser;

/// Every chunk is a new block, and the system's allocator would fetch fresh pages for many.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Carry Titin's runs between clusters. One daemon runs on a login node of each.
#[derive(Parser)]
#[command(name = "titin-overlay", version)]
struct Cli {
    #[command(flatten)]
    arguments: titin_overlay::Arguments,
}

fn main() -> std::process::ExitCode {
    let itself = std::env::current_exe().unwrap_or_else(|_| "titin-overlay".into());
    titin_overlay::main(Cli::parse().arguments, std::process::Command::new(itself))
}
