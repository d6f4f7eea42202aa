//! `olcb web`: serves the layout to browsers.

use std::io::{self, Write};
use std::net::{IpAddr, SocketAddr, TcpListener};
use std::path::PathBuf;

use anyhow::Context;
use openlcb_web::Web;

use crate::names::NamesArgs;
use crate::remote::CacheArgs;
use crate::stop::stop_signal;
use crate::tool::ClientArgs;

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
    let (stop, layout) = (stop_signal()?, args.names.with_backup(args.from.as_deref())?);
    let listener = TcpListener::bind(args.listen).with_context(|| {
        format!(
            "cannot serve on {}; if another olcb web is running, give --listen another port",
            args.listen
        )
    })?;
    if args.from.is_some() {
        return serve(Web::read_only(listener, layout)?, stop).await;
    }
    let served = args.client.reside("web", stop, async |client, stop| {
        let web = Web::live(listener, client)?.with_cache(args.cache.cache());
        serve(web.with_names(layout.names().clone()), stop).await
    });
    served.await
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
