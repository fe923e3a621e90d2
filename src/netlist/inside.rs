//! Finds the wiring inside a library cell that nothing outside may touch.

use crate::geometry::boolean::boolean;
use crate::geometry::options::Boolean;
use crate::geometry::{Polygons, Region, State, Transform};
use crate::grid::{Point, Rect};
use crate::layout::{Cell, push_drawing};
use crate::nets::extract::Layer;
use crate::nets::op::Extraction;
use crate::nets::{Nets, Shapes};

/// A point on each net of a cell that has no label, and that keeps clear of the border, where it could meet a
/// neighbour's. Only cells that draw all of their wiring themselves are looked into. `placed` is one of its placements.
pub fn inner_nets(cell: &Cell, placed: &Transform, nets: &Nets) -> Vec<(usize, Point)> {
    let is_derived =
        |layer: &Layer| layer.conductor.drawn.is_empty() && !layer.conductor.role.is_well() && !layer.region.is_empty();
    if !cell.placements.is_empty() || nets.layers.iter().any(is_derived) || placed.orientation().is_none() {
        return Vec::new();
    }
    let layers: Vec<Shapes> = nets.layers.iter().map(|layer| Shapes::Polygons(own_part(cell, placed, layer))).collect();
    let alone = (0..layers.len()).map(|layer| vec![layer]);
    let inputs: Vec<Vec<usize>> = alone.chain(nets.connections.iter().map(|pair| pair.to_vec())).collect();
    let links: Vec<Nets> = inputs
        .iter()
        .map(|some| Nets::link(&some.iter().map(|&one| layers[one].clone()).collect::<Vec<_>>()))
        .collect();
    let conductors = nets.layers.iter().map(|layer| layer.conductor.clone()).collect();
    let extraction = Extraction { layers: conductors, inputs, ..Extraction::default() };
    let own = Nets::glue(&extraction, &links.iter().collect::<Vec<_>>(), cell);

    let boxes = own.boxes();
    let inside = boxes.iter().copied().fold(Rect::EMPTY, Rect::union).grown(-1);
    let mut wanted: Vec<bool> = boxes.iter().map(|&bbox| inside.contains(bbox)).collect();
    own.labels.iter().for_each(|(spot, _)| wanted[spot.net] = false);
    let mut points = Vec::new();
    for (number, layer) in own.layers.iter().enumerate() {
        let first = layer
            .region
            .polygons()
            .iter()
            .zip(&layer.net_of)
            .filter(|&(_, &net)| std::mem::take(&mut wanted[net as usize]));
        points.extend(first.map(|(polygon, _)| (number, polygon.vertex())));
    }
    points
}

/// What the cell itself draws of a conductor. Where devices part that, the layout at the placement tells how.
fn own_part(cell: &Cell, placed: &Transform, layer: &Layer) -> Region {
    let mut polygons = Polygons::default();
    let drawings = layer.conductor.drawn.iter().filter_map(|drawn| cell.layers.get(drawn));
    drawings.filter(|_| !layer.conductor.role.is_well()).for_each(|drawing| push_drawing(drawing, &mut polygons));
    let drawn = Region::new(polygons, State::Unmerged).union().clone();
    let Some(bbox) = drawn.bbox().filter(|_| layer.conductor.is_part) else { return drawn };
    let (mut numbers, mut near) = (Vec::new(), Polygons::default());
    layer.region.rtree().search(placed.apply_to_box(bbox), |item| numbers.push(item.object()));
    numbers.sort_unstable();
    numbers.dedup();
    numbers.into_iter().for_each(|one| near.share(layer.region.polygons(), one..one + 1, Point::default()));
    boolean(&drawn, &Region::new(near.oriented(&placed.inverse()), State::Merged), Boolean::And).union().clone()
}
