//! Programs in C and Python, beside Open MPI, mpi4py and MUSCLE3.

use crate::peers::{mpi_one_way, mpi4py_one_way, muscle3_one_way};
use crate::programs::titin;
use crate::table::{medians, memory, rate, row, scaled, time};
use crate::{LARGE, Result};

/// The seconds that an array of so many `elements`, or with 0 a number, takes from one program to another.
fn one_way(python: bool, elements: usize, laps: usize) -> Result<f64> {
    let params = [("python", python.into()), ("elements", elements), ("laps", scaled(laps))];
    Ok(titin("programs.lua", &params, "")?.statistic("/player[1]/lap")? / 2.0)
}

pub fn c() -> Result<()> {
    const LAPS: usize = 500_000;
    let [mpi, number, array] =
        medians(|| Ok([mpi_one_way(8, LAPS, "vader")?, one_way(false, 0, LAPS)?, one_way(false, 1, LAPS)?]))?;
    row("a number from C to C", time, number, ("Open MPI", mpi));
    row("an array of one number from C to C", time, array, ("Open MPI", mpi));
    for (bytes, laps) in [(8000, 20_000), (1_000_000, 300), (LARGE, 8)] {
        let [mpi, ours] =
            medians(|| Ok([mpi_one_way(bytes, laps, "vader")?, one_way(false, bytes / 8, laps)?]))?;
        row(&format!("{} from C to C", memory(bytes as f64)), time, ours, ("Open MPI", mpi));
    }
    Ok(())
}

pub fn python() -> Result<()> {
    const LAPS: usize = 100_000;
    let [number, array, large, pickled, buffer, mpi_large, muscle, muscle_large] = medians(|| {
        let [muscle, muscle_large] = muscle3_one_way([(0, 500), (LARGE / 8, 3)])?;
        Ok([
            one_way(true, 0, LAPS)?,
            one_way(true, 1, LAPS)?,
            one_way(true, LARGE / 8, 10)?,
            mpi4py_one_way(0, LAPS / 2)?,
            mpi4py_one_way(1, LAPS)?,
            mpi4py_one_way(LARGE / 8, 10)?,
            muscle,
            muscle_large,
        ])
    })?;
    row("a number from Python to Python", time, number, ("mpi4py, into a buffer", buffer));
    row("the same", time, number, ("mpi4py, as an object", pickled));
    row("the same", time, number, ("MUSCLE3", muscle));
    row("an array of one number from Python to Python", time, array, ("mpi4py, into a buffer", buffer));
    let [ours, mpi, muscle] = [large, mpi_large, muscle_large].map(|seconds| LARGE as f64 / seconds);
    row("throughput of 64 MB arrays from Python to Python", rate, ours, ("mpi4py, into a buffer", mpi));
    row("the same", rate, ours, ("MUSCLE3", muscle));
    Ok(())
}

/// The difference between a ring of many C programs and one of two.
pub fn c_instance() -> Result<()> {
    const MORE: usize = 20;
    let seconds = |players| titin("programs.lua", &[("players", players)], "").map(|cost| cost.seconds);
    let bytes = |players| -> Result<f64> {
        let run = titin("programs.lua", &[("players", players), ("weigh", 1)], "")?;
        let own = (1..=players).map(|i| run.statistic(&format!("/player[{i}]/bytes")));
        // The largest process is `titin` itself, which grows a little with each program.
        Ok(own.sum::<Result<f64>>()? + run.bytes)
    };
    let [small, seconds, bytes] = medians(|| {
        let small = seconds(2)?;
        Ok([small, seconds(2 + MORE)? - small, bytes(2 + MORE)? - bytes(2)?])
    })?;
    row("two C instances, start to exit", time, small, ("target for two in Lua", 0.02));
    row("time that each further one adds", time, seconds / MORE as f64, ("target", 3e-3));
    row("memory that it adds (proportional set size)", memory, bytes / MORE as f64, ("target", 3e6));
    Ok(())
}
