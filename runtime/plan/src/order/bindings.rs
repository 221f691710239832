//! Checks that an order binds each variable and each set before it reads it.
//!
//! rustc would notice that in generated code, but the interpreter would silently read a stale id.

use crate::{
    Bound, Criterion, Expression, Members, Operand, Order, Pattern, Refinement, Selection, SetId,
    Step, VarId, Vars,
};

/// Whether `order` reads only what it has bound.
pub(super) fn are_sound(order: &Order) -> bool {
    Bindings { variables: Vars::new(), sets: Vec::new() }.block(&order.steps)
}

#[derive(Clone)]
struct Bindings {
    variables: Vars,
    sets: Vec<SetId>,
}

impl Bindings {
    fn block(&self, steps: &[Step]) -> bool {
        let mut inner = self.clone();
        steps.iter().all(|step| {
            let is_sound = step.body().is_none_or(|body| inner.block(body)) && inner.step(step);
            inner.sets.extend(step.defined_set());
            is_sound
        })
    }

    fn step(&mut self, step: &Step) -> bool {
        match step {
            Step::Scan { group, key, .. } => {
                group.iter().all(|group| self.ids(&group.by)) && self.patterns(key)
            }
            Step::Each { var, set, .. } => self.set(*set) && self.bind(*var),
            Step::Search { selection, tuple, .. } => {
                self.selection(selection) && self.patterns(tuple)
            }
            Step::Summarize(selection) => self.selection(selection),
            Step::Nodes { key, .. } => self.patterns(key),
            Step::Generate { target, args, .. } => self.values(args) && self.bind(target.var),
            Step::Lookup { key: ids, .. } | Step::SkipRepeat { ids, .. } | Step::Link(ids) => {
                self.ids(ids)
            }
            Step::Refine { from, by, .. } => self.set(*from) && self.refinement(by),
            Step::Probe { key, id, .. } => self.ids(key) && self.ids(&[*id]),
            Step::Contains { set, id } => self.set(*set) && self.ids(&[*id]),
            Step::Same { left, right, .. } => self.ids(&[*left, *right]),
            Step::Test { sides, .. } => self.values(&**sides),
            Step::Copy { var, id } => self.ids(&[*id]) && self.bind(*var),
            Step::Encode { target, value } => self.values([&**value]) && self.bind(target.var),
            Step::Pack { target, fields, .. } => self.ids(fields) && self.bind(target.var),
            Step::Unpack { id, fields, .. } => self.ids(&[*id]) && self.patterns(fields),
            Step::Aggregate(fold) => self.ids(&fold.group) && self.bind(fold.target.var),
            Step::Insert { key, ids } => self.ids(key) && self.members(*ids),
            Step::InsertProduct { keys, ids, .. } => self.set(*keys) && self.set(*ids),
            Step::Gather { ids, .. } => self.members(*ids),
            Step::GatherImage { keys: set, .. } | Step::CountAll { set, .. } => self.set(*set),
            Step::Accumulate(value) => self.values(value.as_deref()),
            Step::Collect { .. }
            | Step::Exists { .. }
            | Step::Unpin(_)
            | Step::Reset { .. }
            | Step::Found => true,
        }
    }

    fn refinement(&self, refinement: &Refinement) -> bool {
        match refinement {
            Refinement::Intersect(set) | Refinement::IntersectPinned { set, .. } => self.set(*set),
            Refinement::Subtract { key, .. } => self.ids(key),
            Refinement::Without(id) => self.ids(&[*id]),
            Refinement::Within(bounds) => self.bounds(bounds),
        }
    }

    fn members(&self, members: Members) -> bool {
        match members {
            Members::One(id) => self.ids(&[id]),
            Members::Set(set) => self.set(set),
            Members::Gathered(_) => true,
        }
    }

    fn patterns(&mut self, patterns: &[Pattern]) -> bool {
        patterns.iter().all(|pattern| match *pattern {
            Pattern::Any => true,
            Pattern::Bind(var) => self.bind(var),
            Pattern::Equal(id) => self.ids(&[id]),
        })
    }

    fn selection(&self, Selection { by, criteria, .. }: &Selection) -> bool {
        self.ids(by) && self.values(criteria.iter().flat_map(Criterion::values))
    }

    fn bounds(&self, bounds: &[Bound]) -> bool {
        self.values(bounds.iter().map(|bound| &bound.limit))
    }

    fn values<'e>(&self, values: impl IntoIterator<Item = &'e Expression>) -> bool {
        values.into_iter().all(|value| value.variables().is_subset(&self.variables))
    }

    fn ids(&self, ids: &[Operand]) -> bool {
        ids.iter().filter_map(|id| id.as_var()).all(|var| self.variables.contains(var))
    }

    fn set(&self, set: SetId) -> bool {
        self.sets.contains(&set)
    }

    /// Binds `var`, which is always sound.
    fn bind(&mut self, var: VarId) -> bool {
        self.variables.insert(var);
        true
    }
}
