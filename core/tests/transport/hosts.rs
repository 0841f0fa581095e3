//! Hosts with odd interfaces or little shared memory, as namespaces of their own.

use std::net::{IpAddr, SocketAddr};
use std::process::Command;
use std::time::Duration;

use titin_core::runtime::transport::*;

use crate::node::*;

/// Runs the calling test again, on a host that has only loopback and what `setup` adds.
fn on_a_host(setup: &str, test: impl FnOnce()) {
    const INSIDE: &str = "TITIN_TEST_HOST";
    if std::env::var_os(INSIDE).is_some() {
        return test();
    }
    let script =
        format!("PATH=$PATH:/usr/sbin:/sbin; ip link set lo up; {setup}; exec \"$0\" --exact \"$1\"");
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--net", "--mount", "sh", "-ec", &script]).env(INSIDE, "1");
    command.arg(std::env::current_exe().unwrap()).arg(std::thread::current().name().unwrap());
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains("1 passed"), "{said}");
}

/// The addresses that a listener advertises, each of which has been found to work.
fn advertised(listen: Listen) -> Vec<String> {
    let node = Node::new(Config { listen, ..config(Carrier::Tcp) });
    let reach = |&address: &SocketAddr| {
        let caller = Node::new(Config { listen: Listen::Nowhere, ..config(Carrier::Tcp) });
        caller.transport.dial(node.id, Addresses { tcp: vec![address], ..Addresses::default() }, PATIENCE);
        caller.assert_reaches(&node);
        IpAddr::to_string(&address.ip())
    };
    node.transport.addresses().tcp.iter().map(reach).collect()
}

#[test]
fn loopback_works_with_only_ipv6() {
    on_a_host("ip address del 127.0.0.1/8 dev lo", || assert_eq!(advertised(Listen::Loopback), ["::1"]));
}

#[test]
fn a_host_with_nothing_else_advertises_loopback() {
    on_a_host("true", || assert_eq!(advertised(Listen::Everywhere), ["127.0.0.1", "::1"]));
}

#[test]
fn a_host_advertises_its_routable_addresses_or_those_of_the_named_interface() {
    let setup = "ip link add one type veth peer name two; ip link set one up; ip link set two up
        ip address add 10.1.0.1/24 dev one; ip address add fd01::1/64 dev one nodad
        ip address add 10.2.0.1/24 dev two; ip address add 169.254.0.1/16 dev two
        until [ $(ip link | grep -c 'state UP') = 2 ]; do sleep 0.05; done";
    on_a_host(setup, || {
        let mut all = advertised(Listen::Everywhere);
        all.sort();
        assert_eq!(all, ["10.1.0.1", "10.2.0.1", "fd01::1"]);
        assert_eq!(advertised(Listen::Interface("one".into())), ["10.1.0.1", "fd01::1"]);
        assert_eq!(advertised(Listen::Interface("10.2.0.1".into())), ["10.2.0.1"]);
    });
}

#[test]
fn a_dial_that_nobody_answers_names_the_address_and_the_error() {
    on_a_host("true", || {
        let node = Node::new(config(Carrier::SharedMemory));
        let addresses = Addresses {
            tcp: vec!["127.0.0.1:9".parse().unwrap()],
            local: Some("elsewhere".into()),
            site: None,
        };
        node.transport.dial(PeerId(1), addresses, Duration::from_millis(100));
        assert!(node.loss().contains("127.0.0.1:9: Connection refused"));
    });
}

#[test]
fn too_little_shared_memory_means_tcp_and_one_notice() {
    on_a_host("mount -t tmpfs -o size=16k none /dev/shm", || {
        let [a, b, c] = [(); 3].map(|()| Node::new(config(Carrier::SharedMemory)));
        a.dial(&b);
        assert!(matches!(a.event(), LinkEvent::Fallback(why) if why.contains("/dev/shm")));
        a.dial(&c);
        assert_eq!([a.event(), a.event()], [LinkEvent::Up(Carrier::Tcp), LinkEvent::Up(Carrier::Tcp)]);
        a.assert_reaches(&b);
    });
}

#[test]
fn small_rings_fit_a_small_file_system_and_have_no_name_there() {
    on_a_host("mount -t tmpfs -o size=128k none /dev/shm", || {
        let (a, b) = pair(Carrier::SharedMemory);
        a.send(&b, 1, ramp(100_000));
        assert!(b.parcel() == (1, ramp(100_000)));
        assert_eq!(std::fs::read_dir("/dev/shm").unwrap().count(), 0);
    });
}

#[test]
fn either_end_can_insist_on_tcp() {
    for carriers in [CARRIERS, [Carrier::Tcp, Carrier::SharedMemory]] {
        let [a, b] = carriers.map(|carrier| Node::new(config(carrier)));
        a.dial(&b);
        assert_eq!(a.event(), LinkEvent::Up(Carrier::Tcp));
    }
}
