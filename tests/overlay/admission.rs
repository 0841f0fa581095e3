//! Whom a daemon lets in, and how it is set up.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;

use titin_core::runtime::transport::gate::{Errand, Verdict};
use titin_core::runtime::transport::{Gate, PeerId, Secret};

use crate::daemon::{Daemon, chain};
use crate::harness::{Project, wait_for};
use crate::node::{Node, PATIENCE, linked, pair};

#[test]
fn a_link_needs_both_keys_pinned_under_the_right_names() {
    let project = Project::new("");
    let [mut a, mut b, c] = ["a", "b", "c"].map(|name| Daemon::new(&project, name, ""));
    let bare = [&a, &b].map(|daemon| fs::read_to_string(daemon.file()).unwrap());
    let renamed = |daemon: &Daemon, name: &str| {
        daemon.card.replace(&format!("\"{}\"", daemon.name), &format!("'{name}'"))
    };
    for (of_b, of_a, cause) in [
        (renamed(&c, "b"), a.card.clone(), "is not pinned for it here"),
        (b.card.clone(), renamed(&c, "a"), "it has not pinned this site's key"),
        (b.card.clone(), renamed(&a, "x"), "`b` has pinned the key of `a` as `x`"),
    ] {
        fs::write(a.file(), format!("{}{of_b}dial = '{}:7401'", bare[0], b.ip)).unwrap();
        fs::write(b.file(), format!("{}{of_a}", bare[1])).unwrap();
        [&mut b, &mut a].into_iter().for_each(Daemon::start);
        a.await_fault("b", cause);
        assert!(b.status()["links"][0]["fault"].is_string());
        wait_for("a refusal", || b.status()["refusal"].as_str().map(drop));
    }
}

#[test]
fn a_client_with_another_token_is_refused() {
    let project = Project::new("");
    let [a, b] = chain(&project, "", "");
    let secret = Secret::generate().unwrap();
    let far = Node::new(b.gate(), &secret, PeerId(1));
    let stranger = Node::new(Gate { token: b.gate().token, ..a.gate() }, &secret, PeerId(2));
    stranger.transport.dial(far.id, far.transport.addresses(), PATIENCE);
    assert!(stranger.loss().contains("it has another token"));

    // One that does not check the daemon's proof fares no better.
    let mut socket = TcpStream::connect(a.gate().address).unwrap();
    socket.write_all(&[&b"\x89titov\r\n\x01\0\0\0"[..], &[0; 32]].concat()).unwrap();
    socket.read_exact(&mut [0; 76]).unwrap();
    socket.write_all(&[&[Errand::Stop as u8][..], &[0; 104]].concat()).unwrap();
    assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    assert_eq!(a.status()["runs"], 0);
}

#[test]
fn one_daemon_keeps_runs_apart_and_forwards_only_to_those_that_have_registered() {
    let project = Project::new("");
    let [a, b] = chain(&project, "", "");
    let secrets = [(); 3].map(|()| Secret::generate().unwrap());
    let run =
        |secret| linked([Node::new(a.gate(), secret, PeerId(1)), Node::new(b.gate(), secret, PeerId(2))]);
    let runs = [run(&secrets[0]), run(&secrets[1])];
    (0..).zip(&runs).for_each(|(number, [near, far])| near.send(far, 0, number));
    (0..).zip(&runs).for_each(|(number, [_, far])| assert_eq!(far.next(), (0, i64::into(number))));
    wait_for("both runs", || (b.status()["runs"] == 2).then_some(()));
    for (secret, peer) in [(&secrets[2], 2), (&secrets[0], 3)] {
        let (mut socket, reply) = a.ask(Errand::Call, secret, peer, "b");
        assert!(reply.verdict == Verdict::Blocked && reply.text.contains("not registered"), "{reply:?}");
        assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn callers_that_are_silent_or_talk_nonsense_are_dropped_and_keep_nobody_out() {
    let project = Project::new("");
    let [mut a, b] = chain(&project, "", "");
    let mut crowds =
        [7400, 7401].map(|port| Vec::from_iter((0..200).map(|_| TcpStream::connect((b.ip, port)).unwrap())));
    for port in [7400, 7401] {
        let mut socket = TcpStream::connect((b.ip, port)).unwrap();
        socket.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
        // It ends, with a reset or an alert.
        _ = socket.read_to_end(&mut Vec::new());
    }
    a.start();
    let [near, far] = pair(&a, &b);
    near.assert_reaches(&far);
    crowds.iter_mut().for_each(|crowd| assert_eq!(crowd[0].read(&mut [0]).unwrap(), 0));
}

#[test]
fn a_daemon_at_its_limit_of_connections_says_so() {
    let project = Project::new("");
    let [a] = chain(&project, "connections = 2", "");
    let secret = Secret::generate().unwrap();
    let held = [(); 2].map(|()| {
        let ping = || {
            Some(a.ask(Errand::Ping, &secret, 1, "a")).filter(|(_, reply)| reply.verdict == Verdict::Through)
        };
        wait_for("a place", ping)
    });
    a.command(&["ping", "a"]).expect(1, &["its limit of 2 connections; raise `connections`"]);
    drop(held);
    a.await_route("a");
}

#[test]
fn keygen_makes_private_files_once_and_start_reuses_a_daemon() {
    let project = Project::new("");
    let overlay = |words: &[&str]| project.titin(&[&["overlay", "-c", "new/x.toml"], words].concat());
    overlay(&["start"]).expect(2, &["there is no new/x.toml", "keygen --name"]);
    let card = overlay(&["keygen", "--name", "x"]).expect(0, &["is new"]).stdout.clone();
    assert_eq!(overlay(&["keygen"]).expect(0, &["was there"]).stdout, card);
    overlay(&["keygen", "--name", "y"]).expect(2, &["already names this site `x`"]);
    for file in ["new/x.key", "new/x.token"].map(|name| project.path(name)) {
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    }

    let a = Daemon::new(&project, "a", "");
    let mode = |mode| fs::set_permissions(project.path("a.key"), fs::Permissions::from_mode(mode)).unwrap();
    mode(0o640);
    a.command(&["start"]).expect(1, &["did not start: others may read", "chmod 600"]);
    mode(0o600);
    let answers = ["start", "start", "serve", "stop", "status"].map(|word| a.command(&[word]));
    assert!(answers[0].stdout.contains("has started") && answers[1].stdout.contains("was running"));
    answers[2].expect(2, &["a daemon may be running already"]);
    answers[3].expect(0, &[]);
    answers[4].expect(1, &["cannot reach the daemon"]);
}

#[test]
fn start_replaces_a_daemon_whose_file_has_been_edited() {
    let project = Project::new("");
    let [mut a] = chain(&project, "", "");
    fs::write(a.file(), fs::read_to_string(a.file()).unwrap().replace(":7400", ":7402")).unwrap();
    let answers = ["start", "status", "stop"].map(|word| a.command(&[word]));
    assert!(answers[0].stdout.contains("has started"), "{}", answers[0].stderr);
    answers[1].expect(0, &[]);
    a.process.take().unwrap().wait().expect(0, &["stopped by a client"]);
}

#[test]
fn a_file_is_read_as_windows_saves_it_and_a_mistake_has_its_line() {
    let text = "\u{feff}# Zürich\r\nname = \"a\"\r\nbuffer = \"2 MB\"\r\n";
    let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let project = Project::new("").with("a.toml", wide).with("b.toml", text.replace("2 MB", "2 mb"));
    assert!(project.titin(&["overlay", "check", "-c", "a.toml"]).stdout.contains("buffer 2.0 MB"));
    project.titin(&["overlay", "check", "-c", "b.toml"]).expect(2, &["b.toml:3: `buffer` must be"]);
}
