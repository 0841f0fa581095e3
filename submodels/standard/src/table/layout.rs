//! Finding a table in a text: its delimiter, its first row of data, and its columns.

use std::cmp::Reverse;

use super::column::{self, Column, Kind};
use super::header::{self, Shape};
use super::rows::{Delimiter, MOST_COLUMNS, Row, Rows};
use super::{Options, number};
use crate::text::Flaw;

/// The rows that the layout is told from.
const SAMPLE_ROWS: usize = 1000;
/// A table with long rows gets a smaller sample.
const SAMPLE_CELLS: usize = 1 << 18;

const DELIMITERS: [Delimiter; 6] = [
    Delimiter::Character(b'\t'),
    Delimiter::Character(b';'),
    Delimiter::Character(b'|'),
    Delimiter::Character(b','),
    Delimiter::Blanks,
    Delimiter::WideBlanks,
];

pub(super) struct Layout<'t> {
    pub columns: Vec<Column<'t>>,
    pub header: Option<Row<'t>>,
    /// The rows from the first of data on.
    pub body: Rows<'t>,
    /// The first rows of data.
    pub sample: Vec<Row<'t>>,
    /// The last rows above the data, which files that were joined repeat.
    heading: Vec<&'t str>,
}

impl Layout<'_> {
    /// Whether a row of the body is neither a comment nor the header again.
    pub fn is_data(&self, row: &Row) -> bool {
        !row.is_comment && !self.heading.contains(&row.text)
    }

    pub fn find(&self, setting: &str, wanted: &str) -> Result<usize, Flaw> {
        column::find(&self.columns, self.header.as_ref(), setting, wanted)
    }

    pub fn label(&self, index: usize) -> String {
        column::label(&self.columns, index)
    }

    /// A mistake that concerns the columns, placed at the header.
    pub fn flaw(&self, message: String) -> Flaw {
        Flaw { line: self.header.as_ref().map(|row| row.line), message }
    }
}

/// Takes the delimiter under which most of the text reads as numbers and dates.
pub(super) fn detect<'t>(text: &'t str, options: &Options) -> Result<Layout<'t>, Flaw> {
    let start = text.trim_start();
    if start.is_empty() {
        return Err(Flaw::new("it is empty; export or download it again"));
    }
    for (opening, kind) in
        [("<!doc", "a web page"), ("<html", "a web page"), ("<?xml", "XML"), ("{", "JSON"), ("[{", "JSON")]
    {
        if start.get(..opening.len()).is_some_and(|start| start.eq_ignore_ascii_case(opening)) {
            return Err(Flaw::new(format!("it is {kind}, not a table; download the data as CSV")));
        }
    }
    let declared = match start.trim_start_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte, ..]
            if byte.is_ascii_punctuation() || *byte == b'\t' =>
        {
            Some(Delimiter::Character(*byte))
        }
        _ => None,
    };
    let candidates = options.delimiter.or(declared).map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
    let samples = candidates.into_iter().map(|delimiter| Sample::take(Rows::new(text, delimiter), options));
    let mut samples: Vec<_> = samples.map(|sample| (sample.score(), sample)).collect();
    samples.sort_by_key(|&(score, _)| Reverse(score));
    // Blanks also find the numbers inside names and remarks, so they win only if their header fits.
    let (best, is_firm) = (samples[0].0, samples[0].1.start.delimiter.keeps_empty_cells());
    samples.retain(|&(score, _)| score > 0 && (score == best || !is_firm));
    let layouts = samples.into_iter().map(|(_, sample)| sample.layout(options));
    layouts
        .min_by_key(|layout| !layout.as_ref().is_ok_and(|layout| layout.header.is_some()))
        .unwrap_or_else(|| Err(no_data()))
}

fn no_data() -> Flaw {
    Flaw::new("it has no rows of data with a time and a number; check the file, or set `delimiter`")
}

/// The first rows under one delimiter, with the comments just above each.
struct Sample<'t> {
    start: Rows<'t>,
    rows: Vec<Row<'t>>,
    /// For each row, the kind of each cell; none for a comment.
    kinds: Vec<Vec<Kind>>,
}

impl<'t> Sample<'t> {
    fn take(start: Rows<'t>, options: &Options) -> Self {
        let (mut source, mut row) = (start.clone(), Row::default());
        let (mut rows, mut cells) = (Vec::<Row>::new(), 0);
        while rows.len() < SAMPLE_ROWS && (cells < SAMPLE_CELLS || rows.len() < 4) && source.read(&mut row) {
            if row.is_comment && matches!(&rows[..], [.., a, b] if a.is_comment && b.is_comment) {
                rows.remove(rows.len() - 2);
            }
            if !row
                .text
                .trim_start_matches('"')
                .get(..4)
                .is_some_and(|start| start.eq_ignore_ascii_case("sep="))
            {
                cells += if row.is_comment { 0 } else { row.cells.len() };
                rows.push(row.clone());
            }
        }
        let kind = |cell: &&str| match Kind::of(cell, &options.missing) {
            // Between blanks, `100 200` is two numbers, not one with thousands.
            Kind::Number if start.delimiter == Delimiter::WideBlanks && cell.contains(' ') => Kind::Text,
            Kind::Gap if number::parse_any(cell).is_some() => Kind::Number,
            kind => kind,
        };
        let kinds =
            rows.iter().map(|row| row.cells.iter().filter(|_| !row.is_comment).map(kind).collect()).collect();
        Self { start, rows, kinds }
    }

    /// The characters in cells that hold data, in the rows that the delimiter splits.
    fn score(&self) -> usize {
        let rows = self.rows.iter().zip(&self.kinds).filter(|(row, _)| row.cells.len() > 1);
        let data =
            rows.flat_map(|(row, kinds)| row.cells.iter().zip(kinds)).filter(|(_, kind)| kind.is_datum());
        data.map(|(cell, _)| cell.bytes().filter(|&byte| byte != b' ').count()).sum()
    }

    fn kind(&self, row: usize, column: usize) -> Kind {
        self.kinds[row].get(column).copied().unwrap_or(Kind::Gap)
    }

    fn layout(mut self, options: &Options) -> Result<Layout<'t>, Flaw> {
        let with_data: Vec<usize> =
            (0..self.rows.len()).filter(|&row| self.kinds[row].iter().any(|kind| kind.is_datum())).collect();
        let widest = with_data.iter().map(|&row| self.rows[row].filled()).max().unwrap_or(0);
        if widest == MOST_COLUMNS {
            return Err(Flaw::new(format!("it reaches the limit of {MOST_COLUMNS} columns; split it")));
        }
        // One very long row among many short ones must not cost their product.
        let widest = widest.min(4 * MOST_COLUMNS / with_data.len().max(1));
        let kinds: Vec<Kind> = (0..widest)
            .map(|column| Kind::of_most(with_data.iter().map(|&row| self.kind(row, column))))
            .collect();

        // The rows of data are those with a value in the anchor: a well-filled column, of dates if possible.
        let filled =
            |column: usize| with_data.iter().filter(|&&row| self.kind(row, column) == kinds[column]).count();
        let typed = || (0..widest).filter(|&column| kinds[column].is_datum());
        let fullest = typed().map(filled).max().unwrap_or(0);
        let anchors = typed().filter(|&column| 4 * filled(column) >= fullest);
        let anchor = anchors.min_by_key(|&column| kinds[column] == Kind::Number).ok_or_else(no_data)?;
        let is_anchored = |row: usize| self.kind(row, anchor) == kinds[anchor];
        let anchored: Vec<usize> = with_data.iter().copied().filter(|&row| is_anchored(row)).collect();
        let mut widths: Vec<usize> = anchored.iter().map(|&row| self.rows[row].filled()).collect();
        widths.sort_unstable();
        let width = widths[widths.len() / 2];

        // A row of export details may hold a date too, so the data starts below the last labels
        // that come before a typical row.
        let is_typical = |&&row: &&usize| {
            self.rows[row].filled() == width && typed().all(|column| self.kind(row, column) != Kind::Text)
        };
        let typical = *anchored.iter().find(is_typical).unwrap_or(&anchored[0]);
        let is_data = |row: usize| {
            let has_bad_date = kinds[anchor] == Kind::Date
                && self.rows[row].cell(anchor).starts_with(|c: char| c.is_ascii_digit())
                && self.kinds[row].contains(&Kind::Number);
            is_anchored(row) || has_bad_date
        };
        let is_label = |row: usize| self.kinds[row].contains(&Kind::Text) && !is_data(row);
        let top = (0..typical).rfind(|&row| is_label(row)).map_or(0, |label| label + 1);
        let first = (top..typical).find(|&row| is_data(row)).unwrap_or(typical);

        let shape = Shape { delimiter: self.start.delimiter, width, kinds: &kinds, first: &self.rows[first] };
        let header = header::find(&self.rows[..first], &shape, options)?;
        let columns = header::columns(header.as_ref(), &shape);
        let line = header.as_ref().and_then(|header| header.early_data).unwrap_or(self.rows[first].line);
        let heading = self.rows[..first]
            .iter()
            .rev()
            .filter(|row| row.line < line)
            .take(8)
            .map(|row| row.text)
            .collect();
        let (mut body, mut row) = (self.start.clone(), Row::default());
        while self.start.read(&mut row) && row.line < line {
            body = self.start.clone();
        }
        let sample = anchored
            .iter()
            .filter(|&&row| row >= first)
            .map(|&row| std::mem::take(&mut self.rows[row]))
            .collect();
        Ok(Layout { columns, header: header.map(|header| header.names), body, sample, heading })
    }
}
