//! `state_input.dat`.

use std::collections::HashMap;

use super::blocks::{Grammar, Statement};
use super::patterns::{Names, Variant};
use super::{Checked, Line, Text};
use crate::lattice::{Lattice, Pos};
use crate::model::Seed;

const GRAMMAR: Grammar = Grammar {
    end: "end_initial_state",
    keywords: &[],
    repeated: &["seed_on_sites"],
    inner: &[(
        "seed_multiple",
        &Grammar {
            end: "end_seed_multiple",
            keywords: &["site_types", "neighboring", "angles", "no_mirror_images", "absl_orientation"],
            repeated: &[],
            inner: &[],
        },
    )],
};

pub(super) fn read(text: &Text, names: &Names, notes: &mut Vec<String>) -> Checked<Vec<Seed>> {
    if text.lines.is_empty() {
        notes.push(format!("{} is empty, so the lattice starts empty", text.name));
        return Ok(Vec::new());
    }
    let file = Statement::of_file(text, Some("initial_state"), &GRAMMAR, notes)?;
    let (lattice, mut taken) = (names.lattice, HashMap::new());
    let seed = |own: &Statement| {
        let line = own.line;
        let name = line.values().first().ok_or_else(|| line.mistake("a seed needs a species"))?;
        let species = names.species(line, name)?;
        let dentates = names.setup.species[species].dentates;
        if line.is("seed_multiple") {
            let count = line.whole_of(&line.list(2, ", a species and a number")?[1], 0, lattice.sites())?;
            return Ok(Seed::Scattered {
                species,
                count,
                pattern: names.pattern(Variant::all_of(own)[0], dentates)?,
            });
        }
        let words = &line.list(1 + dentates, ", the species and a site for each dentate")?[1..];
        let sites = words
            .iter()
            .map(|word| Ok(line.whole_of(word, 1, lattice.sites())? - 1))
            .collect::<Checked<Vec<_>>>()?;
        for &site in &sites {
            if let Some(first) = taken.insert(site, line.source.clone()) {
                return Err(line.mistake(format!("site {} is already taken, at {first}", site + 1)));
            }
        }
        Ok(Seed::At { species, site: sites[0], dentates: unwrapped(line, lattice, &sites)? })
    };
    file.within.iter().map(seed).collect()
}

/// An adsorbate's sites as seen from its first, along the links between them.
fn unwrapped(line: &Line, lattice: &Lattice, sites: &[usize]) -> Checked<Vec<Pos>> {
    let head = lattice.site(sites[0]);
    let (mut found, mut next) = (vec![head], 0);
    while let Some(&pos) = found.get(next).filter(|_| found.len() < sites.len()) {
        for neighbour in lattice.neighbours(pos) {
            let number = lattice.number(neighbour);
            if sites.contains(&number) && found.iter().all(|&known| lattice.number(known) != number) {
                found.push(neighbour);
            }
        }
        next += 1;
    }
    let place = |&site: &usize| {
        let pos = found.iter().find(|&&pos| lattice.number(pos) == site).map(|pos| pos.from(head));
        pos.ok_or_else(|| {
            line.mistake(format!("site {} is no neighbour of this adsorbate's other sites", site + 1))
        })
    };
    sites.iter().map(place).collect()
}
