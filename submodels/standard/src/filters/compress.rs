//! Deflating and inflating bytes, in the zlib format (RFC 1950).

use std::io::Write;
use std::sync::Arc;

use flate2::write::ZlibEncoder;
use flate2::{Compression, FlushDecompress, Status};
use titin_core::{Error, Instance, Port, Result, Setup, Submodel};

use super::bounds;
use super::ends::Ends;
use crate::state;

/// The bytes handled between two pauses.
const BLOCK: usize = 1 << 16;

pub(super) struct Zlib {
    ends: Ends<Arc<Vec<u8>>, Arc<Vec<u8>>>,
    direction: Direction,
}

enum Direction {
    Deflate(Compression),
    Inflate { limit: usize },
}

impl Zlib {
    pub fn compress(setup: &mut Setup) -> Self {
        setup.about("Deflates bytes. Put `serialize` before it for any other value.");
        let level = setup.setting("level", "from 1, the fastest, to 9, the smallest").or(6);
        let level = Compression::new(bounds::count(setup, "level", level, 9) as u32);
        Self { ends: Ends::new(setup, &[], Port::like), direction: Direction::Deflate(level) }
    }

    pub fn decompress(setup: &mut Setup) -> Self {
        setup.about("Inflates the bytes of `compress`.");
        let limit = setup.setting("limit", "the most bytes that a message may inflate to").or(1_usize << 30);
        Self { ends: Ends::new(setup, &[], Port::like), direction: Direction::Inflate { limit } }
    }
}

impl Submodel for Zlib {
    async fn run(self, me: &mut Instance) -> Result<()> {
        me.restore()?;
        while let Some(mut message) = me.receive_offering(self.ends.value, state::none).await? {
            if !message.data.is_empty() {
                message.data = Arc::new(match self.direction {
                    Direction::Deflate(level) => deflate(&message.data, level, me).await?,
                    Direction::Inflate { limit } => inflate(&message.data, limit, me).await?,
                });
            }
            me.send_message(self.ends.out, message).await?;
        }
        Ok(())
    }
}

async fn deflate(bytes: &[u8], level: Compression, me: &mut Instance) -> Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), level);
    for block in bytes.chunks(BLOCK) {
        encoder.write_all(block)?;
        me.pause().await?;
    }
    Ok(encoder.finish()?)
}

async fn inflate(bytes: &[u8], limit: usize, me: &mut Instance) -> Result<Vec<u8>> {
    let refuse = |cause: &str| {
        let length = bytes.len();
        Error::new(format!(
            "cannot decompress {length} bytes: {cause}; each message must be one that `compress` made"
        ))
    };
    let mut decoder = flate2::Decompress::new(true);
    let (mut inflated, mut block) = (Vec::new(), vec![0; BLOCK]);
    loop {
        let read = decoder.total_in() as usize;
        let status = (decoder.decompress(&bytes[read..], &mut block, FlushDecompress::None))
            .map_err(|_| refuse("they are damaged or not in the zlib format"))?;
        if decoder.total_out() > limit as u64 {
            return Err(Error::new(format!(
                "a message inflates to more than {limit} bytes; raise `limit` if that is meant"
            )));
        }
        let written = decoder.total_out() as usize - inflated.len();
        inflated.extend_from_slice(&block[..written]);
        match (status, decoder.total_in() as usize) {
            (Status::StreamEnd, total) if total == bytes.len() => return Ok(inflated),
            (Status::StreamEnd, _) => return Err(refuse("more follows the compressed data")),
            (_, total) if total == read && written == 0 => return Err(refuse("they end too soon")),
            _ => me.pause().await?,
        }
    }
}
