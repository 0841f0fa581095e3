//! Every keyword is followed, ignored with a note, or refused by name.

use super::{Folder, PARTS, output, real, rows};

const SHORT: [&str; 2] = ["--set", "kmc.max_time=2"];

#[test]
fn keywords_that_only_tune_zacros_are_ignored_with_a_note() {
    let lines = [
        "override_array_bounds & & 60 &",
        "debug_report_processes",
        "debug_report_global_energetics",
        "debug_check_processes",
        "debug_check_lattice",
        "debug_check_global_energetics",
        "kmc_propagation_method first_reaction binary_heap",
        "max_qequil_separation 5",
        "stiffn_coeff_threshold 0.02",
        "upscaling_limit 100",
    ];
    let finished =
        Folder::new().say(&lines.join("\n")).say("no_restart\nprocess_lists off\nwall_time 3600").run(&SHORT);
    for (line, number) in lines.iter().zip(22..) {
        let keyword = line.split(' ').next().unwrap();
        finished.expect(0, &[&format!("simulation_input.dat:{number}: `{keyword}` only tunes Zacros")]);
    }
    assert_eq!(finished.results(), Folder::new().run(&SHORT).results());
}

#[test]
fn lists_of_instances_are_refused_by_name() {
    for (keyword, tail) in [("energetics_lists", "select_cluster_type 1"), ("process_lists", "")] {
        let refusal = format!("simulation_input.dat:22: `{keyword}` is not supported");
        Folder::new().say(&format!("{keyword} on time 1 {tail}")).run(&[]).expect(2, &[&refusal]);
    }
}

#[test]
fn each_keyword_of_stiffness_scaling_has_an_effect() {
    let digest = |line: &str| {
        let folder = Folder::new().edit("mechanism", "pre_expon 10.0", "pre_expon 1e4\nstiffness_scalable");
        let folder = folder.edit("mechanism", "pre_expon 0.5", "pre_expon 500");
        folder
            .say(&format!("enable_stiffness_scaling legacy\n{line}"))
            .results(&["--set", "kmc.max_steps=1e5"])["digest"]
            .clone()
    };
    let usual = digest("");
    for line in [
        "stiffness_scale_all",
        "check_every 700",
        "tol_part_equil_ratio 0.45",
        "min_separation 5",
        "max_separation 500",
        "scaling_factor 2",
        "upscaling_factor 2",
        "downscaling_limit 2",
        "min_noccur 200",
    ] {
        assert_ne!(digest(line), usual, "{line}");
    }
}

#[test]
fn each_rule_of_sampling_gives_its_rows() {
    let sample = |rule: &str| {
        let finished = Folder::new().edit("simulation", "on time 0.25", rule).run(&SHORT);
        (rows(&output(&finished, "specnum")), finished.results()["kmc"].clone())
    };
    let column = |rule, own: usize| sample(rule).0.iter().map(|row| row[own]).collect::<Vec<_>>();
    assert_eq!(column("on time 0.1", 2).len(), 21);
    assert_eq!(column("on logtime 0.125 2", 2), [0.0, 0.125, 0.25, 0.5, 1.0, 2.0]);
    assert_eq!(column("on event 100", 1)[..3], [0.0, 100.0, 200.0]);
    assert_eq!(column("on event", 1)[..3], [0.0, 1.0, 2.0]);
    let (rows, found) = sample("on elemevent 6");
    assert!(rows.iter().map(|row| row[10] as i32).eq(0..=real(&found["step_events"]["oxidation"]) as i32));
    assert_eq!(column("on realtime 1e6", 1), [0.0]);
    assert!(column("on realtime 1e-9", 1).len() > 10);
}

#[test]
fn the_reports_list_each_event_and_each_seed() {
    let finished =
        Folder::new().say("event_report on\non_sites_seeding_report on").run(&["--set", "kmc.max_steps=50"]);
    let general = output(&finished, "general");
    assert_eq!(
        ["KMC step", "Seeded CO* on sites", "Seeded O2** on sites: 2 4\n"]
            .map(|own| general.matches(own).count()),
        [50, 30, 1]
    );
}

#[test]
fn the_default_lattices_have_their_sites_and_neighbours_at_the_distance_given() {
    for (kind, cell, neighbours) in [("rectangular", 1, 4), ("hexagonal", 2, 6), ("triangular", 4, 3)] {
        let lattice = format!("lattice default_choice\n{kind}_periodic 1.5 4 5\nend_lattice");
        let folder = Folder::new().with("lattice", lattice).with("state", "");
        let bare = folder
            .with("energetics", "energetics\nend_energetics")
            .with("mechanism", "mechanism\nend_mechanism");
        let rows = rows(&output(&bare.run(&SHORT), "lattice"));
        assert_eq!(rows.len(), 2 + 20 * cell);
        for site in &rows[2..] {
            assert_eq!((site[4], site.len()), (neighbours as f64, 5 + neighbours));
            for other in site[5..].iter().map(|&other| &rows[other as usize + 1]) {
                let [x, y] = [1, 2].map(|axis| {
                    let (way, side) = (other[axis] - site[axis], rows[axis - 1][axis]);
                    way - side * (way / side).round()
                });
                assert!((x.hypot(y) - 1.5).abs() < 1e-12, "{kind}: {site:?}");
            }
        }
    }
}

/// The energy of these CO* on 6 x 6 sites, numbered up each column, under one cluster.
fn energy(sites: &[u32], cluster: &str) -> f64 {
    let seeds: String = sites.iter().map(|site| format!("seed_on_sites CO* {site}\n")).collect();
    let folder = Folder::new()
        .with("lattice", "lattice default_choice\nrectangular_periodic 1 6 6\nend_lattice")
        .with("energetics", format!("energetics\ncluster own\n{cluster}\nend_cluster\nend_energetics"))
        .with("mechanism", "mechanism\nend_mechanism");
    real(&folder.with("state", format!("initial_state\n{seeds}end_initial_state")).results(&SHORT)["energy"])
}

#[test]
fn instances_are_counted_by_links_angles_mirror_images_and_orientation() {
    // 8 is a corner, with 14 to its east and 9 to its north.
    let triplet = "sites 3\nneighboring 1-2 2-3\nlattice_state\n1 CO* 1\n2 CO* 1\n3 CO* 1";
    for (more, due) in [
        ("", 2.0),
        ("graph_multiplicity 4", 0.5),
        ("angles 1-2-3:180", 0.0),
        ("angles 1-2-3:90.2", 2.0),
        ("angles 1-2-3:90\nno_mirror_images", 1.0),
        ("angles 1-2-3:90\nno_mirror_images\nabsl_orientation 2-1:0", 1.0),
        ("angles 1-2-3:-90\nno_mirror_images\nabsl_orientation 2-1:0", 0.0),
        ("variant a\nsite_types 1 StTp1 1\nend_variant\nvariant b\ncluster_eng 10\nend_variant", 22.0),
    ] {
        assert_eq!(energy(&[8, 9, 14], &format!("{triplet}\ncluster_eng 1\n{more}")), due, "{more}");
    }
    let across = "sites 3\nneighboring 1-2 2-3\nlattice_state\n1 CO* 1\n& & &\n2 CO* 1\nangles 1-2-3:180\ncluster_eng 1";
    assert_eq!([energy(&[1, 5], across), energy(&[1, 8], across)], [2.0, 0.0]);
    assert_eq!(energy(&[1], "sites 1\nlattice_state\n& & &\ncluster_eng 1"), 36.0);
}

#[test]
fn variants_of_a_step_are_named_as_zacros_names_them() {
    let variants = "variant slow\npre_expon 1\nend_variant\nvariant fast\npre_expon 9\nend_variant";
    let found = &Folder::new().edit("mechanism", "pre_expon 10.0", variants).results(&[])["step_events"];
    let [slow, fast] = ["slow", "fast"].map(|name| real(&found[format!("CO_adsorption_fwd_{name}")]));
    super::assert_binomial(slow / (slow + fast), 0.1, slow + fast);
    assert!(real(&found["CO_adsorption_rev_fast"]) > 0.0);
}

#[test]
fn adsorbates_of_two_dentates_are_scattered_on_their_site_types() {
    let seeds = "seed_multiple O2** 40\nsite_types hollow hollow\nneighboring 1-2\nend_seed_multiple";
    let folder = Folder::new().with("state", format!("initial_state\n{seeds}\nend_initial_state"));
    assert_eq!(folder.results(&["--set", "kmc.max_steps=0"])["energy"], -2.0);
}

#[test]
fn a_ratio_that_was_rounded_to_zero_and_a_step_that_fits_nowhere_draw_warnings() {
    let folder = Folder::new().edit("mechanism", "pe_ratio 0.2", "pe_ratio 0.000").with("state", "");
    let finished = folder.run(&SHORT);
    let found = &finished.expect(0, &["mechanism_input.dat:12: `pe_ratio` is 0"]).results()["kmc"];
    assert!(found["coverage"]["CO*"] == 0.0 && real(&found["step_events"]["CO_adsorption_rev"]) > 100.0);
    let askew = Folder::new().edit("mechanism", "top hollow", "top hollow\nabsl_orientation 1-2:5");
    askew.run(&SHORT).expect(0, &["the step `oxidation` fits nowhere"]);
}

#[test]
fn files_as_people_save_them_give_the_same_run() {
    let due = Folder::new().results(&SHORT);
    let forms: [fn(&str) -> Vec<u8>; 6] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.trim_end().replace('\n', "#glued\r").replace(' ', "\t").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| [b"# in \xc5ngstr\xf6m\n", text.as_bytes(), b"\x1a"].concat(),
        |text| text.replace("1.0e5", "1.d+005").replace("0.02", "2.E-2").into(),
        |text| text.replace("end_", "END_").replace("site", "Site").replace("on time", "ON Time").into(),
    ];
    for form in forms {
        let folder = PARTS.iter().fold(Folder::new(), |folder, part| {
            let text = form(&folder.text(part));
            folder.with(part, text)
        });
        assert_eq!(folder.results(&SHORT), due);
    }
}
