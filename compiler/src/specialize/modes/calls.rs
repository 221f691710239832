//! Following the queries from call to call.
//!
//! Which way bindings should flow depends on the data: searching up from a user is cheap unless the
//! user is in very many groups. So a query is followed again for each of a few *alternatives*. Each
//! avoids one [`Guess`] of the first rewriting, and so meets a relation from another side, say.
//! All have the same answers, and the runtime lets them race.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::callable::Callable;
use super::definitions::{Definition, Definitions};
use super::entry::{Entry, Guess, Known};
use super::factor::factor;
use super::sideways::{Factoring, Passing};
use super::spread::Spread;
use super::{Call, Mode, Moded, Root};
use crate::diagnostic::Diagnostic;
use crate::ids::{Id, IdVec};
use crate::ir::{Atom, Literal, Query, Reading, Relation, RelationId, Rule};
use crate::logic::{nested_mut, unbound_variable};
use crate::source::Span;
use crate::specialize::errors;

/// The most modes that a relation has in one scope, if it can do with fewer bound columns.
const MODES: usize = 6;

/// The same for a relation that needs values from its caller.
const NEEDED_MODES: usize = 64;

/// How many rules the new scopes of a query may copy, beyond one copy of the whole program.
const SPARE_RULES: usize = 200;

/// How many rules all queries together may lead to, beyond [`COPIES`] of the whole program.
const MOST_RULES: usize = 20_000;
const COPIES: usize = 4;

/// How many guesses of one query are avoided in turn, in search of alternatives.
const AVOIDED: usize = 8;

/// How many rules the alternatives of all queries may have together.
const ALTERNATIVE_RULES: usize = 600;

/// Why the queries could not be followed.
pub(super) enum Failure {
    Faulty(Vec<Diagnostic>),
    /// With this query they lead to too many rules.
    TooLarge(Query),
}

/// Calls of one relation in one mode share their goals and answers if they have one scope.
///
/// A call gets a new scope where sharing would hurt: under a negation, which must not wait for
/// goals that come after it, and at the start of a search, which is fastest from a single value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Scope(usize);

impl Scope {
    /// That of the calls with no bound column, which never depend on the query's arguments.
    const SHARED: Self = Self(0);
    /// That of the query itself.
    const ROOT: Self = Self(1);
}

/// A call of a relation.
struct Site {
    callee: RelationId,
    mode: Mode,
    scope: Scope,
    given: Known,
    /// The rule that makes the call.
    caller: Span,
}

/// The state of the search through one query.
struct Trail {
    query: Query,
    /// The relation that stands for each call.
    known: BTreeMap<(Scope, RelationId), Vec<(Mode, RelationId)>>,
    /// The calls whose rules have not been looked at, each with the relation that stands for it.
    pending: Vec<(RelationId, Site)>,
    scopes: usize,
    /// How many more rules new scopes may copy.
    allowance: usize,
    guesses: Vec<Guess>,
    shared: BTreeSet<Entry>,
}

impl Trail {
    fn note(&mut self, guess: Guess) {
        if !self.guesses.contains(&guess) {
            self.guesses.push(guess);
        }
    }
}

/// One way to answer a query.
struct Rewriting {
    /// The query's own call.
    root: RelationId,
    rules: Vec<Rule>,
    /// What it rests on, the entries of recursions first.
    guesses: Vec<Guess>,
    /// The calls that do not depend on the query's arguments, and so are computed before any call.
    shared: BTreeSet<Entry>,
}

struct Analysis<'a> {
    definitions: Definitions,
    /// The number of their rules, before any is factored.
    size: usize,
    opaque: &'a BTreeSet<RelationId>,
    callable: Callable,
    factored: BTreeMap<(RelationId, Mode), Option<RelationId>>,
    calls: BTreeMap<RelationId, Call>,
    /// At most one for each rule.
    errors: BTreeMap<Span, Diagnostic>,
}

/// Follows each query, and then at most so many `alternatives` for each.
pub(super) fn follow_queries(
    definitions: Definitions,
    opaque: &BTreeSet<RelationId>,
    alternatives: usize,
) -> Result<Moded, Failure> {
    let queries = definitions.program.queries.clone();
    let (callable, factored, calls, errors) = Default::default();
    let size = definitions.entered.values().map(|definition| definition.rules.len()).sum();
    let mut analysis = Analysis { definitions, size, opaque, callable, factored, calls, errors };
    let mut rules = Vec::new();
    let mut roots = IdVec::default();
    let mut firsts = IdVec::default();
    for (id, query) in queries.iter() {
        let mut first = analysis.follow(query, None);
        rules.append(&mut first.rules);
        if rules.len() > MOST_RULES + COPIES * size {
            return Err(Failure::TooLarge(query.clone()));
        }
        roots.push(Root { query: id, call: first.root });
        firsts.push(first);
    }
    if !analysis.errors.is_empty() {
        return Err(Failure::Faulty(analysis.errors.into_values().collect()));
    }
    let mut room = ALTERNATIVE_RULES;
    for (id, first) in firsts.iter() {
        for found in analysis.alternatives(&queries[id], first, alternatives, &mut room) {
            rules.extend(found.rules);
            roots.push(Root { query: id, call: found.root });
        }
    }
    Ok(Moded { program: analysis.definitions.program, calls: analysis.calls, rules, roots })
}

impl Analysis<'_> {
    /// At most `most` rewritings of `query` that each avoid a guess of the `first`, and share no
    /// more than that does. Their rules come out of `room`.
    fn alternatives(
        &mut self,
        query: &Query,
        first: &Rewriting,
        most: usize,
        room: &mut usize,
    ) -> Vec<Rewriting> {
        let mut found = Vec::new();
        let mut seen = BTreeSet::from([BTreeSet::from_iter(first.guesses.iter().cloned())]);
        let is_asked = query.parameters > 0 && matches!(query.reading, Reading::Rows);
        for avoided in first.guesses.iter().take(if is_asked { AVOIDED } else { 0 }) {
            if found.len() == most || *room == 0 {
                break;
            }
            let first_call = RelationId::new(self.definitions.program.relations.len());
            let rewriting = self.follow(query, Some(avoided.clone()));
            let is_safe = std::mem::take(&mut self.errors).is_empty();
            let is_new = seen.insert(rewriting.guesses.iter().cloned().collect());
            let is_per_call = rewriting.shared.is_subset(&first.shared);
            if is_safe && is_new && is_per_call && rewriting.rules.len() <= *room {
                *room -= rewriting.rules.len();
                found.push(rewriting);
            } else {
                self.calls.split_off(&first_call);
            }
        }
        found
    }

    /// The rules that `query` needs, if it does without the `avoided` guess.
    fn follow(&mut self, query: &Query, avoided: Option<Guess>) -> Rewriting {
        let declared = &self.definitions.program.relations[query.relation];
        let site = Site {
            callee: query.relation,
            mode: Mode::leading(query.parameters, declared.columns.len() - query.parameters),
            scope: Scope::ROOT,
            given: Known(vec![Some(Spread::Single); declared.columns.len()]),
            caller: declared.span,
        };
        let mut trail = Trail {
            query: query.clone(),
            known: BTreeMap::new(),
            pending: Vec::new(),
            scopes: 2,
            allowance: self.size + SPARE_RULES,
            guesses: Vec::new(),
            shared: BTreeSet::new(),
        };
        let root = self.call(site, &mut trail);
        let mut rules = Vec::new();
        while let Some((call, site)) = trail.pending.pop() {
            let definition = Rc::clone(&self.definitions.entered[&site.callee]);
            for rule in &definition.rules {
                if let Some(var) = unbound_variable(rule, &site.mode.given(&rule.head)) {
                    let program = &self.definitions.program;
                    let error = errors::unbound(rule, var, &site.mode, site.caller, query, program);
                    self.errors.entry(rule.span).or_insert(error);
                    continue;
                }
                let passing =
                    Passing::new(rule, &site.mode, &definition, &site.given, avoided.as_ref());
                let mut moded = rule.clone();
                moded.head.relation = call;
                self.arrange(&mut moded.body, passing, Place::Rule(site.scope), &mut trail);
                rules.push(moded);
            }
        }
        let Trail { mut guesses, shared, .. } = trail;
        guesses.sort_by_key(|guess| {
            let (Guess::Entry(entry) | Guess::Factoring(entry)) = guess;
            !self.definitions.entered[&entry.relation].component.is_recursive
        });
        Rewriting { root, rules, guesses, shared }
    }

    /// Puts `body` in order, and makes each atom that is a call name the relation for that call.
    fn arrange(
        &mut self,
        body: &mut Vec<Literal>,
        mut passing: Passing,
        place: Place,
        trail: &mut Trail,
    ) {
        let mut waiting = std::mem::take(body);
        while !waiting.is_empty() {
            let next = passing.choose(&waiting, &self.definitions, &mut self.callable);
            let original = waiting.remove(next.expect("some literal of a safe body is ready"));
            let mut literal = original.clone();
            if let Literal::Atom(atom) = &mut literal {
                if let Some(site) = self.site(atom, &passing, body, &waiting, place, trail) {
                    atom.relation = self.call(site, trail);
                }
            } else if let Some(nested) = nested_mut(&mut literal) {
                let (Place::Rule(scope) | Place::Nested(scope)) = place;
                self.arrange(nested, passing.enter(nested), Place::Nested(scope), trail);
            }
            passing.pass(&original, &self.definitions);
            body.push(literal);
        }
    }

    /// The call that `atom` makes between the literals `done` and those `waiting`; `None` if it reads
    /// a relation in full.
    fn site(
        &mut self,
        atom: &Atom,
        passing: &Passing,
        done: &[Literal],
        waiting: &[Literal],
        place: Place,
        trail: &mut Trail,
    ) -> Option<Site> {
        let definition = Rc::clone(self.definitions.entered.get(&atom.relation)?);
        let (Place::Rule(mut scope) | Place::Nested(mut scope)) = place;
        // The caller has to wait until the answers are complete.
        let is_awaited = matches!(place, Place::Nested(_)) || definition.entrance.is_some();
        let mut callee = atom.relation;
        let accepts = |mode: &Mode| self.callable.accepts(callee, mode, &self.definitions);
        let mut mode = passing.mode(atom, &definition, done, accepts);
        let given = passing.known(atom);
        if !given.narrowest(&mode).is_some_and(Spread::follows_arguments) {
            trail.shared.insert(Entry { relation: callee, mode: mode.clone() });
        }
        if is_awaited && self.opaque.contains(&callee)
            || definition.entrance.is_some() && mode.is_free()
        {
            return None;
        }
        if !mode.is_free() && !passing.recurs_to(&definition) {
            trail.note(Guess::Entry(Entry { relation: callee, mode: mode.clone() }));
            let cost = definition.component.weight.min(self.size);
            if cost <= trail.allowance && (is_awaited || definition.component.is_search) {
                trail.allowance -= cost;
                scope = Scope(trail.scopes);
                trail.scopes += 1;
            }
            if definition.component.is_search && !definition.component.may_diverge() {
                let Factoring { pays, guess } = passing.factoring(atom, &mode, waiting);
                let whole = self.factored(callee, &mode);
                guess.filter(|_| whole.is_some()).into_iter().for_each(|guess| trail.note(guess));
                // Where there is no end to choose, one search from the query's arguments is the safest.
                let single = mode.meet(&given.keeping(|spread| spread <= Spread::Single));
                let may_narrow = definition.ends.is_none()
                    && definition.component.stands_alone
                    && given.narrowest(&single) == Some(Spread::Single);
                if let Some(factored) = whole.filter(|_| pays) {
                    callee = factored;
                } else if may_narrow && let Some(factored) = self.factored(callee, &single) {
                    callee = factored;
                    mode = single;
                }
            }
        }
        Some(Site { callee, mode, scope, given, caller: passing.rule().span })
    }

    /// The relation that answers calls of `relation` in `mode` with one search, if there can be one.
    fn factored(&mut self, relation: RelationId, mode: &Mode) -> Option<RelationId> {
        let known = self.factored.entry((relation, mode.clone()));
        *known.or_insert_with(|| factor(&mut self.definitions, relation, mode))
    }

    /// The relation that stands for the call at `site`, or for a more general one.
    fn call(&mut self, mut site: Site, trail: &mut Trail) -> RelationId {
        if site.mode.is_free() {
            site.scope = Scope::SHARED;
        }
        let known = trail.known.entry((site.scope, site.callee)).or_default();
        if let Some((_, call)) = known.iter().find(|(mode, _)| *mode == site.mode) {
            return *call;
        }
        let Definitions { program, entered } = &mut self.definitions;
        let Definition { component, origin, .. } = *entered[&site.callee];
        let Relation { name, columns, span, .. } = &program.relations[site.callee];
        let limit = if component.stands_alone { MODES } else { NEEDED_MODES };
        if known.len() >= limit && !site.mode.is_free() {
            let general = known.iter().filter(|(mode, _)| mode.is_within(&site.mode));
            if let Some((_, call)) = general.max_by_key(|(mode, _)| mode.bound(columns).count()) {
                return *call;
            }
            if component.stands_alone {
                let mode = Mode::leading(0, columns.len());
                return self.call(Site { mode, ..site }, trail);
            }
            let error = errors::too_many_modes(&program.relations[origin], limit, &trail.query);
            self.errors.entry(*span).or_insert(error);
            return known[0].1;
        }
        let name = if columns.is_empty() { name.clone() } else { format!("{name}_{}", site.mode) };
        let call = Relation::new(name, columns.clone(), *span);
        let call = program.relations.push(call);
        known.push((site.mode.clone(), call));
        self.calls.insert(call, Call { mode: site.mode.clone(), origin, level: component.level });
        trail.pending.push((call, site));
        call
    }
}

/// Where an atom stands, and the scope of the rule that holds it.
#[derive(Clone, Copy)]
enum Place {
    Rule(Scope),
    Nested(Scope),
}
