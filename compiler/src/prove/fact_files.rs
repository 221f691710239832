//! Writes facts in the formats that a program's `.input` directives ask for.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Component, Path};

use crate::ir::{Channel, CompositeKind, Constant, Constructor, FileFormat, Program, Relation};
use crate::logic::Value;
use crate::reference::{Facts, Row, Rows};

/// The text of each file, or why there can be none.
pub(crate) type FactFiles = Result<BTreeMap<String, String>, String>;

/// A file for each `.input` directive. Standard input gets the relation's default file.
pub(super) fn fact_files(program: &Program, facts: &Facts) -> FactFiles {
    let (mut files, none) = (BTreeMap::new(), Rows::new());
    for (id, relation) in program.relations.iter() {
        let rows = facts.get(&id).unwrap_or(&none);
        for input in &relation.inputs {
            let name = match &input.channel {
                Channel::File(name) => name.clone(),
                Channel::Standard => format!("{}.facts", relation.name),
            };
            let is_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            if !Path::new(&name).components().all(is_inside) {
                return Err(format!("`{name}` lies outside the fact folder"));
            }
            if let FileFormat::Sqlite { .. } = input.format {
                return Err(format!("`{name}` is a SQLite database"));
            }
            let text = text(program, relation, &input.format, rows)
                .ok_or_else(|| format!("the format of `{name}` cannot hold one of its values"))?;
            if files.insert(name.clone(), text.clone()).is_some_and(|other| other != text) {
                return Err(format!("two inputs that differ are both read from `{name}`"));
            }
        }
    }
    Ok(files)
}

fn text(
    program: &Program,
    relation: &Relation,
    format: &FileFormat,
    rows: &Rows,
) -> Option<String> {
    let FileFormat::Delimited { delimiter, headers, rfc4180, columns } = format else {
        let rows: Vec<_> = rows.iter().map(|row| json_array(program, row)).collect();
        return Some(format!("[{}]\n", rows.join(",\n ")));
    };
    let quote = |field: String| match *rfc4180 {
        true => Some(format!("\"{}\"", field.replace('"', "\"\""))),
        false => (!field.contains(delimiter) && !field.contains(['\n', '\r'])).then_some(field),
    };
    let line = |fields: Vec<String>| {
        let mut placed = Vec::new();
        for (column, field) in fields.into_iter().enumerate() {
            let place = columns.as_ref().map_or(column, |columns| columns[column]);
            placed.resize(placed.len().max(place + 1), None);
            let field = quote(field)?;
            if *placed[place].get_or_insert_with(|| field.clone()) != field {
                return None;
            }
        }
        let placed: Vec<_> = placed.into_iter().map(Option::unwrap_or_default).collect();
        let line = if placed.is_empty() { "()".to_owned() } else { placed.join(delimiter) };
        // An empty line is skipped.
        (!line.is_empty()).then(|| line + "\n")
    };
    let header = headers.then(|| relation.columns.iter().map(|it| it.name.clone()).collect());
    let fields = |row: &Row| row.iter().map(|value| field(program, value)).collect();
    header.into_iter().chain(rows.iter().map(fields)).map(line).collect()
}

fn field(program: &Program, value: &Value) -> String {
    value.as_symbol().map_or_else(|| value.display(program).to_string(), str::to_owned)
}

fn json_array(program: &Program, values: &[Value]) -> String {
    let values: Vec<_> = values.iter().map(|value| json(program, value)).collect();
    format!("[{}]", values.join(", "))
}

fn json(program: &Program, value: &Value) -> String {
    match value {
        Value::Const(Constant::Int(..) | Constant::Bool(_)) => field(program, value),
        Value::Construct(constructor, fields)
            if program.composites[constructor.composite].kind == CompositeKind::Record =>
        {
            let is_nil = constructor.variant == Constructor::NIL;
            if is_nil { "null".to_owned() } else { json_array(program, fields) }
        }
        _ => {
            let mut text = String::from('"');
            for character in field(program, value).chars() {
                match character {
                    '"' | '\\' | ..' ' => _ = write!(text, "\\u{:04x}", u32::from(character)),
                    _ => text.push(character),
                }
            }
            text + "\""
        }
    }
}
