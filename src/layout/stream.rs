//! The bytes of a layout, with gzip undone, counted against the limits and hashed as they pass.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use flate2::bufread::GzDecoder;
use xxhash_rust::xxh3::Xxh3Default;

use super::error::{Fault, Problem, corrupt};
use super::limits::Budget;

pub(super) const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub(super) struct Stream<'a> {
    input: Box<dyn Read + Send + 'a>,
    gzipped: bool,
    offset: u64,
    hash: Xxh3Default,
    budget: &'a Budget,
}

impl<'a> Stream<'a> {
    pub fn new(mut input: impl Read + Send + 'a, budget: &'a Budget) -> Result<Self, Fault> {
        let mut magic = Vec::new();
        input.by_ref().take(2).read_to_end(&mut magic).map_err(Problem::Unreadable)?;
        let gzipped = magic == GZIP_MAGIC;
        let input = Counted { input: Cursor::new(magic).chain(input), budget };
        let input: Box<dyn Read + Send> = if gzipped {
            Box::new(Members(Some(GzDecoder::new(BufReader::with_capacity(1 << 17, input)))))
        } else {
            Box::new(input)
        };
        Ok(Self { input, gzipped, offset: 0, hash: Xxh3Default::new(), budget })
    }

    pub fn is_gzipped(&self) -> bool {
        self.gzipped
    }

    pub fn fingerprint(&self) -> u64 {
        self.hash.digest()
    }

    /// Appends `wanted` bytes, or fewer at the end of the input, and tells how many.
    pub fn append(&mut self, buffer: &mut Vec<u8>, wanted: usize) -> Result<usize, Fault> {
        let start = buffer.len();
        buffer.resize(start + wanted, 0);
        let mut end = start;
        while end < buffer.len() {
            match self.input.read(&mut buffer[end..]) {
                Ok(0) => break,
                Ok(count) => end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(self.explain(error).at(self.offset + (end - start) as u64)),
            }
        }
        buffer.truncate(end);
        if self.gzipped {
            self.budget.unpack((end - start) as u64).map_err(|problem| problem.at(self.offset))?;
        }
        self.offset += (end - start) as u64;
        self.hash.update(&buffer[start..]);
        Ok(end - start)
    }

    /// Reads to the end, where gzip has its checksum.
    pub fn drain(&mut self) -> Result<(), Fault> {
        let mut buffer = Vec::new();
        while self.append(&mut buffer, 1 << 17)? > 0 {
            buffer.clear();
        }
        Ok(())
    }

    fn explain(&self, error: io::Error) -> Fault {
        match error.kind() {
            ErrorKind::UnexpectedEof => Problem::CutShort.into(),
            ErrorKind::InvalidInput | ErrorKind::InvalidData if self.gzipped => corrupt("its gzip data is damaged"),
            _ => Problem::Unreadable(error).into(),
        }
    }
}

struct Counted<'a, R> {
    input: R,
    budget: &'a Budget,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer).inspect(|&count| self.budget.note_packed(count as u64))
    }
}

/// Any number of gzip members. Unlike `MultiGzDecoder`, it allows zeros after a member, as `gzip` does.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let more = skip_zeros(member.get_mut())?;
            self.0 = self.0.take().filter(|_| more).map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Tells whether anything follows the zeros.
fn skip_zeros(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = input.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}
