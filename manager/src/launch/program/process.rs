//! A program's process, and all that it starts.

use std::collections::BTreeSet;
use std::io::{self, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};
use titin_core::runtime::control::protocol::Exit;
use titin_core::runtime::control::{TICKET_VARIABLE, kill_holders};

use crate::launch::child::describe;

/// How long a program has between SIGTERM and SIGKILL.
const LAST_WORDS: Duration = Duration::from_millis(700);
/// How long the end of its output is waited for, should something that cannot be killed hold the pipe.
const DRAIN: Duration = Duration::from_secs(2);
const PIECE: usize = 256 << 10;
/// Makes a shell on this host print into the program's pipe, past any launcher. On another host it does nothing.
pub(super) const PRINT_DIRECTLY: &str =
    r#"[ "$(readlink "${TITIN_PIPE% *}")" = "${TITIN_PIPE#* }" ] && exec >"${TITIN_PIPE% *}" 2>&1; "#;

/// The programs that this process has not reaped. If each that ends had to read about all the others, a large
/// set would stall its host.
fn started() -> MutexGuard<'static, BTreeSet<u32>> {
    static STARTED: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());
    STARTED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets another thread end a program, even before it has started.
#[derive(Clone, Default)]
pub(crate) struct Remote(Arc<Mutex<Leash>>);

#[derive(Default)]
struct Leash {
    /// Present from its start until just before it is reaped, so that no other process can have this id.
    group: Option<Pid>,
    is_pulled: bool,
}

impl Remote {
    fn leash(&self) -> MutexGuard<'_, Leash> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn signal(&self, signal: Signal) {
        // An empty group is no error.
        self.leash().group.map(|group| kill_process_group(group, signal));
    }

    pub fn terminate(&self) {
        if !std::mem::replace(&mut self.leash().is_pulled, true) && self.leash().group.is_some() {
            self.signal(Signal::TERM);
            let remote = self.clone();
            thread::spawn(move || {
                thread::sleep(LAST_WORDS);
                remote.signal(Signal::KILL);
            });
        }
    }

    pub fn is_terminated(&self) -> bool {
        self.leash().is_pulled
    }
}

pub(crate) struct Process {
    child: Child,
    remote: Remote,
    ticket: PathBuf,
    /// Closes when all of its output has been passed on.
    drained: mpsc::Receiver<()>,
}

impl Process {
    /// Starts it in a group of its own, which Ctrl-C passes by. `print` gets whole lines, where there are any.
    pub fn start(
        mut command: Command,
        remote: Remote,
        print: impl Fn(Vec<u8>) + Send + 'static,
    ) -> io::Result<Self> {
        let ticket =
            command.get_envs().find(|&(name, _)| name == TICKET_VARIABLE).and_then(|(_, value)| value);
        let ticket = PathBuf::from(ticket.ok_or(io::ErrorKind::InvalidInput)?);
        let (output, pipe) = io::pipe()?;
        let (path, inode) = (
            format!("/proc/{}/fd/{}", std::process::id(), output.as_raw_fd()),
            rustix::fs::fstat(&output)?.st_ino,
        );
        command.env("TITIN_PIPE", format!("{path} pipe:[{inode}]"));
        let child =
            command.stdin(Stdio::null()).stdout(pipe.try_clone()?).stderr(pipe).process_group(0).spawn()?;
        drop(command);
        started().insert(child.id());
        remote.leash().group = Some(Pid::from_child(&child));
        if remote.is_terminated() {
            remote.signal(Signal::KILL);
        }
        let (done, drained) = mpsc::channel();
        thread::spawn(move || {
            relay(output, print);
            drop(done);
        });
        Ok(Self { child, remote, ticket, drained })
    }

    /// Waits for its end, and kills whatever it has left behind.
    pub fn wait(mut self) -> Exit {
        let pid = Pid::from_child(&self.child);
        let _ = rustix::io::retry_on_intr(|| {
            waitid(WaitId::Pid(pid), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT)
        });
        self.remote.signal(Signal::KILL);
        self.remote.leash().group = None;
        self.kill_strays();
        started().remove(&self.child.id());
        let status = self.child.wait();
        let _ = self.drained.recv_timeout(DRAIN);
        match status {
            _ if self.remote.is_terminated() => Exit::Terminated,
            Ok(status) if status.success() => Exit::Success,
            Ok(status) => Exit::Failure(describe(status) + &signal_behind(status).unwrap_or_default()),
            Err(error) => Exit::Failure(format!("ended, with a status that cannot be read ({error})")),
        }
    }

    /// Kills the descendants that have left the group, as MPI's ranks and daemons do.
    fn kill_strays(&self) {
        let (first, siblings) = (self.child.id(), started().clone());
        // Only later processes are read, unless the ids have wrapped around.
        let last = std::fs::read_to_string("/proc/sys/kernel/ns_last_pid").ok();
        let is_in_order =
            last.and_then(|text| text.trim().parse::<u32>().ok()).is_some_and(|last| last >= first);
        kill_holders(&self.ticket, |pid| (pid > first || !is_in_order) && !siblings.contains(&pid));
    }
}

/// `mpirun`, `srun` and shells exit with 128 more than the signal that killed their child.
fn signal_behind(status: ExitStatus) -> Option<String> {
    let name = signal_hook::low_level::signal_name(status.code()? - 128)?;
    Some(format!(" (which stands for {name})"))
}

fn relay(mut output: PipeReader, print: impl Fn(Vec<u8>)) {
    let (mut piece, mut held) = (vec![0; PIECE], Vec::new());
    loop {
        match output.read(&mut piece) {
            Ok(0) => break,
            Ok(count) => held.extend_from_slice(&piece[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(_) => break,
        }
        let lines = held.iter().rposition(|&byte| byte == b'\n').map(|last| last + 1);
        if let Some(end) = lines.or(Some(held.len()).filter(|&length| length >= PIECE)) {
            let rest = held.split_off(end);
            print(std::mem::replace(&mut held, rest));
        }
    }
    if !held.is_empty() {
        held.push(b'\n');
        print(held);
    }
}
