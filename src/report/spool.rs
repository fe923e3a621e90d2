//! Keeps the violations of stored reports on disk, and gives them back in the order of the unsharded run.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::model::{Shape, Violation};
use super::{List, Violations};

const BLOCK_BYTES: usize = 1 << 20;

/// A report, by its position among those given; a rule; and one of its lists.
type Key = (usize, Arc<str>, List);

/// A report that has a rule, and how many violations of each of the rule's parts are open and waived there.
pub type Share = (usize, Vec<[usize; 2]>);

/// Violations in blocks that each have one key.
pub struct Spool {
    file: Mutex<File>,
    /// The offset and the length of each block.
    blocks: FxHashMap<Key, Vec<(u64, usize)>>,
    open: Option<(Key, Vec<u8>)>,
    /// For each rule, the reports that have it, from left to right.
    pub shares: FxHashMap<Arc<str>, Vec<Share>>,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        let (blocks, open, shares) = Default::default();
        Ok(Self { file: Mutex::new(tempfile::tempfile()?), blocks, open, shares })
    }

    pub fn push(&mut self, report: usize, list: List, violation: &Violation) -> io::Result<()> {
        let key = (report, violation.rule.clone(), list);
        if self.open.as_ref().is_some_and(|(open, bytes)| *open != key || bytes.len() > BLOCK_BYTES) {
            self.flush()?;
        }
        let (_, bytes) = self.open.get_or_insert((key, Vec::new()));
        Ok(serde_json::to_writer(bytes, violation)?)
    }

    /// To be called after the last `push`.
    pub fn flush(&mut self) -> io::Result<()> {
        let Some((key, bytes)) = self.open.take() else { return Ok(()) };
        let file = self.file.get_mut().expect("a panic ends the process");
        self.blocks.entry(key).or_default().push((file.stream_position()?, bytes.len()));
        file.write_all(&bytes)
    }

    pub fn violations(&self, rule: &Arc<str>, list: List) -> Violations<'_> {
        let shares = self.shares.get(rule).map_or(&[][..], Vec::as_slice);
        let stream = |share: &Share| self.stream((share.0, rule.clone(), list));
        if let [only] = shares {
            return Box::new(stream(only));
        }
        let parts_of = |share: &'_ Share| {
            let counts: Vec<usize> = share.1.iter().map(|counts| counts[usize::from(list == List::Waived)]).collect();
            counts.into_iter().enumerate().flat_map(|(part, count)| std::iter::repeat_n(part, count))
        };
        let mut streams: Vec<_> = shares.iter().map(|share| parts_of(share).zip(stream(share)).peekable()).collect();
        Box::new(std::iter::from_fn(move || {
            let heads = streams.iter_mut().enumerate().filter_map(|(number, stream)| {
                stream.peek().map(|(part, violation)| (*part, rank(&violation.marker), number))
            });
            let (.., first) = heads.min()?;
            Some(streams[first].next()?.1)
        }))
    }

    fn stream(&self, key: Key) -> impl Iterator<Item = Violation> + use<'_> {
        let blocks = self.blocks.get(&key).into_iter().flatten();
        blocks.flat_map(|&(offset, length)| self.block(offset, length).expect("the spool reads back as it was written"))
    }

    fn block(&self, offset: u64, length: usize) -> io::Result<Vec<Violation>> {
        let mut bytes = vec![0; length];
        let mut file = self.file.lock().expect("a panic ends the process");
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes)?;
        Ok(serde_json::Deserializer::from_slice(&bytes).into_iter().collect::<Result<_, _>>()?)
    }
}

/// Edges and pairs are listed by their ends. Polygons and labels are listed by their left sides, as the strips are.
fn rank(marker: &Shape) -> [[i32; 4]; 2] {
    match *marker {
        Shape::Edge(edge) => [edge; 2],
        Shape::EdgePair { edges, .. } => edges,
        Shape::Polygon(_) | Shape::Label { .. } => Default::default(),
    }
}
