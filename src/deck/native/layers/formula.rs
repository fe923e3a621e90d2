//! Parses the formulas that derive layers.
//!
//! ```text
//! formula  = operand { ("&" | "|" | "-" | "^") operand }
//! operand  = NAME | LAYER "/" DATATYPE | NUMBER [UNIT] | STRING | "(" formula ")" | call
//! call     = NAME "(" [argument { "," argument }] ")" [COMPARISON NUMBER [UNIT]]
//! argument = formula | NAME "=" operand
//! ```
//!
//! Operators have no precedence: where their order would matter, the formula needs parentheses.
//! A chain of operators is a flat list and nesting is limited, so no formula can overflow the stack.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::deck::native::text::error::{Fault, Result};
use crate::deck::native::text::fields::Located;
use crate::deck::native::text::quantity::{Quantity, split_number};
use crate::geometry::options::Boolean;
use crate::layout::LayerId;

/// A layer's name, a number such as `68/20`, or a formula.
pub type Formula = Located<String>;
pub type Layers = BTreeMap<String, Formula>;

const MOST_NESTED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Below,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Above,
}

const COMPARISONS: [(&str, Comparison); 6] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Below),
    (">", Comparison::Above),
];
const OPERATORS: [(&str, Boolean); 4] =
    [("&", Boolean::And), ("|", Boolean::Or), ("-", Boolean::Not), ("^", Boolean::Xor)];

pub struct Expression<'a> {
    pub form: Form<'a>,
    formula: &'a Formula,
    range: Range<usize>,
}

pub enum Form<'a> {
    Name(&'a str),
    Drawn(LayerId),
    Number(Quantity),
    Text(&'a str),
    Call(Call<'a>),
    Chain(Box<Expression<'a>>, Vec<(Boolean, Expression<'a>)>),
}

pub struct Call<'a> {
    pub name: &'a str,
    pub arguments: Vec<Expression<'a>>,
    pub options: Vec<(&'a str, Expression<'a>)>,
    pub comparison: Option<(Comparison, Quantity)>,
}

impl<'a> Expression<'a> {
    pub fn text(&self) -> &'a str {
        self.formula[self.range.clone()].trim_end()
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        self.formula.fault(message).word(self.text(), self.range.start)
    }

    /// This part alone, at the place of the whole formula.
    pub fn to_formula(&self) -> Formula {
        Located { value: self.text().to_owned(), span: self.formula.span }
    }

    /// Adds the parts that name a layer.
    pub fn names<'e>(&'e self, found: &mut Vec<&'e Self>) {
        match &self.form {
            Form::Name(_) => found.push(self),
            Form::Call(call) => call.arguments.iter().for_each(|argument| argument.names(found)),
            Form::Chain(first, rest) => {
                first.names(found);
                rest.iter().for_each(|(_, operand)| operand.names(found));
            }
            Form::Drawn(_) | Form::Number(_) | Form::Text(_) => {}
        }
    }
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(in_name)
}

pub fn parse(formula: &Formula) -> Result<Expression<'_>> {
    let mut parser = Parser { formula, at: 0, depth: 0 };
    let expression = parser.chain()?;
    if parser.rest().is_empty() { Ok(expression) } else { Err(parser.expected("one of & | - ^")) }
}

struct Parser<'a> {
    formula: &'a Formula,
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// The text from the next token on.
    fn rest(&mut self) -> &'a str {
        let rest = self.formula[self.at..].trim_start();
        self.at = self.formula.len() - rest.len();
        rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn eat_one_of<T: Copy>(&mut self, tokens: &[(&str, T)]) -> Option<T> {
        tokens.iter().find(|(token, _)| self.eat(token)).map(|&(_, meaning)| meaning)
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !belongs(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn expected(&mut self, what: &str) -> Fault {
        let Some(next) = self.rest().chars().next() else {
            return self.formula.fault(format!("the formula ends where {what} should follow"));
        };
        let start = self.at;
        let word = if in_name(next) { self.take_while(in_name) } else { &self.rest()[..next.len_utf8()] };
        let fault = self.formula.fault(format!("expected {what}, not `{word}`")).word(word, start);
        match word.to_lowercase().as_str() {
            "+" | "or" => fault.help("the union of two layers is `a | b`"),
            "*" | "and" => fault.help("what two layers have in common is `a & b`"),
            "not" | "!" | "~" => fault.help("one layer without another is `a - b`"),
            "–" | "—" | "−" => fault.help("replace this dash with a plain `-`"),
            ":" | "," if self.depth == 0 => fault.help("a layer and its datatype are written 68/20"),
            _ => fault,
        }
    }

    fn since(&self, start: usize, form: Form<'a>) -> Expression<'a> {
        Expression { form, formula: self.formula, range: start..self.at }
    }

    fn chain(&mut self) -> Result<Expression<'a>> {
        self.rest();
        let start = self.at;
        let first = self.operand()?;
        let mut rest: Vec<(Boolean, Expression)> = Vec::new();
        while let Some(operator) = self.eat_one_of(&OPERATORS) {
            // `a & b - c` means the same whichever comes first.
            if rest
                .last()
                .is_some_and(|(last, _)| *last != operator && (*last, operator) != (Boolean::And, Boolean::Not))
            {
                let fault = self.formula.fault("it is not clear which of these operators comes first");
                let symbol = &self.formula[self.at - 1..self.at];
                return Err(fault.word(symbol, self.at - 1).help("add parentheses, as in `(a | b) & c`"));
            }
            rest.push((operator, self.operand()?));
        }
        Ok(if rest.is_empty() { first } else { self.since(start, Form::Chain(Box::new(first), rest)) })
    }

    fn operand(&mut self) -> Result<Expression<'a>> {
        if self.depth == MOST_NESTED {
            let fault = self.formula.fault(format!("the formula is nested more than {MOST_NESTED} deep"));
            return Err(fault.help("give its parts names under [layers]"));
        }
        self.depth += 1;
        let (rest, start) = (self.rest(), self.at);
        let form = match rest.chars().next() {
            Some('(') => {
                self.at += 1;
                let inner = self.chain()?;
                if !self.eat(")") {
                    return Err(self.expected("`)`"));
                }
                self.depth -= 1;
                return Ok(inner);
            }
            Some(quote @ ('"' | '\'')) => {
                let closed = rest[1..].split_once(quote);
                let (text, _) = closed.ok_or_else(|| self.formula.fault("a quote is not closed"))?;
                self.at += text.len() + 2;
                Form::Text(text)
            }
            Some('0'..='9' | '.' | '-') => self.drawn_or_number()?,
            Some(letter) if in_name(letter) => {
                let name = self.take_while(in_name);
                if self.eat("(") { Form::Call(self.call(name)?) } else { Form::Name(name) }
            }
            _ => return Err(self.expected("a layer")),
        };
        self.depth -= 1;
        Ok(self.since(start, form))
    }

    fn drawn_or_number(&mut self) -> Result<Form<'a>> {
        let start = self.at;
        let layer = self.take_while(|c| c.is_ascii_digit());
        if !self.eat("/") {
            self.at = start;
            return self.number().map(Form::Number);
        }
        match (layer.parse(), self.take_while(|c| c.is_ascii_digit()).parse()) {
            (Ok(layer), Ok(datatype)) => Ok(Form::Drawn(LayerId { layer, datatype })),
            _ => Err(self.formula.fault("a layer and its datatype are two whole numbers, as in 68/20")),
        }
    }

    fn number(&mut self) -> Result<Quantity> {
        let (number, _) = split_number(self.rest());
        if !number.contains(|c: char| c.is_ascii_digit()) {
            return Err(self.expected("a layer or a number"));
        }
        let start = self.at;
        self.at += number.len();
        self.take_while(|c| c.is_alphanumeric() || c == '°');
        let text = self.formula[start..self.at].trim_end();
        Quantity::parse(text, self.formula.span).map_err(|message| self.formula.fault(message).word(text, start))
    }

    fn call(&mut self, name: &'a str) -> Result<Call<'a>> {
        let mut call = Call { name, arguments: Vec::new(), options: Vec::new(), comparison: None };
        while !self.eat(")") {
            let argument = self.chain()?;
            match argument.form {
                Form::Name(option) if self.eat("=") => call.options.push((option, self.operand()?)),
                _ => call.arguments.push(argument),
            }
            if !self.eat(",") && !self.rest().starts_with(')') {
                return Err(self.expected("`,` or `)`"));
            }
        }
        if let Some(comparison) = self.eat_one_of(&COMPARISONS) {
            call.comparison = Some((comparison, self.number()?));
        }
        Ok(call)
    }
}
