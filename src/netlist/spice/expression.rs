//! SPICE's numbers, expressions and parameters.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

/// Of brackets and of parameters that name others, together.
const MAX_DEPTH: usize = 200;
const SUFFIXES: [(&str, f64); 12] = [
    ("meg", 1e6),
    ("mil", 25.4e-6),
    ("t", 1e12),
    ("g", 1e9),
    ("k", 1e3),
    ("m", 1e-3),
    ("u", 1e-6),
    ("µ", 1e-6),
    ("n", 1e-9),
    ("p", 1e-12),
    ("f", 1e-15),
    ("a", 1e-18),
];
/// Each operator with how tightly it binds. One that begins another comes after it.
const OPERATORS: [(&str, u8); 15] = [
    ("||", 1),
    ("&&", 2),
    ("==", 3),
    ("!=", 3),
    ("<=", 3),
    (">=", 3),
    ("<", 3),
    (">", 3),
    ("+", 4),
    ("-", 4),
    ("**", POWER),
    ("^", POWER),
    ("*", 5),
    ("/", 5),
    ("%", 5),
];
const POWER: u8 = 6;

pub type Value = Result<f64, String>;

/// The whole text as a number, with its scale factor and any unit.
pub fn number(text: &str) -> Option<f64> {
    let (sign, digits) = text.strip_prefix('-').map_or((1.0, text.trim_start_matches('+')), |digits| (-1.0, digits));
    leading_number(digits).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| sign * value)
}

fn leading_number(text: &str) -> Option<(f64, &str)> {
    let digits_from =
        |start: usize| start + text[start..].bytes().take_while(|c| c.is_ascii_digit() || *c == b'.').count();
    let mut end = digits_from(0);
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let start = text.len() - exponent.strip_prefix(['+', '-']).unwrap_or(exponent).len();
        end = if digits_from(start) > start { digits_from(start) } else { end };
    }
    let (value, suffix) = (text[..end].parse::<f64>().ok()?, &text[end..]);
    let begins = |name: &str| suffix.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
    let factor = SUFFIXES.iter().find(|(name, _)| begins(name)).map_or(1.0, |&(_, factor)| factor);
    Some((value * factor, suffix.trim_start_matches(char::is_alphabetic)))
}

/// Parameters. Each is worked out when it is first needed, so one that is never needed may hold anything.
#[derive(Default)]
pub struct Scope<'a> {
    parent: Option<&'a Scope<'a>>,
    texts: FxHashMap<String, &'a str>,
    /// `None` while it is being worked out.
    values: RefCell<FxHashMap<String, Option<Value>>>,
}

impl<'a> Scope<'a> {
    pub fn within(parent: &'a Self) -> Self {
        Self { parent: Some(parent), ..Self::default() }
    }

    pub fn define(&mut self, definitions: &[(&str, &'a str)]) {
        self.texts.extend(definitions.iter().map(|&(name, text)| (name.to_ascii_lowercase(), text)));
    }

    /// Overrides a definition. The name is in lower case.
    pub fn set(&mut self, name: String, value: Value) {
        self.values.get_mut().insert(name, Some(value));
    }

    pub fn evaluate(&self, text: &str) -> Value {
        self.evaluate_at(text, 0)
    }

    fn evaluate_at(&self, text: &str, depth: usize) -> Value {
        let mut parser = Parser { scope: self, rest: text, depth };
        let value = number(text).map_or_else(
            || {
                let value = parser.conditional()?;
                if parser.rest.trim_matches([' ', ',']).is_empty() { Ok(value) } else { Err(parser.unexpected()) }
            },
            Ok,
        )?;
        if value.is_finite() { Ok(value) } else { Err("it is not a finite number".into()) }
    }

    fn get(&self, name: String, depth: usize) -> Value {
        let known = self.values.borrow().get(&name).cloned();
        match (known, self.texts.get(&name), self.parent) {
            (Some(Some(value)), ..) => value,
            (None, Some(text), _) => {
                self.values.borrow_mut().insert(name.clone(), None);
                let value = self.evaluate_at(text, depth + 1);
                self.values.borrow_mut().insert(name, Some(value.clone()));
                value
            }
            // In `w=w`, the second is the one outside.
            (_, _, Some(parent)) => parent.get(name, depth),
            (Some(None), ..) => Err(format!("the parameter `{name}` is defined by itself")),
            (None, None, None) if name == "pi" => Ok(std::f64::consts::PI),
            (None, None, None) => Err(format!("the parameter `{name}` is not defined; add a `.param`")),
        }
    }
}

struct Parser<'a> {
    scope: &'a Scope<'a>,
    rest: &'a str,
    depth: usize,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(format!("`{token}` is missing")) }
    }

    fn unexpected(&self) -> String {
        self.rest.trim_start().chars().next().map_or("it ends too early".into(), |c| format!("`{c}` is not expected"))
    }

    fn deeper(&mut self, read: impl FnOnce(&mut Self) -> Value) -> Value {
        if self.depth >= MAX_DEPTH {
            return Err(format!("it is nested more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn conditional(&mut self) -> Value {
        let value = self.binary(1)?;
        if !self.eat("?") {
            return Ok(value);
        }
        let then = self.deeper(Self::conditional)?;
        self.expect(":")?;
        let otherwise = self.deeper(Self::conditional)?;
        Ok(if value != 0.0 { then } else { otherwise })
    }

    /// Reads operators that bind at least this tightly.
    fn binary(&mut self, least: u8) -> Value {
        let mut a = self.deeper(Self::operand)?;
        while let Some(&(operator, binding)) =
            OPERATORS.iter().find(|(name, _)| self.rest.trim_start().starts_with(name))
            && binding >= least
        {
            self.eat(operator);
            let b = self.deeper(|parser| parser.binary(POWER.min(binding + 1)))?;
            a = match operator {
                "||" => f64::from(a != 0.0 || b != 0.0),
                "&&" => f64::from(a != 0.0 && b != 0.0),
                "==" => f64::from(a == b),
                "!=" => f64::from(a != b),
                "<=" => f64::from(a <= b),
                ">=" => f64::from(a >= b),
                "<" => f64::from(a < b),
                ">" => f64::from(a > b),
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "/" => a / b,
                "%" => a % b,
                _ => a.powf(b),
            };
        }
        Ok(a)
    }

    fn operand(&mut self) -> Value {
        let brackets = [("(", ")"), ("{", "}"), ("'", "'"), ("\"", "\"")];
        if let Some((_, closing)) = brackets.into_iter().find(|(opening, _)| self.eat(opening)) {
            let value = self.conditional()?;
            return self.expect(closing).map(|()| value);
        } else if let Some(sign) = ["-", "+", "!"].into_iter().find(|sign| self.eat(sign)) {
            let value = self.binary(POWER)?;
            return Ok(if sign == "!" {
                f64::from(value == 0.0)
            } else if sign == "-" {
                -value
            } else {
                value
            });
        } else if let Some((value, rest)) = leading_number(self.rest) {
            self.rest = rest;
            return Ok(value);
        }
        let length = self.rest.bytes().take_while(|c| c.is_ascii_alphanumeric() || *c == b'_').count();
        if length == 0 {
            return Err(self.unexpected());
        }
        let name = self.rest[..length].to_ascii_lowercase();
        self.rest = &self.rest[length..];
        if !self.eat("(") {
            return self.scope.get(name, self.depth);
        }
        let mut arguments = vec![self.conditional()?];
        while self.eat(",") {
            arguments.push(self.conditional()?);
        }
        self.expect(")")?;
        Ok(match (&*name, &arguments[..]) {
            ("abs", [x]) => x.abs(),
            ("sqrt", [x]) => x.sqrt(),
            ("int", [x]) => x.trunc(),
            ("nint" | "round", [x]) => x.round(),
            ("floor", [x]) => x.floor(),
            ("ceil", [x]) => x.ceil(),
            ("exp", [x]) => x.exp(),
            ("ln" | "log", [x]) => x.ln(),
            ("log10", [x]) => x.log10(),
            ("min", &[x, y]) => x.min(y),
            ("max", &[x, y]) => x.max(y),
            ("pow" | "pwr", &[x, y]) => x.powf(y),
            _ => return Err(format!("the function `{name}` with these arguments is not known; write the value")),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_have_spices_factors_and_the_usual_precedence() {
        let mut outer = Scope::default();
        outer.define(&[("W", "2*half"), ("half", "1.5"), ("nf", "3"), ("unused", "((")]);
        let mut scope = Scope::within(&outer);
        scope.define(&[("w", "{w + 1}")]);
        for (text, value) in [
            ("130.00n", 130e-9),
            ("1e+06u", 1.0),
            ("2MEG", 2e6),
            ("2Meter", 2e-3),
            ("10pF", 1e-11),
            ("'int((nf+1)/2) * W/nf * 3'", 8.0),
            ("2 - 3 - 4", -5.0),
            ("-2**2 + 2^3^2", 508.0),
            ("{nf > 2 && !0 ? max(1, 2k) : 0}", 2000.0),
        ] {
            assert!((scope.evaluate(text).unwrap() / value - 1.0).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn what_has_no_value_says_why() {
        let mut scope = Scope::default();
        scope.define(&[("a", "b"), ("b", "a+1")]);
        for (text, words) in [
            ("a", "by itself"),
            ("c", "not defined"),
            ("1/0", "finite"),
            ("(1", "`)` is missing"),
            ("1 2", "`2` is not expected"),
            ("gauss(1, 2)", "not known"),
            (&"(".repeat(100_000), "nested"),
            (&"2^".repeat(100_000), "nested"),
        ] {
            assert!(scope.evaluate(text).unwrap_err().contains(words), "{words}");
        }
    }
}
