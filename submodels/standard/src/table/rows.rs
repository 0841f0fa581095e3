//! Splitting a text into rows and cells, without copying it.
//!
//! The `csv` crate does not serve here: it lets a stray quote in a title swallow the rows below,
//! takes no quote after a blank, and cannot split aligned columns.

use super::number::is_spreadsheet_error;

/// A row is split into at most this many cells.
pub(super) const MOST_COLUMNS: usize = 1 << 20;

/// What stands between two cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// One ASCII character.
    Character(u8),
    /// Any run of blanks and tabs.
    Blanks,
    /// Two or more blanks, so that a cell may hold single ones.
    WideBlanks,
}

impl Delimiter {
    /// Whether a row shows where its empty cells are.
    pub(super) fn keeps_empty_cells(self) -> bool {
        matches!(self, Self::Character(_))
    }

    /// Whether the cell before `rest` ends here.
    fn ends_cell(self, rest: &[u8]) -> bool {
        match (self, rest) {
            (_, [] | [b'\n', ..]) => true,
            (Self::Character(delimiter), [byte, ..]) => *byte == delimiter,
            (Self::Blanks, _) => matches!(rest[0], b' ' | b'\t'),
            (Self::WideBlanks, _) => matches!(rest, [b'\t', ..] | [b' ', b' ' | b'\t', ..]),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Row<'t> {
    pub line: u32,
    /// The row as it is written.
    pub text: &'t str,
    /// Trimmed and without their outer quotes. A comment's lack its marker.
    pub cells: Vec<&'t str>,
    pub is_comment: bool,
}

impl<'t> Row<'t> {
    pub fn cell(&self, index: usize) -> &'t str {
        self.cells.get(index).copied().unwrap_or_default()
    }

    /// The number of cells up to the last that is not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it is empty, or a line drawn across the table.
    fn is_decoration(&self) -> bool {
        let is_rule = || self.text.chars().all(|c| "-=_+|:,;\t ".contains(c));
        self.filled() == 0 || is_rule()
    }
}

/// The rows of a text that hold anything. A clone reads on from the same place.
#[derive(Clone, Debug)]
pub(super) struct Rows<'t> {
    rest: &'t str,
    line: u32,
    pub delimiter: Delimiter,
}

impl<'t> Rows<'t> {
    pub fn new(text: &'t str, delimiter: Delimiter) -> Self {
        Self { rest: text, line: 1, delimiter }
    }

    /// Reads the next row or comment into `row`, whose memory is reused. False at the end.
    pub fn read(&mut self, row: &mut Row<'t>) -> bool {
        while !self.rest.is_empty() {
            let (whole, marker) = (self.rest, comment_marker(self.rest));
            (row.line, row.is_comment) = (self.line, marker > 0);
            let end = if row.is_comment { whole.find('\n').unwrap_or(whole.len()) } else { whole.len() };
            let length = marker + self.split(&whole[marker..end], &mut row.cells);
            row.text = &whole[..length];
            self.rest = whole.get(length + 1..).unwrap_or_default();
            self.line += 1;
            if !row.is_decoration() {
                return true;
            }
        }
        false
    }

    /// Splits the first row of `text`, and gives its length.
    fn split(&mut self, text: &'t str, cells: &mut Vec<&'t str>) -> usize {
        let (bytes, aligned) = (text.as_bytes(), !self.delimiter.keeps_empty_cells());
        let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
        let mut at = 0;
        cells.clear();
        loop {
            at = self.skip_blanks(bytes, at);
            let is_remark = aligned && bytes[at..].starts_with(b"# ");
            if is_remark
                || cells.len() == MOST_COLUMNS
                || aligned && matches!(bytes.get(at), None | Some(b'\n'))
            {
                return line_end(at);
            }
            let (cell, end) = self.quoted(text, at).unwrap_or_else(|| {
                let end = (at..bytes.len()).find(|&end| self.delimiter.ends_cell(&bytes[end..]));
                let end = end.unwrap_or(bytes.len());
                (&text[at..end], end)
            });
            cells.push(cell.trim());
            if matches!(bytes.get(end), None | Some(b'\n')) {
                return end;
            }
            at = end + 1;
        }
    }

    fn skip_blanks(&self, bytes: &[u8], from: usize) -> usize {
        let is_padding =
            |&&byte: &&u8| matches!(byte, b' ' | b'\t') && self.delimiter != Delimiter::Character(byte);
        from + bytes[from..].iter().take_while(is_padding).count()
    }

    /// The quoted cell at `start`, and its end. A quote that closes no cell is plain text.
    fn quoted(&mut self, text: &'t str, start: usize) -> Option<(&'t str, usize)> {
        let inside = text[start..].strip_prefix('"')?;
        let mut length = inside.find('"')?;
        while inside[length + 1..].starts_with('"') {
            length += 2 + inside[length + 2..].find('"')?;
        }
        let (cell, mut end) = (&inside[..length], start + length + 2);
        if self.delimiter.keeps_empty_cells() {
            end = self.skip_blanks(text.as_bytes(), end);
        }
        self.delimiter.ends_cell(&text.as_bytes()[end..]).then(|| {
            self.line += cell.matches('\n').count() as u32;
            (cell, end)
        })
    }
}

/// The length of the marker that makes the first line of `text` a comment, or 0.
fn comment_marker(text: &str) -> usize {
    let line = text.trim_start_matches(' ');
    let is_marked = ["#", "%", "//", "```"].iter().any(|marker| line.starts_with(marker));
    if is_marked && !is_spreadsheet_error(line) {
        text.len() - line.trim_start_matches(['#', '%', '/', '`']).len()
    } else {
        0
    }
}
