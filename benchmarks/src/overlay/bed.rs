//! Two hosts with one cable, on each a daemon, and on the far one the servers of the other tools.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use rustix::thread::{LinkNameSpaceType, move_into_link_name_space};
use tempfile::TempDir;

use crate::Result;
use crate::programs::{source, succeed};

pub const HOSTS: [&str; 2] = ["near", "far"];
pub const FAR: [u8; 4] = [198, 51, 100, 2];

/// All that is started in it ends with it.
pub struct Bed {
    first: Child,
    pub folder: TempDir,
}

impl Bed {
    /// `delay` is in milliseconds each way, or empty.
    pub fn new(delay: &str) -> Result<Self> {
        let mut unshare = Command::new("unshare");
        unshare.args(["--net", "--mount", "--pid", "--kill-child", "--mount-proc"]);
        unshare.args(["bash", "-c", "echo ready; read -r _"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let (mut bed, mut answer) =
            (Self { first: unshare.spawn()?, folder: TempDir::new()? }, String::new());
        BufReader::new(bed.first.stdout.take().ok_or("no output")?).read_line(&mut answer)?;
        if answer != "ready\n" {
            return Err("it needs root, for namespaces".into());
        }
        bed.shell(&format!("delay={delay}\n{}", include_str!("bed.sh")))?;
        Ok(bed)
    }

    /// Gives what a script prints. What it leaves running must not hold its output.
    pub fn shell(&self, script: &str) -> Result<String> {
        let mut command = Command::new("nsenter");
        for (flag, file) in [("net", "net"), ("mount", "mnt"), ("pid", "pid_for_children")] {
            command.arg(format!("--{flag}=/proc/{}/ns/{file}", self.first.id()));
        }
        command.args(["timeout", "150", "bash", "-ec", &format!("cd \"$WORLD\"; . \"$0\"\n{script}")]);
        command.arg(source("../examples/two-sites/network.sh")).env("WORLD", self.folder.path());
        command.env("TITIN", std::env::current_exe()?.with_file_name("titin"));
        Ok(String::from_utf8(succeed(&mut command)?.stdout)?)
    }

    /// The folder in `/proc` of a process in here.
    pub fn process(&self, pid: &str) -> PathBuf {
        format!("/proc/{}/root/proc/{}", self.first.id(), pid.trim()).into()
    }

    /// Does something on a thread in a host's network. The threads that it starts stay there.
    pub fn on<T: Send>(&self, host: &str, work: impl FnOnce() -> std::io::Result<T> + Send) -> Result<T> {
        let pid = fs::read_to_string(self.folder.path().join(format!("{host}.pid")))?;
        let network = File::open(self.process(&pid).join("ns/net"))?;
        let enter = || move_into_link_name_space(network.as_fd(), Some(LinkNameSpaceType::Network));
        let done = std::thread::scope(|scope| {
            scope.spawn(|| enter().map_err(Into::into).and_then(|()| work())).join()
        });
        Ok(done.map_err(|_| "a thread failed")??)
    }

    /// The bytes a second that arrive.
    pub fn iperf3(&self, bytes: usize) -> Result<f64> {
        let report =
            self.shell(&format!("on near iperf3 --client 198.51.100.2 --parallel 4 --bytes {bytes} --json"))?;
        let report: serde_json::Value = serde_json::from_str(&report)?;
        Ok(report["end"]["sum_received"]["bits_per_second"].as_f64().ok_or("iperf3 gave no rate")? / 8.0)
    }
}

impl Drop for Bed {
    fn drop(&mut self) {
        // This closes its input first.
        let _ = self.first.wait();
    }
}
