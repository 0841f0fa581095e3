//! Lines of words, and the numbers in them.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::Checked;

/// Where a line is: in a file, or with no number in a setting.
#[derive(Clone)]
pub(crate) struct Source {
    pub name: Arc<str>,
    pub line: Option<usize>,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

/// It has at least one word.
pub(crate) struct Line {
    pub source: Source,
    pub words: Vec<String>,
}

pub(crate) struct Text {
    pub name: Arc<str>,
    pub lines: Vec<Line>,
}

/// A word for a message, cut short.
pub(super) fn quote(word: &str) -> String {
    let shown: String = word.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if word.chars().nth(60).is_some() { "…" } else { "" })
}

impl Text {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), lines: Vec::new() }
    }

    pub fn read(path: &Path) -> Checked<Self> {
        let text = titin_standard::text::read(path).map_err(|error| error.to_string())?;
        Ok(Self::parse(&path.display().to_string(), &text))
    }

    pub fn parse(name: &str, text: &str) -> Self {
        let name: Arc<str> = name.into();
        let line = |(line, number): (&str, usize)| {
            Line::new(Source { name: Arc::clone(&name), line: Some(number) }, line.split('#').next()?)
        };
        let lines = text.lines().zip(1..).filter_map(line).collect();
        Self { name, lines }
    }
}

impl Line {
    pub fn new(source: Source, text: &str) -> Option<Self> {
        // DOS ends a file with the character 26.
        let words = text.split(|c: char| c.is_whitespace() || c == '\x1a').filter(|word| !word.is_empty());
        let words: Vec<_> = words.map(String::from).collect();
        (!words.is_empty()).then_some(Self { source, words })
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.words[0].eq_ignore_ascii_case(keyword)
    }

    /// Whether it is a row of a table, and has no keyword.
    pub fn is_row(&self) -> bool {
        self.words[0].starts_with(|c: char| c.is_ascii_digit() || "+-.&".contains(c))
    }

    /// Its words after any keyword.
    pub fn values(&self) -> &[String] {
        &self.words[usize::from(!self.is_row())..]
    }

    pub fn mistake(&self, message: impl fmt::Display) -> String {
        format!("{}: {message}", self.source)
    }

    fn subject(&self) -> String {
        if self.is_row() { "this row".into() } else { quote(&self.words[0]) }
    }

    /// Its values, which must be so many. `why` follows that number.
    pub fn list(&self, count: usize, why: &str) -> Checked<&[String]> {
        let (values, plural) = (self.values(), if count == 1 { "" } else { "s" });
        (values.len() == count).then_some(values).ok_or_else(|| {
            self.mistake(format!(
                "{} needs {count} value{plural}{why}, but has {}",
                self.subject(),
                values.len()
            ))
        })
    }

    pub fn word(&self) -> Checked<&str> {
        Ok(&self.list(1, "")?[0])
    }

    pub fn wrong(&self, word: &str, expected: &str) -> String {
        let has_comma = word.contains(',') && word.replace(',', ".").parse::<f64>().is_ok();
        let advice = if has_comma { "; write a decimal point, not a comma" } else { "" };
        self.mistake(format!("{} needs {expected}, not {}{advice}", self.subject(), quote(word)))
    }

    pub fn real_of(&self, word: &str) -> Checked<f64> {
        let number = word.replace(['d', 'D'], "e").parse::<f64>().ok().filter(|x| x.is_finite());
        number.ok_or_else(|| self.wrong(word, "a number"))
    }

    pub fn reals(&self, count: usize, why: &str) -> Checked<Vec<f64>> {
        self.list(count, why)?.iter().map(|word| self.real_of(word)).collect()
    }

    pub fn real(&self) -> Checked<f64> {
        self.real_of(self.word()?)
    }

    /// A number of which `is_allowed` holds.
    pub fn bounded(&self, word: &str, expected: &str, is_allowed: impl Fn(f64) -> bool) -> Checked<f64> {
        Some(self.real_of(word)?).filter(|&x| is_allowed(x)).ok_or_else(|| self.wrong(word, expected))
    }

    pub fn positive(&self, word: &str) -> Checked<f64> {
        self.bounded(word, "a number above 0", |x| x > 0.0)
    }

    pub fn whole_of(&self, word: &str, least: usize, most: usize) -> Checked<usize> {
        let as_real =
            || self.real_of(word).ok().filter(|x| x.fract() == 0.0 && *x >= 0.0).map(|x| x as usize);
        word.parse().ok().or_else(as_real).filter(|n| (least..=most).contains(n)).ok_or_else(|| {
            let end = if most == usize::MAX { String::new() } else { format!(" to {most}") };
            self.wrong(word, &format!("a whole number from {least}{end}"))
        })
    }

    pub fn whole(&self, least: usize, most: usize) -> Checked<usize> {
        self.whole_of(self.word()?, least, most)
    }

    pub fn seed(&self) -> Checked<u64> {
        let word = self.word()?;
        word.parse::<i128>().map(|seed| seed as u64).map_err(|_| self.wrong(word, "a whole number"))
    }

    /// The position of a word among `known`, in any letter case.
    pub fn choice(&self, word: &str, what: &str, known: &[&str]) -> Checked<usize> {
        known
            .iter()
            .position(|name| name.eq_ignore_ascii_case(word))
            .ok_or_else(|| self.unknown(word, what, known))
    }

    pub fn unknown<S: AsRef<str>>(
        &self,
        word: &str,
        what: &str,
        known: impl IntoIterator<Item = S>,
    ) -> String {
        let advice = Some(titin_core::suggest(word, known)).filter(|advice| !advice.is_empty());
        self.mistake(format!(
            "there is no {what} {}; {}",
            quote(word),
            advice.as_deref().unwrap_or("none is declared")
        ))
    }

    /// The position of a name. Its letter case matters only if two names differ by nothing else.
    pub fn name<'a>(
        &self,
        word: &str,
        what: &str,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Checked<usize> {
        let mut alike = names.clone().enumerate().filter(|(_, name)| name.eq_ignore_ascii_case(word));
        let only = alike.next().filter(|_| alike.next().is_none()).map(|(position, _)| position);
        names.clone().position(|name| name == word).or(only).ok_or_else(|| self.unknown(word, what, names))
    }
}
