//! `report.html`, which is made from the files of a run folder alone, and so can be made again.

mod conduits;
pub(crate) mod figures;
pub(crate) mod groups;
mod json;
mod page;
pub(crate) mod profile;
mod results;
pub(crate) mod run_files;
pub(crate) mod trace;
mod verdict;

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::run_folder::write_file;
use profile::Profile;

pub(crate) const PAGE: &str = "report.html";

/// Stores the profile of a run, then has it write its result, and writes its page. In that order, a run
/// that has a result has its plots too, whenever it is killed. The run has succeeded or failed by now,
/// so whatever else goes wrong here is only a warning.
pub(crate) fn conclude(
    folder: &Path,
    profile: &Profile,
    write_result: impl FnOnce() -> Result<(), Diagnostic>,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let stored = write_file(&folder.join(profile::FILE), |file| Ok(serde_json::to_writer(file, profile)?));
    write_result()?;
    let troubles = [stored, write(folder, Some(profile))].into_iter().filter_map(Result::err);
    Ok(troubles
        .map(|error| Diagnostic::warning(error.message()).advise("the results are in result.json"))
        .collect())
}

/// Writes the page of the run in `folder`.
pub(crate) fn write(folder: &Path, profile: Option<&Profile>) -> Result<(), Diagnostic> {
    let text = run_files::coupling_text(folder)?;
    let coupling = run_files::coupling(folder, &text)?;
    let result = run_files::result(folder)?;
    write_file(&folder.join(PAGE), |file| page::write(folder, &coupling, result.as_ref(), profile, file))
}
