//! Recording the messages into an instance, and replaying them. The tests of programs are with the bindings'.

mod clusters;
mod endings;
mod refusals;
mod sameness;

use std::path::PathBuf;

use crate::harness::{Finished, Project};

/// `hub` mixes all that it is given, with its own random numbers, into one result.
const STAR: &str = r#"
local n, rounds = param("n", 3), param("rounds", 5)
instance("cell", { count = n, settings = { gain = 1.0 },
  inputs = { level = "f64" }, outputs = { length = { type = "f64[]", unit = "km" } },
  run = function(self)
    local level = 0
    for round = 1, rounds do
      self:send("length", { self:random() + level, self.index }, round + self.index / 8)
      level = self:setting("gain") * self:receive("level")
    end
    self:result("level", level + self:random())
  end })
instance("notes", { outputs = { "out" }, run = function(self)
  self:send("out", { text = "größe 🙂", parts = { 1, 2.5, true, array.new({ { 1, 2, 3 }, { 4, 5, 6 } }, "i32") } }, 7)
end })
instance("hub", { settings = { scale = 1.0 },
  inputs = { length = { type = "f64[]", unit = "m" }, "note" }, outputs = { level = "f64" },
  run = function(self)
    local seen, level = { self:receive("note") }, 0
    for _ = 1, rounds do
      for slot = 1, self:slots("length") do
        local x, t = self:receive("length", slot)
        level = math.sin(level + self:setting("scale") * x:sum() * t + self:random())
        self:send("level", level, t, slot)
        seen[#seen + 1] = self:sender("length", slot) .. " " .. self:receiver("level", slot)
      end
    end
    self:result("level", level)
    self:result("seen", seen)
    self:result("ended", self:receive("length", 1) == nil and self:receive("note") == nil)
  end })
couple("cell.length", "hub.length", { filters = { function(x) return x * math.random() end } })
couple("hub.level", "cell.level")
couple("notes.out", "hub.note")
"#;

/// Replays into a new folder.
fn replay(project: &Project, run: &Finished, instance: &str, flags: &[&str]) -> Finished {
    let out = tempfile::tempdir_in(project.path("")).unwrap().keep();
    let [run, folder] = [&run.out, &out].map(|path| path.to_str().unwrap());
    let mut finished = project.titin(&[&["replay", run, instance, "--out", folder], flags].concat());
    finished.out = out;
    finished
}

fn recording(run: &Finished, instance: &str, file: &str) -> PathBuf {
    run.out.join(format!("instances/{instance}.recording/{file}"))
}
