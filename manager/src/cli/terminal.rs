//! Standard error while a run goes: warnings, and on a terminal a line of progress.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use titin_core::runtime::Progress;

use super::signals::Signals;
use crate::run::News;

/// The most warnings of one run that are printed. `result.json` has them all.
const MOST_WARNINGS: usize = 50;
const ERASE_LINE: &str = "\r\x1b[K";
const BAR: usize = 20;

/// Prints a line on standard error, which may be closed.
pub(super) fn tell(text: &dyn Display) {
    let _ = writeln!(stderr(), "{text}");
}

pub(super) struct Terminal {
    signals: Signals,
    shows_progress: bool,
    folder: Arc<OnceLock<PathBuf>>,
}

impl Terminal {
    pub fn new(signals: Signals) -> Self {
        let shows_progress =
            stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        Self { signals, shows_progress, folder: Arc::default() }
    }

    pub fn listener(&self) -> impl FnMut(News) + Send + use<> {
        let (signals, folder, shows_progress) =
            (self.signals.clone(), Arc::clone(&self.folder), self.shows_progress);
        let erase = if shows_progress { ERASE_LINE } else { "" };
        let (start, mut warnings) = (Instant::now(), 0);
        move |news| match news {
            News::Started(path) => {
                signals.defer_to_run();
                folder.get_or_init(|| path.into());
            }
            News::Warning(warning) => {
                warnings += 1;
                if warnings <= MOST_WARNINGS {
                    tell(&format_args!("{erase}{warning}"));
                } else if warnings == MOST_WARNINGS + 1 {
                    tell(&format_args!("{erase}warning: there are more warnings in result.json"));
                }
            }
            News::Notice(text) => tell(&format_args!("{erase}{}", crate::diagnostic::printable(text))),
            News::Progress(progress) if shows_progress => {
                // The cursor goes back to the start, so that what an instance prints replaces the line.
                let _ = stderr().write_all(format!("{erase}{}\r", line(progress, start)).as_bytes());
            }
            News::Progress(_) | News::Activity(_) => {}
        }
    }

    /// Erases the progress line, and gives the run folder if the run got one.
    pub fn finish(self) -> Option<PathBuf> {
        if self.shows_progress {
            let _ = stderr().write_all(ERASE_LINE.as_bytes());
        }
        self.folder.get().cloned()
    }
}

fn line(progress: Progress, start: Instant) -> String {
    let bar = progress.fraction.map(|fraction| {
        let filled = (fraction * BAR as f64) as usize;
        format!("[{:<BAR$}] {:3.0}%  ", "=".repeat(filled), 100.0 * fraction)
    });
    let Progress { ended, instances, t, .. } = progress;
    format!(
        "{}t = {t}  {ended}/{instances} ended  {:.1} s",
        bar.unwrap_or_default(),
        start.elapsed().as_secs_f64()
    )
}
