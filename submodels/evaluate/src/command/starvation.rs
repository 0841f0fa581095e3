//! Tells, from Linux's `/proc`, whether a program does nothing but wait for input.

use std::fs;

/// How many looks in a row must find it so. They are a quarter of a second apart.
const LOOKS: u32 = 6;
const MOST_PROCESSES: usize = 256;
/// How `/proc/PID/syscall` begins during a `read` of descriptor 0.
const READING: &str = if cfg!(target_arch = "x86_64") { "0 0x0 " } else { "63 0x0 " };

pub(super) struct Starvation {
    root: u32,
    looks: u32,
    /// The processor time of its processes, in ticks.
    ticks: u64,
}

impl Starvation {
    pub fn new(root: u32) -> Self {
        Self { root, looks: 0, ticks: 0 }
    }

    /// Takes another look.
    pub fn is_certain(&mut self) -> bool {
        let ticks = self.idle_ticks();
        self.looks = if ticks == Some(self.ticks) { self.looks + 1 } else { 0 };
        self.ticks = ticks.unwrap_or(u64::MAX);
        self.looks >= LOOKS
    }

    /// Its processor time, if each of its processes without children is reading its standard input.
    fn idle_ticks(&self) -> Option<u64> {
        let (mut unseen, mut ticks) = (vec![self.root], 0);
        for _ in 0..MOST_PROCESSES {
            let Some(process) = unseen.pop() else { return Some(ticks) };
            let (known, mut is_reading) = (unseen.len(), false);
            for thread in fs::read_dir(format!("/proc/{process}/task")).ok()?.flatten() {
                let read = |name| fs::read_to_string(thread.path().join(name)).unwrap_or_default();
                unseen.extend(read("children").split_whitespace().filter_map(|id| id.parse::<u32>().ok()));
                is_reading |= match read("syscall") {
                    // It needs the right to trace.
                    call if call.is_empty() => read("wchan").ends_with("pipe_read"),
                    call => call.starts_with(READING),
                };
            }
            if unseen.len() == known && !is_reading {
                return None;
            }
            let stat = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
            let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(4);
            ticks += times.filter_map(|time| time.parse::<u64>().ok()).sum::<u64>();
        }
        None
    }
}
