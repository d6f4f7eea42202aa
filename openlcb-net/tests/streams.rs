//! Streams as `AsyncRead` and `AsyncWrite`, in simulated time.
#![cfg(test)]

mod network;

use std::io::ErrorKind;
use std::time::Duration;

use network::client;
use openlcb_net::node::ErrorCode;
use openlcb_net::node::stream::{Accept, Open, StreamError};
use openlcb_net::{Client, Error, Hub, StreamReader, StreamWriter};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, sleep};

async fn pair(accept: Accept) -> (Hub, StreamWriter, StreamReader) {
    let hub = Hub::new();
    let (a, b): (Client, Client) = tokio::join!(client(&hub), client(&hub));
    let mut listener = b.listen_for_streams(accept, 1).unwrap();
    let writer = a.open_stream(b.id(), Open::new()).await.unwrap();
    (hub, writer, listener.accept().await.unwrap())
}

#[tokio::test(start_paused = true)]
async fn shutdown_completes_after_a_long_idle_time() {
    let (_hub, mut writer, mut reader) = pair(Accept::new().early_proceed(true)).await;
    let data: Vec<u8> = (0..300_000u32).map(|n| (n % 251) as u8).collect();
    let send = async {
        writer.write_all(&data).await?;
        writer.flush().await?;
        sleep(Duration::from_secs(600)).await;
        writer.shutdown().await
    };
    let mut received = Vec::new();
    tokio::try_join!(send, reader.read_to_end(&mut received)).unwrap();
    assert!(received == data);
    assert!(writer.write(b"more").await.is_err());
}

#[tokio::test(start_paused = true)]
async fn dropping_the_writer_aborts() {
    let (_hub, mut writer, mut reader) = pair(Accept::new()).await;
    writer.write_all(b"half").await.unwrap();
    writer.flush().await.unwrap();
    drop(writer);
    let mut received = Vec::new();
    let error = reader.read_to_end(&mut received).await.unwrap_err();
    assert!(error.to_string().contains("the other node ended the stream"), "{error}");
    assert_eq!(received, b"half");
}

#[tokio::test(start_paused = true)]
async fn a_reader_that_does_not_read_holds_the_writer_back() {
    let (_hub, mut writer, _reader) = pair(Accept::new()).await;
    let (start, mut written) = (Instant::now(), 0);
    let error = loop {
        match writer.write(&[0; 1024]).await {
            Ok(len) => written += len,
            Err(error) => break error,
        }
    };
    assert_eq!((error.kind(), start.elapsed().as_secs()), (ErrorKind::TimedOut, 10));
    assert_eq!(written, (128 + 16) * 1024);
}

#[tokio::test(start_paused = true)]
async fn a_refusal_within_the_last_window_fails_the_shutdown() {
    let (_hub, mut writer, _reader) = pair(Accept::new().limit(3)).await;
    writer.write_all(b"four").await.unwrap();
    assert!(writer.shutdown().await.is_err());
}

#[tokio::test(start_paused = true)]
async fn a_client_that_does_not_listen_rejects() {
    let hub = Hub::new();
    let (a, b) = tokio::join!(client(&hub), client(&hub));
    let error = a.open_stream(b.id(), Open::new()).await.unwrap_err();
    assert!(matches!(error, Error::Stream(StreamError::Rejected(ErrorCode::NOT_IMPLEMENTED))));
}
