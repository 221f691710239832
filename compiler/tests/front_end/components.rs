//! Components.

use crate::{assert_out, assert_refused};

#[test]
fn each_instance_has_its_own_relations_and_types() {
    let text = ".comp Cell<T> { .type Box = Full { x: T } .decl v(x: T) .decl b(b: Box) b($Full(x)) :- v(x). }
        .init n = Cell<number> .init s = Cell<symbol> n.v(1). s.v(\"a\").
        .decl out(x: number, y: symbol) out(x, y) :- n.b($n.Full(x)), s.b($s.Full(y)).";
    assert_out(text, "1,a");
}

#[test]
fn a_name_means_the_nearest_instance_that_declares_it() {
    let text = ".decl p, q, out(x: number) p(1). q(2).
        .comp Outer { .decl p(x: number) p(3). .comp Inner { out(x) :- p(x); q(x). } .init i = Inner }
        .init o = Outer";
    assert_out(text, "2 3");
}

#[test]
fn an_override_drops_only_the_inherited_rules_of_its_relation() {
    let text = ".comp A { .decl p, q(x: number) overridable p(1), q(1) :- true. }
        .comp B : A { p(2). } .comp C : B { .override p p(3). } .init c = C
        .decl out(x: number) out(x) :- c.p(x). out(-x) :- c.q(x).";
    assert_out(text, "-1 3");
}

#[test]
fn a_parameter_may_name_a_component() {
    let text = ".comp One { .decl p(x: number) p(1). } .comp Wrap<C> { .init inner = C }
        .init w = Wrap<One> .decl out(x: number) out(x) :- w.inner.p(x).";
    assert_out(text, "1");
}

#[test]
fn faulty_components_are_refused() {
    assert_refused(".comp Graph {} .init g = Grap", "did you mean `Graph`?");
    assert_refused(".comp A : B {} .comp B : A {}", "inherits from itself");
    assert_refused(".comp A<T> {} .init a = A", "takes 1 type argument, not 0");
    assert_refused(".comp A { .init a = A } .init a = A", "does not come to an end");
    assert_refused(
        ".comp A { .decl p() } .comp B : A { .override p }",
        "not declared `overridable`",
    );
    assert_refused(".comp A { .override p }", "no base component declares it");
    assert_refused(".comp A {} .init a = A .init a = A", "the instance `a` is declared twice");
    assert_refused(".override p", "belongs in a component");
}
