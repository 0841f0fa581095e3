//! The standard mappers.

mod iterate;

use serde_json::{Value, json};

use crate::harness::{Finished, run};

const SINK: &str = r#"inputs = { value = "any" }, run = function(self)
  local seen = {}
  for data, t in self:messages("value") do seen[#seen + 1] = { t, data } end
  self:result("seen", seen)
end"#;

/// Three senders run the Lua statements `sends`, with `send(data, t)` and their index `i`.
fn join(model: &str, settings: &str, sends: &str) -> Finished {
    run(&format!(
        r#"
        instance("source", {{ count = 3, outputs = {{ out = "any" }}, run = function(self)
          local i, send = self.index, function(data, t) self:send("out", data, t) end
          {sends}
        end }})
        instance("mapper", {{ model = "{model}", settings = {{ {settings} }} }})
        instance("sink", {{ {SINK} }})
        couple("source.out", "mapper.value")
        couple("mapper.out", "sink.value")
        "#
    ))
}

#[track_caller]
fn joined(finished: &Finished) -> Value {
    finished.results()["sink"]["seen"].clone()
}

/// Sends `whole` through a mapper to three receivers.
fn split(model: &str, settings: &str, whole: &str) -> Finished {
    run(&format!(
        r#"
        instance("source", {{ outputs = {{ out = "any" }}, run = function(self) self:send("out", {whole}, 5) end }})
        instance("mapper", {{ model = "{model}", settings = {{ {settings} }} }})
        instance("sink", {{ count = 3, {SINK} }})
        couple("source.out", "mapper.value")
        couple("mapper.out", "sink.value")
        "#
    ))
}

#[track_caller]
fn parts(finished: &Finished) -> Value {
    let results = finished.results();
    (1..=3).map(|i| results[format!("sink[{i}]")]["seen"][0][1].clone()).collect()
}

#[test]
fn duplicate_sends_every_receiver_the_same() {
    assert_eq!(parts(&split("duplicate", "", "'x'")), json!(["x", "x", "x"]));
}

#[test]
fn scatter_gives_each_member_an_element_or_an_even_block() {
    assert_eq!(parts(&split("scatter", "", "array.new { 1, 2, 3 }")), json!([1.0, 2.0, 3.0]));
    let blocks = split("scatter", "parts = 'blocks'", "{ 1, 2, 3, 4, 5, 6, 7 }");
    assert_eq!(parts(&blocks), json!([[1, 2, 3], [4, 5], [6, 7]]));
    split("scatter", "", "array.zeros(4)").expect(1, &["shape [4]", "3 slots", "blocks"]);
}

#[test]
fn fan_out_takes_a_list_or_a_map_apart() {
    assert_eq!(parts(&split("fan_out", "", "{ 1, 'two', true }")), json!([1, "two", true]));
    let names = "names = { 'wind', 'rain', 'wind' }";
    assert_eq!(parts(&split("fan_out", names, "{ rain = 1, wind = 2 }")), json!([2, 1, 2]));
    split("fan_out", names, "{ rains = 1, wind = 2 }").expect(1, &["no `rain`", "did you mean `rains`?"]);
}

#[test]
fn fan_in_names_the_slots_in_order() {
    let finished = join("fan_in", "names = { 'c', 'b', 'a' }", "send(i, 2)");
    assert_eq!(joined(&finished), json!([[2.0, { "c": 1, "b": 2, "a": 3 }]]));
    join("fan_in", "names = { 'a', 'b' }", "send(i, 2)").expect(1, &["`names` is 2", "slots is 3"]);
    join("fan_in", "names = { 'a', 'b', 'a' }", "").expect(2, &["has `a` twice"]);
}

#[test]
fn gather_stacks_elements_and_joins_blocks() {
    let stacked = join("gather", "", "send(i / 2, 0) send(array.new { i, -i }, 1)");
    assert_eq!(
        joined(&stacked),
        json!([[0.0, [0.5, 1.0, 1.5]], [1.0, [[1.0, -1.0], [2.0, -2.0], [3.0, -3.0]]]])
    );
    let uneven = "send(array.zeros(i), 0)";
    assert_eq!(joined(&join("gather", "parts = 'blocks'", uneven)), json!([[0.0, vec![0.0; 6]]]));
    join("gather", "", uneven).expect(1, &["shape [1] from slot 1", "shape [2] from slot 2"]);
}

#[test]
fn reduce_combines_element_by_element() {
    for (operation, whole, array) in [
        ("sum", json!(9), [6.0, -6.0]),
        ("mean", json!(3.0), [2.0, -2.0]),
        ("min", json!(2), [1.0, -3.0]),
        ("max", json!(4), [3.0, -1.0]),
        ("product", json!(24), [6.0, -6.0]),
    ] {
        let finished =
            join("reduce", &format!("operation = '{operation}'"), "send(i + 1, 0) send({ i, -i }, 1)");
        assert_eq!(joined(&finished), json!([[0.0, whole], [1.0, array]]), "{operation}");
    }
}

#[test]
fn reduce_adds_in_the_order_of_the_slots() {
    let finished = join("reduce", "", "send(({ 1e16, -1e16, 1.0 })[i], 0)");
    assert_eq!(joined(&finished), json!([[0.0, 1.0]]));
}

#[test]
fn unequal_times_in_a_round_are_an_error_unless_allowed() {
    join("reduce", "", "send(1, i)").expect(1, &["`source[1]`) sent the time 1 s", "`source[2]`) sent 2 s"]);
    assert_eq!(joined(&join("reduce", "times = 'latest'", "send(1, i)")), json!([[3.0, 3]]));
    assert_eq!(joined(&join("reduce", "", "send(1, i == 1 and 0.3 or 3 * 0.1)"))[0][1], 3);
}

#[test]
fn messages_are_reported_as_lost_whichever_slot_ends_first() {
    let ending = |slot| join("gather", "", &format!("send(i, 0) if i ~= {slot} then send(i, 1) end"));
    ending(3).expect(0, &["slot 3 (`source[3]`) ended before the others, so 2 messages are lost"]);
    ending(1).expect(0, &["`source[2].out`", "`source[3].out`", "never received"]);
}
