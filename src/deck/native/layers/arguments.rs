//! Hands out the arguments of one call in a formula, and refuses whatever the function does not take.

use serde::de::{DeserializeOwned, IntoDeserializer};

use super::formula::{Call, Comparison, Expression, Form};
use super::operations::{Compared, Nets};
use super::scope::{Kinds, Scope};
use super::steps::{Layer, Steps};
use crate::deck::native::text::error::{Fault, Result};
use crate::deck::native::text::quantity::Quantity;
use crate::glob::Glob;

pub struct Arguments<'a> {
    pub steps: &'a mut Steps,
    scope: &'a Scope<'a>,
    whole: &'a Expression<'a>,
    call: &'a Call<'a>,
    /// What follows the function's name in a correct call.
    usage: &'static str,
    taken: usize,
    options_taken: Vec<&'static str>,
    has_compared: bool,
}

impl<'a> Arguments<'a> {
    pub fn new(
        whole: &'a Expression<'a>,
        call: &'a Call<'a>,
        usage: &'static str,
        scope: &'a Scope<'a>,
        steps: &'a mut Steps,
    ) -> Self {
        Self { steps, scope, whole, call, usage, taken: 0, options_taken: Vec::new(), has_compared: false }
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        self.with_usage(self.whole.fault(message))
    }

    fn with_usage(&self, fault: Fault) -> Fault {
        fault.help(format!("write {}{}", self.call.name, self.usage))
    }

    fn next(&mut self, what: &str) -> Result<&'a Expression<'a>> {
        let missing = || self.fault(format!("`{}` also needs {what}", self.call.name));
        let argument = self.call.arguments.get(self.taken).ok_or_else(missing)?;
        self.taken += 1;
        Ok(argument)
    }

    pub fn layer(&mut self, kinds: Kinds) -> Result<Layer> {
        let argument = self.next("a layer")?;
        self.scope.evaluate(argument, kinds, self.steps)
    }

    /// The layers of a distance check, with its option `nets`.
    pub fn compared(&mut self, kinds: &[Kinds]) -> Result<Compared> {
        let Some(nets) = self.choice_option::<Nets>("nets")? else {
            return kinds.iter().map(|kinds| self.layer(kinds)).collect::<Result<_>>().map(Compared::Layers);
        };
        let names = kinds.iter().map(|_| Ok(self.next("a layer")?.to_formula())).collect::<Result<Vec<_>>>()?;
        self.scope.on_nets(&Vec::from_iter(&names), nets)
    }

    fn as_number(&self, argument: &Expression) -> Result<Quantity> {
        match argument.form {
            Form::Number(quantity) => Ok(quantity),
            _ => Err(self.with_usage(argument.fault(format!("expected a number, not `{}`", argument.text())))),
        }
    }

    pub fn number(&mut self) -> Result<Quantity> {
        let argument = self.next("a length")?;
        self.as_number(argument)
    }

    /// A glob in quotes, if there are arguments left.
    pub fn glob(&mut self) -> Result<Option<&'a str>> {
        let Ok(argument) = self.next("a name") else { return Ok(None) };
        match argument.form {
            Form::Text(text) => match Glob::strict(text) {
                Ok(_) => Ok(Some(text)),
                Err(cause) => Err(argument.fault(format!("this is not a glob: {cause}"))),
            },
            _ => Err(self.with_usage(argument.fault("expected a name or a glob in quotes"))),
        }
    }

    fn option(&mut self, name: &'static str) -> Option<&'a Expression<'a>> {
        self.options_taken.push(name);
        self.call.options.iter().find(|(given, _)| *given == name).map(|(_, value)| value)
    }

    pub fn number_option(&mut self, name: &'static str) -> Result<Option<Quantity>> {
        self.option(name).map(|value| self.as_number(value)).transpose()
    }

    pub fn count_option(&mut self, name: &'static str) -> Result<Option<u32>> {
        let count = |value: &Expression| value.text().parse().ok().filter(|&count| count > 0);
        self.option(name).map(|value| count(value).ok_or_else(|| value.fault("expected a count from 1"))).transpose()
    }

    pub fn truth_option(&mut self, name: &'static str) -> Result<Option<bool>> {
        self.option(name)
            .map(|value| value.text().parse().map_err(|_| value.fault("expected true or false")))
            .transpose()
    }

    /// An option whose values are the variants of an enum.
    pub fn choice_option<T: DeserializeOwned>(&mut self, name: &'static str) -> Result<Option<T>> {
        let Some(value) = self.option(name) else { return Ok(None) };
        let word = if let Form::Text(text) = value.form { text } else { value.text() };
        let choice: std::result::Result<T, serde::de::value::Error> = T::deserialize(word.into_deserializer());
        choice.map(Some).map_err(|cause| value.fault(cause.to_string().replace("variant", "choice")))
    }

    pub fn comparison(&mut self) -> Result<(Comparison, Quantity)> {
        self.has_compared = true;
        self.call.comparison.ok_or_else(|| self.fault(format!("`{}` has to be compared with a number", self.call.name)))
    }

    /// Refuses what the function did not ask for.
    pub fn finish(mut self) -> Result<()> {
        let name = self.call.name;
        if let Some(extra) = self.call.arguments.get(self.taken) {
            return Err(self.with_usage(extra.fault(format!("`{name}` has too many arguments"))));
        }
        for (option, _) in &self.call.options {
            let Some(index) = self.options_taken.iter().position(|taken| taken == option) else {
                let fault = self.fault(format!("`{name}` has no option `{option}`, or has it twice")).word(option, 0);
                return Err(fault.suggest(option, self.options_taken));
            };
            self.options_taken.remove(index);
        }
        if self.call.comparison.is_some() && !self.has_compared {
            return Err(self.fault(format!("`{name}` measures nothing, so it cannot be compared with a number")));
        }
        Ok(())
    }
}
