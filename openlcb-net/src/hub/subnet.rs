//! A range of IP addresses.

use std::net::IpAddr;
use std::{fmt, str::FromStr};

/// A range of IP addresses, read and printed in CIDR form: `192.168.1.0/24` or `fd00::/8`. An
/// address alone stands for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subnet {
    address: IpAddr,
    prefix: u32,
}

/// A text is no [`Subnet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected an IP address, or a range such as 192.168.1.0/24")]
#[non_exhaustive]
pub struct ParseSubnetError;

impl Subnet {
    pub(super) fn contains(self, address: IpAddr) -> bool {
        // A listener on `[::]` sees IPv4 clients at mapped addresses.
        [address, address.to_canonical()].into_iter().any(|address| {
            let same_bits = match (self.address, address) {
                (IpAddr::V4(a), IpAddr::V4(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
                (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
                _ => return false,
            };
            same_bits >= self.prefix
        })
    }
}

impl FromStr for Subnet {
    type Err = ParseSubnetError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (address, prefix) = text.split_once('/').map_or((text, None), |(a, p)| (a, Some(p)));
        let address: IpAddr = address.parse().map_err(|_| ParseSubnetError)?;
        let width = if address.is_ipv4() { 32 } else { 128 };
        match prefix.map_or(Ok(width), str::parse) {
            Ok(prefix) if prefix <= width => Ok(Self { address, prefix }),
            _ => Err(ParseSubnetError),
        }
    }
}

impl fmt::Display for Subnet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.address, self.prefix)
    }
}

#[cfg(test)]
mod tests {
    use super::Subnet;

    #[test]
    fn a_subnet_has_the_addresses_that_share_its_prefix() {
        for (subnet, inside, outside) in [
            ("192.0.2.0/25", "192.0.2.127", "192.0.2.128"),
            ("192.0.2.9/24", "::ffff:192.0.2.1", "::192.0.2.1"),
            ("192.0.2.9", "192.0.2.9", "192.0.2.8"),
            ("0.0.0.0/0", "255.255.255.255", "::1"),
            ("fc00::/7", "fd00::1", "fe80::1"),
        ] {
            let subnet: Subnet = subnet.parse().unwrap();
            assert!(subnet.contains(inside.parse().unwrap()), "{subnet}");
            assert!(!subnet.contains(outside.parse().unwrap()), "{subnet}");
        }
    }

    #[test]
    fn other_texts_are_refused() {
        for text in ["", "localhost", "192.0.2/24", "192.0.2.0/", "192.0.2.0/33", "::/129", "::/-1"]
        {
            assert!(text.parse::<Subnet>().is_err(), "{text}");
        }
    }
}
