//! Interfaces, carriers, and networks that fail.

use serde_json::json;

use super::bed::{Bed, IPV4, IPV6, N1, N2};
use super::{SOIL, carriers, hosts_of_same_soil, project, start_echo};
use crate::harness::wait_for;

const ECHO_ON_N2: &str = "titin run model.lua --out run --set far.on=n2";
const SECOND_CABLE: [&str; 2] = ["203.0.113.1", "203.0.113.2"];

/// A rule for what comes in, until `nft flush ruleset`.
fn firewall(rule: &str) -> String {
    format!("nft 'table inet bed {{ chain input {{ type filter hook input priority 0; {rule}; }}; }}'")
}

/// The addresses on which Titin listens.
fn listening(bed: &Bed, host: usize) -> Vec<String> {
    let sockets = bed.ok(host, "ss -Htlnp | awk '/\"titin\"/ { print $4 }'");
    assert!(!sockets.is_empty());
    sockets.lines().map(|socket| socket.rsplit_once(':').unwrap().0.into()).collect()
}

#[test]
fn two_processes_share_memory_unless_told_to_use_tcp() {
    let bed = Bed::new(project());
    for (flag, carrier) in [("", "shared_memory"), ("--tcp", "tcp")] {
        let run = bed.run(&format!("{SOIL} --overwrite --processes 2 {flag}"));
        assert_eq!(hosts_of_same_soil(&run), ["n1", "n1"]);
        assert_eq!(carriers(&run), [carrier]);
    }
    bed.until_clean();
}

#[test]
fn a_small_or_missing_dev_shm_means_tcp_and_a_warning() {
    let bed = Bed::new(project());
    let without = "mkdir /run/dev; cp -a /dev/null /dev/urandom /run/dev; mount --bind /run/dev /dev";
    for change in ["mount -o remount,size=4k /dev/shm", without] {
        let run = bed.run(&format!("{change}; {SOIL} --overwrite --processes 2"));
        assert_eq!(hosts_of_same_soil(run.expect(0, &["warning", "/dev/shm"])), ["n1", "n1"]);
        assert_eq!(carriers(&run), ["tcp"]);
    }
}

#[test]
fn a_run_on_one_host_listens_only_on_loopback() {
    for command in ["titin run --processes 2", "mpirun -n 2 titin run"] {
        let bed = Bed::new(project());
        let run = start_echo(&bed, &format!("{command} model.lua --out run"));
        let addresses = listening(&bed, N1);
        assert!(
            addresses.iter().all(|address| ["127.0.0.1", "[::1]"].contains(&&**address)),
            "{addresses:?}"
        );
        bed.ok(N1, "touch stop");
        run.wait().expect(0, &[]);
    }
}

#[test]
fn hosts_with_only_ipv6_run_together() {
    let bed = Bed::with_addresses(project(), IPV6).with_sshd().unshared();
    assert_eq!(hosts_of_same_soil(&bed.run(&format!("{SOIL} --set soil.on={}", IPV6[N2]))), ["n1", "n2"]);
}

#[test]
fn peers_find_the_interface_that_works() {
    let bed = Bed::new(project()).with_sshd().unshared();
    bed.cable("eth1", SECOND_CABLE);
    for (dead, n2) in [("eth0", SECOND_CABLE[N2]), ("eth1", IPV4[N2])] {
        for host in [N1, N2] {
            bed.ok(host, &format!("nft flush ruleset; {}", firewall(&format!("iifname {dead} drop"))));
        }
        assert_eq!(
            hosts_of_same_soil(&bed.run(&format!("{SOIL} --overwrite --set soil.on={n2}"))),
            ["n1", "n2"]
        );
    }
}

#[test]
fn a_named_interface_is_the_only_one_used() {
    let bed = Bed::new(project()).with_sshd();
    bed.cable("eth1", SECOND_CABLE);
    let run = start_echo(&bed, &format!("{ECHO_ON_N2} --interface eth1"));
    for host in [N1, N2] {
        assert_eq!(listening(&bed, host).into_iter().find(|address| address != SECOND_CABLE[host]), None);
    }
    bed.ok(N1, "touch stop");
    run.wait().expect(0, &[]);
}

#[test]
fn an_interface_that_does_not_exist_is_an_error() {
    Bed::new(project()).run(&format!("{SOIL} --processes 2 --interface ib7")).expect(2, &["ib7"]);
}

#[test]
fn a_host_that_becomes_unreachable_is_named_with_its_instances() {
    let bed = Bed::new(project()).with_sshd().unshared();
    let run = start_echo(&bed, ECHO_ON_N2);
    bed.ok(N2, "ip link set eth0 down");
    assert_eq!(run.wait().expect(1, &["n2", "far"]).json("result.json")["error"]["kind"], "lost");
    bed.until_clean();
}

#[test]
fn connections_that_are_reset_lose_and_double_nothing() {
    let bed = Bed::new(project()).with_sshd().unshared();
    let mut run = start_echo(&bed, ECHO_ON_N2);
    // Those of n1, for control and for data, each as "n1's port . n2's port".
    let connections = || {
        let ends = bed.ok(N1, "ss -Htn state established '( dport != 22 )' | awk '{ print $3, $4 }'");
        let ports = |line: &str| {
            line.split(' ').filter_map(|end| end.rsplit(':').next()).collect::<Vec<_>>().join(" . ")
        };
        ends.lines().filter(|line| line.contains(IPV4[N2])).map(ports).collect::<Vec<_>>()
    };
    let mut old = connections();
    for _ in 0..2 {
        bed.ok(
            N2,
            &firewall(&format!(
                "tcp flags != rst tcp sport . tcp dport {{ {} }} reject with tcp reset",
                old.join(", ")
            )),
        );
        let all_new = |new: &Vec<String>| new.len() >= 2 && new.iter().all(|ports| !old.contains(ports));
        old = wait_for("new connections", || {
            let has_ended = run.child.try_wait().unwrap().is_some();
            Some(connections()).filter(|new| has_ended || all_new(new))
        });
        assert!(run.child.try_wait().unwrap().is_none(), "{}", run.wait().stderr);
    }
    bed.ok(N1, "touch stop");
    assert_eq!(run.wait().results()["near"], json!({ "in_order": true }));
}
