//! Compiles an expression by precedence climbing, straight to instructions, so that there is no tree to walk.

use std::sync::Arc;

use super::run::spelled;
use super::{Constant, Datum, Expression, ExpressionError, Instruction, Program, Scope};

const MAX_DEPTH: usize = 64;

/// The binary operators and how tightly they bind. Of two that begin alike, the longer comes first.
const OPERATORS: [(&str, u8); 15] = [
    ("||", 1),
    ("&&", 2),
    ("<=", 3),
    (">=", 3),
    ("==", 3),
    ("!=", 3),
    ("!~", 3),
    ("~", 3),
    ("<", 3),
    (">", 3),
    ("+", 4),
    ("-", 4),
    ("*", 5),
    ("/", 5),
    ("%", 5),
];

pub fn compile(expression: &Expression, scope: Scope) -> Result<Program, ExpressionError> {
    let mut compiler = Compiler {
        expression,
        scope,
        rest: &expression.text,
        depth: 0,
        variables: Vec::new(),
        program: Program::default(),
    };
    compiler.sequence()?;
    compiler.program.variables = compiler.variables.len();
    Ok(compiler.program)
}

struct Compiler<'a> {
    expression: &'a Expression,
    scope: Scope<'a>,
    rest: &'a str,
    depth: usize,
    variables: Vec<&'a str>,
    program: Program,
}

type Compiled<T = ()> = Result<T, ExpressionError>;

impl<'a> Compiler<'a> {
    fn sequence(&mut self) -> Compiled {
        loop {
            self.statement()?;
            let separated = self.eat(";");
            if self.rest.trim().is_empty() {
                return Ok(());
            } else if !separated {
                return self.fail("expected an operator or `;`");
            }
            self.emit(Instruction::Drop);
        }
    }

    fn statement(&mut self) -> Compiled {
        let start = self.rest;
        let mut name = self.word();
        let declared = name == "var";
        if declared {
            name = self.word();
            self.variables.push(name);
        }
        let assigned = !self.rest.trim_start().starts_with("==") && self.eat("=");
        match self.variables.iter().rposition(|&known| known == name) {
            Some(variable) if assigned => {
                self.choice()?;
                self.emit(Instruction::Store(variable));
            }
            Some(variable) if declared => self.emit(Instruction::Load(variable)),
            _ => {
                self.rest = start;
                self.choice()?;
            }
        }
        Ok(())
    }

    fn choice(&mut self) -> Compiled {
        self.nested(|this| {
            this.binary(1)?;
            if this.eat("?") {
                let test = this.reserve();
                this.choice()?;
                this.expect(":")?;
                let leave = this.reserve();
                this.choice()?;
                this.program.code[test] = Instruction::JumpUnless(leave + 1);
                this.program.code[leave] = Instruction::Jump(this.program.code.len());
            }
            Ok(())
        })
    }

    fn binary(&mut self, loosest: u8) -> Compiled {
        self.unary()?;
        while let Some(&(operator, binding)) =
            OPERATORS.iter().find(|(text, _)| self.rest.trim_start().starts_with(text))
            && binding >= loosest
        {
            self.eat(operator);
            let jump = matches!(operator, "||" | "&&").then(|| self.reserve());
            self.binary(binding + 1)?;
            match jump {
                Some(at) => {
                    self.program.code[at] = Instruction::ShortCircuit(operator == "||", self.program.code.len())
                }
                None => self.emit_operator(operator),
            }
        }
        Ok(())
    }

    fn emit_operator(&mut self, operator: &str) {
        self.emit(match operator {
            "+" => Instruction::Add,
            "-" => Instruction::Arithmetic(|a, b| a - b),
            "*" => Instruction::Arithmetic(|a, b| a * b),
            "/" => Instruction::Arithmetic(|a, b| a / b),
            "%" => Instruction::Arithmetic(|a, b| a.trunc() % b.trunc()),
            "~" | "!~" => Instruction::Match,
            _ => Instruction::Compare(['<', '=', '>'].map(|order| operator.contains(order))),
        });
        if operator.starts_with('!') {
            self.emit(Instruction::Not);
        }
    }

    fn unary(&mut self) -> Compiled {
        let prefix = if self.eat("!") {
            Instruction::Not
        } else if self.eat("-") {
            Instruction::Function(|value| -value)
        } else {
            return self.atom();
        };
        self.nested(Self::unary)?;
        self.emit(prefix);
        Ok(())
    }

    fn atom(&mut self) -> Compiled {
        if self.eat("(") {
            self.choice()?;
            return self.expect(")");
        }
        let datum = match self.rest.chars().next() {
            Some(quote @ ('\'' | '"')) => self.text(quote)?,
            Some('0'..='9' | '.') => self.number()?,
            Some(first) if first.is_alphabetic() || first == '_' => return self.name(),
            _ => return self.fail("expected a value"),
        };
        self.emit(Instruction::Push(datum));
        Ok(())
    }

    fn text(&mut self, quote: char) -> Compiled<Datum> {
        let mut text = String::new();
        let mut characters = self.rest[1..].chars();
        while let Some(character) = characters.next() {
            if character == quote {
                self.rest = characters.as_str();
                return Ok(Datum::text(text));
            }
            text.extend(if character == '\\' { characters.next() } else { Some(character) });
        }
        self.fail("this text has no closing quote")
    }

    fn number(&mut self) -> Compiled<Datum> {
        let bytes = self.rest.as_bytes();
        let belongs = |at: usize| match bytes[at] {
            b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E'),
            byte => byte.is_ascii_alphanumeric() || byte == b'.',
        };
        let (digits, rest) = self.rest.split_at((1..bytes.len()).find(|&at| !belongs(at)).unwrap_or(bytes.len()));
        let Ok(number) = digits.parse() else { return self.fail("expected a number, without a unit") };
        self.rest = rest;
        Ok(Datum::Number(number))
    }

    fn name(&mut self) -> Compiled {
        let start = self.rest;
        let name = self.word();
        if let Some(variable) = self.variables.iter().rposition(|&known| known == name) {
            self.emit(Instruction::Load(variable));
        } else if let Some(datum) = self.constant(name) {
            self.emit(Instruction::Push(datum));
        } else if !self.call(name)? {
            self.rest = start;
            let own = if matches!(self.scope, Scope::Net(_)) { "net.name" } else { "value" };
            return self.fail(format!(
                "`{name}` is not a variable, or a function that griddrc has with these arguments; \
                 it has area, perimeter, {own}, put, skip and the usual arithmetic"
            ));
        }
        Ok(())
    }

    fn constant(&self, name: &str) -> Option<Datum> {
        if let Scope::Net(layers) = self.scope
            && let Some(position) = layers.iter().position(|(known, _)| known == name)
        {
            return Some(Datum::Number((position + 1) as f64));
        }
        match self.expression.variables.iter().find(|(known, _)| known == name) {
            Some((_, Constant::Nil)) => Some(Datum::Nil),
            Some((_, Constant::Truth(truth))) => Some(Datum::Truth(*truth)),
            Some((_, Constant::Number(number))) => Some(Datum::Number(number.0)),
            Some((_, Constant::Text(text))) => Some(Datum::text(text)),
            None if name == "nil" => Some(Datum::Nil),
            None => name.parse().ok().map(Datum::Truth),
        }
    }

    /// Compiles a call, if there is such a function.
    fn call(&mut self, name: &str) -> Compiled<bool> {
        let on_net = matches!(self.scope, Scope::Net(_));
        let instruction = match name {
            "net" if on_net && self.eat(".") && self.word() == "name" => Instruction::NetName,
            "value" if !on_net => {
                let property = self.property()?;
                self.expect(")")?;
                Instruction::Read(position_in(&mut self.program.reads, property))
            }
            "put" => {
                let property = self.property()?;
                self.expect(",")?;
                self.choice()?;
                self.expect(")")?;
                Instruction::Write(position_in(&mut self.program.writes, property))
            }
            _ => {
                let Some((instruction, default)) = function(name) else { return Ok(false) };
                match (self.arguments()?, &instruction, default) {
                    (0, _, Some(default)) => self.emit(Instruction::Push(default)),
                    (1, Instruction::Arithmetic(_), _) => return Ok(name != "pow"),
                    (1, ..) | (2, Instruction::Arithmetic(_), _) => {}
                    (count @ 3.., Instruction::Arithmetic(_), _) if name != "pow" => {
                        self.program.code.extend(std::iter::repeat_n(instruction.clone(), count - 2));
                    }
                    _ => return Ok(false),
                }
                instruction
            }
        };
        self.emit(instruction);
        Ok(true)
    }

    /// The opening bracket and first argument of `put` or `value`.
    fn property(&mut self) -> Compiled<Arc<str>> {
        self.expect("(")?;
        let start = self.program.code.len();
        self.choice()?;
        match self.program.code.split_off(start).as_slice() {
            [Instruction::Push(name)] => Ok(spelled(name).into()),
            _ => self.fail("the name of a property has to be a constant"),
        }
    }

    fn arguments(&mut self) -> Compiled<usize> {
        if !self.eat("(") || self.eat(")") {
            return Ok(0);
        }
        let mut count = 0;
        while count == 0 || self.eat(",") {
            self.choice()?;
            count += 1;
        }
        self.expect(")").map(|()| count)
    }

    fn nested(&mut self, compile: impl FnOnce(&mut Self) -> Compiled) -> Compiled {
        if self.depth == MAX_DEPTH {
            return self.fail(format!("this is nested more than {MAX_DEPTH} deep; give its parts names with `var`"));
        }
        self.depth += 1;
        compile(self)?;
        self.depth -= 1;
        Ok(())
    }

    fn emit(&mut self, instruction: Instruction) {
        self.program.code.push(instruction);
    }

    /// Leaves room for a jump whose target is not yet known.
    fn reserve(&mut self) -> usize {
        self.emit(Instruction::Drop);
        self.program.code.len() - 1
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        self.rest = rest;
        word
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Compiled {
        if self.eat(token) { Ok(()) } else { self.fail(format!("expected `{token}`")) }
    }

    fn fail<T>(&self, problem: impl Into<String>) -> Compiled<T> {
        let text = &self.expression.text;
        let at = text[..text.len() - self.rest.len()].chars().count() + 1;
        Err(ExpressionError { text: text.clone(), at, problem: problem.into() })
    }
}

/// A function's instruction, and the argument that it takes when it is given none.
fn function(name: &str) -> Option<(Instruction, Option<Datum>)> {
    let plain = |function| (Instruction::Function(function), None);
    Some(match name {
        "area" => (Instruction::Area, Some(Datum::Number(0.0))),
        "perimeter" => (Instruction::Perimeter, Some(Datum::Number(0.0))),
        "skip" => (Instruction::Skip, Some(Datum::Truth(true))),
        "min" => (Instruction::Arithmetic(f64::min), None),
        "max" => (Instruction::Arithmetic(f64::max), None),
        "pow" => (Instruction::Arithmetic(f64::powf), None),
        "abs" => plain(f64::abs),
        "sqrt" => plain(f64::sqrt),
        "exp" => plain(f64::exp),
        "log" => plain(f64::ln),
        "log10" => plain(f64::log10),
        "floor" => plain(f64::floor),
        "ceil" => plain(f64::ceil),
        "round" => plain(f64::round),
        "to_i" => plain(f64::trunc),
        "to_f" => plain(|value| value),
        _ => return None,
    })
}

fn position_in(names: &mut Vec<Arc<str>>, name: Arc<str>) -> usize {
    names.iter().position(|known| *known == name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    })
}
