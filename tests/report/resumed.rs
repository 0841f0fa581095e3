//! The page and the status of a run that takes checkpoints.

use crate::browser::{PHONE, Page};
use crate::harness::{Project, wait_for};

/// It passes a checkpoint at t = 2 s. Once that is written, it fails or waits until the file `open` appears.
const FRAGILE: &str = r#"
    checkpoint { at = { 2 } }
    local out, fails = param("out", "run1"), param("fails", true)
    instance("source", { outputs = { "out" }, settings = { dt = 1, T = 10 }, cost = 1, solve = function(self)
      self:send("out", self.t)
      while self.t == 5 and not io.open("open") do
        assert(not (fails and os.execute("ls " .. out .. "/checkpoints | grep -qv partial")), "no luck")
        os.execute("sleep 0.02")
      end
    end })
    instance("sink", { model = "table_sink" })
    couple("source.out", "sink.value")"#;
const WAY_ON: &str = "`titin resume run1` goes on from its newest checkpoint\n";

#[test]
fn a_failed_run_points_to_its_checkpoint_and_once_resumed_plots_every_row() {
    let project = Project::new(FRAGILE);
    let failed = project.run(&[]);
    let newest = failed.expect(1, &[]).json("result.json")["statistics"]["checkpoints"]["newest"].take();
    let newest = newest.as_str().unwrap();
    assert_eq!(Page::open(&failed.out, PHONE).texts("#resume code"), ["titin resume", newest]);
    assert!(project.titin(&["status", "run1"]).stdout.ends_with(WAY_ON));

    let project = project.with("open", "");
    project.titin(&["resume", "run1"]).expect(0, &[]);
    let mut page = Page::open(&failed.out, PHONE);
    assert_eq!(page.texts("#status, #resume, #resumed code, #statistics"), ["finished", newest]);
    assert!(page.texts("#run tr").contains(&format!("resumed from{newest}")));
    assert_eq!(failed.json("profile.json")["plots"][0]["series"][0]["y"].as_array().unwrap().len(), 10);
    let status = project.titin(&["status", "run1"]).stdout;
    assert!(status.starts_with("finished after") && !status.contains("resume"), "{status}");
    project.check(&["--predict", "--profile", "run1"]).expect(2, &["was resumed"]);
}

#[test]
fn a_killed_run_points_to_its_checkpoint_and_its_resumption_has_a_status() {
    let project = Project::new(FRAGILE);
    let await_status = |what: &str, fits: &dyn Fn(&str) -> bool| {
        wait_for(what, || {
            std::thread::sleep(std::time::Duration::from_millis(100));
            fits(&project.titin(&["status", "run1"]).stdout).then_some(())
        });
    };
    let running = project.start_run("model.lua", &["--set", "fails=false"]);
    let is_held = |text: &str| text.starts_with("running for") && text.contains("t = 5 s  computing");
    let is_saved = || {
        project
            .path("run1/checkpoints")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .any(|file| !file.path().to_string_lossy().contains("partial"))
    };
    await_status("a checkpoint", &|text| is_held(text) && is_saved());
    drop(running);
    await_status("the kill to show", &|text| text.starts_with("killed") && text.ends_with(WAY_ON));
    let resumed = project.start(std::process::Command::new(crate::harness::TITIN).args(["resume", "run1"]));
    await_status("the resumed run", &|text| is_held(text) && !text.contains("resume"));
    std::fs::write(project.path("open"), "").unwrap();
    resumed.wait().expect(0, &[]);
}
