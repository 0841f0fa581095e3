//! As much of HTTP/1.1 as UM-Bridge's clients use.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use super::{Refusal, invalid};

const LONGEST_HEAD: u64 = 16 << 10;
const MOST_HEADERS: usize = 64;
const LONGEST_BODY: u64 = 64 << 20;

pub(super) struct Request {
    pub method: String,
    pub target: String,
    pub host: String,
    /// Whether a web page sent it.
    pub has_origin: bool,
    pub closes: bool,
    length: u64,
    waits_for_leave: bool,
}

/// None once the client has left.
pub(super) fn read_head(reader: &mut impl BufRead) -> io::Result<Option<Result<Request, Refusal>>> {
    let (mut head, mut reader) = (Vec::new(), reader.take(LONGEST_HEAD));
    while !head.ends_with(b"\r\n\r\n") && !head.ends_with(b"\n\n") && reader.read_until(b'\n', &mut head)? > 0
    {
    }
    Ok((!head.is_empty()).then(|| parse(&head)))
}

fn parse(head: &[u8]) -> Result<Request, Refusal> {
    let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
    let mut parsed = httparse::Request::new(&mut headers);
    if parsed.parse(head).map_err(|error| invalid(format!("it is not HTTP: {error}")))?.is_partial() {
        return Err(invalid(format!("its headers do not end within {LONGEST_HEAD} bytes")));
    }
    let header = |name: &str| {
        let found = parsed.headers.iter().find(|own| own.name.eq_ignore_ascii_case(name))?;
        Some(String::from_utf8_lossy(found.value).trim().to_lowercase())
    };
    let length = header("content-length").map_or(Ok(0), |text| text.parse());
    let length = length.ok().filter(|_| header("transfer-encoding").is_none());
    let length = length.ok_or_else(|| Refusal(411, "InvalidInput", "it needs a Content-Length".into()))?;
    if length > LONGEST_BODY {
        return Err(Refusal(
            413,
            "InvalidInput",
            format!("it has {length} bytes, and may have {LONGEST_BODY}"),
        ));
    }
    Ok(Request {
        method: parsed.method.unwrap_or_default().into(),
        target: parsed.path.unwrap_or_default().into(),
        host: header("host").unwrap_or_default(),
        has_origin: header("origin").is_some(),
        closes: parsed.version == Some(0) || header("connection").is_some_and(|own| own == "close"),
        length,
        waits_for_leave: header("expect").is_some(),
    })
}

pub(super) fn read_body(reader: &mut BufReader<&TcpStream>, request: &Request) -> Result<Vec<u8>, Refusal> {
    let mut body = Vec::new();
    let leave: &[u8] = if request.waits_for_leave { b"HTTP/1.1 100 Continue\r\n\r\n" } else { b"" };
    (reader.get_mut().write_all(leave).and_then(|()| reader.take(request.length).read_to_end(&mut body)))
        .map_err(|error| invalid(format!("its body cannot be read: {error}")))?;
    Ok(body)
}

pub(super) fn write(mut stream: &TcpStream, status: u16, body: &serde_json::Value) -> io::Result<()> {
    let (body, reason) = (body.to_string(), if status == 200 { "OK" } else { "Error" });
    let head = format!(
        "HTTP/1.1 {status} {reason}\r\nContent-Type: application/json\r\nContent-Length: {}",
        body.len()
    );
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes())
}

/// Closing with bytes unread would reset the connection, and the client might never see why it was refused.
pub(super) fn linger(stream: &TcpStream) {
    let _ =
        stream.shutdown(Shutdown::Write).and_then(|()| stream.set_read_timeout(Some(Duration::from_secs(1))));
    let _ = io::copy(&mut stream.take(LONGEST_BODY), &mut io::sink());
}
