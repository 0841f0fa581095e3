//! The HTML of the report. How the run ended is in the page itself; its script draws the rest from embedded JSON.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::Serialize;
use titin_core::SimTime;

use super::conduits::Conduits;
use super::figures::{count, duration};
use super::groups::{Group, Groups};
use super::profile::{Figure, Process, Profile};
use super::results::{Values, fitting};
use super::run_files::{CHECKPOINTS, Checkpoints, Coupling, Ending, Failure};
use super::verdict::verdict;
use crate::status;

const STYLE: &str = include_str!("page/report.css");
const SCRIPT: [&str; 11] = [
    include_str!("page/elements.js"),
    include_str!("page/axes.js"),
    include_str!("page/plots.js"),
    include_str!("page/scatter_matrix.js"),
    include_str!("page/parallel.js"),
    include_str!("page/trade_offs.js"),
    include_str!("page/results.js"),
    include_str!("page/topology.js"),
    include_str!("page/scales.js"),
    include_str!("page/timeline.js"),
    include_str!("page/sections.js"),
];
/// The page can load nothing, whatever it holds.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
const MOST_WARNINGS: usize = 50;
const LOG_LINES: usize = 20;
const LOG_BYTES: u64 = 8000;

#[derive(Serialize)]
struct Data<'a> {
    params: Vec<(&'a str, String)>,
    results: Values<'a>,
    statistics: Values<'a>,
    checkpoints: Option<Checkpoints<'a>>,
    plots: Vec<&'a Figure>,
    plot_count: usize,
    groups: Vec<Group<'a>>,
    /// The group that the verdict names.
    awaited: Option<usize>,
    conduits: Conduits<'a>,
    processes: &'a [Process],
    manager_peak_bytes: Option<u64>,
}

pub(super) fn write(
    folder: &Path,
    coupling: &Coupling,
    ending: Option<&Ending>,
    profile: Option<&Profile>,
    out: &mut impl Write,
) -> io::Result<()> {
    let script = coupling.script.as_deref().unwrap_or("coupling");
    let name = Text(script.rsplit('/').next().unwrap_or(script));
    let unended = || if status::is_running(folder) { "running" } else { "killed" };
    let state = Text(ending.map_or_else(unended, |ending| &ending.status));
    let (sentence, awaited) = profile.map_or(("The run left no profile.".into(), None), verdict);
    write!(
        out,
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n<link rel=\"icon\" href=\"data:,\">\n\
         <title>{name}: {state}</title>\n<style>\n{STYLE}</style>\n\
         <header>\n<h1>{name} <span id=\"status\" class=\"{state}\">{state}</span></h1>\n\
         <p class=\"facts\">{}</p>\n",
        Text(&facts(coupling, ending, profile))
    )?;
    match ending {
        Some(ending) => write_troubles(folder, ending, out)?,
        None => writeln!(
            out,
            "<p class=\"trouble\">The run has written no result.json, so it has no results to show.</p>"
        )?,
    }
    if let Some(newest) = ending.and_then(Ending::way_on) {
        let advice = Prose(&format!("`titin resume` with this folder goes on from `{newest}`."));
        writeln!(out, "<p id=\"resume\">{advice}</p>")?;
    }
    let checkpoints = ending.and_then(Ending::checkpoints);
    if let Some(start) = checkpoints.as_ref().and_then(|checkpoints| checkpoints.resumed_from) {
        let caveat =
            Prose(&format!("The run was resumed from `{start}`. Times and traffic count from there."));
        writeln!(out, "<p id=\"resumed\">{caveat}</p>")?;
    }
    writeln!(out, "<p id=\"verdict\">{}</p>\n</header>\n<main></main>", Prose(&sentence))?;
    writeln!(
        out,
        "<noscript>The rest of this page needs JavaScript. The results are in result.json.</noscript>"
    )?;

    let mut groups = Groups::new(&coupling.instances);
    profile.inspect(|profile| groups.measure(profile));
    let plots = profile.map_or(&[][..], |profile| &profile.plots);
    let statistics = ending.map_or(&[][..], |ending| ending.statistics.entries());
    let data = Data {
        params: coupling
            .params
            .iter()
            .map(|(name, value)| (&**name, value.to_string()))
            .filter(|(_, text)| text != "null")
            .collect(),
        results: ending.map(|ending| Values::new(ending.results.entries())).unwrap_or_default(),
        statistics: Values::new(
            statistics.iter().filter(|(name, _)| checkpoints.is_none() || name != CHECKPOINTS),
        ),
        checkpoints,
        plots: fitting(plots),
        plot_count: plots.len(),
        awaited: awaited.and_then(|name| groups.of(name)),
        conduits: Conduits::new(&coupling.conduits, &groups, profile),
        groups: groups.all,
        processes: profile.map_or(&[], |profile| &profile.processes),
        manager_peak_bytes: profile.and_then(|profile| profile.manager_peak_bytes),
    };
    // Only a `<` can end a script element or start a comment in one, and JSON has it only in strings.
    let data = serde_json::to_string(&data)?.replace('<', "\\u003c");
    writeln!(
        out,
        "<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n\"use strict\";"
    )?;
    SCRIPT.iter().try_for_each(|part| out.write_all(part.as_bytes()))?;
    writeln!(out, "</script>\n</html>")
}

fn facts(coupling: &Coupling, ending: Option<&Ending>, profile: Option<&Profile>) -> String {
    let members = coupling.instances.iter().map(|instance| instance.count.unwrap_or(1));
    let facts = [
        ending.map(|ending| duration(ending.wall_seconds())),
        Some(count(members.fold(0, usize::saturating_add), "instance")),
        Some(count(coupling.conduits.len(), "conduit")),
        profile.map(|profile| profile.processes.len()).filter(|&n| n > 0).map(|n| count(n, "process")),
        coupling.seed.map(|seed| format!("seed {seed}")),
        Some(format!("Titin {}", coupling.version)),
    ];
    facts.into_iter().flatten().map(|fact| fact.replace(' ', "\u{a0}")).collect::<Vec<_>>().join(" · ")
}

fn write_troubles(folder: &Path, ending: &Ending, out: &mut impl Write) -> io::Result<()> {
    if let Some(Failure { instance, kind, message, t }) = &ending.error {
        let what = match &**kind {
            "deadlock" => "The run deadlocked".into(),
            "checkpoint" => "A checkpoint could not be written".into(),
            "lost" => "A process was lost".into(),
            _ => format!("`{instance}` failed at t = {}", SimTime::from(t.unwrap_or(f64::NAN))),
        };
        writeln!(
            out,
            "<div id=\"error\" class=\"trouble\"><h2>{}</h2><pre>{}</pre>",
            Prose(&what),
            Text(message)
        )?;
        if let Some(tail) = log_tail(folder, instance) {
            let summary = Prose(&format!("The end of `logs/{instance}.log`"));
            writeln!(out, "<details><summary>{summary}</summary><pre>{}</pre></details>", Text(&tail))?;
        }
        writeln!(out, "</div>")?;
    }
    let warnings = &ending.warnings;
    if !warnings.is_empty() {
        let open = if warnings.len() <= 3 { " open" } else { "" };
        writeln!(
            out,
            "<details id=\"warnings\"{open}><summary>{}</summary><ul>",
            count(warnings.len(), "warning")
        )?;
        warnings
            .iter()
            .take(MOST_WARNINGS)
            .try_for_each(|warning| writeln!(out, "<li>{}</li>", Prose(warning)))?;
        let more =
            if warnings.len() > MOST_WARNINGS { "<li>The others are in result.json.</li>" } else { "" };
        writeln!(out, "{more}</ul></details>")?;
    }
    Ok(())
}

fn log_tail(folder: &Path, instance: &str) -> Option<String> {
    // The name comes from a file, and must not lead out of the folder.
    let name = Some(format!("{instance}.log")).filter(|name| !name.contains('/'))?;
    let (mut file, mut bytes) = (std::fs::File::open(folder.join("logs").join(name)).ok()?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(LOG_BYTES))).ok()?;
    file.take(LOG_BYTES).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<_> = text.lines().collect();
    (!lines.is_empty()).then(|| lines[lines.len().saturating_sub(LOG_LINES)..].join("\n"))
}

/// Displays as HTML that shows exactly this text.
struct Text<'a>(&'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ => fmt::Write::write_char(f, c),
        })
    }
}

/// Like [`Text`], but what stands between two backticks is set as code.
struct Prose<'a>(&'a str);

impl fmt::Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rest = self.0;
        while let Some((before, (code, after))) =
            rest.split_once('`').and_then(|(before, after)| Some((before, after.split_once('`')?)))
        {
            write!(f, "{}<code>{}</code>", Text(before), Text(code))?;
            rest = after;
        }
        Text(rest).fmt(f)
    }
}
