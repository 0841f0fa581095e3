//! A site's part of a run: its script, and the Slurm job or the process that runs that.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{self, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process_group};
use tempfile::TempDir;
use titin_core::runtime::control::{Ticket, write_private};

use super::{Site, Start};
use crate::coupling::Coupling;
use crate::diagnostic::Diagnostic;
use crate::launch::slurm::{self, batch};
use crate::launch::{STANDALONE, child, executable, quoted};

const ENDED: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];
const LAST_BYTES: u64 = 4096;

/// The script gets the path of Titin and that of the ticket, which it removes at once.
pub(super) fn script(site: &Site, coupling: &Coupling) -> Result<String, Diagnostic> {
    // `module` is a function that only a login shell has.
    let mut text = String::from(if site.setup.is_some() { "#!/bin/bash -l" } else { "#!/bin/sh" });
    let mut words = Vec::new();
    if site.start == Start::Slurm {
        let (nodes, cores) = (site.nodes, site.cores(coupling));
        let shape =
            [format!("--nodes={nodes}"), "--ntasks-per-node=1".into(), format!("--cpus-per-task={cores}")];
        text += &batch::directives(
            &[&["--job-name=titin".into(), "--no-requeue".into()], &shape[..], &site.options].concat(),
        )?;
        text += &format!("\nunset {}", slurm::TASK_SHAPE.join(" "));
        words = [vec!["srun".into(), "--kill-on-bad-exit=1".into()], slurm::step_options(nodes)].concat();
    }
    let node = if site.nodes == 1 { "" } else { "-$((SLURM_NODEID + 1))" };
    let interface = site.interface.iter().map(|name| format!("--interface={name}"));
    let join = format!("exec \"$0\" join - --as \"{}{node}\" \"$@\"", site.name);
    words.extend(["/bin/sh".into(), "-c".into(), join]);
    Ok(format!(
        "{text}\nset -e\ntitin=$1\nexec 3<\"$2\"\nrm \"$2\"\n{}\nexport {STANDALONE}=1\nexec {} \"$titin\" {} <&3 3<&-\n",
        site.setup.as_deref().unwrap_or_default(),
        quoted(&words)?,
        quoted(&Vec::from_iter(interface))?
    ))
}

pub(super) struct Job {
    /// In the home folder, which the compute nodes see. Only its owner can enter it.
    folder: TempDir,
    runner: Runner,
}

enum Runner {
    Slurm(String),
    Process(process::Child),
}

pub(super) enum State {
    /// In the queue, with the reason in words.
    Waiting(String),
    Alive,
    Ended(String),
}

impl Job {
    pub fn start(ticket: &Ticket, script: &str, is_queued: bool) -> Result<Self, String> {
        let home = std::env::home_dir().ok_or("it has no home folder")?;
        let unable = |error| format!("the job's files cannot be written in {}: {error}", home.display());
        let mut builder = tempfile::Builder::new();
        let private = std::os::unix::fs::PermissionsExt::from_mode(0o700);
        let folder = builder.prefix(".titin-job-").permissions(private).tempdir_in(&home).map_err(unable)?;
        let [file, ticket_file, output] = ["job.sh", "ticket", "output"].map(|name| folder.path().join(name));
        fs::write(&file, script)
            .and_then(|()| write_private(&ticket_file, ticket.line()?))
            .map_err(unable)?;
        let arguments =
            [file, PathBuf::from(executable().map_err(|error| error.message().to_string())?), ticket_file];
        let runner = if is_queued {
            Runner::Slurm(queue(&arguments, &output)?)
        } else {
            let shell = script.lines().next().unwrap_or_default().trim_start_matches("#!");
            let (shell, flag) =
                shell.split_once(' ').map_or((shell, None), |(shell, flag)| (shell, Some(flag)));
            let output = File::create(output).map_err(unable)?;
            let mut command = Command::new(shell);
            command.args(flag).args(arguments).stdin(Stdio::null()).process_group(0);
            command.stdout(output.try_clone().map_err(unable)?).stderr(output);
            Runner::Process(command.spawn().map_err(|error| format!("{shell} cannot be started: {error}"))?)
        };
        Ok(Self { folder, runner })
    }

    pub fn id(&self) -> Option<&str> {
        if let Runner::Slurm(id) = &self.runner { Some(id) } else { None }
    }

    pub fn state(&mut self) -> State {
        let id = match &mut self.runner {
            Runner::Slurm(id) => id,
            Runner::Process(process) => {
                let status = process.try_wait().ok().flatten();
                return status
                    .map_or(State::Alive, |status| State::Ended(format!("it {}", child::describe(status))));
            }
        };
        match slurm("squeue", &["--noheader", "--states=all", "--format=%T %r", "--jobs", id]) {
            Ok(answer) => match answer.trim().split_once(' ') {
                Some(("PENDING", reason)) if reason != "None" => {
                    State::Waiting(format!("job {id} waits: {reason}"))
                }
                Some((state, _)) if ENDED.contains(&state) => {
                    State::Ended(format!("job {id} ended as {state}"))
                }
                Some(_) => State::Alive,
                None => State::Ended(format!("job {id} has ended")),
            },
            Err(cause) if cause.contains("Invalid job id") => State::Ended(format!("job {id} has ended")),
            // Slurm's controller may be restarting.
            Err(_) => State::Alive,
        }
    }

    /// The end of what it has printed.
    pub fn last_words(&self) -> String {
        let mut bytes = Vec::new();
        let _ = File::open(self.folder.path().join("output")).and_then(|mut file| {
            file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LAST_BYTES)))?;
            file.take(LAST_BYTES).read_to_end(&mut bytes)
        });
        child::quote(String::from_utf8_lossy(&bytes).lines())
    }

    /// Gives what to tell the user.
    pub fn cancel(self) -> Option<String> {
        match &self.runner {
            Runner::Slurm(id) => Some(match slurm("scancel", &[id]) {
                Ok(_) => format!("cancelled job {id}"),
                Err(cause) => format!("job {id} is not cancelled: {cause}"),
            }),
            Runner::Process(process) => {
                let _ = kill_process_group(Pid::from_child(process), Signal::KILL);
                None
            }
        }
    }

    /// Lets it go on unwatched, and keeps what it prints.
    pub fn leave(self) {
        let _ = self.folder.keep();
    }
}

fn queue(arguments: &[PathBuf], output: &Path) -> Result<String, String> {
    let output = format!("--output={}", output.to_string_lossy().replace('%', "%%"));
    let arguments = arguments.iter().map(|path| path.to_string_lossy());
    let words: Vec<_> = ["--parsable", &output, "--"].map(Into::into).into_iter().chain(arguments).collect();
    slurm("sbatch", &Vec::from_iter(words.iter().map(AsRef::as_ref))).map(|answer| batch::job_id(&answer))
}

/// What one of Slurm's commands prints.
fn slurm(program: &str, arguments: &[&str]) -> Result<String, String> {
    let output = Command::new(program).args(arguments).stdin(Stdio::null()).output().map_err(|error| {
        format!("{program} cannot be started: {error}\n  = without Slurm, give the site start = \"direct\"")
    })?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into());
    }
    Err(format!("{program} refused{}", child::quote(String::from_utf8_lossy(&output.stderr).lines())))
}
