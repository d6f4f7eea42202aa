//! Who may reach the pages.

use std::io;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'";

const HEADERS: [(&str, &str); 6] = [
    ("content-security-policy", POLICY),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub(crate) struct Guard {
    address: SocketAddr,
    /// There is none on loopback.
    token: Option<String>,
    /// This machine's name, without its domain.
    name: String,
}

impl Guard {
    pub(crate) fn new(address: SocketAddr) -> io::Result<Self> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        let token = format!("{:032x}", u128::from_be_bytes(bytes));
        let name = gethostname::gethostname().to_string_lossy().to_lowercase();
        let name = name.split('.').next().unwrap_or_default().into();
        Ok(Self {
            address,
            token: (!address.ip().to_canonical().is_loopback()).then_some(token),
            name,
        })
    }

    pub(crate) fn url(&self) -> String {
        let query = self.token.as_ref().map(|token| format!("?token={token}")).unwrap_or_default();
        let host = match self.address.ip().is_unspecified().then(outward_address) {
            None => self.address.to_string(),
            Some(Some(ip)) => SocketAddr::new(ip, self.address.port()).to_string(),
            Some(None) => format!("localhost:{}", self.address.port()),
        };
        format!("http://{host}/{query}")
    }

    /// Returns the cookie to set, if the token came in the address.
    fn admit(&self, request: &Request) -> Result<Option<String>, &'static str> {
        let headers = request.headers();
        let host = text(headers, "host").filter(|host| self.is_own(host));
        let host =
            host.ok_or("This is another host's name. Open the address that olcb has printed.")?;
        let is_foreign = headers.contains_key(header::ORIGIN)
            && text(headers, "origin").and_then(|it| it.strip_prefix("http://")) != Some(host);
        // Another site may link to a page, but not have the bus read for it.
        let is_visit =
            request.method() == Method::GET && text(headers, "sec-fetch-dest") == Some("document");
        if is_foreign
            || !is_visit
                && matches!(text(headers, "sec-fetch-site"), Some("cross-site" | "same-site"))
        {
            return Err("This request comes from another site.");
        }
        let Some(token) = &self.token else { return Ok(None) };
        // Cookies are shared by all ports of a host.
        let name = format!("olcb-{}=", self.address.port());
        let has = |list: Option<&str>, separator, key: &str| {
            let mut values = list
                .unwrap_or_default()
                .split(separator)
                .filter_map(|it| it.trim().strip_prefix(key));
            values.any(|value| is_equal(value, token))
        };
        if has(request.uri().query(), '&', "token=") {
            Ok(Some(format!("{name}{token}; Path=/; HttpOnly; SameSite=Lax")))
        } else if has(text(headers, "cookie"), ';', &name) {
            Ok(None)
        } else {
            Err("The token is missing or old. Open the whole address that olcb has printed.")
        }
    }

    /// A name that an attacker's DNS may point here is foreign. The port may differ, as in a tunnel.
    fn is_own(&self, host: &str) -> bool {
        let is_port = |(_, port): &(&str, &str)| port.parse::<u16>().is_ok();
        let name =
            host.rsplit_once(':').filter(is_port).map_or(host, |(name, _)| name).to_lowercase();
        let is_open = self.token.is_some();
        match name
            .strip_prefix('[')
            .and_then(|it| it.strip_suffix(']'))
            .unwrap_or(&name)
            .parse::<IpAddr>()
        {
            Ok(ip) => is_open || ip.is_loopback(),
            Err(_) => {
                let domain = name.strip_prefix(&self.name).filter(|_| is_open);
                name == "localhost" || matches!(domain, Some("" | ".local" | ".lan" | ".home.arpa"))
            }
        }
    }
}

pub(crate) async fn check(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let (mut response, cookie) = match guard.admit(&request) {
        Ok(cookie) => (next.run(request).await, cookie),
        Err(cause) => ((StatusCode::FORBIDDEN, cause).into_response(), None),
    };
    let headers = response.headers_mut();
    HEADERS
        .into_iter()
        .for_each(|(name, value)| _ = headers.insert(name, HeaderValue::from_static(value)));
    headers.extend(cookie.and_then(|it| Some((header::SET_COOKIE, it.parse().ok()?))));
    response
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// It takes as long wherever they differ.
fn is_equal(one: &str, other: &str) -> bool {
    one.len() == other.len()
        && one.bytes().zip(other.bytes()).fold(0, |all, (a, b)| all | a ^ b) == 0
}

/// The address that a tablet would use. To connect a UDP socket only chooses a route, and sends nothing;
/// the other end is one that RFC 5737 keeps for documentation.
fn outward_address() -> Option<IpAddr> {
    let socket = UdpSocket::bind("0.0.0.0:0").ok()?;
    socket.connect("192.0.2.1:9").ok()?;
    Some(socket.local_addr().ok()?.ip())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nothing is bound to it, nor sent.
    const ADDRESS: &str = "192.0.2.7:8021";

    fn admit(guard: &Guard, path: &str, host: &str, cookie: &str) -> Result<Option<String>, ()> {
        let request = Request::get(path).header("host", host).header("cookie", cookie);
        guard.admit(&request.body(axum::body::Body::empty()).unwrap()).map_err(drop)
    }

    #[test]
    fn beyond_loopback_only_the_printed_token_or_its_cookie_admits() {
        let [guard, earlier] = [(); 2].map(|()| Guard::new(ADDRESS.parse().unwrap()).unwrap());
        let [path, old] =
            [&guard, &earlier].map(|it| it.url().replace("http://192.0.2.7:8021", ""));
        assert_eq!(path.strip_prefix("/?token=").unwrap().len(), 32);
        for wrong in ["/", "/?token=", &old, &path[..path.len() - 1]] {
            assert_eq!(admit(&guard, wrong, ADDRESS, "olcb-8021="), Err(()), "{wrong}");
            assert_eq!(admit(&guard, wrong, "localhost", ""), Err(()), "{wrong}");
        }
        let set = admit(&guard, &path, ADDRESS, "").unwrap().unwrap();
        let (cookie, attributes) = set.split_once(';').unwrap();
        assert!(attributes.contains("HttpOnly") && attributes.contains("SameSite"));
        assert_eq!(admit(&guard, "/traffic", ADDRESS, &format!("a=b; {cookie}")), Ok(None));
        assert_eq!(admit(&earlier, "/traffic", ADDRESS, cookie), Err(()));
    }

    #[test]
    fn the_token_does_not_make_a_foreign_name_ours() {
        let guard = Guard { name: "pi".into(), ..Guard::new(ADDRESS.parse().unwrap()).unwrap() };
        let is_admitted = |host| admit(&guard, &guard.url(), host, "").is_ok();
        assert!(["pi:8021", "PI.local:8021", "[2001:db8::7]:8021"].into_iter().all(is_admitted));
        assert!(!["pi.example", "pirate.local", "pi.local.example"].into_iter().any(is_admitted));
    }
}
