use std::collections::BTreeSet;
use std::fs;

use super::{
    ADDRESS, COMMAS, CSV, DOUBLE, FLOAT, HEADED, KEY, LIST, NUMBER, OPAQUE, Relation, SYMBOL, TABS,
    TREE, UNSIGNED, delimited, file, random_id,
};
use crate::files::notation::{Notation, Printer};
use crate::files::{Channel, Format, Output, Request, Writer, literal};
use crate::storage::{self, Id, Shape};
use crate::threads::with_threads;
use crate::values::{Field, Reader, Values};

fn written(columns: &[Field], format: Format, tuple: &str) -> String {
    let mut relation = Relation::new(columns, format);
    let ids = relation.ids(tuple);
    let bytes = relation.save(&ids).unwrap();
    assert!(relation.load(&bytes).unwrap() == ids);
    String::from_utf8(bytes).unwrap()
}

#[test]
fn floats_have_the_digits_that_read_back() {
    let text = written(&[FLOAT; 6], COMMAS, "0.1, 100, 1e9, -1.5e-5, 0, nan");
    assert_eq!(text, "0.100000001,100,1e+09,-1.49999996e-05,0,nan\n");
    assert_eq!(written(&[DOUBLE; 2], COMMAS, "0.1, -inf"), "0.10000000000000001,-inf\n");
}

#[test]
fn options_shape_the_output() {
    let tuple = r#""a\"", -1, ["b", nil]"#;
    let columns = [SYMBOL, KEY, LIST];
    assert_eq!(written(&columns, HEADED, tuple), "name\tkey\tlist\na\"\t-1\t[b, nil]\n");
    assert_eq!(written(&columns, CSV, tuple), "\"a\"\"\",-1,\"[\"\"b\"\", nil]\"\n");
    assert_eq!(written(&[ADDRESS], TABS, r#""10.0.0.1""#), "10.0.0.1\n");
    assert_eq!(Relation::new(&[], TABS).save(&[0]).unwrap(), b"()\n");
}

#[test]
fn any_symbol_reads_back_or_is_refused() {
    let pieces: Vec<_> = "a|a|\t|\n|\r|,| |\"|\\|[|]|(|)|$|\0|\u{feff}".split('|').collect();
    let mut random = fastrand::Rng::with_seed(4);
    for format in [TABS, COMMAS, CSV, delimited(" ", false, false), delimited("aa", false, false)] {
        let mut relation = Relation::new(&[SYMBOL, LIST, SYMBOL, TREE], format);
        for _ in 0..150 {
            let [a, b, c, d] = [(); 4].map(|()| {
                let length = random.usize(..3);
                let text: String =
                    (0..length).map(|_| pieces[random.usize(..pieces.len())]).collect();
                let id =
                    Values::exclusive(&mut relation.dictionaries).symbol_id(SYMBOL.domain, &text);
                literal(Reader::new(&relation.dictionaries, None), SYMBOL.domain, id)
            });
            let tuple = format!("{a}, [{b}, nil], {c}, $Node($Empty, 1, {d})");
            let ids = relation.ids(&tuple);
            match relation.save(&ids) {
                Ok(bytes) => assert_eq!(relation.tuples(bytes), tuple),
                Err(error) => assert!(format != CSV && error.to_string().contains("rfc4180=true")),
            }
        }
    }
}

#[test]
fn deep_lists_do_not_overflow_the_stack() {
    let list = format!("{}nil{}", r#"["a", "#.repeat(30_000), "]".repeat(30_000));
    assert_eq!(written(&[LIST], TABS, &list), list.replace('"', "") + "\n");
    #[cfg(feature = "json")]
    assert!(written(&[LIST], Format::Json { objects: true }, &list).ends_with("}}]\n"));
}

#[cfg(all(target_os = "linux", feature = "unnamed-files"))]
#[test]
fn a_writer_that_is_never_dropped_leaves_nothing_behind() {
    let mut relation = Relation::new(&[SYMBOL], TABS);
    let ids = relation.ids(r#""a""#);
    std::mem::forget(relation.stage(&ids).unwrap());
    assert_eq!(fs::read_dir(relation.folder.path()).unwrap().count(), 0);
}

#[test]
fn nothing_changes_without_a_commit() {
    let mut relation = Relation::new(&[SYMBOL], TABS);
    fs::write(relation.path(), "old").unwrap();
    let (good, bad) = (relation.ids(r#""a""#), relation.ids(r#""a\nb""#));
    drop(relation.stage(&good).unwrap());
    assert!(relation.save(&bad).is_err());
    relation.transfer.channel = Channel::File("new/folder/r.csv");
    drop(relation.stage(&good).unwrap());
    assert_eq!(fs::read(relation.path()).unwrap(), b"old");
    assert_eq!(fs::read_dir(relation.folder.path()).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
fn a_symbolic_link_is_written_through() {
    let relation = Relation::new(&[NUMBER], TABS);
    std::os::unix::fs::symlink("real", relation.path()).unwrap();
    assert_eq!(relation.save(&[7]).unwrap(), b"7\n");
    assert!(relation.path().is_symlink());
}

#[test]
fn a_rust_type_without_display_is_refused() {
    let error = Relation::new(&[OPAQUE], TABS).save(&[]).unwrap_err();
    assert!(error.to_string().contains("implement `Display`"));
}

#[test]
fn compressed_output_reads_back_or_names_its_feature() {
    let mut relation = Relation::new(&[NUMBER], TABS);
    relation.transfer.compress = true;
    let saved = relation.save(&[1, 2]);
    if cfg!(feature = "gzip") {
        let bytes = saved.unwrap();
        assert!(relation.load(&bytes[..bytes.len() - 4]).is_err());
        assert_eq!(relation.tuples(bytes), "1; 2");
    } else {
        assert!(saved.unwrap_err().to_string().contains("`gzip` feature"));
    }
}

#[test]
#[cfg(feature = "json")]
fn json_holds_every_type() {
    let text = written(
        &[FLOAT, LIST, TREE],
        Format::Json { objects: true },
        r#"0.1, ["\n", nil], $Empty"#,
    );
    let expected = r#"[{"weight": 0.1, "list": {"name": "\n", "list": null}, "tree": "$Empty"}]"#;
    assert_eq!(text.trim_end(), expected);
}

#[test]
fn many_blocks_are_written_as_each_value_is_spelt_alone() {
    let columns = [SYMBOL, NUMBER, FLOAT, KEY, UNSIGNED];
    let rng = &mut fastrand::Rng::with_seed(2);
    for (format, threads) in [(TABS, 1), (TABS, 3), (CSV, 2)] {
        let mut relation = Relation::new(&columns, format);
        let mut row = [0; 5];
        let mut rows = Vec::new();
        for index in 0..12_000 {
            for at in if index == 0 { 0 } else { rng.usize(..4) }..4 {
                row[at] = random_id(rng, columns[at], &mut relation.dictionaries);
            }
            row[4] = index * index;
            rows.push(row);
        }
        let bytes = with_threads(Some(threads), || relation.save(rows.as_flattened())).unwrap();

        let reader = Reader::new(&relation.dictionaries, None);
        let (quote, delimiter) = if format == CSV { ("\"", ",") } else { ("", "\t") };
        let line = |row: &[Id; 5]| {
            let mut weight = String::new();
            Printer::new(reader, Notation::Plain).value(FLOAT.domain, row[2], &mut weight);
            let name = format!("{quote}{}{quote}", reader.symbol(SYMBOL.domain, row[0]));
            let key = reader.number::<i64>(KEY.domain, row[3]).to_string();
            [name, (row[1] as i32).to_string(), weight, key, row[4].to_string()].join(delimiter)
        };
        let text = String::from_utf8(bytes).unwrap();
        assert_eq!(text.lines().count(), rows.len());
        assert!(
            BTreeSet::from_iter(text.lines().map(str::to_owned)) == rows.iter().map(line).collect()
        );
        let names =
            text.lines().map(|line| line.split(delimiter).next().unwrap().trim_matches('"'));
        assert!(names.is_sorted());
    }
}

#[test]
fn a_row_that_would_not_read_back_is_found_among_many() {
    let mut relation = Relation::new(&[SYMBOL], TABS);
    let mut ids = Vec::from_iter((0..10_000).flat_map(|at| relation.ids(&format!("\"{at}\""))));
    ids.extend([r#""9\tb""#, r#""8\ta""#].map(|symbol| relation.ids(symbol)[0]));
    for threads in [1, 3] {
        let error = with_threads(Some(threads), || relation.save(&ids)).unwrap_err();
        assert!(error.to_string().contains(r"`8\ta` would not read back"), "{error}");
    }
}

#[test]
fn files_that_are_written_side_by_side_warn_and_fail_in_order() {
    let mut relation = Relation::new(&[SYMBOL], TABS);
    let mut tuples_of = |symbols: &[&str]| {
        let mut tuples = storage::Relation::new(Shape { arity: 1, set_column: 0 });
        symbols.iter().for_each(|symbol| _ = tuples.insert(&relation.ids(&format!("{symbol:?}"))));
        tuples
    };
    let doubtful = [tuples_of(&[""]), tuples_of(&["b", "", "a"])];
    let refused = [tuples_of(&["\ta"]), tuples_of(&["a", "\tb"])];
    let transfers = Vec::from_iter((0..40).map(|at| file(at.to_string().leak(), TABS)));
    let reader = Reader::new(&relation.dictionaries, None);
    let write = |relations: &[storage::Relation]| {
        let requests = transfers.iter().zip(relations.iter().cycle()).map(|(transfer, tuples)| {
            let output = Output { relation: "r", columns: &[SYMBOL], reader, tuples };
            Request::Tuples(output, transfer)
        });
        let mut writer = Writer::to_folder(relation.folder.path());
        with_threads(Some(3), || writer.write(&Vec::from_iter(requests)))?;
        writer.commit()
    };

    assert!(write(&refused).unwrap_err().to_string().contains(r"`\ta`"));
    assert!(relation.listing().is_empty());
    let warnings = write(&doubtful).unwrap();
    assert_eq!(warnings.len(), transfers.len());
    for (at, warning) in warnings.iter().enumerate() {
        assert!(warning.path().unwrap().ends_with(at.to_string()));
        assert_eq!(
            fs::read_to_string(warning.path().unwrap()).unwrap(),
            ["\n", "\na\nb\n"][at % 2]
        );
    }
}
