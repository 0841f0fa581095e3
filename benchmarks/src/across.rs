//! Runs on several Local Managers on this host.

use crate::peers::mpi_one_way;
use crate::programs::{hop, titin};
use crate::table::{medians, memory, row, time};
use crate::{LARGE, Result};

/// `laps` are those for 8 bytes.
fn carrier(name: &str, flags: &str, mpi_transport: &str, laps: usize) -> Result<()> {
    for (bytes, laps) in [(8, laps), (8000, laps / 10), (1_000_000, 500), (LARGE, 10)] {
        let [mpi, ours] =
            medians(|| Ok([mpi_one_way(bytes, laps, mpi_transport)?, hop(bytes, laps, 2, 2, flags)?]))?;
        row(
            &format!("{} between two processes, {name}", memory(bytes as f64)),
            time,
            ours,
            ("Open MPI", mpi),
        );
    }
    Ok(())
}

pub fn shared_memory() -> Result<()> {
    carrier("shared memory", "--processes 2", "vader", 500_000)
}

pub fn tcp() -> Result<()> {
    carrier("TCP", "--processes 2 --tcp", "tcp", 20_000)
}

pub fn crowd() -> Result<()> {
    let [crowd, tcp] =
        medians(|| Ok([hop(8, 3000, 8, 8, "--processes 8")?, hop(8, 20_000, 2, 2, "--processes 2 --tcp")?]))?;
    row("8 bytes a hop, in a ring of 8 processes", time, crowd, ("two processes over TCP", tcp));
    Ok(())
}

pub fn waiting() -> Result<()> {
    let cpu =
        |seconds| titin("waiting.lua", &[("seconds", seconds)], "--processes 2").map(|cost| cost.cpu_seconds);
    row(
        "processor time of a whole run of three processes, for each second of waiting",
        time,
        (cpu(11)? - cpu(1)?) / 10.0,
        ("one core", 1.0),
    );
    Ok(())
}

pub fn managers() -> Result<()> {
    let [seconds] = medians(|| {
        Ok([titin("../../couplings/ring.lua", &[("n", 64), ("laps", 1)], "--processes 64")?.seconds])
    })?;
    row("64 Local Managers in a ring, start to exit", time, seconds, ("target", 1.0));
    Ok(())
}

pub fn ports() -> Result<()> {
    const CONDUITS: usize = 2000;
    let peak = |conduits| -> Result<f64> {
        let statistics = titin("ports.lua", &[("conduits", conduits)], "--processes 2")?.statistics;
        Ok(statistics["side[1]"]["bytes"].as_f64().ok_or("no memory was read")?)
    };
    let [bytes] = medians(|| Ok([(peak(1 + CONDUITS)? - peak(1)?) / (2 * CONDUITS) as f64]))?;
    row("memory for a remote port", memory, bytes, ("target", 16e3));
    Ok(())
}
