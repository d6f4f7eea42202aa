//! Times one job on a file of GridConnect text, so that another stack can be timed on the same.
//!
//! `replay mix BLOCKS` writes the mix. `replay decode|encode|node FILE REPEATS` prints the number of
//! frames, the seconds and a checksum: the sum of the headers and data bytes that came out or, for
//! `encode`, the FNV-1a hash of the text. `replay replies FILE 1` prints what the node sends.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use openlcb_benches::{Consumed, log_in, mix, node};
use openlcb_node::can::gridconnect::{Decoder, MAX_LINE, encode_line};
use openlcb_node::can::{Frame, Header};
use openlcb_node::{Events, SoloLink};

fn sum(frame: &Frame) -> u64 {
    const EVEN: u64 = 0x00FF_00FF_00FF_00FF;
    let bytes = u64::from_le_bytes(frame.padded_data());
    let data = ((bytes & EVEN) + (bytes >> 8 & EVEN)).wrapping_mul(0x0001_0001_0001_0001) >> 48;
    u64::from(frame.header().map_or(0, Header::bits)) + data
}

#[inline(never)]
fn decode(mut text: &[u8], mut take: impl FnMut(Frame)) {
    let mut decoder = Decoder::new();
    while let Some(result) = decoder.decode(&mut text) {
        result.into_iter().for_each(&mut take);
    }
}

#[inline(never)]
fn encode(frames: &[Frame], buffer: &mut [u8]) -> usize {
    let mut len = 0;
    for frame in frames {
        let Some(line) = buffer.get_mut(len..).and_then(<[u8]>::first_chunk_mut) else { break };
        len += encode_line(frame, line);
    }
    len
}

fn hash(text: &[u8]) -> u64 {
    text.iter().fold(0xCBF2_9CE4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let (job, path, repeats) = match &args[..] {
        [job, blocks] if job == "mix" => {
            (0x101..=0x108).for_each(|peer| println!(":X10701{peer:03X}N02010D000{peer:03X};"));
            mix(blocks.parse()?).iter().for_each(|frame| println!("{frame}"));
            return Ok(());
        }
        [job, path, repeats] => (job.as_str(), path, repeats.parse::<usize>()?),
        _ => {
            return Err(
                "usage: replay mix BLOCKS | replay decode|encode|node|replies FILE REPEATS".into(),
            );
        }
    };
    let (text, mut frames) = (std::fs::read(path)?, Vec::new());
    decode(&text, |frame| frames.push(frame));
    let mut buffer = vec![1; frames.len() * MAX_LINE];
    let mut link = SoloLink::new(node());
    let now = log_in(|now| {
        link.handle_timeout(now);
        link.poll_transmit(now)
    });

    let (start, mut checksum, print) = (Instant::now(), 0, job == "replies");
    let mut encoded = 0;
    for _ in 0..repeats {
        match job {
            "decode" => decode(black_box(&text), |frame| checksum += sum(&frame)),
            "encode" => encoded = encode(black_box(&frames), black_box(&mut buffer)),
            "node" | "replies" => {
                for frame in &frames {
                    link.handle_frame(frame, now);
                    while let Some(reply) = link.poll_transmit(now) {
                        checksum += sum(&reply);
                        if print {
                            // A copy, or each reply would be put in memory even when not printed.
                            println!("{}", { reply });
                        }
                    }
                }
            }
            other => return Err(format!("there is no job {other:?}").into()),
        }
    }
    let seconds = start.elapsed().as_secs_f64();
    if job == "encode" {
        checksum = hash(buffer.get(..encoded).unwrap_or_default());
    }
    let consumed = link.node().service::<Events<Consumed>>().map_or(0, |it| it.handler().0);
    println!(
        "frames={} seconds={seconds:.6} checksum={checksum} consumed={consumed}",
        frames.len() * repeats
    );
    Ok(())
}
