//! The Time-Warp engine under a model that is no lattice, with each way back.

use std::process::Command;

use serde_json::Value;

/// 256 cells with 4 jobs each, for 6 s.
const SMALL: [&str; 2] = ["cells=256", "max_time=6"];

fn titin(arguments: &[&str], settings: &[&str], out: &std::path::Path) -> Result<Value, String> {
    let mut command = Command::new("timeout");
    command.args(["-sKILL", "100", env!("CARGO_BIN_EXE_custom_titin")]);
    let output = command
        .args(arguments)
        .arg(out)
        .args(settings.iter().map(|setting| format!("--set=phold.{setting}")))
        .output()
        .unwrap();
    output.status.success().then_some(()).ok_or_else(|| String::from_utf8_lossy(&output.stderr))?;
    Ok(serde_json::from_slice(&std::fs::read(out.join("result.json")).unwrap()).unwrap())
}

fn try_run(flags: &[&str], settings: &[&str]) -> Result<Value, String> {
    let out = tempfile::tempdir().unwrap();
    titin(&[&["run", "phold.lua"], flags, &["--out"]].concat(), &[&SMALL, settings].concat(), out.path())
}

#[track_caller]
fn run(flags: &[&str], settings: &[&str]) -> Value {
    try_run(flags, settings).unwrap_or_else(|said| panic!("{settings:?}\n{said}"))
}

fn count(result: &Value, name: &str) -> u64 {
    result["statistics"]["phold"][name].as_u64().unwrap_or(0)
}

#[test]
fn each_job_is_a_poisson_process_and_any_split_gives_the_same_events() {
    let alone = run(&[], &["subdomains=1"]);
    let (events, exact) = (alone["results"]["phold"]["events"].as_f64().unwrap(), 256.0 * 4.0 * 6.0f64);
    assert!((events - exact).abs() < 5.0 * exact.sqrt() && count(&alone, "rollbacks") == 0, "{alone}");
    for (flags, subdomains) in [(&[][..], 2), (&["--threads", "1"], 15), (&["--processes", "2", "--tcp"], 4)]
    {
        for undo in ["undo=true", "undo=false"] {
            let split = run(flags, &[&format!("subdomains={subdomains}"), undo]);
            assert_eq!(split["results"], alone["results"], "{flags:?} {undo}");
            assert_eq!(count(&split, "subdomains"), subdomains);
        }
    }
}

#[test]
fn delays_and_any_tuning_change_no_event() {
    let alone = run(&[], &["subdomains=1"]);
    let tunings = [
        "window=2",
        "window=5000",
        "gvt_interval=1",
        "gvt_interval=9999",
        "snapshot_interval=1",
        "snapshot_interval=500",
    ];
    for (seed, tuning) in tunings.into_iter().enumerate() {
        for undo in ["undo=true", "undo=false"] {
            let script = format!("rehearsal={{ jitter = 30, seed = {seed} }}");
            let split = run(&[], &["subdomains=5", tuning, undo, &script, "memory=200000"]);
            assert_eq!(split["results"], alone["results"], "{tuning} {undo}");
            assert!(count(&split, "rollbacks") > 0 && count(&split, "anti_messages") > 0, "{split}");
            assert!(count(&split, "peak_memory") <= 200_000, "{split}");
        }
    }
}

#[test]
fn snapshots_that_fill_their_budget_are_thinned() {
    let settings = ["subdomains=4", "undo=false", "snapshot_interval=1", "rehearsal={ jitter = 10 }"];
    let [roomy, tight] =
        ["memory=1e9", "memory=60000"].map(|memory| run(&[], &[&settings[..], &[memory]].concat()));
    assert_eq!(roomy["results"], tight["results"]);
    assert!(count(&roomy, "snapshot_thinnings") == 0 && count(&roomy, "peak_memory") > 60_000, "{roomy}");
    assert!(count(&tight, "snapshot_thinnings") > 0 && count(&tight, "peak_memory") <= 60_000, "{tight}");
    let refusal = try_run(&[], &["subdomains=2", "undo=false", "memory=5000"]).unwrap_err();
    assert!(refusal.contains("`memory` must be at least"), "{refusal}");
}

#[test]
fn a_checkpoint_goes_on_with_other_subdomains_and_the_other_way_back() {
    let out = tempfile::tempdir().unwrap();
    let first = ["run", "phold.lua", "--checkpoint-every", "1 ms", "--out"];
    titin(&first, &[SMALL[0], SMALL[1], "subdomains=3"], out.path()).unwrap();
    let resumed = titin(&["resume"], &["max_time=9", "subdomains=2", "undo=false"], out.path()).unwrap();
    assert!(resumed["statistics"]["checkpoints"]["resumed_from"].is_string(), "{resumed}");
    assert_eq!(resumed["results"], run(&[], &["max_time=9", "subdomains=1"])["results"]);
}
