//! Generated SQL gets the reference evaluator's answers from real databases, or is refused.

use std::collections::BTreeMap;

use backfix_compiler::__private::check::from_text;
use backfix_compiler::__private::ir::{self, QueryId};
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::reference::{Evaluator, Facts, Row};
use backfix_compiler::__private::sql::sql;
use backfix_compiler::{Build, Dialect, Program};
use backfix_tests::random::{Sample, Size, seeds};

use crate::databases::{Call, answers, dialects, on_postgres};

fn call<'a>(program: &ir::Program, query: QueryId, statement: &str, args: &'a [Value]) -> Call<'a> {
    let columns = &program.relations[program.queries[query].relation].columns;
    let results = columns[args.len()..].iter().map(|column| column.ty).collect();
    Call { statement: statement.to_owned(), args, results }
}

/// Asks each query of `rules` for the arguments that have answers, and for their mirror images.
/// The `facts` go into the tables.
fn assert_agrees_in(dialects: &[Dialect], rules: &str, facts: &str) {
    let checked = |text: &str| from_text("test.dl", text).unwrap_or_else(|error| panic!("{error}"));
    let program = checked(rules);
    let mut with_facts = checked(&format!("{rules}\n{facts}"));
    with_facts.rules.retain(|rule| rule.body.is_empty() && !program.rules.contains(rule));
    let inputs =
        Evaluator::new(&with_facts).compute(&Facts::new(), program.relations.ids()).unwrap();
    let model = Evaluator::new(&program).compute(&inputs, program.relations.ids()).unwrap();
    for (id, query) in program.queries.iter() {
        let rows = &model[&query.relation];
        assert!(!rows.is_empty(), "`{}` has no answers to compare", query.name);
        let mut questions: Vec<Row> = rows.iter().map(|it| it[..query.parameters].into()).collect();
        questions.dedup();
        for args in questions.clone() {
            if args.len() == 2 && args[0].as_symbol().and(args[1].as_symbol()).is_some() {
                questions.push(args.into_iter().rev().collect());
            }
        }
        for &dialect in dialects {
            let statement =
                sql(&program, id, dialect).unwrap_or_else(|it| panic!("{}: {it:?}", query.name));
            let calls =
                Vec::from_iter(questions.iter().map(|it| call(&program, id, &statement, it)));
            for (found, args) in answers(dialect, &program, &inputs, &calls).iter().zip(&questions)
            {
                let expected = rows.iter().filter_map(|row| row.strip_prefix(&args[..]));
                assert_eq!(*found, expected.map(Row::from).collect(), "{args:?}\n{statement}");
            }
        }
    }
}

fn assert_agrees(rules: &str, facts: &str) {
    assert_agrees_in(&dialects(), rules, facts);
}

/// A fact of `relation` for each group of symbols, as in `"a b, c d"`.
fn symbols(relation: &str, rows: &str) -> String {
    rows.split(", ")
        .map(|row| format!("{relation}(\"{}\").\n", row.replace(' ', "\", \"")))
        .collect()
}

#[test]
fn an_input_may_have_rules_and_be_negated() {
    let rules = r#"
        .decl calculus, computing(course: symbol)
        .decl teaches(teacher: symbol, course: symbol)
        .decl enrolled(student: symbol, course: symbol)
        .input calculus, computing, teaches, enrolled
        .decl teacher_of(student: symbol, teacher: symbol)
        teaches("A", c) :- calculus(c).
        teaches("B", c) :- computing(c).
        teaches("E", "H100").
        teacher_of(s, t) :- enrolled(s, c), teaches(t, c).
        .query teachers(student) -> (teacher) :- teacher_of(student, teacher).
        .query students(teacher) -> (student) :- teacher_of(student, teacher).
        .query others(student, course) -> (teacher) :-
            enrolled(_, course), teacher_of(student, teacher), !teaches(teacher, course)."#;
    let facts = [
        symbols("calculus", "C100, C200"),
        symbols("computing", "CS100, CS200, CS300"),
        symbols("teaches", "A P100, B P200, C P300, D H100, D H200"),
        symbols("enrolled", "a C100, a P300, a CS100, b C200, b CS200, c H100, c C100, d P200"),
    ];
    assert_agrees(rules, &facts.concat());
}

#[test]
fn an_input_may_be_recursive() {
    let rules = "
        .decl father, peer(x: symbol, y: symbol)
        .input father, peer
        peer(x, y) :- father(fx, x), peer(fx, fy), father(fy, y).
        .query peers_of(x) -> (y) :- peer(x, y).
        .query are_peers(x, y) :- peer(x, y).
        .query all_peers() -> (x, y) :- peer(x, y).";
    let fathers = symbols("father", "1 3, 2 4, 3 5, 4 6, a b, b a, c d, d c");
    assert_agrees(rules, &(fathers + &symbols("peer", "1 2, a c")));
}

#[test]
fn quantifiers_nest() {
    let rules = "
        .decl drinker, very_happy, unhappy(x: symbol)
        .decl frequents, serves, likes, suits(x: symbol, y: symbol)
        .input drinker, frequents, serves, likes
        suits(x, pub) :- serves(pub, beer), likes(x, beer).
        very_happy(x) :- drinker(x), forall pub: (frequents(x, pub) -> suits(x, pub)).
        unhappy(x) :- drinker(x), !exists pub: (frequents(x, pub), suits(x, pub)).
        .query delighted() -> (x) :- very_happy(x).
        .query in_between() -> (x) :- drinker(x), !unhappy(x), !very_happy(x).";
    let facts = [
        symbols("drinker", "d1, d2, d3, stays_home"),
        symbols("frequents", "d1 anchor, d2 anchor, d2 bell, d3 bell"),
        symbols("serves", "anchor ale, bell stout"),
        symbols("likes", "d1 ale, d2 ale"),
    ];
    assert_agrees(rules, &facts.concat());
}

#[test]
fn recursion_may_be_mutual_or_asked_for_twice() {
    let rules = "
        .decl edge, path(x: symbol, y: symbol)
        .decl odd(x: symbol, y: symbol, steps: number)
        .decl even(steps: number, x: symbol, y: symbol, far: bool)
        .decl same(x: symbol, y: symbol) eqrel
        .input edge
        odd(x, y, 1) :- edge(x, y).
        even(n + 1, x, z, true) :- odd(x, y, n), edge(y, z), n < 6.
        odd(x, z, n + 1) :- even(n, x, y, _), edge(y, z).
        path(x, z) :- edge(x, z); path(x, y), path(y, z).
        same(x, y) :- edge(x, y).
        .query even_walks(x) -> (y, n, far) :- even(n, x, y, far).
        .query twice(x) -> (z) :- path(x, y), path(y, z).
        .query class(x) -> (y) :- same(x, y).";
    assert_agrees(rules, &symbols("edge", "a b, b c, c a, c d, e f"));
}

#[test]
fn integers_wrap_and_division_by_zero_fails_the_instance() {
    let types = [
        ("i8", "-128, -1, 0, 3, 127"),
        ("number", "-2147483648, -1, 0, 33, 2147483647"),
        ("unsigned", "0, 1, 33, 2147483648, 4294967295"),
        ("i64", "-9223372036854775808, -7, -1, 0, 4294967297, 9223372036854775807"),
    ];
    for (ty, values) in types {
        let facts = String::from_iter(values.split(", ").map(|value| format!("n({value}).")));
        let program = |terms: &[&str]| {
            let rules = terms
                .iter()
                .enumerate()
                .map(|(i, term)| format!("r({i}, a, b, {term}) :- n(a), n(b).\n"));
            format!(
                ".decl n(x: {ty}) .input n .decl r(case: number, a: {ty}, b: {ty}, c: {ty}) {}
                 .query all() -> (case, a, b, c) :- r(case, a, b, c).
                 .query total() -> (s) :- s = sum x : {{ n(x), x > 0 }}.
                 .query fails() -> (a, b) :- n(a), n(b), !exists: (min(a / b, a) = a).",
                String::from_iter(rules)
            )
        };
        let mut terms = vec!["a + b", "a - b", "a / b", "a % b", "0 - a", "bnot a", "max(a, b)"];
        terms.extend(["a band b", "a bor b", "a bxor b", "a bshl b", "a bshr b", "a lxor b"]);
        terms.extend(["a land b", "a lor b", "lnot a", "a - b + a - (b - a)"]);
        if ty == "i64" {
            assert_agrees_in(&dialects()[1..], &program(&["a * b"]), &facts);
        } else {
            terms.extend(["a * b", "a bshru b"]);
        }
        assert_agrees(&program(&terms), &facts);
    }
}

#[test]
fn aggregates_and_ranges_count_each_binding_once() {
    let rules = "
        .decl sale(shop: symbol, item: symbol, price: number)
        .input sale
        .query figures(shop) -> (n, total, most, average: f64) :-
            sale(shop, _, _), n = count : sale(shop, _, _), total = sum p : sale(shop, _, p),
            most = max p : sale(shop, _, p), average = mean p : sale(shop, _, p).
        .query outer() -> (p, s) :- sale(_, _, p), s = sum v : { sale(_, _, q), q < p, v = p }.
        .query ranges() -> (a, b, c, n) :- sale(_, _, a), sale(_, _, b), c = range(-2, 3), n = range(a, b, c).";
    let facts = r#"sale("a", "x", 3). sale("a", "Y", 3). sale("a", "X", -2). sale("A", "x", 0)."#;
    assert_agrees(rules, facts);
}

#[test]
fn any_text_stays_text_and_is_ordered_by_bytes() {
    let rules = r#"
        .decl select(from: symbol)
        .decl Series(order: symbol)
        .input select
        Series("'); DROP TABLE \"select\"; --"). Series("back\\slash' ?1 $1"). Series("").
        Series(cat(x, "%")) :- select(x), contains("a", x).
        .query group(where) -> (by, n, least) :-
            select(where), (Series(by); select(by)), where < by, n = strlen(by), least = min(by, "a")."#;
    assert_agrees(rules, &symbols("select", "a, A, B, é, _, it's, !"));
}

#[test]
fn columns_may_have_different_collations() {
    let rules = "
        .decl a, b(x: symbol) .decl pair(x: symbol, y: symbol) .input a, b, pair
        .query both() -> (x) :- a(x), b(x).
        .query either() -> (x) :- a(x); b(x).
        .query only() -> (x) :- a(x), !b(x).
        .query same() -> (x) :- pair(x, x).
        .query joined() -> (z, n) :- a(x), b(y), contains(x, y), z = cat(x, y), n = count : pair(z, _).";
    assert_agrees(
        rules,
        &[symbols("a", "k, m"), symbols("b", "k, km"), symbols("pair", "kk kk, k m")].concat(),
    );
}

#[test]
fn a_column_with_a_collation_keeps_its_index() {
    if dialects().contains(&Dialect::Postgres) {
        let source =
            ".decl e(x: symbol, y: symbol) .input e .query q() -> (z) :- e(\"a\", y), e(y, z).";
        let statement =
            Program::parse("p.dl", source).unwrap().sql("q", Dialect::Postgres).unwrap();
        let script = format!(
            "CREATE TEMP TABLE e (x text COLLATE \"C\", y text COLLATE \"C\"); CREATE INDEX ON e (x);
             SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off;
             EXPLAIN {statement}; SELECT chr(29);"
        );
        let plan = on_postgres(&script, &[]).concat().concat().concat();
        assert_eq!(plan.matches("Index Cond").count(), 2, "{plan}");
    }
}

#[test]
fn float_constants_are_not_rounded() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut values =
        vec![11.643567, 0.1, -2.5, 1e23, 9007199254740993e3, 5e-324, f64::MAX, f64::MIN_POSITIVE];
    values.extend((0..100).map(|_| f64::from_bits(random.u64(..))).filter(|it| it.is_finite()));
    values.extend((0..100).map(|_| f64::from(random.i32(..)) / 1e6));
    values.extend((0..100).map(|_| f64::from(random.i32(..) / 4) / 1024.0));
    let facts = String::from_iter(values.iter().map(|value| format!("c({value:?}). ")));
    assert_agrees(&format!(".decl c(x: f64) {facts} .query q() -> (x) :- c(x)."), "");
}

/// Rules that grow with a number, the largest that must run on SQLite, and one that is too large.
type Family = (fn(usize) -> String, usize, Option<usize>);

/// `n` relations with this `body`, in which `P` is the one before.
fn chain(n: usize, body: &str) -> String {
    let link = |i: usize| {
        let body = body.replace('P', &format!("r{}", i - 1)).replace('I', &i.to_string());
        format!(".decl r{i}(x: number) r{i}(x) :- {body}.\n")
    };
    let links = String::from_iter((1..=n).map(link));
    format!(".decl r0(x: number) r0(x) :- e(x, _). {links} .query q() -> (x) :- r{n}(x).")
}

/// A query with `n` copies of `level`, each at the `#` of the one before.
fn nest(n: usize, level: &str) -> String {
    let level =
        |i: usize| level.replace('X', &format!("x{i}")).replace('Y', &format!("x{}", i + 1));
    let body = (0..n).fold("#".to_owned(), |body, i| body.replace('#', &level(i)));
    format!(".query q() -> (x0) :- e(x0, _), {}.", body.replace('#', &format!("e(x{n}, _)")))
}

fn term(text: &str) -> String {
    format!(".query q() -> (x) :- e(a, b), x = {text}.")
}

#[test]
fn sqlite_runs_a_deep_statement_or_it_is_refused() {
    let families: [Family; 9] = [
        (|n| chain(n, &format!("w(x{}), !P(x)", ", _".repeat(19))), 20, Some(90)),
        (|n| chain(n, "e(x, _), !P(x)"), 40, Some(150)),
        (|n| nest(n, "!exists Y: (e(X, Y), #)"), 7, Some(10)),
        (|n| nest(n, "1 = count : { e(X, Y), # }"), 3, Some(6)),
        (|n| term(&format!("a{}", " / b".repeat(n))), 15, Some(30)),
        (|n| term(&format!("range(0, {}a{})", "b * (".repeat(n), ")".repeat(n))), 5, Some(20)),
        (|n| term(&format!("a{}", " + b - 1".repeat(n))), 100, None),
        (|n| term(&format!("min(a{})", ", b".repeat(n))), 200, None),
        (
            |n| {
                chain(
                    n,
                    &(0..40).fold("P(x)".to_owned(), |body, i| format!("{body}, x != I{i:02}")),
                )
            },
            30,
            None,
        ),
    ];
    let columns = Vec::from_iter((0..20).map(|i| format!("c{i}: number"))).join(", ");
    let rules =
        |text| format!(".decl e(x: number, y: number) .decl w({columns}) .input e, w {text}");
    for (number, (family, runs, too_large)) in families.into_iter().enumerate() {
        // Each statement that is given out is run, and the search ends beside the limit.
        let is_given = |n| {
            let program = from_text("p.dl", &rules(family(n))).unwrap();
            let query = program.queries.ids().next().unwrap();
            let statement = sql(&program, query, Dialect::Sqlite);
            let run = |text: String| {
                answers(
                    Dialect::Sqlite,
                    &program,
                    &Facts::new(),
                    &[call(&program, query, &text, &[])],
                )
            };
            statement.map(run).is_ok()
        };
        assert!(is_given(runs) && !too_large.is_some_and(is_given), "family {number}");
        let sizes = Vec::from_iter(runs..too_large.unwrap_or(runs));
        println!("family {number} ends at {}", runs + sizes.partition_point(|&n| is_given(n)));
    }
}

#[test]
fn random_programs_get_their_answers() {
    let (mut accepted, mut refusals) = (0, BTreeMap::<_, usize>::new());
    for seed in seeds(24) {
        let sample = Sample::new(seed, "", if seed % 2 == 1 { Size::Tiny } else { Size::Full });
        let program = &sample.program;
        for dialect in dialects() {
            let (mut calls, mut expected) = (Vec::new(), Vec::new());
            for query in program.queries.ids() {
                let statement = sql(program, query, dialect).map_err(|mut errors| {
                    *refusals.entry(errors.remove(0).message).or_default() += 1;
                });
                let Ok(statement) = statement else { continue };
                accepted += 1;
                for question in sample.questions.iter().filter(|it| it.query == query) {
                    calls.push(call(program, query, &statement, &question.args));
                    expected.push(&question.answers);
                }
            }
            let found = answers(dialect, program, &sample.inputs, &calls);
            for ((found, expected), call) in found.iter().zip(expected).zip(&calls) {
                assert_eq!(found, expected, "seed {seed}\n{}\n{}", call.statement, sample.source);
            }
        }
    }
    println!("accepted: {accepted}, refused: {refusals:#?}");
    assert!(accepted > refusals.values().sum::<usize>());
}

#[test]
fn what_sql_would_get_wrong_is_refused_at_its_rule() {
    let cases = [
        ("number", "p(a + b) :- p(a), p(b), e(a).", "a recursion that is not linear"),
        ("float", "p(x * 2) :- e(x).", "arithmetic on floats"),
        ("float", "p(x) :- e(x), x < 0.1.", "`0.1`, which is another number"),
        ("i64", "p(x * x) :- e(x).", "`*` on 64-bit integers"),
        ("symbol", "p(x) :- e(x), match(\"a*\", x).", "`match`"),
        ("symbol", "p(\"\\u{0}\").", "a string with a NUL"),
        ("number", "p(x) :- e(x), y = to_float(x), y > 1.0.", "this conversion"),
    ];
    for (ty, rule, message) in cases {
        let source = format!(
            ".decl e, p(x: {ty}) .input e p(x) :- e(x).\n{rule}\n.query q() -> (x) :- p(x)."
        );
        let error = Program::parse("p.dl", source).unwrap().sql("q", Dialect::Sqlite).unwrap_err();
        let error = error.to_string();
        assert!(error.contains(message) && error.contains("p.dl:2:1"), "{error}");
    }
}

#[test]
fn sqlite_is_not_given_a_statement_that_it_would_expand_without_end() {
    let mut source = ".decl p0(x: number, y: number) .input p0".to_owned();
    for (below, level) in (0..20).zip(1..) {
        source += &format!(
            "\n.decl p{level}(x: number, y: number) p{level}(x, z) :- p{below}(x, y), p{below}(y, z)."
        );
    }
    let program = Program::parse("p.dl", source + " .query q() -> (x) :- p20(x, _).").unwrap();
    assert!(program.sql("q", Dialect::Sqlite).unwrap_err().to_string().contains("so many paths"));
    assert!(program.sql("q", Dialect::Postgres).is_ok());
}

#[test]
fn a_bound_query_scans_no_stored_table() {
    let database = rusqlite::Connection::open_in_memory().unwrap();
    database.execute_batch("CREATE TABLE edge (x, y); CREATE INDEX by_x ON edge (x)").unwrap();
    for step in ["edge(x, y), path(y, z)", "path(x, y), edge(y, z)", "path(x, y), path(y, z)"] {
        let source = format!(
            ".decl edge, path(x: symbol, y: symbol) .input edge
             path(x, z) :- edge(x, z); {step}. .query q(x) -> (y) :- path(x, y)."
        );
        let statement = Program::parse("p.dl", source).unwrap().sql("q", Dialect::Sqlite).unwrap();
        let mut plan = database.prepare(&format!("EXPLAIN QUERY PLAN {statement}")).unwrap();
        let plan = plan.query_map(["a"], |row| row.get::<_, String>("detail")).unwrap();
        let lookups = plan.filter(|line| line.as_ref().unwrap().contains("INDEX by_x (x=?)"));
        assert_eq!(lookups.count(), statement.matches("\"edge\" AS").count(), "{statement}");
    }
}

#[test]
fn a_branch_that_the_constraints_rule_out_is_not_asked_for() {
    let source = ".decl student, teacher, guest, member(x: symbol) .input student, teacher, guest
        .constraint one_role: student(x), teacher(x) -> false.
        member(x) :- teacher(x); guest(x).
        .query q() -> (x) :- student(x), member(x).";
    let statement = Program::parse("p.dl", source).unwrap().sql("q", Dialect::Sqlite).unwrap();
    assert!(statement.contains("guest") && !statement.contains("teacher"), "{statement}");
}

#[test]
fn a_build_script_gets_statements_as_constants() {
    let folder = tempfile::tempdir().unwrap();
    let [rules, output] = ["graph.dl", "graph.rs"].map(|name| folder.path().join(name));
    std::fs::write(&rules, ".decl e(x: number) .input e .query has_node(x) :- e(x).").unwrap();
    Build::new(&rules).sql("has_node", Dialect::Postgres).output(&output).compile().unwrap();
    let statement = Program::load(&rules).unwrap().sql("has_node", Dialect::Postgres).unwrap();
    let code = std::fs::read_to_string(output).unwrap();
    assert!(code.contains(&format!("pub const HAS_NODE: &str = {statement:?};")), "{code}");
    assert!(!code.contains("struct"));
}
