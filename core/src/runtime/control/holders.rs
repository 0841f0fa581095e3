//! The processes of one program on this host. Wherever they go, they inherit the path of its ticket.

use std::fs;
use std::path::Path;

use rustix::process::{Pid, Signal, kill_process};

use super::TICKET_VARIABLE;

/// Programs that fork faster than they are killed must not keep this process for ever.
const MOST_SWEEPS: usize = 64;

/// Kills every other process that holds `ticket`. Only those whose ids `may_hold` passes are looked at.
pub fn kill_holders(ticket: &Path, may_hold: impl Fn(u32) -> bool) {
    let mark = [TICKET_VARIABLE.as_bytes(), b"=", ticket.as_os_str().as_encoded_bytes()].concat();
    (0..MOST_SWEEPS).find(|_| !sweep(&mark, &may_hold));
}

/// Returns whether there were any.
fn sweep(mark: &[u8], may_hold: impl Fn(u32) -> bool) -> bool {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<u32>().ok());
    let is_marked = |pid: &u32| {
        fs::read(format!("/proc/{pid}/environ"))
            .is_ok_and(|all| all.split(|&byte| byte == 0).any(|entry| entry == mark))
    };
    let others = pids.filter(|&pid| pid != std::process::id() && may_hold(pid));
    let marked: Vec<_> = others.filter(is_marked).filter_map(|pid| Pid::from_raw(pid as i32)).collect();
    // A launcher that saw one rank die would kill the others, and this process may be one of them.
    marked.iter().for_each(|&pid| _ = kill_process(pid, Signal::STOP));
    marked.iter().rev().filter(|&&pid| kill_process(pid, Signal::KILL).is_ok()).count() > 0
}
