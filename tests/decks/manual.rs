//! The schema, `docs/decks.md` and `docs/devices.md` describe the language that the program reads.

use serde_json::Value;

use crate::support::Sandbox;

const MANUAL: &str = concat!(include_str!("../../docs/decks.md"), include_str!("../../docs/devices.md"));
const SCHEMA: &str = include_str!("../../schema/deck.schema.json");

#[test]
fn the_published_schema_is_current() {
    let current = Sandbox::new().run(&["rules", "--schema"]).stdout;
    assert!(current == SCHEMA, "run `cargo run -- rules --schema > schema/deck.schema.json`");
}

#[test]
fn the_manual_has_every_key() {
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    let tables = schema["definitions"].as_object().unwrap().values().chain([&schema]);
    let keys: Vec<&String> =
        tables.filter_map(|table| table["properties"].as_object()).flat_map(|keys| keys.keys()).collect();
    assert!(keys.len() > 100);
    for key in keys {
        assert!([format!("`{key}`"), format!("[{key}]")].iter().any(|form| MANUAL.contains(form)), "{key}");
    }
}

/// A later example may use the layers and rules of the first.
#[test]
fn the_examples_of_the_manual_load() {
    let examples: Vec<&str> = MANUAL.split("```toml\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(examples.len() > 4);
    for example in &examples {
        let heading = if example.contains("[process]") { "" } else { "process.extends = 'first.toml'\n" };
        let sandbox = Sandbox::new();
        let run = sandbox
            .write("first.toml", examples[0])
            .write("deck.toml", format!("{heading}{example}"))
            .run(&["rules", "deck.toml"]);
        assert_eq!(run.status, 0, "{}", run.stderr);
    }
}
