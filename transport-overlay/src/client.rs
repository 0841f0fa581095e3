//! Asking the daemon of this site, and starting it.

use std::fs::{self, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::OpenOptionsExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use titin_core::runtime::transport::gate::{Errand, Knock, Request, RunKey, Verdict};
use titin_core::runtime::transport::{Gate, Site};

use crate::status::Status;
use crate::{Config, keys};

/// Longer than a daemon takes to give a call up.
const PATIENCE: Duration = Duration::from_secs(15);

/// The way to a daemon.
pub struct Client {
    /// What a run needs to use it. The network has the daemon's name, and the outage is zero.
    pub gate: Gate,
}

impl Client {
    /// A client of the daemon that has this file. It reads the token, and does not yet connect.
    pub fn new(config: &Config) -> Result<Self, String> {
        let site = Site { daemon: config.name.clone(), network: config.name.clone() };
        let token = keys::token(config)?;
        Ok(Self {
            gate: Gate { site, address: config.local, token, outage: Duration::ZERO, is_tunnel: false },
        })
    }

    /// A client at the address that the daemon had when it last started.
    pub(crate) fn former(&self, config: &Config) -> Option<Self> {
        let address = fs::read_to_string(config.beside("address")).ok()?.parse().ok()?;
        Some(Self { gate: Gate { address, ..self.gate.clone() } })
    }

    /// Starts the daemon in the background unless it runs, and returns whether it had to. One on this
    /// host whose file has been edited is replaced, which costs its runs only time.
    /// `program` is `titin-overlay`, or what stands for it.
    pub fn start(&self, config: &Config, mut program: Command) -> Result<bool, String> {
        let now = config.source();
        if let Some(former) = self.former(config)
            && let Ok(Status { source, .. }) = former.status()
            && (&source.host, &source.file) == (&now.host, &now.file)
            && source != now
        {
            former.stop()?;
        }
        match self.check() {
            Ok(()) => return Ok(false),
            // Something else has its port.
            Err(cause) if self.connect().is_ok() => return self.check().map(|()| false).map_err(|_| cause),
            Err(_) => {}
        }
        let path = config.beside("log");
        let log = OpenOptions::new().create(true).append(true).mode(0o600).open(&path);
        let log = log.map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        let before = log.metadata().map_or(0, |about| about.len() as usize);
        let file = std::path::absolute(&config.path).map_err(|error| error.to_string())?;
        program.arg("serve").arg("--config").arg(file).current_dir("/");
        let spawned = program.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log).spawn();
        let mut daemon = spawned.map_err(|error| format!("cannot start the daemon: {error}"))?;
        let start = Instant::now();
        loop {
            // If it has ended, another that was started at the same time may have won the port.
            let has_ended = !matches!(daemon.try_wait(), Ok(None));
            match self.check() {
                Ok(()) => return Ok(!has_ended),
                Err(_) if has_ended => {
                    let log = fs::read(&path).unwrap_or_default();
                    let said = String::from_utf8_lossy(log.get(before..).unwrap_or_default());
                    return Err(format!(
                        "the daemon did not start: {}",
                        said.trim().trim_start_matches("error: ")
                    ));
                }
                Err(cause) if start.elapsed() > PATIENCE => return Err(cause),
                Err(_) => std::thread::sleep(Duration::from_millis(10)),
            }
        }
    }

    /// Whether the daemon answers, and has the token.
    pub fn check(&self) -> Result<(), String> {
        self.status().map(drop)
    }

    /// The round trip from the daemon to that of `site`. The error names the hop that fails.
    pub fn ping(&self, site: &str) -> Result<Duration, String> {
        let (_, text) = self.ask(Errand::Ping, site, 0)?;
        text.parse().map(Duration::from_micros).map_err(|_| "the daemon's answer makes no sense".into())
    }

    /// The time that so many bytes take to `site`, with the way back of the news.
    pub(crate) fn send(&self, site: &str, bytes: u64) -> Result<Duration, String> {
        // Noise, so that compression does not flatter the link.
        let hasher = RandomState::new();
        let noise: Vec<_> = (0..1u64 << 15).flat_map(|i| hasher.hash_one(i).to_le_bytes()).collect();
        let (mut socket, _) = self.ask(Errand::Ping, site, bytes)?;
        let (start, mut left) = (Instant::now(), bytes);
        let mut send = || {
            while left > 0 {
                left -= socket.write(&noise[..left.min(noise.len() as u64) as usize])? as u64;
            }
            socket.set_read_timeout(None)?;
            socket.read(&mut [0])
        };
        send()
            .map_err(|error| self.ping(site).err().unwrap_or_else(|| format!("the stream broke: {error}")))?;
        let time = start.elapsed();
        // A link that fails closes the stream too.
        self.ping(site).map(|_| time)
    }

    pub(crate) fn status(&self) -> Result<Status, String> {
        let (_, text) = self.ask(Errand::Status, "", 0)?;
        serde_json::from_str(&text)
            .map_err(|_| "the daemon is of another version; end it, and start it again".into())
    }

    pub(crate) fn stop(&self) -> Result<(), String> {
        self.ask(Errand::Stop, "", 0)?;
        let start = Instant::now();
        while self.connect().is_ok() && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(5));
        }
        Ok(())
    }

    fn connect(&self) -> io::Result<TcpStream> {
        let socket = TcpStream::connect_timeout(&self.gate.address, PATIENCE)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(Duration::from_secs(1))).map(|()| socket)
    }

    fn ask(&self, errand: Errand, site: &str, number: u64) -> Result<(TcpStream, String), String> {
        let request = Request { errand, run: RunKey::default(), number, daemon: site.into() };
        let exchange = self.connect().and_then(|socket| {
            let (mut knock, start) = (Knock::new(&self.gate.token)?, Instant::now());
            while start.elapsed() < PATIENCE {
                if let Some(reply) = knock.ask(&socket, &request)? {
                    return Ok((socket, reply));
                }
            }
            Err(io::ErrorKind::TimedOut.into())
        });
        let (socket, reply) = exchange.map_err(|error| {
            let Gate { site, address, .. } = &self.gate;
            let is_absent = error.kind() == io::ErrorKind::ConnectionRefused;
            let advice = if is_absent { "; `titin overlay start` on its host starts it" } else { "" };
            format!("cannot reach the daemon of site `{}` at {address}: {error}{advice}", site.daemon)
        })?;
        if reply.verdict == Verdict::Through { Ok((socket, reply.text)) } else { Err(reply.text) }
    }
}
