//! TCP sockets, and the choice of the addresses that a transport advertises.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use if_addrs::Interface;
use rustix::io::Errno;
use socket2::{Domain, Socket, TcpKeepalive, Type};

use super::Listen;

/// A connection drops when the peer's kernel has not answered for this long.
const UNANSWERED: Duration = Duration::from_secs(15);
/// An idle connection asks the peer's kernel for an answer this often.
const KEEPALIVE: Duration = Duration::from_secs(5);
/// The unsent bytes that a socket to a daemon holds. A small message cannot overtake them.
const UNSENT: u32 = 128 << 10;

/// The listening sockets, and the addresses at which peers may find them.
pub(super) fn listen(place: &Listen) -> io::Result<(Vec<Socket>, Vec<SocketAddr>)> {
    let bound = match place {
        Listen::Nowhere => Vec::new(),
        Listen::Loopback => {
            let bound = bind(Ipv4Addr::LOCALHOST.into()).or_else(|_| bind(Ipv6Addr::LOCALHOST.into()));
            vec![bound?]
        }
        Listen::Everywhere => return everywhere(),
        Listen::Interface(name) => match name.parse::<IpAddr>() {
            Ok(ip) if ip.is_unspecified() => return everywhere(),
            Ok(ip) => vec![bind(ip)?],
            Err(_) => interface(name)?,
        },
    };
    Ok(bound.into_iter().unzip())
}

fn everywhere() -> io::Result<(Vec<Socket>, Vec<SocketAddr>)> {
    let (socket, bound) =
        bind(Ipv6Addr::UNSPECIFIED.into()).or_else(|_| bind(Ipv4Addr::UNSPECIFIED.into()))?;
    let mut interfaces = interfaces()?;
    interfaces.retain(|interface| bound.is_ipv6() || interface.ip().is_ipv4());
    if interfaces.iter().any(|interface| !interface.is_loopback() && interface.is_oper_up()) {
        interfaces.retain(|interface| !interface.is_loopback());
    }
    Ok((vec![socket], interfaces.iter().map(|interface| (interface.ip(), bound.port()).into()).collect()))
}

fn interface(name: &str) -> io::Result<Vec<(Socket, SocketAddr)>> {
    let interfaces = interfaces()?;
    let named = interfaces.iter().filter(|interface| interface.name == name);
    let (bound, failed): (Vec<_>, Vec<_>) =
        named.map(|interface| bind(interface.ip())).partition(Result::is_ok);
    if bound.is_empty() && failed.is_empty() {
        let known: Vec<_> =
            interfaces.iter().map(|known| format!("{} ({})", known.name, known.ip())).collect();
        let text =
            format!("this host has no interface `{name}` with an address; it has {}", known.join(", "));
        return Err(io::Error::new(io::ErrorKind::NotFound, text));
    }
    if bound.is_empty() { failed } else { bound }.into_iter().collect()
}

/// This host's addresses, the most promising first. A link-local one means nothing elsewhere.
fn interfaces() -> io::Result<Vec<Interface>> {
    let mut interfaces = if_addrs::get_if_addrs()?;
    interfaces.retain(|interface| !interface.is_link_local());
    interfaces.sort_by_key(|interface| (!interface.is_oper_up(), interface.ip().is_ipv6()));
    Ok(interfaces)
}

fn bind(ip: IpAddr) -> io::Result<(Socket, SocketAddr)> {
    let bind = || -> io::Result<_> {
        let socket = open((ip, 0).into())?;
        if ip == Ipv6Addr::UNSPECIFIED {
            socket.set_only_v6(false)?;
        }
        socket.bind(&SocketAddr::new(ip, 0).into())?;
        socket.listen(i32::MAX)?;
        let address = socket.local_addr()?.as_socket().ok_or(io::ErrorKind::AddrNotAvailable)?;
        Ok((socket, address))
    };
    bind().map_err(|error| io::Error::new(error.kind(), format!("cannot listen on {ip}: {error}")))
}

/// Starts to connect. The first write tells how that went.
pub(super) fn connect(address: SocketAddr) -> io::Result<Socket> {
    let socket = open(address)?;
    match socket.connect(&address.into()) {
        Err(error) if Errno::from_io_error(&error) != Some(Errno::INPROGRESS) => Err(error),
        _ => Ok(socket),
    }
}

pub(super) fn connect_to_daemon(address: SocketAddr) -> io::Result<Socket> {
    let socket = connect(address)?;
    socket.set_tcp_notsent_lowat(UNSENT)?;
    Ok(socket)
}

/// An accepted socket inherits these options from its listener.
fn open(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE).with_interval(KEEPALIVE))?;
    socket.set_tcp_user_timeout(Some(UNANSWERED))?;
    Ok(socket)
}
