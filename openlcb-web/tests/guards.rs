//! What the server refuses, and that no browser holds up another.
#![cfg(test)]

use std::net::{SocketAddr, TcpListener};

use openlcb_layout::Layout;
use openlcb_net::{Client, Hub};
use openlcb_web::Web;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpSocket, TcpStream};

const NODE: &str = "/node/02.01.0D.77.00.01";
const HOST: &str = "Host: localhost";
/// So that a reader that stalls is soon felt.
const SOCKET_BUFFER: u32 = 4096;

type Reader = BufReader<TcpStream>;

struct Server {
    address: SocketAddr,
    hub: Option<(Hub, SocketAddr)>,
}

impl Server {
    async fn live() -> Self {
        let hub = Hub::new();
        let bus = hub.listen("127.0.0.1:0").await.unwrap();
        let client = Client::connect(&bus.to_string()).await.unwrap();
        let web = |listener| Web::live(listener, &client);
        Self { hub: Some((hub, bus)), ..Self::start(web) }
    }

    fn start(web: impl FnOnce(TcpListener) -> std::io::Result<Web>) -> Self {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_send_buffer_size(SOCKET_BUFFER).unwrap();
        socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
        let address = socket.local_addr().unwrap();
        let listener = socket.listen(128).unwrap().into_std().unwrap();
        tokio::spawn(web(listener).unwrap().serve(std::future::pending()));
        Self { address, hub: None }
    }

    async fn join_bus(&self) -> Reader {
        let (hub, address) = self.hub.as_ref().unwrap();
        let (before, stream) = (hub.wires(), TcpStream::connect(address).await.unwrap());
        while hub.wires() == before {
            tokio::task::yield_now().await;
        }
        BufReader::new(stream)
    }

    /// Sends a request up to its body.
    async fn begin(&self, request: &str, headers: &[&str]) -> Reader {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_recv_buffer_size(16 * SOCKET_BUFFER).unwrap();
        let mut stream = socket.connect(self.address).await.unwrap();
        let head =
            format!("{request} HTTP/1.1\r\nConnection: close\r\n{}\r\n\r\n", headers.join("\r\n"));
        stream.write_all(head.as_bytes()).await.unwrap();
        BufReader::new(stream)
    }

    async fn ask(&self, request: &str, headers: &[&str]) -> u16 {
        status(&mut self.begin(request, headers).await).await
    }

    async fn send_event(&self, event: &str, header: &str) -> u16 {
        let body = format!(r#"{{"event":"{event}"}}"#);
        let length = format!("Content-Length: {}", body.len());
        let headers = [HOST, "Content-Type: application/json", &length, header];
        let mut stream = self.begin("POST /event", &headers).await;
        stream.write_all(body.as_bytes()).await.unwrap();
        status(&mut stream).await
    }
}

async fn line_with(reader: &mut Reader, text: &str) -> String {
    loop {
        let mut line = String::new();
        assert_ne!(reader.read_line(&mut line).await.unwrap(), 0, "no line has {text}");
        if line.contains(text) {
            return line;
        }
    }
}

async fn status(reader: &mut Reader) -> u16 {
    line_with(reader, "HTTP/1.1 ").await[9..12].parse().unwrap()
}

#[tokio::test]
async fn only_names_of_loopback_are_served_and_every_answer_has_the_policy() {
    let server = Server::start(|listener| Web::read_only(listener, Layout::default()));
    for (host, status) in [
        ("localhost:8021", 200),
        ("127.0.0.1", 200),
        ("[::1]:9", 200),
        ("other.example", 403),
        ("localhost.other.example", 403),
        ("192.0.2.1:8021", 403),
    ] {
        let mut answer = String::new();
        let mut stream = server.begin("GET /", &[&format!("Host: {host}")]).await;
        stream.read_to_string(&mut answer).await.unwrap();
        assert!(answer.starts_with(&format!("HTTP/1.1 {status}")), "{host}: {answer}");
        assert!(answer.contains("content-security-policy: default-src 'none'; script-src 'self';"));
    }
    assert_eq!(server.ask(&format!("POST {NODE}/restart"), &[HOST]).await, 403, "a backup");
}

#[tokio::test]
async fn neither_a_get_nor_another_site_changes_anything() {
    let server = Server::live().await;
    let mut bus = server.join_bus().await;
    for task in ["write", "press", "restore", "upgrade", "restart"] {
        assert_eq!(server.ask(&format!("GET {NODE}/{task}"), &[HOST]).await, 405, "{task}");
    }
    assert_eq!(server.ask("GET /read", &[HOST]).await, 405);
    assert_eq!(server.ask("GET /event?event=05.01.01.01.22.00.00.01", &[HOST]).await, 200);
    for foreign in [
        "Origin: http://other.example",
        "Origin: http://localhost:3000",
        "Origin: null",
        "Sec-Fetch-Site: cross-site",
    ] {
        assert_eq!(server.send_event("05.01.01.01.22.00.00.02", foreign).await, 403, "{foreign}");
    }
    assert_eq!(server.send_event("05.01.01.01.22.00.00.03", "Origin: http://localhost").await, 200);
    let first_report = line_with(&mut bus, ":X195B4").await;
    assert!(first_report.contains("N0501010122000003;"), "{first_report}");
}

#[tokio::test]
async fn uploads_are_bounded_in_size_and_in_number() {
    let server = Server::live().await;
    for (task, mebibytes) in [("restore", 16), ("upgrade", 64)] {
        let body = vec![0; (mebibytes << 20) + 1];
        let length = format!("Content-Length: {}", body.len());
        let mut stream = server.begin(&format!("POST {NODE}/{task}"), &[HOST, &length]).await;
        stream.write_all(&body).await.unwrap();
        assert_eq!(status(&mut stream).await, 413, "{task}");
    }
    let (request, mut stalled) = (format!("POST {NODE}/upgrade"), Vec::new());
    for _ in 0..4 {
        let headers = [HOST, "Content-Length: 9", "Expect: 100-continue"];
        let mut stream = server.begin(&request, &headers).await;
        assert_eq!(status(&mut stream).await, 100);
        stalled.push(stream);
    }
    assert_eq!(server.ask(&request, &[HOST]).await, 409);
    assert_eq!(server.ask("GET /", &[HOST]).await, 200);
    drop(stalled);
    while server.ask(&request, &[HOST]).await == 409 {}
}

#[tokio::test]
async fn a_stalled_browser_holds_up_nobody_and_is_told_what_it_has_missed() {
    let server = Server::live().await;
    let mut bus = server.join_bus().await;
    let mut stalled = server.begin("GET /updates?traffic=true", &[HOST]).await;
    let mut lively = server.begin("GET /updates", &[HOST]).await;
    assert_eq!((status(&mut stalled).await, status(&mut lively).await), (200, 200));
    for batch in 0..32 {
        let report = |place| format!(":X195B4123N050101012200{batch:02X}{place:02X};\n");
        bus.write_all((0..=255).map(report).collect::<String>().as_bytes()).await.unwrap();
        line_with(&mut lively, &format!("05.01.01.01.22.00.{batch:02X}.FF")).await;
    }
    loop {
        let update = line_with(&mut stalled, r#""lost":"#).await;
        if !update.contains(r#""lost":0,"#) {
            break;
        }
        assert!(!update.contains("05.01.01.01.22.00.1F.FF"), "all was kept for it");
    }
}
