//! Rows of numbers, laid out so that the processor compares a point with several at once.

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// Blocks of eight rows, each block column by column. Unused rows are infinite.
#[derive(Default)]
pub struct Table {
    lanes: Vec<Lanes>,
    rows: usize,
}

impl Table {
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn push(&mut self, row: &[f64]) {
        if self.rows.is_multiple_of(LANES) {
            self.lanes.extend(row.iter().map(|_| [f64::INFINITY; LANES]));
        }
        for (lanes, &value) in self.lanes.iter_mut().rev().zip(row.iter().rev()) {
            lanes[self.rows % LANES] = value;
        }
        self.rows += 1;
    }

    /// Puts the last row in the place of `row`.
    pub fn swap_remove(&mut self, row: usize, columns: usize) {
        self.rows -= 1;
        let (block, last) = (row / LANES * columns, self.rows / LANES * columns);
        for column in 0..columns {
            self.lanes[block + column][row % LANES] = self.lanes[last + column][self.rows % LANES];
            self.lanes[last + column][self.rows % LANES] = f64::INFINITY;
        }
        self.lanes.truncate(self.rows.div_ceil(LANES) * columns);
    }

    pub fn equals(&self, row: usize, point: &[f64]) -> bool {
        let block = &self.lanes[row / LANES * point.len()..];
        block.iter().zip(point).all(|(lanes, &value)| lanes[row % LANES] == value)
    }

    /// The first row that is nowhere above `point`.
    pub fn first_below(&self, point: &[f64]) -> Option<usize> {
        self.maxima(point, |cell, value| cell - value).enumerate().find_map(|(block, excess)| {
            let any = excess.iter().fold(false, |any, &excess| any | (excess <= 0.0));
            any.then(|| block * LANES + excess.iter().take_while(|&&excess| excess > 0.0).count())
        })
    }

    /// The rows that are nowhere below `point`, in order.
    pub fn all_above(&self, point: &[f64]) -> Vec<usize> {
        let mut rows = Vec::new();
        for (block, lack) in self.maxima(point, |cell, value| value - cell).enumerate() {
            if lack.iter().fold(false, |any, &lack| any | (lack <= 0.0)) {
                let found = (0..LANES).filter(|&lane| lack[lane] <= 0.0).map(|lane| block * LANES + lane);
                rows.extend(found.filter(|&row| row < self.rows));
            }
        }
        rows
    }

    /// The row whose greatest product with the positive numbers of `point` is least.
    pub fn least_product(&self, point: &[f64]) -> usize {
        let mut best = (0, f64::INFINITY);
        for (block, products) in self.maxima(point, |cell, value| cell * value).enumerate() {
            if products.iter().fold(false, |any, &product| any | (product < best.1)) {
                for (lane, &product) in products.iter().enumerate() {
                    best = if product < best.1 { (block * LANES + lane, product) } else { best };
                }
            }
        }
        best.0
    }

    /// For each row, the greatest `term` over its columns.
    fn maxima(&self, point: &[f64], term: impl Fn(f64, f64) -> f64) -> impl Iterator<Item = Lanes> {
        self.lanes.chunks_exact(point.len()).map(move |block| {
            let mut greatest = [f64::NEG_INFINITY; LANES];
            for (lanes, &value) in block.iter().zip(point) {
                for (greatest, &cell) in greatest.iter_mut().zip(lanes) {
                    let term = term(cell, value);
                    *greatest = if *greatest > term { *greatest } else { term };
                }
            }
            greatest
        })
    }
}
