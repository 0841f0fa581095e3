//! What `ssh` or `srun` prints. It is held until the run starts, to explain a failure to start, and
//! from then on goes straight to the user.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::ChildStderr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const MOST_HELD_LINES: usize = 200;
const MOST_QUOTED_LINES: usize = 6;
const LONGEST_LINE: u64 = 1 << 16;
/// Something that outlives the process, such as the master of shared ssh connections, may keep the pipe open.
const DRAIN: Duration = Duration::from_millis(200);

/// None once lines pass straight through.
type Held = Mutex<Option<Vec<String>>>;

pub(in crate::launch) struct Stderr {
    held: Arc<Held>,
    reader: JoinHandle<()>,
}

impl Stderr {
    pub fn hold(pipe: ChildStderr) -> Self {
        let held = Arc::new(Mutex::new(Some(Vec::new())));
        let shared = Arc::clone(&held);
        Self { held, reader: std::thread::spawn(move || read(pipe, &shared)) }
    }

    pub fn release(&self) {
        let mut held = lock(&self.held);
        held.take().iter().flatten().for_each(|line| pass(line.as_bytes()));
    }

    pub fn holds(&self, test: impl Fn(&str) -> bool) -> bool {
        lock(&self.held).iter().flatten().any(|line| test(line))
    }

    /// The last of the held lines.
    pub fn quote(&self) -> String {
        self.drain();
        quote(lock(&self.held).iter().flatten().map(String::as_str))
    }

    /// Lets the last words of a process that has ended arrive.
    pub fn drain(&self) {
        let start = Instant::now();
        while !self.reader.is_finished() && start.elapsed() < DRAIN {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// The last few lines, each indented on a new line.
pub(in crate::launch) fn quote<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let lines: Vec<_> = lines.map(str::trim).filter(|line| !line.is_empty()).collect();
    let last = &lines[lines.len().saturating_sub(MOST_QUOTED_LINES)..];
    last.iter().map(|line| format!("\n  │ {line}")).collect()
}

fn read(pipe: ChildStderr, held: &Held) {
    let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
    while pipe.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|bytes| bytes > 0) {
        match &mut *lock(held) {
            None => pass(&line),
            Some(lines) => {
                lines.push(String::from_utf8_lossy(&line).into_owned());
                lines.drain(..lines.len().saturating_sub(MOST_HELD_LINES));
            }
        }
        line.clear();
    }
}

fn pass(line: &[u8]) {
    // Standard error may be closed.
    let _ = io::stderr().write_all(line);
}

fn lock(held: &Held) -> MutexGuard<'_, Option<Vec<String>>> {
    held.lock().unwrap_or_else(PoisonError::into_inner)
}
