//! Names that the parser reads back as meant, however the program came by its own.

use std::collections::{HashMap, HashSet};

use crate::check::{Suffixes, built_in_types};
use crate::ids::IdVec;
use crate::ir::{Constructor, Direction, FunctorId, Program, RelationId, Type};
use crate::syntax::{is_directive, is_reserved};

pub(super) struct Names {
    pub(super) relations: IdVec<RelationId, String>,
    pub(super) functors: IdVec<FunctorId, String>,
    pub(super) types: HashMap<Type, String>,
    pub(super) branches: HashMap<Constructor, String>,
}

impl Names {
    pub(super) fn new(program: &Program) -> Self {
        let mut types = HashMap::new();
        let built_in = built_in_types(program.word);
        for (name, ty) in built_in.iter().rev() {
            types.insert(*ty, name.clone());
        }
        let composites = program.composites.iter().map(|(id, it)| (Type::Composite(id), &it.name));
        let foreign = program.foreign_types.iter().map(|(id, it)| (Type::Foreign(id), &it.name));
        let (declared, wishes): (Vec<_>, Vec<_>) = composites.chain(foreign).unzip();
        let is_built_in = |name: &str| built_in.iter().any(|(known, _)| known == name);
        let names = distinct(wishes.into_iter().map(|name| path(name)), is_built_in);
        let type_names: HashSet<_> = names.iter().cloned().collect();
        types.extend(declared.into_iter().zip(names));

        let relations = program.relations.values().map(|relation| path(&relation.name));
        let relations = distinct(relations, |name| type_names.contains(name) || is_reserved(name));
        let mut relations: IdVec<RelationId, _> = relations.into_iter().collect();
        for (id, change) in program.relations.iter().filter_map(|(id, it)| Some((id, it.change?))) {
            let word = if change.direction == Direction::Inserted { "inserted" } else { "removed" };
            relations[id] = format!("{word} {}", relations[change.relation]);
        }
        let functors = distinct(program.functors.values().map(|it| word(&it.name)), |_| false);
        let variants = program.composites.iter().flat_map(|(composite, declared)| {
            let named = declared.variants.iter().enumerate().filter(|(_, it)| !it.name.is_empty());
            named.map(move |(variant, it)| (Constructor { composite, variant }, path(&it.name)))
        });
        let (constructors, branches): (Vec<_>, Vec<_>) = variants.unzip();
        let branches = constructors.into_iter().zip(distinct(branches, |_| false)).collect();
        Self { relations, functors: functors.into_iter().collect(), types, branches }
    }
}

/// One name for each wish. The first to wish for a name gets it, unless it is `forbidden`.
pub(super) fn distinct(
    wishes: impl IntoIterator<Item = String>,
    forbidden: impl Fn(&str) -> bool,
) -> Vec<String> {
    let wishes: Vec<_> = wishes.into_iter().collect();
    let wished: HashSet<_> = wishes.iter().map(String::as_str).collect();
    let mut suffixes = Suffixes::default();
    let grant = |wish: &String| {
        suffixes.fresh(wish, |name| forbidden(name) || (name != wish && wished.contains(name)))
    };
    wishes.iter().map(grant).collect()
}

/// `name` as one identifier.
pub(super) fn word(name: &str) -> String {
    let word = name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '?', "_");
    if word.starts_with(|c: char| !c.is_ascii_digit()) { word } else { format!("n{word}") }
}

/// `name` as identifiers joined by dots.
pub(super) fn path(name: &str) -> String {
    let steps: Vec<_> = name.split('.').map(word).collect();
    let is_ambiguous = is_reserved(&steps[0]) || steps.last().is_some_and(|it| is_directive(it));
    steps.join(if is_ambiguous { "_" } else { "." })
}
