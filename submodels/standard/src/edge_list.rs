//! Networks as lists of edges: two node numbers a row.

use std::path::Path;

use crate::text::{self, FileError, Flaw, quote};

/// A link between two nodes, numbered as in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The node at which it starts.
    pub from: u64,
    /// The node at which it ends.
    pub to: u64,
    /// Its line in the file, from 1.
    pub line: u32,
}

/// Reads the edges in a file, in order. There is at least one.
///
/// Blanks, tabs, commas, semicolons or bars separate the columns. The nodes are in the first two,
/// unless a header names others `from` and `to`, or `source` and `target`. Other columns, titles
/// above the first edge, empty rows, and `#` and `%` comments are ignored.
pub fn read(path: &Path) -> Result<Vec<Edge>, FileError> {
    parse(&text::read(path)?).map_err(|flaw| flaw.in_file(path))
}

fn parse(text: &str) -> Result<Vec<Edge>, Flaw> {
    let mut edges = Vec::new();
    let mut titles = Vec::new();
    // A Matrix Market file gives its size in the row above its entries.
    let mut size_row = text.starts_with("%%MatrixMarket");
    let mut columns = [0, 1];
    for (row, line) in text.lines().zip(1..) {
        let row = row.split(['#', '%']).next().unwrap_or_default().trim();
        let cells = cells(row);
        if cells.iter().all(|cell| cell.is_empty()) || std::mem::take(&mut size_row) {
            continue;
        }
        let cell = |end: usize| cells.get(columns[end]).copied().unwrap_or_default();
        match (node(cell(0)), node(cell(1))) {
            (Some(from), Some(to)) => edges.push(Edge { from, to, line }),
            _ if edges.is_empty() && is_title(&cells) => {
                columns = node_columns(&cells);
                titles.push(row);
            }
            // Files that were joined repeat their header.
            _ if titles.last() == Some(&row) => {}
            (from, _) => {
                let cause = match cell(usize::from(from.is_some())) {
                    "" => format!("{} lacks a node", quote(row)),
                    wrong => format!("{} is not a node number", quote(wrong)),
                };
                let fix = "write two whole numbers a row, such as `1 2`, and start a remark with `#`";
                return Err(Flaw::at(line, format!("{cause}; {fix}")));
            }
        }
    }
    if edges.is_empty() {
        return Err(Flaw::new("it has no edges; write two whole node numbers a row, such as `1 2`"));
    }
    Ok(edges)
}

/// An empty cell keeps its place, so that a weight is never taken for a node.
fn cells(row: &str) -> Vec<&str> {
    let bare = |cell| str::trim_matches(cell, |c: char| c.is_whitespace() || c == '"' || c == '\'');
    let blank_separated = row.split_whitespace().take(2).filter_map(|word| node(bare(word))).count() == 2;
    match ['\t', ';', '|', ','].into_iter().find(|&delimiter| row.contains(delimiter)) {
        Some(delimiter) if !blank_separated || row.split('\t').nth(1) == Some("") => {
            row.split(delimiter).map(bare).collect()
        }
        _ => row.split_whitespace().map(bare).collect(),
    }
}

/// The columns that a header names as an edge's ends, or else the first two.
fn node_columns(header: &[&str]) -> [usize; 2] {
    let named = |names: [&str; 2]| {
        header.iter().position(|cell| names.iter().any(|name| cell.eq_ignore_ascii_case(name)))
    };
    match (named(["from", "source"]), named(["to", "target"]), header) {
        // In a title such as "Roads from A to B", the words are apart.
        (Some(from), Some(to), _) if from.abs_diff(to) == 1 => [from, to],
        // pandas and R leave the column of row numbers unnamed.
        (.., ["", from, to, ..]) if !from.is_empty() && !to.is_empty() => [1, 2],
        _ => [0, 1],
    }
}

/// A whole number, which NumPy and spreadsheets may write as `1.000e+00` or `1.0`.
fn node(cell: &str) -> Option<u64> {
    let whole = |x: &f64| x.fract() == 0.0 && (0.0..9e15).contains(x);
    cell.parse().ok().or_else(|| cell.replace(',', ".").parse().ok().filter(whole).map(|x| x as u64))
}

/// A row that starts with a word, unless it is an edge with a slip in its first node.
fn is_title(cells: &[&str]) -> bool {
    let is_number = |cell: &&str| cell.parse::<f64>().is_ok();
    let is_word = |cell: &&str| cell.chars().filter(|c| c.is_alphabetic()).count() > 1;
    !cells.iter().take(2).any(is_number) || cells.first().is_some_and(is_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_gives_the_same_edges() {
        for text in [
            "0 1\n1 2",
            "# A path\n0\t1\t0.5\n\n1\t2\t0.5 # the end\n",
            "Roads, 2024\n\"source\",\"target\"\n\"0\",\"1\"\n,\n1, 2\n",
            "from;to;weight\n0;1;0,5\nfrom;to;weight\n1;2;1,5\n",
            "0 1 {}\n1 2 {'weight': 2, 'kind': 'road'}\n",
            "0.000000e+00 1.000000e+00\n1.0 2.0\n",
            "weight,target,source\n7,1,0\n7,2,1\n",
            ",a,b\n0,0,1\n1,1,2\n",
            "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n0 1\n1 2\n",
        ] {
            let edges: Vec<_> = parse(text).unwrap().iter().map(|edge| (edge.from, edge.to)).collect();
            assert_eq!(edges, [(0, 1), (1, 2)], "{text}");
        }
    }

    #[test]
    fn a_row_that_is_no_edge_is_refused_at_its_line() {
        for (text, line, cause) in [
            ("1 2\n2\n", Some(2), "lacks a node"),
            ("1,2,5\n2,,5\n", Some(2), "lacks a node"),
            ("1\t2\t5\n2\t\t5\n", Some(2), "lacks a node"),
            ("1 2.5\n", Some(1), "`2.5` is not a node number"),
            ("-1 2\n1 2\n", Some(1), "`-1` is not a node number"),
            ("l 2\n2 3\n", Some(1), "`l` is not a node number"),
            ("from to\n", None, "no edges"),
        ] {
            let flaw = parse(text).unwrap_err();
            assert!(flaw.line == line && flaw.message.contains(cause), "{text}: {flaw:?}");
        }
    }
}
