use rusqlite::Connection;

use super::{DOUBLE, FLAG, FLOAT, HUGE, KEY, LIST, NUMBER, Relation, SYMBOL, TABS, UNSIGNED, file};
use crate::files::{Format, Writer};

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
#[cfg(unix)]
fn a_failed_run_leaves_no_database_behind_a_link_or_a_uri() {
    let relation = Relation::new(&[NUMBER], SQLITE);
    std::os::unix::fs::symlink("new/real", relation.path()).unwrap();
    let uri = format!("file:{}/by%20uri?mode=rwc", relation.folder.path().display());
    let mut writer = relation.stage(&[1]).unwrap();
    relation.add(&mut writer, "s", file(uri.leak(), SQLITE), &[2]).unwrap();
    assert!(relation.listing().contains(&"by uri".to_owned()));
    drop(writer);
    assert_eq!(relation.listing(), ["r.facts"]);
}

#[test]
fn a_database_stays_as_it_was_if_a_file_cannot_be_replaced() {
    let mut relation = Relation::new(&[NUMBER], SQLITE);
    let before = relation.save(&[1]).unwrap();
    let mut writer = relation.stage(&[2]).unwrap();
    relation.add(&mut writer, "s", file("s.csv", TABS), &[3]).unwrap();
    std::fs::create_dir(relation.folder.path().join("s.csv")).unwrap();
    assert!(writer.commit().is_err());
    let after = std::fs::read(relation.path()).unwrap();
    assert!(after == before && relation.tuples(after) == "1");
}

#[test]
fn no_reader_can_come_between_a_run_and_its_commit() {
    let relation = Relation::new(&[NUMBER], SQLITE);
    relation.save(&[1]).unwrap();
    let writer = relation.stage(&[2]).unwrap();
    let reader = Connection::open(relation.path()).unwrap();
    reader.busy_timeout(std::time::Duration::ZERO).unwrap();
    let read = || reader.query_row("SELECT * FROM r", [], |row| row.get::<_, i32>(0));
    assert!(read().is_err());
    writer.commit().unwrap();
    assert_eq!(read(), Ok(2));
}

#[test]
fn no_relation_replaces_another_in_silence() {
    let relation = Relation::new(&[NUMBER], SQLITE);
    let write = |outputs: &[(&str, Format)]| {
        let mut writer = Writer::to_folder(relation.folder.path());
        let mut outputs = outputs.iter();
        outputs
            .try_for_each(|&(name, format)| {
                relation.add(&mut writer, name, file("o", format), &[1])
            })
            .and_then(|()| writer.commit())
            .map(|warnings| String::from_iter(warnings.iter().map(ToString::to_string)))
            .map_err(|error| error.to_string())
    };
    let table = |table| (table, Format::Sqlite { table });
    assert!(
        write(&[table("Path"), table("path")]).unwrap().contains("`path` is written over `Path`")
    );
    assert!(write(&[table("PATH")]).unwrap().contains("`PATH` is written over `path`"));
    assert!(write(&[("a", SQLITE), ("b", SQLITE)]).unwrap().contains("`b` is written over `a`"));
    assert_eq!(write(&[table("r"), table("r"), table("PATH")]).unwrap(), "");
    assert!(write(&[table("_r")]).unwrap_err().contains("the table `_r` has the name"));
    assert!(write(&[table("_symboltable")]).unwrap_err().contains("table of all symbols"));
    assert!(write(&[table("r"), ("s", TABS)]).unwrap_err().contains("written over a database"));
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
