//! The task that serves one of a hub's wires.

use std::convert::Infallible;
use std::sync::Arc;

use bytes::BytesMut;
use tokio::io::AsyncWriteExt;
use tokio_util::sync::CancellationToken;

use super::queues::Queues;
use crate::wire::fill;
use crate::{Error, GridConnectCodec, Wire};

pub(super) fn spawn(queues: &Arc<Queues>, wire: Wire, droppable: bool, stop: &CancellationToken) {
    let (queues, stop) = (Arc::clone(queues), stop.clone());
    let port = queues.add(droppable);
    let Wire { name, mut reader, mut writer, mut codec, mut input } = wire;
    let line_ends = codec.has_line_ends();
    tracing::info!("{name} joined");

    tokio::spawn(async move {
        // Frames are read and written again, so that only whole and well-formed ones are passed on.
        let read = async {
            let (canonical, mut text) = (GridConnectCodec::new(), BytesMut::new());
            loop {
                let mut rest = input.as_ref();
                while let Some(frame) = codec.next(&mut rest) {
                    canonical.write(&frame, &mut text);
                }
                if !text.is_empty() {
                    queues.broadcast(&port, &text).await;
                }
                text.clear();
                input.clear();
                if let Err(error) = fill(&mut reader, &mut input).await {
                    return error;
                }
            }
        };
        let write = async {
            let mut text = BytesMut::new();
            loop {
                queues.take(&port, &mut text).await;
                if !line_ends {
                    text = text.iter().filter(|&&byte| byte != b'\n').collect();
                }
                if writer.write_all(&text).await.is_err() {
                    // What the wire has already sent is still read to its end.
                    queues.remove(&port);
                    return std::future::pending::<Infallible>().await;
                }
                text.clear();
            }
        };
        tokio::select! {
            error = read => match error {
                Error::LinkDown(cause) => tracing::info!("{name} left: {cause}"),
                error => tracing::info!("{name} left: {error}"),
            },
            never = write => match never {},
            () = port.dropped.notified() => tracing::warn!("dropped {name}: it stopped reading"),
            () = stop.cancelled() => {}
        }
        queues.remove(&port);
    });
}
