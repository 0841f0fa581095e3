//! The steady state with its error bars, and stiffness scaling.

use serde_json::Value;

use super::{Folder, assert_binomial, assert_mean, assert_near, lattices, members, output, real};

/// A lands at 2/s, and leaves as B at 1/s.
const TURNOVER: &str = "gases = { { name = 'a', pressure = 1 }, 'b', 'inert' }, steps = {
    step('in', {'*'}, {'A'}, 2, { gas_reacs_prods = { a = -1 } }), step('out', {'A'}, {'*'}, 1, { gas_reacs_prods = { b = 1 } }) }";

/// How many of its own errors each estimate is off.
fn scores(found: &[Value], result: &str, name: &str, exact: f64) -> Vec<f64> {
    let estimates = found.iter().filter_map(|own| own[result].get(name));
    estimates.map(|own| (real(&own["mean"]) - exact) / real(&own["error"])).collect()
}

#[test]
fn error_bars_cover_the_exact_value_as_often_as_they_should_and_alarms_are_rare() {
    // A batch of the short run lasts only about four relaxation times.
    for end in [25, 150] {
        let found =
            members(&lattices(300, &format!("lattice = square(8), {TURNOVER}, max_time = {end}")).run(&[]));
        for (result, name) in [("mean_coverage", "A"), ("turnover_frequency", "b")] {
            let scores = scores(&found, result, name, 2.0 / 3.0);
            // Three series each raise a false alarm once in 5,000 runs, or a few times that if batches are short.
            assert!(scores.len() >= 295, "only {} runs of {end} s were steady", scores.len());
            for (errors, share) in [(1.0, 0.6827), (2.0, 0.9545)] {
                let covered = scores.iter().filter(|score| score.abs() < errors).count();
                assert_binomial(covered as f64 / scores.len() as f64, share, scores.len() as f64);
            }
            assert_mean(scores, 0.0, 0.1);
        }
    }
}

#[test]
fn a_transient_is_cut_off_and_a_drift_is_named() {
    let project = lattices(1, &format!("lattice = square(100), {TURNOVER}, max_time = 12"));
    let finished = project.run(&[]);
    let found = members(&finished);
    assert_eq!(finished.stderr, "");
    assert!(real(&found[0]["steady_state"]["from"]) > 1.5, "{}", found[0]);
    assert_near(scores(&found, "mean_coverage", "A", 2.0 / 3.0)[0], 0.0, 1.0);

    let finished = project.run(&["--set", "kmc.max_time=1"]);
    finished.expect(0, &["no steady state", "`A` still drifts"]);
    assert!(
        ["steady_state", "mean_coverage", "turnover_frequency"]
            .iter()
            .all(|key| members(&finished)[0][key].is_null())
    );
}

#[test]
fn a_surface_that_only_waits_has_no_steady_state() {
    let frozen =
        "lattice = square(4), steps = { step('in', {'*'}, {'A'}, 1e6, { pe_ratio = 1e12 }) }, max_time = 1";
    let finished = lattices(1, frozen).run(&[]);
    assert!(
        members(finished.expect(0, &["no steady state", "too few events"]))[0]["mean_coverage"].is_null()
    );
}

#[test]
fn a_gas_that_never_came_has_the_error_of_one_molecule() {
    let found =
        &members(&lattices(1, &format!("lattice = square(8), {TURNOVER}, max_time = 100")).run(&[]))[0];
    let (inert, window) = (&found["turnover_frequency"]["inert"], &found["steady_state"]);
    assert_eq!(inert["mean"], 0.0);
    assert!(
        (real(&inert["error"]) * 64.0 * (real(&window["to"]) - real(&window["from"])) - 1.0).abs() < 1e-12
    );
}

/// Half of the sites hold CO*, by a balance at 1e6/s, and that reacts at 1/s.
fn stiff(mark: &str, switch: &str) -> Folder {
    let mechanism = format!(
        "mechanism\nreversible_step fast\nsites 1\ninitial\n1 * 1\nfinal\n1 CO* 1\npre_expon 1e6\npe_ratio 1\nactiv_eng 0\n\
         {mark}\nend_reversible_step\nstep slow\ngas_reacs_prods CO2 1\nsites 1\ninitial\n1 CO* 1\nfinal\n1 * 1\n\
         pre_expon 1\nactiv_eng 0\nend_step\nend_mechanism"
    );
    let folder = Folder::new().with("mechanism", mechanism).with("energetics", "energetics\nend_energetics");
    folder.with("state", "").say(switch)
}

#[test]
fn stiffness_scaling_keeps_the_turnover_frequency_with_far_fewer_events() {
    for (mark, switch) in [
        ("stiffness_scalable", "enable_stiffness_scaling"),
        ("", "enable_stiffness_scaling prats2024\nstiffness_scale_all"),
    ] {
        let switch = format!("{switch}\ncheck_every 5000");
        let finished = stiff(mark, &switch).run(&["--set", "kmc.max_time=60"]);
        let found = &finished.expect(0, &["this run is approximate"]).results()["kmc"];
        let rate = &found["turnover_frequency"]["CO2"];
        assert_near(real(&rate["mean"]), 0.5, real(&rate["error"]));
        // It would take 1.4e10 events without, and takes about 150 for each of the 7,200 slow ones.
        assert!(real(&rate["error"]) < 0.02 && real(&found["events"]) < 3e6, "{found}");
        let factors = &found["stiffness_factors"];
        assert!(factors["fast_fwd"] == factors["fast_rev"] && factors["slow"].is_null(), "{factors}");
        assert!((1e-5..1e-3).contains(&real(&factors["fast_fwd"])), "{factors}");
        assert!(output(&finished, "general").contains("Stiffness factor of fast_fwd: "));
    }
}

#[test]
fn only_marked_steps_are_scaled_and_only_when_that_is_switched_on() {
    let digest =
        |mark, switch| stiff(mark, switch).results(&["--set", "kmc.max_steps=20000"])["digest"].clone();
    let exact = digest("", "");
    assert_eq!(digest("stiffness_scalable", ""), exact);
    assert_eq!(digest("", "enable_stiffness_scaling"), exact);
    assert_ne!(digest("stiffness_scalable_symmetric", "enable_stiffness_scaling"), exact);
}
