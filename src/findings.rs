//! Polygons with named properties, kept by column.
//!
//! An antenna deck gives every gate of a chip a few dozen properties, one step at a time. With columns, a step shares
//! the polygons and all earlier properties of its input.

use std::sync::Arc;

use crate::expression::Datum;
use crate::geometry::contact::touching;
use crate::geometry::{Finding, Region};
use crate::grid::Rect;

#[derive(Clone, Default)]
pub struct Findings {
    pub tables: Vec<Table>,
    /// Markers of any form, which are only passed on to a report.
    finished: Vec<Finding>,
}

/// A row for each stored polygon of the region. `Datum::Nil` is a property that the polygon lacks.
#[derive(Clone)]
pub struct Table {
    pub region: Region,
    pub columns: Vec<(Arc<str>, Arc<[Datum]>)>,
}

impl Table {
    pub fn new(region: Region) -> Self {
        Self { region, columns: Vec::new() }
    }

    pub fn with(mut self, name: &str, column: impl IntoIterator<Item = Datum>) -> Self {
        self.columns.push((name.into(), column.into_iter().collect()));
        self
    }

    pub fn with_properties(self, name: &str, column: impl Iterator<Item = f64>) -> Self {
        self.with(name, column.map(Datum::Number))
    }

    /// Gives all rows the same property.
    pub fn with_all(self, name: &str, datum: Datum) -> Self {
        let rows = self.region.len();
        self.with(name, std::iter::repeat_n(datum, rows))
    }

    pub fn column(&self, name: &str) -> Option<&[Datum]> {
        self.columns.iter().find(|(known, _)| **known == *name).map(|(_, column)| &**column)
    }

    pub fn rows(self, keep: &[bool]) -> Self {
        if keep.iter().all(|&kept| kept) {
            return self;
        }
        let rows: Vec<usize> = (0..keep.len()).filter(|&row| keep[row]).collect();
        let some =
            |(name, column): (Arc<str>, Arc<[Datum]>)| (name, rows.iter().map(|&row| column[row].clone()).collect());
        Self { region: self.region.subset(|row| keep[row]), columns: self.columns.into_iter().map(some).collect() }
    }

    fn finding(&self, row: usize) -> Finding {
        let mut finding = Finding::from(self.region.polygon(row).marker());
        for (name, column) in &self.columns {
            match &column[row] {
                Datum::Nil => {}
                Datum::Number(number) => finding.properties.push((name.clone(), *number)),
                Datum::Truth(truth) => finding.notes.push((name.clone(), truth.to_string())),
                Datum::Text(text) => finding.notes.push((name.clone(), text.to_string())),
            }
        }
        finding
    }
}

impl From<Table> for Findings {
    fn from(table: Table) -> Self {
        Self::from_iter([table])
    }
}

impl FromIterator<Table> for Findings {
    fn from_iter<T: IntoIterator<Item = Table>>(tables: T) -> Self {
        Self { tables: tables.into_iter().collect(), finished: Vec::new() }
    }
}

impl FromIterator<Finding> for Findings {
    fn from_iter<T: IntoIterator<Item = Finding>>(findings: T) -> Self {
        Self { tables: Vec::new(), finished: findings.into_iter().collect() }
    }
}

impl From<&Region> for Findings {
    fn from(region: &Region) -> Self {
        Table::new(region.merged_unless_raw().clone()).into()
    }
}

impl Findings {
    pub fn len(&self) -> usize {
        self.tables.iter().map(|table| table.region.len()).sum::<usize>() + self.finished.len()
    }

    pub fn bbox(&self) -> Option<Rect> {
        let finished = self.finished.iter().map(|finding| finding.marker.bbox());
        self.tables.iter().filter_map(|table| table.region.bbox()).chain(finished).reduce(Rect::union)
    }

    pub fn iter(&self) -> impl Iterator<Item = Finding> {
        let rows = self.tables.iter().flat_map(|table| (0..table.region.len()).map(|row| table.finding(row)));
        rows.chain(self.finished.iter().cloned())
    }

    /// The tables' polygons.
    pub fn region(&self) -> Region {
        Region::concat(&self.tables.iter().map(|table| &table.region).collect::<Vec<_>>())
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            all.tables.extend(part.tables);
            all.finished.extend(part.finished);
        }
        all
    }

    /// Merges the polygons. Of each property, a merged polygon has the largest among its parts.
    pub fn merged(&self) -> Self {
        let mut distinct: Vec<&Region> = Vec::new();
        for table in &self.tables {
            if !distinct.iter().any(|known| known.is(&table.region)) {
                distinct.push(&table.region);
            }
        }
        let region = Region::concat(&distinct).union().clone();
        let mut columns = indexmap::IndexMap::<Arc<str>, Vec<Datum>>::new();
        for table in &self.tables {
            let same = || (0..region.len() as u32).map(|row| (row, row)).collect();
            let rows = if table.region.is(&region) { same() } else { touching(&table.region, &region) };
            for (name, column) in &table.columns {
                let merged = columns.entry(name.clone()).or_insert_with(|| vec![Datum::Nil; region.len()]);
                for &(from, to) in &rows {
                    if column[from as usize] > merged[to as usize] {
                        merged[to as usize] = column[from as usize].clone();
                    }
                }
            }
        }
        Table { region, columns: columns.into_iter().map(|(name, column)| (name, column.into())).collect() }.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_keeps_the_largest_of_each_property() {
        let table = |rects: &[Rect], name: &str, properties: &[f64]| {
            Findings::from(
                Table::new(Region::from_rects(rects.iter().copied())).with_properties(name, properties.iter().copied()),
            )
        };
        let (left, beside, apart) = (Rect::new(0, 0, 2, 2), Rect::new(2, 0, 4, 2), Rect::new(9, 0, 10, 2));
        let all = Findings::joined([
            table(&[left, apart], "a", &[1.0, 2.0]),
            table(&[beside], "a", &[5.0]),
            table(&[left], "b", &[7.0]),
        ]);
        let mut merged: Vec<_> =
            all.merged().iter().map(|finding| (finding.marker.bbox(), finding.properties)).collect();
        merged.sort_by_key(|&(bbox, _)| bbox);
        assert_eq!(all.len(), 4);
        assert_eq!(
            merged,
            [(left.union(beside), vec![("a".into(), 5.0), ("b".into(), 7.0)]), (apart, vec![("a".into(), 2.0)])]
        );
    }
}
