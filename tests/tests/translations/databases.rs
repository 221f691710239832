//! Runs statements on real databases.

use std::io::{Seek, Write};
use std::process::Command;

use backfix_compiler::__private::ir::{Constant, FloatType, Program, Type};
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::reference::{Facts, Row, Rows};
use backfix_compiler::Dialect;
use rusqlite::types::Value as Stored;
use rusqlite::{Connection, params_from_iter};

/// Names a PostgreSQL database, in any form that `psql` takes. Only temporary tables are made.
const SERVER: &str = "BACKFIX_TEST_POSTGRES";

/// SQLite, and PostgreSQL if there is a server.
pub fn dialects() -> Vec<Dialect> {
    let postgres = std::env::var_os(SERVER).map(|_| Dialect::Postgres);
    [Dialect::Sqlite].into_iter().chain(postgres).collect()
}

/// One run of a statement.
pub struct Call<'a> {
    pub statement: String,
    pub args: &'a [Value],
    /// The types of the query's results.
    pub results: Vec<Type>,
}

/// The answers to `calls`. The tables hold each tuple of `inputs` twice, and also with NULL in each
/// column; their text has a collation other than that of bytes, and in PostgreSQL not all the same.
pub fn answers(dialect: Dialect, program: &Program, inputs: &Facts, calls: &[Call]) -> Vec<Rows> {
    let tables = tables(dialect, program, inputs);
    let texts = if dialect == Dialect::Sqlite {
        on_sqlite(&tables, calls)
    } else {
        on_postgres(&tables, calls)
    };
    assert_eq!(texts.len(), calls.len());
    let read = |(rows, call): (Vec<Vec<String>>, &Call)| {
        if call.results.is_empty() {
            return (value(&rows[0][0], Type::Bool) == value("1", Type::Bool))
                .then(Row::new)
                .into_iter()
                .collect();
        }
        let typed = |row: &Vec<String>| {
            row.iter().zip(&call.results).map(|(it, &ty)| value(it, ty)).collect()
        };
        let distinct: Rows = rows.iter().map(typed).collect();
        assert_eq!(distinct.len(), rows.len(), "repeated answers from\n{}", call.statement);
        distinct
    };
    texts.into_iter().zip(calls).map(read).collect()
}

fn tables(dialect: Dialect, program: &Program, inputs: &Facts) -> String {
    let mut script = String::new();
    let mut collations = ["en-x-icu", "POSIX", "sv-x-icu"].into_iter().cycle();
    for (id, relation) in program.relations.iter().filter(|(_, relation)| relation.is_input()) {
        let columns = relation.columns.iter().zip(collations.by_ref());
        let columns = columns.map(|(it, collation)| {
            format!(", \"{}\" {}", it.name, column_type(dialect, it.ty, collation))
        });
        let name = &relation.name;
        script += &format!(
            "CREATE TEMP TABLE \"{name}\" (undeclared text{});\n",
            String::from_iter(columns)
        );
        for (number, row) in inputs.get(&id).into_iter().flatten().enumerate() {
            let mut fields =
                Vec::from_iter(row.iter().map(|it| format!(", {}", literal(dialect, it))));
            let mut copies = vec![fields.concat(); 2];
            if !fields.is_empty() {
                fields[number % row.len()] = ", NULL".to_owned();
                copies.push(fields.concat());
            }
            script +=
                &format!("INSERT INTO \"{name}\" VALUES (NULL{});\n", copies.join("), (NULL"));
        }
    }
    script
}

fn column_type(dialect: Dialect, ty: Type, collation: &str) -> String {
    let name = match ty {
        Type::Int(int) if int.bits + u32::from(!int.signed) <= 32 => "integer",
        Type::Int(_) => "bigint",
        Type::Float(FloatType::F32) => "real",
        Type::Float(FloatType::F64) => "double precision",
        Type::Bool => "boolean",
        _ if dialect == Dialect::Sqlite => "text COLLATE NOCASE",
        _ => return format!("varchar COLLATE \"{collation}\""),
    };
    name.to_owned()
}

fn stored(value: &Value) -> Stored {
    match value {
        Value::Const(Constant::Int(_, n)) => Stored::Integer(*n as i64),
        Value::Const(Constant::Float(_, bits)) => Stored::Real(f64::from_bits(*bits)),
        Value::Const(Constant::Bool(holds)) => Stored::Integer((*holds).into()),
        _ => Stored::Text(value.as_symbol().unwrap_or("a record").to_owned()),
    }
}

fn literal(dialect: Dialect, value: &Value) -> String {
    match stored(value) {
        Stored::Text(text) => format!("'{}'", text.replace('\'', "''")),
        number if dialect == Dialect::Sqlite => text(number),
        number => format!("'{}'", text(number)),
    }
}

fn text(value: Stored) -> String {
    match value {
        Stored::Integer(n) => n.to_string(),
        Stored::Real(x) => format!("{x:?}"),
        Stored::Text(text) => text,
        other => panic!("an answer holds {other:?}"),
    }
}

fn value(text: &str, ty: Type) -> Value {
    match ty {
        // Not wrapped, so that a value out of range is noticed.
        Type::Int(ty) => Value::Const(Constant::Int(ty, text.parse().unwrap())),
        Type::Float(ty) => Value::float(ty, text.parse().unwrap()),
        Type::Bool => Value::Const(Constant::Bool(matches!(text, "1" | "t"))),
        _ => Value::symbol(text),
    }
}

fn on_sqlite(tables: &str, calls: &[Call]) -> Vec<Vec<Vec<String>>> {
    let database = Connection::open_in_memory().unwrap();
    database.execute_batch(tables).unwrap();
    let run = |call: &Call| -> rusqlite::Result<_> {
        let mut statement = database.prepare(&call.statement)?;
        let width = statement.column_count();
        let fields =
            |row: &rusqlite::Row| (0..width).map(|place| row.get(place).map(text)).collect();
        statement.query_map(params_from_iter(call.args.iter().map(stored)), fields)?.collect()
    };
    calls
        .iter()
        .map(|it| run(it).unwrap_or_else(|error| panic!("{error}\n{}", it.statement)))
        .collect()
}

pub fn on_postgres(tables: &str, calls: &[Call]) -> Vec<Vec<Vec<String>>> {
    // Compiling a plan to machine code takes longer than running it on these tables.
    let mut script = format!("SET jit = off; SET client_encoding = 'UTF8';\n{tables}");
    for Call { statement, args, .. } in calls {
        let args =
            Vec::from_iter(args.iter().map(|arg| literal(Dialect::Postgres, arg))).join(", ");
        let args = if args.is_empty() { args } else { format!("({args})") };
        script += &format!(
            "PREPARE q AS {statement};\nEXECUTE q{args};\nDEALLOCATE q;\nSELECT chr(29);\n"
        );
    }
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(script.as_bytes()).and_then(|()| input.rewind()).unwrap();
    let output = Command::new("psql")
        .args(["--no-psqlrc", "--quiet", "--no-align", "--tuples-only", "--set=ON_ERROR_STOP=1"])
        .args(["--field-separator=\x1f", "--record-separator-zero", "--dbname"])
        .arg(std::env::var_os(SERVER).unwrap())
        .stdin(input)
        .output()
        .expect("`psql` can be run");
    assert!(output.status.success(), "{}\n{script}", String::from_utf8_lossy(&output.stderr));
    let fields = |row: &str| row.split('\x1f').map(str::to_owned).collect();
    let output = String::from_utf8(output.stdout).unwrap();
    let results = output.split_terminator("\x1d\0");
    results.map(|rows| rows.split_terminator('\0').map(fields).collect()).collect()
}
