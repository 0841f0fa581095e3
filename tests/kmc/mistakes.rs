//! A mistake names its file, its line, the word and the likely fix.

use std::fs;

use super::Folder;

/// Each case is the old text, the new, the line of the mistake, and phrases parted by `|`.
#[track_caller]
fn refuses(start: impl Fn() -> Folder, part: &str, cases: &[(&str, &str, u32, &str)]) {
    for &(old, new, line, phrases) in cases {
        let place = format!("{part}_input.dat:{line}: ");
        let phrases: Vec<_> = phrases.split('|').chain([&*place]).collect();
        let finished = start().edit(part, old, new).run(&[]);
        assert!(!finished.expect(2, &phrases).out.exists(), "{new} left a run folder");
    }
}

#[test]
fn mistakes_in_the_simulation_are_named() {
    #[rustfmt::skip]
    refuses(Folder::new, "simulation", &[
        ("temperature", "temprature", 3, "`temprature`|`temperature`"),
        ("500.0", "500,0", 3, "`500,0`|decimal point"),
        ("500.0", "nan", 3, "`nan`"),
        ("500.0", "ramp 500", 3, "the start and the rate"),
        ("CO O2 CO2", "CO O2", 7, "needs 3 values, as `n_gas_species` says, but has 2"),
        ("CO O2 CO2", "CO O2 CO", 7, "`CO` is taken"),
        ("0.3 0.7", "-0.3 0.7", 10, "below 0"),
        ("n_surf_species 3", "n_surf_species 1e18", 12, "from 0 to 1000"),
        ("on time 5.0", "on time 0", 16, "above 0"),
        ("on time 5.0", "on tme 5", 16, "`tme`|`time`"),
        ("on time 5.0", "on elemevent 7", 16, "from 1 to 6"),
        ("max_steps infinity", "max_time 1", 20, "comes twice|simulation_input.dat:19"),
        ("finish", "", 2, "ends without `finish`"),
    ]);
    Folder::new().edit("simulation", "pressure 2.0", "").run(&[]).expect(2, &["`pressure` is missing"]);
}

#[test]
fn mistakes_in_a_periodic_lattice_are_named() {
    #[rustfmt::skip]
    refuses(Folder::new, "lattice", &[
        ("periodic_cell", "periodic", 1, "`periodic_cell`"),
        ("0.0 2.5", "6.0 0.0", 2, "span no area"),
        ("12 10", "12 2", 5, "would meet itself|at least 3 cells"),
        ("12 10", "100000 100000", 5, "20000000000 sites, and the limit is 100000000"),
        ("12 10", "18446744073709551615 3", 5, "the limit is 100000000"),
        ("site_types top hollow", "site_types top holow", 9, "`holow`|`hollow`"),
        ("    0.5 0.5\n", "", 10, "needs 2 rows"),
        ("2-2 north", "2-3 north", 16, "the site `3` does not exist"),
        ("2-2 north", "2-2 nort", 16, "`nort`|`north`"),
        ("2-2 north", "2-2 self", 16, "would meet itself"),
    ]);
}

#[test]
fn mistakes_in_an_explicit_lattice_are_named() {
    let lattice = "lattice explicit\nn_sites 3\nmax_coord 2\nn_site_types 2\nsite_type_names top hollow\nlattice_structure\n\
        1 0 0 top 1 2\n2 1 0 hollow 2 1 3\n3 2 0 2 1 2\nend_lattice_structure\nend_lattice";
    let start = || Folder::new().with("lattice", lattice).with("state", "");
    start().run(&[]).expect(0, &[]);
    #[rustfmt::skip]
    refuses(start, "lattice", &[
        ("top 1 2", "top 1 4", 7, "the site `4` does not exist"),
        ("top 1 2", "top 2 2 3", 7, "from site 1 to 3 is one-way|lattice_input.dat:9"),
        ("top 1 2", "top 2 2 1", 7, "would meet itself"),
        ("top 1 2", "top 2 2", 7, "for its 2 neighbours"),
        ("3 2 0", "2 2 0", 9, "site 2 is also at"),
        ("n_sites 3", "n_sites 1e12", 2, "from 1 to 200000"),
    ]);
}

#[test]
fn mistakes_in_patterns_are_named() {
    #[rustfmt::skip]
    refuses(Folder::new, "energetics", &[
        ("cluster_eng -0.1", "cluster_energy -0.1", 8, "`cluster_energy`|`cluster_eng`"),
        ("cluster_eng -0.1", "", 3, "`cluster CO` has no `cluster_eng`"),
        ("cluster_eng -0.1", "cluster_eng 1e30", 8, "from -1e9 to 1e9"),
        ("1 CO* 1", "1 CO 1", 6, "species `CO`|`CO*`"),
        ("end_cluster", "", 11, "before the `end_cluster`"),
        ("1 O2** 2", "2 O2** 2", 23, "has 2 dentates"),
        ("2 CO* 1", "1 CO* 1", 34, "a number of its own"),
        ("neighboring 1-2", "neighboring 1-3", 21, "from 1 to 2"),
        ("neighboring 1-2", "", 19, "no links lead"),
        ("graph_multiplicity 2", "graph_multiplicity 0", 36, "from 1"),
    ]);
    #[rustfmt::skip]
    refuses(Folder::new, "mechanism", &[
        ("pre_expon 10.0", "preexpon 10.0", 11, "`preexpon`|`pre_expon`"),
        ("pre_expon 10.0", "pre_expon 1 2 3", 11, "needs 7 values, or one"),
        ("pre_expon 10.0", "pre_expon -1", 11, "from 0"),
        ("pe_ratio 0.2", "", 3, "has no `pe_ratio`"),
        ("CO -1", "C0 -1", 4, "gas `C0`|`CO`"),
        ("CO -1", "CO", 4, "needs its number"),
        ("1 CO* 1", "& & &", 8, "a wildcard"),
        ("sites 1", "sites 1000", 5, "from 1 to 32"),
    ]);
}

fn chain(sites: u32) -> String {
    let links: String = (1..sites).map(|site| format!(" {site}-{}", site + 1)).collect();
    let rows: String = (1..=sites).map(|site| format!("{site} CO* 1\n")).collect();
    format!(
        "energetics\ncluster chain\nsites {sites}\nneighboring{links}\nlattice_state\n{rows}cluster_eng 1\nend_cluster"
    )
}

#[test]
fn a_pattern_that_reaches_round_the_lattice_or_fits_in_too_many_ways_is_refused() {
    let small = || Folder::new().edit("lattice", "12 10", "3 10").with("state", "");
    refuses(small, "energetics", &[("energetics", &chain(4), 2, "with 3 x 10 cells|would meet itself")]);
    refuses(Folder::new, "energetics", &[("energetics", &chain(30), 2, "too many ways")]);
}

#[test]
fn mistakes_in_the_initial_state_are_named() {
    #[rustfmt::skip]
    refuses(Folder::new, "state", &[
        ("2 4", "2 400", 2, "from 1 to 240"),
        ("2 4", "2", 2, "a site for each dentate"),
        ("2 4", "2 8", 2, "site 8 is no neighbour"),
        ("2 4", "2 4\nseed_on_sites O* 4", 3, "site 4 is already taken"),
        ("seed_on_sites", "seed_on_site", 2, "`seed_on_sites`"),
    ]);
    let crowded = Folder::new().edit("state", "CO* 30", "CO* 121");
    crowded.run(&[]).expect(1, &["state_input.dat:3", "room for only 120 of the 121"]);
}

#[test]
fn a_file_that_is_missing_empty_or_no_text_is_named() {
    Folder::new().with("mechanism", "# nothing").run(&[]).expect(2, &["mechanism_input.dat", "empty"]);
    for text in ["", "temperature 500"] {
        let finished = Folder::new().with("simulation", text).run(&["--set", "kmc.max_time=1"]);
        finished.expect(2, &["in/simulation_input.dat"]);
    }
    Folder::new().with("state", "").run(&[]).expect(0, &["state_input.dat is empty"]);
    Folder::new().with("lattice", b"\x1f\x8b\x08\0\0").run(&[]).expect(2, &["lattice_input.dat", "gzip"]);
    for part in ["energetics", "simulation"] {
        let folder = Folder::new();
        fs::remove_file(folder.0.path(&format!("in/{part}_input.dat"))).unwrap();
        folder.run(&[]).expect(2, &[&format!("{part}_input.dat")]);
    }
}
