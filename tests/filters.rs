//! The standard filters.

mod bytes;
mod space;
mod time;

use serde_json::{Value, json};

use crate::harness::{Finished, run};

/// Runs the Lua statements `sends` through `filters`. In them, `send(data, t, next)` sends on a
/// port of `data_type`.
fn filter(data_type: &str, sends: &str, filters: &str) -> Finished {
    run(&format!(
        r#"
        instance("source", {{ outputs = {{ out = "{data_type}" }}, run = function(self)
          local function send(data, t, next) self:send("out", data, t, {{ next = next }}) end
          {sends}
        end }})
        instance("sink", {{ inputs = {{ value = "any" }}, run = function(self)
          local seen = {{}}
          for data, t in self:messages("value") do seen[#seen + 1] = {{ t, data }} end
          self:result("count", #seen)
          self:result("seen", seen)
        end }})
        couple("source.out", "sink.value", {{ filters = {{ {filters} }} }})
        "#
    ))
}

/// The time and the data of each message that came out.
#[track_caller]
fn seen(finished: &Finished) -> Value {
    finished.results()["sink"]["seen"].clone()
}

const THREE: &str = "send(1, 0, 1) send(2, 1, 2) send(4, 2, 3)";

#[test]
fn pipe_thread_and_console_pass_everything_and_null_nothing() {
    let finished = filter("i64", THREE, r#""pipe", "thread", "console""#);
    assert_eq!(seen(&finished), json!([[0.0, 1], [1.0, 2], [2.0, 4]]));
    finished.expect(0, &["t = 2 s: 4"]);
    assert_eq!(filter("i64", THREE, r#""null""#).results()["sink"]["count"], 0);
}

#[test]
fn multiply_keeps_the_type_and_the_shape() {
    assert_eq!(seen(&filter("f64", "send(3, 0)", r#""multiply_0.5""#)), json!([[0.0, 1.5]]));
    let whole = filter("i32[]", "send({ { 2, 4 }, { 6, 8 } }, 0)", r#"{ "multiply", factor = 1.5 }"#);
    assert_eq!(seen(&whole), json!([[0.0, [[3, 6], [9, 12]]]]));
}

#[test]
fn multiply_never_rounds_a_whole_number() {
    filter("i64", THREE, r#""multiply_0.5""#).expect(1, &["1 times 0.5 is not a whole number", "f64"]);
}

#[test]
fn linearinterpolation_gives_the_means_of_neighbouring_rows() {
    let sends = "send({ 0, 2, 6 }, 0) send({ { 0, 1 }, { 2, 5 } }, 1)";
    let finished = filter("f64[]", sends, r#""linearinterpolation""#);
    assert_eq!(seen(&finished), json!([[0.0, [1.0, 4.0]], [1.0, [[1.0, 3.0]]]]));
}

#[test]
fn drop_counts_messages_from_the_first() {
    assert_eq!(seen(&filter("i64", THREE, r#""drop_2""#)), json!([[0.0, 1], [2.0, 4]]));
}

#[test]
fn blockafter_warns_and_allows_for_round_off() {
    let finished = filter("i64", "for i = 3, 5 do send(i, i * 0.1) end", r#"{ "blockafter", "300 ms" }"#);
    assert_eq!(seen(&finished), json!([[3.0 * 0.1, 3]]));
    finished.expect(0, &["later than 0.3 s", "at 0.4 s"]);
}

#[test]
fn the_check_reports_every_bad_setting() {
    let filters = r#""drop_0", "timefactor_-1", "multiply", { "interpolate_time", 0, method = "meen" }"#;
    filter("f64", THREE, filters).expect(
        2,
        &[
            "`every` must be from 1",
            "`factor` must be finite and above 0",
            "`factor` is missing",
            "`dt` must be finite and above 0",
            "did you mean `mean`?",
        ],
    );
}
