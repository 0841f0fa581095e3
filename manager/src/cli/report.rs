//! `titin report`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueHint;

use super::print;
use super::terminal::tell;
use crate::Mistakes;
use crate::diagnostic::Diagnostic;
use crate::report::profile::Profile;
use crate::report::{self, PAGE, trace};
use crate::run_folder::write_file;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The run folder
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// Write the timeline in the Chrome trace format, for Perfetto, in place of the page
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    trace: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "trace")]
    overwrite: bool,
}

pub(super) fn report(Arguments { folder, trace, overwrite }: Arguments) -> Result<ExitCode, Mistakes> {
    let written = match trace {
        Some(path) if !overwrite && path.symlink_metadata().is_ok() => {
            let refusal = Diagnostic::error(format!("{} exists already", path.display()));
            return Err(refusal.advise("name another file, or replace it with `--overwrite`").into());
        }
        Some(path) => {
            let profile = Profile::require(&folder)?;
            write_file(&path, |file| trace::write(&profile, file))?;
            path
        }
        None => {
            let profile = Profile::read(&folder).unwrap_or_else(|error| {
                tell(
                    &Diagnostic::warning(error.message())
                        .advise("the page will have no timeline and no plots"),
                );
                None
            });
            report::write(&folder, profile.as_ref())?;
            folder.join(PAGE)
        }
    };
    print(|out| writeln!(out, "wrote {}", written.display()))
}
