//! Slurm's short forms for lists of hosts and of counts.

/// More than any cluster has, and few enough to spell out.
const MOST_NODES: usize = 1 << 20;

/// Spells out `n[01-03,7],rack[1-2]gpu[1-2]`.
pub(super) fn hosts(text: &str) -> Option<Vec<String>> {
    let mut in_brackets = false;
    let patterns = text.split(|c| {
        in_brackets = c == '[' || (in_brackets && c != ']');
        c == ',' && !in_brackets
    });
    let mut all = Vec::new();
    for mut rest in patterns {
        let mut names = vec![String::new()];
        while let Some((prefix, tail)) = rest.split_once('[') {
            let (ranges, tail) = tail.split_once(']')?;
            let numbers = numbers(ranges, MOST_NODES / names.len())?;
            names = names
                .iter()
                .flat_map(|name| numbers.iter().map(move |n| format!("{name}{prefix}{n}")))
                .collect();
            rest = tail;
        }
        all.extend(names.into_iter().map(|name| name + rest));
    }
    all.iter().all(|name| !name.is_empty()).then_some(all)
}

/// Spells out `01-03,7`, keeping the zeros in front.
fn numbers(ranges: &str, most: usize) -> Option<Vec<String>> {
    let mut all = Vec::new();
    for range in ranges.split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (width, first, last) =
            (first.len().min(20), first.parse::<usize>().ok()?, last.parse::<usize>().ok()?);
        if last.checked_sub(first)? >= most - all.len() {
            return None;
        }
        all.extend((first..=last).map(|number| format!("{number:0width$}")));
    }
    Some(all)
}

/// Spells out `72(x2),36`.
pub(super) fn counts(text: &str) -> Option<Vec<usize>> {
    let mut all = Vec::new();
    for item in text.split(',') {
        let (count, times) =
            item.strip_suffix(')').map_or(Some((item, "1")), |item| item.split_once("(x"))?;
        let count = count.parse::<u16>().ok().filter(|&count| count > 0)?;
        let times = times.parse().ok().filter(|&times| times <= MOST_NODES - all.len())?;
        all.extend(std::iter::repeat_n(usize::from(count), times));
    }
    Some(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn host_lists_are_spelled_out_in_order() {
        assert_eq!(hosts("n[08-10,7],login").unwrap(), ["n08", "n09", "n10", "n7", "login"]);
        assert_eq!(hosts("r[1-2]g[1,3]-ib").unwrap(), ["r1g1-ib", "r1g3-ib", "r2g1-ib", "r2g3-ib"]);
    }

    #[test]
    fn counts_repeat() {
        assert_eq!(counts("72(x2),36").unwrap(), [72, 72, 36]);
    }

    #[test]
    fn broken_and_endless_lists_are_refused() {
        for text in ["", "a,", "n[1", "n[]", "n[3-1]", "n[0-99999999999]", "a[1-9999]b[1-9999]"] {
            assert_eq!(hosts(text), None, "{text}");
        }
        for text in ["", "0", "2(x", "2(3)", "2(x99999999999)"] {
            assert_eq!(counts(text), None, "{text}");
        }
    }
}
