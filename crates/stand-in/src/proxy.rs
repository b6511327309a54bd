//! An HTTP proxy that never leaves the machine.

use std::io::{self, BufReader, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::thread;

use crate::http::{Listener, Message};

/// An HTTP proxy (`CONNECT` and absolute form) that forwards to loopback only. Stops on drop.
pub struct Proxy {
    listener: Listener,
}

impl Proxy {
    /// Listens on a free port of 127.0.0.1.
    pub fn start() -> Self {
        Self {
            listener: Listener::start(|client, _| serve(client)),
        }
    }

    /// The value for `http_proxy` or `https_proxy`.
    pub fn url(&self) -> String {
        format!("http://{}", self.listener.address)
    }

    /// How many connections clients have opened, refused ones included.
    pub fn connections(&self) -> usize {
        self.listener.accepted()
    }
}

fn serve(mut client: &TcpStream) -> io::Result<()> {
    let mut reader = BufReader::new(client);
    let request = Message::read(&mut reader)?;
    let is_tunnel = request.method == "CONNECT";
    let (authority, path) = match is_tunnel {
        true => (request.target.as_str(), ""),
        false => request
            .target
            .strip_prefix("http://")
            .and_then(|rest| rest.split_once('/'))
            .unwrap_or_default(),
    };
    let mut refuse = |status: &str| {
        client.write_all(
            format!("HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
                .as_bytes(),
        )
    };
    let Some(address) = loopback(authority) else {
        return refuse("403 Forbidden");
    };
    let Ok(server) = TcpStream::connect(address) else {
        return refuse("502 Bad Gateway");
    };
    server.set_nodelay(true)?;
    if !is_tunnel {
        (&server).write_all(&forwarded(&request, path))?;
        return io::copy(&mut &server, &mut client).map(drop);
    }
    client.write_all(b"HTTP/1.1 200 Connection established\r\n\r\n")?;
    thread::scope(|scope| {
        scope.spawn(|| {
            let _ = io::copy(&mut reader, &mut &server);
            let _ = server.shutdown(Shutdown::Both);
        });
        let _ = io::copy(&mut &server, &mut client);
        client.shutdown(Shutdown::Both)
    })
}

/// Never asks a resolver, so not even a name leaves the machine.
fn loopback(authority: &str) -> Option<SocketAddr> {
    let address = match authority.strip_prefix("localhost:") {
        Some(port) => format!("127.0.0.1:{port}").parse(),
        None => authority.parse::<SocketAddr>(),
    };
    address.ok().filter(|address| address.ip().is_loopback())
}

/// Asks the server to close, so that its answer can be passed on unread.
fn forwarded(request: &Message, path: &str) -> Vec<u8> {
    let mut head = format!("{} /{path} HTTP/1.1\r\n", request.method);
    for (name, value) in &request.headers {
        let is_replaced =
            ["connection", "content-length", "transfer-encoding"].contains(&name.as_str());
        if !is_replaced && !name.starts_with("proxy-") {
            head += &format!("{name}: {value}\r\n");
        }
    }
    head += &format!(
        "content-length: {}\r\nconnection: close\r\n\r\n",
        request.body.len()
    );
    [head.as_bytes(), &request.body].concat()
}

#[cfg(test)]
mod tests {
    use super::loopback;

    #[test]
    fn only_loopback_addresses_are_forwarded_to() {
        for authority in ["localhost:80", "127.0.0.1:80", "[::1]:80"] {
            assert!(loopback(authority).is_some(), "{authority}");
        }
        for authority in [
            "192.0.2.1:80",
            "localhost.invalid:80",
            "localhost:80@a.invalid",
            "",
        ] {
            assert!(loopback(authority).is_none(), "{authority}");
        }
    }
}
