//! Whose socket is at the other end of a connection within this host.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::net::{IpAddr, SocketAddr, TcpStream};

use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, netlink};

const SOCK_DIAG_BY_FAMILY: u16 = 20;
/// Only a socket in this state has an owner; a closed one is listed as root's.
const ESTABLISHED: u8 = 1;

/// Whether it is this user's.
pub(super) fn is_own(stream: &TcpStream) -> bool {
    let (Ok(peer), Ok(own)) = (stream.peer_addr(), stream.local_addr()) else { return false };
    let ends = [peer, own];
    asked(ends).or_else(|| listed(ends)) == Some(rustix::process::geteuid().as_raw())
}

/// By sock_diag(7), which takes microseconds.
fn asked(ends: [SocketAddr; 2]) -> Option<u32> {
    let addresses = ends.map(|end| octets(end, false));
    let family = if addresses[0].len() == 4 { libc::AF_INET } else { libc::AF_INET6 };
    // A `nlmsghdr`, then an `inet_diag_req_v2` for any state, interface and cookie.
    let mut request = [0; 72];
    let mut put = |at: usize, bytes: &[u8]| request[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, &72_u32.to_ne_bytes());
    put(4, &SOCK_DIAG_BY_FAMILY.to_ne_bytes());
    put(6, &(libc::NLM_F_REQUEST as u16).to_ne_bytes());
    put(16, &[family as u8, libc::IPPROTO_TCP as u8, 0, 0, 255, 255, 255, 255]);
    put(24, ends.map(|end| end.port().to_be_bytes()).as_flattened());
    put(28, &addresses[0]);
    put(44, &addresses[1]);
    put(64, &[255; 8]);
    let kernel = net::socket_with(
        AddressFamily::NETLINK,
        SocketType::DGRAM,
        SocketFlags::CLOEXEC,
        Some(netlink::SOCK_DIAG),
    );
    let (kernel, mut reply) = (kernel.ok()?, [0; 512]);
    net::send(&kernel, &request, SendFlags::empty()).ok()?;
    net::recv(&kernel, &mut reply[..], RecvFlags::DONTWAIT).ok()?;
    // A `nlmsghdr`, then an `inet_diag_msg`.
    let is_found = reply[4..6] == SOCK_DIAG_BY_FAMILY.to_ne_bytes() && reply[17] == ESTABLISHED;
    reply[80..].first_chunk().filter(|_| is_found).map(|&user| u32::from_ne_bytes(user))
}

/// By the table of all sockets, which takes milliseconds, for a kernel without sock_diag.
fn listed(ends: [SocketAddr; 2]) -> Option<u32> {
    [("/proc/net/tcp", false), ("/proc/net/tcp6", true)].into_iter().find_map(|(table, is_v6)| {
        let ends = ends.map(|end| {
            let bytes = octets(end, is_v6);
            let words = bytes.as_chunks().0.iter().map(|&word| format!("{:08X}", u32::from_ne_bytes(word)));
            format!("{}:{:04X}", words.collect::<String>(), end.port())
        });
        BufReader::new(File::open(table).ok()?).lines().map_while(Result::ok).find_map(|row| {
            let cells: Vec<_> = row.split_whitespace().collect();
            let is_found = cells.len() > 7 && cells[1..3] == ends && cells[3].parse() == Ok(ESTABLISHED);
            is_found.then(|| cells[7].parse().ok())?
        })
    })
}

fn octets(end: SocketAddr, is_v6: bool) -> Vec<u8> {
    match end.ip().to_canonical() {
        IpAddr::V4(address) if !is_v6 => address.octets().into(),
        IpAddr::V4(address) => address.to_ipv6_mapped().octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_find_the_owner_of_a_connection_and_none_of_a_listener() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let server = listener.local_addr().unwrap();
        let client = TcpStream::connect(server).unwrap();
        let (ends, user) = ([client.local_addr().unwrap(), server], rustix::process::geteuid().as_raw());
        assert_eq!([asked(ends), listed(ends)], [Some(user); 2]);
        let nobody = [server, ([127, 0, 0, 1], 1).into()];
        assert_eq!([asked(nobody), listed(nobody)], [None; 2]);
    }
}
