//! A hub with one node, which the test can look into and make misbehave.
#![cfg(test)]
#![allow(dead_code, unreachable_pub)]

use std::sync::{Arc, Mutex, MutexGuard, mpsc};

use openlcb_net::{Hub, Runner, Wire};
use openlcb_node::event::{Entry, EventHandler, EventRange, Report, Slot, Table, well_known};
use openlcb_node::memory::{CDI, CONFIGURATION, CdiText, Device, Ram, Space};
use openlcb_node::{ErrorCode, EventId, Events, Memory, Node, Snip};
use tempfile::TempDir;

use crate::running::{finish, olcb};

pub const ID: &str = "02.01.0D.00.00.01";
pub const SERVO_CDI: &str = include_str!("../data/servo.xml");
/// What the node holds at the start.
pub const SERVO_BACKUP: &str = include_str!("../data/servo.txt");

/// What the node was asked to do, apart from reads.
#[derive(Debug, PartialEq, Eq)]
pub enum Call {
    Write(u32, Vec<u8>),
    UpdateComplete,
    Reboot,
    Event(EventId, Vec<u8>),
}

#[derive(Default)]
pub struct Inside {
    pub bytes: Vec<u8>,
    pub calls: Vec<Call>,
    /// Writes succeed and change nothing.
    pub forgetful: bool,
    /// Any read or write that touches this address is refused.
    pub bad_address: Option<u32>,
}

pub struct Bench {
    inside: Arc<Mutex<Inside>>,
    address: String,
    folder: TempDir,
}

impl Bench {
    pub fn new() -> Self {
        Self::with_cdi(SERVO_CDI)
    }

    pub fn with_cdi(cdi: &'static str) -> Self {
        let mut bytes = Vec::from("Café yard");
        bytes.resize(16, 0);
        bytes.extend([90, 0xFF, 0xFE, 1, 2, 1, 0x0D, 0, 0, 1, 0, 7]);
        bytes.extend([0x3F, 0xC0, 0, 0, 0xEE, 0xEE, 0xEE, 0xEE, 3, 4]);
        let inside = Arc::new(Mutex::new(Inside { bytes, ..Inside::default() }));
        let servo = Servo { inside: Arc::clone(&inside), cdi: CdiText::new(cdi), listed: false };
        let (started, address) = mpsc::channel();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        std::thread::spawn(move || runtime.block_on(serve(servo, started)));
        Self { inside, address: address.recv().unwrap(), folder: TempDir::new().unwrap() }
    }

    pub fn inside(&self) -> MutexGuard<'_, Inside> {
        self.inside.lock().unwrap()
    }

    /// The calls since this was last asked.
    pub fn calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.inside().calls)
    }

    /// Writes a file into the folder in which commands run.
    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.folder.path().join(name), content).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.folder.path().join(name)).unwrap()
    }

    pub fn files(&self) -> usize {
        self.folder.path().read_dir().unwrap().count()
    }

    pub fn run(&self, args: &[&str]) -> (i32, String, String) {
        finish(olcb(args).env("OLCB_CONNECT", &self.address).current_dir(&self.folder))
    }

    #[track_caller]
    pub fn succeed(&self, args: &[&str]) -> String {
        let (code, out, err) = self.run(args);
        assert_eq!(code, 0, "{err}");
        out
    }

    /// Returns standard output.
    #[track_caller]
    pub fn fail(&self, args: &[&str], causes: &[&str]) -> String {
        let (code, out, err) = self.run(args);
        assert!(code == 1 && causes.iter().all(|it| err.contains(it)), "exit {code}: {err}");
        out
    }
}

async fn serve(servo: Servo, started: mpsc::Sender<String>) {
    let (hub, (near, far)) = (Hub::new(), Wire::pair());
    hub.attach(near);
    let node = |id| {
        Node::new(id)
            .with(Snip::new(openlcb_snip::info! { user_name: "=Servo\u{1b}" }))
            .with(Events::with_slots(servo.clone(), [Slot::EMPTY; 2]).configurable())
            .with(Memory::new())
            .boxed()
    };
    let runner = Runner::spawn(far);
    runner.join(Some(ID.parse().unwrap()), node).await.unwrap();
    started.send(hub.listen("127.0.0.1:0").await.unwrap().to_string()).unwrap();
    std::future::pending().await
}

#[derive(Clone)]
struct Servo {
    inside: Arc<Mutex<Inside>>,
    cdi: CdiText,
    listed: bool,
}

impl Servo {
    fn log(&self, call: Call) {
        self.inside.lock().unwrap().calls.push(call);
    }

    fn reach(&self, address: u32, len: usize) -> Result<MutexGuard<'_, Inside>, ErrorCode> {
        let inside = self.inside.lock().unwrap();
        let touched = address..address + len as u32;
        let is_bad = inside.bad_address.is_some_and(|bad| touched.contains(&bad));
        if is_bad { Err(ErrorCode::PERMANENT) } else { Ok(inside) }
    }
}

impl Space for Servo {
    fn size(&self) -> u32 {
        self.inside.lock().unwrap().bytes.len() as u32
    }

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), ErrorCode> {
        Ram::new(&mut self.reach(address, buffer.len())?.bytes[..]).read(address, buffer)
    }

    fn write(&mut self, address: u32, data: &[u8]) -> Result<(), ErrorCode> {
        let mut inside = self.reach(address, data.len())?;
        inside.calls.push(Call::Write(address, data.into()));
        if inside.forgetful { Ok(()) } else { Ram::new(&mut inside.bytes[..]).write(address, data) }
    }
}

impl Device for Servo {
    fn space(&mut self, number: u8) -> Option<&mut dyn Space> {
        match number {
            CONFIGURATION => Some(self),
            CDI => Some(&mut self.cdi),
            _ => None,
        }
    }

    fn update_complete(&mut self) {
        self.log(Call::UpdateComplete);
    }

    fn reboot(&mut self) {
        self.log(Call::Reboot);
    }
}

impl EventHandler for Servo {
    fn consume(&mut self, _: u16, report: &Report<'_>) {
        self.log(Call::Event(report.id, report.payload.into()));
    }

    fn update(&mut self, table: &mut Table<'_>) {
        if !std::mem::replace(&mut self.listed, true) {
            let range = EventRange::around(EventId::from_u64(0x0201_0D00_0001_0000), 8);
            table.set(0, Entry::consumer(range)).unwrap();
            table.set(1, Entry::producer(well_known::EMERGENCY_STOP)).unwrap();
        }
    }
}
