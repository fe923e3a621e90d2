//! Follows polygons from window to window, to find the verdict on those that no window sees whole.
//!
//! Pieces that touch belong to one polygon, since the polygons of a merged layer do not touch. Which pieces of two
//! windows touch is worked out once for each two surveys at one distance. The search starts from the pieces that ask or
//! from those that know something, whichever are fewer.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::selections::{Evidence, Survey};
use crate::geometry::contact::touching;
use crate::geometry::filter::keeps_polygon;
use crate::geometry::options::Filter;
use crate::geometry::{Fit, Item, Polygons, RTree, Region, State};
use crate::grid::{Point, Rect};

/// A survey, and the core of a window for which it holds.
pub type Placed<'a> = (&'a Arc<Survey>, Rect);

/// The touching pieces of two windows, sorted.
type Links = Rc<[(u32, u32)]>;

/// The windows whose pieces touch those of one, with the links to each.
type Neighbours = Rc<[(usize, Links)]>;

/// For each window, the evidence on the polygon of each of its questions.
pub fn answers(windows: &[Placed]) -> Vec<Vec<Evidence>> {
    let silent = windows.iter().map(|window| window.0.without_evidence).max().unwrap_or(Evidence::Unclear);
    let mut graph = Graph::new(windows, windows.iter().find_map(|window| window.0.by_box));
    let is_news = |evidence: Evidence| evidence != Evidence::None && evidence != silent;
    let news: usize =
        windows.iter().map(|(survey, _)| survey.evidence.iter().filter(|&&one| is_news(one)).count()).sum();
    let starts_from_news = news < windows.iter().map(|(survey, _)| survey.questions.len()).sum()
        && graph.by_box.is_none()
        && !windows.iter().any(|window| window.0.is_blind);
    for (window, (survey, _)) in windows.iter().enumerate() {
        if starts_from_news {
            let pieces = (0..survey.evidence.len()).filter(|&piece| is_news(survey.evidence[piece]));
            pieces.for_each(|piece| graph.explore(window, piece as u32));
        } else {
            survey.questions.iter().for_each(|&piece| graph.explore(window, piece));
        }
    }
    let of_window = |(window, (survey, _)): (usize, &Placed)| {
        let found = survey.questions.iter().map(|&piece| graph.found[graph.starts[window] + piece as usize]);
        found.map(|found| found.filter(|&evidence| evidence != Evidence::None).unwrap_or(silent)).collect()
    };
    windows.iter().enumerate().map(of_window).collect()
}

/// From where the survey was made to where the window lies.
fn shift((survey, core): Placed) -> Point {
    survey.origin.shift_to(core.lower_left())
}

struct Graph<'a> {
    windows: &'a [Placed<'a>],
    by_box: Option<Filter>,
    /// The box around each window's pieces.
    boxes: Vec<Option<Rect>>,
    rtree: RTree,
    /// Where each window's pieces begin in `found`.
    starts: Vec<usize>,
    /// For each piece that was reached, the evidence on its polygon.
    found: Vec<Option<Evidence>>,
    neighbours: Vec<Option<Neighbours>>,
    links: FxHashMap<(*const Survey, *const Survey, Point), Links>,
}

impl<'a> Graph<'a> {
    fn new(windows: &'a [Placed<'a>], by_box: Option<Filter>) -> Self {
        let (mut own_boxes, mut starts, mut count) = (FxHashMap::default(), Vec::new(), 0);
        let mut placed_box = |&window: &Placed| {
            starts.push(count);
            count += window.0.pieces.len();
            let own = own_boxes.entry(Arc::as_ptr(window.0)).or_insert_with(|| window.0.pieces.bbox());
            own.map(|bbox| bbox.shifted(shift(window)))
        };
        let boxes: Vec<Option<Rect>> = windows.iter().map(&mut placed_box).collect();
        let items =
            boxes.iter().enumerate().filter_map(|(window, bbox)| Some(Item::new((*bbox)?, window, Fit::BoxOnly)));
        let (rtree, neighbours) = (RTree::new(&items.collect::<Vec<_>>()), vec![None; windows.len()]);
        Self {
            windows,
            by_box,
            boxes,
            rtree,
            starts,
            found: vec![None; count],
            neighbours,
            links: FxHashMap::default(),
        }
    }

    /// Finds all pieces of this piece's polygon, and gives each the strongest evidence among them.
    fn explore(&mut self, window: usize, piece: u32) {
        if self.found[self.starts[window] + piece as usize].is_some() {
            return;
        }
        self.found[self.starts[window] + piece as usize] = Some(Evidence::None);
        let (mut members, mut next, mut evidence) = (vec![(window, piece)], 0, Evidence::None);
        let mut bbox = Rect::EMPTY;
        while let Some(&(window, piece)) = members.get(next) {
            next += 1;
            bbox = bbox.union(
                self.windows[window].0.pieces.polygons().bbox(piece as usize).shifted(shift(self.windows[window])),
            );
            evidence = evidence.max(self.windows[window].0.evidence[piece as usize]);
            for (other, links) in self.neighbours(window).iter() {
                let own =
                    links[links.partition_point(|link| link.0 < piece)..].iter().take_while(|link| link.0 == piece);
                for &(_, partner) in own {
                    if self.windows[*other].0.is_blind {
                        evidence = evidence.max(Evidence::Unclear);
                    } else if self.found[self.starts[*other] + partner as usize].is_none() {
                        self.found[self.starts[*other] + partner as usize] = Some(Evidence::None);
                        members.push((*other, partner));
                    }
                }
            }
        }
        if let Some(by) = self.by_box.filter(|_| evidence == Evidence::None) {
            evidence = Evidence::of(keeps_polygon(Region::from_rects([bbox]).polygon(0), by));
        }
        members
            .into_iter()
            .for_each(|(window, piece)| self.found[self.starts[window] + piece as usize] = Some(evidence));
    }

    fn neighbours(&mut self, window: usize) -> Neighbours {
        if let Some(known) = &self.neighbours[window] {
            return known.clone();
        }
        let mut others = Vec::new();
        self.rtree.search(self.boxes[window].unwrap_or(Rect::EMPTY), |item| others.push(item.object()));
        let own = self.windows[window];
        let linked = others.into_iter().filter(|&other| other != window).map(|other| {
            let theirs = self.windows[other];
            // From their survey's coordinates to ours.
            let by = shift(own).shift_to(shift(theirs));
            let key = (Arc::as_ptr(own.0), Arc::as_ptr(theirs.0), by);
            (other, self.links.entry(key).or_insert_with(|| links(&own.0.pieces, &theirs.0.pieces, by)).clone())
        });
        self.neighbours[window].insert(linked.filter(|entry| !entry.1.is_empty()).collect()).clone()
    }
}

fn links(own: &Region, theirs: &Region, by: Point) -> Links {
    let (bbox, mut near) = (own.bbox().unwrap_or(Rect::EMPTY), Polygons::default());
    let is_near = |&number: &usize| theirs.polygons().bbox(number).shifted(by).touches(bbox);
    let numbers: Vec<usize> = (0..theirs.len()).filter(is_near).collect();
    numbers.iter().for_each(|&number| near.share(theirs.polygons(), number..number + 1, by));
    let pairs = touching(own, &Region::new(near, State::Merged));
    pairs.into_iter().map(|(piece, partner)| (piece, numbers[partner as usize] as u32)).collect()
}
