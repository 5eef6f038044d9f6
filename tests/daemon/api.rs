//! The HTTP API, as any program would call it.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::ground::{geojson, strip};
use crate::van::{Van, job};

/// Gives the status and the whole response. `headers` each end in CRLF.
fn call(van: &Van, request: &str, headers: &str, body: &str) -> (u16, String) {
    let address = van.read("swathe.db.lock").trim().to_owned();
    let host = if headers.contains("Host:") {
        String::new()
    } else {
        format!("Host: {address}\r\n")
    };
    let fixed = format!(
        "Connection: close\r\nContent-Type: application/json\r\nContent-Length: {}",
        body.len()
    );
    let mut stream = TcpStream::connect(address).unwrap();
    // A refusal may come, and the connection close, before all of the body is sent.
    let _ = stream.write_all(
        format!("{request} HTTP/1.1\r\n{host}{headers}{fixed}\r\n\r\n{body}").as_bytes(),
    );
    let mut response = Vec::new();
    let _ = stream.read_to_end(&mut response);
    let response = String::from_utf8(response).unwrap();
    (response[9..12].parse().unwrap(), response)
}

#[test]
fn a_file_is_added_adjusted_and_downloaded() {
    let van = Van::running(&[]);
    let field = geojson(strip(80.0, 20.0));
    assert_eq!(
        call(&van, "PUT /api/inbox/strip.geojson", "", &field).0,
        200
    );
    van.wait_for("strip", "ready");
    assert_eq!(
        call(&van, "PUT /api/inbox/strip.geojson", "", "other").0,
        409
    );
    assert_eq!(van.read("inbox/strip.geojson"), field);

    assert_eq!(
        call(
            &van,
            "PATCH /api/jobs/1/settings",
            "",
            r#"{"spray": {"rate_l_per_ha": -1}}"#
        )
        .0,
        409
    );
    van.succeed("adjust strip fields.strip.bearing_deg=0 spray.rate_l_per_ha=30");
    assert!(
        (job(&van.wait_for("strip", "ready"), "strip")["litres_left"]
            .as_f64()
            .unwrap()
            - 4.8)
            .abs()
            < 0.05
    );
    let (status, plan) = call(&van, "GET /api/jobs/1/files/plan.json", "", "");
    assert!(status == 200 && plan.contains("\"swaths\": 16"));
}

#[test]
fn foreign_and_oversized_requests_are_refused() {
    let van = Van::running(&[]);
    van.drop_strip(80.0, 20.0);
    van.wait_for("strip", "ready");
    for (request, headers, body, expected) in [
        (
            "GET /api/status",
            "Host: other.example\r\n",
            String::new(),
            403,
        ),
        (
            "POST /api/jobs/1/cancel",
            "Origin: http://other.example\r\n",
            String::new(),
            403,
        ),
        ("PUT /api/inbox/..%2Fswathe.toml", "", String::new(), 400),
        (
            "GET /api/jobs/1/files/..%2F..%2Fswathe.toml",
            "",
            String::new(),
            404,
        ),
        ("PATCH /api/jobs/1/settings", "", " ".repeat(70_000), 413),
        (
            "PUT /api/inbox/large.kml",
            "",
            " ".repeat((64 << 20) + 1),
            413,
        ),
        (
            "PATCH /api/jobs/1/settings",
            "",
            r#"{"paths": {"inbox": "/"}}"#.into(),
            409,
        ),
        ("POST /api/upload", "", "{".into(), 400),
        ("GET /api/jobs/2", "", String::new(), 404),
    ] {
        let (status, response) = call(&van, request, headers, &body);
        assert!(
            status == expected && response.contains("{\"error\":"),
            "{request}: {response}"
        );
    }
    assert_eq!(job(&van.ask("status"), "strip")["state"], "ready");
}

#[test]
fn with_a_token_only_those_who_have_it_get_in() {
    let mut van = Van::parked(&["console.token_file=token"]);
    std::fs::write(van.path("token"), "0123456789abcdef\n").unwrap();
    van.start();
    assert_eq!(call(&van, "GET /api/status", "", "").0, 401);
    assert_eq!(
        call(
            &van,
            "GET /api/status",
            "Authorization: Bearer 0123456789abcdef\r\n",
            ""
        )
        .0,
        200
    );
    assert!(!van.read("daemon.log").contains("0123456789abcdef"));
}

#[test]
fn a_taken_port_moves_the_console_and_says_so() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let van = Van::running(&[&format!("console.listen={}", taken.local_addr().unwrap())]);
    assert!(
        van.succeed("status")
            .contains("The console cannot listen on")
    );
}
