//! Filters that make, shrink and cut bytes.

use serde_json::json;

use super::{filter, seen};

#[test]
fn a_value_and_its_times_come_back_from_serialized_compressed_chunks() {
    let sends = r#"send({ name = "a", field = array.new { 1.5, 2 }, n = 3 }, 5, 7)"#;
    let filters = r#""serialize", "compress", "chunk_7", "dechunk_7", "decompress", "deserialize",
        { "interpolate_time", 1, method = "hold" }"#;
    let value = json!({ "name": "a", "field": [1.5, 2.0], "n": 3 });
    assert_eq!(seen(&filter("any", sends, filters)), json!([[5.0, value], [6.0, value]]));
}

#[test]
fn the_last_chunk_takes_the_remainder() {
    let finished =
        filter("bytes", r#"send("\1\2\3\4\5", 2)"#, r#""chunk_3", function(data, t) return #data, t end"#);
    assert_eq!(seen(&finished), json!([[2.0, 1], [2.0, 1], [2.0, 3]]));
}

#[test]
fn dechunk_does_not_join_pieces_of_different_times() {
    let finished = filter("bytes", r#"send("abcd", 0) send("efgh", 1)"#, r#""chunk_2", "dechunk_4""#);
    finished.expect(1, &["only 2 of 4 pieces"]);
}

#[test]
fn decompress_reads_zlib_and_refuses_anything_else() {
    // A stored block of RFC 1951 that holds "a", with the header and the checksum of RFC 1950.
    let stream = r#""\x78\x01\x01\x01\x00\xfe\xffa\x00\x62\x00\x62""#;
    let inflate = |bytes: &str| {
        filter(
            "bytes",
            &format!("send({bytes}, 0)"),
            r#""decompress", function(data, t) return data == "a", t end"#,
        )
    };
    assert_eq!(seen(&inflate(stream)), json!([[0.0, true]]));
    inflate(&format!("({stream}):sub(1, -2)")).expect(1, &["end too soon"]);
    inflate(&format!("{stream} .. 'x'")).expect(1, &["more follows"]);
    inflate("'plain text'").expect(1, &["not in the zlib format"]);
}

#[test]
fn decompress_inflates_up_to_its_limit_and_no_further() {
    let sends = r#"send("", 0) send(("x"):rep(300000), 1)"#;
    let with_limit = |limit| {
        let filters = format!(r#""compress", "decompress_{limit}", function(data, t) return #data, t end"#);
        filter("bytes", sends, &filters)
    };
    assert_eq!(seen(&with_limit(300_000)), json!([[0.0, 0], [1.0, 300_000]]));
    with_limit(299_999).expect(1, &["more than 299999 bytes", "`limit`"]);
}

#[test]
fn a_unit_is_converted_even_across_a_stretch_of_bytes() {
    let finished = crate::harness::run(
        r#"
        instance("source", { outputs = { out = { type = "f64", unit = "km" } }, run = function(self)
          self:send("out", 1.5, 0)
        end })
        instance("sink", { inputs = { value = { type = "f64", unit = "m" } }, run = function(self)
          self:result("length", (self:receive("value")))
        end })
        couple("source.out", "sink.value", { filters = { "serialize", "compress", "decompress", "deserialize" } })
        "#,
    );
    assert_eq!(finished.results()["sink"]["length"], 1500.0);
}
