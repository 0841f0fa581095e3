//! `titin replay`.

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn replay(_: Arguments, _: titin_core::Catalog, _: super::signals::Signals) -> Result<std::process::ExitCode, crate::Mistakes> {
    todo!()
}
