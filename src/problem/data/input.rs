//! From a path to a table: undoes compression and encoding, and tells the format by the content.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::input_file::InputFile;
use super::options::Format;
use super::raw_table::RawTable;
use super::{columnar, delimited, libsvm, vowpal_wabbit};
use crate::base::error::Result;

/// The most bytes in a line, or in a row whose quotes span several.
pub const MAX_LINE: u64 = 1 << 27;

/// The format is guessed from this many lines. Fewer will do if they exceed [`HEAD_BYTES`].
const HEAD_LINES: usize = 300;
const HEAD_BYTES: usize = 1 << 20;

/// Text whose lines all end in `\n`, with the first of them already read into `head`.
pub struct TextReader {
    pub head: Vec<u8>,
    rest: Box<dyn BufRead>,
    /// Its length, unless it is compressed.
    pub size: Option<u64>,
}

impl TextReader {
    pub fn into_reader(self) -> impl BufRead {
        Cursor::new(self.head).chain(self.rest)
    }
}

pub fn read(input: &InputFile) -> Result<RawTable> {
    if input.path.is_dir() {
        return columnar::read_folder(input);
    }
    let unreadable = |cause: io::Error| input.unreadable(cause);
    let file = File::open(&input.path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let (is_compressed, content) = decompressed(file).map_err(unreadable)?;
    let (start, content) = peek(content).map_err(unreadable)?;

    let format = input.options.format;
    if format == Some(Format::Parquet) || (format.is_none() && start.starts_with(b"PAR1\x15")) {
        return columnar::read_file(input, is_compressed.then_some(content));
    }
    let text = text(&start, content, (!is_compressed).then_some(size)).map_err(unreadable)?;
    if text.head.contains(&0) || start.starts_with(b"PK\x03\x04") {
        let fix = "save it as CSV, TSV, Parquet or LIBSVM, plain or as .gz, .bz2 or .zst";
        return Err(input.error("this is neither text nor Parquet", fix));
    }
    match format {
        Some(Format::Delimited(separator)) => delimited::read(input, text, separator),
        _ if vowpal_wabbit::recognises(&text.head) => Err(input.error(
            "this is Vowpal Wabbit's format, which sogd does not read",
            "save it as CSV or LIBSVM or, if it is a table with bars, set `format = \"csv\"`",
        )),
        None if !libsvm::recognises(&text.head) => delimited::read(input, text, None),
        _ => libsvm::read(input, text),
    }
}

/// The first few bytes, and a reader that still has them.
fn peek(mut reader: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut start = Vec::new();
    reader.by_ref().take(8).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}

fn decompressed(file: File) -> io::Result<(bool, Box<dyn Read>)> {
    let (start, file) = peek(file)?;
    Ok(match start[..] {
        [0x1F, 0x8B, ..] => (true, Box::new(flate2::read::MultiGzDecoder::new(file))),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            (true, Box::new(bzip2::read::MultiBzDecoder::new(file)))
        }
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            (true, Box::new(zstd::Decoder::new(file)?))
        }
        _ => (false, file),
    })
}

fn text(start: &[u8], content: Box<dyn Read>, size: Option<u64>) -> io::Result<TextReader> {
    let unmarked_utf16 = match start {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    let decoded =
        decoder.encoding(unmarked_utf16).utf8_passthru(true).strip_bom(true).build(content);
    let mut rest =
        BufReader::new(Newlines { inner: decoded, after_return: false }.chain(&b"\n"[..]));
    let mut head = Vec::new();
    for line in 0..HEAD_LINES {
        let is_enough = (line >= 8 && head.len() > HEAD_BYTES) || head.len() as u64 >= MAX_LINE;
        if is_enough || rest.by_ref().take(MAX_LINE).read_until(b'\n', &mut head)? == 0 {
            break;
        }
    }
    Ok(TextReader { head, rest: Box::new(rest), size })
}

/// Turns `\r\n` and `\r` into `\n`, so that lines are counted alike whatever saved the file.
struct Newlines<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, mut kept) = (self.inner.read(buffer)?, 0);
            if !self.after_return && !buffer[..count].contains(&b'\r') {
                return Ok(count);
            }
            for index in 0..count {
                let byte = buffer[index];
                if !(byte == b'\n' && self.after_return) {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
