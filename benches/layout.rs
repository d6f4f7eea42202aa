//! The backup and the map of a large layout. `docs/layout.md` has the method and the figures.
//!
//! It times a backup on the simulated bus, and then, on Linux, measures 100 boards against 1,000. With
//! `OLD_OLCB` set to a program, it instead times that one's `config backup` in real time.
#![cfg(test)]
#![allow(missing_docs)]

#[path = "../openlcb-layout/tests/layout/stand_in/mod.rs"]
mod stand_in;

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use openlcb_layout::{Folder, Survey};
use openlcb_net::node::can::{CanId, Frame};
use openlcb_net::node::{EventId, Instant};
use openlcb_net::{Client, Wire};
use openlcb_sim::{Station, frame_time};
use stand_in::{Board, Holds, Model, Rig, frame};

/// The events that another node and the tool report, and how often.
const EVENTS: [u64; 2] = [0x0201_5701_0000_0001, 0x0201_0D00_0B87_0001];
const PERIOD: u32 = 499;

/// Each has names for its lines, and follows 16 events of the one before it.
fn boards(count: u16, gap: u32) -> Vec<Board> {
    let models = ["Tower", "Signal", "Panel"].map(Model::large);
    let board = |(number, model)| {
        let mut board = Board::new(number, model);
        board.habits.gap = gap;
        for line in 0..16 {
            let event = ((board.id - 1) << 16) + 12 * line as u64 + 6;
            board.set(Holds::Text, line, format!("Siding {line}").as_bytes());
            board.set(Holds::Consumed, 6 * line, &event.to_be_bytes());
        }
        board
    };
    (1..=count).zip(models.iter().cycle()).map(board).collect()
}

async fn back_up(client: &Client, path: &Path, count: usize) {
    let layout = Survey::new(client).run().await.unwrap();
    assert!(layout.nodes().all(|node| node.events().count() == 464));
    assert_eq!(Folder::create(path).unwrap().save(&layout).unwrap().changed.len(), count);
}

/// The bus time of the least that a tool must ask, with the answers.
fn needed(boards: Vec<Board>) -> Duration {
    let mut total = Duration::ZERO;
    for (place, mut board) in boards.into_iter().enumerate() {
        let (alias, cdi) = (board.alias.to_be_bytes(), board.model.cdi.len() + 1);
        let mut asked =
            [0x19488, 0x19828, 0x19DE8, 0x19968].map(|it| frame(it, 0xAAA, &alias[2..])).to_vec();
        let unseen = if place < 3 { 0 } else { cdi / 64 * 64 };
        for (space, span) in [(255, unseen..cdi), (251, 1..128), (253, 0..board.settings.len())] {
            for at in span.clone().step_by(64) {
                let head = if space == 251 { [0x20, 0x40] } else { [0x20, 0x40 | space & 3] };
                let tail = [space, (span.end - at).min(64) as u8];
                let tail = &tail[usize::from(space != 251)..];
                let read = [&head[..], &(at as u32).to_be_bytes(), tail].concat();
                asked.push(frame(0x1A000 | board.alias, 0xAAA, &read));
                asked.push(frame(0x19A28, 0xAAA, &[alias[2], alias[3], 0]));
            }
        }
        asked.iter().for_each(|it| board.handle_frame(it, Instant::from_millis(0)));
        asked.extend(std::iter::from_fn(|| board.poll_transmit(Instant::from_millis(1000))));
        total += asked.iter().map(frame_time).sum::<Duration>();
    }
    total
}

/// A push button, which counts its reports.
struct Button(u32);

impl Station for Button {
    fn handle_frame(&mut self, _: &Frame, _: Instant) {}

    fn poll_transmit(&mut self, now: Instant) -> Option<Frame> {
        (now.as_millis() >= (self.0 + 1) * PERIOD).then(|| self.0 += 1)?;
        Some(frame(0x195B4, 0xFFF, &EVENTS[0].to_be_bytes()))
    }

    fn poll_deadline(&self) -> Option<Instant> {
        Some(Instant::from_millis((self.0 + 1) * PERIOD))
    }
}

async fn on_the_bus(gap: u32) {
    let (mut rig, folder) = (Rig::new(boards(50, gap)), tempfile::tempdir().unwrap());
    rig.bus.attach(Button(0));
    rig.bus.record();
    let (start, period) = (tokio::time::Instant::now(), Duration::from_millis(PERIOD.into()));
    let mut pressed = [(1..10_000).map(|count| period * count).collect(), Vec::new()];
    rig.tool(async |client| {
        let report = async {
            loop {
                tokio::time::sleep(period).await;
                pressed[1].push(start.elapsed());
                client.report_event(EventId::from_u64(EVENTS[1]), &[]).await.unwrap();
            }
        };
        tokio::select! {
            biased;
            () = back_up(client, folder.path(), 50) => {}
            () = report => {}
        }
    })
    .await;
    let (taken, needed) = (start.elapsed(), needed(boards(50, 0)));
    let ratio = taken.div_duration_f64(needed);
    println!("50 boards, gap {gap} ms: {taken:.1?}, {ratio:.3} times the {needed:.1?} needed");
    for ((who, event), pressed) in ["another node", "the tool"].iter().zip(EVENTS).zip(pressed) {
        let reports = rig.bus.recording().iter().filter(|it| {
            bits(&it.frame()) >> 12 == 0x195B4 && it.frame().data() == event.to_be_bytes()
        });
        let mut delays: Vec<_> = reports.zip(pressed).map(|(it, at)| it.time() - at).collect();
        delays.sort();
        let [median, most, all] = [50, 90, 100].map(|it| delays[(delays.len() - 1) * it / 100]);
        let count = delays.len();
        println!("  {count} events of {who}: median {median:.1?}, 90% {most:.1?}, worst {all:.1?}");
    }
}

fn bits(frame: &Frame) -> u32 {
    let CanId::Extended(bits) = frame.id() else { return 0 };
    bits
}

/// Hands each frame to the board that it is for, which answers at once.
async fn switch(mut boards: Vec<Board>, mut wire: Wire) {
    while let Ok(frame) = wire.receive().await {
        let alias = match (bits(&frame) >> 12, frame.data()) {
            (header @ 0x1A000.., _) => Some(header as usize & 0xFFF),
            (header @ 0x19000.., &[high, low, ..]) if header & 8 != 0 => {
                Some(usize::from(u16::from_be_bytes([high, low])))
            }
            _ => None,
        };
        let (places, mut answers) = (alias.map_or(0..boards.len(), |it| it - 1..it), Vec::new());
        for board in &mut boards[places] {
            board.handle_frame(&frame, Instant::from_millis(0));
            answers.extend(std::iter::from_fn(|| board.poll_transmit(Instant::from_millis(1000))));
            board.shrink();
        }
        wire.send(&answers).await.unwrap();
    }
}

/// This process's processor time in seconds, and its peak memory in megabytes.
fn usage() -> [f64; 2] {
    [("schedstat", "", 1e9), ("status", "VmHWM:", 1e3)].map(|(file, key, unit)| {
        let text = std::fs::read_to_string(format!("/proc/self/{file}")).unwrap();
        let number = text.split_once(key).unwrap().1.split_whitespace().next().unwrap();
        number.parse::<f64>().unwrap() / unit
    })
}

/// Prints what one job adds to the usage of a process that does nothing else.
async fn measure(job: &str, count: u16, path: &Path) {
    let boards = if job == "backup" { boards(count, 0) } else { Vec::new() };
    let before = usage();
    if job == "backup" {
        let (near, far) = Wire::pair();
        tokio::select! {
            () = async { back_up(&stand_in::join(near).await, path, count.into()).await } => {}
            () = switch(boards, far) => panic!("the tool has left"),
        }
    } else {
        let layout = Folder::open(path).unwrap().load().unwrap();
        let map = layout.map();
        let lines = map
            .connections()
            .map(|it| it.ends().filter(|end| end.to_string().contains(" / ")).count());
        assert_eq!(lines.sum::<usize>(), 464 * usize::from(count));
    }
    let after = usage();
    println!("{} {}", after[0] - before[0], after[1] - before[1]);
}

fn scale() {
    let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
    for job in ["backup", "map"] {
        let run = |count: &str, folder: &tempfile::TempDir| {
            let mut command = Command::new(std::env::current_exe().unwrap());
            let out = command.args([job, count]).arg(folder.path().join(count)).output().unwrap();
            assert!(out.status.success(), "{}", String::from_utf8_lossy(&out.stderr));
            let out = String::from_utf8(out.stdout).unwrap();
            out.split_whitespace().map(|it| it.parse().unwrap()).collect::<Vec<f64>>()
        };
        let runs = folders.each_ref().map(|folder| ["100", "1000"].map(|count| run(count, folder)));
        for (place, unit) in ["s", "MB"].iter().enumerate() {
            let [few, many] = [0, 1].map(|size| {
                let mut figures = runs.each_ref().map(|run| run[size][place]);
                figures.sort_by(f64::total_cmp);
                figures[1]
            });
            println!(
                "{job}: {few:.2} {unit} for 100, {many:.2} for 1,000: {:.1} times",
                many / few
            );
        }
    }
}

/// One board of each model, in turn, with the other 47 on the bus.
async fn baseline(olcb: &Path) {
    let (mut rig, folder) = (Rig::new(boards(50, 0)), tempfile::tempdir().unwrap());
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, start) = (listener.local_addr().unwrap().to_string(), std::time::Instant::now());
    for number in 1..=3 {
        let (id, mut command) = (rig.board(number).node_id().to_string(), Command::new(olcb));
        command.args(["config", "backup", &id, &id, "--connect", &address]).current_dir(&folder);
        let mut child = command.spawn().unwrap();
        let stream = listener.accept().await.unwrap().0;
        stream.set_nodelay(true).unwrap();
        rig.serve(&mut Wire::new("olcb", stream)).await;
        assert!(child.wait().unwrap().success());
    }
    println!(
        "3 boards in turn: {:.1?}, so {:.0?} for 50",
        start.elapsed(),
        start.elapsed() * 50 / 3
    );
}

fn main() {
    let (args, old) = (std::env::args().skip(1).collect::<Vec<_>>(), std::env::var_os("OLD_OLCB"));
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().start_paused(old.is_none()).build().unwrap().block_on(async {
        match (&args[..], old) {
            (_, Some(olcb)) => baseline(olcb.as_ref()).await,
            ([job, count, path], _) if job == "backup" || job == "map" => {
                measure(job, count.parse().unwrap(), path.as_ref()).await;
            }
            // It is `cargo test --benches`.
            _ if !args.contains(&"--bench".into()) => {}
            _ => {
                on_the_bus(1).await;
                on_the_bus(0).await;
                cfg!(target_os = "linux").then(scale);
            }
        }
    });
}
