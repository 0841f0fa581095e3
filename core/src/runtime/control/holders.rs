//! The processes of one program on this host. Wherever they go, they inherit the path of its ticket.

use std::fs;
use std::path::Path;

use rustix::process::{Pid, Signal, kill_process};

use super::TICKET_VARIABLE;

/// Programs that fork faster than they are killed must not keep this process for ever.
const MOST_SWEEPS: usize = 64;

/// Kills every other process that holds `ticket`, and that was started after the process `first`, if one is given.
pub fn kill_holders(ticket: &Path, first: Option<u32>) {
    let mark = [TICKET_VARIABLE.as_bytes(), b"=", ticket.as_os_str().as_encoded_bytes()].concat();
    (0..MOST_SWEEPS).find(|_| !sweep(first.unwrap_or(0), &mark));
}

/// Returns whether there were any.
fn sweep(first: u32, mark: &[u8]) -> bool {
    // Only later processes are read, unless the ids have wrapped around.
    let last = fs::read_to_string("/proc/sys/kernel/ns_last_pid")
        .ok()
        .and_then(|text| text.trim().parse::<u32>().ok());
    let earliest = if last.is_some_and(|last| last >= first) { first + 1 } else { 1 };
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<u32>().ok());
    let is_marked = |pid: &u32| {
        fs::read(format!("/proc/{pid}/environ"))
            .is_ok_and(|all| all.split(|&byte| byte == 0).any(|entry| entry == mark))
    };
    let others = pids.filter(|&pid| pid >= earliest && pid != std::process::id());
    let marked = others.filter(is_marked).filter_map(|pid| Pid::from_raw(pid as i32));
    marked.filter(|&pid| kill_process(pid, Signal::KILL).is_ok()).count() > 0
}
