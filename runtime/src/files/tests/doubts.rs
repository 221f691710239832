use super::{COMMAS, CSV, HEADED, LIST, NUMBER, Relation, SYMBOL, TABS};
use crate::files::Format;
use crate::values::Field;

const TWO: &[Field] = &[SYMBOL, SYMBOL];

/// Takes the first and the third of the fields between commas.
const fn picking(headers: bool, rfc4180: bool) -> Format {
    Format::Delimited { delimiter: ",", headers, rfc4180, columns: Some(&[0, 2]) }
}

/// Checks that `text` is read with one warning, which is on `line` and has `cause`.
#[track_caller]
fn doubted(columns: &[Field], format: Format, text: &str, line: usize, cause: &str) {
    let mut relation = Relation::new(columns, format);
    relation.tuples(text);
    let [warning] = &relation.warnings[..] else { panic!("{:?}", relation.warnings) };
    assert!(warning.line() == Some(line) && warning.to_string().contains(cause), "{warning}");
}

#[track_caller]
fn trusted(columns: &[Field], format: Format, text: &str) {
    let mut relation = Relation::new(columns, format);
    relation.tuples(text);
    assert!(relation.warnings.is_empty(), "{:?}", relation.warnings);
}

#[test]
fn a_row_with_another_number_of_fields_may_be_shifted() {
    let rows = "Ada,poet,London\n".repeat(5000);
    let shifted = "Smith, Ben,cook,Paris\n";
    let text = format!("who,job,city\n{rows}{shifted}{rows}{shifted}");
    doubted(TWO, picking(true, false), &text, 5002, "4 fields where others have 3");
    doubted(TWO, picking(true, true), &text, 5002, "needs quotes");
    doubted(TWO, picking(false, false), &format!("{shifted}{rows}"), 1, "shifted");
    let text = format!("who,job,city\n{shifted}{shifted}");
    doubted(TWO, picking(true, false), &text, 2, "the header has 3");
    doubted(TWO, picking(true, false), "a,b,c,d\n1,2,3,4\n1,3,4\n", 3, "3 fields");
    doubted(TWO, COMMAS, "Ada,London\nSmith, Ben,\nCy,\n", 2, "shifted");
}

#[test]
fn empty_fields_at_the_end_of_all_rows_shift_nothing() {
    trusted(TWO, COMMAS, "a,b,,\nc,d,,\n");
    trusted(TWO, picking(true, false), "who,job,city\na,b,c,\nd,e,f,\n");
    trusted(TWO, picking(true, false), "title\na,b,c\nd,e,f\n");
    trusted(&[SYMBOL, NUMBER], COMMAS, "a,1\nb,2,\nc,3\n");
}

#[test]
fn quotes_that_are_kept_are_found_in_any_row() {
    let rows = "a,b\n".repeat(20_000);
    doubted(TWO, COMMAS, &format!("{rows}c,\"d\"\n{rows}\"e\",f\n"), 20_001, "rfc4180=true");
    doubted(TWO, COMMAS, "a,b\n\"Smith, Ben\"\n", 2, "rfc4180=true");
    doubted(TWO, CSV, "a,\"\"\"b\"\"\"\nc, \"d\"\n", 2, "the spaces before it");
    doubted(TWO, HEADED, "x\ty\na\tb\nc\t\"d\"\n", 3, "rfc4180=true");
    doubted(TWO, TABS, "a\tb\nc\t\"a 5\"\" disk\"\n", 2, "rfc4180=true");
    doubted(TWO, TABS, "a\tb\n\"Smith, Ben\"\tc\n", 2, "rfc4180=true");
    doubted(TWO, TABS, "\"a\"\t\"b\"\n", 1, "rfc4180=true");
    doubted(&[LIST, SYMBOL], COMMAS, "nil,a\nnil,\"b\"\n", 2, "rfc4180=true");
}

#[test]
fn string_literals_between_tabs_are_symbols() {
    trusted(TWO, TABS, "\"a, b\"\t\"\"\n\"\t\"say \\\"hi\\\"\"\n");
    trusted(TWO, TABS, "c1\t\"a, b\"\nc2\t\"c\"\n");
    trusted(TWO, COMMAS, "a 5\" disk,\"Weird Al\" Yankovic\n");
}

#[test]
fn a_second_header_is_noticed() {
    doubted(TWO, HEADED, "from\tto\na\tb\n\u{feff}from\tto\nc\td\n", 3, "looks like a header");
    doubted(&[SYMBOL], HEADED, "Report\nMay\nName\na\n", 3, "looks like a header");
}

#[test]
fn a_header_may_contradict_the_option_that_picks_the_fields() {
    doubted(&[SYMBOL, NUMBER], picking(true, false), "x,name,y,count\na,b,1,2\n", 1, "\"1:3\"");
}

#[test]
fn a_file_of_one_line_may_be_many() {
    doubted(&[SYMBOL], TABS, "a\rb\rc\n", 1, "carriage returns end the lines");
}

#[test]
fn wide_line_feeds_hint_at_utf16() {
    let mut relation = Relation::new(&[SYMBOL], TABS);
    let wide: Vec<u8> = "Ян\nЮг\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    relation.load(wide).unwrap();
    assert!(relation.warnings[0].to_string().contains("UTF-16"));
}

#[test]
#[cfg(feature = "json")]
fn a_negative_unsigned_in_json_is_read_as_souffle_wrote_it() {
    let columns = [super::UNSIGNED];
    let format = Format::Json { objects: false };
    let text = "[[7],\n[-294967296],\n[-1]]";
    assert_eq!(Relation::new(&columns, format).tuples(text), "7; 4000000000; 4294967295");
    doubted(&columns, format, text, 2, "4000000000");
    assert!(Relation::new(&columns, format).load("[[-2147483649]]").is_err());
}
