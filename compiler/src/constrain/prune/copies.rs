//! The private copies of relations that pruning makes.

use std::collections::BTreeMap;

use crate::ids::Id;
use crate::ir::{Program, Relation, RelationId, Rule};
use crate::logic::{Names, edit_atoms};

/// How many rules may be copied, beyond one copy of the whole program.
const SPARE_RULES: usize = 200;

/// Relations to add to a program, after its own.
pub(super) struct Copies<'a> {
    program: &'a Program,
    names: Names,
    /// The copies of each stratum, so that contexts that come to the same rules share one.
    known: BTreeMap<&'a [RelationId], Vec<Variant>>,
    /// How many more rules may be copied.
    allowance: usize,
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
}

/// One copy of a stratum.
struct Variant {
    /// Its rules, with the ids of the originals.
    rules: Vec<Rule>,
    renamed: BTreeMap<RelationId, RelationId>,
}

impl<'a> Copies<'a> {
    pub fn new(program: &'a Program) -> Self {
        let names = Names::new(program.relations.values().map(|relation| &relation.name));
        let (known, relations, rules) = Default::default();
        Self {
            program,
            names,
            known,
            allowance: program.rules.len() + SPARE_RULES,
            relations,
            rules,
        }
    }

    /// What stands for each of `members` in a copy that has `rules`; `None` if there is no room.
    pub fn get(
        &mut self,
        members: &'a [RelationId],
        rules: Vec<Rule>,
    ) -> Option<&BTreeMap<RelationId, RelationId>> {
        let known = self.known.entry(members).or_default();
        if let Some(place) = known.iter().position(|copy| copy.rules == rules) {
            return Some(&known[place].renamed);
        }
        self.allowance = self.allowance.checked_sub(rules.len())?;
        let mut renamed = BTreeMap::new();
        for &member in members {
            let Relation { name, columns, span, .. } = &self.program.relations[member];
            let name = self.names.claim(&format!("{name}_pruned"));
            renamed.insert(
                member,
                RelationId::new(self.program.relations.len() + self.relations.len()),
            );
            self.relations.push(Relation::new(name, columns.clone(), *span));
        }
        for mut rule in rules.iter().cloned() {
            edit_atoms(&mut rule, &mut |atom| {
                atom.relation = renamed.get(&atom.relation).copied().unwrap_or(atom.relation);
            });
            self.rules.push(rule);
        }
        known.push(Variant { rules, renamed });
        known.last().map(|copy| &copy.renamed)
    }
}
