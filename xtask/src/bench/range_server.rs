//! Serves one file on loopback by range requests, and counts what is asked for.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use anyhow::Result;

#[derive(Default)]
pub struct Traffic {
    pub requests: AtomicU64,
    /// The bytes of the replies' bodies.
    pub bytes: AtomicU64,
}

/// Serves `file` while `client` runs with its URL. The client must close its connections.
pub fn serve(file: &[u8], client: impl FnOnce(&str) -> Result<()>) -> Result<Traffic> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let address = listener.local_addr()?;
    let (traffic, done) = (Traffic::default(), AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for stream in listener.incoming().take_while(|_| !done.load(SeqCst)).flatten() {
                let traffic = &traffic;
                scope.spawn(move || answer(&stream, file, traffic));
            }
        });
        let outcome = client(&format!("http://{address}/archive.bnr"));
        done.store(true, SeqCst);
        TcpStream::connect(address)?;
        outcome
    })?;
    Ok(traffic)
}

fn answer(mut stream: &TcpStream, file: &[u8], traffic: &Traffic) -> io::Result<()> {
    let mut lines = BufReader::new(stream).lines();
    while let Some(request) = lines.next().transpose()? {
        let headers = lines.by_ref().map_while(Result::ok).take_while(|line| !line.is_empty());
        let headers: Vec<_> = headers.map(|line| line.to_ascii_lowercase()).collect();
        let range = headers.iter().find_map(|line| line.strip_prefix("range: bytes="));
        let (status, part) = match range.and_then(|range| parse_range(range, file.len())) {
            Some(part) => {
                let range = format!("{}-{}/{}", part.start, part.end - 1, file.len());
                (format!("206 Partial Content\r\nContent-Range: bytes {range}"), part)
            }
            None => ("200 OK".to_owned(), 0..file.len()),
        };
        let len = part.len();
        let body = if request.starts_with("HEAD") { &[] } else { &file[part] };
        traffic.requests.fetch_add(1, SeqCst);
        traffic.bytes.fetch_add(body.len() as u64, SeqCst);
        let head = format!("HTTP/1.1 {status}\r\nETag: \"1\"\r\nContent-Length: {len}\r\n\r\n");
        stream.write_all(&[head.as_bytes(), body].concat())?;
    }
    Ok(())
}

fn parse_range(text: &str, len: usize) -> Option<Range<usize>> {
    let part = match text.split_once('-')? {
        ("", suffix) => len.saturating_sub(suffix.parse().ok()?)..len,
        (first, "") => first.parse().ok()?..len,
        (first, last) => {
            first.parse().ok()?..last.parse::<usize>().ok()?.saturating_add(1).min(len)
        }
    };
    (!part.is_empty()).then_some(part)
}
