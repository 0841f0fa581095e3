//! Zacros's five output files, against each other and against the results.

use std::fs;

use super::{Folder, output, real, rows};

#[test]
fn the_species_numbers_start_with_the_seeds_and_end_with_the_results() {
    let finished = Folder::new().run(&[]);
    let (found, text) = (&finished.results()["kmc"], output(&finished, "specnum"));
    let names: Vec<_> = text.lines().next().unwrap().split_whitespace().collect();
    assert_eq!(names.join(" "), "Entry Nevents Time Temperature Energy CO* O* O2** CO O2 CO2");
    let rows = rows(&text);
    assert_eq!((rows.len(), &rows[0][5..]), (81, &[30.0, 0.0, 1.0, 0.0, 0.0, 0.0][..]));
    for (row, number) in rows.iter().zip(0..) {
        let [entry, _, t, temperature, _, co, o, o2, gas_co, gas_o2, co2] = row[..] else {
            panic!("{row:?}")
        };
        assert_eq!([entry, t, temperature], [f64::from(number + 1), f64::from(number) / 4.0, 500.0]);
        assert_eq!([co + gas_co + co2, o + 2.0 * (o2 + gas_o2) + co2], [30.0, 2.0], "atoms are lost");
    }
    let last = &rows[80];
    assert_eq!([last[1], last[2], last[4]], ["events", "time", "energy"].map(|name| real(&found[name])));
    assert!((5..8).all(|own| (real(&found["coverage"][names[own]]) * 240.0 - last[own]).abs() < 1e-9));
    assert!((8..11).all(|own| real(&found["production"][names[own]]) == last[own]) && last[10] > 100.0);
    assert!(real(&finished.json("result.json")["statistics"]["kmc"]["events_per_second"]) > 0.0);
}

#[test]
fn the_steps_statistics_add_up_to_the_events_and_the_time() {
    let finished = Folder::new().run(&["--set", "kmc.process_statistics=on event 500"]);
    let text = output(&finished, "procstat");
    let names = "Overall CO_adsorption_fwd CO_adsorption_rev O2_adsorption_fwd O2_adsorption_rev O2_dissociation oxidation";
    assert!(text.lines().next().unwrap().split_whitespace().eq(names.split(' ')));
    let blocks: Vec<_> = text.split("configuration").skip(1).map(rows).collect();
    assert_eq!(blocks.len(), 1 + real(&finished.results()["kmc"]["events"]) as usize / 500);
    for (block, number) in blocks.iter().zip(0..) {
        let [heading, waits, counts] = &block[..] else { panic!("{block:?}") };
        assert_eq!([heading[1], counts[0], counts[1..].iter().sum()], [500.0 * f64::from(number); 3]);
        let times: Vec<_> = waits.iter().zip(counts).map(|(wait, count)| wait * count).collect();
        assert!(
            [times[0], times[1..].iter().sum()].iter().all(|t| (t - heading[2]).abs() < 1e-10),
            "{block:?}"
        );
    }
}

#[test]
fn each_snapshot_has_its_energy_on_the_lattice_that_is_written() {
    let finished = Folder::new().run(&[]);
    let lattice = rows(&output(&finished, "lattice"));
    assert_eq!([&lattice[0][..3], &lattice[1][..3]], [[0.0, 36.0, 0.0], [0.0, 0.0, 25.0]]);
    let sites = &lattice[2..];
    // The second direction runs fastest.
    assert_eq!([&sites[3][..5], &sites[20][..5]], [[4.0, 1.5, 3.75, 2.0, 8.0], [21.0, 3.0, 0.0, 1.0, 8.0]]);
    let history = output(&finished, "history");
    assert!(history.contains("Surface_Species:     CO* O* O2**\n") && history.contains("top hollow\n"));
    let snapshots: Vec<_> = history.split("configuration").skip(1).map(rows).collect();
    assert_eq!(snapshots.len(), 5);
    for snapshot in snapshots {
        let (state, mut energy) = (&snapshot[1..=240], 0.0);
        for (row, site) in state.iter().zip(sites) {
            let around = || site[5..].iter().map(|&other| &state[other as usize - 1]);
            let pairs = around().filter(|other| row[2] == 1.0 && other[2] == 1.0).count();
            energy += [0.0, -0.1, -0.5, -0.025][row[2] as usize] + 0.01 * pairs as f64;
            let partners: Vec<_> =
                around().filter(|other| other[1] == row[1]).map(|other| other[3]).collect();
            assert_eq!(partners, if row[2] == 3.0 { vec![3.0 - row[3]] } else { vec![] });
        }
        assert!((energy - snapshot[0][4]).abs() < 1e-10 && snapshot[241].len() == 3);
    }
}

#[test]
fn the_general_output_counts_the_first_events_and_ends_as_zacross_does() {
    let text = output(&Folder::new().with("state", "").run(&[]), "general");
    // 120 tops, and 4 ordered pairs for each of 120 hollows.
    for phrase in [
        "600 lattice events",
        "seed: 71543",
        "top (120)",
        "area: 900",
        "A(Tini) = 6.0000E+00",
        "> Normal termination <",
    ] {
        assert!(text.contains(phrase), "no {phrase:?} in\n{text}");
    }
}

#[test]
fn the_input_beside_the_output_repeats_the_run() {
    let folder = Folder::new();
    let first = folder.run(&["--seed", "5", "--set", "kmc.temperature=520", "--set", "kmc.max_time=3"]);
    let again = folder.0.start_run(first.out.join("instances/kmc").to_str().unwrap(), &[]).wait();
    assert_eq!(again.results(), first.results());
}

#[test]
fn sampling_files_and_messages_do_not_change_the_trajectory() {
    let scaled = "enable_stiffness_scaling\nstiffness_scale_all\ncheck_every 300\nmin_separation 0.5\nmax_separation 1";
    for folder in [Folder::new(), Folder::new().edit("simulation", "500.0", "ramp 480 3").say(scaled)] {
        let (folder, due) = (&folder, folder.results(&[]));
        for setting in [
            "files=false",
            "species_numbers=on event 7",
            "snapshots=on elemevent 4",
            "process_statistics=on logtime 1e-6 1.1",
            "dt=0.37",
        ] {
            assert_eq!(folder.results(&["--set", &format!("kmc.{setting}")]), due, "{setting}");
        }
    }
}

#[test]
fn a_file_that_is_not_asked_for_is_not_written() {
    let folder = Folder::new().edit("simulation", "snapshots on time 5.0", "").edit(
        "simulation",
        "on time 1.0",
        "off",
    );
    let has = |flags| {
        let finished = folder.run(flags);
        let file = |name| finished.expect(0, &[]).out.join(format!("instances/kmc/{name}_output.txt"));
        ["general", "lattice", "specnum", "history", "procstat"].map(|name| fs::exists(file(name)).unwrap())
    };
    assert_eq!(has(&[]), [true, true, true, false, false]);
    assert_eq!(has(&["--set", "kmc.files=false"]), [false; 5]);
}

#[test]
fn the_report_has_the_coverages_the_production_the_frequencies_and_the_lattice() {
    let plots =
        |folder: Folder| folder.run(&["--set", "kmc.max_time=2"]).json("profile.json")["plots"].to_string();
    let small = plots(Folder::new());
    let large =
        plots(Folder::new().edit("lattice", "12 10", "40 40").edit("simulation", "500.0", "ramp 500 10"));
    for name in
        ["Coverage", "Net production", "Event frequencies", "The lattice at the end", "CO_adsorption", "O2**"]
    {
        assert!(small.contains(&format!("\"{name}\"")), "no {name}");
    }
    for word in ["The lattice at the end: CO*", "heat_map", "temperature (K)"] {
        assert!(large.contains(word) && !small.contains(word), "{word}");
    }
}
