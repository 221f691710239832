//! Finding the relations that are equal by construction.
//!
//! Strata take their turn from the lowest up, so all that one reads from below already has its
//! representative. A turn has three steps:
//!
//! 1. A relation that only copies another joins the class of that one.
//! 2. The others are put in *blocks* by partition refinement, as in minimizing an automaton. All start
//!    in one block, which is split by [`Definition`]: the qualifiers and the rules, with each member of
//!    the stratum replaced by its block. Once no block splits, the members of one derive the same
//!    tuples in every round, and so are equal.
//! 3. Blocks are numbered in the order of their definitions, which owes nothing to names. So the list
//!    of the definitions describes the whole stratum, and is looked up among those of earlier strata.
//!
//! Where tuples depend on the round that derives them, as with `choice-domain` or `.limitsize` in a
//! recursion, the stratum must keep its shape. It skips the first step and gets a block for each member,
//! so it merges only as a whole, with one that is just like it.
//!
//! A representative never lies above a relation that it stands for, so no new cycle arises.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use crate::ids::{Id, IdVec};
use crate::ir::{Atom, Operator, Program, RelationId, Rule, Stratum, Subsumption, Type, strata};
use crate::logic::{
    Canonical, canonical, copied_relation, edit_body_atoms, minds_rounds, rules_by_head,
};
use crate::partition::Partition;

/// How often the blocks of a stratum are split. A ring of relations could need a round for each; it
/// then gets a block for each member, in the order of their declarations.
const MOST_ROUNDS: usize = 16;

/// For each relation, one that always has the same tuples and that stands for itself. Relations that
/// are not `mergeable` are taken to be unlike any other, though a copy of one is still equal to it.
pub fn representatives(
    program: &Program,
    mergeable: impl Fn(RelationId) -> bool,
) -> IdVec<RelationId, RelationId> {
    let rules = rules_by_head(program);
    let mut subsumptions = program.relations.map(|_| Vec::new());
    program.subsumptions.iter().for_each(|it| subsumptions[it.dominated.relation].push(it));
    let counts = |id| rules[id].iter().any(|rule| rule.applies(Operator::Counter));
    let is_unique = program.relations.ids().map(|id| !mergeable(id) || counts(id)).collect();
    let mut classes = Classes {
        program,
        rules,
        subsumptions,
        is_unique,
        equal: Partition::default(),
        known: HashMap::new(),
    };
    strata(program).into_iter().for_each(|stratum| classes.add(stratum));
    program.relations.ids().map(|id| classes.equal.root(id)).collect()
}

/// All that decides the tuples of a relation.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Definition<'a> {
    /// It is like no other.
    Unique(RelationId),
    Derived {
        types: Vec<Type>,
        equivalence: bool,
        inline: bool,
        choice_domains: &'a [Vec<usize>],
        size_limit: Option<usize>,
        rules: Vec<Canonical>,
        subsumptions: Vec<Canonical>,
    },
}

/// The number of the block of each member of a stratum.
type Blocks = BTreeMap<RelationId, usize>;

struct Classes<'a> {
    program: &'a Program,
    rules: IdVec<RelationId, Vec<&'a Rule>>,
    subsumptions: IdVec<RelationId, Vec<&'a Subsumption>>,
    is_unique: IdVec<RelationId, bool>,
    equal: Partition<RelationId>,
    /// For the definitions of the blocks of each stratum so far, their representatives.
    known: HashMap<Vec<Definition<'a>>, Vec<RelationId>>,
}

impl<'a> Classes<'a> {
    fn add(&mut self, stratum: Stratum) {
        let keeps_shape = minds_rounds(&stratum, &self.rules, self.program);
        let mut members = stratum.relations;
        while !keeps_shape && self.merge_copies(&mut members) {}

        let mut blocks = Blocks::from_iter(members.iter().map(|&member| (member, 0)));
        let is_stable = (0..MOST_ROUNDS).any(|_| !self.split(&mut blocks, keeps_shape));
        members.sort_by_key(|member| blocks[member]);
        if is_stable && !keeps_shape {
            members.dedup_by(|member, first| {
                let is_equal = blocks[member] == blocks[first];
                if is_equal {
                    self.equal.merge_into(*member, *first);
                }
                is_equal
            });
        }
        if members.iter().any(|&member| self.is_unique[member]) {
            return;
        }

        let blocks = members.iter().copied().zip(0..).collect();
        let definitions = members.iter().map(|&it| self.define(it, &blocks, keeps_shape)).collect();
        match self.known.entry(definitions) {
            Entry::Vacant(entry) => _ = entry.insert(members),
            Entry::Occupied(entry) => {
                let pairs = members.iter().zip(entry.get());
                pairs.for_each(|(&member, &earlier)| self.equal.merge_into(member, earlier));
            }
        }
    }

    /// Moves the `members` that are copies into the classes of their sources. Tells whether any was.
    fn merge_copies(&mut self, members: &mut Vec<RelationId>) -> bool {
        let count = members.len();
        members.retain(|&member| {
            let source = self.source(member);
            source.inspect(|&source| self.equal.merge_into(member, source)).is_none()
        });
        members.len() < count
    }

    /// The one other class whose tuples `relation` copies, if that is all it does.
    fn source(&mut self, relation: RelationId) -> Option<RelationId> {
        let copied = self.rules[relation].iter().map(|rule| copied_relation(rule));
        let sources: Vec<_> = copied.map(|it| Some(self.equal.root(it?))).collect::<Option<_>>()?;
        let mut others = sources.into_iter().filter(|&source| source != relation);
        let source = others.next()?;
        let is_free = !self.is_unique[relation] && self.program.is_plain(relation);
        (is_free && others.all(|other| other == source)).then_some(source)
    }

    /// Splits each of the `blocks` by the definitions of its members. Tells whether there are now more.
    fn split(&mut self, blocks: &mut Blocks, keeps_shape: bool) -> bool {
        let mut sizes = BTreeMap::new();
        blocks.values().for_each(|&block| *sizes.entry(block).or_insert(0) += 1);
        let mut parts: BTreeMap<_, Vec<RelationId>> = BTreeMap::new();
        for (&member, &block) in &*blocks {
            let definition = (sizes[&block] > 1).then(|| self.define(member, blocks, keeps_shape));
            parts.entry((block, definition)).or_default().push(member);
        }
        for (block, members) in parts.values().enumerate() {
            blocks.extend(members.iter().map(|&member| (member, block)));
        }
        parts.len() > sizes.len()
    }

    fn define(
        &mut self,
        relation: RelationId,
        blocks: &Blocks,
        keeps_shape: bool,
    ) -> Definition<'a> {
        if self.is_unique[relation] {
            return Definition::Unique(relation);
        }
        let program = self.program;
        let mut form = |mut rule: Rule| {
            edit_body_atoms(&mut rule.body, &mut |atom| {
                let root = self.equal.root(atom.relation);
                // Blocks take the ids that follow those of the relations.
                let block = blocks.get(&root).map(|block| program.relations.len() + block);
                atom.relation = block.map_or(root, RelationId::new);
            });
            canonical(&rule)
        };
        let declared = &program.relations[relation];
        let mut rules = Vec::from_iter(self.rules[relation].iter().map(|&it| form(it.clone())));
        // Which tuple is chosen follows the order of the rules.
        if !keeps_shape && declared.choice_domains.is_empty() {
            rules.sort_unstable();
            rules.dedup();
        }
        Definition::Derived {
            types: declared.columns.iter().map(|column| column.ty).collect(),
            equivalence: declared.equivalence,
            inline: declared.inline,
            choice_domains: &declared.choice_domains,
            size_limit: declared.size_limit,
            rules,
            subsumptions: self.subsumptions[relation].iter().map(|it| form(as_rule(it))).collect(),
        }
    }
}

/// A rule whose head has the columns of both tuples of `subsumption`.
fn as_rule(subsumption: &Subsumption) -> Rule {
    let Subsumption { dominated, dominating, body, variables, span } = subsumption.clone();
    let head = Atom { args: [dominated.args, dominating.args].concat(), ..dominated };
    Rule { head, body, variables, span }
}
