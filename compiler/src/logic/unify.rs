//! Unification with backtracking. Terms are shared with their rules, never copied.

use crate::ids::{Id, IdVec};
use crate::ir::{Term, VarId, Variable};

/// One use of a rule, which has variables of its own.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    first_slot: usize,
}

/// A term in one use of its rule.
#[derive(Clone, Copy, Debug)]
pub struct Instance<'a> {
    /// The term.
    pub term: &'a Term,
    /// The use.
    pub frame: Frame,
}

/// A state of a [`Unifier`] to return to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    slots: usize,
    trail: usize,
}

/// A variable of one frame.
struct Slot<'a> {
    variable: &'a Variable,
    value: Option<Instance<'a>>,
}

/// A substitution that grows by unification. It takes [patterns](super::is_pattern) only.
#[derive(Default)]
pub struct Unifier<'a> {
    slots: Vec<Slot<'a>>,
    /// The slots that have values, in the order in which they got them.
    trail: Vec<usize>,
}

impl Frame {
    /// `term` in this frame.
    pub fn of(self, term: &Term) -> Instance<'_> {
        Instance { term, frame: self }
    }

    fn slot(self, var: VarId) -> usize {
        self.first_slot + var.index()
    }
}

impl Instance<'_> {
    fn slot(self) -> Option<usize> {
        self.term.as_var().map(|var| self.frame.slot(var))
    }
}

impl<'a> Unifier<'a> {
    /// Begins a use of the rule that has these `variables`.
    pub fn open(&mut self, variables: &'a IdVec<VarId, Variable>) -> Frame {
        let first_slot = self.slots.len();
        self.slots.extend(variables.values().map(|variable| Slot { variable, value: None }));
        Frame { first_slot }
    }

    /// The present state.
    pub fn mark(&self) -> Mark {
        Mark { slots: self.slots.len(), trail: self.trail.len() }
    }

    /// Forgets every frame and binding made since `mark`.
    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.trail..).for_each(|slot| self.slots[slot].value = None);
        self.slots.truncate(mark.slots);
    }

    /// What `instance` stands for, at its top.
    pub fn resolve(&self, mut instance: Instance<'a>) -> Instance<'a> {
        while let Some(value) = instance.slot().and_then(|slot| self.slots[slot].value) {
            instance = value;
        }
        instance
    }

    /// Makes two patterns equal, if they can be. A failure may leave bindings to [undo](Self::undo).
    pub fn unify(&mut self, left: Instance<'a>, right: Instance<'a>) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        // Of two variables the newer one is bound.
        let (newer, older) = if left.slot() > right.slot() { (left, right) } else { (right, left) };
        match (newer.slot(), newer.term, older.term) {
            (Some(slot), ..) if older.slot() == Some(slot) => true,
            (Some(slot), ..) if self.occurs(slot, older) => false,
            (Some(slot), ..) => {
                self.slots[slot].value = Some(older);
                self.trail.push(slot);
                true
            }
            (None, Term::Construct(a, a_fields), Term::Construct(b, b_fields)) => {
                let mut fields = a_fields.iter().zip(b_fields);
                a == b && fields.all(|(a, b)| self.unify(newer.frame.of(a), older.frame.of(b)))
            }
            (None, a, b) => a == b,
        }
    }

    /// A copy of what `var` stands for in `frame`. `name` replaces each variable that has no
    /// value, given a number that no variable of another frame has.
    pub fn value(
        &self,
        var: VarId,
        frame: Frame,
        name: &mut impl FnMut(usize, &Variable) -> VarId,
    ) -> Term {
        let slot = frame.slot(var);
        let Some(Instance { term, frame }) = self.slots[slot].value else {
            return Term::Var(name(slot, self.slots[slot].variable));
        };
        let mut term = term.clone();
        term.substitute(&mut |var| Some(self.value(var, frame, name)));
        term
    }

    fn occurs(&self, slot: usize, instance: Instance<'a>) -> bool {
        let instance = self.resolve(instance);
        let mut children = instance.term.children().iter();
        instance.slot() == Some(slot)
            || children.any(|term| self.occurs(slot, instance.frame.of(term)))
    }
}
