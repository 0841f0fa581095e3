//! A link from the near host to the far one, which answers each message with an empty one.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use titin_core::Value;
use titin_core::runtime::transport::{
    Addresses, Config, Gate, Handler, Link, LinkEvent, Listen, Parcel, PeerId, Secret, Transport,
};
use titin_overlay::Client;

use super::bed::{Bed, FAR};
use crate::Result;

const PATIENCE: Duration = Duration::from_secs(150);
const RELAY_PORT: u16 = 7500;

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Direct,
    Overlay,
    Ssh,
    Socat,
}

pub struct Probe {
    link: Link,
    answers: mpsc::Receiver<std::result::Result<Instant, String>>,
    _ends: [Transport; 2],
}

/// It answers if it has a link, and otherwise notes the time.
struct End {
    back: OnceLock<Link>,
    answers: mpsc::Sender<std::result::Result<Instant, String>>,
}

impl Handler for End {
    fn receive(&self, _: PeerId, _: u32, _: Parcel) {
        match self.back.get() {
            Some(link) => link.send(0, message(Value::Nil)),
            None => _ = self.answers.send(Ok(Instant::now())),
        }
    }

    fn link(&self, _: PeerId, event: LinkEvent) {
        if let LinkEvent::Lost(cause) = event {
            _ = self.answers.send(Err(cause));
        }
    }
}

fn message(data: Value) -> Parcel {
    Parcel::Message { data, t: 0.0, next: 0.0 }
}

/// Bytes that lie in real pages.
pub fn noise(bytes: usize) -> Value {
    let hasher = RandomState::new();
    let block: Vec<_> = (0..1u64 << 13).flat_map(|i| hasher.hash_one(i).to_le_bytes()).collect();
    let mut all = block.repeat(bytes.div_ceil(block.len()));
    all.truncate(bytes);
    Value::Bytes(Arc::new(all))
}

impl Probe {
    pub fn new(bed: &Bed, way: Way) -> Result<Self> {
        let (secret, (sender, answers)) = (Secret::generate()?, mpsc::channel());
        let start = |host: &str, id| -> Result<_> {
            let file = titin_overlay::Config::read(&bed.folder.path().join(format!("{host}.toml")))?;
            let gate = (way == Way::Overlay).then_some(Gate { outage: PATIENCE, ..Client::new(&file)?.gate });
            let (secret, listen) = (secret.clone(), Listen::Everywhere);
            let config = Config { secret, me: PeerId(id), listen, shared_memory: false, heartbeat: false };
            let end = Arc::new(End { back: OnceLock::new(), answers: sender.clone() });
            Ok((bed.on(host, || Transport::start_behind(gate, config, end.clone()))?, end))
        };
        let ((near, _), (far, echo)) = (start("near", 1)?, start("far", 2)?);
        echo.back.get_or_init(|| far.link(PeerId(1)));
        let port = far.addresses().tcp.first().ok_or("the far host has no address")?.port();
        let address = match way {
            Way::Direct | Way::Overlay => (FAR, port),
            Way::Ssh | Way::Socat => {
                bed.shell(&relay(way, port))?;
                ([127, 0, 0, 1], RELAY_PORT)
            }
        };
        near.dial(PeerId(2), Addresses { tcp: vec![address.into()], ..far.addresses() }, PATIENCE);
        let probe = Self { link: near.link(PeerId(2)), answers, _ends: [near, far] };
        probe.trip(&Value::Nil).map(|_| probe)
    }

    /// The seconds until the answer.
    pub fn trip(&self, data: &Value) -> Result<f64> {
        let start = Instant::now();
        self.link.send(0, message(data.clone()));
        Ok((self.answers.recv_timeout(PATIENCE)?? - start).as_secs_f64())
    }
}

/// Each peer gets the daemons' cipher, and socat a buffer as large as theirs.
fn relay(way: Way, port: u16) -> String {
    if way == Way::Ssh {
        let forward = format!("-L 127.0.0.1:{RELAY_PORT}:127.0.0.1:{port}");
        // With a session, ssh turns Nagle's algorithm off.
        return format!(
            "on near ssh -F ssh/config -c aes128-gcm@openssh.com {forward} -tt 198.51.100.2 sleep 1000 &>ssh.log &"
        );
    }
    let (socat, tls) = ("socat -b 262144", "cert=relay.pem,cafile=relay.crt,nodelay");
    format!(
        "printf '%s\\n' 'openssl_conf = a' '[a]' 'ssl_conf = b' '[b]' 'system_default = c' '[c]' \
           'Ciphersuites = TLS_AES_128_GCM_SHA256' >openssl.cnf
         export OPENSSL_CONF=$PWD/openssl.cnf
         on far {socat} OPENSSL-LISTEN:{RELAY_PORT},fork,{tls} TCP:127.0.0.1:{port},nodelay &>socat-far.log &
         on near {socat} TCP-LISTEN:{RELAY_PORT},bind=127.0.0.1,fork,nodelay \
           OPENSSL:198.51.100.2:{RELAY_PORT},commonname=far,{tls} &>socat-near.log &"
    )
}
