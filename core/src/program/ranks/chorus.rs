//! Rank 0's side: it answers the other ranks.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;

use rustix::process::{Signal, getpid, kill_process};

use super::{Answer, Call, FAREWELL, Ledger, Notice, farewell_file, notice_file};
use crate::program::connector::Invitation;
use crate::runtime::control::{protocol, write_private};
use crate::runtime::task::lock;
use crate::runtime::transport::{Config, Handler, LinkEvent, Listen, Parcel, PeerId, Transport};
use crate::{Error, Result, Value};

/// How long the launcher gets to report a rank's death, as only it knows the cause.
const LAUNCHERS_TURN: Duration = Duration::from_secs(3);

pub(in crate::program) struct Chorus {
    transport: Arc<Transport>,
    desk: Arc<Desk>,
    ticket: PathBuf,
}

#[derive(Default)]
struct Desk {
    transport: OnceLock<Weak<Transport>>,
    books: Mutex<Books>,
    by_hand: bool,
}

#[derive(Default)]
struct Books {
    ledgers: BTreeMap<Call, Ledger>,
    waiting: Vec<(PeerId, Call, usize)>,
    known: BTreeSet<PeerId>,
    /// Those that have connected, and not finished.
    present: BTreeSet<PeerId>,
}

fn write(path: &std::path::Path, contents: &impl serde::Serialize) -> Result<()> {
    let Value::Bytes(bytes) = protocol::encode(contents).map_err(Error::plain)? else { return Ok(()) };
    write_private(path, &*bytes)
        .map_err(|error| Error::plain(format!("cannot write {}: {error}", path.display())))
}

impl Chorus {
    pub fn gather(invitation: &Invitation, listen: Listen, mut notice: Notice) -> Result<Self> {
        let (secret, me) = (invitation.ticket.secret.clone(), PeerId::random());
        let desk = Arc::new(Desk { by_hand: invitation.program.by_hand, ..Desk::default() });
        let config = Config { secret, me, listen, shared_memory: false, heartbeat: false };
        let transport = Arc::new(Transport::start(config, desk.clone())?);
        desk.transport.get_or_init(|| Arc::downgrade(&transport));
        notice.leader = Some((me, transport.addresses()));
        write(&notice_file(&invitation.file), &notice)?;
        Ok(Self { transport, desk, ticket: invitation.file.clone() })
    }

    pub fn announce(&self, call: Call, answer: Answer) {
        let mut books = lock(&self.desk.books);
        books.ledgers.entry(call).or_default().add(answer);
        books.answer(&self.transport);
    }

    /// Leaves the ledgers for the ranks that lag behind.
    pub fn disband(self) {
        let books = lock(&self.desk.books);
        // Without the file they fail, and say why.
        let _ = write(&farewell_file(&self.ticket), &books.ledgers);
        books
            .known
            .iter()
            .for_each(|&rank| self.transport.link(rank).send(0, Parcel::Close { aborted: false }));
        drop(books);
        self.transport.settle(FAREWELL);
    }
}

impl Books {
    fn answer(&mut self, transport: &Transport) {
        self.waiting.retain(|&(rank, call, n)| {
            let answer = self.ledgers.get(&call).and_then(|ledger| ledger.nth(n));
            // An answer always encodes.
            answer.map(|answer| protocol::send(&transport.link(rank), &(call, n, answer))).is_none()
        });
    }
}

impl Handler for Desk {
    fn receive(&self, rank: PeerId, _: u32, parcel: Parcel) {
        let Parcel::Message { data, .. } = parcel else {
            lock(&self.books).present.remove(&rank);
            return;
        };
        let (Ok((call, n)), Some(transport)) =
            (protocol::decode(&data), self.transport.get().and_then(Weak::upgrade))
        else {
            return;
        };
        let mut books = lock(&self.books);
        books.known.insert(rank);
        books.waiting.push((rank, call, n));
        books.answer(&transport);
    }

    fn link(&self, rank: PeerId, event: LinkEvent) {
        match event {
            LinkEvent::Up(_) => _ = lock(&self.books).present.insert(rank),
            LinkEvent::Lost(_) if !self.by_hand && lock(&self.books).present.contains(&rank) => {
                let transport = self.transport.get().cloned().unwrap_or_default();
                std::thread::spawn(move || die_with_rank(&transport));
            }
            _ => {}
        }
    }
}

/// MPICH's launcher misses a rank's death while a child of that rank holds its pipes, and rank 0 would wait for ever.
fn die_with_rank(transport: &Weak<Transport>) {
    std::thread::sleep(LAUNCHERS_TURN);
    if transport.strong_count() > 0 {
        // Standard error may be closed.
        let _ = std::io::stderr()
            .write_all(b"titin: error: another rank has ended without finishing its instance\n");
        let _ = kill_process(getpid(), Signal::KILL);
    }
}
