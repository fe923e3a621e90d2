//! A deck gives the same result however it is typed and saved.

use crate::support::Sandbox;
use crate::trial::*;

const DECK: &str = r#"[process]
name = "example"
grid = 0.005                      # micrometres, like every length

[layers]
diff = "65/20"
poly = "66/20"
met1 = "68/20"
via = "68/44"
gate = "poly & diff"

[[rule]]
id = "m1.1"
width = { of = "met1", min = 0.14 }

[[rule]]
id = "m1.2"
space = { of = "met1", min = 1.0 }

[[rule]]
id = "via.4a"
enclosure = { of = "via", by = "met1", min = 0.055 }

[[rule]]
id = "via.4b"
text = "A via needs metal under it"
forbid = "via - met1"
"#;

#[test]
fn every_spelling_gives_the_same_violations() {
    let cell = top().rects((68, 20), &[[0, 0, 135, 900], [1130, 0, 1270, 900], [3000, 0, 3500, 500]]);
    let layout = alone(cell.rects((68, 44), &[[3050, 100, 3200, 250], [5000, 0, 5150, 150]]));
    let found = |deck: &[u8]| report_in(Sandbox::new().write("deck.toml", deck), &layout, &["--rules", "deck.toml"]);
    let reference = found(DECK.as_bytes());
    assert_eq!(violated(&reference), ["m1.1", "m1.2", "via.4a", "via.4b"]);

    let changes = [
        ("[process]", "\u{feff}[process]"),
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("0.14", "\"0.14um\""),
        ("0.14", "\"140 nm\""),
        ("0.14", "'0.14 µm'"),
        ("1.0", "1"),
        ("68/20", " 68 / 20 "),
        ("via - met1", "via-(met1)"),
        ("\"met1\"", "\"68/20\""),
    ];
    let mut spellings: Vec<Vec<u8>> = changes.iter().map(|(from, to)| DECK.replace(from, to).into_bytes()).collect();
    spellings.push(format!("\u{feff}{DECK}").encode_utf16().flat_map(u16::to_le_bytes).collect());
    for spelling in spellings {
        assert_eq!(found(&spelling)["violations"], reference["violations"], "{}", String::from_utf8_lossy(&spelling));
    }
}
