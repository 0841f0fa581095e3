//! Every call, in each language, against a peer in Lua.

use std::fs;

use serde_json::{Value, json};
use titin_core::Random;

use super::scenes::{C_SOURCES, clean, command, play, program, stage};
use super::toolchain::Language;
use crate::harness::{Finished, repository};

fn in_each_language(scene: &str, check: impl Fn(&Value, &Finished)) {
    for language in Language::ALL {
        println!("in {language:?}");
        let run = play(language, scene, &[scene]);
        check(&clean(&run), &run);
    }
}

#[test]
fn every_type_crosses_both_ways_with_each_element_in_its_place() {
    let shapes = json!({ "f64": [2, 3], "f32": [2, 3, 4], "i64": [2, 1, 3, 2, 1, 2, 3], "i32": [40, 70] });
    in_each_language("echo", |results, _| assert_eq!(results["peer"], shapes));
}

#[test]
fn nested_values_are_read_and_built() {
    let expected = json!({
        "list": [2.0, 7, true, "rod"],
        "keys": ["cells", "grid", "name", "sides"],
        "sides": [1.5, 2.0],
        "columns": [[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]],
    });
    in_each_language("values", |results, _| assert_eq!(results["peer"]["back"], expected));
}

#[test]
fn a_refused_message_is_logged_and_not_lost() {
    in_each_language("refusals", |results, run| {
        assert_eq!(results["program"]["last"], 2f64.powi(40));
        assert!(
            run.file("logs/program.log")
                .contains("titin: error: the message on `in` is a list of 2, not f64")
        );
        assert!(!run.stderr.contains("went on after an error"), "{}", run.stderr);
    });
}

#[test]
fn slots_count_from_one() {
    in_each_language("slots", |results, _| assert_eq!(results["program"]["sum"], 111 + 2 * 221 + 3 * 331));
}

#[test]
fn a_program_need_not_wait_and_can_give_up_waiting() {
    let expected = json!({ "peer": { "lost": 0 }, "program": { "late": 7.0 } });
    in_each_language("impatience", |results, _| assert_eq!(*results, expected));
}

#[test]
fn declared_ports_convert_units_and_start_passes() {
    in_each_language("declared", |results, _| {
        assert_eq!(results["program"]["sum"], 2000.0 * 5.5 + 3000.0 * 6.5)
    });
}

#[test]
fn ports_that_differ_from_the_scripts_fail_the_run() {
    for language in Language::ALL {
        let project = stage("declared", &command(&program(language), &["declared"]), "");
        project.run(&["--set", "type=f64[]"]).expect(2, &["f64[]"]);
        let script =
            fs::read_to_string(project.path("model.lua")).unwrap().replace(r#"unit = "m""#, r#"unit = "cm""#);
        project.with("model.lua", script).run(&[]).expect(1, &["`depth`", "cm"]);
    }
}

#[test]
fn settings_names_and_folders_reach_each_member_of_a_set() {
    in_each_language("settings", |results, run| {
        let folder = run.out.join("instances/program[2]").canonicalize().unwrap();
        let expected = json!({
            "depths": [1000.0, 2000.0], "nested": { "a": [1, 2] }, "name": "program[2]", "index": 2, "folder": folder,
        });
        assert_eq!(results["program[2]"], expected);
    });
}

#[test]
fn random_numbers_statistics_plots_and_warnings_reach_the_run_folder() {
    let mut stream = Random::named(1, "program");
    let mut substream = stream.substream(5).unwrap();
    let expected = json!({
        "uniform": stream.uniform(), "integer": stream.integer(1_000_000),
        "sub_uniform": substream.uniform(), "sub_integer": substream.integer(1_000_000),
    });
    in_each_language("record", |results, run| {
        assert_eq!(results["program"], expected);
        let statistics = &run.expect(0, &["the mesh is coarse"]).json("result.json")["statistics"]["program"];
        assert_eq!((&statistics["load"], &statistics["sizes"]), (&json!(0.5), &json!([1.0, 2.0, 4.0])));
        assert!(run.file("logs/program.log").contains("a line for the log"));
        let report = run.file("report.html");
        assert!(["growth", "generation", "warmth"].iter().all(|word| report.contains(word)));
    });
}

#[test]
fn nulls_and_impossible_arguments_are_errors() {
    let results = clean(&play(Language::C, "refusals", &["misuse"]));
    assert_eq!(results["program"], json!({ "depth": 64, "version": env!("CARGO_PKG_VERSION") }));
}

#[test]
fn errors_that_a_program_ignores_become_warnings() {
    let warnings = ["went on after an error", "`nubmer`", "a message on `in` was probed or refused"];
    play(Language::C, "refusals", &["careless"]).expect(0, &warnings);
}

#[test]
fn a_leak_checker_sees_a_value_that_is_not_freed() {
    assert!(play(Language::C, "record", &["leak"]).file("logs/program.log").contains("LeakSanitizer"));
}

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

/// The functions that `titin.h` declares.
pub fn functions() -> Vec<String> {
    let header = read("bindings/c/include/titin.h");
    let starts = header.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let names = starts.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    names.filter(|name| name.starts_with("titin_")).map(String::from).collect()
}

#[test]
fn the_c_program_calls_every_function() {
    let (sources, mut functions) =
        ([read("tests/programs/c/programs/scenes.h"), C_SOURCES.map(read).concat()].concat(), functions());
    assert!(functions.len() > 80);
    functions.retain(|name| !sources.contains(&format!("{name}(")));
    assert_eq!(functions, [""; 0]);
}

#[test]
fn fortrans_codes_are_the_headers() {
    let (header, module) = (read("bindings/c/include/titin.h"), read("bindings/c/fortran/library.inc"));
    let module = module.replace('\n', ",").replace("code_", "titin_").replace(" no_", " titin_no_");
    let module = module.replace(" column_", " titin_column_");
    let codes = header.lines().filter_map(|line| line.strip_prefix("#define TITIN_")?.split_once(' '));
    let codes: Vec<_> =
        codes.filter(|(name, code)| *name != "MAX_RANK" && code.parse::<i32>().is_ok()).collect();
    assert!(codes.len() > 25);
    for (name, code) in codes {
        assert!(module.contains(&format!(" titin_{} = {code},", name.to_lowercase())), "{name}");
    }
}
