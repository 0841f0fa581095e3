//! Keywords with their rows, between a line that opens a block and the one that ends it.

use super::lines::quote;
use super::{Checked, Line, Text};

/// The keywords that a block may hold.
pub(super) struct Grammar {
    pub end: &'static str,
    /// Each may come once. Rows may follow those that are in [`WITH_ROWS`].
    pub keywords: &'static [&'static str],
    /// These may come again and again.
    pub repeated: &'static [&'static str],
    /// Keywords that open a block within.
    pub inner: &'static [(&'static str, &'static Grammar)],
}

const WITH_ROWS: [&str; 7] = [
    "cell_vectors",
    "site_coordinates",
    "neighboring_structure",
    "lattice_structure",
    "lattice_state",
    "initial",
    "final",
];

pub(super) struct Statement<'a> {
    pub line: &'a Line,
    pub rows: &'a [Line],
    /// What it holds, if it opens a block.
    pub within: Vec<Statement<'a>>,
}

impl<'a> Statement<'a> {
    /// Reads a file that is one block, which `opening` starts. Without that, its first line belongs to it.
    pub fn of_file(
        text: &'a Text,
        opening: Option<&str>,
        grammar: &Grammar,
        notes: &mut Vec<String>,
    ) -> Checked<Self> {
        let line = text
            .lines
            .first()
            .ok_or_else(|| format!("{}: it is empty, or holds only comments", text.name))?;
        if let Some(opening) = opening.filter(|opening| !line.is(opening)) {
            return Err(
                line.mistake(format!("the file must start with `{opening}`, not {}", quote(&line.words[0])))
            );
        }
        let mut rest = &text.lines[usize::from(opening.is_some())..];
        let within = read(line, &mut rest, grammar)?;
        notes.extend(
            rest.first().map(|line| line.mistake(format!("what follows `{}` is not read", grammar.end))),
        );
        Ok(Self { line, rows: &[], within })
    }

    pub fn get(&self, keyword: &str) -> Option<&Self> {
        self.within.iter().find(|statement| statement.line.is(keyword))
    }

    pub fn line(&self, keyword: &str) -> Option<&'a Line> {
        self.get(keyword).map(|statement| statement.line)
    }

    pub fn need(&self, keyword: &str) -> Checked<&Self> {
        self.get(keyword).ok_or_else(|| self.lacks(keyword))
    }

    pub fn lacks(&self, keyword: &str) -> String {
        match self.within.first().is_some_and(|first| std::ptr::eq(first.line, self.line)) {
            true => format!("`{keyword}` is missing from {}; add it", super::FIRST_FILE),
            false => {
                self.line.mistake(format!("{} has no `{keyword}`; add it", quote(&self.line.words.join(" "))))
            }
        }
    }

    pub fn flag(&self, keyword: &str) -> Checked<bool> {
        Ok(self.line(keyword).map(|line| line.list(0, "")).transpose()?.is_some())
    }

    /// Its rows, which must be so many. `why` follows that number.
    pub fn table(&self, count: usize, why: &str) -> Checked<&'a [Line]> {
        self.line.list(0, " on its own line")?;
        (self.rows.len() == count).then_some(self.rows).ok_or_else(|| {
            let (keyword, found) = (quote(&self.line.words[0]), self.rows.len());
            self.line.mistake(format!("{keyword} needs {count} rows{why}, but has {found}"))
        })
    }
}

fn read<'a>(opening: &Line, rest: &mut &'a [Line], grammar: &Grammar) -> Checked<Vec<Statement<'a>>> {
    let (mut statements, mut seen) = (Vec::new(), vec![None::<&Line>; grammar.keywords.len()]);
    while let Some(line) = rest.split_off_first() {
        let mut statement = Statement { line, rows: &[], within: Vec::new() };
        if line.is(grammar.end) {
            return Ok(statements);
        } else if let Some((_, inner)) = grammar.inner.iter().find(|(keyword, _)| line.is(keyword)) {
            statement.within = read(line, rest, inner)?;
        } else if let Some(position) = grammar.keywords.iter().position(|keyword| line.is(keyword)) {
            if let Some(first) = seen[position].replace(line) {
                return Err(line.mistake(format!(
                    "{} comes twice; the first is at {}",
                    quote(&line.words[0]),
                    first.source
                )));
            } else if WITH_ROWS.iter().any(|keyword| line.is(keyword)) {
                (statement.rows, *rest) = rest.split_at(rest.iter().take_while(|row| row.is_row()).count());
            }
        } else if !grammar.repeated.iter().any(|keyword| line.is(keyword)) {
            return Err(stranger(opening, line, grammar));
        }
        statements.push(statement);
    }
    Err(opening.mistake(format!("the file ends without `{}`; it may be cut short", grammar.end)))
}

fn stranger(opening: &Line, line: &Line, grammar: &Grammar) -> String {
    let word = &line.words[0];
    let is_outer = line.is(&opening.words[0]) || word.to_lowercase().starts_with("end_");
    let inner = grammar.inner.iter().map(|(keyword, _)| keyword);
    let known = grammar.keywords.iter().chain(grammar.repeated).chain(inner).chain([&grammar.end]);
    if line.is_row() {
        line.mistake(format!(
            "a keyword must come here, not {}; a list stays on the line of its keyword",
            quote(word)
        ))
    } else if is_outer {
        line.mistake(format!(
            "{} comes before the `{}` of the block at {}",
            quote(word),
            grammar.end,
            opening.source
        ))
    } else {
        line.unknown(word, "keyword", known)
    }
}
