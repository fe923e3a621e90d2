//! Integers as compact text, which `viewer/stream.js` reads.
//!
//! The sign goes into the lowest bit. Then come five bits a character, lowest first, from `?` to `~`; a sixth bit
//! says that more follow. No such character means anything to HTML.

use crate::grid::Rect;

#[derive(Default)]
pub struct Stream {
    text: String,
    /// Points are stored as the step from the one before, which is mostly short.
    cursor: [i64; 2],
}

impl Stream {
    pub fn number(&mut self, number: i64) {
        let mut rest = ((number << 1) ^ (number >> 63)) as u64;
        while rest >= 32 {
            self.text.push(char::from(b'?' + 32 + (rest % 32) as u8));
            rest /= 32;
        }
        self.text.push(char::from(b'?' + rest as u8));
    }

    pub fn count(&mut self, count: usize) {
        self.number(count as i64);
    }

    pub fn point(&mut self, point: [i32; 2]) {
        let point = point.map(i64::from);
        self.number(point[0] - self.cursor[0]);
        self.number(point[1] - self.cursor[1]);
        self.cursor = point;
    }

    pub fn points(&mut self, points: impl ExactSizeIterator<Item = [i32; 2]>) {
        self.count(points.len());
        points.for_each(|point| self.point(point));
    }

    pub fn rect(&mut self, rect: Rect) {
        self.point([rect.left, rect.bottom]);
        self.point([rect.right, rect.top]);
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_numbers_take_one_character() {
        let mut stream = Stream::default();
        [0, -1, 1, -16, 16, 1000].into_iter().for_each(|number| stream.number(number));
        assert_eq!(stream.text(), "?@A^_@o}@");
    }
}
