//! Cutting bytes into pieces that share a timestamp, and joining them again.

use std::sync::Arc;

use titin_core::{Error, Instance, Result, Setup, Submodel};

use super::bounds;
use super::ends::{Ends, paced};
use crate::state;

type ByteEnds = Ends<Arc<Vec<u8>>, Arc<Vec<u8>>>;

fn pieces(setup: &mut Setup) -> usize {
    let pieces = setup.setting("pieces", "the pieces of one message").required();
    bounds::count(setup, "pieces", pieces, 1_000_000)
}

pub(super) struct Chunk {
    ends: ByteEnds,
    pieces: usize,
}

impl Chunk {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Cuts bytes into `pieces` messages, of which the last takes the remainder.");
        let pieces = pieces(setup);
        Self { ends: Ends::new(setup, &[], paced(1.0 / pieces as f64)), pieces }
    }
}

impl Submodel for Chunk {
    async fn run(self, me: &mut Instance) -> Result<()> {
        me.restore()?;
        while let Some(whole) = me.receive_offering(self.ends.value, state::none).await? {
            let size = whole.data.len() / self.pieces;
            let mut rest = whole.data.as_slice();
            for _ in 1..self.pieces {
                let mut piece = whole.with_data(Arc::new(rest[..size].to_vec()));
                piece.next = Some(whole.t);
                rest = &rest[size..];
                me.send_message(self.ends.out, piece).await?;
            }
            me.send_message(self.ends.out, whole.with_data(Arc::new(rest.to_vec()))).await?;
        }
        Ok(())
    }
}

pub(super) struct Dechunk {
    ends: ByteEnds,
    pieces: usize,
}

impl Dechunk {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Joins every `pieces` messages of bytes into one.");
        let pieces = pieces(setup);
        Self { ends: Ends::new(setup, &[], paced(pieces as f64)), pieces }
    }
}

impl Submodel for Dechunk {
    async fn run(self, me: &mut Instance) -> Result<()> {
        me.restore()?;
        while let Some(mut whole) = me.receive_offering(self.ends.value, state::none).await? {
            for count in 1..self.pieces {
                let Some(piece) = me.receive(self.ends.value).await?.filter(|piece| piece.t == whole.t)
                else {
                    return Err(Error::new(format!(
                        "only {count} of {} pieces came with the time {}; give `chunk` and `dechunk` the same `pieces`",
                        self.pieces, whole.t
                    )));
                };
                Arc::make_mut(&mut whole.data).extend_from_slice(&piece.data);
                whole.next = piece.next;
            }
            me.send_message(self.ends.out, whole).await?;
        }
        Ok(())
    }
}
