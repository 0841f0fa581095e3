//! `titin report`.

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn report(_: Arguments) -> Result<std::process::ExitCode, crate::Mistakes> {
    todo!()
}
