//! `titin new`.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::ExitCode;

use titin_core::suggest;

use super::print;
use crate::Mistakes;
use crate::diagnostic::Diagnostic;

/// Every file under `couplings/`. A coupling is `NAME.lua`, with the folder `NAME/` if there is one.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/couplings.rs"));

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The coupling to copy. Without it, all are listed
    name: Option<String>,
}

/// Each coupling's name and script.
fn couplings() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    let scripts = FILES.iter().filter(|(path, _)| !path.contains('/'));
    scripts.filter_map(|&(path, script)| Some((path.strip_suffix(".lua")?, script)))
}

pub(super) fn new(Arguments { name }: Arguments) -> Result<ExitCode, Mistakes> {
    let Some(name) = name else { return print(list) };
    let name = name.strip_suffix(".lua").unwrap_or(&name);
    let Some((_, own)) = couplings().find(|(known, _)| *known == name) else {
        return Err(Diagnostic::error(format!("Titin ships no coupling `{name}`"))
            .advise(suggest(name, couplings().map(|(known, _)| known)))
            .into());
    };
    let (script, folder) = (format!("{name}.lua"), format!("{name}/"));
    let is_here = |path: &str| fs::symlink_metadata(path).is_ok();
    let text = String::from_utf8_lossy(own);
    // A coupling that it evaluates comes too, unless the user has one.
    let is_needed = |path: &str| text.contains(&format!("coupling = \"{path}\"")) && !is_here(path);
    let files =
        FILES.iter().filter(|(path, _)| *path == script || path.starts_with(&folder) || is_needed(path));
    let files: Vec<_> = files.collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| is_here(path)) {
        return Err(Diagnostic::error(format!("{path} is already here, so nothing was written"))
            .advise("move it away, or use another folder")
            .into());
    }
    for (path, contents) in &files {
        create(Path::new(path), contents)
            .map_err(|error| Diagnostic::error(format!("cannot write {path}: {error}")))?;
    }
    print(|out| {
        files.iter().try_for_each(|(path, _)| writeln!(out, "wrote {path}"))?;
        writeln!(out, "run it with: titin run {script}")
    })
}

/// Each name, with the first sentence of the script's opening comment.
fn list(out: &mut dyn Write) -> io::Result<()> {
    let width = couplings().map(|(name, _)| name.len()).max().unwrap_or_default();
    for (name, script) in couplings() {
        let script = String::from_utf8_lossy(script);
        let comment = script.lines().map_while(|line| line.strip_prefix("-- ")).collect::<Vec<_>>().join(" ");
        let sentence = comment.split_inclusive(". ").next().unwrap_or_default();
        writeln!(out, "{name:width$}  {}", sentence.trim())?;
    }
    writeln!(out, "\n`titin new NAME` copies one to the current folder.")
}

/// Writes a file that appears whole or not at all, and replaces none.
fn create(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = Path::new(".").join(path.parent().unwrap_or(path));
    fs::create_dir_all(&folder)?;
    // The umask takes its part, as with any new file.
    let mut file =
        tempfile::Builder::new().permissions(fs::Permissions::from_mode(0o666)).tempfile_in(folder)?;
    file.write_all(contents)?;
    file.persist_noclobber(path).map(drop).map_err(|refusal| refusal.error)
}
