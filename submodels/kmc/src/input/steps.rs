//! `energetics_input.dat` and `mechanism_input.dat`.

use std::collections::BTreeSet;

use super::blocks::{Grammar, Statement};
use super::patterns::{MOST_SITES, Names, Variant};
use super::{Checked, Line, Text};
use crate::model::{Cluster, Direction, Entity, Factor, Scalable, Step};

const MOST_PATTERNS: usize = 100_000;
/// In eV. All energies share one unit, which a higher one would make coarser than 1e-6 eV.
const HIGHEST_ENERGY: f64 = 1e9;
const MOST_MOLECULES: f64 = 100.0;

/// The grammar of a pattern, whose variants may have the keywords after the semicolon.
macro_rules! pattern {
    ($end:literal, $($outer:literal),*; $($own:literal),*) => {
        &Grammar {
            end: $end,
            keywords: &[
                "sites", "neighboring", "site_types", "angles", "no_mirror_images", "absl_orientation",
                $($outer,)* $($own,)*
            ],
            repeated: &[],
            inner: &[("variant", &Grammar {
                end: "end_variant",
                keywords: &["site_types", "angles", "no_mirror_images", "absl_orientation", $($own,)*],
                repeated: &[],
                inner: &[],
            })],
        }
    };
}

const ENERGETICS: Grammar = Grammar {
    end: "end_energetics",
    keywords: &[],
    repeated: &[],
    inner: &[("cluster", pattern!("end_cluster", "lattice_state"; "graph_multiplicity", "cluster_eng"))],
};

const MECHANISM: Grammar = Grammar {
    end: "end_mechanism",
    keywords: &[],
    repeated: &[],
    inner: &[
        (
            "step",
            pattern!("end_step", "gas_reacs_prods", "initial", "final";
            "pre_expon", "activ_eng", "prox_factor", "stiffness_scalable", "stiffness_scalable_symmetric"),
        ),
        (
            "reversible_step",
            pattern!("end_reversible_step", "gas_reacs_prods", "initial", "final";
            "pre_expon", "pe_ratio", "activ_eng", "prox_factor", "stiffness_scalable", "stiffness_scalable_symmetric"),
        ),
    ],
};

fn variants<'a>(file: &'a Statement<'a>) -> Checked<Vec<Variant<'a>>> {
    let variants: Vec<_> = file.within.iter().flat_map(Variant::all_of).collect();
    let too_many = || file.line.mistake(format!("a file has at most {MOST_PATTERNS} patterns"));
    (variants.len() <= MOST_PATTERNS).then_some(variants).ok_or_else(too_many)
}

pub(super) fn clusters(text: &Text, names: &Names, notes: &mut Vec<String>) -> Checked<Vec<Cluster>> {
    let file = Statement::of_file(text, Some("energetics"), &ENERGETICS, notes)?;
    let cluster = |(variant, number): (Variant, usize)| {
        let sites = variant.need("sites")?.whole(1, MOST_SITES)?;
        let multiplicity =
            variant.line("graph_multiplicity").map_or(Ok(1), |line| line.whole(1, usize::MAX))?;
        let line = variant.need("cluster_eng")?;
        let energy =
            line.bounded(line.word()?, "an energy from -1e9 to 1e9", |x| x.abs() <= HIGHEST_ENERGY)?;
        Ok(Cluster {
            name: variant.name(&format!("cluster_{number}"), ""),
            entities: names.entities(variant.whole.need("lattice_state")?, sites)?,
            pattern: names.pattern(variant, sites)?,
            energy: energy / multiplicity as f64,
        })
    };
    variants(&file)?.into_iter().zip(1..).map(cluster).collect()
}

pub(super) fn mechanism(text: &Text, names: &Names, notes: &mut Vec<String>) -> Checked<Vec<Step>> {
    let file = Statement::of_file(text, Some("mechanism"), &MECHANISM, notes)?;
    let mut steps = Vec::new();
    for (variant, number) in variants(&file)?.into_iter().zip(1..) {
        let name = |infix| variant.name(&format!("step_{number}"), infix);
        let step = step(variant, name(""), names)?;
        if variant.whole.line.is("step") {
            steps.push(step);
            continue;
        }
        let line = variant.need("pe_ratio")?;
        let forward =
            Step { name: name("_fwd"), direction: Direction::Forward, ratio: factor(line)?, ..step };
        if forward.ratio == Factor::Plain(0.0) {
            notes.push(line.mistake(
                "`pe_ratio` is 0, so the reverse step happens at once; the number may have been rounded",
            ));
        }
        let reverse = Step {
            name: name("_rev"),
            direction: Direction::Reverse,
            before: forward.after.clone(),
            after: forward.before.clone(),
            gases: forward.gases.iter().map(|&(gas, count)| (gas, -count)).collect(),
            ..forward.clone()
        };
        steps.extend([forward, reverse]);
    }
    Ok(steps)
}

fn step(variant: Variant, name: String, names: &Names) -> Checked<Step> {
    let (sites, last) = (variant.need("sites")?.whole(1, MOST_SITES)?, variant.whole.need("final")?);
    let (before, after) =
        (names.entities(variant.whole.need("initial")?, sites)?, names.entities(last, sites)?);
    let covered = |entities: &[Entity]| {
        entities.iter().flat_map(|entity| entity.sites.clone()).collect::<BTreeSet<_>>()
    };
    if covered(&before) != covered(&after) || before.is_empty() {
        return Err(last
            .line
            .mistake("a wildcard must be on the same site before and after, and not on every site"));
    }
    let scalable = match (variant.flag("stiffness_scalable_symmetric")?, variant.flag("stiffness_scalable")?)
    {
        (true, _) => Scalable::Symmetric,
        (_, true) => Scalable::Yes,
        _ => Scalable::No,
    };
    Ok(Step {
        name,
        direction: Direction::OneWay,
        pattern: names.pattern(variant, sites)?,
        before,
        after,
        gases: variant.line("gas_reacs_prods").map_or(Ok(Vec::new()), |line| gases(line, names))?,
        prefactor: factor(variant.need("pre_expon")?)?,
        ratio: Factor::Plain(1.0),
        barrier: variant.need("activ_eng")?.real()?,
        proximity: variant.line("prox_factor").map_or(Ok(0.5), Line::real)?,
        scalable,
    })
}

fn gases(line: &Line, names: &Names) -> Checked<Vec<(usize, i32)>> {
    let gas = |pair: &[String]| {
        let [name, count] = pair else {
            return Err(line.mistake("each gas needs its number, as in `CO -1`"));
        };
        let is_allowed = |count: f64| count.fract() == 0.0 && count.abs() <= MOST_MOLECULES;
        let gas = line.name(name, "gas", names.setup.gases.iter().map(|gas| &*gas.name))?;
        Ok((gas, line.bounded(count, "a whole number of molecules", is_allowed)? as i32))
    };
    line.values().chunks(2).map(gas).collect()
}

fn factor(line: &Line) -> Checked<Factor> {
    if let [word] = line.values() {
        return line.bounded(word, "a number from 0", |x| x >= 0.0).map(Factor::Plain);
    }
    let fit = line.reals(7, ", or one")?;
    Ok(Factor::Fit(std::array::from_fn(|index| fit[index])))
}
