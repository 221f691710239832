//! An order as text, for `backfix show --stage plan` and for profiles.

use crate::ids::Id;
use crate::{
    Aggregator, Atom, Bound, Criterion, Driver, Expression, Form, Group, Index, Loop, Members,
    Operand, Order, Pattern, ReadId, Refinement, Rule, Selection, SetId, Sorting, SortingRef,
    Source, Step, Type, VarId, Version,
};

/// How the first line of a sample file starts. [`SAMPLE_FORMAT`] follows, after a space.
pub const SAMPLE_TITLE: &str = "# Backfix sample: join orders to compile, format";
/// The version of the form in which a sample file names orders.
pub const SAMPLE_FORMAT: u32 = 1;

/// The names of what a schedule knows only by number.
pub trait Names {
    /// The name of a relation.
    fn relation(&self, number: usize) -> &str;

    /// The name of a user's function.
    fn functor(&self, number: usize) -> &str;
}

/// One step as text.
#[derive(Clone, Debug)]
pub struct Line {
    /// How many loops and blocks it stands in.
    pub depth: usize,
    /// What it does.
    pub text: String,
    /// The number of its loop, if it is one.
    pub loop_number: Option<usize>,
}

/// The steps of `order`, which runs `rule`, but for those that only save time.
pub fn lines(rule: &Rule, order: &Order, names: &dyn Names) -> Vec<Line> {
    let mut lines = Vec::new();
    Printer { rule, order, names, is_of_row: false }.block(&order.steps, 0, &mut lines);
    lines
}

/// Names one join of `rule` by its relations, in a way that outlasts edits to other rules.
pub fn signature(rule: &Rule, driver: Driver, names: &dyn Names) -> String {
    let atom = |(position, atom): (usize, &Atom)| {
        let is_driver = [Driver::Delta(position), Driver::Nodes(position)].contains(&driver);
        let version = if is_driver { Version::Delta } else { atom.source.version };
        versioned(Source { version, ..atom.source }, names)
    };
    let head = names.relation(rule.head.source.relation);
    format!("{head} :- {}", Vec::from_iter(rule.atoms().map(atom)).join(", "))
}

fn versioned(source: Source, names: &dyn Names) -> String {
    let name = names.relation(source.relation);
    source.version.adjective().map_or_else(|| name.to_owned(), |word| format!("{word} {name}"))
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    rule: &'a Rule,
    order: &'a Order,
    names: &'a dyn Names,
    /// Whether variables are positions in the row of a sorted index.
    is_of_row: bool,
}

impl Printer<'_> {
    fn block(&self, steps: &[Step], mut depth: usize, lines: &mut Vec<Line>) {
        for step in steps {
            let at = step.as_loop().or(step.as_fused_loop());
            if let Some(mut text) = self.step(step) {
                if let Some(Loop { is_divided: true, .. }) = at {
                    text += ", in parallel";
                }
                lines.push(Line { depth, text, loop_number: at.map(|at| at.number) });
            }
            step.body().inspect(|body| self.block(body, depth + 1, lines));
            depth += usize::from(step.as_loop().is_some());
        }
    }

    fn step(&self, step: &Step) -> Option<String> {
        Some(match step {
            Step::Unpin(_) | Step::Reset { .. } => return None,
            Step::Scan { table, group, key, set: ids, .. } => {
                let mut columns = self.patterns(key);
                columns.insert(self.set_column(*table), set(*ids));
                if let Some(Group { index, by }) = group {
                    self.show_known(*index, by, &mut columns);
                }
                format!("for {}", self.atom(*table, columns))
            }
            Step::Each { var, set: ids, .. } => format!("for {} in {}", self.var(*var), set(*ids)),
            Step::Search { selection, tuple, is_descending, .. } => {
                let direction = if *is_descending { ", downwards" } else { "" };
                format!("for {}{direction}", self.selection(selection, self.patterns(tuple)))
            }
            Step::Summarize(selection) => {
                let Sorting { measure, .. } = &*self.sorting(selection);
                let summary = measure.as_ref().map_or("number of".to_owned(), |it| {
                    format!(
                        "{} of {} in",
                        lower_case(it.aggregator),
                        self.of_row().value(&it.value)
                    )
                });
                let rows = self.selection(selection, Vec::new());
                format!("take the {summary} {rows}")
            }
            Step::Nodes { key, .. } => {
                format!("for each key ({}) reached", self.patterns(key).join(", "))
            }
            Step::Generate { target, functor, args, .. } => {
                let name = functor.map_or("range", |functor| self.names.functor(functor));
                format!("for {} in {name}({})", self.var(target.var), self.values(args))
            }
            Step::Lookup { set: ids, table, key } => {
                format!("{} = {}", set(*ids), self.lookup(*table, key, "*".to_owned()))
            }
            Step::Refine { set: ids, from, by, .. } => {
                format!("{} = {} {}", set(*ids), set(*from), self.refinement(by))
            }
            Step::Collect { set: Some(ids), .. } => format!("{} = collect", set(*ids)),
            Step::Collect { set: None, .. } => "collect".to_owned(),
            Step::Probe { table, key, id, expected } => {
                let not = if *expected { "" } else { "not " };
                format!("if {not}{}", self.lookup(*table, key, self.id(*id)))
            }
            Step::Contains { set: ids, id } => format!("if {} in {}", self.id(*id), set(*ids)),
            Step::Same { left, right, expected } => {
                let symbol = if *expected { "=" } else { "!=" };
                format!("if {} {symbol} {}", self.id(*left), self.id(*right))
            }
            Step::Test { comparison, sides } => {
                let [left, right] = sides.each_ref().map(|side| self.value(side));
                format!("if {left} {} {right}", comparison.symbol())
            }
            Step::Exists { expected, .. } => if *expected { "if some" } else { "if no" }.to_owned(),
            Step::SkipRepeat { ids, .. } => format!("if ({}) is no repeat", self.ids(ids)),
            Step::Copy { var, id } => format!("{} = {}", self.var(*var), self.id(*id)),
            Step::Encode { target, value } => {
                format!("{} = {}", self.var(target.var), self.value(value))
            }
            Step::Pack { target, variant, fields } => {
                format!("{} = variant{variant}({})", self.var(target.var), self.ids(fields))
            }
            Step::Unpack { id, variant, fields, .. } => {
                let fields = self.patterns(fields).join(", ");
                format!("if {} is variant{variant}({fields})", self.id(*id))
            }
            Step::Aggregate(fold) => {
                format!("{} = {} of", self.var(fold.target.var), lower_case(fold.aggregator))
            }
            Step::Insert { key, ids } => {
                format!("derive ({}) with {}", self.ids(key), self.members(*ids))
            }
            Step::InsertProduct { keys, ids, .. } => {
                format!("derive each of {} with all of {}", set(*keys), set(*ids))
            }
            Step::Gather { ids, .. } => format!("gather {}", self.members(*ids)),
            Step::GatherImage { table, keys, .. } => {
                let mut columns = vec![set(*keys)];
                columns.insert(self.set_column(*table), "*".to_owned());
                format!("gather {}", self.atom(*table, columns))
            }
            Step::Link(key) => format!("link to ({})", self.ids(key)),
            Step::Found => "found".to_owned(),
            Step::Accumulate(Some(value)) => format!("take {}", self.value(value)),
            Step::Accumulate(None) => "take 1".to_owned(),
            Step::CountAll { set: ids, .. } => format!("take the size of {}", set(*ids)),
        })
    }

    fn refinement(&self, by: &Refinement) -> String {
        match by {
            Refinement::Intersect(other) | Refinement::IntersectPinned { set: other, .. } => {
                format!("and {}", set(*other))
            }
            Refinement::Subtract { table, key } => {
                format!("but not {}", self.lookup(*table, key, "*".to_owned()))
            }
            Refinement::Without(id) => format!("but not {}", self.id(*id)),
            Refinement::Within(bounds) => format!("where {}", self.bounds(bounds)),
        }
    }

    fn bounds(&self, bounds: &[Bound]) -> String {
        let bound = |it: &Bound| format!("{} {}", it.comparison.symbol(), self.value(&it.limit));
        Vec::from_iter(bounds.iter().map(bound)).join(" and ")
    }

    /// The atom with these `columns`, if any are named, and what the search asks of its rows.
    fn selection(&self, selection: &Selection, mut columns: Vec<String>) -> String {
        let sorting = self.sorting(selection);
        let row = self.of_row();
        let mut conditions = Vec::from_iter(
            sorting
                .filters
                .iter()
                .filter_map(|filter| Some(row.step(filter)?.trim_start_matches("if ").to_owned())),
        );
        for (&place, &id) in sorting.by.iter().zip(&selection.by) {
            match columns.get_mut(place.index()) {
                Some(column) => *column = format!("={}", self.id(id)),
                None => conditions.push(format!("{} = {}", row.var(place), self.id(id))),
            }
        }
        let mut hashed = sorting.hashed.iter();
        for criterion in &selection.criteria {
            let measure = sorting.measure.as_ref();
            let is_greatest = measure.is_some_and(|it| it.aggregator == Aggregator::Max);
            let ordered = sorting.order.as_ref();
            let (key, relation) = match criterion {
                Criterion::Equal(_) => (hashed.next(), "="),
                Criterion::Bound(comparison, _) => (ordered, comparison.symbol()),
                Criterion::Prefix(_) => (ordered, "starts with"),
                Criterion::Between(_) => (ordered, "between"),
                Criterion::Distinct => (ordered, "is no repeat"),
                Criterion::Reaches(_) => {
                    (measure.map(|it| &it.value), if is_greatest { ">=" } else { "<=" })
                }
            };
            let known = self.values(criterion.values());
            let condition = key.map(|key| format!("{} {relation} {known}", row.value(key)));
            conditions.extend(condition.map(|text| text.trim_end().to_owned()));
        }
        if columns.is_empty() {
            columns.push("..".to_owned());
        }
        let joint = if conditions.is_empty() { "" } else { " where " };
        self.atom(selection.index, columns) + joint + &conditions.join(" and ")
    }

    fn sorting(&self, selection: &Selection) -> SortingRef {
        self.order.reads[selection.index].sorting()
    }

    fn of_row(&self) -> Self {
        Self { is_of_row: true, ..*self }
    }

    /// Writes `=x` into the `columns` by which `index` is searched.
    fn show_known(&self, index: ReadId, ids: &[Operand], columns: &mut [String]) {
        if let Index::Secondary { by, .. } = self.order.reads[index].index {
            by.iter().zip(ids).for_each(|(at, &id)| columns[at] = format!("={}", self.id(id)));
        }
    }

    fn lookup(&self, table: ReadId, key: &[Operand], in_set_column: String) -> String {
        let mut columns = Vec::from_iter(key.iter().map(|&id| self.id(id)));
        columns.insert(self.set_column(table), in_set_column);
        self.atom(table, columns)
    }

    fn set_column(&self, table: ReadId) -> usize {
        if let Index::Table(column) = self.order.reads[table].index { column } else { 0 }
    }

    fn atom(&self, read: ReadId, columns: Vec<String>) -> String {
        format!("{}({})", versioned(self.order.reads[read].source, self.names), columns.join(", "))
    }

    fn patterns(&self, patterns: &[Pattern]) -> Vec<String> {
        let pattern = |pattern: &Pattern| match *pattern {
            Pattern::Any => "_".to_owned(),
            Pattern::Bind(var) => self.var(var),
            Pattern::Equal(id) => format!("?{}", self.id(id)),
        };
        patterns.iter().map(pattern).collect()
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
            Form::Number(bits) => match value.ty {
                Type::Scalar(scalar) => scalar.spell(*bits),
                _ => bits.to_string(),
            },
            Form::Symbol(text) => format!("{text:?}"),
            Form::Apply(operator, args) => {
                format!("{}({})", lower_case(operator), self.values(args))
            }
            Form::Call(functor, args) => {
                format!("@{}({})", self.names.functor(*functor), self.values(args))
            }
        }
    }

    fn values(&self, values: &[Expression]) -> String {
        Vec::from_iter(values.iter().map(|value| self.value(value))).join(", ")
    }

    fn id(&self, id: Operand) -> String {
        match id {
            Operand::Var(var) => self.var(var),
            Operand::Id(id) => format!("#{id}"),
        }
    }

    fn ids(&self, ids: &[Operand]) -> String {
        Vec::from_iter(ids.iter().map(|&id| self.id(id))).join(", ")
    }

    fn var(&self, var: VarId) -> String {
        if self.is_of_row {
            return format!("${}", var.index() + 1);
        }
        let names = self.rule.variables.values().as_slice();
        let name = names.get(var.index()).map_or("_", String::as_str);
        let is_unique = name != "_" && names.iter().filter(|&other| other == name).count() == 1;
        if is_unique { name.to_owned() } else { format!("{name}{}", var.index()) }
    }
}

fn set(set: SetId) -> String {
    format!("S{}", set.index())
}

fn lower_case(variant: impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}
