//! An unordered bag of items at each key, for scanlines on which several things may share a coordinate.
//!
//! Invariant: each bag is a doubly linked list, and `filled` holds the keys whose bags are not empty.
//! Cost: O(u + n) space; one operation of the van Emde Boas set to insert, to remove, and for each bag visited.
//! Source: the linked leaves of Overmars, section 4, and the bags of his section 8.

use std::ops::{ControlFlow, Range};

use super::{VebSet, index};

/// Takes an item out of its bag again. The default ticket stands for nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ticket(u32);

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    item: u32,
    key: u32,
    previous: u32,
    next: u32,
    /// The entry that leaves with this one.
    companion: Ticket,
}

#[derive(Clone, Debug)]
pub(crate) struct Bags {
    filled: VebSet,
    /// The first entry of each bag.
    heads: Vec<u32>,
    /// Entry 0 is the end of every list, so that `heads` starts as zeroed pages which cost nothing until used.
    entries: Vec<Entry>,
    /// The first of the unused entries.
    unused: u32,
}

impl Bags {
    pub(crate) fn new(keys: usize) -> Self {
        Self {
            filled: VebSet::new(keys),
            heads: vec![0; index(keys) as usize],
            entries: vec![Entry::default()],
            unused: 0,
        }
    }

    #[inline]
    pub(crate) fn insert(&mut self, key: usize, item: usize) -> Ticket {
        self.insert_with(Ticket::default(), key, item)
    }

    /// The ticket returned stands for the new entry and for all that `companion` stood for.
    #[inline]
    pub(crate) fn insert_with(&mut self, companion: Ticket, key: usize, item: usize) -> Ticket {
        if self.unused == 0 {
            self.unused = index(self.entries.len());
            self.entries.push(Entry::default());
        }
        let new = self.unused;
        let next = std::mem::replace(&mut self.heads[key], new);
        let entry = Entry { item: index(item), key: key as u32, previous: 0, next, companion };
        self.unused = std::mem::replace(&mut self.entries[new as usize], entry).next;
        self.entries[next as usize].previous = new;
        self.filled.insert(key);
        Ticket(new)
    }

    #[inline]
    pub(crate) fn remove(&mut self, Ticket(mut at): Ticket) {
        while at != 0 {
            let Entry { key, previous, next, companion, .. } = self.entries[at as usize];
            self.entries[next as usize].previous = previous;
            if previous != 0 {
                self.entries[previous as usize].next = next;
            } else {
                self.heads[key as usize] = next;
                if next == 0 {
                    self.filled.remove(key as usize);
                }
            }
            self.entries[at as usize].next = std::mem::replace(&mut self.unused, at);
            at = companion.0;
        }
    }

    /// The items in one bag.
    #[inline]
    pub(crate) fn at(&self, key: usize) -> impl Iterator<Item = usize> {
        let mut at = self.heads[key];
        std::iter::from_fn(move || {
            let entry = (at != 0).then(|| self.entries[at as usize])?;
            at = entry.next;
            Some(entry.item as usize)
        })
    }

    /// Visits the items in a range of bags.
    #[inline]
    pub(crate) fn try_each(
        &self,
        mut keys: Range<usize>,
        visit: &mut impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        while let Some(key) = self.filled.successor(keys.start).filter(|&key| key < keys.end) {
            self.at(key).try_for_each(&mut *visit)?;
            keys.start = key + 1;
        }
        ControlFlow::Continue(())
    }
}
