//! `lattice_output.txt`.

use std::io::{self, Write};

use super::{Out, Real};
use crate::lattice::Lattice;

pub(super) fn write(out: &mut Out, lattice: &Lattice) -> io::Result<()> {
    let columns = 2 + lattice.coordination();
    let mut row = |number: usize, [x, y]: [f64; 2], rest: &mut dyn Iterator<Item = usize>| {
        write!(out, "{number:>10}{}{}", Real(x), Real(y))?;
        rest.chain(std::iter::repeat(0)).take(columns).try_for_each(|whole| write!(out, " {whole:>9}"))?;
        writeln!(out)
    };
    lattice.sides().into_iter().try_for_each(|side| row(0, side, &mut std::iter::empty()))?;
    for number in 0..lattice.sites() {
        let pos = lattice.site(number);
        let (kind, neighbours) =
            (&lattice.kinds[pos.kind], lattice.neighbours(pos).map(|other| lattice.number(other) + 1));
        row(
            number + 1,
            lattice.place(pos),
            &mut [kind.site_type + 1, kind.links.len()].into_iter().chain(neighbours),
        )?;
    }
    Ok(())
}
