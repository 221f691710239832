//! Explaining a non-linear recursion by running it again.
//!
//! Nearly every instance of such a recursion bears on any one of its facts, and there are far more
//! instances than tuples. So a call computes a copy of it that notes the round of each tuple, and
//! follows only instances whose premises came before their head.

use std::collections::{BTreeMap, BTreeSet};

use super::sketch::{Sketch, atom, column, helper_of};
use crate::ids::Id;
use crate::ir::{
    Atom, Comparison, IntType, Literal, Operator, Program, Relation, RelationId, Rule, Term, Type,
    Variable, reachable, strata,
};
use crate::logic::{
    as_atom, composition, cone, edit_atoms, edit_body_atoms, rules_by_head, set_input_apart,
};

const ROUND: Type = Type::Int(IntType::new(false, 32));

/// The relations that explanations read in place of the author's.
pub(super) struct Replay {
    /// The copy of each relation that is run again, and of each that reads one.
    copies: BTreeMap<RelationId, RelationId>,
    logs: BTreeMap<RelationId, Log>,
    /// How many relations are the author's.
    originals: usize,
}

/// The rounds of one relation.
#[derive(Clone, Copy)]
struct Log {
    /// Has each tuple, and then its round.
    relation: RelationId,
    stratum: usize,
}

impl Replay {
    /// Declares what the `explained` relations call for. Those that are `needy` cannot run alone.
    pub(super) fn new(
        program: &mut Program,
        explained: &BTreeSet<RelationId>,
        needy: &BTreeSet<RelationId>,
    ) -> Self {
        let (relevant, rules) = (cone(program, explained.iter().copied()), rules_by_head(program));
        let is_repeatable = |id: RelationId| {
            let Relation { choice_domains, size_limit, .. } = &program.relations[id];
            choice_domains.is_empty()
                && size_limit.is_none()
                && !rules[id].iter().any(|it| it.is_unrepeatable())
        };
        let can_log = |&id: &RelationId| {
            relevant.contains(&id)
                && !needy.contains(&id)
                && program.is_plain(id)
                && is_repeatable(id)
        };
        let mut logged = BTreeMap::new();
        for (position, stratum) in strata(program).into_iter().enumerate() {
            let members = &stratum.relations;
            let own = Vec::from_iter(members.iter().flat_map(|&id| &rules[id]).copied());
            let is_non_linear = |rule: &&Rule| {
                rule.body
                    .iter()
                    .filter_map(as_atom)
                    .filter(|it| members.binary_search(&it.relation).is_ok())
                    .count()
                    > 1
            };
            let is_closure = members.len() == 1 && composition(own.iter().copied()).is_some();
            if members.iter().all(can_log) && own.iter().any(is_non_linear) && !is_closure {
                logged.extend(members.iter().map(|&id| (id, position)));
            }
        }
        let admits = |id| relevant.contains(&id) && is_repeatable(id);
        let copied = reachable(logged.keys().copied(), &program.readers(), admits);

        let originals = program.relations.len();
        let mut copy = |id: RelationId| {
            let Relation { name, columns, span, equivalence, .. } = program.relations[id].clone();
            (
                id,
                program.relations.push(Relation {
                    equivalence,
                    is_per_call: true,
                    ..Relation::new(name, columns, span)
                }),
            )
        };
        let copies = copied.into_iter().map(&mut copy).collect();
        // Declared after the copies, a log takes its turn after them in each round.
        let mut log = |(id, stratum): (RelationId, usize)| {
            let columns = [&program.relations[id].columns[..], &[column("round", ROUND)]].concat();
            (id, Log { relation: helper_of(program, id, "rounds", columns), stratum })
        };
        Self { copies, logs: logged.into_iter().map(&mut log).collect(), originals }
    }

    /// Keeps `rule` to the instances whose premises in a logged recursion came before their head.
    pub(super) fn restrict(&self, rule: &mut Rule) {
        let Some(own) = self.logs.get(&rule.head.relation) else { return };
        let is_recursive =
            |it: &&Atom| self.logs.get(&it.relation).is_some_and(|it| it.stratum == own.stratum);
        let premises =
            Vec::from_iter(rule.body.iter().filter_map(as_atom).filter(is_recursive).cloned());
        let mut round_of = |tuple: &Atom, body: &mut Vec<Literal>| {
            let round =
                Term::Var(rule.variables.push(Variable { name: "round".to_owned(), ty: ROUND }));
            body.push(atom(self.logs[&tuple.relation].relation, &tuple.args, [&round]).into());
            round
        };
        let mut head_round = None;
        for premise in &premises {
            let late =
                head_round.get_or_insert_with(|| round_of(&rule.head, &mut rule.body)).clone();
            let early = round_of(premise, &mut rule.body);
            // Within a round, relations take their turns in the order of their ids.
            let comparison = if premise.relation < rule.head.relation {
                Comparison::LessOrEqual
            } else {
                Comparison::Less
            };
            rule.body.push(Literal::Compare(comparison, early, late));
        }
    }

    /// Gives the copies and the logs their rules, and has all that explains read the copies.
    pub(super) fn finish(self, program: &mut Program) {
        for &original in self.copies.keys() {
            if program.relations[original].is_input() {
                set_input_apart(program, original);
            }
        }
        let redirect = &mut |atom: &mut Atom| {
            atom.relation = self.copies.get(&atom.relation).copied().unwrap_or(atom.relation);
        };
        let is_copied = |atom: &Atom| self.copies.contains_key(&atom.relation);
        let mut rules =
            Vec::from_iter(program.rules.iter().filter(|it| is_copied(&it.head)).cloned());
        let added =
            program.rules.iter_mut().filter(|it| it.head.relation.index() >= self.originals);
        added.chain(&mut rules).for_each(|rule| edit_atoms(rule, redirect));
        program.rules.extend(rules);
        let subsumptions = program.subsumptions.iter().filter(|it| is_copied(&it.dominated));
        for mut rule in Vec::from_iter(subsumptions.cloned()) {
            [&mut rule.dominated, &mut rule.dominating].into_iter().for_each(&mut *redirect);
            edit_body_atoms(&mut rule.body, redirect);
            program.subsumptions.push(rule);
        }

        for (original, log) in &self.logs {
            let (mut sketch, tuple) = Sketch::over(program, self.copies[original]);
            let now = Term::Apply { operator: Operator::Iteration, ty: ROUND, args: Vec::new() };
            let any = sketch.variable("_", ROUND);
            let [noted, found] = [now, any].map(|round| atom(log.relation, &tuple.args, [&round]));
            // The second rule derives nothing, but puts the log into the recursion.
            program
                .rules
                .extend([sketch.rule(noted, [tuple.clone()]), sketch.rule(tuple, [found])]);
        }
    }
}
