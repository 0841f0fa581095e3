//! What links and circuits do for the transports at their ends.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use titin_core::Value;
use titin_core::runtime::transport::gate::{Errand, Request, RunKey, Verdict};
use titin_core::runtime::transport::{Gate, LinkEvent, PeerId, Secret};

use crate::daemon::{Daemon, ask, chain};
use crate::harness::{Project, wait_for};
use crate::node::{Node, linked, pair};

/// Each of them differs from every other, in every place.
fn numbered(number: usize) -> Value {
    let length = [0, 1, 700, 9000, 150_000][number % 5];
    Vec::from_iter((0..length).map(|i| (number * 1_000_000 + i) as f64)).into()
}

fn zeros(bytes: usize) -> Value {
    Value::Bytes(Arc::new(vec![0; bytes]))
}

#[test]
fn no_message_is_lost_doubled_or_reordered_when_each_daemon_of_a_route_is_killed() {
    let project = Project::new("");
    // The link limits the rate, so that every kill finds messages on their way.
    let mut daemons = chain::<3>(&project, "", "rate = '30 MB/s'");
    let nodes = pair(&daemons[0], &daemons[2]);
    let ways = [(&nodes[0], &nodes[1]), (&nodes[1], &nodes[0])];
    for (round, victim) in [1, 0, 2].into_iter().enumerate() {
        let numbers = 50 * round..50 * (round + 1);
        ways.iter()
            .for_each(|(from, to)| numbers.clone().for_each(|n| from.send(to, n as u32 % 2, numbered(n))));
        let mut expected = [[numbers.start, numbers.start + 1]; 2];
        for count in 0..numbers.len() {
            if count == 10 {
                daemons[victim].start();
            }
            for (node, expected) in nodes.iter().zip(&mut expected) {
                let (channel, data) = node.next();
                assert!(data == numbered(expected[channel as usize]), "not {}", expected[channel as usize]);
                expected[channel as usize] += 2;
            }
        }
        ways.iter().for_each(|(from, to)| from.assert_reaches(to));
        assert!(nodes.iter().all(|node| node.events.try_iter().any(|event| event == LinkEvent::Resumed)));
    }
}

#[test]
fn a_small_message_overtakes_a_large_one_between_the_same_processes_and_between_others() {
    let project = Project::new("");
    let [a, b] = chain(&project, "", "rate = '2 MB/s'");
    let ([near, far], [other_near, other_far]) = (pair(&a, &b), pair(&a, &b));
    near.send(&far, 0, zeros(200_000_000));
    wait_for("the large one to start", || (b.count("received_bytes") > 300_000).then_some(()));
    let ahead = |from: &Node, to: &Node| {
        let before = b.count("received_bytes");
        from.assert_reaches(to);
        b.count("received_bytes") - before
    };
    // The least of three, as a busy machine adds to each. Within a site 4 MiB would go first.
    let least = |from, to| (0..3).map(|_| ahead(from, to)).find(|&bytes| bytes < 2_000_000);
    assert!(least(&near, &far).is_some() && least(&other_near, &other_far).is_some());
}

/// The two ends of a bare circuit.
fn circuit(near: &Daemon, far: &Daemon) -> (TcpStream, TcpStream) {
    let (secret, gate) = (Secret::generate().unwrap(), far.gate());
    let request =
        Request { errand: Errand::Await, run: RunKey::of(&secret), number: 1, daemon: far.name.into() };
    let callee = std::thread::spawn(move || ask(&gate, &request));
    let call = || {
        Some(near.ask(Errand::Call, &secret, 1, far.name))
            .filter(|(_, reply)| reply.verdict == Verdict::Through)
    };
    let ((caller, _), (callee, reply)) = (wait_for("the callee", call), callee.join().unwrap());
    assert_eq!(reply.text, near.name);
    // The kernel would let it grow to many megabytes, which would count as taken.
    rustix::net::sockopt::set_socket_recv_buffer_size(&callee, 256 << 10).unwrap();
    (caller, callee)
}

#[test]
fn a_receiver_that_stalls_fills_no_daemon_and_holds_up_no_other_circuit() {
    const MEGABYTES: usize = 200;
    let project = Project::new("");
    let daemons = chain::<3>(&project, "buffer = '8 MB'", "");
    let ((mut caller, mut callee), [near, far]) =
        (circuit(&daemons[0], &daemons[2]), pair(&daemons[0], &daemons[2]));
    let block = |number: usize| vec![number as u8; 1_000_000];
    let writer =
        std::thread::spawn(move || (0..MEGABYTES).for_each(|n| caller.write_all(&block(n)).unwrap()));
    let mut read = vec![0; 1_000_000];
    for number in 0..MEGABYTES {
        if number == 30 {
            let mut last = 0;
            wait_for("the circuit to fill", || {
                std::thread::sleep(Duration::from_millis(100));
                (std::mem::replace(&mut last, daemons[0].count("sent_bytes")) == last).then_some(())
            });
            assert!(last < 60_000_000 && !writer.is_finished(), "{last} bytes were taken");
            near.send(&far, 0, zeros(3_000_000));
            assert!(far.next() == (0, zeros(3_000_000)));
        }
        callee.read_exact(&mut read).unwrap();
        assert!(read == block(number), "block {number}");
    }
    assert_eq!(callee.read(&mut read).unwrap(), 0, "the end follows the data");
    drop((near, far));
    for daemon in &daemons {
        assert!(daemon.peak_memory() < 60_000_000, "{}", daemon.peak_memory());
        wait_for("its credit to come back", || (daemon.status()["buffer_bytes"] == 0).then_some(()));
    }
}

#[test]
fn idle_circuits_give_their_credit_back_when_it_is_short() {
    let project = Project::new("");
    let [a, b] = chain(&project, "buffer = '1 MB'", "");
    let pairs = [(); 3].map(|()| pair(&a, &b));
    for [near, far] in pairs.iter().chain(&pairs) {
        near.send(far, 0, zeros(3_000_000));
        assert!(far.next() == (0, zeros(3_000_000)));
    }
    wait_for("the credit", || (b.status()["buffer_bytes"].as_u64().unwrap() <= 500_000).then_some(()));
    pairs.iter().for_each(|[near, far]| near.assert_reaches(far));
}

#[test]
fn a_link_compresses_what_shrinks_and_keeps_to_its_rate() {
    let project = Project::new("");
    let [a, b] = chain(&project, "", "compress = true\nrate = '2 MB/s'");
    let [near, far] = pair(&a, &b);
    near.send(&far, 0, zeros(10_000_000));
    assert!(far.next() == (0, zeros(10_000_000)));
    assert!(a.count("sent_bytes") < 1_000_000);
    let start = Instant::now();
    assert!(a.command(&["ping", "b", "--send", "1"]).expect(0, &[]).stdout.contains("sent 1.0 MB to b at"));
    assert!(start.elapsed() > Duration::from_millis(450), "noise cannot be compressed");
}

#[test]
fn a_route_goes_round_a_link_that_is_down_and_names_the_hop_when_none_is_left() {
    let project = Project::new("");
    let [mut a, mut b, mut c, mut d] = ["a", "b", "c", "d"].map(|name| Daemon::new(&project, name, ""));
    [(&a, &b), (&d, &b), (&a, &c), (&c, &d)].iter().for_each(|(from, to)| from.dials(to, ""));
    [&mut b, &mut d, &mut a].into_iter().for_each(Daemon::start);
    let secret = Secret::generate().unwrap();
    let node = |daemon: &Daemon| Node::new(daemon.gate(), &secret, PeerId::random());
    let [near, far] = linked([node(&a), node(&d)]);
    let status = a.command(&["status"]).stdout;
    for line in ["link to b: up, 4 streams", "link to c: down: cannot connect to", "route to d: a > b > d\n"]
    {
        assert!(status.contains(line), "{status}");
    }

    c.start();
    b.process = None;
    near.assert_reaches(&far);
    let hops = a.command(&["ping", "d"]).expect(0, &[]).stdout.clone();
    assert!(hops.starts_with("hop 1, c: round trip ") && hops.contains("hop 2, d: "), "{hops}");

    d.process = None;
    a.await_fault("d", "is down");
    a.command(&["ping", "d"]).expect(1, &["the link from `a` to `b` is down: "]);
    a.command(&["ping", "e"]).expect(1, &["knows no route to `e`"]);
    d.command(&["status"]).expect(1, &["cannot reach the daemon of site `d`", "titin overlay start"]);
}

#[test]
fn both_ends_name_the_hop_of_an_outage_that_lasts_too_long() {
    let project = Project::new("");
    let [a, _b, mut c] = chain(&project, "", "");
    let secret = Secret::generate().unwrap();
    let node = |daemon: &Daemon| {
        Node::new(Gate { outage: Duration::from_secs(3), ..daemon.gate() }, &secret, PeerId::random())
    };
    let pairs = [linked([node(&a), node(&c)]), linked([node(&c), node(&a)])];
    c.process = None;
    for at_a in [&pairs[0][0], &pairs[1][1]] {
        let cause = at_a.loss();
        assert!(cause.contains("within 3 s (the link from `b` to `c` is down: "), "{cause}");
    }
    for at_c in [&pairs[0][1], &pairs[1][0]] {
        let cause = at_c.loss();
        assert!(cause.contains("cannot reach the daemon of site `c`"), "{cause}");
    }
}

#[test]
fn a_link_is_resumed_when_only_the_end_that_does_not_dial_sees_it_drop() {
    let project = Project::new("");
    let [a, b] = chain(&project, "", "");
    // A tunnel whose far end, as a stranded sshd does, never passes a close on.
    let (mouth, daemon) = (TcpListener::bind("127.0.0.1:0").unwrap(), b.gate().address);
    let gate = Gate { address: mouth.local_addr().unwrap(), is_tunnel: true, ..b.gate() };
    let (sender, connections) = mpsc::channel();
    std::thread::spawn(move || {
        mouth.incoming().try_for_each(|near| {
            let ends = [near.unwrap(), TcpStream::connect(daemon).ok()?];
            for side in [0, 1] {
                let [mut from, mut to] = [side, 1 - side].map(|side| ends[side].try_clone().unwrap());
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
            sender.send(ends).ok()
        })
    });
    let secret = Secret::generate().unwrap();
    let [near, far] = linked([a.gate(), gate].map(|gate| Node::new(gate, &secret, PeerId::random())));
    let stranded = Vec::from_iter(connections.try_iter());
    stranded.iter().for_each(|[near, _]| near.shutdown(Shutdown::Both).unwrap());
    far.assert_reaches(&near);
}

#[test]
fn two_daemons_may_dial_each_other() {
    let project = Project::new("");
    let [mut a, mut b] = ["a", "b"].map(|name| Daemon::new(&project, name, ""));
    a.append(&format!("{}dial = '{}:7401'\nstreams = 1", b.card, b.ip));
    b.append(&format!("{}dial = '{}:7401'\nstreams = 32", a.card, a.ip));
    [&mut a, &mut b].into_iter().for_each(Daemon::start);
    let [near, far] = pair(&a, &b);
    for daemon in [&mut a, &mut b] {
        daemon.start();
        near.send(&far, 0, numbered(4));
        assert!(far.next() == (0, numbered(4)));
    }
}
