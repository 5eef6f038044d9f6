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

use super::error::ApiError;

const CONTENT_POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const TOKEN_COOKIE_PREFIX: &str = "swathe_token=";

pub struct RequestGuard {
    pub token: Option<String>,
    /// Whether the console listens to this machine only.
    pub is_loopback: bool,
    /// The names by which it may be reached, besides `localhost`.
    pub hosts: Vec<String>,
}

/// Runs before every route, and adds the security headers to every answer.
pub async fn admit(
    State(guard): State<Arc<RequestGuard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.check(request.uri().path(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(error) => error.into_response(),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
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

impl RequestGuard {
    fn check(&self, path: &str, headers: &HeaderMap) -> Result<(), ApiError> {
        let host = header_text(headers, header::HOST).unwrap_or_default();
        if !self.is_our_host(host) {
            let message = "the console does not answer to that name; use its address, or add the \
                name to console.hosts";
            return Err(ApiError::new(StatusCode::FORBIDDEN, message));
        }
        if let Some(origin) = header_text(headers, header::ORIGIN)
            && origin.strip_prefix("http://") != Some(host)
        {
            let message = "requests from other web sites are refused";
            return Err(ApiError::new(StatusCode::FORBIDDEN, message));
        }
        // The page itself holds nothing of the daemon's, and is what asks for the token.
        if path.starts_with("/api/")
            && let Some(token) = &self.token
            && !carries_token(headers, token)
        {
            let message = "the console's token is missing or wrong";
            return Err(ApiError::new(StatusCode::UNAUTHORIZED, message));
        }
        Ok(())
    }

    /// Any web site can point a name of its own at this machine (DNS rebinding), but it cannot
    /// pose as an address.
    fn is_our_host(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else {
            return false;
        };
        let name = authority.host();
        if let Ok(address) = name.trim_matches(['[', ']']).parse::<IpAddr>() {
            return address.is_loopback() || !self.is_loopback;
        }
        name.eq_ignore_ascii_case("localhost")
            || self
                .hosts
                .iter()
                .any(|ours| ours.eq_ignore_ascii_case(name))
    }
}

/// A command sends it as a bearer token, and the page as a cookie.
fn carries_token(headers: &HeaderMap, token: &str) -> bool {
    let authorization = header_text(headers, header::AUTHORIZATION).unwrap_or_default();
    let cookies = header_text(headers, header::COOKIE).unwrap_or_default();
    let mut offers = Vec::from_iter(authorization.strip_prefix("Bearer "));
    for cookie in cookies.split(';') {
        offers.extend(cookie.trim().strip_prefix(TOKEN_COOKIE_PREFIX));
    }
    // Comparing digests takes the same time however much of the token is right.
    let wanted = Sha256::digest(token);
    offers.iter().any(|offer| Sha256::digest(offer) == wanted)
}

/// A header that is not text counts as empty and not as absent, so that it fails its check.
fn header_text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    let value = headers.get(name)?;
    Some(value.to_str().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(guard: &RequestGuard, headers: &[(&'static str, &'static str)]) -> u16 {
        let mut map = HeaderMap::new();
        for &(name, value) in headers {
            map.insert(name, HeaderValue::from_static(value));
        }
        match guard.check("/api/status", &map) {
            Ok(()) => 200,
            Err(error) => error.into_response().status().as_u16(),
        }
    }

    #[test]
    fn on_loopback_only_its_own_names_and_pages_get_in() {
        let guard = RequestGuard {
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
        assert_eq!(status(&guard, &[]), 403);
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
        let guard = RequestGuard {
            token: Some("0123456789abcdef".into()),
            is_loopback: false,
            hosts: vec!["van.local".into()],
        };
        assert_eq!(status(&guard, &[("host", "192.0.2.7")]), 401);
        for (host, credentials, expected) in [
            (
                "192.0.2.7",
                ("authorization", "Bearer 0123456789abcde"),
                401,
            ),
            (
                "192.0.2.7",
                ("authorization", "Bearer 0123456789abcdef"),
                200,
            ),
            (
                "van.local",
                ("cookie", "a=b; swathe_token=0123456789abcdef"),
                200,
            ),
            (
                "other.example",
                ("cookie", "swathe_token=0123456789abcdef"),
                403,
            ),
        ] {
            assert_eq!(status(&guard, &[("host", host), credentials]), expected);
        }
    }
}
