//! A listener on loopback and as much of HTTP/1.1 as clients need.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

const MAX_HEAD_BYTES: u64 = 1 << 20;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Gives each connection a thread, and closes them all on drop.
pub(crate) struct Listener {
    pub address: SocketAddr,
    connections: Arc<Connections>,
    acceptor: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Connections {
    stopped: AtomicBool,
    accepted: AtomicUsize,
    open: Mutex<HashMap<usize, TcpStream>>,
}

impl Listener {
    pub fn start(
        serve: impl Fn(&TcpStream, usize) -> io::Result<()> + Clone + Send + 'static,
    ) -> Self {
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a free port on loopback");
        let address = socket.local_addr().expect("the address of a bound socket");
        let connections = Arc::new(Connections::default());
        let shared = connections.clone();
        let acceptor = thread::spawn(move || {
            let streams = socket
                .incoming()
                .take_while(|_| !shared.stopped.load(SeqCst));
            for stream in streams.flatten() {
                let Ok(handle) = stream.try_clone() else {
                    continue;
                };
                let number = shared.accepted.fetch_add(1, SeqCst);
                lock(&shared.open).insert(number, handle);
                let (serve, shared) = (serve.clone(), shared.clone());
                thread::spawn(move || {
                    // A client that goes away is no failure of the server.
                    let _ = stream
                        .set_nodelay(true)
                        .and_then(|()| serve(&stream, number));
                    lock(&shared.open).remove(&number);
                });
            }
        });
        Self {
            address,
            connections,
            acceptor: Some(acceptor),
        }
    }

    pub fn accepted(&self) -> usize {
        self.connections.accepted.load(SeqCst)
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.connections.stopped.store(true, SeqCst);
        // Only a connection wakes a thread that waits in `accept`.
        if let (Ok(_), Some(acceptor)) = (TcpStream::connect(self.address), self.acceptor.take()) {
            let _ = acceptor.join();
        }
        for stream in lock(&self.connections.open).values() {
            let _ = stream.shutdown(Shutdown::Both);
        }
    }
}

pub(crate) struct Message {
    pub method: String,
    pub target: String,
    /// The names are in lower case.
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Message {
    /// Fails at the end of the connection too.
    pub fn read(reader: &mut impl BufRead) -> io::Result<Self> {
        let mut head = Vec::new();
        let mut limited = reader.take(MAX_HEAD_BYTES);
        while !head.ends_with(b"\r\n\r\n") {
            if limited.read_until(b'\n', &mut head)? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        request.parse(&head).map_err(io::Error::other)?;
        let headers = request.headers.iter().map(|header| {
            (
                header.name.to_lowercase(),
                String::from_utf8_lossy(header.value).into_owned(),
            )
        });
        let mut message = Self {
            method: request.method.unwrap_or_default().to_owned(),
            target: request.path.unwrap_or_default().to_owned(),
            headers: headers.collect(),
            body: Vec::new(),
        };
        if message.header("transfer-encoding").is_some() {
            while read_chunk(reader, &mut message.body)? > 0 {}
        } else if let Some(length) = message.header("content-length") {
            let length = length.parse().map_err(io::Error::other)?;
            read_exactly(reader, length, &mut message.body)?;
        }
        Ok(message)
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find(|header| header.0 == name)
            .map(|header| header.1.as_str())
    }
}

fn read_chunk(reader: &mut impl BufRead, body: &mut Vec<u8>) -> io::Result<u64> {
    let mut line = String::new();
    reader.read_line(&mut line)?;
    let length = u64::from_str_radix(line.trim(), 16).map_err(io::Error::other)?;
    read_exactly(reader, length, body)?;
    reader.read_line(&mut line)?;
    Ok(length)
}

fn read_exactly(reader: &mut impl BufRead, length: u64, body: &mut Vec<u8>) -> io::Result<()> {
    match reader.take(length).read_to_end(body)? as u64 == length {
        true => Ok(()),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}
