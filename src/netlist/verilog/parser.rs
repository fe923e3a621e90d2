//! Reads the modules of structural Verilog: ports, wires, instances and `assign`.
//!
//! Expressions are resolved to bits as they are read. A module that holds anything else (behaviour, a primitive)
//! is kept with its ports and the first such fault, since a cell's model may do that; a netlist may not.

use rustc_hash::FxHashMap;

use super::VerilogError;
use super::lexer::{Lexer, Token};
use crate::netlist::Source;

/// The most bits of a module, and of an expression.
pub const MAX_BITS: usize = 1 << 26;
const MAX_WIDTH: usize = 1 << 20;
const MAX_DEPTH: usize = 64;

const DIRECTIONS: [&str; 3] = ["input", "output", "inout"];
const NET_TYPES: [&str; 10] = ["wire", "tri", "wand", "wor", "supply0", "supply1", "reg", "logic", "uwire", "signed"];
const BEHAVIOUR: [&str; 26] = [
    "always", "initial", "function", "task", "generate", "genvar", "specify", "integer", "real", "if", "for", "and",
    "or", "nand", "nor", "xor", "xnor", "not", "buf", "bufif0", "bufif1", "notif0", "notif1", "pullup", "pulldown",
    "tran",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bit {
    /// A position among the module's bits.
    Wire(usize),
    Constant(bool),
    /// `x` or `z`.
    Open,
}

#[derive(Clone, Copy, Debug)]
pub struct Signal<'a> {
    pub name: &'a str,
    /// The left and the right index of a bus.
    pub range: Option<(i32, i32)>,
    /// The position of its leftmost bit.
    pub first: usize,
    /// The level of a `supply0` or `supply1`.
    pub supply: Option<bool>,
}

impl Signal<'_> {
    pub fn bits(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.range.map_or(1, |(left, right)| left.abs_diff(right) as usize + 1)
    }

    pub fn bit_name(&self, bit: usize) -> String {
        let Some((left, right)) = self.range else { return self.name.to_owned() };
        let step = if left > right { -1 } else { 1 };
        format!("{}[{}]", self.name, i64::from(left) + step * (bit - self.first) as i64)
    }
}

#[derive(Debug)]
pub struct Instantiation<'a> {
    pub module: &'a str,
    pub name: &'a str,
    /// The left and the right index of an array of instances.
    pub array: Option<(i32, i32)>,
    /// The port's name, unless it is connected by position, and its bits from left to right.
    pub connections: Vec<(Option<&'a str>, Vec<Bit>)>,
    pub offset: usize,
}

impl Instantiation<'_> {
    pub fn copies(&self) -> usize {
        self.array.map_or(1, |(left, right)| left.abs_diff(right) as usize + 1)
    }

    /// Copies are counted from the left.
    pub fn name_of(&self, copy: usize) -> String {
        Signal { name: self.name, range: self.array, first: 0, supply: None }.bit_name(copy)
    }
}

#[derive(Debug, Default)]
pub struct Module<'a> {
    /// A position among the sources.
    pub file: usize,
    pub name: &'a str,
    pub offset: usize,
    pub ports: Vec<&'a str>,
    pub signals: Vec<Signal<'a>>,
    pub by_name: FxHashMap<&'a str, usize>,
    pub bits: usize,
    pub instances: Vec<Instantiation<'a>>,
    pub assignments: Vec<(Bit, Bit)>,
    /// Why the body could not be read to its end.
    pub fault: Option<VerilogError>,
}

pub fn parse(source: &Source, file: usize) -> Result<Vec<Module<'_>>, VerilogError> {
    let mut lexer = Lexer::new(source);
    let mut parser = Parser { next: lexer.token()?, lexer, module: Module::default() };
    let mut modules = Vec::new();
    while parser.next != Token::End {
        if parser.eat_word("primitive")? {
            parser.skip_past(Token::Word("endprimitive"))?;
        } else if parser.eat_word("module")? {
            modules.push(Module { file, ..parser.module()? });
        } else {
            return Err(parser.lexer.error("expected `module`; is this a Verilog netlist?"));
        }
    }
    Ok(modules)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    next: Token<'a>,
    module: Module<'a>,
}

type Parsed<T = ()> = Result<T, VerilogError>;

impl<'a> Parser<'a> {
    fn module(&mut self) -> Parsed<Module<'a>> {
        self.module.offset = self.lexer.start;
        self.module.name = self.name()?;
        if let Err(fault) = self.header().and_then(|()| self.body()) {
            if self.skip_past(Token::Word("endmodule")).is_err() {
                return Err(fault);
            }
            self.module.fault = Some(fault);
        }
        for port in self.module.ports.clone() {
            self.signal(port)?;
        }
        Ok(std::mem::take(&mut self.module))
    }

    fn header(&mut self) -> Parsed {
        self.skip_parameters()?;
        if self.eat('(')? {
            let mut declared = None;
            while self.next != Token::Symbol(')') {
                if matches!(self.next, Token::Word(word) if DIRECTIONS.contains(&word)) {
                    declared = Some(self.net_type()?);
                }
                let name = self.name()?;
                self.module.ports.push(name);
                if let Some(like) = declared {
                    self.declare(Signal { name, ..like })?;
                }
                if !self.eat(',')? {
                    break;
                }
            }
            self.expect(')')?;
        }
        self.expect(';')
    }

    fn body(&mut self) -> Parsed {
        while !self.eat_word("endmodule")? {
            match self.next {
                Token::Word(word) if DIRECTIONS.contains(&word) || NET_TYPES.contains(&word) => self.declaration()?,
                Token::Word("assign") => self.assignments()?,
                Token::Word("parameter" | "localparam" | "defparam") | Token::Symbol(';') => {
                    self.skip_past(Token::Symbol(';'))?;
                }
                Token::Word(word) if BEHAVIOUR.contains(&word) => {
                    return Err(self.lexer.error(format!(
                        "`{word}` has no place in a gate-level netlist; use the one that place-and-route wrote"
                    )));
                }
                Token::End | Token::Word("module") => {
                    return Err(self.lexer.error(format!("module `{}` has no `endmodule`", self.module.name)));
                }
                _ => self.instances()?,
            }
        }
        Ok(())
    }

    /// The keywords and the range before the names of a declaration.
    fn net_type(&mut self) -> Parsed<Signal<'a>> {
        let mut supply = None;
        while let Token::Word(word) = self.next
            && (DIRECTIONS.contains(&word) || NET_TYPES.contains(&word))
        {
            supply = word.strip_prefix("supply").map(|level| level == "1").or(supply);
            self.advance()?;
        }
        let range = if self.eat('[')? { Some(self.range()?) } else { None };
        Ok(Signal { name: "", range, first: 0, supply })
    }

    fn declaration(&mut self) -> Parsed {
        let like = self.net_type()?;
        loop {
            let name = self.name()?;
            let signal = self.declare(Signal { name, ..like })?;
            if self.eat('=')? {
                self.assign(signal.bits().map(Bit::Wire).collect())?;
            }
            if !self.eat(',')? {
                return self.expect(';');
            }
        }
    }

    fn declare(&mut self, signal: Signal<'a>) -> Parsed<Signal<'a>> {
        if let Some(&known) = self.module.by_name.get(signal.name) {
            let known = &mut self.module.signals[known];
            if signal.range.is_some() && signal.range != known.range {
                return Err(self.lexer.error(format!("`{}` was declared or used with another width", signal.name)));
            }
            known.supply = signal.supply.or(known.supply);
            return Ok(*known);
        }
        let signal = Signal { first: self.module.bits, ..signal };
        if signal.bits().len() > MAX_WIDTH || signal.bits().end > MAX_BITS {
            return Err(self.lexer.error(format!("`{}` has too many bits; the limit is {MAX_WIDTH}", signal.name)));
        }
        self.module.bits = signal.bits().end;
        self.module.by_name.insert(signal.name, self.module.signals.len());
        self.module.signals.push(signal);
        Ok(signal)
    }

    /// A name that was never declared is a wire of one bit.
    fn signal(&mut self, name: &'a str) -> Parsed<Signal<'a>> {
        self.declare(Signal { name, range: None, first: 0, supply: None })
    }

    fn assignments(&mut self) -> Parsed {
        self.advance()?;
        self.skip_parameters()?;
        loop {
            let left = self.expression(0)?;
            self.expect('=')?;
            self.assign(left)?;
            if !self.eat(',')? {
                return self.expect(';');
            }
        }
    }

    /// Joins the bits from the right. A short right side is filled with zeros, or a signed constant with its sign.
    fn assign(&mut self, left: Vec<Bit>) -> Parsed {
        let is_negated = self.eat('-')?;
        let (mut right, is_signed) = match self.next {
            Token::Number(_) | Token::Based { .. } => self.constant(0)?,
            _ if is_negated => return Err(self.lexer.error("expected a number")),
            _ => (self.expression(0)?, false),
        };
        let fill = right.first().copied().filter(|&sign| is_signed || sign == Bit::Open);
        right.splice(..0, vec![fill.unwrap_or(Bit::Constant(false)); left.len().saturating_sub(right.len())]);
        let right = if is_negated { negated(right) } else { right }.into_iter().rev();
        self.module.assignments.extend(left.into_iter().rev().zip(right));
        if matches!(self.next, Token::Symbol(',' | ';')) {
            Ok(())
        } else {
            Err(self.lexer.error("expected `;`: in a gate-level netlist, `assign` only joins nets"))
        }
    }

    fn instances(&mut self) -> Parsed {
        let module = self.name()?;
        self.skip_parameters()?;
        loop {
            let (offset, name) = (self.lexer.start, self.name()?);
            let array = if self.eat('[')? { Some(self.range()?) } else { None };
            self.expect('(')?;
            let mut connections: Vec<(Option<&str>, _)> = Vec::new();
            while !self.eat(')')? {
                if !connections.is_empty() && !self.eat(',')? {
                    return Err(self.lexer.error("expected `,` or `)`"));
                }
                connections.push(self.connection()?);
            }
            // A comma at the end of the list connects nothing.
            connections.pop_if(|(port, bits): &mut (_, Vec<Bit>)| port.is_none() && bits.is_empty());
            self.module.instances.push(Instantiation { module, name, array, connections, offset });
            if !self.eat(',')? {
                return self.expect(';');
            }
        }
    }

    fn connection(&mut self) -> Parsed<(Option<&'a str>, Vec<Bit>)> {
        let port = if self.eat('.')? { Some(self.name()?) } else { None };
        if let Some(name) = port
            && !self.eat('(')?
        {
            return Ok((port, self.signal(name)?.bits().map(Bit::Wire).collect()));
        }
        let bits = if matches!(self.next, Token::Symbol(',' | ')')) { Vec::new() } else { self.expression(0)? };
        if port.is_some() {
            self.expect(')')?;
        }
        Ok((port, bits))
    }

    fn expression(&mut self, depth: usize) -> Parsed<Vec<Bit>> {
        match self.next {
            Token::Symbol('{') if depth == MAX_DEPTH => Err(self.lexer.error("these braces are nested too deeply")),
            Token::Symbol('{') => self.concatenation(depth + 1),
            Token::Number(_) | Token::Based { .. } => Ok(self.constant(depth)?.0),
            Token::Symbol('-') => self.advance().and_then(|()| Ok(negated(self.constant(depth)?.0))),
            _ => self.selection(),
        }
    }

    fn concatenation(&mut self, depth: usize) -> Parsed<Vec<Bit>> {
        self.advance()?;
        if self.eat('}')? {
            return Ok(Vec::new());
        }
        let mut bits = self.expression(depth)?;
        while self.eat(',')? {
            bits.extend(self.expression(depth)?);
            self.check_width(bits.len())?;
        }
        self.expect('}').map(|()| bits)
    }

    /// A number, or a count and what it repeats; and whether its first bit is a sign.
    fn constant(&mut self, depth: usize) -> Parsed<(Vec<Bit>, bool)> {
        let count = if matches!(self.next, Token::Number(_)) { Some(self.integer()? as usize) } else { None };
        let is_signed = count.is_some() && matches!(self.next, Token::Based { is_signed: true, .. });
        let bits = match (count, self.next) {
            (Some(count), Token::Symbol('{')) => {
                let once = self.expression(depth)?;
                self.check_width(once.len().saturating_mul(count))?;
                return Ok((once.repeat(count), false));
            }
            (_, Token::Based { base, digits, .. }) => {
                let mut bits = digits_to_bits(base, digits).ok_or_else(|| self.lexer.error("this is not a number"))?;
                let fill = if bits.last() == Some(&Bit::Open) { Bit::Open } else { Bit::Constant(false) };
                self.check_width(count.unwrap_or(bits.len()))?;
                bits.resize(count.unwrap_or(bits.len()), fill);
                self.advance()?;
                bits
            }
            (Some(value), _) => binary(value as u128),
            (None, _) => return Err(self.lexer.error("expected a number")),
        };
        Ok((bits.into_iter().rev().collect(), is_signed))
    }

    fn selection(&mut self) -> Parsed<Vec<Bit>> {
        let name = self.name()?;
        let signal = self.signal(name)?;
        if !self.eat('[')? {
            return Ok(signal.bits().map(Bit::Wire).collect());
        }
        let (from, to) = self.range()?;
        let position = |index: i32| {
            let (left, right) = signal.range?;
            (left.min(right)..=left.max(right)).contains(&index).then(|| signal.first + left.abs_diff(index) as usize)
        };
        match (position(from), position(to)) {
            (Some(from), Some(to)) if from <= to => Ok((from..=to).map(Bit::Wire).collect()),
            _ => Err(self.lexer.error(format!("`{name}` is not declared as a bus with these bits"))),
        }
    }

    /// `left:right]` or `index]`.
    fn range(&mut self) -> Parsed<(i32, i32)> {
        let left = self.integer()?;
        let right = if self.eat(':')? { self.integer()? } else { left };
        self.expect(']').map(|()| (left, right))
    }

    fn integer(&mut self) -> Parsed<i32> {
        let sign = if self.eat('-')? { -1 } else { 1 };
        if let Token::Number(digits) = self.next
            && let Ok(value) = digits.replace('_', "").parse::<i32>()
        {
            return self.advance().map(|()| sign * value);
        }
        Err(self.lexer.error("expected a whole number"))
    }

    fn check_width(&self, width: usize) -> Parsed {
        if width > MAX_WIDTH { Err(self.lexer.error(format!("this has more than {MAX_WIDTH} bits"))) } else { Ok(()) }
    }

    fn skip_parameters(&mut self) -> Parsed {
        if !self.eat('#')? {
            return Ok(());
        }
        let mut open = 0;
        loop {
            match self.next {
                Token::Symbol('(') => open += 1,
                Token::Symbol(')') => open -= 1,
                Token::End => return Err(self.lexer.error("the file ends inside a list of parameters")),
                _ => {}
            }
            self.advance()?;
            if open <= 0 {
                return Ok(());
            }
        }
    }

    fn skip_past(&mut self, end: Token) -> Parsed {
        while self.next != end {
            if matches!(self.next, Token::End | Token::Word("module")) {
                return Err(self.lexer.error("the statement before this has no end"));
            }
            self.advance()?;
        }
        self.advance()
    }

    fn name(&mut self) -> Parsed<&'a str> {
        match self.next {
            Token::Word(name) | Token::Escaped(name) if self.next != Token::Word("endmodule") => {
                self.advance().map(|()| name)
            }
            Token::End => Err(self.lexer.error("the file ends too early")),
            _ => Err(self.lexer.error("expected a name")),
        }
    }

    fn advance(&mut self) -> Parsed {
        self.next = self.lexer.token()?;
        Ok(())
    }

    fn eat(&mut self, symbol: char) -> Parsed<bool> {
        if self.next == Token::Symbol(symbol) { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn eat_word(&mut self, word: &str) -> Parsed<bool> {
        if self.next == Token::Word(word) { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn expect(&mut self, symbol: char) -> Parsed {
        if self.eat(symbol)? { Ok(()) } else { Err(self.lexer.error(format!("expected `{symbol}`"))) }
    }
}

/// The bits of a number, lowest first.
fn digits_to_bits(base: char, digits: &str) -> Option<Vec<Bit>> {
    let digits = digits.replace('_', "");
    let per_digit = match base {
        'b' => 1,
        'o' => 3,
        'h' => 4,
        'd' if matches!(&*digits, "x" | "X" | "z" | "Z") => return Some(vec![Bit::Open]),
        'd' => return digits.parse().ok().map(binary),
        _ => return None,
    };
    let mut bits = Vec::new();
    for digit in digits.chars().rev() {
        let value = if "xXzZ?".contains(digit) { None } else { Some(digit.to_digit(1 << per_digit)?) };
        bits.extend((0..per_digit).map(|at| value.map_or(Bit::Open, |value| Bit::Constant(value >> at & 1 == 1))));
    }
    (!bits.is_empty()).then_some(bits)
}

/// The two's complement of bits from left to right.
fn negated(mut bits: Vec<Bit>) -> Vec<Bit> {
    let lowest_one = bits.iter().rposition(|&bit| bit == Bit::Constant(true)).unwrap_or(0);
    for bit in &mut bits[..lowest_one] {
        if let Bit::Constant(level) = bit {
            *level = !*level;
        }
    }
    bits
}

fn binary(value: u128) -> Vec<Bit> {
    (0..=value.checked_ilog2().unwrap_or(0)).map(|at| Bit::Constant(value >> at & 1 == 1)).collect()
}
