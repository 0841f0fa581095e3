//! Results, statistics and plots, cut down to what a page can hold.

use serde::Serialize;
use titin_core::{Array, Plot};

use super::json::{Json, shortened};
use super::profile::Figure;

/// An array with more elements than this is plotted.
const LONGEST_LISTED: usize = 8;
/// An array with up to so many columns is plotted as lines, and one with more as a heat map.
const MOST_LINES: usize = 6;
const MOST_ROWS: usize = 200;
const MOST_COLUMNS: usize = 20;
/// A page has room for about so many bytes of values, as many of their plots, and as many of other plots.
const ROOM: usize = 3_000_000;

#[derive(Default, Serialize)]
pub(super) struct Values<'a> {
    instances: Vec<(&'a str, Vec<Shown>)>,
    left_out: usize,
}

#[derive(Default, Serialize)]
struct Shown {
    name: String,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    number: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    series: Vec<Plot>,
    /// The headings, then the rows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    table: Vec<Vec<String>>,
}

impl<'a> Values<'a> {
    /// `by_instance` pairs each instance with its values. Whatever else it has is passed over.
    pub fn new(by_instance: impl IntoIterator<Item = &'a (String, Json)>) -> Self {
        let all: Vec<_> = by_instance.into_iter().collect();
        let (mut room, mut plot_room, mut left_out) = (ROOM, ROOM, 0);
        let mut shown: Vec<_> = all.iter().map(|(instance, _)| (&**instance, Vec::new())).collect();
        for position in first_members_first(all.iter().map(|(instance, _)| &**instance)) {
            for (name, value) in flattened(all[position].1.entries()) {
                if room == 0 {
                    left_out += 1;
                    continue;
                }
                let mut one = Shown {
                    name,
                    text: value.to_string(),
                    number: value.number(),
                    table: table(value),
                    ..Shown::default()
                };
                spend(&mut room, size(&one));
                if let (Json::Array(shape, elements), 1..) = (value, plot_room) {
                    one.series = plots(shape, elements).unwrap_or_default();
                    spend(&mut plot_room, size(&one.series));
                }
                shown[position].1.push(one);
            }
        }
        shown.retain(|(_, values)| !values.is_empty());
        Self { instances: shown, left_out }
    }
}

/// The plots that fit on a page, in their order. Small ones get room first, so that maps cannot crowd out lines.
pub(super) fn fitting(figures: &[Figure]) -> Vec<&Figure> {
    let mut room = ROOM;
    let sizes: Vec<_> = figures.iter().map(size).collect();
    let mut kept: Vec<_> = (0..figures.len()).collect();
    kept.sort_by_cached_key(|&position| (member(&figures[position].instance), sizes[position]));
    kept.retain(|&position| spend(&mut room, sizes[position]));
    kept.sort_unstable();
    kept.into_iter().map(|position| &figures[position]).collect()
}

/// Positions in an order in which a large set cannot use up the room of those after it.
fn first_members_first<'a>(names: impl Iterator<Item = &'a str>) -> Vec<usize> {
    let mut order: Vec<_> = names.map(member).zip(0..).collect();
    order.sort_unstable();
    order.into_iter().map(|(_, position)| position).collect()
}

fn member(name: &str) -> Option<usize> {
    name.strip_suffix(']')?.rsplit_once('[')?.1.parse().ok()
}

fn size(part: &impl Serialize) -> usize {
    serde_json::to_vec(part).map_or(0, |bytes| bytes.len())
}

/// Takes so many bytes off `room`, and returns whether there was any.
fn spend(room: &mut usize, bytes: usize) -> bool {
    std::mem::replace(room, room.saturating_sub(bytes)) > 0
}

/// The entries of nested maps, under names such as `fit.slope`.
fn flattened(entries: &[(String, Json)]) -> Vec<(String, &Json)> {
    let mut flat = Vec::new();
    for (name, value) in entries {
        match value.entries() {
            [] => flat.push((shortened(name), value)),
            inner => flat.extend(
                flattened(inner).into_iter().map(|(key, value)| (shortened(&format!("{name}.{key}")), value)),
            ),
        }
    }
    flat
}

fn plots(shape: &[usize], elements: &[f64]) -> titin_core::Result<Vec<Plot>> {
    if elements.len() <= LONGEST_LISTED {
        return Ok(Vec::new());
    }
    let (rows, columns) = (shape[0], elements.len() / shape[0]);
    let indices = |n: usize| (1..=n).map(|index| index as f64).collect::<Vec<_>>();
    if columns > MOST_LINES || (shape.len() > 1 && rows <= MOST_LINES) {
        let z = Array::new([rows, columns], elements.into())?;
        return Ok(vec![
            Plot::heat_map(&indices(columns), &indices(rows), &z)?.x_label("column").y_label("row"),
        ]);
    }
    let line = |column: usize| {
        let y: Vec<_> = elements.iter().copied().skip(column).step_by(columns).collect();
        let plot = Plot::line(&indices(rows), &y)?.x_label("index");
        Ok(if columns > 1 { plot.series(&format!("column {}", column + 1)) } else { plot })
    };
    (0..columns).map(line).collect()
}

/// A list of maps as a table, with the keys of the first as its headings.
fn table(value: &Json) -> Vec<Vec<String>> {
    let Json::List(items) = value else { return Vec::new() };
    if items.iter().any(|item| item.entries().is_empty()) {
        return Vec::new();
    }
    let keys = || items.iter().take(1).flat_map(Json::entries).take(MOST_COLUMNS).map(|(key, _)| key);
    let row =
        |item: &Json| keys().map(|key| item.entry(key).map(Json::to_string).unwrap_or_default()).collect();
    [keys().map(|key| shortened(key)).collect()]
        .into_iter()
        .chain(items.iter().take(MOST_ROWS).map(row))
        .collect()
}
