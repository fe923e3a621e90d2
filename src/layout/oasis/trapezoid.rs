//! The corners of TRAPEZOID and of the 26 types of CTRAPEZOID.

/// The direction of the two parallel sides.
#[derive(Clone, Copy, PartialEq)]
pub enum Lie {
    Flat,
    Upright,
}

/// ```text
///   ┌─a─┬───────┬─┐      Flat. Each slant says how far the top end of a side is to the right of its bottom end.
///   │  ╱         ╲│      Upright, it says how far the left end is above the right end.
///   └─┴───────────┘
/// ```
pub fn corners(lie: Lie, (width, height): (i64, i64), (a, b): (i64, i64)) -> [(i64, i64); 4] {
    match lie {
        Lie::Flat => [(-a.min(0), 0), (a.max(0), height), (width + b.min(0), height), (width - b.max(0), 0)],
        Lie::Upright => [(0, a.max(0)), (0, height + b.min(0)), (width, height - b.max(0)), (width, -a.min(0))],
    }
}

/// The width and the height of a CTRAPEZOID. Some types derive one from the other.
pub fn compact_size(form: u64, width: Option<i64>, height: Option<i64>) -> (Option<i64>, Option<i64>) {
    let double = |length: Option<i64>| length.map(|length| 2 * length.min(1 << 59));
    match form {
        16..=19 | 25 => (width, width),
        20 | 21 => (double(height), height),
        22 | 23 => (width, double(width)),
        _ => (width, height),
    }
}

/// Every slant is 45 degrees. A triangle is a trapezoid with one corner twice.
pub fn compact_corners(form: u64, size: (i64, i64)) -> Option<[(i64, i64); 4]> {
    const FLAT: [(i64, i64); 8] = [(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, 1), (1, 1), (-1, -1)];
    let (lie, (a, b)) = match form {
        0..=7 | 16..=21 => (Lie::Flat, FLAT[form as usize % 8]),
        8..=15 => (Lie::Upright, FLAT[form as usize % 8]),
        22 | 23 => (Lie::Upright, FLAT[form as usize - 18]),
        24 | 25 => (Lie::Flat, (0, 0)),
        _ => return None,
    };
    let rise = if lie == Lie::Flat { size.1 } else { -size.0 };
    Some(corners(lie, size, (a * rise, b * rise)))
}
