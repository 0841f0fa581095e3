//! Firewalled sites made of namespaces, with real sshd and Slurm. They need root.

mod submit;
mod world;

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::harness::{Finished, Project, TITIN, repository};
use world::World;

const SOIL: &str = "couplings/soil_heat.lua";

fn project() -> Project {
    Project::new("").with(SOIL, fs::read(repository().join(SOIL)).unwrap())
}

/// What a run leaves that must be the same anywhere.
fn soil(finished: &Finished) -> (Value, String) {
    (finished.results(), finished.file("instances/temperatures/soil.csv"))
}

fn soil_alone(days: u32) -> (Value, String) {
    soil(&project().start_run(SOIL, &["--set", &format!("days={days}")]).wait())
}

#[test]
fn the_example_gives_the_results_of_a_local_run_through_a_cut_link_and_a_restart() {
    let (project, mut example) = (project(), Command::new(repository().join("examples/two-sites/run.sh")));
    let mut running = project.start(example.args(["run", "--set", "days=8"]).env("TITIN", TITIN));
    running.out = project.path("run");
    let finished = running.wait();
    assert_eq!(soil(&finished), soil_alone(8));
    assert!(finished.stdout.contains("down: nothing has come from it for 2 s"), "{}", finished.stdout);
    assert_eq!(finished.file("logs/_overlay-south.log").matches("serves its clients").count(), 2);
}

#[test]
fn two_sites_that_can_only_dial_out_are_coupled_through_a_third() {
    let script = r#"
        site("hub", { overlay = "hub.toml" })
        site("west", { start = "by_hand" })
        site("east", { start = "by_hand" })
        dofile("couplings/soil_heat.lua")"#;
    let world = World::new(project().with("model.lua", script));
    world.ok(r#"
        site hub 1 7401; site west 2 "" 2; site east 3 "" 2
        for name in hub west east; do
          printf 'name = "%s"\nlocal = "10.0.0.1:7400"\nlisten = "0.0.0.0:7401"\n' $name >$name.toml
        done
        for name in west east; do
          titin overlay -c $name.toml keygen >>hub.toml
          { titin overlay -c hub.toml keygen; echo 'dial = "198.51.100.1:7401"'; } >>$name.toml
        done
        for name in hub west east; do on $name titin overlay -c $name.toml start; done"#);

    // Each of these would get through, were it not for the rules.
    let knock =
        |from, to| format!("on {from} timeout $limit bash -c 'exec 3<>/dev/tcp/198.51.100.{to}/7401'");
    let knocks = [knock("west-node", 1), knock("hub-node", 2), knock("west", 3)];
    let rules = "for name in hub west east; do on $name nft list table inet firewall >$name.nft; on $name nft delete table inet firewall; done";
    world.ok(&format!("{rules}; limit=60; {}", knocks.join("; ")));
    world.ok("for name in hub west east; do on $name nft -f $name.nft; done");
    for knock in knocks.map(|knock| world.start(&format!("limit=1; {knock}"))) {
        knock.wait().expect(124, &[]);
    }

    let joins = ["west", "east"].map(|name| {
        world.start(&format!("on {name}-node titin join run/ticket-{name} --as {name} --overlay {name}.toml"))
    });
    let run = world.start(
        "on hub-node titin run model.lua --out run --set days=2 --set surface.on=west --set soil.on=east",
    );
    assert_eq!(soil(&run.wait()), soil_alone(2));
    joins.into_iter().for_each(|join| _ = join.wait().expect(0, &[]));
    assert!(
        world.ok("on west titin overlay -c west.toml status").contains("route to east: west > hub > east\n")
    );
}
