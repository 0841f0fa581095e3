//! `titin new`.

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn new(_: Arguments) -> Result<std::process::ExitCode, crate::Mistakes> {
    todo!()
}
