//! Each example against Newton's law of cooling: T = 20 + 70 exp(-t / 600 s) degrees Celsius.

use std::process::Command;

fn stdout_of(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_plain_main_cools_the_tea_by_one_time_constant() {
    let exact = format!("{:.3} degC", 20.0 + 70.0 * (-1f64).exp());
    assert!(stdout_of(env!("CARGO_BIN_EXE_plain_main"), &[]).contains(&exact));
}

#[test]
fn the_applications_actor_accepts_the_tea_once_it_is_below_60_degrees() {
    let exact = format!("after {} s", (600.0 * (70f64 / 40.0).ln()).ceil());
    assert!(stdout_of(env!("CARGO_BIN_EXE_inside_actix"), &[]).contains(&exact));
}

#[test]
fn a_custom_binary_runs_scripts_that_name_its_models() {
    let (titin, out) = (env!("CARGO_BIN_EXE_custom_titin"), tempfile::tempdir().unwrap());
    assert!(stdout_of(titin, &["models", "cup"]).contains("time_constant"));
    stdout_of(
        titin,
        &["run", "tea.lua", "--set", "cup.time_constant=5 min", "--out", out.path().to_str().unwrap()],
    );
    let result: serde_json::Value =
        serde_json::from_slice(&std::fs::read(out.path().join("result.json")).unwrap()).unwrap();
    let kelvin = result["results"]["cup"]["temperature"].as_f64().unwrap();
    // The trapezoidal rule errs by a share (t / tau) (dt / tau)^2 / 12 of the 9.5 K that are left.
    assert!((kelvin - (293.15 + 70.0 * (-2f64).exp())).abs() < 2e-5, "{kelvin}");
    assert_eq!(result["results"]["table"]["rows"], 10);
}

#[test]
fn the_room_and_the_cup_go_on_from_a_checkpoint() {
    // The small budgets keep both from ending before the checkpoint is written.
    let script = r#"
        checkpoint { at = { 100 } }
        instance("room", { model = "room", settings = { dt = 1, steps = 600 } })
        instance("cup", { model = "cup", settings = { dt = 1, T = 600 } })
        instance("taster", { inputs = { "tea" }, map = function(self, values, t)
          -- It dawdles and does not wait, since the checkpoint may still need its state.
          if t >= 200 and os.getenv("CRASH") then
            assert(not io.open(os.getenv("CRASH")), "a crash")
            os.execute("sleep 0.05")
          end
          self.sum = (self.sum or 0) + values.tea * t
          self:result("sum", self.sum)
        end })
        couple("room.air", "cup.air", { budget = 100 })
        couple("cup.temperature", "taster.tea", { budget = 100 })
    "#;
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tea.lua"), script).unwrap();
    let titin = |arguments: &[&str], crash: Option<&str>| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_custom_titin"));
        command.args(arguments).envs(crash.map(|file| ("CRASH", file))).current_dir(&folder);
        String::from_utf8(command.output().unwrap().stderr).unwrap()
    };
    let results = |run: &str| {
        let text = std::fs::read(folder.path().join(run).join("result.json")).unwrap();
        serde_json::from_slice::<serde_json::Value>(&text).unwrap()["results"].take()
    };
    assert_eq!(titin(&["run", "tea.lua", "--out", "calm"], None), "");
    let crashed = titin(&["run", "tea.lua", "--out", "run"], Some("run/checkpoints/000001.checkpoint"));
    assert!(crashed.contains("a crash"), "{crashed}");
    let resumed = titin(&["resume", "run"], None);
    assert!(resumed.contains("resuming from") && !resumed.contains("warning"), "{resumed}");
    assert_eq!(results("run"), results("calm"));
}
