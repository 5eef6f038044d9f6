//! Keeps out other web sites, and strangers on the van's network.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

use super::api::Failure;

const POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const COOKIE: &str = "swathe_token=";

pub struct Guard {
    pub token: Option<String>,
    pub is_loopback: bool,
    pub hosts: Vec<String>,
}

pub async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    // The page itself holds nothing of the daemon's, and is what asks for the token.
    let needs_token = request.uri().path().starts_with("/api/");
    let mut response = match guard.check(request.headers(), needs_token) {
        Ok(()) => next.run(request).await,
        Err(failure) => failure.into_response(),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

impl Guard {
    fn check(&self, headers: &HeaderMap, needs_token: bool) -> Result<(), Failure> {
        let text = |name: HeaderName| {
            headers
                .get(name)
                .map(|value| value.to_str().unwrap_or_default())
        };
        let Some(host) = text(header::HOST).filter(|host| self.is_our_host(host)) else {
            return Err(Failure::new(
                StatusCode::FORBIDDEN,
                "that host name is not this console's; see console.hosts",
            ));
        };
        if text(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
            return Err(Failure::new(
                StatusCode::FORBIDDEN,
                "requests from other web sites are refused",
            ));
        }
        let Some(token) = self.token.as_ref().filter(|_| needs_token) else {
            return Ok(());
        };
        let bearer = text(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        let cookies = text(header::COOKIE).unwrap_or_default().split(';');
        let mut offered = bearer
            .into_iter()
            .chain(cookies.filter_map(|cookie| cookie.trim().strip_prefix(COOKIE)));
        // Comparing digests takes the same time however much of the token is right.
        match offered.any(|offer| Sha256::digest(offer) == Sha256::digest(token)) {
            true => Ok(()),
            false => Err(Failure::new(
                StatusCode::UNAUTHORIZED,
                "the console's token is missing or wrong",
            )),
        }
    }

    /// Any web site can point a name of its own at this machine, but it cannot pose as an address.
    fn is_our_host(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else {
            return false;
        };
        match authority.host().trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || !self.is_loopback,
            Err(_) => self
                .hosts
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|name| name.eq_ignore_ascii_case(authority.host())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(guard: &Guard, headers: &[(&'static str, &'static str)]) -> u16 {
        let headers = headers.iter().map(|&(name, value)| {
            (
                HeaderName::from_static(name),
                HeaderValue::from_static(value),
            )
        });
        guard.check(&headers.collect(), true).map_or_else(
            |failure| failure.into_response().status().as_u16(),
            |()| 200,
        )
    }

    #[test]
    fn on_loopback_only_its_own_names_and_pages_get_in() {
        let guard = Guard {
            token: None,
            is_loopback: true,
            hosts: vec![],
        };
        for host in ["127.0.0.1:8737", "LocalHost:8737", "[::1]:8737"] {
            assert_eq!(status(&guard, &[("host", host)]), 200);
        }
        for host in [
            "other.example",
            "localhost.other.example",
            "192.0.2.7:8737",
            "",
        ] {
            assert_eq!(status(&guard, &[("host", host)]), 403);
        }
        for (origin, expected) in [
            ("http://localhost:1", 200),
            ("http://localhost:2", 403),
            ("null", 403),
        ] {
            assert_eq!(
                status(&guard, &[("host", "localhost:1"), ("origin", origin)]),
                expected
            );
        }
    }

    #[test]
    fn on_a_network_the_token_is_needed() {
        let guard = Guard {
            token: Some("0123456789abcdef".into()),
            is_loopback: false,
            hosts: vec!["van.local".into()],
        };
        assert_eq!(status(&guard, &[("host", "192.0.2.7")]), 401);
        assert_eq!(
            status(
                &guard,
                &[
                    ("host", "192.0.2.7"),
                    ("authorization", "Bearer 0123456789abcde")
                ]
            ),
            401
        );
        assert_eq!(
            status(
                &guard,
                &[
                    ("host", "192.0.2.7"),
                    ("authorization", "Bearer 0123456789abcdef")
                ]
            ),
            200
        );
        assert_eq!(
            status(
                &guard,
                &[
                    ("host", "van.local"),
                    ("cookie", "a=b; swathe_token=0123456789abcdef")
                ]
            ),
            200
        );
        assert_eq!(
            status(
                &guard,
                &[
                    ("host", "other.example"),
                    ("cookie", "swathe_token=0123456789abcdef")
                ]
            ),
            403
        );
    }
}
