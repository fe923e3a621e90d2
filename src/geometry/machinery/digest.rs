//! 128-bit hashes of geometry. The digest of a set is the wrapping sum of its members', so their order does not matter.

use xxhash_rust::xxh3::xxh3_128;

use crate::grid::{Edge, Point, Rect};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest([u64; 2]);

impl Digest {
    /// The digest of this one and then the numbers.
    #[inline]
    pub fn and(self, numbers: [i32; 4]) -> Self {
        let words: [[u64; 2]; 2] = [self.0, bytemuck::cast(numbers)];
        Self(bytemuck::cast(xxh3_128(bytemuck::bytes_of(&words))))
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(bytemuck::cast(xxh3_128(bytes)))
    }

    #[inline]
    pub fn and_number(self, number: u32) -> Self {
        self.and([number as i32, 0, 0, 0])
    }

    #[inline]
    pub fn and_point(self, point: Point) -> Self {
        self.and([point.x, point.y, 0, 0])
    }

    #[inline]
    pub fn and_rect(self, rect: Rect) -> Self {
        self.and([rect.left, rect.bottom, rect.right, rect.top])
    }

    #[inline]
    pub fn and_edge(self, edge: Edge) -> Self {
        self.and([edge.from.x, edge.from.y, edge.to.x, edge.to.y])
    }

    /// Some of its bits, for choices that only have to be repeatable.
    pub fn short(self) -> u32 {
        self.0[0] as u32
    }
}

impl std::ops::Add for Digest {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self([self.0[0].wrapping_add(other.0[0]), self.0[1].wrapping_add(other.0[1])])
    }
}

impl std::ops::AddAssign for Digest {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl std::iter::Sum for Digest {
    fn sum<I: Iterator<Item = Self>>(digests: I) -> Self {
        digests.fold(Self::default(), std::ops::Add::add)
    }
}
