//! The command that starts a program's ranks. Titin links no MPI, so this is all that it knows of one.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::process::Command;

use super::Launch;
use super::process::PRINT_DIRECTLY;
use super::words::{find_program, on_path};
use crate::launch::slurm::TASK_SHAPE;

/// Open MPI 4 and 5 are told these, unless the user has. Other MPIs behave so by themselves.
const OPEN_MPI: [(&str, &str); 7] = [
    // Titin has placed the program, and two `mpirun`s would bind their ranks to the same cores.
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("PRTE_MCA_hwloc_default_binding_policy", "none"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    // It would wait for seconds before it reports a rank's death.
    ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
    // Only whoever runs Titin as root, as in a container, is affected.
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
];
/// By these an MPI library would take its process for a rank of whatever started Titin.
const RANK_PREFIXES: [&str; 10] = [
    "OMPI_COMM_WORLD_",
    "OMPI_MCA_orte_",
    "OMPI_MCA_ess",
    "OMPI_MCA_pmix",
    "OMPI_UNIVERSE_SIZE",
    "OMPI_APP_CTX_",
    "PMI_",
    "PMIX_",
    "MPI_LOCAL",
    "HYDI_",
];
/// By these MPI finds a Slurm job. Their newer names stay, for the program's own use.
const SLURM_FOR_MPI: [&str; 3] = ["SLURM_JOBID", "SLURM_NODELIST", "SLURM_PROCID"];

fn command(program: &OsStr, uses_slurm: bool) -> Command {
    let mut command = Command::new(program);
    let is_rank =
        ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"].iter().any(|name| std::env::var_os(name).is_some());
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if (is_rank && RANK_PREFIXES.iter().any(|prefix| text.starts_with(prefix)))
            || if uses_slurm {
                TASK_SHAPE.contains(&&*text) || text.starts_with("SLURM_CPU_BIND")
            } else {
                SLURM_FOR_MPI.contains(&&*text)
            }
        {
            command.env_remove(name);
        }
    }
    command
}

/// A program without `ranks`, which may still call `MPI_Init`.
pub(super) fn alone(program: &OsStr) -> Command {
    command(program, false)
}

/// The words up to the program's own. `variables` must reach each rank.
pub(super) fn launcher<'a>(
    launch: &Launch,
    ranks: usize,
    variables: impl Iterator<Item = &'a OsString>,
) -> Result<Command, String> {
    let words = words(launch)?;
    find_program(words[0].as_ref(), &launch.env).map_err(|cause| format!("it has `ranks`, but {cause}"))?;
    let is_srun = Path::new(&words[0]).file_name() == Some("srun".as_ref());
    let mut command = command(words[0].as_ref(), is_srun || !launch.nodes.is_empty());
    command.args(&words[1..]);
    if is_srun {
        let nodes = launch.nodes.iter().flat_map(|(node, ranks)| std::iter::repeat_n(node.clone(), *ranks));
        let nodes: Vec<_> = nodes.collect();
        command.args(["--overlap", "--kill-on-bad-exit=1", "--cpu-bind=none", "--export=ALL"]);
        command
            .args([format!("--ntasks={ranks}"), format!("--cpus-per-task={}", launch.threads.unwrap_or(1))]);
        command.env_remove("SLURM_NNODES").env_remove("SLURM_JOB_NUM_NODES");
        match std::env::var("SLURMD_NODENAME") {
            _ if !nodes.is_empty() => {
                command.args(["--distribution=arbitrary".into(), format!("--nodelist={}", nodes.join(","))])
            }
            Ok(here) => command.args(["--nodes=1".into(), format!("--nodelist={here}")]),
            Err(_) => command.arg("--nodes=1"),
        };
        return Ok(command);
    }
    command.envs(OPEN_MPI.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
    if !launch.nodes.is_empty() {
        let hosts: Vec<_> = launch.nodes.iter().map(|(node, ranks)| format!("{node}:{ranks}")).collect();
        let names: Vec<_> = variables.map(|name| name.to_string_lossy()).collect();
        command.args(["-host", &hosts.join(",")]).env("OMPI_MCA_mca_base_env_list", names.join(";"));
        // Its daemons share the nodes with the step of the Local Managers.
        command.env("SLURM_OVERLAP", "1");
    }
    command.args(["-n", &ranks.to_string()]);
    Ok(command)
}

/// What the launcher is to run on each rank: the program's own words, or a shell that becomes the program.
pub(super) fn rank_words(
    launch: &Launch,
    own: Vec<OsString>,
    is_logged: bool,
) -> Result<Vec<OsString>, String> {
    let bytes = || own.iter().map(|word| word.as_encoded_bytes());
    // A launcher takes `:` for the start of another program, and Open MPI's reads `--mca` wherever it stands.
    let is_misread = bytes().any(|word| word == b":" || word.starts_with(b"-") && word.ends_with(b"mca"));
    // MPICH's drops what a rank prints just before `MPI_Abort`. With options, it may have been told where to print.
    let is_lossy =
        is_logged && !launch.by_hand && matches!(&words(launch)?[..], [only] if is_hydra(only, launch));
    if !is_misread && !is_lossy {
        return Ok(own);
    }
    let mut line = if is_lossy { PRINT_DIRECTLY.as_bytes().to_vec() } else { Vec::new() };
    let exec = [&b"exec"[..]].into_iter().chain(bytes());
    line.extend(shlex::bytes::try_join(exec).map_err(|error| error.to_string())?);
    Ok(vec!["/bin/sh".into(), "-c".into(), OsString::from_vec(line)])
}

fn is_hydra(launcher: &str, launch: &Launch) -> bool {
    let file = on_path(launcher.as_ref(), &launch.env).and_then(|path| path.canonicalize().ok());
    file.is_some_and(|file| file.extension() == Some("hydra".as_ref()))
}

fn words(launch: &Launch) -> Result<Vec<String>, String> {
    if !launch.mpirun.is_empty() {
        return Ok(launch.mpirun.clone());
    }
    if let Some(line) = std::env::var("TITIN_MPIRUN").ok().filter(|line| !line.is_empty()) {
        let words = shlex::split(&line).filter(|words| !words.is_empty());
        return words
            .ok_or_else(|| format!("TITIN_MPIRUN is `{line}`, which is not a command; check its quotes"));
    }
    // A library's own `mpirun` always suits it, while `srun` must have been set up for it.
    let in_job = std::env::var_os("SLURM_JOB_ID").map(|_| "srun");
    let found = ["mpirun", "mpiexec"]
        .into_iter()
        .chain(in_job)
        .find(|name| on_path(name.as_ref(), &launch.env).is_some());
    Ok(vec![found.unwrap_or("mpirun").into()])
}
