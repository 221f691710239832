use rusqlite::Connection;

use super::{DOUBLE, FLAG, FLOAT, HUGE, KEY, LIST, NUMBER, Relation, SYMBOL, UNSIGNED};
use crate::files::Format;

const SQLITE: Format = Format::Sqlite { table: "r" };

/// The bytes of a database made by `statements`.
fn database(statements: &str) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    Connection::open(file.path()).unwrap().execute_batch(statements).unwrap();
    std::fs::read(file.path()).unwrap()
}

#[test]
fn every_type_reads_back() {
    let mut relation =
        Relation::new(&[NUMBER, KEY, SYMBOL, FLOAT, DOUBLE, HUGE, FLAG, LIST], SQLITE);
    let tuple =
        r#"-1, 9007199254740993, "it's\n", 0.1, nan, 99999999999999999999, true, ["a]", nil]"#;
    let ids = relation.ids(tuple);
    let bytes = relation.save(&ids).unwrap();
    assert!(relation.load(bytes).unwrap() == ids);
}

#[test]
fn writing_replaces_the_relation_and_keeps_other_tables() {
    let mut relation = Relation::new(&[SYMBOL, NUMBER], SQLITE);
    std::fs::write(relation.path(), database("CREATE TABLE other AS SELECT 7")).unwrap();
    for tuple in [r#""a", 1"#, r#""a", 2"#] {
        let ids = relation.ids(tuple);
        relation.save(&ids).unwrap();
    }
    let ids = relation.ids(r#""never committed", 3"#);
    drop(relation.stage(&ids).unwrap());
    let query = "SELECT group_concat(name || count) || (SELECT * FROM other) FROM r";
    let found = Connection::open(relation.path()).unwrap().query_row(query, [], |row| row.get(0));
    assert_eq!(found, Ok("a27".to_owned()));
}

#[test]
fn a_failed_run_leaves_no_new_database() {
    let mut relation = Relation::new(&[NUMBER], SQLITE);
    let ids = relation.ids("1");
    drop(relation.stage(&ids).unwrap());
    assert!(!relation.path().exists());
}

#[test]
fn null_is_the_empty_symbol_and_no_number() {
    let bytes =
        database("CREATE TABLE r(a, b, c); INSERT INTO r VALUES (NULL, 1, 'x'), ('b', NULL, 'y')");
    assert_eq!(Relation::new(&[SYMBOL], SQLITE).tuples(&bytes), r#"""; "b""#);
    let error = Relation::new(&[SYMBOL, NUMBER], SQLITE).load(&bytes).unwrap_err().to_string();
    assert!(error.contains("row 2, column `count` of `r`: expected a number"), "{error}");
}

#[test]
fn a_negative_unsigned_is_read_as_souffle_wrote_it() {
    let bytes = database("CREATE TABLE r(a); INSERT INTO r VALUES (1), (-294967296), (-1)");
    let mut relation = Relation::new(&[UNSIGNED], SQLITE);
    assert_eq!(relation.tuples(bytes), "1; 4000000000; 4294967295");
    assert!(matches!(&relation.warnings[..], [only] if only.to_string().contains("row 2")));
}

#[test]
fn a_database_that_does_not_fit_is_named() {
    let error =
        |bytes: &[u8]| Relation::new(&[KEY; 2], SQLITE).load(bytes).unwrap_err().to_string();
    assert!(
        error(&database("CREATE TABLE s(a)")).contains("r.facts: cannot read `r`: no such table")
    );
    assert!(error(&database("CREATE TABLE r(a)")).contains("`r` has 1 column, not 2"));
    assert!(error(b"1\t2\n3\t4\n").contains("not a database"));
}
