//! Job scripts, and `sbatch`.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::diagnostic::Diagnostic;
use crate::launch::{STANDALONE, quoted};

/// A job with sbatch's `options`, which runs `command` in `folder`.
pub(crate) fn script(options: &[String], folder: &str, command: &[String]) -> Result<String, Diagnostic> {
    Ok(format!(
        "#!/bin/sh{}\n\ncd {} || exit 2\nexec {}\n",
        directives(options)?,
        quoted(&[folder])?,
        quoted(command)?
    ))
}

/// Each of sbatch's options on a new line.
pub(crate) fn directives(options: &[String]) -> Result<String, Diagnostic> {
    let mut text = String::new();
    for (index, word) in options.iter().enumerate() {
        // A value that is a word of its own stays on the line of its option.
        text += if index == 0 || word.starts_with('-') { "\n#SBATCH " } else { " " };
        text += &directive_word(word)?;
    }
    Ok(text)
}

/// sbatch reads quotes and backslashes in its own way, and expands nothing.
fn directive_word(word: &str) -> Result<String, Diagnostic> {
    if word.contains(char::is_control) {
        return Err(Diagnostic::error(format!("the option {word:?} does not fit on a line of a job script")));
    }
    let is_plain = !word.is_empty() && !word.contains([' ', '"', '\'', '\\', '#']);
    Ok(if is_plain { word.into() } else { format!("\"{}\"", word.replace('\\', r"\\").replace('"', "\\\"")) })
}

/// Saves a job script as `file` and queues it. Gives the job's id.
pub(crate) fn queue(file: &Path, script: &str) -> Result<String, Diagnostic> {
    fs::write(file, script)
        .map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", file.display())))?;
    let mut sbatch = Command::new("sbatch");
    sbatch.args(["--parsable", "--"]).arg(file).env_remove(STANDALONE).stderr(Stdio::inherit());
    let output = sbatch.output().map_err(|error| {
        Diagnostic::error(format!("cannot start sbatch: {error}"))
            .advise(format!("submit on a login node of the cluster; the job script is {}", file.display()))
    })?;
    if !output.status.success() {
        return Err(Diagnostic::error(format!("sbatch did not accept {}", file.display())));
    }
    Ok(job_id(&String::from_utf8_lossy(&output.stdout)))
}

/// The last line that `sbatch --parsable` prints is "ID" or "ID;CLUSTER".
pub(crate) fn job_id(answer: &str) -> String {
    answer.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default().into()
}
