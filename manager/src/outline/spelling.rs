//! Users' names as identifiers and as texts, which stay names and texts whatever they hold.

use std::collections::HashSet;

/// With the longest ending, this stays within Fortran's 63 characters.
const LONGEST_STEM: usize = 36;

/// Gives out identifiers, each once.
pub(super) struct Names {
    camel_case: bool,
    taken: HashSet<String>,
}

impl Names {
    pub fn new(camel_case: bool) -> Self {
        Self { camel_case, taken: HashSet::new() }
    }

    /// One such as `state_in`. No keyword of any language has such an ending.
    pub fn variable(&mut self, name: &str, ending: &str) -> String {
        let stem: String = name.chars().take(LONGEST_STEM).collect::<String>().to_ascii_lowercase();
        let mut words: Vec<_> =
            stem.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let is_reserved =
            |word: &&str| word.starts_with(|c: char| c.is_ascii_digit()) || ["titin", "mpi"].contains(word);
        if words.first().is_none_or(is_reserved) {
            words.insert(0, "the");
        }
        words.push(ending);
        let whole = match self.camel_case {
            true => {
                words[0].to_string() + &words[1..].iter().map(|word| capitalised(word)).collect::<String>()
            }
            false => words.join("_"),
        };
        let mut candidates =
            std::iter::once(whole.clone()).chain((2..).map(|number| format!("{whole}{number}")));
        candidates.find(|candidate| self.taken.insert(candidate.clone())).unwrap_or_default()
    }
}

pub(super) fn capitalised(word: &str) -> String {
    let (first, rest) = word.split_at(word.len().min(1));
    first.to_ascii_uppercase() + rest
}

/// `text` in double quotes. `escape` spells each character that might end the text or a comment around it,
/// form a trigraph, or not be seen.
pub(super) fn quoted(text: &str, escape: impl Fn(char) -> String) -> String {
    let is_plain =
        |c: char| c == ' ' || c.is_alphanumeric() || (c.is_ascii_graphic() && !"\"\\?".contains(c));
    format!(
        "\"{}\"",
        text.chars().map(|c| if is_plain(c) { c.into() } else { escape(c) }).collect::<String>()
    )
}

/// A text for C or C++.
pub(super) fn c_text(text: &str) -> String {
    quoted(text, |c| c.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect())
}

/// A text for Lua. It is also safe in a line comment of each language.
pub(super) fn lua_text(text: &str) -> String {
    quoted(text, |c| c.to_string().bytes().map(|byte| format!("\\{byte:03}")).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_give_identifiers_that_differ() {
        let mut names = Names::new(false);
        let given = ["flux-x", "Flux_X", "2d", "温度", "titin"].map(|name| names.variable(name, "in"));
        assert_eq!(given, ["flux_x_in", "flux_x_in2", "the_2d_in", "the_in", "the_titin_in"]);
    }
}
