//! A plan as text, for `backfix show --stage plan`.

use std::fmt::{self, Display, Write};

use super::{
    Bound, Derivation, Expression, Form, Group, Index, Members, Method, Operand, Order, Plan,
    Procedure, ReadId, Refinement, Role, SetId, Step, Stratum, Target,
};
use crate::ids::Id;
use crate::ir::{RelationId, VarId};
use crate::logic::Value;
use crate::syntax::{COMPARISONS, word_for};

impl Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print_procedure(&self.main, out)?;
        for (id, query) in self.queries.iter() {
            writeln!(out, "\nquery {}", self.program.queries[id].name)?;
            self.print_procedure(&query.procedure, out)?;
        }
        Ok(())
    }
}

impl Plan {
    fn print_procedure(&self, procedure: &Procedure, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for &relation in
            procedure.relations.iter().filter(|&&id| self.storage[id].role == Role::Input)
        {
            writeln!(out, "input {}", self.layout(relation, self.storage[relation].set_column))?;
        }
        procedure.strata.iter().try_for_each(|stratum| self.print_stratum(stratum, "", out))
    }

    fn print_stratum(
        &self,
        stratum: &Stratum,
        occasion: &str,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let mut joins = stratum.derivations.iter().flat_map(|derivation| &derivation.joins);
        let method = match stratum.method {
            Method::Flow => "as a flow of sets",
            Method::Ground(_) => "by a solver, from ground rules",
            Method::Rounds if joins.any(|join| join.follows.is_some()) => "in rounds",
            Method::Rounds => "once",
        };
        writeln!(out, "\n{method}{occasion}")?;
        stratum
            .derivations
            .iter()
            .try_for_each(|derivation| self.print_derivation(derivation, out))?;
        let Some(upkeep) = &stratum.upkeep else { return Ok(()) };
        let mut strata = upkeep.survey.iter().chain([&upkeep.repair]);
        strata.try_for_each(|stratum| self.print_stratum(stratum, ", in a transaction", out))
    }

    fn print_derivation(
        &self,
        derivation: &Derivation,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let storage = &self.storage[derivation.relation];
        let lifetime = if storage.role == Role::Temporary { ", freed after use" } else { "" };
        writeln!(out, "  {}{lifetime}", self.layout(derivation.relation, storage.set_column))?;
        if !derivation.facts.is_empty() {
            writeln!(out, "    facts: {}", derivation.facts.len() / storage.arity)?;
        }
        for (title, joins) in [("join", &derivation.joins), ("retraction", &derivation.retractions)]
        {
            for (position, order) in joins.iter().flat_map(|join| join.orders.iter().enumerate()) {
                let title = if position == 0 { title } else { "or, if the sizes favour it" };
                writeln!(out, "    {title}")?;
                OrderPrinter { plan: self, order }.block(&order.steps, 3, out)?;
            }
        }
        Ok(())
    }

    /// `edge(x, {y})`: the relation, with the column that its sets hold in braces.
    fn layout(&self, relation: RelationId, set_column: usize) -> String {
        let relation = &self.program.relations[relation];
        let columns = relation.columns.iter().enumerate().map(|(position, column)| {
            if position == set_column {
                format!("{{{}}}", column.name)
            } else {
                column.name.clone()
            }
        });
        format!("{}({})", relation.name, list(columns))
    }
}

struct OrderPrinter<'a> {
    plan: &'a Plan,
    order: &'a Order,
}

impl OrderPrinter<'_> {
    fn block(&self, steps: &[Step], mut depth: usize, out: &mut impl Write) -> fmt::Result {
        for step in steps {
            if let Some(line) = self.line(step) {
                writeln!(out, "{}{line}", "  ".repeat(depth))?;
            }
            step.body().into_iter().try_for_each(|body| self.block(body, depth + 1, out))?;
            depth += usize::from(step.is_loop());
        }
        Ok(())
    }

    /// `None` for a step that only saves time.
    fn line(&self, step: &Step) -> Option<String> {
        let threads = |divided: &bool| {
            if *divided && self.order.divided.is_some() { ", in parallel" } else { "" }
        };
        Some(match step {
            Step::NonEmpty(_) | Step::Pin { .. } | Step::Reset { .. } => return None,
            Step::Lookup { set: ids, table, key } => {
                format!(
                    "{} = {}",
                    set(*ids),
                    self.table(*table, key.iter().map(|&id| self.id(id)).collect(), "*")
                )
            }
            Step::Scan { table, group, key, set: ids, divided } => {
                let mut known = group
                    .iter()
                    .flat_map(|Group { by, .. }| by)
                    .map(|&id| format!("={}", self.id(id)));
                let key = key
                    .iter()
                    .filter_map(|var| var.map(|var| self.var(var)).or_else(|| known.next()));
                format!("for {}{}", self.table(*table, key.collect(), &set(*ids)), threads(divided))
            }
            Step::Each { var, set: ids, divided } => {
                format!("for {} in {}{}", self.var(*var), set(*ids), threads(divided))
            }
            Step::Nodes(key) => format!("for each key ({}) reached", self.vars(key)),
            Step::Generate { target, functor, args } => {
                let name =
                    functor.map_or("range", |functor| &self.plan.program.functors[functor].name);
                format!("for {} in {name}({})", self.target(target), self.values(args))
            }
            Step::Contains { set: ids, id } => format!("if {} in {}", self.id(*id), set(*ids)),
            Step::Same { left, right, expected } => {
                format!(
                    "if {} {} {}",
                    self.id(*left),
                    if *expected { "=" } else { "!=" },
                    self.id(*right)
                )
            }
            Step::Test { comparison, left, right } => {
                format!("if {} {}", self.value(left), self.bound(*comparison, right))
            }
            Step::Exists { expected, .. } => if *expected { "if some" } else { "if no" }.to_owned(),
            Step::SkipRepeat { vars, .. } => format!("if ({}) is no repeat", self.vars(vars)),
            Step::Copy { var, id } => format!("{} = {}", self.var(*var), self.id(*id)),
            Step::Encode { target, value } => {
                format!("{} = {}", self.target(target), self.value(value))
            }
            Step::Pack { target, variant, fields } => {
                format!("{} = variant{variant}({})", self.target(target), self.ids(fields))
            }
            Step::Unpack { id, variant, fields, .. } => {
                format!("if {} is variant{variant}({})", self.id(*id), self.vars(fields))
            }
            Step::Aggregate(fold) => format!(
                "{} = {} of",
                self.target(&fold.target),
                format!("{:?}", fold.aggregator).to_lowercase()
            ),
            Step::Refine { set: ids, from, by, .. } => {
                format!("{} = {} {}", set(*ids), set(*from), self.refinement(by))
            }
            Step::Collect { set: ids, .. } => {
                ids.map_or("collect".to_owned(), |ids| format!("{} = collect", set(ids)))
            }
            Step::Insert { key, ids } => {
                format!("derive ({}) with {}", self.ids(key), self.members(*ids))
            }
            Step::InsertProduct { keys, ids, divided } => {
                format!(
                    "derive each of {} with all of {}{}",
                    set(*keys),
                    set(*ids),
                    threads(divided)
                )
            }
            Step::Gather { ids, .. } => format!("gather {}", self.members(*ids)),
            Step::GatherImage { table, keys, divided, .. } => {
                format!("gather {}{}", self.table(*table, vec![set(*keys)], "*"), threads(divided))
            }
            Step::Link(key) => format!("link to ({})", self.ids(key)),
            Step::Found => "found".to_owned(),
            Step::Accumulate(value) => {
                format!("take {}", value.as_ref().map_or("1".to_owned(), |value| self.value(value)))
            }
            Step::CountAll(ids) => format!("take the size of {}", set(*ids)),
        })
    }

    fn refinement(&self, by: &Refinement) -> String {
        match by {
            Refinement::Intersect(other) | Refinement::IntersectPinned(other) => {
                format!("and {}", set(*other))
            }
            Refinement::Subtract(other) => format!("but not {}", set(*other)),
            Refinement::Without(id) => format!("but not {}", self.id(*id)),
            Refinement::Within(bounds) => {
                format!(
                    "where {}",
                    list(
                        bounds
                            .iter()
                            .map(|Bound { comparison, limit }| self.bound(*comparison, limit))
                    )
                )
            }
        }
    }

    fn bound(&self, comparison: crate::ir::Comparison, limit: &Expression) -> String {
        let symbol = word_for(&COMPARISONS, comparison);
        format!("{symbol} {}", self.value(limit))
    }

    /// The relation of `table` applied to `key`, with `set` in its set column.
    fn table(&self, table: ReadId, mut key: Vec<String>, set: &str) -> String {
        let read = &self.order.reads[table];
        if let Index::Sets(column) = read.index {
            key.insert(column, set.to_owned());
        }
        let age =
            read.source.adjective().map(|adjective| format!("{adjective} ")).unwrap_or_default();
        format!("{age}{}({})", self.plan.program.relations[read.source.relation()].name, list(key))
    }

    fn members(&self, ids: Members) -> String {
        match ids {
            Members::One(id) => self.id(id),
            Members::Set(ids) => format!("all of {}", set(ids)),
            Members::Gathered(_) => "all that was collected".to_owned(),
        }
    }

    fn value(&self, value: &Expression) -> String {
        match &value.form {
            Form::Decode(id, _) => self.id(*id),
            Form::Ordinal(id) => format!("ord({})", self.id(*id)),
            Form::Literal(constant) => {
                Value::Const(constant.clone()).display(&self.plan.program).to_string()
            }
            Form::Apply(operator, args) => {
                format!("{}({})", format!("{operator:?}").to_lowercase(), self.values(args))
            }
            Form::Call(functor, args) => {
                format!("@{}({})", self.plan.program.functors[*functor].name, self.values(args))
            }
        }
    }

    fn values(&self, values: &[Expression]) -> String {
        list(values.iter().map(|value| self.value(value)))
    }

    fn target(&self, target: &Target) -> String {
        self.var(target.var)
    }

    fn id(&self, id: Operand) -> String {
        match id {
            Operand::Var(var) => self.var(var),
            Operand::Id(id) => format!("#{id}"),
        }
    }

    fn ids(&self, ids: &[Operand]) -> String {
        list(ids.iter().map(|&id| self.id(id)))
    }

    fn var(&self, var: VarId) -> String {
        let name = &self.order.variables[var];
        let is_unique = name != "_"
            && self.order.variables.values().filter(|&other| other == name).count() == 1;
        if is_unique { name.clone() } else { format!("{name}{}", var.index()) }
    }

    fn vars(&self, vars: &[VarId]) -> String {
        list(vars.iter().map(|&var| self.var(var)))
    }
}

fn set(set: SetId) -> String {
    format!("S{}", set.index())
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}
