//! A checked coupling as text, as DOT, and as the JSON of `coupling.json`.

pub(crate) mod json;

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};

use titin_core::runtime::{End, PortSpec};
use titin_core::{InstanceName, SimTime};

use crate::check::{Graph, Link};
use crate::coupling::ConduitSpec;

/// One end of a link, such as `cell[2].flux[1]`.
struct EndName<'a>(&'a InstanceName, &'a PortSpec, End);

impl fmt::Display for EndName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        f.write_str(".")?;
        f.write_str(&self.1.name)?;
        self.2.slot.map_or(Ok(()), |slot| write!(f, "[{slot}]"))
    }
}

fn ends<'g>(graph: &'g Graph, &Link { from, to, .. }: &Link) -> [EndName<'g>; 2] {
    [
        EndName(&graph.member(from.instance).name, graph.output(from), from),
        EndName(&graph.member(to.instance).name, graph.input(to), to),
    ]
}

/// A port's type as scripts spell it.
pub(crate) fn type_name(port: &PortSpec) -> Cow<'static, str> {
    match &*port.types {
        [] => "any".into(),
        [only] => only.name().into(),
        several => several.iter().map(|data_type| data_type.name()).collect::<Vec<_>>().join(" or ").into(),
    }
}

fn filter_names(conduit: &ConduitSpec) -> Vec<&str> {
    conduit.filters.iter().map(|filter| filter.code.label()).collect()
}

/// One line for each instance or set, and for each conduit that the script declares.
pub(crate) fn write_text(graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "instances")?;
    for (spec, first) in graph.coupling.instances.iter().zip(graph.firsts.iter().flatten()) {
        let members = spec.count.map(|count| format!("[1..{count}]")).unwrap_or_default();
        write!(out, "  {}{members}: {}", spec.name, spec.code.label())?;
        if let Some(scale) = graph.member(*first).declaration.scale {
            write!(out, ", dt = {}", SimTime::from(scale.dt()))?;
            if scale.duration().is_finite() {
                write!(out, ", T = {}", SimTime::from(scale.duration()))?;
            }
        }
        if let Some(crew) = &graph.member(*first).declaration.crew {
            write!(out, ", with {} workers", crew.size())?;
        }
        writeln!(out)?;
        graph.member(*first).declaration.notes.iter().try_for_each(|note| writeln!(out, "    {note}"))?;
    }
    writeln!(out, "conduits")?;
    for links in graph.links.chunk_by(|a, b| a.spec == b.spec) {
        let (conduit, [from, to]) = (graph.conduit(&links[0]), ends(graph, &links[0]));
        let filters: String = filter_names(conduit).iter().map(|name| format!("{name} -> ")).collect();
        write!(
            out,
            "  {} -> {filters}{}: {}",
            conduit.from,
            conduit.to,
            type_name(if to.1.types.is_empty() { from.1 } else { to.1 })
        )?;
        match (&from.1.unit, &to.1.unit) {
            (Some(sent), Some(wanted)) if sent != wanted => write!(out, ", {sent} to {wanted}")?,
            (Some(unit), _) | (_, Some(unit)) => write!(out, ", {unit}")?,
            (None, None) => {}
        }
        match (&conduit.pattern, links.len()) {
            (None, 1) => writeln!(out)?,
            (None, count) => writeln!(out, ", {count} conduits")?,
            (Some(pattern), count) => writeln!(out, ", a {} of {count} conduits", pattern.name())?,
        }
    }
    Ok(())
}

/// A Graphviz graph with a node for each member and an edge for each link.
pub(crate) fn write_dot(graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    let quoted =
        |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"));
    writeln!(out, "digraph coupling {{\n  rankdir=LR;\n  node [shape=box, style=rounded];")?;
    for (spec, first) in graph.coupling.instances.iter().zip(graph.firsts.iter().flatten()) {
        for member in &graph.members[first.index()..][..spec.count.unwrap_or(1)] {
            let label = format!("{}\n{}", member.name, spec.code.label());
            writeln!(out, "  {} [label={}];", quoted(&member.name.to_string()), quoted(&label))?;
        }
    }
    for link in &graph.links {
        let [from, to] = ends(graph, link);
        let label =
            [vec![&*from.1.name], filter_names(graph.conduit(link)), vec![&*to.1.name]].concat().join(" → ");
        writeln!(
            out,
            "  {} -> {} [label={}];",
            quoted(&from.0.to_string()),
            quoted(&to.0.to_string()),
            quoted(&label)
        )?;
    }
    writeln!(out, "}}")
}
