//! The layout as a circuit: conductors that go down to the wells, and the devices that part them.
//!
//! Rules other than those on labels never see this view, so it adds nothing to what a check reads or computes.

pub mod conductors;
pub mod devices;

use super::connect::Connect;
use super::scope::Scope;
use super::steps::{Layer, Steps};
use crate::deck::native::text::error::Result;
use crate::deck::native::text::fields::Located;
use crate::deck::native::text::switches::{State, Switches};
use crate::devices::Recipe;
pub use conductors::Circuit;
pub use devices::Device;

#[derive(Default)]
pub struct Extraction {
    /// `None` where the deck has no [circuit], or has it switched off.
    pub nets: Option<Layer>,
    pub recipes: Vec<Recipe<Layer>>,
}

pub fn compile(
    (circuit, devices): (Option<&Located<Circuit>>, &[Located<Device>]),
    connect: Option<&Located<Connect>>,
    switches: &Switches,
    outer: &Scope,
    steps: &mut Steps,
) -> Result<Extraction> {
    let Some(circuit) = circuit else {
        let help = "add [circuit], with the conductors that the devices lie on";
        let fault = |device: &Located<Device>| Err(device.model.fault("a device needs a [circuit] table").help(help));
        return devices.first().map_or(Ok(Extraction::default()), fault);
    };
    let connect =
        connect.ok_or_else(|| circuit.fault("[circuit] builds on [connect]").help("give the routing stack"))?;
    let mentioned = steps.mentioned.clone();
    let scope = Scope::define(&circuit.layers, Some(outer), steps)?;
    let conductors = conductors::Conductors::new(circuit, connect, &scope, steps)?;
    let mut recipes = Vec::new();
    for device in devices {
        if switches.state(&device.when)? == State::On {
            recipes.push(device.recipe(circuit, &conductors, &scope, steps)?);
        }
    }
    let nets = Some(conductors.extract(steps));
    steps.mentioned = mentioned;
    Ok(if switches.state(&circuit.when)? == State::On { Extraction { nets, recipes } } else { Extraction::default() })
}
