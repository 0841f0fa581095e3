//! The command line, which is also that of `titin overlay`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Subcommand, ValueHint};

use crate::daemon::Daemon;
use crate::keys::{self, Identity};
use crate::status::size;
use crate::{Client, Config, check_name};

/// What follows `titin-overlay`.
#[derive(Args)]
#[command(about = None, long_about = None)]
#[command(after_help = "Exit status: 0 done; 1 a daemon or a link is down; 2 a bad file or flag.")]
#[group(skip)]
pub struct Arguments {
    /// The site's file [default: $TITIN_OVERLAY, or ~/.config/titin/overlay.toml]
    #[arg(long, short, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Make this site's key and token if it has none, and print what its peers must pin
    Keygen {
        /// The site's name, to make its file too
        #[arg(long, value_parser = site)]
        name: Option<String>,
    },
    /// Check the file, and print what it sets
    Check,
    /// Start the daemon in the background, unless it runs with the file as it is
    Start,
    /// Run the daemon in the foreground
    Serve,
    /// End the daemon
    Stop,
    /// Show the daemon's links and routes
    Status {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Time the way to another site, hop by hop
    Ping {
        /// The site
        #[arg(value_parser = site)]
        site: String,
        /// Also send so many megabytes, and show their rate
        #[arg(long, value_name = "MB", value_parser = 1..=1_000_000)]
        send: Option<i64>,
    },
}

fn site(name: &str) -> Result<String, String> {
    check_name(name).map(|()| name.into()).map_err(|cause| format!("it {cause}"))
}

enum Failure {
    Down(String),
    BadInput(String),
}

impl From<String> for Failure {
    fn from(cause: String) -> Self {
        Self::BadInput(cause)
    }
}

/// The whole command. `itself` starts it again, as the daemon in the background.
pub fn main(arguments: Arguments, itself: std::process::Command) -> ExitCode {
    let (code, cause) = match perform(arguments, itself) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Down(cause)) => (1, cause),
        Err(Failure::BadInput(cause)) => (2, cause),
    };
    _ = writeln!(io::stderr(), "error: {}", printable(&cause));
    code.into()
}

fn perform(Arguments { config, command }: Arguments, itself: std::process::Command) -> Result<(), Failure> {
    let path = Config::locate(config.as_deref());
    if let Command::Keygen { name: Some(name) } = &command {
        create(&path, name).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    let config = Config::read(&path)?;
    let name = config.name.clone();
    match command {
        Command::Keygen { name: Some(asked) } if asked != name => {
            return Err(format!("{} already names this site `{name}`", path.display()).into());
        }
        Command::Keygen { .. } => {
            let age = if keys::generate(&config)? { "is new" } else { "was there" };
            _ = writeln!(
                io::stderr(),
                "The key in {} {age}. Add this to each peer's file:",
                config.beside("key").display()
            );
            say(&format!("\n[[peer]]\nname = \"{name}\"\nkey = \"{}\"\n", Identity::read(&config)?.public));
        }
        Command::Check => say(&describe(&config)),
        Command::Serve => {
            // So that the end of a login does not end it. For a job of a shell this fails, as it should.
            _ = rustix::process::setsid();
            Daemon::new(config)?.run();
        }
        Command::Start => {
            let is_new = Client::new(&config)?.start(&config, itself).map_err(Failure::Down)?;
            let state = if is_new { "has started" } else { "was running" };
            say(&format!(
                "the daemon of site {name} {state}; its log is {}\n",
                config.beside("log").display()
            ));
        }
        Command::Stop => {
            let client = Client::new(&config)?;
            client.former(&config).unwrap_or(client).stop().map_err(Failure::Down)?;
        }
        Command::Status { json } => {
            let status = Client::new(&config)?.status().map_err(Failure::Down)?;
            say(&if json {
                serde_json::to_string_pretty(&status).unwrap_or_default() + "\n"
            } else {
                status.to_string()
            });
        }
        Command::Ping { site, send } => ping(&Client::new(&config)?, &site, send).map_err(Failure::Down)?,
    }
    Ok(())
}

fn create(path: &Path, name: &str) -> io::Result<()> {
    if path.exists() {
        return Ok(());
    }
    path.parent().map(fs::create_dir_all).transpose()?;
    let text = format!(
        "name = \"{name}\"\n\
         # local = \"10.0.0.1:7400\"   # where compute nodes reach this host; loopback by default\n\
         # listen = \"0.0.0.0:7401\"   # where peers dial, if any does\n"
    );
    fs::write(path, text)
}

fn describe(config: &Config) -> String {
    let Config { name, local, connections, .. } = config;
    let listen = config.listen.map_or("only dials".into(), |address| format!("peers on {address}"));
    let (buffer, silence) = (size(config.buffer as f64), config.silence.as_secs_f64());
    let mut text = format!(
        "site {name}: clients on {local}, {listen}, buffer {buffer}, {connections} connections, silence {silence} s\n"
    );
    for peer in &config.peers {
        let way = peer
            .dial
            .as_ref()
            .map_or("dials this site".into(), |at| format!("at {at}, {} streams", peer.streams));
        let rate = peer.rate.map(|rate| format!(", at most {}/s", size(rate))).unwrap_or_default();
        let compress = if peer.compress { ", compressed" } else { "" };
        text += &format!("peer {}: {way}{compress}{rate}, {}\n", peer.name, peer.key);
    }
    text
}

fn ping(client: &Client, site: &str, megabytes: Option<i64>) -> Result<(), String> {
    let route = client.status()?.routes.into_iter().find(|route| route.to == site);
    let hops = route.map_or(vec![site.into()], |route| route.sites.into_iter().skip(1).collect());
    for (number, hop) in (1..).zip(hops) {
        say(&format!("hop {number}, {hop}: round trip {:.2} ms\n", client.ping(&hop)?.as_secs_f64() * 1e3));
    }
    if let Some(bytes) = megabytes.map(|megabytes| megabytes as u64 * 1_000_000) {
        let seconds = client.send(site, bytes)?.as_secs_f64();
        say(&format!("sent {} to {site} at {}/s\n", size(bytes as f64), size(bytes as f64 / seconds)));
    }
    Ok(())
}

/// Other sites' words must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

fn say(text: &str) {
    // A reader that has seen enough is no error.
    _ = io::stdout().write_all(printable(text).as_bytes());
}
