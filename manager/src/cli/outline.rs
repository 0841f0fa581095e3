//! `titin outline`.

use std::fs::Permissions;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueHint};
use titin_core::Catalog;

use super::terminal::tell;
use super::{Script, print};
use crate::Mistakes;
use crate::check::check;
use crate::diagnostic::Diagnostic;
use crate::outline::{Language, Outline};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    script: Script,
    /// The instance or set
    instance: String,
    /// The language of the program
    #[arg(long, short, value_enum, ignore_case = true)]
    language: Language,
    /// Write to this new file, and not to standard output
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    out: Option<PathBuf>,
}

pub(super) fn outline(arguments: Arguments, catalog: &Catalog) -> Result<ExitCode, Mistakes> {
    let Arguments { script, instance, language, out } = arguments;
    let coupling = script.read()?;
    // The check's warnings would be of the very program that is yet to be written.
    let (graph, _) = check(&coupling, catalog)?;
    let file = out.as_deref().and_then(Path::file_name).and_then(|name| name.to_str());
    let outline = Outline::new(&graph, &instance, language, file)?;
    outline.warning().inspect(|warning| tell(warning));
    let Some(path) = out else { return print(|out| out.write_all(outline.text().as_bytes())) };
    create(&path, &outline.text()).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Diagnostic::error(format!("{} exists already", path.display()))
            .advise("remove it, or name another file"),
        kind => Diagnostic::error(format!("cannot write {}: {kind}", path.display())),
    })?;
    Ok(ExitCode::SUCCESS)
}

fn create(path: &Path, text: &str) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let mut file = tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    file.write_all(text.as_bytes())?;
    file.persist_noclobber(path).map(drop).map_err(|failure| failure.error)
}
