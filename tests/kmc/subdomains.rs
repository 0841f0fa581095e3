//! A lattice in subdomains, against the same lattice in one piece.

use std::fs;
use std::time::{Duration, Instant};

use rustix::process::Signal;
use titin::Random;

use super::ordeal::{Ordeal, assert_same, descendants, legacy, send};
use super::{Folder, PARTS, coupling, lattices, models};
use crate::harness::{Finished, Project, wait_for};

const TCP: [&str; 3] = ["--processes", "2", "--tcp"];

fn run(project: &Project, script: &str, flags: &[&str], settings: &[&str]) -> Finished {
    let settings: Vec<_> = settings.iter().map(|setting| format!("--set=kmc.{setting}")).collect();
    let flags: Vec<_> = flags.iter().copied().chain(settings.iter().map(String::as_str)).collect();
    project.start_run(script, &flags).wait()
}

#[track_caller]
fn count(finished: &Finished, name: &str) -> u64 {
    let statistics = finished.expect(0, &[]).json("result.json")["statistics"].take();
    statistics.get("kmc").unwrap_or(&statistics["kmc[1]"])[name].as_u64().unwrap()
}

/// 24 tiles, with a bidentate species and lateral interactions.
fn oxidation() -> Folder {
    Folder::new().edit("lattice", "12 10", "21 23").edit("simulation", "max_time 20.0", "max_time 6.0")
}

/// With short logs, and messages that are up to 40 latencies late.
fn ordeal(seed: usize) -> [String; 3] {
    let tunings =
        [["window=8", "memory=4096"], ["window=3000", "memory=65536"], ["gvt_interval=3", "window=100"]];
    let [first, second] = tunings[seed % tunings.len()];
    [format!("rehearsal={{ jitter = 40, seed = {seed} }}"), first.into(), second.into()]
}

#[test]
fn results_and_files_are_the_same_for_any_split_and_placement() {
    let folder = oxidation();
    let whole = legacy(&run(&folder.0, "in", &[], &["subdomains=1"]).out);
    assert!(whole.len() > 10);
    for (subdomains, expected) in [("1", 1), ("2", 2), ("4", 4), ("15", 15), ("2x3", 6)] {
        for flags in [&[][..], &TCP] {
            let split = run(&folder.0, "in", flags, &[&format!("subdomains={subdomains}")]);
            assert_eq!(count(&split, "subdomains"), expected);
            assert!(!split.stderr.contains("never received"), "{}", split.stderr);
            assert_same(&whole, &split.out, &format!("{subdomains} {flags:?}"));
        }
    }
}

#[test]
fn every_feature_gives_the_same_files_in_subdomains() {
    let scaled = "enable_stiffness_scaling\nstiffness_scale_all\nmin_separation 0.5\nmax_separation 1\ncheck_every 200";
    let cases = [
        (
            "",
            &[
                "species_numbers=on event 7",
                "snapshots=on elemevent 6",
                "process_statistics=on event 99",
                "max_steps=1500",
            ][..],
        ),
        (
            "",
            &[
                "process_statistics=off",
                "snapshots=off",
                "species_numbers=on logtime 1e-3 2",
                "max_time=inf",
                "max_steps=60001",
                "resolution=8",
            ],
        ),
        ("event_report on", &["max_steps=300"]),
        ("", &["temperature=480", "ramp=5"]),
        (scaled, &[]),
    ];
    for (seed, (lines, settings)) in cases.into_iter().enumerate() {
        let folder = oxidation().say(lines);
        let whole = run(&folder.0, "in", &[], &[settings, &["subdomains=1"]].concat());
        let rehearsal = ordeal(seed);
        for more in [&[][..], &rehearsal.each_ref().map(String::as_str)] {
            let split = run(&folder.0, "in", &[], &[settings, &["subdomains=2x2"], more].concat());
            assert_eq!(count(&split, "subdomains"), 4);
            assert_same(&legacy(&whole.out), &split.out, &format!("{settings:?} {more:?}"));
        }
    }
}

/// At y = 0.6, the surface is poisoned.
#[test]
fn times_that_tie_survive_stragglers_and_anti_messages() {
    let (project, script) = (Project::new(""), coupling("zgb.lua"));
    for (y, end) in [("--set=y=0.45", "max_time=8"), ("--set=y=0.6", "max_time=inf")] {
        let flags = ["--set=side=40", y];
        let whole = run(&project, &script, &flags, &["subdomains=1", end]);
        assert_eq!(whole.results()["kmc"]["ending"] == "poisoned", end.ends_with("inf"));
        for (seed, subdomains) in ["subdomains=2", "subdomains=2x2", "subdomains=15"].into_iter().enumerate()
        {
            let [a, b, c] = ordeal(seed);
            let split = run(&project, &script, &flags, &[subdomains, end, &a, &b, &c]);
            assert_same(&legacy(&whole.out), &split.out, subdomains);
            assert!(
                count(&split, "rollbacks") > 20 && count(&split, "anti_messages") > 0,
                "{}",
                split.file("result.json")
            );
            assert!(count(&split, "undone_events") > 20);
        }
    }
}

/// Each subdomain is one tile, and a hop along a diagonal moves a dimer from one corner of it to three others.
#[test]
fn dimers_cross_the_corners_where_four_subdomains_meet() {
    let project = lattices(
        1,
        r#"
        lattice = { cell_vectors = { { 1, 0 }, { 0, 1 } }, repeat_cell = { 24, 24 }, site_coordinates = { { 0, 0 } },
                    neighboring_structure = { "1-1 north", "1-1 east", "1-1 northeast", "1-1 southeast" } },
        species = { { name = "D", dentates = 2 } }, files = true, snapshots = "on time 0.1", max_time = 0.5,
        steps = {
          step("landing", { "*", "*" }, { "1 D 1", "1 D 2" }, 1, { pe_ratio = 0.1 }),
          step("walk", { "1 D 1", "1 D 2", "*" }, { "*", "1 D 1", "1 D 2" }, 10, { neighboring = "1-2 2-3" }),
        }"#,
    );
    let whole = legacy(&run(&project, "model.lua", &[], &["subdomains=1"]).out);
    for seed in 0..3 {
        let [a, b, c] = ordeal(seed);
        let split = run(&project, "model.lua", &[], &["subdomains=3x3", &a, &b, &c]);
        assert_same(&whole, &split.out, &a);
        assert!(
            count(&split, "rollbacks") > 100 && count(&split, "anti_messages") > 20,
            "{}",
            split.file("result.json")
        );
    }
}

#[test]
fn random_models_on_every_kind_of_lattice_are_the_same_in_subdomains() {
    let (mut compared, mut explicit, mut anti_messages) = (0, 0, 0);
    for seed in 0..40 {
        let mut random = Random::named(seed as u64, "subdomains");
        let files = models::random(&mut random, 3);
        let folder = PARTS
            .iter()
            .zip(&files)
            .fold(Folder(Project::new("")), |folder, (part, text)| folder.with(part, text));
        let usual = ["max_steps=2000", "snapshots=on event 700"];
        let whole = run(&folder.0, "in", &[], &[&usual[..], &["subdomains=1"]].concat());
        let (subdomains, [a, b, c]) = (format!("subdomains={}", 2 + random.integer(7)), ordeal(seed));
        let split = run(&folder.0, "in", &[], &[&usual[..], &[&subdomains, &a, &b, &c]].concat());
        let is_split = count(&split, "subdomains") > 1;
        assert_same(&legacy(&whole.out), &split.out, &format!("model {seed}:\n{}", files.concat()));
        compared += usize::from(is_split);
        explicit += usize::from(is_split && files[1].contains("explicit"));
        anti_messages += count(&split, "anti_messages");
    }
    assert!(compared >= 35 && explicit >= 3 && anti_messages > 1000, "{compared} {explicit} {anti_messages}");
}

#[test]
fn called_lattices_answer_the_same_in_subdomains_and_survive_kills() {
    let (project, script) = (Project::new(""), coupling("catalytic_reactor.lua"));
    let small = [&script, "--set=cells=2", "--set=side=16", "--set=T=2", "--set=lattice.subdomains=2"];
    let ends =
        Ordeal { project: &project, arguments: &small, name: "split reactor", environment: &[], kills: 6 }
            .pass();
    assert_eq!(ends[0]["statistics"]["lattice[2]"]["subdomains"], 2);
    assert_eq!(ends[0]["results"], project.start_run(&script, &small[1..4]).wait().results());
}

#[test]
fn a_split_folder_survives_kills() {
    let arguments = &["in", "--set=kmc.max_time=12", "--set=kmc.subdomains=3"];
    Ordeal { project: &oxidation().0, arguments, name: "split", environment: &[], kills: 8 }.pass();
}

#[test]
fn a_checkpoint_resumes_on_any_number_of_subdomains() {
    let folder = oxidation();
    let first = run(&folder.0, "in", &["--checkpoint-every", "1 ms"], &["subdomains=4", "max_time=4"]);
    for (end, subdomains) in [(12.0, 1), (12.2, 15), (14.0, 2)] {
        let settings = [format!("--set=kmc.max_time={end}"), format!("--set=kmc.subdomains={subdomains}")];
        folder.0.titin(&["resume", "run1", &settings[0], &settings[1]]).expect(0, &["resuming from"]);
        assert_eq!(count(&first, "subdomains"), subdomains);
    }
    let whole = run(&folder.0, "in", &[], &["subdomains=1", "max_time=14"]);
    assert_same(&legacy(&whole.out), &first.out, "");
}

fn processor_ticks(process: u32) -> u64 {
    let status = fs::read_to_string(format!("/proc/{process}/stat")).unwrap();
    status
        .rsplit(')')
        .next()
        .unwrap()
        .split_whitespace()
        .skip(11)
        .take(2)
        .map(|ticks| ticks.parse::<u64>().unwrap())
        .sum()
}

/// The window and the interval are out of reach, so only the budget can hold the other subdomain back.
#[test]
fn a_stopped_subdomain_makes_the_other_rest_within_its_budget() {
    let (project, script) = (Project::new(""), coupling("system_1.lua"));
    let settings = ["max_steps=inf", "subdomains=2", "window=1e9", "gvt_interval=1e9", "memory=1000000"];
    let settings = settings.map(|setting| format!("--set=kmc.{setting}"));
    let flags: Vec<_> = TCP.into_iter().chain(settings.iter().map(String::as_str)).collect();
    let running = project.start_run(&script, &flags);
    let is_second = |id: &u32| fs::read(format!("/proc/{id}/cmdline")).unwrap().ends_with(b"local-2\0");
    let (second, first) = wait_for("both to compute", || {
        let (second, first): (Vec<_>, Vec<_>) =
            descendants(running.child.id()).into_iter().partition(is_second);
        second
            .first()
            .copied()
            .zip(first.first().copied())
            .filter(|&(second, _)| processor_ticks(second) > 30)
    });
    send(Signal::STOP, second);
    let mut last = (processor_ticks(first), Instant::now());
    wait_for("the other to rest", || {
        let ticks = processor_ticks(first);
        last = if ticks > last.0 + 2 { (ticks, Instant::now()) } else { last };
        (last.1.elapsed() > Duration::from_millis(400)).then_some(())
    });
    send(Signal::CONT, second);
    wait_for("the other to go on", || (processor_ticks(first) > last.0 + 20).then_some(()));
    send(Signal::INT, running.child.id());
    let result = running.wait().expect(130, &[]).json("result.json");
    let (peak, events) =
        (result["statistics"]["kmc"]["peak_memory"].as_u64().unwrap(), &result["results"]["kmc"]["events"]);
    assert!((200_000..=1_000_000).contains(&peak), "{peak}");
    let whole = run(&project, &script, &[], &["subdomains=1", &format!("max_steps={events}")]);
    assert_eq!(result["results"]["kmc"]["digest"], whole.results()["kmc"]["digest"]);
}

#[test]
fn by_default_only_a_large_lattice_is_split_and_only_over_the_cores_at_hand() {
    let (project, script) = (Project::new(""), coupling("system_1.lua"));
    let used = |flags: &[&str]| {
        count(&run(&project, &script, &[&["--set=events=600000"], flags].concat(), &[]), "subdomains")
    };
    assert_eq!(used(&["--set=side=448", "--set=kmc.threads=3"]), 3);
    assert_eq!(used(&["--set=side=448", "--threads=1"]), 1);
    assert_eq!(used(&["--set=side=50", "--set=kmc.threads=3"]), 1);
}

#[test]
fn a_split_that_cannot_be_is_named_and_a_wrong_one_is_refused() {
    let folder = Folder::new().edit("lattice", "12 10", "4 4").with("state", "");
    let tiny = run(&folder.0, "in", &[], &["subdomains=4"]);
    assert_eq!(count(tiny.expect(0, &["too narrow for 4 subdomains, so it uses 1"]), "subdomains"), 1);
    run(&oxidation().0, "in", &[], &["subdomains=9x1"]).expect(0, &["for 9x1 subdomains, so it uses 3x3"]);
    for (setting, phrase) in [
        ("subdomains=0", "a number from 1"),
        ("subdomains=2x2x2", "\"4x2\""),
        ("subdomains=1e9", "to 10000"),
        ("window=0", "1 or more"),
        ("memory=10", "at least 4096"),
        ("rehearsal={ latncy = 1 }", "did you mean `latency`?"),
    ] {
        run(&folder.0, "in", &[], &[setting]).expect(2, &[phrase]);
    }
}

#[test]
fn the_report_has_room_for_the_shipped_pictures_and_more_do_not_crowd_out_its_lines() {
    let (project, script) = (Project::new(""), coupling("brusselator.lua"));
    let page = |flags: &[&str]| run(&project, &script, flags, &["subdomains=2"]).file("report.html");
    let maps = |page: &str| page.matches("\"The lattice at ").count();
    assert_eq!(maps(&page(&["--set=T=0.05"])), 12);
    let crowded = page(&["--set=T=0.05", "--set=side=200", "--set=pictures=12"]);
    assert!(maps(&crowded) < 24 && crowded.contains("\"Coverage\"") && crowded.contains("\"Work undone\""));
}

#[test]
fn the_report_shows_the_lattice_over_time_and_how_time_warp_fared() {
    let (project, script) = (Project::new(""), coupling("brusselator.lua"));
    let page = run(&project, &script, &["--set=side=48", "--set=T=2", "--set=pictures=2"], &["subdomains=2"])
        .file("report.html");
    for name in [
        "The lattice at 1 s: X",
        "The lattice at 2 s: Y",
        "Global virtual time",
        "subdomain 2",
        "Work undone",
        "kmc.subdomain[2]",
    ] {
        assert!(page.contains(name), "no {name:?}");
    }
}
