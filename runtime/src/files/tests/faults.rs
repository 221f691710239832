use super::{
    ADDRESS, BYTE, COMMAS, CSV, FLOAT, HEADED, LIST, NUMBER, OPAQUE, Relation, SYMBOL, TABS, TREE,
    UNSIGNED,
};
use crate::files::Format;
use crate::values::Field;

/// Checks that `bytes` are refused at `place`, with a message that has `cause`.
#[track_caller]
fn refused(columns: &[Field], format: Format, bytes: impl AsRef<[u8]>, place: &str, cause: &str) {
    let message = Relation::new(columns, format).load(bytes).unwrap_err().to_string();
    assert!(
        message.contains(&format!("r.facts:{place}: ")) && message.contains(cause),
        "{message}"
    );
}

#[test]
fn a_bad_value_is_placed_and_named() {
    let message = "column `count` of `r`: expected a number (i32), found `AA`";
    refused(&[SYMBOL, NUMBER], TABS, "a\t1\n\né\tAA\n", "3:3", message);
    refused(&[ADDRESS], TABS, "1.1.1.1\n1.1\n", "2:1", "Ipv4Addr`, found `1.1`");
    refused(&[OPAQUE], TABS, "1", "1:1", "implement `FromStr`");
}

#[test]
fn numbers_are_never_misread() {
    refused(&[NUMBER], TABS, "1\n2147483648", "2:1", "declare the column `i64`");
    refused(&[BYTE], TABS, "1\n-1", "2:1", "0 to 255");
    refused(&[FLOAT], TABS, "1e39", "1:1", "declare the column `f64`");
    refused(&[FLOAT], TABS, "1,5", "1:1", "a point before any decimals");
    refused(&[NUMBER], TABS, "99999999999999999999", "1:1", "declare the column `i128`");
    refused(&[BYTE], TABS, "256", "1:1", "declare the column `u32`");
    refused(&[NUMBER], TABS, "1\n1'234'567", "2:1", "thousands separators");
    refused(&[NUMBER], TABS, "1\n\u{2212}5", "2:1", "the minus sign");
    refused(&[UNSIGNED], TABS, "1\n-1", "2:1", "0 to 4294967295");
    refused(&[NUMBER], TABS, "1.0", "1:1", "declare the column `float`");
    refused(&[NUMBER], TABS, "1\n\"2\"", "2:1", "rfc4180=true");
}

#[test]
fn an_undeclared_header_or_title_is_recognized() {
    refused(&[NUMBER], TABS, "total\n1\n", "1:1", "headers=true");
    refused(&[SYMBOL], TABS, "Name\nx\n", "1:1", "headers=true");
    refused(&[SYMBOL, SYMBOL], TABS, "Report\nx\ty\n", "1:7", "headers=true");
    refused(&[SYMBOL, NUMBER], HEADED, "Report\nname\tcount\n", "2:1", "skips only one line");
    refused(&[NUMBER, BYTE], HEADED, "byte\tcount\n1\t2\n", "1:1", "columns=\"1:0\"");
}

#[test]
fn a_wrong_number_of_fields_names_its_likely_cause() {
    refused(&[NUMBER, NUMBER], TABS, "1;2\n", "1:4", "delimiter=\";\"");
    refused(&[NUMBER, NUMBER], TABS, "1\t2\n3\n", "2:2", "expected 2 fields");
    refused(&[NUMBER, NUMBER], TABS, "1\t2\t3\n", "1:5", "columns=\"0:1\"");
    refused(&[SYMBOL, SYMBOL], COMMAS, "a,\"b,c\"\n", "1:6", "rfc4180=true");
    refused(&[SYMBOL, SYMBOL], COMMAS, "a,b\n\"c\nd\",e\n", "2:3", "if fields are quoted");
    refused(&[SYMBOL, SYMBOL], CSV, "a, \"b,c\"\n", "1:7", "remove the spaces before it");
    refused(&[NUMBER, NUMBER], TABS, "1\t\t2\n", "1:4", "a doubled one");
    refused(&[NUMBER], TABS, "1;2\n", "1:1", "delimiter=\";\"");
    refused(&[SYMBOL, NUMBER], HEADED, "n\tc\na\t1\nn\tc\n", "3:3", "any other header");
}

#[test]
fn advice_is_not_given_for_a_cause_that_it_cannot_be() {
    let cases: [(&[Field], Format, &str, &str); 7] = [
        (&[NUMBER, NUMBER], TABS, "1\tn/a\n", "header"),
        (&[NUMBER], TABS, "1\n01.02.2024\n", "thousands"),
        (&[NUMBER], TABS, "1\nNaN\n", "float"),
        (&[BYTE], TABS, "256\n", "pragma"),
        (&[SYMBOL, SYMBOL], TABS, "a\tb\nc\td\nNew York\n", "delimiter"),
        (&[SYMBOL, SYMBOL], COMMAS, "a,b\nc,d\nSmith, Ben,e\n", "columns"),
        (&[SYMBOL, SYMBOL], COMMAS, "disk,5\" wide,3\n", "if fields are quoted"),
    ];
    for (columns, format, text, wrong) in cases {
        let message = Relation::new(columns, format).load(text).unwrap_err().to_string();
        assert!(!message.contains(wrong), "{message}");
    }
}

#[test]
fn a_file_that_is_no_text_is_named() {
    let cases: [(&[u8], &str); 5] = [
        (b"SQLite format 3\0\x10\0", "IO=sqlite"),
        (b"\xfd7zXZ\0", "xz"),
        (b"a\0\0\0\n\0\0\0", "UTF-32"),
        (b"\xff\xfea\0\n\0\0\xdc", "line 2 has a broken character"),
        (b"a\n\xff\xfeb\0", "goes on in UTF-16"),
    ];
    for (bytes, cause) in cases {
        let message = Relation::new(&[SYMBOL], TABS).load(bytes).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn other_encodings_and_line_endings_are_named() {
    refused(&[SYMBOL], TABS, b"a\ncaf\xe9\n", "2:4", "legacy code page");
    refused(&[SYMBOL], TABS, "a\rb", "1:2", "carriage return");
    refused(&[SYMBOL], HEADED, "a\rb\r\nc\n", "1:2", "carriage return");
    refused(&[SYMBOL, SYMBOL], TABS, "a\tb\rc\td", "1:4", "carriage return");
    refused(&[NUMBER, NUMBER], TABS, "1\t2\n3\t4\r5\t6\n", "2:7", "carriage return");
    refused(&[SYMBOL], TABS, b"caf\xc3\xa9\ncaf\xc3", "2:4", "cut short");
}

#[test]
fn broken_quotes_and_records_are_placed() {
    refused(&[SYMBOL], CSV, "a\n\"b\nc\n", "2:1", "never closed");
    refused(&[SYMBOL], CSV, "\"a\"b\n", "1:4", "expected the delimiter");
    refused(&[LIST], TABS, "nil\n[a, nil\n", "2:8", "expected `]`");
    refused(&[TREE], TABS, "$Leaf", "1:1", "`$Empty`, `$Node`");
}

#[test]
fn no_file_makes_the_reader_panic() {
    let pieces: Vec<_> =
        "\t|\n|\r|,|\"|\\|[|]|(|)|{|:|$Node|nil|1|-| |é|\0|\u{feff}".split('|').collect();
    let mut random = fastrand::Rng::with_seed(3);
    for columns in [[SYMBOL, NUMBER], [LIST, TREE], [FLOAT, SYMBOL]] {
        for format in [TABS, HEADED, COMMAS, CSV, Format::Json { objects: false }] {
            let mut relation = Relation::new(&columns, format);
            for length in (0..12).cycle().take(120) {
                let text: String =
                    (0..length).map(|_| pieces[random.usize(..pieces.len())]).collect();
                match relation.load(&text) {
                    Ok(ids) => assert_eq!(ids.len() % 2, 0, "{text:?}"),
                    Err(error) => assert!(error.path().is_some(), "{text:?}"),
                }
            }
        }
    }
}
