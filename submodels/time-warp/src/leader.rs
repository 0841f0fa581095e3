//! The instance's side: rounds of GVT, the final events, and cuts.

use std::sync::Arc;
use std::time::Instant;

use titin_core::{Instance, Result, Setup};

use crate::actor::Actor;
use crate::chronicle::Chronicle;
use crate::clock::Clock;
use crate::gvt::Gvt;
use crate::rehearsal::Rehearsal;
use crate::team::Team;
use crate::wire::{self, Answer, Order, Poll};
use crate::worker::{Charter, Worker};
use crate::{Stamp, Subdomain, Tuning, failure};

/// The most neighbours of a subdomain.
pub const MOST_NEIGHBOURS: usize = 64;

/// An instance's subdomains, as one sequence of final events.
///
/// The instance has a position in that sequence, which [`take`](Self::take) and [`skim`](Self::skim) move on.
/// The subdomains run ahead of it, but only so far.
pub struct TimeWarp<S: Subdomain> {
    team: Team<S>,
    estimator: Gvt,
    chronicle: Chronicle,
    gvt: Stamp,
    /// The events up to `harvested`, of which so many are taken.
    events: Vec<(Stamp, S::Event)>,
    taken: usize,
    harvested: Stamp,
    /// Whether an event after those is known to be final.
    has_more: bool,
    is_halted: bool,
    /// The wall time at the start, and after the last round.
    span: [f64; 2],
}

impl<S: Subdomain> TimeWarp<S> {
    /// Asks for a worker for each list of `neighbours`, which name one another by their positions from 0.
    /// `make` gets a subdomain's position, on that subdomain's host. Declare the instance's own ports first.
    pub fn new(
        setup: &mut Setup,
        tuning: Tuning,
        neighbours: Vec<Vec<usize>>,
        make: impl Fn(usize, S::Start) -> Result<S> + Send + Sync + 'static,
    ) -> Self {
        let is_sound = |(own, others): (usize, &Vec<usize>)| {
            others.len() <= MOST_NEIGHBOURS
                && others.iter().all(|&other| neighbours.get(other).is_some_and(|back| back.contains(&own)))
        };
        let is_sound = !neighbours.is_empty() && neighbours.iter().enumerate().all(is_sound);
        if !is_sound {
            setup.fail(format!(
                "it needs subdomains, each with at most {MOST_NEIGHBOURS} neighbours that name it in turn"
            ));
        }
        let neighbours = if is_sound { neighbours } else { Vec::new() };
        let (estimator, chronicle) = (Gvt::new(&neighbours), Chronicle::new(neighbours.len()));
        let charter = Arc::new(Charter { make: Arc::new(make), neighbours: neighbours.clone(), tuning });
        let team = match tuning.rehearsal {
            Some(script) => Team::Rehearsed(Rehearsal::new(charter, script).into()),
            None => {
                let worker = move |own| Worker::new(Arc::clone(&charter), own, Clock::Real(Instant::now()));
                let (input, output) = setup.workers("subdomain", neighbours, move |own, input, output| {
                    Actor { worker: worker(own), input, output }
                });
                Team::Actors(input, output, Instant::now())
            }
        };
        let (gvt, harvested) = (Stamp::DAWN, Stamp::DAWN);
        Self {
            team,
            estimator,
            chronicle,
            gvt,
            events: Vec::new(),
            taken: 0,
            harvested,
            has_more: false,
            is_halted: true,
            span: [0.0; 2],
        }
    }

    fn subdomains(&self) -> std::ops::Range<usize> {
        0..self.chronicle.counts.len()
    }

    /// Makes the subdomains. After a resume, this is where each gets its state back.
    pub async fn start(
        &mut self,
        me: &mut Instance,
        mut start: impl FnMut(usize) -> S::Start + Send,
    ) -> Result<()> {
        for own in self.subdomains() {
            self.team.send(me, own, &Order::Start(start(own))).await?;
        }
        for own in self.subdomains() {
            self.team.answer(me, own).await?;
        }
        self.span = [self.team.seconds(); 2];
        Ok(())
    }

    /// Waits for the next final events, and gives them in their order. There are none only if none will ever come.
    pub async fn events(&mut self, me: &mut Instance) -> Result<&[(Stamp, S::Event)]> {
        self.wait_for_gvt(me).await?;
        while self.is_drained() && !self.harvested.is_never() {
            let until = self.gvt;
            (_, self.has_more) = self.round(me, until, false).await?;
            self.harvested = until;
        }
        Ok(&self.events[self.taken..])
    }

    /// Moves the position past so many of those.
    pub fn take(&mut self, count: usize) {
        self.taken = self.events.len().min(self.taken + count);
    }

    /// Whether all that [`events`](Self::events) gave have been taken.
    pub fn is_drained(&self) -> bool {
        self.taken == self.events.len()
    }

    /// Whether no event is left before a stamp, as far as is known without waiting.
    pub fn has_passed(&self, stamp: Stamp) -> bool {
        self.events.get(self.taken).map_or(self.harvested, |&(next, _)| next) >= stamp
    }

    /// Whether no event is left at all.
    pub async fn is_over(&mut self, me: &mut Instance) -> Result<bool> {
        Ok(!self.has_more && self.events(me).await?.is_empty())
    }

    /// Moves the position towards a stamp, by events that only their subdomains look at. That is what scales.
    ///
    /// `accept` gets each subdomain's summary of them. If it returns false the position stays, and the same
    /// events can be had one by one. Nothing happens unless it [is drained](Self::is_drained). Returns whether
    /// the summaries were accepted.
    pub async fn skim(
        &mut self,
        me: &mut Instance,
        until: Stamp,
        accept: impl FnOnce(Vec<S::Summary>) -> bool + Send,
    ) -> Result<bool> {
        if !self.has_passed(until) {
            self.wait_for_gvt(me).await?;
        }
        if !self.is_drained() || self.has_passed(until) {
            return Ok(false);
        }
        let until = until.min(self.gvt);
        let (summaries, has_more) = self.round(me, until, true).await?;
        let is_accepted = accept(summaries);
        if is_accepted {
            (self.harvested, self.has_more) = (until, has_more);
        }
        Ok(is_accepted)
    }

    /// Until there is something to collect. So each call gets further, however often there is a cut.
    async fn wait_for_gvt(&mut self, me: &mut Instance) -> Result<()> {
        while self.is_drained() && self.gvt <= self.harvested && !self.gvt.is_never() {
            let was_halted = self.is_halted;
            self.round(me, self.gvt, false).await?;
            if was_halted {
                self.harvested = self.gvt;
            }
        }
        Ok(())
    }

    /// Collects up to a stamp that is final, and finds a new GVT. Gives the summaries, and whether more is final.
    async fn round(
        &mut self,
        me: &mut Instance,
        until: Stamp,
        wants_summary: bool,
    ) -> Result<(Vec<S::Summary>, bool)> {
        if !std::mem::take(&mut self.is_halted) && until == self.gvt && !until.is_never() {
            self.team.receive(me, None).await?;
        }
        let poll = Poll { gvt: self.gvt, released: self.harvested, until, wants_summary };
        for own in self.subdomains() {
            self.team.send(me, own, &Order::Poll(poll)).await?;
        }
        let (mut summaries, mut has_more) = (Vec::new(), false);
        self.events.clear();
        self.taken = 0;
        for own in self.subdomains() {
            let (Answer::Report(report, summary), message, start) = self.team.answer(me, own).await? else {
                return Err(failure("a subdomain gave no report"));
            };
            let (mut rest, first) = (&message[start..], self.events.len());
            self.events.extend(std::iter::from_fn(|| wire::get_stamp(&mut rest).zip(wire::get(&mut rest))));
            // The few that ran late follow the others, so this makes two runs, which the next sort merges.
            let run = self.events[first..].windows(2).take_while(|pair| pair[0].0 < pair[1].0).count();
            self.events[first..]
                .get_mut(run + 1..)
                .unwrap_or_default()
                .sort_unstable_by(|a, b| a.0.order(&b.0));
            summaries.extend(summary);
            has_more |= report.has_more;
            (self.chronicle.counts[own], self.chronicle.horizons[own]) = (report.counts, report.horizon);
            self.estimator.note(own, report.next, report.links);
        }
        self.events.sort_by(|a, b| a.0.order(&b.0));
        let gvt = self.estimator.estimate();
        if gvt < self.gvt {
            return Err(failure(format!("an event at {} s comes before its cause", gvt.seconds)));
        }
        self.gvt = gvt;
        self.span[1] = self.team.seconds();
        self.chronicle.note_round(self.span[1] - self.span[0], gvt.seconds);
        Ok((summaries, has_more))
    }

    /// Takes every subdomain back to the position, and has those with a request [answer](Subdomain::answer) it.
    /// All rest until the next events are wanted. What they had run ahead is lost, so ask seldom.
    pub async fn ask(
        &mut self,
        me: &mut Instance,
        mut request: impl FnMut(usize) -> Option<S::Request> + Send,
    ) -> Result<Vec<S::Reply>> {
        let cut =
            (!std::mem::replace(&mut self.is_halted, true)).then(|| match self.events.get(self.taken) {
                Some(&(next, _)) => next,
                None => self.harvested,
            });
        let (mut asked, mut replies) = (Vec::new(), Vec::new());
        for own in self.subdomains() {
            let request = request(own);
            if cut.is_some() || request.is_some() {
                self.team.send(me, own, &Order::Ask(cut, request.into_iter().collect())).await?;
                asked.push(own);
            }
        }
        for own in asked {
            let (Answer::Reply(counts, reply), ..) = self.team.answer(me, own).await? else {
                return Err(failure("a subdomain gave no reply"));
            };
            self.chronicle.counts[own] = counts;
            replies.extend(reply);
        }
        // All logs are empty, and a request may have put an event anywhere.
        (self.gvt, self.harvested, self.has_more, self.taken) = (Stamp::DAWN, Stamp::DAWN, false, 0);
        self.events.clear();
        self.estimator.clear();
        Ok(replies)
    }

    /// Sets the instance's statistics, and adds plots of GVT, of the leads over it and of the work undone.
    pub fn report(&self, me: &mut Instance) -> Result<()> {
        if let Team::Rehearsed(_) = self.team {
            me.statistic("rehearsed_seconds", self.span[1] - self.span[0]);
        }
        self.chronicle.report(me)
    }

    /// Sets the same statistics for a model that has run without subdomains.
    pub fn report_sequential(me: &mut Instance) -> Result<()> {
        Chronicle::new(0).report(me)
    }
}
