//! One run from the many processes that `mpirun` or `srun` starts.
//!
//! Rank 0 is the Simulation Manager. Every rank has a Local Manager as its child, and outlives it:
//! `mpirun` would answer the death of a rank by killing rank 0 before that could say what happened.

mod rendezvous;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
use titin_core::runtime::transport::Listen;

use super::{Environment, Exit, Launcher, Layout, Request, Seat, Ticket};
use super::{descendants, host, local, slurm, variable};
use crate::diagnostic::Diagnostic;
use rendezvous::Rendezvous;

/// The variables of Open MPI, and of MPICH and its kin: the rank, all ranks, and those on this host.
const MPI: [[&str; 3]; 2] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"],
    ["PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS"],
];
const MOST_RANKS: usize = 1 << 20;

pub(super) fn in_mpirun(variable: Environment) -> bool {
    MPI.iter().any(|[rank, ..]| variable(rank).is_some())
}

/// This process, as one of several that were started together.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rank {
    pub index: usize,
    size: usize,
    /// How many are on this host, if that is known.
    neighbours: Option<usize>,
    /// What Slurm granted to each.
    cores: Option<usize>,
    /// The same for all of them, and for no other job.
    job: u64,
}

impl Rank {
    pub fn of_this_process() -> Option<Self> {
        Self::find(&variable)
    }

    fn find(variable: Environment) -> Option<Self> {
        let number = |name: &str| variable(name)?.parse::<usize>().ok();
        // Inside an allocation, the step that a rank of `mpirun` sees is that of MPI's own daemons.
        let mpi = MPI.iter().find(|[rank, _, local]| variable(rank).is_some() && variable(local).is_some());
        // `srun --pty` starts a shell, in which the user starts one `titin`.
        let in_step = slurm::in_step(variable) && variable("SLURM_PTY_PORT").is_none();
        let mut job = DefaultHasher::new();
        variable("SLURM_JOB_ID").hash(&mut job);
        let (index, size, neighbours, cores) = if let Some([rank, size, local]) = mpi {
            (variable("PMIX_NAMESPACE"), variable("OMPI_MCA_orte_hnp_uri"), hydra_address()).hash(&mut job);
            (number(rank)?, number(size)?, number(local), None)
        } else if in_step {
            (variable("SLURM_STEP_ID"), variable("SLURM_SRUN_COMM_PORT")).hash(&mut job);
            let size = number("SLURM_STEP_NUM_TASKS")?;
            let neighbours = (number("SLURM_STEP_NUM_NODES") == Some(1)).then_some(size);
            (number("SLURM_PROCID")?, size, neighbours, number("SLURM_CPUS_PER_TASK"))
        } else {
            return None;
        };
        let is_one_of_several = (2..=MOST_RANKS).contains(&size) && index < size;
        is_one_of_several.then(|| Self { index, size, neighbours, cores, job: job.finish() })
    }

    /// Keeps to this rank's share of the cores. Where Slurm binds no tasks, all ranks on a node would
    /// otherwise pin their instances to the same ones.
    pub fn confine(&self) {
        let position = variable("SLURM_LOCALID").and_then(|id| id.parse().ok());
        let (Some(cores @ 1..), Some(position), Ok(all)) = (self.cores, position, sched_getaffinity(None))
        else {
            return;
        };
        let all: Vec<_> = (0..CpuSet::MAX_CPU).filter(|&core| all.is_set(core)).collect();
        if let Some(share) = all.chunks_exact(cores).cycle().nth(position) {
            let mut own = CpuSet::new();
            share.iter().for_each(|&core| own.set(core));
            // The run is right on any cores.
            let _ = sched_setaffinity(None, &own);
        }
    }

    /// For rank 0. The others wait until the last copy of the result is dropped, or a run starts.
    pub fn lead(self) -> Result<Ranks, Diagnostic> {
        Ok(Ranks { rendezvous: Rendezvous::open(self.job, self.size)?.into(), first: self })
    }

    /// For the other ranks. Gives no ticket if rank 0 has called the run off.
    pub fn wait_for_ticket(&self) -> Result<Option<Ticket>, Diagnostic> {
        rendezvous::collect(self.job, self.index)
    }

    /// Runs this rank's Local Manager to its end, which is for rank 0 to judge.
    pub fn follow(&self, ticket: &Ticket, interface: Option<&str>) -> Result<(), Diagnostic> {
        let mut child = local::start(&seat_name(self.index), interface, ticket)?;
        while child.poll().is_none() {
            std::thread::sleep(Duration::from_millis(20));
        }
        Ok(())
    }
}

/// MPICH puts no name of the job in the environment, but its proxies have `mpirun`'s address.
fn hydra_address() -> Option<String> {
    let ancestors = std::iter::successors(Some(std::process::id()), |&pid| descendants::parent(pid));
    ancestors.skip(1).find_map(|pid| {
        let words = std::fs::read_to_string(format!("/proc/{pid}/cmdline")).ok()?;
        let mut words = words.split('\0');
        words.next().filter(|program| program.ends_with("pmi_proxy"))?;
        words.skip_while(|&word| word != "--control-port").nth(1).map(String::from)
    })
}

fn seat_name(rank: usize) -> String {
    format!("rank-{rank}")
}

/// All the ranks, as rank 0 sees them.
#[derive(Clone, Debug)]
pub(crate) struct Ranks {
    first: Rank,
    rendezvous: Arc<Rendezvous>,
}

impl Ranks {
    pub(super) fn lay_out(&self, request: &Request, layout: &mut Layout) {
        let Rank { size, neighbours, cores, .. } = self.first;
        let on_one_host = neighbours == Some(size);
        let seat = |rank| Seat {
            name: seat_name(rank),
            host: (rank == 0 || on_one_host).then(|| host::name().into()),
            cores,
            threads: cores.or(Some(1)),
            ..Seat::default()
        };
        local::add(request, [seat(0)], layout);
        layout.seats.extend((1..size).map(seat));
        layout.launchers.push(Box::new(self.clone()));
        if !on_one_host {
            layout.listen = Listen::Everywhere;
        }
    }
}

impl Launcher for Ranks {
    fn start(&mut self, ticket: &Ticket, _: &Path) -> Result<(), Diagnostic> {
        self.rendezvous.offer(ticket)
    }

    fn all_registered(&mut self) {
        self.rendezvous.close();
    }

    fn poll(&mut self) -> Option<Exit> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::launch::environment;

    const STEP: &str = "SLURM_JOB_ID=7 SLURM_STEP_ID=0 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2";

    fn rank(text: &str) -> Option<(usize, usize)> {
        Rank::find(&environment(text)).map(|rank| (rank.index, rank.size))
    }

    #[test]
    fn mpirun_counts_before_the_slurm_step_that_it_runs_in() {
        let open_mpi = "OMPI_COMM_WORLD_RANK=3 OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_LOCAL_SIZE=2";
        assert_eq!(rank(STEP), Some((1, 2)));
        assert_eq!(rank(&format!("{STEP} {open_mpi}")), Some((3, 4)));
        assert_eq!(rank(&format!("{STEP} PMI_RANK=5 PMI_SIZE=6 MPI_LOCALNRANKS=3")), Some((5, 6)));
    }

    #[test]
    fn scripts_shells_and_lone_tasks_are_no_ranks() {
        assert_eq!(rank("SLURM_JOB_ID=7 SLURM_PROCID=0 SLURM_NTASKS=4"), None);
        assert_eq!(rank(&format!("SLURM_STEP_ID=4294967290 {STEP}")), None);
        assert_eq!(rank(&format!("SLURM_PTY_PORT=4000 {STEP}")), None);
        assert_eq!(rank("SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1"), None);
    }

    #[test]
    fn the_ranks_of_one_step_share_a_job_that_the_next_step_does_not() {
        let job = |first: &str| Rank::find(&environment(&format!("{first} {STEP}"))).unwrap().job;
        assert_eq!(job("SLURM_PROCID=0"), job(""));
        assert_ne!(job("SLURM_STEP_ID=1"), job(""));
    }
}
