//! The notation that clusters, steps and seeds share.

use std::collections::BTreeMap;

use super::blocks::Statement;
use super::lines::quote;
use super::{Checked, Line};
use crate::lattice::Lattice;
use crate::model::{Entity, Pattern, Setup};

/// The most sites of a pattern.
pub(super) const MOST_SITES: usize = Pattern::MOST_SITES;

/// What a pattern can name.
pub(super) struct Names<'a> {
    pub setup: &'a Setup,
    pub lattice: &'a Lattice,
}

/// A cluster or a step, or one of its variants.
#[derive(Clone, Copy)]
pub(super) struct Variant<'a> {
    pub whole: &'a Statement<'a>,
    own: &'a Statement<'a>,
}

impl<'a> Variant<'a> {
    pub fn all_of(whole: &'a Statement<'a>) -> Vec<Self> {
        let variants: Vec<_> = whole.within.iter().filter(|own| own.line.is("variant")).collect();
        if variants.is_empty() { vec![whole] } else { variants }
            .into_iter()
            .map(|own| Self { whole, own })
            .collect()
    }

    /// A variant has what it does not say itself from its pattern.
    pub fn line(&self, keyword: &str) -> Option<&'a Line> {
        self.own.line(keyword).or_else(|| self.whole.line(keyword))
    }

    pub fn need(&self, keyword: &str) -> Checked<&'a Line> {
        self.line(keyword).ok_or_else(|| self.own.lacks(keyword))
    }

    pub fn flag(&self, keyword: &str) -> Checked<bool> {
        Ok(self.own.flag(keyword)? || self.whole.flag(keyword)?)
    }

    /// `infix` comes before the variant's own name. `unnamed` stands for a name that is missing.
    pub fn name(&self, unnamed: &str, infix: &str) -> String {
        let whole = Some(self.whole.line.values().join("_")).filter(|name| !name.is_empty());
        let own = self.own.line.values().iter().filter(|_| !std::ptr::eq(self.own, self.whole));
        own.fold(format!("{}{infix}", whole.as_deref().unwrap_or(unnamed)), |name, word| name + "_" + word)
    }
}

/// The sites in `1-2-3`.
fn chain<const N: usize>(line: &Line, word: &str, sites: usize) -> Checked<[usize; N]> {
    let expected =
        if N == 2 { "two different sites, as in `1-2`" } else { "three different sites, as in `1-2-3`" };
    let numbers = word.split('-').map(|number| Ok(line.whole_of(number, 1, sites)? - 1));
    let numbers: Vec<_> = numbers.collect::<Checked<_>>()?;
    let differ = numbers.iter().enumerate().all(|(index, site)| !numbers[..index].contains(site));
    numbers.try_into().ok().filter(|_| differ).ok_or_else(|| line.wrong(word, expected))
}

fn angle<const N: usize>(line: &Line, word: &str, sites: usize) -> Checked<([usize; N], f64)> {
    let (legs, degrees) =
        word.split_once(':').ok_or_else(|| line.wrong(word, "sites and degrees with a `:` between"))?;
    Ok((chain(line, legs, sites)?, line.real_of(degrees)?))
}

fn each<T>(line: Option<&Line>, read: impl Fn(&Line, &str) -> Checked<T>) -> Checked<Vec<T>> {
    line.iter().flat_map(|line| line.values().iter().map(|word| read(line, word))).collect()
}

impl Names<'_> {
    pub fn species(&self, line: &Line, word: &str) -> Checked<usize> {
        line.name(word, "surface species", self.setup.species.iter().map(|species| &*species.name))
    }

    pub fn pattern(&self, variant: Variant, sites: usize) -> Checked<Pattern> {
        let types = variant.line("site_types").map(|line| {
            line.list(sites, ", one for each site")?;
            each(Some(line), |line, word| super::lattice::site_type(line, word, &self.lattice.type_names))
        });
        let pattern = Pattern {
            source: variant.own.line.source.clone(),
            sites,
            links: each(variant.line("neighboring"), |line, word| chain(line, word, sites))?,
            types: types.transpose()?,
            angles: each(variant.line("angles"), |line, word| angle(line, word, sites))?,
            has_mirror_image: !variant.flag("no_mirror_images")?,
            orientation: variant
                .line("absl_orientation")
                .map(|line| angle(line, line.word()?, sites))
                .transpose()?,
        };
        let reached = pattern.walk();
        match (0..sites).find(|site| reached.iter().all(|(own, _)| own != site)) {
            None => Ok(pattern),
            Some(lone) => Err(variant.line("neighboring").unwrap_or(variant.whole.line).mistake(format!(
                "no links lead from site 1 of this pattern to site {}; add one to `neighboring`",
                lone + 1
            ))),
        }
    }

    /// The entities in the rows of a state. A wildcard is in none.
    pub fn entities(&self, state: &Statement, sites: usize) -> Checked<Vec<Entity>> {
        let (mut entities, mut adsorbates) = (Vec::new(), BTreeMap::new());
        for (site, row) in state.table(sites, ", as `sites` says")?.iter().enumerate() {
            let words = row.list(3, ": entity, species and dentate")?;
            if words.iter().all(|word| word == "&") {
                continue;
            }
            let number = row.whole_of(&words[0], 1, usize::MAX)?;
            if words[1] == "*" {
                row.whole_of(&words[2], 1, 1)?;
                entities.push(Entity { species: None, sites: vec![site] });
                continue;
            }
            let species = self.species(row, &words[1])?;
            let dentates = self.setup.species[species].dentates;
            let dentate = row.whole_of(&words[2], 1, dentates)? - 1;
            let (first, own_species, places) =
                adsorbates.entry(number).or_insert((row, species, vec![None; dentates]));
            if *own_species != species || places[dentate].replace(site).is_some() {
                let cause = format!("the entity {number} is already at {}", first.source);
                return Err(row.mistake(format!("{cause}; give each adsorbate a number of its own")));
            }
        }
        for (row, species, places) in adsorbates.into_values() {
            let (name, count) = (quote(&row.words[1]), places.len());
            let partial = || {
                row.mistake(format!("{name} has {count} dentates; give each a row with this entity's number"))
            };
            entities.push(Entity {
                species: Some(species),
                sites: places.into_iter().collect::<Option<_>>().ok_or_else(partial)?,
            });
        }
        entities.sort_by_key(|entity| entity.sites[0]);
        Ok(entities)
    }
}
