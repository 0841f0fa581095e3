//! The decoder, on frames written out as `docs/transport.md` defines them.

use titin_core::Value;
use titin_core::runtime::transport::{Inbox, Parcel};

use crate::node::message;

const HEAD: u8 = 1;
const HEAD_PIECE: u8 = 2;
const BODY: u8 = 3;
const CLOSE: u8 = 5;

fn frame(kind: u8, channel: u32, payload: &[u8]) -> Vec<u8> {
    [&[kind], &payload.len().to_le_bytes()[..3], &channel.to_le_bytes(), payload].concat()
}

fn head(data: &[u8]) -> Vec<u8> {
    [&[0xcb][..], &0.5_f64.to_be_bytes(), &[0xcb], &f64::INFINITY.to_be_bytes(), data].concat()
}

/// The head of a message that is an array of `count` reals, on channel 1.
fn stub(count: u64) -> Vec<u8> {
    frame(HEAD, 1, &head(&[&[0xc7, 9, 17, 1][..], &count.to_le_bytes()].concat()))
}

fn decode(stream: &[u8], piece: usize) -> Result<Vec<(u32, Parcel)>, String> {
    let (mut inbox, mut parcels) = (Inbox::default(), Vec::new());
    let mut deliver = |channel, parcel| parcels.push((channel, parcel));
    stream.chunks(piece).try_for_each(|bytes| inbox.feed(bytes, &mut deliver))?;
    Ok(parcels)
}

#[test]
fn interleaved_frames_decode_alike_wherever_the_stream_is_cut() {
    let (elements, nil) = ([1.5_f64, -2.0].map(f64::to_le_bytes).concat(), head(&[0xc0]));
    let stream = [
        stub(2),
        frame(HEAD_PIECE, 2, &nil[..5]),
        frame(BODY, 1, &elements[..3]),
        frame(HEAD, 2, &nil[5..]),
        frame(BODY, 1, &elements[3..]),
        frame(CLOSE, 1, &[0]),
    ]
    .concat();
    let expected =
        [(2, message(Value::Nil)), (1, message(vec![1.5, -2.0])), (1, Parcel::Close { aborted: false })];
    for piece in 1..=stream.len() {
        assert_eq!(decode(&stream, piece).unwrap(), expected);
    }
}

#[test]
fn a_claim_of_an_exabyte_is_not_allocated() {
    assert_eq!(decode(&[stub(1 << 57), frame(BODY, 1, &[0; 100_000])].concat(), 1000), Ok(Vec::new()));
}

#[test]
fn frames_beyond_the_limits_are_refused() {
    let cases = [
        (vec![HEAD, 1, 0, 4, 0, 0, 0, 0], "exceeds the limit"),
        (frame(0, 1, &[]), "kind 0"),
        (frame(HEAD, 1, &head(&[0x91; 1000])), "128 levels"),
        (frame(HEAD, 1, &[0xc0]), "times"),
        (frame(BODY, 1, &[0]), "no array"),
        (stub(u64::MAX), "stub"),
        (stub(0), "stub"),
        ([stub(1), frame(BODY, 1, &[0; 9])].concat(), "overruns"),
        ([stub(1), stub(1)].concat(), "before the last one has ended"),
        ([stub(1), frame(CLOSE, 1, &[0])].concat(), "out of place"),
    ];
    for (stream, cause) in cases {
        let refusal = decode(&stream, 7).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
