//! A checksum of all the bytes of a Parquet file, kept as the last entry of its own footer.
//!
//! It is computed with zeros in its place, and then written over them.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

use xxhash_rust::xxh3::Xxh3;

/// What the entry holds until [`fill_in`] has run.
pub const PLACEHOLDER: &str = "xxh3:0000000000000000";
const DIGITS: usize = 16;

pub fn fill_in(file: &mut File) -> io::Result<()> {
    let (place, _) = stored(file)?;
    let checksum = computed(file, place)?;
    file.seek(SeekFrom::Start(place))?;
    file.write_all(checksum.as_bytes())
}

/// Whether no byte has changed since [`fill_in`].
pub fn matches(file: &mut File) -> io::Result<bool> {
    let (place, stored) = stored(file)?;
    Ok(computed(file, place)?.as_bytes() == stored)
}

/// Where the digits are, and what they are. The footer's length stands eight bytes before the end.
fn stored(file: &mut File) -> io::Result<(u64, Vec<u8>)> {
    let mut length = [0; 4];
    let end = file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut length)?;
    let (start, mut footer) = (end.saturating_sub(u32::from_le_bytes(length).into()), Vec::new());
    file.seek(SeekFrom::Start(start))?;
    file.read_to_end(&mut footer)?;
    let mark = &PLACEHOLDER.as_bytes()[..PLACEHOLDER.len() - DIGITS];
    let at = footer.windows(PLACEHOLDER.len()).rposition(|entry| entry.starts_with(mark));
    let at = at.ok_or(io::ErrorKind::InvalidData)? + mark.len();
    Ok((start + at as u64, footer[at..][..DIGITS].into()))
}

fn computed(file: &mut File, place: u64) -> io::Result<String> {
    let mut hasher = Xxh3::new();
    file.rewind()?;
    io::copy(&mut BufReader::with_capacity(1 << 16, Read::by_ref(file).take(place)), &mut hasher)?;
    hasher.update(&[b'0'; DIGITS]);
    file.seek_relative(DIGITS as i64)?;
    io::copy(file, &mut hasher)?;
    Ok(format!("{:016x}", hasher.digest()))
}
