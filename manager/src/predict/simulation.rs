//! Playing actors' rounds on a machine, event by event.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::machine::Machine;
use super::rounds::{Actor, Move};

/// About how long an instance keeps a thread that others want.
const SLICE_SECONDS: f64 = 0.007;
/// A long round is cut into at most so many slices.
const MOST_SLICES: f64 = 8.0;

pub(super) struct Played {
    pub seconds: f64,
    /// Each actor on the critical path, in the order in which that reaches them, with its computing there.
    pub path: Vec<(usize, f64)>,
    /// The rest of the path, on which an actor waited for a thread or a core.
    pub queued: f64,
}

impl Played {
    pub fn shorten(&mut self, seconds: f64) {
        let factor = (1.0 - seconds / self.seconds).max(0.0);
        let parts = self.path.iter_mut().map(|(_, seconds)| seconds);
        parts.chain([&mut self.seconds, &mut self.queued]).for_each(|seconds| *seconds *= factor);
    }
}

/// Where a script does not say who sends first, actors may wait for each other in a cycle. That does not
/// depend on timing, so a first play in no time finds who must be given a head start.
pub(super) fn play(actors: &[Actor], machine: &Machine) -> Played {
    let mut conduits = Vec::<Conduit>::new();
    for (position, actor) in actors.iter().enumerate() {
        for &step in &actor.moves {
            let (Move::Send(rate) | Move::Receive(rate)) = step else { continue };
            conduits.resize(conduits.len().max(rate.conduit + 1), Conduit::default());
            let conduit = &mut conduits[rate.conduit];
            *(if matches!(step, Move::Send(_)) { &mut conduit.sender } else { &mut conduit.receiver }) =
                Some(position);
        }
    }
    let mut rehearsal = Play::start(actors, conduits.clone(), None);
    for first in 0..actors.len() {
        while rehearsal.states[first].awaited.is_some() {
            conduits[rehearsal.break_cycle(first)].head_start += 1;
        }
    }
    Play::start(actors, conduits, Some(machine.clone())).finish()
}

#[derive(Clone, Default)]
struct Conduit {
    sender: Option<usize>,
    receiver: Option<usize>,
    sent: u64,
    /// The messages by which its receiver runs ahead.
    head_start: u64,
}

#[derive(Clone, Default)]
struct State {
    rounds_done: u64,
    next_move: usize,
    /// A conduit, and the count of its messages that would end the wait.
    awaited: Option<(usize, u64)>,
    /// Of this round's computing.
    seconds_left: f64,
    /// When it last got its thread.
    since: f64,
    /// The last link of the longest chain of work that led here.
    path: Option<usize>,
}

struct Play<'a> {
    actors: &'a [Actor],
    /// None in a rehearsal.
    machine: Option<Machine>,
    conduits: Vec<Conduit>,
    states: Vec<State>,
    now: f64,
    /// The ends of slices. The bits of times that are not negative sort as the times do.
    events: BinaryHeap<Reverse<(u64, usize)>>,
    woken: VecDeque<usize>,
    /// For each round that was computed: the link before it, and its actor.
    links: Vec<(Option<usize>, usize)>,
}

impl<'a> Play<'a> {
    fn start(actors: &'a [Actor], conduits: Vec<Conduit>, machine: Option<Machine>) -> Self {
        let (states, woken) = (vec![State::default(); actors.len()], (0..actors.len()).collect());
        let mut play = Self {
            actors,
            machine,
            conduits,
            states,
            woken,
            now: 0.0,
            events: BinaryHeap::new(),
            links: Vec::new(),
        };
        play.run_woken();
        play
    }

    fn run_woken(&mut self) {
        while let Some(actor) = self.woken.pop_front() {
            if self.advance(actor) {
                self.queue(actor);
            }
        }
    }

    /// Makes the moves that take no time. Returns whether the actor has come to some computing.
    fn advance(&mut self, position: usize) -> bool {
        let actor = &self.actors[position];
        while self.states[position].rounds_done < actor.rounds {
            let state = &mut self.states[position];
            let (round, path) = (state.rounds_done + 1, state.path);
            match actor.moves[state.next_move] {
                Move::Compute if self.machine.is_some() => state.seconds_left = actor.round_seconds,
                Move::Compute => {}
                Move::Receive(rate) => {
                    let (conduit, due) = (&self.conduits[rate.conduit], rate.due(round, actor.rounds));
                    if conduit.sender.is_some() && conduit.sent + conduit.head_start < due {
                        state.awaited = Some((rate.conduit, due));
                        return false;
                    }
                }
                Move::Send(rate) => {
                    self.conduits[rate.conduit].sent = rate.due(round, actor.rounds);
                    self.deliver(rate.conduit, path);
                }
            }
            let state = &mut self.states[position];
            state.next_move = (state.next_move + 1) % actor.moves.len();
            state.rounds_done += u64::from(state.next_move == 0);
            if state.seconds_left > 0.0 {
                return true;
            }
        }
        false
    }

    /// Wakes the receiver if it has what it waits for. Its path then leads through the sender's.
    fn deliver(&mut self, id: usize, path: Option<usize>) {
        let Conduit { receiver: Some(receiver), sent, head_start, .. } = self.conduits[id] else { return };
        let state = &mut self.states[receiver];
        if state.awaited.take_if(|&mut (awaited, due)| awaited == id && sent + head_start >= due).is_some() {
            state.path = path;
            self.woken.push_back(receiver);
        }
    }

    /// Follows the waits from `first` to a cycle, and lets its member that comes first in the script go on.
    fn break_cycle(&mut self, first: usize) -> usize {
        let awaited = |actor: usize| self.states[actor].awaited.map_or(0, |(conduit, _)| conduit);
        let next = |actor: usize| self.conduits[awaited(actor)].sender.unwrap_or(actor);
        let (mut slow, mut fast) = (next(first), next(next(first)));
        while slow != fast {
            (slow, fast) = (next(slow), next(next(fast)));
        }
        let cycle = std::iter::successors(Some(next(slow)), |&actor| Some(next(actor)))
            .take_while(|&actor| actor != slow);
        let conduit = awaited(cycle.fold(slow, usize::min));
        self.conduits[conduit].head_start += 1;
        self.deliver(conduit, None);
        self.run_woken();
        conduit
    }

    fn queue(&mut self, actor: usize) {
        match &mut self.machine {
            Some(machine) if !self.actors[actor].is_idle => machine.request(actor),
            _ => return self.compute(actor),
        }
        self.admit(actor);
    }

    fn admit(&mut self, after: usize) {
        while let Some(actor) = self.machine.as_mut().and_then(|machine| machine.admit(after)) {
            self.states[actor].since = self.now;
            self.compute(actor);
        }
    }

    fn slice(&self, actor: usize) -> f64 {
        let Actor { round_seconds, coarseness, .. } = self.actors[actor];
        (SLICE_SECONDS * coarseness).max(round_seconds / MOST_SLICES)
    }

    fn compute(&mut self, actor: usize) {
        let (slice, left) = (self.slice(actor), self.states[actor].seconds_left);
        let seconds = if left < slice * 1.001 { left } else { slice };
        self.states[actor].seconds_left -= seconds;
        self.events.push(Reverse(((self.now + seconds).to_bits(), actor)));
    }

    fn finish(mut self) -> Played {
        while let Some(Reverse((time, actor))) = self.events.pop() {
            self.now = f64::from_bits(time);
            let mut goes_on = self.states[actor].seconds_left > 0.0;
            if !goes_on {
                self.links.push((self.states[actor].path.replace(self.links.len()), actor));
                goes_on = self.advance(actor);
            }
            if goes_on
                && (self.actors[actor].is_idle
                    || self.now - self.states[actor].since < 0.999 * self.slice(actor))
            {
                self.compute(actor);
            } else if !self.actors[actor].is_idle {
                self.machine.iter_mut().for_each(|machine| machine.release(actor));
                self.admit(actor);
                self.run_woken();
                if goes_on {
                    self.queue(actor);
                }
            }
            self.run_woken();
        }
        // The walk goes backwards, so the last depth that an actor gets is that of its first link.
        let mut on_path = vec![(0, 0.0); self.actors.len()];
        let chain = std::iter::successors(self.links.last(), |(before, _)| Some(&self.links[(*before)?]));
        for (&(_, actor), depth) in chain.zip(1..) {
            on_path[actor] = (depth, on_path[actor].1 + self.actors[actor].round_seconds);
        }
        let mut path: Vec<_> =
            on_path.iter().map(|&(_, seconds)| seconds).enumerate().filter(|link| link.1 > 0.0).collect();
        path.sort_by_key(|&(actor, _)| Reverse(on_path[actor].0));
        let queued = (self.now - path.iter().map(|(_, seconds)| seconds).sum::<f64>()).max(0.0);
        Played { seconds: self.now, path, queued }
    }
}
