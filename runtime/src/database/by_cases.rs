//! Queries over rules with disjunctive heads.

use super::readings::misread;
use super::{Call, Solution};
use crate::engine::{Reading, Results};
use crate::ground::cases;
use crate::storage::Id;
use crate::typed::{AnswerSet, Row};
use crate::{Answers, Error, MinimalAnswers, Truth};

impl<'a> Solution<'a> {
    /// [`ask`](Self::ask) for a yes-or-no query that reasons by cases.
    pub fn decide<A: Row>(self, query: usize, arguments: &A::Value<'_>) -> Result<Truth, Error> {
        self.call::<A>(query, arguments)?.truth()
    }

    /// [`ask`](Self::ask) for any other query that does.
    pub fn ask_by_cases<A: Row, R: Row>(
        self,
        query: usize,
        arguments: &A::Value<'_>,
    ) -> Result<MinimalAnswers<'a, R>, Error> {
        let call = self.call::<A>(query, arguments)?;
        let Reading::Cases(results) = call.query.reading else { misread() };
        let Minimal { definite, indefinite } = call.minimal_answers(results)?;
        Ok(MinimalAnswers { definite: Answers::new(definite), indefinite })
    }
}

/// The minimal answers of one call, as ids.
pub(crate) struct Minimal<'a> {
    pub(crate) definite: AnswerSet<'a>,
    /// The rows of each, laid end to end.
    pub(crate) indefinite: Vec<Vec<Id>>,
}

impl<'a> Call<'a> {
    pub(crate) fn truth(&self) -> Result<Truth, Error> {
        let program = self.ground_rules();
        let truths = cases::truths(&program, &|| self.monitor.check(self.query.name))
            .inspect_err(|_| self.report_stop())?;
        Ok(program.goals.first().map_or(Truth::False, |&goal| truths[goal]))
    }

    pub(crate) fn minimal_answers(self, results: &'static Results) -> Result<Minimal<'a>, Error> {
        let (program, reader) = (self.ground_rules(), self.found.reader());
        let limit = self.solution.options.answer_limit;
        let answers =
            cases::minimal_answers(&program, limit, &|| self.monitor.check(self.query.name))
                .inspect_err(|_| self.report_stop())?;
        // A goal has the query's arguments, and then its results.
        let parameters = self.solution.parameters(self.query).len();
        let row = |goal: usize| {
            let (_, fields) = reader.composite(self.formulas(), program.formulas[goal]);
            &fields[parameters..][..results.columns.len()]
        };
        let compare = |a: &[Id], b: &[Id]| {
            let values = results.columns.iter().cycle().zip(a.iter().zip(b));
            let mut orders = values.map(|(column, (&a, &b))| reader.compare(column.domain, a, b));
            orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
        };
        let (mut definite, mut indefinite) = (Vec::new(), Vec::new());
        for answer in answers {
            let mut rows = Vec::from_iter(answer.into_iter().map(row));
            rows.sort_unstable_by(|a, b| compare(a, b));
            match rows[..] {
                [only] => definite.extend_from_slice(only),
                _ => indefinite.push(rows.concat()),
            }
        }
        indefinite.sort_unstable_by(|a, b| compare(a, b));
        let (tuples, columns) = (results.relation(definite), results.columns);
        Ok(Minimal { definite: AnswerSet { tuples, columns, ..self.found }, indefinite })
    }

    fn report_stop(&self) {
        self.solution.options.report_stop(self.found.profile.as_ref());
    }
}
