//! The globals `ring`, `grid`, `network` and `edge_list`.

use std::sync::Arc;

use mlua::{Lua, Table, Value as LuaValue};
use titin_standard::edge_list;

use super::conduits::{Options, declare};
use super::draft;
use super::fields::{Call, list, whole};
use crate::check::MAX_INSTANCES;
use crate::coupling::Paths;
use crate::coupling::pattern::Pattern;
use crate::lua::complaint;

type Edges = Vec<(usize, usize)>;

pub(super) fn install(lua: &Lua) -> mlua::Result<()> {
    let globals = lua.globals();
    globals.set(
        "ring",
        lua.create_function(|lua, arguments| {
            declare(lua, "ring", arguments, &["shift"], |call, keys| Some(Some(ring(call, keys))))
        })?,
    )?;
    let grid_keys = &["shape", "periodic", "offset"];
    globals.set(
        "grid",
        lua.create_function(|lua, arguments| {
            declare(lua, "grid", arguments, grid_keys, |call, keys| grid(call, keys).map(Some))
        })?,
    )?;
    let network = lua.create_function(|lua, arguments| {
        let paths = Arc::clone(&draft(lua)?.coupling.paths);
        declare(lua, "network", arguments, &["edges", "both_ways", "first"], |call, keys| {
            network(call, keys, &paths).map(Some)
        })
    });
    globals.set("network", network?)?;
    globals.set("edge_list", lua.create_function(read_edge_list)?)
}

fn ring(call: &mut Call, keys: &mut Options) -> Pattern {
    Pattern::Ring { shift: call.expect("shift", keys.remove("shift"), "a whole number", whole).unwrap_or(1) }
}

fn required(call: &mut Call, keys: &mut Options, key: &str, example: &str) -> Option<LuaValue> {
    keys.remove(key).or_else(|| {
        call.complain("", &format!("`{key}` is missing"), &format!("add {{ {key} = {example} }}"));
        None
    })
}

fn grid(call: &mut Call, keys: &mut Options) -> Option<Pattern> {
    let shape = required(call, keys, "shape", "{ 4, 3 }");
    let shape: Vec<usize> = call.expect("shape", shape, "a list of whole numbers", |value| {
        list(value, whole).filter(|shape| !shape.is_empty())
    })?;
    let rank = shape.len();
    let periodic = call.expect(
        "periodic",
        keys.remove("periodic"),
        "true, false, or one of them for each axis",
        |value| {
            value
                .as_boolean()
                .map(|all| vec![all; rank])
                .or_else(|| list(value, LuaValue::as_boolean).filter(|axes| axes.len() == rank))
        },
    );
    let offset = call.expect("offset", keys.remove("offset"), "a whole number for each axis", |value| {
        list(value, whole).filter(|axes| axes.len() == rank)
    });
    Some(Pattern::Grid { periodic: periodic.unwrap_or(vec![false; rank]), shape, offset })
}

fn network(call: &mut Call, keys: &mut Options, paths: &Paths) -> Option<Pattern> {
    let first = call
        .expect("first", keys.remove("first"), "0 or 1", |value| whole(value).filter(|&first| first <= 1));
    let both_ways = call.flag("both_ways", keys.remove("both_ways"));
    let edges = match required(call, keys, "edges", "\"edges.csv\"")? {
        LuaValue::String(path) => read_edges(paths, &path.to_string_lossy(), first)
            .map_err(|cause| call.complain("edges", &cause, ""))
            .ok()?,
        listed => {
            let member = |value: &LuaValue| whole::<usize>(value)?.checked_sub(first.unwrap_or(1) as usize);
            let edge =
                |pair: &LuaValue| list(pair, member).and_then(|pair| Some((*pair.first()?, *pair.get(1)?)));
            call.expect("edges", Some(listed), "a file's path, or a list of pairs of members", |value| {
                list(value, edge)
            })?
        }
    };
    let directions = |(from, to)| [Some((from, to)), (both_ways && from != to).then_some((to, from))];
    Some(Pattern::Network { edges: edges.into_iter().flat_map(directions).flatten().collect() })
}

/// Edges between members counted from 0. The file counts from `first`: from 0 if it has a node 0.
fn read_edges(paths: &Paths, path: &str, first: Option<u64>) -> Result<Edges, String> {
    let path = paths.resolve(path);
    let edges = edge_list::read(&path).map_err(|error| error.to_string())?;
    let first = first.unwrap_or(u64::from(edges.iter().all(|edge| edge.from > 0 && edge.to > 0)));
    let member = |node: u64, line| match node.checked_sub(first) {
        Some(member) if member < MAX_INSTANCES as u64 => Ok(member as usize),
        _ => Err(format!(
            "{}:{line}: node {node} is not within {first} to {MAX_INSTANCES}; number the nodes without large gaps",
            path.display()
        )),
    };
    edges.iter().map(|edge| Ok((member(edge.from, edge.line)?, member(edge.to, edge.line)?))).collect()
}

/// Pairs of members counted from 1, with the highest as `nodes`.
fn read_edge_list(lua: &Lua, (path, first): (String, Option<u64>)) -> mlua::Result<Table> {
    let edges = read_edges(&draft(lua)?.coupling.paths, &path, first).map_err(complaint)?;
    let table = lua.create_sequence_from(edges.iter().map(|&(from, to)| [from + 1, to + 1]))?;
    table.raw_set("nodes", edges.iter().map(|&(from, to)| from.max(to) + 1).max())?;
    Ok(table)
}
