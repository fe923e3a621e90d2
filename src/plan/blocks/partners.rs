//! Operations in which each object's result follows from the objects that it touches, its *partners*.
//!
//! Those are found once for two blocks at an offset, in the blocks' own R-trees, so no context is gathered.
//! That pays where the partners are small. A plate has each of its vias at another offset.

use rayon::prelude::*;

use super::block::Block;
use super::layer::Layer;
use super::links::{Contact, Links, Meeting, touches};
use super::placements::Classes;
use crate::geometry::options::Keep;
use crate::geometry::{Digest, Edges, edges, select};
use crate::grid::Edge;
use crate::plan::Value;

/// The objects that share a point with the other layer, or the rest.
pub fn interacting(subject: &Layer, other: &Layer, keep: Keep) -> Option<Layer> {
    selected(subject, other, keep, touches)
}

/// The edges that the other layer's edges neither overlap nor cross, or the rest.
pub fn outside(subject: &Layer, other: &Layer, keep: Keep) -> Option<Layer> {
    let keep = if keep == Keep::Matching { Keep::Others } else { Keep::Matching };
    selected(subject, other, keep, |meeting| passes(meeting, select::intrudes))
}

/// The edges less those of the other layer.
pub fn difference(subject: &Layer, other: &Layer) -> Option<Layer> {
    let others = &other.placements().blocks;
    let partner = |contact: &Contact, number: u32| {
        list(&others[contact.blocks[1] as usize])[number as usize].shifted(contact.offset)
    };
    let digest = |contact: &Contact, [own, theirs]: [u32; 2]| {
        Digest::default().and_number(own).and_edge(partner(contact, theirs))
    };
    with_partners(
        subject,
        other,
        |meeting| passes(meeting, edges::shortens),
        digest,
        |block, contacts| {
            let of_contact =
                |&contact| Contact::objects(contact).map(move |[own, theirs]| (own, partner(contact, theirs)));
            let mut partners: Vec<(u32, Edge)> = contacts.iter().flat_map(of_contact).collect();
            partners.sort_unstable_by_key(|partner| partner.0);
            let (mut rest, mut groups, mut near) =
                (Vec::new(), partners.chunk_by(|a, b| a.0 == b.0).peekable(), Vec::new());
            for (&edge, number) in list(block).iter().zip(0..) {
                match groups.next_if(|group| group[0].0 == number) {
                    None => rest.push(edge),
                    Some(group) => {
                        near.clear();
                        near.extend(group.iter().map(|partner| partner.1));
                        edges::subtract(edge, &near, &mut rest);
                    }
                }
            }
            Value::Edges(Edges::new(rest, subject.state))
        },
    )
}

fn list(block: &Block) -> &[Edge] {
    if let Value::Edges(edges) = &block.value { edges.list() } else { &[] }
}

#[inline]
fn passes(Meeting { blocks, items, offset }: Meeting, test: impl Fn(Edge, Edge) -> bool) -> bool {
    test(list(blocks[0])[items[0].object()], list(blocks[1])[items[1].object()].shifted(offset))
}

fn selected(subject: &Layer, other: &Layer, keep: Keep, test: impl Fn(Meeting) -> bool + Sync) -> Option<Layer> {
    let digest = |_: &Contact, pair: [u32; 2]| Digest::default().and_number(pair[0]);
    with_partners(subject, other, test, digest, |block, contacts| {
        let mut has_partner = vec![false; block.len];
        contacts.iter().flat_map(|contact| contact.objects()).for_each(|pair| has_partner[pair[0] as usize] = true);
        block.value.subset(|number| keep.keeps(has_partner[number]))
    })
}

/// `digest` has all that `work` reads of a pair of objects. `None` unless the partners are small.
fn with_partners(
    subject: &Layer,
    other: &Layer,
    test: impl Fn(Meeting) -> bool + Sync,
    digest: impl Fn(&Contact, [u32; 2]) -> Digest + Sync,
    work: impl Fn(&Block, &[&Contact]) -> Value + Sync,
) -> Option<Layer> {
    let (own, others) = (subject.placements(), other.placements());
    let is_unlisted = |block: &Block| matches!(&block.value, Value::Edges(edges) if edges.outline_of().is_some());
    if other.is_far_coarser_than(subject) || others.blocks.iter().any(is_unlisted) || own.is_crowded_by(others, 0) {
        return None;
    }
    let mut links = Links::new(own, Some(others), test);
    let of_contact = |contact: &Contact| contact.objects().map(|pair| digest(contact, pair)).sum();
    let digests: Vec<Digest> = links.contacts.par_iter().with_min_len(64).map(of_contact).collect();
    let mut keys: Vec<(u32, Digest)> = own.placed.iter().map(|one| (one.block, Digest::default())).collect();
    links.between.iter().for_each(|&([placement, _], contact)| keys[placement as usize].1 += digests[contact as usize]);
    links.between.sort_unstable_by_key(|link| link.0[0]);
    let classes = Classes::new(keys);
    let blocks = classes.map(|number| {
        let from = links.between.partition_point(|link| (link.0[0] as usize) < number);
        let own_links = links.between[from..].iter().take_while(|link| link.0[0] as usize == number);
        let contacts: Vec<&Contact> = own_links.map(|link| &links.contacts[link.1 as usize]).collect();
        let block = own.block(own.placed[number]);
        block.followed_by(work(block, &contacts))
    });
    Some(subject.beside(subject.kind, subject.state, own.replaced(&classes, blocks)))
}
