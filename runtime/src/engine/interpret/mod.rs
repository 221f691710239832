//! Runs an order that was not compiled.
//!
//! The interpreter walks the steps as they are, on the same storage and through the same [`Join`]
//! as generated code. A step that loops, or that lends out scratch memory, calls the interpreter
//! again for the steps after it. Ids are in an array by variable.

mod datum;
mod expressions;
mod fold;
mod loops;
mod operators;
mod rows;
mod sets;
mod values;

use std::ops::ControlFlow::{self, Break, Continue};

use backfix_plan::ids::Id as _;
use backfix_plan::{Members, Operand, Pattern, ReadId, Step};
pub use datum::{Arguments, Datum};
use expressions::Evaluate;
use fold::Accumulator;
pub(super) use rows::RowMaker;
use sets::Lent;

use super::scratch::Cells;
use super::{Join, Scratch};
use crate::storage::{Id, StoredSet, Table};

/// Keys up to this wide are put together on the stack.
const NARROW: usize = 8;

/// Runs the order of `join`.
pub(super) fn interpret(join: &mut Join<'_>, scratch: &mut Scratch) {
    let order = join.order;
    let mut tables = Registers::<_, 16>::new(None);
    let mut ids = Registers::<_, 32>::new(0);
    let mut sets = Registers::<_, 16>::new(None);
    let mut machine = Machine {
        tables: tables.take(order.reads.len()),
        ids: ids.take(order.scratch.variables),
        sets: sets.take(order.scratch.sets),
        cells: scratch.cells(order.scratch),
        folds: Vec::new(),
        join,
    };
    let _ = machine.run(&order.steps, None);
}

/// Room for some `T`s: on the stack if they are few, since most runs take less time than allocating.
struct Registers<T, const FEW: usize> {
    few: [T; FEW],
    many: Vec<T>,
}

impl<T: Copy, const FEW: usize> Registers<T, FEW> {
    #[inline(always)]
    fn new(blank: T) -> Self {
        Self { few: [blank; FEW], many: Vec::new() }
    }

    #[inline(always)]
    fn take(&mut self, len: usize) -> &mut [T] {
        if len <= self.few.len() {
            return &mut self.few[..len];
        }
        self.many.resize(len, self.few[0]);
        &mut self.many
    }
}

/// Why a block ends before its loops do.
enum Exit {
    /// It has reached [`Step::Found`].
    Found,
    /// The whole run has to stop.
    Stop,
}

type Flow = ControlFlow<Exit>;

struct Machine<'m, 'a> {
    join: &'m mut Join<'a>,
    cells: Cells<'m>,
    /// An index is found, or built, when a step first needs it.
    tables: &'m mut [Option<&'a Table>],
    ids: &'m mut [Id],
    sets: &'m mut [Option<StoredSet<'a>>],
    /// The aggregates that are being computed, the innermost last.
    folds: Vec<Accumulator>,
}

impl<'a> Machine<'_, 'a> {
    /// Runs `steps` for the current binding.
    fn run(&mut self, mut steps: &[Step], lent: Option<&Lent<'_>>) -> Flow {
        while let [step, rest @ ..] = steps {
            let passes = match step {
                Step::Lookup { set, table, key } => {
                    let ids = self.look_up(*table, key);
                    self.sets[set.index()] = ids;
                    ids.is_some()
                }
                Step::Probe { table, key, id, expected } => {
                    self.look_up(*table, key).is_some_and(|set| set.contains(self.id(*id)))
                        == *expected
                }
                Step::Contains { set, id } => self.contains(*set, self.id(*id), lent),
                Step::Same { left, right, expected } => {
                    (self.id(*left) == self.id(*right)) == *expected
                }
                Step::Each { at, var, set } => {
                    // A loop of one turn needs no call.
                    let Some(id) = self.single(*set).filter(|_| !at.is_divided && !at.is_resumable)
                    else {
                        return self.each(*at, var.index(), *set, rest, lent);
                    };
                    self.turn(*at)?;
                    self.ids[var.index()] = id;
                    true
                }
                Step::Scan { at, table, group, key, set } => {
                    return self.scan(*at, *table, group.as_ref(), key, *set, rest, lent);
                }
                Step::Insert { key, ids } => {
                    self.insert(key, *ids, lent);
                    true
                }
                Step::Found => return Break(Exit::Found),
                Step::Refine { set, from, by, buffer } => {
                    let Some(passes) = self.refine_single(*set, *from, by, lent) else {
                        return self.refine(*set, *from, by, *buffer, rest, lent);
                    };
                    passes
                }
                Step::Test { comparison, sides } => self.test(*comparison, sides),
                Step::Encode { target, value } => {
                    let id = self.encode(*target, value);
                    self.bind(target.var, id)
                }
                &Step::Gather { union, ids: Members::One(id) } => {
                    self.cells.unions[union].borrow_mut().add(self.id(id));
                    true
                }
                Step::Exists { body, expected } => match self.run(body, lent) {
                    Break(Exit::Stop) => return Break(Exit::Stop),
                    outcome => outcome.is_break() == *expected,
                },
                Step::Collect { union, body, set } => {
                    return self.collect(*union, body, *set, rest, lent);
                }
                Step::Search { .. } | Step::Nodes { .. } | Step::Generate { .. } => {
                    return self.other_loop(step, rest, lent);
                }
                _ => self.other_step(step, lent)?,
            };
            if !passes {
                break;
            }
            steps = rest;
        }
        Continue(())
    }

    /// Runs one of the rarer steps that are no loop, and tells whether it succeeds.
    #[inline(never)]
    fn other_step(&mut self, step: &Step, lent: Option<&Lent<'_>>) -> ControlFlow<Exit, bool> {
        let cells = self.cells;
        match step {
            Step::SkipRepeat { memo, ids } => {
                let mut memo = cells.memos[*memo].borrow_mut();
                return Continue(!self.with_ids(ids, |_, row| memo.is_repeat(row)));
            }
            Step::Pack { target, variant, fields } => {
                let domain = target.domain.number;
                let id = self.with_ids(fields, |this, fields| match target.creates {
                    true => Some(this.join.values().composite_id(domain, *variant, fields)),
                    false => this.join.reader().find_composite(domain, *variant, fields),
                });
                return Continue(self.bind(target.var, id));
            }
            Step::Unpack { id, domain, variant, fields } => {
                let (found, ids) = self.join.reader().composite(domain.number, self.id(*id));
                return Continue(found == *variant && matches(fields, ids, self.ids));
            }
            Step::Aggregate(fold) => {
                let id = self.aggregate(fold, lent)?;
                return Continue(self.bind(fold.target.var, id));
            }
            Step::Copy { var, id } => self.ids[var.index()] = self.id(*id),
            Step::Unpin(pin) => cells.pins[*pin].borrow_mut().release(),
            Step::Reset { memo, width } => cells.memos[*memo].borrow_mut().reset(*width),
            &Step::Gather { union, ids: Members::Set(set) } => {
                self.join.gather_all(&mut cells.unions[union].borrow_mut(), self.set(set, lent));
            }
            &Step::GatherImage { at, union, table, keys } => {
                let union = &mut cells.unions[union].borrow_mut();
                let table = self.table(table);
                for keys in self.share(at).parts(self.set(keys, lent)) {
                    self.join.gather_image(at.number, union, table, keys);
                }
            }
            &Step::InsertProduct { at, keys, ids } => {
                for keys in self.share(at).parts(self.set(keys, lent)) {
                    self.join.insert_product(at.number, keys, self.set(ids, lent));
                }
            }
            Step::Link(key) => self.with_ids(key, |this, key| this.join.link(key)),
            Step::Accumulate(value) => self.accumulate(value.as_deref()),
            Step::Summarize(selection) => self.summarize(selection),
            &Step::CountAll { at, set } => {
                let count = self.join.count_all(at.number, self.set(set, lent));
                self.count(count);
            }
            _ => unreachable!("`run` does the other steps itself"),
        }
        Continue(true)
    }

    #[inline(never)]
    fn insert(&mut self, key: &[Operand], ids: Members, lent: Option<&Lent<'_>>) {
        self.with_ids(key, |this, key| match ids {
            Members::One(id) => this.join.insert(key, this.id(id)),
            Members::Set(set) => match this.single(set) {
                Some(id) => this.join.insert(key, id),
                None => this.join.insert_all(key, this.set(set, lent)),
            },
            Members::Gathered(union) => {
                this.join.insert_gathered(key, &mut this.cells.unions[union].borrow_mut());
            }
        });
    }

    #[inline(always)]
    fn look_up(&mut self, table: ReadId, key: &[Operand]) -> Option<StoredSet<'a>> {
        let table = self.table(table);
        match *key {
            [only] => table.find(&[self.id(only)]),
            _ => self.look_up_wide(table, key),
        }
    }

    #[inline(never)]
    fn look_up_wide(&mut self, table: &'a Table, key: &[Operand]) -> Option<StoredSet<'a>> {
        match *key {
            [first, second] => table.find(&[self.id(first), self.id(second)]),
            _ => self.with_ids(key, |_, key| table.find(key)),
        }
    }

    #[inline(always)]
    fn table(&mut self, read: ReadId) -> &'a Table {
        self.tables[read.index()].get_or_insert_with(|| self.join.table(read.index()))
    }

    #[inline(always)]
    fn id(&self, operand: Operand) -> Id {
        id(operand, self.ids)
    }

    /// Calls `work` with the ids of `operands`.
    #[inline(always)]
    fn with_ids<R>(&mut self, operands: &[Operand], work: impl FnOnce(&mut Self, &[Id]) -> R) -> R {
        let mut registers = Registers::<Id, NARROW>::new(0);
        let ids = registers.take(operands.len());
        ids.iter_mut().zip(operands).for_each(|(to, &operand)| *to = self.id(operand));
        work(self, ids)
    }

    /// Gives `var` the `id`, and tells whether there is one.
    fn bind(&mut self, var: backfix_plan::VarId, id: Option<Id>) -> bool {
        id.inspect(|&id| self.ids[var.index()] = id).is_some()
    }
}

#[inline(always)]
fn id(operand: Operand, variables: &[Id]) -> Id {
    match operand {
        Operand::Var(var) => variables[var.index()],
        Operand::Id(id) => id,
    }
}

/// Whether `found` matches `patterns`, which binds some of the `variables`.
#[inline(always)]
fn matches(patterns: &[Pattern], found: &[Id], variables: &mut [Id]) -> bool {
    patterns.iter().zip(found).all(|(pattern, &found)| match *pattern {
        Pattern::Any => true,
        Pattern::Bind(var) => {
            variables[var.index()] = found;
            true
        }
        Pattern::Equal(known) => id(known, variables) == found,
    })
}
