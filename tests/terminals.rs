//! The sinks, and the sources other than `table_source`.

mod json_source;

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::harness::{Project, TITIN, run};

const TABLE: &str = "instances/sink/table.csv";

/// An instance that runs `body` with an output of the type `port`, coupled to a sink.
fn script(port: &str, body: &str, model: &str, settings: &str) -> String {
    format!(
        r#"
        instance("source", {{ outputs = {{ out = {port} }}, run = function(self) {body} end }})
        instance("sink", {{ model = "{model}", settings = {{ {settings} }} }})
        couple("source.out", "sink.value")
        "#
    )
}

#[test]
fn a_table_has_a_column_for_each_element_and_key() {
    for (port, data, settings, expected) in [
        (r#""f64""#, "0.1 + 0.2", "", "time,value\n0.5,0.30000000000000004\n"),
        (r#"{ type = "f64", unit = "km" }"#, "2", r#"unit = "m""#, "time,value (m)\n0.5,2000\n"),
        (r#""f64[]""#, "{ 1, 1e300 }", "", "time,value_1,value_2\n0.5,1,1e300\n"),
        (r#""f64[]""#, "{ 1, 2 }", r#"columns = { "top", "base" }"#, "time,top,base\n0.5,1,2\n"),
        (r#""any""#, "{ wet = true, at = { 3, 4 } }", "", "time,at_1,at_2,wet\n0.5,3,4,true\n"),
        (r#""string""#, r#"'=SUM(1,"2")'"#, "", "time,value\n0.5,\"'=SUM(1,\"\"2\"\")\"\n"),
    ] {
        let run = run(&script(port, &format!(r#"self:send("out", {data}, 0.5)"#), "table_sink", settings));
        assert_eq!(run.results()["sink"]["rows"], 1);
        assert_eq!(run.file(TABLE), expected);
    }
}

#[test]
fn a_table_without_rows_has_its_header() {
    assert_eq!(run(&script(r#""f64""#, "", "table_sink", "")).expect(0, &[]).file(TABLE), "time,value\n");
}

#[test]
fn a_table_that_is_read_and_written_again_is_unchanged() {
    let body =
        r#"for i = 0, 1999 do self:send("out", (self:random() - 0.5) * 10.0 ^ (i % 60 - 30), i / 7) end"#;
    let table = run(&script(r#""f64""#, body, "table_sink", "")).expect(0, &[]).file(TABLE);
    let copy = r#"
        instance("source", { model = "table_source", settings = { path = "first.csv" } })
        instance("sink", { model = "table_sink" })
        couple("source.out", "sink.value")
    "#;
    assert_eq!(table.lines().count(), 2001);
    assert_eq!(Project::new(copy).with("first.csv", &table).run(&[]).expect(0, &[]).file(TABLE), table);
}

#[test]
fn a_failed_run_leaves_every_row_that_was_sent() {
    let body = r#"for i = 1, 5000 do self:send("out", i, i) end error("the dam broke")"#;
    let run = run(&script(r#""f64""#, body, "table_sink", ""));
    let rows: String = (1..=5000).map(|i| format!("{i},{i}\n")).collect();
    assert_eq!(run.expect(1, &["the dam broke"]).file(TABLE), format!("time,value\n{rows}"));
    assert_eq!(fs::read_dir(run.out.join("instances/sink")).unwrap().count(), 1);
}

#[test]
fn a_message_of_another_shape_is_an_error_that_keeps_the_earlier_rows() {
    let body = r#"self:send("out", { 1 }, 0) self:send("out", { 1, 2 }, 1)"#;
    let run = run(&script(r#""f64[]""#, body, "table_sink", ""));
    assert_eq!(run.expect(1, &["does not fit the columns"]).file(TABLE), "time,value_1\n0,1\n");
}

#[test]
fn a_table_never_replaces_a_file() {
    let project = Project::new(&script(r#""f64""#, "", "table_sink", "")).with("kept.csv", "measured");
    for path in [project.path("kept.csv").display().to_string(), "../../../kept.csv".into()] {
        project.run(&["--set", &format!("sink.path={path}")]).expect(1, &["exists already; move it"]);
        assert_eq!(fs::read_to_string(project.path("kept.csv")).unwrap(), "measured");
    }
}

#[test]
fn null_sink_counts_what_it_discards() {
    let body = r#"for i = 1, 3 do self:send("out", "x", i) end"#;
    assert_eq!(run(&script(r#""string""#, body, "null_sink", "")).results()["sink"]["messages"], 3);
}

#[test]
fn print_sink_prints_to_standard_error_and_its_log() {
    let run = run(&script(r#""f64[]""#, r#"self:send("out", { 1.5, 2 }, 3)"#, "print_sink", ""));
    assert!(run.expect(0, &["sink: t = 3 s: [1.5,2.0]"]).file("logs/sink.log").contains("[1.5,2.0]"));
}

#[test]
fn print_sink_outlives_a_closed_stream() {
    let project = Project::new(&script(r#""f64""#, r#"self:send("out", 1, 0)"#, "print_sink", ""));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(TITIN);
    command.args(["run", "model.lua", "--out", "run"]).current_dir(project.path("")).stderr(writer);
    assert_eq!(command.output().unwrap().status.code(), Some(0));
}

#[test]
fn file_sink_numbers_its_files_from_zero() {
    let body = r#"self:send("out", { 1.5, 2 }, 0) self:send("out", { 3 }, 1)"#;
    let run = run(&script(r#""f64[]""#, body, "file_sink", r#"path = "field", delimiter = ";""#));
    assert_eq!(run.results()["sink"], json!({ "files": 2 }));
    assert_eq!([0, 1].map(|i| run.file(&format!("instances/sink/field.{i}.dat"))), ["1.5;2\n", "3\n"]);
}

#[test]
fn file_source_sends_one_array_and_guesses_no_delimiter() {
    let script = r#"
        instance("source", { model = "file_source", settings = { path = "start.dat" } })
        instance("sink", { model = "table_sink" })
        couple("source.out", "sink.value")
    "#;
    let expected = "time,value_1,value_2,value_3\n0,1,5,-0.25\n";
    let blanks = Project::new(script).with("start.dat", "# a profile\r\n1  5\r\n-2.5e-1\r\n");
    assert_eq!(blanks.run(&[]).expect(0, &[]).file(TABLE), expected);
    let commas = Project::new(script).with("start.dat", "1,5\n-0.25\n");
    commas.check(&[]).expect(2, &["start.dat:1", "`1,5` is not a number", "delimiter"]);
    assert_eq!(commas.run(&["--set", "source.delimiter=,"]).expect(0, &[]).file(TABLE), expected);
}
