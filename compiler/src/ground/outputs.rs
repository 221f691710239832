//! Where the unknown tuples of an output go.

use super::sketch::variant_of;
use crate::ir::{Channel, FileFormat, Output, Program, RelationId};

/// A new output, without rules, for the unknown tuples beside the true ones in `certain`.
pub(super) fn add_unknown(program: &mut Program, certain: RelationId) -> RelationId {
    let unknown = variant_of(program, certain, "unknown");
    let mut outputs = program.relations[certain].outputs.clone();
    for output in &mut outputs {
        let Output::Tuples(transfer) = output else { continue };
        match (&mut transfer.format, &mut transfer.channel) {
            (FileFormat::Sqlite { table }, _) => table.push_str("_unknown"),
            (_, Channel::File(path)) => path.insert_str(end_of_stem(path), ".unknown"),
            (_, Channel::Standard) => {}
        }
    }
    program.relations[unknown].name = format!("{}.unknown", program.relations[certain].name);
    program.relations[unknown].outputs = outputs;
    program.relations[certain].unknown = Some(unknown);
    unknown
}

/// Where the extension of `path` starts. That of a compressed file has two parts.
fn end_of_stem(path: &str) -> usize {
    let plain = path.strip_suffix(".gz").unwrap_or(path);
    let last = plain.rfind(['.', '/', '\\']);
    last.filter(|&at| plain[at..].starts_with('.')).unwrap_or(plain.len())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_mark_goes_before_the_extension() {
        let stem = |path: &'static str| &path[..super::end_of_stem(path)];
        let paths: [&str; 4] = ["a.b.csv", "a.csv.gz", "out.d/a", "a.gz"];
        assert_eq!(paths.map(stem), ["a.b", "a", "out.d/a", "a"]);
    }
}
