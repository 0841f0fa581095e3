//! A process that is a Local Manager or leads to some, in a process group of its own.

mod stderr;

use std::io::{self, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{self, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use super::{STANDALONE, Ticket};
pub(super) use stderr::{Stderr, quote};

/// How long Local Managers have to leave by themselves once their run is over.
const GRACE: Duration = Duration::from_secs(2);
/// How long `srun` has to take its tasks with it.
const LAST_WORDS: Duration = Duration::from_millis(300);

pub(super) struct Child {
    process: process::Child,
    ended: bool,
    /// Whether it can be expected to end by itself when the run does.
    pub has_grace: bool,
    /// Present if the command's standard error was piped.
    pub stderr: Option<Stderr>,
}

impl Child {
    /// Starts the command with the ticket on its standard input.
    pub fn start(command: &mut Command, ticket: &Ticket) -> io::Result<Self> {
        let (child, stdin, _) = Self::spawn(command)?;
        if let Some(mut stdin) = stdin {
            // If it has already ended, its exit tells why.
            let _ = stdin.write_all(ticket.line()?.as_bytes());
        }
        Ok(child)
    }

    /// Starts the command, and gives its input, and its output if that was piped.
    pub fn spawn(command: &mut Command) -> io::Result<(Self, Option<ChildStdin>, Option<ChildStdout>)> {
        // In a group of its own, Ctrl-C passes it by, and the Simulation Manager stops it in good order.
        let mut process = command.env(STANDALONE, "1").stdin(Stdio::piped()).process_group(0).spawn()?;
        let (stdin, stdout) = (process.stdin.take(), process.stdout.take());
        let stderr = process.stderr.take().map(Stderr::hold);
        Ok((Self { process, ended: false, has_grace: false, stderr }, stdin, stdout))
    }

    pub fn has_registered(&mut self) {
        self.has_grace = true;
        self.stderr.iter().for_each(Stderr::release);
    }

    /// Gives its status once, when it has ended. Whatever it had started ends with it.
    pub fn poll(&mut self) -> Option<ExitStatus> {
        let status = self.process.try_wait().ok().flatten().filter(|_| !self.ended)?;
        self.signal(Signal::KILL);
        self.ended = true;
        Some(status)
    }

    fn signal(&self, signal: Signal) {
        if !self.ended {
            // An empty group is no error.
            let _ = kill_process_group(Pid::from_child(&self.process), signal);
        }
    }

    pub fn wait_until(&mut self, deadline: Instant) -> Option<ExitStatus> {
        while self.poll().is_none() && !self.ended && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.process.try_wait().ok().flatten()
    }
}

/// Ends and reaps processes. They share one grace, however many they are.
pub(super) fn end<'a>(children: impl IntoIterator<Item = &'a mut Child>) {
    let mut children: Vec<_> = children.into_iter().collect();
    let deadline = Instant::now() + GRACE;
    children.iter_mut().filter(|child| child.has_grace).for_each(|child| _ = child.wait_until(deadline));
    for (signal, time) in [(Signal::TERM, LAST_WORDS), (Signal::KILL, GRACE)] {
        children.iter().for_each(|child| child.signal(signal));
        let deadline = Instant::now() + time;
        children.iter_mut().for_each(|child| _ = child.wait_until(deadline));
    }
    children.iter().filter_map(|child| child.stderr.as_ref()).for_each(Stderr::drain);
}

/// "exited with status 3", or "was killed by SIGKILL".
pub(super) fn describe(status: ExitStatus) -> String {
    match status.signal() {
        None => format!("exited with status {}", status.code().unwrap_or_default()),
        Some(signal) => match signal_hook::low_level::signal_name(signal) {
            Some(name) => format!("was killed by {name}"),
            None => format!("was killed by signal {signal}"),
        },
    }
}
