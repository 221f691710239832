use std::fmt::Write;

use super::{
    ADDRESS, BYTE, COMMAS, CSV, FLAG, FLOAT, HEADED, HUGE, KEY, LIST, NUMBER, Relation, SYMBOL,
    TABS, TREE, delimited,
};
use crate::files::Format;
use crate::threads::with_threads;

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let clean = "é😀\t1\nb\t-2\n";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{clean}").encode_utf16().flat_map(bytes).collect()
    };
    let forms = [
        clean.into(),
        clean.replace('\n', "\r").into(),
        "\u{feff}é😀\t1\r\n\u{feff}b\t-2\r\n".into(),
        "\n  \né😀\t +1 \n\t\n\r\nb\t-0x2".into(),
        "é😀\t1\t\nb\t-2\t\t\n\n".into(),
        utf16("\n\n", u16::to_le_bytes),
        utf16("\n\n", u16::to_be_bytes),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
    ];
    for form in forms {
        assert_eq!(Relation::new(&[SYMBOL, NUMBER], TABS).tuples(form), r#""é😀", 1; "b", -2"#);
    }
}

#[test]
fn every_type_is_read() {
    let mut relation = Relation::new(&[BYTE, HUGE, FLOAT, FLAG, ADDRESS], TABS);
    let tuples = relation.tuples(format!("255\t{}\t-0\tTRUE\t 10.0.0.1\n", i128::MIN));
    assert_eq!(tuples, format!(r#"255, {}, 0.0, true, "10.0.0.1""#, i128::MIN));
}

#[test]
fn integers_of_every_length_are_read() {
    let powers = (0..19).map(|exponent| 10_i64.pow(exponent));
    let numbers = powers.flat_map(|power| [power - 1, -power, i64::MAX / power, i64::MIN / power]);
    let lines: Vec<_> = numbers.map(|number| number.to_string()).collect();
    assert_eq!(Relation::new(&[KEY], TABS).tuples(lines.join("\n")), lines.join("; "));
}

#[test]
fn symbols_keep_their_spaces_and_quotes() {
    let tuples = Relation::new(&[SYMBOL, SYMBOL], TABS).tuples(" a \t\"b\"\n\t\n");
    assert_eq!(tuples, r#"" a ", "\"b\""; "", """#);
}

#[test]
fn symbols_may_hold_zeros_and_carriage_returns() {
    let texts = ["a\0b\0\tone\rtwo\n", "\0\t\0\n\r\t\rb\nc\td\n", "a\r\t\0b\n", "\0\t\x0b\na\tb\n"];
    for text in texts {
        let mut relation = Relation::new(&[SYMBOL, SYMBOL], TABS);
        let ids = relation.load(text).unwrap();
        assert!(relation.warnings.is_empty(), "{text:?}");
        assert_eq!(relation.save(&ids).unwrap(), text.as_bytes());
    }
    assert_eq!(Relation::new(&[SYMBOL], TABS).tuples("a\rb\r\nc\r\n"), r#""a\rb"; "c""#);
}

#[test]
#[cfg(feature = "gzip")]
fn gzip_may_have_several_members_and_padding() {
    let mut relation = Relation::new(&[NUMBER], TABS);
    relation.transfer.compress = true;
    let member = relation.save(&[1, 2]).unwrap();
    let padding = vec![0; 70_000];
    assert_eq!(relation.tuples([&member[..], &member, &padding].concat()), "1; 2; 1; 2");
    assert_eq!(relation.tuples([&member[..], &[0], &member].concat()), "1; 2; 1; 2");
    let mut error = |bytes: &[u8]| relation.load(bytes).unwrap_err().to_string();
    assert!(error(&[&member[..], b"3\n"].concat()).contains("other data follows"));
    assert!(error(&member[..member.len() - 1]).contains("cut short"));
}

#[test]
fn quoted_fields_hold_anything() {
    let tuples = Relation::new(&[SYMBOL, NUMBER], CSV).tuples("\"a,\"\"\r\n\nb\",\"1\"\r\n5\" x,2");
    assert_eq!(tuples, r#""a,\"\r\n\nb", 1; "5\" x", 2"#);
}

#[test]
fn a_quoted_carriage_return_ends_no_line() {
    assert_eq!(Relation::new(&[SYMBOL], CSV).tuples("\"a\rb\"\rc\r"), r#""a\rb"; "c""#);
}

#[test]
fn options_pick_the_fields() {
    let columns = Some(&[2, 0][..]);
    let format = Format::Delimited { delimiter: "::", headers: true, rfc4180: false, columns };
    assert_eq!(Relation::new(&[NUMBER, SYMBOL], format).tuples("title\na::b::1::c\n"), r#"1, "a""#);
    assert_eq!(Relation::new(&[NUMBER], HEADED).tuples("\ncount\n1\n"), "1");
}

#[test]
fn records_may_have_the_delimiter() {
    let line = r#"[a b, ["],", nil]],$Node($Empty , 1, f(x)),m[1,2]"#;
    let expected = r#"["a b", ["],", nil]], $Node($Empty, 1, "f(x)"), "m[1,2]""#;
    assert_eq!(Relation::new(&[LIST, TREE, SYMBOL], COMMAS).tuples(line), expected);
}

#[test]
fn a_relation_without_columns_has_a_tuple_for_each_line() {
    let mut relation = Relation::new(&[], TABS);
    assert_eq!(relation.load("()\n\n").unwrap(), [0, 0]);
    assert!(relation.load("").unwrap().is_empty());
    assert_eq!(relation.load("\nfalse").unwrap_err().line(), Some(2));
}

#[test]
fn ids_follow_first_appearance_on_any_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut expected = Relation::new(&[SYMBOL, KEY, SYMBOL, KEY], TABS);
    let (mut text, mut ids) = (String::new(), Vec::new());
    for row in 0..15_000 {
        let (run, key, other) = (row / 3, random.i64(-999..999), random.u32(..50_000));
        let far = i64::from(random.u16(..)) << 30;
        // Now and then a row needs the careful scanner, at its first field or at its last.
        let (symbol, quoted) = if row % 97 == 0 { (r#"\"\n"#, "\"\"\"\n\"") } else { ("s", "s") };
        let space = if row % 89 == 0 { " " } else { "" };
        writeln!(text, "a long prefix {run};{key};{other};{far}{space}").unwrap();
        ids.extend(expected.ids(&format!(r#""a long prefix {run}", {key}, "{other}", {far}"#)));
        writeln!(text, "{quoted};0;s;0").unwrap();
        ids.extend(expected.ids(&format!(r#""{symbol}", 0, "s", 0"#)));
    }
    for threads in [1, 2] {
        let mut relation = Relation::new(&expected.columns, delimited(";", false, true));
        assert!(with_threads(Some(threads), || relation.load(&text)).unwrap() == ids);
        let error = with_threads(Some(threads), || relation.load(format!("{text}a;b;c;d\n{text}")));
        assert_eq!(error.unwrap_err().line(), Some(text.lines().count() + 1));
    }
}

#[test]
#[cfg(feature = "json")]
fn json_tuples_are_arrays_or_objects() {
    let mut relation = Relation::new(&[FLOAT, LIST], Format::Json { objects: false });
    let text =
        r#"[[1.5, null], {"list": {"list": ["\u00e9", null], "name": "a"}, "weight": "inf"}]"#;
    assert_eq!(relation.tuples(text), r#"1.5, nil; inf, ["a", ["é", nil]]"#);
    for bad in
        ["[[1]]", "[[1, null, 2]]", r#"[{"weight": 1, "weight": 2}]"#, "[[1, null],]", "[] x"]
    {
        assert_eq!(relation.load(bad).unwrap_err().line(), Some(1), "{bad}");
    }
}
