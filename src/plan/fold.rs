//! Rewrites a step for one layout, so that it folds away or meets an equal one. No rewrite changes a marker.

use super::properties::Properties;
use super::{Kind, Node, Op, PlanError, Run, Source, Total, Value, net_steps};
use crate::geometry::options::{Boolean, Check, Filter, Keep, Kissing, Measure, Relation, Selection};
use crate::layout::{Content, LayerId, Selected};
use crate::nets::NetOp;

const MERGE: Op = Op::Merge { min_cover: 1, kissing: Kissing::Joined };

impl Run {
    /// Finds the folded form of a step whose inputs have theirs.
    pub(super) fn fold(&mut self, node: Node) -> Result<(), PlanError> {
        self.make_room();
        if self.folded[node.index()].is_none() {
            let (op, inputs) = self.program.step(node);
            if let Op::Net(op) = op {
                net_steps::fits_layout(op, &self.design)?;
            }
            let inputs = inputs.iter().map(|&input| self.folded(input)).collect();
            let folded = self.simplified(op.clone(), inputs, *self.program.properties(node));
            self.folded[node.index()] = Some(folded);
        }
        Ok(())
    }

    fn make_room(&mut self) {
        self.folded.resize(self.program.len(), None);
        self.sizes.resize(self.program.len(), 0);
        self.values.resize(self.program.len(), None);
    }

    /// Adds a step that is in its folded form.
    pub(super) fn intern(&mut self, op: Op, inputs: Vec<Node>) -> Node {
        let node = self.program.add(op, &inputs).expect("a rewrite keeps the kinds of a step's inputs fitting");
        self.make_room();
        if let Some(folded) = self.folded[node.index()] {
            return folded;
        }
        let op = self.program.step(node).0;
        let size = |at: &usize| inputs.get(*at).map(|input| self.sizes[input.index()]);
        let least = self.program.properties(node).emptiness.positions().iter().filter_map(size).min();
        self.sizes[node.index()] = match op.source() {
            Some((source, content)) => self.flat_count(&source.layers, &source.cells, content),
            None if let Op::Foreign(foreign) = op => foreign.size(),
            None => least.unwrap_or_else(|| (0..inputs.len()).filter_map(|at| size(&at)).fold(0, u64::saturating_add)),
        };
        self.values[node.index()] = if let Op::Empty(kind) = *op { Some(Value::empty(kind)) } else { None };
        self.folded[node.index()] = Some(node);
        node
    }

    fn simplified(&mut self, mut op: Op, mut inputs: Vec<Node>, properties: Properties) -> Node {
        let Properties { result: kind, emptiness, .. } = properties;
        if let Some((source, content)) = op.source() {
            let source = self.narrowed(source, content);
            op = if source.layers.is_empty() { Op::Empty(kind) } else { op.with_source(source) };
        }
        if !matches!(op, Op::Total(Total::Count) | Op::Raw) {
            inputs.iter_mut().for_each(|input| *input = self.without_idle_merge(*input));
        }
        if emptiness.positions().iter().any(|&at| inputs.get(at).is_some_and(|&input| self.is_void(input))) {
            return self.intern(Op::Empty(kind), Vec::new());
        }
        let of_kind = |node: Node| self.kind(node) == kind;
        match (&op, &inputs[..]) {
            (_, &[a, b]) if emptiness.passes_first_alone() && self.is_void(b) && of_kind(a) => return a,
            (Op::Boolean(Boolean::Or | Boolean::Xor), &[a, b]) if self.is_void(a) && of_kind(b) => return b,
            (Op::Boolean(Boolean::Not | Boolean::Xor), &[a, b]) if a == b => {
                (op, inputs) = (Op::Empty(kind), Vec::new())
            }
            (Op::Boolean(Boolean::And), &[a, b]) if self.filter_one_layer(a, b) => {
                (op, inputs) = (self.step(b).0.clone(), vec![a])
            }
            (Op::Boolean(Boolean::And), &[a, b])
                if let Some(again) = self.grown_again(a, b).or(self.grown_again(b, a)) =>
            {
                (op, inputs) = again
            }
            (Op::Boolean(Boolean::Or), &[a, b]) if let Some(whole) = self.parted(a, b).or(self.parted(b, a)) => {
                return whole;
            }
            (Op::Boolean(Boolean::And | Boolean::Or), _) if kind == Kind::Region => inputs.sort_unstable(),
            (&Op::Select(selection), &[a, b]) if let Some(filter) = self.filters_own_edges(selection, a, b) => {
                (op, inputs) = (Op::WithEdge(filter, selection.keep), vec![a])
            }
            (Op::Edges, &[a]) | (Op::Polygons { .. }, &[a]) if of_kind(a) => return a,
            (Op::Extended(by), _) if by.inside == 0 && by.outside == 0 => (op, inputs) = (Op::Empty(kind), Vec::new()),
            (Op::Join, _) => {
                inputs.retain(|&input| !self.is_void(input));
                match inputs[..] {
                    [] => op = Op::Empty(kind),
                    [only] if of_kind(only) => return only,
                    _ => {}
                }
            }
            (Op::Check(check), &[a]) if check.relation == Relation::Width && check.distance <= 1 => {
                inputs[0] = self.corners_only(a).unwrap_or(a);
            }
            (&Op::Filter(filter), &[a]) => {
                let area =
                    filter.bounds.max.filter(|_| filter.measure == Measure::Area && filter.keep == Keep::Matching);
                let area = area.map(|area| area.ceil() as i64);
                inputs[0] =
                    area.and_then(|area| self.guarded_holes(area, a).or_else(|| self.small_gaps(area, a))).unwrap_or(a);
            }
            (Op::Net(rule), _) => {
                let measured = rule.layers_measured();
                for (input, measured) in inputs.iter_mut().zip(measured.iter().cycle()) {
                    *input = self.thinned(*input, measured);
                }
                if let NetOp::Check(rule) = rule {
                    inputs[1] = self.provided_suspects(&rule.check, &inputs[1..]).unwrap_or(inputs[1]);
                }
            }
            (Op::Raw, &[a]) => {
                if let Op::Shapes(source) = self.step(a).0 {
                    (op, inputs) = (Op::DrawnShapes(source.clone()), Vec::new());
                } else if let Some(drawn) = self.step(a).0.foreign_as_drawn() {
                    (op, inputs) = (drawn, Vec::new());
                }
            }
            (Op::Total(Total::Count), &[a]) => {
                if let Op::Shapes(_) | Op::DrawnShapes(_) | Op::Labels(_) = self.step(a).0 {
                    let node = self.intern(op, inputs);
                    self.values[node.index()] = Some(Value::Number(self.sizes[a.index()] as f64));
                    return node;
                }
            }
            _ => {}
        }
        self.intern(op, inputs)
    }

    /// Whether the step has a good share of the shapes of a layout that is large enough for blocks or windows.
    pub(super) fn is_dense(&self, node: Node) -> bool {
        let least = if self.tiling().is_some() { self.blocking.least_shapes } else { self.windowing.least_shapes };
        self.design.flat_shapes() >= least && self.sizes[node.index()] > least / 128
    }

    fn is_made_merged(&self, node: Node) -> bool {
        matches!(self.step(node).0, Op::Shapes(_) | Op::Boolean(Boolean::And))
    }

    fn is_void(&self, node: Node) -> bool {
        matches!(self.step(node).0, Op::Empty(_))
    }

    /// Decks find a cut with too little enclosure on two adjacent sides by a width check of one unit on the inner
    /// edges of all enclosure markers. That sees only edges which touch, so the other markers need not be made.
    fn corners_only(&mut self, edges: Node) -> Option<Node> {
        let (Op::SecondEdges, &[pairs]) = self.step(edges) else { return None };
        let (Op::Check(check), layers @ &[first, _]) = self.step(pairs) else { return None };
        let is_plain = !check.negative && check.opposite.is_none() && check.excused_sides.is_empty();
        if check.relation != Relation::Enclosing || !is_plain || self.kind(first) != Kind::Region {
            return None;
        }
        let (op, layers) = (Op::Check(Check { corners_only: true, ..check.clone() }), layers.to_vec());
        let pairs = self.intern(op, layers);
        Some(self.intern(Op::SecondEdges, vec![pairs]))
    }

    /// The first layer of a check by nets, or nothing if the check finds nothing whatever the nets. Those are then not needed.
    fn provided_suspects(&mut self, check: &Check, layers: &[Node]) -> Option<Node> {
        let check = Op::Check(check.widest().filter(|_| layers.iter().all(|&layer| self.kind(layer) == Kind::Region))?);
        let merged: Vec<Node> = layers.iter().map(|&layer| self.intern(MERGE, vec![layer])).collect();
        let suspects = self.program.add(check.clone(), &merged).ok().map(|_| self.intern(check, merged))?;
        Some(self.intern(Op::Provided(Keep::Matching), vec![layers[0], suspects]))
    }

    /// A hole depends on its whole polygon, but windows can show that there is no small one.
    fn guarded_holes(&mut self, area: i64, holes: Node) -> Option<Node> {
        let (Op::Holes, &[region]) = self.step(holes) else { return None };
        if !self.is_dense(region) || self.kind(region) != Kind::Region || self.tiling().is_some() {
            return None;
        }
        let guarded = self.intern(Op::MayHaveHoles(area), vec![region]);
        Some(self.intern(Op::Holes, vec![guarded]))
    }

    /// A layer's holes less the layer, as far as they have at most this area. What lies in a hole keeps more than half
    /// a unit from its outline, so a hole with a long outline leaves a large piece, and otherwise only the holes of its
    /// islands. That spares cutting a whole die out of its seal ring.
    fn small_gaps(&mut self, area: i64, gaps: Node) -> Option<Node> {
        let (Op::Boolean(Boolean::Not), &[holes, layer]) = self.step(gaps) else { return None };
        if !self.is_made_merged(layer) || self.step(holes) != (&Op::Holes, &[layer][..]) {
            return None;
        }
        let short = self.intern(Op::ShortHoles(area.max(0).saturating_add(8).saturating_mul(2)), vec![layer]);
        Some(self.intern(Op::Boolean(Boolean::Not), vec![short, layer]))
    }

    /// A later round of a loop that grows a layer within a fence. Blocks and windows do better with the plain steps.
    fn grown_again(&self, fence: Node, grown: Node) -> Option<(Op, Vec<Node>)> {
        let (size @ &Op::Size { dx: dx @ 1.., dy: dy @ 1.., corners }, &[layer]) = self.step(grown) else {
            return None;
        };
        let (seeds, rounds) = match self.step(layer) {
            (op @ &Op::GrowWithin { rounds, .. }, &[seeds, own]) if own == fence => {
                (*op == Op::GrowWithin { dx, dy, corners, rounds }).then_some((seeds, rounds))?
            }
            (Op::Boolean(Boolean::And), &[a, b]) if a == fence || b == fence => {
                let (op, inputs) = self.step(if a == fence { b } else { a });
                (*inputs.first().filter(|_| op == size)?, 1)
            }
            _ => return None,
        };
        let (again, inputs) = (Op::GrowWithin { dx, dy, corners, rounds: rounds + 1 }, vec![seeds, fence]);
        let is_flat = self.tiling().is_none() && !self.has_windows();
        (is_flat && inputs.iter().all(|&input| self.kind(input) == Kind::Region)).then_some((again, inputs))
    }

    /// If a region is selected by some of its own edges, their filter. Blocks then need not look for what touches those.
    fn filters_own_edges(&self, selection: Selection, region: Node, edges: Node) -> Option<Filter> {
        let (&Op::Filter(filter), &[all]) = self.step(edges) else { return None };
        let is_own = self.kind(region) == Kind::Region && self.step(all) == (&Op::Edges, &[region][..]);
        let is_never_raw = match self.step(region) {
            (Op::Boolean(Boolean::Or), parts) => parts.iter().all(|&part| self.is_made_merged(part)),
            _ => self.is_made_merged(region),
        };
        (selection.is_any_contact() && is_own && is_never_raw && self.tiling().is_some()).then_some(filter)
    }

    /// The drawn layer of which these are the parts inside and outside another, if cutting it there rounds nothing.
    fn parted(&self, inside: Node, outside: Node) -> Option<Node> {
        let ((Op::Boolean(Boolean::And), both), (Op::Boolean(Boolean::Not), &[whole, cutter])) =
            (self.step(inside), self.step(outside))
        else {
            return None;
        };
        let is_manhattan = |node: Node| match self.step(node).0 {
            Op::Shapes(source) => {
                Selected::new(&self.design, &source.layers, &source.cells, Content::Shapes).is_manhattan()
            }
            _ => false,
        };
        let are_parts = both == [whole, cutter] || both == [cutter, whole];
        (are_parts && is_manhattan(whole) && is_manhattan(cutter)).then_some(whole)
    }

    /// Whether both are filters of one layer whose polygons never touch. What they share is what passes both.
    fn filter_one_layer(&self, a: Node, b: Node) -> bool {
        let ((Op::Filter(_), &[layer]), (Op::Filter(_), &[other])) = (self.step(a), self.step(b)) else { return false };
        layer == other && self.is_made_merged(layer) && self.kind(layer) == Kind::Region
    }

    /// Flat shapes are merged already.
    fn without_idle_merge(&self, node: Node) -> Node {
        match self.step(node) {
            (op, &[input]) if *op == MERGE && matches!(self.step(input).0, Op::Shapes(_)) => input,
            _ => node,
        }
    }

    /// Without the layers that have nothing, and without a cell filter that leaves nothing out.
    fn narrowed(&self, source: &Source, content: Content) -> Source {
        let mut layers = source.layers.clone();
        layers.sort_unstable();
        layers.dedup();
        layers.retain(|layer| self.flat_count(&[*layer], &[], content) > 0);
        match self.flat_count(&layers, &source.cells, content) {
            0 => Source { layers: Vec::new(), cells: Vec::new() },
            count if count == self.flat_count(&layers, &[], content) => Source { layers, cells: Vec::new() },
            _ => Source { layers, cells: source.cells.clone() },
        }
    }

    fn flat_count(&self, layers: &[LayerId], cells: &[String], content: Content) -> u64 {
        if !cells.is_empty() && !layers.is_empty() {
            return Selected::new(&self.design, layers, cells, content).count();
        }
        let counts = layers.iter().filter_map(|layer| self.design.layers.get(layer));
        counts.map(|count| if content == Content::Labels { count.labels } else { count.shapes }).sum()
    }
}
