//! What is odd about a table that can still be read, gathered into one warning of each kind.

use crate::text::Flaw;

/// What data sets commonly write for a missing value, with either sign.
const CODES: &[f64] = &[
    99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99_999.0, 999_999.0, 32_767.0,
    32_768.0, 1e20, 1e30, 9.96921e36,
];

/// The rows of one kind.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: usize,
    first: Option<u32>,
}

impl Tally {
    pub fn add(&mut self, line: u32) {
        self.count += 1;
        self.first.get_or_insert(line);
    }

    fn warning(self, text: impl FnOnce(&str) -> String) -> Option<Flaw> {
        let rows = if self.count == 1 { "1 row".into() } else { format!("{} rows", self.count) };
        self.first.map(|line| Flaw::at(line, text(&rows)))
    }
}

#[derive(Default)]
pub(super) struct Remarks {
    pub gaps: Tally,
    pub repeats: Tally,
    pub footer: Tally,
    pub short: Tally,
    /// Rows in which a quoted cell takes in what looks like further rows.
    pub swallowing: Tally,
    /// Values that look like missing-value codes.
    codes: Vec<(f64, Tally)>,
    /// The least and the greatest of the other values.
    range: Option<(f64, f64)>,
}

impl Remarks {
    pub fn note_value(&mut self, x: f64, line: u32) {
        if !CODES.contains(&x.abs()) {
            self.range = Some(self.range.map_or((x, x), |(least, most)| (least.min(x), most.max(x))));
        } else if let Some((_, tally)) = self.codes.iter_mut().find(|(code, _)| *code == x) {
            tally.add(line);
        } else {
            self.codes.push((x, Tally { count: 1, first: Some(line) }));
        }
    }

    /// Each is placed at the first row that it concerns.
    pub fn warnings(&self, column: &str) -> Vec<Flaw> {
        let is_outlier = |code: f64| {
            self.range
                .is_none_or(|(least, most)| if code < 0.0 { least > code / 2.0 } else { most < code / 2.0 })
        };
        let codes = self.codes.iter().filter(|(code, _)| is_outlier(*code)).map(|(code, tally)| {
            tally.warning(|rows| {
                format!("{code} in {rows} of {column} looks like a code for a gap, but is sent as a value; set `missing = {code}` to skip it")
            })
        });
        let others = [
            self.gaps.warning(|rows| format!("skipped {rows} with a gap in {column} or its time")),
            self.repeats.warning(|rows| format!("the time of the row before is repeated in {rows}; all are sent, so check `time`")),
            self.footer.warning(|rows| format!("left out {rows} without a time at the end, as a footer")),
            self.short.warning(|rows| format!("cells are lacking in {rows}, and are taken to be the last ones; the file may be cut short")),
            self.swallowing.warning(|rows| format!("a quoted cell takes in the lines below it in {rows}; if those are rows, remove the stray quote")),
        ];
        others.into_iter().chain(codes).flatten().collect()
    }
}
