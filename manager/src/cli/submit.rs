//! `titin submit`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use titin_core::Catalog;

use super::conduct::{Conductor, Processes, up_to};
use super::signals::Signals;
use super::terminal::tell;
use super::{print, run};
use crate::check::{Graph, check};
use crate::diagnostic::Diagnostic;
use crate::launch::slurm::batch;
use crate::launch::{Seat, executable, sites};
use crate::run::Out;
use crate::run_folder::RunFolder;
use crate::{Mistakes, distributed};

const MOST_NODES: usize = 1 << 14;
const MOST_CORES: usize = 4096;
const JOB: &str = "The job";

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    run: run::Arguments,
    /// The number of nodes
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = up_to(MOST_NODES), help_heading = JOB)]
    nodes: usize,
    /// The cores on each node [default: the fewest that the coupling can run on]
    #[arg(long, alias = "cpus-per-task", value_name = "N", value_parser = up_to(MOST_CORES), help_heading = JOB)]
    cores: Option<usize>,
    /// The time limit, as Slurm writes it: 30, 4:00:00 or 2-12
    #[arg(long, help_heading = JOB)]
    time: Option<String>,
    /// The partition
    #[arg(long, value_name = "NAME", help_heading = JOB)]
    partition: Option<String>,
    /// The account to charge
    #[arg(long, value_name = "NAME", help_heading = JOB)]
    account: Option<String>,
    /// Print the job script, and queue nothing
    #[arg(long, help_heading = JOB)]
    dry_run: bool,
    /// Further options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    further: Vec<String>,
}

pub(super) fn submit(arguments: Arguments, catalog: Catalog, signals: Signals) -> Result<ExitCode, Mistakes> {
    let run::Arguments { script, out, overwrite, .. } = &arguments.run;
    let coupling = crate::Coupling { recorded: arguments.run.record.clone(), ..script.read()? };
    if !sites::in_use(&coupling).is_empty() {
        return across_sites(arguments, coupling, catalog, signals);
    }
    let (arguments, (graph, warnings)) = (&arguments, check(&coupling, &catalog)?);
    warnings.iter().for_each(|warning| tell(warning));
    let cores = cores(arguments, &graph)?;
    let text = job_script(arguments, cores, out.as_deref())?;
    if arguments.dry_run {
        return print(|stdout| stdout.write_all(text.as_bytes()));
    }

    let folder = reserve(run::outside(script, out.clone())?.as_deref(), *overwrite, &script.name())?;
    let file = PathBuf::from(format!("{}.sbatch", utf8(&folder)?.trim_end_matches('/')));
    let job = job_script(arguments, cores, Some(&folder)).and_then(|text| batch::queue(&file, &text));
    // Only an empty folder can be removed so.
    let job = job.inspect_err(|_| drop(fs::remove_dir(&folder)))?;
    print(|stdout| {
        writeln!(stdout, "queued job {job} from {}; the run will be in {}", file.display(), folder.display())
    })
}

/// Each site gets a job. The Simulation Manager stays here, so this is `titin run`.
fn across_sites(
    arguments: Arguments,
    coupling: crate::Coupling,
    catalog: Catalog,
    signals: Signals,
) -> Result<ExitCode, Mistakes> {
    let Arguments { run, nodes, cores, time, partition, account, dry_run, further } = arguments;
    if nodes > 1 || cores.is_some() || time.or(partition).or(account).is_some() || !further.is_empty() {
        return Err(Diagnostic::error(
            "this coupling has a job at each of its sites, so no flag describes one",
        )
        .advise("give each `site` its own `nodes`, `cores`, `time`, `partition`, `account` and `sbatch`")
        .into());
    }
    if !dry_run {
        let run::Arguments { script, out, overwrite, manner, .. } = run;
        let Some(request) = manner.request(Processes::default(), &signals)? else {
            return Ok(ExitCode::SUCCESS);
        };
        let out = out.map_or_else(|| Out::Fresh(script.name()), Out::Named);
        return Conductor { manner, request, catalog, signals, force: false }
            .conduct(coupling, out, overwrite);
    }
    check(&coupling, &catalog)?.1.iter().for_each(|warning| tell(warning));
    let scripts = sites::job_scripts(&coupling)?;
    print(|stdout| stdout.write_all(scripts.as_bytes()))
}

/// The cores to ask for on each node. Refuses now what the job would refuse after its wait in the queue.
fn cores(arguments: &Arguments, graph: &Graph) -> Result<usize, Diagnostic> {
    let fits = |cores| {
        let node = |number| Seat {
            name: format!("node {number}"),
            cores: Some(cores),
            is_node: true,
            ..Seat::default()
        };
        // Whether a host is one of the job's nodes is not known yet.
        let host = |host: &str| Seat { name: host.into(), reserved: true, ..Seat::default() };
        let seats: Vec<_> =
            (1..=arguments.nodes).map(node).chain(graph.coupling.hosts().into_iter().map(host)).collect();
        distributed::seat(graph, &seats, &[], &[])
    };
    let fewest = || 1 + Vec::from_iter(1..MOST_CORES).partition_point(|&cores| fits(cores).is_err());
    let cores = arguments.cores.unwrap_or_else(fewest);
    fits(cores).map(|_| cores)
}

/// Makes the run folder now, so that a job does not wait in the queue only to find it taken.
fn reserve(out: Option<&Path>, overwrite: bool, name: &str) -> Result<PathBuf, Diagnostic> {
    let made = match out {
        Some(out) => fs::create_dir_all(out).map(|()| out.into()),
        None => RunFolder::fresh("runs".as_ref(), name),
    };
    let advice = "name a new or empty folder with `--out`";
    let folder = made
        .map_err(|error| Diagnostic::error(format!("cannot make the run folder: {error}")).advise(advice))?;
    let is_empty = fs::read_dir(&folder).is_ok_and(|mut entries| entries.next().is_none());
    if is_empty || (overwrite && folder.join("coupling.json").is_file()) {
        return Ok(folder);
    }
    Err(Diagnostic::error(format!("{} is not empty", folder.display())).advise(advice))
}

fn job_script(arguments: &Arguments, cores: usize, out: Option<&Path>) -> Result<String, Diagnostic> {
    let Arguments { run, nodes, time, partition, account, further, .. } = arguments;
    let mut options = flags([
        ("job-name", Some(run.script.name().replace(char::is_control, "_"))),
        ("nodes", Some(nodes.to_string())),
        ("ntasks-per-node", Some("1".into())),
        ("cpus-per-task", Some(cores.to_string())),
        ("time", time.clone()),
        ("partition", partition.clone()),
        ("account", account.clone()),
    ]);
    options.extend_from_slice(further);

    let mut command = vec![executable()?, "run".into()];
    command.extend(run.script.overrides.iter().map(|(name, value)| format!("--set={name}={value}")));
    command.extend(run.record.iter().map(|name| format!("--record={name}")));
    command.extend(flags([
        ("seed", Some(run.script.seed().to_string())),
        ("out", out.map(utf8).transpose()?.map(String::from)),
        ("threads", run.manner.threads.map(|threads| threads.to_string())),
        ("checkpoint-every", run.manner.checkpoint_every.map(|every| every.as_secs_f64().to_string())),
        ("retries", (run.manner.retries > 0).then(|| run.manner.retries.to_string())),
        ("interface", run.manner.interface.clone()),
        ("ssh", run.manner.ssh.clone()),
        ("remote-titin", run.manner.remote_titin.clone()),
    ]));
    command.extend(run.overwrite.then(|| "--overwrite".into()));
    command.extend(run.manner.tcp.then(|| "--tcp".into()));
    command.extend(["--", utf8(&run.script.file)?].map(String::from));

    let folder = std::env::current_dir()
        .map_err(|error| Diagnostic::error(format!("cannot find the working folder: {error}")))?;
    batch::script(&options, utf8(&folder)?, &command)
}

fn flags<const N: usize>(values: [(&str, Option<String>); N]) -> Vec<String> {
    values.into_iter().filter_map(|(name, value)| Some(format!("--{name}={}", value?))).collect()
}

fn utf8(path: &Path) -> Result<&str, Diagnostic> {
    path.to_str().ok_or_else(|| Diagnostic::error(format!("the path {} is not UTF-8", path.display())))
}
