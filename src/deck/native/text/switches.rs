//! A deck's switches, their settings, and the conditions that read them.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::error::{Fault, Result};
use super::fields::Located;

const ON: &str = "true";
const OFF: &str = "false";

/// The value of a switch.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected true, false or the name of a choice")]
pub enum Setting {
    Truth(bool),
    Number(i64),
    Choice(String),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
#[serde(expecting = "a switch is true, false, or a table with `default` and perhaps `choices` and `text`")]
#[schemars(rename = "Switch")]
pub enum Declaration {
    Default(Setting),
    Described {
        /// The value when `-D` gives none.
        default: Setting,
        /// The values that it can take, if they are not true and false.
        #[serde(default)]
        choices: Vec<Setting>,
        /// What it does.
        text: Option<String>,
    },
}

/// Switches that must be on, or a table of the values that switches must have.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "`when` is a switch's name, a list of names, or a table such as { metals = [4, 5] }")]
pub enum When {
    On(String),
    AllOn(Vec<String>),
    Set(BTreeMap<String, Settings>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Settings {
    One(Setting),
    AnyOf(Vec<Setting>),
}

#[derive(Clone, Debug, Default)]
pub struct Switch {
    pub value: String,
    /// Empty for a switch that is on or off.
    pub choices: Vec<String>,
    pub text: String,
}

impl Switch {
    /// The deck's own spelling of a value.
    fn spelling(&self, name: &str, value: &str, fault: impl Fn(String) -> Fault) -> Result<String> {
        let lower = value.trim().to_lowercase();
        let found = match lower.as_str() {
            _ if !self.choices.is_empty() => self.choices.iter().find(|known| known.to_lowercase() == lower).cloned(),
            "true" | "on" | "yes" | "1" => Some(ON.to_owned()),
            "false" | "off" | "no" | "0" => Some(OFF.to_owned()),
            _ => None,
        };
        found.ok_or_else(|| {
            fault(format!("the switch `{name}` cannot be `{value}`")).help(format!("it takes {}", self.takes()))
        })
    }

    pub fn takes(&self) -> String {
        if self.choices.is_empty() { format!("{ON} or {OFF}") } else { self.choices.join(", ") }
    }
}

fn spelled(setting: &Setting) -> String {
    match setting {
        Setting::Truth(truth) => truth.to_string(),
        Setting::Number(number) => number.to_string(),
        Setting::Choice(choice) => choice.clone(),
    }
}

/// Whether something with a condition applies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum State {
    On,
    /// It would, if these switches were on.
    Off(Vec<String>),
    /// It belongs to another variant of the process.
    Absent,
}

#[derive(Debug, Default)]
pub struct Switches(pub IndexMap<String, Switch>);

impl Switches {
    /// Adds a switch, or changes an inherited one.
    pub fn declare(&mut self, name: &str, declared: &Located<Declaration>) -> Result<()> {
        let switch = self.0.entry(name.to_owned()).or_default();
        let default = match &declared.value {
            Declaration::Default(default) => default,
            Declaration::Described { default, choices, text } => {
                if !choices.is_empty() {
                    switch.choices = choices.iter().map(spelled).collect();
                }
                switch.text = text.clone().unwrap_or_else(|| switch.text.clone());
                default
            }
        };
        switch.value = switch.spelling(name, &spelled(default), |message| declared.fault(message))?;
        Ok(())
    }

    /// Applies a `-D NAME=VALUE`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let loose = || self.0.keys().position(|known| known.eq_ignore_ascii_case(name.trim()));
        let Some(index) = self.0.get_index_of(name).or_else(loose) else {
            return Err(self.unknown(name, Fault::new(format!("-D {name}: the deck has no such switch"))));
        };
        self.0[index].value = self.0[index].spelling(name, value, Fault::new)?;
        Ok(())
    }

    fn unknown(&self, name: &str, fault: Fault) -> Fault {
        fault.help("a deck declares its switches under [switches]").suggest(name, self.0.keys().map(String::as_str))
    }

    /// The state under all of these conditions.
    pub fn state<'a>(&self, conditions: impl IntoIterator<Item = &'a Located<When>>) -> Result<State> {
        let (mut off, mut absent) = (Vec::new(), false);
        for when in conditions {
            let wanted: Vec<(&String, Vec<String>)> = match &when.value {
                When::On(name) => vec![(name, vec![ON.to_owned()])],
                When::AllOn(names) => names.iter().map(|name| (name, vec![ON.to_owned()])).collect(),
                When::Set(table) => table.iter().map(|(name, settings)| (name, all_spelled(settings))).collect(),
            };
            for (name, values) in wanted {
                let unknown = || self.unknown(name, when.fault(format!("unknown switch `{name}`")).word(name, 0));
                let switch = self.0.get(name).ok_or_else(unknown)?;
                let values = values.iter().map(|value| switch.spelling(name, value, |message| when.fault(message)));
                let values = values.collect::<Result<Vec<_>>>()?;
                match values.contains(&switch.value) {
                    true => {}
                    false if switch.choices.is_empty() && switch.value == OFF => off.push(name.clone()),
                    false => absent = true,
                }
            }
        }
        off.dedup();
        Ok(match (absent, off.is_empty()) {
            (true, _) => State::Absent,
            (false, true) => State::On,
            (false, false) => State::Off(off),
        })
    }
}

fn all_spelled(settings: &Settings) -> Vec<String> {
    match settings {
        Settings::One(setting) => vec![spelled(setting)],
        Settings::AnyOf(settings) => settings.iter().map(spelled).collect(),
    }
}
