//! A run that is killed at any moment, and resumed, leaves the same bytes as one that is not.

use crate::harness::{Project, repository};
use crate::ordeal::Ordeal;

fn survives(project: Project, script: &str, flags: &[&str], kills: usize) {
    let path = repository().join(script);
    let arguments = &[&[path.to_str().unwrap()], flags].concat();
    Ordeal { project: &project, arguments, name: script, environment: &[], kills }.pass();
}

#[test]
fn the_soil_survives_kills() {
    survives(Project::new(""), "couplings/soil_heat.lua", &["--set", "days=20"], 40);
}

#[test]
fn the_reaction_survives_kills() {
    survives(Project::new(""), "couplings/reaction_diffusion.lua", &["--set", "T=2"], 40);
}

#[test]
fn the_ring_survives_kills() {
    survives(Project::new(""), "couplings/ring.lua", &["--set", "laps=2000"], 40);
}

#[test]
fn every_filter_survives_kills() {
    survives(Project::new(""), "tests/checkpoints/scripts/filters.lua", &[], 40);
}

#[test]
fn every_mapper_and_accelerator_survives_kills() {
    survives(Project::new(""), "tests/checkpoints/scripts/mappers.lua", &[], 40);
}

#[test]
fn sources_and_sinks_survive_kills() {
    let rows: String = (0..3000).map(|row| format!("{row},{}\n", row * row % 101)).collect();
    let project = Project::new(include_str!("scripts/terminals.lua"))
        .with("level.csv", format!("time,level\n{rows}"))
        .with("weights.dat", "1 2 3");
    Ordeal { project: &project, arguments: &["model.lua"], name: "terminals", environment: &[], kills: 40 }
        .pass();
}

#[test]
fn all_that_lua_can_change_survives_kills() {
    let lines: String = (0..3000).map(|line| format!("{}\n", line * 7 % 13)).collect();
    let project = Project::new(include_str!("scripts/hoarder.lua"))
        .with("numbers.txt", lines)
        .with("tally.lua", "local n = 0 return { add = function(x) n = n + x return n end }");
    Ordeal { project: &project, arguments: &["model.lua"], name: "lua", environment: &[], kills: 50 }.pass();
}

#[test]
fn the_scripts_here_use_every_standard_part() {
    let scripts = [
        include_str!("scripts/filters.lua"),
        include_str!("scripts/mappers.lua"),
        include_str!("scripts/terminals.lua"),
        include_str!("standard.rs"),
    ];
    let catalog = titin_standard::catalog();
    for name in catalog.filters().keys().chain(catalog.models().keys()) {
        assert!(
            scripts.iter().any(|script| script.contains(&format!("\"{name}\""))),
            "nothing resumes `{name}`"
        );
    }
}

#[test]
#[should_panic = "results differs"]
fn kills_show_a_state_that_was_not_offered() {
    let project = Project::new(
        r#"instance("a", { outputs = { out = { optional = true } }, run = function(self)
          local sum = 0
          for step = self:restore() or 1, 30000 do
            self:offer(step)
            self:send("out", step, step)
            sum = sum + step
          end
          self:result("sum", sum)
        end })"#,
    );
    Ordeal { project: &project, arguments: &["model.lua"], name: "forgetful", environment: &[], kills: 3 }
        .pass();
}
