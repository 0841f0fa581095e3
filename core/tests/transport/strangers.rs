//! Callers and addresses that are not the peer.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use titin_core::runtime::transport::*;

use crate::node::*;

fn call(node: &Node) -> TcpStream {
    let stream = TcpStream::connect(node.transport.addresses().tcp[0]).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

/// All that the node says before it hangs up.
fn reply(node: &Node, request: &[u8]) -> Vec<u8> {
    let (mut stream, mut reply) = (call(node), Vec::new());
    stream.write_all(request).unwrap();
    if let Err(error) = stream.read_to_end(&mut reply) {
        assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
    }
    reply
}

fn preamble(version: u32) -> Vec<u8> {
    [&b"\x89titin\r\n"[..], &version.to_le_bytes()].concat()
}

fn of_another_run(carrier: Carrier) -> Node {
    Node::new(Config { secret: Secret::generate().unwrap(), ..config(carrier) })
}

#[test]
fn a_scan_an_http_request_and_a_false_proof_disturb_nothing() {
    let (a, b) = pair(Carrier::Tcp);
    drop(call(&b));
    assert_eq!(reply(&b, b"GET / HTTP/1.1\r\n\r\n"), b"");
    let forged = [&preamble(VERSION)[..], &a.id.0.to_le_bytes(), &[1; 32 + 56]].concat();
    assert_eq!(reply(&b, &forged).len(), 84, "a challenge and no welcome");
    a.assert_reaches(&b);
    assert_eq!(a.events.try_iter().chain(b.events.try_iter()).count(), 0);
}

#[test]
fn idle_strangers_do_not_lock_a_peer_out() {
    let (a, b) = (Node::new(config(Carrier::Tcp)), Node::new(config(Carrier::Tcp)));
    let mut strangers: Vec<_> = (0..200).map(|_| call(&b)).collect();
    a.dial(&b);
    a.assert_reaches(&b);
    assert_eq!(strangers[0].read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_peer_of_another_run_is_refused_without_waiting_for_patience_to_end() {
    for carrier in CARRIERS {
        let (a, b) = (Node::new(config(carrier)), of_another_run(carrier));
        a.transport.dial(b.id, b.transport.addresses(), Duration::MAX);
        let why = a.loss();
        assert!(
            why.contains("another run") && why.contains(&b.transport.addresses().tcp[0].to_string()),
            "{why}"
        );
        assert_eq!(b.events.try_iter().count(), 0);
    }
}

#[test]
fn another_version_is_refused_by_name() {
    let node = Node::new(config(Carrier::Tcp));
    assert_eq!(reply(&node, &preamble(VERSION + 1)), preamble(VERSION));

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    node.transport.dial(
        PeerId(1),
        Addresses { tcp: vec![listener.local_addr().unwrap()], ..Addresses::default() },
        PATIENCE,
    );
    let (mut stream, _) = listener.accept().unwrap();
    stream.write_all(&preamble(999)).unwrap();
    let why = node.loss();
    assert!(why.contains("version 999") && why.contains(&format!("version {VERSION}")), "{why}");
}

#[test]
fn of_several_addresses_the_one_with_the_right_peer_wins() {
    let [a, b, sibling] = [(); 3].map(|()| Node::new(config(Carrier::Tcp)));
    let (foreign, mute) = (of_another_run(Carrier::Tcp), TcpListener::bind("127.0.0.1:0").unwrap());
    let mut tcp = vec![mute.local_addr().unwrap()];
    tcp.extend([&foreign, &sibling, &b].map(|node| node.transport.addresses().tcp[0]));
    a.transport.dial(b.id, Addresses { tcp, ..Addresses::default() }, PATIENCE);
    a.assert_reaches(&b);
    assert_eq!(sibling.events.try_iter().count(), 0);
}

#[test]
fn a_second_process_cannot_take_over_a_link_by_its_name() {
    let (a, b) = pair(Carrier::Tcp);
    let twin = Node::new(Config { me: a.id, ..config(Carrier::Tcp) });
    twin.transport.dial(b.id, b.transport.addresses(), Duration::from_millis(200));
    assert!(twin.loss().starts_with("cannot connect"));
    b.assert_reaches(&a);
    assert_eq!(b.events.try_iter().count(), 0);
}
