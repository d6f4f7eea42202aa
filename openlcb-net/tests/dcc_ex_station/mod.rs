//! A stand-in for a DCC-EX command station. It answers as firmware 5.6.0 does on a Mega, noise
//! included. The [`Model`] is pure, and a [`Station`] serves one on loopback.

#![allow(dead_code, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};
use std::{mem, thread};

/// What an Arduino's serial port holds.
const BUFFER: usize = 63;
/// A new slot: standing, forwards.
const STANDING: u8 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Locomotive {
    /// As on the rails: `0x80` for forwards, and 0, 1 for an emergency stop, or the step plus 1.
    pub(crate) speed_byte: u8,
    pub(crate) functions: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Model {
    /// Before 5.5.56, it cannot pause.
    pub(crate) version: (u16, u16, u16),
    pub(crate) slots: usize,
    /// Of the decoder on the programming track, which does not answer for any other CV.
    pub(crate) cvs: BTreeMap<u16, u8>,
    pub(crate) locomotives: BTreeMap<u16, Locomotive>,
    pub(crate) power: bool,
    pub(crate) paused: bool,
    /// The client's commands, without refused ones and the questions `<s>`, `<#>`, `<!Q>`, `<t 3>`.
    pub(crate) taken: Vec<String>,
    /// While it is mute, it reads nothing, and its buffer fills.
    pub(crate) is_mute: bool,
    /// How many bytes have found the buffer full.
    pub(crate) overrun: usize,
    programming_power: bool,
    programming: Option<(u16, Option<u8>)>,
    input: Vec<u8>,
    output: String,
}

impl Model {
    /// With four slots, power off, and a decoder with address 3.
    pub(crate) fn new() -> Self {
        let cvs = [(1, 3), (7, 42), (8, 13), (29, 6)].into();
        Self { version: (5, 6, 0), slots: 4, cvs, ..Self::default() }
    }

    pub(crate) fn receive(&mut self, bytes: &[u8]) {
        let fitting = bytes.len().min(BUFFER - self.input.len());
        self.input.extend(&bytes[..fitting]);
        self.overrun += bytes.len() - fitting;
    }

    /// Obeys the next command that it has received, if there is one.
    pub(crate) fn step(&mut self) -> bool {
        let end = self.input.iter().position(|&byte| byte == b'>');
        let Some(end) = end.filter(|_| !self.is_mute) else { return false };
        let text: String = self.input.drain(..=end).map(char::from).collect();
        let Some(command) = text.rfind('<').map(|start| &text[start..]) else { return true };
        let is_question = matches!(command, "<s>" | "<#>" | "<!Q>")
            || command.starts_with("<t ") && command.split(' ').count() == 2;
        match self.obey(command) {
            None => self.say("<X>"),
            Some(()) if is_question => {}
            Some(()) => self.taken.push(command.into()),
        }
        true
    }

    /// What it has said since the last call.
    pub(crate) fn output(&mut self) -> String {
        mem::take(&mut self.output)
    }

    /// Obeys another throttle's command, such as `<t 3 10 1>`, `<F 3 0 1>`, `<0>` or `<!P>`.
    pub(crate) fn throttle(&mut self, command: &str) {
        assert!(self.obey(command).is_some(), "{command} was refused");
    }

    /// Ends the operation on the programming track, if there is one.
    pub(crate) fn finish_programming(&mut self) {
        let Some((cv, written)) = self.programming.take() else { return };
        let value = self.cvs.get_mut(&cv).map(|value| {
            *value = written.unwrap_or(*value);
            i16::from(*value)
        });
        if value.is_none() {
            self.say(&format!("<@ 0 0 \"Retry {cv} 2 Sum=1\">\n<@ 0 0 \"Retry {cv} 1 Sum=2\">"));
        }
        let letter = if written.is_some() { 'r' } else { 'v' };
        self.say(&format!("<{letter} {cv} {}>", value.unwrap_or(-1)));
    }

    /// Forgets its locomotives and what it has not read, and starts with power off.
    pub(crate) fn restart(&mut self) {
        (self.power, self.programming_power, self.paused) = (false, false, false);
        (self.locomotives, self.programming, self.input) = Default::default();
        self.say("<* Scanning I2C bus for devices...\n  No I2C Devices found\n*>\n<= A MAIN>");
        self.say_power();
        self.say_version();
        self.say("<@ 0 3 \"Ready\">");
        self.say_power();
    }

    fn obey(&mut self, command: &str) -> Option<()> {
        let (letter, rest) = command.strip_prefix('<')?.strip_suffix('>')?.split_at_checked(1)?;
        let numbers: Vec<i16> = rest.split(' ').filter_map(|word| word.parse().ok()).collect();
        match (letter, numbers.as_slice()) {
            ("s", []) => {
                self.say_version();
                self.say_power();
            }
            ("#", []) => self.say(&format!("<# {}>", self.slots)),
            ("0" | "1", []) => self.switch(letter == "1", rest.trim()),
            ("!", []) => self.stop_all(rest),
            ("t", &[address @ 1..=10239]) => match self.locomotives.get(&(address as u16)) {
                Some(_) => self.say_locomotive(address as u16),
                None => self.say(&format!("<l {address} -1 {STANDING} 0>")),
            },
            ("t", &[address @ 1..=10239, step @ -1..=126, forward @ 0..=1]) => {
                let code = if step > 0 { step + 1 } else { -step };
                self.change(address as u16, |it| it.speed_byte = (forward << 7 | code) as u8)?;
            }
            ("F", &[address @ 1..=i16::MAX, number @ 0..=31, on]) => {
                self.change(address as u16, |it| {
                    it.functions = it.functions & !(1 << number) | u32::from(on == 1) << number;
                })?;
            }
            ("-", &[address @ 1..=i16::MAX]) => {
                if self.locomotives.remove(&(address as u16)).is_some() {
                    self.say(&format!("<l {address} 0 1 0>\n<- {address}>"));
                }
            }
            ("R", &[cv]) | ("W", &[cv, _]) if self.programming.is_none() => {
                self.programming = Some((cv as u16, numbers.get(1).map(|&value| value as u8)));
            }
            ("F", [1..=i16::MAX, 32..=i16::MAX, _])
            | ("a", [0..=511, 0..=3, 0..=1, 0..=1])
            | ("A", [-3..=2044, 0..=31])
            | ("w", [_, _, _]) => {}
            _ => return None,
        }
        Some(())
    }

    /// Only a change is reported.
    fn change(&mut self, address: u16, change: impl FnOnce(&mut Locomotive)) -> Option<()> {
        if !self.locomotives.contains_key(&address) {
            if self.locomotives.len() >= self.slots {
                self.say(&format!("<* MAX_LOCOS {} EXCEEDED *>", self.slots));
                return None;
            }
            self.say(&format!("<* New DCC queue slot type=6 length=3 loco={address} *>"));
        }
        let new = Locomotive { speed_byte: STANDING, functions: 0 };
        let locomotive = self.locomotives.entry(address).or_insert(new);
        let before = *locomotive;
        change(locomotive);
        if *locomotive != before {
            self.say_locomotive(address);
        }
        Some(())
    }

    fn switch(&mut self, on: bool, track: &str) {
        let before = (self.power, self.programming_power);
        self.power = if track == "PROG" { self.power } else { on };
        self.programming_power = if track == "MAIN" { self.programming_power } else { on };
        if (self.power, self.programming_power) != before {
            self.say_power();
        }
    }

    fn stop_all(&mut self, how: &str) {
        let word = |paused| if paused { "PAUSED" } else { "RESUMED" };
        match how {
            "P" | "R" if self.version >= (5, 5, 56) => {
                if mem::replace(&mut self.paused, how == "P") != self.paused {
                    self.say(&format!("<!{0}>\nHmESTOP {0}", word(self.paused)));
                }
            }
            "Q" if self.version >= (5, 5, 59) => self.say(&format!("<!{}>", word(self.paused))),
            _ => {
                for (address, before) in self.locomotives.clone() {
                    let speed_byte = before.speed_byte & 0x80 | 1;
                    self.locomotives.insert(address, Locomotive { speed_byte, ..before });
                    self.say_locomotive(address);
                }
            }
        }
    }

    fn say(&mut self, line: &str) {
        self.output.extend([line, "\n"]);
    }

    fn say_version(&mut self) {
        let (major, minor, patch) = self.version;
        let build = "MEGA / STANDARD_MOTOR_SHIELD G-master-202605011818Z";
        self.say(&format!("<iDCC-EX V-{major}.{minor}.{patch} / {build}>"));
    }

    fn say_locomotive(&mut self, address: u16) {
        let Locomotive { speed_byte, functions } = self.locomotives[&address];
        self.say(&format!("<l {address} 0 {speed_byte} {}>", functions as i32));
    }

    fn say_power(&mut self) {
        self.say(match (self.power, self.programming_power) {
            (true, true) => "<p1 A>\n<p1 B>\n<p1>\n<p1 MAIN>\n<p1 PROG>\n<@ 0 2 \"PWR On\">",
            (true, false) => "<p1 A>\n<p0 B>\n<p1 MAIN>\n<@ 0 2 \"PWR Ab\">",
            (false, true) => "<p0 A>\n<p1 B>\n<p1 PROG>\n<@ 0 2 \"PWR aB\">",
            (false, false) => "<p0 A>\n<p0 B>\n<p0>\n<@ 0 2 \"PWR Off\">",
        });
    }
}

/// Serves a model to its latest client, until it is dropped.
#[derive(Debug)]
pub(crate) struct Station {
    address: String,
    served: Arc<Mutex<Served>>,
}

#[derive(Debug)]
struct Served {
    model: Model,
    client: Option<TcpStream>,
}

impl Station {
    pub(crate) fn start(model: Model) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let served = Arc::new(Mutex::new(Served { model, client: None }));
        let weak = Arc::downgrade(&served);
        thread::spawn(move || serve(&listener, &weak));
        Self { address, served }
    }

    pub(crate) fn address(&self) -> &str {
        &self.address
    }

    /// Reads or changes the model. What it says meanwhile goes to the client.
    pub(crate) fn with<T>(&self, action: impl FnOnce(&mut Model) -> T) -> T {
        action(&mut self.served.lock().unwrap().model)
    }

    pub(crate) fn taken(&self) -> Vec<String> {
        self.with(|model| model.taken.clone())
    }

    /// Blocks until it has taken `command`, and panics after ten seconds.
    pub(crate) fn wait_for(&self, command: &str) {
        let start = Instant::now();
        while !self.taken().iter().any(|taken| taken == command) {
            assert!(start.elapsed().as_secs() < 10, "no {command} in {:?}", self.taken());
            thread::sleep(Duration::from_millis(2));
        }
    }

    /// Closes the connection. The trains run on, and the client may come back.
    pub(crate) fn drop_link(&self) {
        self.served.lock().unwrap().client = None;
    }
}

fn serve(listener: &TcpListener, served: &Weak<Mutex<Served>>) {
    while let Some(served) = served.upgrade() {
        let Ok(mut served) = served.lock() else { return };
        let Served { model, client } = &mut *served;
        if let Ok((stream, _)) = listener.accept() {
            stream.set_nonblocking(true).and(stream.set_nodelay(true)).unwrap();
            *client = Some(stream);
            model.input.clear();
        }
        // A result comes a round after the command.
        model.finish_programming();
        let mut buffer = [0; 1024];
        match client.as_mut().map(|stream| stream.read(&mut buffer)) {
            Some(Ok(length @ 1..)) => model.receive(&buffer[..length]),
            Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => {}
            _ => *client = None,
        }
        while model.step() {}
        let output = model.output();
        client.take_if(|stream| stream.write_all(output.as_bytes()).is_err());
        drop(served);
        thread::sleep(Duration::from_millis(1));
    }
}
