//! A transport's registration with the daemon of its site.
//!
//! The daemon dials nobody. A transport keeps one connection waiting there, which becomes the next
//! call, and then opens another. So a daemon that restarts need remember nothing.

use std::time::Duration;

use rustix::event::epoll::{self, EventFlags};
use socket2::Socket;

use super::dial::ANSWER_TIME;
use super::duty::Token;
use super::gate::{Errand, Knock, Request, Verdict};
use super::hub::Hub;
use super::tcp;

#[derive(Default)]
pub(super) struct Berth(Option<Waiting>);

struct Waiting {
    socket: Socket,
    knock: Knock,
    request: Request,
    since: Duration,
}

impl Berth {
    /// Registers, unless that is done or under way. What fails is tried again at the next call.
    pub fn keep(&mut self, hub: &Hub, now: Duration) {
        self.0.take_if(|waiting| !waiting.knock.has_asked() && now - waiting.since >= ANSWER_TIME);
        let (None, Some(gate)) = (&self.0, &hub.gate) else { return };
        let open = || -> std::io::Result<_> {
            let socket = tcp::connect_to_daemon(gate.address)?;
            hub.duty.watch(&socket, Token::Berth, EventFlags::IN | EventFlags::OUT | EventFlags::ET)?;
            let errand = if gate.is_tunnel { Errand::AwaitThroughTunnel } else { Errand::Await };
            let request = Request::new(errand, &hub.config.secret, hub.config.me, &gate.site.daemon);
            Ok(Waiting { socket, knock: Knock::new(&gate.token)?, request, since: now })
        };
        self.0 = open().ok();
    }

    /// Gives the connection once a call has come on it, with the name of the caller's daemon.
    pub fn hear(&mut self, hub: &Hub, now: Duration) -> Option<(Socket, String)> {
        let Waiting { socket, knock, request, .. } = self.0.as_mut()?;
        let reply = knock.ask(&*socket, request).transpose()?;
        let socket = self.0.take()?.socket;
        _ = epoll::delete(&hub.duty.events, &socket);
        let reply = reply.ok().filter(|reply| reply.verdict == Verdict::Through)?;
        self.keep(hub, now);
        Some((socket, reply.text))
    }

    pub fn is_settled(&self, hub: &Hub) -> bool {
        hub.gate.is_none() || self.0.as_ref().is_some_and(|waiting| waiting.knock.has_asked())
    }
}
