//! `titin outline`.

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn outline(_: Arguments, _: &titin_core::Catalog) -> Result<std::process::ExitCode, crate::Mistakes> {
    todo!()
}
