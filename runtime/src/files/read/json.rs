//! Loading a JSON array of tuples.

use super::source::Source;
use crate::files::FileError;
use crate::files::error::Fault;
use crate::files::notation::{List, Notation, Parser};
use crate::storage::Id;
use crate::values::{Dictionaries, Field, Values};

const NOTATION: Notation = Notation::Json { objects: false };

pub(super) fn load(
    relation: &str,
    columns: &[Field],
    mut source: Source,
    dictionaries: &mut Dictionaries,
    warnings: &mut Vec<FileError>,
) -> Result<Vec<Id>, FileError> {
    let text = source.text()?;
    let locate = |fault: Fault| fault.in_text(&source.path, &text, 0);
    let mut parser = Parser::new(&text, NOTATION);
    let ids = parse_tuples(relation, columns, &mut parser, &mut Values::exclusive(dictionaries));
    warnings.extend(parser.doubt.map(locate));
    ids.map_err(locate)
}

fn parse_tuples(
    relation: &str,
    columns: &[Field],
    parser: &mut Parser<'_>,
    values: &mut Values<'_>,
) -> Result<Vec<Id>, Fault> {
    let mut ids = Vec::new();
    let mut places = vec![None; columns.len()];
    if !parser.cursor.eat("[") {
        return Err(parser.cursor.unexpected("an array of tuples"));
    }
    while !parser.cursor.eat("]") {
        if !ids.is_empty() && !parser.cursor.eat(",") {
            return Err(parser.cursor.unexpected("`,` or `]`"));
        }
        if columns.is_empty() {
            ids.push(0);
            if parser.cursor.eat("null") {
                continue;
            }
        }
        let list = List::open(columns, &mut parser.cursor, NOTATION);
        let mut list = list.ok_or_else(|| parser.cursor.unexpected("an array or an object"))?;
        while let Some(column) = list.next(&mut parser.cursor, &places)? {
            let id = parser.value(column.domain, values);
            places[list.current] =
                Some(id.map_err(|fault| fault.in_column(relation, column.name))?);
        }
        ids.extend(places.iter_mut().filter_map(Option::take));
    }
    parser.cursor.finish("the end of the file")?;
    Ok(ids)
}
