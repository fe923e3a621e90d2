//! Finds the copies of one cell's shapes or placements that touch a window, in eight bytes for each listed copy.
//!
//! Copies of a like size are put in Morton order and cut into runs, and only the runs' boxes are in an R-tree.
//! A lattice is one box, and its copies are found by arithmetic.

use crate::geometry::{Fit, Item, RTree};
use crate::grid::{Point, Rect, radix_sort_by_key};
use crate::layout::copies::lattice_copies;
use crate::layout::extent::Extent;
use crate::layout::{Drawing, Placement, Repetition};

const RUN: usize = 32;

#[derive(Clone, Copy)]
struct Copy {
    member: u32,
    /// Its position in the member's list of shifts.
    listed: u32,
}

/// What is looked for. Members are numbered: first the plain rectangles, then the others.
#[derive(Clone, Copy)]
pub enum Members<'a> {
    Placements(&'a [Placement]),
    /// Its rectangles, its polygons and its repeated shapes.
    Shapes(&'a Drawing),
}

impl<'a> Members<'a> {
    #[inline]
    fn plain(self) -> &'a [Rect] {
        if let Self::Shapes(drawing) = self { &drawing.rects } else { &[] }
    }

    #[inline]
    fn repetition(self, other: usize) -> Option<&'a Repetition> {
        match self {
            Self::Placements(placements) => placements[other].repetition.as_deref(),
            Self::Shapes(drawing) => other.checked_sub(drawing.polygons.len()).map(|at| &drawing.repeated[at].1),
        }
    }
}

#[derive(Default)]
pub struct Index {
    /// The box of the first copy of each member that is no plain rectangle.
    firsts: Vec<Rect>,
    copies: Vec<Copy>,
    runs: RTree,
    /// Numbered by member.
    lattices: RTree,
}

#[derive(Clone, Copy)]
pub struct Finder<'a> {
    pub members: Members<'a>,
    pub index: &'a Index,
}

/// What a search finds of one member.
pub enum Hit<'a> {
    Copy { shift: Point },
    Lattice { first: Rect, lattice: &'a Repetition },
}

impl Index {
    /// A member whose first box is [`Rect::EMPTY`] is never found.
    pub fn new(members: Members, firsts: Vec<Rect>) -> Self {
        let plain = members.plain().len() as u32;
        let mut copies: Vec<Copy> = (0..plain).map(|member| Copy { member, listed: 0 }).collect();
        let mut lattices = Vec::new();
        for (member, &first) in (plain..).zip(&firsts) {
            match members.repetition((member - plain) as usize) {
                _ if first == Rect::EMPTY => {}
                None => copies.push(Copy { member, listed: 0 }),
                Some(Repetition::Listed(all)) => {
                    copies.extend((0..all.len() as u32).map(|listed| Copy { member, listed }))
                }
                lattice => {
                    let all = Extent::from(first).repeated(lattice).rounded();
                    lattices.push(Item::new(all, member as usize, Fit::BoxOnly));
                }
            }
        }
        let index = Self { firsts, lattices: RTree::new(&lattices), ..Self::default() };
        let finder = Finder { members, index: &index };
        let copies = finder.sorted(&copies);
        let run = |(number, run): (usize, &[Copy])| Item::new(finder.bbox(run), number, Fit::BoxOnly);
        let runs = RTree::new(&copies.chunks(RUN).enumerate().map(run).collect::<Vec<_>>());
        Self { copies, runs, ..index }
    }
}

impl<'a> Finder<'a> {
    fn bbox(self, copies: &[Copy]) -> Rect {
        copies.iter().fold(Rect::EMPTY, |all, &copy| all.union(self.place(copy).0))
    }

    fn sorted(self, copies: &[Copy]) -> Vec<Copy> {
        let all = self.bbox(copies);
        // On a grid of 512 by 512, with three classes of width and of height.
        let coarseness = (all.width().max(all.height()).max(1).ilog2() + 1).saturating_sub(9);
        let class = |length: i64| u32::from(length >> coarseness >= 16) + u32::from(length >> coarseness >= 96);
        let spread =
            |value: i64| (0..9).fold(0, |bits, bit| bits | ((value >> coarseness) as u32 >> bit & 1) << (2 * bit));
        let keyed = |&copy: &Copy| {
            let bbox = self.place(copy).0;
            let (x, y) = all.lower_left().to(bbox.lower_left());
            ((class(bbox.width()) << 2 | class(bbox.height())) << 18 | spread(y) << 1 | spread(x), copy)
        };
        let mut keyed: Vec<(u32, Copy)> = copies.iter().map(keyed).collect();
        radix_sort_by_key(&mut keyed, |entry| entry.0.into());
        keyed.iter().map(|entry| entry.1).collect()
    }

    /// The box of the first copy of a member that is no plain rectangle, and how it is repeated.
    #[inline]
    fn other(self, member: usize) -> (Rect, Option<&'a Repetition>) {
        let other = member - self.members.plain().len();
        (self.index.firsts[other], self.members.repetition(other))
    }

    /// The copy's box and its shift.
    #[inline]
    fn place(self, copy: Copy) -> (Rect, Point) {
        if let Some(&rect) = self.members.plain().get(copy.member as usize) {
            return (rect, Point::default());
        }
        match self.other(copy.member as usize) {
            (first, Some(Repetition::Listed(all))) => {
                (first.shifted(all[copy.listed as usize]), all[copy.listed as usize])
            }
            (first, _) => (first, Point::default()),
        }
    }

    fn run(&self, number: usize) -> &[Copy] {
        &self.index.copies[number * RUN..self.index.copies.len().min((number + 1) * RUN)]
    }

    /// Visits each listed copy and each whole lattice whose box touches the window, with its member and that box.
    #[inline]
    pub fn search(&self, window: Rect, mut visit: impl FnMut(usize, Rect, Hit<'a>)) {
        self.index.runs.search(window, |run| {
            for &copy in self.run(run.object()) {
                let (bbox, shift) = self.place(copy);
                if bbox.touches(window) {
                    visit(copy.member as usize, bbox, Hit::Copy { shift });
                }
            }
        });
        self.index.lattices.search(window, |item| {
            if let (first, Some(lattice)) = self.other(item.object()) {
                visit(item.object(), item.rect, Hit::Lattice { first, lattice });
            }
        });
    }

    /// Visits each copy whose box touches the window, with its member, its box and its shift.
    #[inline]
    pub fn copies(&self, window: Rect, mut visit: impl FnMut(usize, Rect, Point)) {
        self.search(window, |member, bbox, hit| hit.copies(bbox, window, |bbox, shift| visit(member, bbox, shift)));
    }

    /// About how many copies lie in the window.
    pub fn estimate(&self, window: Rect) -> f64 {
        let mut count = 0.0;
        self.index.runs.search(window, |run| count += self.run(run.object()).len() as f64 * share(run.rect, window));
        self.index.lattices.search(window, |item| {
            let copies = self.other(item.object()).1.map_or(1, Repetition::count);
            count += copies as f64 * share(item.rect, window);
        });
        count
    }
}

impl Hit<'_> {
    /// Visits the box and the shift of each copy that touches the window. `bbox` is the hit's own.
    #[inline]
    pub fn copies(&self, bbox: Rect, window: Rect, mut visit: impl FnMut(Rect, Point)) {
        match *self {
            Self::Copy { shift } => visit(bbox, shift),
            Self::Lattice { first, lattice } => lattice_copies(first, lattice, window).for_each(|copy| {
                let (x, y) = lattice.shift(copy);
                let shift = Point::new(x as i32, y as i32);
                visit(first.shifted(shift), shift);
            }),
        }
    }
}

/// How much of a box lies in the window, from 0 to 1.
pub fn share(bbox: Rect, window: Rect) -> f64 {
    let common = bbox.clipped(window);
    let along = |part: i64, whole: i64| (part + 1).max(0) as f64 / (whole + 1) as f64;
    along(common.width(), bbox.width()) * along(common.height(), bbox.height())
}
