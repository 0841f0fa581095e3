//! `titin status`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueHint;

use super::print;
use crate::Mistakes;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The run folder
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

pub(super) fn status(Arguments { folder }: Arguments) -> Result<ExitCode, Mistakes> {
    let text = crate::status::describe(&folder)?;
    print(|out| out.write_all(text.as_bytes()))
}
