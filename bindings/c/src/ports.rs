//! Declaring ports, listing them, and naming their slots.

use std::cell::RefCell;
use std::ffi::{c_char, c_int};
use std::io::Write;
use std::mem::MaybeUninit;

use titin_core::runtime::PortSpec;
use titin_core::{Input, Operator, Output, Port, Program, Value};

use crate::instance::{Handle, Texts};
use crate::pointers::{Text, answer};
use crate::status::{Failure, Result, Status, attempt};
use crate::types::{TITIN_ANY, Type, carried_as, code_of};

/// The operator that receives the initial state. A message on such an input starts a pass.
pub const TITIN_INIT: c_int = 1;
/// The operator that sends in each step.
pub const TITIN_OBSERVE: c_int = 2;
/// The operator that receives in each step.
pub const TITIN_SOLVE: c_int = 3;
/// The operator that sends the final state.
pub const TITIN_FINAL: c_int = 4;

const OPERATORS: [(c_int, Operator); 4] = [
    (TITIN_INIT, Operator::Init),
    (TITIN_OBSERVE, Operator::Observe),
    (TITIN_SOLVE, Operator::Solve),
    (TITIN_FINAL, Operator::Final),
];

/// A port. Only the name is needed; leave the rest 0.
#[repr(C)]
pub struct PortEntry {
    /// Its name.
    pub name: Text,
    /// What it carries.
    pub r#type: Type,
    /// The unit of its numbers, or NULL.
    pub unit: Text,
    /// The operator that uses it, from `TITIN_INIT` to `TITIN_FINAL`; or 0.
    pub used_by: c_int,
    /// Whether it may stay uncoupled.
    pub optional: bool,
    /// Whether each conduit takes a slot.
    pub slotted: bool,
}

impl PortEntry {
    pub fn declaration(&self) -> Result<Port> {
        let mut port = Port::new(self.name.required("a port's name")?).types(&[carried_as(self.r#type)?]);
        if let Some(unit) = self.unit.optional("a port's unit")? {
            port = port.unit(unit);
        }
        match OPERATORS.iter().find(|(code, _)| *code == self.used_by) {
            Some(&(_, operator)) => port = port.operator(operator),
            None if self.used_by == 0 => {}
            None => {
                return Err(Failure::argument(format!("{} is not the code of an operator", self.used_by)));
            }
        }
        if self.optional {
            port = port.optional();
        }
        Ok(if self.slotted { port.slots() } else { port })
    }

    fn of(spec: &PortSpec, texts: &mut Texts) -> Self {
        Self {
            name: Text::lend(texts.keep(spec.name.as_str())),
            r#type: if let [only] = *spec.types { code_of(only) } else { TITIN_ANY },
            unit: spec.unit.as_ref().map_or(Text::NULL, |unit| Text::lend(texts.keep(unit.to_string()))),
            used_by: OPERATORS
                .iter()
                .find(|(_, known)| Some(*known) == spec.operator)
                .map_or(0, |found| found.0),
            optional: spec.optional,
            slotted: spec.slots,
        }
    }
}

pub struct Ports {
    inputs: Vec<PortEntry>,
    outputs: Vec<PortEntry>,
}

impl Ports {
    pub fn new(program: &Program, texts: &mut Texts) -> Self {
        let mut list = |specs: &[PortSpec]| specs.iter().map(|spec| PortEntry::of(spec, texts)).collect();
        Self { inputs: list(program.inputs()), outputs: list(program.outputs()) }
    }
}

/// A port's name, and the slot if it ends in one.
#[derive(Clone, Copy)]
pub struct Address<'a> {
    pub name: &'a str,
    pub slot: Option<usize>,
}

impl<'a> Address<'a> {
    #[inline]
    pub fn parse(port: &'a Text) -> Result<Self> {
        let text = port.required("the port's name")?;
        let Some((name, digits)) = text.strip_suffix(']').and_then(|rest| rest.split_once('[')) else {
            return Ok(Self { name: text, slot: None });
        };
        let refuse = |_| Failure::argument(format!("`{text}` names no slot; write one as in `{name}[2]`"));
        Ok(Self { name, slot: Some(digits.parse().map_err(refuse)?) })
    }

    #[inline]
    pub fn input(self, program: &Program) -> Result<Input<Value>> {
        let port = program.input(self.name)?;
        Ok(self.slot.map_or(port, |slot| port.slot(slot)))
    }

    #[inline]
    pub fn output(self, program: &Program) -> Result<Output<Value>> {
        let port = program.output(self.name)?;
        Ok(self.slot.map_or(port, |slot| port.slot(slot)))
    }
}

impl std::fmt::Display for Address<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)?;
        self.slot.map_or(Ok(()), |slot| write!(f, "[{slot}]"))
    }
}

/// Spells "port[slot]". The text lasts until this thread's next call of this function.
#[unsafe(no_mangle)]
pub extern "C" fn titin_slot(port: Text, slot: usize) -> *const c_char {
    thread_local! {
        static SPELT: RefCell<[Vec<u8>; 2]> = RefCell::default();
    }
    let spell = || {
        let name = port.required("the port's name")?;
        // `port` may be the last answer, so the new one is written beside it.
        Ok(SPELT.with_borrow_mut(|spelt| {
            spelt.swap(0, 1);
            spelt[0].clear();
            let _ = write!(spelt[0], "{name}[{slot}]\0");
            spelt[0].as_ptr().cast()
        }))
    };
    attempt(spell).unwrap_or(std::ptr::null())
}

/// The number of an input's slots, or 0 if it has none.
#[unsafe(no_mangle)]
pub extern "C" fn titin_input_slots(
    me: Handle,
    port: Text,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    me.tell(count, |me| Ok(me.program.input_slots(Address::parse(&port)?.input(&me.program)?)))
}

/// The number of an output's slots, or 0 if it has none.
#[unsafe(no_mangle)]
pub extern "C" fn titin_output_slots(
    me: Handle,
    port: Text,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    me.tell(count, |me| Ok(me.program.output_slots(Address::parse(&port)?.output(&me.program)?)))
}

fn list(
    me: Handle,
    count: Option<&mut MaybeUninit<usize>>,
    side: fn(&Ports) -> &[PortEntry],
) -> *const PortEntry {
    let find = || {
        let count = answer(count)?.write(0);
        me.with(|me| {
            *count = side(&me.ports).len();
            Ok(side(&me.ports).as_ptr())
        })
    };
    attempt(find).unwrap_or(std::ptr::null())
}

/// Its inputs, as the script declares them. They last as long as the instance.
#[unsafe(no_mangle)]
pub extern "C" fn titin_inputs(me: Handle, count: Option<&mut MaybeUninit<usize>>) -> *const PortEntry {
    list(me, count, |ports| &ports.inputs)
}

/// Its outputs.
#[unsafe(no_mangle)]
pub extern "C" fn titin_outputs(me: Handle, count: Option<&mut MaybeUninit<usize>>) -> *const PortEntry {
    list(me, count, |ports| &ports.outputs)
}
