//! Cuts Verilog into tokens. Comments and attributes are dropped, and `` `ifdef `` is obeyed.

use super::VerilogError;
use crate::netlist::Source;

/// Netlists hide their supply pins behind this macro, and the layout has those pins.
const PREDEFINED: &str = "USE_POWER_PINS";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// A plain identifier or a keyword.
    Word(&'a str),
    /// `\name `, without the backslash. Never a keyword.
    Escaped(&'a str),
    /// Decimal digits.
    Number(&'a str),
    /// The part of `4'sb0101` after the apostrophe.
    Based {
        is_signed: bool,
        base: char,
        digits: &'a str,
    },
    Text,
    Symbol(char),
    End,
}

pub struct Lexer<'a> {
    source: &'a Source,
    rest: &'a str,
    /// Where the last token began.
    pub start: usize,
    defined: Vec<&'a str>,
    conditions: Vec<Condition>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Condition {
    Reading,
    /// No branch has been taken yet.
    Waiting,
    Done,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        let rest = source.text.trim_start_matches('\u{feff}');
        Self { source, rest, start: 0, defined: vec![PREDEFINED], conditions: Vec::new() }
    }

    pub fn error(&self, problem: impl Into<String>) -> VerilogError {
        VerilogError::at(self.source, self.start, problem)
    }

    pub fn token(&mut self) -> Result<Token<'a>, VerilogError> {
        loop {
            self.skip_blanks()?;
            let Some(first) = self.rest.chars().next() else { return Ok(Token::End) };
            if first == '`' {
                self.directive()?;
                continue;
            }
            let token = self.token_from(first)?;
            if self.is_reading() {
                return Ok(token);
            }
        }
    }

    fn token_from(&mut self, first: char) -> Result<Token<'a>, VerilogError> {
        if first.is_ascii_digit() {
            return Ok(Token::Number(self.take(|c| c.is_ascii_digit() || c == '_')));
        } else if is_word(first) {
            return Ok(Token::Word(self.take(is_word)));
        }
        self.rest = &self.rest[first.len_utf8()..];
        Ok(match first {
            '\\' => Token::Escaped(self.take(|c| !c.is_whitespace())),
            '"' => {
                self.skip_text()?;
                Token::Text
            }
            '\'' => {
                let is_signed = self.rest.starts_with(['s', 'S']);
                let mut characters = self.rest.trim_start_matches(['s', 'S']).chars();
                let base = characters.next().unwrap_or(' ').to_ascii_lowercase();
                self.rest = characters.as_str().trim_start();
                Token::Based { is_signed, base, digits: self.take(|c| is_word(c) || c == '?') }
            }
            symbol => Token::Symbol(symbol),
        })
    }

    fn skip_blanks(&mut self) -> Result<(), VerilogError> {
        loop {
            self.rest = self.rest.trim_start();
            self.start = self.source.text.len() - self.rest.len();
            if self.rest.starts_with("//") {
                self.skip_line();
            } else if let Some(inside) = self.rest.strip_prefix("/*") {
                self.rest = inside;
                self.skip_past("*/", "this comment is never closed")?;
            } else if self.rest.starts_with("(*") && !self.rest.starts_with("(*)") {
                self.skip_attribute()?;
            } else {
                return Ok(());
            }
        }
    }

    fn directive(&mut self) -> Result<(), VerilogError> {
        self.rest = &self.rest[1..];
        let directive = self.take(is_word);
        match directive {
            "ifdef" | "ifndef" => {
                let holds = self.is_defined() == (directive == "ifdef");
                self.conditions.push(if holds { Condition::Reading } else { Condition::Waiting });
            }
            "elsif" | "else" | "endif" => {
                let holds = directive != "elsif" || self.is_defined();
                let before = self.conditions.pop().ok_or_else(|| self.error(format!("`{directive} without `ifdef")))?;
                self.conditions.extend(match before {
                    _ if directive == "endif" => None,
                    Condition::Waiting if holds => Some(Condition::Reading),
                    Condition::Waiting => Some(Condition::Waiting),
                    Condition::Reading | Condition::Done => Some(Condition::Done),
                });
            }
            _ if !self.is_reading() => {}
            "define" | "undef" => {
                let name = self.macro_name();
                self.defined.retain(|&known| known != name);
                self.defined.extend((directive == "define").then_some(name));
                self.skip_line();
            }
            "timescale" | "default_nettype" | "celldefine" | "endcelldefine" | "resetall" => {
                self.skip_line();
            }
            _ => return Err(self.error(format!("griddrc does not expand `{directive}; run a preprocessor first"))),
        }
        Ok(())
    }

    fn is_reading(&self) -> bool {
        self.conditions.iter().all(|&condition| condition == Condition::Reading)
    }

    fn is_defined(&mut self) -> bool {
        let name = self.macro_name();
        self.defined.contains(&name)
    }

    fn macro_name(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        self.take(is_word)
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn skip_line(&mut self) {
        self.take(|c| !matches!(c, '\n' | '\r'));
    }

    /// From behind the opening quote.
    fn skip_text(&mut self) -> Result<(), VerilogError> {
        let mut characters = self.rest.chars();
        loop {
            match characters.next().ok_or_else(|| self.error("this text has no closing quote"))? {
                '\\' => drop(characters.next()),
                '"' => break,
                _ => {}
            }
        }
        self.rest = characters.as_str();
        Ok(())
    }

    fn skip_attribute(&mut self) -> Result<(), VerilogError> {
        self.rest = &self.rest["(*".len()..];
        loop {
            self.take(|c| !matches!(c, '"' | '*'));
            if let Some(rest) = self.rest.strip_prefix("*)") {
                self.rest = rest;
                return Ok(());
            }
            let (mark, rest) =
                self.rest.split_at_checked(1).ok_or_else(|| self.error("this attribute is never closed"))?;
            self.rest = rest;
            if mark == "\"" {
                self.skip_text()?;
            }
        }
    }

    fn skip_past(&mut self, end: &str, problem: &str) -> Result<(), VerilogError> {
        self.rest = self.rest.split_once(end).ok_or_else(|| self.error(problem))?.1;
        Ok(())
    }
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || character == '$'
}
