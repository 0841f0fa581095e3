//! The loops of an outline, and the order in which it uses its ports.

use std::collections::HashMap;
use std::ops::Range;

use titin_core::runtime::{Declaration, End, InstanceId};
use titin_core::{Operator, TimeScale};

use super::habits::Habits;
use super::peers::{self, Action, declared};
use crate::check::{Graph, Link};

/// One line or so of an outline's body, in any language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Statement {
    Remark(&'static str),
    Receive(usize, Role),
    Send(usize, When),
    Begin(Loop),
    End(Loop),
    /// The pass has what starts it.
    Started,
    /// Leaves the loop unless `more` is set.
    LeaveUnlessMore,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loop {
    /// The restart loop.
    Passes,
    /// The time loop. It sets `t` in each step, and at its end.
    Steps,
    /// It clears `more`, and goes on until it is left.
    Rounds,
    /// Over the slots of an input or an output.
    Slots(Action),
    /// No loop, but a block that only MPI rank 0 enters.
    FirstRank,
}

/// What a received message means to the loops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It is read at the start of a pass.
    Starts,
    /// It sets the variable `more`.
    Drives,
    Plain,
}

/// A message's timestamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum When {
    /// That of the last message.
    Now,
    /// The step's, with that of the next step.
    Step,
    /// The time loop's end.
    End,
}

/// The steps of a time loop.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub dt: f64,
    pub steps: i32,
}

#[derive(Default)]
pub(super) struct Schedule {
    pub restarts: bool,
    pub has_steps: bool,
    /// Those of a receiver, for an instance that has no time scale and that nothing drives.
    pub borrowed: Option<Pace>,
    pub init: Vec<Action>,
    /// Receives that start a round, of which there is another as long as one has a message.
    pub drivers: Vec<Action>,
    /// In each step or round.
    pub repeated: Vec<Action>,
    pub last: Vec<Action>,
    /// Whether it sends first only because no other instance on its cycle is known to.
    pub is_guess: bool,
}

pub(super) struct Subject<'a> {
    pub graph: &'a Graph<'a>,
    /// The instance, or the members of its set.
    pub members: Range<usize>,
    pub declaration: &'a Declaration,
    pub scale: Option<TimeScale>,
}

impl Subject<'_> {
    pub fn links(&self, action: Action) -> impl Iterator<Item = &Link> {
        self.graph.links.iter().filter(move |link| self.is_end(action, link.from, link.to))
    }

    /// Whether the action uses a conduit with these ends.
    pub fn is_end(&self, action: Action, from: End, to: End) -> bool {
        let (end, port) = match action {
            Action::Receive(port) => (to, port),
            Action::Send(port) => (from, port),
        };
        self.members.contains(&end.instance.index()) && end.port as usize == port
    }

    /// The time step of the instance at the other end of a port's first conduit.
    fn step_of_peer(&self, action: Action) -> Option<f64> {
        let link = self.links(action).next()?;
        let peer = if matches!(action, Action::Send(_)) { link.to } else { link.from };
        Some(self.graph.member(peer.instance).declaration.scale?.dt())
    }

    pub fn schedule(&self, habits: &HashMap<&str, Habits>) -> Schedule {
        let own = &habits[self.graph.member(InstanceId(self.members.start as u32)).name.base()];
        let replies = peers::replies(self.graph, habits, &self.members);
        let written = own.get("run").map_or(Vec::new(), |uses| peers::actions(uses, self.declaration));
        // Members that feed each other cannot all wait first, whatever their code seems to do.
        let is_awaited = |action| {
            written
                .iter()
                .take_while(|first| matches!(first, Action::Receive(_)))
                .any(|&first| first == action)
                && self.links(action).all(|link| !self.members.contains(&link.from.instance.index()))
        };
        let is_driven = |&action: &Action| match action {
            Action::Receive(port) if self.links(action).next().is_some() => {
                is_awaited(action) || replies.iter().all(|link| link.to.port as usize != port)
            }
            _ => false,
        };
        let [init, observe, solve, last] = peers::phases(self.declaration, own);
        let known = [&init[..], &observe, &solve, &last].concat();
        let mut open = declared(self.declaration, None);
        open.retain(|action| !known.contains(action));
        let is_guess =
            known.is_empty() && written.is_empty() && !open.iter().any(is_driven) && !replies.is_empty();
        let mut schedule =
            Schedule { init, repeated: [observe, solve].concat(), last, is_guess, ..Schedule::default() };
        match self.scale {
            Some(scale) => self.place_in_steps(&mut schedule, open, scale, is_driven),
            None => self.place_in_rounds(&mut schedule, open, is_driven),
        }
        if !schedule.has_steps && !schedule.restarts && schedule.drivers.is_empty() {
            let sends = schedule.repeated.iter().filter(|action| matches!(action, Action::Send(_)));
            let paces = sends.flat_map(|&send| self.links(send)).filter_map(|link| self.pace(link, habits));
            schedule.borrowed = paces.max_by_key(|pace| pace.steps);
            schedule.has_steps = schedule.borrowed.is_some();
        }
        schedule
    }

    /// The steps of a link's receiver, unless it takes only one message in a pass.
    fn pace(&self, link: &Link, habits: &HashMap<&str, Habits>) -> Option<Pace> {
        let receiver = self.graph.member(link.to.instance);
        let scale = receiver.declaration.scale?;
        let [init, ..] = peers::phases(&receiver.declaration, &habits[receiver.name.base()]);
        // A filter that interpolates needs a message at the end of the last step too.
        let steps = scale.steps().saturating_add(u64::from(!self.graph.conduit(link).filters.is_empty()));
        let pace = Pace { dt: scale.dt(), steps: steps.try_into().ok()? };
        (!init.contains(&Action::Receive(link.to.port as usize))).then_some(pace)
    }

    fn starts_passes(&self, schedule: &Schedule) -> bool {
        schedule.init.iter().any(|action| {
            let is_declared = declared(self.declaration, Some(Operator::Init)).contains(action);
            let is_read_later = schedule.repeated.contains(action) || schedule.last.contains(action);
            matches!(action, Action::Receive(_))
                && self.links(*action).next().is_some()
                && (is_declared || !is_read_later)
        })
    }

    /// Gives the `open` ports an operator. A whole pass fits in one step of a macro model.
    fn place_in_steps(
        &self,
        schedule: &mut Schedule,
        open: Vec<Action>,
        scale: TimeScale,
        is_driven: impl Fn(&Action) -> bool,
    ) {
        let is_slower = |action| self.step_of_peer(action).map(|dt| dt * (1.0 + 1e-9) >= scale.duration());
        let has_outputs = open.iter().chain(&schedule.last).any(|action| matches!(action, Action::Send(_)));
        let (sends, receives): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|action| matches!(action, Action::Send(_)));
        let (starters, others): (Vec<_>, Vec<_>) = receives
            .into_iter()
            .partition(|action| is_driven(action) && is_slower(*action).unwrap_or(has_outputs));
        schedule.init.extend(starters);
        (schedule.has_steps, schedule.restarts) = (true, self.starts_passes(schedule));
        let (finals, observed): (Vec<_>, Vec<_>) = sends
            .into_iter()
            .partition(|&action| schedule.restarts && is_slower(action).unwrap_or(others.is_empty()));
        schedule.repeated = [observed, std::mem::take(&mut schedule.repeated), others].concat();
        schedule.last.extend(finals);
    }

    /// Without a time scale, it waits for what comes anyway, then sends, and then waits for the replies.
    fn place_in_rounds(
        &self,
        schedule: &mut Schedule,
        open: Vec<Action>,
        is_driven: impl Fn(&Action) -> bool,
    ) {
        schedule.restarts = self.starts_passes(schedule);
        let all = [std::mem::take(&mut schedule.repeated), open].concat();
        let (driven, mut rest): (Vec<_>, Vec<_>) = all.into_iter().partition(is_driven);
        rest.sort_by_key(|action| matches!(action, Action::Receive(_)));
        schedule.repeated = rest;
        if schedule.restarts { &mut schedule.init } else { &mut schedule.drivers }.extend(driven);
    }
}

impl Schedule {
    /// `has_slots` says whether a port needs a loop over its slots.
    pub fn statements(&self, has_slots: impl Fn(Action) -> bool, has_ranks: bool) -> Vec<Statement> {
        use Statement::*;
        let within = |kind, body: Vec<Statement>| [vec![Begin(kind)], body, vec![End(kind)]].concat();
        let spell = |actions: &[Action], when, role| {
            let one = |&action: &Action| {
                let statement = match action {
                    Action::Receive(port) => Receive(port, role),
                    Action::Send(port) => Send(port, when),
                };
                if has_slots(action) { within(Loop::Slots(action), vec![statement]) } else { vec![statement] }
            };
            let is_send = |action: &Action| matches!(action, Action::Send(_));
            let alike = |actions: &[Action]| {
                let all = actions.iter().flat_map(one).collect();
                if has_ranks && is_send(&actions[0]) { within(Loop::FirstRank, all) } else { all }
            };
            actions.chunk_by(|a, b| is_send(a) == is_send(b)).flat_map(alike).collect::<Vec<_>>()
        };
        let remark = |text| vec![Remark(text)];
        let mut body = spell(&self.init, When::Now, Role::Starts);
        body.extend(self.restarts.then_some(Started));
        body.extend(
            has_ranks.then_some(Remark("TODO: share out what rank 0 receives, and gather what it sends.")),
        );
        if self.has_steps {
            let step =
                [spell(&self.repeated, When::Step, Role::Plain), remark("TODO: take the state one step on.")];
            body.extend(remark("TODO: set the initial state."));
            body.extend(within(Loop::Steps, step.concat()));
        } else {
            let work = [remark("TODO: compute what is sent."), spell(&self.repeated, When::Now, Role::Plain)]
                .concat();
            let round = || {
                [spell(&self.drivers, When::Now, Role::Drives), vec![LeaveUnlessMore], work.clone()].concat()
            };
            body.extend(if self.drivers.is_empty() { work.clone() } else { within(Loop::Rounds, round()) });
        }
        body.extend(spell(&self.last, if self.has_steps { When::End } else { When::Now }, Role::Plain));
        if self.restarts { within(Loop::Passes, body) } else { body }
    }
}
