//! A real web server on loopback, for one test.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

use super::{Sandbox, require_tools, wait_until};

/// Serves the sandbox's directory until it is dropped.
pub struct Nginx<'a> {
    sandbox: &'a Sandbox,
    process: Child,
    /// As `127.0.0.1:PORT`.
    pub address: String,
}

/// What a server was asked for.
#[derive(Debug)]
pub struct Traffic {
    pub requests: usize,
    pub bytes: u64,
    pub connections: usize,
}

impl<'a> Nginx<'a> {
    /// `directives` go into the `server` block. If they name a certificate, it speaks https.
    /// None if nginx is missing, which has been said aloud.
    pub fn start(sandbox: &'a Sandbox, directives: &str) -> Option<Self> {
        // Another test may take the port between its choice and its use.
        let started = || (0..10).find_map(|_| Self::try_start(sandbox, directives));
        require_tools(&["nginx"])
            .then(|| started().unwrap_or_else(|| panic!("{}", sandbox.ok("cat nginx.errors"))))
    }

    fn try_start(sandbox: &'a Sandbox, directives: &str) -> Option<Self> {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let ssl = if directives.contains("ssl_certificate") { "ssl" } else { "" };
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path nginx.tmp;"))
            .concat();
        let config = format!(
            "daemon off; master_process off; pid nginx.pid; events {{}}
             http {{ {temporary}
               log_format brief '$request_method $body_bytes_sent $connection';
               server {{ listen {address} {ssl}; root .; access_log nginx.log brief; {directives} }}
             }}"
        );
        sandbox.write("nginx.conf", config);
        let mut command = sandbox.command("nginx");
        command.arg("-p").arg(sandbox.path("")).args(["-c", "nginx.conf", "-e", "nginx.errors"]);
        let process = command.stderr(Stdio::null()).spawn().unwrap();
        let mut server = Self { sandbox, process, address };
        let mut has_ended = false;
        wait_until("nginx listens", || {
            has_ended = server.process.try_wait().unwrap().is_some();
            has_ended || sandbox.path("nginx.pid").exists()
        });
        (!has_ended).then_some(server)
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}/{path}", self.address)
    }

    /// What was asked for since the last call, all of it with GET. For plain http.
    pub fn traffic(&self) -> Traffic {
        // The server has one thread, so it has logged the earlier replies when it ends this one.
        let mut marker = TcpStream::connect(&self.address).unwrap();
        std::io::Write::write_all(&mut marker, b"OPTIONS / HTTP/1.0\r\n\r\n").unwrap();
        std::io::copy(&mut marker, &mut std::io::sink()).unwrap();
        let log = self.sandbox.ok("sed /^OPTIONS/d nginx.log; : >nginx.log");
        let lines: Vec<Vec<_>> = log.lines().map(|line| line.split(' ').collect()).collect();
        assert!(lines.iter().all(|line| line[0] == "GET"), "{log}");
        let connections: std::collections::HashSet<_> = lines.iter().map(|line| line[2]).collect();
        Traffic {
            requests: lines.len(),
            bytes: lines.iter().map(|line| line[1].parse::<u64>().unwrap()).sum(),
            connections: connections.len(),
        }
    }
}

impl Drop for Nginx<'_> {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
        let _ = std::fs::remove_file(self.sandbox.path("nginx.pid"));
    }
}
