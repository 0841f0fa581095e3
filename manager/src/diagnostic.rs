//! Mistakes and warnings, each with its place, its cause and the likely fix.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use titin_core::Place;

/// The most diagnostics that are printed at once.
const MOST_SHOWN: usize = 100;
const LONGEST_EXCERPT: usize = 160;
/// How far below the start of a call its arguments are looked for.
const LONGEST_CALL: usize = 400;

/// One mistake or warning. It displays with the line of the script that it concerns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    is_error: bool,
    message: Box<str>,
    place: Option<Place>,
    /// The word at fault, which may stand some lines below the start of its call.
    focus: Box<str>,
    excerpt: Option<String>,
    advice: Vec<String>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self {
            is_error: true,
            message: message.into().into(),
            place: None,
            focus: Box::default(),
            excerpt: None,
            advice: Vec::new(),
        }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(message) }
    }

    pub(crate) fn at<'a>(mut self, place: impl Into<Option<&'a Place>>) -> Self {
        self.place = place.into().cloned();
        self
    }

    pub(crate) fn focus(mut self, word: &str) -> Self {
        self.focus = word.into();
        self
    }

    pub(crate) fn advise(mut self, advice: impl Into<String>) -> Self {
        self.advice.extend(Some(advice.into()).filter(|advice| !advice.is_empty()));
        self
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is wrong, if that is a line of a file.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// Whether it stops the run, unlike a warning.
    pub fn is_error(&self) -> bool {
        self.is_error
    }

    /// The cause and its advice, on one line.
    pub(crate) fn brief(&self) -> String {
        self.advice.iter().fold(self.message.to_string(), |text, advice| format!("{text}; {advice}"))
    }

    /// Finds the line at fault in its file, and keeps its text.
    pub(crate) fn quoted(mut self, sources: &mut Sources) -> Self {
        let Some(place) = &mut self.place else { return self };
        let from_call =
            sources.lines(&place.file).get((place.line as usize).wrapping_sub(1)..).unwrap_or_default();
        let next_call = |line: &String| ["instance(", "couple("].iter().any(|call| line.contains(call));
        let call = from_call
            .iter()
            .take(LONGEST_CALL)
            .enumerate()
            .take_while(|(i, line)| *i == 0 || !next_call(line));
        let below = call.filter(|(_, line)| has_word(line, &self.focus)).map(|(i, _)| i).next().unwrap_or(0);
        place.line += below as u32;
        self.excerpt = from_call.get(below).map(|line| {
            let mut shown: String = line.trim().chars().take(LONGEST_EXCERPT).collect();
            shown += if shown.len() < line.trim().len() { " …" } else { "" };
            shown
        });
        self
    }
}

fn has_word(line: &str, word: &str) -> bool {
    let in_name = |c: char| c.is_alphanumeric() || c == '_';
    let code = line.split("--").next().unwrap_or(line);
    !word.is_empty()
        && code
            .match_indices(word)
            .any(|(at, _)| !code[..at].ends_with(in_name) && !code[at + word.len()..].starts_with(in_name))
}

/// Users' text with the control characters that could steer a terminal made visible.
pub(crate) fn printable(text: &str) -> String {
    let show = |c: char| {
        if c.is_control() && c != '\n' && c != '\t' { c.escape_default().collect() } else { String::from(c) }
    };
    text.chars().map(show).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_error { "error" } else { "warning" }, printable(&self.message))?;
        if let Some(place) = &self.place {
            write!(f, "\n  ┌─ {}", printable(&place.to_string()))?;
        }
        if let Some(excerpt) = &self.excerpt {
            write!(f, "\n  │ {}", printable(excerpt))?;
        }
        self.advice.iter().try_for_each(|advice| write!(f, "\n  = {}", printable(advice)))
    }
}

/// The files that diagnostics quote, each read once.
#[derive(Default)]
pub(crate) struct Sources(HashMap<Arc<str>, Vec<String>>);

impl Sources {
    fn lines(&mut self, file: &Arc<str>) -> &[String] {
        self.0.entry(Arc::clone(file)).or_insert_with(|| {
            let path = Path::new(&**file);
            let text = path.is_file().then(|| titin_standard::text::read(path).ok()).flatten();
            text.unwrap_or_default().lines().map(String::from).collect()
        })
    }
}

/// Diagnostics as they are found. The members of a set share their mistakes, so equal ones count once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    found: Vec<Diagnostic>,
    seen: HashSet<Diagnostic>,
}

impl Findings {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        if self.seen.insert(diagnostic.clone()) {
            self.found.push(diagnostic);
        }
    }

    pub fn extend(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        diagnostics.into_iter().for_each(|diagnostic| self.add(diagnostic));
    }

    /// The warnings in the order of their lines, or everything if there is an error.
    pub fn conclude(self) -> Result<Vec<Diagnostic>, Mistakes> {
        let mut sources = Sources::default();
        let mut all: Vec<_> =
            self.found.into_iter().map(|diagnostic| diagnostic.quoted(&mut sources)).collect();
        all.sort_by(|a, b| a.place.cmp(&b.place));
        if all.iter().any(Diagnostic::is_error) { Err(Mistakes(all)) } else { Ok(all) }
    }
}

/// Everything that keeps a coupling from running.
#[derive(Clone)]
pub struct Mistakes(Vec<Diagnostic>);

impl Mistakes {
    /// The errors, and any warnings that were found with them, in the order of their lines.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Mistakes {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic.quoted(&mut Sources::default())])
    }
}

impl fmt::Display for Mistakes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let errors = self.0.iter().filter(|diagnostic| diagnostic.is_error).count();
        let room_for_warnings = self.0.len() <= MOST_SHOWN;
        let shown =
            self.0.iter().filter(|diagnostic| diagnostic.is_error || room_for_warnings).take(MOST_SHOWN);
        f.write_str(&shown.map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))?;
        match errors {
            0 | 1 => Ok(()),
            2..=MOST_SHOWN => write!(f, "\n\n{errors} mistakes"),
            _ => write!(f, "\n\n{errors} mistakes, of which these are the first {MOST_SHOWN}"),
        }
    }
}

/// The same as `Display`, since `?` in `main` prints this.
impl fmt::Debug for Mistakes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Mistakes {}
