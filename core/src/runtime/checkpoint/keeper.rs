//! What a Local Manager and its instances share about checkpoints.

use std::collections::HashMap;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::thread::JoinHandle;

use actix::Recipient;

use super::courier::{Courier, Errand};
use super::{Arrangement, News, Order, Part, Tally};
use crate::runtime::InstanceId;
use crate::runtime::conduit::ConduitId;
use crate::runtime::control::Uplink;
use crate::runtime::pool::Pool;
use crate::runtime::task::lock;

/// A mark is this flag, the low bits of a round, and a count of messages.
const CLOSED: u64 = 1 << 63;
const ROUND_SHIFT: u32 = 48;
const COUNT: u64 = (1 << ROUND_SHIFT) - 1;

fn round_bits(round: u32) -> u64 {
    // Never 0, which is no mark at all.
    (1 + u64::from(round) % 0x7fff) << ROUND_SHIFT
}

/// The latest round.
#[derive(Clone, Copy, Default)]
pub(crate) struct Round {
    pub number: u32,
    pub is_open: bool,
    pub is_hurried: bool,
}

/// Tells the Local Manager that there is news to pass on.
pub(crate) struct Mail;

impl actix::Message for Mail {
    type Result = ();
}

pub(crate) struct Keeper {
    pub arrangement: Arrangement,
    pub manager: OnceLock<Recipient<Mail>>,
    home: Option<Uplink>,
    books: Mutex<Books>,
    is_open: AtomicBool,
    /// By conduit, for those that end here.
    marks: Vec<AtomicU64>,
    news: Arc<Mutex<Vec<News>>>,
    courier: Mutex<Option<(mpsc::Sender<Errand>, JoinHandle<()>)>>,
}

#[derive(Default)]
struct Books {
    round: Round,
    /// The instances that have returned.
    ended: Vec<(InstanceId, Tally)>,
}

impl Keeper {
    pub fn new(arrangement: Arrangement, home: Option<Uplink>, conduits: usize) -> Self {
        let (manager, books, is_open, news, courier) = Default::default();
        let marks = (0..conduits).map(|_| AtomicU64::new(0)).collect();
        Self { arrangement, manager, home, books, is_open, marks, news, courier }
    }

    pub fn round(&self) -> Round {
        lock(&self.books).round
    }

    pub fn obey(&self, order: Order, pool: &Pool) {
        let mut books = lock(&self.books);
        books.round = match order {
            Order::Begin(number) => Round { number, is_open: true, is_hurried: false },
            Order::Hurry(_) => Round { is_hurried: true, ..books.round },
            Order::Close(number) => Round { number, ..Round::default() },
        };
        self.is_open.store(books.round.is_open, SeqCst);
        let lasting = || pool.ids().filter(|&id| pool.wiring.node(id).worker_for.is_none());
        let mut live = lasting().filter(|&id| !pool.task(id).has_ended());
        match order {
            Order::Begin(round) => {
                // Nothing was kept for it, and it need not be waited for to say so.
                if let Some(instance) =
                    live.find(|&id| !self.arrangement.are_expected && !pool.task(id).offers.load(SeqCst))
                {
                    return self.tell(News::Unable {
                        round,
                        instance,
                        cause: "it does not offer its state".into(),
                    });
                }
                books
                    .ended
                    .iter()
                    .for_each(|(id, tally)| self.dispatch_ended(round, *id, tally.clone(), pool));
            }
            Order::Hurry(_) => {}
            Order::Close(round) => {
                let is_finished = |&id: &InstanceId| {
                    pool.task(id).has_ended() || pool.task(id).has_run_its_time.load(SeqCst)
                };
                self.tell(News::Closed { round, finished: lasting().filter(is_finished).collect() });
            }
        }
        drop(books);
        lasting().for_each(|id| pool.nudge(id));
    }

    /// Notes that an instance has returned. `last_round` is the latest in which it took part.
    pub fn note_end(&self, id: InstanceId, tally: Tally, last_round: u32, pool: &Pool) {
        let mut books = lock(&self.books);
        pool.task(id).has_run_its_time.store(true, SeqCst);
        if books.round.is_open && books.round.number > last_round {
            self.dispatch_ended(books.round.number, id, tally.clone(), pool);
        }
        books.ended.push((id, tally));
    }

    fn dispatch_ended(&self, round: u32, id: InstanceId, tally: Tally, pool: &Pool) {
        self.dispatch(round, id, Part::of_ended(tally, lock(&pool.task(id).record).clone()), pool);
    }

    pub fn dispatch(&self, round: u32, instance: InstanceId, part: Part, pool: &Pool) {
        let node = pool.wiring.node(instance);
        let name = node.filter_for.is_none().then(|| node.name.to_string());
        let start = || {
            let mut courier =
                Courier { outputs: pool.folder.clone(), home: self.home.clone(), safe: HashMap::new() };
            let ((errands, queue), news, manager) =
                (mpsc::channel(), Arc::clone(&self.news), self.manager.get().cloned());
            let deliver = move |errand| post(&news, manager.as_ref(), courier.run(errand));
            (errands, std::thread::spawn(move || queue.into_iter().for_each(deliver)))
        };
        // If the courier has panicked, the round never ends, and is named for it.
        let _ = lock(&self.courier).get_or_insert_with(start).0.send(Errand { round, instance, name, part });
    }

    pub fn tell(&self, news: News) {
        post(&self.news, self.manager.get(), news);
    }

    pub fn collect(&self) -> Vec<News> {
        std::mem::take(&mut lock(&self.news))
    }

    /// Waits for the courier, and gives the tallies of the instances that have returned.
    pub fn close_books(&self) -> Vec<(InstanceId, Tally)> {
        let courier = lock(&self.courier).take();
        if let Some((errands, thread)) = courier {
            drop(errands);
            let _ = thread.join();
        }
        std::mem::take(&mut lock(&self.books).ended)
    }

    /// Says that a conduit's sender has its snapshot for this round, and that so many messages came before.
    pub fn mark(&self, conduit: ConduitId, round: u32, messages: u64, pool: &Pool) {
        self.marks[conduit.index()].store(round_bits(round) | messages, SeqCst);
        pool.nudge(pool.wiring.conduit(conduit).to.instance);
    }

    pub fn mark_closed(&self, conduit: ConduitId, pool: &Pool) {
        self.marks[conduit.index()].fetch_or(CLOSED, SeqCst);
        if self.is_open.load(SeqCst) {
            pool.nudge(pool.wiring.conduit(conduit).to.instance);
        }
    }

    /// The count of messages up to which a conduit belongs to a round, once all of those have come.
    pub fn bound(&self, conduit: ConduitId, round: u32) -> Option<u64> {
        match self.marks[conduit.index()].load(SeqCst) {
            mark if mark & !CLOSED & !COUNT == round_bits(round) => Some(mark & COUNT),
            mark => (mark & CLOSED != 0).then_some(u64::MAX),
        }
    }
}

fn post(outbox: &Mutex<Vec<News>>, manager: Option<&Recipient<Mail>>, news: News) {
    lock(outbox).push(news);
    manager.inspect(|manager| manager.do_send(Mail));
}
