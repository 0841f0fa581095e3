//! `titin serve`.

use std::net::{IpAddr, TcpListener};
use std::process::ExitCode;
use std::sync::Arc;

use titin_core::Catalog;

use super::conduct::up_to;
use super::signals::Signals;
use super::{INTERRUPTED, Script, print};
use crate::Mistakes;
use crate::diagnostic::{Diagnostic, printable};
use crate::launch::host;
use crate::run::MAX_THREADS;
use crate::serve::{Admission, Offer, Server};
use crate::study::{Library, runs};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    script: Script,
    /// The parameters that are its input vectors [default: all that are numbers, by name]
    #[arg(long, visible_alias = "inputs", value_name = "PARAM", value_delimiter = ',')]
    input: Vec<String>,
    /// The results that are its output vectors [default: all that are numbers]
    #[arg(long, visible_alias = "outputs", value_name = "INSTANCE.RESULT", value_delimiter = ',')]
    output: Vec<String>,
    /// What clients call the model
    #[arg(long, default_value = "forward")]
    name: String,
    /// The port; with 0, any that is free
    #[arg(long, default_value_t = 4242)]
    port: u16,
    /// The address to listen on
    #[arg(long, default_value = "127.0.0.1", value_name = "ADDRESS")]
    listen: IpAddr,
    /// How many evaluations run at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_THREADS))]
    workers: Option<usize>,
}

pub(super) fn serve(arguments: Arguments, catalog: Catalog, signals: &Signals) -> Result<ExitCode, Mistakes> {
    let Arguments { script, input, output, name, port, listen, workers } = arguments;
    let coupling = script.read()?;
    crate::check::check(&coupling, &catalog)?;
    let unable = |error| Diagnostic::error(format!("cannot listen on port {port} of {listen}: {error}"));
    let listener =
        TcpListener::bind((listen, port)).map_err(|error| unable(error).advise("choose another `--port`"))?;
    let (address, admission) = (listener.local_addr().map_err(unable)?, Admission::new().map_err(unable)?);

    let file = if script.file.is_dir() { ".".as_ref() } else { script.file.file_name().unwrap_or_default() };
    let params = script.overrides.iter().map(|(name, text)| (name.clone(), text.as_str().into())).collect();
    let terms = runs::Script { file: file.to_string_lossy().into(), params, ..runs::Script::default() };
    let library = Library { paths: Arc::clone(&coupling.paths), catalog };
    let scratch = runs::scratch().map_err(|error| Diagnostic::error(error.to_string()))?;
    let offer = runs::Runs::open(&terms, &library)
        .and_then(|runs| {
            Offer::new(runs, coupling.params, script.seed(), scratch.path().into(), [&input, &output])
        })
        .map_err(Diagnostic::error)?;

    let [inputs, outputs] = [&offer.inputs, &offer.outputs].map(|parts| {
        printable(
            &parts
                .iter()
                .map(|part| format!("{} ({})", part.name, part.size()))
                .collect::<Vec<_>>()
                .join(", "),
        )
    });
    let reachable = if listen.is_unspecified() {
        format!("{}:{}", host::name(), address.port())
    } else {
        address.to_string()
    };
    signals.defer_to_run();
    print(|out| {
        writeln!(
            out,
            "Serving `{}` at http://{address}\n  inputs: {inputs}\n  outputs: {outputs}",
            printable(&name)
        )?;
        writeln!(out, "  for other users and hosts: http://{reachable}/{}", admission.key)
    })?;
    Server::new(name, offer, admission, workers.unwrap_or_else(host::cores))
        .serve(&listener, &signals.interrupt());
    Ok(INTERRUPTED.into())
}
