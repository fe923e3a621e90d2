//! The part of a polygon's outline that matters inside a window.

use super::Polygon;
use crate::geometry::machinery::{passes_over, ring};
use crate::grid::{Edge, Point, Rect};

/// Up to this many vertices, a polygon is not worth cutting.
const FEW_VERTICES: usize = 128;

impl Polygon<'_> {
    /// The edges of the contours whose boxes touch the window. They wind around its points as the polygon does.
    pub(in crate::geometry) fn contours_near(self, window: Rect) -> Vec<Edge> {
        let mut edges = Vec::new();
        for contour in self.contours().filter(|contour| Rect::around(contour.iter().copied()).touches(window)) {
            edges.extend(ring(&contour));
        }
        edges
    }

    /// Closed outlines that agree with the polygon inside the window, at a cost that goes by the edges near it.
    ///
    /// The edges that touch the window are kept, and so are all that touch a frame around those. The loose ends, which
    /// lie outside the frame, are joined along it. That bends no edge in the window.
    pub(in crate::geometry) fn outline_in(self, window: Rect) -> Vec<Edge> {
        if self.vertex_count() <= FEW_VERTICES {
            return self.contours_near(window);
        }
        let mut inner = window;
        self.edges_near(window, |edge| inner = inner.union(edge.bbox()));
        let frame = inner.grown(2);
        if frame.width() - inner.width() < 4 || frame.height() - inner.height() < 4 {
            return self.contours_near(window);
        }
        let mut edges = Vec::new();
        self.edges_near(frame, |edge| edges.push(edge));

        // How many more edges arrive than leave at points of the frame, once the loose ends are led there.
        let mut stops: Vec<(Point, i32)> = frame.corners().map(|corner| (corner, 0)).into();
        let mut ends: Vec<(Point, i32)> = edges.iter().flat_map(|edge| [(edge.from, -1), (edge.to, 1)]).collect();
        ends.sort_unstable();
        for here in ends.chunk_by(|a, b| a.0 == b.0) {
            let (end, surplus) = (here[0].0, here.iter().map(|end| end.1).sum());
            if surplus != 0 {
                let foot = Point::new(end.x.clamp(frame.left, frame.right), end.y.clamp(frame.bottom, frame.top));
                push_times(Edge::new(end, foot), surplus, &mut edges);
                stops.push((foot, surplus));
            }
        }
        stops.sort_unstable_by_key(|&(point, _)| clockwise_position(frame, point));
        let mut flow = 0;
        for (at, &(point, surplus)) in stops.iter().enumerate() {
            flow += surplus;
            push_times(Edge::new(point, stops[(at + 1) % stops.len()].0), flow, &mut edges);
        }

        // Inside the frame, the winding is now right but for a constant.
        let probe = window.lower_left();
        let turn = |edge: Edge| if passes_over(edge, probe) { edge.vector().0.signum() as i32 } else { 0 };
        let mut lacking = -edges.iter().map(|&edge| turn(edge)).sum::<i32>();
        self.edges_near(Rect::new(probe.x, probe.y, probe.x, i32::MAX), |edge| lacking += turn(edge));
        ring(&frame.corners()).for_each(|side| push_times(side, lacking, &mut edges));
        edges
    }
}

/// A negative count reverses the edge.
fn push_times(edge: Edge, count: i32, out: &mut Vec<Edge>) {
    out.extend((0..count.abs()).map(|_| if count > 0 { edge } else { edge.reversed() }));
}

/// Grows along the frame, from its lower left corner.
fn clockwise_position(frame: Rect, point: Point) -> i64 {
    let (x, y) = frame.lower_left().to(point);
    if point.x == frame.left || point.y == frame.top { x + y } else { 2 * (frame.width() + frame.height()) - x - y }
}
