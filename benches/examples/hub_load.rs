//! Times any GridConnect hub on this machine: `hub_load PORT [FRAMES]`.

use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr};

use openlcb_benches::load;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let port = args.next().ok_or("usage: hub_load PORT [FRAMES]")?.parse()?;
    let frames = args.next().map_or(Ok(1_000_000), |frames| frames.parse())?;
    let hub = SocketAddr::from((Ipv4Addr::LOCALHOST, port));

    let round_trip = load::round_trip(hub, 5_000).await?;
    let time = load::fan_out(hub, 8, load::reports(frames).leak()).await?;
    let rate = 8.0 * frames as f64 / time.as_secs_f64() / 1e6;
    println!("{rate:.1} million deliveries/s, round trip {:.1} us", round_trip.as_secs_f64() * 1e6);
    Ok(())
}
