use std::io::ErrorKind;

use super::station::Station;
use super::*;
use crate::dcc_ex::Driver;
use crate::dcc_ex::link::Link;

const LONG: Duration = Duration::from_secs(20);

async fn next(driver: &Driver) -> Event {
    tokio::time::timeout(LONG, driver.next_event()).await.unwrap()
}

#[test]
fn a_target_is_a_path_or_a_host() {
    for path in ["/dev/ttyACM0", "./port", "COM3", "com12", r"\\.\COM10"] {
        assert_eq!(Link::parse(path), Link::Serial(path.into()));
    }
    for (text, address) in
        [("dccex.local", "dccex.local:2560"), ("command:5", "command:5"), ("::1", "[::1]:2560")]
    {
        assert_eq!(Link::parse(text), Link::Tcp(address.into()));
    }
}

#[tokio::test]
async fn it_drives_a_station_and_stops_a_train_across_an_outage() {
    let station = Station::start(Model::new());
    let (driver, status) = Driver::connect(station.address()).await.unwrap();
    assert_eq!(status, FRESH);
    driver.send(speed(3, 10)).unwrap();
    driver.flush(LONG).await.unwrap();
    assert_eq!(station.taken(), ["<t 3 10 1>"]);

    tokio::time::timeout(Duration::ZERO, driver.next_event()).await.unwrap_err();
    driver.send(Command::ReadCv { cv: 8, tag: 7 }).unwrap();
    assert_eq!(next(&driver).await, Event::Cv { tag: 7, result: Ok(13) });
    station.with(|model| model.throttle("<t 3 20 1>"));
    assert_eq!(next(&driver).await, runs(3, 20));

    station.drop_link();
    assert!(matches!(next(&driver).await, Event::Lost(_)));
    driver.send(stop(3)).unwrap();
    driver.flush(LONG).await.unwrap();
    assert_eq!(station.taken().last().unwrap(), "<t 3 -1 1>");
    assert_eq!(next(&driver).await, Event::Regained(FRESH));
}

#[tokio::test]
async fn a_flush_says_what_was_not_taken() {
    let station = Station::start(Model::new());
    let (driver, _) = Driver::connect(station.address()).await.unwrap();
    station.with(|model| model.is_mute = true);
    driver.send(turnout(4)).unwrap();
    let error = driver.flush(Duration::from_millis(10)).await.unwrap_err();
    assert!(error.to_string().ends_with("did not take 1 of the commands within 10ms"), "{error}");
    station.drop_link();
    assert_eq!(driver.flush(LONG).await.unwrap_err().kind(), ErrorKind::ConnectionAborted);
}

#[tokio::test]
async fn something_else_at_the_address_is_a_clear_error() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let (result, _stream) = tokio::join!(Driver::connect(&address), async {
        let (stream, _) = listener.accept().await.unwrap();
        stream.readable().await.unwrap();
        tokio::time::pause();
        stream
    });
    let error = result.unwrap_err();
    assert_eq!(error.to_string(), format!("cannot open {address}"));
    assert_eq!(error.cause().to_string(), "no DCC-EX station answers there");
}

#[cfg(all(feature = "serial", unix))]
#[tokio::test]
async fn a_missing_port_gets_advice() {
    let error = Driver::connect(concat!(env!("CARGO_MANIFEST_DIR"), "/no-port")).await.unwrap_err();
    assert!(error.cause().to_string().contains("plugged in"), "{error:?}");
}
