//! Open MPI, mpi4py and MUSCLE3. Each function gives the seconds that a message takes one way.

use std::process::Command;

use crate::Result;
use crate::programs::{source, succeed};
use crate::table::scaled;

fn mpirun(transport: &str) -> Command {
    let mut command = Command::new("mpirun");
    command.envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")));
    command.args(["-n", "2", "--mca", "pml", "ob1", "--mca", "btl", &format!("self,{transport}")]);
    command.args(["--mca", "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo"]);
    command
}

/// Has a peer make so many round trips with each size.
fn measure<const N: usize>(command: &mut Command, cases: [(usize, usize); N]) -> Result<[f64; N]> {
    command.args(cases.iter().flat_map(|&(size, trips)| [size, scaled(trips)]).map(|n| n.to_string()));
    let printed = String::from_utf8(succeed(command)?.stdout)?;
    let seconds: Option<Vec<f64>> = printed.lines().map(|line| line.parse().ok()).collect();
    Ok(seconds
        .and_then(|seconds| seconds.try_into().ok())
        .ok_or(format!("{command:?} printed {printed:?}"))?)
}

/// `transport` is `vader`, which is shared memory, or `tcp`.
pub fn mpi_one_way(bytes: usize, trips: usize, transport: &str) -> Result<f64> {
    Ok(measure(mpirun(transport).arg("mpi_ping_pong"), [(bytes, trips)])?[0])
}

/// With 0 `elements`, the message is a Python number.
pub fn mpi4py_one_way(elements: usize, trips: usize) -> Result<f64> {
    let program = source("programs/mpi_ping_pong.py");
    Ok(measure(mpirun("vader").arg("python3").arg(program), [(elements, trips)])?[0])
}

/// For each number of elements and of round trips.
pub fn muscle3_one_way<const N: usize>(cases: [(usize, usize); N]) -> Result<[f64; N]> {
    // MUSCLE3 listens on every interface and shuns 127.0.0.1, so it gets a network of its own.
    const NETWORK: &str = r#"ip link set lo up && ip address add 10.0.0.1/32 dev lo && exec python3 "$@""#;
    let (logs, mut command) = (tempfile::tempdir()?, Command::new("unshare"));
    command.args(["--map-root-user", "--net", "sh", "-c", NETWORK, "sh"]);
    measure(command.arg(source("programs/muscle_ping_pong.py")).current_dir(&logs), cases)
}
