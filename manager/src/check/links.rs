//! Spelling each conduit out as links between members, and giving them their slots.

mod attachments;
mod port_table;

use std::ops::Range;

use titin_core::runtime::{End, InstanceId};
use titin_core::suggest;

use port_table::{PortTable, Side};

use super::{Graph, Link, MAX_CONDUITS};
use crate::coupling::endpoint::Endpoint;
use crate::coupling::{Code, ConduitSpec};
use crate::diagnostic::Diagnostic;

/// Suggesting a name compares it with every other, so a flood of mistakes goes without.
const MOST_SUGGESTIONS: usize = 200;

/// What one end of a conduit names.
struct Target {
    members: Range<usize>,
    /// The port's position in each member.
    ports: Vec<u32>,
    is_set: bool,
    slot: Option<u32>,
    /// Whether its ports take slots as soon as a conduit needs them, as Lua's do.
    adapts: bool,
}

struct Linker<'g, 'a> {
    graph: &'g mut Graph<'a>,
    tables: [PortTable; 2],
    suggestions: usize,
}

pub(super) fn connect(graph: &mut Graph) {
    let tables = [Side::Output, Side::Input].map(|side| PortTable::new(graph, side));
    let conduits = &graph.coupling.conduits;
    let mut linker = Linker { graph, tables, suggestions: 0 };
    for (position, conduit) in conduits.iter().enumerate() {
        let from = linker.resolve(&conduit.from, Side::Output, conduit);
        let to = linker.resolve(&conduit.to, Side::Input, conduit);
        let linked = match (&from, &to) {
            (Some(from), Some(to)) => linker.link(position, from, to).map_err(Some),
            _ => Err(None),
        };
        if let Err(mistake) = linked {
            linker.graph.findings.extend(mistake.map(|mistake| mistake.at(&conduit.origin)));
            to.iter().for_each(|to| linker.excuse(to));
        }
    }
    attachments::check(linker.graph, &linker.tables);
}

impl Linker<'_, '_> {
    fn resolve(&mut self, text: &str, side: Side, conduit: &ConduitSpec) -> Option<Target> {
        self.target(text, side).unwrap_or_else(|mistake| {
            self.graph.findings.add(mistake.at(&conduit.origin).focus(text));
            None
        })
    }

    fn may_suggest(&mut self) -> bool {
        self.suggestions += 1;
        self.suggestions <= MOST_SUGGESTIONS
    }

    /// Finds what an endpoint names; nothing if it is an instance that was refused.
    fn target(&mut self, text: &str, side: Side) -> Result<Option<Target>, Diagnostic> {
        let Some(Endpoint { instance, member, port, slot }) = Endpoint::parse(text) else {
            let advice = "write `instance.port`, `set[2].port` or `instance.port[2]`, with whole numbers";
            return Err(Diagnostic::error(format!("{text:?} does not name a port")).advise(advice));
        };
        let coupling = self.graph.coupling;
        let Some(&position) = self.graph.by_name.get(instance) else {
            let names = coupling.instances.iter().map(|spec| &*spec.name);
            let advice = if self.may_suggest() { suggest(instance, names) } else { String::new() };
            return Err(Diagnostic::error(format!("there is no instance `{instance}`")).advise(advice));
        };
        let (spec, Some(first)) = (&coupling.instances[position], self.graph.firsts[position]) else {
            return Ok(None);
        };
        let members = match (member, spec.count) {
            (None, count) => first.index()..first.index() + count.unwrap_or(1),
            (Some(index), Some(count)) if (1..=count).contains(&index) => {
                first.index() + index - 1..first.index() + index
            }
            (Some(index), count) => {
                let advice = count.map_or("it is no set; give it a `count`".into(), |n| {
                    format!("its members are 1 to {n}")
                });
                return Err(Diagnostic::error(format!("`{instance}` has no member {index}")).advise(advice));
            }
        };
        let table = &self.tables[side as usize];
        let ports = members
            .clone()
            .map(|member| table.find(side.ports(self.graph, member), member, port).ok_or(member));
        let ports = match ports.collect::<Result<Vec<_>, _>>() {
            Ok(ports) => ports,
            Err(member) => return Err(self.unknown_port(members, member, side, port)),
        };
        let adapts = matches!(spec.code, Code::Lua(_) | Code::Program(_));
        if slot.is_some_and(|slot| !(1..=MAX_CONDUITS).contains(&slot)) {
            return Err(Diagnostic::error(format!("`{text}` is no slot"))
                .advise(format!("slots count from 1, to at most {MAX_CONDUITS}")));
        } else if slot.is_some() && !adapts && !side.ports(self.graph, members.start)[ports[0] as usize].slots
        {
            return Err(Diagnostic::error(format!("`{instance}.{port}` has no slots")));
        }
        let is_set = member.is_none() && spec.count.is_some();
        Ok(Some(Target { members, ports, is_set, slot: slot.map(|slot| slot as u32), adapts }))
    }

    fn unknown_port(&mut self, members: Range<usize>, member: usize, side: Side, port: &str) -> Diagnostic {
        let other = if side == Side::Input { Side::Output } else { Side::Input };
        let may_suggest = self.may_suggest();
        let names = side.ports(self.graph, member).iter().map(|spec| &spec.name);
        let advice = match self.tables[other as usize].find(other.ports(self.graph, member), member, port) {
            Some(_) => format!("`{port}` is an {}; a conduit goes from an output to an input", other.word()),
            None if names.len() == 0 => format!("it has no {}s", side.word()),
            None if may_suggest => suggest(port, names),
            None => String::new(),
        };
        // The input that was meant would otherwise be reported as having no sender.
        let meant = advice.strip_prefix("did you mean `").and_then(|rest| rest.strip_suffix("`?"));
        for member in members.filter(|_| side == Side::Input) {
            let table = &mut self.tables[side as usize];
            if let Some(port) =
                meant.and_then(|name| table.find(side.ports(self.graph, member), member, name))
            {
                let number = table.number(member, port);
                table.excused[number] = true;
            }
        }
        let instance = self.graph.members[member].name.base();
        Diagnostic::error(format!("instance `{instance}` has no {} `{port}`", side.word())).advise(advice)
    }

    fn excuse(&mut self, to: &Target) {
        let table = &mut self.tables[Side::Input as usize];
        for (member, &port) in to.members.clone().zip(&to.ports) {
            let number = table.number(member, port);
            table.excused[number] = true;
        }
    }

    fn link(&mut self, position: usize, from: &Target, to: &Target) -> Result<(), Diagnostic> {
        let conduit = &self.graph.coupling.conduits[position];
        let pairs = self.pairs(conduit, from, to)?;
        if pairs.len() > MAX_CONDUITS - self.graph.links.len() {
            return Err(Diagnostic::error(format!("a run has at most {MAX_CONDUITS} conduits")));
        }
        if let Some(pattern) = &conduit.pattern {
            self.open_to_pattern(from, Side::Output, pattern.uses_slots());
            self.open_to_pattern(to, Side::Input, pattern.uses_slots());
        }
        for (sender, receiver) in pairs {
            let (from_end, to_end) = (
                self.end(from, sender, Side::Output, to, receiver),
                self.end(to, receiver, Side::Input, from, sender),
            );
            self.graph.links.push(Link { from: from_end, to: to_end, spec: position as u32 });
        }
        Ok(())
    }

    /// Which members of `from` send to which of `to`.
    fn pairs(
        &self,
        conduit: &ConduitSpec,
        from: &Target,
        to: &Target,
    ) -> Result<Vec<(usize, usize)>, Diagnostic> {
        let (senders, receivers) = (from.members.len(), to.members.len());
        let (from_text, to_text) = (&conduit.from, &conduit.to);
        let many_senders = conduit
            .pattern
            .as_ref()
            .map_or(from.is_set && !to.is_set && senders > 1, |pattern| pattern.uses_slots());
        let has_slots =
            to.adapts || Side::Input.ports(self.graph, to.members.start)[to.ports[0] as usize].slots;
        if many_senders && (!has_slots || to.slot.is_some()) {
            let message = format!("`{to_text}` takes one sender, but `{from_text}` is a set of {senders}");
            return Err(Diagnostic::error(message).advise("join them with a `gather` or `reduce` mapper"));
        }
        let Some(pattern) = &conduit.pattern else {
            if from.is_set && to.is_set && senders != receivers {
                let message = format!("`{from_text}` is a set of {senders}, and `{to_text}` of {receivers}");
                return Err(Diagnostic::error(message)
                    .advise("sets of one size are coupled in pairs; for others use `network`"));
            }
            return Ok((0..senders.max(receivers))
                .map(|i| (i.min(senders - 1), i.min(receivers - 1)))
                .collect());
        };
        let pairs = match from.is_set && to.is_set {
            true => pattern.pairs(senders, receivers),
            false => Err("both ends must be ports of whole sets".into()),
        };
        pairs.map_err(|cause| {
            Diagnostic::error(format!(
                "the {} from `{from_text}` to `{to_text}` does not fit: {cause}",
                pattern.name()
            ))
        })
    }

    /// A member at the edge of a pattern may be left with no neighbour.
    fn open_to_pattern(&mut self, target: &Target, side: Side, slots: bool) {
        for (member, &port) in target.members.clone().zip(&target.ports) {
            let declaration = &mut self.graph.members[member].declaration;
            let ports = if side == Side::Input { &mut declaration.inputs } else { &mut declaration.outputs };
            ports[port as usize].optional = true;
            ports[port as usize].slots |= slots;
        }
    }

    /// The end of a link at the `index`th member of `target`, which faces the `facing`th of `other`.
    fn end(&mut self, target: &Target, index: usize, side: Side, other: &Target, facing: usize) -> End {
        let (member, port) = (target.members.start + index, target.ports[index]);
        let table = &mut self.tables[side as usize];
        let number = table.number(member, port);
        let slot = match target.slot {
            None if side.ports(self.graph, member)[port as usize].slots => Some(table.slots[number] + 1),
            None if other.is_set && !target.is_set => Some(facing as u32 + 1),
            named => named,
        };
        table.slots[number] = table.slots[number].max(slot.unwrap_or(0));
        End { instance: InstanceId(member as u32), port, slot }
    }
}
