//! Numbers as tables spell them, and the words that stand for none.

const GAPS: &[&str] = &[
    "na",
    "n/a",
    "n.a.",
    "<na>",
    "nan",
    "-nan",
    "nat",
    "null",
    "none",
    "nil",
    "missing",
    "inf",
    "+inf",
    "-inf",
    "infinity",
    "-infinity",
];

/// The character before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub(super) fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// The only mark with which `cell` is a number, if there is just one.
    pub(super) fn shown_by(cell: &str) -> Option<Self> {
        match (parse(cell, Self::Point), parse(cell, Self::Comma)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

/// The codes that a file uses for a missing value.
#[derive(Debug, Default)]
pub(crate) struct Missing {
    words: Vec<String>,
    numbers: Vec<f64>,
}

impl Missing {
    pub fn new(words: Vec<String>) -> Self {
        Self { numbers: words.iter().filter_map(|word| parse_any(word)).collect(), words }
    }

    /// Whether a cell stands for no value: by one of the codes, or as many programs write it.
    pub(super) fn has_word(&self, cell: &str) -> bool {
        let is = |word: &str| word.eq_ignore_ascii_case(cell);
        cell.chars().all(|c| "-–—.?*".contains(c))
            || is_spreadsheet_error(cell)
            || GAPS.iter().any(|word| is(word))
            || self.words.iter().any(|word| is(word))
    }

    pub(super) fn has_number(&self, x: f64) -> bool {
        self.numbers.contains(&x)
    }
}

/// Whether `text` starts with what a spreadsheet shows for a formula that failed.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let errors = ["N/A", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!", "NV", "WERT!"];
    text.strip_prefix('#').is_some_and(|rest| errors.iter().any(|error| rest.starts_with(error)))
}

/// A finite number with either mark. The point wins where both give one.
pub(super) fn parse_any(cell: &str) -> Option<f64> {
    parse(cell, Mark::Point).or_else(|| parse(cell, Mark::Comma))
}

/// A finite number with this decimal mark, whose thousands may be set apart in threes.
pub(super) fn parse(cell: &str, mark: Mark) -> Option<f64> {
    let plain = (mark == Mark::Point || !cell.contains('.')).then(|| cell.parse().ok()).flatten();
    plain.or_else(|| respell(cell, mark)?.parse().ok()).filter(|x: &f64| x.is_finite())
}

fn respell(cell: &str, mark: Mark) -> Option<String> {
    let unsigned = cell.strip_prefix(['-', '−', '–', '+']).unwrap_or(cell);
    let is_separator = |c| c == mark.other().symbol() || " '’\u{A0}\u{2009}\u{202F}".contains(c);
    let length = unsigned.find(|c: char| !c.is_ascii_digit() && !is_separator(c)).unwrap_or(unsigned.len());
    let (whole, tail) = unsigned.split_at(length);
    // Fortran writes an exponent with a D.
    let has_tail = tail.starts_with([mark.symbol(), 'e', 'E', 'd', 'D']);
    if !(has_tail || tail.is_empty()) || tail.contains(mark.other().symbol()) {
        return None;
    }
    if let Some(separator) = whole.chars().find(|&c| is_separator(c)) {
        let is_group = |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        let (first, groups) = whole.split_once(separator)?;
        let starts_well = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !starts_well || !groups.split(separator).all(is_group) || tail.starts_with(char::is_alphabetic) {
            return None;
        }
    }
    let sign = (unsigned.len() < cell.len() && !cell.starts_with('+')).then_some('-');
    let tail = tail.chars().map(|c| match c {
        ',' => '.',
        'd' | 'D' => 'e',
        '−' => '-',
        other => other,
    });
    Some(sign.into_iter().chain(whole.chars().filter(char::is_ascii_digit)).chain(tail).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_has_one_reading_for_each_mark_that_fits_it() {
        for (cell, point, comma) in [
            ("12", Some(12.0), Some(12.0)),
            ("1.234", Some(1.234), Some(1234.0)),
            ("0,234", None, Some(0.234)),
            ("1,234.5", Some(1234.5), None),
            ("−1\u{A0}234,5", None, Some(-1234.5)),
            ("1.234.567", None, Some(1_234_567.0)),
            ("1.250e3", Some(1250.0), None),
            ("1.5D-1", Some(0.15), None),
            ("2,5,8", None, None),
            ("1e999", None, None),
            ("20d", None, None),
        ] {
            assert_eq!((parse(cell, Mark::Point), parse(cell, Mark::Comma)), (point, comma), "{cell}");
        }
    }
}
