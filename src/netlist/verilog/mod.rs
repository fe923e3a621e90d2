//! Reads a gate-level Verilog netlist, and flattens it to library cells and the nets between them.

mod flatten;
mod lexer;
mod parser;

use std::collections::BTreeMap;

use super::Source;

/// What the layout has under a module's name, which decides whether the module's body is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drawn {
    Nothing,
    /// A cell that places no other.
    Leaf,
    Block,
}

#[derive(Debug, Default)]
pub struct Netlist {
    /// Each net's name: a port's if it has one, else the first declared.
    pub nets: Vec<String>,
    /// The net of each bit of the top module, by all of its names.
    pub names: BTreeMap<String, usize>,
    /// The bits of the top module's ports.
    pub ports: Vec<String>,
    /// The nets that are constants, or declared as supplies, with their levels.
    pub levels: Vec<(usize, Level)>,
    pub gates: Vec<Gate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Constant(bool),
    Supply(bool),
}

/// An instance of a library cell.
#[derive(Debug)]
pub struct Gate {
    /// The names from the top down, joined by `/`.
    pub name: String,
    pub cell: String,
    pub connections: Vec<Connection>,
}

#[derive(Debug)]
pub struct Connection {
    pub port: String,
    /// The port's left and right index, if the file declares it as a bus.
    pub range: Option<(i32, i32)>,
    /// From left to right.
    pub nets: Vec<Option<usize>>,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}: line {line}, column {column}: {problem}")]
pub struct VerilogError {
    file: String,
    line: usize,
    column: usize,
    problem: String,
}

impl VerilogError {
    fn at(source: &Source, offset: usize, problem: impl Into<String>) -> Self {
        let before = &source.text[..offset];
        let line_start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        Self {
            file: source.path.display().to_string(),
            line: before.matches(['\n', '\r']).count() - before.matches("\r\n").count() + 1,
            column: before[line_start..].chars().count() + 1,
            problem: problem.into(),
        }
    }
}

impl Netlist {
    /// Flattens the module named `top`, or else the only one with instances that no other uses.
    pub fn read(sources: &[Source], top: &str, drawn: &dyn Fn(&str) -> Drawn) -> Result<Self, VerilogError> {
        flatten::flatten(sources, &modules(sources)?, top, drawn)
    }

    /// Flattens the module of that name, if there is one and it is more than a list of ports.
    pub fn read_named(
        sources: &[Source],
        name: &str,
        drawn: &dyn Fn(&str) -> Drawn,
    ) -> Result<Option<Self>, VerilogError> {
        let modules = modules(sources)?;
        let is_there = modules.iter().any(|module| module.name == name && !module.instances.is_empty());
        is_there.then(|| flatten::flatten(sources, &modules, name, drawn)).transpose()
    }
}

fn modules(sources: &[Source]) -> Result<Vec<parser::Module<'_>>, VerilogError> {
    let files = sources.iter().zip(0..).map(|(source, file)| parser::parse(source, file));
    Ok(files.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn files(text: &str) -> [Source; 1] {
        [Source { path: "a.v".into(), text: text.into() }]
    }

    /// Each gate as `name cell port=net,net ...`.
    fn gates(source: &str) -> Vec<String> {
        let netlist = Netlist::read(&files(source), "top", &|_| Drawn::Nothing).unwrap();
        let name = |net: &Option<usize>| net.map_or("-", |net| &netlist.nets[net]);
        let pin = |c: &Connection| format!(" {}={}", c.port, c.nets.iter().map(name).collect::<Vec<_>>().join(","));
        let line = |gate: &Gate| {
            format!("{} {}{}", gate.name, gate.cell, gate.connections.iter().map(pin).collect::<String>())
        };
        netlist.gates.iter().map(line).collect()
    }

    fn error(source: &str) -> String {
        Netlist::read(&files(source), "top", &|_| Drawn::Nothing).unwrap_err().to_string()
    }

    #[test]
    fn buses_slices_and_constants_become_bits() {
        let source = "module top(input [3:0] a, output [0:1] y);
                        ram #(.W(4)) r (.d({a[2:1], 2'b1x, {2{y[1]}}}), .q(y), .n(), .h(3'h5));
                      endmodule";
        assert_eq!(gates(source), ["r ram d=a[2],a[1],1'b1,-,y[1],y[1] q=y[0],y[1] n= h=1'b1,1'b0,1'b1"]);
    }

    #[test]
    fn an_assigned_net_takes_the_name_of_its_port() {
        let source =
            "module top(y); wire \\u.n[0] ; output [1:0] y; (* keep *) inv \\g[1] (.Y(\\u.n[0] ), .A(implicit));
                      assign y = {\\u.n[0] , 1'b0}; // the end
                      endmodule";
        assert_eq!(gates(source), ["g[1] inv Y=y[1] A=implicit"]);
    }

    #[test]
    fn modules_are_flattened_and_stubs_give_the_order_of_pins() {
        let source = "module inv(Y, A); output Y; input A; always @(*) Y = ~A; endmodule
                      module two(input i, output o); wire m; inv p(m, i), q(o, m); endmodule
                      module chip(a, y); input a; output y; two t(.o(y), .i(a)); endmodule";
        let drawn = |name: &str| if name == "inv" { Drawn::Leaf } else { Drawn::Nothing };
        let netlist = Netlist::read(&files(source), "other", &drawn).unwrap();
        let pins =
            |gate: &Gate| gate.connections.iter().map(|c| &*netlist.nets[c.nets[0].unwrap()]).collect::<Vec<_>>();
        assert_eq!(netlist.gates.iter().map(pins).collect::<Vec<_>>(), [["t/m", "a"], ["y", "t/m"]]);
        assert_eq!(netlist.gates[1].name, "t/q");
    }

    #[test]
    fn an_array_of_instances_shares_or_divides_each_connection() {
        let source = "module two(input [1:0] d); endmodule
                      module top(input [3:0] a, input [0:1] b, input c);
                        inv g[1:0] (.A(b), .B(c), .C(a)); two t[4:5] (a), u[0:1] (b);
                      endmodule";
        let inverters = ["g[1] inv A=b[0] B=c C=a[3],a[2]", "g[0] inv A=b[1] B=c C=a[1],a[0]"];
        let twos = ["t[4] two d=a[3],a[2]", "t[5] two d=a[1],a[0]", "u[0] two d=b[0],b[1]", "u[1] two d=b[0],b[1]"];
        assert_eq!(gates(source), [&inverters[..], &twos].concat());
        assert!(error("module top; inv g[2000000000:0] (.A(a)); endmodule").contains("too large"));
    }

    #[test]
    fn lists_texts_and_attributes_are_read_as_flows_write_them() {
        let source = r#"module inv(Y, A,); endmodule
                        module top(a, y,); (* src = "x *) \" y" *) inv #(.P("\")"), .Q(-32'sd1)) g(.A(a), .Y({}),);
                        inv h(y, a,), i(, a), j(.A); endmodule"#;
        assert_eq!(gates(source), ["g inv A=a Y=", "h inv Y=y A=a", "i inv Y= A=a", "j inv A=A"]);
    }

    #[test]
    fn a_signed_constant_is_extended_by_its_sign() {
        for (constant, levels) in
            [("2'sb10", "1110"), ("2'b10", "0010"), ("-4'sd3", "1101"), ("-1", "1111"), ("2", "0010")]
        {
            let source = format!("module top; wire [3:0] w = {constant}; c g(.A(w)); endmodule");
            let netlist = Netlist::read(&files(&source), "top", &|_| Drawn::Nothing).unwrap();
            let is_high = |net: &Option<usize>| netlist.levels.contains(&(net.unwrap(), Level::Constant(true)));
            let read = netlist.gates[0].connections[0].nets.iter().map(|net| if is_high(net) { '1' } else { '0' });
            assert_eq!(String::from_iter(read), levels, "{constant}");
        }
        assert_eq!(gates("module top; c g(.A(-2'sd1)); endmodule"), ["g c A=1'b1,1'b1"]);
    }

    #[test]
    fn power_pins_behind_their_macro_are_read() {
        let source =
            "`timescale 1ns/1ps\nmodule top; inv g(\n`ifdef USE_POWER_PINS\n.VDD(v),\n`else\n.X(x),\n`endif\n.A(a));
                      `ifdef OTHER\n inv h(.A(a));\n`endif\n endmodule";
        assert_eq!(gates(source), ["g inv VDD=v A=a"]);
    }

    #[test]
    fn an_error_names_its_place_and_its_cure() {
        assert_eq!(
            error("module top(a);\n  input a;\n  assign b = a & c;\nendmodule"),
            "a.v: line 3, column 16: expected `;`: in a gate-level netlist, `assign` only joins nets"
        );
        for (source, words) in [
            ("", "no module"),
            ("module top; always x; endmodule", "gate-level"),
            ("module top; inv g(a, b); endmodule", "by position"),
            ("module top; top again(); endmodule", "contains itself"),
            ("module top; wire [1:0] a; inv g(.A(a[2])); endmodule", "these bits"),
            ("module top; wire [2000000000:0] a; endmodule", "too many bits"),
            ("module top; inv g(.A({999999{{999999{a}}}})); endmodule", "more than"),
            ("module a; x p(); endmodule module b; x p(); endmodule", "`a`, `b`"),
            ("module top; /* ", "never closed"),
            (&format!("module top; inv g(.A({})); endmodule", "{".repeat(100_000)), "too deeply"),
        ] {
            assert!(error(source).contains(words), "{words}: {}", error(source));
        }
    }

    #[test]
    fn a_hierarchy_that_doubles_at_each_level_is_refused_before_it_is_built() {
        let level = |n: usize| format!("module m{n}; m{0} a(), b(); endmodule\n", n + 1);
        assert!(error(&(0..60).map(level).collect::<String>()).contains("too large"));
    }

    #[test]
    fn a_deep_chain_of_modules_is_told_from_a_circle() {
        let chain = |depth: usize, last: &str| {
            let levels: String = (0..depth).map(|n| format!("module m{n}; m{} a(); endmodule\n", n + 1)).collect();
            format!("module top; m0 a(); endmodule\n{levels}module m{depth}; {last} g(); endmodule")
        };
        assert_eq!(gates(&chain(150, "inv")).len(), 1);
        assert!(error(&chain(300, "inv")).contains("nested more than 200 deep"));
        assert!(error(&chain(150, "m7")).contains("module `m7` contains itself"));
    }

    #[test]
    fn any_line_end_closes_a_comment_and_counts_as_a_line() {
        for end in ["\n", "\r\n", "\r"] {
            let source = "// a comment\n`timescale 1ns/1ps\nmodule top;\ninv g(.A(a));\nendmodule".replace('\n', end);
            assert_eq!(gates(&source), ["g inv A=a"]);
            assert!(error(&source.replace("inv g", "always g")).starts_with("a.v: line 4, column 1:"));
        }
    }

    #[test]
    fn no_truncated_netlist_is_accepted() {
        let source = "module top(a); input [1:0] a; wire \\é ; inv g(.A({a[0], 1'b1}), .Y(\\é )); endmodule";
        for (end, _) in source.char_indices() {
            assert!(Netlist::read(&files(&source[..end]), "top", &|_| Drawn::Nothing).is_err(), "{end}");
        }
    }
}
