//! `titin check --predict`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueHint;

use super::conduct::up_to;
use super::terminal::tell;
use super::{Format, print};
use crate::Mistakes;
use crate::check::Graph;
use crate::diagnostic::Diagnostic;
use crate::launch::{MAX_PROCESSES, host};
use crate::predict::{self, Placement};
use crate::report::profile::Profile;
use crate::report::run_files;
use crate::run::MAX_THREADS;

#[derive(clap::Args)]
#[command(next_help_heading = "Placement and prediction")]
pub(super) struct Arguments {
    /// Predict the wall time and the critical path, in place of printing the topology
    #[arg(long)]
    pub predict: bool,
    /// Take the costs from this earlier run, where it has them, and not from the script
    #[arg(long, requires = "predict", value_name = "DIR", value_hint = ValueHint::DirPath)]
    profile: Option<PathBuf>,
    /// As for `titin run`
    #[arg(long, value_name = "N", value_parser = up_to(MAX_THREADS))]
    threads: Option<usize>,
    /// As for `titin run`
    #[arg(long, value_name = "N", value_parser = up_to(MAX_PROCESSES))]
    processes: Option<usize>,
    /// The cores of each host [default: as many as this one has]
    #[arg(long, value_name = "N", value_parser = up_to(1 << 20))]
    cores: Option<usize>,
}

impl Arguments {
    /// The cores that such a run would have.
    pub fn granted(&self) -> usize {
        let threads = self.threads.map_or(usize::MAX, |each| each * self.processes.unwrap_or(1));
        threads.min(self.cores.unwrap_or_else(host::cores))
    }
}

pub(super) fn predict(graph: Graph, arguments: &Arguments, format: Format) -> Result<ExitCode, Mistakes> {
    if matches!(format, Format::Dot) {
        return Err(Diagnostic::error("a prediction is no graph")
            .advise("use `--format text` or `json`")
            .into());
    }
    let profile = arguments.profile.as_deref().map(Profile::require).transpose()?;
    if let Some(folder) = &arguments.profile {
        run_files::caveats(folder, &graph.coupling.params)?.iter().for_each(|caveat| tell(caveat));
    }
    let &Arguments { threads, processes, cores, .. } = arguments;
    let placement =
        Placement { threads, processes: processes.unwrap_or(1), cores: cores.unwrap_or_else(host::cores) };
    let prediction = predict::predict(graph, placement, profile.as_ref())?;
    print(|out| match format {
        Format::Json => writeln!(out, "{}", serde_json::to_string_pretty(&prediction)?),
        _ => prediction.write_text(out),
    })
}
