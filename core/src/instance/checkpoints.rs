//! An instance's part in checkpoints.

use super::Instance;
use crate::{Result, SimTime, Value};

impl Instance {
    pub(crate) fn restore(&mut self) -> Result<Option<Value>> {
        Ok(None)
    }

    pub(crate) fn restorable(&self) -> Option<(&Value, [u32; 6], SimTime)> {
        None
    }

    pub(crate) fn checkpoint_due(&mut self) -> bool {
        false
    }

    pub(crate) async fn offer(&mut self, _: impl FnOnce() -> Result<Value>) -> Result<()> {
        self.pause().await
    }

    pub(crate) async fn next_start_offering(
        &mut self,
        ports: &[usize],
        _: &mut impl FnMut() -> Result<Value>,
    ) -> Result<Option<f64>> {
        self.next_start(ports).await
    }
}
