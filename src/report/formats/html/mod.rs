//! One self-contained page. Its markup, style and script are in `viewer/`.

mod interest;
mod listing;
mod needs;
mod scene;
mod sights;
mod stream;
mod unlisted;

use std::cmp::Reverse;
use std::io::{self, Write};

use askama::Template;
use serde_json::json;

use crate::report::model::RuleCount;
use crate::report::{Plain, Report, wording};
use listing::Listing;
use scene::Scene;

const FIXED_SHOWN: usize = 200;
const WAIVERS_SHOWN: usize = 1000;

/// Modules, each after those that it imports.
const SCRIPTS: [&str; 14] = [
    include_str!("../../../../viewer/stream.js"),
    include_str!("../../../../viewer/data.js"),
    include_str!("../../../../viewer/filter.js"),
    include_str!("../../../../viewer/address.js"),
    include_str!("../../../../viewer/scene.js"),
    include_str!("../../../../viewer/colours.js"),
    include_str!("../../../../viewer/legend.js"),
    include_str!("../../../../viewer/markers.js"),
    include_str!("../../../../viewer/picture.js"),
    include_str!("../../../../viewer/map.js"),
    include_str!("../../../../viewer/list.js"),
    include_str!("../../../../viewer/facts.js"),
    include_str!("../../../../viewer/table.js"),
    include_str!("../../../../viewer/main.js"),
];

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    top: Plain<'a>,
    subject: String,
    verdict: String,
    failing: usize,
    has_baseline: bool,
    /// Says so if the list was cut short.
    cap: Option<String>,
    /// Headings, each with its lines.
    sections: [(&'static str, Vec<String>); 4],
    rules: Vec<&'a RuleCount>,
    style: &'static str,
    script: String,
    data: String,
    listing: &'a Listing,
    scene: &'a Scene,
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let summary = &report.summary;
    let listing = Listing::of(report);
    let scene =
        report.design.as_ref().map(|design| Scene::around(design, summary, &listing.windows)).unwrap_or_default();
    let layers = summary.layers.iter().map(|(id, name)| {
        let style = summary.layer_styles.get(id);
        let name = style.and_then(|style| style.name.as_ref()).unwrap_or(name);
        json!({"id": id, "name": Plain(name).to_string(), "colour": style.and_then(|style| style.colour.as_ref())})
    });
    let rules = summary.rules.iter().map(|rule| {
        let (id, text) = (Plain(&rule.id).to_string(), Plain(&rule.text).to_string());
        json!({"id": id, "text": text,     "count": rule.count + rule.waived, "layers": rule.layers})
    });
    let data = json!({
        "top": Plain(&summary.top).to_string(),
        "unit": summary.dbu_um,
        "extent": summary.extent,
        "layers": Vec::from_iter(layers),
        "rules": Vec::from_iter(rules),
        "texts": listing.texts,
        "matrices": scene.matrices,
        "blocks": scene.blocks,
    });
    let (listed, all) = (listing.count, summary.count() + summary.waived());
    let mut rules: Vec<_> = summary.rules.iter().collect();
    rules.sort_by_key(|rule| Reverse((rule.count, rule.waived)));
    // The modules become one, so their imports go.
    let lines = SCRIPTS.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    let page = Page {
        top: Plain(&summary.top),
        subject: wording::subject(summary),
        verdict: wording::verdict(summary),
        failing: summary.failing(),
        has_baseline: summary.baseline.is_some(),
        cap: (listed < all).then(|| {
            format!("Only {listed} of {all} violations are listed; the counts are true, and the map shows all.")
        }),
        sections: [
            ("Not checked", wording::gaps(summary)),
            ("Decks", wording::decks(summary)),
            ("Waivers", wording::waivers(summary, WAIVERS_SHOWN).into_iter().map(|(_, line)| line).collect()),
            ("Fixed since the baseline", wording::fixed(summary, FIXED_SHOWN)),
        ],
        rules,
        style: include_str!("../../../../viewer/style.css"),
        script: lines.collect::<Vec<_>>().join("\n"),
        // Inside a script element, only `<` can end the text.
        data: data.to_string().replace('<', "\\u003c"),
        listing: &listing,
        scene: &scene,
    };
    page.write_into(out)
}
