//! `titin report`.

use std::fs;

use serde_json::Value;

use crate::harness::Project;
use crate::profile::PIPELINE;

const SMALL: &str = r#"instance("a", { run = function(self) self:plot("p", { y = { 0.1, 0 / 0 } }); self:result("x", 1) end })"#;

#[test]
fn the_page_is_written_again_byte_for_byte() {
    let project = Project::new(SMALL);
    let finished = project.run(&[]);
    let first = finished.file("report.html");
    fs::remove_file(finished.out.join("report.html")).unwrap();
    project.titin(&["report", "run1"]).expect(0, &[]);
    assert!(finished.file("report.html") == first);
}

#[test]
fn a_page_that_cannot_be_written_is_a_warning_and_the_result_stays() {
    let project = Project::new(
        r#"instance("a", { run = function(self) os.execute("mkdir " .. self:folder() .. "/../../report.html"); self:result("x", 1) end })"#,
    );
    assert_eq!(project.run(&[]).expect(0, &["warning: cannot write", "report.html"]).results()["a"]["x"], 1);
    project.titin(&["report", "run1"]).expect(2, &["cannot write"]);
}

#[test]
fn a_damaged_or_newer_file_is_named() {
    let project = Project::new(SMALL);
    let finished = project.run(&[]);
    let (profile, path) = (finished.file("profile.json"), finished.out.join("profile.json"));
    for (text, cause) in [
        (profile[..profile.len() / 2].into(), "profile.json is damaged"),
        (profile.replace("\"process\":0", "\"process\":7"), "do not fit together"),
        (r#"{ "format": 2 }"#.into(), "has the format 2"),
    ] {
        fs::write(&path, text).unwrap();
        project.titin(&["report", "run1"]).expect(0, &["warning", cause]);
        project.titin(&["report", "run1", "--trace", "trace.json"]).expect(2, &[cause]);
    }
    fs::write(finished.out.join("result.json"), "[".repeat(100_000)).unwrap();
    project.titin(&["report", "run1"]).expect(2, &["result.json is damaged"]);
    project.titin(&["report", "."]).expect(2, &[". holds no run"]);
}

#[test]
fn the_trace_has_a_named_thread_for_each_instance_whose_slices_add_up_to_the_profile() {
    let project = Project::new(PIPELINE);
    let profile = project.run(&["--processes", "2"]).json("profile.json");
    let export = ["report", "run1", "--trace", "trace.json"];
    project.titin(&export).expect(0, &[]);
    let trace: Value = serde_json::from_slice(&fs::read(project.path("trace.json")).unwrap()).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    for instance in profile["instances"].as_array().unwrap() {
        let thread = events.iter().find(|event| event["args"]["name"] == instance["name"]).unwrap();
        let (mut end, mut computing) = (0, 0);
        for slice in events.iter().filter(|event| event["ph"] == "X" && event["tid"] == thread["tid"]) {
            let [start, length] = ["ts", "dur"].map(|key| slice[key].as_u64().unwrap());
            assert!(start >= end && slice["pid"] == thread["pid"], "{slice}");
            (end, computing) =
                (start + length, computing + if slice["name"] == "computing" { length } else { 0 });
        }
        // A share of a bucket is rounded to a fortieth.
        let error = computing as f64 * 1e-6 - instance["seconds"][0].as_f64().unwrap();
        assert!(
            error.abs() <= profile["wall_seconds"].as_f64().unwrap() / 40.0,
            "{error} s in {}",
            instance["name"]
        );
    }
    project.titin(&export).expect(2, &["trace.json exists already", "--overwrite"]);
    project.titin(&[&export[..], &["--overwrite"]].concat()).expect(0, &[]);
}
