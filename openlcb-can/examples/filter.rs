//! Keeps the frames of a GridConnect capture that are from or to some aliases:
//! `filter 123 AAA < capture.txt`.

use std::error::Error;
use std::io::{self, BufRead, Write};

use openlcb_can::gridconnect::Decoder;
use openlcb_can::{Alias, Frame};

fn involves(frame: &Frame, alias: Alias) -> bool {
    frame.header().and_then(|header| header.source()) == Some(alias)
        || frame.destination() == Some(alias)
}

fn filter(aliases: &[Alias], mut input: impl BufRead, mut output: impl Write) -> io::Result<()> {
    let mut decoder = Decoder::new();
    loop {
        let mut bytes = input.fill_buf()?;
        let len = bytes.len();
        if len == 0 {
            return Ok(());
        }
        while let Some(frame) = decoder.decode(&mut bytes) {
            match frame {
                Ok(frame) if aliases.iter().any(|&alias| involves(&frame, alias)) => {
                    writeln!(output, "{frame}")?
                }
                Ok(_) => {}
                Err(error) => eprintln!("dropped a frame: {error}"),
            }
        }
        input.consume(len);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let parse = |text: String| u16::from_str_radix(&text, 16).ok().and_then(Alias::new);
    let aliases: Option<Vec<_>> = std::env::args().skip(1).map(parse).collect();
    let aliases = aliases.ok_or("an alias is from 001 to FFF")?;
    Ok(filter(&aliases, io::stdin().lock(), io::stdout().lock())?)
}

#[test]
fn every_kind_of_address_counts() {
    let kept = ":X19490123N;\n:X19828456N0123;\n:X1A123456N20;\n:X1F123456N01;\n";
    let (input, mut output) =
        (format!(":X195B4456N0123000000000000;{kept}:X19828456N0AAA;"), Vec::new());
    filter(&[Alias::new(0x123).unwrap()], input.as_bytes(), &mut output).unwrap();
    assert_eq!(output, kept.as_bytes());
}
