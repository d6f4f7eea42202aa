//! The hub, over loopback.
#![cfg(test)]

use std::time::Duration;

use openlcb_net::Hub;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

async fn clients<const N: usize>(hub: &Hub) -> [TcpStream; N] {
    let address = hub.listen("127.0.0.1:0").await.unwrap();
    let mut clients = Vec::new();
    for _ in 0..N {
        clients.push(TcpStream::connect(address).await.unwrap());
    }
    while hub.wires() < N {
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    clients.try_into().unwrap()
}

async fn expect(client: &mut TcpStream, text: &str) {
    let mut received = vec![0; text.len()];
    client.read_exact(&mut received).await.unwrap();
    assert!(received == text.as_bytes(), "{:.200}", String::from_utf8_lossy(&received));
}

#[tokio::test]
async fn frames_reach_the_others_whole_and_never_their_sender() {
    let hub = Hub::new();
    let [mut a, mut b, mut c] = clients(&hub).await;
    a.write_all(b"junk:S123N01;:X1949").await.unwrap();
    expect(&mut b, ":S123N01;\n").await;
    b.write_all(b":X19490456N1;:x19490456n;").await.unwrap();
    expect(&mut a, ":X19490456N;\n").await;
    a.write_all(b"0123N;").await.unwrap();
    expect(&mut b, ":X19490123N;\n").await;
    expect(&mut c, ":S123N01;\n:X19490456N;\n:X19490123N;\n").await;
}

#[tokio::test]
async fn a_client_that_never_reads_is_dropped_and_nobody_else_loses_a_frame() {
    let hub = Hub::new();
    let [mut sender, mut reader, _deaf] = clients(&hub).await;
    let text: String = (0..100_000).map(|n| format!(":X195B4123N{n:016X};\n")).collect();
    let (sent, ()) = tokio::join!(sender.write_all(text.as_bytes()), expect(&mut reader, &text));
    sent.unwrap();
    assert_eq!(hub.wires(), 2);
}
