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
