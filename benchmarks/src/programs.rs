//! Running the `titin` command and the MPI peer, which lie beside this program.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use crate::Result;

/// What a whole command took.
pub struct Cost {
    pub seconds: f64,
    /// Its peak resident memory.
    pub bytes: f64,
}

impl Cost {
    pub fn both(self) -> [f64; 2] {
        [self.seconds, self.bytes]
    }
}

fn sibling(name: &str) -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name(name))
}

fn succeed(command: &mut Command) -> Result<Output> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output)
}

/// Runs a script of `benchmarks/couplings` from start to exit, run folder included.
pub fn titin(script: &str, params: &[(&str, usize)], threads: usize) -> Result<Cost> {
    let out = tempfile::tempdir()?;
    let mut command = Command::new("/usr/bin/time");
    command.args(["-f", "%M"]).arg(sibling("titin")?).arg("run");
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("couplings").join(script));
    command.args(["--threads", &threads.to_string()]).arg("--out").arg(out.path());
    command.args(params.iter().map(|(name, value)| format!("--set={name}={value}")));
    let start = Instant::now();
    let output = succeed(&mut command)?;
    let seconds = start.elapsed().as_secs_f64();
    let kibibytes: f64 = String::from_utf8(output.stderr)?.trim().parse()?;
    Ok(Cost { seconds, bytes: 1024.0 * kibibytes })
}

/// The seconds that a message takes one way through Open MPI's shared memory.
pub fn mpi_one_way(bytes: usize, trips: usize) -> Result<f64> {
    let mut command = Command::new("mpirun");
    command.envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")));
    command
        .args(["-n", "2", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"])
        .arg(sibling("mpi_ping_pong")?);
    let output = succeed(command.args([bytes.to_string(), trips.to_string()]))?;
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}
