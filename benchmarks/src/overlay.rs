//! The transport overlay between two hosts, beside iperf3, `ssh -L` and two TLS relays of socat.
//!
//! The hosts are namespaces, so this needs root. Each relay carries the same transport, whose ends
//! are threads of this process.

mod bed;
mod probe;

use std::fs;

use crate::Result;
use crate::table::{median, memory, row, scaled, time};
use bed::Bed;
use probe::{Probe, Way};

const GIGABYTE: usize = 1_000_000_000;

fn rate(bytes_a_second: f64) -> String {
    format!("{:.1} MB/s", bytes_a_second / 1e6)
}

pub fn overlay() -> Result<()> {
    let peaks = [wide_area()?, no_delay()?];
    let peak = peaks.into_iter().fold(0.0, f64::max);
    row("overlay: a daemon's peak memory, while messages of up to 1 GB pass", memory, peak, ("target", 1e8));
    Ok(())
}

/// The median time of a message and its short answer on each probe. They take turns, so that a drift
/// falls on each alike. The first turn only warms buffers up.
fn trips<const N: usize>(probes: [&Probe; N], bytes: usize, count: usize) -> Result<[f64; N]> {
    let message = probe::noise(bytes);
    let mut times = [const { Vec::new() }; N];
    for turn in 0..=count {
        for (probe, times) in probes.iter().zip(&mut times) {
            times.extend(Some(probe.trip(&message)?).filter(|_| turn > 0));
        }
    }
    Ok(times.map(median))
}

fn wide_area() -> Result<f64> {
    let bed = Bed::new("7.5")?;
    let [ours, direct, ssh] = [Way::Overlay, Way::Direct, Way::Ssh].map(|way| Probe::new(&bed, way));
    let (ours, direct, ssh) = (ours?, direct?, ssh?);
    for (bytes, count) in [(0, 400), (1000, 100), (1_000_000, 15)] {
        let [through, plain] = trips([&ours, &direct], bytes, scaled(count))?;
        let what = format!("overlay: {} and an answer, on a 15 ms round trip", memory(bytes as f64));
        row(&what, |seconds| format!("{:.3} ms", seconds * 1e3), through, ("plain TCP", plain));
        if bytes == 0 {
            row("overlay: latency added to that round trip", time, through - plain, ("target", 2e-4));
        }
    }
    let bytes = scaled(64_000_000);
    let [through, tunnel] = trips([&ours, &ssh], bytes, 2)?.map(|seconds| bytes as f64 / seconds);
    row("overlay: 64 MB on that link", rate, through, ("`ssh -L`", tunnel));

    // wirefilter is slow, so each of these is taken once.
    let bytes = scaled(GIGABYTE);
    let message = probe::noise(bytes);
    let (before, through) = (bed.iperf3(bytes / 2)?, bytes as f64 / ours.trip(&message)?);
    let iperf3 = 2.0 / (1.0 / before + 1.0 / bed.iperf3(bytes / 2)?);
    row("overlay: 1 GB on that link", rate, through, ("iperf3 with 4 streams", iperf3));
    peak_memory(&bed)
}

fn no_delay() -> Result<f64> {
    let bed = Bed::new("")?;
    let (ours, socat) = (Probe::new(&bed, Way::Overlay)?, Probe::new(&bed, Way::Socat)?);
    let [through, relayed] = trips([&ours, &socat], 0, scaled(5000))?;
    row("overlay: 0 bytes and an answer, with no delay", time, through, ("two socat TLS relays", relayed));
    for (bytes, count) in [(1_000_000, 300), (64_000_000, 11), (GIGABYTE, 3)] {
        let (what, bytes) = (format!("overlay: {} with no delay", memory(bytes as f64)), scaled(bytes));
        let [through, relayed] =
            trips([&ours, &socat], bytes, scaled(count))?.map(|seconds| bytes as f64 / seconds);
        row(&what, rate, through, ("two socat TLS relays", relayed));
    }
    peak_memory(&bed)
}

fn peak_memory(bed: &Bed) -> Result<f64> {
    let mut peak = 0f64;
    for host in bed::HOSTS {
        let status = bed.shell(&format!("on {host} \"$TITIN\" overlay -c {host}.toml status --json"))?;
        let pid = &serde_json::from_str::<serde_json::Value>(&status)?["pid"];
        let status = fs::read_to_string(bed.process(&pid.to_string()).join("status"))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no memory was read")?;
        peak = peak.max(1024.0 * line.trim_end_matches("kB").trim().parse::<f64>()?);
    }
    Ok(peak)
}
