//! Groups the polygons that touch each other, directly or through others.

use rayon::prelude::*;

use super::{Memos, Object, Polygons, almost_touch};
use super::{Objects, self_join};
use crate::geometry::machinery::{Item, Overlay, RTree, batches};
use crate::grid::{DisjointSets, radix_sort_by_key};

const ALONE: u32 = 0;
const HIDDEN: u32 = u32::MAX;

/// What becomes of a rectangle that lies within another polygon's box.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hidden {
    Drop,
    Count,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Alone,
    Hidden,
    In(usize),
}

#[derive(Clone, Copy)]
pub struct Member {
    cluster: u32,
    pub polygon: u32,
}

pub struct Clusters {
    /// For each polygon `ALONE`, `HIDDEN`, or one more than its cluster's number; empty if all are alone.
    roles: Vec<u32>,
    /// By cluster.
    members: Vec<Member>,
    pub alone: usize,
}

/// The polygons that some clusters resolve to.
pub struct Batch {
    pub polygons: Polygons,
    /// Each cluster gave exactly one polygon.
    pub one_each: bool,
}

#[derive(Default)]
struct Contacts {
    links: Vec<(u32, u32)>,
    hidden: Vec<u32>,
    /// Polygons near a slanted edge. They are never dropped as hidden, since even an edge inside other polygons rounds the
    /// slanted edge that it crosses.
    near_slants: Vec<u32>,
}

impl Contacts {
    #[inline]
    fn add(&mut self, polygons: &Polygons, item: Item, other: Item) {
        let link = (item.object() as u32, other.object() as u32);
        if item.is_box_only() || other.is_box_only() {
            let (a, b) = (polygons.get(item.object()), polygons.get(other.object()));
            if a.is_diagonally_apart(b, 0) {
                return;
            }
            self.near_slants.extend([link.0, link.1]);
            if self.links.last() == Some(&link)
                || !almost_touch(Object::Polygon(a), Object::Polygon(b), item.rect.clipped(other.rect))
            {
                return;
            }
        } else if other.is_whole()
            & item.rect.contains(other.rect)
            & (item.rect != other.rect || !item.is_whole() || link.0 < link.1)
        {
            self.hidden.push(link.1);
        } else if item.is_whole() & other.rect.contains(item.rect) {
            self.hidden.push(link.0);
        }
        if self.links.last() != Some(&link) {
            self.links.push(link);
        }
    }
}

/// Polygons that are not a region yet.
struct Stored<'a>(&'a Polygons, &'a RTree);

impl Objects for Stored<'_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn rtree(&self) -> &RTree {
        self.1
    }

    fn object(&self, number: usize) -> Object<'_> {
        Object::Polygon(self.0.get(number))
    }
}

impl Clusters {
    pub fn new(polygons: &Polygons, rtree: &RTree, hidden: Hidden) -> Self {
        let found = self_join(&Stored(polygons, rtree), 0, |contacts: &mut Contacts, item, others| {
            others
                .iter()
                .filter(|other| other.object() != item.object())
                .for_each(|&other| contacts.add(polygons, item, other));
        });
        if found.iter().all(|contacts| contacts.links.is_empty()) {
            return Self { roles: Vec::new(), members: Vec::new(), alone: polygons.len() };
        }
        let mut roles = vec![ALONE; polygons.len()];
        if hidden == Hidden::Drop {
            found.iter().flat_map(|contacts| &contacts.hidden).for_each(|&number| roles[number as usize] = HIDDEN);
            found.iter().flat_map(|contacts| &contacts.near_slants).for_each(|&number| roles[number as usize] = ALONE);
        }
        let mut sets = DisjointSets::new(polygons.len());
        for (a, b) in found.into_iter().flat_map(|contacts| contacts.links).map(|(a, b)| (a as usize, b as usize)) {
            if roles[a] != HIDDEN && roles[b] != HIDDEN {
                sets.union(a, b);
                (roles[a], roles[b]) = (1, 1);
            }
        }
        let (mut members, mut count, mut alone) = (Vec::new(), 0, 0);
        for polygon in 0..polygons.len() {
            alone += usize::from(roles[polygon] == ALONE);
            if roles[polygon] != ALONE && roles[polygon] != HIDDEN {
                let root = sets.find(polygon);
                count += u32::from(root == polygon);
                roles[polygon] = if root == polygon { count } else { roles[root] };
                members.push(Member { cluster: roles[polygon] - 1, polygon: polygon as u32 });
            }
        }
        radix_sort_by_key(&mut members, |member| member.cluster.into());
        Self { roles, members, alone }
    }

    #[inline]
    pub fn role(&self, polygon: usize) -> Role {
        match self.roles.get(polygon) {
            None | Some(&ALONE) => Role::Alone,
            Some(&HIDDEN) => Role::Hidden,
            Some(&number) => Role::In(number as usize - 1),
        }
    }

    /// Turns each cluster into polygons, in parallel.
    pub fn resolve(
        &self,
        polygons: &Polygons,
        resolve: impl Fn(&[Member], &mut Overlay, &mut Polygons) + Sync,
    ) -> Vec<Batch> {
        let memos = Memos::default();
        let batch = |members: &[Member]| {
            let mut batch = Batch { polygons: Polygons::default(), one_each: true };
            memos.with(|memo| {
                for cluster in members.chunk_by(|a, b| a.cluster == b.cluster) {
                    let before = batch.polygons.len();
                    let group = cluster.iter().map(|member| polygons.get(member.polygon as usize));
                    memo.resolve(None, group, &mut batch.polygons, |out| {
                        Overlay::with(|overlay| resolve(cluster, overlay, out))
                    });
                    batch.one_each &= batch.polygons.len() == before + 1;
                }
            });
            batch
        };
        batches::of_groups(&self.members, |member| member.cluster).into_par_iter().with_max_len(1).map(batch).collect()
    }
}
