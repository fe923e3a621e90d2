//! Runs a compiled expression on one subject after another.

use super::{Datum, Instruction, Program};
use crate::glob::Glob;

/// Numbers this close, relative to their size, compare as equal.
const TOLERANCE: f64 = 1e-13;

/// A net or a polygon. Layer 0 is the primary one, and the secondary layers follow. Lengths are micrometres.
pub trait Subject {
    fn area(&self, layer: usize) -> f64;
    fn perimeter(&self, layer: usize) -> f64;
    fn name(&self) -> String {
        String::new()
    }
    /// The property at this position of [`Program::reads`].
    fn property(&self, _read: usize) -> Datum {
        Datum::Nil
    }
}

pub struct Machine<'a> {
    program: &'a Program,
    stack: Vec<Datum>,
    variables: Vec<Datum>,
    /// What the last run put, in the order of [`Program::writes`].
    pub written: Vec<Datum>,
    /// The last run asked to leave its subject out.
    pub skipped: bool,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            stack: Vec::new(),
            variables: vec![Datum::Nil; program.variables],
            written: vec![Datum::Nil; program.writes.len()],
            skipped: false,
        }
    }

    /// The expression's value, or `None` if it has none, as after a division by zero.
    pub fn run(&mut self, subject: &impl Subject) -> Option<Datum> {
        self.stack.clear();
        self.variables.fill(Datum::Nil);
        self.written.fill(Datum::Nil);
        self.skipped = false;
        let mut next = 0;
        while let Some(instruction) = self.program.code.get(next) {
            next += 1;
            match *instruction {
                Instruction::Drop => drop(self.stack.pop()),
                Instruction::Jump(to) => next = to,
                Instruction::JumpUnless(to) => {
                    if !self.stack.pop()?.is_true() {
                        next = to;
                    }
                }
                Instruction::ShortCircuit(truth, to) => {
                    if self.stack.last()?.is_true() == truth {
                        next = to;
                    } else {
                        self.stack.pop();
                    }
                }
                _ => {
                    let result = self.compute(instruction, subject)?;
                    self.stack.push(result);
                }
            }
        }
        self.stack.pop()
    }

    fn compute(&mut self, instruction: &Instruction, subject: &impl Subject) -> Option<Datum> {
        let finite = |value: f64| value.is_finite().then_some(Datum::Number(value));
        Some(match *instruction {
            Instruction::Push(ref datum) => datum.clone(),
            Instruction::Load(variable) => self.variables[variable].clone(),
            Instruction::Store(variable) => {
                self.variables[variable] = self.stack.pop()?;
                self.variables[variable].clone()
            }
            Instruction::Not => Datum::Truth(!self.stack.pop()?.is_true()),
            Instruction::Function(function) => finite(function(number(&self.stack.pop()?)?))?,
            Instruction::Arithmetic(function) => {
                let (a, b) = self.pop_two()?;
                finite(function(number(&a)?, number(&b)?))?
            }
            Instruction::Add => match self.pop_two()? {
                (a @ Datum::Text(_), b) | (a, b @ Datum::Text(_)) => Datum::text(spelled(&a) + &spelled(&b)),
                (a, b) => finite(number(&a)? + number(&b)?)?,
            },
            Instruction::Compare(holds) => {
                let order = match self.pop_two()? {
                    (Datum::Number(a), Datum::Number(b)) if (a - b).abs() <= TOLERANCE * a.abs().max(b.abs()) => 0,
                    (a, b) => a.partial_cmp(&b)? as i8,
                };
                Datum::Truth(holds[(order + 1) as usize])
            }
            Instruction::Match => {
                let (text, glob) = self.pop_two()?;
                Datum::Truth(Glob::strict(&spelled(&glob)).ok()?.matches(&spelled(&text)))
            }
            Instruction::Area => Datum::Number(subject.area(number(&self.stack.pop()?)? as usize)),
            Instruction::Perimeter => Datum::Number(subject.perimeter(number(&self.stack.pop()?)? as usize)),
            Instruction::NetName => Datum::text(subject.name()),
            Instruction::Read(property) => subject.property(property),
            Instruction::Write(property) => {
                self.written[property] = self.stack.pop()?;
                Datum::Nil
            }
            Instruction::Skip => {
                self.skipped = self.stack.pop()?.is_true();
                Datum::Nil
            }
            Instruction::Drop | Instruction::Jump(_) | Instruction::JumpUnless(_) | Instruction::ShortCircuit(..) => {
                unreachable!("`run` carries out what leaves no result")
            }
        })
    }

    fn pop_two(&mut self) -> Option<(Datum, Datum)> {
        let second = self.stack.pop()?;
        Some((self.stack.pop()?, second))
    }
}

fn number(datum: &Datum) -> Option<f64> {
    match datum {
        Datum::Nil => Some(0.0),
        Datum::Truth(truth) => Some(f64::from(u8::from(*truth))),
        Datum::Number(number) => Some(*number),
        Datum::Text(text) => text.trim().parse().ok(),
    }
}

pub(super) fn spelled(datum: &Datum) -> String {
    match datum {
        Datum::Nil => "nil".into(),
        Datum::Truth(truth) => truth.to_string(),
        Datum::Number(number) => number.to_string(),
        Datum::Text(text) => text.to_string(),
    }
}
