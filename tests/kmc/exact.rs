//! Models whose answers are known.

use std::f64::consts::SQRT_2;

use super::{
    KT, SIGMAS, assert_binomial, assert_mean, assert_near, coupling, lattices, lone, members, real, rows,
};
use crate::harness::Project;

#[test]
fn coverage_rises_as_langmuirs_does_and_hops_change_nothing() {
    for t in [0.05, 0.2, 1.0] {
        let steps = "step('in', {'*'}, {'A'}, 3), step('out', {'A'}, {'*'}, 1), hop(5)";
        let found = lone(&format!("lattice = square(200), steps = {{ {steps} }}, max_time = {t}"));
        assert_binomial(real(&found["coverage"]["A"]), 0.75 * (1.0 - f64::exp(-4.0 * t)), 4e4);
    }
}

#[test]
fn competing_adsorbates_share_the_sites_by_their_constants() {
    let found = lone(
        "lattice = square(200), species = { 'A', 'B' }, max_time = 10, pressure = 4,
        gases = { { name = 'a', pressure = 0.5 }, { name = 'b', pressure = 0.25, energy = -kT } },
        steps = { step('a', {'*'}, {'A'}, 1, { pe_ratio = 1, gas_reacs_prods = { a = -1 } }),
                  step('b', {'*'}, {'B'}, 2, { pe_ratio = 1, gas_reacs_prods = { b = -1 } }) }",
    );
    let [a, b] = [2.0, f64::exp(-1.0)];
    assert_binomial(real(&found["coverage"]["A"]), a / (1.0 + a + b), 4e4);
    assert_binomial(real(&found["coverage"]["B"]), b / (1.0 + a + b), 4e4);
}

#[test]
fn dissociative_adsorption_goes_with_the_root_of_its_constant() {
    let found = lone(
        "lattice = { kind = 'hexagonal_periodic', repeat_cell = { 100, 150 } }, max_time = 8,
        steps = { step('in', {'*', '*'}, {'A', 'A'}, 1, { pe_ratio = 4 }), hop(0.5) }",
    );
    assert_binomial(real(&found["coverage"]["A"]), 2.0 / 3.0, 3e4);
}

#[test]
fn a_small_lattice_has_boltzmanns_weights_whatever_the_proximity_factor() {
    // A triangle with a tail of two sites, which are of another type.
    const LINKS: [[usize; 2]; 5] = [[0, 1], [1, 2], [0, 2], [2, 3], [3, 4]];
    const SAMPLES: f64 = 5000.0;
    let energy = |state: usize| {
        let has = |site: usize| (state >> site & 1) as f64;
        let pairs: f64 = LINKS.iter().map(|&[a, b]| has(a) * has(b)).sum();
        0.7 * pairs - 0.6 * (has(3) + has(4)) - 1.5 * has(0) * has(1) * has(2)
    };
    let weights: Vec<_> =
        (0..32usize).map(|own| 1.5f64.powi(own.count_ones() as i32) * (-energy(own)).exp()).collect();
    for proximity in [0.0, 0.3, 1.0] {
        // The slowest site turns over about once a second, so samples 15 s apart are independent.
        let settings = format!(
            "lattice = {{ site_type_names = {{ 'ring', 'tail' }}, lattice_structure = {{ '1 0 0 ring 2 2 3',
              '2 0 1 ring 2 1 3', '3 1 0 ring 3 1 2 4', '4 2 0 tail 2 3 5', '5 3 0 tail 1 4' }} }},
            clusters = {{ pair(0.7 * kT), {{ lattice_state = {{'A'}}, site_types = 'tail', cluster_eng = -0.6 * kT }},
              {{ lattice_state = {{'A', 'A', 'A'}}, neighboring = '1-2 2-3 3-1', graph_multiplicity = 6, cluster_eng = -1.5 * kT }} }},
            steps = {{ step('in', {{'*'}}, {{'A'}}, 1.5, {{ pe_ratio = 1.5, activ_eng = 0.2 * kT, prox_factor = {proximity} }}),
              hop(0.2, {{ pe_ratio = 1, activ_eng = 0.1 * kT, prox_factor = {proximity} }}) }},
            files = true, snapshots = 'on time 15', max_time = 15 * {SAMPLES}"
        );
        let history =
            lattices(1, &settings).run(&[]).expect(0, &[]).file("instances/kmc[1]/history_output.txt");
        let mut counts = [0.0; 32];
        for snapshot in history.split("configuration").skip(2) {
            let (heading, sites) = snapshot.split_once('\n').unwrap();
            let state = rows(sites).iter().rev().fold(0, |state, row| 2 * state + row[2] as usize);
            assert!((rows(heading)[0][4] - KT * energy(state)).abs() < 1e-11, "{snapshot}");
            counts[state] += 1.0;
        }
        let due = weights.iter().map(|weight| SAMPLES * weight / weights.iter().sum::<f64>());
        let chi_square: f64 = counts.iter().zip(due).map(|(count, due)| (count - due).powi(2) / due).sum();
        // Its cube root is nearly normal (Wilson and Hilferty).
        let variance: f64 = 2.0 / (9.0 * 31.0);
        assert_near((chi_square / 31.0).cbrt(), 1.0 - variance, variance.sqrt());
    }
}

#[test]
fn the_interaction_of_a_steps_own_reactants_does_not_shift_its_barrier() {
    let dimers = "lattice = { cell_vectors = { {2, 0}, {0, 1} }, site_coordinates = { {0, 0}, {0.5, 0} },
        neighboring_structure = { '1-2 self' }, repeat_cell = { 100, 100 } }, clusters = { pair(2 * kT) }, max_time = 1";
    // A pair is two instances. Were its repulsion a shift, they would be e times as fast.
    let left = lone(&format!(
        "{dimers}, seeds = {{ {{ species = 'A', count = 20000 }} }},
        steps = {{ step('out', {{'A', 'A'}}, {{'*', '*'}}, 10, {{ activ_eng = 3 * kT }}) }}"
    ));
    assert_binomial(real(&left["coverage"]["A"]), f64::exp(-20.0 * f64::exp(-3.0)), 1e4);
    // The reverse has the barrier 3 kT less the pair's energy.
    let landed = lone(&format!(
        "{dimers}, steps = {{ step('in', {{'*', '*'}}, {{'A', 'A'}}, 2, {{ activ_eng = 3 * kT, pe_ratio = 1 }}) }}"
    ));
    let [on, off] = [4.0 * f64::exp(-3.0), 4.0 * f64::exp(-1.0)];
    assert_binomial(real(&landed["coverage"]["A"]), on / (on + off) * (1.0 - f64::exp(-on - off)), 1e4);
}

#[test]
fn desorption_under_a_ramp_follows_the_integral_of_its_rate() {
    let plain: fn(f64) -> f64 = |_| 1e13;
    let fitted: fn(f64) -> f64 = |t| {
        f64::exp(
            1.5 * t.ln() - 200.0 / t + 22.0 - 2e-3 * t + 3e-6 * t * t - 4e-9 * t.powi(3) + 2e-11 * t.powi(4),
        )
    };
    for (start, ramp, end, prefactor, factor) in [
        (280.0, 10.0, 7.0, "1e13", plain),
        (355.0, -20.0, 3.0, "1e13", plain),
        (280.0, 10.0, 6.0, "{ -1.5, 200, -22, 2e-3, -3e-6, 4e-9, -2e-11 }", fitted),
    ] {
        let found = lone(&format!(
            "lattice = square(300), seeds = {{ {{ species = 'A', count = 90000 }} }}, temperature = {start}, ramp = {ramp},
            steps = {{ step('out', {{'A'}}, {{'*'}}, {prefactor}, {{ activ_eng = 0.9 }}) }}, max_time = {end}"
        ));
        let temperatures = (0..10_000).map(|slice| start + ramp * end * (f64::from(slice) + 0.5) / 1e4);
        let integral: f64 =
            temperatures.map(|t| factor(t) * f64::exp(-0.9 * 500.0 / (KT * t)) * end / 1e4).sum();
        assert!((0.2..3.0).contains(&integral), "{integral}");
        assert_binomial(real(&found["coverage"]["A"]), f64::exp(-integral), 9e4);
    }
}

#[test]
fn a_walker_spreads_as_4kt_and_a_reversible_hop_counts_twice() {
    for hop in ["hop(1)", "hop(0.5, { pe_ratio = 1 })"] {
        let settings = format!(
            "lattice = square(20), seeds = {{ {{ species = 'A', count = 1 }} }}, steps = {{ {hop} }},
            files = true, snapshots = 'on time 0.5', max_time = 10"
        );
        let finished = lattices(100, &settings).run(&[]);
        let squares = (1..=100).flat_map(|member| {
            let history = finished.file(&format!("instances/kmc[{member}]/history_output.txt"));
            let taken = history.lines().filter(|line| line.len() == 43 && line.as_bytes()[31] == b'1');
            let sites: Vec<_> = taken.map(|line| line[..10].trim().parse::<i32>().unwrap() - 1).collect();
            let square = |a: i32, b: i32| f64::from((a - b + 30) % 20 - 10).powi(2);
            let moves = sites
                .windows(2)
                .map(|own| square(own[0] / 20, own[1] / 20) + square(own[0] % 20, own[1] % 20));
            moves.collect::<Vec<_>>()
        });
        assert_mean(squares, 2.0, 0.07);
    }
}

#[test]
fn zgb_is_reactive_only_between_its_two_transitions() {
    let (project, script) = (Project::new(""), coupling("zgb.lua"));
    for (y, end, poison) in
        [(0.37, 1e4, Some("O*")), (0.41, 200.0, None), (0.51, 100.0, None), (0.54, 1e4, Some("CO*"))]
    {
        let flags = ["--set", &format!("y={y}"), "--set", &format!("T={end}"), "--set", "kmc.files=false"];
        let found = &project.start_run(&script, &flags).wait().results()["kmc"];
        assert_eq!(found["ending"], if poison.is_some() { "poisoned" } else { "max_time" }, "at {y}");
        match poison {
            Some(poison) => assert_eq!(found["coverage"][poison], 1.0),
            None => {
                assert!(real(&found["coverage"]["CO*"]) + real(&found["coverage"]["O*"]) < 0.95, "{found}")
            }
        }
    }
}

/// Each member's mean of a column of the species' numbers from a time on, a site, on the line of coexistence.
fn lattice_gas(attraction: f64, side: u32, [from, to]: [f64; 2], seeds: u32, column: usize) -> Vec<f64> {
    let settings = format!(
        "lattice = square({side}), seeds = {{ {{ species = 'A', count = {seeds} }} }},
        clusters = {{ pair(-{attraction} * kT), {{ lattice_state = {{'A'}}, cluster_eng = 2 * {attraction} * kT }} }},
        steps = {{ step('in', {{'*'}}, {{'A'}}, math.exp(5), {{ pe_ratio = 1, activ_eng = (5 + {attraction}) * kT }}) }},
        files = true, species_numbers = 'on time 4', max_time = {to}"
    );
    let finished = lattices(32, &settings).run(&[]);
    let mean = |member| {
        let mut rows = rows(&finished.file(&format!("instances/kmc[{member}]/specnum_output.txt")));
        rows.retain(|row| row[2] >= from);
        rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64 / f64::from(side * side)
    };
    (1..=32).map(mean).collect()
}

#[test]
fn the_lattice_gas_has_onsagers_share_of_pairs_at_its_critical_point() {
    let attraction = 2.0 * f64::ln(1.0 + SQRT_2);
    // The energy counts the unlike pairs, and by symmetry half of the others are occupied.
    let energies = lattice_gas(attraction, 16, [200.0, 1000.0], 0, 4);
    let pairs = energies.iter().map(|energy| (1.0 - energy / (attraction * KT)) / 2.0);
    // Ferdinand and Fisher (Phys. Rev. 185, 832, 1969) give the term in 1/L of a torus.
    assert_mean(pairs, (1.0 + 1.0 / SQRT_2) / 4.0 + 0.622439 / 8.0 / 16.0, 0.0015);
}

#[test]
fn the_lattice_gas_has_yangs_two_coverages_below_it() {
    let order = (1.0 - 1f64.sinh().powi(-4)).powf(0.125);
    assert_mean(lattice_gas(2.0, 32, [60.0, 200.0], 0, 5), (1.0 - order) / 2.0, 0.001);
    assert_mean(lattice_gas(2.0, 32, [60.0, 200.0], 32 * 32, 5), (1.0 + order) / 2.0, 0.001);
}

#[test]
fn dimers_and_blocking_monomers_jam_at_the_known_coverages() {
    let ring = "{ cell_vectors = { {1, 0}, {0, 1} }, site_coordinates = { {0, 0} },
        neighboring_structure = { '1-1 east' }, repeat_cell = { 10000, 1 } }";
    let dimer = "step('in', {'*', '*'}, {'A', 'A'}, 0.5)";
    let monomer = "step('in', {'*', '*', '*', '*', '*'}, {'A', '*', '*', '*', '*'}, 1, { neighboring = '1-2 1-3 1-4 1-5' })";
    for (lattice, step, end, exact) in [
        (ring, dimer, "0.5", 1.0 - f64::exp(-2.0 * (1.0 - f64::exp(-0.5)))),
        (ring, dimer, "1e9", 1.0 - f64::exp(-2.0)),
        ("square(100)", dimer, "1e9", 0.906823),
        ("square(100)", monomer, "1e9", 0.364132),
    ] {
        let settings = format!("lattice = {lattice}, steps = {{ {step} }}, max_time = {end}");
        let found = members(&lattices(32, &settings).run(&[]));
        assert_mean(found.iter().map(|own| real(&own["coverage"]["A"])), exact, 0.0015);
    }
}

#[test]
fn instant_steps_win_by_their_rates_and_no_direction_is_favoured() {
    // Each belongs to the site of its A, so that they often compete from different tiles.
    let rates = [(0, 1.0), (90, 1.0), (180, 1.0), (270, 2.0)];
    let step = |(angle, rate)| {
        format!(
            "step('to{angle}', {{'A', 'B'}}, {{'A', 'A'}}, {rate}e20, {{ absl_orientation = '1-2:{angle}' }}),"
        )
    };
    let found = lone(&format!(
        "lattice = square(32), species = {{ 'A', 'B' }}, seeds = {{ {{ species = 'A', count = 1024 }} }},
        steps = {{ step('spark', {{'A'}}, {{'B'}}, 1), {} }}, max_steps = 400000",
        rates.map(step).concat()
    ));
    for (angle, rate) in rates {
        assert_binomial(real(&found["step_events"][format!("to{angle}")]) / 2e5, rate / 5.0, 2e5);
    }
    assert!((real(&found["time"]) * 1024.0 - 2e5).abs() < SIGMAS * f64::sqrt(2e5));
}
