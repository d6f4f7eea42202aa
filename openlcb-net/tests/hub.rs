//! The hub, over loopback.
#![cfg(test)]

use std::time::Duration;

use openlcb_net::{Endpoint, Hub};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

async fn clients<const N: usize>(hub: &Hub) -> [TcpStream; N] {
    let address = hub.listen("127.0.0.1:0").await.unwrap();
    let mut clients = Vec::new();
    for _ in 0..N {
        clients.push(TcpStream::connect(address).await.unwrap());
    }
    await_wires(hub, N).await;
    clients.try_into().unwrap()
}

async fn await_wires(hub: &Hub, count: usize) {
    while hub.wires() != count {
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
}

async fn expect_closed(client: &mut TcpStream) {
    assert!(matches!(client.read(&mut [0]).await, Ok(0) | Err(_)));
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

#[tokio::test]
async fn a_client_that_half_closes_has_its_frames_delivered() {
    let hub = Hub::new();
    let [mut sender, mut reader] = clients(&hub).await;
    let text: String = (0..50_000).map(|n| format!(":X195B4123N{n:016X};\n")).collect();
    let send = async {
        sender.write_all(text.as_bytes()).await.unwrap();
        sender.shutdown().await.unwrap();
        expect_closed(&mut sender).await;
    };
    tokio::join!(send, expect(&mut reader, &text));
}

#[tokio::test]
async fn nothing_from_a_browser_is_passed_on() {
    let post = "POST / HTTP/1.1\r\nHost: localhost\r\n\r\n:X19490123N;";
    for request in [post, "GET /:X19490123N; HTTP/1.1\r\n\r\n", "\x16\x03\x01:X19490123N;"] {
        for size in [1, 2, request.len()] {
            let hub = Hub::new();
            let [mut browser, mut a, mut b] = clients(&hub).await;
            browser.set_nodelay(true).unwrap();
            for piece in request.as_bytes().chunks(size) {
                _ = browser.write_all(piece).await;
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
            expect_closed(&mut browser).await;
            a.write_all(b"N;GET :X19490456N;").await.unwrap();
            expect(&mut b, ":X19490456N;\n").await;
        }
    }
}

#[tokio::test]
async fn only_allowed_addresses_are_let_in() {
    let elsewhere = Hub::builder().allow("127.0.0.2".parse().unwrap());
    let hub = elsewhere.clone().build();
    let address = hub.listen("127.0.0.1:0").await.unwrap();
    expect_closed(&mut TcpStream::connect(address).await.unwrap()).await;
    let [_] = clients(&elsewhere.allow("127.0.0.0/31".parse().unwrap()).build()).await;
}

#[tokio::test]
async fn a_full_hub_has_room_again_when_a_client_leaves() {
    let hub = Hub::builder().max_clients(2).build();
    let [mut stays, leaves] = clients(&hub).await;
    let address = hub.listen("127.0.0.1:0").await.unwrap();
    expect_closed(&mut TcpStream::connect(address).await.unwrap()).await;
    drop(leaves);
    await_wires(&hub, 1).await;
    TcpStream::connect(address).await.unwrap().write_all(b":S123N;").await.unwrap();
    expect(&mut stays, ":S123N;\n").await;
}

#[tokio::test]
async fn an_upstream_hub_is_joined_again_with_the_same_settings() {
    let (hub, upstream) = (Hub::new(), TcpListener::bind("127.0.0.1:0").await.unwrap());
    let [mut client] = clients(&hub).await;
    let endpoint = Endpoint::tcp(&upstream.local_addr().unwrap().to_string());
    hub.connect(endpoint.line_ends(false)).await.unwrap();
    for _ in 0..2 {
        let (mut link, _) = upstream.accept().await.unwrap();
        link.write_all(b"23N;:S123N;:S1").await.unwrap();
        expect(&mut client, ":S123N;\n").await;
        client.write_all(b":S456N;\n:S789N;\n").await.unwrap();
        expect(&mut link, ":S456N;:S789N;").await;
    }
}
