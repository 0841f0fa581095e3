//! Advice for a name that nothing declares.

/// The most names that the advice lists.
const LISTED: usize = 12;

/// Advice for an unknown `word`: ``did you mean `x`?`` if one of `known` is close to it, else a
/// list of `known`. It is empty if `known` is.
pub fn suggest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<S> = known.into_iter().collect();
    let names = || known.iter().map(AsRef::as_ref);
    if let Some(name) = closest(word, names()) {
        return format!("did you mean `{name}`?");
    }
    let listed: Vec<_> = names().take(LISTED).map(|name| format!("`{name}`")).collect();
    match known.len() {
        0 => String::new(),
        1 => format!("there is only {}", listed[0]),
        2..=LISTED => format!("there are {}", listed.join(", ")),
        n => format!("there are {} and {} more", listed.join(", "), n - LISTED),
    }
}

pub(crate) fn closest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let tolerance = (word.chars().count() + 1).min(12) / 3;
    known
        .filter(|name| name.len().abs_diff(word.len()) <= 2 * tolerance)
        .map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_miss_is_corrected_and_a_far_one_gets_the_list() {
        let known = ["environment", "dt", "T"];
        assert_eq!(suggest("enviroment", known), "did you mean `environment`?");
        assert_eq!(suggest("t", known), "did you mean `T`?");
        assert_eq!(suggest("speed", known), "there are `environment`, `dt`, `T`");
    }
}
