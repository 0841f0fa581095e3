//! What every rank of a program knows of its instance.

use serde::{Deserialize, Serialize};

use crate::runtime::control::protocol::Brief;
use crate::runtime::{InstanceId, Plan, PortSpec};
use crate::{InstanceName, Unit};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Role {
    pub name: InstanceName,
    pub inputs: Vec<PortSpec>,
    pub outputs: Vec<PortSpec>,
    pub input_slots: Vec<usize>,
    pub output_slots: Vec<usize>,
    pub brief: Brief,
}

impl Role {
    pub fn new(plan: &Plan, id: InstanceId, brief: Brief) -> Self {
        let node = &plan.instances[id.index()];
        let (inputs, outputs) = (node.declaration.inputs.clone(), node.declaration.outputs.clone());
        let (mut input_slots, mut output_slots) = (vec![0; inputs.len()], vec![0; outputs.len()]);
        for conduit in &plan.conduits {
            for (end, slots) in [(conduit.to, &mut input_slots), (conduit.from, &mut output_slots)] {
                if let Some(slot) = end.slot.filter(|_| end.instance == id) {
                    slots[end.port as usize] = slots[end.port as usize].max(slot as usize);
                }
            }
        }
        Self { name: node.name.clone(), inputs, outputs, input_slots, output_slots, brief }.with_units()
    }

    /// Ports travel without their units.
    pub fn with_units(mut self) -> Self {
        for (port, unit) in self.inputs.iter_mut().chain(&mut self.outputs).zip(&self.brief.units) {
            port.unit = unit.as_ref().and_then(|unit| unit.parse::<Unit>().ok());
        }
        self
    }
}
