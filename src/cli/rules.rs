//! `griddrc rules`: lists the built-in decks, or the rules of one deck.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Failure, Verdict, terminal};
use crate::deck::native::{self, BUILT_IN, Deck};
use crate::report::Plain;

/// List the built-in decks, or the rules of one deck
#[derive(clap::Args)]
#[command(after_help = "Examples:
  griddrc rules
  griddrc rules sky130
  griddrc rules gf180mcu -D metal_level=4LM
  griddrc rules my_deck.toml")]
pub struct Arguments {
    /// A built-in deck or a TOML file; a mistake in it is shown with its line
    #[arg(value_name = "NAME|FILE")]
    deck: Option<PathBuf>,

    /// Set one of the deck's switches
    #[arg(short = 'D', value_name = "KEY=VALUE", value_parser = super::switch, requires = "deck")]
    switches: Vec<(String, String)>,

    /// Print the JSON schema of decks, for an editor
    #[arg(long, conflicts_with = "deck")]
    schema: bool,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    if arguments.schema {
        terminal::print_data(|out| writeln!(out, "{:#}", native::schema().as_value()))?;
    } else if let Some(name) = &arguments.deck {
        let deck = Deck::load(name, &arguments.switches)?;
        terminal::print(|out| describe(&deck, out))?;
    } else {
        let decks = BUILT_IN.iter().map(|(name, _)| Deck::load(Path::new(name), &[])).collect::<Result<Vec<_>, _>>()?;
        terminal::print(|out| list(&decks, out))?;
    }
    Ok(Verdict::Clean)
}

fn count(deck: &Deck) -> String {
    let rules = deck.rules();
    let off = rules.iter().filter(|rule| !rule.needs.is_empty()).count();
    let on = rules.len() - off;
    let noun = if on == 1 { "rule" } else { "rules" };
    if off == 0 { format!("{on} {noun}") } else { format!("{on} {noun} on, {off} off") }
}

fn heading(deck: &Deck, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}: {}", Plain(deck.name()), count(deck))?;
    if !deck.text().is_empty() {
        writeln!(out, "  {}", Plain(deck.text()))?;
    }
    deck.leaves_out().iter().try_for_each(|part| writeln!(out, "  Not checked: {}", Plain(part)))
}

fn list(decks: &[Deck], out: &mut dyn Write) -> io::Result<()> {
    for deck in decks {
        heading(deck, out)?;
        writeln!(out)?;
    }
    writeln!(out, "`griddrc rules NAME` lists a deck's switches and rules.")
}

fn describe(deck: &Deck, out: &mut dyn Write) -> io::Result<()> {
    heading(deck, out)?;
    let switches = deck.switches().map(|(name, switch)| {
        let choices = if switch.choices.is_empty() { String::new() } else { format!(" ({})", switch.takes()) };
        (format!("-D {name}={}", switch.value), format!("{}{choices}", switch.text))
    });
    table("Switches", switches.collect(), out)?;
    let rules = deck.rules();
    let mut groups: Vec<&[String]> = vec![&[]];
    for rule in &rules {
        if !groups.contains(&rule.needs) {
            groups.push(rule.needs);
        }
    }
    for needs in groups {
        let settings: String = needs.iter().map(|name| format!(" -D {name}=true")).collect();
        let title = if needs.is_empty() { "Rules".to_owned() } else { format!("Off; to run them, give{settings}") };
        let rows = rules.iter().filter(|rule| rule.needs == needs).map(|rule| (rule.id.to_owned(), rule.text.clone()));
        table(&title, rows.collect(), out)?;
    }
    Ok(())
}

fn table(title: &str, rows: Vec<(String, String)>, out: &mut dyn Write) -> io::Result<()> {
    const WIDEST_COLUMN: usize = 40;
    let Some(width) = rows.iter().map(|(name, _)| name.chars().count().min(WIDEST_COLUMN)).max() else { return Ok(()) };
    writeln!(out, "\n{}", Plain(title))?;
    rows.iter().try_for_each(|(name, text)| {
        writeln!(out, "{}", format!("  {:width$}  {}", Plain(name), Plain(text)).trim_end())
    })
}
