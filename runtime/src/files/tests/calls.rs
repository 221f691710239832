use super::{DOMAINS, FLOAT, KEY, LIST, NUMBER, Relation, SYMBOL, TABS, TREE, UNSIGNED};
use crate::files::{literal, parse_arguments, parse_call, row_text};
use crate::values::{Dictionaries, Reader, Values};

#[test]
fn a_call_splits_into_its_name_and_arguments() {
    assert_eq!(parse_call(r#" a.b ("x)", 1). "#).unwrap(), ("a.b", r#""x)", 1"#));
    assert_eq!(parse_call("all").unwrap(), ("all", ""));
    assert!(["", "(1)", "f(1", "f 1"].iter().all(|text| parse_call(text).is_err()));
}

#[test]
fn literals_read_back() {
    let literals = [r#""a\t\"\\""#, "-1", "2.5", r#"["x", nil]"#, r#"$Node($Empty, 3, "")"#];
    let mut relation = Relation::new(&[SYMBOL, NUMBER, FLOAT, LIST, TREE], TABS);
    let ids = relation.ids(&literals.join(" , "));
    let reader = Reader::new(&relation.dictionaries, None);
    for ((column, &id), expected) in relation.columns.iter().zip(&ids).zip(literals) {
        assert_eq!(literal(reader, column.domain, id), expected);
    }
    let line = row_text(&relation.columns[1..], reader, &ids[1..]);
    assert_eq!(line, "-1\t2.5\t[x, nil]\t$Node($Empty, 3, )");
}

#[test]
fn values_are_spelt_as_in_rules() {
    let spellings = [
        (NUMBER, "1_000", "1000"),
        (NUMBER, "- 7i32", "-7"),
        (NUMBER, "0xFFFF_FFFF", "-1"),
        (NUMBER, "-0x80000000", "-2147483648"),
        (KEY, "0b101i64", "5"),
        (UNSIGNED, "10.0.0.1", "167772161"),
        (UNSIGNED, "0x1fu", "31"),
        (UNSIGNED, "3u32", "3"),
        (FLOAT, "1_0.5e-1f32", "1.05"),
        (FLOAT, "0x10", "16"),
        (SYMBOL, r#""\u{e9}\'""#, r#""é'""#),
        (TREE, "$ Empty()", "$Empty"),
    ];
    for (column, spelt, plain) in spellings {
        let mut relation = Relation::new(&[column], TABS);
        assert_eq!(relation.ids(spelt), relation.ids(plain), "{spelt}");
    }
    let mut dictionaries = Dictionaries::new(DOMAINS);
    let mut values = Values::exclusive(&mut dictionaries);
    for text in ["1i64", "1u", "0x100000000", "-0xFFFFFFFF", "1.2.3.256", "_1", "1.0"] {
        assert!(parse_arguments(text, &[NUMBER], &mut values).is_err(), "{text}");
    }
}

#[test]
fn a_bad_argument_is_named() {
    let mut dictionaries = Dictionaries::new(DOMAINS);
    let mut values = Values::exclusive(&mut dictionaries);
    let mut error =
        |text| parse_arguments(text, &[SYMBOL, NUMBER], &mut values).unwrap_err().to_string();
    assert_eq!(error("x, 1"), "argument `name`: expected a symbol in double quotes, found `x, 1`");
    assert!(
        error(r#""x""#).starts_with("argument `count`: expected a number (i32), found nothing")
    );
    assert_eq!(error(r#""x", 1, 2"#), "expected no more arguments, found `, 2`");
    assert_eq!(error(r#""\q", 1"#), "argument `name`: unknown escape `\\q`");
}
