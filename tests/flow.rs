//! The airfoil and the building. The expected values are from other solvers: see docs/flow.md.

use serde_json::Value;

use crate::couplings::shipped;
use crate::harness::{Finished, run};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// NaN where a plot has a gap.
fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

#[track_caller]
fn assert_estimates(study: &Value, output: &str, tolerance: f64, [mean, sd]: [f64; 2]) {
    let own = &study["outputs"][output];
    assert!(study["converged"] == true && study["failed"] == 0, "{study}");
    assert!(number(&own["error"]) <= tolerance, "{own}");
    assert!((number(&own["mean"]) - mean).abs() <= number(&own["error"]), "{own}");
    assert!((number(&own["variance"]) - sd * sd).abs() <= number(&own["variance_error"]), "{own}");
    assert!((number(&own["mean_rate"]) - 2.0).abs() < 0.2, "{own}");
}

/// The area that the report's flow field leaves blank, and each streamline's height at the inlet and far behind.
fn picture(finished: &Finished) -> (f64, Vec<[f64; 2]>) {
    let plots = finished.json("profile.json")["plots"].take();
    let flow = plots.as_array().unwrap().iter().find(|plot| plot["name"] == "flow").unwrap();
    let [x, y, z] = ["x", "y", "z"].map(|key| numbers(&flow["series"][0][key]));
    let blank = z.iter().filter(|speed| speed.is_nan()).count() as f64 * (x[1] - x[0]) * (y[1] - y[0]);
    let heights = numbers(&flow["series"][1]["y"]);
    let lines = heights.split(|y| y.is_nan()).filter(|line| !line.is_empty());
    assert!(finished.file("report.html").contains("streamlines"));
    (blank, lines.map(|line| [line[0], line[4 * line.len() / 5]]).collect())
}

#[test]
fn the_airfoil_has_the_references_lift_and_suction_peak_and_a_picture() {
    let finished = shipped("airfoil.lua", &[]);
    let results = finished.results();
    assert_estimates(&results["study"], "lift", 5e-4, [0.6370, 0.00641]);

    let pressure = numbers(&results["study"]["outputs"]["pressure"]["mean"]);
    let peak = (0..128).min_by(|&a, &b| pressure[a].total_cmp(&pressure[b])).unwrap();
    assert!((pressure[peak] + 2.17).abs() < 0.02, "{pressure:?}");
    assert!(peak < 64 && number(&results["nominal"]["stations"][peak]) < 0.02, "{peak}");

    // The section's area is the integral of its polynomial.
    let (blank, lines) = picture(&finished);
    assert!((blank - 0.0817).abs() < 0.002 && lines.len() == 12, "{blank}, {lines:?}");
}

#[test]
fn the_building_has_the_references_drag_and_a_picture() {
    let finished = shipped("building.lua", &["--set", "tolerance=20"]);
    let results = finished.results();
    assert_estimates(&results["study"], "drag", 20.0, [5029.7, 574.0]);
    assert!((number(&results["nominal"]["drag"]) / 5021.3 - 1.0).abs() < 5e-4, "{}", results["nominal"]);

    // Far behind the building the profile is half a parabola, and a streamline keeps the air below it.
    let (blank, lines) = picture(&finished);
    assert_eq!((blank, lines.len()), (36.0, 12));
    for [first, last] in lines.into_iter().map(|ends| ends.map(|height| height / 30.0)) {
        let (entered, left) = (first.powf(1.12), last * last * (3.0 - last) / 2.0);
        assert!((entered - left).abs() < 0.01, "{entered} of the air was below a line, and then {left}");
    }
}

#[test]
fn an_estimate_of_a_flow_has_the_same_bits_on_any_placement() {
    let results = |flags: &[&str]| {
        shipped("building.lua", &[&["--set", "tolerance=60", "--set", "level=1"], flags].concat()).results()
    };
    assert_eq!(
        results(&["--set", "study.workers=1"]),
        results(&["--set", "study.workers=3", "--processes=2"])
    );
}

#[test]
fn a_flow_beyond_a_solver_is_refused_with_the_cause() {
    for (model, settings, cause) in [
        ("airfoil", "mach = 0.8", "the model has no shocks"),
        ("airfoil", "angle = 90", "`angle` must be from -20 to 20"),
        ("airfoil", "level = 6", "`level` may be 5 at most"),
        ("building", "speed = -1", "`speed` must be from 0 to 1000"),
        ("building", "speed = 1000", "no steady wind was found"),
    ] {
        run(&format!(r#"instance("flow", {{ model = "{model}", settings = {{ {settings} }} }})"#))
            .expect(1, &[cause]);
    }
}
