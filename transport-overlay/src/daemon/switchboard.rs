//! The life of a circuit: routed, answered, given its turns, and closed.

use rustix::event::epoll::EventFlags;
use titin_core::runtime::transport::gate::{Errand, Reply, Request, Verdict};

use super::{Daemon, HANDSHAKE_TIME};
use crate::circuit::{Circuit, End, Surroundings, Trunk, Turn};
use crate::frame::{Chunk, HEADER, Signal};
use crate::link::Place;
use crate::poller::Token;
use crate::registry::{Key, Presence};

/// The chunks that an end moves before the next one has its turn.
const BURST: usize = 4;

fn blocked(text: String) -> Reply {
    Reply { verdict: Verdict::Blocked, text }
}

impl Daemon {
    /// Why no further connection is taken, if that is so.
    pub(super) fn fullness(&self) -> Option<String> {
        let (name, limit) = (&self.config.name, self.config.connections);
        (self.connections() >= limit).then(|| {
            format!("the daemon of site `{name}` has its limit of {limit} connections; raise `connections`")
        })
    }

    /// Starts a circuit, and leads it on to the next site of `route`, or to its callee.
    pub(super) fn open(&mut self, id: u64, caller: End, route: Vec<String>, request: Request) {
        let (errand, origin) = (request.errand, route.first().cloned().unwrap_or_default());
        let fullness = self.fullness();
        self.circuits.insert(
            id,
            Circuit { ends: [caller, End::Vacant], errand, origin, is_through: false, since: self.now },
        );
        let name = &self.config.name;
        let next = route.iter().skip_while(|&site| site != name).nth(1);
        let (Some(next), None) = (next, &fullness) else {
            return match fullness {
                Some(cause) => self.answer(id, blocked(cause)),
                None => self.arrive(id, &request),
            };
        };
        // A route that came back to a site would go round for ever.
        let is_simple = route.iter().filter(|&site| site == name).count() == 1;
        let link = self.link_to(next).filter(|_| is_simple);
        let Some((link_id, link)) = link.and_then(|id| Some((id, self.links.get_mut(&id)?))) else {
            let cause = self.topology.broken_hop(name, next);
            return self
                .answer(id, blocked(cause.unwrap_or_else(|| format!("`{name}` has no link to `{next}`"))));
        };
        let circuit = link.add_circuit((id, 1));
        link.signal(&Signal::Open { circuit, route, request });
        self.set_callee(id, End::trunk(link_id, circuit));
    }

    fn set_callee(&mut self, id: u64, end: End) {
        self.circuits.entry(id).and_modify(|circuit| circuit.ends[1] = end);
    }

    /// Serves a request that has come to its last site.
    fn arrive(&mut self, id: u64, request: &Request) {
        let (key, name) = ((request.run, request.number), &self.config.name);
        let (verdict, text) = match (request.errand, self.registry.presence(&key, self.now)) {
            (Errand::Ping, _) => {
                self.set_callee(id, End::Drain(request.number));
                (Verdict::Through, String::new())
            }
            (Errand::Call, Presence::Here) => {
                self.registry.enqueue(&key, id);
                return self.connect(&key);
            }
            (_, Presence::Here) => (Verdict::Through, String::new()),
            (_, Presence::Gone) => (Verdict::Refused, format!("its process at site `{name}` has ended")),
            (_, Presence::Unknown) => {
                (Verdict::Blocked, format!("the process is not registered with the daemon of site `{name}`"))
            }
        };
        self.answer(id, Reply { verdict, text });
    }

    /// Gives a process's berth to the first call that waits for it.
    pub(super) fn connect(&mut self, key: &Key) {
        let waits = |id| self.circuits.contains_key(&id);
        let Some((id, socket)) = self.registry.connect(key, waits, self.now) else { return };
        if let Err(error) = self.poller.watch(&socket, Token::Client(id, 1)) {
            return self.close(id, &error.to_string());
        }
        let mut callee = End::client(socket);
        callee.reply(
            Reply { verdict: Verdict::Through, text: self.circuits[&id].origin.clone() },
            &mut self.links,
        );
        self.set_callee(id, callee);
        self.answer(id, Reply { verdict: Verdict::Through, text: String::new() });
    }

    /// Passes the reply back to the caller. The circuit lives on only if data is to follow.
    fn answer(&mut self, id: u64, mut reply: Reply) {
        let Some(circuit) = self.circuits.get_mut(&id).filter(|circuit| !circuit.is_through) else { return };
        let is_granted = reply.verdict == Verdict::Through;
        if is_granted && circuit.errand == Errand::Ping {
            reply.text = circuit.since.elapsed().as_micros().to_string();
        }
        circuit.ends[0].reply(reply, &mut self.links);
        circuit.is_through = true;
        if !is_granted || circuit.errand == Errand::Find {
            return self.close(id, "");
        }
        for end in &mut circuit.ends {
            if let End::Trunk(trunk) = end {
                let credit = trunk.window.open(&mut self.budget);
                trunk.grant(credit, &mut self.links);
            }
        }
        self.ready.extend([(id, 0), (id, 1)]);
    }

    /// Ends a circuit here, and at the next sites once they have what was sent to them.
    pub(super) fn close(&mut self, id: u64, cause: &str) {
        let Some(mut circuit) = self.circuits.remove(&id) else { return };
        if !circuit.is_through {
            circuit.ends[0].reply(blocked(cause.into()), &mut self.links);
        }
        for end in &circuit.ends {
            let End::Trunk(Trunk { link, number, window, sent, .. }) = end else { continue };
            self.budget.granted -= window.loan();
            if let Some(link) = self.links.get_mut(link) {
                link.circuits.remove(number);
                link.signal(&Signal::End { circuit: *number, length: *sent });
            }
        }
    }

    fn trunk(&mut self, link: u64, number: u64) -> Option<(Place, &mut Trunk)> {
        let (id, side) = *self.links.get(&link)?.circuits.get(&number)?;
        let End::Trunk(trunk) = &mut self.circuits.get_mut(&id)?.ends[side] else { return None };
        Some(((id, side), trunk))
    }

    /// What comes for a circuit that has closed here is dropped.
    pub(super) fn take_chunk(&mut self, link: u64, chunk: Chunk) -> Result<(), String> {
        self.links.entry(link).and_modify(|link| link.received.total += (HEADER + chunk.bytes.len()) as u64);
        let Some((place, trunk)) = self.trunk(link, chunk.circuit) else { return Ok(()) };
        trunk.window.take(chunk)?;
        self.wake(place);
        Ok(())
    }

    pub(super) fn take_signal(&mut self, link: u64, signal: Signal) -> Result<(), String> {
        let number = match signal {
            Signal::Open { circuit, route, request } => {
                let id = self.new_id();
                if self.links.get_mut(&link).and_then(|link| link.circuits.insert(circuit, (id, 0))).is_some()
                {
                    return Err("it opened a circuit twice".into());
                }
                self.open(id, End::trunk(link, circuit), route, request);
                return Ok(());
            }
            Signal::Reply { circuit, .. }
            | Signal::Credit { circuit, .. }
            | Signal::Reclaim { circuit }
            | Signal::Release { circuit, .. }
            | Signal::End { circuit, .. } => circuit,
            _ => return Err("it sent a signal out of turn".into()),
        };
        let Some(((id, side), _)) = self.trunk(link, number) else { return Ok(()) };
        let Some(End::Trunk(trunk)) = self.circuits.get_mut(&id).map(|circuit| &mut circuit.ends[side])
        else {
            return Ok(());
        };
        match signal {
            Signal::Reply { reply, .. } if side == 1 => self.answer(id, reply),
            Signal::Credit { bytes, .. } => trunk.credit = trunk.credit.saturating_add(bytes),
            Signal::Reclaim { circuit } => {
                let bytes = trunk.credit.saturating_sub(crate::window::BASE);
                trunk.credit -= bytes;
                trunk.signal(&mut self.links, &Signal::Release { circuit, bytes });
            }
            Signal::Release { bytes, .. } => {
                let kept = trunk.window.release(bytes, &mut self.budget);
                trunk.grant(kept, &mut self.links);
            }
            Signal::End { length, .. } => trunk.window.length = Some(length),
            _ => {}
        }
        self.wake((id, side));
        self.wake((id, 1 - side));
        Ok(())
    }

    pub(super) fn hear_client(&mut self, (id, side): Place, flags: EventFlags) {
        let Some(End::Client(client)) = self.circuits.get_mut(&id).map(|circuit| &mut circuit.ends[side])
        else {
            return;
        };
        client.readiness.note(flags);
        if flags != EventFlags::IN && !std::mem::replace(&mut client.has_room, true) {
            self.wake((id, 1 - side));
        }
        self.wake((id, side));
    }

    /// Only those with more than a burst to move stay in the queue, so it is short.
    fn wake(&mut self, place: Place) {
        if !self.ready.contains(&place) {
            self.ready.push_back(place);
        }
    }

    pub(super) fn has_room_for_waiters(&mut self) -> bool {
        self.links.values_mut().any(|link| !link.waiting.is_empty() && link.room(self.now) > 0)
    }

    /// Gives a turn to those that wait for a link with room, and to each end that is ready.
    pub(super) fn move_data(&mut self) {
        for _ in 0..BURST * self.links.len() {
            let now = self.now;
            let mut crowded = self.links.values_mut().filter(|link| !link.waiting.is_empty());
            let Some(place) =
                crowded.find_map(|link| (link.room(now) > 0).then(|| link.waiting.pop_front())?)
            else {
                break;
            };
            self.give_turn(place, true);
        }
        for _ in 0..self.ready.len() {
            self.ready.pop_front().into_iter().for_each(|place| self.give_turn(place, false));
        }
    }

    fn give_turn(&mut self, (id, side): Place, mut has_waited: bool) {
        let Some(circuit) = self.circuits.get_mut(&id) else { return };
        for _ in 0..BURST {
            let Self { links, budget, buffer, now, .. } = self;
            let turn = circuit.turn(side, has_waited, Surroundings { links, budget, buffer, now: *now });
            if let End::Trunk(trunk) = &mut circuit.ends[1 - side] {
                trunk.is_awaited &= !std::mem::take(&mut has_waited);
                if matches!(turn, Turn::Crowded) && !std::mem::replace(&mut trunk.is_awaited, true) {
                    self.links.entry(trunk.link).and_modify(|link| link.waiting.push_back((id, side)));
                }
            }
            match turn {
                Turn::Moved => {}
                Turn::Idle | Turn::Crowded => return,
                Turn::Ended => return self.close(id, "a hop of the route has failed"),
            }
        }
        self.wake((id, side));
    }

    pub(super) fn tick_circuits(&mut self) {
        let is_late = |circuit: &Circuit| !circuit.is_through && self.now - circuit.since > HANDSHAKE_TIME;
        let late: Vec<_> =
            self.circuits.iter().filter(|(_, circuit)| is_late(circuit)).map(|(&id, _)| id).collect();
        let cause = format!("the call got no answer beyond site `{}`", self.config.name);
        late.into_iter().for_each(|id| self.close(id, &cause));

        self.budget.busy = 0;
        for end in self.circuits.values_mut().flat_map(|circuit| &mut circuit.ends) {
            let End::Trunk(trunk) = end else { continue };
            if trunk.window.was_busy() {
                self.budget.busy += 1;
            } else if self.budget.is_short() && trunk.window.loan() > 0 && trunk.window.held() == 0 {
                trunk.signal(&mut self.links, &Signal::Reclaim { circuit: trunk.number });
            }
        }
        self.registry.forget(self.now);
    }
}
