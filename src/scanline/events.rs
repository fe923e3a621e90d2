//! The order in which a scanline, moving right, meets closed spans and single stops.
//!
//! Invariant: at one abscissa, spans enter first and leave last, so things that only touch are seen together.
//! Cost: one radix sort.
//! Source: Overmars, section 7.

use crate::grid::{coordinate_key, index, radix_sort_by_key};

/// Each holds the index of its span or stop.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Enter(usize),
    Stop(usize),
    Leave(usize),
}

/// The events in order, each with its abscissa.
pub(super) fn events(
    spans: impl ExactSizeIterator<Item = (i32, i32)> + Clone,
    stops: impl ExactSizeIterator<Item = i32>,
) -> impl Iterator<Item = (i32, Event)> {
    let (first_stop, first_leave) = (spans.len(), spans.len() + stops.len());
    let count = index(first_leave + spans.len());
    let abscissae = spans.clone().map(|span| span.0).chain(stops).chain(spans.map(|span| span.1));
    let mut order: Vec<(i32, u32)> = abscissae.zip(0..count).collect();
    radix_sort_by_key(&mut order, |event| coordinate_key(event.0));
    order.into_iter().map(move |(x, number)| match number as usize {
        number if number < first_stop => (x, Event::Enter(number)),
        number if number < first_leave => (x, Event::Stop(number - first_stop)),
        number => (x, Event::Leave(number - first_leave)),
    })
}
