//! Reading from a server that is slow, fails or lies.

use crate::harness::{FaultyServer, Reply, Sandbox, noise};

#[test]
fn passing_faults_are_ridden_out() {
    use Reply::*;
    let sandbox = Sandbox::with_archive();
    std::thread::scope(|scope| {
        for (nth, fault) in [Status(503), Status(429), Cut, Silent, Stalled, Garbage, Capped]
            .into_iter()
            .enumerate()
        {
            let sandbox = &sandbox;
            scope.spawn(move || {
                let plan =
                    move |request| if request < 8 && request % 2 == 0 { fault } else { Sound };
                let server = FaultyServer::start(sandbox.read("a.bnr"), plan);
                sandbox.ok(&format!("BINAR_HTTP_TIMEOUT=1 binar x {} -C out{nth}", server.url()));
                sandbox.assert_same("tree", &format!("out{nth}"));
            });
        }
    });
}

#[test]
fn lasting_faults_end_in_one_line_after_a_bounded_number_of_requests() {
    use Reply::*;
    let sandbox = Sandbox::with_archive();
    std::thread::scope(|scope| {
        for (fault, cause, attempts) in [
            (Status(500), "answered 500 Internal Server Error; gave up after 5 attempts", 5),
            (Status(403), "answered 403 Forbidden", 1),
            (Cut, "reply was cut short", 5),
            (Silent, "timed out", 5),
            (Stalled, "timed out", 5),
            (Trickle, "timed out", 5),
            (Garbage, "not valid HTTP", 5),
            (Shifted, "a range not asked for", 1),
            (Replaced, "has changed on the server", 1),
        ] {
            let sandbox = &sandbox;
            scope.spawn(move || {
                let plan = move |request| if request < 2 { Sound } else { fault };
                let server = FaultyServer::start(sandbox.read("a.bnr"), plan);
                let url = server.url();
                let script = format!("BINAR_HTTP_TIMEOUT=0.4 binar verify -j1 {url}");
                sandbox.sh(&script).status(2).says(&url).says(cause).lines(1);
                // A cut that brings a good part of the range starts the count again.
                let most = 2 + if fault == Cut { 2 * attempts } else { attempts };
                assert!((3..=most).contains(&server.requests()), "{fault:?} {}", server.requests());
            });
        }
    });
}

#[test]
fn one_reader_keeps_several_requests_under_way() {
    let sandbox = Sandbox::new();
    sandbox.write("big", noise(1, 12 << 20));
    sandbox.ok("binar create a.bnr --method store --block-size 256K big");
    let server = FaultyServer::start(sandbox.read("a.bnr"), |_| Reply::Late);
    sandbox.ok(&format!("binar cat {} big | cmp - big", server.url()));
    assert!(server.most_at_once() >= 2 && server.requests() <= 24, "{}", server.requests());
}
