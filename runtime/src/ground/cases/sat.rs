//! The SAT solver, in our terms.

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, Var, lbool};

use super::Clause;
use crate::Error;
use crate::ground::Watch;
use crate::ground::program::{Atom, Literal};

/// Clauses, and the outcome of the last search for a model of them.
pub(super) struct Sat<'a>(Solver<Interruption<'a>>);

/// Stops a search at a limit.
struct Interruption<'a>(Watch<'a>);

impl Callbacks for Interruption<'_> {
    fn stop(&self) -> bool {
        self.0().is_err()
    }
}

impl<'a> Sat<'a> {
    /// A solver for `clauses` over so many `atoms`.
    pub(super) fn new(
        atoms: usize,
        clauses: impl IntoIterator<Item = Clause>,
        watch: Watch<'a>,
    ) -> Self {
        let mut sat = Self(Solver::new(SolverOpts::default(), Interruption(watch)));
        (0..atoms).for_each(|_| _ = sat.0.new_var_default());
        clauses.into_iter().for_each(|clause| sat.add(clause));
        sat
    }

    /// A new atom, for which `preferred` is always tried first.
    pub(super) fn new_atom(&mut self, preferred: bool) -> Atom {
        self.0.new_var(lbool::new(preferred), true).idx() as Atom
    }

    /// Requires one of `wishes`, and steers the search towards as many as it can have.
    pub(super) fn wish(&mut self, wishes: impl Iterator<Item = Literal> + Clone) {
        self.add(wishes.clone());
        for wish in wishes {
            // The search starts with the latest atoms, and tries false first.
            let waived = self.0.new_var_default().idx() as Atom;
            self.add([Literal::positive(waived), wish]);
        }
    }

    pub(super) fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.0.add_clause_reuse(&mut clause.into_iter().map(lit).collect());
    }

    /// Whether there is a model in which all of `absent` are false.
    pub(super) fn solve(&mut self, absent: &[Atom]) -> Result<bool, Error> {
        let assumptions = Vec::from_iter(absent.iter().map(|&atom| lit(Literal::negative(atom))));
        let outcome = self.0.solve_limited(&assumptions);
        // A limit that has been reached stays so.
        self.0.cb().0().map(|()| outcome == lbool::TRUE)
    }

    /// Whether `literal` is true in the model that was found.
    pub(super) fn holds(&self, literal: Literal) -> bool {
        self.0.value_lit(lit(literal)) == lbool::TRUE
    }

    /// Those of the atoms that were to be absent which kept a model from being found.
    pub(super) fn culprits(&self) -> Vec<Atom> {
        let mut atoms = Vec::from_iter(self.0.unsat_core().iter().map(|it| it.var().idx() as Atom));
        atoms.sort_unstable();
        atoms
    }
}

fn lit(literal: Literal) -> Lit {
    Lit::new(Var::unsafe_from_idx(literal.atom() as u32), literal.is_positive())
}
