//! The same instances in every language.

use serde_json::json;

use super::{outlined, shipped};
use crate::harness::run;

/// The program has every type, slots, keywords for names, and settings that try to end a text or a comment.
const EVERYTHING: &str = r#"
local long = ("long-"):rep(20)
local sent = { ["end"] = 1.5, int = math.maxinteger, class = true, ["温度"] = "é🙂", ["2d"] = "\0\255",
  [long] = array.new({ { 1, 2, 3 }, { 4, 5, 6 } }), ["a-b"] = array.new({ 0.5 }, "f32"), a_b = array.new({ 7, 8 }, "i64"),
  A_B = array.new({ { { 9 } } }, "i32"), titin = { list = { 1, "two" } } }
local function ports(unit)
  return { ["end"] = { type = "f64", unit = unit }, int = "i64", class = "bool", ["温度"] = "string", ["2d"] = "bytes",
    [long] = "f64[]", ["a-b"] = "f32[]", a_b = "i64[]", A_B = "i32[]", titin = "any" }
end
local inputs, outputs = ports("W/(m K)"), ports("W/(m K)")
inputs.cells, outputs.cells, inputs.spare = "f64", "f64", { optional = true }

instance("main", { command = { "./not-written-yet" }, inputs = inputs, outputs = outputs, settings = {
  ["*/ \"'\\u000a??/\n$(x) & {y} %s\\"] = 1, ["größe\u{202e}"] = "30 min", [long:rep(3)] = 2.5, ["if"] = true, [""] = "text",
  ["nul\0"] = 1, list = { 1, 2 }, grid = array.zeros(2, 2), map = { a = { "b" } } } })
instance("peer", { inputs = ports("mW/(m K)"), outputs = ports("mW/(m K)"), run = function(self)
  for round = 1, 3 do
    for port, data in pairs(sent) do self:send(port, data, round) end
    for port, data in pairs(sent) do
      local back, t = self:receive(port)
      assert(t == round and (back == data or back.list[2] == "two"), port)
    end
    self:result("rounds", round)
  end
end })
instance("cell", { count = 2, inputs = { x = "f64" }, outputs = { x = "f64" }, run = function(self)
  for round = 1, 3 do
    self:send("x", 10 * round + self.index, round)
    self:result("last", (self:receive("x")))
  end
end })
for port in pairs(sent) do couple("peer." .. port, "main." .. port) couple("main." .. port, "peer." .. port) end
couple("cell.x", "main.cells")
couple("main.cells", "cell.x")
"#;

fn serves_every_instance(language: &str) {
    // A micro model that sends its state back unchanged is one with no reaction.
    let script = shipped("reaction_diffusion.lua");
    let inert = run(&script.replace(r#"param("rate", 1.0)"#, "0")).results();
    assert_eq!(outlined(&script, "micro", language).results()["macro"]["u"], inert["macro"]["u"]);

    let watched =
        script + r#"instance("count", { model = "null_sink" }) couple("micro.state", "count.value")"#;
    assert_eq!(outlined(&watched, "macro", language).results()["count"]["messages"], 200);

    let everything = outlined(EVERYTHING, "main", language);
    let expected =
        json!({ "peer": { "rounds": 3 }, "cell[1]": { "last": 32.0 }, "cell[2]": { "last": 32.0 } });
    assert_eq!((everything.results(), &*everything.stderr), (expected, ""));
}

/// A source with no time scale, whose receivers need a message in each step and three columns.
const SOURCE: &str = r#"
instance("river", { command = { "none" }, outputs = { flow = "f64", levels = "f64[]" } })
instance("lake", { inputs = { flow = "f64" }, settings = { dt = 1e-7, T = 4e-7 }, solve = function(self)
  self:result("t", select(2, self:receive("flow")) + 0)
end })
instance("table", { model = "table_sink", settings = { path = "levels.csv", columns = { "a", "b", "c" } } })
couple("river.flow", "lake.flow")
couple("river.levels", "table.value")
"#;

fn serves_a_source(language: &str) {
    let run = outlined(SOURCE, "river", language);
    assert_eq!(run.results()["lake"]["t"], 3.0 * 1e-7);
    assert_eq!(run.file("instances/table/levels.csv").lines().count(), 1 + 4);
}

fn serves_two_ranks(language: &str) {
    let script = EVERYTHING.replace("command = {", "ranks = 2, command = {");
    assert_eq!(outlined(&script, "main", language).results()["peer"]["rounds"], 3);
}

macro_rules! languages {
    ($($module:ident: $language:literal,)*) => {$(
        mod $module {
            #[test]
            fn serves_a_macro_model_a_micro_model_and_every_type_and_name() {
                super::serves_every_instance($language);
            }

            #[test]
            fn serves_a_source_at_the_pace_of_its_receivers() {
                super::serves_a_source($language);
            }

            #[test]
            fn serves_an_instance_with_ranks() {
                super::serves_two_ranks($language);
            }
        }
    )*};
}

languages! {
    c: "c",
    cpp: "c++",
    fortran: "fortran",
    python: "python",
    java: "java",
    rust: "rust",
}

#[test]
fn lua_serves_them_too() {
    serves_every_instance("lua");
    serves_a_source("lua");
}

#[test]
fn an_instance_without_ports_or_settings_has_an_outline() {
    for language in ["c", "c++", "fortran", "python", "java", "lua"] {
        let run = outlined(r#"instance("program", { run = function() end })"#, "program", language);
        assert!(run.file("logs/program.log").contains("finished"));
    }
}
