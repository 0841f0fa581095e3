//! The order in which a Lua instance uses its ports, as far as the text of its functions shows it.
//!
//! Nothing is run, so a branch counts as taken, and a call of another function is not followed.

use std::collections::BTreeMap;

const KEYS: [&str; 5] = ["run", "init", "observe", "solve", "final"];

/// A send or a receive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Use {
    pub sends: bool,
    /// None if the name is computed, so that it may be any.
    pub port: Option<String>,
}

/// The uses in each of an instance's functions, by the function's key.
pub(super) type Habits = BTreeMap<&'static str, Vec<Use>>;

/// A script's words, texts and signs, each with its line.
pub(super) struct Source<'a>(Vec<(u32, &'a str)>);

impl<'a> Source<'a> {
    pub fn new(mut rest: &'a str) -> Self {
        let (mut tokens, mut line) = (Vec::new(), 1);
        while !rest.is_empty() {
            let token;
            (token, rest) = rest.split_at(token_length(rest));
            if !token.starts_with("--") && !token.starts_with(char::is_whitespace) {
                tokens.push((line, token));
            }
            line += token.matches('\n').count() as u32;
        }
        Self(tokens)
    }

    fn at(&self, position: usize) -> &'a str {
        self.0.get(position).map_or("", |&(_, token)| token)
    }

    fn has(&self, position: usize, tokens: &[&str]) -> bool {
        (position..).zip(tokens).all(|(position, &token)| self.at(position) == token)
    }

    /// The position of what closes the bracket or the block that opens at `start`.
    fn end_of(&self, start: usize) -> usize {
        let mut depth = 0;
        let closes = |&position: &usize| {
            match self.at(position) {
                "(" | "{" | "function" | "if" | "do" => depth += 1,
                ")" | "}" | "end" => depth -= 1,
                _ => {}
            }
            depth <= 0
        };
        (start..self.0.len()).find(closes).unwrap_or(self.0.len())
    }

    /// Those of the instance `name`, whose call of `instance` is on this line.
    pub fn habits(&self, line: u32, name: &str) -> Habits {
        let on_line =
            self.0.partition_point(|token| token.0 < line)..self.0.partition_point(|token| token.0 <= line);
        let calls: Vec<_> = on_line.filter(|&position| self.has(position, &["instance", "("])).collect();
        let named = calls.iter().find(|&&call| text(self.at(call + 2)) == Some(name));
        let Some(&call) = named.or(calls.first()) else { return Habits::new() };
        let arguments = call + 1..self.end_of(call + 1);
        let function = |key| {
            let value = 2 + arguments.clone().find(|&position| self.has(position, &[key, "="]))?;
            Some((key, self.uses(self.definition(value)?)))
        };
        KEYS.into_iter().filter_map(function).collect()
    }

    /// Where the function starts that is written or named at `value`.
    fn definition(&self, value: usize) -> Option<usize> {
        let name = self.at(value);
        let defines = |&at: &usize| {
            self.has(at, &["function", name, "("]) || (at >= 2 && self.has(at - 2, &[name, "=", "function"]))
        };
        if name == "function" { Some(value) } else { (0..value).rev().find(defines) }
    }

    fn uses(&self, function: usize) -> Vec<Use> {
        let call = |at: usize| {
            let sends = self.has(at, &[":", "send", "("]);
            let receives = self.has(at, &[":", "receive", "("]) || self.has(at, &[":", "messages", "("]);
            let port = text(self.at(at + 3)).filter(|_| [",", ")"].contains(&self.at(at + 4)));
            // A call happens after those in its arguments.
            (sends || receives).then(|| (self.end_of(at + 2), Use { sends, port: port.map(String::from) }))
        };
        (function..self.end_of(function)).filter_map(call).collect::<BTreeMap<_, _>>().into_values().collect()
    }
}

fn text(token: &str) -> Option<&str> {
    token.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])
}

fn token_length(rest: &str) -> usize {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let first = rest.chars().next().unwrap_or_default();
    if let Some(comment) = rest.strip_prefix("--") {
        2 + long_text_length(comment).or(comment.find('\n')).unwrap_or(comment.len())
    } else if first == '"' || first == '\'' {
        let mut escaped = false;
        let closes = |c: char| {
            let was_escaped = escaped;
            escaped = c == '\\' && !was_escaped;
            c == first && !was_escaped
        };
        rest[1..].find(closes).map_or(rest.len(), |end| end + 2)
    } else if in_word(first) {
        rest.find(|c| !in_word(c)).unwrap_or(rest.len())
    } else {
        long_text_length(rest).unwrap_or(first.len_utf8())
    }
}

/// The length of a `[==[ … ]==]` at the start.
fn long_text_length(rest: &str) -> Option<usize> {
    let inner = rest.strip_prefix('[')?;
    let level = inner.len() - inner.trim_start_matches('=').len();
    inner[level..].strip_prefix('[')?;
    let close = format!("]{}]", &inner[..level]);
    Some(rest.find(&close).map_or(rest.len(), |end| end + close.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(script: &str, line: u32, key: &str) -> String {
        let spell = |Use { sends, port }: &Use| {
            format!("{}{}", if *sends { '>' } else { '<' }, port.as_deref().unwrap_or("?"))
        };
        Source::new(script).habits(line, "b")[key].iter().map(spell).collect()
    }

    #[test]
    fn a_receive_in_the_arguments_of_a_send_comes_first() {
        let script = r#"instance("a", { run = function(s) s:send("a") end }) instance("b", {
          init = function(s) s:send('y', f(s:receive("x"))) end, solve = function(s) s:send("p" .. 1) end })"#;
        assert_eq!([order(script, 1, "init"), order(script, 1, "solve")], ["<x>y", ">?"]);
    }

    #[test]
    fn comments_and_texts_are_no_code_and_a_named_function_is_found() {
        let script = r#"local function work(s) -- s:send("no") end
          --[=[ s:send("no") ]] ]=] print("\" s:send('no') end", [[
          end ]]) for x in s:messages("x") do if x then s:send("y", x) end end
        end
        local function other(s) s:send("no") end
        instance("b", { run = work })"#;
        assert_eq!(order(script, 6, "run"), "<x>y");
    }
}
