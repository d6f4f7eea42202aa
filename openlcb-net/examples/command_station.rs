//! A command station without a track, whose trains come as throttles ask for them: `command_station HUB`.

use openlcb_net::node::snip;
use openlcb_net::{Runner, Station, Wire};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let hub = std::env::args().nth(1).ok_or("usage: command_station HUB")?;
    let (station, runner) = (Station::new(), Runner::spawn(Wire::connect(&hub).await?));
    let id = runner.join(None, |id| station.node(id, snip::info! { user_name: "Station" })).await?;
    let Err(error) = station.run(&runner, id).await;
    Err(error.into())
}
