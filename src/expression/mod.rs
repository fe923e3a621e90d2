//! The part of KLayout's expression language that judges nets and polygons.
//!
//! An expression is compiled once, to instructions for a stack machine, and run for each subject. Neither step
//! recurses deeper than a fixed limit, and a program has no loop. What the language has beyond this part is an
//! error at compile time.

mod compile;
mod run;

use std::sync::Arc;

use serde::Deserialize;

pub use compile::compile;
pub use run::{Machine, Subject};

use crate::geometry::options::Float;

/// Text in KLayout's expression language. Lengths are µm.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expression {
    pub text: String,
    #[serde(default)]
    pub variables: Vec<(String, Constant)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(untagged)]
pub enum Constant {
    Nil,
    Truth(bool),
    Number(Float),
    Text(String),
}

/// What an expression is evaluated on, which decides the functions that it has.
#[derive(Clone, Copy, Debug)]
pub enum Scope<'a> {
    /// A net, with the names of the secondary layers.
    Net(&'a [(String, usize)]),
    Polygon,
}

/// A value of the language, and of a finding's property.
#[derive(Clone, Debug, Default, PartialEq, PartialOrd)]
pub enum Datum {
    #[default]
    Nil,
    Truth(bool),
    Number(f64),
    Text(Arc<String>),
}

impl Datum {
    /// As in Ruby, zero is true.
    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Nil | Self::Truth(false))
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(Arc::new(text.into()))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("in the expression `{text}`, at character {at}: {problem}")]
pub struct ExpressionError {
    text: String,
    at: usize,
    problem: String,
}

#[derive(Debug, Default)]
pub struct Program {
    code: Vec<Instruction>,
    variables: usize,
    /// The properties that `value` reads.
    pub reads: Vec<Arc<str>>,
    /// The properties that `put` writes.
    pub writes: Vec<Arc<str>>,
}

/// Each takes its operands from the stack, and all but the jumps and `Drop` leave one result.
#[derive(Clone, Debug)]
enum Instruction {
    Push(Datum),
    Drop,
    Load(usize),
    Store(usize),
    Not,
    Function(fn(f64) -> f64),
    Arithmetic(fn(f64, f64) -> f64),
    Add,
    /// Holds if the operands' order is one of less, equal, greater.
    Compare([bool; 3]),
    /// Matches a text with a glob.
    Match,
    Jump(usize),
    JumpUnless(usize),
    /// Jumps, and keeps the operand, if its truth is this.
    ShortCircuit(bool, usize),
    Area,
    Perimeter,
    NetName,
    Read(usize),
    Write(usize),
    Skip,
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Sample;

    impl Subject for Sample {
        fn area(&self, layer: usize) -> f64 {
            [2.0, 30.0][layer]
        }
        fn perimeter(&self, layer: usize) -> f64 {
            [6.0, 62.0][layer]
        }
        fn name(&self) -> String {
            "VDD1".into()
        }
        fn property(&self, read: usize) -> Datum {
            Datum::Number(100.0 + read as f64)
        }
    }

    fn program(text: &str, scope: Scope) -> Result<Program, ExpressionError> {
        let variables = vec![("limit".into(), Constant::Number(10.0.into()))];
        compile(&Expression { text: text.into(), variables }, scope)
    }

    fn on_net(text: &str) -> Program {
        program(text, Scope::Net(&[("m".into(), 7)])).unwrap()
    }

    #[test]
    fn operators_bind_as_in_c() {
        for (text, number) in [
            ("1 + 2 * 3", 7.0),
            ("(1 + 2) * 3", 9.0),
            ("8 - 4 - 2", 2.0),
            ("-2 * -3 % 4", 2.0),
            ("1 / 2", 0.5),
            ("1e-1 * 10", 1.0),
            ("1 < 2 && 2 <= 2 ? 5 : 6", 5.0),
            ("false ? 1 : nil ? 2 : 3", 3.0),
            ("0 ? 1 : 2", 1.0),
            ("nil || 4", 4.0),
            ("0.1 + 0.2 == 0.3 && nil < 0 ? 1 : 2", 1.0),
            ("max(1, min(5, 3, 4)) + sqrt(16)", 7.0),
            ("var a = 2; var b = a * a; a = b + 1; a;", 5.0),
            ("area(m) / area + perimeter(m) - perimeter() + limit", 81.0),
            ("net.name ~ 'VDD*' && net.name != \"VDD\" ? 1 : 0", 1.0),
        ] {
            assert_eq!(Machine::new(&on_net(text)).run(&Sample), Some(Datum::Number(number)), "{text}");
        }
    }

    #[test]
    fn put_and_skip_act_only_where_they_are_reached() {
        let program = on_net("var r = area(m) / area; put('r', r); r < limit && put('low', 1); skip(r < limit)");
        let mut machine = Machine::new(&program);
        machine.run(&Sample).unwrap();
        assert_eq!(program.writes, ["r".into(), "low".into()]);
        assert_eq!(machine.written, [Datum::Number(15.0), Datum::Nil]);
        assert!(!machine.skipped);
    }

    #[test]
    fn a_property_is_looked_up_once() {
        let program = program("value('a') + value('b') + value('a')", Scope::Polygon).unwrap();
        assert_eq!(program.reads.len(), 2);
        assert_eq!(Machine::new(&program).run(&Sample), Some(Datum::Number(301.0)));
    }

    #[test]
    fn dividing_by_zero_gives_no_result() {
        assert_eq!(Machine::new(&on_net("1 / (area - 2)")).run(&Sample), None);
    }

    #[test]
    fn what_the_language_lacks_is_refused() {
        let deep = "(".repeat(100_000);
        let negated = "!".repeat(100_000);
        for text in
            ["1 +", "copy(limit=3)", "area(nothing)", "'open", "1 2", "value('a')", "put(area, 1)", &deep, &negated]
        {
            assert!(program(text, Scope::Net(&[])).is_err(), "{text}");
        }
        let error = program("area + bbox", Scope::Polygon).unwrap_err().to_string();
        assert!(error.starts_with("in the expression `area + bbox`, at character 8: `bbox` is not"), "{error}");
    }

    #[test]
    fn a_long_sum_needs_no_deep_stack() {
        let text = format!("0{}", " + 1".repeat(100_000));
        assert_eq!(Machine::new(&on_net(&text)).run(&Sample), Some(Datum::Number(100_000.0)));
    }
}
