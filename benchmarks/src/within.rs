//! Runs in one process.

use crate::peers::mpi_one_way;
use crate::programs::{hop, titin};
use crate::table::{medians, memory, row, time};
use crate::{LARGE, Result};

pub fn rust() -> Result<()> {
    let one_way = |bytes, threads| hop(bytes, 1_000_000, 2, threads, &format!("--threads {threads}"));
    let [mpi, one, two, one_large, two_large] = medians(|| {
        Ok([
            mpi_one_way(8, 1_000_000, "vader")?,
            one_way(8, 1)?,
            one_way(8, 2)?,
            one_way(LARGE, 1)?,
            one_way(LARGE, 2)?,
        ])
    })?;
    row("8 bytes between Rust submodels, one arbiter", time, one, ("Open MPI", mpi));
    row("8 bytes between Rust submodels, two arbiters", time, two, ("Open MPI", mpi));
    row("a 64 MB array, one arbiter", time, one_large, ("8 bytes", one));
    row("a 64 MB array, two arbiters", time, two_large, ("8 bytes", two));
    Ok(())
}

pub fn lua() -> Result<()> {
    const TRIPS: usize = 300_000;
    let one_way = |flags, elements| -> Result<f64> {
        let run = |trips| titin("ping_pong.lua", &[("trips", trips), ("elements", elements)], flags);
        Ok((run(TRIPS)?.seconds - run(0)?.seconds) / (2 * TRIPS) as f64)
    };
    let [one, two, large] = medians(|| {
        Ok([one_way("--threads 1", 0)?, one_way("--threads 2", 0)?, one_way("--threads 1", LARGE / 8)?])
    })?;
    row("8 bytes between Lua submodels, one arbiter", time, one, ("target", 2e-6));
    row("8 bytes between Lua submodels, two arbiters", time, two, ("target", 2e-6));
    row("a 64 MB array between Lua submodels", time, large, ("8 bytes", one));
    Ok(())
}

pub fn start() -> Result<()> {
    let [seconds, bytes] =
        medians(|| titin("ping_pong.lua", &[], "").map(|cost| [cost.seconds, cost.bytes]))?;
    row("two Lua instances, start to exit", time, seconds, ("target", 0.02));
    row("their peak memory", memory, bytes, ("target", 15e6));
    Ok(())
}

pub fn many() -> Result<()> {
    for (script, how) in
        [("many_in_a_set.lua", "as a set and a network"), ("many.lua", "each declared by itself")]
    {
        let [seconds, bytes, more_seconds, more_bytes] = medians(|| {
            let (small, large) = (titin(script, &[("n", 1000)], "")?, titin(script, &[("n", 10_000)], "")?);
            Ok([small.seconds, small.bytes, large.seconds, large.bytes])
        })?;
        row(&format!("1,000 Lua instances and 50,000 conduits, {how}"), time, seconds, ("target", 0.5));
        row("their peak memory", memory, bytes, ("target", 200e6));
        row("ten times as many", time, more_seconds, ("1,000", seconds));
        row("their peak memory", memory, more_bytes, ("1,000", bytes));
    }
    Ok(())
}

pub fn flood() -> Result<()> {
    let peak = |messages| titin("flood.lua", &[("messages", messages)], "").map(|cost| cost.bytes);
    let [short, long] = medians(|| Ok([peak(10_000)?, peak(100_000)?]))?;
    row("peak memory, a fast sender and a slow receiver, 800 MB sent", memory, long, ("80 MB sent", short));
    Ok(())
}
