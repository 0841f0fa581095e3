//! A lattice as one cell that repeats. An explicit lattice is a single large cell.

/// The most sites of a lattice.
pub(crate) const MOST_SITES: usize = 100_000_000;

/// The site of one kind, in the cell so far from another. Nothing is wrapped at the lattice's edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Pos {
    pub cell: [i32; 2],
    /// Its number within its cell.
    pub kind: usize,
}

impl Pos {
    pub fn home(kind: usize) -> Self {
        Self { cell: [0, 0], kind }
    }

    /// These kinds of site in these rows and columns of cells, in the order of the sites.
    pub fn grid(
        rows: impl Iterator<Item = usize>,
        columns: impl Iterator<Item = usize> + Clone,
        kinds: std::ops::Range<usize>,
    ) -> impl Iterator<Item = Self> {
        let cells = rows.flat_map(move |row| columns.clone().map(move |column| [row as i32, column as i32]));
        cells.flat_map(move |cell| kinds.clone().map(move |kind| Self { cell, kind }))
    }

    /// The most cells by which any of these lies from the origin, along each axis.
    pub fn farthest(offsets: impl Iterator<Item = Self>) -> [usize; 2] {
        offsets.fold([0; 2], |most, pos| {
            [0, 1].map(|axis| most[axis].max(pos.cell[axis].unsigned_abs() as usize))
        })
    }

    /// The sites of an adsorbate with its head here. The others are relative to the head's cell.
    pub fn dentates(self, others: &[Self]) -> impl Iterator<Item = Self> {
        [self].into_iter().chain(others.iter().map(move |pos| pos.after(self)))
    }

    /// It was relative to the cell of `origin`.
    pub fn after(self, origin: Self) -> Self {
        Self { cell: [self.cell[0] + origin.cell[0], self.cell[1] + origin.cell[1]], ..self }
    }

    /// Makes it relative to the cell of `origin`.
    pub fn from(self, origin: Self) -> Self {
        Self { cell: [self.cell[0] - origin.cell[0], self.cell[1] - origin.cell[1]], ..self }
    }
}

pub(crate) struct Kind {
    pub site_type: usize,
    pub place: [f64; 2],
    pub links: Vec<Pos>,
}

pub(crate) struct Lattice {
    pub vectors: [[f64; 2]; 2],
    pub repeat: [usize; 2],
    pub type_names: Vec<String>,
    pub kinds: Vec<Kind>,
    /// Whether links may wrap around without saying so, as in an explicit lattice with a box.
    pub takes_nearest_image: bool,
}

impl Lattice {
    pub fn cells(&self) -> usize {
        self.repeat[0] * self.repeat[1]
    }

    pub fn sites(&self) -> usize {
        self.cells() * self.kinds.len()
    }

    /// Brings a position onto the lattice.
    pub fn wrap(&self, Pos { cell, kind }: Pos) -> Pos {
        Pos { cell: [0, 1].map(|axis| cell[axis].rem_euclid(self.repeat[axis] as i32)), kind }
    }

    /// Zacros's number of a site, less 1.
    pub fn number(&self, pos: Pos) -> usize {
        let Pos { cell: [i, j], kind } = self.wrap(pos);
        (i as usize * self.repeat[1] + j as usize) * self.kinds.len() + kind
    }

    pub fn site(&self, number: usize) -> Pos {
        let (cell, kind) = (number / self.kinds.len(), number % self.kinds.len());
        Pos { cell: [cell / self.repeat[1], cell % self.repeat[1]].map(|index| index as i32), kind }
    }

    pub fn neighbours(&self, pos: Pos) -> impl Iterator<Item = Pos> {
        self.kinds[pos.kind].links.iter().map(move |link| link.after(pos))
    }

    pub fn place(&self, Pos { cell: [i, j], kind }: Pos) -> [f64; 2] {
        let [a, b] = self.vectors;
        [0, 1].map(|axis| self.kinds[kind].place[axis] + f64::from(i) * a[axis] + f64::from(j) * b[axis])
    }

    pub fn vector(&self, from: Pos, to: Pos) -> [f64; 2] {
        let ([x0, y0], [x1, y1], [a, b]) = (self.place(from), self.place(to), self.vectors);
        let [x, y] = [x1 - x0, y1 - y0];
        if !self.takes_nearest_image {
            return [x, y];
        }
        let area = a[0] * b[1] - a[1] * b[0];
        let (i, j) = (((x * b[1] - y * b[0]) / area).round(), ((a[0] * y - a[1] * x) / area).round());
        [x - i * a[0] - j * b[0], y - i * a[1] - j * b[1]]
    }

    /// The sides of the whole lattice.
    pub fn sides(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|axis| self.vectors[axis].map(|part| part * self.repeat[axis] as f64))
    }

    pub fn area(&self) -> f64 {
        let [a, b] = self.sides();
        (a[0] * b[1] - a[1] * b[0]).abs()
    }

    pub fn coordination(&self) -> usize {
        self.kinds.iter().map(|kind| kind.links.len()).max().unwrap_or(0)
    }

    /// Whether two of these positions, which all differ, are one site.
    pub fn folds(&self, positions: &[Pos]) -> bool {
        let is_image = |a: &Pos, b: &Pos| a.kind == b.kind && self.wrap(*a) == self.wrap(*b);
        positions.iter().enumerate().any(|(index, a)| positions[..index].iter().any(|b| is_image(a, b)))
    }
}
