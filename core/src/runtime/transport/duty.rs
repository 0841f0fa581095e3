//! Who moves the bytes: arbiters while they poll, and otherwise the reactor.
//!
//! The reactor sleeps on an epoll set. The TCP connections have a set of their own, nested in
//! that one, so a single call makes it deaf to them all. No handover wakes it.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicUsize, fence};
use std::time::Duration;

use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
use rustix::event::{EventfdFlags, eventfd};
use rustix::time::{self, Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec};

use crate::runtime::task::lock;

/// The reactor takes over after a whole period without a poll.
const PERIOD: Duration = Duration::from_millis(1);

const REACTOR: u8 = 0;
const POLLED: u8 = 1;
/// Arbiters have the duty, but have not polled in this period.
const LAPSING: u8 = 2;

/// What woke the reactor. The numbers are those of a listener, a caller or a peer.
#[derive(Clone, Copy)]
pub(super) enum Token {
    Wake,
    Period,
    Connections,
    Listener(u32),
    Caller(u32),
    Dial(u32),
    Doorbell(u32),
    Berth,
}

impl From<Token> for EventData {
    fn from(token: Token) -> Self {
        let (kind, number) = match token {
            Token::Wake => (0, 0),
            Token::Period => (1, 0),
            Token::Connections => (2, 0),
            Token::Listener(n) => (3, n),
            Token::Caller(n) => (4, n),
            Token::Dial(n) => (5, n),
            Token::Doorbell(n) => (6, n),
            Token::Berth => (7, 0),
        };
        Self::new_u64(kind << 32 | u64::from(number))
    }
}

impl From<EventData> for Token {
    fn from(data: EventData) -> Self {
        let number = data.u64() as u32;
        match data.u64() >> 32 {
            0 => Self::Wake,
            1 => Self::Period,
            2 => Self::Connections,
            3 => Self::Listener(number),
            4 => Self::Caller(number),
            5 => Self::Dial(number),
            6 => Self::Doorbell(number),
            _ => Self::Berth,
        }
    }
}

pub(super) struct Duty {
    /// The epoll set that the reactor sleeps on.
    pub events: OwnedFd,
    /// The epoll set of the TCP connections, by the index of their peer.
    pub connections: OwnedFd,
    pub connection_count: AtomicUsize,
    wake: OwnedFd,
    timer: OwnedFd,
    holder: AtomicU8,
    /// Held for every change of the holder.
    switches: Mutex<Switches>,
}

#[derive(Default)]
struct Switches {
    ticking: bool,
    deaf: bool,
}

impl Duty {
    pub fn new() -> io::Result<Self> {
        let duty = Self {
            events: epoll::create(CreateFlags::CLOEXEC)?,
            connections: epoll::create(CreateFlags::CLOEXEC)?,
            connection_count: 0.into(),
            wake: eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?,
            timer: time::timerfd_create(
                TimerfdClockId::Monotonic,
                TimerfdFlags::CLOEXEC | TimerfdFlags::NONBLOCK,
            )?,
            holder: REACTOR.into(),
            switches: Mutex::default(),
        };
        duty.watch(&duty.wake, Token::Wake, EventFlags::IN | EventFlags::ET)?;
        duty.watch(&duty.timer, Token::Period, EventFlags::IN)?;
        duty.watch(&duty.connections, Token::Connections, EventFlags::IN)?;
        Ok(duty)
    }

    pub fn watch(&self, source: impl AsFd, token: Token, flags: EventFlags) -> io::Result<()> {
        Ok(epoll::add(&self.events, source, token.into(), flags)?)
    }

    pub fn wake(&self) {
        _ = rustix::io::write(&self.wake, &1u64.to_ne_bytes());
    }

    pub fn is_reactors(&self) -> bool {
        self.holder.load(SeqCst) == REACTOR
    }

    /// Wakes the reactor for work that no poll will find.
    pub fn summon(&self) {
        fence(SeqCst);
        if self.is_reactors() {
            self.wake();
        }
    }

    /// Notes a poll. `relieve` runs if that takes the duty from the reactor.
    #[inline]
    pub fn claim(&self, relieve: impl FnOnce()) {
        if self.holder.load(Relaxed) != POLLED {
            self.claim_anew(relieve);
        }
    }

    #[cold]
    fn claim_anew(&self, relieve: impl FnOnce()) {
        let mut switches = lock(&self.switches);
        if self.holder.swap(POLLED, SeqCst) == REACTOR {
            relieve();
        }
        self.set_deaf(&mut switches, self.connection_count.load(Relaxed) > 0);
        self.set_ticking(&mut switches, true);
    }

    /// Gives the duty to the reactor. Returns false if it already had it.
    pub fn release(&self) -> bool {
        let mut switches = lock(&self.switches);
        self.set_deaf(&mut switches, false);
        let released = self.holder.swap(REACTOR, SeqCst) != REACTOR;
        fence(SeqCst);
        released
    }

    /// Ends a period, on the reactor's thread.
    pub fn end_period(&self) {
        _ = rustix::io::read(&self.timer, &mut [0; 8]);
        let mut switches = lock(&self.switches);
        if self.holder.load(SeqCst) == POLLED {
            self.holder.store(LAPSING, SeqCst);
        } else {
            self.holder.store(REACTOR, SeqCst);
            fence(SeqCst);
            self.set_deaf(&mut switches, false);
            self.set_ticking(&mut switches, false);
        }
    }

    fn set_deaf(&self, switches: &mut Switches, deaf: bool) {
        if std::mem::replace(&mut switches.deaf, deaf) != deaf {
            let flags = if deaf { EventFlags::empty() } else { EventFlags::IN };
            _ = epoll::modify(&self.events, &self.connections, Token::Connections.into(), flags);
        }
    }

    fn set_ticking(&self, switches: &mut Switches, ticking: bool) {
        if std::mem::replace(&mut switches.ticking, ticking) != ticking {
            let period = timespec(if ticking { PERIOD } else { Duration::ZERO });
            let setting = Itimerspec { it_interval: period, it_value: period };
            _ = time::timerfd_settime(&self.timer, TimerfdTimerFlags::empty(), &setting);
        }
    }
}

pub(super) fn timespec(time: Duration) -> Timespec {
    Timespec { tv_sec: time.as_secs() as _, tv_nsec: time.subsec_nanos() as _ }
}
