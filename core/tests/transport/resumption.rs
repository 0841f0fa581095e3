//! Connections that drop, stall or end.

use std::iter::repeat;
use std::process::{Command, Stdio};

use titin_core::Random;
use titin_core::runtime::transport::*;

use crate::node::*;
use crate::proxy::{Fate, proxy};

/// More bytes than the handshake has in either direction, and fewer than it has with one message.
const HANDSHAKE: u64 = 150;

fn pair_through(
    config: fn() -> Config,
    fates: impl IntoIterator<Item = Fate> + Send + 'static,
) -> (Node, Node) {
    let (a, b) = (Node::new(config()), Node::new(config()));
    a.transport.dial(b.id, proxy(b.transport.addresses(), fates), PATIENCE);
    (a, b)
}

#[test]
fn nothing_is_lost_or_doubled_wherever_a_connection_is_cut() {
    for seed in 0..4 {
        let mut random = Random::named(seed, "cuts");
        let mut offset = move || {
            let scale = 8 + random.integer(11);
            random.integer(1 << scale)
        };
        let sent: Vec<_> = (0..200).map(|i| (i % 3, ramp(offset() as usize / 8))).collect();
        let (a, b) =
            pair_through(|| config(Carrier::Tcp), std::iter::repeat_with(move || Fate::Cut(offset())));
        for (channel, parcel) in &sent {
            a.send(&b, *channel, parcel.clone());
            b.send(&a, *channel, parcel.clone());
        }
        assert!(a.transport.flush(PATIENCE) && b.transport.flush(PATIENCE));
        let by_channel = |mut parcels: Vec<(u32, Parcel)>| {
            parcels.sort_by_key(|(channel, _)| *channel);
            parcels
        };
        for node in [&a, &b] {
            assert!(by_channel(node.parcels.try_iter().collect()) == by_channel(sent.clone()), "seed {seed}");
            assert_eq!([node.event(), node.event()], [LinkEvent::Up(Carrier::Tcp), LinkEvent::Resumed]);
        }
    }
}

#[test]
fn a_dropped_connection_that_is_not_resumed_is_lost_at_both_ends() {
    let (a, b) = pair_through(beating, [Fate::Cut(HANDSHAKE)]);
    for node in [a, b].iter() {
        assert_eq!(node.event(), LinkEvent::Up(Carrier::Tcp));
        assert!(node.loss().contains("not resumed within 1.5 s"));
    }
}

#[test]
fn a_stalled_connection_is_replaced() {
    let (a, b) = pair_through(beating, [Fate::Stall(HANDSHAKE), Fate::Cut(u64::MAX)]);
    a.send(&b, 1, ramp(100));
    assert_eq!(b.parcel(), (1, ramp(100)));
    assert_eq!([b.event(), b.event()], [LinkEvent::Up(Carrier::Tcp), LinkEvent::Resumed]);
}

#[test]
fn a_silent_peer_is_lost_and_an_idle_one_is_not() {
    let (idle, other) = pair_through(beating, [Fate::Cut(u64::MAX)]);
    idle.assert_reaches(&other);
    let (a, b) = pair_through(beating, [Fate::Stall(HANDSHAKE)].into_iter().chain(repeat(Fate::Stall(0))));
    for node in [a, b].iter() {
        assert_eq!(node.event(), LinkEvent::Up(Carrier::Tcp));
        assert_eq!(node.loss(), "the peer has been silent for 10 s");
    }
    idle.assert_reaches(&other);
    assert_eq!(idle.events.try_iter().collect::<Vec<_>>(), [LinkEvent::Up(Carrier::Tcp)]);
}

#[test]
fn a_peer_that_closes_is_lost_after_its_last_parcel() {
    for carrier in CARRIERS {
        let [a, b] = [(); 2].map(|()| Node::new(Config { heartbeat: true, ..config(carrier) }));
        a.dial(&b);
        b.assert_reaches(&a);
        a.send(&b, 1, message("last"));
        let link = b.transport.link(a.id);
        drop(a);
        assert_eq!(b.event(), LinkEvent::Up(carrier));
        assert_eq!(b.loss(), "the peer closed the link");
        assert_eq!(b.parcels.try_recv(), Ok((1, message("last"))));
        link.send(1, ramp(1000));
        assert_eq!(link.backlog(), 0);
        assert!(b.transport.flush(PATIENCE));
    }
}

#[test]
fn a_killed_process_is_lost_after_its_last_parcel() {
    const PARENT: &str = "TITIN_TEST_PARENT";
    if let Ok(parent) = std::env::var(PARENT) {
        let (id, addresses) = serde_json::from_str(&parent).unwrap();
        let node = Node::new(Config { shared_memory: true, ..beating() });
        node.transport.link(id).send(1, ramp(100_000));
        node.transport.dial(id, addresses, PATIENCE);
        node.event();
        panic!("the parent was lost first: {}", node.loss());
    }
    for (carrier, cause) in [(Carrier::SharedMemory, "process has ended"), (Carrier::Tcp, "not resumed")] {
        let node = Node::new(Config { heartbeat: true, ..config(carrier) });
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", std::thread::current().name().unwrap()]).stdout(Stdio::null());
        command.env(PARENT, serde_json::to_string(&(node.id, node.transport.addresses())).unwrap());
        let mut child = command.spawn().unwrap();
        assert!(node.parcel() == (1, ramp(100_000)));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(node.event(), LinkEvent::Up(carrier));
        assert!(node.loss().contains(cause));
    }
}
