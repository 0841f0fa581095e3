//! `lattice_input.dat`.

use super::blocks::{Grammar, Statement};
use super::{Checked, Line, Text};
use crate::lattice::{Kind, Lattice, MOST_SITES, Pos};

/// The most sites of one cell, or of an explicit lattice. Each is compiled for itself.
const MOST_KINDS: usize = 200_000;
const MOST_NEIGHBOURS: usize = 1000;
const DEFAULTS: [&str; 3] = ["rectangular_periodic", "hexagonal_periodic", "triangular_periodic"];
const WAYS: [(&str, [i32; 2]); 5] =
    [("self", [0, 0]), ("north", [0, 1]), ("northeast", [1, 1]), ("east", [1, 0]), ("southeast", [1, -1])];

const fn grammar(keywords: &'static [&'static str]) -> Grammar {
    Grammar { end: "end_lattice", keywords, repeated: &[], inner: &[] }
}

#[rustfmt::skip]
const GRAMMARS: [Grammar; 3] = [
    grammar(&DEFAULTS),
    grammar(&[
        "cell_vectors", "repeat_cell", "n_site_types", "site_type_names", "n_cell_sites", "site_types",
        "site_coordinates", "neighboring_structure", "end_neighboring_structure",
    ]),
    grammar(&[
        "cell_vectors", "n_sites", "max_coord", "n_site_types", "site_type_names", "lattice_structure",
        "end_lattice_structure",
    ]),
];

pub(super) fn read(text: &Text, notes: &mut Vec<String>) -> Checked<Lattice> {
    let opening = text.lines.first().filter(|line| line.is("lattice"));
    let form = |line: &Line| {
        line.choice(line.word()?, "form of lattice", &["default_choice", "periodic_cell", "explicit"])
    };
    let form = opening.map_or(Ok(0), form)?;
    let file = Statement::of_file(text, Some("lattice"), &GRAMMARS[form], notes)?;
    [default_choice, periodic_cell, explicit][form](&file)
}

pub(super) fn site_type(line: &Line, word: &str, names: &[String]) -> Checked<usize> {
    let by_name = line.name(word, "site type", names.iter().map(String::as_str));
    if word.parse::<usize>().is_ok() {
        by_name.or_else(|_| Ok(line.whole_of(word, 1, names.len())? - 1))
    } else {
        by_name
    }
}

fn default_choice(file: &Statement) -> Checked<Lattice> {
    let [Statement { line, .. }] = file.within[..] else {
        return Err(file
            .line
            .mistake("`default_choice` needs one line, such as `rectangular_periodic 1.0 20 20`"));
    };
    let values = line.list(3, ": the distance, and two numbers of cells")?;
    let (a, root) = (line.positive(&values[0])?, 3f64.sqrt());
    // Each link is two sites, and a position in `WAYS`.
    let ([width, height], sites, links): (_, &[_], &[_]) =
        match line.choice(&line.words[0], "lattice", &DEFAULTS)? {
            0 => ([a, a], &[[0.0, 0.0]], &[[0, 0, 1], [0, 0, 3]]),
            1 => (
                [root * a, a],
                &[[0.0, 0.0], [0.5, 0.5]],
                &[[0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [1, 0, 2], [1, 0, 3]],
            ),
            _ => (
                [root * a, 3.0 * a],
                &[[0.0, 0.0], [0.5, 1.0 / 6.0], [0.5, 0.5], [0.0, 2.0 / 3.0]],
                &[[0, 1, 0], [1, 2, 0], [2, 3, 0], [1, 0, 3], [2, 3, 3], [3, 0, 1]],
            ),
        };
    let sites = sites.iter().map(|&fractions| (0, fractions));
    let mut lattice = periodic([[width, 0.0], [0.0, height]], vec!["StTp1".into()], sites);
    links.iter().for_each(|&[from, to, way]| link(&mut lattice, from, to, WAYS[way].1));
    repeat(lattice, line, &values[1..])
}

fn periodic(
    vectors: [[f64; 2]; 2],
    type_names: Vec<String>,
    sites: impl Iterator<Item = (usize, [f64; 2])>,
) -> Lattice {
    let kind = |(site_type, [u, v]): (usize, [f64; 2])| Kind {
        site_type,
        place: [0, 1].map(|axis| u * vectors[0][axis] + v * vectors[1][axis]),
        links: Vec::new(),
    };
    Lattice {
        vectors,
        repeat: [1, 1],
        type_names,
        kinds: sites.map(kind).collect(),
        takes_nearest_image: false,
    }
}

fn link(lattice: &mut Lattice, from: usize, to: usize, cell: [i32; 2]) {
    for (own, other) in
        [(from, Pos { cell, kind: to }), (to, Pos { cell: cell.map(|part| -part), kind: from })]
    {
        let links = &mut lattice.kinds[own].links;
        if !links.contains(&other) {
            links.push(other);
        }
    }
}

fn repeat(mut lattice: Lattice, line: &Line, counts: &[String]) -> Checked<Lattice> {
    lattice.repeat = [line.whole_of(&counts[0], 1, usize::MAX)?, line.whole_of(&counts[1], 1, usize::MAX)?];
    let ([nx, ny], kinds) = (lattice.repeat, lattice.kinds.len());
    let sites = nx as f64 * ny as f64 * kinds as f64;
    if sites > MOST_SITES as f64 {
        return Err(
            line.mistake(format!("the lattice would have {sites} sites, and the limit is {MOST_SITES}"))
        );
    }
    let star = |kind| [&[Pos::home(kind)][..], &lattice.kinds[kind].links].concat();
    match (0..kinds).find(|&kind| lattice.folds(&star(kind))) {
        None => Ok(lattice),
        Some(kind) => Err(line.mistake(format!(
            "with {nx} x {ny} cells, site {} would meet itself or one neighbour twice; use at least 3 cells each way",
            kind + 1
        ))),
    }
}

fn pair(row: &Line) -> Checked<[f64; 2]> {
    row.reals(2, ", an x and a y").map(|values| [values[0], values[1]])
}

fn vectors(own: &Statement) -> Checked<[[f64; 2]; 2]> {
    let rows = own.table(2, "")?;
    let [a, b] = [pair(&rows[0])?, pair(&rows[1])?];
    (a[0] * b[1] != a[1] * b[0])
        .then_some([a, b])
        .ok_or_else(|| own.line.mistake("these vectors span no area"))
}

fn type_names(file: &Statement) -> Checked<Vec<String>> {
    let count = file.need("n_site_types")?.line.whole(1, MOST_KINDS)?;
    match file.line("site_type_names") {
        Some(line) => Ok(line.list(count, ", as `n_site_types` says")?.to_vec()),
        None => Ok((1..=count).map(|number| format!("StTp{number}")).collect()),
    }
}

fn periodic_cell(file: &Statement) -> Checked<Lattice> {
    const WHY: &str = ", as `n_cell_sites` says";
    let (names, count) = (type_names(file)?, file.need("n_cell_sites")?.line.whole(1, MOST_KINDS)?);
    let types = file.need("site_types")?.line;
    let sites = types.list(count, WHY)?.iter().zip(file.need("site_coordinates")?.table(count, WHY)?);
    let sites = sites
        .map(|(word, row)| Ok((site_type(types, word, &names)?, pair(row)?)))
        .collect::<Checked<Vec<_>>>()?;
    let mut lattice = periodic(vectors(file.need("cell_vectors")?)?, names, sites.into_iter());
    for row in file.need("neighboring_structure")?.rows {
        let words = row.list(2, ", as in `1-2 north`")?;
        let (from, to) =
            words[0].split_once('-').ok_or_else(|| row.wrong(&words[0], "two sites, as in `1-2`"))?;
        let (from, to) = (neighbour(row, from, count)?, neighbour(row, to, count)?);
        let (_, cell) = WAYS[row.choice(&words[1], "direction", &WAYS.map(|(name, _)| name))?];
        if (from, cell) == (to, [0, 0]) {
            return Err(row.mistake(format!(
                "site {} would meet itself; name another site, or another cell",
                from + 1
            )));
        } else if [from, to].iter().any(|&kind| lattice.kinds[kind].links.len() >= MOST_NEIGHBOURS) {
            return Err(row.mistake(format!("a site has at most {MOST_NEIGHBOURS} neighbours")));
        }
        link(&mut lattice, from, to, cell);
    }
    let line = file.need("repeat_cell")?.line;
    repeat(lattice, line, line.list(2, "")?)
}

fn neighbour(row: &Line, word: &str, sites: usize) -> Checked<usize> {
    let number = row.whole_of(word, 0, usize::MAX)?;
    let missing = || row.mistake(format!("the site `{number}` does not exist; the sites are 1 to {sites}"));
    (1..=sites).contains(&number).then(|| number - 1).ok_or_else(missing)
}

fn explicit(file: &Statement) -> Checked<Lattice> {
    let (type_names, count) = (type_names(file)?, file.need("n_sites")?.line.whole(1, MOST_KINDS)?);
    file.line("max_coord").map(|line| line.whole(0, MOST_NEIGHBOURS)).transpose()?;
    let mut rows = vec![None; count];
    for row in file.need("lattice_structure")?.table(count, ", as `n_sites` says")? {
        if let Some(first) = rows[neighbour(row, &row.words[0], count)?].replace(row) {
            return Err(row.mistake(format!("site {} is also at {}", row.words[0], first.source)));
        }
    }
    let rows: Vec<&Line> = rows.into_iter().flatten().collect();
    let kind = |(own, row): (usize, &&Line)| {
        let [_, x, y, name, coordination, ..] = &row.words[..] else {
            return Err(row.mistake("a site needs its number, x, y, type, number of neighbours, and those"));
        };
        let coordination = row.whole_of(coordination, 0, MOST_NEIGHBOURS)?;
        // Rows that come from `lattice_output.txt` are padded with zeros.
        let padding = row.words.iter().skip(5 + coordination).filter(|word| *word == "0").count();
        row.list(5 + coordination + padding, &format!(", for its {coordination} neighbours"))?;
        let links =
            row.words[5..5 + coordination].iter().map(|word| neighbour(row, word, count).map(Pos::home));
        let links = links.collect::<Checked<Vec<_>>>()?;
        if links.iter().enumerate().any(|(index, link)| link.kind == own || links[..index].contains(link)) {
            return Err(row.mistake(format!("site {} would meet itself, or one neighbour twice", own + 1)));
        }
        Ok(Kind {
            site_type: site_type(row, name, &type_names)?,
            place: [row.real_of(x)?, row.real_of(y)?],
            links,
        })
    };
    let kinds = rows.iter().enumerate().map(kind).collect::<Checked<Vec<_>>>()?;
    for (own, kind) in kinds.iter().enumerate() {
        if let Some(other) =
            kind.links.iter().find(|other| !kinds[other.kind].links.contains(&Pos::home(own)))
        {
            let (there, own, other) = (&rows[other.kind].source, own + 1, other.kind + 1);
            return Err(rows[own - 1].mistake(format!(
                "the link from site {own} to {other} is one-way; list {own} at {there} too"
            )));
        }
    }
    let given = file.get("cell_vectors").map(vectors).transpose()?;
    let extent = |axis: usize| {
        let places = kinds.iter().map(|kind| kind.place[axis]);
        places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min)
    };
    let vectors = given.unwrap_or_else(|| [[extent(0), 0.0], [0.0, extent(1)]]);
    Ok(Lattice { vectors, repeat: [1, 1], type_names, kinds, takes_nearest_image: given.is_some() })
}
