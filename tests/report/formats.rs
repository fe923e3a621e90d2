//! What each format looks like, and what all of them promise.

use quick_xml::events::Event;

use super::*;

/// The text with the release's number taken out.
fn timeless(text: &str) -> String {
    text.replace(concat!(" ", env!("CARGO_PKG_VERSION")), " VERSION")
        .replace(concat!("\"", env!("CARGO_PKG_VERSION")), "\"VERSION")
}

/// The page without its style and its script, which have their own tests.
fn markup(page: &str) -> String {
    let (head, rest) = page.split_once("<style>").unwrap();
    let body = rest.split_once("</style>").unwrap().1.split_once("<script type=\"module\">").unwrap().0;
    [head, body].concat()
}

#[test]
fn every_format_has_a_snapshot() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("w.toml", "[[waiver]]\nrule = 'm1.1'\nbox = [7, 4, 10, 7]\nreason = 'Test structure'\n");
    let run = check(&sandbox, &format!("--waivers w.toml --skip via.1 {}", all_reports("r")));
    insta::assert_snapshot!("text", run.stdout);
    for extension in EXTENSIONS {
        let text = timeless(&sandbox.read(&format!("r.{extension}")));
        let report = if extension == "html" { markup(&text) } else { text };
        insta::assert_snapshot!(extension, report);
    }
}

/// The number of elements with this name; panics unless the XML is well formed.
fn elements(xml: &str, name: &str) -> usize {
    let mut reader = quick_xml::Reader::from_str(xml);
    let events = std::iter::from_fn(|| Some(reader.read_event().unwrap()).filter(|event| *event != Event::Eof));
    events.filter(|event| matches!(event, Event::Start(tag) | Event::Empty(tag) if tag.name().as_ref() == name)).count()
}

#[test]
fn users_text_stays_text_in_every_format() {
    const NAME: &str = "</script><b>'\"&|\u{1b}[31m\u{9b}]]>";
    const IN_TOML: &str = r#"</script><b>'\"&|\u001b[31m\u009b]]>\nx"#;
    let bit = Cell::new(NAME).rect(VIA, [0, 0, 150, 150]);
    let sandbox = sandbox_with(&Layout::new().cell(bit).cell(Cell::new(&format!("T{NAME}")).place(NAME, [0, 0])));
    sandbox.write("deck.toml", DECK.replace("A via needs metal under it", IN_TOML));
    sandbox.write("w.toml", format!("[[waiver]]\nrule = 'none'\nreason = \"{IN_TOML}\""));
    let printed = check(&sandbox, &format!("--waivers w.toml {}", all_reports("r"))).stdout;
    let file = |extension: &str| sandbox.read(&format!("r.{extension}"));

    assert!(printed.contains(r#"in </script><b>'"&|\u{1b}[31m\u{9b}]]> at"#), "{printed}");
    for extension in ["lyrdb", "json", "html", "xml", "md", "rve"] {
        assert!(!file(extension).contains(['\u{1b}', '\u{9b}']), ".{extension}");
    }
    for extension in ["lyrdb", "html", "xml", "md"] {
        assert!(!file(extension).contains("<b>"), ".{extension}");
    }
    assert_eq!((elements(&file("lyrdb"), "item"), elements(&file("xml"), "failure")), (1, 1));
    assert_eq!(file("rve").lines().count(), 1 + 5 * 3 + 5);
    let [json, sarif]: [Value; 2] = ["json", "sarif"].map(|extension| serde_json::from_str(&file(extension)).unwrap());
    assert_eq!(json["violations"][0]["cell"], NAME);
    assert_eq!(sarif["runs"][0]["results"][0]["locations"][0]["logicalLocations"][0]["name"], NAME);
}

#[test]
fn a_list_that_is_cut_short_says_so_and_keeps_the_true_count() {
    let vias = (0..5200).map(|index| [index % 80 * 400, index / 80 * 400]).map(|[x, y]| [x, y, x + 150, y + 150]);
    let top = Cell::new("TOP").rects(VIA, &Vec::from_iter(vias)).rect(MET1, [-900, 0, -800, 1000]);
    let sandbox = sandbox_with(&Layout::new().cell(top));
    let printed = check(&sandbox, &all_reports("r")).stdout;
    for (text, unlisted) in [(printed, 5195), (sandbox.read("r.md"), 5190), (sandbox.read("r.xml"), 5100)] {
        assert!(text.contains("5201 violations") && text.contains(&format!("and {unlisted} more")), "{text}");
    }
    let sarif: Value = serde_json::from_str(&sandbox.read("r.sarif")).unwrap();
    let run = &sarif["runs"][0];
    assert_eq!(run["properties"], serde_json::json!({"count": 5201, "waived": 0, "listed": 5000}));
    assert_eq!(run["results"][0]["ruleId"], "m1.1");
    assert!(run["invocations"].to_string().contains("Only 5000 of 5201"));
    assert_eq!(elements(&sandbox.read("r.lyrdb"), "item"), 5201);
    assert_eq!(sandbox.read("r.rve").lines().filter(|line| line.starts_with(['e', 'p'])).count(), 5201);
}
