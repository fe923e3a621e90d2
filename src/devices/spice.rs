//! Writes a circuit as one SPICE subcircuit, whose ports are the top cell's labels.

use std::collections::BTreeMap;
use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Circuit;
use crate::layout::Design;
use crate::nets::Nets;

/// `same` gives for each net the one that stands for it, where some are joined outside the layout.
pub fn write(circuit: &Circuit, nets: &Nets, same: &[usize], design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let mut labels: Vec<(&str, usize)> = nets.labels.iter().map(|(spot, text)| (&**text, same[spot.net])).collect();
    labels.sort_unstable();
    let (mut words, mut names, mut ports) = (Words::default(), FxHashMap::default(), Vec::new());
    for (text, net) in labels {
        names.entry(net).or_insert_with(|| {
            ports.push(words.fresh(text));
            ports[ports.len() - 1].clone()
        });
    }
    let top = Words::default().fresh(&design.layout.cells[design.top].name);
    writeln!(out, "* {top}, extracted by griddrc")?;
    let place = |at: crate::grid::Point| [at.x, at.y].map(|units| number(f64::from(units) * design.layout.dbu_um));
    for reject in circuit.rejects.iter().chain(&circuit.waived) {
        let [x, y] = place(reject.at);
        writeln!(out, "* Left out at ({x}, {y}): {}", reject.to_string().replace(char::is_control, " "))?;
    }
    write!(out, ".subckt {top}")?;
    for (position, port) in ports.iter().enumerate() {
        write!(out, "{} {port}", if position % 8 == 7 { "\n+" } else { "" })?;
    }
    writeln!(out)?;
    let mut endings = BTreeMap::new();
    for (position, device) in circuit.devices.iter().enumerate() {
        let model = circuit.model(device);
        write!(out, "{}{}", model.prefix, position + 1)?;
        for net in circuit.terminals(device).iter().map(|terminal| same[terminal.net as usize]) {
            write!(out, " {}", names.entry(net).or_insert_with(|| words.fresh(&format!("n{}", net + 1))))?;
        }
        let ending = endings.entry((device.model, device.size)).or_insert_with(|| {
            let size = circuit.size(device);
            let values =
                model.parameters.iter().map(|one| format!(" {}={}", one.name, number(size[one.measure] * one.factor)));
            model.name.clone() + &values.collect::<String>()
        });
        writeln!(out, " {ending}")?;
    }
    writeln!(out, ".ends")
}

/// Ten digits, without the noise of floating point.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// The names given so far, in lower case: SPICE does not tell `a` from `A`.
#[derive(Default)]
struct Words(FxHashSet<String>);

impl Words {
    /// The text as one word that no other net has. Node 0 would be the simulator's ground.
    fn fresh(&mut self, text: &str) -> String {
        let is_safe = |c: char| c.is_ascii_alphanumeric() || "_[]<>!.#:/-+".contains(c);
        let mut plain: String = text.chars().map(|c| if is_safe(c) { c } else { '_' }).collect();
        if plain == "0" || !plain.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_') {
            plain.insert(0, '_');
        }
        let mut word = plain.clone();
        for copy in 2.. {
            if self.0.insert(word.to_ascii_lowercase()) {
                break;
            }
            word = format!("{plain}#{copy}");
        }
        word
    }
}
