//! Following the queries from call to call.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::callable::Callable;
use super::definitions::{Definition, Definitions};
use super::factor::factor;
use super::sideways::{Passing, Spread};
use super::{Call, Mode, Moded};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Query, Relation, RelationId, Rule};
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
#[derive(Clone)]
struct Site {
    callee: RelationId,
    mode: Mode,
    scope: Scope,
    spread: Spread,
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

pub(super) fn follow_queries(
    definitions: Definitions,
    opaque: &BTreeSet<RelationId>,
) -> Result<Moded, Failure> {
    let queries = definitions.program.queries.clone();
    let (callable, factored, calls, errors) = Default::default();
    let size = definitions.entered.values().map(|definition| definition.rules.len()).sum();
    let mut analysis = Analysis { definitions, size, opaque, callable, factored, calls, errors };
    let (mut rules, mut roots) = (Vec::new(), IdVec::default());
    for query in queries.values() {
        roots.push(analysis.follow(query, &mut rules));
        if rules.len() > MOST_RULES + COPIES * size {
            return Err(Failure::TooLarge(query.clone()));
        }
    }
    let Analysis { definitions, calls, errors, .. } = analysis;
    if errors.is_empty() {
        Ok(Moded { program: definitions.program, calls, rules, roots })
    } else {
        Err(Failure::Faulty(errors.into_values().collect()))
    }
}

impl Analysis<'_> {
    /// Adds the rules that `query` needs to `rules`, and returns its own call.
    fn follow(&mut self, query: &Query, rules: &mut Vec<Rule>) -> RelationId {
        let declared = &self.definitions.program.relations[query.relation];
        let site = Site {
            callee: query.relation,
            mode: Mode::leading(query.parameters, declared.columns.len() - query.parameters),
            scope: Scope::ROOT,
            spread: Spread::Single,
            caller: declared.span,
        };
        let (known, pending) = Default::default();
        let allowance = self.size + SPARE_RULES;
        let mut trail = Trail { query: query.clone(), known, pending, scopes: 2, allowance };
        let root = self.call(site, &mut trail);
        while let Some((call, site)) = trail.pending.pop() {
            let definition = Rc::clone(&self.definitions.entered[&site.callee]);
            for rule in &definition.rules {
                if let Some(var) = unbound_variable(rule, &site.mode.given(&rule.head)) {
                    let program = &self.definitions.program;
                    let error = errors::unbound(rule, var, &site.mode, site.caller, query, program);
                    self.errors.entry(rule.span).or_insert(error);
                    continue;
                }
                let passing = Passing::new(rule, &site.mode, definition.component, site.spread);
                let mut moded = rule.clone();
                moded.head.relation = call;
                self.arrange(&mut moded.body, passing, Place::Rule(site.scope), &mut trail);
                rules.push(moded);
            }
        }
        root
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
                if let Some(site) = self.site(atom, &passing, body, place, trail) {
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

    /// The call that `atom` makes after the literals `done`; `None` if it reads a relation in full.
    fn site(
        &mut self,
        atom: &Atom,
        passing: &Passing,
        done: &[Literal],
        place: Place,
        trail: &mut Trail,
    ) -> Option<Site> {
        let definition = Rc::clone(self.definitions.entered.get(&atom.relation)?);
        let (mut scope, is_nested) = match place {
            Place::Rule(scope) => (scope, false),
            Place::Nested(_) if self.opaque.contains(&atom.relation) => return None,
            Place::Nested(scope) => (scope, true),
        };
        let mut mode = passing.mode(atom, &definition, done);
        let mut callee = atom.relation;
        if !mode.is_free() && !passing.recurs_to(&definition) {
            let cost = definition.component.weight.min(self.size);
            if cost <= trail.allowance && (is_nested || definition.component.is_search) {
                trail.allowance -= cost;
                scope = Scope(trail.scopes);
                trail.scopes += 1;
            }
            for narrower in passing.modes_to_factor(atom, &definition, &mode) {
                let known = self.factored.entry((callee, narrower.clone()));
                let factored =
                    known.or_insert_with(|| factor(&mut self.definitions, callee, &narrower));
                if let Some(factored) = *factored {
                    (callee, mode) = (factored, narrower);
                    break;
                }
            }
        }
        let spread = passing.spread(mode.bound(&atom.args));
        Some(Site { callee, mode, scope, spread, caller: passing.rule().span })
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
