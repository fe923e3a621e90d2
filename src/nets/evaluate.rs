//! Runs expressions on nets and on polygons: KLayout's `evaluate_nets`, `evaluate` and `selected_if`.
//!
//! A subject on which the expression has no value, as after a division by zero, is left out.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Nets;
use super::op::EarlierProperties;
use crate::expression::{Datum, Machine, Program, Subject};
use crate::findings::{Findings, Table};
use crate::geometry::options::Keep;

/// The polygons of `layers[0]`, with the properties that the program puts for their net.
pub fn on_nets(nets: &Nets, layers: &[usize], program: &Program, dbu: f64) -> Findings {
    let totals = Totals { nets, layers, dbu, of_layer: vec![Default::default(); layers.len()], names: OnceCell::new() };
    let primary = &nets.layers[layers[0]];
    let mut machine = Machine::new(program);
    let mut columns = vec![Vec::new(); program.writes.len()];
    // Most nets are dropped, and most have the amounts of an earlier one.
    let (mut dropped, mut amounts) = (FxHashSet::<Vec<u64>>::default(), Vec::new());
    let mut keep = Vec::with_capacity(primary.region.len());
    for net in primary.net_of[..primary.region.len()].iter().map(|&net| net as usize) {
        totals.read_so_far(net, &mut amounts);
        let is_known = dropped.contains(&amounts);
        let is_kept = !is_known && machine.run(&Net { totals: &totals, net }).is_some() && !machine.skipped;
        keep.push(is_kept);
        if is_kept {
            columns.iter_mut().zip(&machine.written).for_each(|(column, datum)| column.push(datum.clone()));
        } else if !is_known {
            totals.read_so_far(net, &mut amounts);
            dropped.insert(amounts.clone());
        }
    }
    let columns = program.writes.iter().cloned().zip(columns.into_iter().map(Into::into)).collect();
    Table { region: primary.region.subset(|polygon| keep[polygon]), columns }.into()
}

pub fn on_polygons(findings: &Findings, program: &Program, earlier: EarlierProperties, dbu: f64) -> Findings {
    let evaluate = |table: &Table| {
        let mut result =
            if earlier == EarlierProperties::Kept { table.clone() } else { Table::new(table.region.clone()) };
        let start =
            |name: &str| result.column(name).map_or_else(|| vec![Datum::Nil; table.region.len()], <[_]>::to_vec);
        let mut columns: Vec<Vec<Datum>> = program.writes.iter().map(|name| start(name)).collect();
        let keep = judge(table, program, dbu, |row, _, machine| {
            for (column, datum) in columns.iter_mut().zip(&machine.written).filter(|(_, datum)| **datum != Datum::Nil) {
                column[row] = datum.clone();
            }
            !machine.skipped
        });
        result.columns.retain(|(name, _)| !program.writes.contains(name));
        result.columns.extend(program.writes.iter().cloned().zip(columns.into_iter().map(Into::into)));
        result.rows(&keep)
    };
    findings.tables.iter().map(evaluate).collect()
}

pub fn select(findings: &Findings, program: &Program, keep: Keep, dbu: f64) -> Findings {
    let select =
        |table: &Table| table.clone().rows(&judge(table, program, dbu, |_, value, _| keep.keeps(value.is_true())));
    findings.tables.iter().map(select).collect()
}

/// Runs the program on each row, and asks `keep` about those on which it has a value.
fn judge(
    table: &Table,
    program: &Program,
    dbu: f64,
    mut keep: impl FnMut(usize, Datum, &Machine) -> bool,
) -> Vec<bool> {
    let reads: Vec<_> = program.reads.iter().map(|name| table.column(name)).collect();
    let mut machine = Machine::new(program);
    let verdict =
        |row| machine.run(&Row { table, reads: &reads, row, dbu }).is_some_and(|value| keep(row, value, &machine));
    (0..table.region.len()).map(verdict).collect()
}

/// The areas and perimeters of all nets, each layer's worked out when the expression first asks for it.
struct Totals<'a> {
    nets: &'a Nets,
    layers: &'a [usize],
    dbu: f64,
    of_layer: Vec<[OnceCell<Vec<f64>>; 2]>,
    names: OnceCell<FxHashMap<usize, Vec<&'a str>>>,
}

impl Totals<'_> {
    /// All that any run so far has asked about, for this net. The list grows when a run asks about something new.
    fn read_so_far(&self, net: usize, amounts: &mut Vec<u64>) {
        amounts.clear();
        amounts.extend(self.of_layer.iter().flatten().filter_map(OnceCell::get).map(|totals| totals[net].to_bits()));
        amounts.extend(self.names.get().map(|_| net as u64));
    }
}

struct Net<'a, 'b> {
    totals: &'a Totals<'b>,
    net: usize,
}

impl Subject for Net<'_, '_> {
    fn area(&self, layer: usize) -> f64 {
        let Totals { nets, layers, dbu, of_layer, .. } = self.totals;
        of_layer
            .get(layer)
            .map_or(0.0, |[areas, _]| dbu * dbu * areas.get_or_init(|| nets.areas(layers[layer]))[self.net])
    }

    fn perimeter(&self, layer: usize) -> f64 {
        let Totals { nets, layers, dbu, of_layer, .. } = self.totals;
        of_layer
            .get(layer)
            .map_or(0.0, |[_, lengths]| dbu * lengths.get_or_init(|| nets.perimeters(layers[layer]))[self.net])
    }

    fn name(&self) -> String {
        self.totals
            .names
            .get_or_init(|| self.totals.nets.names())
            .get(&self.net)
            .map_or_else(String::new, |all| all.join(","))
    }
}

struct Row<'a> {
    table: &'a Table,
    reads: &'a [Option<&'a [Datum]>],
    row: usize,
    dbu: f64,
}

impl Subject for Row<'_> {
    fn area(&self, _layer: usize) -> f64 {
        self.table.region.polygon(self.row).area() * self.dbu * self.dbu
    }

    fn perimeter(&self, _layer: usize) -> f64 {
        self.table.region.polygon(self.row).perimeter() * self.dbu
    }

    fn property(&self, read: usize) -> Datum {
        self.reads[read].map_or(Datum::Nil, |column| column[self.row].clone())
    }
}
