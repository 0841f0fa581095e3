//! What the profile finds. Costly steps sleep, so they outweigh the others however busy the machine is.

use serde_json::json;

use crate::harness::{Project, run};
use crate::verdict;

pub const PIPELINE: &str = r#"
    instance("slow", { outputs = { "out" }, run = function(self)
      for i = 1, 4 do os.execute("sleep 0.1"); self:send("out", array.zeros(100), i) end
    end })
    instance("relay", { inputs = { "value" }, outputs = { "out" }, run = function(self)
      for x in self:messages("value") do self:send("out", x[1]) end
    end })
    instance("last", { model = "null_sink" })
    couple("slow.out", "relay.value", { filters = { { "multiply", factor = 2 } } })
    couple("relay.out", "last.value")"#;

#[test]
fn waits_are_followed_through_a_relay_and_bytes_are_exact_on_any_placement() {
    let project = Project::new(PIPELINE);
    for flags in [["--threads", "1"], ["--threads", "3"], ["--processes", "3"]] {
        let finished = project.run(&flags);
        assert!(
            verdict(finished.expect(0, &[])).contains("waited most for <code>slow</code>"),
            "{}",
            verdict(&finished)
        );
        let profile = finished.json("profile.json");
        assert_eq!(profile["conduits"], json!([[0, 3, 4, 3200], [3, 1, 4, 3200], [1, 2, 4, 32]]));
        let (slow, wall) = (&profile["instances"][0], profile["wall_seconds"].as_f64().unwrap());
        assert!((0.3..wall).contains(&slow["seconds"][0].as_f64().unwrap()), "{slow}");
        for process in profile["processes"].as_array().unwrap() {
            let [start, seconds] = ["start", "seconds"].map(|key| process[key].as_f64().unwrap());
            assert!(start > 0.0 && start + seconds <= wall, "{process} is not within {wall} s");
        }
    }
}

#[test]
fn a_slow_receiver_is_named_and_its_sender_is_seen_sending() {
    let finished = Project::new(
        r#"instance("fast", { outputs = { "out" }, run = function(self) for i = 1, 8 do self:send("out", i) end end })
           instance("slow", { inputs = { "value" }, run = function(self) for _ in self:messages("value") do os.execute("sleep 0.1") end end })
           couple("fast.out", "slow.value", { budget = 1 })"#,
    )
    .run(&["--processes", "2"]);
    assert!(verdict(finished.expect(0, &[])).contains("<code>slow</code>"), "{}", verdict(&finished));
    assert!(finished.json("profile.json")["instances"][0]["seconds"][2].as_f64().unwrap() > 0.2);
}

#[test]
fn a_straggler_is_named_and_an_even_set_is_named_whole() {
    let project = Project::new(
        r#"local straggler = param("straggler", 0)
           instance("node", { count = 5, inputs = { "token" }, outputs = { "token" }, run = function(self)
             if self.index > 1 then self:receive("token") end
             if straggler == 0 then os.execute("sleep 0.1") elseif straggler == self.index then os.execute("sleep 0.4") end
             self:send("token", 1)
             if self.index == 1 then self:receive("token") end
           end })
           ring("node.token", "node.token")"#,
    );
    assert!(verdict(&project.run(&["--set", "straggler=3"])).contains("for <code>node[3]</code>,"));
    assert!(verdict(&project.run(&[])).contains("the 5 members of <code>node</code>"));
}

#[test]
fn each_process_has_its_own_peak_of_memory() {
    let script = r#"instance("a", { count = 2, run = function(self) if self.index == 2 then array.zeros(12500000):fill(1) end end })"#;
    let profile = Project::new(script).run(&["--processes", "2"]).expect(0, &[]).json("profile.json");
    let peak = |member: usize| {
        let process = profile["instances"][member]["process"].as_u64().unwrap();
        profile["processes"][process as usize]["peak_bytes"].as_u64().unwrap()
    };
    assert!(peak(0) < 100_000_000 && peak(1) > 100_000_000, "{} and {}", peak(0), peak(1));
    assert!(profile["manager_peak_bytes"].as_u64().unwrap() < 100_000_000);
}

#[test]
fn a_deadlock_and_a_lost_process_are_on_the_page() {
    let stuck = run(r#"
        instance("a", { count = 2, inputs = { "x" }, outputs = { "x" }, run = function(self) self:receive("x") end })
        ring("a.x", "a.x")"#);
    assert!(stuck.expect(1, &[]).file("report.html").contains("<h2>The run deadlocked</h2>"));
    let script = r#"instance("a", { count = 2, run = function(self) if self.index == 2 then os.execute("kill -9 $PPID") end end })"#;
    let lost = Project::new(script).run(&["--processes", "2"]);
    assert!(lost.expect(1, &[]).file("report.html").contains("<h2>A process was lost</h2>"));
    let mut page = crate::browser::Page::open(&lost.out, crate::browser::DESKTOP);
    assert!(page.texts("#timeline .note").contains(&"its process left no profile".into()));
}
