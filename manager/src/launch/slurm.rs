//! A Local Manager on each node of a Slurm allocation, all started by one `srun`.

pub(crate) mod batch;
pub(crate) mod limit;
mod lists;

use std::path::Path;
use std::process::{Command, Stdio};

use titin_core::runtime::transport::Listen;

use super::child::{self, Child, Stderr};
use super::{Environment, Exit, Launcher, Layout, Request, Seat, Ticket, executable, host};
use crate::diagnostic::Diagnostic;

/// Slurm numbers the batch script and the shell of `salloc` from here on.
const FIRST_SPECIAL_STEP: u32 = 0xffff_fff0;
/// The job's shape in tasks, which `srun` would apply to a step that has another.
pub(super) const TASK_SHAPE: [&str; 8] = [
    "SLURM_CPUS_PER_TASK",
    "SRUN_CPUS_PER_TASK",
    "SLURM_TRES_PER_TASK",
    "SLURM_NTASKS_PER_NODE",
    "SLURM_NTASKS_PER_SOCKET",
    "SLURM_NTASKS_PER_CORE",
    "SLURM_DISTRIBUTION",
    "SLURM_LABELIO",
];

/// Whether `srun` started this process.
pub(super) fn in_step(variable: Environment) -> bool {
    variable("SLURM_STEP_ID").and_then(|id| id.parse().ok()).is_some_and(|id: u32| id < FIRST_SPECIAL_STEP)
}

#[derive(Debug, PartialEq)]
pub(super) struct Allocation {
    /// Each with its cores.
    nodes: Vec<(String, usize)>,
    /// The node that this process is on, if it is on one.
    here: Option<String>,
}

impl Allocation {
    /// The allocation that this process may fill. One that `srun` or `mpirun` started has only its own share.
    pub fn find(variable: Environment) -> Result<Option<Self>, Diagnostic> {
        let is_task = in_step(variable) || super::ranks::in_mpirun(variable);
        let (false, Some(names), Some(cores)) =
            (is_task, variable("SLURM_JOB_NODELIST"), variable("SLURM_JOB_CPUS_PER_NODE"))
        else {
            return Ok(None);
        };
        let lists = lists::hosts(&names).zip(lists::counts(&cores));
        let (hosts, counts) = lists.filter(|(hosts, counts)| hosts.len() == counts.len()).ok_or_else(|| {
            Diagnostic::error(format!("cannot read Slurm's nodes `{names}` with their cores `{cores}`"))
                .advise("they are SLURM_JOB_NODELIST and SLURM_JOB_CPUS_PER_NODE; `--processes N` does without")
        })?;
        Ok(Some(Self { nodes: hosts.into_iter().zip(counts).collect(), here: variable("SLURMD_NODENAME") }))
    }

    pub fn lay_out(self, request: &Request, layout: &mut Layout) {
        let mut seats = Vec::new();
        for (name, cores) in self.nodes {
            // Slurm's name for a node need not be its host name.
            let is_here = self.here.as_ref().map_or_else(|| host::is_this(&name), |here| *here == name);
            if !is_here {
                layout.listen = Listen::Everywhere;
            }
            let host = Some(if is_here { host::name().into() } else { name.clone() });
            let cores = Some(cores);
            seats.push(layout.seat(Seat {
                name,
                host,
                cores,
                threads: cores,
                is_node: true,
                ..Seat::default()
            }));
        }
        layout.launchers.push(Box::new(Srun { seats, flags: request.flags_elsewhere(), child: None }));
    }
}

/// With these `srun` starts one task on each node, and hands each its input. A task gets all that the
/// job has there, and its instances can start steps of their own.
pub(super) fn step_options(nodes: usize) -> Vec<String> {
    let fixed = "--ntasks-per-node=1 --whole --overlap --cpu-bind=none --mpi=none --job-name=titin \
                 --wait=0 --input=all --export=ALL";
    format!("--nodes={nodes} --ntasks={nodes} {fixed}").split(' ').map(String::from).collect()
}

struct Srun {
    seats: Vec<usize>,
    flags: Vec<String>,
    child: Option<Child>,
}

impl Launcher for Srun {
    fn start(&mut self, ticket: &Ticket, _: &Path) -> Result<(), Diagnostic> {
        let mut command = Command::new("srun");
        // When one is lost, the others still bring their logs home.
        command.arg("--kill-on-bad-exit=0").args(step_options(self.seats.len()));
        command.args(["/bin/sh", "-c", r#"exec "$0" join - --as "$SLURMD_NODENAME" "$@""#]);
        command.arg(executable()?).args(&self.flags).stderr(Stdio::piped());
        for name in TASK_SHAPE {
            command.env_remove(name);
        }
        self.child = Some(Child::start(&mut command, ticket).map_err(|error| {
            Diagnostic::error(format!("cannot start srun in this Slurm allocation: {error}"))
                .advise("put it on the PATH, or stay on this host with `--processes N`")
        })?);
        Ok(())
    }

    fn all_registered(&mut self) {
        self.child.iter_mut().for_each(Child::has_registered);
    }

    fn poll(&mut self) -> Option<Exit> {
        let child = self.child.as_mut()?;
        // srun goes on while any task does, and only prints that one has failed.
        let is_failure = |line: &str| line.starts_with("srun: error: ") && line.contains(": task");
        let ending = match child.poll() {
            Some(status) => format!("srun {}", child::describe(status)),
            None if child.stderr.as_ref()?.holds(is_failure) => "a task of srun failed".into(),
            None => return None,
        };
        let seats = Some(std::mem::take(&mut self.seats)).filter(|seats| !seats.is_empty())?;
        Some(Exit { seats, cause: ending + &child.stderr.as_ref().map(Stderr::quote).unwrap_or_default() })
    }

    fn abandon(&mut self, lost: usize) {
        self.child.iter_mut().for_each(|child| child.has_grace &= !self.seats.contains(&lost));
    }
}

impl Drop for Srun {
    fn drop(&mut self) {
        child::end(&mut self.child);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::launch::environment;

    fn nodes(more: &str) -> Option<Vec<(String, usize)>> {
        let text = format!("SLURM_JOB_NODELIST=n[1-3] SLURM_JOB_CPUS_PER_NODE=2(x2),8 {more}");
        Allocation::find(&environment(&text)).unwrap().map(|allocation| allocation.nodes)
    }

    #[test]
    fn a_batch_script_and_the_shell_of_salloc_have_the_whole_allocation() {
        let whole = Some(vec![("n1".into(), 2), ("n2".into(), 2), ("n3".into(), 8)]);
        assert_eq!(nodes("SLURM_PROCID=0"), whole);
        assert_eq!(nodes("SLURM_STEP_ID=4294967290"), whole);
    }

    #[test]
    fn a_task_of_srun_or_mpirun_does_not_take_the_allocation() {
        assert_eq!(nodes("SLURM_STEP_ID=0"), None);
        assert_eq!(nodes("OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1"), None);
    }

    #[test]
    fn lists_of_different_lengths_are_an_error() {
        assert!(Allocation::find(&environment("SLURM_JOB_NODELIST=a,b SLURM_JOB_CPUS_PER_NODE=2")).is_err());
    }
}
