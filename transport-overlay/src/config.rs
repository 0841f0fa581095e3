//! A daemon's file.

use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use titin_core::runtime::control::host_name;
use titin_core::runtime::transport::gate::LONGEST_NAME;
use titin_core::suggest;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::keys::PublicKey;
use crate::status::Source;

pub(crate) const MOST_PEERS: usize = 64;
pub(crate) const MOST_STREAMS: usize = 32;
const LONGEST_FILE: usize = 1 << 20;
const KEYS: [&str; 7] = ["name", "local", "listen", "buffer", "connections", "silence", "peer"];
const PEER_KEYS: [&str; 6] = ["name", "key", "dial", "streams", "compress", "rate"];
const SIZES: [(&str, f64); 7] = [
    ("B", 1.),
    ("kB", 1e3),
    ("MB", 1e6),
    ("GB", 1e9),
    ("KiB", 1024.),
    ("MiB", 1048576.),
    ("GiB", 1073741824.),
];
const RATES: [(&str, f64); 6] =
    [("kB/s", 1e3), ("MB/s", 1e6), ("GB/s", 1e9), ("kbit/s", 125.), ("Mbit/s", 125e3), ("Gbit/s", 125e6)];
const TIMES: [(&str, f64); 2] = [("s", 1.), ("min", 60.)];

/// What a daemon's file says. Its key, token and log lie beside it.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    pub(crate) path: PathBuf,
    /// Of its text.
    pub(crate) digest: Vec<u8>,
    pub(crate) name: String,
    pub(crate) local: SocketAddr,
    pub(crate) listen: Option<SocketAddr>,
    pub(crate) buffer: usize,
    pub(crate) connections: usize,
    pub(crate) silence: Duration,
    pub(crate) peers: Vec<Peer>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Peer {
    pub name: String,
    pub key: PublicKey,
    /// Looked up anew for each attempt.
    pub dial: Option<String>,
    pub streams: usize,
    pub compress: bool,
    /// In bytes a second.
    pub rate: Option<f64>,
}

/// Where in the text, and what.
type Flaw = (usize, String);

impl Config {
    /// The given file, or else `$TITIN_OVERLAY`, or else `~/.config/titin/overlay.toml`.
    pub fn locate(path: Option<&Path>) -> PathBuf {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let usual = || variable("HOME").unwrap_or_default().join(".config/titin/overlay.toml");
        path.map(PathBuf::from).or_else(|| variable("TITIN_OVERLAY")).unwrap_or_else(usual)
    }

    /// The error names the file, the line, the cause and the likely fix.
    pub fn read(path: &Path) -> Result<Self, String> {
        let text = titin_standard::text::read(path).map_err(|error| match path.exists() {
            true => error.to_string(),
            false => format!("there is no {}; `titin overlay keygen --name SITE` makes one", path.display()),
        })?;
        Self::parse(path, &text).map_err(|(offset, message)| {
            let line = text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
            format!("{}:{line}: {}", path.display(), message.replace(char::is_control, " "))
        })
    }

    fn parse(path: &Path, text: &str) -> Result<Self, Flaw> {
        if text.len() > LONGEST_FILE {
            return Err((0, "it is larger than the limit of 1 MiB".into()));
        }
        let table = DeTable::parse(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let advice = match text.get(offset..).and_then(|rest| rest.chars().next()) {
                Some('“' | '”' | '‘' | '’' | '\u{a0}') => {
                    "; type curly quotes and no-break spaces again"
                }
                _ => "",
            };
            (offset, format!("this is not TOML: {}{advice}", error.message()))
        })?;
        let top = Section::new(table.get_ref(), 0, &KEYS)?;
        let mut config = Self {
            path: path.into(),
            digest: ring::digest::digest(&ring::digest::SHA256, text.as_bytes()).as_ref().into(),
            name: top.need("name", top.text("name", name)?)?,
            local: top.text("local", local)?.unwrap_or(([127, 0, 0, 1], 7400).into()),
            listen: top.text("listen", resolve)?,
            buffer: top.measure("buffer", &SIZES, 1e6..=1e12, "64 MB")?.unwrap_or(64e6) as usize,
            connections: top.count("connections", 1..=1 << 20)?.unwrap_or(4096),
            silence: Duration::from_secs_f64(
                top.measure("silence", &TIMES, 1.0..=3600., "8 s")?.unwrap_or(8.),
            ),
            peers: Vec::new(),
        };
        let peers = top.get("peer", |value| {
            let tables = value.as_array().filter(|peers| peers.iter().all(|peer| peer.get_ref().is_table()));
            tables.ok_or_else(|| "must be a list of tables; start each with [[peer]]".into())
        })?;
        for peer in peers.into_iter().flatten() {
            let Some(table) = peer.get_ref().as_table() else { continue };
            config.add_peer(&Section::new(table, peer.span().start, &PEER_KEYS)?)?;
        }
        Ok(config)
    }

    fn add_peer(&mut self, section: &Section) -> Result<(), Flaw> {
        let flag = |value: &DeValue| value.as_bool().ok_or_else(|| "must be true or false".into());
        let peer = Peer {
            name: section.need("name", section.text("name", name)?)?,
            key: section.need("key", section.text("key", str::parse)?)?,
            dial: section.text("dial", |text| check_address(text).map(|()| text.into()))?,
            streams: section.count("streams", 1..=MOST_STREAMS)?.unwrap_or(4),
            compress: section.get("compress", flag)?.unwrap_or(false),
            rate: section.measure("rate", &RATES, 1e4..=1e12, "100 MB/s")?,
        };
        let name = &peer.name;
        let twin = self.peers.iter().find(|known| known.name == peer.name || known.key == peer.key);
        let flaw = match twin {
            _ if *name == self.name => format!("`{name}` is this site's own name; list only the others"),
            Some(twin) if twin.name == *name => format!("there is already a peer `{name}`"),
            Some(twin) => format!("`{name}` has the key of `{}`; each site has its own", twin.name),
            None if peer.dial.is_none() && self.listen.is_none() => {
                format!("nothing links `{name}`; give it `dial`, or give this site `listen`")
            }
            None if self.peers.len() == MOST_PEERS => format!("a site has at most {MOST_PEERS} peers"),
            None => {
                self.peers.push(peer);
                return Ok(());
            }
        };
        Err((section.offset, flaw))
    }

    /// What tells this file on this host from any other, and from itself after an edit.
    pub(crate) fn source(&self) -> Source {
        let file = self.path.canonicalize().unwrap_or_default().to_string_lossy().into();
        let digest = self.digest.iter().take(8).map(|byte| format!("{byte:02x}")).collect();
        Source { host: host_name().into(), file, digest }
    }

    /// The file beside this one with another ending.
    pub(crate) fn beside(&self, ending: &str) -> PathBuf {
        self.path.with_extension(ending)
    }
}

struct Section<'a> {
    table: &'a DeTable<'a>,
    offset: usize,
}

impl<'a> Section<'a> {
    fn new(table: &'a DeTable<'a>, offset: usize, known: &[&str]) -> Result<Self, Flaw> {
        let Some(stray) = table.keys().find(|key| !known.contains(&&**key.get_ref())) else {
            return Ok(Self { table, offset });
        };
        let key = &**stray.get_ref();
        let advice = match () {
            () if KEYS.contains(&key) => "move it above the first [[peer]]".into(),
            () if PEER_KEYS.contains(&key) => "move it below a [[peer]]".into(),
            () => suggest(key, known),
        };
        Err((stray.span().start, format!("there is no key `{key}` here; {advice}")))
    }

    fn get<T>(&self, key: &str, read: impl Fn(&'a DeValue) -> Result<T, String>) -> Result<Option<T>, Flaw> {
        let read = |value: &'a Spanned<DeValue>| {
            read(value.get_ref()).map_err(|cause| (value.span().start, format!("`{key}` {cause}")))
        };
        self.table.get(key).map(read).transpose()
    }

    fn need<T>(&self, key: &str, value: Option<T>) -> Result<T, Flaw> {
        value.ok_or_else(|| (self.offset, format!("`{key}` is missing")))
    }

    fn text<T>(&self, key: &str, read: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, Flaw> {
        self.get(key, |value| read(value.as_str().ok_or("must be a text in quotes")?.trim()))
    }

    fn count(&self, key: &str, range: RangeInclusive<usize>) -> Result<Option<usize>, Flaw> {
        self.get(key, |value| {
            let number = value.as_integer().and_then(|n| usize::from_str_radix(n.as_str(), n.radix()).ok());
            (number.filter(|number| range.contains(number)))
                .ok_or_else(|| format!("must be a whole number from {} to {}", range.start(), range.end()))
        })
    }

    fn measure(
        &self,
        key: &str,
        units: &[(&str, f64)],
        range: RangeInclusive<f64>,
        example: &str,
    ) -> Result<Option<f64>, Flaw> {
        self.get(key, |value| {
            let text = value.as_str().unwrap_or_default().trim();
            let read = |&(unit, size): &(&str, f64)| {
                Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size)
            };
            let names: Vec<_> = units.iter().map(|&(unit, _)| unit).collect();
            let number = units.iter().find_map(read).ok_or_else(|| {
                format!(
                    "must be a number and a unit, such as \"{example}\"; the units are {}",
                    names.join(", ")
                )
            })?;
            let ([low, high], unit) = ([range.start(), range.end()].map(|end| end / units[0].1), units[0].0);
            range
                .contains(&number)
                .then_some(number)
                .ok_or_else(|| format!("must be from {low} to {high} {unit}"))
        })
    }
}

/// Refuses what cannot be the name of a site. The error starts with "must".
pub fn check_name(name: &str) -> Result<(), String> {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    if is_plain && name.starts_with(|c: char| c.is_ascii_alphanumeric()) && name.len() <= LONGEST_NAME {
        return Ok(());
    }
    Err(format!(
        "must be 1 to {LONGEST_NAME} letters, digits, `-`, `_` or `.`, and start with a letter or digit"
    ))
}

fn name(text: &str) -> Result<String, String> {
    check_name(text).map(|()| text.into())
}

fn check_address(text: &str) -> Result<(), String> {
    let is_host =
        |host: &str| !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    match text.rsplit_once(':').map(|(host, port)| (host, port.parse::<u16>())) {
        Some((host, Ok(1..))) if is_host(host) || text.parse::<SocketAddr>().is_ok() => Ok(()),
        _ => {
            Err("must be a host and a port, such as \"login.example.org:7401\" or \"[fd00::1]:7401\"".into())
        }
    }
}

fn resolve(text: &str) -> Result<SocketAddr, String> {
    check_address(text)?;
    let found =
        text.to_socket_addrs().map_err(|error| format!("names no host that is known here: {error}"))?;
    // The daemon and its clients must pick the same one.
    found.min().ok_or_else(|| "names a host without an address".into())
}

fn local(text: &str) -> Result<SocketAddr, String> {
    let address = Some(resolve(text)?).filter(|address| !address.ip().is_unspecified());
    address.ok_or_else(|| "must be the one address at which the compute nodes reach this host".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    const PEER: &str = "[[peer]]\nname = 'b'\nkey = 'ed25519:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef'\n";

    fn parse(text: &str) -> Result<Config, Flaw> {
        Config::parse("a.toml".as_ref(), &text.replace("PEER", PEER))
    }

    #[test]
    fn sizes_rates_and_times_are_read_with_their_units() {
        let config =
            parse("name='a'\nbuffer='2 MiB'\nsilence='1 min'\nPEERdial='[::1]:9'\nrate='8Mbit/s'").unwrap();
        assert_eq!((config.buffer, config.silence.as_secs(), config.peers[0].rate), (2 << 20, 60, Some(1e6)));
        assert!(config.local.ip().is_loopback() && config.listen.is_none());
    }

    #[test]
    fn each_mistake_is_named_with_its_fix() {
        for (text, cause) in [
            ("", "`name` is missing"),
            ("name = “a”", "curly quotes"),
            ("name = 'a b'", "letters, digits"),
            ("name = 'a'\nlisen = 'x:1'", "did you mean `listen`?"),
            ("name = 'a'\nlocal = '0.0.0.0:7400'", "the one address"),
            ("name = 'a'\nlisten = '7401'", "a host and a port"),
            ("name = 'a'\nbuffer = 64", "a number and a unit"),
            ("name = 'a'\nsilence = 'nan s'", "from 1 to 3600 s"),
            ("name = 'a'\n[peer]", "start each with [[peer]]"),
            ("name = 'a'\nPEER", "nothing links `b`"),
            ("name = 'a'\nPEERlisten = 'x:1'", "move it above"),
            ("name = 'a'\nPEERstreams = 33", "from 1 to 32"),
            ("name = 'b'\nPEERdial = 'x:1'", "own name"),
            ("name = 'a'\nPEERdial = 'x:1'\nPEERdial = 'y:1'", "already a peer `b`"),
            ("name = 'a'\n[[peer]]\nname = 'b'\nkey = 'abc'", "64 hexadecimal digits"),
            (&format!("name = {}", "[".repeat(100_000)), "not TOML"),
        ] {
            let (_, message) = parse(text).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
