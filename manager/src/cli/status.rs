//! `titin status`.

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn status(_: Arguments) -> Result<std::process::ExitCode, crate::Mistakes> {
    todo!()
}
