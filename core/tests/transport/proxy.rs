//! A TCP relay on loopback that breaks the connections through it.

use std::io::{self, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;

use titin_core::runtime::transport::Addresses;

/// What becomes of a connection once it has relayed so many bytes in one direction.
#[derive(Clone, Copy)]
pub enum Fate {
    Cut(u64),
    /// It stays open, and swallows the rest.
    Stall(u64),
}

/// Relays one connection for each fate, and then stops listening.
pub fn proxy(target: Addresses, fates: impl IntoIterator<Item = Fate> + Send + 'static) -> Addresses {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let tcp = vec![listener.local_addr().unwrap()];
    thread::spawn(move || {
        for fate in fates {
            let (near, _) = listener.accept().unwrap();
            let Ok(far) = TcpStream::connect(target.tcp[0]) else { return };
            for (from, to) in [(&near, &far), (&far, &near)] {
                let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                thread::spawn(move || relay(&from, &to, fate));
            }
        }
    });
    Addresses { tcp, ..Addresses::default() }
}

fn relay(mut from: &TcpStream, mut to: &TcpStream, fate: Fate) {
    let (Fate::Cut(count) | Fate::Stall(count)) = fate;
    _ = to.set_nodelay(true);
    _ = io::copy(&mut from.take(count), &mut to);
    if let Fate::Stall(_) = fate {
        _ = io::copy(&mut from, &mut io::sink());
    } else {
        _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
    }
}
