//! `olcb web`: serves the layout to browsers.

use std::io::{self, Write};
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::pin::pin;

use anyhow::Context;
use openlcb_layout::Folder;
use openlcb_net::Client;
use openlcb_snip::Field;
use openlcb_web::Web;
use tokio::net::TcpListener;

use crate::advice::advise;
use crate::identity::Identity;
use crate::link::despite_outages;
use crate::names::NamesArgs;
use crate::remote::CacheArgs;
use crate::stop::stop_signal;
use crate::tool::ClientArgs;
use crate::{resident, sim};

const PORT: u16 = 8021;

const EXAMPLES: &str = "Examples:
  olcb web --sim
  olcb web --connect localhost --names my-layout --listen 0.0.0.0
  olcb web --from my-layout";

/// Shows the layout in a browser: nodes, settings, connections and traffic
///
/// It prints the address to open. Whoever reaches that controls the layout, so beyond this machine the
/// address holds a token.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Where to serve; 0.0.0.0 lets a tablet in. The port is 8021 unless given
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8021", value_parser = parse_address)]
    listen: SocketAddr,
    /// Show this backup, read-only, instead of a network
    #[arg(long, value_name = "DIR", conflicts_with = "link")]
    from: Option<PathBuf>,
    #[command(flatten)]
    names: NamesArgs,
    #[command(flatten)]
    cache: CacheArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<()> {
    let (mut stop, names) = (pin!(stop_signal()?), args.names.load()?);
    let listener = TcpListener::bind(args.listen).await.with_context(|| {
        format!(
            "cannot serve on {}; if another olcb web is running, give --listen another port",
            args.listen
        )
    })?;
    if let Some(path) = &args.from {
        let layout = Folder::open(path)?.load()?;
        let layout = if args.names.is_given() { layout.with_names(names) } else { layout };
        return serve(Web::read_only(listener, layout)?, stop).await;
    }
    let (link, id) = args.client.link_and_id();
    let (runner, simulated) = link.lasting_runner().await?;
    let mut identity =
        if simulated.is_some() { Identity::default() } else { Identity::take("web") };
    let mut info = sim::info("olcb web");
    info.set(Field::UserName, "olcb web")?;
    let builder = Client::builder().info(info).id(id).usual_id(identity.id()).resident();
    let builder =
        args.client.timeout().into_iter().fold(builder, |it, timeout| it.timeout(timeout));
    let work = async {
        let client = tokio::select! {
            joined = despite_outages(&runner, || builder.clone().join(&runner)) => joined.context("cannot join the network")?,
            () = &mut stop => return Ok(()),
        };
        id.is_none().then(|| identity.keep(client.id()));
        resident::announce(client.id());
        serve(Web::live(listener, &client, args.cache.cache(), names)?, stop).await
    };
    let result = work.await;
    runner.shutdown().await;
    result.map_err(|error| advise(error, runner.traffic()))
}

async fn serve(web: Web, stop: impl Future<Output = ()>) -> anyhow::Result<()> {
    // Not in the log, which may be shown to others, since it holds the token.
    _ = writeln!(io::stdout(), "{}", web.url());
    tracing::info!("serving the pages; open that address in a browser");
    Ok(web.serve(stop).await?)
}

fn parse_address(text: &str) -> anyhow::Result<SocketAddr> {
    let text = text.replacen("localhost", "127.0.0.1", 1);
    let address =
        text.parse().or_else(|_| text.parse().map(|ip: IpAddr| SocketAddr::new(ip, PORT)));
    address.ok().context(
        "expected an IP address, with or without a port, such as 0.0.0.0 or 127.0.0.1:8021",
    )
}
