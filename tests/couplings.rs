//! The shipped couplings, against exact solutions.

use std::f64::consts::PI;

use crate::harness::{Finished, Project, repository};

fn run(project: &Project, name: &str, flags: &[&str]) -> Finished {
    project.start_run(repository().join("couplings").join(name).to_str().unwrap(), flags).wait()
}

pub fn shipped(name: &str, flags: &[&str]) -> Finished {
    run(&Project::new(""), name, flags)
}

fn soil_rows(finished: &Finished) -> Vec<Vec<f64>> {
    let table = finished.expect(0, &[]).file("instances/temperatures/soil.csv");
    table.lines().skip(1).map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

/// The steady answer of a half-space to air at 10 + 8 sin(wt), through a film of conductance h and
/// a skin of heat capacity c (Carslaw and Jaeger, Conduction of Heat in Solids, chapter 2).
fn damped_wave(depth: f64, t: f64) -> f64 {
    let (w, k, capacity, h, skin) = (2.0 * PI / 86400.0, 1.0, 2.0e6, 10.0, 5.0e3);
    let damping_depth = f64::sqrt(2.0 * k / (capacity * w));
    let (real, imaginary) = (h + k / damping_depth, k / damping_depth + w * skin);
    let phase = w * t - depth / damping_depth - imaginary.atan2(real);
    10.0 + 8.0 * h / real.hypot(imaginary) * (-depth / damping_depth).exp() * phase.sin()
}

/// The worst error on the last day, in the three depths that the daily wave reaches.
fn soil_error(flags: &[&str]) -> f64 {
    let rows = soil_rows(&run(&Project::new(""), "soil_heat.lua", flags));
    let last_day = rows.iter().filter(|row| row[0] >= 29.0 * 86400.0);
    let errors = last_day.flat_map(|row| {
        [0.05, 0.1, 0.2].iter().zip(&row[1..]).map(|(&z, u)| (u - damped_wave(z, row[0])).abs())
    });
    errors.reduce(f64::max).unwrap()
}

#[test]
fn soil_heat_converges_to_the_exact_damped_wave() {
    let coarse = soil_error(&[]);
    let fine =
        soil_error(&["--set", "soil_step=15 min", "--set", "surface_step=75 s", "--set", "top_layer=0.015"]);
    assert!(coarse < 0.01 * 8.0, "{coarse} K is over 1% of the air's amplitude");
    // The error is of first order in the surface's step and of second in the layers, so about a quarter is left.
    assert!((3.0..5.0).contains(&(coarse / fine)), "{coarse} K fell only to {fine} K");
}

#[test]
fn the_soil_gains_the_heat_that_the_surface_gives() {
    let finished = run(&Project::new(""), "soil_heat.lua", &["--set", "days=2.25"]);
    let results = finished.results();
    let (given, gained) = (
        results["surface"]["heat_given"].as_f64().unwrap(),
        results["soil"]["heat_gained"].as_f64().unwrap(),
    );
    assert!(given > 1e5 && (gained / given - 1.0).abs() < 1e-10, "{given} J/m2 against {gained}");
    assert_eq!(finished.stderr, "");
}

#[test]
fn soil_heat_follows_a_weather_file_with_the_same_bits_on_any_threads() {
    let row = |hour: u32| {
        let fahrenheit = 50.0 + 14.4 * (2.0 * PI * f64::from(hour) / 24.0).sin();
        format!("2024-01-{:02}T{:02}:00,3,{fahrenheit}\n", 1 + hour / 24, hour % 24)
    };
    let weather: String = ["date,wind,air (degF)\n".into()].into_iter().chain((0..=720).map(row)).collect();
    let project = Project::new("").with("weather.csv", weather);
    let [one, four] = ["1", "4"].map(|threads| {
        run(
            &project,
            "soil_heat.lua",
            &["--set", "weather=weather.csv", "--set", "column=air", "--threads", threads],
        )
    });
    assert_eq!(one.results(), four.results());
    let rows = soil_rows(&one);
    assert_eq!(rows, soil_rows(&four));
    assert_eq!(rows.len(), 720);
    assert!((rows[719][2] - damped_wave(0.1, rows[719][0])).abs() < 0.01 * 8.0);
}

#[test]
fn reaction_diffusion_converges_to_its_exact_solution_at_second_order() {
    let error = |flags: &[&str]| {
        let results = run(&Project::new(""), "reaction_diffusion.lua", flags).results();
        let u = results["macro"]["u"].as_array().unwrap();
        let exact = |i: usize| (-(0.01 * PI * PI + 1.0)).exp() * (PI * i as f64 / (u.len() - 1) as f64).sin();
        u.iter().enumerate().map(|(i, u)| (u.as_f64().unwrap() - exact(i)).abs()).reduce(f64::max).unwrap()
    };
    let (coarse, fine) = (error(&[]), error(&["--set", "cells=100", "--set", "dt=0.00125"]));
    assert!(coarse < 1e-5, "{coarse}");
    assert!((coarse / fine - 4.0).abs() < 0.1, "{coarse} fell to {fine}");
}

#[test]
fn the_token_collects_every_index_on_every_lap() {
    for (n, sum) in [("n=1", 1), ("n=100", 5050)] {
        let results = run(&Project::new(""), "ring.lua", &["--set", n, "--set", "laps=7"]).results();
        assert_eq!(results["node[1]"]["token"], 7 * sum);
    }
}
