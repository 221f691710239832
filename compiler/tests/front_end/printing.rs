//! Printed core rules read back as themselves.

use backfix_compiler::__private::ir::{Constant, FloatType, Term};
use backfix_compiler::__private::print;

use crate::{checked, core, tuples};

#[test]
fn core_rules_print_as_they_were_written() {
    let text = r#".pragma "word" "64"

.type Point = rust(geo::Point<f32>)
/// A list.
.type List = [head: number, tail: List]
.type Tree = Leaf {} | Node {left: Tree, size: u8}
.functor near(p: Point, q: Point): many Point = rust(geo::near)

/// Edges.
///
/// They have no direction.
.decl g.edge(from: number, to: number) eqrel
.input g.edge(delimiter=";", headers=true, rfc4180=true, columns="2:0", filename="a\\b.txt")
.input g.edge(IO=json)
.output g.edge(compress=true, filename="g.edge.csv.gz")
.output g.edge(IO=jsonfile, format=object, filename="g.edge.json")
.printsize g.edge
.decl p(l: List, t: Tree) choice-domain (l), (l, t)
.limitsize p(n=5)
.decl all(a: unsigned, b: float, c: f32, d: u128, e: bool, f: symbol)
.output all(IO=stdout)

p([x, nil], $Node($Leaf(), 1u8)) :- g.edge(x, _), !g.edge(_, x), !exists y: (g.edge(y, y), y < x).
all(1u, -1e-7, 0.1f32, 340282366920938463463374607431768211455u128, true, "\"\n\u{0}é").
all(as(n, unsigned), m, as(to_float(n), f32), 0u128, false, "") :- n = count : { g.edge(_, _) }, m = mean x : { g.edge(x, _) }, !contains("a", to_string((n + 1) * -n)).
p(l, _v) <= p(l, $Leaf()) :- l != nil.

/// Asks.
.query q(a: Point) -> (b: Point) :- b = @near(a, a); b = a.
"#;
    assert_eq!(core(text), text);
}

#[test]
fn clashing_and_unreadable_names_are_mended() {
    let mut program = checked(
        ".type T = [x: number] .decl a, b, c, d, out(x: number, y: number) .decl t(t: T)
        a(1, 2). b(x, y) :- a(x, y). c(x, y) :- b(x, y). d(x, y) :- c(x, y). out(y, x) :- d(x, y).",
    );
    for (id, name) in program.relations.ids().zip(["a^bf", "a_bf", "match", "T", "out", "1.input"])
    {
        program.relations[id].name = name.to_owned();
        program.relations[id].columns.iter_mut().for_each(|column| column.name = "same".to_owned());
    }
    for rule in &mut program.rules {
        rule.variables.ids().for_each(|var| rule.variables[var].name = "nil".to_owned());
    }
    assert_eq!(tuples(&checked(&print::program(&program))), "2,1");
}

#[test]
fn floats_without_a_literal_keep_their_value() {
    let mut program = checked(".decl out(x: f64) out(0).");
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MIN, f64::MIN_POSITIVE] {
        program.rules[0].head.args[0] = Term::Const(Constant::float(FloatType::F64, value));
        assert_eq!(tuples(&checked(&print::program(&program))), tuples(&program));
    }
}

#[test]
fn parts_of_a_rule_print_with_the_names_of_the_whole() {
    let program = checked(".decl p, q(x: number) p(x + 1) :- q(x), x = max x : q(x).");
    let (printer, rule) = (print::Printer::new(&program), &program.rules[0]);
    assert_eq!(printer.parts(rule).term(&rule.head.args[0]), "x + 1");
    assert_eq!(printer.parts(rule).literal(&rule.body[1]), "result = max x_2 : { q(x_2) }");
}
