//! Reading archives from nginx.

use crate::harness::{Nginx, Sandbox, noise, require, require_tools, text, wait_until};

#[test]
fn every_reading_command_gives_what_it_gives_from_a_file() {
    let sandbox = Sandbox::with_archive();
    sandbox.ok("cp -a tree old; echo new >tree/new; binar update a.bnr -C tree .");
    let Some(server) = Nginx::start(&sandbox, "location = /moved { return 302 /a.bnr; }") else {
        return;
    };
    for url in [server.url("a.bnr"), server.url("moved")] {
        for command in ["list -l @", "cat @ large.txt new", "verify --json @", "info --json @"] {
            let run = |archive| sandbox.ok(&format!("binar {}", command.replace('@', archive)));
            assert_eq!(run(&url), run("a.bnr"), "{command}");
        }
    }
    let url = server.url("a.bnr");
    sandbox.ok(&format!("binar x {url} -C out; binar x {url} --snapshot 1 -C first"));
    sandbox.assert_same("tree", "out");
    sandbox.assert_same("old", "first");

    // nginx takes the requests that are meant for a proxy as well.
    server.traffic();
    sandbox.ok(&format!("http_proxy={} binar cat {url} new", server.address));
    let traffic = server.traffic();
    assert!(traffic.requests >= 2 && traffic.connections == 1, "{traffic:?}");

    sandbox.flip_bit("a.bnr", 5000);
    sandbox.sh(&format!("binar verify {url}")).status(1).says("CRC is wrong");
}

#[test]
fn one_file_costs_few_requests_and_a_sweep_merges_them() {
    let sandbox = Sandbox::new();
    for file in 0..3000 {
        sandbox.write(format!("tree/{}/{file}", file / 100), noise(file, 7000));
    }
    sandbox.ok("binar create a.bnr --method store --block-size 128K -C tree .");
    let Some(server) = Nginx::start(&sandbox, "") else { return };
    let (url, size) = (server.url("a.bnr"), sandbox.size("a.bnr"));
    for file in ["0/0", "0/18", "14/1444", "9/999"] {
        sandbox.ok(&format!("binar cat {url} {file} | cmp - tree/{file}"));
        let traffic = server.traffic();
        assert!(traffic.requests <= 6 && traffic.bytes < 600_000, "{traffic:?}");
        assert_eq!(traffic.connections, 1);
    }
    // There are 160 blocks.
    for sweep in ["extract @ -C out", "verify @", "verify -j 8 @", "cat @ '*' >/dev/null"] {
        sandbox.ok(&format!("binar {}", sweep.replace('@', &url)));
        let traffic = server.traffic();
        assert!(traffic.requests <= 40 && traffic.bytes <= size * 11 / 10, "{sweep} {traffic:?}");
    }
    sandbox.assert_same("tree", "out");
}

#[test]
fn a_block_longer_than_a_request_and_an_archive_shorter_than_one_are_read() {
    let sandbox = Sandbox::new();
    sandbox.write("big", noise(1, 9 << 20));
    sandbox.write("small", text(1, 100));
    sandbox.ok("binar c big.bnr --method store --block-size 16M big; binar c small.bnr small");
    let Some(server) = Nginx::start(&sandbox, "") else { return };
    for (file, requests) in [("big", 5), ("small", 1)] {
        sandbox.ok(&format!("binar cat {}.bnr {file} | cmp - {file}", server.url(file)));
        assert_eq!(server.traffic().requests, requests);
    }
}

#[test]
fn each_cause_of_a_failure_is_named() {
    let sandbox = Sandbox::with_archive();
    sandbox.ok("cp a.bnr whole.bnr; : >empty; tar czf a.tgz tree/a.txt");
    let directives =
        "location = /whole.bnr { max_ranges 0; } location = /loop { return 302 /loop; }";
    let Some(server) = Nginx::start(&sandbox, directives) else { return };
    for (path, cause) in [
        ("whole.bnr", "the server ignores range requests"),
        ("missing", "404 Not Found"),
        ("loop", "redirects too many times"),
        ("empty", "not a binar archive"),
        ("a.tgz", "compressed with gzip"),
    ] {
        let url = server.url(path);
        sandbox.sh(&format!("binar list {url}")).status(2).says(&url).says(cause).lines(1);
    }
    let url = server.url("a.bnr");
    server.traffic();
    for command in ["create @ tree", "update @ tree", "compact @", "repair @"] {
        let script = format!("binar {}", command.replace('@', &url));
        sandbox.sh(&script).status(2).says("can only be read").lines(1);
    }
    sandbox.sh(&format!("BINAR_HTTP_TIMEOUT=soon binar list {url}")).status(2).says("seconds");
    assert_eq!(server.traffic().requests, 0);
}

/// Stands in for a store: it wants a password, and a signature that holds for GET alone.
const GUARDED: &str = r#"auth_basic store; auth_basic_user_file users;
    if ($args != "sig=SECRET%2F1") { return 403; } if ($request_method != GET) { return 403; }"#;

fn guarded_url(sandbox: &Sandbox, server: &Nginx, path: &str) -> String {
    sandbox.write("users", "SECRETuser:{PLAIN}SECRET/pass\n");
    format!("'http://SECRETuser:SECRET%2Fpass@{}/{path}?sig=SECRET%2F1'", server.address)
}

#[test]
fn credentials_reach_the_server_and_no_message() {
    let sandbox = Sandbox::with_archive();
    sandbox.ok("cp a.bnr bad.bnr");
    sandbox.flip_bit("bad.bnr", 5000);
    let Some(server) = Nginx::start(&sandbox, GUARDED) else { return };
    sandbox.sh(&format!("binar list {}", server.url("a.bnr"))).status(2).says("403 Forbidden");
    for (command, path, status) in [
        ("info @", "a.bnr", 0),
        ("verify --json @", "bad.bnr", 1),
        ("cat @ nothing", "a.bnr", 2),
        ("list @", "missing", 2),
        ("list @", "a space", 2),
        ("list a.bnr @", "a.bnr", 2),
        ("info a.bnr @", "a.bnr", 2),
        ("extract out @ b.bnr", "a.bnr", 2),
        ("create b.bnr @", "a.bnr", 2),
        ("update @ tree", "a.bnr", 2),
        ("mount a.bnr @", "a.bnr", 2),
    ] {
        let script = command.replace('@', &guarded_url(&sandbox, &server, path));
        let outcome = sandbox.sh(&format!("binar {script}")).status(status);
        let shown = outcome.text() + &outcome.stderr;
        assert!(shown.contains(&server.url(path)) && !shown.contains("SECRET"), "{shown}");
    }
}

#[test]
fn https_needs_a_certificate_that_is_trusted() {
    if !require_tools(&["openssl"]) {
        return;
    }
    let sandbox = Sandbox::with_archive();
    sandbox.ok("new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'
        { for ca in ca other; do $new -subj /CN=$ca -keyout $ca.key -out $ca.pem; done
          $new -subj /CN=server -CA ca.pem -CAkey ca.key -keyout server.key -out server.pem \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE; } 2>/dev/null");
    let directives = "ssl_certificate server.pem; ssl_certificate_key server.key;
        location = /down { return 302 http://127.0.0.1:$server_port/a.bnr?SECRET; }";
    let Some(server) = Nginx::start(&sandbox, directives) else { return };
    let extract = |ca: &str, path: &str| {
        let url = format!("https://{}/{path}", server.address);
        sandbox.sh(&format!("SSL_CERT_FILE={ca}.pem binar extract {url} -C out"))
    };
    extract("other", "a.bnr").status(2).says("certificate").says("SSL_CERT_FILE").lines(1);
    extract("ca", "down").status(2).says("from https to plain http\n");
    extract("ca", "a.bnr").status(0).silent();
    sandbox.assert_same("tree", "out");
}

/// Ends the mount at `mnt`, also after a failed assertion.
struct Mounted<'a>(&'a Sandbox, std::process::Child);

impl Drop for Mounted<'_> {
    fn drop(&mut self) {
        self.0.sh("binar unmount --lazy mnt");
        let _ = (self.1.kill(), self.1.wait());
    }
}

#[test]
fn a_mount_reads_ahead_lets_go_when_idle_and_notices_a_change() {
    let has_fuse = std::fs::File::options().write(true).open("/dev/fuse").is_ok();
    if !require(has_fuse, "/dev/fuse") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("tree/big", noise(1, 32 << 20));
    sandbox.write("tree/a", noise(2, 1 << 20));
    sandbox.ok("binar create a.bnr --method store --block-size 256K -C tree .; mkdir mnt");
    let Some(server) = Nginx::start(&sandbox, GUARDED) else { return };
    let url = guarded_url(&sandbox, &server, "a.bnr");
    let script = format!("exec binar mount -f -o cache_size=1M {url} mnt 2>log");
    let mount = Mounted(&sandbox, sandbox.command("bash").args(["-c", &script]).spawn().unwrap());
    wait_until("it is mounted", || sandbox.path("mnt/big").exists());
    let line = sandbox.ok("grep -F \" $PWD/mnt \" /proc/self/mounts");
    assert!(line.starts_with(&(server.url("a.bnr") + " ")), "{line}");

    sandbox.ok("cmp mnt/big tree/big");
    let traffic = server.traffic();
    assert!(traffic.requests <= 40, "{traffic:?}");
    let script = format!("awk '/^RssAnon/ {{ print $2 }}' /proc/{}/status", mount.1.id());
    wait_until("the buffers are given back", || {
        std::thread::sleep(std::time::Duration::from_millis(200));
        sandbox.ok(&script).trim().parse::<u64>().unwrap() < 20 << 10
    });

    sandbox.ok("touch -d yesterday a.bnr");
    sandbox.sh("cat mnt/a").status(1).says("Input/output error");
    let log = sandbox.ok("cat log");
    assert!(log.contains("has changed on the server") && !log.contains("SECRET"), "{log}");
}

#[test]
fn a_mount_fetches_nothing_twice_when_memory_cannot_hold_it() {
    let sandbox = Sandbox::new();
    let Some(server) = Nginx::start(&sandbox, "").filter(|_| crate::harness::require_fuse()) else {
        return;
    };
    sandbox.ok("head -c 80M /dev/urandom >a; cp a copy; binar create a.bnr --method store a copy");
    let _mount = sandbox.mount(&format!("{} -o cache_size=4M", server.url("a.bnr")));
    sandbox.ok("cmp a mnt/a; cmp a mnt/copy");
    let traffic = server.traffic();
    assert!(traffic.bytes <= sandbox.size("a.bnr") * 11 / 10, "{traffic:?}");
}
