//! The five files of small random models.

use titin_core::Random;

struct Writer<'a> {
    random: &'a mut Random,
    dentates: Vec<usize>,
    types: usize,
    /// The most sites of a pattern.
    largest: usize,
    /// The lattice's sides are so many times longer than a few cells.
    scale: usize,
}

fn simulation(dentates: &[usize]) -> String {
    let names: String = (0..dentates.len()).map(|own| format!(" S{own}")).collect();
    format!(
        "temperature 600\npressure 2\nn_gas_species 2\ngas_specs_names G0 G1\ngas_energies 0.03 -0.05\n\
         gas_molar_fracs 0.3 0.6\nn_surf_species {}\nsurf_specs_names{names}\nsurf_specs_dent {}\nfinish\n",
        dentates.len(),
        words(dentates),
    )
}

fn words(numbers: &[usize]) -> String {
    numbers.iter().map(|number| format!("{number} ")).collect()
}

/// Adsorption and hops on a square lattice, with a repulsion between the ends of a chain with these links.
pub(super) fn lattice_gas(side: usize, links: &str, seeds: &str) -> [String; 5] {
    let (sites, between) = (1 + links.split(' ').count(), "& & &\n".repeat(links.split(' ').count() - 1));
    [
        simulation(&[1]),
        format!("lattice default_choice\nrectangular_periodic 1 {side} {side}\nend_lattice"),
        format!(
            "energetics\ncluster\nsites {sites}\nneighboring {links}\nlattice_state\n1 S0 1\n{between}2 S0 1\n\
             cluster_eng 0.01\nend_cluster\nend_energetics"
        ),
        "mechanism\nreversible_step\nsites 1\ninitial\n1 * 1\nfinal\n1 S0 1\npre_expon 1\npe_ratio 1\nactiv_eng 0\n\
         end_reversible_step\nstep\nsites 2\nneighboring 1-2\ninitial\n1 S0 1\n2 * 1\nfinal\n1 * 1\n2 S0 1\n\
         pre_expon 3\nactiv_eng 0\nend_step\nend_mechanism"
            .into(),
        format!("initial_state\n{seeds}\nend_initial_state"),
    ]
}

pub(super) fn random(random: &mut Random, scale: usize) -> [String; 5] {
    let mut own = Writer { random, dentates: vec![1], types: 1, largest: 0, scale };
    own.largest = own.pick(&[2, 2, 3, 3, 4]);
    for _ in 0..own.below(own.largest) {
        let dentates = own.pick(&[1, 2, 2, 3]).min(own.largest);
        own.dentates.push(dentates);
    }
    let lattice = own.lattice();
    let clusters: String = (0..own.below(2 * own.largest)).map(|_| own.cluster()).collect();
    let adsorption: String = (0..own.dentates.len()).map(|species| own.adsorption(species)).collect();
    let steps: String = (0..=own.below(3)).map(|_| own.step()).collect();
    let seeds = own.below(9);
    [
        simulation(&own.dentates),
        lattice,
        format!("energetics\n{clusters}end_energetics\n"),
        format!("mechanism\n{adsorption}{steps}end_mechanism\n"),
        format!("initial_state\nseed_multiple S0 {seeds}\nend_seed_multiple\nend_initial_state\n"),
    ]
}

impl Writer<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.random.integer(count as u64 - 1) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn between(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.random.uniform()
    }

    fn lattice(&mut self) -> String {
        let [nx, ny] = [0; 2].map(|_| self.scale * self.pick(&[3, 4, 5, 7, 9]));
        let body = match self.below(6) {
            0 | 1 => format!("default_choice\nrectangular_periodic 1.5 {} {ny}", self.pick(&[nx, 2 * nx])),
            2 => format!("default_choice\nhexagonal_periodic 1 {} {ny}", nx.min(5 * self.scale)),
            3 => format!("default_choice\ntriangular_periodic 1 {} {ny}", nx.min(5 * self.scale)),
            4 => {
                self.types = 2;
                let links =
                    ["1-1 north", "1-1 east", "2-1 north", "2-1 east", "2-1 northeast", "2-2 southeast"];
                let links: Vec<_> = links.into_iter().filter(|_| self.below(3) > 0).collect();
                format!(
                    "periodic_cell\ncell_vectors\n2 0\n0 2\nrepeat_cell {nx} {ny}\nn_site_types 2\nn_cell_sites 2\n\
                     site_types 1 2\nsite_coordinates\n0 0\n0.5 0.5\nneighboring_structure\n1-2 self\n{}",
                    links.join("\n")
                )
            }
            _ => self.explicit(nx, ny),
        };
        format!("lattice {body}\nend_lattice\n")
    }

    /// A grid with some links missing, and some diagonal ones.
    fn explicit(&mut self, nx: usize, ny: usize) -> String {
        self.types = 2;
        let mut links = vec![Vec::new(); nx * ny];
        for (site, (right, up)) in
            (0..nx * ny).flat_map(|site| [(1, 0), (0, 1), (1, 1)].map(|way| (site, way)))
        {
            if site / ny + right < nx && site % ny + up < ny && self.below(4) >= 2 * (right + up) - 1 {
                links[site].push(site + right * ny + up + 1);
                links[site + right * ny + up].push(site + 1);
            }
        }
        let row = |(site, links): (usize, &Vec<usize>)| {
            format!(
                "{} {} {} {} {} {}\n",
                site + 1,
                site / ny,
                site % ny,
                1 + self.below(2),
                links.len(),
                words(links)
            )
        };
        let rows: String = links.iter().enumerate().map(row).collect();
        format!(
            "explicit\nn_sites {}\nn_site_types 2\nlattice_structure\n{rows}end_lattice_structure",
            nx * ny
        )
    }

    /// Its lines, and the earlier site that each is linked to.
    fn shape(&mut self) -> (String, Vec<usize>) {
        let sites = 1 + self.below(self.largest).max(self.pick(&[0, 1, 1]));
        let parents: Vec<_> = (0..sites).map(|site| self.below(site.max(1))).collect();
        let links: String = (1..sites).map(|site| format!("{}-{} ", parents[site] + 1, site + 1)).collect();
        let ring = if sites > 2 && self.below(5) == 0 { format!("1-{sites}") } else { String::new() };
        let mut text = format!("sites {sites}\nneighboring {links}{ring}\n");
        if self.types > 1 && self.below(2) == 0 {
            let types: Vec<_> = (0..sites).map(|_| 1 + self.below(self.types)).collect();
            text += &format!("site_types {}\n", words(&types));
        }
        if sites > 2 && self.below(sites) > 0 {
            let legs = if parents[2] == 1 { "1-2-3" } else { self.pick(&["2-1-3", "2-1-3", "1-2-3"]) };
            text += &format!("angles {legs}:{}\n", self.pick(&[45, 60, 90, -90, 120, -120, 180]));
            text += self.pick(&["", "no_mirror_images\n"]);
        }
        if sites > 1 && self.below(8) == 0 {
            text += &format!("absl_orientation 1-2:{}\n", self.pick(&[0, 30, 90, -90]));
        }
        (text, parents)
    }

    /// An adsorbate of several dentates lies along the links towards the first site.
    fn state(&mut self, parents: &[usize], wild: &[bool]) -> String {
        let mut rows: Vec<_> = wild.iter().map(|&is| is.then(|| "& & &\n".to_string())).collect();
        for site in (0..parents.len()).rev() {
            let species = self.below(self.dentates.len());
            let path = std::iter::successors(Some(site), |&own| (own > 0).then(|| parents[own]));
            let path: Vec<_> =
                path.take_while(|&own| rows[own].is_none()).take(self.dentates[species]).collect();
            if path.len() == self.dentates[species] && self.below(4) > 0 {
                let turn = self.below(path.len());
                for (dentate, &own) in path.iter().enumerate() {
                    rows[own] =
                        Some(format!("{} S{species} {}\n", site + 1, 1 + (dentate + turn) % path.len()));
                }
            }
            rows[site].get_or_insert(format!("{} * 1\n", site + 1));
        }
        rows.into_iter().flatten().collect()
    }

    fn cluster(&mut self) -> String {
        let (shape, parents) = self.shape();
        let wild: Vec<_> = parents.iter().map(|_| self.below(6) == 0).collect();
        let (state, multiplicity) = (self.state(&parents, &wild), 1 + self.below(3));
        let energy = self.between(-0.04, 0.06);
        format!(
            "cluster\n{shape}lattice_state\n{state}graph_multiplicity {multiplicity}\ncluster_eng {energy}\nend_cluster\n"
        )
    }

    fn adsorption(&mut self, species: usize) -> String {
        let sites = self.dentates[species];
        let links: String = (1..sites).map(|site| format!("{site}-{} ", site + 1)).collect();
        let before: String = (1..=sites).map(|site| format!("{site} * 1\n")).collect();
        let after: String = (1..=sites).map(|site| format!("1 S{species} {site}\n")).collect();
        self.kinetics(true, &format!("sites {sites}\nneighboring {links}\ninitial\n{before}final\n{after}"))
    }

    fn step(&mut self) -> String {
        let (shape, parents) = self.shape();
        let wild: Vec<_> =
            (0..parents.len()).map(|site| site + 1 < parents.len() && self.below(8) == 0).collect();
        let [before, after] = [0; 2].map(|_| self.state(&parents, &wild));
        let is_reversible = self.below(2) == 0;
        self.kinetics(is_reversible, &format!("{shape}initial\n{before}final\n{after}"))
    }

    /// Barriers are low, so that both of their lower bounds come into play.
    fn kinetics(&mut self, is_reversible: bool, pattern: &str) -> String {
        let (kind, ratio) = match is_reversible {
            true => ("reversible_step", format!("pe_ratio {}\n", self.between(0.3, 3.0))),
            false => ("step", String::new()),
        };
        format!(
            "{kind}\n{pattern}gas_reacs_prods {}\npre_expon {}\n{ratio}activ_eng {}\nprox_factor {}\nend_{kind}\n",
            self.pick(&["", "G0 -1", "G1 1", "G0 -2 G1 1"]),
            self.between(0.5, 2.0),
            self.between(0.0, 0.06),
            self.pick(&[0.0, 0.3, 0.5, 1.0]),
        )
    }
}
