//! A subdomain's side of the protocol, with no ports and no clock of its own.
//!
//! Peer 0 is the leader, and the others are its neighbours. Whoever drives it delivers what has come, gives it a
//! turn, and sends what it has put in `post`. After a turn that has stalled, it needs a message first.

use std::sync::Arc;

use titin_core::Result;

use crate::clock::Clock;
use crate::link::Link;
use crate::pace::Pace;
use crate::process::{Counts, Process};
use crate::wire::{self, Answer, Order, Poll, Report};
use crate::{Stamp, Subdomain, Tuning, failure};

/// Bursts in a window. With fewer, a neighbour would learn too late that it may go on.
const BURSTS: usize = 3;
/// GVT intervals of events that may wait for the leader. A round finds GVT, the next collects, the third releases.
const BACKLOG: usize = 5;

pub(crate) type Make<S> = Arc<dyn Fn(usize, <S as Subdomain>::Start) -> Result<S> + Send + Sync>;

/// What the workers of one leader have in common.
pub(crate) struct Charter<S: Subdomain> {
    pub make: Make<S>,
    pub neighbours: Vec<Vec<usize>>,
    pub tuning: Tuning,
}

/// What keeps it from running an event.
#[derive(Clone, Copy, PartialEq)]
enum Stall {
    Window,
    Gvt,
    Idle,
}

pub(crate) struct Worker<S: Subdomain> {
    charter: Arc<Charter<S>>,
    own: usize,
    process: Option<Process<S>>,
    links: Vec<Link>,
    pace: Pace,
    pub clock: Clock,
    pub post: Vec<(usize, Vec<u8>)>,
    gvt: Stamp,
    is_halted: bool,
    cuts: u64,
    /// What its neighbours were last told.
    pub time: f64,
    /// Its events at the last cut, and at the last report.
    marks: [u64; 2],
    /// Whether it has had a message since its last report, and whether it has asked for a round.
    has_news: bool,
    has_asked: bool,
    /// When its last burst ended, and what ended it early.
    last_burst: (f64, Option<Stall>),
}

impl<S: Subdomain> Worker<S> {
    pub fn new(charter: Arc<Charter<S>>, own: usize, clock: Clock) -> Self {
        Self {
            links: charter.neighbours[own].iter().map(|_| Link::new(0, f64::NEG_INFINITY)).collect(),
            pace: Pace::new(charter.tuning),
            charter,
            own,
            process: None,
            clock,
            post: Vec::new(),
            gvt: Stamp::DAWN,
            is_halted: true,
            cuts: 0,
            time: f64::NAN,
            marks: [0; 2],
            has_news: false,
            has_asked: false,
            last_burst: (0.0, None),
        }
    }

    fn answer(&mut self, answer: &Answer<S::Summary, S::Reply>, events: &[u8]) -> Result<()> {
        let mut bytes = wire::encode(answer)?;
        bytes.extend_from_slice(events);
        self.post.push((0, bytes));
        Ok(())
    }

    pub fn deliver(&mut self, peer: usize, mut bytes: &[u8]) -> Result<()> {
        let (Some(neighbour), Some(process)) = (peer.checked_sub(1), &mut self.process) else {
            return self.obey(wire::decode(&mut bytes)?);
        };
        let before = process.counts;
        for (stamp, event) in self.links[neighbour].open(bytes) {
            self.has_news = true;
            match event {
                Some(event) => process.receive(stamp, event),
                None => process.cancel(stamp)?,
            }
        }
        self.clock.spend(|costs| costs.event * process.work_since(before));
        Ok(())
    }

    fn obey(&mut self, order: Order<S::Start, S::Request>) -> Result<()> {
        match (order, &mut self.process) {
            (Order::Start(start), _) => {
                let Charter { make, neighbours, tuning } = &*self.charter;
                let degree = neighbours.iter().map(Vec::len).max().unwrap_or(0);
                self.process = Some(Process::new(
                    make(self.own, start)?,
                    tuning.memory,
                    degree,
                    self.pace.snapshot_interval(),
                ));
                self.answer(&Answer::Reply(Counts::default(), Vec::new()), &[])
            }
            (Order::Ask(cut, request), Some(process)) => {
                if let Some(stamp) = cut {
                    let before = process.counts;
                    process.cut(stamp)?;
                    self.clock.spend(|costs| costs.event * process.work_since(before));
                    (self.is_halted, self.cuts, self.time) = (true, self.cuts + 1, f64::NAN);
                    self.links.fill_with(|| Link::new(self.cuts, stamp.seconds));
                    self.marks = [process.counts.run; 2];
                    // That work was lost to the cut, which no window could have saved.
                    self.pace.restart(process.counts);
                }
                let reply = request
                    .into_iter()
                    .map(|request| process.subdomain.answer(request))
                    .collect::<Result<_>>()?;
                let counts = process.account();
                self.answer(&Answer::Reply(counts, reply), &[])
            }
            (Order::Poll(poll), Some(_)) => self.report(poll),
            (_, None) => Err(failure("`TimeWarp::start` must come first")),
        }
    }

    fn report(&mut self, Poll { gvt, released, until, wants_summary }: Poll) -> Result<()> {
        // What anti-messages have made it cancel must be counted as sent.
        self.flush();
        let Some(process) = &mut self.process else { return Ok(()) };
        process.release(released)?;
        let (mut summary, mut events) = (wants_summary.then(S::Summary::default), Vec::new());
        let following = match &mut summary {
            Some(summary) => process
                .harvest(released..until, |stamp, event| process.subdomain.tally(summary, stamp, event)),
            None => process.harvest(released..until, |stamp, event| {
                wire::put_stamp(&mut events, stamp);
                wire::put(&mut events, event);
            }),
        };
        let report = Report {
            next: process.next().0,
            horizon: process.horizon().seconds,
            has_more: following < gvt,
            links: self.links.iter_mut().map(Link::report).collect(),
            counts: process.account(),
        };
        if std::mem::take(&mut self.is_halted) {
            self.last_burst = (self.clock.now(), None);
        }
        (self.gvt, self.marks[1], self.has_news, self.has_asked) = (gvt, report.counts.run, false, false);
        self.answer(&Answer::Report(report, summary.into_iter().collect()), &events)
    }

    /// Runs a burst of events. Returns false if it has stalled.
    pub fn turn(&mut self) -> Result<bool> {
        let Some(process) = self.process.as_mut().filter(|_| !self.is_halted) else { return Ok(false) };
        let (start, before) = (self.clock.now(), process.counts);
        let (window, interval) = (self.pace.window(), self.pace.gvt_interval(before.run - self.marks[0]));
        process.replay();
        // The subdomain that holds GVT back must always have room.
        if process.is_full() && process.next().0 <= self.gvt {
            process.rewind(self.gvt);
            process.replay();
        }
        process.restore_order(window + 32);
        let slowest = self.links.iter().map(|link| link.time).fold(f64::INFINITY, f64::min);
        let (stall, saving) = burst(process, &mut self.clock, window, interval, slowest)?;
        let work = process.work_since(before);
        self.clock.spend(|costs| costs.event * work);

        let (end, spent) = (self.clock.now(), &mut self.pace.spent);
        match std::mem::replace(&mut self.last_burst, (end, stall)) {
            (since, Some(Stall::Window)) => spent.on_neighbours += start - since,
            (since, Some(Stall::Gvt)) => spent.on_gvt += start - since,
            _ => {}
        }
        spent.bursts += u32::from(work > 0.0);
        (spent.events, spent.snapshots) = (spent.events + (end - start - saving), spent.snapshots + saving);
        self.pace.adapt(process.counts, process.snapshots.as_mut());

        let run = process.counts.run - self.marks[1];
        let has_settled = stall == Some(Stall::Idle) && (run > 0 || self.has_news);
        if (run >= interval as u64 || stall == Some(Stall::Gvt) || has_settled)
            && !std::mem::replace(&mut self.has_asked, true)
        {
            self.answer(&Answer::WantsRound, &[])?;
        }
        self.flush();
        Ok(stall.is_none())
    }

    /// Sends its neighbours what concerns them, and its time.
    fn flush(&mut self) {
        let Some(process) = &mut self.process else { return };
        process.replay();
        for notice in process.outbox.drain(..) {
            let links = self.links.iter_mut().enumerate().filter(|(bit, _)| notice.to >> bit & 1 == 1);
            links.for_each(|(_, link)| link.add(notice.stamp, notice.event));
        }
        let time = process.next().0.seconds;
        let has_moved = std::mem::replace(&mut self.time, time) != time;
        let links = (1..).zip(&mut self.links).filter(|(_, link)| has_moved || link.has_messages());
        self.post.extend(links.map(|(peer, link)| (peer, link.seal(time))));
    }

    /// For the driver to call when it has sent a turn's post. Receiving is taken to cost as much.
    pub fn note_sent(&mut self) {
        if self.is_halted {
            return;
        }
        let now = self.clock.now();
        self.pace.spent.messages += 2.0 * (now - std::mem::replace(&mut self.last_burst.0, now));
    }
}

/// Gives what has ended it early, and the seconds that snapshots took. `slowest` is the time of the neighbour that lags most.
fn burst<S: Subdomain>(
    process: &mut Process<S>,
    clock: &mut Clock,
    window: usize,
    interval: usize,
    slowest: f64,
) -> Result<(Option<Stall>, f64)> {
    let (mut lead, mut saving) = (process.lead(slowest), 0.0);
    let mut room = (BACKLOG * interval + window).saturating_sub(process.backlog());
    for _ in 0..window.div_ceil(BURSTS).min(interval) {
        let (stamp, is_heard) = process.next();
        // An event that mends the past needs only memory.
        let is_ahead = stamp > process.horizon();
        let is_leading = is_ahead & (stamp.seconds > slowest);
        if stamp.is_never() {
            return Ok((Some(Stall::Idle), saving));
        } else if process.is_full() | (is_ahead & (room == 0)) {
            return Ok((Some(Stall::Gvt), saving));
        } else if is_leading & (lead >= window) {
            return Ok((Some(Stall::Window), saving));
        } else if process.wants_snapshot(stamp) {
            let (began, bytes) = (clock.now(), process.take_snapshot()?);
            clock.spend(|costs| costs.byte * bytes as f64);
            saving += clock.now() - began;
        }
        (lead, room) = (lead + usize::from(is_leading), room - usize::from(is_ahead));
        process.run(stamp, is_heard);
    }
    Ok((None, saving))
}
