//! The overlay of outlines with horizontal and vertical edges only, by a sweep from the bottom up.
//!
//! Each horizontal edge is two events, at which the winding of everything above and to the right changes.
//! Invariant: `steps` holds the columns at which the winding changes along the scanline, and `walls` those of
//! them at which the result begins or ends. Both are van Emde Boas sets over the ranks of the x coordinates.
//! Cost: O((n + k) log log n) for n edges that cross k times.

use super::{Fill, Kissing, Traced, Winding};
use crate::grid::{Edge, Point, Rect, VebSet, radix_sort_by_key};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Event {
    /// The x coordinate at first, then its rank.
    column: u32,
    y: i32,
    change: Winding,
}

/// A corner of the result. Vertices `2k` and `2k + 1` are the ends of a horizontal edge.
#[derive(Clone, Copy)]
struct Vertex {
    column: u32,
    y: i32,
    /// The other end of its vertical edge.
    partner: u32,
    /// If its vertical edge goes up with the void on its right: the lower end of the next wall to the left.
    wall: u32,
    polygon: u32,
}

pub struct Sweep {
    events: Vec<Event>,
    xs: Vec<i32>,
    /// The winding to the right of each column in `steps`.
    windings: Vec<Winding>,
    steps: VebSet,
    walls: VebSet,
    /// The lower end of each wall.
    feet: Vec<u32>,
    vertices: Vec<Vertex>,
}

impl Default for Sweep {
    fn default() -> Self {
        let (steps, walls) = (VebSet::new(0), VebSet::new(0));
        Self { events: vec![], xs: vec![], windings: vec![], steps, walls, feet: vec![], vertices: vec![] }
    }
}

fn unsigned(coordinate: i32) -> u32 {
    coordinate as u32 ^ 1 << 31
}

impl Sweep {
    /// Finds the vertices of the result.
    pub fn run(&mut self, edges: &[(Edge, Winding)], fill: Fill, kissing: Kissing) {
        self.order_events(edges);
        let columns = self.xs.len();
        self.windings.resize(columns, 0);
        self.feet.resize(columns, NONE);
        self.steps.reset(columns);
        self.walls.reset(columns);
        self.vertices.clear();
        let events = std::mem::take(&mut self.events);
        for line in events.chunk_by(|a, b| a.y == b.y) {
            self.scan(line, fill, kissing);
        }
        self.events = events;
    }

    fn order_events(&mut self, edges: &[(Edge, Winding)]) {
        self.events.clear();
        for &(Edge { from, to }, winding) in edges {
            if from.x != to.x {
                self.events.push(Event { column: unsigned(to.x), y: from.y, change: winding });
                self.events.push(Event { column: unsigned(from.x), y: from.y, change: -winding });
            }
        }
        radix_sort_by_key(&mut self.events, |event| event.column.into());
        self.xs.clear();
        for event in &mut self.events {
            let x = (event.column ^ 1 << 31) as i32;
            if self.xs.last() != Some(&x) {
                self.xs.push(x);
            }
            event.column = self.xs.len() as u32 - 1;
        }
        radix_sort_by_key(&mut self.events, |event| unsigned(event.y).into());
    }

    /// Applies one scanline's events, from left to right.
    #[inline]
    fn scan(&mut self, line: &[Event], fill: Fill, kissing: Kissing) {
        let (mut next, mut change, mut column, mut below_left) = (0, 0, 0, 0);
        while let Some(event) = line.get(next) {
            let event_column = event.column as usize;
            if change == 0 {
                column = event_column;
                let step = column.checked_sub(1).and_then(|left| self.steps.predecessor(left));
                below_left = step.map_or(0, |step| self.windings[step]);
            } else {
                column = self.steps.successor(column + 1).map_or(event_column, |step| step.min(event_column));
            }
            let above_left = below_left + change;
            let below_right = if self.steps.contains(column) { self.windings[column] } else { below_left };
            while let Some(event) = line.get(next).filter(|event| event.column as usize == column) {
                change += event.change;
                next += 1;
            }
            let above_right = below_right + change;
            if above_right == above_left {
                self.steps.remove(column);
            } else {
                self.steps.insert(column);
                self.windings[column] = above_right;
            }
            let quadrants = [below_left, below_right, above_left, above_right].map(|winding| fill.covers(winding));
            self.corner(column, event.y, quadrants, kissing);
            below_left = below_right;
        }
    }

    /// Adds the vertices at a point, given which of the four quadrants around it are filled.
    #[inline]
    fn corner(&mut self, column: usize, y: i32, quadrants: [bool; 4], kissing: Kissing) {
        let [below_left, below_right, above_left, above_right] = quadrants;
        let (down, up) = (below_left != below_right, above_left != above_right);
        let foot = self.feet[column];
        if down != up {
            if up {
                self.start_wall(column, y, above_right);
            } else {
                self.end_wall(column, y, foot);
                self.walls.remove(column);
            }
        } else if down && below_left != above_left {
            // Two corners kiss, which gives two vertices. The horizontal edge on the left ends at the first. To join the
            // corners, each contour turns around an empty quadrant; to keep them apart, around a filled one.
            if below_left == (kissing == Kissing::Joined) {
                self.start_wall(column, y, above_right);
                self.end_wall(column, y, foot);
            } else {
                self.end_wall(column, y, foot);
                self.start_wall(column, y, above_right);
            }
        }
    }

    #[inline]
    fn start_wall(&mut self, column: usize, y: i32, filled_right: bool) {
        let left =
            if filled_right { None } else { column.checked_sub(1).and_then(|left| self.walls.predecessor(left)) };
        let wall = left.map_or(NONE, |left| self.feet[left]);
        self.feet[column] = self.vertices.len() as u32;
        self.walls.insert(column);
        self.vertices.push(Vertex { column: column as u32, y, partner: NONE, wall, polygon: NONE });
    }

    #[inline]
    fn end_wall(&mut self, column: usize, y: i32, foot: u32) {
        self.vertices[foot as usize].partner = self.vertices.len() as u32;
        self.vertices.push(Vertex { column: column as u32, y, partner: foot, wall: NONE, polygon: NONE });
    }

    pub fn is_void(&self) -> bool {
        self.vertices.is_empty()
    }

    /// Walks the contours. The first vertex of each is its lowest, leftmost, so a hole's polygon is already known.
    pub fn trace(&mut self, out: &mut Traced) {
        for first in (0..self.vertices.len()).step_by(2) {
            let Vertex { wall, polygon: NONE, .. } = self.vertices[first] else { continue };
            let is_hull = wall == NONE;
            let polygon = if is_hull { out.new_polygon() } else { self.vertices[wall as usize].polygon };
            let (mut at, mut vertical) = (first, is_hull);
            loop {
                let vertex = &mut self.vertices[at];
                vertex.polygon = polygon;
                out.points.push(Point::new(self.xs[vertex.column as usize], vertex.y));
                at = if vertical { vertex.partner as usize } else { at ^ 1 };
                vertical = !vertical;
                if at == first {
                    break;
                }
            }
            out.close_contour(polygon);
        }
    }

    /// Cuts the result into strips: each vertex ends the strip below it and begins the one above.
    pub fn strips(&mut self, out: &mut Vec<Rect>) {
        // For each wall: the height at which its strip began if it is a strip's left side, else `None`.
        let mut since: Vec<Option<i32>> = vec![None; self.xs.len()];
        let left_side = |walls: &VebSet, since: &[Option<i32>], column: usize| {
            let wall = walls.predecessor(column)?;
            let wall = if wall == column && since[wall].is_none() { walls.predecessor(column - 1)? } else { wall };
            Some((wall, since[wall]?))
        };
        let mut first = 0;
        for line in self.vertices.chunk_by(|a, b| a.y == b.y) {
            let y = line[0].y;
            for vertex in line {
                if let Some((left, bottom)) = left_side(&self.walls, &since, vertex.column as usize)
                    && bottom < y
                    && let Some(right) = self.walls.successor(left + 1)
                {
                    out.push(Rect::new(self.xs[left], bottom, self.xs[right], y));
                    since[left] = Some(y);
                }
            }
            first += line.len();
            let rises = |vertex: &&Vertex| vertex.partner as usize >= first;
            for vertex in line.iter().filter(|vertex| !rises(vertex)) {
                self.walls.remove(vertex.column as usize);
            }
            for vertex in line.iter().filter(rises) {
                self.walls.insert(vertex.column as usize);
                since[vertex.column as usize] = (vertex.wall == NONE).then_some(y);
            }
        }
    }
}
