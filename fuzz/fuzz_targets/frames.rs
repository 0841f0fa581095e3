//! Any stream gives the same parcels, and is refused alike, whether it comes whole or in pieces.
#![no_main]

use titin_core::runtime::transport::Inbox;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [piece, bytes @ ..] = input else { return };
    for stream in [bytes, &framed(bytes)] {
        assert_eq!(decode(stream, usize::MAX), decode(stream, 1 + usize::from(*piece)));
    }
});

/// The parcels as text, in which a NaN equals itself, and whether the stream was accepted.
fn decode(stream: &[u8], piece: usize) -> (Vec<String>, bool) {
    let (mut inbox, mut parcels) = (Inbox::default(), Vec::new());
    let mut deliver = |channel, parcel| parcels.push(format!("{channel} {parcel:?}"));
    let fed = stream.chunks(piece).try_for_each(|bytes| inbox.feed(bytes, &mut deliver));
    (parcels, fed.is_ok())
}

/// Well-formed headers around the fuzzer's payloads, which takes it to the states behind them.
fn framed(mut bytes: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    while let [choice, length, rest @ ..] = bytes {
        let (payload, rest) = rest.split_at(rest.len().min(usize::from(*length)));
        let start = match choice >> 6 {
            // Two times, and then perhaps the stub of a short array.
            1 => vec![0xcb; 18],
            2 => [&[0xcb; 18][..], &[0xc7, 9, 16 + length % 5, 1, length / 5, 0, 0, 0, 0, 0, 0, 0]].concat(),
            _ => Vec::new(),
        };
        let (payload, rest) = if choice >> 6 == 2 { (&[][..], &bytes[2..]) } else { (payload, rest) };
        let [low, high] = ((start.len() + payload.len()) as u16).to_le_bytes();
        stream.extend([1 + choice % 8, low, high, 0, choice >> 3 & 1, 0, 0, 0]);
        stream.extend([&start, payload].concat());
        bytes = rest;
    }
    stream
}
