//! What is sent arrives, on both carriers.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use titin_core::runtime::transport::*;
use titin_core::{Array, Random, Value};

use crate::node::*;

fn one_of_each(side: usize) -> Vec<Value> {
    let count = 3 * side;
    vec![
        Value::Nil,
        true.into(),
        i64::MIN.into(),
        0.1.into(),
        "größe".repeat(side).into(),
        Value::Bytes((0..count).map(|i| i as u8).collect::<Vec<_>>().into()),
        Array::new([3, side], (0..count).map(|i| i as f64).collect()).unwrap().into(),
        Array::new([side, 1, 3], (0..count).map(|i| i as f32).collect()).unwrap().into(),
        (0..count as i64).collect::<Array<_>>().into(),
        (0..count as i32).collect::<Array<_>>().into(),
    ]
}

#[test]
fn every_kind_of_parcel_arrives_the_same_and_in_order() {
    let mut parcels = vec![Parcel::Credit { bytes: u64::MAX, gone: true }];
    for values in [0, 1, 171, 1367, 180_001].map(one_of_each) {
        parcels.extend(values.iter().cloned().map(message));
        parcels.push(message(BTreeMap::from([("all".into(), values.into()), ("z".into(), 1.into())])));
    }
    parcels.push(Parcel::Close { aborted: true });
    for carrier in CARRIERS {
        let (a, b) = pair(carrier);
        for (from, to) in [(&a, &b), (&b, &a)] {
            parcels.iter().for_each(|parcel| from.send(to, u32::MAX, parcel.clone()));
            assert!(parcels.iter().all(|parcel| to.parcel() == (u32::MAX, parcel.clone())), "{carrier:?}");
        }
    }
}

#[test]
fn a_small_message_overtakes_a_large_one_on_another_channel_only() {
    for carrier in CARRIERS {
        let (a, b) = (Node::new(config(carrier)), Node::new(config(carrier)));
        let large = ramp(1 << 19);
        a.send(&b, 1, large.clone());
        a.send(&b, 1, message("behind"));
        a.send(&b, 2, message("beside"));
        assert!(a.transport.link(b.id).backlog() > 4 << 20);
        a.dial(&b);
        assert_eq!(b.parcel(), (2, message("beside")));
        assert!(b.parcel() == (1, large));
        assert_eq!(b.parcel(), (1, message("behind")));
    }
}

#[test]
fn a_flush_returns_once_the_peer_has_everything() {
    for carrier in CARRIERS {
        let (a, b) = (Node::new(config(carrier)), Node::new(config(carrier)));
        a.send(&b, 1, ramp(1 << 19));
        a.send(&b, 1, message(1));
        assert!(!a.transport.flush(Duration::ZERO));
        a.dial(&b);
        assert!(a.transport.flush(PATIENCE));
        assert_eq!(b.parcels.try_iter().count(), 2);
        assert_eq!(a.transport.link(b.id).backlog(), 0);
    }
}

#[test]
fn a_large_array_is_released_without_a_flush() {
    for carrier in CARRIERS {
        let (a, b) = pair(carrier);
        let bytes = Arc::new(vec![7; (1 << 20) + 1]);
        a.send(&b, 1, message(Arc::clone(&bytes)));
        b.parcel();
        let start = Instant::now();
        while Arc::strong_count(&bytes) > 1 && start.elapsed() < PATIENCE {
            thread::yield_now();
        }
        assert_eq!(Arc::strong_count(&bytes), 1);
    }
}

/// Sends all that it receives back.
#[derive(Default)]
struct Echo(OnceLock<Link>);

impl Handler for Echo {
    fn receive(&self, _: PeerId, channel: u32, parcel: Parcel) {
        self.0.wait().send(channel, parcel);
    }

    fn link(&self, _: PeerId, _: LinkEvent) {}
}

#[test]
fn no_message_is_stranded_however_threads_poll_rest_or_just_stop() {
    for carrier in CARRIERS {
        let (node, far, echo) = (Node::new(config(carrier)), config(carrier), Arc::new(Echo::default()));
        let mirror = Transport::start(far.clone(), echo.clone()).unwrap();
        echo.0.get_or_init(|| mirror.link(node.id));
        node.transport.dial(far.me, mirror.addresses(), PATIENCE);
        let mut random = Random::named(1, "duty");
        for _ in 0..600 {
            let parcel = message(Arc::new(vec![1; 1 << random.integer(21)]));
            node.transport.link(far.me).send(0, parcel.clone());
            for _ in 0..random.integer(6) {
                let transport = [&node.transport, &mirror][random.integer(1) as usize];
                if random.integer(2) == 0 { transport.rest() } else { _ = transport.poll() }
            }
            assert!(node.parcel() == (0, parcel));
        }
    }
}

#[test]
fn threads_that_send_and_poll_at_once_keep_each_channel_in_order() {
    for carrier in CARRIERS {
        let hub = Node::new(config(carrier));
        let peers: Vec<_> = (0..6).map(|_| Node::new(config(carrier))).collect();
        let parcel = |i: usize| message(vec![i.into(), Value::Bytes(vec![0; i * i].into())]);
        thread::scope(|scope| {
            for (channel, peer) in (0..).zip(&peers) {
                hub.dial(peer);
                let (link, hub) = (peer.transport.link(hub.id), &hub.transport);
                for channel in [2 * channel, 2 * channel + 1] {
                    let link = link.clone();
                    scope.spawn(move || {
                        for i in 0..300 {
                            link.send(channel, parcel(i));
                            hub.poll();
                        }
                    });
                }
            }
        });
        let mut counts = [0; 12];
        for _ in 0..12 * 300 {
            let (channel, received) = hub.parcel();
            assert!(received == parcel(counts[channel as usize]));
            counts[channel as usize] += 1;
        }
    }
}

#[test]
fn a_message_that_nests_too_deep_ends_the_link_and_says_why() {
    let (a, b) = pair(Carrier::Tcp);
    a.send(&b, 1, message((0..129).fold(Value::Nil, |inner, _| vec![inner].into())));
    assert!(a.loss().contains("128 levels"));
}

#[test]
#[ignore = "needs 13 GB of memory"]
fn an_array_over_4_gib_arrives_inside_a_list() {
    let parcel = message(vec![Value::from((0..(1 << 29) + 3).collect::<Array<i64>>()), "end".into()]);
    for carrier in CARRIERS {
        let (a, b) = pair(carrier);
        a.send(&b, 1, parcel.clone());
        assert!(b.parcel() == (1, parcel.clone()));
    }
}
