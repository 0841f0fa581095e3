//! Conduits to and from other Local Managers.
//!
//! The receiver's end is an ordinary queue, which the transport fills. The budget works as it does
//! in one process, except that what the receiver has taken comes back as credit.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::conduit::{ConduitId, Delivery};
use super::pool::Pool;
use super::task::lock;
use super::transport::{Addresses, Config, Gate, Handler, Link, LinkEvent, Parcel, PeerId, Transport};
use super::{Ending, Event};
use crate::Demand;

/// How long a Local Manager tries to reach another.
const DIAL_TIME: Duration = Duration::from_secs(20);
/// Marks the channel beside a conduit's own, on which its sender follows the demand.
const DEMAND_CHANNEL: u32 = 1 << 31;

/// A Local Manager's data transport, which listens from before its run starts.
pub struct Peers {
    transport: Transport,
    inbox: Arc<Inbox>,
}

impl Peers {
    /// Starts listening. What comes before the run has started is kept for it.
    pub fn listen(gate: Option<Gate>, config: Config) -> io::Result<Self> {
        let inbox = Arc::new(Inbox::default());
        Ok(Self { transport: Transport::start_behind(gate, config, inbox.clone())?, inbox })
    }

    /// Where other Local Managers reach this one.
    pub fn addresses(&self) -> Addresses {
        self.transport.addresses()
    }

    /// What has happened to the links since the last call.
    pub fn events(&self) -> impl Iterator<Item = Event> {
        let seat_of = |peer| self.inbox.seats.get()?.iter().position(|&known| known == peer);
        let events = std::mem::take(&mut *lock(&self.inbox.events));
        events.into_iter().filter_map(move |(peer, event)| {
            let seat = seat_of(peer)?;
            Some(match event {
                LinkEvent::Up(carrier) => Event::LinkUp { seat, carrier },
                LinkEvent::Stalled(_) => return None,
                LinkEvent::Resumed => Event::LinkResumed { seat },
                LinkEvent::Fallback(cause) => Event::Fallback { cause },
                LinkEvent::Lost(cause) => Event::LinkLost { seat, cause },
            })
        })
    }

    /// Waits until each peer has all that was sent to it, or has gone, and returns whether that is so.
    pub fn settle(&self, timeout: Duration) -> bool {
        self.transport.settle(timeout)
    }
}

/// A Local Manager's place among those of a run.
#[derive(Clone)]
pub struct Company {
    /// Its transport.
    pub peers: Arc<Peers>,
    /// Its position in `roster`.
    pub seat: usize,
    /// Every Local Manager, by seat.
    pub roster: Vec<(PeerId, Addresses)>,
}

/// The side of a pool that faces other Local Managers.
pub(crate) struct Remote {
    company: Company,
    /// Conduits from elsewhere whose senders follow the demand, and what each was last told.
    followed: Mutex<HashMap<ConduitId, Option<(u64, bool)>>>,
    /// For conduits to elsewhere: the messages that the receiver had when it last waited for more,
    /// and whether it has ended.
    demand: Mutex<HashMap<ConduitId, (Option<u64>, bool)>>,
}

impl Remote {
    pub fn new(company: Company) -> Self {
        Self { company, followed: Mutex::default(), demand: Mutex::default() }
    }

    #[inline]
    pub fn transport(&self) -> &Transport {
        &self.company.peers.transport
    }

    pub fn link(&self, seat: usize) -> Link {
        self.transport().link(self.company.roster[seat].0)
    }

    /// Lets parcels in, and dials those of `neighbours` whose seats are lower.
    pub fn open(
        &self,
        pool: &Arc<Pool>,
        deliveries: Vec<Option<Box<Mutex<Delivery>>>>,
        neighbours: &BTreeSet<usize>,
    ) {
        let inbox = &self.company.peers.inbox;
        inbox.seats.get_or_init(|| self.company.roster.iter().map(|&(peer, _)| peer).collect());
        let mut early = lock(&inbox.early);
        let open = Open { pool: Arc::clone(pool), deliveries };
        early.drain(..).for_each(|(channel, parcel)| open.land(channel, parcel));
        inbox.open.get_or_init(|| open);
        drop(early);
        for (peer, addresses) in
            neighbours.range(..self.company.seat).map(|&seat| self.company.roster[seat].clone())
        {
            self.transport().dial(peer, addresses, DIAL_TIME);
        }
    }

    pub fn peers(&self) -> &Peers {
        &self.company.peers
    }

    /// Ends the conduits from a Local Manager that is gone, so that sinks need not wait for them.
    pub fn abandon(&self, pool: &Pool, seat: usize) {
        let Some(open) = self.company.peers.inbox.open.get() else { return };
        for (channel, conduit) in (0..).zip(&pool.wiring.plan().conduits) {
            if pool.wiring.node(conduit.from.instance).seat == seat {
                open.land(channel, Parcel::Close { aborted: true });
            }
        }
    }

    /// The demand on a conduit to `seat` that has carried `sent` messages. The first call asks to be told of it.
    pub fn demand(&self, conduit: ConduitId, seat: usize, sent: u64) -> Demand {
        let known = lock(&self.demand).get(&conduit).copied();
        match known {
            Some((_, true)) => Demand::Ended,
            Some((Some(received), _)) if received == sent => Demand::Waiting,
            Some(_) => Demand::Busy,
            None => {
                lock(&self.demand).insert(conduit, (None, false));
                self.link(seat).send(conduit.0 | DEMAND_CHANNEL, Parcel::Close { aborted: false });
                Demand::Busy
            }
        }
    }

    /// Tells senders that follow the demand of any change in it.
    pub fn publish_demand(&self, pool: &Pool) {
        let mut news = Vec::new();
        for (&conduit, told) in lock(&self.followed).iter_mut() {
            // Read before the demand, so a message that lands between the two is not counted as taken.
            let (_, landed) = pool.flow(conduit).parcels();
            let demand = pool.demand(conduit);
            let now = (landed, demand == Demand::Ended);
            if demand != Demand::Busy && told.replace(now) != Some(now) {
                news.push((conduit, now));
            }
        }
        for (conduit, (bytes, gone)) in news {
            let seat = pool.wiring.node(pool.wiring.conduit(conduit).from.instance).seat;
            self.link(seat).send(conduit.0 | DEMAND_CHANNEL, Parcel::Credit { bytes, gone });
        }
    }
}

#[derive(Default)]
struct Inbox {
    open: OnceLock<Open>,
    seats: OnceLock<Vec<PeerId>>,
    early: Mutex<Vec<(u32, Parcel)>>,
    events: Mutex<Vec<(PeerId, LinkEvent)>>,
}

struct Open {
    pool: Arc<Pool>,
    /// By conduit, for those that come from elsewhere.
    deliveries: Vec<Option<Box<Mutex<Delivery>>>>,
}

impl Handler for Inbox {
    fn receive(&self, _: PeerId, channel: u32, parcel: Parcel) {
        if let Some(open) = self.open.get() {
            return open.land(channel, parcel);
        }
        let mut early = lock(&self.early);
        match self.open.get() {
            Some(open) => open.land(channel, parcel),
            None => early.push((channel, parcel)),
        }
    }

    fn link(&self, peer: PeerId, event: LinkEvent) {
        lock(&self.events).push((peer, event));
    }
}

impl Open {
    #[inline]
    fn land(&self, channel: u32, parcel: Parcel) {
        let (pool, conduit) = (&*self.pool, ConduitId(channel & !DEMAND_CHANNEL));
        let (Some(delivery), Some(remote)) = (self.deliveries.get(conduit.index()), &pool.remote) else {
            return;
        };
        match (parcel, delivery, channel & DEMAND_CHANNEL != 0) {
            (Parcel::Message { data, t, next }, Some(delivery), false) => {
                lock(delivery).push(data, t, next, pool)
            }
            (Parcel::Close { aborted }, Some(delivery), false) => {
                // The sender did not finish, and its receiver must not think that it did.
                if aborted && !pool.wiring.is_spare(pool.wiring.conduit(conduit).from.instance) {
                    let _ = pool.ending.set(Ending::Interrupted);
                }
                lock(delivery).close(pool);
            }
            (Parcel::Credit { bytes, gone }, None, false) => {
                pool.flow(conduit).credit(bytes, gone, pool.wiring.conduit(conduit).from.instance, pool)
            }
            (Parcel::Credit { bytes: round, .. }, Some(delivery), false) => {
                lock(delivery).mark(round as u32, pool)
            }
            (Parcel::Close { .. }, Some(_), true) => {
                lock(&remote.followed).insert(conduit, None);
            }
            (Parcel::Credit { bytes, gone }, None, true) => {
                lock(&remote.demand).insert(conduit, (Some(bytes), gone));
            }
            _ => {}
        }
    }
}
