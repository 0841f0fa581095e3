//! Two hosts, n1 and n2, joined by a cable and to nothing else.
//!
//! Each is a set of network, mount, name and process namespaces. Tests therefore run side by side,
//! and all that a test started ends with it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::harness::{Finished, Project, Running, TITIN, wait_for};

pub const N1: usize = 0;
pub const N2: usize = 1;
pub const IPV4: [&str; 2] = ["198.51.100.1", "198.51.100.2"];
pub const IPV6: [&str; 2] = ["2001:db8::1", "2001:db8::2"];

struct Host(Child);

impl Host {
    fn boot(name: &str) -> Self {
        let mut unshare = Command::new("unshare");
        unshare.args(["--net", "--uts", "--ipc", "--mount", "--pid", "--kill-child", "--mount-proc"]);
        unshare.args(["bash", "-c", include_str!("bed/host.sh"), "host", name, TITIN]);
        let mut host = Self(unshare.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("unshare"));
        let mut answer = String::new();
        BufReader::new(host.0.stdout.take().unwrap()).read_line(&mut answer).unwrap();
        assert_eq!(answer, "ready\n", "the tests of clusters need root, for namespaces: use scripts/test");
        host
    }

    fn enter(&self, namespaces: &[(&str, &str)]) -> Command {
        let mut nsenter = Command::new("nsenter");
        nsenter
            .args(namespaces.iter().map(|(flag, file)| format!("--{flag}=/proc/{}/ns/{file}", self.0.id())));
        nsenter
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // This closes its input first.
        let _ = self.0.wait();
    }
}

pub struct Bed {
    hosts: [Host; 2],
    /// The working folder of both hosts, unless n2 has been given its own.
    pub project: Project,
}

impl Bed {
    pub fn new(project: Project) -> Self {
        Self::with_addresses(project, IPV4)
    }

    /// The cable is `eth0`, and the hosts' names stand for these addresses on it.
    pub fn with_addresses(project: Project, addresses: [&str; 2]) -> Self {
        let bed = Self { hosts: ["n1", "n2"].map(Host::boot), project };
        bed.cable("eth0", addresses);
        for host in [N1, N2] {
            bed.ok(host, &format!("printf '%s n1\\n%s n2\\n' {} >>/etc/hosts", addresses.join(" ")));
        }
        bed
    }

    pub fn cable(&self, name: &str, addresses: [&str; 2]) {
        let mut ip = self.hosts[N1].enter(&[("net", "net")]);
        ip.args(["ip", "link", "add", name, "type", "veth", "peer", "name", name, "netns"]);
        self.project.start(ip.arg(self.hosts[N2].0.id().to_string())).wait().expect(0, &[]);
        for (host, address) in addresses.into_iter().enumerate() {
            let prefix = if address.contains(':') { "64 nodad" } else { "24" };
            self.ok(host, &format!("ip address add {address}/{prefix} dev {name}; ip link set {name} up"));
        }
        for host in [N1, N2] {
            self.until(host, &format!("ip link show {name} | grep -q 'state UP'"));
        }
    }

    /// Lets n1 log in to n2.
    pub fn with_sshd(self) -> Self {
        self.ok(N2, include_str!("bed/sshd.sh"));
        self
    }

    /// Hides the working folder from n2.
    pub fn unshared(self) -> Self {
        self.ok(N2, "mount -t tmpfs tmpfs \"$PWD\"");
        self
    }

    pub fn with_slurm(self) -> Self {
        for host in [N1, N2] {
            self.ok(host, include_str!("bed/slurm.sh"));
        }
        self.until(N1, "[ \"$(sinfo --noheader --states=idle --format=%D)\" = 2 ]");
        self
    }

    /// Starts a shell script in a host's working folder.
    pub fn start(&self, host: usize, script: &str) -> Running {
        let namespaces =
            [("net", "net"), ("uts", "uts"), ("ipc", "ipc"), ("mount", "mnt"), ("pid", "pid_for_children")];
        let mut command = self.hosts[host].enter(&namespaces);
        command.args(["bash", "-ec", &format!("cd \"$HOME\"\n{script}")]).env_clear();
        command.env("PATH", format!("/run/bin:{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap()));
        command.env("HOME", self.project.path("")).env("TMPDIR", "/run/tmp");
        command
            .env("SLURM_CONF", self.project.path("slurm/slurm.conf"))
            .env("TITIN_SSH", "ssh -F ssh/config");
        command.env("OMPI_ALLOW_RUN_AS_ROOT", "1").env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
        command
            .env("OMPI_MCA_rmaps_base_oversubscribe", "1")
            .env("OMPI_MCA_plm_rsh_agent", "ssh -F ssh/config");
        let mut running = self.project.start(&mut command);
        running.out = self.project.path("run");
        running
    }

    /// Runs a script on n1. Its run folder is `run`.
    pub fn run(&self, script: &str) -> Finished {
        self.start(N1, script).wait()
    }

    /// The output of a script that must succeed.
    #[track_caller]
    pub fn ok(&self, host: usize, script: &str) -> String {
        self.start(host, script).wait().expect(0, &[]).stdout.clone()
    }

    pub fn until(&self, host: usize, condition: &str) {
        self.ok(host, &format!("until {condition}; do sleep 0.05; done"));
    }

    /// Waits until neither host has a process, a file or a shared memory of Titin's.
    pub fn until_clean(&self) {
        let remains = "pgrep -lx 'titin|sleep|ssh|srun' || true; ls -A /dev/shm; ls -A . /run/tmp | grep titin- || true";
        wait_for("the run to leave nothing behind", || {
            [N1, N2].iter().all(|&host| self.ok(host, remains).is_empty()).then_some(())
        });
    }
}
