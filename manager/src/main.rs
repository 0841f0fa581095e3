//! The `titin` command.

fn main() -> std::process::ExitCode {
    titin::main(titin::catalog())
}
