//! Renames a node and streams it a file: `rename HUB NODE_ID NAME FILE`.
//!
//! To try it, run `olcb hub --sim`, whose first node is `02.01.0D.51.00.01`.

use std::error::Error;

use openlcb_net::Client;
use openlcb_net::node::NodeId;
use openlcb_net::node::snip::Field;
use openlcb_net::node::stream::Open;
use tokio::io::AsyncWriteExt;

/// A Content UID is allocated like a Node ID, from a range that is assigned to you.
const CONTENT: &str = "02.01.0D.00.00.01";

async fn rename_and_send(
    client: &Client,
    id: NodeId,
    name: &str,
    path: &str,
) -> Result<(), Box<dyn Error>> {
    let memory = client.memory(id);
    memory.set_name(name).await?;
    memory.update_complete().await?;
    // The node announces its new name, which would end a stream. It does so before it answers this.
    memory.options().await?;

    let mut file = tokio::fs::File::open(path).await?;
    let mut stream = client.open_stream(id, Open::new().content(CONTENT.parse()?)).await?;
    let len = tokio::io::copy(&mut file, &mut stream).await?;
    stream.shutdown().await?;
    let info = client.info(id).await?;
    println!("{:?} has taken {len} bytes", info.get(Field::UserName).unwrap_or_default());
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [hub, id, name, path] = &args[..] else {
        return Err("usage: rename HUB NODE_ID NAME FILE".into());
    };
    let client = Client::connect(hub).await?;
    let result = rename_and_send(&client, id.parse()?, name, path).await;
    client.runner().shutdown().await;
    result
}
