//! A running program, and the pipes to it.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::starvation::Starvation;
use crate::Watch;

const LONGEST_LINE: usize = 64 << 20;
/// The lines of stderr that explain a crash.
const LAST_WORDS: usize = 5;
const TICK: Duration = Duration::from_millis(250);
/// How long a program has to leave once its input has ended, and then once it has been told to.
const GRACE: [Duration; 2] = [Duration::from_secs(1), Duration::from_millis(500)];

/// Why there is no answer.
pub(super) enum Silence {
    /// It ended with status 0.
    Left,
    /// The cause follows "the program".
    Failed(String),
    /// It answered once its input was closed.
    Buffered,
    /// It waits for more input.
    Starved,
}

pub(super) struct Process {
    child: Child,
    stdin: Option<ChildStdin>,
    stdout: Lines<ChildStdout>,
    stderr: Lines<ChildStderr>,
    last_words: VecDeque<String>,
    watch: Arc<Watch>,
    answers: u64,
    is_reaped: bool,
}

/// A pipe that never blocks, cut at LF, CR or CRLF.
struct Lines<P> {
    /// None once it has ended.
    pipe: Option<P>,
    bytes: Vec<u8>,
    /// So many of the bytes are known to hold no line's end.
    searched: usize,
}

impl<P: Read + AsFd> Lines<P> {
    fn new(pipe: Option<P>) -> io::Result<Self> {
        pipe.iter().try_for_each(|pipe| rustix::io::ioctl_fionbio(pipe, true))?;
        Ok(Self { pipe, bytes: Vec::new(), searched: 0 })
    }

    fn fill(&mut self) {
        let mut buffer = [0; 16 << 10];
        match self.pipe.as_mut().map(|pipe| pipe.read(&mut buffer)) {
            Some(Ok(length @ 1..)) => self.bytes.extend_from_slice(&buffer[..length]),
            Some(Err(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Some(_) => {
                self.pipe = None;
                self.bytes.push(b'\n');
            }
            None => {}
        }
    }

    /// The next line that is not blank.
    fn next(&mut self) -> Option<String> {
        while let Some(end) = self.bytes[self.searched..].iter().position(|byte| b"\r\n".contains(byte)) {
            let line = String::from_utf8_lossy(&self.bytes[..self.searched + end]).into_owned();
            self.bytes.drain(..=std::mem::take(&mut self.searched) + end);
            if !line.trim().is_empty() {
                return Some(line);
            }
        }
        self.searched = self.bytes.len();
        None
    }
}

impl Process {
    pub fn start(mut command: Command, watch: Arc<Watch>) -> io::Result<Self> {
        // In a group of its own, its children can be ended with it.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
        let mut child = command.spawn()?;
        let (stdin, group) = (child.stdin.take(), Pid::from_child(&child));
        stdin.iter().try_for_each(|pipe| rustix::io::ioctl_fionbio(pipe, true))?;
        let (stdout, stderr) = (Lines::new(child.stdout.take())?, Lines::new(child.stderr.take())?);
        // The run may end before this thread's next turn. MPI's launcher passes this signal on to its ranks.
        watch.on_halt(move || kill_process_group(group, Signal::TERM).unwrap_or(()));
        Ok(Self {
            child,
            stdin,
            stdout,
            stderr,
            last_words: VecDeque::new(),
            watch,
            answers: 0,
            is_reaped: false,
        })
    }

    pub fn answers(&self) -> u64 {
        self.answers
    }

    /// A line that it has printed since its last answer.
    pub fn unasked_line(&mut self) -> Option<String> {
        (self.answers > 0).then(|| self.stdout.fill())?;
        self.stdout.next()
    }

    /// Sends a line, and waits for one.
    pub fn ask(&mut self, mut line: &[u8]) -> Result<String, Silence> {
        let mut starvation = Starvation::new(self.child.id());
        loop {
            match self.stdin.as_mut().filter(|_| !line.is_empty()).map(|pipe| pipe.write(line)) {
                Some(Ok(length)) => line = &line[length..],
                Some(Err(error)) if error.kind() == ErrorKind::BrokenPipe => line = &[],
                _ => {}
            }
            let is_quiet = !self.listen(TICK, !line.is_empty());
            if let Some(answer) = self.stdout.next() {
                self.answers += 1;
                return Ok(answer);
            } else if self.stdout.bytes.len() > LONGEST_LINE {
                return Err(Silence::Failed(format!(
                    "printed {} MiB without ending the line",
                    LONGEST_LINE >> 20
                )));
            } else if self.stdout.pipe.is_none() || self.watch.is_halted() || (is_quiet && self.has_ended()) {
                return Err(self.ending());
            } else if is_quiet && starvation.is_certain() {
                return Err(self.probe());
            }
        }
    }

    /// Waits until a pipe is ready, and reads. False if none was.
    fn listen(&mut self, longest: Duration, is_writing: bool) -> bool {
        let stdin = self.stdin.as_ref().filter(|_| is_writing).map(|pipe| PollFd::new(pipe, PollFlags::OUT));
        let stdout = self.stdout.pipe.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN));
        let stderr = self.stderr.pipe.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN));
        let mut pipes: Vec<_> = [stdin, stdout, stderr].into_iter().flatten().collect();
        let is_ready = poll(&mut pipes, Timespec::try_from(longest).ok().as_ref()) != Ok(0);
        self.stdout.fill();
        self.stderr.fill();
        if self.stderr.bytes.len() > 1 << 16 {
            self.stderr.bytes.push(b'\n');
        }
        while let Some(line) = self.stderr.next() {
            if self.last_words.len() == LAST_WORDS {
                self.last_words.pop_front();
            }
            self.last_words.push_back(line.chars().take(300).collect());
            self.watch.log(line);
        }
        is_ready
    }

    /// It is not reaped, so that its group's number cannot pass to another.
    fn has_ended(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(waitid(WaitId::Pid(Pid::from_child(&self.child)), options), Ok(None))
    }

    /// Closes its input, and gives it some time to end.
    fn await_end(&mut self, longest: Duration) -> bool {
        self.stdin = None;
        let started = Instant::now();
        while !self.has_ended() && started.elapsed() < longest && self.stdout.bytes.len() < LONGEST_LINE {
            self.listen(Duration::from_millis(2), false);
        }
        self.has_ended()
    }

    /// Learns why a program that waits for input has not answered.
    fn probe(&mut self) -> Silence {
        self.await_end(GRACE[0]);
        self.listen(Duration::ZERO, false);
        match self.stdout.next() {
            Some(_) => Silence::Buffered,
            None if self.answers == 0 => Silence::Starved,
            None => Silence::Failed("read its line and waited for the next, without an answer".into()),
        }
    }

    fn ending(&mut self) -> Silence {
        let by_itself = self.await_end(GRACE[0]);
        let status = self.stop();
        for _ in 0..8 {
            self.listen(Duration::ZERO, false);
        }
        let cause = match status.map(|status| (status.code(), status.signal())) {
            Some((Some(0), _)) => return Silence::Left,
            Some((Some(code), _)) => format!("ended with status {code}"),
            Some((_, Some(signal))) if by_itself => format!("was killed by signal {signal}"),
            _ => "closed its output".into(),
        };
        let words = self.last_words.make_contiguous().join("\n");
        Silence::Failed(if words.is_empty() { cause } else { format!("{cause}, after it printed:\n{words}") })
    }

    /// Ends its whole group, and reaps it.
    fn stop(&mut self) -> Option<std::process::ExitStatus> {
        if !std::mem::replace(&mut self.is_reaped, true) {
            let group = Pid::from_child(&self.child);
            if !self.has_ended() {
                let _ = kill_process_group(group, Signal::TERM);
                self.await_end(GRACE[1]);
            }
            let _ = kill_process_group(group, Signal::KILL);
            self.watch.release();
        }
        self.child.wait().ok()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if !self.is_reaped && !self.watch.is_halted() {
            self.await_end(GRACE[0]);
        }
        self.stop();
    }
}
