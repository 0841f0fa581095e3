//! The programs that a Local Manager's instances start, which must not outlive it.

use std::fs;

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions, kill_process, waitid, waitpid};

/// Programs that fork faster than they are killed must not keep this process for ever.
const MOST_GENERATIONS: usize = 64;

/// While it lives, orphans become children of this process. Dropping it kills all descendants.
pub(crate) struct Descendants {
    /// Children from before, such as a shell's `2> >(tee log)`.
    spared: Vec<Pid>,
}

impl Descendants {
    pub fn adopt() -> Self {
        // Without it, direct children are still found.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
        Self { spared: children().collect() }
    }
}

impl Drop for Descendants {
    fn drop(&mut self) {
        for _ in 0..MOST_GENERATIONS {
            let killed: Vec<_> = children()
                .filter(|&child| !self.spared.contains(&child) && kill_process(child, Signal::KILL).is_ok())
                .collect();
            if killed.is_empty() {
                return;
            }
            for child in killed {
                // The instance that started it may reap it first.
                let _ = waitpid(Some(child), WaitOptions::empty());
            }
        }
    }
}

fn children() -> impl Iterator<Item = Pid> {
    // Most Local Managers have none, and need not read about every process of the host.
    let any =
        waitid(WaitId::All, WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT).is_ok();
    let entries = any.then(|| fs::read_dir("/proc").ok()).flatten().into_iter().flatten().flatten();
    (entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()))
        .filter(|&pid| parent(pid) == Some(std::process::id()))
        .filter_map(|pid| Pid::from_raw(pid as i32))
}

pub(super) fn parent(pid: u32) -> Option<u32> {
    let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
    // The fields are the id, the name in brackets, the state and the parent.
    String::from_utf8_lossy(&stat).rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()
}
