//! A profile in the Chrome trace format, which Perfetto and `chrome://tracing` open.

use std::io::{self, Write};

use serde_json::{Value, json};
use titin_core::runtime::profile::State;

use super::profile::{Instance, Process, Profile};

/// Each process is one, and each instance a thread of it.
pub(crate) fn write(profile: &Profile, out: &mut impl Write) -> io::Result<()> {
    let mut separator = "";
    write!(out, "{{\"displayTimeUnit\": \"ms\", \"traceEvents\": [")?;
    let mut put = |event: Value| write!(out, "{}\n{event}", std::mem::replace(&mut separator, ","));
    for (process, pid) in profile.processes.iter().zip(1..) {
        let name = format!("process {} on {}", process.pid, process.host);
        put(json!({ "ph": "M", "name": "process_name", "pid": pid, "args": { "name": name } }))?;
    }
    for (instance, tid) in profile.instances.iter().zip(profile.processes.len() + 1..) {
        let Some(process) = instance.process else { continue };
        let pid = process + 1;
        put(
            json!({ "ph": "M", "name": "thread_name", "pid": pid, "tid": tid, "args": { "name": instance.name } }),
        )?;
        for (state, start, end) in slices(instance, &profile.processes[process]) {
            put(
                json!({ "ph": "X", "name": state, "pid": pid, "tid": tid, "ts": start, "dur": end - start }),
            )?;
        }
    }
    writeln!(out, "\n]}}")
}

/// States with their start and end in whole microseconds. The order within a bucket is not known, so
/// the state that the last bucket ended with goes on.
fn slices(instance: &Instance, process: &Process) -> Vec<(State, u64, u64)> {
    let mut slices = Vec::<(State, u64, u64)>::new();
    for (bucket, shares) in instance.shares().enumerate() {
        let microseconds =
            |share: f64| (1e6 * (process.start + (bucket as f64 + share) * process.bucket_seconds)) as u64;
        let (mut order, mut done) = (State::ALL, 0.0);
        order.sort_by_key(|&state| slices.last().is_none_or(|last| last.0 != state));
        for state in order {
            done += shares[state as usize];
            let (start, end) = (slices.last().map_or(microseconds(0.0), |last| last.2), microseconds(done));
            match slices.last_mut() {
                _ if end <= start || shares[state as usize] == 0.0 => {}
                Some(last) if last.0 == state => last.2 = end,
                _ => slices.push((state, start, end)),
            }
        }
    }
    slices
}
