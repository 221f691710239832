//! What the parser accepts, and what it says when it does not.

use backfix_compiler::__private::check::from_text;

use crate::{assert_out, assert_refused, checked, core};

#[test]
fn operators_bind_as_in_souffle() {
    let text = ".decl out(n: number, x: number)
        out(1, 1 + 2 * 3). out(2, -2 ^ 2). out(3, 2 ^ 3 ^ 2). out(4, 7 - 2 - 1).
        out(5, 1 bshl 1 + 1). out(6, 6 band 3 bor 8). out(7, (1 + 2) * 3). out(8, 1 - (2 - 3)).
        out(9, (-2) ^ 2). out(10, lnot 0 land 1). out(11, - -1). out(12, max(1, 5, 3)).";
    assert_out(text, "1,7 2,-4 3,512 4,4 5,4 6,10 7,9 8,2 9,4 10,1 11,1 12,5");
}

#[test]
fn numbers_have_several_notations() {
    let text = ".decl out(x: number)
        out(-2147483648). out(0xFFFFFFFF). out(0b101). out(1_000). out(0.0.1.0). out(0x1f).";
    assert_out(text, "-2147483648 -1 5 31 256 1000");
}

#[test]
fn escapes_are_resolved_once() {
    let text = r#".decl out(n: number) out(strlen("\\n")). out(strlen("\"\t\u{e9}")). out(strlen("//x"))."#;
    assert_out(text, "2 3 4");
    assert_refused(r#".decl p(s: symbol) p("\q")."#, r"unknown escape `\q`");
}

#[test]
fn a_dot_ends_a_rule_unless_it_joins_a_name() {
    let text =
        ".decl a.b(x: number) .decl b(x: number) .decl out(x: number) .decl output(x: number)
        a.b(1).out(x):-a.b(x).out(x):-a=2,x=a.b(3).out(x):-b(x),true.b(4).out(x):-x=5.output(6).
        out(x) :- output(x).";
    assert_out(text, "1 2 3 4 5 6");
    assert_refused(".decl p(x: number) p(1).output p", "found `.output`");
}

#[test]
fn white_space_may_stand_between_any_rust_tokens() {
    let spaced = ". type T = A { } . decl c . r ( ? x : T ) choice - domain ? x . output c . r
        c . r ( $ A ( ) ) . . query q ( ? y ) : - c . r ( ? y ) .";
    let plain = ".type T = A {} .decl c.r(?x: T) choice-domain ?x .output c.r
        c.r($A()). .query q(?y) :- c.r(?y).";
    assert_eq!(core(spaced), core(plain));
}

#[test]
fn new_words_are_keywords_only_where_they_stand() {
    let text = ".type many <: number .type rust = many .functor f(x: rust): many
        .decl query, exists, forall, count, c.query(forall: many) .decl out(sum: number)
        .output c.query
        query(1).exists(exists) :- query(exists). forall(x) :- exists(x). count(x) :- forall(x).
        out(count) :- count(count), forall = count, forall > 0.";
    assert_out(text, "1");
}

#[test]
fn doc_comments_are_kept_and_annotations_ignored() {
    let program = checked(
        "/// A pair.\n.type P = [a: number]\n/// Edges,\n///\n/// directed.\n@[x(\"]\", [1])]
        .decl e(/// no\n a: number) .input e\n//// no\n/// Asks.\n.query q(a) :- @![y] e(a).",
    );
    assert_eq!(program.composites.values().next().unwrap().doc, "A pair.");
    let docs: Vec<_> = program.relations.values().map(|it| it.doc.as_str()).collect();
    assert_eq!(docs, ["Edges,\n\ndirected.", "Asks."]);
}

#[test]
fn each_faulty_item_is_reported() {
    let text = ".decl p(x number)\np(1 +).\n.dcl q()\np(2).\np(x) :- p(x)\np(3).\np(x) :- x.";
    let errors = from_text("test.dl", text).unwrap_err();
    let titles: Vec<_> = errors.lines().filter_map(|it| it.strip_prefix("error: ")).collect();
    let expected = [
        "expected `:`, found `number`",
        "expected a value, found `)`",
        "unknown directive `.dcl`",
        "expected `,`, `.`, `;` or an operator, found `p`",
        "expected an atom or a comparison, found a value",
    ];
    assert_eq!(titles, expected);
    assert!(errors.contains("did you mean `.decl`?") && errors.contains("missing after this"));
}

#[test]
fn a_fault_in_an_optional_part_is_reported_where_it_stands() {
    assert_refused(".type T = [a number]", "expected `:`, found `number`");
    assert_refused(".type T = A {} | B .decl p()", "expected `{`, found `.decl`");
    assert_refused(".output p(filename)", "expected `=`, found `)`");
    assert_refused("p() :- p(). .plan (1)", "expected a number, found `(`");
}

#[test]
fn habits_from_other_languages_get_advice() {
    assert_refused("p(x) :- q(x), not r(x).", "negation is written `!`");
    assert_refused("p(x) <- q(x).", "a rule is written");
    assert_refused("p(x) :- x == 1.", "equality is written `=`");
    assert_refused(".decl p().", "directives do not end with a dot");
}

#[test]
fn what_is_left_open_is_named() {
    assert_refused("p(\"a).", "this string has no closing");
    assert_refused("/* p(1).", "this comment has no closing");
    assert_refused(".comp C { .decl p()", "this component has no closing");
    assert_refused("p(1) :- q(1)", "found the end of the file");
    assert_refused("}", "closes nothing");
    assert_refused(".plan 0: (1)", "must follow a rule");
}

#[test]
fn built_ins_are_checked_by_name_and_arity() {
    assert_refused("p(strln(x)).", "did you mean `strlen`?");
    assert_refused("p(substr(x, 1)).", "`substr` takes 3 arguments, not 2");
    assert_refused("p(sum : q(_)).", "`sum` needs a value");
    assert_refused("p(count x : q(x)).", "`count` takes no value");
    assert_refused("p((1 < 2)).", "expected a value, found a condition");
}

#[test]
fn rust_code_must_parse() {
    assert_refused(".type T = rust(Vec<)", "this is not a Rust type");
    assert_refused(".functor f(): number = rust(1 + 2)", "this is not a Rust path");
    assert_refused(".functor self(): number", "no Rust function can be called `self`");
    assert!(core(".functor loop(number): number").contains("rust(r#loop)"));
}

#[test]
fn missing_features_of_souffle_are_named() {
    assert_refused(".lattice T<> { Bottom -> 0 }", "lattices are not supported");
    assert_refused("p(x) :- x = @@f y : 0, q(y).", "user-defined aggregates are not supported");
    assert_refused(".decl p() .input p(IO=tape)", "`IO` cannot be `tape` here");
}
